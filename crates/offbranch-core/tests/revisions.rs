//! Naming a commit by its `Id`, wherever a revision is taken.

use offbranch_core::{Draft, ErrorKind, Id, Message, OpenOptions, Repository, Result, ToRevision};
use tempfile::TempDir;

/// A bare repository whose branch `pages` has three commits.
struct Pages {
    _directory: TempDir,
    repo: Repository,
    /// The middle commit, "Second". It adds the file `b`.
    second: Id,
}

impl Pages {
    fn new() -> Result<Self> {
        let directory = tempfile::tempdir().unwrap();
        let repo = OpenOptions::new()
            .isolated(true)
            .config("user.name", "Test")
            .config("user.email", "test@example.com")
            .create_bare(directory.path())?;
        let mut ids = Vec::new();
        for (name, message) in [("a", "First"), ("b", "Second"), ("c", "Third")] {
            let draft = repo.branch("pages")?.keep_all(true).add_bytes(name, name);
            ids.push(draft.message(message).plan()?.publish()?.tip().unwrap().id());
        }
        Ok(Self { _directory: directory, repo, second: ids[1] })
    }

    /// Passes `second`, which must name the middle commit, to each method that takes a revision.
    fn check_each_method(&self, second: impl ToRevision + Copy) -> Result<()> {
        let pages = || self.repo.branch("pages");
        let reverted = pages()?.revert(second).plan()?;
        assert_eq!(Vec::from_iter(reverted.changes().iter().map(|it| it.name())), [b"b"]);

        let earlier = pages()?.as_of(second).tip()?.unwrap();
        assert_eq!(earlier.commit().id(), self.second);

        let copied = pages()?.copy(".", second, ".").message("Copy").plan()?;
        assert_eq!(copied.tree(), earlier.commit().tree());

        let started = self.repo.branch("next")?.start_from(second).add_bytes("d", "");
        assert_eq!(started.message("Start").plan()?.parent(), Some(self.second));

        let subject = |draft: Draft| -> Result<String> {
            let message = String::from_utf8(draft.allow_empty(true).plan()?.message()).unwrap();
            Ok(message.lines().next().unwrap().to_owned())
        };
        assert_eq!(subject(pages()?.fixup(second))?, "fixup! Second");
        assert_eq!(subject(pages()?.squash(second))?, "squash! Second");
        assert_eq!(subject(pages()?.message_from(Message::reuse(second)))?, "Second");
        assert_eq!(subject(pages()?.message_from(Message::amend(second)))?, "amend! Second");
        assert_eq!(subject(pages()?.message_from(Message::reword(second)))?, "amend! Second");
        Ok(())
    }
}

#[test]
fn an_id_its_raw_bytes_and_text_name_the_same_commit() -> Result<()> {
    let pages = Pages::new()?;
    let borrowed: &Id = &pages.second;
    pages.check_each_method(pages.second)?;
    pages.check_each_method(borrowed)?;
    pages.check_each_method(pages.second.as_bytes())?;
    pages.check_each_method(pages.second.to_string().as_str())?;
    pages.check_each_method("pages~1")?;
    pages.check_each_method(b"pages^")
}

#[test]
fn an_id_of_no_commit_is_refused() -> Result<()> {
    let pages = Pages::new()?;
    let unknown: Id = "ff".repeat(20).parse()?;
    let draft = || pages.repo.branch("pages");
    for draft in [draft()?.revert(unknown), draft()?.revert(unknown.as_bytes())] {
        let error = draft.plan().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains("names no commit"), "{error}");
    }
    Ok(())
}

/// Only Linux is sure to store a ref whose name is not UTF-8.
#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_as_long_as_a_raw_id_stays_a_name() -> Result<()> {
    let pages = Pages::new()?;
    for name in [[b'x'; 20], [0xe9; 20]] {
        let _ = pages.repo.branch(name)?.start_from(pages.second).plan()?.publish()?;
        assert_eq!(pages.repo.branch("pages")?.as_of(name).tip_id()?.0, Some(pages.second));
    }
    Ok(())
}
