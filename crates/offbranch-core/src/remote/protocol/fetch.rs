//! Asking for refs and for objects, in protocol versions 0 and 2.

use bstr::BString;
use gix::ObjectId;

use super::advertisement::{Advertisement, Capabilities, Listing};
use super::received::Received;
use super::sideband::Sideband;
use super::unpack::unpack;
use crate::error::ErrorKind;
use crate::git::{Objects, packet};
use crate::remote::failure::{Failure, Fallible};
use crate::remote::transport::{Conversation, Request};

/// The object filter of a fetch, ordered from the strictest to none. An object that is named is
/// always sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Filter {
    /// `tree:0`.
    #[default]
    NoTrees,
    /// `blob:none`.
    NoBlobs,
    Nothing,
}

#[derive(Clone, Copy)]
pub(in crate::remote) struct FetchRequest<'a> {
    pub(in crate::remote) wants: &'a [ObjectId],
    /// How many commits, if not all.
    pub(in crate::remote) depth: Option<u32>,
    pub(in crate::remote) filter: Filter,
    /// Asks for only these files, in place of what `filter` lets through.
    pub(in crate::remote) only: Option<SmallFiles>,
    pub(in crate::remote) haves: Option<&'a Haves>,
}

impl<'a> FetchRequest<'a> {
    /// Asks for `wants` with all their history, and says nothing of what we have.
    pub(in crate::remote) fn new(wants: &'a [ObjectId], filter: Filter) -> Self {
        Self { wants, depth: None, filter, only: None, haves: None }
    }

    /// The filter as git spells it.
    fn filter_spec(&self) -> Option<String> {
        Some(match (self.only, self.filter) {
            // The root tree is at depth 0, and git leaves out all from the given depth on.
            (Some(SmallFiles { below_bytes, depth: Some(depth) }), _) => {
                format!("combine:blob:limit={below_bytes}+tree:{}", depth + 1)
            }
            (Some(SmallFiles { below_bytes, depth: None }), _) => {
                format!("blob:limit={below_bytes}")
            }
            (None, Filter::NoTrees) => "tree:0".into(),
            (None, Filter::NoBlobs) => "blob:none".into(),
            (None, Filter::Nothing) => return None,
        })
    }
}

/// The narrowest way to a file on a server that serves no blob by its id.
#[derive(Clone, Copy)]
pub(in crate::remote) struct SmallFiles {
    pub(in crate::remote) below_bytes: u32,
    /// How many parts a file's name may have, if that is limited.
    pub(in crate::remote) depth: Option<u32>,
}

/// The commits that the server need not send.
pub(in crate::remote) struct Haves {
    /// The commits that we have, along with their ancestors down to the boundary.
    pub(in crate::remote) commits: Vec<ObjectId>,
    /// The commits whose parents we may lack, which git calls shallow.
    pub(in crate::remote) boundary: Vec<ObjectId>,
    /// The filter that says how complete the commits are: we have all objects that it lets through.
    pub(in crate::remote) filter: Filter,
}

/// An open conversation with `git-upload-pack`.
pub(in crate::remote) struct UploadPack {
    pub(in crate::remote) conversation: Box<dyn Conversation>,
    pub(in crate::remote) capabilities: Capabilities,
    /// The refs of a version 0 advertisement, until they have been asked for.
    unread: Option<Listing>,
    is_version_2: bool,
    has_fetched: bool,
}

impl UploadPack {
    pub(in crate::remote) fn new(
        conversation: Box<dyn Conversation>,
        Advertisement { capabilities, listing }: Advertisement,
    ) -> Self {
        Self {
            conversation,
            capabilities,
            is_version_2: listing.is_none(),
            unread: listing,
            has_fetched: false,
        }
    }

    /// Whether it can tell where the refs are now. A server process remembers those that it has read.
    pub(in crate::remote) fn can_list(&self) -> bool {
        self.is_version_2 && self.conversation.is_stateless()
    }

    pub(in crate::remote) fn can_fetch(&self) -> bool {
        self.fetches_repeatedly() || !self.has_fetched
    }

    pub(in crate::remote) fn fetches_repeatedly(&self) -> bool {
        self.is_version_2 || self.conversation.is_stateless()
    }

