//! A URL that the LFS server has named, with the headers that go with it. Both are secrets.

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use crate::error::Error;
use crate::remote::Secret;
use crate::remote::address::{HttpUrl, Login};
use crate::remote::credentials::{basic_header, has_login, hide_header};
use crate::remote::failure::{Failure, Fallible};
use crate::remote::secrets::Secrets;

/// An action that has less time left is not worth starting.
const MARGIN: SignedDuration = SignedDuration::from_secs(5);
/// The headers that describe the connection and the body. We set these ourselves, and ignore the
/// server's values.
const OWN_HEADERS: [&str; 4] = ["connection", "content-length", "host", "transfer-encoding"];
/// A shorter value in a query cannot be a signature, and hiding it would garble messages.
const SHORTEST_SIGNATURE: usize = 8;

#[derive(Clone)]
pub(super) struct Action {
    /// The scheme, the host and the port of `href`.
    pub(super) origin: HttpUrl,
    pub(super) href: String,
    pub(super) headers: Vec<(String, Secret)>,
    /// Whether the server says that the action needs no credentials besides those it carries.
    pub(super) is_authenticated: bool,
    /// Whether the content is to be sent in chunks, without a length.
    pub(super) is_chunked: bool,
    expires: Option<Timestamp>,
}

impl Action {
    pub(super) fn read(json: &Value, is_authenticated: bool) -> Fallible<Self> {
        let (place, login) = Self::at_url(json["href"].as_str().unwrap_or_default())?;
        let given = Vec::from_iter(json["header"].as_object().into_iter().flatten());
        let is_chunked = given.iter().any(|(name, value)| {
            name.eq_ignore_ascii_case("transfer-encoding") && value.as_str() == Some("chunked")
        });
        let headers = given
            .into_iter()
            .filter(|(name, _)| !OWN_HEADERS.contains(&&*name.to_ascii_lowercase()));
        let mut headers = Vec::from_iter(
            headers.filter_map(|(name, value)| Some((name.clone(), Secret::new(value.as_str()?)))),
        );
        // A user without a password is not a login: Azure puts the organisation's name there.
        if login.password.is_some() && !has_login(&headers) {
            headers.push((
                "Authorization".into(),
                Secret::new(basic_header(&login, &Secrets::default())),
            ));
        }
        let expires = match json["expires_in"].as_i64().filter(|seconds| *seconds != 0) {
            Some(seconds) => Timestamp::now().checked_add(SignedDuration::from_secs(seconds)).ok(),
            // Servers that are written in Go say "never" as the year 1.
            None => json["expires_at"]
                .as_str()
                .and_then(|it| it.parse().ok())
                .filter(|it| *it > Timestamp::UNIX_EPOCH),
        };
        Ok(Self { headers, is_authenticated, is_chunked, expires, ..place })
    }

    /// Parses `href` into an action without headers, and the login that the URL contains.
    fn at_url(href: &str) -> Fallible<(Self, Login)> {
        let start = href.find("://").map_or(0, |at| at + 3);
        let end = href[start..].find(['/', '?', '#']).map_or(href.len(), |at| start + at);
        let (origin, login) = HttpUrl::parse(&href[..end])
            .ok_or_else(|| Failure::garbled("it names a malformed URL"))?;
        // Rebuild the URL from the parsed origin, so that the request cannot go to any other host.
        Ok((
            Self { href: format!("{}{}", origin.origin(), &href[end..]), ..Self::at(&origin) },
            login,
        ))
    }

    /// Creates an action for `url`, without headers.
    pub(super) fn at(url: &HttpUrl) -> Self {
        let origin = HttpUrl { path: String::new(), ..url.clone() };
        let href = url.to_string();
        Self {
            origin,
            href,
            headers: Vec::new(),
            is_authenticated: false,
            is_chunked: false,
            expires: None,
        }
    }

    /// Returns the action after a redirect to `location`. The headers are dropped if the origin
    /// changes.
    pub(super) fn moved_to(&self, location: &str) -> Fallible<Self> {
        let (Self { origin, href, .. }, _) = Self::at_url(&self.origin.resolve(location))?;
        let headers = if origin == self.origin { self.headers.clone() } else { Vec::new() };
        Ok(Self { origin, href, headers, ..self.clone() })
    }

    /// Whether the URL may be signed, and so be a credential in itself. A store may refuse a
    /// request that carries a second credential.
    pub(super) fn is_signed(&self) -> bool {
        self.href.split_once('?').is_some_and(|(_, query)| query.len() >= SHORTEST_SIGNATURE)
    }

    pub(super) fn below(&self, path: &str) -> Self {
        Self { href: format!("{}/{path}", self.href.trim_end_matches('/')), ..self.clone() }
    }

    pub(super) fn has_expired(&self) -> bool {
        self.expires.is_some_and(|moment| moment.duration_since(Timestamp::now()) < MARGIN)
    }

    pub(super) fn add_secrets_to(&self, secrets: &Secrets) {
        let query = self.href.split_once('?').map_or("", |(_, query)| query);
        let values = query.split('&').map(|pair| pair.split_once('=').map_or(pair, |it| it.1));
        for text in values.chain([query]).filter(|text| text.len() >= SHORTEST_SIGNATURE) {
            secrets.add(text.as_bytes());
            secrets.add(&Vec::from_iter(percent_encoding::percent_decode_str(text)));
        }
        let values = self.headers.iter().map(|(_, value)| value.expose());
        values.filter(|it| it.len() >= SHORTEST_SIGNATURE).for_each(|it| hide_header(it, secrets));
    }

    /// Hides this action's secrets in `error`, since servers repeat the URL and the headers in
    /// their messages.
    pub(super) fn hidden_in(&self, error: Error) -> Error {
        let secrets = Secrets::default();
        self.add_secrets_to(&secrets);
        error.map_message(|message| secrets.hide_in(message))
    }
}
