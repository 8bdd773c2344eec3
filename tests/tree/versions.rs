//! Versioned documentation, with mike as the oracle.

use fastrand::Rng;

use crate::harness::{Branch, Daemon, Sandbox, lacks, rounds, seeds};
use crate::push::on_gitea;

const NAMES: [&str; 14] = [
    "0.9", "1.9", "1.10", "1.10.0", "v2.0", "2.1rc1", "2.1", "2.1.dev3", "3.0-RC1", "3.0", "3.x",
    "dev", "Next", "é+1",
];

/// Each version with its aliases, as in `2.0:latest 1.0:`.
fn listed(branch: &Branch) -> String {
    branch.git(r#"show pages:versions.json | jq -r '.[] | "\(.version):\(.aliases | join(","))"'"#)
}

fn redirect(branch: &Branch) -> String {
    branch.git(r#"show pages:index.html | sed -n 's/^<a href="\([^"]*\)".*/\1/p'"#)
}

#[test]
fn an_alias_only_goes_forward() {
    let branch = Branch::local("sha1");
    let steps = [
        ("2.0rc1", "2.0rc1"),
        ("1.9", "2.0rc1"),
        ("2.0rc2", "2.0rc2"),
        ("2.0", "2.0"),
        ("1.10", "2.0"),
        ("3.0-RC1", "2.0"),
        ("3.0beta1", "2.0"),
        ("dev", "2.0"),
        ("v2.1", "v2.1"),
        ("2.10", "2.10"),
    ];
    for (version, holder) in steps {
        let outcome = branch
            .run(&format!("-q --doc-version {version} a --alias latest"))
            .exits(0)
            .never_says("warning");
        assert_eq!(branch.git("show pages:latest"), holder, "{outcome}");
    }
    branch.run("--doc-version 1.9 a --alias latest").exits(3).says("stays with '2.10'");
    branch.run("--doc-version dev --copy .=:dev --move-alias latest").exits(0);
    branch.run("--doc-version 9 a --alias latest").exits(0).says("stays with 'dev'");
}

#[test]
fn the_layout_is_kept_in_step_and_protected() {
    for branch in Branch::everywhere() {
        let command = format!("offbranch {} -b pages --no-edit", branch.options);
        let subject = format!("Publish version 1 from {}", &branch.repo.id("main")[..7]);
        branch
            .repo
            .run(&format!("{command} --doc-version 1 a"))
            .exits(2)
            .says(&subject)
            .never_says("warning");
        assert_eq!(redirect(&branch), "1/");
        branch.run("--doc-version 2 a --alias latest --alias edge").exits(0).never_says("warning");
        branch.run("--doc-version 0.5 a --alias '<\"old\">'").exits(0);
        branch.run("--text other=").exits(0).never_says("warning");
        assert_eq!(redirect(&branch), "latest/");
        branch
            .run("--doc-version 3 a --alias latest --alias edge --prune '[0-9]*=1'")
            .exits(0)
            .never_says("warning");
        assert_eq!(listed(&branch), "3:edge,latest 0.5:<\"old\">");
        branch.run("--remove-version edge --remove-version 3").exits(0).never_says("warning");
        assert_eq!(redirect(&branch), "%3C%22old%22%3E/");
        branch.run("--remove-version 0.5").exits(0);
        assert_eq!(branch.names(), ".nojekyll .offbranch-keep other versions.json");
        assert_eq!(
            branch.git("show pages:.offbranch-keep pages:versions.json | grep -v '^#'"),
            ".nojekyll versions.json []"
        );
    }
}

#[test]
fn bad_names_and_foreign_lists_are_refused() {
    let branch = Branch::local("sha1");
    branch.run("--doc-version 1 a --alias latest --at-root --text blog/post=").exits(2);
    for (options, text) in [
        ("--doc-version a/b a", "one part"),
        ("--doc-version '' a", "one part"),
        ("--doc-version .. a", "one part"),
        ("--doc-version .git a", ".git"),
        ("--doc-version $'\\xff' a", "UTF-8"),
        ("--doc-version 2= a", "title"),
        ("--doc-version 2 a --into ''", "empty name"),
        ("--doc-version 2", "no files"),
        ("--doc-version index.html a", "file of the layout"),
        ("--doc-version latest a", "both a version and an alias"),
        ("--doc-version 2 a --alias 1", "both a version and an alias"),
        ("--doc-version 2 a --alias 2", "both a version and an alias"),
        ("--doc-version 2 a --alias blog", "does not list it"),
        ("--alias latest a", "needs a version"),
        ("--remove-version 2", "no version or alias '2'"),
        ("--remove-version 1 a", "no version to hold them"),
    ] {
        branch.run(options).fails(text);
    }
    for list in ["{}", "[1]", "[", r#"[{"version":"../x","title":"","aliases":[]}]"#] {
        branch.run(&format!("--add --text 'versions.json={list}'")).exits(0);
        branch.run("--doc-version 2 a").fails("not a list of versions");
    }
}

#[test]
fn a_version_counts_whatever_is_ignored_and_keeps_what_others_wrote() {
    let branch = Branch::local("sha1");
    let list =
        r#"[{"version":"1","title":"One","aliases":[],"properties":{"z":1,"a":[true]},"x":null}]"#;
    branch.run(&format!("a:1/a --text index.html=mine --text 'versions.json={list}'")).exits(2);
    branch.run("--doc-version 1 a --alias latest --ignore-changes-in '*'").exits(0);
    branch.run("--doc-version '1=Ünö' a --ignore-changes-in '*'").exits(0);
    assert_eq!(
        branch.git("show pages:versions.json | jq -c"),
        list.replace("[]", r#"["latest"]"#).replace("One", "Ünö")
    );
    assert_eq!(branch.git("show pages:index.html"), "mine");
}

/// mike's own functions behind its commands, without the build. Each line of input is one command.
const MIKE: &str = r#"
import json, sys
from mike import commands
for line in sys.stdin:
    branch, prefix, kind, action, name, title, aliases = json.loads(line)
    place = dict(branch=branch, deploy_prefix=prefix, message="Publish")
    if action == "delete":
        commands.delete([name], **place)
    else:
        settings = {"site_dir": "site", "use_directory_urls": True}
        with commands.deploy(settings, name, title, aliases, True, commands.AliasType[kind], allow_empty=True, **place):
            pass
"#;

#[test]
fn random_sequences_give_the_list_of_mike_and_either_tool_can_go_on() {
    if lacks(&["mike"]) {
        return;
    }
    for seed in seeds(3, 18) {
        let (repo, rng) = (Sandbox::with_files_for_refs(), &mut Rng::with_seed(seed));
        let (kind, prefix) =
            (["symlink", "copy", "redirect"][seed as usize % 3], ["", "docs"][seed as usize % 2]);
        let into = if prefix.is_empty() { "" } else { "--into docs" };
        repo.touch("site/index.html site/d/index.html");
        repo.write("../oracle.py", MIKE);
        let mike = |branch: &str, step: &str| {
            format!("[\"{branch}\", \"{prefix}\", \"{kind}\", {step}]\n")
        };
        let mike_runs = |steps: String| {
            repo.write("../steps", steps);
            repo.sh("$(dirname $(command -v mike))/python ../oracle.py < ../steps");
        };
        let list = |branch: &str| repo.sh(&format!("git show {branch}:./{prefix}/versions.json"));
        let mut names = Vec::<String>::new();
        // mike has one branch to itself. On the other, the tools take turns.
        for turn in 0..4 {
            let (mut steps, mut options) = (Vec::new(), Vec::new());
            for _ in 0..rounds(4, 6) {
                if let Some(name) = names.pop().filter(|_| rng.u8(..3) == 0) {
                    steps.push(format!(r#""delete", "{name}", null, []"#));
                    options.push(format!("--remove-version {name}"));
                    continue;
                }
                let (name, alias) = (
                    rng.choice(NAMES).unwrap(),
                    rng.choice(["latest", "stable"]).filter(|_| rng.bool()),
                );
                let title = rng.choice(["Ü \u{1f600}", "<old>"]).filter(|_| rng.u8(..4) == 0);
                steps.push(format!(
                    r#""deploy", "{name}", {}, {}"#,
                    serde_json::json!(title),
                    serde_json::json!(Vec::from_iter(alias))
                ));
                let alias_option = alias.map(|it| format!("--move-alias {it}")).unwrap_or_default();
                options.push(format!(
                    "--doc-version '{name}{}' site:. {alias_option}",
                    title.map(|it| format!("={it}")).unwrap_or_default()
                ));
                names = vec![alias.filter(|_| rng.bool()).unwrap_or(name).into()];
            }
            let branches = if turn % 2 == 0 { &["oracle", "pages"][..] } else { &["oracle"] };
            mike_runs(
                branches
                    .iter()
                    .flat_map(|branch| steps.iter().map(|step| mike(branch, step)))
                    .collect(),
            );
            for options in options.iter().filter(|_| turn % 2 == 1) {
                repo.run(&format!("offbranch -q -b pages {into} {options}"))
                    .exits(0)
                    .never_says("warning");
            }
            let sorted = |branch| {
                Vec::from_iter(
                    list(branch)
                        .lines()
                        .map(|line| line.replace(',', "").replace("stable", "latest")),
                )
            };
            assert_eq!(sorted("pages"), sorted("oracle"), "seed {seed}");
            let aliases = |branch| {
                repo.sh(&format!(
                    "git show {branch}:./{prefix}/versions.json | jq -c 'map(.aliases | sort)'"
                ))
            };
            assert_eq!(aliases("pages"), aliases("oracle"), "seed {seed}");
            let files = |branch| {
                repo.sh(&format!("git ls-tree --name-only {branch}:{prefix} | sed '/^index.html$/d; /^.offbranch-keep$/d'"))
            };
            assert_eq!(files("pages"), files("oracle"), "seed {seed}");
        }
    }
}

#[test]
fn an_alias_that_is_a_directory_follows_its_version() {
    for branch in Branch::here_and_over_http() {
        branch.run(r#"a:1/old a:latest/old --text 'versions.json=[{"version":"1","title":"1","aliases":["latest"]}]'"#).exits(2);
        for (version, page) in [(1, "again"), (2, "d/new")] {
            branch
                .run(&format!("--doc-version {version} a:{page} --text t={page} --alias latest"))
                .exits(0)
                .never_says("warning");
            assert_eq!(
                branch.git("rev-parse pages:latest"),
                branch.git(&format!("rev-parse pages:{version}"))
            );
        }
        branch.run("--doc-version 3 a").exits(0);
        branch.run("--prune '[0-9]=1'").exits(0);
        assert_eq!(branch.git("ls-tree -d --name-only pages"), "2 3 latest");
        branch.git("fsck --strict");
    }
}

#[test]
fn eight_releases_at_once_are_all_listed_and_the_highest_is_the_latest() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    for seed in seeds(1, 5) {
        let mut versions = ["1.9", "1.10", "2.0", "2.1rc1", "2.1", "2.9", "2.10", "0.9"];
        Rng::with_seed(seed).shuffle(&mut versions);
        repo.pushing(&format!(
            "export OFFBRANCH_TOKEN=$(cat ../token); for v in {}; do
                offbranch --push -q -b b{seed} --doc-version $v site:. --alias latest || echo failed & done; wait",
            versions.join(" ")
        )).prints("").never_says("warning");
        let list: serde_json::Value =
            serde_json::from_str(&gitea.git("site", &format!("show b{seed}:versions.json")))
                .unwrap();
        assert_eq!(list.as_array().unwrap().len(), 8);
        assert_eq!(
            list[0],
            serde_json::json!({"version": "2.10", "title": "2.10", "aliases": ["latest"]})
        );
        assert_eq!(gitea.git("site", &format!("show b{seed}:latest")), "2.10");
    }
}

/// Opens the root in a frame, and writes down where it leads, what the selector lists, and where the
/// selector's last entry leads.
const VISITOR: &str = r##"<!DOCTYPE html><pre></pre><iframe width="1400" height="800" src="docs/?from=here#part"></iframe><script>
const frame = document.querySelector("iframe"), say = text => document.querySelector("pre").append(text + ";");
const links = () => [...frame.contentDocument.querySelectorAll(".md-version__link")];
const until = async test => { while (!test()) await new Promise(go => setTimeout(go, 50)); };
const place = () => frame.contentWindow.location.href.replace(location.origin, "");
(async () => {
  await until(() => links().length);
  say(place());
  say(links().map(link => link.textContent.trim()).join());
  links().at(-1).click();
  await until(() => place().includes("1.0") && frame.contentDocument.querySelector("h1"));
  say(frame.contentDocument.querySelector("h1").textContent);
})();
</script>"##;

#[test]
#[ignore = "needs Chromium and Material for MkDocs, which .ci/full installs"]
fn a_browser_finds_its_way_through_two_versions_of_a_real_site() {
    let repo = Sandbox::new();
    repo.sh("mkdir -p ../public");
    repo.write("../public/visitor.html", VISITOR);
    let server = Daemon::start(
        repo.root(),
        "exec python3 -m http.server --bind 127.0.0.1 --directory public $PORT",
    );
    let origin = format!("http://127.0.0.1:{}", server.port);
    repo.write("../project/mkdocs.yml", format!("site_name: Manual\nsite_url: {origin}/docs/\ntheme: {{name: material, font: false}}\nextra: {{version: {{provider: mike}}}}\n"));
    for version in ["2.0", "1.0"] {
        repo.write("../project/docs/index.md", format!("# Manual {version}\n\n## Part\n"));
        repo.sh(&format!("cd ../project; MIKE_DOCS_VERSION={version} mkdocs build -q"));
        repo.run(&format!(
            "offbranch -q -b pages --doc-version {version} ../project/site:. --alias latest"
        ))
        .exits(0)
        .never_says("warning");
    }
    repo.run("offbranch -b pages --export ../public/docs:.").exits(0);
    let page = repo.sh(&format!(
        "timeout 100 chromium --headless --no-sandbox --disable-gpu --disable-background-networking --no-proxy-server \
            --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --virtual-time-budget=20000 --dump-dom {origin}/visitor.html"
    ));
    assert!(page.contains("<pre>/docs/latest/?from=here#part;2.0,1.0;Manual 1.0;</pre>"), "{page}");
}
