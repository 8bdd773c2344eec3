//! Bash scripts as contenders, for work that takes git several commands.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::Bench;
use super::measure::{Ratio, Sample, interleave_for};
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtLeast;
use super::stage::Stage;
use crate::shell::{Run, sealed};

/// The time at which offbranch pushes, in seconds. It is fixed, so that a fixture does not age.
pub(super) const PRESENT: usize = 1_700_000_000;

/// Each script starts with this. `clone` takes git's options and enters the clone, `tree_of` stores
/// a directory, and `push` commits a tree and takes one more refspec.
const PRELUDE: &str = r#"
    export GIT_{AUTHOR,COMMITTER}_{NAME=Test,EMAIL=test@example.com}
    export GIT_SSH_COMMAND="ssh -F '$bench/server/ssh_config'"
    clone() { git clone -q --bare -b pages "$@" $0 clone.git; cd clone.git; export GIT_DIR=$PWD; }
    tree_of() { git -C $1 --work-tree=. add -A -f; git write-tree; }
    push() { git push -q $0 $(git commit-tree -p pages -m Publish $1^{tree}):refs/heads/pages ${2-}; }"#;

impl Bench {
    /// A script in `directory`. Its `$offbranch` is `binary` with the options to publish to `pages`,
    /// and `$bench` is the directory of the fixtures.
    pub(super) fn script(&self, binary: &Path, directory: &Path, text: &str) -> Command {
        let mut bash = sealed(directory, "bash", "-ec");
        bash.arg(format!("{PRELUDE}\n{text}"));
        bash.env("offbranch", format!("{} -q --no-edit -b pages -m Publish", binary.display()));
        bash.env("bench", &self.directory);
        bash
    }
}

/// The script that runs offbranch with `options` on the server's branch.
pub(super) fn pushing(options: &str) -> String {
    let dates = format!("export GIT_{{AUTHOR,COMMITTER}}_DATE='@{PRESENT} +0000'");
    format!("{dates}; exec $offbranch --push --remote $0 {options}")
}

/// The script that runs offbranch with `options` inside the server's repository.
pub(super) fn locally(options: &str) -> String {
    format!("cd $bench/server/site.git; exec $offbranch {options}")
}

impl Stage<'_> {
    /// Runs a script in the repository that each turn starts with, and returns what it prints.
    pub(super) fn prepare(&self, text: &str) -> Result<String> {
        self.bench.script(&self.bench.offbranch, &self.start(), text).read()
    }

    /// A turn for a script whose `$0` is the URL. Returns the tree that the server then has.
    pub(super) fn scripted(&self, link: Link, text: &str) -> Result<(Sample, String)> {
        self.scripted_with(&self.bench.offbranch, link, text)
    }

    fn scripted_with(&self, binary: &Path, link: Link, text: &str) -> Result<(Sample, String)> {
        self.turn(link, |sample, repo, url| {
            sample.run(self.bench.script(binary, repo, text).arg(url)).map(drop)
        })
    }

    /// Has offbranch with `options` and the script `with_git` do the same work. Both must leave the
    /// same tree, and git must not be quicker. Returns our sample and git's.
    pub(super) fn race(
        &self,
        report: &mut Report,
        work: &str,
        link: Link,
        options: &str,
        with_git: &str,
    ) -> Result<[Sample; 2]> {
        let with_offbranch = pushing(options);
        let scripts = [with_offbranch.as_str(), with_git];
        let ratio = Ratio { of: 1, to: 0, bound: 1.0 };
        let samples @ [ours, gits] = interleave_for(Some(ratio), self.bench.rounds, |_, index| {
            self.scripted(link, scripts[index])
        })?;
        report.figures(work, ["offbranch", "git"], samples);
        let what = format!("{work}: git's time / ours");
        report.target(&what, gits.seconds / ours.seconds, AtLeast(1.0));
        self.bench.beside_baseline(report, work, self.bench.rounds, |_, binary| {
            self.scripted_with(binary, link, &with_offbranch)
        })?;
        Ok(samples)
    }
}
