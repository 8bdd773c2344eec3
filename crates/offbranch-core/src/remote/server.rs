//! One remote repository: its refs, and its objects as far as they have been needed.

use std::sync::{Arc, Mutex};

use bstr::BString;
use gix::objs::{Header, Kind};
use gix::{ObjectId, oid};

use super::address::HttpUrl;
use super::failure::{Backoff, Failure, Fallible, lines_in};
use super::http::Http;
use super::http::client::Client;
use super::protocol::advertisement::{Advertisement, Listing};
use super::protocol::fetch::{FetchRequest, Filter, UploadPack};
use super::protocol::push::ReceivePack;
use super::protocol::received::Received;
use super::ssh::Ssh;
use super::transport::{Conversation, Service, Transport};
use super::{Access, Address};
use crate::content::TempSpace;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::{Need, ObjectDatabase, Objects, Supplier};
use crate::parallel::lock;
use crate::progress::Speaker;

/// After this many failures in a row, a fetch suspects its filter, and asks for less filtering.
const FAILURES_BEFORE_FALLBACK: u32 = 2;
/// How far down to look for a commit when the server cannot be told what we have.
const SEARCH_DEPTH: u32 = 100;

/// Where objects are that need not be fetched, and where fetched ones go.
pub(crate) struct Scratch {
    pub(crate) local: ObjectDatabase,
    pub(crate) space: TempSpace,
}

pub(crate) struct Server {
    /// Without credentials.
    url: String,
    transport: Arc<dyn Transport>,
    /// The same, if it is HTTP.
    http: Option<Arc<Http>>,
    access: Access,
    /// The full names of the refs that we care about. The first is the branch.
    wanted: Vec<BString>,
    local: ObjectDatabase,
    received: Received,
    /// Never held while we wait for the server.
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The open conversations, while nobody is using them.
    upload_pack: Option<UploadPack>,
    receive_pack: Option<ReceivePack>,
    hash: Option<gix::hash::Kind>,
    listing: Listing,
    /// The commits whose trees and blobs may be asked for.
    commits: Vec<ObjectId>,
    /// Whether an earlier tip was read, with which this one shares most of its trees.
    has_read_before: bool,
    abilities: Abilities,
}

/// What the server does for us. It starts as what is advertised, and only ever shrinks.
#[derive(Clone, Copy, Default)]
struct Abilities {
    strictest_filter: Filter,
    refuses_ids: bool,
    /// Each fetch takes a login of its own.
    fetches_once: bool,
    /// It has failed for no stated reason, so it gets only the simplest requests.
    is_fragile: bool,
}

impl Server {
    /// Connects, and lists the refs that are `wanted`. With `may_create`, a missing repository
    /// counts as empty if the server is ready to take a push to it.
    pub(crate) fn connect(
        address: &Address,
        wanted: Vec<BString>,
        access: Access,
        Scratch { local, space }: Scratch,
        may_create: bool,
    ) -> Result<Arc<Self>> {
        let mut http = None;
        let transport: Arc<dyn Transport> = match address {
            Address::Http(url, login) => {
                http.insert(Arc::new(Http::new(url, login, access.clone())?)).clone()
            }
            Address::Ssh(url) => Arc::new(Ssh::new(url.clone(), access.clone())?),
            Address::Path(_) => {
                return Err(usage("a path is no server", "open it as a repository"));
            }
        };
        let (url, received, state) = (address.to_string(), Received::new(space), Mutex::default());
        let server = Self { url, transport, http, access, wanted, local, received, state };
        if let Err(failure) = server.try_list() {
            let receive_pack =
                (may_create && failure.lacks_repository).then(|| server.start_push().ok());
            let is_empty = |it: &ReceivePack| it.listing.id(&server.wanted[0]).is_none();
            let Some(receive_pack) = receive_pack.flatten().filter(is_empty) else {
                return Err(server.presentable_error(failure.error));
            };
            lock(&server.state).receive_pack = Some(receive_pack);
        }
        Ok(Arc::new(server))
    }

    pub(crate) fn object_hash(&self) -> gix::hash::Kind {
        lock(&self.state).hash.unwrap_or(gix::hash::Kind::Sha1)
    }

    /// The refs as they were last seen.
    pub(crate) fn listing(&self) -> Listing {
        lock(&self.state).listing.clone()
    }

    /// Asks where the refs are now.
    pub(crate) fn list(&self) -> Result<Listing> {
        self.try_list().map_err(|failure| self.presentable_error(failure.error))
    }

    /// Reads what has been fetched and what the repository has, and fetches more on demand.
    pub(crate) fn objects(self: &Arc<Self>) -> Objects {
        Objects::new(&self.local).supplied_by(Arc::clone(self) as _, self.object_hash())
    }

    /// Whether single trees can be fetched when they are needed.
    pub(crate) fn serves_single_trees(&self) -> bool {
        let abilities = lock(&self.state).abilities;
        !abilities.refuses_ids && abilities.strictest_filter == Filter::NoTrees
    }

    /// Whether all that a run will read must be fetched at once, to spare the user a login.
    pub(crate) fn fetches_once(&self) -> bool {
        lock(&self.state).abilities.fetches_once
    }

