//! A real server on loopback, with one repository that is put back before each turn.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Bench;
use super::measure::{Sample, settle_disk};
use super::relay::{Link, Relay};
use crate::daemon::Daemon;
use crate::shell::{self, Run, command, git};

/// A stock sshd, which drops the variable that asks for protocol version 2. `ssh_config` lets a
/// client in, whatever port the relay has.
const SSHD: &str = r#"
    for key in host user; do [ -e $key ] || ssh-keygen -q -t ed25519 -N '' -f $key; done
    echo "bench $(cat host.pub)" > known_hosts
    printf '%s\n' "IdentityFile $PWD/user" "UserKnownHostsFile $PWD/known_hosts" 'HostKeyAlias bench' \
        'IdentitiesOnly yes' 'KexAlgorithms curve25519-sha256' > ssh_config
    [ $(id -u) != 0 ] || mkdir -p /run/sshd
    exec $(command -v sshd) -D -e -f /dev/null -h $PWD/host -o ListenAddress=127.0.0.1:$PORT -o PidFile=none \
        -o AuthorizedKeysFile=$PWD/user.pub -o StrictModes=no -o "SetEnv PATH=$(dirname $(command -v git)):/usr/bin HOME=$PWD""#;

#[derive(Clone, Copy)]
pub(super) enum Server {
    /// `git http-backend` behind nginx, with the filters that the large hosts allow.
    Http,
    HttpWithoutFilters,
    /// A bare repository with git's defaults, behind a stock sshd.
    Sshd,
    SshdWithFilters,
}

impl Server {
    fn allows_filters(self) -> bool {
        matches!(self, Self::Http | Self::SshdWithFilters)
    }

    /// By how much two equal runs that move `bytes` may differ. A commit's date changes its
    /// compressed size by a few bytes. And the server sends a reply in as many pieces as its pipes
    /// happen to yield, each with a frame of about 13 bytes over HTTP and 50 over SSH.
    fn noise_in(self, bytes: f64) -> f64 {
        if self.speaks_ssh() { 150.0 + 0.003 * bytes } else { 64.0 + 0.0002 * bytes }
    }

    fn speaks_ssh(self) -> bool {
        matches!(self, Self::Sshd | Self::SshdWithFilters)
    }
}

/// All stages use the same directory, so only one can be in use at a time.
pub(super) struct Stage<'a> {
    pub(super) bench: &'a Bench,
    pub(super) directory: PathBuf,
    server: Server,
    daemon: Daemon,
}

impl<'a> Stage<'a> {
    /// An empty repository on a server like those of the large hosts.
    pub(super) fn new(bench: &'a Bench) -> Result<Self> {
        Self::behind(bench, Server::Http)
    }

    pub(super) fn behind(bench: &'a Bench, server: Server) -> Result<Self> {
        let directory = bench.directory.join("server");
        shell::recreate(&directory)?;
        git(&directory, "init --quiet --bare --initial-branch=main --template= start.git").run()?;
        let mut settings = vec!["gc.auto 0"];
        if server.allows_filters() {
            settings.extend(["uploadpack.allowFilter true", "uploadpackfilter.tree.maxDepth 0"]);
        }
        for setting in settings {
            git(&directory.join("start.git"), &format!("config {setting}")).run()?;
        }
        let daemon = if server.speaks_ssh() {
            Daemon::start(&directory, SSHD)
        } else {
            Daemon::nginx(&directory, None)
        };
        Ok(Self { bench, directory, server, daemon })
    }

    /// The repository as each turn finds it.
    pub(super) fn start(&self) -> PathBuf {
        self.directory.join("start.git")
    }

    /// Gives it the objects and the refs of `repo`.
    pub(super) fn start_as(&self, repo: &Path) -> Result<()> {
        for name in ["objects", "refs"] {
            shell::recreate(&self.start().join(name))?;
            command("cp").arg("-Rl").arg(repo.join(".git").join(name)).arg(self.start()).run()?;
        }
        Ok(())
    }

    /// Returns the path of the served repository, which is as the last turn left it.
    pub(super) fn served(&self) -> PathBuf {
        self.directory.join("site.git")
    }

    /// Makes what the last turn left the start of the next.
    pub(super) fn keep(&self) -> Result<()> {
        std::fs::remove_dir_all(self.start())?;
        Ok(std::fs::rename(self.served(), self.start())?)
    }

    /// Measures `work`, which gets an empty repository and the URL. Also returns the tree that the
    /// server then has.
    pub(super) fn turn(
        &self,
        link: Link,
        work: impl FnOnce(&mut Sample, &Path, &str) -> Result<()>,
    ) -> Result<(Sample, String)> {
        shell::recreate(&self.served())?;
        // Git replaces files and never changes them, so links will do.
        command("cp").arg("-Rl").arg(self.start().join(".")).arg(self.served()).run()?;
        let repo = self.bench.repository("pushing")?;
        let relay = Relay::start(self.daemon.port, link)?;
        let url = if self.server.speaks_ssh() {
            format!("ssh://127.0.0.1:{}{}", relay.port, self.served().display())
        } else {
            format!("http://127.0.0.1:{}/site.git", relay.port)
        };
        let mut sample = Sample::default();
        settle_disk()?;
        work(&mut sample, &repo, &url)?;
        let traffic = relay.take();
        sample.megabytes = traffic.bytes as f64 / 1e6;
        sample.noise_bytes = self.server.noise_in(traffic.bytes as f64);
        sample.requests = traffic.requests as f64;
        sample.round_trips = traffic.round_trips as f64;
        Ok((sample, git(&self.served(), "rev-parse pages^{tree}").read()?))
    }
}
