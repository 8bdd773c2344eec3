//! `git commit` in one repository and offbranch in its twin must make the very same commit.

use crate::harness::Sandbox;

const MESSY: &str = r"$'\n\nSubject  \n\n\n\n  body\t\n# hash\n; semi\n\n'";
const SIGNED: &str = "Signed-off-by: Test User <test@example.com>";

/// Checked out in `twin`, and not in `repo`, `pages` has a root, then a commit by another author.
struct Twins(Sandbox);

impl Twins {
    fn new(hash: &str) -> Self {
        let repo = Sandbox::with_format(hash);
        repo.sh(r"git switch --orphan pages; echo 1 > f; git add f; git commit -m Root; git tag root
            echo 2 > f; git commit -am $'Second\nline\n\nBody\n\nKey: value' --author 'Ada Other <ada@example.org>' --date '@86400 -0330'
            git tag tip; git tag merge $(git commit-tree -p tip -p main -m Merge tip:)
            git tag latin $(git -c i18n.commitEncoding=ISO-8859-1 commit-tree -m $'Caf\xe9' tip:)
            git tag amends $(git commit-tree -m $'amend! Root\n\nBetter root' tip:)
            cp -r . ../twin; git switch main; echo 3 | tee ../twin/f > f; git -C ../twin add f");
        repo.write("../file", "From a file\n\n\n# hash  \nno newline");
        repo.write("../template", "Template\n# hint\n");
        repo.script("../bin/prepend", r#"sed -i '1i Typed  \n\n\n# comment\n; other' "$1""#);
        repo.script(
            "../bin/cut",
            r#"sed -i '1a # ------------------------ >8 ------------------------\nbelow' "$1""#,
        );
        Self(repo)
    }

    /// `before` is what precedes the subcommand: variables, `git` and its `-c` settings.
    #[track_caller]
    fn agree(&self, tip: &str, before: &str, options: &str) {
        let entry = if options.contains("reword:") { "" } else { "f" };
        let outcome = self.0.run(&format!(
            "set -e; export GIT_EDITOR=true; git branch -f pages {tip}; git -C ../twin reset --soft {tip}
             {before} offbranch -b pages {options} {entry} >&2; git cat-file commit pages | cat -A; echo ====
             cd ../twin; {before} commit {options} >&2; git cat-file commit pages | cat -A"
        ));
        let outcome = outcome.exits(0);
        let (ours, theirs) = outcome.stdout.split_once("====\n").unwrap();
        assert!(ours == theirs, "{before} … {options}\nours:\n{ours}\ngit's:\n{theirs}");
        assert_eq!(self.0.id("pages"), self.0.sh("git -C ../twin rev-parse pages"));
        assert_ne!(self.0.id("pages"), self.0.id(tip));
    }
}

#[test]
fn message_sources() {
    for twins in ["sha1", "sha256"].map(Twins::new) {
        for options in [
            "-m Plain",
            "-F ../file",
            "--file - < ../file",
            "-C tip",
            "--reuse-message root",
            "-c tip",
            "-C tip --reset-author",
            "-C latin",
            "--fixup tip",
            "--fixup root -m More",
            "--fixup amend:tip",
            "--fixup amend:amends",
            "--fixup reword:tip",
            "--squash tip",
            "--squash root -m More",
            "--squash root -F ../file",
            "--squash root -C tip",
            "--squash tip -C tip",
            "--allow-empty-message -m ''",
            "--allow-empty-message -m '' --signoff --no-edit",
            "--allow-empty -m Empty",
        ] {
            twins.agree("tip", "git", options);
            twins.agree("tip", "git", &format!("{options} --no-edit"));
        }
    }
}

#[test]
fn edited_messages_and_templates() {
    let twins = Twins::new("sha1");
    for (settings, options) in [
        ("", "-e -m Given"),
        ("", "-c tip"),
        ("", "-e -C tip --signoff"),
        ("", "--squash tip"),
        ("", "--fixup amend:tip"),
        ("", "--amend"),
        ("", "-t ../template"),
        ("", "--template ../template --signoff"),
        ("", "-t ../template -e -m Wins"),
        ("-c commit.template=../template", ""),
        ("-c commit.template=../file", "-t ../template"),
        ("-c 'core.commentChar=;'", "-e -m Given"),
        ("-c 'core.commentString=;' -c 'core.commentChar=#'", "-e -m Given --no-status"),
        ("-c 'core.commentChar=#' -c 'core.commentString=;'", "-e -m Given --no-status"),
        ("-c core.commentChar=auto", "-e -m '#1 given'"),
        ("-c commit.status=false", "-e -m Given"),
        ("", "--no-status -e -m Given"),
    ] {
        twins.agree("tip", &format!("GIT_EDITOR=prepend git {settings}"), options);
    }
}

#[test]
fn each_clean_up_mode_with_and_without_an_editor() {
    let twins = Twins::new("sha1");
    for mode in ["strip", "whitespace", "verbatim", "scissors", "default"] {
        twins.agree("tip", "git", &format!("--cleanup {mode} --no-edit -m {MESSY}"));
        twins.agree("tip", &format!("git -c commit.cleanup={mode}"), "-F ../file");
        twins.agree(
            "tip",
            "git -c commit.cleanup=strip -c 'core.commentChar=;'",
            &format!("--cleanup={mode} --no-edit -m {MESSY}"),
        );
        // Git would commit its own status comments in the modes that keep comments.
        for editor in ["prepend", "cut"] {
            twins.agree(
                "tip",
                &format!("GIT_EDITOR={editor} git"),
                &format!("--cleanup {mode} --no-status -e -m $'Subject \\n\\n\\nbody'"),
            );
        }
    }
    twins.agree("tip", "git", &format!("--cleanup strip -e -m {MESSY}"));
    twins.agree("tip", "GIT_EDITOR=prepend git", "--cleanup scissors -e -m Subject");
}

#[test]
fn trailers() {
    let twins = Twins::new("sha1");
    let messages = [
        "Subject".into(),
        "Key: looks like one".into(),
        r"Subject\n\nBody.".into(),
        r"Subject\n\nAcked-by: A\n  continued".into(),
        r"Subject\n\nText\nKey: value".into(),
        r"Subject\n\nKey:tight\nOther : wide".into(),
        r"Subject\n\nKey: value\n# comment".into(),
        r"Subject\n\n---\nbelow".into(),
        r"Subject\n\nKey: value\n\nConflicts:\n\tfile".into(),
        r"Subject\n\n# ------------------------ >8 ------------------------\nA: b".into(),
        r"Subject\n\n(cherry picked from commit 1)".into(),
        format!(r"Subject\n\n{SIGNED}"),
        format!(r"Subject\n\n{SIGNED}\nAcked-by: A"),
        format!(r"Subject\n\none\ntwo\n{SIGNED}x"),
    ];
    for message in messages {
        for options in [
            "--signoff",
            "--trailer Key=value",
            r"--trailer $'Key=folded\n  over\n\tlines'",
            "--signoff --trailer 'A: b=c' --trailer a=b=c --trailer E",
        ] {
            twins.agree("tip", "git", &format!("--no-edit {options} -m $'{message}'"));
        }
    }
    twins.agree("tip", "git", "--signoff --no-signoff -m Subject");
    twins.agree("tip", "git", "--amend --signoff --trailer Key=other");
}

#[test]
fn trailer_settings() {
    let twins = Twins::new("sha1");
    for (settings, trailers) in [
        ("co.key=Co-authored-by", "co=Ada"),
        ("'fix.key=Fix #' separators=:#", "fix=42 See#7"),
        ("where=start", "New=1"),
        ("where=after", "Key=2"),
        ("key.where=before", "Key=2 New=1"),
        ("ifExists=replace", "Key=2"),
        ("ifExists=doNothing", "Key=2"),
        ("ifExists=addIfDifferent", "Key=1"),
        ("ifExists=add", "Other=x"),
        ("ifMissing=doNothing", "New=1 Key=2"),
        ("ifExists=nonsense", "Key=2"),
        ("'key.cmd=echo got'", "Key=2 Key"),
        (r#"'key.command=echo "<$ARG>"'"#, "Key=2"),
        (r#""auto.command=echo '[\$ARG]'""#, "auto=x"),
        ("key.cmd=false", "Key=2"),
    ] {
        let script = format!("for it in {settings}; do printf -- '-c %q ' \"trailer.$it\"; done");
        let trailers = trailers.replace(' ', " --trailer ");
        let options = format!(r"-m $'Subject\n\nKey: 1\nOther: x' --trailer {trailers}");
        twins.agree(
            "tip",
            &format!("git {}", twins.0.sh(&script)),
            &format!("--no-edit {options}"),
        );
    }
}

#[test]
fn negations() {
    let twins = Twins::new("sha1");
    for options in [
        "-m x -v --no-verbose -q --no-quiet",
        "-m x --amend --no-amend",
        "-m x --author ada --no-author --date '@5 +0000' --no-date",
        "-m y --no-message -F ../file",
        "-F ../file --no-file -C tip --reset-author --no-reset-author",
        "-C tip --no-reuse-message -c root --no-reedit-message -m x",
        "--fixup tip --no-fixup --squash tip --no-squash -m x",
        "-t ../missing --no-template -m x",
        "--cleanup verbatim --no-cleanup -m 'x  '",
        "-m x --dry-run --no-dry-run --null --no-null",
        "-m x --short --no-long",
        "-m x --porcelain --no-porcelain --long --no-short",
        "-m x --allow-empty --no-allow-empty --allow-empty-message --no-allow-empty-message",
        "--amend --no-post-rewrite --post-rewrite",
        "--no-amend --amend -m x",
    ] {
        twins.agree("tip", "git", options);
    }
}

#[test]
fn authors_and_encodings() {
    let twins = Twins::new("sha1");
    for (before, options) in [
        ("git", "-m x --author 'Full Name <full@example.org>'"),
        ("git", "-m x --author ' \"Trimmed, Jr.\" <t@example.org>'"),
        ("git", "-m x --author ada"),
        ("git", "-m x --author 'Oth.*org'"),
        ("git", "-C tip --author 'New <new@example.org>'"),
        ("git", "-C tip --date '@5 +0000'"),
        ("GIT_AUTHOR_NAME=Env GIT_COMMITTER_EMAIL=c@example.org git", "-m x"),
        (
            "git -c author.name=A -c committer.name=C -c author.email=a@example.org",
            "-m x --signoff",
        ),
        ("git -c i18n.commitEncoding=ISO-8859-1", r"-m $'Caf\xe9'"),
        ("git -c i18n.commitEncoding=ISO-8859-1", "-C latin"),
        ("git -c i18n.commitEncoding=utf8", "-m Café"),
        ("git", r"-m $'Caf\xe9'"),
    ] {
        twins.agree("tip", before, options);
    }
}

#[test]
fn amending() {
    let twins = Twins::new("sha1");
    for tip in ["tip", "root", "merge", "latin"] {
        for options in [
            "",
            "--no-edit",
            "-m New",
            "--reset-author",
            "-C main",
            "-c root --reset-author",
            "--date '@7 +0200'",
            "--author ada",
            "--squash root",
        ] {
            twins.agree(tip, "git", &format!("--amend {options}"));
        }
    }
}

#[test]
fn every_date_spelling_that_fixes_an_instant() {
    let twins = Twins::new("sha1");
    for date in [
        "1112911993 +0200",
        "@1112911993 -0330",
        "@1112911993",
        "1112911993",
        "Thu Apr 7 22:13:13 2005 +0200",
        "Thu Apr 7 22:13:13 2005",
        "Thu, 07 Apr 2005 22:13:13 +0200",
        "7 Apr 2005 22:13 GMT",
        "Thu, 07 Apr 2005 22:13:13 EST",
        "2005-04-07T22:13:13",
        "2005-04-07T22:13:13Z",
        "2005-04-07T22:13:13.019+05:45",
        "2005-04-07 22:13:13 -0800",
        "2005-01-07 22:13:13",
        "2005-04-07 22:13",
        "20050407T221313+02",
        "2005.04.07 22:13:13 +0200",
        "04/07/2005 22:13:13",
        "07.04.2005T22:13:13",
        "Mon Dec 21 15:32:26 CET 2026",
        "Tue Jul 21 15:32:26 BST 2026",
        "Mon Dec 21 03:32:26 PM UTC 2026",
        "Mon Dec 21 12:32:26 AM UTC 2026",
        "Monday, December 21, 2026 PM12:32:26 JST",
        "21 Dec 2026 3:32pm NZDT",
        "20240331T1430",
        "20240331T14",
    ] {
        twins.agree("tip", "TZ=Asia/Kolkata git", &format!("-m x --date '{date}'"));
        let variables =
            format!("TZ=Europe/Berlin GIT_AUTHOR_DATE='{date}' GIT_COMMITTER_DATE='{date}'");
        twins.agree("tip", &format!("{variables} git"), "-m x");
    }
}

#[test]
fn an_ssh_signature() {
    for twins in ["sha1", "sha256"].map(Twins::new) {
        twins.0.sh("ssh-keygen -q -t ed25519 -N '' -f ../key");
        let git = "git -c gpg.format=ssh -c user.signingKey=$ROOT/key";
        twins.agree("tip", git, "-m x -S");
        twins.agree("tip", "git -c gpg.format=ssh", "-m x -S$ROOT/key");
        twins.agree("tip", &format!("{git} -c commit.gpgSign"), "-m x");
        twins.0.sh("git tag signed pages; git -C ../twin tag signed pages");
        twins.agree("signed", &format!("{git} -c commit.gpgSign"), "--amend --no-gpg-sign");
        twins.agree("signed", git, "--amend -m y --gpg-sign");
    }
}
