//! Warnings: problems that the user should know about, but that do not stop the run.

mod kind;

use std::fmt;

use bstr::BString;

pub use self::kind::WarningKind;
use crate::text::shown;

/// Something that the user should know, but that did not stop the work. It is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    hint: Option<String>,
    pub(crate) remedy: Box<Remedy>,
}

/// The two ways to avoid a warning about lost files. A strict run turns them into whole commands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Remedy {
    /// The words that the run lacks to keep the files, such as `--protect` and a path.
    pub(crate) lacking: Vec<BString>,
    /// The paths to remove beforehand, if the files should go.
    pub(crate) to_remove: Vec<BString>,
}

/// The warnings and notes that arise while a tree is built, and that inspecting the tree would not
/// find.
#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) warnings: Vec<Warning>,
    /// Warnings that count only if a commit is made.
    pub(crate) about_commit: Vec<Warning>,
    /// Messages for the user that are not warnings.
    pub(crate) notes: Vec<String>,
}

impl WarningKind {
    pub(crate) fn warning(self, message: impl Into<String>) -> Warning {
        Warning { kind: self, message: message.into(), hint: None, remedy: Box::default() }
    }
}

impl Warning {
    /// The kind of the warning, for programs.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy: Box::new(remedy), ..self }
    }

    /// The next step, worded for users of the `offbranch` command. It may have several lines. A
    /// command to paste stands at the end of a line, after `run: `.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Counts the files that one warning is about, and remembers the first as an example.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    count: usize,
    example: BString,
}

impl Tally {
    pub(crate) fn add(&mut self, name: &[u8]) {
        if self.count == 0 {
            self.example = name.into();
        }
        self.count += 1;
    }

    pub(crate) fn example(&self) -> &[u8] {
        &self.example
    }

    /// A warning such as "`problem`: 'a' and 2 more", unless nothing was counted.
    pub(crate) fn warning(
        &self,
        kind: WarningKind,
        problem: &str,
        hint: impl Into<String>,
    ) -> Option<Warning> {
        Some(kind.warning(format!("{problem}: {}", self.names()?)).with_hint(hint))
    }

    /// Words such as "'a' and 2 more (3 in all)", unless nothing was counted.
    pub(crate) fn names(&self) -> Option<String> {
        Some(match self.count.checked_sub(1)? {
            0 => shown(&self.example),
            more => format!("{} and {more} more ({} in all)", shown(&self.example), self.count),
        })
    }
}

impl<Name: AsRef<[u8]>> FromIterator<Name> for Tally {
    fn from_iter<Names: IntoIterator<Item = Name>>(names: Names) -> Self {
        let mut tally = Self::default();
        names.into_iter().for_each(|name| tally.add(name.as_ref()));
        tally
    }
}
