//! Pushes a commit, and finds out whether it arrived.
//!
//! The only reply that settles this is an acceptance by a server that is known to report
//! truthfully. A report can get lost, a lost race has no fixed wording, and some servers say "ok"
//! without acting. So after any other reply, we look at the ref.
//!
//! Identical jobs that start in the same second make the same commit. So finding the branch at our
//! commit counts as success only if we sent that commit, and it was not refused.

use std::cell::OnceCell;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::hashtable::{HashMap, HashSet};

use super::outgoing::Outgoing;
use super::protocol::push::PushReport;
use super::{Backoff, Failure, Listing, Server};
use crate::error::{Error, ErrorKind, Result, Symptom};
use crate::model::Move;
use crate::pack::Object;
use crate::warning::{Warning, WarningKind};

/// The ref updates and options of a push, without its objects.
#[derive(Clone, Copy)]
pub(crate) struct Order<'a> {
    /// The ref updates. The first decides whether the push succeeded, and is the branch's if the
    /// branch moves.
    pub(crate) commands: &'a [Move<'a>],
    /// The push options, which the server passes to its hooks.
    pub(crate) server_options: &'a [BString],
    /// The first parent of our commit, where the search for that commit can stop.
    pub(crate) parent: Option<ObjectId>,
    /// Whether making the commit again, on top of its own result, would change that result.
    pub(crate) could_act_twice: bool,
}

impl Server {
    /// Pushes `objects`, and returns once the refs have moved. `predecessors` maps an object to one
    /// that the server has, which may serve as the base of its delta.
    pub(crate) fn push(
        self: &Arc<Self>,
        order: Order<'_>,
        objects: Vec<Object<'_>>,
        predecessors: HashMap<ObjectId, ObjectId>,
    ) -> Result<Vec<Warning>> {
        let pack = &Outgoing { server: self, objects, predecessors, written: OnceCell::new() };
        Delivery { server: self, branch: &self.wanted[0], order, pack, is_in_doubt: false }.run()
    }
}

struct Delivery<'a> {
    server: &'a Arc<Server>,
    /// The full name of the branch.
    branch: &'a [u8],
    order: Order<'a>,
    pack: &'a Outgoing<'a>,
    /// Whether a push was sent that the server may have applied, or may still apply.
    is_in_doubt: bool,
}

/// Where a ref is, after we have tried to move it.
enum RefAfterPush {
    /// The ref is at our commit, or at a descendant of it.
    Landed,
    Unmoved,
    /// Someone else has built on the old tip.
    Overtaken,
    /// The ref's history does not show whether our commit was ever on it.
    Rewritten,
}

