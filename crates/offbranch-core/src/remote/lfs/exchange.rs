//! Sends one request of the LFS API, and handles its credentials, redirects and retries.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;
use serde_json::Value;
use ureq::http::Method;

use super::action::Action;
use super::batch::MEDIA_TYPE;
use crate::error::{ErrorKind, Result};
use crate::parallel::lock;
use crate::remote::address::HttpUrl;
use crate::remote::credentials::has_login;
use crate::remote::failure::{Backoff, Failure, Fallible};
use crate::remote::http::client::{Call, Client, Reply};
use crate::remote::http::{MAX_REDIRECTS, errors};
use crate::remote::transport::{Request, Service};
use crate::remote::{Access, Secret};

/// Some hosts serve LFS only to a user agent that starts with `git-lfs/`.
const USER_AGENT: &str = concat!("git-lfs/3.6.0 (offbranch ", env!("CARGO_PKG_VERSION"), ")");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Batch,
    Upload,
    Verify,
}

pub(super) struct Exchange<'a> {
    /// The action for batch requests. Only its origin gets our credentials.
    pub(super) home: &'a Action,
    pub(super) action: &'a Action,
    pub(super) purpose: Purpose,
    pub(super) body: Request,
}

/// A failure, and the status that caused it.
pub(super) struct Rejection {
    pub(super) failure: Failure,
    pub(super) status: Option<u16>,
}

enum Answer<T> {
    Read(T),
    Redirect(String),
}

pub(super) struct Exchanges {
    access: Access,
    /// Whether a token was given but is not sent, because the API is on another origin than the
    /// repository.
    withholds_token: bool,
    /// One HTTP client for each origin.
    clients: Mutex<HashMap<String, Arc<Client>>>,
}

impl Exchanges {
    pub(super) fn new(access: Access, withholds_token: bool) -> Self {
        Self { access, withholds_token, clients: Mutex::default() }
    }

    /// Uses `client` for the origin of `url`.
    pub(super) fn adopt(&self, url: &HttpUrl, client: Arc<Client>) {
        lock(&self.clients).insert(url.origin(), client);
    }

    /// Sends the request, with retries and redirects. Returns the result of calling `read` on the
    /// reply, and the action that the redirects ended at.
    pub(super) fn run<T>(
        &self,
        first: Exchange<'_>,
        read: impl Fn(Reply) -> Fallible<T>,
    ) -> Result<(T, Action), Rejection> {
        let mut action = first.action.clone();
        let mut status = None;
        let mut redirects = 0;
        loop {
            // When a batch request is redirected, its target becomes the home, and gets the
            // credentials saved for that origin.
            let home = if first.purpose == Purpose::Batch { &action } else { first.home };
            let exchange = Exchange { home, action: &action, body: first.body.clone(), ..first };
            let answer = Backoff::retry(&self.access.monitor, || {
                status = None;
                let (mut reply, source) = self.send(&exchange)?;
                if reply.head.status().is_success() {
                    return read(reply).map(Answer::Read);
                }
                if errors::is_redirect(&reply.head) && redirects < MAX_REDIRECTS {
                    reply.explanation();
                    return Ok(Answer::Redirect(errors::header(&reply.head, "location").into()));
                }
                status = Some(reply.head.status().as_u16());
                Err(self.refusal(&exchange, &mut reply, source.as_deref()))
            });
            let moved = match answer {
                Ok(Answer::Read(value)) => return Ok((value, action)),
                Ok(Answer::Redirect(location)) => {
                    action.moved_to(&location).and_then(|it| check_encrypted(&action, it))
                }
                Err(failure) => Err(failure),
            };
            action = moved
                .map_err(|it| Rejection { failure: action.hidden_in(it.error).into(), status })?;
            redirects += 1;
        }
    }

