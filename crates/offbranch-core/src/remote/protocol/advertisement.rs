//! Parses the server's advertisement: its capabilities and its refs.

use std::collections::HashMap;
use std::io::Read;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use crate::error::ErrorKind;
use crate::git::packet;
use crate::remote::failure::{Failure, Fallible};
use crate::text::shown;

const MAX_LIST_BYTES: usize = 256 << 20;
const MAX_CAPABILITIES: usize = 1000;
pub(in crate::remote) const AGENT: &str = concat!("agent=offbranch/", env!("CARGO_PKG_VERSION"));

pub(in crate::remote) struct Advertisement {
    pub(in crate::remote) capabilities: Capabilities,
    /// The refs, or `None` in protocol version 2, where they are listed only on request.
    pub(in crate::remote) listing: Option<Listing>,
}

#[derive(Clone, Default)]
pub(in crate::remote) struct Capabilities(Vec<BString>);

/// The ids of the remote's refs that we asked about.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Listing {
    ids: HashMap<BString, ObjectId>,
    /// The object that each annotated tag points to.
    peeled: HashMap<BString, ObjectId>,
    default_branch: Option<BString>,
}

impl Listing {
    pub(crate) fn id(&self, name: &[u8]) -> Option<ObjectId> {
        self.ids.get(name.as_bstr()).copied()
    }

    pub(crate) fn peeled(&self, name: &[u8]) -> Option<ObjectId> {
        self.peeled.get(name.as_bstr()).copied().or_else(|| self.id(name))
    }

    /// Whether `name` is the remote's default branch. If the server does not say which branch HEAD
    /// names, this guesses by comparing their ids.
    pub(crate) fn is_default(&self, name: &[u8]) -> bool {
        self.default_branch
            .as_ref()
            .map_or(self.id(b"HEAD") == self.id(name), |default| default == name)
    }

    /// Reads the reply to `ls-refs`.
    pub(in crate::remote) fn read(
        reply: &mut impl Read,
        wanted: &[BString],
        hash: gix::hash::Kind,
    ) -> Fallible<Self> {
        let mut listing = Self::default();
        let mut lines = Lines::new(reply);
        while let Some(line) = lines.next()? {
            listing.add(line, wanted, hash)?;
        }
        Ok(listing)
    }

