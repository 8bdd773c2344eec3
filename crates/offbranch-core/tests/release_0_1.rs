//! A program written against release 0.1.0, which uses all that was public then.
//!
//! Never edit this file. If it stops compiling or passing, the change broke someone's program.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use offbranch_core::{
    Change, ChangeKind, Cleanup, Commit, Counts, Draft, Entry, Error, ErrorKind, History, Hooks,
    Id, List, ListFormat, Message, Outcome, Phase, Plan, Preview, Progress, Remote, Repository,
    Result, Review, Signing, Warning,
};
use tempfile::TempDir;

fn git(directory: &Path, words: &str) -> String {
    let mut command = Command::new("git");
    command.current_dir(directory).args(words.split(' '));
    let output = command.env("GIT_CONFIG_GLOBAL", "/dev/null").output().unwrap();
    assert!(output.status.success(), "git {words}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

fn project() -> (TempDir, Repository) {
    let directory = tempfile::tempdir().unwrap();
    let root = directory.path();
    for name in ["docs/index.md", "site/index.html", "site/build.log"] {
        std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        std::fs::write(root.join(name), "Draft\n").unwrap();
    }
    for words in [
        "init --template= --initial-branch=main",
        "config user.name Test",
        "config user.email test@example.com",
        "config commit.gpgSign false",
        "config core.editor ed",
        "add docs",
        "commit -m Document",
    ] {
        git(root, words);
    }
    let repo = Repository::discover(root).unwrap();
    (directory, repo)
}

fn committed(draft: Draft) -> Commit {
    // No wildcard: this enum is exhaustive.
    match draft.plan().unwrap().commit().unwrap() {
        Outcome::Created(commit) | Outcome::Updated(commit) => commit,
        Outcome::Unchanged | Outcome::Aborted => panic!("no commit was made"),
    }
}

#[test]
fn the_types_keep_their_traits() {
    fn handle<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn comparable<T: Eq>() {}
    fn copied<T: Copy>() {}
    fn optional<T: Default + Eq>() {}
    fn key<T: Copy + Ord + Hash + Display>() {}
    fn error<T: std::error::Error + UnwindSafe + RefUnwindSafe>() {}

    let _ = [handle::<Review>, handle::<Error>, error::<Error>, key::<Id>];
    let _ = [shared::<Repository>, shared::<Draft>, shared::<Plan>];
    let _ = [data::<Change>, data::<ChangeKind>, data::<Cleanup>, data::<Commit>, data::<Counts>];
    let _ = [data::<Entry>, data::<ErrorKind>, data::<History>, data::<Hooks>, data::<Id>];
    let _ = [data::<List>, data::<ListFormat>, data::<Message>, data::<Outcome>, data::<Phase>];
    let _ = [data::<Preview>, data::<Progress>, data::<Remote>, data::<Signing>, data::<Warning>];
    let _ = [comparable::<Change>, comparable::<ChangeKind>, comparable::<ErrorKind>];
    let _ = [comparable::<ListFormat>, comparable::<Phase>, comparable::<Preview>];
    let _ = [comparable::<Warning>, copied::<ChangeKind>, copied::<Cleanup>, copied::<Counts>];
    let _ = [copied::<ErrorKind>, copied::<History>, copied::<Hooks>, copied::<ListFormat>];
    let _ = [copied::<Phase>, copied::<Preview>, copied::<Progress>];
    let _ = [optional::<Cleanup>, optional::<Counts>, optional::<History>, optional::<Hooks>];
    let _ = [optional::<Message>, optional::<Remote>, optional::<Signing>];

    assert_eq!(History::default(), History::Append);
    assert_eq!(Remote::default(), Remote::Guess);
    assert_eq!(Message::default(), Message::Proposed);
    assert_eq!(Signing::default(), Signing::Configured);
    assert_eq!(Hooks::default(), Hooks::Skip);
    assert_eq!(Review::MAX_BYTES, 256 << 20);
    let modes = ["default", "strip", "whitespace", "verbatim", "scissors"];
    assert_eq!(
        modes.map(|mode| Cleanup::from_str(mode).unwrap()),
        [
            Cleanup::Default,
            Cleanup::Strip,
            Cleanup::Whitespace,
            Cleanup::Verbatim,
            Cleanup::Scissors
        ]
    );
}

#[test]
fn the_kinds_of_error_keep_their_codes_and_numbers() {
    use ErrorKind::*;
    let kinds = [
        (NoRepository, "no_repository"),
        (UnsupportedRepository, "unsupported_repository"),
        (Corrupt, "corrupt"),
        (Config, "config"),
        (Usage, "usage"),
        (MissingFile, "missing_file"),
        (BadSource, "bad_source"),
        (BadName, "bad_name"),
        (BadList, "bad_list"),
        (NoFiles, "no_files"),
        (SourceChanged, "source_changed"),
        (Filter, "filter"),
        (BadRef, "bad_ref"),
        (CheckedOut, "checked_out"),
        (Remote, "remote"),
        (TagExists, "tag_exists"),
        (Locked, "locked"),
        (BranchMoved, "branch_moved"),
        (NoMessage, "no_message"),
        (BadMessage, "bad_message"),
        (Identity, "identity"),
        (BadDate, "bad_date"),
        (BadEdit, "bad_edit"),
        (Hook, "hook"),
        (Signing, "signing"),
        (Limit, "limit"),
        (Io, "io"),
        (Cancelled, "cancelled"),
    ];
    for (number, (kind, name)) in kinds.into_iter().enumerate() {
        assert_eq!((kind as usize, kind.code()), (number, &*format!("offbranch::{name}")));
    }
}

#[test]
fn a_plan_is_inspected_and_committed() -> Result<()> {
    let (directory, repo) = project();
    let root = directory.path();
    let work_tree: Option<&Path> = repo.work_tree();
    assert_eq!(work_tree, Some(&*root.canonicalize().unwrap()));
    let editor: Option<OsString> = repo.editor();
    assert_eq!(editor, std::env::var_os("GIT_EDITOR").or(Some("ed".into())));
    let private: PathBuf = repo.create_private_dir()?;
    std::fs::remove_dir(private).unwrap();
    assert!(repo.tip("pages")?.is_none());

    let phases = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&phases);
    let draft = repo.branch("pages")?.add("site", ".").describe_by("docs").exclude("*.log");
    let plan = draft
        .on_progress(move |Progress { phase, done, total, bytes, .. }| {
            let _: (u64, Option<u64>, u64) = (done, total, bytes);
            seen.lock().unwrap().push(phase);
            ControlFlow::Continue(())
        })
        .plan()?;
    let [change]: &[Change] = plan.changes() else { panic!("{plan:?}") };
    assert_eq!((change.name(), change.kind()), (&b"index.html"[..], ChangeKind::Added));
    let Counts { added, modified, deleted, .. } = plan.counts();
    assert_eq!([added, modified, deleted], [1usize, 0, 0]);
    assert_eq!((plan.parent(), plan.message()), (None, b"Document\n".to_vec()));
    assert!(plan.creates_branch() && !plan.is_unchanged() && plan.warnings().is_empty());
    for (format, expected) in [
        (Preview::Long, "new file:   index.html"),
        (Preview::Short, "A  index.html\n"),
        (Preview::Nul, "A  index.html\0"),
        (Preview::Diff, "+Draft\n"),
    ] {
        let mut text = Vec::new();
        plan.preview(format, &mut text)?;
        assert!(String::from_utf8(text).unwrap().contains(expected));
    }

    let Outcome::Created(commit) = plan.commit()? else { panic!("the branch was not created") };
    assert_eq!(commit.id().to_string(), git(root, "rev-parse pages"));
    assert_eq!(format!("{:.7}", commit.id()), git(root, "rev-parse --short=7 pages"));
    assert_eq!((commit.tree(), commit.parent()), (plan.tree(), None));
    assert_eq!((commit.subject(), commit.counts()), (&b"Document"[..], plan.counts()));
    assert_eq!((commit.id().as_bytes().len(), commit.warnings()), (20, &[][..]));
    assert_eq!(repo.tip(b"pages")?.map(|tip| tip.id()), Some(commit.id()));
    let phases = phases.lock().unwrap();
    for phase in [Phase::Walking, Phase::Hashing, Phase::Writing, Phase::Waiting] {
        assert!(phases.contains(&phase), "{phase:?}");
    }
    assert_ne!(phases[0], Phase::Searching);
    let again = repo.branch("pages")?.add("site/index.html", ".").plan()?;
    assert!(matches!(again.commit()?, Outcome::Unchanged));
    Ok(())
}

#[test]
fn every_option_of_a_draft_works() -> Result<()> {
    let (directory, repo) = project();
    let root = directory.path();
    let pages = || repo.branch("pages").unwrap().signing(Signing::Never);
    let log = |format: &str| git(root, &format!("log -1 --format={format} pages"));
    std::fs::write(root.join("list"), "site/index.html=listed\n").unwrap();
    std::fs::write(root.join("list0"), "site/index.html=listed0\0").unwrap();

    let files = pages()
        .add_bytes("old", "1")
        .entry(Entry::parse("site/build.log:log", ""))
        .list(List::read(root.join("list"), ListFormat::Lines, "=")?)
        .list(List::read(root.join("list0"), ListFormat::Nul, b"=")?);
    let files = files.exclude_standard(true).dereference(true).filters(false);
    committed(files.message("First").tag("v1").remote(Remote::Ignore).hooks(Hooks::Run));
    assert_eq!(git(root, "ls-tree -r --name-only v1"), "listed\nlisted0\nlog\nold");

    let draft = pages().into_dir("v2").add_bytes("a", "").keep("log").remove("l*d*").remove("x");
    let draft = draft.describe_by("docs").proposals(2).all_repos(true).since_last(true);
    let draft = draft.record_source(true).signoff(true).trailer("Key=value").status(false);
    let draft = draft.author("Other <other@example.com>").date("@5 +0000").cleanup(Cleanup::Strip);
    let plan = draft.hooks(Hooks::RunExceptPostRewrite).plan()?;
    let [warning]: &[Warning] = plan.warnings() else { panic!("{:?}", plan.warnings()) };
    assert!(warning.to_string().contains("'x'") && warning.hint().is_some());
    let kinds: Vec<ChangeKind> = plan.changes().iter().map(Change::kind).collect();
    assert_eq!(kinds, [ChangeKind::Deleted, ChangeKind::Deleted, ChangeKind::Added]);
    assert!(!kinds.contains(&ChangeKind::Modified) && !kinds.contains(&ChangeKind::TypeChanged));
    assert!(matches!(plan.skip_review()?.commit()?, Outcome::Updated(_)));
    assert_eq!(log("%an:%at:%s:%(trailers:key=Key,separator=;)"), "Other:5:Document:Key: value");

    let empty = || pages().keep_all(true).allow_empty(true);
    for (draft, subject) in [
        (empty().fixup("v1"), "fixup! First"),
        (empty().squash("v1"), "squash! First"),
        (empty().message_from(Message::Text(b"Text".to_vec())), "Text"),
        (empty().message_from(Message::File(PathBuf::from("docs/index.md"))), "Draft"),
        (empty().message_from(Message::Reuse(b"v1".to_vec())).reset_author(true), "First"),
        (empty().message_from(Message::Amend(b"v1".to_vec())), "amend! First"),
        (empty().message_from(Message::Reword(b"main".to_vec())), "amend! Document"),
        (empty().message("").allow_empty_message(true).history(History::Amend), ""),
        (pages().message("Root").history(History::Discard), "Root"),
    ] {
        assert_eq!(committed(draft).subject(), subject.as_bytes());
    }
    assert_eq!(log("%P"), "");
    assert!(matches!(empty().template("docs/index.md").plan()?.commit()?, Outcome::Aborted));

    let kind = |draft: Draft| draft.message("x").plan()?.commit().map(drop);
    assert_eq!(
        kind(empty().remote(Remote::Named(b"x".to_vec()))).unwrap_err().kind(),
        ErrorKind::Remote
    );
    git(root, "config gpg.format openpgp");
    git(root, "config gpg.program false");
    for signing in [Signing::DefaultKey, Signing::Key(b"key".to_vec())] {
        let draft = Repository::discover(root)?.branch("pages")?.allow_empty(true);
        assert_eq!(kind(draft.signing(signing)).unwrap_err().kind(), ErrorKind::Signing);
    }
    Ok(())
}

#[test]
fn a_review_is_revised() -> Result<()> {
    let (directory, repo) = project();
    let review: Review = repo.branch("pages")?.add("site", ".").message("x").plan()?.review()?;
    let text = String::from_utf8(review.text().to_vec()).unwrap();
    let error: Error = review.revise(text.replace("+Draft", "?Draft")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BadEdit);
    assert_eq!(text.lines().nth(error.line().unwrap() - 1), Some("+Draft"));
    assert!(error.hint().is_some() && error.to_string().contains("line"));
    let _ = review.revise(text.replace("+Draft", "+Final"))?.commit()?;
    assert_eq!(git(directory.path(), "show pages:index.html"), "Final");
    Ok(())
}
