//! One remote repository: its refs, and its objects as far as they have been needed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bstr::BString;
use gix::objs::{Header, Kind};
use gix::{ObjectId, oid};

use super::failure::{Backoff, Fallible};
use super::http::Http;
use super::protocol::advertisement::{Advertisement, Listing};
use super::protocol::fetch::{UploadPack, Wish};
use super::protocol::push::ReceivePack;
use super::protocol::received::Received;
use super::secrets::Secrets;
use super::ssh::Ssh;
use super::transport::{Conversation, Service, Transport};
use super::{Access, Address, Choice};
use crate::content::TempSpace;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::{ObjectDatabase, Objects, Supplier};
use crate::model::Warning;
use crate::progress::Monitor;

/// After this many failures, a fetch asks for less of the server's cleverness.
const CLEVER_ATTEMPTS: u32 = 2;
/// How far down to look for a commit when the server cannot be told what we have.
const SEARCH_DEPTH: u32 = 100;

pub(crate) struct Server {
    /// Without credentials.
    url: String,
    transport: Arc<dyn Transport>,
    secrets: Secrets,
    monitor: Monitor,
    /// The branch, and then the other refs that we care about.
    wanted: Vec<BString>,
    local: ObjectDatabase,
    received: Received,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    upload_pack: Option<UploadPack>,
    hash: Option<gix::hash::Kind>,
    listing: Listing,
    /// The commit whose blobs may be asked for.
    tip: Option<ObjectId>,
    /// The server failed at a filter that it advertised, or at a thin pack.
    is_plain: bool,
}

impl Server {
    /// Connects, and lists the branch and `tags`. `local` has objects that need not be fetched.
    pub(crate) fn connect(
        choice: &Choice,
        tags: Vec<BString>,
        access: Access,
        local: ObjectDatabase,
        space: TempSpace,
    ) -> Result<Arc<Self>> {
        let (secrets, monitor, remote) =
            (Secrets::default(), access.monitor.clone(), choice.name.clone());
        let transport: Arc<dyn Transport> = match &choice.address {
            Address::Http(url, login) => {
                Arc::new(Http::new(url, login, remote, access, secrets.clone())?)
            }
            Address::Ssh(url) => Arc::new(Ssh::new(url.clone(), remote, access)?),
            Address::Path(_) => {
                return Err(usage("a path is no server", "open it as a repository"));
            }
        };
        let wanted = [choice.reference.clone(), "HEAD".into()].into_iter().chain(tags).collect();
        let (url, received) = (choice.address.to_string(), Received::new(space));
        let server = Self {
            url,
            transport,
            secrets,
            monitor,
            wanted,
            local,
            received,
            state: Mutex::default(),
        };
        server.list()?;
        Ok(Arc::new(server))
    }

    pub(crate) fn object_hash(&self) -> gix::hash::Kind {
        self.state().hash.unwrap_or(gix::hash::Kind::Sha1)
    }

    /// The refs as they were last seen.
    pub(crate) fn listing(&self) -> Listing {
        self.state().listing.clone()
    }

    /// Asks where the refs are now.
    pub(crate) fn list(&self) -> Result<Listing> {
        let listing = self.retrying(|_| {
            self.with_upload_pack(UploadPack::can_list, |server| server.list(&self.wanted))
        })?;
        self.state().listing = listing.clone();
        Ok(listing)
    }

    /// Reads what has been fetched and what the repository has, and fetches blobs on demand.
    pub(crate) fn objects(self: &Arc<Self>) -> Objects {
        Objects::new(&self.local).supplied_by(Arc::clone(self) as _, self.object_hash())
    }

    /// Makes `tip` and its trees readable. `have` is another commit whose trees are.
    pub(crate) fn fetch_tip(self: &Arc<Self>, tip: ObjectId, have: Option<ObjectId>) -> Result<()> {
        self.fetch(Wish { ids: &[tip], depth: Some(1), without_blobs: true, have })
    }

    /// The same with the commits between the two.
    pub(crate) fn fetch_since(
        self: &Arc<Self>,
        tip: ObjectId,
        have: Option<ObjectId>,
    ) -> Result<()> {
        self.fetch(Wish { ids: &[tip], depth: None, without_blobs: true, have })
    }

    /// Says which commit the blobs that will be asked for belong to.
    pub(crate) fn build_on(&self, tip: Option<ObjectId>) {
        self.state().tip = tip;
    }

    pub(crate) fn start_push(&self) -> Result<ReceivePack> {
        self.retrying(|_| {
            let (conversation, advertisement) = self.open(Service::ReceivePack)?;
            ReceivePack::new(conversation, advertisement)
        })
    }

