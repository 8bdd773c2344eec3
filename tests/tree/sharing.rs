//! `--update`, `--prune`, `--from` and the tags, locally and with `--push`, alone and together.

use crate::harness::{Branch, Sandbox, Terminal};

#[test]
fn an_update_gets_the_old_content_and_the_new_siblings_and_keeps_the_mode() {
    for branch in Branch::everywhere() {
        branch.repo.script("run", "echo one");
        branch.run("--update 'log=cat; echo first' run a:v10/a a:v9/a 'a:é\"'").exits(2);
        branch.run("--update 'log=cat; echo second' --update 'log=cat; echo third' --update 'run=sed s/one/two/'").exits(0).never_says("warning");
        assert_eq!(branch.git("show pages:log"), "first second third");
        assert_eq!(branch.git("ls-tree --format='%(objectmode)' pages run"), "100755");
        assert_eq!(branch.git("show pages:run"), "#!/bin/sh echo two");

        let list = "cat \"$OFFBRANCH_SIBLINGS\"; echo ${OFFBRANCH_TOKEN-none}; basename $PWD";
        let options = format!(
            "--into v10-rc1 a --update 'own={list}' --at-root --remove run --update 'all={list}'"
        );
        branch
            .repo
            .run(&format!(
                "OFFBRANCH_TOKEN=secret offbranch {} -b pages -m x {options}",
                branch.options
            ))
            .exits(0);
        assert_eq!(branch.git("show pages:v10-rc1/own"), "a none repo");
        assert_eq!(branch.git("show pages:all"), r#"log v9 v10-rc1 v10 "\303\251\"" none repo"#);
        branch.run("--update log=cat").exits(3).writes_nothing();
    }
}

#[test]
fn an_update_need_not_read_its_input_and_sees_what_into_drops() {
    let branch = Branch::pushed("sha1", true);
    branch.repo.sh("seq 200000 > big");
    branch.run("big big:v1/log").exits(2);
    branch.run("--into v1 a --update 'log=wc -l' --at-root --update 'big=echo small'").exits(0);
    assert_eq!(branch.git("show pages:v1/log pages:big"), "200000 small");
}

#[test]
fn bad_input_is_refused_with_the_branch_unmoved() {
    for branch in [Branch::local("sha1"), Branch::pushed("sha1", true)] {
        branch.run("a a:d/b --link l=a --text '.gitattributes=*.key filter=crypt'").exits(2);
        branch.repo.write(".git/info/attributes", "local filter=crypt\n");
        for (options, cause) in [
            ("--update 'a=cat; exit 3'", "exit status: 3"),
            ("--update a=true", "is empty"),
            ("--update a=no-such-program", "cannot run"),
            ("--update 'a=echo x; kill -9 $$'", "signal"),
            ("--update a=", "no command"),
            ("--update a", "has no '='"),
            ("--update d=cat", "in its way"),
            ("--update l=cat", "in its way"),
            ("--update l/below=date", "in its way"),
            ("--update new=date a:new/a", "something else"),
            ("--update x.key=date", "filter attribute"),
            ("--update local=date", "filter attribute"),
            ("--update .gitattributes=cat", "how the other files"),
            ("--update .git/config=date", "refuses the name"),
            ("--update d/=date", "refuses the name"),
            ("--into d --update x=date", "--into needs files"),
            ("--prune 'v*=0'", "keep nothing"),
            ("--prune 'v*/x=1'", "before its last part"),
            ("--prune 'v*=-1'", "number"),
            ("--prune 'v*'", "number"),
            ("--prune =1", "names nothing"),
            ("--from missing a", "names no commit"),
            ("--tag-message x a", "no tag"),
            ("--move-tag 'a b' a", "'a b'"),
        ] {
            branch.run(options).refuses(cause);
        }
    }
}

#[test]
#[ignore = "writes 4 GiB"]
fn an_update_that_never_stops_printing_meets_the_limit_for_pipes() {
    Branch::local("sha1").run("--update a=yes").refuses("4 GiB");
}

#[test]
fn a_signal_ends_an_update_and_leaves_no_file() {
    let branch = Branch::local("sha1");
    let outcome = branch.run("--update 'a=kill -TERM $PPID; exec sleep 60'").writes_nothing();
    assert!(matches!(outcome.code, None | Some(143)), "{outcome}");
}

#[test]
fn pruning_keeps_the_last_and_spares_what_is_given_kept_or_linked() {
    for branch in Branch::everywhere() {
        let versions: String = (1..=12).map(|number| format!(" a:v{number}/a")).collect();
        branch.run(&format!("{versions} a:v5/x.pdf a:v6/deep/down/a a:v12-rc1/a a:versions.json --link stable=v2 --link vdeep=./v3/a")).exits(2);
        branch
            .run("--into v1 a:new --keep v4 --keep '*.pdf' --prune 'v*=2'")
            .exits(0)
            .never_says("warning");
        assert_eq!(
            branch.names(),
            "stable v1/new v12-rc1/a v12/a v2/a v3/a v4/a v5/x.pdf vdeep versions.json"
        );

        branch.run("--remove 'v*' --remove stable a:n/2026-01-09 a:n/2026-01-10 a:n/2025-12-31 a:n/other").exits(0);
        branch.run("--prune 'n/20*=2' --update n/2026-02-01=date --update 'n/list=cat $OFFBRANCH_SIBLINGS'").exits(0);
        assert_eq!(branch.git("show pages:n/list"), "2026-01-10 2026-02-01 other");
        branch
            .run("--prune 'n/20*=2' --prune 'missing/*=1' --keep x")
            .exits(3)
            .never_says("warning");
    }
}

#[test]
fn version_order_is_that_of_git() {
    let pieces = ["v", "0", "0", "1", "2", "9", "10", "00", ".", "-", "-rc", "-beta", "_", "a"];
    for (seed, suffixes) in [(1, ""), (2, ""), (3, "-beta -rc")] {
        let (repo, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(seed));
        let mut names = std::collections::BTreeSet::new();
        while names.len() < 600 {
            let name: String =
                (0..random.usize(1..7)).map(|_| random.choice(pieces).unwrap()).collect();
            // Python's prereleases are ours alone, unless the suffixes are set.
            let is_pythons =
                |it: &[u8]| it[1] == b'a' && it[0].is_ascii_digit() && it[2].is_ascii_digit();
            let differs = suffixes.is_empty() && name.as_bytes().windows(3).any(is_pythons);
            if !differs
                && !name.starts_with(['.', '-'])
                && !name.ends_with('.')
                && !name.contains("..")
            {
                names.insert(name);
            }
        }
        repo.write("../names", names.iter().map(|name| format!("{name}\n")).collect::<String>());
        repo.sh(&format!(
            "for suffix in {suffixes}; do git config --add versionsort.suffix $suffix; done"
        ));
        repo.run(
            "sed s/^/a:/ ../names | offbranch -m x -l - --update 'order=cat $OFFBRANCH_SIBLINGS'",
        )
        .exits(2);
        let default = if suffixes.is_empty() { "-c versionsort.suffix=-" } else { "" };
        let by_git = repo.sh_bytes(&format!(
            "sed 's,.*,create refs/tags/& HEAD,' ../names | git update-ref --stdin; git {default} tag --sort=version:refname"
        ));
        assert_eq!(repo.blob("order"), bstr::BString::from(by_git), "{suffixes}");
    }
}

#[test]
fn a_missing_branch_starts_at_the_base_and_one_that_exists_goes_on() {
    for branch in Branch::everywhere() {
        branch
            .run("--from main --dry-run --short --update 'a=cat; echo 2'")
            .exits(2)
            .prints("M  a\n")
            .writes_nothing();
        branch.run("--from HEAD a --expect ''").exits(3);
        assert_eq!(branch.git("rev-parse pages"), branch.git("rev-parse main"));
        branch.git("branch -D pages");
        branch.run("--from main --update 'a=cat; echo 2'").exits(2).never_says("warning");
        branch.run("--from main a:b").exits(0);
        assert_eq!(
            [branch.names(), branch.git("log --format=%s pages")],
            ["a b", "Publish Publish Add a"]
        );
        assert_eq!(branch.git("show pages:a"), "a 2");
    }
}

#[test]
fn without_history_the_branch_is_always_the_base_and_one_commit() {
    for branch in Branch::everywhere() {
        let release =
            "--from main --no-history --into dist site:. --move-tag v1 --ignore-changes 'built .*'";
        branch.repo.write("site/index.html", "built today\n");
        branch.run(release).exits(2).never_says("warning");
        branch.run(release).exits(3).writes_nothing();
        branch.repo.write("site/index.html", "built tomorrow\n");
        branch.run(release).exits(3).writes_nothing();
        branch.run(&format!("{release} --dry-run --short")).exits(3).prints("");

        branch.repo.commit("b", "", "Add b");
        branch.repo.sh("git push -q ../server.git main");
        branch.run(release).exits(0).never_says("warning");
        assert_eq!(branch.git("log --format=%s v1"), "Publish Add b Add a");
        assert_eq!(branch.names(), "a b dist/d/page dist/index.html");

        branch
            .run("--from main --no-history --into other a")
            .exits(0)
            .warns("'dist/d/page' and 1 more");
        assert_eq!(
            [branch.names(), branch.git("rev-parse pages^")],
            ["a b other/a".into(), branch.git("rev-parse main")]
        );
    }
}

#[test]
fn a_push_looks_for_the_base_on_the_remote_first_and_never_uploads_a_history() {
    for branch in [Branch::pushed("sha1", true), Branch::pushed("sha1", false)] {
        let first = branch.repo.id("main");
        branch.repo.commit("b", "", "Add b");
        branch.run("--from HEAD a:c").refuses("push that commit first");
        branch.run(&format!("--from {} a:c", "1".repeat(40))).refuses("push that commit first");
        branch.run("--from main a:c").exits(2);
        assert_eq!(branch.git("rev-parse pages^"), first);

        branch
            .repo
            .sh("git push -q ../server.git main; git -C ../server.git tag -am Old main main^");
        branch.run("--no-history --from main a:c").refuses("both a branch and a tag");
        for base in ["refs/tags/main", "HEAD^", &first] {
            branch.run(&format!("--no-history --from {base} --text c={base}")).exits(0);
            assert_eq!(branch.git("rev-parse pages^"), first);
        }
    }
}

#[test]
fn tags_move_with_the_branch_and_an_annotated_one_has_gits_id() {
    for branch in Branch::everywhere() {
        let (date, message) =
            ("GIT_COMMITTER_DATE='1700000000 +0100'", "$'\\nOne  \\n# no\\n\\n\\ntwo'");
        let publish = |options: &str| {
            branch.repo.run(&format!(
                "{date} offbranch {} -b pages -m x --tag-message {message} {options}",
                branch.options
            ))
        };
        publish("a --tag v1.0 --move-tag v1").exits(2);
        publish("a:b --tag v1.0 --move-tag v1").refuses("--move-tag");
        publish("a:b --tag v1.1 --move-tag v1").exits(0);
        let ours = branch.git("rev-parse v1");
        branch.repo.sh(&format!("{date} {} tag -f -a -m {message} v1 pages", branch.git));
        assert_eq!(branch.git("rev-parse v1"), ours);
        assert_eq!(branch.git("rev-parse v1.0^{} v1.1^{}"), branch.git("rev-parse pages^ pages"));

        branch.run("a:b --move-tag v1 --tag-message Other").exits(3).writes_nothing();
        branch.run("a:b --move-tag v1.0 --tag-message Late").exits(3);
        assert_eq!(branch.git("tag --points-at pages --format='%(subject)' -l v1.0"), "Late");
        branch.git("pack-refs --all");
        branch.run("a:c --move-tag v1").exits(0);
        assert_eq!(branch.git("rev-parse v1 v1^{}"), branch.git("rev-parse pages pages"));
        assert_eq!(branch.names(), "c");
    }
}

#[test]
fn tags_are_signed_if_the_settings_say_so() {
    for repo in ["sha1", "sha256"].map(Sandbox::with_format) {
        repo.sh("ssh-keygen -q -t ed25519 -N '' -f ../key; echo \"test@example.com $(cat ../key.pub)\" > ../signers
                 git config gpg.format ssh; git config gpg.ssh.allowedSignersFile $ROOT/signers
                 git config user.signingKey $ROOT/key; git config tag.gpgSign true");
        repo.run("offbranch a --tag signed --tag-message One").exits(2);
        repo.sh("git verify-tag signed");
        repo.run("offbranch a --tag plain --tag-message One --no-gpg-sign").exits(3);
        repo.run("git verify-tag plain").exits(1);
    }
}

#[test]
fn the_editor_and_a_dry_run_show_what_was_updated_and_pruned() {
    for branch in Branch::everywhere() {
        branch.run("a:v1/a a:v2/a --text list=v1").exits(2);
        let options =
            "--into v3 a --prune 'v*=2' --at-root --update 'list=grep ^v $OFFBRANCH_SIBLINGS'";
        branch
            .run(&format!("{options} --short"))
            .exits(0)
            .prints("M  list\nD  v1/a\nA  v3/a\n")
            .writes_nothing();
        branch.repo.editor("sed -i 's/^+v3/+v3 (new)/' \"$1\"");
        branch
            .run(&format!("{options} --no-history --move-tag latest"))
            .exits(0)
            .never_says("warning");
        assert_eq!(
            [branch.names(), branch.git("show latest:list")],
            ["list v2/a v3/a", "v2 v3 (new)"]
        );
        branch.run("--no-edit --ignore-changes-in list --update list=date").exits(3);
    }
}

#[test]
fn local_jobs_that_race_each_add_their_line_once() {
    let repo = Sandbox::new();
    let job = "offbranch -q -m $n --into run/$n a --prune 'run/*=3' --move-tag last --at-root --update \"log=cat; echo $n\"";
    repo.run(&format!("for n in $(seq 16); do {job} || echo failed & done; wait"))
        .prints("")
        .never_says("warning");
    assert_eq!(repo.sh("git show offbranch:log | sort -n"), repo.sh("seq 16"));
    assert_eq!(repo.id("last"), repo.id("offbranch"));
}

#[test]
fn pruning_keeps_a_release_before_its_candidates_unless_the_suffixes_are_set() {
    let branch = Branch::local("sha1");
    branch.run("--text v/1.0rc1/x= --text v/1.0/x= --text v/1.0.dev3/x=").exits(2);
    branch.run("--short --prune 'v/*=1'").prints("D  v/1.0.dev3/x\nD  v/1.0rc1/x\n");
    branch.repo.sh("git config versionsort.suffix -");
    branch.run("--short --prune 'v/*=1'").prints("D  v/1.0.dev3/x\nD  v/1.0/x\n");
}

#[test]
fn what_a_pathspec_excludes_from_keeping_can_be_pruned() {
    let branch = Branch::local("sha1");
    branch.run("--text n/1/x= --text n/2/x= --text n/3/x=").exits(2);
    branch.run("--short --keep ':!n' --prune 'n/*=1'").prints("D  n/1/x\nD  n/2/x\n");
    branch.run("--short --keep n --keep ':!n/2' --prune 'n/*=1'").prints("D  n/2/x\n");
}

#[test]
fn sigterm_ends_all_that_an_update_has_started() {
    let repo = Sandbox::new();
    let line = "offbranch -m x --update 'f=sleep 100 & echo $! > $ROOT/child; wait' & us=$!
        for _ in $(seq 2000); do [ -s ../child ] && break; sleep 0.01; done
        kill $us; wait $us
        for _ in $(seq 500); do grep -qs '^State:.[RS]' /proc/$(cat ../child)/status || exit 0; sleep 0.01; done
        kill $(cat ../child); exit 1";
    repo.script("../bin/try", &format!("rm -f ../child; exec 2>&-; {line}"));
    repo.run("setsid --wait try").exits(0);
    assert_eq!(Terminal::start(&repo, "try").finish().0.code(), Some(0));
}

#[test]
fn no_program_sees_the_token() {
    let repo = Sandbox::new();
    repo.script(
        "../bin/spy",
        "echo \"$1:$OFFBRANCH_TOKEN\" >> $ROOT/spied; [ $1 != filter ] || cat",
    );
    repo.script(".git/hooks/commit-msg", "spy hook");
    repo.write(".git/info/attributes", "a filter=spy\n");
    repo.sh("git config filter.spy.clean 'spy filter'; git config trailer.t.cmd 'spy trailer'");
    repo.editor("spy editor");
    repo.run("OFFBRANCH_TOKEN=s3cr3t offbranch --verify --trailer t=x a").exits(2);
    assert_eq!(repo.sh("sort -u ../spied | xargs"), "editor: filter: hook: trailer:");
}
