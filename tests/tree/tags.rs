//! `--tag`, `--move-tag` and `--tag-message`.

use crate::harness::{Branch, Sandbox};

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
