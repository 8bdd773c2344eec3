//! Finding the repository, and the kinds that work.

use crate::harness::{Sandbox, skip};

#[test]
fn git_dir_and_work_tree_are_honoured() {
    let repo = Sandbox::new();
    repo.commit("b", "", "Add b");
    repo.write("../elsewhere/a", "other\n");
    repo.run("cd ../elsewhere; GIT_DIR=../repo/.git offbranch a").exits(2).says("Add a");
    assert_eq!(repo.blob("a"), "other\n");
    let variables = "GIT_DIR=repo/.git GIT_WORK_TREE=repo";
    repo.run(&format!("cd ..; {variables} offbranch repo/a")).exits(0).says("Add a");
    repo.run("cd .git; offbranch ../a:c").exits(0).says("Add b");
    repo.run("GIT_DIR=../elsewhere offbranch a").exits(9).says("cannot open");
}

#[test]
fn the_search_stops_at_a_ceiling() {
    let repo = Sandbox::new();
    repo.touch("sub/b");
    repo.run("cd sub; GIT_CEILING_DIRECTORIES=$ROOT/repo offbranch -m x b").exits(9);
    repo.run("GIT_CEILING_DIRECTORIES=$ROOT/repo offbranch a").exits(2);
}

#[test]
fn configuration_comes_from_includes_and_the_environment() {
    let repo = Sandbox::new();
    repo.write("../extra", "[user]\nname = Included\n");
    repo.sh("git config includeIf.gitdir:$ROOT/repo/.path $ROOT/extra");
    for (environment, name) in [
        ("", "Included"),
        ("GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=user.name GIT_CONFIG_VALUE_0=Counted", "Counted"),
        (r#"GIT_CONFIG_PARAMETERS="'user.name'='A = B #1'""#, "A = B #1"),
    ] {
        repo.run(&format!("{environment} offbranch -q --allow-empty a")).exits(0);
        assert_eq!(repo.sh("git log -1 --format=%an offbranch"), name);
    }
}

#[test]
fn a_repository_of_another_user_needs_safe_directory() {
    if !rustix::process::getuid().is_root() {
        return skip("only root can give a directory away");
    }
    let repo = Sandbox::new();
    repo.sh("git clone . ../theirs; chown -R 65534 ../theirs");
    repo.run("cd ../theirs; offbranch a").exits(9).says("safe.directory").writes_nothing();
    repo.run("cd ../theirs; git -c safe.directory=$PWD offbranch -b one a").exits(2);
    let counted = "GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=safe.directory GIT_CONFIG_VALUE_0";
    repo.run(&format!("cd ../theirs; {counted}='*' offbranch -b star a")).exits(2);
    repo.run(&format!("cd ../theirs; {counted}=$ROOT/repo offbranch a")).exits(9);
    repo.run("cd ../theirs; GIT_DIR=.git offbranch -b named a").exits(2);
    repo.run(&format!("cd ../theirs; {counted}=. offbranch -b dot a")).exits(2);
    repo.sh("git -C ../theirs -c safe.directory='*' config safe.directory '*'");
    repo.run("cd ../theirs; offbranch a").exits(9);
    repo.sh("git config --global safe.directory $ROOT/theirs");
    repo.run("cd ../theirs; offbranch -b two a").exits(2);
}

#[test]
fn bare_linked_and_borrowing_repositories_work() {
    let repo = Sandbox::new();
    repo.sh("git clone --bare . ../bare; git worktree add --detach ../linked; git clone --shared . ../shared");
    repo.run("cd ../bare; offbranch -b main ../repo/a:b").exits(0).says("Add a");
    repo.run("cd ../linked; offbranch a:b").exits(2);
    assert_eq!(repo.names("offbranch"), "b");
    repo.run("cd ../shared; offbranch -b new a:c").exits(2);
    assert_eq!(
        repo.sh("git -C ../shared count-objects | cut -d' ' -f1"),
        "2",
        "the blob is borrowed"
    );
    repo.sh("git -C ../bare fsck --strict; git -C ../shared fsck --strict");
}

#[test]
fn split_and_sparse_indexes_are_read() {
    let repo = Sandbox::new();
    repo.commit("d/f", "", "Add f");
    repo.sh("git update-index --split-index --index-version 4");
    repo.run("offbranch a").exits(2);
    repo.sh("git update-index --no-split-index; git sparse-checkout set --sparse-index none");
    repo.run("offbranch --exclude-standard .:all").exits(0);
}

#[test]
fn what_cannot_be_honoured_is_exit_9_with_its_name() {
    let repo = Sandbox::new();
    for name in ["GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_COMMON_DIR"] {
        repo.run(&format!("{name}=$ROOT/tmp offbranch a")).exits(9).says(name).writes_nothing();
    }
    for (extension, value) in [("refStorage", "unheard"), ("future", "true")] {
        repo.sh(&format!(
            "git init ../{value}; cd ../{value}; git config core.repositoryFormatVersion 1
             git config extensions.{extension} {value}"
        ));
        let line = format!("cd ../{value}; offbranch -m x --text a=");
        repo.run(&line).exits(9).says(&format!("{extension}={value}")).writes_nothing();
    }
}

#[test]
fn shared_repository_is_honoured_for_everything() {
    let repo = Sandbox::new();
    repo.sh("git init --shared=0660 ../shared; mkdir ../many; cd ../many; seq 150 | split -l1");
    let run = "umask 077; cd ../shared; offbranch -q -m x -b deep/er";
    repo.run(&format!("{run} --tag v/1 ../repo/a:a && {run} ../many:.")).exits(0);
    let wrong = repo.sh(
        "cd ../shared/.git; ls objects/pack/*.idx >&2; git reflog exists refs/heads/deep/er
         refs=reftable; [ -d $refs ] || refs='refs logs'
         find objects $refs -type d ! -perm 2770; find objects -type f ! -perm 440
         find $refs -type f ! -perm 660",
    );
    assert_eq!(wrong, "");
}
