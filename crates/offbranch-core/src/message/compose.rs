//! Putting the message together in git's order: text, sign-off, trailers.

use std::path::PathBuf;

use bstr::ByteSlice;

use super::cleanup::{end_line, is_blank, tidy, trim_end};
use super::trailers::{self, Footer};
use super::{CommitEncoding, Given, MessageSource, Options, Wording, check, given};
use crate::error::Result;
use crate::history::{self, Query};
use crate::model::{Cleanup, ExistingCommit};
use crate::progress::Monitor;
use crate::repo::Repo;
use crate::warning::{Warning, WarningKind};

const SOURCE_COMMIT: &str = "Source-commit";
const AUTOMATIC_COMMENTS: &[u8] = b"#;@!$%^&|:";

/// The inputs for proposing a commit message, apart from the part that is [`Given`].
pub(crate) struct Proposer<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) options: &'a Options,
    /// The real paths whose history describes the commit.
    pub(crate) paths: &'a [PathBuf],
    /// The publish since which all messages are wanted.
    pub(crate) last_publish: Option<&'a ExistingCommit>,
    pub(crate) suggestion: Option<&'a Suggestion>,
    pub(crate) source: &'a Source,
    /// `Name <email>`.
    pub(crate) committer: &'a [u8],
    pub(crate) monitor: &'a Monitor,
}

/// A message that says what the run does, to propose in place of the sources' messages.
#[derive(Clone)]
pub(crate) struct Suggestion {
    pub(crate) text: Vec<u8>,
    /// Whether the message of an amended commit would be untrue of the new one.
    pub(crate) replaces_amended: bool,
    /// A line that is added to a message which the user gives in place of this one.
    pub(crate) required_line: Option<String>,
}

impl Suggestion {
    pub(crate) fn new(text: Vec<u8>) -> Self {
        Self { text, replaces_amended: false, required_line: None }
    }

    fn complete(&self, text: &mut Vec<u8>) {
        if let Some(line) =
            self.required_line.as_ref().filter(|it| !is_blank(text) && !text.contains_str(it))
        {
            end_line(text);
            text.extend(format!("\n{line}\n").bytes());
        }
    }
}

/// The commit that the published files were built from, for the `Source-commit` trailer.
#[derive(Clone, Default)]
pub(crate) enum Source {
    #[default]
    Head,
    /// The files are copied, so this is what their commit has recorded, if anything.
    Recorded(Option<Vec<u8>>),
}

impl Proposer<'_> {
    /// Fills `wording`, and returns what came up.
    pub(crate) fn compose(&self, given: &Given, wording: &mut Wording) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        let is_outdated =
            given.is_inherited && self.suggestion.is_some_and(|it| it.replaces_amended);
        let (mut text, source) = match given.text.as_ref().filter(|_| !is_outdated) {
            Some(text) => (text.clone(), given.source.clone()),
            None => self.propose(&mut warnings)?,
        };
        self.suggestion.inspect(|it| it.complete(&mut text));
        wording.start(&given.heading, &text, source);

        let rules = &given.trailer_rules;
        let mut footer = Footer { text: &mut wording.text, comment: &wording.comment, rules };
        if self.options.signoff {
            footer.sign_off(self.committer);
        }
        let mut added = footer.add(given.trailers.clone(), self.repo, &mut warnings);
        if self.options.record_source || self.options.since_last {
            footer.remove(SOURCE_COMMIT);
            if let Some(id) = self.source_id(&mut warnings)? {
                let line = [SOURCE_COMMIT.as_bytes(), b": ", &id, b"\n"].concat();
                footer.push(&line);
                added.push(line);
            }
        }
        wording.added_trailers = added.concat();
        check(&wording.text).map(|()| warnings)
    }

    fn source_id(&self, warnings: &mut Vec<Warning>) -> Result<Option<Vec<u8>>> {
        if let Source::Recorded(id) = self.source {
            return Ok(id.clone());
        }
        let head = self.repo.head()?;
        if head.is_none() {
            warnings.push(
                WarningKind::SourceCommit.warning("HEAD has no commit to record as the source"),
            );
        }
        Ok(head.map(|id| id.to_string().into()))
    }

    fn propose(&self, warnings: &mut Vec<Warning>) -> Result<(Vec<u8>, MessageSource)> {
        let Self { repo, options, paths, .. } = *self;
        if let Some(suggestion) = self.suggestion {
            return Ok((suggestion.text.clone(), MessageSource::Message));
        }
        let since = self.last_publish.and_then(source_commit);
        let query = Query { paths, count: options.proposals, all_repos: options.all_repos, since };
        let commits = history::describing(repo, &query, self.monitor, warnings)?;

        let encoding = CommitEncoding::of(&repo.config);
        let messages = commits.iter().map(|commit| {
            let mut message = encoding.recode(commit, &commit.message);
            end_line(&mut message);
            message
        });
        let text = bstr::join(format!("\n{}\n", "-".repeat(72)), messages);
        if !text.is_empty() {
            return Ok((text, MessageSource::Message));
        }
        let Some(template) = repo.configured_path("commit.template")? else {
            return Ok((text, MessageSource::Nothing));
        };
        let text =
            given::read_file(repo, &template).map_err(|error| error.at("commit.template"))?;
        Ok((text, MessageSource::ConfiguredTemplate))
    }
}

/// The value of the commit's `Source-commit` trailer.
pub(crate) fn source_commit(commit: &ExistingCommit) -> Option<&[u8]> {
    trailers::last_value(&commit.message, SOURCE_COMMIT)
}

impl Wording {
    fn start(&mut self, heading: &[u8], text: &[u8], source: MessageSource) {
        self.text = [heading, text].concat();
        if self.comment.eq_ignore_ascii_case(b"auto") {
            let is_free = |mark: &&u8| !self.text.lines().any(|line| line.first() == Some(mark));
            self.comment = vec![*AUTOMATIC_COMMENTS.iter().find(is_free).unwrap_or(&b'#')].into();
        }
        if matches!(source, MessageSource::GivenTemplate | MessageSource::ConfiguredTemplate) {
            self.template = Some(text.to_vec());
        } else {
            if self.cleanup != Cleanup::Verbatim {
                self.text = tidy(self.text.lines());
            }
            let comment_like = self.text.lines().filter(|line| line.starts_with(&self.comment));
            self.protected = comment_like.map(|line| trim_end(line).to_vec()).collect();
        }
        self.source = source;
    }
}
