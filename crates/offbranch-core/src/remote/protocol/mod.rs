//! Git's wire protocol, whatever carries it.

pub(super) mod advertisement;
pub(super) mod fetch;
pub(crate) mod push;
pub(super) mod received;
pub(super) mod sideband;
pub(super) mod unpack;