    pub(crate) fn take_warnings(&self) -> Vec<Warning> {
        self.transport.take_warnings()
    }

    /// Text that the server had a say in, made fit to leave this module.
    pub(crate) fn presentable(&self, text: &str) -> String {
        format!("{}: {}", self.url, self.secrets.hide_in(text))
    }

    pub(crate) fn presentable_error(&self, error: Error) -> Error {
        error.map_message(|message| self.presentable(message))
    }

    fn fetch(self: &Arc<Self>, wish: Wish<'_>) -> Result<()> {
        let objects = self.objects();
        self.retrying(|failures| {
            let is_plain = failures >= CLEVER_ATTEMPTS || self.state().is_plain;
            let plain = Wish {
                without_blobs: false,
                have: None,
                depth: wish.depth.or(Some(SEARCH_DEPTH)),
                ..wish
            };
            let wish = if is_plain { plain } else { wish };
            self.with_upload_pack(UploadPack::can_fetch, |server| {
                server.fetch(wish, &self.received, &objects)
            })?;
            self.state().is_plain = is_plain;
            Ok(())
        })
    }

    fn fetch_blobs(self: &Arc<Self>, blobs: &[ObjectId]) -> Result<()> {
        let objects = self.objects();
        let by_id = Wish { ids: blobs, depth: None, without_blobs: false, have: None };
        let is_possible = {
            let state = self.state();
            !state.is_plain && state.upload_pack.as_ref().is_none_or(UploadPack::serves_blobs)
        };
        if is_possible {
            match self.with_upload_pack(UploadPack::can_fetch, |server| {
                server.fetch(by_id, &self.received, &objects)
            }) {
                Err(failure) if failure.error.kind() == ErrorKind::Cancelled => {
                    return Err(failure.error);
                }
                _ if blobs.iter().all(|id| objects.has(id)) => return Ok(()),
                _ => {}
            }
        }
        // The whole commit has them all. If the server no longer offers it, its successor may do.
        let whole = |tip: Option<ObjectId>| {
            tip.map_or(Ok(()), |tip| self.fetch(Wish { ids: &[tip], depth: Some(1), ..by_id }))
        };
        let tip = self.state().tip;
        whole(tip).or_else(|error| match self.list()?.id(&self.wanted[0]) {
            newer if newer != tip => whole(newer),
            _ => Err(error),
        })?;
        if blobs.iter().all(|id| objects.has(id)) {
            return Ok(());
        }
        Err(ErrorKind::Network
            .error(self.presentable("the server did not send the branch's files"))
            .with_hint("run again"))
    }

    /// `attempt` is told how often it has failed.
    fn retrying<T>(&self, mut attempt: impl FnMut(u32) -> Fallible<T>) -> Result<T> {
        let mut backoff = Backoff::default();
        loop {
            match attempt(backoff.failures) {
                Ok(value) => return Ok(value),
                Err(failure) => backoff
                    .wait(failure, &self.monitor)
                    .map_err(|error| self.presentable_error(error))?,
            }
        }
    }

    /// Uses the open conversation if it `is_fit`, and otherwise a new one.
    fn with_upload_pack<T>(
        &self,
        is_fit: fn(&UploadPack) -> bool,
        work: impl FnOnce(&mut UploadPack) -> Fallible<T>,
    ) -> Fallible<T> {
        let open = self.state().upload_pack.take().filter(is_fit);
        let mut upload_pack = match open {
            Some(open) => open,
            None => self.open(Service::UploadPack).map(|(conversation, advertisement)| {
                UploadPack::new(conversation, advertisement)
            })?,
        };
        let value =
            work(&mut upload_pack).map_err(|failure| upload_pack.conversation.explain(failure))?;
        self.state().upload_pack = Some(upload_pack);
        Ok(value)
    }

    fn open(&self, service: Service) -> Fallible<(Box<dyn Conversation>, Advertisement)> {
        let mut conversation = Arc::clone(&self.transport).open(service)?;
        let advertisement = Advertisement::read(conversation.reply(), &self.wanted);
        let advertisement = advertisement.map_err(|failure| conversation.explain(failure))?;
        conversation.finish_reply();
        let hash = advertisement.capabilities.object_hash()?;
        if *self.state().hash.get_or_insert(hash) != hash {
            return Err(super::Failure::garbled("the object format has changed"));
        }
        Ok((conversation, advertisement))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Supplier for Server {
    fn header(&self, id: &oid) -> Option<Header> {
        self.received.header(id)
    }

    fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>> {
        self.received.read(id, buffer)
    }

    fn fetch(self: Arc<Self>, blobs: &[ObjectId]) -> Result<()> {
        self.fetch_blobs(blobs)
    }
}