    /// Whether it is worth asking for trees and blobs by their ids, one request after another.
    pub(in crate::remote) fn serves_by_id(&self) -> bool {
        // Azure advertises only the second, and serves any id. A server that means it refuses us once.
        let signs = ["allow-reachable-sha1-in-want", "allow-tip-sha1-in-want"];
        self.fetches_repeatedly()
            && (self.is_version_2 || self.capabilities.first(&signs).is_some())
    }

    pub(in crate::remote) fn list(&mut self, wanted: &[BString]) -> Fallible<Listing> {
        if let Some(listing) = self.unread.take() {
            return Ok(listing);
        }
        let prefixes = wanted.iter().map(|name| [b"ref-prefix ", &name[..]].concat());
        self.command("ls-refs", ["peel".into(), "symrefs".into()].into_iter().chain(prefixes))?;
        let listing =
            Listing::read(self.conversation.reply(), wanted, self.capabilities.object_hash()?)?;
        self.conversation.finish_reply();
        Ok(listing)
    }

    /// Fetches the objects of `request` and stores them in `into`. `known` has the delta bases that
    /// a thin pack leaves out.
    pub(in crate::remote) fn fetch(
        &mut self,
        request: FetchRequest<'_>,
        into: &Received,
        known: &Objects,
    ) -> Fallible<()> {
        (self.has_fetched, self.unread) = (true, None);
        let has = |name| self.capabilities.has(name);
        let haves = request.haves.filter(|_| has("shallow"));
        let mut lines: Vec<String> = request.wants.iter().map(|id| format!("want {id}")).collect();
        let boundary = haves.into_iter().flat_map(|haves| &haves.boundary);
        lines.extend(boundary.map(|id| format!("shallow {id}")));
        lines.extend(
            request.depth.filter(|_| has("shallow")).map(|depth| format!("deepen {depth}")),
        );
        let filter = request.filter_spec().filter(|_| has("filter"));
        lines.extend(filter.as_ref().map(|spec| format!("filter {spec}")));
        let mut features = vec!["ofs-delta", "no-progress"];
        // A thin pack has deltas against the objects of `haves`, so we must have all that could be sent.
        let sent = if filter.is_some() { request.filter } else { Filter::Nothing };
        features.extend(haves.is_none_or(|haves| haves.filter >= sent).then_some("thin-pack"));
        let commits = haves.into_iter().flat_map(|haves| &haves.commits);
        let ending = commits.map(|id| format!("have {id}")).chain(["done".into()]);

        if self.is_version_2 {
            self.command(
                "fetch",
                features
                    .into_iter()
                    .map(String::from)
                    .chain(lines)
                    .chain(ending)
                    .map(String::into_bytes),
            )?;
        } else {
            features.extend(filter.map(|_| "filter"));
            let features = self.features_of_version_0(&features)?;
            if let Some(first) = lines.first_mut() {
                *first = format!("{first} {features}");
            }
            let request =
                [packet::lines(lines), packet::FLUSH.into(), packet::lines(ending)].concat();
            self.conversation.send(Request::new(request, None))?;
        }
        let mut data = Sideband::after_negotiation(self.conversation.reply());
        unpack(&mut data, self.capabilities.object_hash()?, into, known)?;
        data.finish()?;
        self.conversation.finish_reply();
        Ok(())
    }

    fn features_of_version_0(&self, wanted: &[&'static str]) -> Fallible<String> {
        let Some(sideband) = self.capabilities.first(&["side-band-64k", "side-band"]) else {
            return Err(Failure::from(
                ErrorKind::Network
                    .error("the server lacks git's side-band capability")
                    .with_hint("upgrade it"),
            ));
        };
        let optional = wanted.iter().copied().filter(|name| self.capabilities.has(name));
        // Some servers insist on one of these, although there is nothing to negotiate.
        let acknowledgement = self.capabilities.first(&["multi_ack_detailed", "multi_ack"]);
        let names = optional.chain([sideband]).chain(acknowledgement);
        Ok(names
            .map(String::from)
            .chain(self.capabilities.introduction())
            .collect::<Vec<_>>()
            .join(" "))
    }

    fn command(&mut self, name: &str, arguments: impl Iterator<Item = Vec<u8>>) -> Fallible<()> {
        let head = packet::lines(
            [format!("command={name}")].into_iter().chain(self.capabilities.introduction()),
        );
        let request =
            [head, packet::DELIMITER.into(), packet::lines(arguments), packet::FLUSH.into()]
                .concat();
        self.conversation.send(Request::new(request, None))
    }
}
