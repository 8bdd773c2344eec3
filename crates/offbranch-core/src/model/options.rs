//! The choices that a [`Draft`](crate::Draft) offers.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Error, Result, usage};
use crate::text::shown;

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

/// Which remote-tracking branch to take into account, or which remote to push to.
#[derive(Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remote {
    /// The upstream, or else the one that `git checkout` would guess. It is built on only if the
    /// local branch is missing. A push goes where `git push` would send the branch.
    #[default]
    Guess,
    /// That of this remote. It must exist, and is built on unless the local branch is ahead.
    /// For a push, this may also be a URL or a path.
    Named(Vec<u8>),
    /// None.
    Ignore,
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Guess => f.write_str("Guess"),
            // What stands before an `@` may be a secret.
            Self::Named(name) => write!(
                f,
                "Named({})",
                shown(name.rsplit(|byte| *byte == b'@').next().unwrap_or(name))
            ),
            Self::Ignore => f.write_str("Ignore"),
        }
    }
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

/// A format for [`Plan::preview`](crate::Plan::preview).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preview {
    /// The branch, the changes and the message, for people.
    Long,
    /// A line such as `A  name` for each change, quoted as by `git status --porcelain`.
    Short,
    /// The same with raw names, each ended by NUL.
    Nul,
    /// The diff, as `git diff` would print it.
    Diff,
}
