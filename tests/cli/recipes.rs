//! The recipes and the tables of the manual, run as they are written.

use offbranch_core::WarningKind;

use crate::harness::{Outcome, Sandbox, from_forge, lacks, seeds};

const PAGES_WITH_RECIPES: [&str; 8] = [
    include_str!("../../docs/site.md"),
    include_str!("../../docs/sharing.md"),
    include_str!("../../docs/versions.md"),
    include_str!("../../docs/undoing.md"),
    include_str!("../../docs/copying.md"),
    include_str!("../../docs/reading.md"),
    include_str!("../../docs/action.md"),
    include_str!("../../docs/pushing.md"),
];
const CODES: &str = include_str!("../../docs/codes.md");
const EDITING: &str = include_str!("../../docs/editing.md");
const MIGRATING: &str = include_str!("../../docs/migrating.md");

/// How the commands of a recipe are run.
#[derive(Clone, Copy)]
enum Reading {
    AsWritten,
    WithStrict,
}

impl Reading {
    /// Runs `script` as a job would. The editor fails, so a recipe that would wait for one fails too.
    #[track_caller]
    fn run(self, repo: &Sandbox, variables: &str, script: &str) -> Outcome {
        assert!(script.contains("offbranch --push"), "{script}");
        let script = match self {
            Self::AsWritten => script.to_owned(),
            Self::WithStrict => script.replace("offbranch --push", "offbranch --strict --push"),
        };
        repo.run_unguarded(&format!("set -e; export EDITOR=false; {variables}\n{script}"))
    }
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// The cells of each table row whose last cell is code, without the backticks.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let rows = text.lines().filter(|line| line.starts_with("| ") && line.ends_with("` |"));
    rows.map(|row| row[2..row.len() - 2].split(" | ").map(|cell| cell.trim_matches('`')).collect())
        .collect()
}

/// A clone of depth 1 of `../origin.git`, with all that the recipes publish. Their other URLs lead to
/// `../other.git`. None if the test has been skipped.
fn project() -> Option<Sandbox> {
    let (helm, repo) = (from_forge("helm").filter(|_| !lacks(&["mike"]))?, Sandbox::new());
    repo.commit("packaging/arch/PKGBUILD", "", "Package it");
    repo.commit(".github/workflows/ci.yml", "", "Test it");
    repo.commit("docs/index.md", "", "Write");
    repo.sh(&format!(
        "git clone --bare . ../origin.git; rm -rf .git .github *; git clone --depth 1 file://$ROOT/origin.git .
         git config core.autocrlf true; git config core.safecrlf false; git init --bare ../other.git
         for url in https://example.com/me/site.git ssh://aur@aur.archlinux.org/widget.git; do
             git config --add url.$ROOT/other.git.insteadOf $url
         done
         ln -s {} ../bin; helm create ../widget",
        helm.display()
    ));
    repo.touch("site/index.html site/.env packaging/arch/build/info report/index.html model.bin");
    repo.write("dist/main.js", "code\r\n");
    // The request is merged at once.
    repo.script("../bin/gh", "git -C $ROOT/origin.git push -q . $6:$4");
    Some(repo)
}

/// Gets ready to publish `version`, and returns the variables for that.
fn build(repo: &Sandbox, version: &str) -> String {
    repo.sh(&format!("helm package ../widget --version {version}.0 -d charts"));
    repo.write("result.json", format!("\"{version}\""));
    repo.write("site/index.html", version);
    format!(
        "NUMBER=1{version} CLOSED=9 VERSION={version} RUN={version} DIRECTORY=manual CI_PROJECT_URL=$ROOT/origin"
    )
}

/// Runs `query` in the remote, and returns its output on one line.
fn result(repo: &Sandbox, query: &str) -> String {
    repo.sh(&format!(
        "files() {{ git ls-tree -r --name-only $1; }}; cd ../origin.git; ({query}) | xargs"
    ))
}

fn sections() -> impl Iterator<Item = (&'static str, String)> {
    let all = PAGES_WITH_RECIPES.into_iter().flat_map(|page| page.split("\n## "));
    all.filter_map(|section| section.strip_prefix("Recipe: ")).map(|section| {
        let steps = blocks(section, "yaml").into_iter().filter_map(|it| it.split(" |\n").nth(1));
        (section, blocks(section, "sh").into_iter().chain(steps).collect())
    })
}

/// The commands of the recipe whose title starts with `title`.
fn recipe(title: &str) -> String {
    sections().find(|(section, _)| section.starts_with(title)).unwrap().1
}

#[test]
fn the_recipes_work_in_any_order_on_one_branch() {
    seeds(1, 6).for_each(|seed| run_all_recipes_twice(seed, Reading::AsWritten));
}

