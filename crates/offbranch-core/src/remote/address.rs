//! Where a remote is. No error here repeats a URL, which may hold a secret.
//!
//! gix-url refuses an HTTP URL whose password is not UTF-8 once it is decoded. Git sends those bytes.

use std::fmt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use gix::url::Scheme;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::ssh_url::SshUrl;

use super::Secret;
use crate::error::{Error, ErrorKind, Result};
use crate::sys;
use crate::text::{escaped, is_like_http};

#[derive(Clone)]
pub(crate) enum Address {
    Http(HttpUrl, Login),
    Ssh(SshUrl),
    Path(PathBuf),
}

/// The user and the password before the `@` in a URL. A token is often given as the user.
#[derive(Clone, Default)]
pub(crate) struct Login {
    pub(super) user: Option<Secret>,
    pub(super) password: Option<Secret>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct HttpUrl {
    pub(super) is_secure: bool,
    /// The host, in lower case. An IPv6 address has its brackets.
    pub(super) host: String,
    pub(super) port: u16,
    /// The path, without a trailing slash.
    pub(super) path: String,
}

impl Address {
    /// A relative path starts at `base`.
    pub(super) fn parse(text: &[u8], base: &Path) -> Result<Self> {
        let is_word = |word: &&[u8]| {
            word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte))
        };
        let before = |mark| text.split_once_str(mark).map(|(scheme, _)| scheme).filter(is_word);
        match before("://").or_else(|| before("::")).map(<[u8]>::to_ascii_lowercase).as_deref() {
            Some(b"http" | b"https") => {
                let (url, login) =
                    text.to_str().ok().and_then(HttpUrl::parse).ok_or_else(malformed)?;
                return Ok(Self::Http(url, login));
            }
            Some(b"ssh" | b"git+ssh" | b"ssh+git" | b"file") | None => {}
            Some(scheme) => {
                return Err(ErrorKind::Usage
                    .error(format!("cannot push over '{}'", escaped(scheme)))
                    .with_hint("use an https or ssh URL, or a path"));
            }
        }
        if sys::drive_length(text) > 0 {
            return Ok(Self::Path(sys::to_path(text)));
        }
        if is_misspelt_url(&text.to_str_lossy(), base) {
            return Err(malformed());
        }
        if SshUrl::is_meant_by(text) {
            return SshUrl::parse(text).map(Self::Ssh).ok_or_else(malformed);
        }
        let url = gix::url::parse(text).ok().filter(|url| url.scheme == Scheme::File);
        Ok(Self::Path(base.join(sys::to_path(&url.ok_or_else(malformed)?.path))))
    }

    /// Whether both name one repository, by whatever scheme.
    pub(crate) fn is_same_repository(&self, other: &Self) -> bool {
        let differs_in_port = matches!((self, other), (Self::Http(a, _), Self::Http(b, _)) if a.is_secure == b.is_secure && a.port != b.port);
        self.identity() == other.identity() && !differs_in_port
    }

    /// Whether a token for `other` may go here.
    pub(crate) fn has_origin_of(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Http(a, _), Self::Http(b, _)) if a.origin() == b.origin())
    }

    /// Returns a normalised host and path, which are equal for all spellings of one repository's
    /// address.
    pub(super) fn identity(&self) -> String {
        let (host, path) = match self {
            Self::Http(url, _) => (&*url.host, url.path.clone()),
            Self::Ssh(url) => (&*url.host, url.path.to_str_lossy().into_owned()),
            Self::Path(path) => {
                ("", sys::real_path(path).as_ref().unwrap_or(path).display().to_string())
            }
        };
        format!(
            "{}/{}",
            host.to_ascii_lowercase(),
            path.trim_matches('/').trim_end_matches(".git").trim_end_matches('/')
        )
    }
}

/// Formats the address without its credentials.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Http(url, _) => url.fmt(f),
            Self::Ssh(url) => url.fmt(f),
            Self::Path(path) => f.write_str(&escaped(&sys::path_bytes(path))),
        }
    }
}

