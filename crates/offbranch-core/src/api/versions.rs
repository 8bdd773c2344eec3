//! The options for versioned documentation.

use super::Draft;
use crate::publish::{AliasType, Claim};

/// # Versioned documentation
///
/// These options maintain the layout that mike uses: a directory for each version, aliases,
/// `versions.json` and a redirect. The layout lies in the draft's [directory](Self::into_dir), and
/// is [protected](Self::protect).
///
/// ```
/// # let directory = tempfile::tempdir()?;
/// # let repo = offbranch_core::OpenOptions::new()
/// #     .isolated(true)
/// #     .config("user.name", "Site builder")
/// #     .config("user.email", "builder@example.com")
/// #     .create_bare(directory.path().join("project.git"))?;
/// let draft = repo.branch("gh-pages")?.add_bytes("index.html", "Hello").message("Publish 2.1");
/// let _ = draft.doc_version("2.1").alias("latest").plan()?.publish()?;
///
/// let snapshot = repo.snapshot("gh-pages")?.expect("the branch exists now");
/// assert_eq!(snapshot.read("latest/index.html")?, Some(b"Hello".to_vec()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Draft {
    /// Publishes the entries as the version `name`, replacing that version's directory. The version
    /// keeps its aliases and its title. Without entries, the version must exist, and only its title
    /// and its aliases change.
    pub fn doc_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.given = Some(name.as_ref().into()))
    }

    /// Sets the title that version selectors show. By default, a new version's title is its name.
    pub fn doc_title(self, title: impl Into<String>) -> Self {
        self.with(|it| it.versions.title = Some(title.into()))
    }

    /// Gives the version this alias, if no version has it or if the alias moves forward: to a
    /// higher release, or from a prerelease to anything higher. Otherwise the alias stays where it
    /// is, and a [note](crate::Report::notes) says so.
    pub fn alias(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.aliases.push((name.as_ref().into(), Claim::GoingForward)))
    }

    /// Gives the version this alias, even if a higher version has it.
    pub fn move_alias(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.aliases.push((name.as_ref().into(), Claim::Always)))
    }

    /// Chooses how the aliases that this draft names are stored. By default a new alias is a link,
    /// and an old one keeps its kind.
    pub fn alias_type(self, alias_type: AliasType) -> Self {
        self.with(|it| it.versions.alias_type = Some(alias_type))
    }

    /// Points the redirect at this version or alias. Later publishes leave the redirect there for
    /// as long as its target exists. The draft needs no entries.
    pub fn default_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.default = Some(name.as_ref().into()))
    }

    /// Deletes a version with its aliases, or one alias. The draft needs no entries.
    pub fn remove_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.removed.push(name.as_ref().into()))
    }
}