impl Delivery<'_> {
    fn run(mut self) -> Result<Vec<Warning>> {
        let Order { commands, server_options, .. } = self.order;
        let server = self.server;
        let first = commands[0];
        let mut backoff = Backoff::default();
        let mut has_sent = false;
        loop {
            let receiver = server.start_push().map_err(|error| self.with_doubt(error))?;
            let is_open =
                |command: &Move<'_>| receiver.listing.id(command.name) != Some(command.new);
            let rest: Vec<Move<'_>> = commands[1..].iter().copied().filter(is_open).collect();
            if !is_open(&first) && self.may_be_ours(first) {
                return Ok(self.set_tags(&rest));
            }
            // Without atomic pushes, tags are sent after the branch, so that none is left on a
            // commit that lost a race.
            let goes_alone = first.name == self.branch && !receiver.is_atomic();
            let (tags, later) = rest.split_at(if goes_alone { 0 } else { rest.len() });
            let now = [&[first], tags].concat();
            let is_stale = |refs: &Listing| now.iter().any(|it| refs.id(it.name) != it.old);
            if is_stale(&receiver.listing) && !has_sent {
                return Err(Error::lost_race());
            }

            let mut words = Vec::new();
            let mut failure = Failure::passing(lost_track());
            if !is_stale(&receiver.listing) {
                receiver.check_options(server_options)?;
                let pack = self.pack.written_for(&receiver).map_err(|it| self.with_doubt(it))?;
                let can_be_believed = receiver.can_be_believed();
                has_sent = true;
                match receiver.send(&now, server_options, pack) {
                    Ok(PushReport::Accepted(words)) if can_be_believed => {
                        server.relay(&words);
                        return Ok(self.set_tags(later));
                    }
                    Ok(PushReport::Accepted(said)) => {
                        (words, failure) = (said, Failure::passing(not_applied()));
                        self.is_in_doubt = true;
                    }
                    Ok(PushReport::Refused(refusal)) => failure = refusal,
                    Err(other) => {
                        // A status such as 403 or 413 is a refusal too.
                        let kind = other.error.kind();
                        self.is_in_doubt |=
                            !matches!(kind, ErrorKind::Authentication | ErrorKind::Refused);
                        failure = other;
                    }
                }
            }

            match server.list().and_then(|refs| Ok((self.look(&now, &refs)?, is_stale(&refs)))) {
                Ok((RefAfterPush::Landed, _)) if self.may_be_ours(first) => {
                    server.relay(&words);
                    return Ok(self.set_tags(later));
                }
                Ok((RefAfterPush::Rewritten, _)) if self.is_in_doubt => {
                    return Err(self.fail(lost_track()));
                }
                Ok((RefAfterPush::Unmoved, false)) => {
                    let waited = backoff.wait(failure, &server.access.monitor);
                    waited.map_err(|failure| self.fail(failure.error))?;
                }
                Ok(_) => return Err(Error::lost_race()),
                Err(error) if error.kind() == ErrorKind::Cancelled => {
                    return Err(self.with_doubt(error));
                }
                Err(_) => return Err(self.fail(failure.error)),
            }
        }
    }

    /// Whether finding the ref at its new value counts as success. For a tag it always does, since
    /// it does not matter who set the tag.
    fn may_be_ours(&self, command: Move<'_>) -> bool {
        self.is_in_doubt || command.name != self.branch
    }

    /// Works out from `refs` what happened to the ref of the first command. All of `commands` were
    /// sent in one push.
    fn look(&self, commands: &[Move<'_>], refs: &Listing) -> Result<RefAfterPush> {
        let first = commands[0];
        // A push of several refs is atomic, so a tag that is still missing shows that none has moved.
        let lacks_tag = commands[1..].iter().any(|tag| refs.id(tag.name).is_none());
        let tip = match refs.id(first.name) {
            now if now == Some(first.new) => return Ok(RefAfterPush::Landed),
            now if now == first.old => return Ok(RefAfterPush::Unmoved),
            _ if first.name != self.branch || !self.is_in_doubt || lacks_tag => {
                return Ok(RefAfterPush::Overtaken);
            }
            Some(tip) => tip,
            None => return Ok(RefAfterPush::Rewritten),
        };

        // Someone may already have built on our commit.
        let known = first.old.or(self.order.parent);
        self.server.fetch_since(tip, known)?;
        let objects = self.server.objects_at_hand();
        let mut queue = vec![tip];
        let mut seen = HashSet::default();
        let mut is_cut_off = false;
        while let Some(id) = queue.pop() {
            if id == first.new {
                return Ok(RefAfterPush::Landed);
            }
            if seen.insert(id) && Some(id) != known {
                match objects.has(&id) {
                    true => queue.extend(objects.commit(id)?.parents),
                    false => is_cut_off = true,
                }
            }
        }
        let is_overtaken = match first.old {
            Some(old) => seen.contains(&old),
            // Whoever started this history may have dropped our commit, and kept its files.
            None => !is_cut_off && !self.order.could_act_twice,
        };
        Ok(if is_overtaken { RefAfterPush::Overtaken } else { RefAfterPush::Rewritten })
    }

    /// Pushes the remaining `tags`. The first ref has already moved, so a failure is only a
    /// warning.
    fn set_tags(&self, tags: &[Move<'_>]) -> Vec<Warning> {
        if tags.is_empty() {
            return Vec::new();
        }
        let order = Order { commands: tags, ..self.order };
        let pack = &self.pack.for_tags();
        let problem = match (Delivery { order, pack, is_in_doubt: false, ..*self }).run() {
            Ok(warnings) => return warnings,
            Err(error) if error.is_lost_race() => "someone else has just set one".into(),
            Err(error) => format!("{error:#}"),
        };
        let warning = WarningKind::TagsNotSet.warning(format!("the tags were not set: {problem}"));
        vec![warning.with_hint("run again to set them")]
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
            .with_symptom(Some(Symptom::MayHaveLanded))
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
