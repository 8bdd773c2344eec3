//! Git LFS without git-lfs: its pointers, and putting their content where the remote wants it.

mod action;
mod api;
mod batch;
mod directory;
mod endpoint;
mod exchange;
mod pointer;
mod source;

use std::path::PathBuf;

use self::api::Api;
#[cfg(any(test, fuzzing))]
pub(crate) use self::batch::read_any_reply;
pub(crate) use self::endpoint::{Endpoint, choose_endpoint};
pub(crate) use self::pointer::Pointer;
pub(crate) use self::source::LargeFile;
use crate::error::Result;
use crate::progress::Monitor;

/// Where the content of LFS files goes.
pub(crate) enum Store {
    /// The directory `lfs` of a repository on this disk.
    Directory {
        root: PathBuf,
        sharing: gix::fs::SharedPermissions,
    },
    Server(Box<Api>),
}

impl Store {
    /// Returns once the store has all of `files`, which are for the branch `reference`.
    pub(crate) fn put(
        &self,
        files: &[LargeFile],
        reference: &[u8],
        monitor: &Monitor,
    ) -> Result<()> {
        match self {
            Self::Directory { root, sharing } => {
                files.iter().try_for_each(|file| directory::put(root, *sharing, file, monitor))
            }
            Self::Server(api) => api.put(files, reference),
        }
    }
}
