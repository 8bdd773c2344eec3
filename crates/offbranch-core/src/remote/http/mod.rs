//! Git's smart protocol over HTTP, with redirects followed by our own rules.

mod errors;
mod proxy;
mod tls;

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bstr::{BString, ByteSlice};
use ureq::http::{self, Response};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    ConnectProxyConnector, Connector, SocksConnector, TcpConnector,
};
use ureq::{Agent, SendBody};

use self::proxy::Route;
use self::tls::Tls;
use crate::error::{ErrorKind, Result};
use crate::model::Warning;
use crate::remote::address::{HttpUrl, Login};
use crate::remote::credentials::Credentials;
use crate::remote::failure::{Failure, Fallible};
use crate::remote::secrets::Secrets;
use crate::remote::transport::{Conversation, Inbox, Request, Service, Transport, Watch};
use crate::remote::url_config::UrlConfig;
use crate::remote::{Access, Secret};

/// Some hosts speak the smart protocol only to an agent that starts like this.
const USER_AGENT: &str = concat!("git/2.0 (offbranch ", env!("CARGO_PKG_VERSION"), ")");
const MAX_REDIRECTS: usize = 10;
const MAX_EXPLANATION_BYTES: u64 = 16 << 10;

pub(in crate::remote) struct Http {
    access: Access,
    remote: Option<BString>,
    secrets: Secrets,
    state: Mutex<State>,
}

struct State {
    endpoint: Endpoint,
    warnings: Vec<Warning>,
    has_warned_of_plain_text: bool,
}

/// A repository's URL, and all that belongs to its origin.
struct Endpoint {
    url: HttpUrl,
    agent: Agent,
    credentials: Credentials,
    proxy_authorization: Option<Secret>,
    stall_time: Duration,
}

impl Http {
    pub(in crate::remote) fn new(
        url: &HttpUrl,
        login: &Login,
        remote: Option<BString>,
        access: Access,
        secrets: Secrets,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let endpoint = Endpoint::new(
            url.clone(),
            Some(login),
            remote.as_ref(),
            &access,
            &secrets,
            &mut warnings,
        )?;
        Ok(Self {
            access,
            remote,
            secrets,
            state: Mutex::new(State { endpoint, warnings, has_warned_of_plain_text: false }),
        })
    }

    /// Without a request, this asks for the advertisement.
    fn exchange(&self, service: Service, request: Option<&Request>) -> Fallible<Inbox> {
        let state = &mut *self.state();
        let untimed = Watch::new(&self.access.monitor, None);
        let mut redirects = 0;
        loop {
            state.warn_of_plain_text();
            let mut watch = Watch::new(&self.access.monitor, Some(state.endpoint.stall_time));
            watch.request = request.cloned().unwrap_or_default();
            let prepared =
                state.endpoint.prepare(service, request, self.access.wants_version_2())?;
            let (agent, body) = (state.endpoint.agent.clone(), request.cloned());
            let with_body = |()| body.map_or_else(SendBody::none, SendBody::from_owned_reader);
            let read_timeout = backstop(state.endpoint.stall_time + watch.request.unpacking_time());
            let call = move || {
                let settings = agent.configure_request(prepared.map(with_body));
                agent.run(settings.timeout_per_read(read_timeout).build())
            };
            let response = watch.run(call)?.map_err(errors::of_connection)?;

            let (head, body) = response.into_parts();
            let head = Response::from_parts(head, ());
            let mut inbox = Inbox::new(body.into_reader(), watch)?;
            if head.status() == 200 {
                state.endpoint.credentials.confirm(&untimed)?;
                return errors::check_is_git(&head, service).map(|()| inbox);
            }
            // Reading it also frees the connection for the next request.
            let mut explanation = Vec::new();
            let _ = inbox.by_ref().take(MAX_EXPLANATION_BYTES).read_to_end(&mut explanation);
            match head.status().as_u16() {
                301 | 302 | 303 | 307 | 308 if request.is_none() && redirects < MAX_REDIRECTS => {
                    redirects += 1;
                    self.follow(state, errors::header(&head, "location"), service)?;
                }
                401 if state.endpoint.credentials.renew(&untimed)? => {}
                _ => {
                    return Err(errors::of_status(
                        &head,
                        &explanation,
                        state.endpoint.credentials.source(),
                        service,
                    ));
                }
            }
        }
    }

