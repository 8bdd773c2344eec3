//! Sending a commit until we know what became of it.
//!
//! Only an acceptance by a server that we know settles the matter. A report can get lost, a lost
//! race has no fixed wording, and some servers say "ok" without acting. So after anything else we
//! look at the ref.
//!
//! Identical jobs that start in one second make the same commit. So a branch at our commit is our
//! success only if we have sent it, and it was not refused.

use std::sync::Arc;

use gix::hashtable::HashSet;

use super::outgoing::Outgoing;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Attempt, Move, Warning, WarningKind};
use crate::progress::Monitor;
use crate::remote::protocol::push::Verdict;
use crate::remote::{Backoff, Failure, Server};

pub(super) struct Delivery<'a> {
    pub(super) server: &'a Arc<Server>,
    /// The full name of the branch.
    pub(super) branch: &'a [u8],
    pub(super) server_options: &'a [bstr::BString],
    pub(super) monitor: &'a Monitor,
    pub(super) pack: &'a Outgoing<'a>,
    /// Whether a push went out that the server may have acted on, or may yet.
    pub(super) is_in_doubt: bool,
}

/// Where a ref is, after we have tried to move it.
enum RefAfterPush {
    /// At our commit, or at one that descends from it.
    Landed,
    Unmoved,
    /// Someone else has built on the old tip.
    Overtaken,
    /// Its history has neither the old tip nor our commit.
    Rewritten,
}

impl Delivery<'_> {
    /// The first command decides. It is the branch's, if that moves.
    pub(super) fn run(
        mut self,
        commands: &[Move<'_>],
        warnings: &mut Vec<Warning>,
    ) -> Result<Attempt> {
        let (server, first, mut backoff) = (self.server, commands[0], Backoff::default());
        let mut has_sent = false;
        loop {
            let receiver = server.start_push().map_err(|error| self.with_doubt(error))?;
            let is_open =
                |command: &&Move<'_>| receiver.listing.id(command.name) != Some(command.new);
            let open: Vec<Move<'_>> = commands.iter().filter(is_open).copied().collect();
            if !is_open(&&first) && self.may_be_ours(first) {
                return Ok(self.finish(&open, warnings));
            }
            // Without atomic pushes the tags wait, so that none is left on a commit that lost.
            let goes_alone = first.name == self.branch && !receiver.is_atomic();
            let (now, later) =
                open.split_at(if goes_alone { open.len().min(1) } else { open.len() });
            let is_stale = (now.iter().chain([&first]))
                .any(|command| receiver.listing.id(command.name) != command.old);
            if is_stale && !has_sent {
                return Ok(Attempt::LostRace);
            }

            let (mut words, mut failure) = (Vec::new(), Failure::passing(lost_track()));
            if !is_stale {
                receiver.check_options(self.server_options)?;
                let pack =
                    self.pack.written_for(&receiver).map_err(|error| self.with_doubt(error))?;
                let can_be_believed = receiver.can_be_believed();
                has_sent = true;
                match receiver.send(now, self.server_options, pack) {
                    Ok(Verdict::Accepted(words)) if can_be_believed => {
                        server.relay(&words);
                        return Ok(self.finish(later, warnings));
                    }
                    Ok(Verdict::Accepted(said)) => {
                        (words, failure, self.is_in_doubt) =
                            (said, Failure::passing(not_applied()), true);
                    }
                    Ok(Verdict::Refused(refusal)) => failure = refusal,
                    Err(other) => {
                        // A status such as 403 or 413 is a refusal too.
                        self.is_in_doubt |= !matches!(
                            other.error.kind(),
                            ErrorKind::Authentication | ErrorKind::Refused
                        );
                        failure = other;
                    }
                }
            }

            let has_stale_tag = || now.iter().any(|it| server.listing().id(it.name) != it.old);
            match self.look(first) {
                Ok(RefAfterPush::Landed) if self.may_be_ours(first) => {
                    server.relay(&words);
                    return Ok(self.finish(later, warnings));
                }
                Ok(RefAfterPush::Rewritten) if self.is_in_doubt => {
                    return Err(self.fail(lost_track()));
                }
                Ok(RefAfterPush::Unmoved) if !has_stale_tag() => {
                    backoff
                        .wait(failure, self.monitor)
                        .map_err(|failure| self.fail(failure.error))?;
                }
                Ok(_) => return Ok(Attempt::LostRace),
                Err(error) if error.kind() == ErrorKind::Cancelled => {
                    return Err(self.with_doubt(error));
                }
                Err(_) => return Err(self.fail(failure.error)),
            }
        }
    }

    /// Whether finding the ref at its new value counts as success. Who has set a tag does not matter.
    fn may_be_ours(&self, command: Move<'_>) -> bool {
        self.is_in_doubt || command.name != self.branch
    }

    fn look(&self, command: Move<'_>) -> Result<RefAfterPush> {
        let tip = match self.server.list()?.id(command.name) {
            now if now == Some(command.new) => return Ok(RefAfterPush::Landed),
            now if now == command.old => return Ok(RefAfterPush::Unmoved),
            _ if command.name != self.branch => return Ok(RefAfterPush::Overtaken),
            Some(tip) => tip,
            None => return Ok(RefAfterPush::Rewritten),
        };

        // Someone may already have built on our commit.
        self.server.fetch_since(tip, command.old)?;
        let objects = self.server.objects();
        let (mut queue, mut seen, mut is_cut_off) = (vec![tip], HashSet::default(), false);
        while let Some(id) = queue.pop() {
            if id == command.new {
                return Ok(RefAfterPush::Landed);
            }
            if seen.insert(id) && Some(id) != command.old {
                match objects.has(&id) {
                    true => queue.extend(objects.commit(id)?.parents),
                    false => is_cut_off = true,
                }
            }
        }
        let descends_from_old = command.old.map_or(!is_cut_off, |old| seen.contains(&old));
        Ok(if descends_from_old { RefAfterPush::Overtaken } else { RefAfterPush::Rewritten })
    }

    /// Sets the `tags` that are left. The first ref has moved, so nothing is an error any more.
    fn finish(&self, tags: &[Move<'_>], warnings: &mut Vec<Warning>) -> Attempt {
        if tags.is_empty() {
            return Attempt::Done;
        }
        let pack = &self.pack.for_tags();
        let problem = match (Delivery { pack, is_in_doubt: false, ..*self }).run(tags, warnings) {
            Ok(Attempt::Done) => return Attempt::Done,
            Ok(Attempt::LostRace) => "someone else has just set one".into(),
            Err(error) => error.to_string(),
        };
        let warning = WarningKind::TagsNotSet.warning(format!("the tags were not set: {problem}"));
        warnings.push(warning.with_hint("run again to set them"));
        Attempt::Done
    }

    fn fail(&self, error: Error) -> Error {
        self.with_doubt(self.server.presentable_error(error))
    }

    fn with_doubt(&self, error: Error) -> Error {
        if !self.is_in_doubt {
            return error;
        }
        let is_cancelled = error.kind() == ErrorKind::Cancelled;
        error
            .with_kind(if is_cancelled { ErrorKind::Cancelled } else { ErrorKind::ResultUnknown })
            .at("the result is unknown, as the server may have taken the commit")
            .with_hint("look at the branch, or run again; only an --update command that appends would act twice")
    }
}

fn not_applied() -> Error {
    ErrorKind::Network.error("the server accepts the push, but its ref does not move")
}

fn lost_track() -> Error {
    ErrorKind::Network
        .error("the branch has moved in a way that cannot be followed")
        .with_hint("run again")
}