    fn add(&mut self, line: &[u8], wanted: &[BString], hash: gix::hash::Kind) -> Fallible<()> {
        let parse = |hex| {
            ObjectId::from_hex(hex)
                .ok()
                .filter(|id| id.kind() == hash)
                .ok_or_else(|| Failure::garbled("a ref has no proper id"))
        };
        let mut words = line.split_str(" ");
        let (first, name) =
            words.next().zip(words.next()).ok_or_else(|| Failure::garbled("a ref has no name"))?;
        if first == b"shallow" {
            return Ok(());
        }
        let id = parse(first)?;
        let (name, table) = match name.strip_suffix(b"^{}") {
            Some(tag) => (tag, &mut self.peeled),
            None => (name, &mut self.ids),
        };
        if !wanted.iter().any(|wanted| wanted == name) {
            return Ok(());
        }
        table.insert(name.into(), id);
        for attribute in words {
            match attribute.split_once_str(":") {
                Some((b"peeled", hex)) => _ = self.peeled.insert(name.into(), parse(hex)?),
                Some((b"symref-target", target)) if name == b"HEAD" => {
                    self.default_branch = Some(target.into())
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Advertisement {
    pub(in crate::remote) fn read(reply: &mut impl Read, wanted: &[BString]) -> Fallible<Self> {
        let mut lines = Lines::new(reply);
        let mut first = lines.next()?.map(<[u8]>::to_vec);
        // Over HTTP, a list that names the service may come first.
        if first.as_ref().is_some_and(|line| line.starts_with(b"# service=")) {
            while lines.next()?.is_some() {}
            first = lines.next()?.map(<[u8]>::to_vec);
        }
        if first.as_deref() == Some(b"version 1") {
            first = lines.next()?.map(<[u8]>::to_vec);
        }
        let mut capabilities = Capabilities::default();
        let mut listing = Listing::default();
        match first.as_deref() {
            // An old server sends no lines at all for an empty repository.
            None => {}
            Some(b"version 2") => {
                while let Some(line) = lines.next()? {
                    capabilities
                        .0
                        .extend((capabilities.0.len() < MAX_CAPABILITIES).then(|| line.into()));
                }
                return Ok(Self { capabilities, listing: None });
            }
            Some(first) => {
                let (first, words) = first
                    .split_once_str("\0")
                    .ok_or_else(|| Failure::garbled("it lists no capabilities"))?;
                capabilities.0 = words.split_str(" ").map(BString::from).collect();
                listing.default_branch = capabilities
                    .values("symref")
                    .find_map(|pair| pair.strip_prefix(b"HEAD:"))
                    .map(BString::from);
                let hash = capabilities.object_hash()?;
                listing.add(first, wanted, hash)?;
                while let Some(line) = lines.next()? {
                    listing.add(line, wanted, hash)?;
                }
            }
        }
        Ok(Self { capabilities, listing: Some(listing) })
    }
}

impl Capabilities {
    /// Whether the server has the capability `name`. In version 2, the features of `fetch` count
    /// too.
    pub(in crate::remote) fn has(&self, name: &str) -> bool {
        let mut features = self.values("fetch").flat_map(|features| features.split_str(" "));
        self.0.iter().any(|word| word.split_str("=").next() == Some(name.as_bytes()))
            || features.any(|feature| feature == name.as_bytes())
    }

    /// The first of `names` that the server has.
    pub(in crate::remote) fn first(&self, names: &[&'static str]) -> Option<&'static str> {
        names.iter().copied().find(|name| self.has(name))
    }

    pub(in crate::remote) fn object_hash(&self) -> Fallible<gix::hash::Kind> {
        match self.values("object-format").next() {
            None | Some(b"sha1") => Ok(gix::hash::Kind::Sha1),
            Some(b"sha256") => Ok(gix::hash::Kind::Sha256),
            Some(other) => Err(ErrorKind::Remote
                .error(format!("the object format {} is not supported", shown(other)))
                .with_hint("use a remote with SHA-1 or SHA-256")
                .into()),
        }
    }

    /// Whether the server is one whose `ok` is known to mean that the ref has moved.
    pub(super) fn reports_truthfully(&self) -> bool {
        self.values("agent").any(|agent| {
            matches!(agent, [b'g', b'i', b't', b'/', b'0'..=b'9', ..])
                || ["git/github", "github/", "JGit/"].iter().any(|it| agent.starts_with_str(it))
        })
    }

    /// The `object-format` and `agent` capabilities to send with a request, each only if the server
    /// advertised it.
    pub(in crate::remote) fn introduction(&self) -> Vec<String> {
        let format = self
            .values("object-format")
            .next()
            .map(|name| format!("object-format={}", name.as_bstr()));
        format.into_iter().chain(self.has("agent").then(|| AGENT.into())).collect()
    }

    fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter_map(move |word| word.strip_prefix(name.as_bytes())?.strip_prefix(b"="))
    }
}

/// Reads lists of pkt-lines, up to a limit on their total size.
struct Lines<'a, Source> {
    reply: &'a mut Source,
    line: Vec<u8>,
    total_bytes: usize,
}

impl<'a, Source: Read> Lines<'a, Source> {
    fn new(reply: &'a mut Source) -> Self {
        Self { reply, line: Vec::new(), total_bytes: 0 }
    }

    /// Reads the next line, or returns `None` at the end of a list.
    fn next(&mut self) -> Fallible<Option<&[u8]>> {
        let has_line = packet::read_line(self.reply, &mut self.line)?;
        self.total_bytes += self.line.len() + 4;
        if self.total_bytes > MAX_LIST_BYTES {
            return Err(Failure::too_large("the list of refs is larger than 256 MiB"));
        }
        match self.line.strip_prefix(b"ERR ") {
            Some(words) => Err(Failure::refused("the server refuses", words)),
            None => Ok(has_line.then_some(&self.line)),
        }
    }
}
