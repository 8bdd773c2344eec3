//! Whether to use colours, and the colours of a diff.

use std::io::{self, Write};

use offbranch_core::Repository;

use crate::console::{Stdout, Style};

/// Reads git's words for yes and no. A setting without a value means yes.
pub(crate) fn boolean(value: &[u8]) -> Option<bool> {
    match value.to_ascii_lowercase().as_slice() {
        b"" | b"true" | b"yes" | b"on" | b"1" => Some(true),
        b"false" | b"no" | b"off" | b"0" => Some(false),
        _ => None,
    }
}

/// Whether the first of `keys` that is set turns colours off.
fn is_switched_off(repo: &Repository, keys: &[&str]) -> bool {
    let value = keys.iter().find_map(|key| repo.setting(key));
    value
        .is_some_and(|value| value.eq_ignore_ascii_case(b"never") || boolean(&value) == Some(false))
}

/// Whether git's settings allow colours in errors and warnings.
pub(crate) fn is_wanted_for_messages(repo: &Repository) -> bool {
    !is_switched_off(repo, &["color.ui"])
}

/// Whether git's settings allow colours in a diff or a log.
pub(crate) fn is_wanted_for_diffs(repo: &Repository, is_paged: bool) -> bool {
    let pager_forbids = is_paged && is_switched_off(repo, &["color.pager"]);
    let diff_forbids = is_switched_off(repo, &["color.diff", "color.ui"]);
    !(pager_forbids || diff_forbids)
}

/// Gives each line of a diff the colour that git would.
pub(crate) struct DiffPainter<'a> {
    out: &'a mut Stdout,
    /// The start of a line whose newline has not come yet. A diff always ends in a newline.
    line: Vec<u8>,
    /// In a file's header, `---` and `+++` are no changed lines.
    is_in_header: bool,
}

impl<'a> DiffPainter<'a> {
    pub(crate) fn new(out: &'a mut Stdout) -> Self {
        Self { out, line: Vec::new(), is_in_header: false }
    }

    fn paint_line(&mut self) -> io::Result<()> {
        let starts_hunk = self.line.starts_with(b"@@");
        let starts_file = self.line.starts_with(b"diff --git ");
        self.is_in_header = starts_file || self.is_in_header && !starts_hunk;
        let style = match self.line.first() {
            _ if self.is_in_header => Style::Bold,
            Some(b'@') => Style::Cyan,
            Some(b'+') => Style::Green,
            Some(b'-') => Style::Red,
            _ => Style::Plain,
        };
        self.out.write_styled(style, &self.line)?;
        self.line.clear();
        self.out.write_all(b"\n")
    }
}

impl Write for DiffPainter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for part in bytes.split_inclusive(|byte| *byte == b'\n') {
            self.line.extend_from_slice(part);
            if self.line.pop_if(|last| *last == b'\n').is_some() {
                self.paint_line()?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
