//! Git's pkt-line framing, which long-running filters and servers both speak.
//!
//! gix decodes the lengths. Its reader refuses the empty packet, which git accepts.

use std::io::{self, Read, Write};

use gix_packetline::decode::{PacketLineOrWantedSize, hex_prefix};

pub(crate) const MAX_DATA_BYTES: usize = 65_516;
pub(crate) const FLUSH: &[u8] = b"0000";
#[cfg(feature = "push")]
pub(crate) const DELIMITER: &[u8] = b"0001";

pub(crate) fn write_data(out: &mut impl Write, data: &[u8]) -> io::Result<()> {
    data.chunks(MAX_DATA_BYTES).try_for_each(|chunk| {
        write!(out, "{:04x}", chunk.len() + 4)?;
        out.write_all(chunk)
    })
}

/// Encodes each line of text as one packet.
pub(crate) fn lines(lines: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let packet = |line: &[u8]| [format!("{:04x}", line.len() + 5).as_bytes(), line, b"\n"].concat();
    lines.into_iter().flat_map(|line| packet(line.as_ref())).collect()
}

/// Reads exactly one packet into `data`. Returns false for a packet that only ends a list or a
/// section, such as a flush packet.
pub(crate) fn read(from: &mut (impl Read + ?Sized), data: &mut Vec<u8>) -> io::Result<bool> {
    let mut digits = [0; 4];
    from.read_exact(&mut digits)?;
    let length = match hex_prefix(&digits) {
        Ok(PacketLineOrWantedSize::Line(_)) => None,
        Ok(PacketLineOrWantedSize::Wanted(length)) if usize::from(length) <= MAX_DATA_BYTES => {
            Some(length)
        }
        Err(_) if digits == *b"0004" => Some(0),
        _ => {
            let message = format!("'{}' is not the length of a packet", digits.escape_ascii());
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
    };
    data.resize(length.unwrap_or(0).into(), 0);
    from.read_exact(data)?;
    Ok(length.is_some())
}

/// Reads one packet like [`read`], and strips the newline that ends a line of text.
pub(crate) fn read_line(from: &mut (impl Read + ?Sized), line: &mut Vec<u8>) -> io::Result<bool> {
    let has_data = read(from, line)?;
    line.pop_if(|byte| *byte == b'\n');
    Ok(has_data)
}