impl HttpUrl {
    pub(super) fn parse(text: &str) -> Option<(Self, Login)> {
        let (scheme, rest) = text.split_once("://")?;
        let is_secure = match &*scheme.to_ascii_lowercase() {
            "https" => true,
            "http" => false,
            _ => return None,
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let (login, place) = authority.rsplit_once('@').unwrap_or(("", authority));
        let (host, port) = match place.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok()?),
            None => (place, if is_secure { 443 } else { 80 }),
        };
        // An `@` further on most likely ends a secret with a slash in it.
        let has_odd_part = rest.contains(['?', '#']) || login.is_empty() && path.contains('@');
        if has_odd_part || !is_host(host) {
            return None;
        }
        let (user, password) =
            login.split_once(':').map_or((login, None), |(user, password)| (user, Some(password)));
        let decoded = |text: &str| Secret::new(Vec::from_iter(percent_decode_str(text)));
        let login = Login {
            user: (!login.is_empty()).then(|| decoded(user)),
            password: password.map(decoded),
        };
        let path = percent_encoded(path.trim_end_matches('/'));
        Some((Self { is_secure, host: host.to_ascii_lowercase(), port, path }, login))
    }

    pub(super) fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    /// The host, and the port unless it is the usual one.
    pub(super) fn authority(&self) -> String {
        match (self.is_secure, self.port) {
            (true, 443) | (false, 80) => self.host.clone(),
            (_, port) => format!("{}:{port}", self.host),
        }
    }

    pub(super) fn origin(&self) -> String {
        format!("{}://{}", self.scheme(), self.authority())
    }

    /// The whole URL that a `Location` header stands for.
    pub(super) fn resolve(&self, location: &str) -> String {
        match location.as_bytes() {
            [b'/', b'/', ..] => format!("{}:{location}", self.scheme()),
            [b'/', ..] => format!("{}{location}", self.origin()),
            _ => location.into(),
        }
    }

    pub(super) fn bare_host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub(super) fn is_loopback(&self) -> bool {
        self.host == "localhost"
            || self
                .bare_host()
                .parse::<std::net::IpAddr>()
                .is_ok_and(|address| address.is_loopback())
    }
}

impl fmt::Display for HttpUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.origin(), self.path)
    }
}

/// Whether `text` is an HTTP URL whose scheme is misspelt or missing. Taken for an ssh address or a
/// path, its password would go to ssh or into a message.
fn is_misspelt_url(text: &str, base: &Path) -> bool {
    let Some((first, rest)) = text.split_once('/') else { return false };
    let (before_colon, after_colon) = first.split_once(':').unwrap_or((first, ""));
    let has_login = match first.split_once(':') {
        Some(_) => !before_colon.contains('@') && after_colon.contains('@'),
        None => first.contains('@') && !base.join(first).exists(),
    };
    let is_word = before_colon.bytes().all(|it| it.is_ascii_alphabetic());
    let starts_url = first.contains(':') || rest.starts_with('/');
    has_login || is_word && starts_url && is_like_http(before_colon)
}

/// The HTTP client might read anything else as another host than we do.
fn is_host(text: &str) -> bool {
    let is_made_of = |text: &str, signs: &[u8]| {
        !text.is_empty() && text.bytes().all(|it| it.is_ascii_alphanumeric() || signs.contains(&it))
    };
    match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => is_made_of(address, b":.%"),
        // Patterns in the settings have a `*`.
        None => is_made_of(text, b"-._~*"),
    }
}

fn percent_encoded(path: &str) -> String {
    const UNPRINTABLE: &AsciiSet = &CONTROLS.add(b' ');
    utf8_percent_encode(path, UNPRINTABLE).to_string()
}

fn malformed() -> Error {
    ErrorKind::Usage
        .error("the remote's URL is malformed")
        .with_hint("write https://HOST/PATH or USER@HOST:PATH, and percent-encode a '/' or an '@' within a part")
}
