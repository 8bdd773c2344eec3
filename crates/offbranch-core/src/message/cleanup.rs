//! Cleans up whitespace and empty lines in a commit message, by git's rules.

use bstr::ByteSlice;

/// Trims trailing whitespace as git defines it, which excludes form feeds and Unicode spaces.
pub(super) fn trim_end(mut line: &[u8]) -> &[u8] {
    while let [rest @ .., b' ' | b'\t' | b'\r' | b'\n'] = line {
        line = rest;
    }
    line
}

pub(crate) fn is_blank(line: &[u8]) -> bool {
    trim_end(line).is_empty()
}

/// Removes trailing whitespace and surplus empty lines, as `git stripspace` does.
pub(super) fn tidy<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut text = Vec::new();
    let mut has_gap = false;
    for line in lines.map(trim_end) {
        if !line.is_empty() {
            if has_gap && !text.is_empty() {
                text.push(b'\n');
            }
            text.extend_from_slice(line);
            text.push(b'\n');
        }
        has_gap = line.is_empty();
    }
    text
}

/// The first paragraph on one line, like `%s` in `git log`.
pub(crate) fn subject(message: &[u8]) -> Vec<u8> {
    let lines = message.lines().map(trim_end).skip_while(|line| line.is_empty());
    bstr::join(" ", lines.take_while(|line| !line.is_empty()))
}

/// Returns the text after the first paragraph, like `%b` in `git log`.
pub(super) fn body(message: &[u8]) -> Vec<u8> {
    let lines = message.lines_with_terminator().skip_while(|line| is_blank(line));
    bstr::concat(lines.skip_while(|line| !is_blank(line)).skip_while(|line| is_blank(line)))
}

pub(super) fn end_line(text: &mut Vec<u8>) {
    if text.last().is_some_and(|&byte| byte != b'\n') {
        text.push(b'\n');
    }
}
