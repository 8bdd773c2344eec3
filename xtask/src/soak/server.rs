//! The server's answers when no fault is injected, from git's own programs and a small LFS store.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::shell::{self, Run, git, sealed};

/// The full path of git. With a full path, a program starts without a costly fork of this process
/// and its many threads.
static GIT: LazyLock<PathBuf> = LazyLock::new(|| {
    git(shell::root(), "--exec-path").read().map_or("git".into(), |it| Path::new(&it).join("git"))
});

pub(super) struct Request {
    pub(super) host: String,
    pub(super) target: String,
    pub(super) body: Vec<u8>,
}

pub(super) fn lfs_object(remote: &Path, oid: &str) -> PathBuf {
    remote.join("lfs").join(oid)
}

/// The type and the body of the reply.
pub(super) fn answer(remote: &Path, request: &Request) -> Result<(String, Vec<u8>)> {
    let Request { host, target, body } = request;
    let last = target.rsplit(['/', '=']).next().unwrap_or_default();
    if let Some(service) = last.strip_prefix("git-") {
        let is_advertisement = target.contains('?');
        let (kind, option) =
            if is_advertisement { ("advertisement", "--advertise-refs") } else { ("result", "") };
        let mut process = sealed(remote, &*GIT, &format!("{service} --stateless-rpc {option} ."));
        process.env("GIT_PROTOCOL", "version=2").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = process.stderr(Stdio::null()).spawn()?;
        // If git has stopped reading, its output says why.
        let _ = child.stdin.take().context("no stdin")?.write_all(body);
        return Ok((format!("application/x-{last}-{kind}"), child.wait_with_output()?.stdout));
    }
    let reply = if last == "batch" {
        let mut objects = serde_json::from_slice::<Value>(body)?["objects"].take();
        for object in objects.as_array_mut().context("no objects")? {
            let oid = object["oid"].as_str().context("no oid")?.to_owned();
            if !lfs_object(remote, &oid).exists() {
                object["actions"] = json!({"upload": {"href": format!("http://{host}/{oid}")}});
            }
        }
        json!({"objects": objects})
    } else {
        ensure!(format!("{:x}", Sha256::digest(body)) == last, "the content does not match its id");
        shell::write(&lfs_object(remote, last), "")?;
        json!({})
    };
    Ok(("application/vnd.git-lfs+json".into(), reply.to_string().into()))
}
