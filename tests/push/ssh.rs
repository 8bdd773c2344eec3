//! A real sshd, and the way that ssh is started.

use super::{PUSH, logins, publish_old};
use crate::harness::{Daemon, Sandbox, Terminal, lacks};

/// `ssh` in the sandbox has the right key, and knows no host yet.
fn behind_sshd(repo: &Sandbox, settings: &str) -> Daemon {
    repo.sh("cd ..; for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key; done");
    let sshd = Daemon::start(repo.root(), &format!(
        "[ $(id -u) != 0 ] || mkdir -p /run/sshd
         exec $(command -v sshd) -D -e -f /dev/null -h $PWD/host -o ListenAddress=127.0.0.1:$PORT -o PidFile=none \
             -o AuthorizedKeysFile=$PWD/user.pub -o StrictModes=no -o MaxStartups=100 -o \"SetEnv PATH=$(dirname $(command -v git)):/usr/bin HOME=$PWD/home\" {settings}"));
    repo.sh(&format!(
        "git config core.sshCommand \"echo >> $ROOT/logins; ssh -F /dev/null -i $ROOT/user -o UserKnownHostsFile=$ROOT/known -o KexAlgorithms=curve25519-sha256\"
         git config ssh.variant ssh; git config remote.origin.url ssh://$(id -un)@127.0.0.1:{}$ROOT/server.git", sshd.port));
    sshd
}

/// A sandbox behind a trusted sshd: first a stock one, then one that allows protocol version 2.
pub(super) fn on_each_sshd() -> impl Iterator<Item = (Sandbox, Daemon, &'static str)> {
    ["", "-o AcceptEnv=GIT_PROTOCOL"].into_iter().map(|settings| {
        let repo = Sandbox::new().with_server();
        let sshd = behind_sshd(&repo, settings);
        repo.write("../known", format!("[127.0.0.1]:{} {}", sshd.port, repo.read("../host.pub")));
        (repo, sshd, settings)
    })
}

#[test]
fn ssh_works_in_both_protocol_versions() {
    if lacks(&["sshd"]) {
        return;
    }
    for (repo, sshd, _) in on_each_sshd() {
        repo.publish_in_every_way("offbranch");
        let scp_like = format!(
            "GIT_SSH_COMMAND=\"$(git config core.sshCommand) -p {}\" {PUSH} --remote 127.0.0.1:$ROOT",
            sshd.port
        );
        repo.pushing(&format!("{scp_like}/server.git a")).exits(0);
        repo.pushing(&format!("{scp_like}/\"it's\" a"))
            .refuses("does not appear to be a git repository");
    }
}

#[test]
fn ssh_asks_only_on_a_terminal_or_by_askpass_and_no_host_key_is_accepted_for_the_user() {
    if lacks(&["sshd"]) {
        return;
    }
    let repo = Sandbox::new().with_server();
    let _sshd = behind_sshd(&repo, "");
    let without_terminal = format!("setsid --wait {PUSH} a");
    repo.pushing(&without_terminal).refuses("Host key verification failed").says("known_hosts");
    assert!(!repo.path("../known").exists());

    let (status, screen) = Terminal::start(&repo, &format!("GIT_TERMINAL_PROMPT=0 {PUSH} a"))
        .wait_for("continue connecting")
        .types("yes\n")
        .finish();
    assert_eq!(status.code(), Some(2), "{screen}");
    repo.sh("ssh-keygen -q -p -N 'open sesame' -f ../user");
    repo.pushing(&without_terminal).refuses("Permission denied").says("passphrase");
    repo.script("../bin/ask", "echo open sesame");
    repo.pushing(&format!("DISPLAY=:0 SSH_ASKPASS=ask {without_terminal}:b")).exits(0);
}

#[test]
fn the_ssh_program_is_chosen_as_git_chooses_it() {
    let repo = Sandbox::new().with_server();
    for name in ["ssh", "wrapper", "plink", "from-config"] {
        repo.script(&format!("../bin/{name}"), &format!("[ \"$1\" = -G ] && exit 1; echo {name} \"$@\" >> $ROOT/calls; for last; do :; done; exec sh -c \"$last\""));
    }
    for (setting, call) in [
        ("", "ssh -o BatchMode=yes -o SendEnv=GIT_PROTOCOL me@host"),
        ("GIT_SSH=wrapper", "wrapper me@host"),
        ("GIT_SSH=wrapper GIT_SSH_COMMAND='plink -v'", "plink -v -batch me@host"),
        (
            "GIT_SSH=wrapper git -c core.sshCommand=from-config -c ssh.variant=ssh -c protocol.version=0",
            "from-config -o BatchMode=yes me@host",
        ),
    ] {
        repo.pushing(&format!(
            "setsid --wait env {setting} {PUSH} -q --allow-empty --remote me@host:../server.git a"
        ))
        .exits(0);
        let first = repo.sh("head -1 ../calls; rm ../calls");
        assert_eq!(first.trim_end(), format!("{call} git-upload-pack '../server.git'"));
    }
    repo.pushing(&format!("GIT_SSH=missing {PUSH} --remote host:r a")).refuses("cannot run ssh");
}

#[test]
fn a_publish_takes_two_logins_whatever_it_reads() {
    if lacks(&["sshd"]) {
        return;
    }
    for (repo, _sshd, settings) in on_each_sshd() {
        publish_old(&repo);
        repo.editor("true");
        for (options, expected) in [
            ("--no-edit site:. --link link=d", 2),
            ("--no-edit --into v1 site:. --tag v1", 2),
            ("--add a:v1/d/page", 2),
            ("--no-edit --ignore-changes x --add a:index.html", 2),
            ("--no-edit --remove v1", 2),
            ("--show d/page", 1),
            ("--dry-run -v a", 1),
        ] {
            repo.pushing(&format!("offbranch --push -b pages -m x {options}")).exits(0);
            assert_eq!(logins(&repo), expected, "{options} {settings}");
        }
    }
}

#[test]
fn ssh_gets_the_host_the_port_and_the_path_that_git_gives_it() {
    let repo = Sandbox::new();
    repo.script(
        "../bin/ssh",
        "echo \"$@\" | sed 's/-o [^ ]* //g' > $ROOT/call; echo No >&2; exit 255",
    );
    for url in [
        "git@github.com-MyWork:me/site",
        "[git@Host:2222]:path",
        "[Host:2222]:/path",
        "git@[::1]:path",
        "ssh://Git@Host:2222/~me/a%20b",
        "ssh://git@[::1]:2222/path",
        "git+ssh://Host:/path",
        "me@example.com@Host:a:b[c]",
    ] {
        repo.run(&format!("git ls-remote '{url}'")).exits(128);
        let by_git = repo.sh("cat ../call; rm ../call");
        repo.run(&format!("{PUSH} --remote '{url}' a")).refuses("ssh ended");
        assert_eq!(repo.sh("cat ../call"), by_git, "{url}");
    }
}

#[test]
fn what_ssh_says_is_shown_while_it_waits_for_the_user() {
    let repo = Sandbox::new().with_server();
    repo.script(
        "../bin/ssh",
        r#"[ -e $ROOT/signed-in ] || printf 'To sign in, visit \033the page\n' >&2
        for _ in $(seq 600); do [ -e $ROOT/signed-in ] && break; sleep 0.1; done
        for last; do :; done; [ -e $ROOT/signed-in ] && exec sh -c "$last""#,
    );
    let mut terminal = Terminal::start(&repo, &format!("{PUSH} -q --remote host:../server.git a"));
    terminal.wait_for("To sign in, visit \\u{1b}the page");
    repo.write("../signed-in", "");
    assert_eq!(terminal.finish().0.code(), Some(0));
}
