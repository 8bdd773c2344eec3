//! A server's objects as seen from one tip. They are fetched when they are needed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use gix::objs::{Header, Kind};
use gix::{ObjectId, oid};

use super::protocol::fetch::{FetchRequest, Haves, SmallFiles};
use super::{Filter, Server};
use crate::content::Content;
use crate::error::{Error, ErrorKind, Result, Symptom};
use crate::git::{Need, Objects, Supplier};
use crate::parallel::lock;

/// The sizes below which files are asked for, one after the other, when a small one is needed. A
/// tree does not tell a file's size, and each request may cost a login.
const SMALL_FILE_BYTES: [u32; 2] = [4 << 10, 64 << 10];

pub(crate) struct View {
    pub(super) server: Arc<Server>,
    /// Where the branch was.
    pub(super) tip: Option<ObjectId>,
    /// The commits that the server's refs led to then.
    pub(super) listed: Vec<ObjectId>,
    /// The filter to use when a commit is fetched.
    pub(crate) first_filter: Filter,
    /// Whether an earlier tip was read, with which this one shares most of its trees.
    pub(super) follows_another: bool,
    /// An earlier tip that we or git have fetched. Most of this tip's files are then at hand.
    pub(super) last_fetched: Option<ObjectId>,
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
        let haves = have.map(|commit| Haves::one(commit, Filter::NoBlobs));
        let request = self.request(1, commits, filter);
        self.server.fetch(FetchRequest { haves: haves.as_ref(), ..request })
    }

    /// A request for `depth` generations from `commits` down.
    fn request<'a>(&self, depth: u32, commits: &'a [ObjectId], filter: Filter) -> FetchRequest<'a> {
        let filter = self.server.filter_for_commits(filter);
        FetchRequest { depth: Some(depth), ..FetchRequest::new(commits, filter) }
    }

    /// Sends `request` with `haves`. Not every server reads those as git does, so the request is
    /// repeated without them unless the object that it is for `has_arrived`.
    fn fetch_besides(
        &self,
        request: FetchRequest<'_>,
        haves: Option<&Haves>,
        has_arrived: impl Fn() -> bool,
    ) -> Result<()> {
        self.server.fetch(FetchRequest { haves, ..request })?;
        if haves.is_none() || has_arrived() { Ok(()) } else { self.server.fetch(request) }
    }

    /// Whether the server has this commit. If so, it can be read from like the tip.
    pub(crate) fn offers(self: &Arc<Self>, commit: ObjectId) -> Result<bool> {
        let is_listed = self.listed.contains(&commit);
        // That our own repository has it proves nothing.
        let is_known =
            || self.header(&commit).is_some() || is_listed && self.objects().has(&commit);
        if !is_known() && commit.kind() == self.server.object_hash() {
            let wants = [commit];
            let request = self.request(1, &wants, self.first_filter);
            // Trees and files that come with the commit are mostly those of the tip.
            let mut others = lock(&self.commits).clone();
            others.retain(|other| *other != commit && request.filter != Filter::NoTrees);
            let haves = Haves::at_hand(&self.server.objects_at_hand(), &others, 1, request.filter)?;
            match self.fetch_besides(request, haves.as_ref(), is_known) {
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

    /// Asks for the objects by their ids, and failing that, as a part of their commits.
    fn fetch_needed(self: &Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        let server = &self.server;
        let objects = self.objects();
        let has_all = || ids.iter().all(|id| objects.has(id));
        if server.serves_by_id() {
            match server.fetch(FetchRequest::new(ids, self.filter_for_ids(need))) {
                Err(error) if !may_refuse_request(&error) => return Err(error),
                _ if has_all() => return Ok(()),
                _ => {}
            }
        }
        if let Need::SmallBlobs { depth } = need {
            self.fetch_small_files(depth, &has_all)?;
        }
        let is_for_files = matches!(need, Need::Blobs | Need::SmallBlobs { .. });
        if !is_for_files && need != Need::TreesWithFiles && server.has_filters() {
            self.fetch_whole_commits(Filter::NoBlobs, &has_all)?;
        }
        self.fetch_whole_commits(Filter::Nothing, &has_all)?;
        if has_all() {
            server.stop_asking_by_id();
            return Ok(());
        }
        let what = if is_for_files { "files" } else { "trees" };
        Err(ErrorKind::Network
            .error(server.presentable(&format!("the server did not send the branch's {what}")))
            .with_hint("run again; if it persists, have the server's repository checked"))
    }

    fn filter_for_ids(&self, need: Need) -> Filter {
        match need {
            Need::Blobs | Need::SmallBlobs { .. } => Filter::Nothing,
            Need::TreesWithFiles if self.last_fetched.is_none() => Filter::Nothing,
            Need::Trees => Filter::NoTrees,
            _ if self.follows_another && self.server.serves_single_trees() => Filter::NoTrees,
            Need::TreesBelow | Need::TreesWithFiles => Filter::NoBlobs,
        }
    }

    /// Asks for the small files whose names have at most `name_depth` parts, until the run `has_all`
    /// that it needs or the server refuses.
    fn fetch_small_files(&self, name_depth: u32, has_all: &dyn Fn() -> bool) -> Result<()> {
        let commits = lock(&self.commits).clone();
        let generations = self.depth.load(Relaxed);
        let [least, most] = SMALL_FILE_BYTES;
        let mut steps = vec![(1, least), (generations, least), (generations, most)];
        steps.dedup();
        let mut name_depth = Some(name_depth);
        let mut step = 0;
        while step < steps.len() && self.server.has_filters() && !has_all() {
            let (generations, below_bytes) = steps[step];
            let only = Some(SmallFiles { below_bytes, depth: name_depth });
            let request = self.request(generations, &commits, Filter::Nothing);
            match self.server.fetch_exactly(FetchRequest { only, ..request }) {
                Ok(()) => step += 1,
                Err(error) if !may_refuse_request(&error) => return Err(error),
                // A server may allow the limit on size, and not the one on depth.
                Err(_) if name_depth.is_some() => name_depth = None,
                Err(_) => break,
            }
        }
        Ok(())
    }

    /// Fetches all that `filter` lets through, first of the named commits and then of the history
    /// that has been read, until the run `has_all` that it needs.
    fn fetch_whole_commits(&self, filter: Filter, has_all: &dyn Fn() -> bool) -> Result<()> {
        let commits = lock(&self.commits).clone();
        let generations = self.depth.load(Relaxed);
        let objects = self.server.objects_at_hand();
        if generations > 1 && !has_all() {
            let request = self.request(1, &commits, filter);
            let haves = Haves::at_hand(&objects, &commits, 1, request.filter)?;
            let known = haves.as_ref().map_or(&[][..], |haves| &haves.commits[..]);
            if !commits.iter().all(|commit| known.contains(commit)) {
                self.server.fetch(FetchRequest { haves: haves.as_ref(), ..request })?;
            }
        }
        if has_all() {
            return Ok(());
        }
        let request = self.request(generations, &commits, filter);
        let haves = Haves::at_hand(&objects, &commits, generations, request.filter)?;
        self.fetch_besides(request, haves.as_ref(), has_all)
    }

    /// Returns a commit that the server lets us ask for, and how many first parents lead from it to
    /// `commit`. Some serve only what their refs point to.
    fn way_to(&self, objects: &Objects, commit: ObjectId) -> Result<(ObjectId, u32)> {
        let can_be_named = self.listed.contains(&commit) || self.server.serves_by_id();
        let Some(tip) = self.tip.filter(|_| !can_be_named) else { return Ok((commit, 0)) };
        let mut next = Some(tip);
        let mut distance = 0;
        while let Some(id) = next.filter(|id| objects.has(id)) {
            if id == commit {
                return Ok((tip, distance));
            }
            next = objects.commit(id)?.parents.first().copied();
            distance += 1;
        }
        Ok((commit, 0))
    }
}

/// Whether the server may have failed a request only because of what it asks for, so that a simpler
/// and more costly one is worth a try.
fn may_refuse_request(error: &Error) -> bool {
    let kinds = [ErrorKind::Refused, ErrorKind::Network, ErrorKind::Authentication];
    kinds.contains(&error.kind()) && !error.shows(Symptom::Busy) && !error.shows(Symptom::Stalled)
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
        let received = &self.server.received;
        let header = Header { kind: Kind::Tree, size: bytes.len() as u64 };
        received.spool.hold(bytes).map(|content| received.insert(id, header, content))
    }

    fn sends_history_with_files(&self) -> bool {
        !self.server.has_filters()
    }

    fn note(&self) -> Option<String> {
        self.server.note()
    }

    fn fetch_history(&self, start: ObjectId, depth: u32, missing: ObjectId) -> Result<()> {
        let server = &self.server;
        let objects = server.objects_at_hand();
        let (start, distance) = self.way_to(&objects, start)?;
        let depth = depth.saturating_add(distance);
        self.depth.fetch_max(depth, Relaxed);
        let wants = [start];
        let request = self.request(depth, &wants, Filter::NoTrees);
        let haves = Haves::at_hand(&objects, &wants, depth, request.filter)?;
        let before = server.received.blob_bytes();
        let fetched = self.fetch_besides(request, haves.as_ref(), || objects.has(&missing));
        server.count_waste(server.received.blob_bytes() - before);
        fetched.map_err(|error| self.unless_moved(error))
    }

    fn fetch(self: Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        self.fetch_needed(need, ids).map_err(|error| self.unless_moved(error))
    }
}
