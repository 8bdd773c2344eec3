//! Writing a file's section the way git does.

use std::ops::Range;
use std::time::{Duration, Instant};

use bstr::{ByteSlice, ByteVec};
use similar::{Algorithm, DiffOp, DiffTag};

use crate::{Mode, Quoting};

pub(crate) const STUB_PREFIX: &str = "Content not shown: ";
const CONTEXT_LINES: usize = 3;
const MAX_HEADING_BYTES: usize = 80;
/// The time limit on the search for the shortest diff. Past the limit, the diff is still correct
/// but may be longer than necessary.
const SEARCH_TIME: Duration = Duration::from_millis(400);

/// One side of a change.
#[derive(Clone, Copy, Debug)]
pub struct Version<'a> {
    mode: Mode,
    content: &'a [u8],
    id: Option<&'a str>,
}

impl<'a> Version<'a> {
    /// A file with this mode and content.
    pub fn new(mode: Mode, content: &'a [u8]) -> Self {
        Self { mode, content, id: None }
    }

    /// Gives the object id, whole or abbreviated, for the `index` line.
    #[must_use]
    pub fn with_id(self, id: &'a str) -> Self {
        Self { id: Some(id), ..self }
    }
}

/// A change to one file, ready to render.
#[derive(Clone, Copy, Debug)]
pub struct FileDiff<'a> {
    name: &'a [u8],
    old: Option<Version<'a>>,
    new: Option<Version<'a>>,
    quoting: Quoting,
    style: Style<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Style<'a> {
    Hunks,
    Binary,
    Stub(&'a str),
}

impl<'a> FileDiff<'a> {
    /// Describes a change to the file `name`. `old` is `None` for a new file, and `new` is `None`
    /// for a deleted one.
    pub fn new(name: &'a [u8], old: Option<Version<'a>>, new: Option<Version<'a>>) -> Self {
        Self { name, old, new, quoting: Quoting::default(), style: Style::Hunks }
    }

    /// Chooses how the name is quoted.
    #[must_use]
    pub fn quoting(self, quoting: Quoting) -> Self {
        Self { quoting, ..self }
    }

    /// Writes git's `Binary files … differ` in place of hunks. The contents are not read.
    #[must_use]
    pub fn binary(self) -> Self {
        Self { style: Style::Binary, ..self }
    }

    /// Writes `Content not shown: REASON` in place of hunks. The contents are not read.
    #[must_use]
    pub fn stub(self, reason: &'a str) -> Self {
        Self { style: Style::Stub(reason), ..self }
    }

    /// Appends the file's section to `out`. A change of type takes two sections, as in git. Nothing
    /// is appended if the two sides are equal.
    pub fn render(&self, out: &mut Vec<u8>) {
        if let (Some(old), Some(new)) = (self.old, self.new)
            && old.mode.differs_in_type(new.mode)
        {
            Self { new: None, ..*self }.render(out);
            Self { old: None, ..*self }.render(out);
            return;
        }
        let [old_content, new_content] =
            [self.old, self.new].map(|side| side.map(|version| version.content));
        let content_differs = match self.style {
            Style::Hunks => old_content != new_content,
            Style::Binary | Style::Stub(_) => true,
        };
        let [old_mode, new_mode] = [self.old, self.new].map(|side| side.map(|it| it.mode));
        if old_mode == new_mode && (old_mode.is_none() || !content_differs) {
            return;
        }

        push_line(out, &[b"diff --git ", &self.path("a/"), b" ", &self.path("b/")]);
        push_modes(out, old_mode, new_mode);
        if content_differs {
            self.push_index(out, old_mode.filter(|_| old_mode == new_mode));
            self.push_body(out, old_content.unwrap_or_default(), new_content.unwrap_or_default());
        }
    }

    fn path(&self, prefix: &str) -> Vec<u8> {
        self.quoting.quote(&[prefix.as_bytes(), self.name].concat()).into_owned()
    }

    fn push_index(&self, out: &mut Vec<u8>, shared_mode: Option<Mode>) {
        let zeros = |other: &str| "0".repeat(other.len());
        let ids = match (self.old.map(|old| old.id), self.new.map(|new| new.id)) {
            (Some(Some(old)), Some(Some(new))) => format!("{old}..{new}"),
            (Some(Some(old)), None) => format!("{old}..{}", zeros(old)),
            (None, Some(Some(new))) => format!("{}..{new}", zeros(new)),
            _ => return,
        };
        let mode = shared_mode.map(|mode| format!(" {}", mode.as_str())).unwrap_or_default();
        push_line(out, &[b"index ", ids.as_bytes(), mode.as_bytes()]);
    }