    /// Sends the request. Returns the reply, and the source of the credentials if any were sent.
    fn send(&self, exchange: &Exchange<'_>) -> Fallible<(Reply, Option<String>)> {
        let Exchange { home, action, purpose, body } = exchange;
        let (method, label) = match purpose {
            Purpose::Batch => (Method::POST, "batch"),
            Purpose::Upload => (Method::PUT, "upload"),
            Purpose::Verify => (Method::POST, "verify"),
        };
        let call = Call {
            headers: self.headers(exchange)?,
            method,
            url: action.href.clone(),
            body: Some(body.clone()),
            is_chunked: action.is_chunked && *purpose == Purpose::Upload,
            label: format!("{} for an LFS {label}", action.origin),
        };
        let client = self.client(&action.origin)?;
        let own_login = has_login(&call.headers).then(|| "the LFS server".into());
        if action.origin != home.origin {
            return Ok((client.send_bare(&call, Vec::new())?, own_login));
        }
        let needs_no_login = own_login.is_some() || action.is_authenticated;
        if needs_no_login || action.is_signed() {
            let mut reply = client.send_without_login(&call)?;
            if needs_no_login || reply.head.status() != 401 {
                return Ok((reply, Some("the LFS server".into())));
            }
            reply.explanation();
        }
        Ok((client.send(&call)?, client.credentials_source()))
    }

    fn headers(
        &self,
        Exchange { home, action, purpose, .. }: &Exchange<'_>,
    ) -> Fallible<Vec<(String, Secret)>> {
        let mut headers = check_encrypted(home, (*action).clone())?.headers;
        // Some servers put our own credentials in the headers of their actions. Remove them when
        // the action leads to another origin.
        let origin = action.origin.origin();
        let clients = lock(&self.clients).clone();
        for (_, client) in clients.iter().filter(|(other, _)| **other != origin) {
            headers.retain(|(_, value)| !client.sends(value));
        }
        if action.origin != home.origin {
            headers.retain(|(_, value)| home.headers.iter().all(|(_, ticket)| ticket != value));
        }
        let content_type =
            if *purpose == Purpose::Upload { "application/octet-stream" } else { MEDIA_TYPE };
        for (name, value) in
            [("Accept", MEDIA_TYPE), ("Content-Type", content_type), ("User-Agent", USER_AGENT)]
        {
            if !headers.iter().any(|(given, _)| given.eq_ignore_ascii_case(name)) {
                headers.push((name.into(), Secret::new(value)));
            }
        }
        Ok(headers)
    }

    fn client(&self, origin: &HttpUrl) -> Result<Arc<Client>> {
        let mut clients = lock(&self.clients);
        if let Some(known) = clients.get(&origin.origin()) {
            return Ok(Arc::clone(known));
        }
        let client = Arc::new(Client::new(origin, None, &self.access)?);
        clients.insert(origin.origin(), Arc::clone(&client));
        Ok(client)
    }

    fn refusal(&self, exchange: &Exchange<'_>, reply: &mut Reply, source: Option<&str>) -> Failure {
        let body = reply.explanation();
        let json = serde_json::from_slice::<Value>(&body).unwrap_or_default();
        let is_unreadable =
            errors::header(&reply.head, "content-type").contains("html") || !json.is_null();
        let words = match json["message"].as_str().or(json["Message"].as_str()) {
            Some(message) => message.as_bytes(),
            None if is_unreadable => b"",
            None => body.trim(),
        };
        let failure = errors::of_status(&reply.head, words, source, Service::ReceivePack);
        let home = &exchange.home.origin;
        let there = &exchange.action.origin;
        let hint = match reply.head.status().as_u16() {
            401 | 403 if source.is_none() && there != home => format!(
                "{home} has sent us on to {there}, where its credentials do not go; \
                 if both are one server, push to {there}, or correct its ROOT_URL"
            ),
            401 | 403
                if source.is_none() && (self.withholds_token || self.access.token.is_some()) =>
            {
                format!(
                    "the token goes only to the repository's own origin; \
                 give {there} a login in lfs.url, in .netrc or through a credential helper"
                )
            }
            // Stores give these statuses when an upload was cut off, or collided with another
            // upload of the same file, so a retry may succeed.
            400 | 409 if exchange.purpose == Purpose::Upload => {
                return Failure::passing(failure.error);
            }
            413 | 422 => "the server limits what LFS takes; ask its owner".into(),
            501 => return failure.error.into(),
            507 | 509 => "free some of the LFS quota, or raise it".into(),
            _ => return failure,
        };
        failure.error.with_hint(hint).into()
    }
}

/// Refuses to go from HTTPS to HTTP.
fn check_encrypted(from: &Action, to: Action) -> Fallible<Action> {
    if from.origin.is_secure && !to.origin.is_secure {
        let problem =
            format!("the LFS server wants the content sent to {} without encryption", to.origin);
        return Err(ErrorKind::Lfs
            .error(problem)
            .with_hint("have its own URL set to https")
            .into());
    }
    Ok(to)
}
