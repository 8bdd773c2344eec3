//! Settings and repositories at the edges of what git accepts.

use crate::harness::{Sandbox, Terminal, lacks};

#[test]
fn includes_are_followed_as_git_follows_them() {
    for (setup, before) in [
        (
            "mv ../home ../real; ln -s real ../home; mkdir ~/w; git clone . ~/w/r; include 'includeIf \"gitdir:~/w/\"'",
            "cd ~/w/r;",
        ),
        ("ln -s .. ~/w; include 'includeIf \"gitdir:~/w/\"'", "cd ~/w/repo;"),
        ("include 'includeif \"gitdir:repo/\"'", ""),
        ("include Include", ""),
        ("include 'includeIf \"gitdir/i:REPO/\"'", ""),
        ("include 'includeIf \"onbranch:ma*\"'", ""),
        ("git worktree add ../wt; include 'includeIf \"gitdir:**/worktrees/wt\"'", "cd ../wt;"),
        (
            "git remote add o https://example.com/r; include 'includeIf \"hasconfig:remote.*.url:https://*/**\"'",
            "",
        ),
        ("", r#"export GIT_CONFIG_PARAMETERS="'include.path'='$ROOT/extra'";"#),
    ] {
        let repo = Sandbox::new();
        repo.write("../extra", "[user]\nname = Included\n");
        repo.sh(&format!("include() {{ printf '[%s]\npath = %s\n' \"$1\" $ROOT/extra >> ~/.gitconfig; }}\n{setup}"));
        let line = format!(
            "{before} offbranch -q a; git log --format=%cn offbranch; git config user.name"
        );
        repo.run(&line).prints("Included\nIncluded\n");
    }

    let repo = Sandbox::new();
    repo.write("../extra", "[user]\nname = Included\n");
    repo.sh("git config includeIf.worktree:$ROOT/repo.path $ROOT/extra");
    repo.run("offbranch -q a; git log --format=%cn offbranch").prints("Included\n");
    repo.run(r#"printf '[include]\npath = extra' > ../extra; offbranch a; echo $?; : > ../extra"#)
        .prints("8\n")
        .says("circle");
}

#[test]
fn values_are_read_as_git_reads_them() {
    let repo = Sandbox::new();
    for text in [
        "[user]\nname = A  \"B ; \" C ; comment",
        "[USER]\r\nNAME = Line\\\r\n  Two\r\n",
        "\u{feff}[user] name=Quote\\\"d\\tTab # comment",
        "[user]\nname = First\n[user \"sub\"]\nname = Other\n[user.sub]\nname = Old",
    ] {
        repo.write("../extra", text);
        let outcome = repo.run("export GIT_CONFIG_GLOBAL=$ROOT/extra EMAIL=e@example.com
             offbranch -q --allow-empty a; git cat-file commit offbranch | sed -n 's/^committer //p'; git var GIT_COMMITTER_IDENT");
        let (ours, theirs) = outcome.stdout.split_once('\n').unwrap();
        assert_eq!(ours, theirs.trim_end(), "{text}");
    }
    repo.write("../extra", "[user]\ntoken secret\n");
    repo.run("GIT_CONFIG_GLOBAL=$ROOT/extra offbranch a")
        .exits(9)
        .says("line 2")
        .never_says("secret");
}

#[test]
fn a_home_that_cannot_be_read_is_a_warning() {
    let repo = Sandbox::unprivileged();
    repo.sh("mkdir ../closed; chmod 0 ../closed; git config user.name N; git config user.email e@example.com");
    let outcome =
        repo.run("HOME=$ROOT/closed offbranch --exclude-standard .").exits(2).warns("closed/");
    assert_eq!(outcome.stderr.matches("warning").count(), 1, "{outcome}");
}

#[test]
fn relative_settings_start_at_the_top_of_the_working_tree() {
    let repo = Sandbox::new();
    repo.touch("sub/.env sub/page sub/forced");
    repo.write("sub/page", "x\r\n");
    repo.write(".ignore-local", ".env\nforced\n");
    repo.write(".attributes-local", "page text\n");
    repo.sh("git config core.excludesFile .ignore-local; git config core.attributesFile .attributes-local
             GIT_INDEX_FILE=.git/other git add -f sub/forced
             ssh-keygen -q -t ed25519 -N '' -f key; git config gpg.format ssh; git config user.signingKey key");
    repo.run("cd sub; GIT_INDEX_FILE=.git/other offbranch -S -m x --exclude-standard .").exits(2);
    assert_eq!(repo.names("offbranch"), "forced page");
    assert_eq!(repo.blob("page"), "x\n");
    repo.sh("git cat-file commit offbranch | grep 'SSH SIGNATURE'");
}

#[test]
fn ignore_rules_are_those_of_the_working_tree_that_holds_the_files() {
    for (setup, directory) in [
        ("git sparse-checkout set --no-cone /s/", "s"),
        ("git worktree add ../linked", "../linked/s"),
        ("git clone . ../other; git rm .gitignore", "../other/s"),
        (
            "git rm .gitignore; git init s; mkdir -p s/.git/info; echo .env > s/.git/info/exclude",
            "s",
        ),
    ] {
        let repo = Sandbox::new();
        repo.commit(".gitignore", ".env\n", "Ignore");
        repo.commit("s/page", "", "Page");
        repo.sh(&format!("{setup}; touch {directory}/.env"));
        repo.run(&format!("offbranch -m x --exclude-standard {directory}:s")).exits(2);
        assert_eq!(repo.names("offbranch"), "s/page", "{setup}");
    }
}

#[test]
fn a_tip_that_another_tool_wrote_badly_gives_a_sound_tree() {
    let repo = Sandbox::new();
    repo.touch("docs.html");
    repo.expect_git_to_fail();
    repo.sh(r#"entry() { printf '%s %s\0' $1 $2; printf $(git rev-parse $3 | sed 's/../\\x&/g'); }
        tree=$( (entry 40000 docs main:; entry 100644 docs.html main:a) | git hash-object -w -t tree --literally --stdin)
        git branch offbranch $(git commit-tree -m Unsorted $tree)"#);
    repo.run("offbranch -m x --no-history --add docs.html").exits(0).says("1 modified");
    assert_eq!(repo.names("offbranch"), "docs.html docs/a");
    repo.sh("git reflog expire --expire=all --all; git prune");

    let with_empty = r"git branch -f offbranch $(printf '40000 tree %s\tempty\n100644 blob %s\ta\n' \
        $(git mktree </dev/null) $(git rev-parse main:a) | git mktree | xargs git commit-tree -m Empty)";
    repo.sh(with_empty);
    repo.run("offbranch --add a").exits(3);
    repo.run("offbranch a").exits(0);
    assert_eq!(repo.id("offbranch^{tree}"), repo.id("main^{tree}"));
    repo.sh(with_empty);
    repo.run("offbranch a:b").exits(0);
    assert_eq!(repo.sh("git ls-tree --name-only offbranch"), "b");
}

#[test]
fn a_head_that_is_a_link_still_guards_its_branch() {
    let repo = Sandbox::new();
    repo.sh("git -c core.preferSymlinkRefs symbolic-ref HEAD refs/heads/main
             git -c core.preferSymlinkRefs symbolic-ref refs/heads/alias refs/heads/main");
    for name in ["main", "alias"] {
        repo.run(&format!("offbranch -b {name} a:b")).refuses("checked out");
    }
    repo.run("offbranch a").exits(2).says("Add a");
}

#[test]
fn a_worktree_that_is_gone_is_named_as_such() {
    let repo = Sandbox::new();
    repo.sh("git worktree add -b pages ../gone; rm -r ../gone");
    repo.run("offbranch -b pages a:b").refuses("git worktree prune");
}

#[test]
fn names_that_only_windows_refuses_work_here() {
    let repo = Sandbox::new();
    for name in ["docs/aux", "con", "a\"b", "a<b", "a|b"] {
        repo.run(&format!("offbranch -b '{name}' --tag 'v/{name}' a")).exits(2);
        repo.sh("git pack-refs --all");
        repo.run(&format!("offbranch -b '{name}' a:b")).exits(0);
        assert_eq!(repo.id(&format!("{name}~")), repo.id(&format!("v/{name}")));
    }
}

#[test]
fn a_key_from_config_env_may_hold_an_equals_sign() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=x=y\n");
    repo.run("VALUE='tr a b' git --config-env filter.x=y.clean=VALUE offbranch a").exits(2);
    assert_eq!(repo.blob("a"), "b\n");
}

#[test]
fn old_oddities_in_a_repository_are_read() {
    let repo = Sandbox::new();
    repo.sh("git clone -s . ../middle; mkdir ../deep; git clone -s ../middle ../deep/end
             echo ../../../repo/.git/objects > ../middle/.git/objects/info/alternates");
    repo.run("cd ../deep/end; offbranch a:b; git fsck --strict").exits(0).says("Add a");

    repo.sh(r"cp -r . ../odd; cd ../odd; git cat-file commit main | sed '/^author/s/$/ junk/' |
              git hash-object -w -t commit --literally --stdin | xargs git update-ref refs/heads/main
              mkdir -p .git/objects/info; : > .git/objects/info/commit-graph");
    repo.run("cd ../odd; offbranch --author Test --since-last a; offbranch --since-last a:b")
        .exits(0)
        .says("Add a");
    repo.run("cd ../odd; offbranch -q -C main a:c").exits(0);
    let date = repo.sh("git -C ../odd log -1 --format=%ad offbranch");
    assert_eq!(date, repo.sh("git log -1 --format=%ad main"));
}

#[test]
fn a_file_system_that_cannot_sync_is_written_to() {
    if lacks(&["strace"]) {
        return;
    }
    let repo = Sandbox::new();
    let failing = |error| {
        format!("strace -f -o ../trace -e inject=fdatasync,fsync:error={error} offbranch a")
    };
    repo.run(&failing("EIO")).fails("Input/output error").moves_no_ref();
    repo.run(&failing("EINVAL")).exits(2);
}

#[test]
fn a_tag_that_fails_after_the_branch_has_moved_is_a_warning() {
    let repo = Sandbox::with_files_for_refs();
    repo.run("offbranch a").exits(2);
    // A directory with something in it stops only the last step, the rename.
    repo.sh("git clone . ../clone; mkdir -p ../clone/.git/refs/tags/v1; touch ../clone/.git/refs/tags/v1/.hidden");
    repo.run("cd ../clone; offbranch --tag v1 a").exits(3).warns("git tag v1");
    assert_eq!(repo.sh("git -C ../clone rev-parse offbranch"), repo.id("offbranch"));
}

#[test]
fn settings_of_newer_gits_are_honoured_or_refused() {
    let repo = Sandbox::new();
    repo.sh("git config hook.stamp.event commit-msg; git config hook.stamp.command 'echo Stamped >>'
             git config hook.off.event commit-msg; git config hook.off.command false; git config hook.off.enabled false");
    repo.run("offbranch --verify a").exits(2);
    assert_eq!(repo.message(), "Add a\nStamped\n");
    repo.run("GIT_REFERENCE_BACKEND=files:///elsewhere offbranch a")
        .exits(9)
        .says("GIT_REFERENCE_BACKEND");
    repo.sh("git init ../new; cd ../new; git config core.repositoryFormatVersion 1; git config extensions.submodulePathConfig true");
    repo.expect_git_to_fail();
    repo.run("cd ../new; offbranch -m x --text a=").exits(2);
}

#[test]
fn an_ssh_key_with_a_passphrase_is_asked_about_on_the_terminal() {
    let repo = Sandbox::new();
    repo.sh("ssh-keygen -q -t ed25519 -N 'open sesame' -f ../key; git config gpg.format ssh");
    let mut terminal = Terminal::start(&repo, "DISPLAY=:0 offbranch --no-edit -S$ROOT/key a");
    let (status, screen) = terminal.wait_for("passphrase").types("open sesame\n").finish();
    assert_eq!(status.code(), Some(2), "{screen}");
    repo.sh("git cat-file commit offbranch | grep 'SSH SIGNATURE'");
}

#[test]
fn a_path_may_start_at_gits_prefix() {
    let repo = Sandbox::new();
    repo.write("../included", "[user]\nname = Included\n");
    repo.sh("git config include.path \"%(prefix)/$ROOT/included\"; git config --add include.path '%(prefix)/etc/missing'");
    repo.run("offbranch a").exits(2);
    assert_eq!(
        [repo.sh("git log --format=%an offbranch"), repo.sh("git config user.name")],
        ["Included"; 2]
    );
}

#[test]
fn safe_directory_takes_the_prefix_and_a_star_covers_only_what_is_below() {
    if !rustix::process::getuid().is_root() {
        return crate::harness::skip("only root can give a repository away");
    }
    let repo = Sandbox::new();
    repo.sh("git clone . ../foreign; chown -R nobody ../foreign");
    for (pattern, code) in [("%(prefix)/$ROOT/foreign", 0), ("$ROOT/*", 0), ("$ROOT/foreign/*", 9)]
    {
        repo.sh(&format!("git config --global safe.directory \"{pattern}\""));
        repo.run("cd ../foreign; offbranch -q a").exits(code);
        repo.run("git -C ../foreign status").exits(if code == 0 { 0 } else { 128 });
    }
}

#[test]
fn what_the_system_will_not_let_us_read_is_not_called_corrupt() {
    let repo = Sandbox::unprivileged();
    repo.sh("git config core.fileMode false; git gc");
    let packed_refs = repo.path(".git/packed-refs").exists().then_some("packed-refs");
    for file in packed_refs.into_iter().chain(["index"]) {
        let outcome = repo.run_unguarded(&format!(
            "chmod 0 .git/{file}; offbranch --json a; chmod 644 .git/{file}"
        ));
        let outcome = outcome.says(&format!(".git/{file}")).says("permissions").never_says("fsck");
        assert_eq!(outcome.json()["code"], "offbranch::io");
    }
}
