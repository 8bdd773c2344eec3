//! One remote repository: its refs, what it allows, and the conversations with it.

use std::sync::{Arc, Mutex};

use bstr::BString;
use gix::ObjectId;

use super::address::HttpUrl;
use super::failure::{Backoff, Failure, Fallible, lines_in};
use super::http::Http;
use super::http::client::Client;
use super::protocol::advertisement::{Advertisement, Listing};
use super::protocol::fetch::{FetchRequest, Filter, Haves, UploadPack};
use super::protocol::push::ReceivePack;
use super::protocol::received::Received;
use super::ssh::Ssh;
use super::transport::{Conversation, Service, Transport};
use super::{Access, Address, View};
use crate::content::TempSpace;
use crate::error::{Error, Result, Symptom, usage};
use crate::git::{ObjectDatabase, Objects};
use crate::parallel::lock;
use crate::progress::Speaker;

/// After this many failures in a row, a fetch suspects its filter, and asks for less filtering.
const FAILURES_BEFORE_FALLBACK: u32 = 2;
/// How far down to look for a commit when the server cannot be told what we have.
const SEARCH_DEPTH: u32 = 100;
/// Once a walk through history has brought this many bytes of files along, the user is told why.
const NOTABLE_WASTE_BYTES: u64 = 1 << 20;

/// Where objects are that need not be fetched, and where fetched ones go.
pub(crate) struct Scratch {
    pub(crate) local: ObjectDatabase,
    pub(crate) space: TempSpace,
}

pub(crate) struct Server {
    /// The server's URL, without credentials.
    url: String,
    transport: Arc<dyn Transport>,
    /// The transport as its concrete type, if it is HTTP.
    http: Option<Arc<Http>>,
    pub(super) access: Access,
    pub(super) space: TempSpace,
    /// The full names of the refs that we care about. The first is the branch.
    pub(super) wanted: Vec<BString>,
    pub(super) local: ObjectDatabase,
    pub(super) received: Received,
    /// The mutable state. Its lock is never held while we wait for the server.
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The open conversations, while nobody is using them.
    upload_pack: Option<UploadPack>,
    receive_pack: Option<ReceivePack>,
    hash: Option<gix::hash::Kind>,
    /// Whether the trees of any tip may have been fetched.
    has_shown_a_tip: bool,
    abilities: Abilities,
    /// The size of the files that came only because history cannot be had without them.
    wasted_bytes: u64,
}

