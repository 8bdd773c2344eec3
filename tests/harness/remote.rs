//! A sandbox with a server's repository beside its own.

use super::snapshot::Snapshot;
use super::{Outcome, Sandbox};

impl Sandbox {
    /// Makes the empty `$ROOT/server.git`, which can filter, and `site/` with two files.
    pub(crate) fn with_server(self) -> Self {
        self.touch("site/index.html site/d/page");
        self.sh(
            "git init --bare --object-format=$(git rev-parse --show-object-format) ../server.git
                 git -C ../server.git config uploadpack.allowFilter true
                 git -C ../server.git config receive.fsckObjects true
                 git -C ../server.git config core.logAllRefUpdates true",
        );
        self
    }

    pub(crate) fn set_origin(&self, url: &str) {
        self.sh(&format!("git config remote.origin.url '{url}'; git config remote.origin.fetch '+refs/heads/*:refs/remotes/origin/*'"));
    }

    /// Runs a line that must leave every byte of the local repository alone.
    #[track_caller]
    pub(crate) fn pushing(&self, line: &str) -> Outcome {
        let before = Snapshot::of_everything(&self.path(""));
        let outcome = self.run(line);
        assert_eq!(before, Snapshot::of_everything(&self.path("")), "{outcome}");
        outcome
    }

    /// Runs git on the server, and returns its output on one line.
    #[track_caller]
    pub(crate) fn server(&self, arguments: &str) -> String {
        self.sh(&format!("git -C ../server.git {arguments}")).replace('\n', " ")
    }

    /// The names on the server's branch `pages`.
    #[track_caller]
    pub(crate) fn published(&self) -> String {
        self.server("fsck --strict --no-dangling");
        self.server("ls-tree -r --name-only pages")
    }

    /// Creates, updates, reads and edits `pages` on the empty server. `offbranch` is the command.
    #[track_caller]
    pub(crate) fn publish_in_every_way(&self, offbranch: &str) {
        let push = |options: &str| self.pushing(&format!("{offbranch} --push -b pages {options}"));
        push("-m One site:.").exits(2).prints("creating pages\n").never_says("warning");
        assert_eq!(self.server("rev-parse pages^{tree}"), self.tree_by_git("site"));
        push("-m Same site:.").exits(3).writes_nothing();
        self.write("site/d/page", "changed\n");
        push("--dry-run -v site:.").exits(0).writes_nothing().shows("-site/d/page\n+changed\n");
        self.editor("sed -i 's/^+changed/+edited/' \"$1\"");
        push("-m Two --tag v2 site:.").exits(0).prints("updating pages\n").never_says("warning");
        assert_eq!(self.server("show v2:d/page"), "edited");
        push("--no-edit -m Three --into v3 site/d:.").exits(0);
        push("--no-edit --amend -m Amended").exits(0);
        assert_eq!(self.server("log --format=%s pages"), "Amended Two One");
        push("--no-edit --tag v2 --add site/index.html:.").refuses("the tag 'v2' exists");
        push("--no-edit --tag v3 --add site/index.html:.").exits(3);
        assert_eq!(self.server("rev-parse v3"), self.server("rev-parse pages"));
        push("--no-edit -m Root --no-history --remove d").exits(0);
        assert_eq!(
            [self.server("log --format=%s pages"), self.published()],
            ["Root", "index.html v3/page"]
        );
    }
}
