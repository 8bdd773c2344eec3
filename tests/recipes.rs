//! The commands of the manual, run as they are written.

use crate::harness::Sandbox;

const RECIPES: &str = include_str!("../docs/recipes.md");
const EDITING: &str = include_str!("../docs/editing.md");
const MIGRATING: &str = include_str!("../docs/migrating.md");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Start {
    /// A clone with the history. The remote has `gh-pages`, published three commits ago.
    Published,
    /// The same remote, and a clone of depth 1.
    Shallow,
    /// The remote has no `gh-pages` yet.
    FirstRun,
}

/// A clone of `../origin.git` with a built site. The other URLs in the recipes lead to `../other.git`.
fn fresh_clone(start: Start) -> Sandbox {
    let repo = Sandbox::new();
    repo.commit("packaging/arch/PKGBUILD", "", "Package it");
    if start != Start::FirstRun {
        repo.run(
            "offbranch -b gh-pages --record-source -m Old a:CNAME a:stale a:v1/page a:pr/9/page",
        )
        .exits(2);
    }
    for number in 1..=3 {
        repo.commit(&format!("docs/{number}"), "", &format!("Write {number}"));
    }
    let option = if start == Start::Shallow { "--depth 1" } else { "--filter=blob:none" };
    repo.sh(&format!(
        "git clone --bare . ../origin.git; rm -rf .git *; git clone {option} file://$ROOT/origin.git .
         git config core.autocrlf true; git config core.safecrlf false; git init --bare ../other.git
         for url in https://example.com/me/site.git ssh://aur@aur.archlinux.org/widget.git; do
             git config --add url.$ROOT/other.git.insteadOf $url
         done"
    ));
    repo.write("site/index.html", "page\r\n");
    repo.touch("packaging/arch/build/info");
    repo
}

/// For each recipe, a command and what it prints afterwards.
const RESULTS: [(&str, &str, &str); 13] = [
    ("Publish a site", "pushed", "Write 3 Old .nojekyll CNAME index.html"),
    ("Skip a rebuild that changed nothing", "pushed", "Write 3 Old CNAME index.html"),
    (
        "Keep several versions",
        "files gh-pages",
        "CNAME index.html latest pr/9/page stale v2/index.html",
    ),
    ("Add a line to a file on the branch", "git show gh-pages:versions.txt", "v2"),
    ("Preview each pull request", "files gh-pages", "CNAME pr/12/index.html stale v1/page"),
    ("Keep the history short", "pushed", "Write 3 CNAME pr/9/page stale v1/page v2/index.html"),
    (
        "Publish from several machines",
        "pushed",
        "Write 3 Old CNAME pr/9/page stale v1/page v2/index.html",
    ),
    (
        "List every change since the last publish",
        "git log -1 --format=%B gh-pages | grep Write",
        "Write 3 Write 2 Write 1",
    ),
    ("Release artefacts byte for byte", "git show site-1.0:index.html | cat -A", "page^M$"),
    (
        "Publish to a second repository",
        "cd ../other.git; git log --format=%s main; files main",
        "Write 3 index.html",
    ),
    (
        "Publish a package to the AUR",
        "cd ../other.git; git log --format=%s master; files master",
        "Package it .SRCINFO PKGBUILD",
    ),
    ("Publish from GitHub Actions", "pushed", "Write 3 Old CNAME index.html"),
    ("Publish from GitLab CI", "pushed", "Write 3 Old CNAME index.html"),
];

/// Runs `query` in the remote.
fn result(repo: &Sandbox, query: &str) -> String {
    repo.sh(&format!(
        "files() {{ git ls-tree -r --name-only $1; }}
         pushed() {{ git log --format=%s gh-pages; files gh-pages; }}
         cd ../origin.git; ({query}) | xargs"
    ))
}

#[track_caller]
fn follow(repo: &Sandbox, heading: &str) {
    let section = RECIPES.split("\n## ").find(|it| it.lines().next() == Some(heading)).unwrap();
    let steps = blocks(section, "yaml").into_iter().filter_map(|it| it.split(" |\n").nth(1));
    let script: String = blocks(section, "sh").into_iter().chain(steps).collect();
    repo.pushing(&format!("set -e; CI_PROJECT_URL=$ROOT/origin\n{script}"))
        .exits(0)
        .never_says("warning");
}

#[test]
fn every_recipe_does_what_it_says() {
    assert_eq!(RECIPES.matches("\n## ").count(), RESULTS.len());
    for (heading, query, expected) in RESULTS {
        let repo = fresh_clone(Start::Published);
        follow(&repo, heading);
        assert_eq!(result(&repo, query), expected, "{heading}");
    }
}

#[test]
fn recipes_work_on_the_first_run_and_in_a_shallow_clone() {
    for (heading, query, expected) in &RESULTS[5..7] {
        for (start, expected) in
            [(Start::Shallow, *expected), (Start::FirstRun, "Write 3 v2/index.html")]
        {
            let repo = fresh_clone(start);
            follow(&repo, heading);
            assert_eq!(result(&repo, query), expected, "{heading}, {start:?}");
        }
    }
}

#[test]
fn the_command_for_newcomers_publishes_and_pushes() {
    let repo = fresh_clone(Start::Published);
    repo.run(&format!("set -e\n{}", blocks(MIGRATING, "sh")[0])).exits(0);
    assert_eq!(result(&repo, "pushed"), "Update the site Old index.html");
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