    fn push_body(&self, out: &mut Vec<u8>, old: &[u8], new: &[u8]) {
        let label = |side: Option<Version<'_>>, prefix| match side {
            Some(_) => self.path(prefix),
            None => b"/dev/null".to_vec(),
        };
        let old_label = label(self.old, "a/");
        let new_label = label(self.new, "b/");
        match self.style {
            Style::Stub(reason) => {
                push_line(out, &[STUB_PREFIX.as_bytes(), reason.replace('\n', " ").as_bytes()]);
            }
            Style::Binary => {
                push_line(out, &[b"Binary files ", &old_label, b" and ", &new_label, b" differ"]);
            }
            Style::Hunks if old == new => {}
            Style::Hunks => {
                for (marker, label) in [(b"--- ", old_label), (b"+++ ", new_label)] {
                    // The tab tells readers where a name with spaces ends.
                    let tab: &[u8] = if label.contains(&b' ') { b"\t" } else { b"" };
                    push_line(out, &[marker, &label, tab]);
                }
                push_hunks(out, old, new);
            }
        }
    }
}

fn push_line(out: &mut Vec<u8>, parts: &[&[u8]]) {
    parts.iter().for_each(|part| out.extend_from_slice(part));
    out.push(b'\n');
}

fn push_modes(out: &mut Vec<u8>, old: Option<Mode>, new: Option<Mode>) {
    let mut push = |label: &[u8], mode: Mode| push_line(out, &[label, mode.as_str().as_bytes()]);
    match (old, new) {
        (None, Some(new)) => push(b"new file mode ", new),
        (Some(old), None) => push(b"deleted file mode ", old),
        (Some(old), Some(new)) if old != new => {
            push(b"old mode ", old);
            push(b"new mode ", new);
        }
        _ => {}
    }
}

fn push_hunks(out: &mut Vec<u8>, old: &[u8], new: &[u8]) {
    // `similar` would also split at a lone CR.
    let old: Vec<&[u8]> = old.lines_with_terminator().collect();
    let new: Vec<&[u8]> = new.lines_with_terminator().collect();
    let deadline = Some(Instant::now() + SEARCH_TIME);
    let edits = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);

    let mut heading = None;
    let mut searched = 0;
    for hunk in similar::group_diff_ops(renumbered(edits), CONTEXT_LINES) {
        let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else { continue };
        let old_range = first.old_range().start..last.old_range().end;
        let new_range = first.new_range().start..last.new_range().end;
        let skipped = &old[searched..old_range.start];
        heading = skipped.iter().rev().find_map(|line| as_heading(line)).or(heading);
        searched = old_range.start;

        out.push_str(format!("@@ -{} +{} @@", numbered(old_range), numbered(new_range)));
        match heading {
            Some(heading) => push_line(out, &[b" ", heading]),
            None => out.push(b'\n'),
        }
        for edit in hunk {
            if edit.tag() == DiffTag::Equal {
                push_signed(out, b' ', &old[edit.old_range()]);
            } else {
                push_signed(out, b'-', &old[edit.old_range()]);
                push_signed(out, b'+', &new[edit.new_range()]);
            }
        }
    }
}

/// Recomputes the position of each edit from the lengths of the edits before it. `similar` does not
/// report reliable positions on the side that an edit leaves unchanged.
fn renumbered(mut edits: Vec<DiffOp>) -> Vec<DiffOp> {
    let mut old_index = 0;
    let mut new_index = 0;
    for edit in &mut edits {
        let old_len = edit.old_range().len();
        let new_len = edit.new_range().len();
        *edit = match edit.tag() {
            DiffTag::Equal => DiffOp::Equal { old_index, new_index, len: old_len },
            _ => DiffOp::Replace { old_index, old_len, new_index, new_len },
        };
        old_index += old_len;
        new_index += new_len;
    }
    edits
}

fn push_signed(out: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        out.push(sign);
        out.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            out.push_str("\n\\ No newline at end of file\n");
        }
    }
}

fn numbered(range: Range<usize>) -> String {
    match range.len() {
        0 => format!("{},0", range.start),
        1 => format!("{}", range.start + 1),
        count => format!("{},{count}", range.start + 1),
    }
}

/// Git's default for the text after `@@`: a line that starts like an identifier.
fn as_heading(line: &[u8]) -> Option<&[u8]> {
    line.first().filter(|&&byte| byte.is_ascii_alphabetic() || byte == b'_' || byte == b'$')?;
    let start = line[..line.len().min(MAX_HEADING_BYTES)].utf8_chunks().next()?.valid();
    Some(start.split('\r').next()?.as_bytes().trim_ascii_end())
}
