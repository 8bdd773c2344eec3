//! Reading a large blob piece by piece. gix reads each object into memory whole.

use std::fs::{self, File};
use std::io::{self, BufReader, Seek, SeekFrom};
use std::path::Path;

use gix::ObjectId;
use gix::objs::Kind;
use gix::odb::pack::{data, index};
use gix::zlib::Decompress;

use crate::error::{Error, Reading, Result};
use crate::limits::MIB;
use crate::model::ObjectHasher;

/// A blob that is stored compressed, and not as a delta.
pub(super) struct Stream {
    compressed: BufReader<File>,
    /// How many bytes come before the content, once it is inflated.
    header_length: usize,
    id: ObjectId,
    size: u64,
}

impl Stream {
    /// Opens the blob in the object directory `directory`. Returns `None` if the blob is not there,
    /// or is stored as a delta.
    pub(super) fn open(directory: &Path, id: ObjectId, size: u64) -> Option<Self> {
        let hex = id.to_string();
        if let Ok(loose) = File::open(directory.join(&hex[..2]).join(&hex[2..])) {
            let header_length = gix::objs::encode::loose_header(Kind::Blob, size).len();
            return Some(Self { compressed: BufReader::new(loose), header_length, id, size });
        }
        let paths = fs::read_dir(directory.join("pack")).ok()?.flatten().map(|it| it.path());
        paths.filter(|path| path.extension().is_some_and(|it| it == "idx")).find_map(|path| {
            let index = index::File::at(&path, id.kind()).ok()?;
            let offset = index.pack_offset_at_index(index.lookup(id)?);
            let mut compressed = BufReader::new(File::open(path.with_extension("pack")).ok()?);
            compressed.seek(SeekFrom::Start(offset)).ok()?;
            let entry =
                data::Entry::from_read(&mut compressed, offset, id.kind().len_in_bytes()).ok()?;
            (!entry.header.is_delta()).then_some(Self { compressed, header_length: 0, id, size })
        })
    }

    /// Hands all content to `sink`, and then checks it against the id.
    pub(super) fn for_each_chunk(
        mut self,
        sink: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let what = format!("the object {}", self.id);
        let mut inflater = Decompress::new();
        let mut buffer = vec![0; MIB];
        let mut fill = |chunk: &mut [u8]| {
            let length =
                gix::zlib::stream::inflate::read(&mut self.compressed, &mut inflater, chunk)?;
            if length == chunk.len() {
                Ok(())
            } else {
                Err(io::Error::from(io::ErrorKind::UnexpectedEof))
            }
        };
        if self.header_length > 0 {
            fill(&mut buffer[..self.header_length]).reading(&what)?;
        }
        let mut hasher = ObjectHasher::new(self.id.kind(), Kind::Blob, self.size);
        for start in (0..self.size).step_by(MIB) {
            let chunk = &mut buffer[..(self.size - start).min(MIB as u64) as usize];
            fill(chunk).reading(&what)?;
            hasher.update(chunk);
            sink(chunk)?;
        }
        match hasher.finish()? == self.id {
            true => Ok(()),
            false => Err(Error::corrupt(what, "its content does not have that id")),
        }
    }
}
