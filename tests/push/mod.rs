//! `--push`, against real servers on loopback.

mod choosing;
mod costs;
mod costs_history;
mod costs_plain;
mod credentials;
mod currency;
mod downloads;
mod faults;
mod gitea;
mod guard;
mod helpers;
mod hosts;
pub(crate) mod lfs;
mod lfs_faults;
mod lfs_replies;
mod lfs_rules;
mod protocols;
mod races;
mod refusals;
mod ssh;
mod team;
mod transports;
mod undo_races;

use bstr::ByteSlice;

use crate::harness::{Daemon, Front, Lease, Reply, Request, Sandbox, from_forge};

const PUSH: &str = "offbranch --push --no-edit -b pages -m Publish";

/// A sandbox whose `origin` is an empty repository behind `handler`.
pub(crate) fn served_by(
    handler: impl Fn(&Request) -> Reply + Send + Sync + 'static,
) -> (Sandbox, Front) {
    let repo = Sandbox::new().with_server();
    let front = Front::start(&repo, handler);
    repo.set_origin(&front.url());
    (repo, front)
}

const WITH_TOKEN: &str = "export OFFBRANCH_TOKEN=$(cat ../token);";

/// A sandbox whose `origin` is an empty repository behind dulwich.
fn on_dulwich() -> (Sandbox, Daemon) {
    let repo = Sandbox::with_files_for_refs().with_server();
    let dulwich = Daemon::start(
        repo.root(),
        &format!(
            "exec {} web-daemon -l 127.0.0.1 -p $PORT $PWD/server.git",
            repo.sh("command -v dulwich")
        ),
    );
    repo.set_origin(&format!(
        "http://127.0.0.1:{}{}/server.git",
        dulwich.port,
        repo.root().display()
    ));
    (repo, dulwich)
}

/// Puts a commit, "Old", with the file `old` on the server's branch without going through HTTP.
fn publish_old(repo: &Sandbox) {
    repo.sh("cd ../server.git; offbranch -q -b pages -m Old --text old=old");
}

/// Git's answer, from an agent of whom nothing is known.
fn as_unknown_agent(request: &Request) -> Reply {
    let reply = request.pass();
    Reply { body: reply.body.replace("agent=git/", "agent=any/"), ..reply }
}

/// A sandbox with a site, whose `origin` is on a Gitea that it trusts, and whose ssh has the owner's
/// key. `$ROOT/token` has the owner's token. None if the test has been skipped.
pub(crate) fn on_gitea(scheme: &'static str) -> Option<(Sandbox, Lease)> {
    let (gitea, repo) = (Lease::of(&from_forge("gitea")?, scheme), Sandbox::new());
    repo.touch("site/index.html site/d/page");
    repo.watch(&gitea);
    repo.set_origin(&gitea.url("site"));
    repo.sh(&format!(
        "cd {}; cp token read-token authority.pem known_hosts user deploy $ROOT
         git config --global http.sslCAInfo $ROOT/authority.pem",
        gitea.path("").display()
    ));
    repo.script("../bin/ssh", "echo >> $ROOT/logins
        exec $(PATH=${PATH#*:} command -v ssh) -F /dev/null -i $ROOT/${KEY:-user} -o IdentitiesOnly=yes -o UserKnownHostsFile=$ROOT/known_hosts \"$@\"");
    Some((repo, gitea))
}

/// How often the sandbox's ssh has been started since the last call.
fn logins(repo: &Sandbox) -> usize {
    repo.sh("touch ../logins; wc -l < ../logins; rm ../logins").parse().unwrap()
}
