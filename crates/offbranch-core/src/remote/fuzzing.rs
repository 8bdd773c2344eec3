//! The parsers of what servers and credential helpers send, each as a function of those bytes.

use bstr::ByteSlice;
use gix::hash::Kind;

use super::credentials::answer::Answer;
use super::protocol::advertisement::{Advertisement, Listing};
use super::protocol::received::Received;
use super::protocol::sideband::Sideband;
use super::protocol::unpack::unpack;
use crate::content::TempSpace;
use crate::git::Objects;

/// The first reply of a server, and its list of refs. No id may come from nowhere.
pub fn advertisement(bytes: &[u8]) {
    let wanted = ["refs/heads/a", "HEAD"].map(bstr::BString::from);
    let check = |listing: Listing| {
        let ids = [listing.id(&wanted[0]), listing.peeled(&wanted[0])].into_iter().flatten();
        ids.for_each(|id| assert!(bytes.to_ascii_lowercase().contains_str(id.to_string())));
    };
    if let Ok(Advertisement { capabilities, listing }) = Advertisement::read(&mut &*bytes, &wanted)
    {
        let _ = (capabilities.object_hash(), capabilities.introduction());
        listing.into_iter().for_each(check);
    }
    Listing::read(&mut &*bytes, &wanted, Kind::Sha1).into_iter().for_each(check);
}

/// The reply to a fetch, and a bare pack. The latter gets its checksum, or few would be read to the end.
pub fn fetch(bytes: &[u8]) {
    let received = Received::new(TempSpace { usual: std::env::temp_dir(), fallback: ".".into() });
    let known = Objects::new(&Default::default());
    let mut reply = bytes;
    let mut data = Sideband::after_negotiation(&mut reply);
    let _ = unpack(&mut data, Kind::Sha1, &received, &known).map(|()| data.finish());

    let mut hasher = gix::hash::hasher(Kind::Sha1);
    hasher.update(bytes);
    if let Ok(checksum) = hasher.try_finalize() {
        let _ = unpack(&[bytes, checksum.as_bytes()].concat()[..], Kind::Sha1, &received, &known);
    }
}

/// Fuzzes the parser of a credential helper's output. Whatever the input, the next helper must get
/// only `key=value` lines.
pub fn helper(bytes: &[u8]) {
    let mut answer = Answer::default();
    answer.read(bytes);
    let report = answer.report(&[]).unwrap_or_default();
    assert!(report.trim_ascii_end().lines().all(|line| line.contains(&b'=')));
}

/// A pointer, and the replies of an LFS server.
pub fn lfs(bytes: &[u8]) {
    super::lfs::read_any_reply(bytes);
}
