//! Reading the body of an HTTP request. `cargo xtask` uses it too.

use std::io::{self, BufRead, Read};

/// Appends to `body` as many bytes as `length` says or, without one, all chunks. It fails if they
/// are cut short, and leaves what has come.
pub(crate) fn read_body(
    reader: &mut impl BufRead,
    length: Option<u64>,
    body: &mut Vec<u8>,
) -> io::Result<()> {
    if let Some(length) = length {
        let is_whole = reader.take(length).read_to_end(body)? as u64 == length;
        return if is_whole { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) };
    }
    loop {
        let mut line = String::new();
        reader.read_line(&mut line)?;
        let length = u64::from_str_radix(line.trim(), 16).map_err(io::Error::other)?;
        read_body(reader, Some(length), body)?;
        reader.read_line(&mut line)?;
        if length == 0 {
            return Ok(());
        }
    }
}
