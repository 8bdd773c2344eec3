//! `--strict`: stopping where a run would warn of its commit.

use std::collections::BTreeSet;

use super::commands::{Commands, repeated, spelled};
use super::{Action, Attempt, Job};
use crate::error::{ErrorKind, Result};
use crate::tree::pathspec;
use crate::warning::{Warning, WarningKind};

impl Job {
    /// Fails if the run is strict, and `attempt` would make a commit that it warns of.
    pub(crate) fn check_strict(&self, attempt: &Attempt) -> Result<()> {
        if !self.options().is_strict || attempt.action != Action::Commit {
            return Ok(());
        }
        let mut reasons = self.warnings(attempt);
        reasons.retain(|warning| warning.kind().stops_strict_run());
        if reasons.is_empty() {
            return Ok(());
        }
        // Keeping the files often settles the other reasons too, so that command comes first.
        reasons.sort_by_key(|reason| reason.remedy.lacking.is_empty());
        let reasons = with_commands(&reasons, &Commands::new(&self.branch));
        let count = match reasons.len() {
            1 => "1 warning".into(),
            count => format!("{count} warnings"),
        };
        let listed = String::from_iter(reasons.iter().map(|it| format!("\n- {it}")));
        let mut seen = BTreeSet::new();
        let lines = reasons.iter().flat_map(|it| it.hint().unwrap_or_default().lines());
        let hint = Vec::from_iter(lines.filter(|line| seen.insert(*line))).join("\n");
        let message =
            format!("--strict stops this run for {count}, and nothing was written:{listed}");
        Err(ErrorKind::Strict.error(message).with_hint(hint).with_warnings(reasons))
    }
}

/// Gives each reason a whole command for each way out. One command keeps all files at once, so that
/// the run is not stopped again by the next reason.
fn with_commands(reasons: &[Warning], commands: &Commands) -> Vec<Warning> {
    let lacking = Vec::from_iter(reasons.iter().flat_map(|it| it.remedy.lacking.iter().cloned()));
    let to_remove = reasons.iter().flat_map(|it| &it.remedy.to_remove);
    let removal = repeated("--remove", to_remove.map(|path| pathspec::literal(path)));
    let without_remedy = reasons.iter().filter(|it| it.remedy.lacking.is_empty());
    let codes = BTreeSet::from_iter(
        without_remedy.map(|it| it.kind().code().trim_start_matches("offbranch::")),
    );
    let allowing = [lacking.clone(), repeated("--allow", codes)].concat();
    let again = |more: &[_]| match commands.this_run_with(more) {
        Some(command) => format!("run: {command}"),
        None => format!("add {}", spelled(more)),
    };
    let with_commands = |reason: &Warning| {
        let mut lines = Vec::new();
        if matches!(reason.kind(), WarningKind::BrokenVersions | WarningKind::DeletesAlias) {
            // These repairs act on the commit that was stopped, so they come second.
            lines.push(format!("if this is what you want, {}", again(&allowing)));
            let repairs = reason.hint().unwrap_or_default().lines();
            lines.extend(repairs.map(|repair| format!("after that, {repair}")));
        } else if reason.remedy.lacking.is_empty() {
            lines.extend(reason.hint().map(String::from));
            lines.push(format!("if this is what you want, {}", again(&allowing)));
        } else {
            lines.push(format!("to keep those files, {}", again(&lacking)));
        }
        if reason.kind() == WarningKind::DeletesDirectories && !reason.remedy.lacking.is_empty() {
            lines.push("if you mean to add files and to delete none, add --add".into());
            lines.push(
                "if they are the site's own, check the build, or add --allow deletes_directories"
                    .into(),
            );
        }
        if !reason.remedy.to_remove.is_empty() {
            lines.push(format!("if they should go, first run: {}", commands.other_run(&removal)));
        }
        reason.clone().with_hint(lines.join("\n"))
    };
    reasons.iter().map(with_commands).collect()
}
