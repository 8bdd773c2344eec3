//! The options for those who publish sites. Each runs locally and with `--push`.

use crate::harness::{Front, Sandbox};

/// Runs `test` with `ob` as a local offbranch, and again as one that pushes. `on_branch` is git there.
fn here_and_there(test: impl Fn(&Sandbox)) {
    for pushes in [false, true] {
        let repo = Sandbox::new().with_server();
        let front = Front::honest(&repo);
        let (options, git_dir) = if pushes {
            (format!("--push --remote {}", front.url()), "server.git")
        } else {
            (String::new(), "repo/.git")
        };
        repo.script(
            "../bin/ob",
            &format!("exec offbranch --no-edit -b pages -m Publish {options} \"$@\""),
        );
        repo.script("../bin/on-branch", &format!("exec git --git-dir $ROOT/{git_dir} \"$@\""));
        test(&repo);
        repo.server("fsck --strict --no-dangling");
    }
}

#[track_caller]
fn names(repo: &Sandbox) -> String {
    repo.sh("on-branch ls-tree -r --name-only pages").replace('\n', " ")
}

#[test]
fn a_stamp_alone_makes_no_commit_and_rides_along_with_a_real_change() {
    here_and_there(|repo| {
        let build = |stamp: &str, text: &str| {
            repo.write(
                "site/index.html",
                [
                    b"\xff<p>",
                    text.as_bytes(),
                    b"</p><!-- built ",
                    stamp.as_bytes(),
                    b" --><p>end</p>",
                ]
                .concat(),
            );
            repo.write("site/d/page", format!("built {stamp}\nid={stamp}\n"));
            repo.write("site/sitemap.xml.gz", stamp);
        };
        let publish = "ob --ignore-changes 'built [0-9-]+' --ignore-changes '^id=.*$' --ignore-changes-in '*.gz' site:.";
        build("2024-01-01", "one");
        repo.run(publish).exits(2);
        build("2024-2-2", "one");
        repo.run(publish).exits(3).writes_nothing().never_says("warning");
        repo.run(&format!("{publish} --porcelain")).exits(3).prints("");
        repo.run("ob --dry-run --ignore-changes 'built [0-9-]+' --ignore-changes-in '*.gz' site:.")
            .exits(0);
        repo.run("ob --dry-run --ignore-changes-in '*.gz' site:.").exits(0);
        repo.run(&format!("{publish} --dry-run --allow-empty --short")).exits(0).shows("M  d/page");

        for change in [
            "chmod +x site/sitemap.xml.gz",
            "touch site/new.gz",
            "rm site/new.gz",
            "sed -i s/one/two/ site/index.html",
        ] {
            repo.sh(&format!("date +%N > site/sitemap.xml.gz; {change}"));
            repo.run(publish).exits(0);
            repo.run("ob site:.").exits(3);
        }
    });
}

