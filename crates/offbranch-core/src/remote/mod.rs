//! Talking to a remote: the wire protocol, HTTP, SSH and credentials.
//!
//! gix can fetch, but not push. Its fetch would serve, but ours shares the connection, the logins and
//! the retries that a push needs anyway.

mod access;
mod address;
mod choose;
mod credentials;
mod delivery;
mod failure;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod haves;
mod http;
pub(crate) mod lfs;
mod outgoing;
pub(crate) mod protocol;
mod secrets;
mod server;
mod ssh;
mod ssh_url;
mod transport;
mod url_config;
mod view;

pub(crate) use self::access::Access;
pub(crate) use self::address::Address;
pub(crate) use self::choose::{Choice, fetch_address};
pub(crate) use self::delivery::Order;
use self::failure::{Backoff, Failure};
pub(crate) use self::protocol::advertisement::Listing;
pub(crate) use self::protocol::fetch::Filter;
pub(crate) use self::secrets::Secret;
pub(crate) use self::server::{Scratch, Server};
use self::transport::Payload;
pub(crate) use self::view::View;
