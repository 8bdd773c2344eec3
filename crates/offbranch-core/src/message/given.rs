//! The part of the message that the options give, before any history is searched.

use std::io::{BufRead, Read};
use std::path::Path;

use bstr::{BString, ByteSlice};

use super::cleanup::{body, end_line, is_blank, subject};
use super::{Autosquash, CommitEncoding, MessageSource, Options, check, trailers};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{ExistingCommit, Message};
use crate::repo::Repo;
use crate::text::{dash_as_stdin, decoded, open_stream, shown_path};

pub(crate) struct Given {
    /// The `fixup!` or `squash!` line.
    pub(super) heading: Vec<u8>,
    /// The text is missing if the message is to be proposed.
    pub(super) text: Option<Vec<u8>>,
    pub(super) source: MessageSource,
    pub(super) trailers: Vec<trailers::Trailer>,
    pub(super) trailer_rules: trailers::Rules,
    /// Whether the text is that of the amended commit, because the options give none.
    pub(super) is_inherited: bool,
    /// The commit whose author is inherited.
    pub(crate) author_of: Option<ExistingCommit>,
}

impl Given {
    /// Loads the message that the options give. `amended` is the commit that the new one replaces,
    /// and `find_commit` looks a revision up.
    pub(crate) fn load(
        repo: &Repo,
        options: &Options,
        amended: Option<&ExistingCommit>,
        find_commit: &dyn Fn(&[u8]) -> Result<ExistingCommit>,
    ) -> Result<Self> {
        let encoding = CommitEncoding::of(&repo.config);
        let message_of = |commit: &ExistingCommit| encoding.recode(commit, &commit.message);
        let headed = |kind: &str, commit: &ExistingCommit| {
            [kind.as_bytes(), b"! ", &subject(&message_of(commit)), b"\n\n"].concat()
        };
        let fixes_up = matches!(options.autosquash, Some(Autosquash::Fixup(_)));

        let mut author_of = amended.cloned();
        let (text, mut source) = match (&options.source, amended, &options.template) {
            (Message::Text(text), ..) => {
                let mut text = text.clone();
                end_line(&mut text);
                (Some(text), MessageSource::Message)
            }
            (Message::File(path), ..) => (Some(read_file(repo, path)?), MessageSource::Message),
            (Message::Reuse(revision), ..) => {
                let commit = author_of.insert(find_commit(revision)?);
                (Some(message_of(commit)), MessageSource::Commit(revision.clone().into()))
            }
            (Message::Amend(revision) | Message::Reword(revision), ..) => {
                let commit = find_commit(revision)?;
                let text = [headed("amend", &commit), replacement(&message_of(&commit))].concat();
                (Some(text), MessageSource::Message)
            }
            (Message::Proposed, ..) if fixes_up => (Some(Vec::new()), MessageSource::Message),
            (Message::Proposed, Some(tip), _) => {
                (Some(message_of(tip)), MessageSource::Commit(tip.id.to_string().into()))
            }
            (Message::Proposed, None, Some(template)) => {
                (Some(read_file(repo, template)?), MessageSource::GivenTemplate)
            }
            (Message::Proposed, None, None) => {
                (options.autosquash.as_ref().map(|_| Vec::new()), MessageSource::Nothing)
            }
        };

        let heading = match &options.autosquash {
            None => Vec::new(),
            Some(Autosquash::Fixup(revision)) => headed("fixup", &find_commit(revision)?),
            Some(Autosquash::Squash(revision)) => {
                let commit = find_commit(revision)?;
                let reuses_it = matches!(options.source, Message::Reuse(_))
                    && author_of.as_ref().is_some_and(|reused| reused.id == commit.id);
                if source != MessageSource::GivenTemplate {
                    source = MessageSource::Squash;
                }
                if reuses_it { b"squash! ".to_vec() } else { headed("squash", &commit) }
            }
        };
        check(text.as_deref().unwrap_or_default())?;
        let trailer_rules = trailers::Rules::new(&repo.config);
        let parse = |text: &BString| trailers::Trailer::parse(text, &trailer_rules);
        let trailers = options.trailers.iter().map(parse).collect::<Result<_>>()?;
        let is_inherited = amended.is_some()
            && matches!(options.source, Message::Proposed)
            && options.autosquash.is_none();
        Ok(Self { heading, text, is_inherited, source, trailers, trailer_rules, author_of })
    }
}

/// The text below an `amend!` line. Amending an `amend!` commit starts from its own replacement.
fn replacement(message: &[u8]) -> Vec<u8> {
    if subject(message).starts_with(b"amend!") {
        return body(message);
    }
    bstr::concat(message.lines_with_terminator().skip_while(|line| is_blank(line)))
}

pub(super) fn read_file(repo: &Repo, path: &Path) -> Result<Vec<u8>> {
    let real = repo.current_dir.join(dash_as_stdin(path));
    let mut text = Vec::new();
    let read = |(reader, is_unicode): (Box<dyn BufRead>, bool)| {
        reader.take(limits::MESSAGE_BYTES as u64 + 1).read_to_end(&mut text).map(|_| is_unicode)
    };
    let is_unicode = open_stream(&real)
        .and_then(decoded)
        .and_then(read)
        .map_err(|cause| Error::unreadable(path, &cause))?;
    check(&text).map_err(|error| error.at(shown_path(path)))?;
    let text = text.replace("\r\n", "\n");
    if !is_unicode {
        return Ok(text);
    }
    CommitEncoding::of(&repo.config).encode(&text).map_err(|error| error.at(shown_path(path)))
}
