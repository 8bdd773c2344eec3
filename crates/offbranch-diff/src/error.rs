use std::fmt;
use std::ops::Range;

/// Why a diff could not be parsed or applied, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    span: Range<usize>,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Text stands where a `diff --git` line must.
    ExpectedSection,
    /// A line of a section's header is unknown, or contradicts another.
    BadHeader,
    /// A name lacks its `a/` or `b/`, or is badly quoted.
    BadName,
    /// The lines of one header name different files.
    NamesDisagree,
    /// A mode is not one of those that git uses for files.
    BadMode,
    /// An `@@` line has no old line number.
    BadHunkHeader,
    /// A line in a hunk starts with none of space, `+`, `-` and `\`.
    BadHunkLine,
    /// The old lines of a hunk are nowhere in the file.
    Mismatch,
    /// The old lines of a hunk are in two places, equally far from its line number.
    Ambiguous,
    /// Two hunks change the same lines.
    Overlap,
    /// The section does not show its content as text.
    ContentOmitted,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, span: Range<usize>) -> Self {
        Self { kind, span }
    }

    /// The cause of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bytes of the offending line in the text given to [`parse`](crate::parse).
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Advice for the person who edited the diff on how to fix the error.
    pub fn hint(&self) -> &'static str {
        match self.kind {
            ErrorKind::ExpectedSection => "start each file with 'diff --git a/NAME b/NAME'",
            ErrorKind::BadHeader => "restore the line, or start a hunk with '@@ -LINE +LINE @@'",
            ErrorKind::BadName => "write names as a/NAME and b/NAME, in C-style quotes if need be",
            ErrorKind::NamesDisagree => "use one name in the 'diff --git', '---' and '+++' lines",
            ErrorKind::BadMode => "use 100644 for a file, 100755 for a program, 120000 for a link",
            ErrorKind::BadHunkHeader => "write '@@ -LINE +LINE @@'; the counts do not matter",
            ErrorKind::BadHunkLine => {
                "start it with '+' to add it, '-' to remove it, or a space to keep it"
            }
            ErrorKind::Mismatch => {
                "lines that start with a space or '-' must stay as the old file has them"
            }
            ErrorKind::Ambiguous => "correct the first number in the '@@' line, or add context",
            ErrorKind::Overlap => "merge the two hunks, or delete one",
            ErrorKind::ContentOmitted => "keep the section as it was, or delete all of it",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            ErrorKind::ExpectedSection => "this line belongs to no file",
            ErrorKind::BadHeader => "this line does not fit in a file's header",
            ErrorKind::BadName => "this file name cannot be read",
            ErrorKind::NamesDisagree => "this name differs from the one before it",
            ErrorKind::BadMode => "this is not a file mode",
            ErrorKind::BadHunkHeader => "this hunk header cannot be read",
            ErrorKind::BadHunkLine => "this line is neither added, removed nor kept",
            ErrorKind::Mismatch => "this line does not match the old file",
            ErrorKind::Ambiguous => "this hunk fits two places equally well",
            ErrorKind::Overlap => "this hunk overlaps another",
            ErrorKind::ContentOmitted => "this section does not show its content",
        })
    }
}

impl std::error::Error for Error {}
