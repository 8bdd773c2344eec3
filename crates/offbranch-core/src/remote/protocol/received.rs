//! The objects that a remote has sent. They stay in scratch space, and never enter the repository.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};

use gix::hashtable::HashMap;
use gix::objs::{Header, Kind};
use gix::{ObjectId, oid};

use crate::content::{Content, Reader, Spool, TempSpace};
use crate::error::{Reading, Result};

pub(in crate::remote) struct Received {
    pub(in crate::remote) spool: Spool,
    objects: RwLock<HashMap<ObjectId, (Header, Content)>>,
    blob_bytes: AtomicU64,
}

impl Received {
    pub(in crate::remote) fn new(space: TempSpace) -> Self {
        Self { spool: Spool::new(space), objects: RwLock::default(), blob_bytes: AtomicU64::new(0) }
    }

    /// Stores a received object. `id` must have been computed from the content.
    pub(in crate::remote) fn insert(&self, id: ObjectId, header: Header, content: Content) {
        if header.kind == Kind::Blob {
            self.blob_bytes.fetch_add(header.size, Relaxed);
        }
        self.objects.write().unwrap_or_else(PoisonError::into_inner).insert(id, (header, content));
    }

    /// The size of all files that have been received.
    pub(in crate::remote) fn blob_bytes(&self) -> u64 {
        self.blob_bytes.load(Relaxed)
    }

    pub(in crate::remote) fn header(&self, id: &oid) -> Option<Header> {
        self.get(id).map(|(header, _)| header)
    }

    pub(in crate::remote) fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>> {
        let Some((header, content)) = self.get(id) else { return Ok(None) };
        let what = format_args!("the fetched object {id}");
        buffer.clear();
        buffer.try_reserve(header.size as usize).reading(what)?;
        buffer.resize(header.size as usize, 0);
        Reader::open(b"", &content)?.read_exact_at(buffer, 0).reading(what)?;
        Ok(Some(header.kind))
    }

    pub(in crate::remote) fn get(&self, id: &oid) -> Option<(Header, Content)> {
        self.objects.read().unwrap_or_else(PoisonError::into_inner).get(id).cloned()
    }
}
