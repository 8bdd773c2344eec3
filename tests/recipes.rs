//! The commands of the manual, run as they are written.

use crate::harness::Sandbox;

const RECIPES: &str = include_str!("../docs/recipes.md");
const EDITING: &str = include_str!("../docs/editing.md");
const MIGRATING: &str = include_str!("../docs/migrating.md");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// A fresh clone with a built site. `../origin` has `gh-pages`, published three commits ago.
fn fresh_clone() -> Sandbox {
    let repo = Sandbox::new();
    repo.commit("packaging/arch/PKGBUILD", "", "Package it");
    repo.run("offbranch -b gh-pages --record-source -m Old a:CNAME a:stale a:.stale a:v1/page")
        .exits(2);
    for number in 1..=3 {
        repo.commit(&format!("docs/{number}"), "", &format!("Write {number}"));
    }
    repo.sh("git clone --bare . ../origin; rm -rf .git *; git clone --filter=blob:none file://$ROOT/origin .
             git config core.autocrlf true");
    repo.write("site/index.html", "page\r\n");
    repo.touch("site/api/v1/page packaging/arch/build/info");
    repo
}

/// For each recipe, a command and what it prints afterwards.
const RESULTS: [(&str, &str, &str); 8] = [
    ("Publish a site", "pushed", "Write 3 Old .nojekyll CNAME api/v1/page index.html"),
    ("Keep several versions", "files gh-pages", ".stale CNAME stale v2/api/v1/page v2/index.html"),
    (
        "Keep the history short",
        "pushed",
        "Write 3 .stale CNAME stale v1/page v2/api/v1/page v2/index.html",
    ),
    (
        "Publish from several machines",
        "pushed",
        "Write 3 Old .stale CNAME stale v1/page v2/api/v1/page v2/index.html",
    ),
    (
        "List every change since the last publish",
        "git log -1 --format=%B gh-pages | grep Write",
        "Write 3 Write 2 Write 1",
    ),
    ("Release artefacts byte for byte", "git show site-1.0:index.html | cat -A", "page^M$"),
    (
        "Give a package recipe its own branch",
        "git log --format=%s aur; files aur",
        "Package it .SRCINFO PKGBUILD",
    ),
    ("Publish from GitHub Actions", "pushed", "Write 3 Old CNAME api/v1/page index.html"),
];

fn result(repo: &Sandbox, query: &str) -> String {
    repo.sh(&format!(
        "files() {{ git ls-tree -r --name-only $1; }}
         pushed() {{ cd ../origin; git log --format=%s gh-pages; files gh-pages; }}
         ({query}) | xargs"
    ))
}

#[test]
fn every_recipe_does_what_it_says() {
    let sections: Vec<&str> = RECIPES.split("\n## ").skip(1).collect();
    assert_eq!(sections.len(), RESULTS.len());
    for (section, (heading, query, expected)) in sections.into_iter().zip(RESULTS) {
        assert_eq!(section.lines().next(), Some(heading));
        let steps = blocks(section, "yaml").into_iter().filter_map(|it| it.split("run: |").nth(1));
        let script: String = blocks(section, "sh").into_iter().chain(steps).collect();
        let repo = fresh_clone();
        repo.run(&format!("set -e\n{script}")).exits(0).never_says("warning");
        assert_eq!(result(&repo, query), expected, "{heading}");
    }
}

#[test]
fn the_command_for_newcomers_publishes_and_pushes() {
    let repo = fresh_clone();
    repo.run(&format!("set -e\n{}", blocks(MIGRATING, "sh")[0])).exits(0);
    assert_eq!(result(&repo, "pushed"), "Update the site Old api/v1/page index.html");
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
    assert_eq!(repo.sh("git show gh-pages:index.html"), blocks(EDITING, "html")[0].trim_end());
}
