//! How filter drivers are run, with scripted ones and with the real git-lfs and git-crypt.

use crate::harness::{Sandbox, lacks};

/// A long-running filter that insists on newlines, and does what each file's content says.
const PROCESS: &str = r#"say() { for line; do printf '%04x%s\n' $((${#line} + 5)) "$line"; done; printf 0000; }
    hear() {
        heard=
        while read -rN4 size || exit; [ $size != 0000 ]; do
            read -rN$((16#$size - 4)) heard; [[ $heard == *$'\n' ]] || exit 1
        done
    }
    echo >> $ROOT/starts
    hear; say git-filter-server version=2; hear; say capability=clean
    while hear; hear; do
        case ${heard%?} in
            die) say status=success; printf 0009half; exit 1;;
            error | abort) say status=${heard%?};;
            late) say status=success; say half; say status=error;;
            *) heard=${heard%?}; say status=success; say "${heard^^}"; say;;
        esac
    done"#;

#[test]
fn filters_run_one_at_a_time() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "d/* filter=f\n");
    (0..200).for_each(|number| {
        repo.write(&format!("d/{number}"), format!("file {number}\n").repeat(300))
    });
    repo.sh("git config filter.f.clean 'cat >.git/tmp; tr a-z A-Z <.git/tmp'");
    repo.run("offbranch -m x .").exits(2);
    assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("."));

    repo.write("../filter.sh", PROCESS);
    repo.sh(
        "git config filter.f.process 'bash $ROOT/filter.sh'; git config filter.f.required true",
    );
    repo.run("offbranch -m x d").exits(0);
    assert_eq!(repo.read("../starts"), "\n", "one process serves all files");
}

#[test]
fn odd_drivers_do_what_they_do_in_git() {
    for setup in [
        "echo 'tr a-z A-Z' > ../bin/bare; chmod +x ../bin/bare; git config filter.f.clean bare",
        "git config filter.f.clean 'echo %%f %% %f%x %%%f'",
        "git config filter.f.clean 'tr a-z A-Z'; git config filter.f.process ''",
        "git config filter.f.clean 'head -c1'",
        "git config filter.f.clean 'echo ${PWD##*/}'",
        "git config filter.f.smudge false",
        "git config filter.f.process no-such-program",
    ] {
        let repo = Sandbox::new();
        repo.write(".gitattributes", "sub/* filter=f\n");
        repo.write("sub/it's", "text\n".repeat(100_000));
        repo.sh(setup);
        repo.run("cd sub; offbranch -m x .:sub").exits(2);
        assert_eq!(
            repo.id("offbranch:sub"),
            repo.id(&format!("{}:sub", repo.tree_by_git("."))),
            "{setup}"
        );
    }
}

#[test]
fn a_process_that_gives_up_on_a_file_fails_only_that_one() {
    for (content, next) in
        [("die", "NEXT\n"), ("error", "NEXT\n"), ("late", "NEXT\n"), ("abort", "next\n")]
    {
        let repo = Sandbox::new();
        repo.write(".gitattributes", "[12] filter=f\n");
        repo.write("1", format!("{content}\n"));
        repo.write("2", "next\n");
        repo.write("../filter.sh", PROCESS);
        repo.sh("git config filter.f.process 'bash $ROOT/filter.sh'");
        repo.run("offbranch -m x 1 2").exits(2).warns("the filter 'f' failed on '1'");
        assert_eq!([repo.blob("1"), repo.blob("2")], [&*format!("{content}\n"), next]);
        repo.run("git -c filter.f.required offbranch -m y 1")
            .refuses("the filter 'f' failed on '1'");
    }
}

#[test]
fn required_without_a_value_is_true() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=f\n");
    repo.sh("printf '[filter \"f\"]\nclean = false\nrequired\n' >> .git/config");
    repo.run("offbranch a").refuses("the filter 'f' failed on 'a'");
    repo.run(r#"GIT_CONFIG_PARAMETERS="'filter.f.required=perhaps'" offbranch a"#)
        .refuses("filter.f.required");
}

#[test]
fn a_driver_is_never_told_the_path_of_another_file() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "*.up filter=f\n");
    repo.touch("taken.up ../out/taken.up ../out/free.up");
    repo.sh("git config filter.f.clean 'if [ -e %f ]; then cat %f; else cat; fi'");
    repo.run("offbranch -m x ../out:.").exits(2);
    assert_eq!(
        [repo.blob("taken.up"), repo.blob("free.up")],
        ["../out/taken.up\n", "../out/free.up\n"]
    );
    repo.run("offbranch -m x --text taken.up=memory").exits(0);
    assert_eq!(repo.blob("taken.up"), "memory\n");
}

#[test]
fn git_lfs_that_is_not_installed_gets_one_line() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=lfs\n");
    repo.sh("git config filter.lfs.process 'git-lfs filter-process'; git config filter.lfs.required true");
    let stderr = repo
        .run("PATH=$ROOT/bin offbranch a")
        .refuses("the filter 'lfs' failed on 'a'")
        .says("--no-filters")
        .stderr;
    assert_eq!(stderr.lines().count(), 3, "the shell's line, ours, and the hint:\n{stderr}");
}

#[test]
fn real_git_lfs_gets_every_byte_under_any_name() {
    if lacks(&["git-lfs"]) {
        return;
    }
    let repo = Sandbox::new();
    repo.sh("git lfs install --local; git lfs track '*.pdf'; mkdir ../out docs
             seq 1000 | git lfs clean > m.pdf; head -c 200000 /dev/urandom | tee ../out/m.pdf > docs/big.pdf");
    let pointer = repo.sh_bytes("git lfs pointer --file ../out/m.pdf");
    repo.run("offbranch -m x .gitattributes ../out:. docs:manual <(cat docs/big.pdf):docs/big.pdf")
        .exits(2)
        .never_says("warning");
    for name in ["m.pdf", "manual/big.pdf", "docs/big.pdf"] {
        assert_eq!(repo.blob(name), pointer, "{name}");
    }
    repo.sh("git show offbranch:m.pdf | git lfs smudge | cmp - ../out/m.pdf");
    repo.run("offbranch -m x docs/big.pdf:renamed.bin").exits(0).warns("LFS pointer");
    assert_eq!(repo.blob("renamed.bin"), pointer);
    repo.run("offbranch -m x --no-filters docs/big.pdf").exits(0).never_says("warning");
    assert_eq!(repo.blob("docs/big.pdf").len(), 200_000);
}

#[test]
fn real_git_crypt_encrypts_under_any_name() {
    if lacks(&["git-crypt"]) {
        return;
    }
    let repo = Sandbox::new();
    repo.write("s/.gitattributes", "key filter=git-crypt diff=git-crypt\n");
    repo.write("d/.gitattributes", "* linguist-documentation\n");
    repo.touch("d/x s/key");
    repo.sh("git-crypt init; git add s");
    repo.run("cd d; offbranch -m x x ../s/key:key ../s:moved").exits(2);
    assert!(repo.blob("key").starts_with(b"\0GITCRYPT\0"));
    assert_eq!(
        [repo.id("offbranch:key"), repo.id("offbranch:moved/key")],
        [repo.id(":s/key"), repo.id(":s/key")]
    );

    repo.sh("git init ../other");
    repo.run("cd ../other; offbranch -m x ../repo/s:.")
        .refuses("'git-crypt', which another repository");
}
