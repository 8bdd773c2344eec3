//! What is replaced, what stays, tags and recorded sources.

use crate::harness::Sandbox;

fn published(names: &str) -> Sandbox {
    let repo = Sandbox::new();
    let entries: Vec<String> = names.split(' ').map(|name| format!("a:{name}")).collect();
    repo.run(&format!("offbranch {}", entries.join(" "))).exits(2);
    repo.sh("git tag base offbranch");
    repo
}

#[test]
fn republishing_drops_stale_files_and_keeps_what_is_asked() {
    let repo = published("index stale .stale CNAME d/CNAME");
    repo.touch("site/index");
    repo.run("offbranch -m x --keep CNAME site:.").exits(0);
    assert_eq!(repo.names("offbranch"), "CNAME index");
    repo.run("offbranch -m x --keep CNAME site:. --text CNAME=example.org").exits(0);
    assert_eq!(repo.blob("CNAME"), "example.org\n");
}

#[test]
fn versions_are_published_and_retired_one_by_one() {
    let repo = published("index v1/page v2/stale");
    repo.touch("site/page site/api/v1/page");
    repo.run("offbranch -m x --into v2 site:. --text version=2").exits(0);
    assert_eq!(repo.names("offbranch"), "index v1/page v2/api/v1/page v2/page v2/version");
    repo.run("offbranch -m x --remove v1").exits(0);
    assert_eq!(repo.names("offbranch"), "index v2/api/v1/page v2/page v2/version");
    repo.run("offbranch -m x --no-history --into v3 site/page:.").exits(0);
    assert_eq!(repo.names("offbranch"), "index v2/api/v1/page v2/page v2/version v3/page");
    assert_eq!(repo.sh("git rev-list --count offbranch"), "1");
    repo.run("offbranch -m x --no-history --into v3 site/page:.").exits(3).writes_nothing();
    repo.run("offbranch -m x --into v4 --allow-empty").refuses("--into needs files");
}

#[test]
fn carrying_options_combine() {
    let repo = published("f d/f d/g d/e/f x.pdf d/y.pdf");
    for (options, names) in [
        ("--add a", "a d/e/f d/f d/g d/y.pdf f x.pdf"),
        ("--add a:d a:f/now-a-directory", "d f/now-a-directory x.pdf"),
        ("--keep d/e --keep '*.pdf' a", "a d/e/f d/y.pdf x.pdf"),
        ("--keep d --remove '*.pdf' a", "a d/e/f d/f d/g"),
        ("--remove d --remove f a:f", "f x.pdf"),
        ("--into d/e/ --remove '*.pdf' a", "d/e/a d/f d/g f"),
        ("--into d --keep d/g a", "d/a d/g f x.pdf"),
        ("--into d/e --add a", "d/e/a d/e/f d/f d/g d/y.pdf f x.pdf"),
        ("--into f a", "d/e/f d/f d/g d/y.pdf f/a x.pdf"),
        ("--into . a", "a"),
    ] {
        repo.run(&format!("git branch -f offbranch base; offbranch -m x {options}")).exits(0);
        assert_eq!(repo.names("offbranch"), names, "{options}");
    }
}

