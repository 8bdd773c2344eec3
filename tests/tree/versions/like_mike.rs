//! The same commands by mike and by offbranch: those of the manual's table, and random ones.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::fixture::Site;
use super::guide::PAGE;
use super::published::{Published, is_at_or_below};
use super::real_mike::Mike;
use crate::harness::{Daemon, rounds, seeds};

const NAMES: [&str; 14] = [
    "0.9", "1.9", "1.10", "1.10.0", "v2.0", "2.1rc1", "2.1", "2.1.dev3", "3.0-RC1", "3.0", "3.x",
    "dev", "Next", "é+1",
];

/// A line of the manual's table.
struct Row {
    mike: &'static str,
    offbranch: &'static str,
    /// What the last column has in backticks: the paths that the two tools leave differently.
    differences: Vec<&'static str>,
}

fn rows() -> Vec<Row> {
    let section = PAGE.split("\n## ").find(|it| it.starts_with("The commands of mike")).unwrap();
    let row = |line: &'static str| {
        let cells = Vec::from_iter(line.split('|').map(str::trim));
        Row {
            mike: cells[2].trim_matches('`'),
            offbranch: cells[3].trim_matches('`'),
            differences: cells[4].split('`').skip(1).step_by(2).collect(),
        }
    };
    section.lines().filter(|line| line.starts_with('|')).skip(2).map(row).collect()
}

/// Checks that the trees differ in each path that the row names, and in no other.
fn compare(row: &Row, theirs: &Published, ours: &Published) {
    let paths = BTreeSet::from_iter(theirs.0.keys().chain(ours.0.keys()));
    let differing = paths.into_iter().filter(|path| theirs.0.get(*path) != ours.0.get(*path));
    let as_stated = differing.map(|path| {
        row.differences.iter().copied().find(|it| is_at_or_below(path, it)).unwrap_or(path)
    });
    let stated = BTreeSet::from_iter(row.differences.iter().copied());
    assert_eq!(BTreeSet::from_iter(as_stated), stated, "mike {}", row.mike);
    if theirs.working_redirect().is_some() {
        assert_eq!(ours.redirect(), theirs.redirect(), "mike {}", row.mike);
    }
}

/// Checks that `mike serve` sends the files that the row's export has written.
fn compare_with_server(site: &Site, row: &Row) {
    let mike = site.repo.sh("command -v mike");
    let server = Daemon::start(
        site.repo.root(),
        &format!("cd repo; exec {mike} {} --dev-addr 127.0.0.1:$PORT", row.mike),
    );
    for path in ["index.html", "versions.json", "1.0/index.html", "latest/d/page"] {
        let served = site.repo.sh_bytes(&format!("curl -fsS 127.0.0.1:{}/{path}", server.port));
        assert_eq!(served, site.repo.read(&format!("out/{path}")).as_bytes(), "{path}");
    }
}

#[test]
fn each_line_of_the_table_gives_what_mike_gives_or_states_the_difference() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    mike.run("deploy 1.0 --prop-set supported=false");
    site.repo.write("site/index.html", "1.1");
    mike.run_all(&["deploy 1.1 latest", "set-default latest"]);
    site.repo.write("site/index.html", "new");
    let start = site.repo.id("pages");
    for row in rows() {
        site.repo.sh(&format!("git branch -f pages {start}"));
        let command = format!("offbranch {} -b pages {}", site.copy_to_server(), row.offbranch);
        let outcome = site.repo.run_unguarded(&command).exits(0);
        if row.mike == "serve" {
            compare_with_server(&site, &row);
            continue;
        }
        let printed = mike.run(row.mike);
        if row.mike.starts_with("list") {
            outcome.prints(&printed);
        }
        let ours = site.tip_on_server().holds_together().without(".offbranch-keep");
        compare(&row, &site.tip(), &ours);
    }

    let help = mike.run("--help");
    let commands = help.lines().filter_map(|line| line.strip_prefix("    ")?.split(' ').next());
    let commands = commands.filter(|it| !["", "help", "generate-completion"].contains(it));
    let in_table = BTreeSet::from_iter(rows().iter().filter_map(|row| row.mike.split(' ').next()));
    assert_eq!(in_table, BTreeSet::from_iter(commands));
}

/// One change, as the arguments of each tool.
struct Step {
    mike: String,
    offbranch: String,
}

/// `removable` is a name that the step before has published, if it has published one.
fn random_step(rng: &mut Rng, alias_type: &str, removable: &mut Option<&'static str>) -> Step {
    if let Some(name) = removable.take().filter(|_| rng.u8(..3) == 0) {
        let offbranch = format!("--remove-version {name} --allow deletes_alias");
        return Step { mike: format!("delete {name}"), offbranch };
    }
    let name = rng.choice(NAMES).unwrap();
    let alias = rng.choice(["latest", "stable"]).filter(|_| rng.bool());
    let title = rng.choice(["Ü \u{1f600}", "<old>"]).filter(|_| rng.u8(..4) == 0);
    *removable = Some(alias.filter(|_| rng.bool()).unwrap_or(name));
    let option = |option: &str, value: Option<&str>| {
        value.map(|value| format!("{option}'{value}'")).unwrap_or_default()
    };
    Step {
        mike: format!(
            "deploy {name} {} {} --update-aliases --alias-type {alias_type}",
            option("", alias),
            option("--title ", title)
        ),
        offbranch: format!(
            "--doc-version {name}{} site:. {}",
            option("=", title),
            option("--move-alias ", alias)
        ),
    }
}

#[test]
fn random_sequences_give_the_list_of_mike_and_either_tool_can_go_on() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    site.repo.touch("site/d/index.html");
    for seed in seeds(3, 18) {
        let rng = &mut Rng::with_seed(seed);
        let alias_type = ["symlink", "copy", "redirect"][seed as usize % 3];
        let (directory, prefix) = [(".", ""), ("docs", "--deploy-prefix docs")][seed as usize % 2];
        let mut removable = None;
        // mike has one branch to itself. On the other, the tools take turns.
        for turn in 0..4 {
            for _ in 0..rounds(4, 6) {
                let step = random_step(rng, alias_type, &mut removable);
                mike.run(&format!("{} {prefix} -b alone{seed}", step.mike));
                if turn % 2 == 0 {
                    mike.run(&format!("{} {prefix} -b shared{seed}", step.mike));
                } else {
                    let command = format!("offbranch -q -b shared{seed} --into {directory}");
                    let outcome = site.repo.run(&format!("{command} {}", step.offbranch));
                    outcome.exits(0).never_says("warning");
                }
            }
            let [ours, theirs] = ["shared", "alone"].map(|branch| {
                let tip = Published::read(&site.repo, "git", &format!("{branch}{seed}"));
                layout_in_any_order_of_aliases(&tip.below(directory).without("index.html"))
            });
            assert_eq!(ours, theirs, "seed {seed}");
        }
    }
}

/// The lines of the list, the aliases of each version, and the names in the directory. mike writes
/// aliases in an order that changes from run to run.
fn layout_in_any_order_of_aliases(layout: &Published) -> (String, Vec<BTreeSet<String>>, String) {
    let list = layout.text("versions.json").replace(',', "").replace("stable", "latest");
    let aliases = layout.versions().into_iter().map(|it| BTreeSet::from_iter(it.aliases));
    (list, aliases.collect(), layout.top())
}
