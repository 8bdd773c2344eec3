//! Git's three channels in one stream: data, messages for the user, and a fatal error.

use std::io::{self, BufRead, Read};
use std::time::{Duration, Instant};

use crate::git::packet;
use crate::remote::failure::{Failure, Transcript};

const MAX_CHATTER_BYTES: usize = 16 << 20;
const MAX_CHATTER_TIME: Duration = Duration::from_secs(30 * 60);

/// A reader that yields the data channel, and collects the messages on the side.
pub(in crate::remote) struct Sideband<'a, Source> {
    source: &'a mut Source,
    packet: Vec<u8>,
    position: usize,
    /// Whether lines of the negotiation may still come, as they do before a pack.
    skips_lines: bool,
    has_ended: bool,
    /// How many bytes have arrived that were not data.
    chatter_bytes: usize,
    pub(in crate::remote) messages: Transcript,
}

impl<'a, Source: Read> Sideband<'a, Source> {
    pub(in crate::remote) fn new(source: &'a mut Source) -> Self {
        Self {
            source,
            packet: Vec::new(),
            position: 0,
            skips_lines: false,
            has_ended: false,
            chatter_bytes: 0,
            messages: Transcript::default(),
        }
    }

    pub(in crate::remote) fn after_negotiation(source: &'a mut Source) -> Self {
        Self { skips_lines: true, ..Self::new(source) }
    }

    /// Reads to the end of the stream to collect the last messages. Fails if more data arrives.
    pub(in crate::remote) fn finish(&mut self) -> io::Result<()> {
        if self.fill_buf()?.is_empty() {
            Ok(())
        } else {
            Err(Failure::garbled("it goes on after its end").into())
        }
    }

    fn next_data(&mut self) -> io::Result<()> {
        let start = Instant::now();
        loop {
            // Until a packet proves to be data, none of it is handed out.
            self.position = usize::MAX;
            let has_content = packet::read(self.source, &mut self.packet)
                .map_err(|cause| Failure::from(cause).with_words(self.messages.as_bytes()))?;
            match &self.packet[..] {
                [1, _, ..] => {
                    (self.position, self.skips_lines) = (1, false);
                    return Ok(());
                }
                [1] => {}
                [2, message @ ..] => self.messages.push(message),
                [3, words @ ..] | [b'E', b'R', b'R', b' ', words @ ..] => {
                    return Err(Failure::refused(
                        "the server gives up",
                        &[self.messages.as_bytes(), b"\n", words].concat(),
                    )
                    .into());
                }
                _ if self.skips_lines => {}
                _ if !has_content => {
                    self.has_ended = true;
                    return Ok(());
                }
                _ => return Err(Failure::garbled("a packet is on no known channel").into()),
            }
            self.chatter_bytes += self.packet.len() + 4;
            if self.chatter_bytes > MAX_CHATTER_BYTES || start.elapsed() > MAX_CHATTER_TIME {
                return Err(Failure::too_large(
                    "the server has sent more than 16 MiB, or 30 minutes, of messages",
                )
                .into());
            }
        }
    }
}

impl<Source: Read> BufRead for Sideband<'_, Source> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.packet.len() && !self.has_ended {
            self.next_data()?;
        }
        Ok(self.packet.get(self.position..).unwrap_or_default())
    }

    fn consume(&mut self, length: usize) {
        self.position += length;
    }
}

impl<Source: Read> Read for Sideband<'_, Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
