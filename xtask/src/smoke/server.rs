//! One empty repository behind nginx, over HTTPS, for the password `token`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::daemon::{Daemon, MAKE_CERTIFICATES};
use crate::shell::{self, Run, git, sealed};

pub(super) struct Server {
    directory: PathBuf,
    nginx: Daemon,
}

impl Server {
    pub(super) fn start(directory: &Path) -> Result<Self> {
        shell::recreate(directory)?;
        git(directory, "init --quiet --bare --initial-branch=main site.git").run()?;
        git(&directory.join("site.git"), "config uploadpack.allowFilter true").run()?;
        sealed(directory, "bash", "-ec").arg(MAKE_CERTIFICATES).read()?;
        Ok(Self { directory: directory.into(), nginx: Daemon::nginx(directory, Some("issued")) })
    }

    pub(super) fn url(&self) -> String {
        format!("https://127.0.0.1:{}/site.git", self.nginx.port)
    }

    pub(super) fn repository(&self) -> PathBuf {
        self.directory.join("site.git")
    }

    pub(super) fn authority(&self) -> PathBuf {
        self.directory.join("authority.pem")
    }
}
