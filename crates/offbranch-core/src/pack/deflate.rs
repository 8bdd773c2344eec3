//! Compressing content that is whole in memory, with the encoder that gix uses.
//!
//! gix's writer first copies the content to a buffer, which it allocates anew for each object over
//! 64 KiB. Under musl, that maps and faults in fresh pages every time.

use gix::zlib::Compression;
use sirocco::Format;
use sirocco::deflate::{Encoder, Flush, Level};

const CHUNK_BYTES: usize = 32 << 10;

pub(super) struct Deflater {
    encoder: Encoder,
    chunk: Vec<u8>,
}

impl Deflater {
    pub(super) fn new(level: Compression) -> Self {
        let level = u8::try_from(level.level()).map_or(Level::DEFAULT, Level::new);
        Self { encoder: Encoder::new(Format::Zlib, level), chunk: vec![0; CHUNK_BYTES] }
    }

    /// Appends `content` to `out` as one zlib stream.
    pub(super) fn append(&mut self, content: &[u8], out: &mut Vec<u8>) {
        loop {
            let progress = self.encoder.compress(content, &mut self.chunk, Flush::Finish);
            out.extend_from_slice(progress.output);
            if progress.done {
                return;
            }
        }
    }
}
