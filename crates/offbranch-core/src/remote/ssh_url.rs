//! An address for ssh, read as git reads it.
//!
//! gix-url lower-cases the host, and ssh then misses the `Host` block of an alias with capitals.

use std::fmt;

use bstr::ByteSlice;
use percent_encoding::percent_decode;

use crate::text::escaped;

#[derive(Clone)]
pub(crate) struct SshUrl {
    user: Option<String>,
    /// The host as the user typed it, without brackets.
    pub(super) host: String,
    pub(super) port: Option<u16>,
    pub(super) path: Vec<u8>,
}

impl SshUrl {
    /// Whether `text` is an ssh URL or `HOST:PATH`. The caller must have ruled out schemes other
    /// than ssh and `file`.
    pub(super) fn is_meant_by(text: &[u8]) -> bool {
        let before_colon = text.split_once_str(":").map(|(before, _)| before);
        before_colon.is_some_and(|before| !before.contains(&b'/'))
            && !text.to_ascii_lowercase().starts_with(b"file://")
    }

    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        let (authority, path) = match text.split_once_str("://") {
            Some((scheme, rest)) if !scheme.contains(&b':') => {
                let (authority, path) = rest.split_at(rest.find_byte(b'/')?);
                (Vec::from_iter(percent_decode(authority)), Vec::from_iter(percent_decode(path)))
            }
            _ => {
                // Brackets hide the colons of a port or of an IPv6 address.
                let opens_first = text.find_byteset(b"[:").is_some_and(|at| text[at] == b'[');
                let start = if opens_first { text.find_byte(b']')? } else { 0 };
                let colon = start + text[start..].find_byte(b':')?;
                (text[..colon].to_vec(), text[colon + 1..].to_vec())
            }
        };
        let authority = authority.to_str().ok()?;
        let (authority, port) = split_port(authority);
        let authority = authority.replacen('[', "", 1).replacen(']', "", 1);
        let (user, host) = match authority.rsplit_once('@') {
            // ssh takes no password, and must not be shown one as an argument.
            Some((login, host)) => (login.split(':').next().map(String::from), host),
            None => (None, &*authority),
        };
        let (host, port) = if port.is_some() { (host, port) } else { split_port(host) };
        // `/~` stands for the home directory, as it does without `ssh://`.
        let path = if path.starts_with(b"/~") { &path[1..] } else { &path[..] };

        // ssh, or the command on the server, would take a leading dash for an option.
        let parts = [host.as_bytes(), user.as_deref().unwrap_or("user").as_bytes(), path];
        let is_sound = parts.iter().all(|part| part.first().is_some_and(|byte| *byte != b'-'));
        is_sound.then(|| Self { user, host: host.into(), port, path: path.into() })
    }

    /// `USER@HOST`, as ssh takes it.
    pub(super) fn destination(&self) -> String {
        self.user.as_ref().map_or_else(|| self.host.clone(), |user| format!("{user}@{}", self.host))
    }
}

/// Takes `:PORT` off the end, unless that is part of a bare IPv6 address.
fn split_port(text: &str) -> (&str, Option<u16>) {
    let ends_host =
        |rest: &str| rest.ends_with(']') || !rest.rsplit('@').next().unwrap_or(rest).contains(':');
    match text.rsplit_once(':').filter(|(rest, _)| ends_host(rest)) {
        Some((rest, "")) => (rest, None),
        Some((rest, port)) => port.parse().map_or((text, None), |port| (rest, Some(port))),
        None => (text, None),
    }
}

/// Leaves out the user name.
impl fmt::Display for SshUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = escaped(&self.path);
        let host = escaped(self.host.as_bytes());
        let host = if host.contains(':') { format!("[{host}]") } else { host };
        match self.port {
            Some(port) => write!(f, "ssh://{host}:{port}/{}", path.trim_start_matches('/')),
            None if path.starts_with('/') => write!(f, "ssh://{host}{path}"),
            None => write!(f, "{host}:{path}"),
        }
    }
}
