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

/// What to fetch.
#[derive(Clone, Copy)]
pub(in crate::remote) struct Wish<'a> {
    pub(in crate::remote) ids: &'a [ObjectId],
    /// How many commits, if not all.
    pub(in crate::remote) depth: Option<u32>,
    pub(in crate::remote) without_blobs: bool,
    /// A commit that we have with its trees, though not with its parents.
    pub(in crate::remote) have: Option<ObjectId>,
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
        self.is_version_2 || self.conversation.is_stateless() || !self.has_fetched
    }

    /// Whether it lets us ask for a blob by its id.
    pub(in crate::remote) fn serves_blobs(&self) -> bool {
        self.is_version_2 || self.capabilities.has("allow-reachable-sha1-in-want")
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

    /// `known` has the bases that a thin pack leaves out.
    pub(in crate::remote) fn fetch(
        &mut self,
        wish: Wish<'_>,
        into: &Received,
        known: &Objects,
    ) -> Fallible<()> {
        (self.has_fetched, self.unread) = (true, None);
        let has = |name| self.capabilities.has(name);
        let have = wish.have.filter(|_| has("shallow"));
        let mut lines: Vec<String> = wish.ids.iter().map(|id| format!("want {id}")).collect();
        lines.extend(have.map(|id| format!("shallow {id}")));
        lines.extend(wish.depth.filter(|_| has("shallow")).map(|depth| format!("deepen {depth}")));
        let filters = wish.without_blobs && has("filter");
        lines.extend(filters.then(|| "filter blob:none".into()));
        let ending = have.map(|id| format!("have {id}")).into_iter().chain(["done".into()]);

        if self.is_version_2 {
            let features = ["thin-pack", "ofs-delta", "no-progress"].map(String::from);
            self.command(
                "fetch",
                features.into_iter().chain(lines).chain(ending).map(String::into_bytes),
            )?;
        } else {
            let features = self.features_of_version_0(filters)?;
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

    fn features_of_version_0(&self, filters: bool) -> Fallible<String> {
        let Some(sideband) = self.capabilities.first(&["side-band-64k", "side-band"]) else {
            return Err(Failure::from(
                ErrorKind::Network
                    .error("the server lacks git's side-band capability")
                    .with_hint("upgrade it"),
            ));
        };
        let optional = ["thin-pack", "ofs-delta", "no-progress"]
            .into_iter()
            .filter(|name| self.capabilities.has(name));
        // Some servers insist on one of these, although there is nothing to negotiate.
        let acknowledgement = self.capabilities.first(&["multi_ack_detailed", "multi_ack"]);
        let names =
            optional.chain([sideband]).chain(acknowledgement).chain(filters.then_some("filter"));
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
