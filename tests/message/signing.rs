//! Signed commits, judged by `git verify-commit`.

use crate::harness::Sandbox;

#[test]
fn git_verifies_ssh_signatures() {
    for repo in ["sha1", "sha256"].map(Sandbox::with_format) {
        repo.sh("ssh-keygen -q -t ed25519 -N '' -f ../key; echo \"test@example.com $(cat ../key.pub)\" > ../signers
                 git config gpg.format ssh; git config gpg.ssh.allowedSignersFile $ROOT/signers");
        repo.run("offbranch --gpg-sign=$ROOT/key a").exits(2);
        repo.sh("git verify-commit offbranch");

        repo.sh("git config user.signingKey $ROOT/key; git config commit.gpgSign true");
        repo.run("offbranch a:b").exits(0);
        repo.sh("git verify-commit offbranch");
        repo.run("offbranch -S --no-gpg-sign a:c").exits(0);
        repo.run("git verify-commit offbranch").exits(1);
    }
}

#[test]
fn git_verifies_openpgp_signatures() {
    for repo in ["sha1", "sha256"].map(Sandbox::with_format) {
        let signers = repo.run(
            "set -e; trap 'gpgconf --kill all' EXIT
             for user in 'Test User <test@example.com>' other@example.com; do
                 gpg --batch --passphrase '' --quick-generate-key \"$user\" ed25519 sign
             done
             offbranch -q -S a; git verify-commit offbranch
             offbranch -q -Sother@example.com a:b; git verify-commit offbranch
             git log --format=%GS offbranch",
        );
        signers.exits(0).prints("other@example.com\nTest User <test@example.com>\n");
    }
}

#[test]
fn an_x509_signer_gets_what_git_gives_it() {
    let repo = Sandbox::new();
    repo.script(
        "../bin/gpgsm",
        r#"echo "$@" >> $ROOT/calls; printf '\n[GNUPG:] SIG_CREATED \n' >&2
           printf -- '-----BEGIN SIGNED MESSAGE-----\n%s\n-----END SIGNED MESSAGE-----\n' "$(cksum)""#,
    );
    repo.sh("git config gpg.format x509");
    let by_git =
        repo.run("offbranch -q -SKEY a; git commit-tree -SKEY -m 'Add a' offbranch:").stdout;
    assert_eq!(repo.id("offbranch"), by_git.trim());
    assert_eq!(repo.sh("uniq ../calls | wc -l"), "1");
}

#[test]
fn a_signer_that_is_missing_or_fails_leaves_the_branch_alone() {
    let repo = Sandbox::new();
    for settings in [
        "-c gpg.program=no-such-program",
        "-c gpg.program=false",
        "-c gpg.program=true",
        "-c gpg.format=ssh",
        "-c gpg.format=ssh -c user.signingKey=$ROOT/gone",
        "-c gpg.format=ssh -c user.signingKey=k -c gpg.ssh.program=true",
        "-c gpg.format=x509 -c gpg.x509.program=false",
        "-c gpg.format=unknown",
    ] {
        repo.run(&format!("git {settings} -c commit.gpgSign offbranch a")).refuses("cannot sign");
    }
}
