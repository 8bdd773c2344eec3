//! `install.sh`.

use super::{archive_name, dist, publish_with, release_server};
use crate::harness::Sandbox;

#[test]
#[ignore = "needs the packages"]
fn the_installer_works_with_curl_and_with_wget() {
    let repo = Sandbox::new().with_server();
    let (_front, url) = release_server(&repo);
    for downloader in ["curl", "wget"] {
        repo.sh(&format!(
            "rm -rf ../only ~/.local; mkdir ../only
             ln -s $(type -P {downloader} cat chmod cp cut grep gzip mkdir mktemp mv rm sh sha256sum tar uname) ../only"));
        repo.run(&format!(
            "PATH=$ROOT/only OFFBRANCH_DOWNLOAD_URL={url}/sound/ $ROOT/only/sh < {}/install.sh",
            dist()
        ))
        .exits(0);
        assert_eq!(repo.sh(&format!("cmp ~/.local/bin/offbranch {}/offbranch; ls -A ~/.local/bin ../tmp | xargs -n1 basename", dist())), "tmp:\nbin:\noffbranch");
    }
    publish_with(&repo, "~/.local/bin/offbranch");
}

#[test]
#[ignore = "needs the packages"]
fn a_failed_install_leaves_the_old_program_and_nothing_else() {
    let repo = Sandbox::new();
    let (_front, url) = release_server(&repo);
    repo.write("../installed/offbranch", "old");
    repo.script("../odd/uname", "echo Plan9");
    for (setting, cause) in [
        (format!("OFFBRANCH_DOWNLOAD_URL={url}/wrong"), "checksum"),
        (format!("OFFBRANCH_DOWNLOAD_URL={url}/cut"), "cannot download"),
        (format!("OFFBRANCH_DOWNLOAD_URL={url}/missing"), "cannot download"),
        (
            format!("OFFBRANCH_DOWNLOAD_URL={url}/sound PATH=$ROOT/odd:$PATH"),
            "no offbranch binary for Plan9",
        ),
        (format!("OFFBRANCH_DOWNLOAD_URL={url}/sound OFFBRANCH_INSTALL_DIR=a/b"), "cannot write"),
        (String::new(), "no address"),
    ] {
        repo.run(&format!("OFFBRANCH_INSTALL_DIR=../installed {setting} sh {}/install.sh", dist()))
            .fails(cause);
        assert_eq!(
            repo.sh("ls -A ../tmp; ls -A ../installed; cat ../installed/*"),
            "offbranch\nold"
        );
    }
}

#[test]
#[ignore = "needs the packages"]
fn an_old_processor_gets_the_baseline_archive() {
    let repo = Sandbox::new();
    let (front, url) = release_server(&repo);
    repo.script("../old/cat", "echo 'flags : fpu sse2 aes'");
    repo.run(&format!(
        "PATH=$ROOT/old:$PATH OFFBRANCH_DOWNLOAD_URL={url}/sound sh {}/install.sh",
        dist()
    ))
    .exits(0);
    assert_eq!(front.take_log()[1].0.target, format!("/sound/{}-baseline.tar.gz", archive_name()));
    repo.run("~/.local/bin/offbranch --no-edit a").exits(2);
}
