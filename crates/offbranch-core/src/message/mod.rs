//! The commit message, from its source to the bytes that are committed.

mod cleanup;
mod compose;
mod encoding;
mod given;
mod trailers;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};

pub(crate) use self::cleanup::{is_blank, subject};
pub(crate) use self::compose::{Proposer, Source, Suggestion, source_commit};
pub(crate) use self::encoding::{CommitEncoding, repair_utf8};
pub(crate) use self::given::Given;
use crate::error::{ErrorKind, Result};
use crate::git::Config;
use crate::limits;
use crate::model::{Cleanup, Message};
use crate::text::shown_path;

const SCISSORS: &[u8] = b" ------------------------ >8 ------------------------";

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) source: Message,
    pub(crate) autosquash: Option<Autosquash>,
    pub(crate) proposals: usize,
    pub(crate) all_repos: bool,
    pub(crate) since_last: bool,
    pub(crate) record_source: bool,
    pub(crate) template: Option<PathBuf>,
    pub(crate) cleanup: Option<Cleanup>,
    pub(crate) signoff: bool,
    pub(crate) trailers: Vec<BString>,
    pub(crate) allows_empty: bool,
}

impl Options {
    /// The revisions that these options name.
    pub(crate) fn revisions(&self) -> impl Iterator<Item = &[u8]> {
        let reused = match &self.source {
            Message::Reuse(it) | Message::Amend(it) | Message::Reword(it) => Some(&it[..]),
            _ => None,
        };
        let squashed =
            self.autosquash.iter().map(|(Autosquash::Fixup(it) | Autosquash::Squash(it))| it);
        reused.into_iter().chain(squashed.map(|it| it.as_slice()))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Autosquash {
    Fixup(BString),
    Squash(BString),
}

/// The message before its final clean-up, and all that the clean-up must know.
#[derive(Clone)]
pub(crate) struct Wording {
    pub(crate) text: Vec<u8>,
    pub(crate) source: MessageSource,
    pub(crate) stage: Stage,
    pub(crate) cleanup: Cleanup,
    /// The prefix that marks a comment line.
    pub(crate) comment: BString,
    /// Lines of the given or proposed message that look like comments and are not.
    protected: HashSet<Vec<u8>>,
    /// The trailers that we added, which do not make a message.
    added_trailers: Vec<u8>,
    template: Option<Vec<u8>>,
    allows_empty: bool,
    /// The file that was to give the message.
    file: Option<PathBuf>,
    /// Whether the text below the subject is to replace another commit's message.
    needs_body: bool,
}

/// Where the text came from, in the terms of `prepare-commit-msg`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum MessageSource {
    Nothing,
    Message,
    Squash,
    GivenTemplate,
    ConfiguredTemplate,
    Commit(BString),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Composed,
    /// The `prepare-commit-msg` hook has had its chance to change the message.
    Prepared,
    Reviewed,
}

impl Wording {
    pub(crate) fn new(config: &Config, options: &Options) -> Result<Self> {
        let cleanup = match (options.cleanup, config.string("commit.cleanup")) {
            (Some(mode), _) => mode,
            (None, None) => Cleanup::Default,
            (None, Some(name)) => name.to_str_lossy().parse().map_err(|_| {
                config.invalid("commit.cleanup", "strip, whitespace, verbatim, scissors or default")
            })?,
        };
        let comment = config.section("core").rfind(|(subsection, name, _)| {
            subsection.is_none() && matches!(*name, b"commentstring" | b"commentchar")
        });
        let comment = BString::from(comment.map_or(&b"#"[..], |(.., setting)| setting.text()));
        if is_blank(&comment) || comment.contains(&b'\n') {
            return Err(config.invalid("core.commentChar", "a character such as ';', or 'auto'"));
        }
        Ok(Self {
            text: Vec::new(),
            source: MessageSource::Nothing,
            stage: Stage::Composed,
            cleanup,
            comment,
            protected: HashSet::new(),
            added_trailers: Vec::new(),
            template: None,
            allows_empty: options.allows_empty,
            file: match &options.source {
                Message::File(path) => Some(path.clone()),
                _ => None,
            },
            needs_body: matches!(options.source, Message::Amend(_) | Message::Reword(_)),
        })
    }

