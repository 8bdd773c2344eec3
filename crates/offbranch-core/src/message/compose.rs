//! Putting the message together in git's order: text, sign-off, trailers.

use std::path::PathBuf;

use bstr::ByteSlice;

use super::cleanup::{end_line, tidy, trim_end};
use super::trailers::{self, Trailer};
use super::{CommitEncoding, Given, Source, Wording, check, given};
use crate::commit::name_and_email;
use crate::repo::Config;
use crate::{Cleanup, Plan, Result, Warning, history};

const SOURCE_COMMIT: &str = "Source-commit";
const AUTOMATIC_COMMENTS: &[u8] = b"#;@!$%^&|:";

/// Fills in the plan's wording. `paths` are those whose history describes it.
pub(crate) fn compose(
    plan: &mut Plan,
    git: &gix::Repository,
    given: Given,
    paths: &[PathBuf],
) -> Result<()> {
    let (text, source) = match given.text {
        Some(text) => (text, given.source),
        None => propose(plan, git, paths)?,
    };
    let wording = &mut plan.wording;
    wording.start(&given.heading, &text, source);

    if plan.settings.signoff {
        let identity = name_and_email(&plan.authorship.committer());
        trailers::sign_off(&mut wording.text, &identity, &wording.comment);
    }
    let mut added = given.trailers;
    if plan.settings.record_source || plan.settings.since_last {
        trailers::remove(&mut wording.text, SOURCE_COMMIT, &wording.comment);
        match history::head(git)? {
            Some(head) => added.push(Trailer::new(SOURCE_COMMIT, head.to_string())),
            None => plan.warnings.push(Warning::new("HEAD has no commit to record as the source")),
        }
    }
    trailers::append(&mut wording.text, &added, &wording.comment);
    wording.added_trailers = added.iter().map(Trailer::line).collect();
    check(&wording.text)
}

fn propose(plan: &mut Plan, git: &gix::Repository, paths: &[PathBuf]) -> Result<(Vec<u8>, Source)> {
    let Plan { repo, base, settings, warnings, .. } = plan;
    let last_tip = base.tip.as_ref().filter(|_| settings.since_last);
    let last_source = last_tip.and_then(|tip| trailers::last_value(&tip.message, SOURCE_COMMIT));
    let commits = history::describing(repo, git, paths, last_source, settings, warnings)?;

    let encoding = CommitEncoding::of(git);
    let messages = commits.iter().map(|commit| {
        let mut message = encoding.recode(commit, &commit.message);
        end_line(&mut message);
        message
    });
    let text = bstr::join(format!("\n{}\n", "-".repeat(72)), messages);
    if !text.is_empty() {
        return Ok((text, Source::Message));
    }
    let Some(template) = Config::of(git).path("commit.template")? else {
        return Ok((text, Source::Nothing));
    };
    let template = repo.work_tree().unwrap_or(repo.current_dir()).join(template);
    let text = given::read_file(repo, &template).map_err(|error| error.at("commit.template"))?;
    Ok((text, Source::ConfiguredTemplate))
}

impl Wording {
    fn start(&mut self, heading: &[u8], text: &[u8], source: Source) {
        self.text = [heading, text].concat();
        if self.comment.eq_ignore_ascii_case(b"auto") {
            let is_free = |it: &&u8| !self.text.lines().any(|line| line.first() == Some(it));
            self.comment = vec![*AUTOMATIC_COMMENTS.iter().find(is_free).unwrap_or(&b'#')].into();
        }
        if matches!(source, Source::GivenTemplate | Source::ConfiguredTemplate) {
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
