//! One test for a local branch and for a pushed one.

use super::{Front, Outcome, Sandbox};

/// The branch `pages`, here or on a server that also has `main`.
pub(crate) struct Branch {
    pub(crate) repo: Sandbox,
    /// What goes before the options of offbranch, and of git.
    pub(crate) options: String,
    pub(crate) git: &'static str,
    _front: Option<Front>,
}

impl Branch {
    pub(crate) fn local(hash: &str) -> Self {
        let repo = Sandbox::with_format(hash).with_server();
        Self { repo, options: String::new(), git: "git", _front: None }
    }

    pub(crate) fn pushed(hash: &str, over_http: bool) -> Self {
        let repo = Sandbox::with_format(hash).with_server();
        repo.sh("git push -q ../server.git main");
        let front = over_http.then(|| Front::honest(&repo));
        let remote = front.as_ref().map_or("../server.git".into(), Front::url);
        Self {
            repo,
            options: format!("--push --remote {remote}"),
            git: "git -C ../server.git",
            _front: front,
        }
    }

    pub(crate) fn everywhere() -> [Self; 4] {
        [
            Self::local("sha1"),
            Self::pushed("sha1", true),
            Self::pushed("sha256", true),
            Self::pushed("sha1", false),
        ]
    }

    pub(crate) fn here_and_over_http() -> [Self; 2] {
        [Self::local("sha1"), Self::pushed("sha1", true)]
    }

    #[track_caller]
    pub(crate) fn run(&self, options: &str) -> Outcome {
        self.repo.run(&format!("offbranch {} -b pages -m Publish {options}", self.options))
    }

    #[track_caller]
    pub(crate) fn git(&self, arguments: &str) -> String {
        self.repo.sh(&format!("{} {arguments}", self.git)).replace('\n', " ")
    }

    #[track_caller]
    pub(crate) fn names(&self) -> String {
        self.git("fsck --strict --no-dangling");
        self.git("ls-tree -r --name-only pages")
    }
}
