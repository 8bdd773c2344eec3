//! A server's objects as seen from one tip. They are fetched when they are needed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use gix::objs::{Header, Kind};
use gix::{ObjectId, oid};

use super::protocol::fetch::FetchRequest;
use super::{Filter, Server};
use crate::content::Content;
use crate::error::{Error, ErrorKind, Result, Symptom};
use crate::git::{Need, Objects, Supplier};
use crate::parallel::lock;

pub(crate) struct View {
    pub(super) server: Arc<Server>,
    /// Where the branch was.
    pub(super) tip: Option<ObjectId>,
    /// The commits that the server's refs led to then.
    pub(super) listed: Vec<ObjectId>,
    /// What to leave out when a commit is fetched.
    pub(crate) first_filter: Filter,
    /// Whether an earlier tip was read, with which this one shares most of its trees.
    pub(super) follows_another: bool,
    /// The commits whose trees and blobs may be asked for.
    pub(super) commits: Mutex<Vec<ObjectId>>,
    /// How many generations of them that goes for. It is at least 1.
    pub(super) depth: AtomicU32,
}

impl View {
    /// Reads what has been fetched and what the repository has, and fetches more on demand.
    pub(crate) fn objects(self: &Arc<Self>) -> Objects {
        Objects::new(&self.server.local)
            .supplied_by(Arc::clone(self) as _, self.server.object_hash())
    }

    /// Fetches `commits` without their parents, and with at least what `filter` lets through.
    /// `have` is another commit of which we have that much.
    pub(crate) fn fetch_commits(
        &self,
        commits: &[ObjectId],
        filter: Filter,
        have: Option<ObjectId>,
    ) -> Result<()> {
        self.fetch_down_to(1, commits, filter, have)
    }

    fn fetch_down_to(
        &self,
        depth: u32,
        commits: &[ObjectId],
        filter: Filter,
        have: Option<ObjectId>,
    ) -> Result<()> {
        let server = &self.server;
        let filter =
            if server.serves_single_trees() { filter } else { filter.max(Filter::NoBlobs) };
        server.fetch(FetchRequest { wants: commits, depth: Some(depth), filter, have })
    }

    /// Whether the server has this commit. If so, it can be read from like the tip.
    pub(crate) fn offers(self: &Arc<Self>, commit: ObjectId) -> Result<bool> {
        let is_listed = self.listed.contains(&commit);
        // That our own repository has it proves nothing.
        let is_known =
            || self.header(&commit).is_some() || is_listed && self.objects().has(&commit);
        if !is_known() && commit.kind() == self.server.object_hash() {
            match self.fetch_commits(&[commit], self.first_filter, None) {
                Err(error) if !is_listed && error.kind() == ErrorKind::Refused => return Ok(false),
                fetched => fetched?,
            }
        }
        let is_known = is_known();
        // A server that serves only what its refs point to gives the others as part of their history.
        let can_be_named = is_listed || self.server.serves_by_id();
        lock(&self.commits).extend((is_known && can_be_named).then_some(commit));
        Ok(is_known)
    }

    /// Turns the failure of a fetch into a lost race, if the branch has moved since it was listed.
    /// A server may refuse what only the old tip had, or have collected it.
    pub(crate) fn unless_moved(&self, error: Error) -> Error {
        let has_moved = matches!(error.kind(), ErrorKind::Refused | ErrorKind::Network)
            && self.server.list().is_ok_and(|it| it.id(&self.server.wanted[0]) != self.tip);
        if has_moved { Error::lost_race() } else { error }
    }

    /// Asks for the objects by their ids, then for all trees of their commits, then for everything.
    fn fetch_needed(self: &Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        let (server, objects) = (&self.server, self.objects());
        let has_all = || ids.iter().all(|id| objects.has(id));
        let (filter, fallbacks): (_, &[Filter]) = match need {
            Need::TreesBelow if self.follows_another && server.serves_single_trees() => {
                (Filter::NoTrees, &[Filter::NoBlobs, Filter::Nothing])
            }
            Need::Trees => (Filter::NoTrees, &[Filter::NoBlobs, Filter::Nothing]),
            Need::TreesBelow => (Filter::NoBlobs, &[Filter::NoBlobs, Filter::Nothing]),
            Need::Blobs => (Filter::Nothing, &[Filter::Nothing]),
        };
        if server.serves_by_id() {
            match server.fetch(FetchRequest { wants: ids, depth: None, filter, have: None }) {
                Err(error) if !may_refuse_ids(&error) => return Err(error),
                _ if has_all() => return Ok(()),
                _ => {}
            }
        }
        let commits = lock(&self.commits).clone();
        for filter in fallbacks {
            self.fetch_down_to(self.depth.load(Relaxed), &commits, *filter, None)?;
            if has_all() {
                server.stop_asking_by_id();
                return Ok(());
            }
        }
        let what = if need == Need::Blobs { "files" } else { "trees" };
        Err(ErrorKind::Network
            .error(server.presentable(&format!("the server did not send the branch's {what}")))
            .with_hint("run again; if it persists, have the server's repository checked"))
    }
}

/// Whether the server may have failed a request only because it asks for objects by their ids.
fn may_refuse_ids(error: &Error) -> bool {
    let kinds = [ErrorKind::Refused, ErrorKind::Network, ErrorKind::Authentication];
    kinds.contains(&error.kind()) && !error.shows(Symptom::Busy)
}

impl Supplier for View {
    fn header(&self, id: &oid) -> Option<Header> {
        self.server.received.header(id)
    }

    fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>> {
        self.server.received.read(id, buffer)
    }

    fn content(&self, id: &oid) -> Option<Content> {
        self.server.received.get(id).map(|(_, content)| content)
    }

    fn fetches_cheaply(&self) -> bool {
        self.server.serves_by_id() && !self.server.fetches_once()
    }

    fn learn_tree(&self, id: ObjectId, bytes: &[u8]) -> Result<()> {
        let (received, header) =
            (&self.server.received, Header { kind: Kind::Tree, size: bytes.len() as u64 });
        received.spool.hold(bytes).map(|content| received.insert(id, header, content))
    }

    fn fetch_history(&self, start: ObjectId, depth: u32) -> Result<()> {
        self.depth.fetch_max(depth, Relaxed);
        let fetched = self.fetch_down_to(depth, &[start], Filter::NoTrees, None);
        fetched.map_err(|error| self.unless_moved(error))
    }

    fn fetch(self: Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        self.fetch_needed(need, ids).map_err(|error| self.unless_moved(error))
    }
}
