//! Git's smart protocol over HTTP, with redirects followed by our own rules.

mod certificate;
pub(super) mod client;
mod early_reply;
pub(super) mod errors;
mod proxy;
mod tls;

use std::sync::{Arc, Mutex};

use ureq::http::Method;

use self::client::{Call, Client};
use super::address::{HttpUrl, Login};
use super::failure::Fallible;
use super::transport::{Conversation, Inbox, Request, Service, Transport};
use super::{Access, Secret};
use crate::error::{ErrorKind, Result};
use crate::git::packet;
use crate::parallel::lock;
use crate::warning::WarningKind;

pub(super) const MAX_REDIRECTS: usize = 10;
/// As in git, a larger request is not sent before we know whether it needs credentials.
const MAX_UNPROBED_BYTES: u64 = 1 << 20;

pub(super) struct Http {
    access: Access,
    /// The URL as the user gave it, before any redirect.
    given_url: HttpUrl,
    /// Where the repository is after all redirects, and the client for that origin.
    endpoint: Mutex<(HttpUrl, Arc<Client>)>,
}

impl Http {
    pub(super) fn new(url: &HttpUrl, login: &Login, access: Access) -> Result<Self> {
        let client = Arc::new(Client::new(url, Some(login), &access)?);
        Ok(Self { access, given_url: url.clone(), endpoint: Mutex::new((url.clone(), client)) })
    }

    pub(super) fn endpoint(&self) -> (HttpUrl, Arc<Client>) {
        lock(&self.endpoint).clone()
    }

    /// Sends `request` to `service`, and returns the reply. Without a request, this fetches the ref
    /// advertisement.
    fn exchange(&self, service: Service, request: Option<Request>) -> Fallible<Inbox> {
        let is_advertisement = request.is_none();
        let mut redirects = 0;
        // Azure refuses a large request that states its length.
        let mut is_chunked =
            request.as_ref().is_some_and(|it| it.size() > self.endpoint().1.post_buffer);
        loop {
            let (url, client) = self.endpoint();
            let mut reply =
                client.send(&Call { is_chunked, ..self.call(&url, service, request.clone()) })?;
            if reply.head.status() == 200 {
                if is_advertisement {
                    errors::check_is_git(&reply.head, service)?;
                    self.warn_if_moved(&url);
                }
                return Ok(reply.body);
            }
            let explanation = reply.explanation();
            if reply.head.status() == 411 && is_chunked {
                is_chunked = false;
                continue;
            }
            if errors::is_redirect(&reply.head) && is_advertisement && redirects < MAX_REDIRECTS {
                redirects += 1;
                self.follow(errors::header(&reply.head, "location"), service)?;
                continue;
            }
            let is_text = errors::header(&reply.head, "content-type").starts_with("text/plain");
            let words = if is_text { &explanation[..] } else { b"" };
            let mut failure = errors::of_status(
                &reply.head,
                words,
                client.credentials_source().as_deref(),
                service,
            );
            if failure.error.kind() == ErrorKind::Authentication
                && url.origin() != self.given_url.origin()
            {
                failure.error = failure.error.with_hint(format!(
                    "it redirects to {url}, and credentials do not follow; if you trust that, push to it"
                ));
            }
            return Err(failure);
        }
    }

    fn call(&self, url: &HttpUrl, service: Service, body: Option<Request>) -> Call {
        let name = service.name();
        let (method, path, mut headers) = match body {
            // A cache on the way could answer a GET with an old tip. It never answers a POST.
            None => (
                Method::GET,
                advertisement_path(service),
                vec![("Cache-Control", "no-cache".into())],
            ),
            Some(_) => {
                let media_type = |kind| format!("application/x-{name}-{kind}");
                let headers =
                    vec![("Content-Type", media_type("request")), ("Accept", media_type("result"))];
                (Method::POST, format!("/{name}"), headers)
            }
        };
        if self.access.wants_version_2() && service == Service::UploadPack {
            headers.push(("Git-Protocol", "version=2".into()));
        }
        let headers = headers.into_iter().map(|(name, value)| (name.into(), Secret::new(value)));
        let url = format!("{url}{path}");
        Call {
            method,
            label: self.access.secrets.hide_in(&url),
            url,
            headers: headers.collect(),
            body,
            is_chunked: false,
        }
    }

    fn follow(&self, location: &str, service: Service) -> Result<()> {
        let refuse = |problem: &str| {
            ErrorKind::Network
                .error(format!("the server redirects {problem}"))
                .with_hint("check the URL")
        };
        let (old, mut client) = self.endpoint();
        let absolute = old.resolve(location);
        let base = absolute.strip_suffix(&advertisement_path(service)).and_then(HttpUrl::parse);
        let (new, _) = base.ok_or_else(|| {
            refuse("to something that is no repository, such as a page to sign in")
        })?;
        if old.is_secure && !new.is_secure {
            return Err(refuse("from HTTPS to HTTP"));
        }
        if new.origin() != old.origin() {
            client = Arc::new(Client::new(&new, None, &self.access)?);
        }
        *lock(&self.endpoint) = (new, client);
        Ok(())
    }

    /// Warns that the repository has moved, unless the redirect only adds or removes `.git`.
    fn warn_if_moved(&self, url: &HttpUrl) {
        let [given, actual] = [&self.given_url, url].map(ToString::to_string);
        if given.trim_end_matches(".git") != actual.trim_end_matches(".git") {
            let message = self.access.secrets.hide_in(&format!("{given} redirects to {actual}"));
            self.access.warn(WarningKind::Redirected.warning(message).with_hint("use the new URL"));
        }
    }
}

fn advertisement_path(service: Service) -> String {
    format!("/info/refs?service={}", service.name())
}

impl Transport for Http {
    fn open(self: Arc<Self>, service: Service) -> Fallible<Box<dyn Conversation>> {
        let inbox = self.exchange(service, None)?;
        Ok(Box::new(Requests { http: self, service, inbox }))
    }
}

struct Requests {
    http: Arc<Http>,
    service: Service,
    inbox: Inbox,
}

impl Conversation for Requests {
    fn send(&mut self, request: Request) -> Fallible<()> {
        let is_anonymous = || self.http.endpoint().1.credentials_source().is_none();
        if request.size() > MAX_UNPROBED_BYTES && is_anonymous() {
            let probe = Request::new(packet::FLUSH.into(), None);
            self.http.exchange(self.service, Some(probe))?.await_end();
        }
        self.inbox = self.http.exchange(self.service, Some(request))?;
        Ok(())
    }

    fn reply(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    fn finish_reply(&mut self) {
        log::debug!("the reply had {} bytes", self.inbox.received_bytes());
        self.inbox.await_end();
    }

    fn is_stateless(&self) -> bool {
        true
    }
}
