//! Putting the message together in git's order: text, sign-off, trailers.

use std::path::PathBuf;

use bstr::ByteSlice;

use super::cleanup::{end_line, tidy, trim_end};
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

/// What a message is made from, besides the part that is [`Given`].
pub(crate) struct Proposer<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) options: &'a Options,
    /// The real paths whose history describes the commit.
    pub(crate) paths: &'a [PathBuf],
    /// The publish since which all messages are wanted.
    pub(crate) last_publish: Option<&'a ExistingCommit>,
    /// What is proposed in place of the sources' messages.
    pub(crate) suggested: Option<&'a [u8]>,
    /// `Name <email>`.
    pub(crate) committer: &'a [u8],
    pub(crate) monitor: &'a Monitor,
}

impl Proposer<'_> {
    /// Fills `wording`, and returns what came up.
    pub(crate) fn compose(&self, given: &Given, wording: &mut Wording) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        let (text, source) = match &given.text {
            Some(text) => (text.clone(), given.source.clone()),
            None => self.propose(&mut warnings)?,
        };
        wording.start(&given.heading, &text, source);

        let rules = &given.trailer_rules;
        let mut footer = Footer { text: &mut wording.text, comment: &wording.comment, rules };
        if self.options.signoff {
            footer.sign_off(self.committer);
        }
        let mut added = footer.add(given.trailers.clone(), self.repo, &mut warnings);
        if self.options.record_source || self.options.since_last {
            footer.remove(SOURCE_COMMIT);
            match self.repo.head()? {
                Some(head) => {
                    let line = format!("{SOURCE_COMMIT}: {head}\n").into_bytes();
                    footer.push(&line);
                    added.push(line);
                }
                None => warnings.push(
                    WarningKind::SourceCommit.warning("HEAD has no commit to record as the source"),
                ),
            }
        }
        wording.added_trailers = added.concat();
        check(&wording.text).map(|()| warnings)
    }

    fn propose(&self, warnings: &mut Vec<Warning>) -> Result<(Vec<u8>, MessageSource)> {
        let Self { repo, options, paths, .. } = *self;
        if let Some(text) = self.suggested {
            return Ok((text.into(), MessageSource::Message));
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
