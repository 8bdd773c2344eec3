//! The options for versioned documentation.

use super::Draft;
use crate::publish::{AliasType, Claim};

/// # Versioned documentation
///
/// These keep the layout of mike: a directory for each version, aliases, `versions.json` and a
/// redirect. All of it lies in the [directory](Self::into_dir) of the draft, and is
/// [protected](Self::protect).
///
/// ```no_run
/// # let repo = offbranch_core::Repository::discover(".")?;
/// let draft = repo.branch("gh-pages")?.add_bytes("index.html", "Hello").doc_version("2.1").alias("latest");
/// # Ok::<(), offbranch_core::Error>(())
/// ```
impl Draft {
    /// Lets the entries replace the directory of this version, which keeps its aliases and its title.
    /// Without entries, the version must exist, and only its title and its aliases change.
    pub fn doc_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.given = Some(name.as_ref().into()))
    }

    /// Sets what selectors show for the version. A new one starts with its name.
    pub fn doc_title(self, title: impl Into<String>) -> Self {
        self.with(|it| it.versions.title = Some(title.into()))
    }

    /// Gives the version this alias if it is free, or if that moves it forward: to a higher release,
    /// or from a prerelease to anything higher. If it stays, a [note](crate::Report::notes) says so.
    pub fn alias(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.aliases.push((name.as_ref().into(), Claim::GoingForward)))
    }

    /// Gives the version this alias in any case.
    pub fn move_alias(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.aliases.push((name.as_ref().into(), Claim::Always)))
    }

    /// Chooses how the aliases that this draft names are stored. By default a new alias is a link,
    /// and an old one keeps its kind.
    pub fn alias_type(self, alias_type: AliasType) -> Self {
        self.with(|it| it.versions.alias_type = Some(alias_type))
    }

    /// Points the redirect at this version or alias, where it stays for as long as that exists. It
    /// needs no entries.
    pub fn default_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.default = Some(name.as_ref().into()))
    }

    /// Drops a version with its aliases, or one alias. It needs no entries.
    pub fn remove_version(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.versions.removed.push(name.as_ref().into()))
    }
}
