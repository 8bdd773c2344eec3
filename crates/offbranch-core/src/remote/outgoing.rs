//! The pack of a push, which is written once and reused when the push is retried.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::sync::Arc;

use gix::ObjectId;
use gix::hashtable::HashMap;
use gix::objs::Kind;

use super::protocol::push::ReceivePack;
use super::{Access, Payload, Server};
use crate::content::TempSpace;
use crate::error::Result;
use crate::pack::{self, Compressor, Deltas, Object};
use crate::progress::Phase;
use crate::sys;

/// The compression level for packs that are sent, which is git's default. Packs on disk use a
/// faster level, but bytes cost more on a network.
const SENDING_LEVEL: i32 = 6;

pub(super) struct Outgoing<'a> {
    pub(super) server: &'a Arc<Server>,
    pub(super) objects: Vec<Object<'a>>,
    /// Maps an object to one that the server has, which may serve as the base of its delta.
    pub(super) predecessors: HashMap<ObjectId, ObjectId>,
    pub(super) written: OnceCell<Arc<PackFile>>,
}

pub(super) struct PackFile {
    file: File,
    size: u64,
}

impl Outgoing<'_> {
    /// Returns a pack of only the tag objects, to send once the server has the commit.
    pub(super) fn for_tags(&self) -> Self {
        let objects = self.objects.iter().copied().filter(|it| it.kind() == Kind::Tag).collect();
        Self { objects, predecessors: HashMap::default(), written: OnceCell::new(), ..*self }
    }

    pub(super) fn written_for(&self, receiver: &ReceivePack) -> Result<Arc<dyn Payload>> {
        if let Some(pack) = self.written.get() {
            return Ok(pack.clone());
        }
        let Self { server, objects, predecessors, .. } = self;
        let Access { config, monitor, .. } = &server.access;
        let space = &server.space;
        let compressor = Compressor {
            level: pack::configured_level(config, "pack.compression", SENDING_LEVEL)?,
            meter: &monitor.start(Phase::Writing, Some(objects.len())),
            failure: &TempSpace::cannot_write,
        };
        let old_objects = || server.objects_at_hand();
        let deltas = Deltas {
            by_offset: receiver.takes_offset_deltas(),
            thin: receiver.takes_thin_packs().then_some((predecessors, &old_objects)),
        };

        let file = space.file()?;
        let mut out = BufWriter::new(&file);
        pack::write(&mut out, server.object_hash(), objects, &compressor, deltas, &|| {
            space.file()
        })?;
        let size =
            out.flush().and_then(|()| file.metadata()).map_err(TempSpace::cannot_write)?.len();
        drop(out);
        log::debug!("the pack has {} objects in {size} bytes", objects.len());
        Ok(self.written.get_or_init(|| Arc::new(PackFile { file, size })).clone())
    }
}

impl Payload for PackFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn reader(self: Arc<Self>) -> Box<dyn Read + Send> {
        Box::new(PackReader { pack: self, offset: 0 })
    }
}

/// Reads the pack at an offset of its own, since an abandoned request may still be reading the same
/// file.
struct PackReader {
    pack: Arc<PackFile>,
    offset: u64,
}

impl Read for PackReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = (self.pack.size - self.offset).min(buffer.len() as u64) as usize;
        sys::read_exact_at(&self.pack.file, &mut buffer[..length], self.offset)?;
        self.offset += length as u64;
        Ok(length)
    }
}