    pub(crate) fn mark_reviewed(&mut self) {
        self.stage = Stage::Reviewed;
    }

    /// Whether a review drops comment lines.
    pub(crate) fn strips_comments(&self) -> bool {
        matches!(self.cleanup, Cleanup::Default | Cleanup::Strip)
    }

    /// Whether the clean-up after a review drops this line.
    pub(crate) fn drops(&self, line: &[u8]) -> bool {
        let is_protected = || self.protected.contains(cleanup::trim_end(line));
        line.starts_with(&self.comment)
            && (self.cleanup == Cleanup::Strip
                || self.cleanup == Cleanup::Default && !is_protected())
    }

    pub(crate) fn scissors(&self) -> Vec<u8> {
        [&self.comment, SCISSORS].concat()
    }

    pub(crate) fn is_scissors(&self, line: &[u8]) -> bool {
        cleanup::trim_end(line).strip_prefix(self.comment.as_slice()) == Some(SCISSORS)
    }

    /// Cleans up `text` as `git tag -m` does, which also drops comment lines.
    pub(crate) fn cleaned_for_tag(&self, text: &[u8]) -> Vec<u8> {
        cleanup::tidy(text.lines().filter(|line| !line.starts_with(&self.comment)))
    }

    /// The message as it would be committed.
    pub(crate) fn cleaned(&self) -> Vec<u8> {
        self.clean(&self.text)
    }

    /// The message to commit, or none if the user has aborted.
    pub(crate) fn finish(&self) -> Result<Option<Vec<u8>>> {
        let text = self.cleaned();
        check(&text)?;
        let is_untouched_template = self.template.as_ref().is_some_and(|template| {
            let template = self.clean(template);
            text.strip_prefix(&template[..]).is_some_and(|rest| self.says_nothing(rest))
        });
        let is_amendment = self.needs_body && text.starts_with(b"amend! ");
        let is_empty =
            self.says_nothing(&text) || is_amendment && self.says_nothing(&cleanup::body(&text));
        if self.allows_empty || !is_empty && !is_untouched_template {
            Ok(Some(text))
        } else if self.stage == Stage::Reviewed || self.source == MessageSource::GivenTemplate {
            Ok(None)
        } else if let Some(path) = &self.file {
            let name = if path == Path::new("-") { "stdin".into() } else { shown_path(path) };
            Err(ErrorKind::NoMessage
                .error(format!("there is no message in {name}"))
                .with_hint("check the step that writes it, or use --allow-empty-message"))
        } else {
            Err(ErrorKind::NoMessage.error("there is no message for the commit").with_hint(
                "give one with -m, or name a tracked path whose history has one, as in 'src:'",
            ))
        }
    }

    fn clean(&self, text: &[u8]) -> Vec<u8> {
        let is_reviewed = self.stage == Stage::Reviewed;
        let lines = text.lines_with_terminator();
        match self.cleanup {
            Cleanup::Verbatim => text.to_vec(),
            Cleanup::Default | Cleanup::Scissors if !is_reviewed => cleanup::tidy(lines),
            Cleanup::Scissors => cleanup::tidy(lines.take_while(|line| !self.is_scissors(line))),
            _ => cleanup::tidy(lines.filter(|line| !self.drops(line))),
        }
    }

    fn says_nothing(&self, text: &[u8]) -> bool {
        text.lines().map(cleanup::trim_end).all(|line| {
            line.is_empty()
                || line.starts_with(trailers::SIGNED_OFF_BY.as_bytes())
                || self.added_trailers.lines().any(|trailer| cleanup::trim_end(trailer) == line)
        })
    }
}

/// Refuses what cannot be a message, however it is edited.
fn check(text: &[u8]) -> Result<()> {
    if text.len() > limits::MESSAGE_BYTES {
        return Err(ErrorKind::Limit
            .error("the message is larger than 16 MiB")
            .with_hint("check where it comes from, or shorten it"));
    }
    if text.contains(&0) {
        return Err(ErrorKind::BadMessage
            .error("the message holds a NUL")
            .with_hint("remove it; save UTF-16 with a byte-order mark"));
    }
    Ok(())
}