#[test]
fn pathspecs_remove_what_git_rm_would() {
    let names = "v1/a v1/b.pdf v10/a v2/v1/a top.pdf UP.PDF '[x]' x 'f*' foo/d/a";
    let Some(repo) = published(names).with_new_git() else { return };
    repo.sh("git clone -b offbranch . ../twin; mkdir sub");
    for pathspecs in [
        "v1",
        "v1/",
        "./v1",
        "*.pdf",
        "v?/a",
        "v1*",
        "*/a",
        "[x]",
        ":(literal)[x]",
        ":(glob)*.pdf",
        ":(icase)up.pdf",
        "f*",
        ":(glob)foo**",
        ":(glob)fo**/a",
        ":/x",
        "v1 :!*.pdf",
        ":!v1",
        ".",
    ] {
        let quoted = |prefix: &str| {
            pathspecs.split(' ').map(|it| format!("{prefix} '{it}' ")).collect::<String>()
        };
        let line =
            format!("cd sub; git branch -f offbranch base; offbranch -m x {}", quoted("--remove"));
        repo.run(&line).exits(0).never_says("warning");
        let expected = repo.sh(&format!(
            "cd ../twin; git reset -q --hard; git rm -qr {}; git ls-files",
            quoted("")
        ));
        assert_eq!(repo.names("offbranch"), expected.replace('\n', " "), "{pathspecs}");
    }
    repo.run("offbranch -m x --remove v3").exits(3).warns("'v3' matches no file");
    for pathspec in ["", "/v1", "../x", ":(bogus)x"] {
        repo.run(&format!("offbranch -m x --remove '{pathspec}'")).refuses("bad pathspec");
    }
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
fn dereference_stores_targets_and_refuses_loops() {
    let repo = Sandbox::new();
    repo.touch("site/f assets/run");
    repo.sh("chmod +x assets/run; ln -s ../assets site/one; ln -s ../assets site/two; ln -s f site/g; ln -s a named");
    repo.run("offbranch -m x --dereference site:. named").exits(2);
    assert_eq!(repo.modes(), "100644 f, 100644 g, 100644 named, 100755 one/run, 100755 two/run");
    assert_eq!(repo.blob("g"), "site/f\n");
    for (target, cause) in
        [("../site", "loop"), ("..", "loop"), ("bad", "cannot follow"), ("gone", "cannot follow")]
    {
        repo.sh(&format!("ln -sfn {target} assets/bad"));
        repo.run("offbranch -m x --dereference site:.").refuses(cause).says("bad'");
    }
}

#[test]
fn text_entries_take_their_turn() {
    let repo = Sandbox::new();
    repo.run("offbranch --text x=lost a:x a:y --text y=a=b --text .nojekyll=").exits(2);
    assert_eq!(["x", "y", ".nojekyll"].map(|name| repo.blob(name)), ["a\n", "a=b\n", ""]);
}

#[test]
fn tags_move_with_the_branch_or_nothing_does() {
    let repo = Sandbox::new();
    repo.run("offbranch --tag v1 --tag r/1 a").exits(2);
    repo.run("offbranch --tag v1 --tag later a").exits(3);
    assert_eq!(
        ["v1", "r/1", "later"].map(|tag| repo.id(tag)),
        [(); 3].map(|()| repo.id("offbranch"))
    );
    repo.run("offbranch --tag v2 --tag v1 a:b").refuses("the tag 'v1' exists");
    repo.run("offbranch --tag r a:b").refuses("cannot exist beside");
    repo.run("offbranch --tag 'no good' a:b").refuses("not a valid tag name");
    repo.editor("git tag raced main");
    repo.run("offbranch --tag v2 --tag raced a:b").fails("the tag 'raced' exists");
    assert_eq!([repo.names("offbranch"), repo.sh("git tag -l v2")], ["a", ""]);
}

#[test]
fn since_last_gathers_the_messages_since_the_recorded_source() {
    let repo = Sandbox::new();
    let source = |repo: &Sandbox| format!("\n\nSource-commit: {}\n", repo.id("HEAD"));
    repo.commit("docs/0", "", "Zero");
    repo.run("offbranch --since-last docs").exits(2).never_says("warning");
    assert_eq!(repo.message(), format!("Zero{}", source(&repo)));

    for (name, message) in
        [("docs/1", "One"), ("other", "Other"), ("docs/2", "Two"), ("docs/3", "Three")]
    {
        repo.commit(name, "", message);
    }
    repo.run("offbranch --since-last docs").exits(0);
    let messages = ["Three", "Two", "One"].join(&format!("\n\n{}\n", "-".repeat(72)));
    assert_eq!(repo.message(), format!("{messages}{}", source(&repo)));

    repo.run("offbranch --since-last docs:moved").exits(0).never_says("warning");
    assert_eq!(repo.message(), format!("Three{}", source(&repo)));
    repo.sh("git checkout --orphan anew; git commit -m Rewritten");
    repo.run("offbranch --since-last docs").exits(0).warns("no ancestor");
    let unknown = format!("-m $'x\\n\\nSource-commit: {}'", "1".repeat(40));
    repo.run(&format!("offbranch --no-history --allow-empty {unknown}")).exits(0);
    repo.run("offbranch --since-last docs:moved").exits(0).warns("not in this repository");
    assert_eq!(repo.message(), format!("Rewritten{}", source(&repo)));
}

#[test]
fn a_recorded_source_replaces_an_earlier_one() {
    let repo = Sandbox::new();
    repo.run("offbranch --record-source --trailer Key=value a").exits(2);
    repo.commit("b", "", "Add b");
    repo.run("offbranch --record-source --amend").exits(0);
    assert_eq!(
        repo.message(),
        format!("Add a\n\nKey: value\nSource-commit: {}\n", repo.id("HEAD"))
    );
}

#[test]
fn a_package_recipe_goes_to_the_root_of_its_own_branch() {
    let repo = Sandbox::new();
    repo.commit("pkg/fix.patch", "", "Patch it");
    repo.commit("pkg/PKGBUILD", "pkgver=1\n", "Release 1");
    repo.touch("pkg/build/info");
    repo.run("cd pkg; offbranch -b aur PKGBUILD fix.patch build/info:.SRCINFO").exits(2);
    assert_eq!(repo.names("aur"), ".SRCINFO PKGBUILD fix.patch");
    repo.run("cd pkg; offbranch -b aur PKGBUILD build/info:.SRCINFO").exits(0).says("Release 1");
    assert_eq!(repo.names("aur"), ".SRCINFO PKGBUILD");
}

#[test]
fn a_submodule_on_the_branch_is_carried_or_dropped_like_a_file() {
    let repo = Sandbox::new();
    repo.sh("git branch offbranch $(git commit-tree -m x $(printf '160000 commit %040d\tm' 1 | git mktree))");
    repo.run("GIT_EDITOR=true offbranch --add a").exits(0);
    assert_eq!(repo.modes(), "100644 a, 160000 m");
    repo.run("GIT_EDITOR='sed -i s/^+a/+b/' offbranch a:n").exits(0);
    assert_eq!(repo.modes(), "100644 n");
}
