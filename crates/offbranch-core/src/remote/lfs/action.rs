//! A URL that the LFS server has named, with the headers that go with it. Both are secrets.

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use crate::error::Error;
use crate::remote::Secret;
use crate::remote::address::HttpUrl;
use crate::remote::credentials::hide_header;
use crate::remote::failure::{Failure, Fallible};
use crate::remote::secrets::Secrets;
use crate::text::percent_decoded;

/// An action that has less time left is not worth starting.
const MARGIN: SignedDuration = SignedDuration::from_secs(5);
/// These describe the connection and the body, which are ours to describe.
const OWN_HEADERS: [&str; 4] = ["connection", "content-length", "host", "transfer-encoding"];
/// A shorter value in a query is no signature, and hiding it would garble messages.
const SHORTEST_SIGNATURE: usize = 8;

#[derive(Clone)]
pub(super) struct Action {
    /// The scheme, the host and the port of `href`.
    pub(super) origin: HttpUrl,
    pub(super) href: String,
    pub(super) headers: Vec<(String, Secret)>,
    /// Whether it needs no credentials but its own.
    pub(super) is_authenticated: bool,
    expires: Option<Timestamp>,
}

impl Action {
    pub(super) fn read(json: &Value, is_authenticated: bool) -> Fallible<Self> {
        let href = json["href"].as_str().unwrap_or_default();
        let start = href.find("://").map_or(0, |at| at + 3);
        let end = href[start..].find(['/', '?', '#']).map_or(href.len(), |at| start + at);
        let origin = HttpUrl::parse(&href[..end]).filter(|(_, login)| login.user.is_none());
        let (origin, _) = origin.ok_or_else(|| Failure::garbled("it names a malformed URL"))?;

        let headers = json["header"].as_object().into_iter().flatten();
        let headers =
            headers.filter(|(name, _)| !OWN_HEADERS.contains(&&*name.to_ascii_lowercase()));
        let headers =
            headers.filter_map(|(name, value)| Some((name.clone(), Secret::new(value.as_str()?))));
        let expires = match json["expires_in"].as_i64().filter(|seconds| *seconds != 0) {
            Some(seconds) => Timestamp::now().checked_add(SignedDuration::from_secs(seconds)).ok(),
            // Servers that are written in Go say "never" as the year 1.
            None => json["expires_at"]
                .as_str()
                .and_then(|it| it.parse().ok())
                .filter(|it| *it > Timestamp::UNIX_EPOCH),
        };
        // Made from the parsed origin, so that it cannot lead anywhere else.
        let href = format!("{}{}", origin.origin(), &href[end..]);
        Ok(Self { origin, href, headers: headers.collect(), is_authenticated, expires })
    }

    /// One without headers.
    pub(super) fn at(url: &HttpUrl) -> Self {
        let origin = HttpUrl { path: String::new(), ..url.clone() };
        Self {
            origin,
            href: url.to_string(),
            headers: Vec::new(),
            is_authenticated: false,
            expires: None,
        }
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
            secrets.add(&percent_decoded(text.as_bytes()));
        }
        let values = self.headers.iter().map(|(_, value)| value.expose());
        values.filter(|it| it.len() >= SHORTEST_SIGNATURE).for_each(|it| hide_header(it, secrets));
    }

    /// Servers repeat the URL and the headers in their errors.
    pub(super) fn hidden_in(&self, error: Error) -> Error {
        let secrets = Secrets::default();
        self.add_secrets_to(&secrets);
        error.map_message(|message| secrets.hide_in(message))
    }
}
