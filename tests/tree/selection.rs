//! Which files a walk takes: `--include`, `--exclude` and `--exclude-standard`.

use super::support::{here_and_there, is_silent, names, warns};
use crate::harness::Sandbox;

#[test]
fn include_takes_matching_files_at_any_depth() {
    here_and_there(|repo| {
        repo.touch("site/d/e/deep.html site/assets/x/app.js site/assets/app.map site/notes.txt");
        for (options, expected) in [
            ("--include '*.html'", "a d/e/deep.html index.html"),
            (
                "--include /index.html --include assets/",
                "a assets/app.map assets/x/app.js index.html",
            ),
            ("--include assets --include '!*.map'", "a assets/x/app.js"),
            ("--include '*.html' --exclude d", "a index.html"),
        ] {
            repo.run(&format!("ob -q {options} site:. a")).exits(0).never_says("warning");
            assert_eq!(names(repo), expected, "{options}");
        }
        repo.run("ob --include '*.none' site:.").refuses("found no file");
    });
}

#[test]
fn excludes_are_relative_to_the_walked_directory() {
    let repo = Sandbox::new();
    repo.touch(
        "site/x.map site/d/y.map site/d/keep.map site/top site/d/top site/cache/f site/d/cache",
    );
    let patterns = "--exclude '*.map' --exclude '!keep.map' --exclude /top --exclude cache/";
    repo.run(&format!("offbranch -m x {patterns} site:out site/x.map:named")).exits(2);
    assert_eq!(repo.names("offbranch"), "named out/d/cache out/d/keep.map out/d/top");
}

#[test]
fn exclude_standard_spares_the_named_directory_and_tracked_files() {
    let repo = Sandbox::new();
    repo.commit("build/site/tracked.log", "", "Track a log");
    repo.write(".gitignore", "/build\nsite/\n*.log\n/build/site/rooted\n");
    repo.write("build/site/d/.gitignore", "local\n!wanted.log\n");
    repo.write(".git/info/exclude", "private\n");
    repo.write("../home/.config/git/ignore", "global\n");
    repo.sh("cd build/site; touch page x.log rooted private global local d/local d/wanted.log");
    repo.run("offbranch --exclude-standard build/site:.").exits(2);
    assert_eq!(repo.names("offbranch"), "d/.gitignore d/wanted.log local page tracked.log");
}

#[test]
fn a_pattern_that_starts_with_the_walked_directory() {
    let repo = Sandbox::new();
    repo.touch("site/page site/secret.txt site/site/inner");
    warns(
        &repo,
        "--exclude site/secret.txt ./site:.",
        &["'site/secret.txt'", "--exclude '/secret.txt'"],
    );
    is_silent(&repo, "--exclude /secret.txt site:.");
    is_silent(&repo, "--exclude site/inner --exclude inner --exclude other/missing site:.");
}

#[test]
fn a_leading_dot_anchors_a_pattern_and_the_directorys_own_path_is_warned_of() {
    let repo = Sandbox::new();
    repo.touch("site/.env site/page site/sub/.env site/sub/sub/page");
    for (options, names) in [
        ("--exclude ./.env", "page sub/.env sub/sub/page"),
        ("--exclude .env --exclude '!./sub/.env'", "page sub/.env sub/sub/page"),
        ("--include ./sub --include ././page", "page sub/.env sub/sub/page"),
        ("--include ./sub/sub/", "sub/sub/page"),
    ] {
        repo.run(&format!("offbranch -q -m x site:. {options}")).exits(0).never_says("warning");
        assert_eq!(repo.names("offbranch"), names, "{options}");
    }
    repo.run("offbranch -m x site:. --include /page --include site/sub")
        .exits(0)
        .warns("write --include '/sub'");
    repo.run("offbranch -m x site:. --include site/sub").refuses("write --include '/sub'");
}
