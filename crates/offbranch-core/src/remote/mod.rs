//! Talking to a remote: the wire protocol, HTTP, SSH and credentials.
//!
//! gix has no push. Its fetch writes `shallow` into the repository, cannot be stopped while it
//! waits, and sets no bounds on what a server sends, so the few messages that we need are here.

mod address;
mod advertisement;
mod choose;
mod conversation;
mod credentials;
mod failure;
mod fetch;
mod helpers;
mod http;
mod http_errors;
mod netrc;
mod proxy;
mod received;
mod scoped;
mod secrets;
pub(crate) mod send;
mod server;
mod sideband;
mod ssh;
mod tls;
mod unpack;

pub(crate) use self::address::Address;
pub(crate) use self::choose::Choice;
pub(crate) use self::failure::{Backoff, Failure};
pub(crate) use self::secrets::Secret;
pub(crate) use self::server::{Access, Server};