    /// Fetches `commits` without their parents, and with at least what `filter` lets through.
    /// `have` is another commit of which we have that much.
    pub(crate) fn fetch_commits(
        self: &Arc<Self>,
        commits: &[ObjectId],
        filter: Filter,
        have: Option<ObjectId>,
    ) -> Result<()> {
        let filter = if self.serves_single_trees() { filter } else { filter.max(Filter::NoBlobs) };
        self.fetch(FetchRequest { wants: commits, depth: Some(1), filter, have })
    }

    /// Fetches the commits that `tip` has and `have` has not.
    pub(crate) fn fetch_since(
        self: &Arc<Self>,
        tip: ObjectId,
        have: Option<ObjectId>,
    ) -> Result<()> {
        let filter = if self.serves_single_trees() { Filter::NoTrees } else { Filter::NoBlobs };
        self.fetch(FetchRequest { wants: &[tip], depth: None, filter, have })
    }

    /// Says which tip the trees and the blobs that will be asked for belong to.
    pub(crate) fn read_from_tip(&self, tip: Option<ObjectId>) {
        let mut state = lock(&self.state);
        state.has_read_before |= !state.commits.is_empty();
        state.commits = Vec::from_iter(tip);
    }

    /// Whether the server has this commit. If so, it can be read from like the tip.
    pub(crate) fn offers(self: &Arc<Self>, commit: ObjectId, filter: Filter) -> Result<bool> {
        let is_listed = self.wanted.iter().any(|name| self.listing().peeled(name) == Some(commit));
        // That our own repository has it proves nothing.
        let is_known =
            || self.received.header(&commit).is_some() || is_listed && self.objects().has(&commit);
        if !is_known() {
            match self.fetch_commits(&[commit], filter, None) {
                Err(error) if !is_listed && error.kind() == ErrorKind::Refused => return Ok(false),
                fetched => fetched?,
            }
        }
        lock(&self.state).commits.push(commit);
        Ok(is_known())
    }

    /// Where an HTTP server is after all redirects, and the client that it has accepted.
    pub(super) fn http(&self) -> Option<(HttpUrl, Arc<Client>)> {
        self.http.as_ref().map(|http| http.endpoint())
    }

    /// Turns the failure of a fetch into a lost race, if the branch has moved since it was listed.
    /// A server may refuse what only the old tip had, or have collected it.
    pub(crate) fn unless_moved(&self, error: Error) -> Error {
        let tip = |listing: Listing| listing.id(&self.wanted[0]);
        let before = tip(self.listing());
        if matches!(error.kind(), ErrorKind::Refused | ErrorKind::Network)
            && self.list().is_ok_and(|listing| tip(listing) != before)
        {
            return ErrorKind::BranchMoved
                .error(self.presentable("the branch has moved while it was being read"))
                .with_hint("look at its new tip, then run again");
        }
        error
    }

    pub(crate) fn start_push(&self) -> Result<ReceivePack> {
        if let Some(open) = lock(&self.state).receive_pack.take() {
            return Ok(open);
        }
        let opened = Backoff::retry(&self.access.monitor, || {
            let (conversation, advertisement) = self.open(Service::ReceivePack)?;
            ReceivePack::new(conversation, advertisement)
        });
        opened.map_err(|failure| self.presentable_error(failure.error))
    }

    /// Passes on what the server has said about a push that it accepted.
    pub(crate) fn relay(&self, words: &[u8]) {
        for line in lines_in(words) {
            self.access.monitor.relay(Speaker::Server, &self.access.secrets.hide_in(&line));
        }
    }

    /// Text that the server had a say in, without secrets and with the URL in front.
    pub(crate) fn presentable(&self, text: &str) -> String {
        format!("{}: {}", self.url, self.access.secrets.hide_in(text))
    }

    pub(crate) fn presentable_error(&self, error: Error) -> Error {
        let hint = error.hint().map(|hint| self.access.secrets.hide_in(hint));
        hint.into_iter().fold(error, Error::with_hint).map_message(|it| self.presentable(it))
    }

    fn try_list(&self) -> Fallible<Listing> {
        let listing = Backoff::retry(&self.access.monitor, || {
            self.with_upload_pack(UploadPack::can_list, |server| server.list(&self.wanted))
        })?;
        lock(&self.state).listing = listing.clone();
        Ok(listing)
    }

