//! Message sources, where they differ from `git commit` or must fail.

use crate::files::lists::{commits_for, saved_forms};
use crate::harness::Sandbox;

#[test]
fn a_message_file_as_people_save_it_gives_the_same_commit() {
    let repo = Sandbox::new();
    let forms = saved_forms("Grüße\n\nA body\n");
    assert_eq!(commits_for(&repo, "-F ../input a", forms.clone()).len(), 1);
    assert_eq!(
        commits_for(&repo, "--cleanup verbatim -F ../input a", forms[..5].to_vec()).len(),
        1
    );
    assert_eq!(repo.message(), "Grüße\n\nA body\n");
}

#[test]
fn conflicting_or_missing_sources_are_errors() {
    let repo = Sandbox::new();
    for (options, cause) in [
        ("-m x -F a", "-m conflicts with -F"),
        ("-m x -C HEAD", "conflicts"),
        ("-C HEAD -c HEAD", "conflicts"),
        ("-F a -c HEAD", "conflicts"),
        ("--fixup HEAD -F a", "conflict"),
        ("--fixup HEAD --squash HEAD", "cannot be used with"),
        ("--fixup amend:HEAD -m x", "conflicts"),
        ("--fixup reword:HEAD", "changes no files"),
        ("--reset-author", "no author to reset"),
        ("--amend", "no commit to amend"),
        ("-C nowhere", "names no commit"),
        ("--fixup HEAD:a", "names no commit"),
        ("-F gone", "does not exist"),
        ("-t gone", "does not exist"),
        ("-F /dev/null --signoff --trailer A=b", "no message"),
        (r"-F <(printf 'a\0b')", "NUL"),
        ("--trailer =x", "not a trailer"),
        (r"--trailer $'A=b\nC: d'", "not a trailer"),
        ("--author nobody", "no author"),
    ] {
        repo.run(&format!("offbranch {options} a")).refuses(cause);
    }
}

#[test]
fn a_given_template_replaces_the_proposal_and_a_configured_one_yields_to_it() {
    let repo = Sandbox::new();
    repo.write("../template", "Fill in\n");
    repo.touch("untracked");
    repo.sh("git config commit.template $ROOT/template");
    repo.editor("");
    repo.run("offbranch -t ../template a").exits(1).writes_nothing();
    repo.run("offbranch -t ../template --no-edit a").exits(1).writes_nothing();
    repo.run("offbranch untracked").exits(1).writes_nothing();
    assert!(repo.read("../seen").starts_with("Fill in\n"));
    repo.run("offbranch a").exits(2);
    assert_eq!(repo.message(), "Add a\n");
}

#[test]
fn head_in_a_value_is_the_checked_out_commit() {
    let repo = Sandbox::new();
    repo.run("offbranch -m Tip a").exits(2);
    repo.run("offbranch --allow-empty -C HEAD").exits(0);
    assert_eq!(repo.message(), "Add a\n");
}

#[test]
fn amending_with_fewer_files_warns_with_the_old_id() {
    let repo = Sandbox::new();
    repo.run("offbranch a a:b").exits(2);
    repo.run("offbranch --amend --add a:c").exits(0).never_says("warning");
    let old = repo.id("offbranch");
    repo.run("offbranch --amend a").exits(0).warns(&old).says("--add");
    assert_eq!(repo.names("offbranch"), "a");
    assert_eq!(repo.sh("git rev-list --count offbranch"), "1");
}

#[test]
fn amending_keeps_the_author_even_with_fixup() {
    let repo = Sandbox::new();
    repo.run("offbranch --author 'Other <other@example.org>' a").exits(2);
    repo.run("offbranch --amend --fixup HEAD").exits(0);
    assert_eq!(repo.sh("git log --format='%an: %s' offbranch"), "Other: fixup! Add a");
}

#[test]
fn a_message_that_is_not_utf8_is_warned_of_without_an_encoding() {
    let repo = Sandbox::new();
    repo.run(r"offbranch -m $'Caf\xe9' a").exits(2).warns("not UTF-8");
    repo.run(r"git -c i18n.commitEncoding=latin1 offbranch -m $'Caf\xe9' a:b")
        .exits(0)
        .never_says("warning");
}

#[test]
fn git_rebase_folds_fixups_and_squashes() {
    let repo = Sandbox::new();
    repo.run("offbranch -m One a:1; offbranch --add -m Two a:2").exits(0);
    repo.run("offbranch --add --fixup offbranch~ a:fixed").exits(0);
    repo.run("offbranch --add --squash offbranch~ -m 'And more' a:squashed").exits(0);
    repo.run("GIT_EDITOR='sed -i 3s/One/First/' offbranch --fixup reword:offbranch~3").exits(0);
    repo.sh("git worktree add ../linked offbranch; cd ../linked; GIT_EDITOR=true git rebase -i --autosquash --root; git mktree");
    assert_eq!(repo.sh("git log --format=%s%b offbranch | xargs"), "TwoAnd more First");
    assert_eq!(
        [repo.names("offbranch~"), repo.names("offbranch")],
        ["1 fixed", "1 2 fixed squashed"]
    );
}

#[test]
fn a_file_with_a_byte_order_mark_is_recoded_to_the_commits_encoding() {
    let repo = Sandbox::new();
    repo.sh("git config i18n.commitEncoding ISO-8859-1");
    let utf16: Vec<u8> = "\u{feff}Größe\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in ["\u{feff}Größe\n".as_bytes(), &utf16, b"Gr\xf6\xdfe\n"] {
        repo.write("../text", saved);
        repo.run("offbranch -q --allow-empty -F ../text a").exits(0);
        assert_eq!(repo.message(), &b"Gr\xf6\xdfe\n"[..]);
    }
    repo.write("../text", "\u{feff}日本語\n");
    repo.run("offbranch --allow-empty -F ../text a").refuses("cannot be written in 'ISO-8859-1'");
}
