//! The lines of the edited file around the one that is broken.

use std::path::Path;

use bstr::ByteSlice;
use miette::{LabeledSpan, MietteDiagnostic, NamedSource, Report};
use offbranch_core::escape_controls;

use crate::console::escaped_path;

const CONTEXT_LINES: usize = 2;
const MAX_QUOTED_BYTES: usize = 160;

pub(crate) struct Excerpt {
    source: NamedSource<String>,
    span: LabeledSpan,
}

impl Excerpt {
    pub(crate) fn new(path: &Path, text: &[u8], number: usize) -> Option<Self> {
        let first = number.saturating_sub(CONTEXT_LINES).max(1);
        // Empty lines stand in for the lines above the excerpt, so that miette numbers it correctly.
        let mut source = "\n".repeat(first - 1);
        let mut span = None;
        for (at, line) in (first..=number + CONTEXT_LINES).zip(text.lines().skip(first - 1)) {
            let line = escape_controls(&line[..line.len().min(MAX_QUOTED_BYTES)], &['\t']);
            if at == number {
                span = Some(LabeledSpan::at(source.len()..source.len() + line.len(), "here"));
            }
            source.extend([&line, "\n"]);
        }
        Some(Self { source: NamedSource::new(escaped_path(path), source), span: span? })
    }

    pub(crate) fn attach_to(&self, diagnostic: MietteDiagnostic) -> Report {
        Report::new(diagnostic.with_label(self.span.clone())).with_source_code(self.source.clone())
    }
}