    /// Falls back to less filtering for as long as the server refuses it, or fails at it.
    fn fetch(self: &Arc<Self>, wanted: FetchRequest<'_>) -> Result<()> {
        let (objects, mut backoff, mut failures) = (self.objects(), Backoff::default(), 0);
        let mut abilities = lock(&self.state).abilities;
        loop {
            let mut request =
                FetchRequest { filter: wanted.filter.max(abilities.strictest_filter), ..wanted };
            if abilities.is_fragile && wanted.have.is_some() {
                request = FetchRequest {
                    have: None,
                    depth: wanted.depth.or(Some(SEARCH_DEPTH)),
                    ..request
                };
            }
            log::debug!(
                "fetching {} objects with the filter {:?}",
                request.wants.len(),
                request.filter
            );
            let fetch = |server: &mut UploadPack| server.fetch(request, &self.received, &objects);
            let Err(failure) = self.with_upload_pack(UploadPack::can_fetch, fetch) else {
                lock(&self.state).abilities = abilities;
                return Ok(());
            };
            failures += 1;
            let refuses_filter = failure.error.kind() == ErrorKind::Refused
                && failure.error.to_string().contains("filter");
            let keeps_failing =
                failures >= FAILURES_BEFORE_FALLBACK && failure.retry_after.is_some();
            abilities.is_fragile |= keeps_failing;
            if request.filter != Filter::Nothing && (refuses_filter || keeps_failing) {
                abilities.strictest_filter = if request.filter == Filter::NoTrees {
                    Filter::NoBlobs
                } else {
                    Filter::Nothing
                };
            }
            if !refuses_filter || request.filter == Filter::Nothing {
                let waited = backoff.wait(failure, &self.access.monitor);
                waited.map_err(|failure| self.presentable_error(failure.error))?;
            }
        }
    }

    /// Asks for the objects by their ids, then for all trees of their commits, then for everything.
    fn fetch_needed(self: &Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        let objects = self.objects();
        let has_all = || ids.iter().all(|id| objects.has(id));
        let (filter, fallbacks): (_, &[Filter]) = match need {
            Need::TreesBelow if lock(&self.state).has_read_before && self.serves_single_trees() => {
                (Filter::NoTrees, &[Filter::NoBlobs, Filter::Nothing])
            }
            Need::Trees => (Filter::NoTrees, &[Filter::NoBlobs, Filter::Nothing]),
            Need::TreesBelow => (Filter::NoBlobs, &[Filter::NoBlobs, Filter::Nothing]),
            Need::Blobs => (Filter::Nothing, &[Filter::Nothing]),
        };
        let Abilities { refuses_ids, is_fragile, .. } = lock(&self.state).abilities;
        if !refuses_ids && (!is_fragile || self.serves_single_trees()) {
            match self.fetch(FetchRequest { wants: ids, depth: None, filter, have: None }) {
                Err(error) if !matches!(error.kind(), ErrorKind::Refused | ErrorKind::Network) => {
                    return Err(error);
                }
                _ if has_all() => return Ok(()),
                _ => {}
            }
        }
        let commits = lock(&self.state).commits.clone();
        for filter in fallbacks {
            self.fetch_commits(&commits, *filter, None)?;
            if has_all() {
                lock(&self.state).abilities.refuses_ids = true;
                return Ok(());
            }
        }
        let what = if need == Need::Blobs { "files" } else { "trees" };
        Err(ErrorKind::Network
            .error(self.presentable(&format!("the server did not send the branch's {what}")))
            .with_hint("run again; if it persists, have the server's repository checked"))
    }

    /// Uses the open conversation if it `is_fit`, and otherwise a new one.
    fn with_upload_pack<T>(
        &self,
        is_fit: fn(&UploadPack) -> bool,
        work: impl FnOnce(&mut UploadPack) -> Fallible<T>,
    ) -> Fallible<T> {
        let open = lock(&self.state).upload_pack.take();
        let mut upload_pack = open.filter(is_fit).map_or_else(|| self.start_upload_pack(), Ok)?;
        let value =
            work(&mut upload_pack).map_err(|failure| upload_pack.conversation.explain(failure))?;
        lock(&self.state).upload_pack = Some(upload_pack);
        Ok(value)
    }

    fn start_upload_pack(&self) -> Fallible<UploadPack> {
        let (conversation, advertisement) = self.open(Service::UploadPack)?;
        let upload_pack = UploadPack::new(conversation, advertisement);
        let abilities = &mut lock(&self.state).abilities;
        abilities.refuses_ids |= !upload_pack.serves_by_id();
        abilities.fetches_once = !upload_pack.fetches_repeatedly();
        if !upload_pack.capabilities.has("filter") {
            abilities.strictest_filter = Filter::Nothing;
        }
        Ok(upload_pack)
    }

    fn open(&self, service: Service) -> Fallible<(Box<dyn Conversation>, Advertisement)> {
        let mut conversation = Arc::clone(&self.transport).open(service)?;
        let advertisement = Advertisement::read(conversation.reply(), &self.wanted);
        let advertisement = advertisement.map_err(|failure| conversation.explain(failure))?;
        conversation.finish_reply();
        let hash = advertisement.capabilities.object_hash()?;
        if *lock(&self.state).hash.get_or_insert(hash) != hash {
            return Err(Failure::garbled("the object format has changed"));
        }
        Ok((conversation, advertisement))
    }
}

impl Supplier for Server {
    fn header(&self, id: &oid) -> Option<Header> {
        self.received.header(id)
    }

    fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>> {
        self.received.read(id, buffer)
    }

    fn fetches_cheaply(&self) -> bool {
        let abilities = lock(&self.state).abilities;
        !abilities.refuses_ids && !abilities.fetches_once
    }

    fn fetch(self: Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()> {
        self.fetch_needed(need, ids).map_err(|error| self.unless_moved(error))
    }
}
