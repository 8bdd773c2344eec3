//! The choices that a [`Draft`](crate::Draft) offers.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Error, Result, usage};
use crate::text::shown;

/// How the new commit relates to the branch's existing history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum History {
    /// The new commit has the tip as its parent.
    #[default]
    Append,
    /// The new commit replaces the tip, and keeps the tip's parents and author.
    Amend,
    /// The new commit is a root commit, and replaces the whole history.
    Discard,
}

/// Which remote-tracking branch to take into account, or which remote to push to.
#[derive(Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remote {
    /// Use the branch's upstream, or else the remote-tracking branch that `git checkout` would
    /// guess. The commit builds on it only if the local branch is missing. A push goes where
    /// `git push` would send the branch.
    #[default]
    Guess,
    /// Use the remote-tracking branch of this remote, which must exist. The commit builds on it
    /// unless the local branch is ahead. For a push, this may also be a URL or a path.
    Named(Vec<u8>),
    /// Use no remote-tracking branch. A push fails with this choice.
    Ignore,
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Guess => f.write_str("Guess"),
            // The part of a URL before an `@` may hold a password, so it is left out.
            Self::Named(name) => write!(
                f,
                "Named({})",
                shown(name.rsplit(|byte| *byte == b'@').next().unwrap_or(name))
            ),
            Self::Ignore => f.write_str("Ignore"),
        }
    }
}

/// Where the message comes from. Commits are named as on git's command line. To name one by its
/// [`Id`](crate::Id), use [`Message::reuse`], [`Message::amend`] or [`Message::reword`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// Propose a message from the history of the sources, or reuse the tip's message when amending.
    #[default]
    Proposed,
    /// Use this text, like `git commit -m`.
    Text(Vec<u8>),
    /// Read the message from this file, where `-` is standard input. CRLF, a byte-order mark and
    /// UTF-16 are decoded.
    File(PathBuf),
    /// Reuse the message and the author of this commit, like `git commit -C`.
    Reuse(Vec<u8>),
    /// Write an `amend!` message for this commit, like `--fixup amend:COMMIT`.
    Amend(Vec<u8>),
    /// Write an `amend!` message for this commit and leave the tree unchanged, like
    /// `--fixup reword:COMMIT`.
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
    /// Drop trailing whitespace and leading and trailing empty lines, and collapse repeated empty
    /// lines.
    Whitespace,
    /// Change nothing.
    Verbatim,
    /// Like `Whitespace`. After a review, also cut at the first scissors line.
    Scissors,
}

impl FromStr for Cleanup {
    type Err = Error;

    /// Parses the name of a mode, as `git commit --cleanup` spells it.
    ///
    /// # Errors
    ///
    /// Fails unless `name` is `default`, `strip`, `whitespace`, `verbatim` or `scissors`.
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
    /// Sign if `commit.gpgSign` is true.
    #[default]
    Configured,
    /// Do not sign.
    Never,
    /// Sign with `user.signingKey`, or else with the committer's key.
    DefaultKey,
    /// Sign with this key.
    Key(Vec<u8>),
}

/// Which of the repository's hooks run. `pre-commit` never does, because it checks the index, which
/// is not what is being committed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hooks {
    /// Run no hooks, since they are usually written for the source branch.
    #[default]
    Skip,
    /// Run `prepare-commit-msg`, `commit-msg`, `post-commit` and, when amending, `post-rewrite`.
    Run,
    /// Like `Run`, but skip `post-rewrite`.
    RunExceptPostRewrite,
}

/// A format for [`Plan::preview`](crate::Plan::preview).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preview {
    /// The branch, the changes and the message, for people.
    Long,
    /// A line such as `A  name` for each change, quoted as by `git status --porcelain`.
    Short,
    /// Like `Short`, but names are not quoted, and each ends in NUL.
    Nul,
    /// The diff, as `git diff` would print it.
    Diff,
}
