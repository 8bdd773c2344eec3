//! Talking to a remote: the wire protocol, HTTP, SSH and credentials.
//!
//! gix cannot push, so the transports and the credentials would be needed here anyway. Its fetch
//! stores a pack in a directory, of any size. Ours keeps a bounded number of objects in scratch
//! space.

mod access;
mod address;
mod choose;
mod credentials;
mod failure;
mod http;
pub(crate) mod protocol;
mod secrets;
mod server;
mod ssh;
mod ssh_url;
mod transport;
mod url_config;

pub(crate) use self::access::Access;
pub(crate) use self::address::Address;
pub(crate) use self::choose::Choice;
pub(crate) use self::failure::{Backoff, Failure};
pub(crate) use self::protocol::advertisement::Listing;
pub(crate) use self::protocol::fetch::Filter;
pub(crate) use self::secrets::Secret;
pub(crate) use self::server::{Scratch, Server};
pub(crate) use self::transport::Payload;
