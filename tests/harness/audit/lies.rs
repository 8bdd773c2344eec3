//! Tests of the audit itself. A script takes the binary's place and misbehaves, and must be caught.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::harness::Sandbox;

/// A sandbox whose `offbranch` runs the file `$ROOT/lie`, in which `honest` is the real one.
fn with_liar() -> Sandbox {
    let repo = Sandbox::new();
    repo.sh(
        r#"cd ..; mkdir real; mv bin/offbranch real; echo 'honest "$@"' > lie
        printf '%s\n' '#!/bin/bash' 'honest() { "$ROOT/real/offbranch" "$@"; }' '. "$ROOT/lie"' > bin/offbranch
        chmod +x bin/offbranch"#,
    );
    repo
}

/// Runs `line` with `lie` as the program, and expects the audit to find `falsehood`.
#[track_caller]
fn is_caught(repo: &Sandbox, line: &str, lie: &str, falsehood: &str) {
    repo.write("../lie", lie);
    let result = catch_unwind(AssertUnwindSafe(|| repo.run(line).to_string()));
    let finding = match result {
        Ok(outcome) => panic!("the audit has missed: {lie}\n{outcome}"),
        Err(payload) => payload.downcast_ref::<String>().cloned().unwrap_or_default(),
    };
    assert!(finding.contains(&format!("the audit finds that {falsehood}")), "{lie}\n{finding}");
    repo.write("../lie", r#"honest "$@""#);
}

#[test]
fn false_reports_are_caught() {
    let repo = with_liar();
    for (name, filter, falsehood) in [
        ("b", r#"s/"added":1/"added":2/"#, "the reported counts"),
        ("c", r#"s/"tree":"/&0/"#, "the reported tree or parent"),
        ("d", r#"s/"parent":"/&0/"#, "the reported tree or parent"),
        ("e", r#"s/"commit":"/&0/"#, "a reported commit is on no branch"),
    ] {
        let line = format!("offbranch -q --json a:{name}");
        is_caught(&repo, &line, &format!(r#"honest "$@" | sed '{filter}'"#), falsehood);
    }
}

#[test]
fn a_commit_that_is_denied_is_caught_in_any_line() {
    let repo = with_liar();
    let lie = r#"honest -q "$@"; echo '  error: nothing is committed' >&2; exit 8"#;
    for line in [
        "offbranch a:b",
        "git --version; offbranch a:c",
        "for name in d; do offbranch a:$name; done",
        "offbranch -b offbranch a:e",
        "offbranch --version; offbranch a:f",
    ] {
        is_caught(&repo, line, lie, "a run has made a commit, and denies it");
    }
    is_caught(&repo, "offbranch a:g", r#"honest -q "$@"; exit 3"#, "a run has made a commit");

    // The first run is quiet, and accounts for the commit.
    repo.run("offbranch -q a:h; offbranch missing").fails("does not exist");
}

#[test]
fn wrong_contents_are_caught() {
    let repo = with_liar();
    repo.touch("site/index.html site/d/page");
    let line = "offbranch -m x --into v1 site:. --at-root --text CNAME=example.com";
    for (lie, falsehood) in [
        (r#"honest "$@" --exclude page"#, "v1/d/page is not in the commit"),
        (r#"honest "$@" a:v1/index.html"#, "v1/index.html is committed with other content"),
        (r#"honest "$@" --text CNAME=other"#, "CNAME is committed with other content"),
        (
            r#"install site/d/page ../page; honest "$@" ../page:v1/d/page"#,
            "v1/d/page is committed with another mode",
        ),
    ] {
        is_caught(&repo, line, lie, &format!("the given file {falsehood}"));
    }

    repo.expect_changing_sources();
    repo.write("../lie", r#"honest "$@"; echo later > ../page"#);
    repo.run("offbranch -m x ../page:page").exits(0);
}

#[test]
fn wrong_tags_are_caught() {
    let repo = with_liar();
    for (line, lie, falsehood) in [
        ("offbranch a:b --tag v1", "honest a:b", "v1 does not lead to the commit"),
        ("offbranch a:c", "honest a:c --tag v2", "v2 has changed"),
        ("offbranch a:d --tag v2", "honest a:d --move-tag v2", "v2 was taken, and moved"),
        ("offbranch a:e --tag v3 --tag-message Text", "honest a:e --tag v3", "v3 has no message"),
        ("offbranch a:e --tag v4", "git tag v4 offbranch; honest missing", "v4 has changed"),
        ("offbranch a:f", "git tag -d v4; honest a:f", "v4 has changed"),
    ] {
        is_caught(&repo, line, lie, &format!("the tag {falsehood}"));
    }
}

#[test]
fn broken_protections_are_caught() {
    let repo = with_liar();
    is_caught(&repo, "offbranch a --protect pr", "honest a", "pr was to be protected, and is not");
    let deleted = "pr/1/a is deleted, although pr is protected";
    for (line, more, falsehood) in [
        ("offbranch -m x a", "--remove pr", deleted),
        ("offbranch -m x --no-history a", "--remove pr", deleted),
        ("offbranch -m x --into pr/2 a", "--remove pr/1", deleted),
        ("offbranch -m x --add a:b", "--remove .offbranch-keep", "pr is no longer protected"),
    ] {
        repo.run("offbranch -qm x --into pr/1 a --protect pr").exits(0);
        is_caught(&repo, line, &format!(r#"honest "$@" {more}"#), falsehood);
    }
}

#[test]
fn a_revert_that_brings_back_a_pointer_without_its_rule_is_caught() {
    let repo = with_liar().with_server();
    let push = "offbranch -q --push --remote ../server.git -b pages -m x";
    repo.sh(&format!(
        "{push} a a:m.bin --text '.gitattributes=*.bin filter=lfs'
         {push} --remove m.bin; {push} --remove .gitattributes"
    ));
    let line = format!("{push} --revert 'pages~1'");
    is_caught(&repo, &line, r#"honest "$@" 2>/dev/null"#, "m.bin is a pointer outside any rule");
}