    fn follow(&self, state: &mut State, location: &str, service: Service) -> Result<()> {
        let refuse = |problem: &str| {
            ErrorKind::Network
                .error(format!("the server redirects {problem}"))
                .with_hint("check the URL")
        };
        let old = &state.endpoint.url;
        let absolute = match location.as_bytes() {
            [b'/', b'/', ..] => format!("{}:{location}", old.scheme()),
            [b'/', ..] => format!("{}{location}", old.origin()),
            _ => location.into(),
        };
        let base = absolute.strip_suffix(&advertisement_path(service)).and_then(HttpUrl::parse);
        let (new, _) = base.ok_or_else(|| {
            refuse("to something that is no repository, such as a page to sign in")
        })?;
        if old.is_secure && !new.is_secure {
            return Err(refuse("from HTTPS to HTTP"));
        }
        if new.origin() == old.origin() {
            state.endpoint.url = new;
        } else {
            state.endpoint = Endpoint::new(
                new,
                None,
                self.remote.as_ref(),
                &self.access,
                &self.secrets,
                &mut state.warnings,
            )?;
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn warn_of_plain_text(&mut self) {
        let Endpoint { url, credentials, .. } = &self.endpoint;
        if !url.is_secure
            && !url.is_loopback()
            && credentials.headers().next().is_some()
            && !std::mem::replace(&mut self.has_warned_of_plain_text, true)
        {
            let warning =
                Warning::new(format!("credentials are sent to {} without encryption", url.host));
            self.warnings.push(warning.with_hint("use an https URL"));
        }
    }
}

impl Endpoint {
    fn new(
        url: HttpUrl,
        login: Option<&Login>,
        remote: Option<&BString>,
        access: &Access,
        secrets: &Secrets,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let user = login.and_then(|login| login.user.as_ref()).map(Secret::expose);
        let config = UrlConfig { all: &access.config, url: &url, user };
        let credentials = Credentials::new(config, login, access, secrets);
        let stall_time =
            Access::stall_time(config.http_text("GIT_HTTP_LOW_SPEED_TIME", "lowspeedtime"));
        let user_agent = config.http_text("GIT_HTTP_USER_AGENT", "useragent");
        let settings = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(
                user_agent.map_or(USER_AGENT.into(), |text| text.to_str_lossy().into_owned()),
            )
            .timeout_connect(backstop(stall_time))
            .timeout_per_write(backstop(stall_time));

        let (agent, proxy_authorization) = match Route::choose(config, remote, secrets)? {
            Route::Forward(forwarder) => {
                let connector = ().chain(TcpConnector::default()).chain(forwarder.clone());
                (
                    Agent::with_parts(settings.proxy(None).build(), connector, forwarder.clone()),
                    forwarder.authorization,
                )
            }
            route => {
                let proxy = if let Route::Tunnel(proxy) = route { Some(proxy) } else { None };
                let needs_tls = url.is_secure
                    || proxy
                        .as_ref()
                        .is_some_and(|proxy| proxy.protocol() == ureq::ProxyProtocol::Https);
                let tls = if needs_tls {
                    Tls::new(config, &access.top, warnings)?
                } else {
                    Tls::default()
                };
                let connector =
                    ().chain(SocksConnector::default())
                        .chain(ConnectProxyConnector::default())
                        .chain(TcpConnector::default())
                        .chain(tls);
                (
                    Agent::with_parts(
                        settings.proxy(proxy).build(),
                        connector,
                        DefaultResolver::default(),
                    ),
                    None,
                )
            }
        };
        Ok(Self { url, agent, credentials, proxy_authorization, stall_time })
    }

    fn prepare(
        &self,
        service: Service,
        request: Option<&Request>,
        wants_version_2: bool,
    ) -> Result<http::Request<()>> {
        let name = service.name();
        let mut builder = match request {
            // A cache on the way could answer a GET with an old tip. It never answers a POST.
            None => http::Request::get(format!("{}{}", self.url, advertisement_path(service)))
                .header("Cache-Control", "no-cache"),
            Some(request) => http::Request::post(format!("{}/{name}", self.url))
                .header("Content-Type", format!("application/x-{name}-request"))
                .header("Accept", format!("application/x-{name}-result"))
                .header("Content-Length", request.size()),
        };
        if wants_version_2 && service == Service::UploadPack {
            builder = builder.header("Git-Protocol", "version=2");
        }
        let for_proxy =
            self.proxy_authorization.iter().map(|value| ("Proxy-Authorization", value.expose()));
        let builder = self
            .credentials
            .headers()
            .chain(for_proxy)
            .fold(builder, |builder, (name, value)| builder.header(name, value));
        builder.body(()).map_err(|_| {
            ErrorKind::Config
                .error("the URL or a header has a character that HTTP forbids")
                .with_hint("check the URL and http.extraHeader")
        })
    }
}

/// A timeout for ureq. It only ends a thread that we have given up on after `limit`.
fn backstop(limit: Duration) -> Option<Duration> {
    Some(limit + Duration::from_secs(1))
}

fn advertisement_path(service: Service) -> String {
    format!("/info/refs?service={}", service.name())
}

impl Transport for Http {
    fn open(self: Arc<Self>, service: Service) -> Fallible<Box<dyn Conversation>> {
        let inbox = self.exchange(service, None)?;
        Ok(Box::new(Requests { http: self, service, inbox }))
    }

    fn take_warnings(&self) -> Vec<Warning> {
        std::mem::take(&mut self.state().warnings)
    }
}

struct Requests {
    http: Arc<Http>,
    service: Service,
    inbox: Inbox,
}

impl Conversation for Requests {
    fn send(&mut self, request: Request) -> Result<(), Failure> {
        self.inbox = self.http.exchange(self.service, Some(&request))?;
        Ok(())
    }

    fn reply(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    fn finish_reply(&mut self) {
        self.inbox.await_end();
    }

    fn is_stateless(&self) -> bool {
        true
    }
}
