//! The packages, installed as their users would, with no network. `cargo xtask smoke` builds them
//! and runs these tests.

mod action;
mod archive;
mod installer;
mod workflows;
mod wrappers;

use std::path::Path;

use crate::harness::{Ending, Front, Reply, Sandbox};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The directory that `cargo xtask dist` has filled.
fn dist() -> String {
    std::env::var("OFFBRANCH_TEST_DIST").expect("run 'cargo xtask smoke packages'")
}

fn archive_name() -> String {
    format!("offbranch-{VERSION}-{}-unknown-linux-musl", std::env::consts::ARCH)
}

/// Runs `../workflow.yml` on this machine, as a job of the repository `owner/site` on the forge at `origin`.
fn act_command(act: &Path, origin: &str) -> String {
    // act's own servers would otherwise listen beyond loopback.
    format!(
        "ACT_DISABLE_VERSION_CHECK=1 {} -P ubuntu-latest=-self-hosted --action-offline-mode --no-cache-server \
         --cache-server-addr 127.0.0.1 --artifact-server-addr 127.0.0.1 --container-daemon-socket - --actor builder \
         --workflows ../workflow.yml --env GITHUB_SERVER_URL={origin} --env GITHUB_API_URL={origin}/api/v1 \
         --env GITHUB_REPOSITORY=owner/site",
        act.display()
    )
}

/// Serves the archives and their checksums. The first part of the path may name a fault.
fn release_server(repo: &Sandbox) -> (Front, String) {
    let baseline = std::env::var("OFFBRANCH_TEST_BASELINE").unwrap();
    repo.sh(&format!("mkdir ../release; ln -s {}/*.tar.gz* {baseline}* ../release", dist()));
    let front = Front::start(repo, |request| {
        let (fault, name) = request.target[1..].split_once('/').unwrap();
        let content = std::fs::read(request.root.join("release").join(name));
        let Some(body) = content.ok().filter(|_| fault != "missing") else {
            return Reply::text(404, "", "Not found");
        };
        let reply = Reply { body, ..Reply::text(200, "", "") };
        match fault {
            _ if name.ends_with(".sha256") => reply,
            "cut" => reply.first_half(Ending::Cut),
            "wrong" => reply.first_half(Ending::Whole),
            _ => reply,
        }
    });
    let url = format!("http://127.0.0.1:{}", front.port);
    (front, url)
}

/// `offbranch` is the installed command. It gets a new branch, no change and an error.
#[track_caller]
fn publish_with(repo: &Sandbox, offbranch: &str) {
    let front = Front::honest(repo);
    repo.server("update-ref -d refs/heads/pages");
    let push = format!("{offbranch} --push --no-edit -b pages -m Publish --remote {}", front.url());
    repo.run(&format!("{push} site:.")).exits(2).prints("creating pages\n").never_says("warning");
    repo.run(&format!("{push} site:.")).exits(3);
    repo.run(&format!("{push} missing")).fails("does not exist");
    assert_eq!(repo.published(), "d/page index.html");
}
