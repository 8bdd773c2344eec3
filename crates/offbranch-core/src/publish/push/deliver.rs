//! Sending a commit until we know what became of it.
//!
//! The server's report is only a hint. It can get lost, a lost race has no fixed wording, and some
//! servers say "ok" without acting. So after every push we look at the ref.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::sync::Arc;

use gix::ObjectId;
use gix::hashtable::{HashMap, HashSet};

use super::over_network::OverNetwork;
use crate::content::TempSpace;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Attempt, Warning};
use crate::pack::{self, Compressor, Deltas, Object};
use crate::progress::Phase;
use crate::remote::protocol::push::{Command, ReceivePack, Report};
use crate::remote::{Backoff, Failure};

/// Git's default. Bytes cost more on a network than on a disk, where we use a quicker level.
const SENDING_LEVEL: i32 = 6;

pub(super) struct Delivery<'a> {
    remote: &'a OverNetwork,
    objects: &'a [Object<'a>],
    predecessors: HashMap<ObjectId, ObjectId>,
    /// Written once, however often it is sent.
    pack: Option<(Arc<File>, u64)>,
    /// Whether a push went out and got no answer, so that the server may yet act on it.
    is_in_doubt: bool,
}

/// Where a ref is, after we tried to move it.
enum Sighting {
    /// At our commit, or at one that descends from it.
    Landed,
    Unmoved,
    Elsewhere,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(
        remote: &'a OverNetwork,
        objects: &'a [Object<'a>],
        predecessors: Vec<(ObjectId, ObjectId)>,
    ) -> Self {
        Self {
            remote,
            objects,
            predecessors: predecessors.into_iter().collect(),
            pack: None,
            is_in_doubt: false,
        }
    }

    /// The first command decides. It is the branch's, if that moves.
    pub(super) fn run(
        mut self,
        commands: &[Command<'_>],
        warnings: &mut Vec<Warning>,
    ) -> Result<Attempt> {
        let (server, first) = (&self.remote.server, commands[0]);
        let mut backoff = Backoff::default();
        loop {
            let receiver = server.start_push().map_err(|error| self.with_doubt(error))?;
            // Without atomic pushes the tags wait, so that none is left on a commit that lost.
            let moves_branch = first.name == self.remote.reference;
            let (now, later) = commands.split_at(if moves_branch && !receiver.is_atomic() {
                1
            } else {
                commands.len()
            });
            let advertised = receiver.listing.id(first.name);
            if advertised == Some(first.new) {
                self.deliver_tags(&commands[1..], warnings);
                return Ok(Attempt::Done);
            }
            let is_stale = advertised != first.old;
            if is_stale && backoff.is_first() {
                return Ok(Attempt::LostRace);
            }
            let report =
                if is_stale { Err(lost_track().into()) } else { self.send(receiver, now)? };

            let (sighting, failure) = match (self.look(first), report) {
                (Ok(Sighting::Landed), report) => {
                    if let Ok(Report::Accepted(words)) = report
                        && !words.is_empty()
                    {
                        warnings.push(Warning::new(
                            server.presentable(&format!("the server says{words}")),
                        ));
                    }
                    self.deliver_tags(later, warnings);
                    return Ok(Attempt::Done);
                }
                (Err(error), Ok(Report::Accepted(_))) => {
                    warnings.push(Warning::new(format!(
                        "the server accepted the push, which could not be confirmed: {error}"
                    )));
                    self.deliver_tags(later, warnings);
                    return Ok(Attempt::Done);
                }
                (sighting, Ok(Report::Accepted(_))) => (sighting, Failure::passing(not_applied())),
                (sighting, Ok(Report::Refused(failure))) => (sighting, failure),
                (sighting, Err(failure)) => {
                    // An answer such as 403 is a refusal too.
                    self.is_in_doubt |= !matches!(
                        failure.error.kind(),
                        ErrorKind::Authentication | ErrorKind::Refused
                    );
                    (sighting, failure)
                }
            };
            match sighting {
                Ok(Sighting::Elsewhere) => return Ok(Attempt::LostRace),
                Ok(_) => backoff
                    .wait(failure, &self.remote.goal.monitor)
                    .map_err(|error| self.with_doubt(server.presentable_error(error)))?,
                Err(_) => return Err(self.with_doubt(server.presentable_error(failure.error))),
            }
        }
    }

    /// The outer error is from before anything was sent.
    fn send(
        &mut self,
        receiver: ReceivePack,
        commands: &[Command<'_>],
    ) -> Result<Result<Report, Failure>> {
        receiver.check_options(&self.remote.server_options)?;
        let pack = match self.pack.clone() {
            Some(pack) => pack,
            None => self.write_pack(&receiver)?,
        };
        self.pack = Some(pack.clone());
        Ok(receiver.send(commands, &self.remote.server_options, pack))
    }

    fn write_pack(&self, receiver: &ReceivePack) -> Result<(Arc<File>, u64)> {
        let OverNetwork { repo, server, goal, .. } = self.remote;
        let space = repo.temp_space();
        let meter = &goal.monitor.start(Phase::Writing, Some(self.objects.len()));
        let compressor = Compressor {
            level: pack::configured_level(&repo.config, "pack.compression", SENDING_LEVEL)?,
            meter,
            failure: &TempSpace::cannot_write,
        };
        let old_objects = || server.objects();
        let deltas = Deltas {
            by_offset: receiver.takes_offset_deltas(),
            thin: receiver.takes_thin_packs().then_some((&self.predecessors, &old_objects)),
        };

        let file = space.file()?;
        let mut out = BufWriter::new(&file);
        pack::write(&mut out, server.object_hash(), self.objects, &compressor, deltas, &|| {
            space.file()
        })?;
        let size =
            out.flush().and_then(|()| file.metadata()).map_err(TempSpace::cannot_write)?.len();
        drop(out);
        Ok((Arc::new(file), size))
    }

    fn look(&self, command: Command<'_>) -> Result<Sighting> {
        let server = &self.remote.server;
        let tip = match server.list()?.id(command.name) {
            now if now == Some(command.new) => return Ok(Sighting::Landed),
            now if now == command.old => return Ok(Sighting::Unmoved),
            Some(tip) if command.name == self.remote.reference => tip,
            _ => return Ok(Sighting::Elsewhere),
        };

        // Someone may already have built on our commit.
        server.fetch_since(tip, command.old)?;
        let objects = server.objects();
        let (mut queue, mut seen, mut is_cut_off) = (vec![tip], HashSet::default(), false);
        while let Some(id) = queue.pop() {
            if id == command.new {
                return Ok(Sighting::Landed);
            }
            if seen.insert(id) && Some(id) != command.old {
                match objects.has(&id) {
                    true => queue.extend(objects.commit(id)?.parents),
                    false => is_cut_off = true,
                }
            }
        }
        if is_cut_off && !command.old.is_some_and(|old| seen.contains(&old)) {
            Err(lost_track())
        } else {
            Ok(Sighting::Elsewhere)
        }
    }

    /// The branch has moved, so nothing is an error any more.
    fn deliver_tags(&self, tags: &[Command<'_>], warnings: &mut Vec<Warning>) {
        if tags.is_empty() {
            return;
        }
        let problem = match Delivery::new(self.remote, &[], Vec::new()).run(tags, warnings) {
            Ok(Attempt::Done) => return,
            Ok(Attempt::LostRace) => "someone else has just set one".into(),
            Err(error) => error.to_string(),
        };
        warnings.push(
            Warning::new(format!("the tags were not set: {problem}"))
                .with_hint("run again to set them"),
        );
    }

    fn with_doubt(&self, error: Error) -> Error {
        if !self.is_in_doubt {
            return error;
        }
        let kind = if error.kind() == ErrorKind::Cancelled {
            ErrorKind::Cancelled
        } else {
            ErrorKind::ResultUnknown
        };
        error
            .with_kind(kind)
            .at("the result is unknown, as the server may have taken the commit")
            .with_hint("look at the branch, or run again: if it has these files by then, nothing is committed twice")
    }
}

fn not_applied() -> Error {
    ErrorKind::Refused
        .error("the server accepts the push, but its ref does not move")
        .with_hint("look at the server's log")
}

fn lost_track() -> Error {
    ErrorKind::Network
        .error("the branch has moved in a way that cannot be followed")
        .with_hint("run again")
}
