//! One Gitea for each scheme, which the tests use in turn, since starting one takes seconds.

use std::ops::Deref;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Gitea;

/// A Gitea that is as a new one would be, and that no other test is using.
pub(crate) struct Lease(MutexGuard<'static, Option<Gitea>>);

impl Lease {
    pub(crate) fn of(program: &Path, scheme: &'static str) -> Self {
        static SERVERS: [Mutex<Option<Gitea>>; 2] = [const { Mutex::new(None) }; 2];
        let server = &SERVERS[usize::from(scheme == "https")];
        let mut server = server.lock().unwrap_or_else(PoisonError::into_inner);
        match &*server {
            Some(gitea) => clear(gitea),
            None => end_with_this_process(server.insert(Gitea::start(program, scheme))),
        }
        Self(server)
    }
}

impl Deref for Lease {
    type Target = Gitea;

    fn deref(&self) -> &Gitea {
        self.0.as_ref().unwrap()
    }
}

fn clear(gitea: &Gitea) {
    let repositories: serde_json::Value =
        serde_json::from_str(&gitea.api("GET", "user/repos", "")).unwrap();
    for repository in repositories.as_array().unwrap() {
        gitea.api("DELETE", &format!("repos/{}", repository["full_name"].as_str().unwrap()), "");
    }
    for entry in std::fs::read_dir(gitea.path("data/lfs")).into_iter().flatten().flatten() {
        let _ = std::fs::remove_dir_all(entry.path());
    }
    gitea.api("POST", "user/repos", r#"{"name":"site"}"#);
}

/// A static is never dropped. So a shell waits on a pipe that only the end of this process closes.
fn end_with_this_process(gitea: &Gitea) {
    let script = format!("read; kill -KILL -- -{}; sleep 1; rm -rf \"$0\"", gitea.process_group());
    let mut shell = Command::new("setsid");
    shell.args(["bash", "-c", &script]).arg(gitea.path(""));
    std::mem::forget(
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
    );
}