#[test]
fn no_recipe_is_stopped_by_strict() {
    seeds(1, 6).for_each(|seed| run_all_recipes_twice(seed, Reading::WithStrict));
}

fn run_all_recipes_twice(seed: u64, reading: Reading) {
    let Some(repo) = project() else { return };
    let mut recipes = Vec::from_iter(sections());
    let mut random = fastrand::Rng::with_seed(seed);
    assert_eq!(recipes.len(), 16);
    repo.sh("offbranch -q --push --remote ../other.git -b master -m Old --text PKGBUILD=old --text widget.install=");
    let before = "offbranch -q --push -b gh-pages -m Old --add --protect pr --protect manual";
    repo.sh(&format!(
        "GIT_COMMITTER_DATE=2020-01-01 {before} --text pr/1/forgotten= --text manual/page=good"
    ));
    for version in ["2.9", "2.10"] {
        let variables = build(&repo, version);
        repo.sh(&format!("{before} --text CNAME=host --text stale= --text pr/9/index.html=; {before} --text manual/page=bad"));
        random.shuffle(&mut recipes);
        for (_, script) in &recipes {
            reading.run(&repo, &variables, script).exits(0).never_says("warning");
        }
    }
    let today = repo.sh("git -C ../origin.git ls-tree -d --name-only gh-pages:reports | sed 's,.*,reports/&/index.html,' | xargs");
    for (query, expected) in [
        (
            "files gh-pages",
            &*format!(
                ".nojekyll .offbranch-keep CNAME charts/index.yaml charts/widget-2.10.0.tgz charts/widget-2.9.0.tgz \
                 data/runs.json index.html manual/page \
                 pr/12.10/index.html pr/12.9/index.html {today} versions/2.10/index.html \
                 versions/2.9/index.html versions/index.html versions/latest versions/versions.json"
            ),
        ),
        (
            "git show gh-pages:charts/index.yaml | grep -o 'widget-.*tgz'",
            "widget-2.10.0.tgz widget-2.9.0.tgz",
        ),
        ("git show gh-pages:data/runs.json | jq -r .[]", "2.9 2.10"),
        ("git show gh-pages:manual/page gh-pages:CNAME gh-pages:index.html", "good host 2.10"),
        ("git show docs-site:latest; echo; git show staging:CNAME", "2.10 staging.example.com"),
        ("files release", "a dist/main.js docs/index.md packaging/arch/PKGBUILD"),
        (
            "git tag --points-at release; git log --format=%s main..release; git cat-file -s v2:dist/main.js",
            "v2 v2.10 v2.9 Release 2.9 6",
        ),
        ("git show models:model.bin | tail -1; cat lfs/objects/*/*/*", "size 10 model.bin"),
        ("cd ../other.git; git log --format=%s main; files main", "Write Write index.html"),
        ("cd ../other.git; files master", ".SRCINFO PKGBUILD widget.install"),
    ] {
        assert_eq!(result(&repo, query), expected, "{query}");
    }
    repo.write("mkdocs.yml", "site_name: Widget\n");
    let listed =
        repo.sh("git fetch -q origin gh-pages:gh-pages; mike list --deploy-prefix versions");
    assert_eq!(listed, "2.10 [latest]\n2.9");
}

#[test]
fn no_recipe_lets_a_prerelease_or_a_backport_lead() {
    let Some(repo) = project() else { return };
    let releases = recipe("the last five versions") + &recipe("built files");
    for version in ["2.9.0", "2.10.0", "2.11.0-rc1", "2.9.1"] {
        repo.write("dist/main.js", version);
        Reading::WithStrict.run(&repo, &format!("VERSION={version}"), &releases).exits(0);
    }
    assert_eq!(result(&repo, "git show gh-pages:versions/latest"), "2.10.0");
    assert_eq!(result(&repo, "git log -1 --format=%s v2"), "Release 2.10.0");
}

#[test]
fn a_release_whose_sources_have_lost_a_file_is_no_mistake() {
    let Some(repo) = project() else { return };
    let release = recipe("built files");
    Reading::WithStrict.run(&repo, "VERSION=1.0.0", &release).exits(0);
    repo.sh("git rm -qr packaging/arch/PKGBUILD; git commit -qm 'Drop the package'; git push -q");
    Reading::WithStrict.run(&repo, "VERSION=1.1.0", &release).exits(0).never_says("warning");
    assert_eq!(result(&repo, "files v1"), "a dist/main.js docs/index.md");
}