#[test]
fn comparing_stops_at_the_first_change_that_counts() {
    let repo = Sandbox::new();
    repo.sh("mkdir site; for n in $(seq 100 199); do echo $n stamp1 > site/$n; done");
    repo.run("offbranch -m x site:.").exits(2);
    // Only a comparison would read the old version of the last file, which this clone lacks.
    repo.sh("git clone --filter=blob:none file://$PWD ../clone; cd ../clone; git show origin/offbranch:10{0..9} origin/offbranch:1{1..5}{0..9}
             sed -i s/stamp1/stamp2/ ../repo/site/*");
    let publish = "cd ../clone; offbranch -m x --ignore-changes 'stamp.' ../repo/site:.";
    repo.run(publish).refuses("this partial clone lacks");
    repo.write("site/103", "changed\n");
    repo.run(publish).exits(2);
}

#[test]
fn an_expression_is_checked_and_cannot_take_quadratic_time() {
    let repo = Sandbox::new();
    for (expression, reason) in
        [("(", "unclosed group"), (r"(a)\1", "backreferences"), ("a{9999}{9999}", "too large")]
    {
        repo.run(&format!("offbranch --ignore-changes '{expression}' a"))
            .refuses("bad regular expression")
            .says(reason);
    }
    repo.write("page", "A".repeat(2_000_000));
    repo.run("offbranch -m x page").exits(2);
    repo.write("page", "A".repeat(2_000_001));
    repo.run("offbranch -m x --ignore-changes '(A*)*B' --ignore-changes é page")
        .exits(0)
        .never_says("warning");
    repo.write("page", "A".repeat(100_000));
    repo.run("offbranch -m x --ignore-changes 'A' page").exits(3).never_says("warning");
    repo.run("offbranch -m x --ignore-changes '.*[^A-Z]|[A-Z]' page")
        .exits(0)
        .warns("takes too long");
}

#[test]
fn a_version_its_alias_and_the_redirect_go_in_one_commit() {
    here_and_there(|repo| {
        repo.run("ob --into v1 site:. --at-root --link latest=v1 --text index.html=old").exits(2);
        repo.run("ob --into v2 site:. --link home=index.html --at-root --link latest=v2 --at-root --text /index.html=new").exits(0).never_says("warning");
        assert_eq!(
            names(repo),
            "index.html latest v1/d/page v1/index.html v2/d/page v2/home v2/index.html"
        );
        assert_eq!(
            repo.sh("on-branch show pages:index.html pages:v2/index.html pages:latest"),
            "new\nsite/index.html\nv2"
        );
        assert!(repo.sh("on-branch ls-tree pages latest").starts_with("120000"));
        repo.run("ob --add --link a=x a --text b= --link b=x").exits(0);
        assert_eq!(
            repo.sh("on-branch ls-tree --format='%(objectmode)' pages a b"),
            "100644\n120000"
        );

        repo.sh("mkdir empty");
        for (options, cause) in [
            ("--at-root a", "--at-root needs --into"),
            ("--into v1 --at-root a", "--into needs files"),
            ("--into v1 empty --at-root a", "found no file"),
            ("--link latest", "NAME=TARGET"),
            ("--link latest=", "empty target"),
        ] {
            repo.run(&format!("ob {options}")).refuses(cause);
        }
    });
}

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
fn the_tip_is_read_and_then_expected() {
    here_and_there(|repo| {
        for query in ["--tip", "--show a"] {
            repo.run(&format!("ob {query}")).exits(3).prints("");
            repo.run(&format!("ob {query} a")).refuses("cannot be used with");
        }
        repo.write("site/binary", b"\0\xff\r\n");
        repo.run("ob --expect \"$(ob -q --tip)\" site:. --link link=d").exits(2);
        let tip = repo.sh("on-branch rev-parse pages");
        repo.run("ob --tip").exits(0).prints(&format!("{tip}\n")).writes_nothing();
        repo.run("ob --show binary | cmp - site/binary").exits(0);
        for (name, shown) in [
            (".", "binary\nd\nindex.html\nlink\n"),
            ("/d/", "page\n"),
            ("link", "d"),
            ("d --null", "page\0"),
        ] {
            repo.run(&format!("ob --into elsewhere --show {name}")).exits(0).prints(shown);
        }
        repo.run("ob --show missing").exits(3).prints("").says("no 'missing'");

        repo.run("ob --expect '' a").refuses("expected to be missing");
        repo.run("ob --expect abc a").refuses("not an object id");
        repo.run(&format!("ob --expect {tip} --add a")).exits(0);
        repo.run(&format!("ob --expect {tip} --add a:b"))
            .refuses(&format!("expected to be at {tip}"));
        repo.script(".git/hooks/commit-msg", "ob -q --add --text rival=");
        repo.run("ob --verify --expect $(ob --tip) --add a:b").fails("was expected to be");
        assert_eq!(names(repo), "a binary d/page index.html link rival");
    });
}

#[test]
fn rivals_that_read_change_and_write_lose_no_edit() {
    here_and_there(|repo| {
        repo.run(
            r#"for n in $(seq 6); do
                   for attempt in $(seq 50); do
                       tip=$(ob -q --tip)
                       (ob -q --show list; echo $n) | ob -q --expect "$tip" /dev/stdin:list 2>&- && break
                   done &
               done; wait; ob --show list | sort | xargs"#,
        )
        .prints("1 2 3 4 5 6\n");
    });
}

#[test]
fn the_tip_of_a_fresh_clone_is_the_remote_tracking_branchs() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    repo.sh("git clone . ../clone");
    repo.run("cd ../clone; offbranch --show a").exits(0).prints("a\n").writes_nothing();
    repo.run("cd ../clone; offbranch --no-remote --tip").exits(3);
}

#[test]
fn a_path_for_the_message_may_be_one_that_a_sparse_checkout_lacks() {
    let repo = Sandbox::new();
    repo.commit("docs/deep/page", "", "Write the page");
    repo.commit("other/b", "", "Later");
    repo.sh("git sparse-checkout set --sparse-index other");
    for (directory, path) in [(".", "docs"), (".", "docs/deep/page"), ("other", "../docs/deep")] {
        repo.run(&format!("cd {directory}; offbranch -q --allow-empty --text b= {path}:")).exits(0);
        assert_eq!(repo.message(), "Write the page\n");
    }
    for entry in ["docs/missing:", "docs"] {
        repo.run(&format!("offbranch a {entry}")).refuses("does not exist");
    }
}
