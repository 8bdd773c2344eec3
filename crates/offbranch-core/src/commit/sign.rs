//! Signs a commit with the user's gpg, gpgsm or ssh-keygen.
//!
//! gix's signing is not used: it needs `/tmp`, and it closes ssh-keygen's standard input, so that
//! ssh-keygen cannot ask for a passphrase.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::process::{Output, Stdio};

use bstr::{BString, ByteSlice};

use crate::error::{Error, ErrorKind, Result};
use crate::git::{Config, Program};
use crate::model::Signing;
use crate::repo::Repo;
use crate::sys;
use crate::text::{escaped, shown};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    OpenPgp,
    X509,
    Ssh,
}

/// Signs `payload`, or returns `None` if no signature is wanted. `committer` is `Name <email>`,
/// which selects gpg's key when none is configured.
pub(super) fn sign(
    repo: &Repo,
    signing: &Signing,
    committer: &[u8],
    payload: &[u8],
) -> Result<Option<BString>> {
    let config = &repo.config;
    let key = match signing {
        Signing::Never => return Ok(None),
        Signing::Configured if config.boolean("commit.gpgSign")? != Some(true) => return Ok(None),
        Signing::Key(key) => Some(BString::from(key.clone())),
        Signing::Configured | Signing::DefaultKey => config.nonempty("user.signingKey"),
    };
    let format = match config.string("gpg.format").as_ref().map(|name| name.as_slice()) {
        None | Some(b"openpgp") => Format::OpenPgp,
        Some(b"x509") => Format::X509,
        Some(b"ssh") => Format::Ssh,
        Some(other) => {
            return Err(cannot_sign(io::Error::other(format!("gpg.format is {}", shown(other)))));
        }
    };
    let signer = Signer { repo, program: program(config, format) };
    let signature = match format {
        Format::Ssh => signer.with_ssh(key, payload)?,
        _ => signer
            .with_gpg(key.as_ref().map_or(committer, |key| key), payload)
            .map_err(cannot_sign)?,
    };
    if signature.trim_ascii().is_empty() {
        return Err(cannot_sign(io::Error::other("the signer gave no signature")));
    }
    Ok(Some(signature.replace("\r\n", "\n").into()))
}

fn program(config: &Config, format: Format) -> OsString {
    let (subsections, default): (&[Option<&[u8]>], _) = match format {
        Format::OpenPgp => (&[None, Some(b"openpgp")], "gpg"),
        Format::X509 => (&[Some(b"x509")], "gpgsm"),
        Format::Ssh => (&[Some(b"ssh")], "ssh-keygen"),
    };
    let last = config
        .section("gpg")
        .rfind(|(subsection, name, _)| *name == b"program" && subsections.contains(subsection));
    last.and_then(|(.., setting)| config.env.expand_path(setting.text()))
        .map_or(default.into(), Into::into)
}

struct Signer<'a> {
    repo: &'a Repo,
    program: OsString,
}

impl Signer<'_> {
    fn with_gpg(&self, key: &[u8], payload: &[u8]) -> io::Result<Vec<u8>> {
        let program =
            Program::named(&self.program).args(["--status-fd=2", "-bsau"]).arg(sys::os_string(key));
        let output = self.run(&program, Some(payload))?;
        if !output.stderr.lines().any(|line| line.starts_with(b"[GNUPG:] SIG_CREATED ")) {
            return Err(io::Error::other("the signer gave no signature"));
        }
        Ok(output.stdout)
    }

    fn with_ssh(&self, key: Option<BString>, payload: &[u8]) -> Result<Vec<u8>> {
        let directory = self.repo.temp_space().private_directory()?;
        let sign = || {
            let key = key.map_or_else(|| self.default_ssh_key(), Ok)?;
            let program = Program::named(&self.program).args(["-Y", "sign", "-n", "git", "-f"]);
            let program = match gix::objs::signature::sign::is_literal_ssh_key(&key) {
                Some(public_key) => {
                    fs::write(directory.path().join("key"), public_key)?;
                    program.arg(directory.path().join("key")).arg("-U")
                }
                None => program.arg(
                    self.repo.config.env.expand_path(&key).unwrap_or_else(|| sys::to_path(&key)),
                ),
            };
            fs::write(directory.path().join("commit"), payload)?;
            self.run(&program.arg(directory.path().join("commit")), None)?;
            Ok(fs::read(directory.path().join("commit.sig")).unwrap_or_default())
        };
        sign().map_err(cannot_sign)
    }

    fn default_ssh_key(&self) -> io::Result<BString> {
        let Some(command) = self.repo.config.nonempty("gpg.ssh.defaultKeyCommand") else {
            return Err(io::Error::other(
                "neither user.signingKey nor gpg.ssh.defaultKeyCommand is set",
            ));
        };
        let output = self.run(&Program::new(sys::os_string(&command)), None)?;
        let first = output
            .stdout
            .lines()
            .next()
            .filter(|line| gix::objs::signature::sign::is_literal_ssh_key(line).is_some());
        first
            .map(BString::from)
            .ok_or_else(|| io::Error::other("gpg.ssh.defaultKeyCommand gave no key"))
    }

    /// Runs the signing program. Without `input`, it inherits our standard input, so that it can
    /// ask the user for a passphrase.
    fn run(&self, program: &Program, input: Option<&[u8]>) -> io::Result<Output> {
        let name = shown(self.program.as_encoded_bytes());
        let spawned = program.start(&self.repo.config.env, |command| {
            // Git resolves relative paths in its configuration from this directory.
            command.current_dir(self.repo.top()).stdout(Stdio::piped()).stderr(Stdio::piped());
            if input.is_some() {
                command.stdin(Stdio::piped());
            }
        });
        let mut child = spawned
            .map_err(|cause| io::Error::new(cause.kind(), format!("cannot run {name}: {cause}")))?;
        let feed = child.stdin.take().zip(input);
        let output = std::thread::scope(|scope| {
            // Write errors are ignored: if the signer stops reading, its exit status or its output
            // says why.
            std::thread::Builder::new()
                .spawn_scoped(scope, || feed.map(|(mut stdin, input)| stdin.write_all(input)))?;
            child.wait_with_output()
        })?;
        if output.status.success() {
            return Ok(output);
        }
        let said = output.stderr.lines().filter(|line| !line.starts_with(b"[GNUPG:]"));
        let said: String = said.map(|line| format!(": {}", escaped(line))).collect();
        Err(io::Error::other(format!("{name} ended with {}{said}", output.status)))
    }
}

fn cannot_sign(cause: io::Error) -> Error {
    ErrorKind::Signing.caused_by("cannot sign the commit", &cause).with_hint(
        "check user.signingKey, gpg.format and the signing program, or use --no-gpg-sign",
    )
}