#[test]
fn a_released_chart_is_skipped_if_it_is_the_same_and_reported_if_it_has_changed() {
    let Some(repo) = project() else { return };
    let release = |script: &str| Reading::AsWritten.run(&repo, "", script);
    let helm = recipe("a Helm");
    build(&repo, "1.0");
    release(&helm).exits(0);
    // Packing it again changes the archive, and none of the files in it.
    repo.sh("gzip -d charts/widget-1.0.0.tgz; gzip -1 < charts/*.tar > charts/widget-1.0.0.tgz");
    release(&helm).exits(0).moves_no_ref();

    repo.write("../widget/NOTES.md", "More");
    build(&repo, "1.0");
    release(&helm).exits(1).says("widget-1.0.0.tgz has changed").moves_no_ref();
    // Another job has released it since this one looked.
    release(&helm.replace(r#"--show "$index""#, "--show none")).exits(8).says("other content");
}

#[test]
fn an_index_that_chart_releaser_keeps_at_the_root_stays_the_only_one() {
    let Some(repo) = project() else { return };
    build(&repo, "1.0");
    repo.sh("helm repo index charts --url https://example.com/releases
        offbranch -q --push -b gh-pages -m Old charts/index.yaml:index.yaml");
    build(&repo, "1.1");
    Reading::WithStrict.run(&repo, "", &recipe("a Helm")).exits(0).never_says("warning");
    assert_eq!(
        result(&repo, "files gh-pages"),
        ".offbranch-keep charts/widget-1.1.0.tgz index.yaml"
    );
    assert_eq!(
        result(&repo, "git show gh-pages:index.yaml | grep -o '[^ ]*tgz'"),
        "charts/widget-1.1.0.tgz https://example.com/releases/widget-1.0.0.tgz"
    );
    Reading::WithStrict.run(&repo, "", &recipe("a site\n")).exits(0);
    assert_eq!(result(&repo, "files gh-pages | grep yaml"), "index.yaml");
}

#[test]
fn a_released_chart_is_known_whatever_its_url_and_the_form_of_the_index() {
    for format in ["", "--json"] {
        let Some(repo) = project() else { return };
        build(&repo, "1.0");
        repo.sh(&format!(
            "helm repo index charts {format}; sed -i s/widget-1.0.0.tgz/download/ charts/index.yaml
            offbranch -q --push -b gh-pages -m Old charts/index.yaml:index.yaml"
        ));
        Reading::AsWritten.run(&repo, "", &recipe("a Helm")).exits(0).moves_no_ref();
    }
}

#[test]
fn an_unchanged_site_opens_no_pull_request() {
    let Some(repo) = project() else { return };
    let script = recipe("a site whose branch takes only pull requests");
    repo.sh("offbranch -q --push -b gh-pages -m Old --text index.html=old");
    repo.script("../bin/gh", "git -C $ROOT/origin.git push -q . $6:$4; echo $6 >> $ROOT/requests");
    for run in 1..3 {
        Reading::AsWritten.run(&repo, &format!("RUN={run}"), &script).exits(0);
    }
    assert_eq!(repo.sh("cat ../requests"), "site-1");
}

#[test]
fn the_additions_to_the_first_recipe_work_together() {
    let Some(repo) = project() else { return };
    let (section, script) = sections().next().unwrap();
    let additions: String = rows(section).iter().map(|row| format!(" {}", row[1])).collect();
    for (date, commits) in [("1", "1"), ("2", "1")] {
        repo.write("site/index.html", format!("Build Date UTC : {date}\n"));
        repo.write("site/sitemap.xml", format!("<lastmod>{date}</lastmod>"));
        repo.write("site/sitemap.xml.gz", date);
        let line = format!("{}{additions} --strict", script.trim_end());
        repo.pushing(&line).exits(0).never_says("warning");
        assert_eq!(
            result(&repo, "git rev-list --count gh-pages; git show gh-pages:sitemap.xml.gz"),
            format!("{commits} 1")
        );
    }
    assert_eq!(rows(section).len(), 4);
}

#[test]
fn each_row_for_newcomers_gives_what_their_old_tool_does() {
    if lacks(&["ghp-import", "gh-pages"]) {
        return;
    }
    let sections: Vec<&str> = MIGRATING.split("\n## ").collect();
    for (tool, section) in [
        ("ghp-import -p site", sections[1]),
        ("CACHE_DIR=$ROOT/cache gh-pages -d site", sections[2]),
    ] {
        assert!(rows(section).len() > 5);
        for row in rows(section) {
            let repo = Sandbox::with_files_for_refs();
            repo.touch("site/index.html site/d/page.html site/style.css site/.env site/d/.hidden");
            repo.sh("ln -s index.html site/link.html
                offbranch -q -b gh-pages -m Old a:old.html a:old.css a:.old a:d/old.html a:v1/old a:v1/.old
                git clone -q --bare . ../origin.git; git clone -q --bare . ../ours.git; git remote add origin $ROOT/origin.git; git fetch -q");
            repo.sh(&format!("{tool} {}", row[1]));
            let ours = format!(
                "{} --remote ../ours.git {}",
                blocks(MIGRATING, "sh")[0].trim_end(),
                row[2]
            );
            repo.run(&ours).exits(0);
            let state = "git ls-tree -r gh-pages | sed 's/.*CNAME/CNAME/'; git rev-list --count gh-pages; git tag";
            assert_eq!(
                result(&repo, &format!("cd ../ours.git; {state}")),
                result(&repo, state),
                "{}",
                row[1]
            );
        }
    }
}

/// Runs grep with `arguments` at the root of the project, and returns what it prints.
fn grep(arguments: &[&str]) -> String {
    let output = std::process::Command::new("grep")
        .args(arguments)
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
        .output();
    String::from_utf8_lossy(&output.unwrap().stdout).into_owned()
}

/// The cells of each row below `heading` on the page of codes that starts with code.
fn entries(heading: &str) -> Vec<Vec<&'static str>> {
    let section = CODES.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix(" |"));
    rows.map(|row| row.split(" | ").map(|cell| cell.trim_end_matches('`')).collect()).collect()
}

#[test]
fn every_kind_of_warning_has_one_entry_which_says_whether_it_stops_a_strict_run() {
    let mut expected = Vec::from_iter(WarningKind::ALL.iter().map(|kind| {
        format!("{} {}", kind.code(), if kind.stops_strict_run() { "yes" } else { "no" })
    }));
    let mut listed = Vec::new();
    for cells in entries("Warnings") {
        assert_eq!(cells.len(), 4, "{cells:?}");
        listed.push(format!("offbranch::{} {}", cells[0], cells[1]));
    }
    expected.sort();
    listed.sort();
    assert_eq!(listed, expected);
}

#[test]
fn every_code_of_an_error_has_one_entry() {
    let pattern = r#"=> "offbranch::[a-z0-9_]*""#;
    let sources = ["crates/offbranch-core/src", "crates/offbranch-cli/src"];
    let arms = grep(&["-rho", "--exclude-dir=warning", pattern, sources[0], sources[1]]);
    let mut expected = Vec::from_iter(arms.lines().filter_map(|arm| arm.split('"').nth(1)));
    let mut listed = Vec::new();
    for cells in entries("Errors") {
        assert_eq!(cells.len(), 3, "{cells:?}");
        listed.push(format!("offbranch::{}", cells[0]));
    }
    expected.sort_unstable();
    listed.sort();
    assert_eq!(listed, expected);
}

#[test]
fn every_message_among_the_common_surprises_is_in_the_code_or_in_a_test() {
    let code = grep(&["-rh", "", "crates", "tests"]);
    let first_cells = entries("Common surprises").into_iter().map(|cells| cells[0]);
    // A cell that goes on after its code is a sentence, and no message.
    let messages = Vec::from_iter(first_cells.filter(|cell| !cell.contains('`')));
    assert!(!messages.is_empty());
    for message in messages {
        assert!(code.contains(message), "{message}");
    }
}

#[test]
fn the_worked_example_of_an_edit_is_true() {
    let repo = Sandbox::new();
    repo.write("site/index.html", "<h1>Widget</h1>\n<p>Version 1</p>\n");
    repo.run("offbranch -b gh-pages -m Old site:.").exits(2);
    repo.commit("docs/news", "", "Announce version 2");
    repo.write("site/index.html", "<p>Preview build</p>\n<h1>Widget</h1>\n<p>Version 2</p>\n");
    repo.write("site/build.log", "built in 3 s\n");

    let diffs = blocks(EDITING, "diff");
    repo.write("../edited", diffs[1]);
    repo.editor("cp ../edited \"$1\"");
    repo.run(blocks(EDITING, "console")[0].trim_start_matches("$ ")).exits(0);
    assert_eq!(repo.sh("sed '/>8/b; /^#/d; /^index /d' ../seen"), diffs[0].trim_end());
    assert_eq!(repo.names("gh-pages"), "index.html");
    assert_eq!(repo.sh("git show gh-pages:index.html"), "<h1>Widget</h1>\n<p>Version 2 is out</p>");
}

#[test]
fn every_link_within_the_manual_leads_to_a_heading() {
    let root = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    let entries = [root.into(), root.join("docs")].map(|it| std::fs::read_dir(it).unwrap());
    let pages = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    let anchor = |heading: &str| {
        let kept = heading.replace(|it: char| !it.is_alphanumeric() && !" -".contains(it), "");
        kept.trim().to_lowercase().replace(' ', "-")
    };
    for page in pages.filter(|it| it.extension().is_some_and(|it| it == "md")) {
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = link.split(')').next().unwrap();
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let text = std::fs::read_to_string(&target).unwrap_or_default();
            let mut headings = text.lines().filter(|it| it.starts_with('#')).map(anchor);
            let leads_there = wanted.is_empty() || headings.any(|it| it == wanted);
            assert!(target.exists() && leads_there, "{}: {link}", page.display());
        }
    }
}
