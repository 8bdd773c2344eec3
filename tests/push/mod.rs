//! `--push`, against real servers on loopback.

mod choosing;
mod credentials;
mod faults;
mod protocols;
mod transports;

use crate::harness::{Front, Reply, Request, Sandbox};

const PUSH: &str = "offbranch --push --no-edit -b pages -m Publish";

/// A sandbox whose `origin` is an empty repository behind `handler`.
fn served_by(handler: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> (Sandbox, Front) {
    let repo = Sandbox::new().with_server();
    let front = Front::start(&repo, handler);
    repo.set_origin(&front.url());
    (repo, front)
}

/// Puts a commit, "Old", with the file `old` on the server's branch without going through HTTP.
fn publish_old(repo: &Sandbox) {
    repo.sh("cd ../server.git; offbranch -q -b pages -m Old --text old=old");
}
