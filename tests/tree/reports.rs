//! Runs with `--json`, and assertions about their codes, which do not depend on any wording.

use std::collections::BTreeSet;

use crate::harness::{Branch, Outcome};

pub(crate) trait Reporting {
    /// Runs with `--json`, and opens no editor.
    fn report(&self, options: &str) -> Outcome;
    /// A dry run with `--json`.
    fn rehearse(&self, options: &str) -> Outcome;
    /// A run that only sets the scene. It must succeed, and is spared the cost of the audit.
    fn prepare(&self, options: &str);
}

impl Reporting for Branch {
    #[track_caller]
    fn report(&self, options: &str) -> Outcome {
        self.run(&format!("--json --no-edit {options}"))
    }

    #[track_caller]
    fn rehearse(&self, options: &str) -> Outcome {
        self.run(&format!("--json --dry-run {options}"))
    }

    #[track_caller]
    fn prepare(&self, options: &str) {
        let place = &self.options;
        self.repo.sh(&format!("offbranch {place} -q --no-edit -b pages -m Publish {options}"));
    }
}

/// Codes are given without `offbranch::`.
pub(crate) trait Report: Sized {
    /// The run gave warnings of exactly these kinds.
    fn reports(self, codes: &[&str]) -> Self;
    /// The run succeeded, and gave no warning.
    fn reports_nothing(self) -> Self;
    /// The run exited 8 with this code, and moved no ref.
    fn reports_error(self, code: &str) -> Self;
    /// The run added, modified and deleted so many files.
    fn reports_counts(self, counts: [u64; 3]) -> Self;
    /// A hint for this kind of warning holds `text`.
    fn reports_hint(self, code: &str, text: &str) -> Self;
    /// The hints of all warnings of this kind, of which there must be one at least.
    fn reported_hints(&self, code: &str) -> String;
}

impl Report for Outcome {
    #[track_caller]
    fn reports(self, codes: &[&str]) -> Self {
        let given = BTreeSet::from_iter(warnings(&self).into_iter().map(|(code, _)| code));
        let expected = BTreeSet::from_iter(codes.iter().map(|code| code.to_string()));
        assert_eq!(given, expected, "{self}");
        self
    }

    #[track_caller]
    fn reports_nothing(self) -> Self {
        assert_ne!(self.json()["outcome"], "error", "{self}");
        self.reports(&[])
    }

    #[track_caller]
    fn reports_error(self, code: &str) -> Self {
        assert_eq!(self.json()["code"], format!("offbranch::{code}"), "{self}");
        self.exits(8).moves_no_ref()
    }

    #[track_caller]
    fn reports_counts(self, counts: [u64; 3]) -> Self {
        let json = self.json();
        let given = ["added", "modified", "deleted"].map(|key| json[key].as_u64());
        assert_eq!(given, counts.map(Some), "{self}");
        self
    }

    #[track_caller]
    fn reports_hint(self, code: &str, text: &str) -> Self {
        assert!(self.reported_hints(code).contains(text), "expected {text:?} in a hint\n{self}");
        self
    }

    #[track_caller]
    fn reported_hints(&self, code: &str) -> String {
        let of_kind = warnings(self).into_iter().filter(|(given, _)| given == code);
        let hints = Vec::from_iter(of_kind.map(|(_, hint)| hint));
        assert!(!hints.is_empty(), "expected the warning {code}\n{self}");
        hints.join("\n")
    }
}

/// The code and the hint of each warning.
#[track_caller]
fn warnings(outcome: &Outcome) -> Vec<(String, String)> {
    let json = outcome.json();
    let Some(warnings) = json["warnings"].as_array() else {
        panic!("expected a list of warnings\n{outcome}");
    };
    let code_and_hint = |warning: &serde_json::Value| {
        let code = warning["code"].as_str().unwrap().strip_prefix("offbranch::").unwrap();
        (code.to_string(), warning["hint"].as_str().unwrap_or_default().to_string())
    };
    warnings.iter().map(code_and_hint).collect()
}
