//! The part of the message that the options give, before any history is searched.

use std::io::Read;
use std::path::Path;

use bstr::ByteSlice;

use super::cleanup::{body, end_line, is_blank, subject};
use super::{CommitEncoding, Source, check, trailers};
use crate::branch::Base;
use crate::commit::Stored;
use crate::settings::{Autosquash, Settings};
use crate::text::{dash_as_stdin, decoded, open_stream, shown_path};
use crate::{Error, History, Message, Repository, Result, limits};

pub(crate) struct Given {
    /// The `fixup!` or `squash!` line.
    pub(super) heading: Vec<u8>,
    /// None if the message is to be proposed.
    pub(super) text: Option<Vec<u8>>,
    pub(super) source: Source,
    pub(super) trailers: Vec<trailers::Trailer>,
    /// The commit whose author is inherited.
    pub(crate) author_of: Option<Stored>,
}

impl Given {
    pub(crate) fn load(
        repo: &Repository,
        git: &gix::Repository,
        settings: &Settings,
        base: &Base,
    ) -> Result<Self> {
        let encoding = CommitEncoding::of(git);
        let message_of = |commit: &Stored| encoding.recode(commit, &commit.message);
        let headed = |kind: &str, commit: &Stored| {
            [kind.as_bytes(), b"! ", &subject(&message_of(commit)), b"\n\n"].concat()
        };
        let fixes_up = matches!(settings.autosquash, Some(Autosquash::Fixup(_)));
        let amended = base.tip.as_ref().filter(|_| settings.history == History::Amend);

        let mut author_of = amended.cloned();
        let (text, mut source) = match (&settings.message, amended, &settings.template) {
            (Message::Text(text), ..) => {
                let mut text = text.clone();
                end_line(&mut text);
                (Some(text), Source::Message)
            }
            (Message::File(path), ..) => (Some(read_file(repo, path)?), Source::Message),
            (Message::Reuse(revision), ..) => {
                let commit = author_of.insert(Stored::find(git, revision)?);
                (Some(message_of(commit)), Source::Commit(revision.clone().into()))
            }
            (Message::Amend(revision) | Message::Reword(revision), ..) => {
                let commit = Stored::find(git, revision)?;
                let text = [headed("amend", &commit), replacement(&message_of(&commit))].concat();
                (Some(text), Source::Message)
            }
            (Message::Proposed, ..) if fixes_up => (Some(Vec::new()), Source::Message),
            (Message::Proposed, Some(tip), _) => {
                (Some(message_of(tip)), Source::Commit(tip.id.to_string().into()))
            }
            (Message::Proposed, None, Some(template)) => {
                (Some(read_file(repo, template)?), Source::GivenTemplate)
            }
            (Message::Proposed, None, None) => {
                (settings.autosquash.as_ref().map(|_| Vec::new()), Source::Nothing)
            }
        };

        let heading = match &settings.autosquash {
            None => Vec::new(),
            Some(Autosquash::Fixup(revision)) => headed("fixup", &Stored::find(git, revision)?),
            Some(Autosquash::Squash(revision)) => {
                let commit = Stored::find(git, revision)?;
                let reuses_it = matches!(settings.message, Message::Reuse(_))
                    && author_of.as_ref().is_some_and(|reused| reused.id == commit.id);
                if source != Source::GivenTemplate {
                    source = Source::Squash;
                }
                if reuses_it { b"squash! ".to_vec() } else { headed("squash", &commit) }
            }
        };
        check(text.as_deref().unwrap_or_default())?;
        let trailers = settings.trailer.iter().map(|text| trailers::Trailer::parse(text));
        Ok(Self { heading, text, source, trailers: trailers.collect::<Result<_>>()?, author_of })
    }
}

/// The text below an `amend!` line. Amending an `amend!` commit starts from its own replacement.
fn replacement(message: &[u8]) -> Vec<u8> {
    if subject(message).starts_with(b"amend!") {
        return body(message);
    }
    bstr::concat(message.lines_with_terminator().skip_while(|line| is_blank(line)))
}

pub(super) fn read_file(repo: &Repository, path: &Path) -> Result<Vec<u8>> {
    let real = repo.current_dir().join(dash_as_stdin(path));
    let mut text = Vec::new();
    open_stream(&real)
        .and_then(decoded)
        .and_then(|reader| reader.take(limits::MESSAGE_BYTES as u64 + 1).read_to_end(&mut text))
        .map_err(|cause| Error::unreadable(path, &cause))?;
    check(&text).map_err(|error| error.at(shown_path(path)))?;
    Ok(text.replace("\r\n", "\n"))
}
