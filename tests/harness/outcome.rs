//! What one command did, and the assertions about that.

use std::fmt;
use std::process::Output;

use super::Snapshot;

pub(crate) struct Outcome {
    pub(super) line: String,
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
    moved_refs: bool,
    added_objects: bool,
}

impl Outcome {
    pub(super) fn new(line: &str, output: Output, before: &Snapshot, after: &Snapshot) -> Self {
        Self {
            line: line.into(),
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
            moved_refs: before.refs != after.refs,
            added_objects: before.below("objects") != after.below("objects"),
        }
    }

    #[track_caller]
    fn require(self, holds: bool, expectation: impl fmt::Display) -> Self {
        assert!(holds, "expected {expectation}\n{self}");
        self
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        let holds = self.code == Some(code);
        self.require(holds, format!("exit code {code}"))
    }

    #[track_caller]
    pub(crate) fn prints(self, stdout: &str) -> Self {
        let holds = self.stdout == stdout;
        self.require(holds, format!("stdout {stdout:?}"))
    }

    #[track_caller]
    pub(crate) fn shows(self, text: &str) -> Self {
        let holds = self.stdout.contains(text);
        self.require(holds, format!("{text:?} on stdout"))
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        let holds = self.stderr.contains(text);
        self.require(holds, format!("{text:?} on stderr"))
    }

    #[track_caller]
    pub(crate) fn never_says(self, text: &str) -> Self {
        let holds = !self.stderr.contains(text);
        self.require(holds, format!("no {text:?} on stderr"))
    }

    #[track_caller]
    pub(crate) fn warns(self, text: &str) -> Self {
        self.says("warning:").says(text)
    }

    #[track_caller]
    pub(crate) fn moves_no_ref(self) -> Self {
        let holds = !self.moved_refs;
        self.require(holds, "no ref to move")
    }

    #[track_caller]
    pub(crate) fn writes_nothing(self) -> Self {
        let holds = !self.added_objects;
        self.moves_no_ref().require(holds, "no new object")
    }

    /// Exit 8, with a cause that holds `text` and a next step.
    #[track_caller]
    pub(crate) fn fails(self, text: &str) -> Self {
        self.exits(8).says("error:").says(text).says("help:")
    }

    /// The same, with the repository exactly as it was.
    #[track_caller]
    pub(crate) fn refuses(self, text: &str) -> Self {
        self.fails(text).writes_nothing()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}\n{self}"))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, code, stdout, stderr, .. } = self;
        write!(f, "$ {line}\nexit: {code:?}\nstdout: {stdout:.4000}\nstderr: {stderr:.4000}")
    }
}