/// The features that the server supports. They start as advertised, and only ever shrink.
#[derive(Clone, Copy, Default)]
struct Abilities {
    strictest_filter: Filter,
    refuses_ids: bool,
    /// Each fetch takes a login of its own.
    fetches_once: bool,
    /// Whether the server has failed without giving a reason. It then gets only the simplest
    /// requests.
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
    ) -> Result<(Arc<Self>, Listing)> {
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
        let url = address.to_string();
        let received = Received::new(space.clone());
        let state = Mutex::default();
        let server = Self { url, transport, http, access, space, wanted, local, received, state };
        let error = match server.try_list() {
            Ok(listing) => return Ok((Arc::new(server), listing)),
            Err(failure) => failure.error,
        };
        let may_create = may_create && error.shows(Symptom::NoRepository);
        let is_empty = |it: &ReceivePack| it.listing.id(&server.wanted[0]).is_none();
        let receive_pack = may_create.then(|| server.start_push().ok()).flatten().filter(is_empty);
        lock(&server.state).receive_pack =
            Some(receive_pack.ok_or_else(|| server.presentable_error(error))?);
        Ok((Arc::new(server), Listing::default()))
    }

    pub(crate) fn object_hash(&self) -> gix::hash::Kind {
        lock(&self.state).hash.unwrap_or(gix::hash::Kind::Sha1)
    }

    /// Asks where the refs are now.
    pub(crate) fn list(&self) -> Result<Listing> {
        self.try_list().map_err(|failure| self.presentable_error(failure.error))
    }

    /// The objects as seen from `tip`, at a moment when the refs led to the commits in `listed`.
    /// `last_fetched` is an earlier tip that we or git have fetched.
    pub(crate) fn view(
        self: &Arc<Self>,
        tip: Option<ObjectId>,
        listed: Vec<ObjectId>,
        first_filter: Filter,
        last_fetched: Option<ObjectId>,
    ) -> Arc<View> {
        let has_shown_a_tip = &mut lock(&self.state).has_shown_a_tip;
        let follows_another = *has_shown_a_tip;
        *has_shown_a_tip |= tip.is_some();
        let server = Arc::clone(self);
        let commits = Vec::from_iter(tip).into();
        Arc::new(View {
            server,
            tip,
            listed,
            first_filter,
            follows_another,
            last_fetched,
            commits,
            depth: 1.into(),
        })
    }

    /// Reads what has been fetched and what the repository has. It is not for fetching more.
    pub(super) fn objects_at_hand(self: &Arc<Self>) -> Objects {
        self.view(None, Vec::new(), Filter::Nothing, None).objects()
    }

    /// Whether it is worth asking for trees and blobs by their ids.
    pub(super) fn serves_by_id(&self) -> bool {
        let Abilities { refuses_ids, is_fragile, .. } = lock(&self.state).abilities;
        !refuses_ids && (!is_fragile || self.serves_single_trees())
    }

    pub(super) fn stop_asking_by_id(&self) {
        lock(&self.state).abilities.refuses_ids = true;
    }

    /// Whether single trees can be fetched when they are needed.
    pub(crate) fn serves_single_trees(&self) -> bool {
        let abilities = lock(&self.state).abilities;
        !abilities.refuses_ids && abilities.strictest_filter == Filter::NoTrees
    }

    /// Whether commits can be fetched without their files.
    pub(super) fn has_filters(&self) -> bool {
        lock(&self.state).abilities.strictest_filter != Filter::Nothing
    }

    /// The filter that a fetch of commits gets, if it would like `wanted`.
    pub(super) fn filter_for_commits(&self, wanted: Filter) -> Filter {
        // A tree that is left out must be available later.
        let least = if self.serves_single_trees() { Filter::NoTrees } else { Filter::NoBlobs };
        wanted.max(least).max(lock(&self.state).abilities.strictest_filter)
    }

    pub(super) fn count_waste(&self, bytes: u64) {
        lock(&self.state).wasted_bytes += bytes;
    }

    /// Advice for the user, if filters would have spared a large download.
    pub(super) fn note(&self) -> Option<String> {
        let bytes = lock(&self.state).wasted_bytes;
        (bytes >= NOTABLE_WASTE_BYTES).then(|| {
            "the server has no filters, so the branch's history came with all its files; \
             setting uploadpack.allowFilter to true there would spare that download"
                .into()
        })
    }

    /// Whether all that a run will read must be fetched at once, to spare the user a login.
    pub(crate) fn fetches_once(&self) -> bool {
        lock(&self.state).abilities.fetches_once
    }

    /// Fetches the commits that `tip` has and `have` has not.
    pub(super) fn fetch_since(
        self: &Arc<Self>,
        tip: ObjectId,
        have: Option<ObjectId>,
    ) -> Result<()> {
        let filter = if self.serves_single_trees() { Filter::NoTrees } else { Filter::NoBlobs };
        let haves = have.map(|commit| Haves::one(commit, filter));
        self.fetch(FetchRequest { haves: haves.as_ref(), ..FetchRequest::new(&[tip], filter) })
    }

    /// Where an HTTP server is after all redirects, and the client that it has accepted.
    pub(super) fn http(&self) -> Option<(HttpUrl, Arc<Client>)> {
        self.http.as_ref().map(|http| http.endpoint())
    }

    pub(super) fn start_push(&self) -> Result<ReceivePack> {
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
    pub(super) fn relay(&self, words: &[u8]) {
        for line in lines_in(words) {
            self.access.monitor.relay(Speaker::Server, &self.access.secrets.hide_in(&line));
        }
    }

    /// Text that the server had a say in, without secrets and with the URL in front.
    pub(crate) fn presentable(&self, text: &str) -> String {
        format!("{}: {}", self.url, self.access.secrets.hide_in(text))
    }

    pub(super) fn presentable_error(&self, error: Error) -> Error {
        let hint = error.hint().map(|hint| self.access.secrets.hide_in(hint));
        hint.into_iter().fold(error, Error::with_hint).map_message(|it| self.presentable(it))
    }

    fn try_list(&self) -> Fallible<Listing> {
        Backoff::retry(&self.access.monitor, || {
            self.with_upload_pack(UploadPack::can_list, |server| server.list(&self.wanted))
        })
    }

    /// Falls back to less filtering for as long as the server refuses it, or fails at it.
    pub(super) fn fetch(self: &Arc<Self>, wanted: FetchRequest<'_>) -> Result<()> {
        let objects = self.objects_at_hand();
        let mut backoff = Backoff::default();
        let mut failures = 0;
        let mut abilities = lock(&self.state).abilities;
        loop {
            let mut request =
                FetchRequest { filter: wanted.filter.max(abilities.strictest_filter), ..wanted };
            if abilities.is_fragile && wanted.haves.is_some() {
                request = FetchRequest {
                    haves: None,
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
            failures += u32::from(!failure.error.shows(Symptom::Busy));
            let refuses_filter = failure.error.shows(Symptom::RefusedFilter);
            let keeps_failing = failures >= FAILURES_BEFORE_FALLBACK
                && failure.retry_after.is_some()
                && !failure.error.shows(Symptom::Busy);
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

    /// Sends `request` as it is. A refusal says nothing about what else the server can do.
    pub(super) fn fetch_exactly(self: &Arc<Self>, request: FetchRequest<'_>) -> Result<()> {
        let objects = self.objects_at_hand();
        let fetched = Backoff::retry(&self.access.monitor, || {
            self.with_upload_pack(UploadPack::can_fetch, |server| {
                server.fetch(request, &self.received, &objects)
            })
        });
        fetched.map_err(|failure| self.presentable_error(failure.error))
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
