//! The choices that a [`Draft`](crate::Draft) offers, and the rules for combining them.

use std::path::PathBuf;
use std::str::FromStr;

use bstr::BString;

use crate::progress::Monitor;
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin, shown};
use crate::{Error, ErrorKind, Result};

/// What becomes of the commits that the branch has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum History {
    /// The new commit follows the tip.
    #[default]
    Append,
    /// It replaces the tip, with the same parents and author.
    Amend,
    /// It is a root, and replaces them all.
    Discard,
}

/// Which remote-tracking branch to take into account. No network is used.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remote {
    /// The upstream, or else the one that `git checkout` would guess. It is built on only if the
    /// local branch is missing.
    #[default]
    Guess,
    /// That of this remote. It must exist, and is built on unless the local branch is ahead.
    Named(Vec<u8>),
    /// None.
    Ignore,
}

/// Where the message comes from. Commits are named as on git's command line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// The history of the sources, or the tip when amending.
    #[default]
    Proposed,
    /// This text, like `git commit -m`.
    Text(Vec<u8>),
    /// This file, where `-` is standard input. CRLF, a byte-order mark and UTF-16 are decoded.
    File(PathBuf),
    /// The message and the author of this commit, like `git commit -C`.
    Reuse(Vec<u8>),
    /// An `amend!` message for this commit, like `--fixup amend:COMMIT`.
    Amend(Vec<u8>),
    /// The same without a change to the tree, like `--fixup reword:COMMIT`.
    Reword(Vec<u8>),
}

/// How the message is tidied, as in `git commit --cleanup`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cleanup {
    /// Like `Whitespace`. After a review, also drop comment lines that the message did not have.
    #[default]
    Default,
    /// Like `Whitespace`, and drop every comment line.
    Strip,
    /// Drop trailing blanks, and empty lines that lead, trail or repeat.
    Whitespace,
    /// Change nothing.
    Verbatim,
    /// Like `Whitespace`. After a review, also cut at the first scissors line.
    Scissors,
}

impl FromStr for Cleanup {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "default" => Ok(Self::Default),
            "strip" => Ok(Self::Strip),
            "whitespace" => Ok(Self::Whitespace),
            "verbatim" => Ok(Self::Verbatim),
            "scissors" => Ok(Self::Scissors),
            _ => Err(usage(
                format!("{} is not a clean-up mode", shown(name.as_bytes())),
                "use strip, whitespace, verbatim, scissors or default",
            )),
        }
    }
}

/// Whether the commit is signed. `gpg.format` chooses OpenPGP, SSH or X.509.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signing {
    /// If `commit.gpgSign` says so.
    #[default]
    Configured,
    /// No.
    Never,
    /// Yes, with `user.signingKey` or the committer's key.
    DefaultKey,
    /// Yes, with this key.
    Key(Vec<u8>),
}

/// Which of the repository's hooks run. `pre-commit` never does: it judges the index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hooks {
    /// None, since they are written for the source branch.
    #[default]
    Skip,
    /// `prepare-commit-msg`, `commit-msg`, `post-commit` and, when amending, `post-rewrite`.
    Run,
    /// The same without `post-rewrite`.
    RunExceptPostRewrite,
}

#[derive(Clone, Debug)]
pub(crate) enum Autosquash {
    Fixup(BString),
    Squash(BString),
}

/// All that a draft was told, besides its entries.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) into: Option<BString>,
    pub(crate) keep: Vec<BString>,
    pub(crate) keep_all: bool,
    pub(crate) remove: Vec<BString>,
    pub(crate) exclude: Vec<BString>,
    pub(crate) exclude_standard: bool,
    pub(crate) dereference: bool,
    pub(crate) filters: bool,

    pub(crate) history: History,
    pub(crate) remote: Remote,
    pub(crate) tag: Vec<BString>,
    pub(crate) allow_empty: bool,

    pub(crate) message: Message,
    pub(crate) autosquash: Option<Autosquash>,
    pub(crate) proposals: usize,
    pub(crate) all_repos: bool,
    pub(crate) since_last: bool,
    pub(crate) record_source: bool,
    pub(crate) template: Option<PathBuf>,
    pub(crate) cleanup: Option<Cleanup>,
    pub(crate) status: Option<bool>,
    pub(crate) signoff: bool,
    pub(crate) trailer: Vec<BString>,
    pub(crate) allow_empty_message: bool,

    pub(crate) author: Option<BString>,
    pub(crate) date: Option<String>,
    pub(crate) reset_author: bool,
    pub(crate) signing: Signing,
    pub(crate) hooks: Hooks,
    pub(crate) monitor: Monitor,
}

impl Settings {
    /// Whether to commit even when the tree is unchanged.
    pub(crate) fn forces_commit(&self) -> bool {
        self.allow_empty || self.history == History::Amend || self.rewords()
    }

    /// Whether the result depends on the files of the tip.
    pub(crate) fn builds_on_tip(&self) -> bool {
        self.into.is_some() || self.keep_all || !self.keep.is_empty() || !self.remove.is_empty()
    }

    fn rewords(&self) -> bool {
        matches!(self.message, Message::Reword(_))
    }

    pub(crate) fn check(&self, has_entries: bool) -> Result<()> {
        let needs_no_entries =
            self.forces_commit() || self.history == History::Discard || !self.remove.is_empty();
        let inherits_author =
            self.history == History::Amend || matches!(self.message, Message::Reuse(_));
        let has_other_source = !matches!(
            (&self.autosquash, &self.message),
            (None, _)
                | (_, Message::Proposed | Message::Text(_))
                | (Some(Autosquash::Squash(_)), Message::File(_) | Message::Reuse(_))
        );

        if !has_entries && self.into.is_some() {
            Err(usage("--into needs files", "name what goes there, as in '--into v2 site:.'"))
        } else if !has_entries && !needs_no_entries {
            let hint = "name what to commit, as in 'offbranch -b gh-pages site:.'";
            Err(ErrorKind::NoFiles.error("no files were given").with_hint(hint))
        } else if self.rewords() && (has_entries || !self.remove.is_empty()) {
            Err(usage("--fixup reword: changes no files", "drop them, or use --fixup amend:"))
        } else if has_other_source {
            Err(usage("--fixup and --squash conflict with this message", "give only one of them"))
        } else if self.reset_author && self.author.is_some() {
            Err(usage("--reset-author conflicts with --author", "give only one of them"))
        } else if self.reset_author && !inherits_author {
            Err(usage("--reset-author has no author to reset", "use it with -C, -c or --amend"))
        } else {
            Ok(())
        }
    }

    /// A second reader of standard input would find it empty.
    pub(crate) fn check_stdin(&self, inputs: &[Input]) -> Result<()> {
        let message_file = match &self.message {
            Message::File(path) => Some(path),
            _ => self.template.as_ref(),
        };
        let for_message = message_file.is_some_and(|path| is_stdin(dash_as_stdin(path)));
        match usize::from(for_message) + inputs.iter().map(Input::stdin_readers).sum::<usize>() {
            0 | 1 => Ok(()),
            _ => Err(usage("stdin can be read only once", "put all but one of its uses in files")),
        }
    }
}

pub(crate) fn usage(message: impl Into<String>, hint: &str) -> Error {
    ErrorKind::Usage.error(message).with_hint(hint)
}
