//! Requests to one origin, with its proxy, its certificates and its credentials.

use std::io::Read;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use ureq::http::{self, Method, Response};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    ConnectProxyConnector, Connector, SocksConnector, TcpConnector,
};
use ureq::{Agent, SendBody};

use super::early_reply::AllowEarlyReply;
use super::errors;
use super::proxy::Route;
use super::tls::Tls;
use crate::error::{ErrorKind, Result};
use crate::parallel::lock;
use crate::remote::address::{HttpUrl, Login};
use crate::remote::credentials::{Credentials, has_login};
use crate::remote::failure::Fallible;
use crate::remote::transport::{Inbox, Request, Watch};
use crate::remote::url_config::UrlConfig;
use crate::remote::{Access, Secret};
use crate::warning::WarningKind;

/// Some hosts speak the smart protocol only to a user agent that starts with `git/`.
const USER_AGENT: &str = concat!("git/2.0 (offbranch ", env!("CARGO_PKG_VERSION"), ")");
const DEFAULT_POST_BUFFER: u64 = 1 << 20;
const MAX_EXPLANATION_BYTES: u64 = 16 << 10;
/// How many connections are kept open, and so how many uploads are worth running at once.
pub(in crate::remote) const CONNECTIONS: usize = 8;

pub(in crate::remote) struct Client {
    /// The URL that the settings were looked up for.
    url: HttpUrl,
    agent: Agent,
    credentials: Mutex<Credentials>,
    proxy_authorization: Option<Secret>,
    stall_time: Duration,
    /// The value of `http.postBuffer`. As in git, a larger request is sent in chunks.
    pub(super) post_buffer: u64,
    access: Access,
}

pub(in crate::remote) struct Call {
    pub(in crate::remote) method: Method,
    /// The URL to request, which must be on the client's origin. Its query may hold a secret.
    pub(in crate::remote) url: String,
    /// Extra headers. An `Authorization` header here replaces the client's own credentials.
    pub(in crate::remote) headers: Vec<(String, Secret)>,
    pub(in crate::remote) body: Option<Request>,
    /// Whether the body goes in chunks, without a length.
    pub(in crate::remote) is_chunked: bool,
    /// The name of this request in the log.
    pub(in crate::remote) label: String,
}

pub(in crate::remote) struct Reply {
    pub(in crate::remote) head: Response<()>,
    pub(in crate::remote) body: Inbox,
}

impl Reply {
    /// The start of an error's body. Reading it also frees the connection for the next request.
    pub(in crate::remote) fn explanation(&mut self) -> Vec<u8> {
        let mut text = Vec::new();
        let _ = self.body.by_ref().take(MAX_EXPLANATION_BYTES).read_to_end(&mut text);
        // Drop the last line, which may end in part of a secret that would not be recognised and
        // hidden.
        if text.len() as u64 == MAX_EXPLANATION_BYTES {
            text.truncate(text.rfind_byte(b'\n').unwrap_or(0));
        }
        text
    }
}

impl Client {
    /// Creates a client for the origin of `url`. `login` is `None` for an origin that the user did
    /// not name, such as the target of a redirect.
    pub(in crate::remote) fn new(
        url: &HttpUrl,
        login: Option<&Login>,
        access: &Access,
    ) -> Result<Self> {
        let user = login.and_then(|login| login.user.as_ref()).map(Secret::expose);
        let config = UrlConfig { all: &access.config, url, user };
        let stall_time =
            Access::stall_time(config.http_text("GIT_HTTP_LOW_SPEED_TIME", "lowspeedtime"));
        let user_agent = config.http_text("GIT_HTTP_USER_AGENT", "useragent");
        let settings = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .max_idle_connections_per_host(CONNECTIONS)
            .user_agent(user_agent.map_or(USER_AGENT.into(), |it| it.to_str_lossy().into_owned()))
            .timeout_connect(backstop(stall_time))
            .timeout_per_write(backstop(stall_time));

        let (agent, proxy_authorization) = match Route::choose(config, access)? {
            Route::Forward(forwarder) => {
                let connector =
                    ().chain(TcpConnector::default())
                        .chain(AllowEarlyReply)
                        .chain(forwarder.clone());
                let settings = settings.proxy(None).build();
                (Agent::with_parts(settings, connector, forwarder.clone()), forwarder.authorization)
            }
            route => {
                let proxy = if let Route::Tunnel(proxy) = route { Some(proxy) } else { None };
                let needs_tls = url.is_secure
                    || proxy.as_ref().is_some_and(|it| it.protocol() == ureq::ProxyProtocol::Https);
                let connector =
                    ().chain(SocksConnector::default())
                        .chain(ConnectProxyConnector::default())
                        .chain(TcpConnector::default())
                        .chain(AllowEarlyReply)
                        .chain(if needs_tls { Tls::new(config, access)? } else { Tls::default() });
                let settings = settings.proxy(proxy).build();
                (Agent::with_parts(settings, connector, DefaultResolver::default()), None)
            }
        };
        let post_buffer =
            config.http_values("postbuffer").last().and_then(|it| it.integer()?.try_into().ok());
        let post_buffer = post_buffer.unwrap_or(DEFAULT_POST_BUFFER);
        let credentials = Mutex::new(Credentials::new(config, login, access));
        let url = url.clone();
        let access = access.clone();
        Ok(Self { url, agent, credentials, proxy_authorization, stall_time, post_buffer, access })
    }

    /// Describes where the client's credentials came from, or returns `None` if it sends none.
    pub(in crate::remote) fn credentials_source(&self) -> Option<String> {
        lock(&self.credentials).source()
    }

    /// Whether `value` equals one of the header values in which this client sends its credentials.
    pub(in crate::remote) fn sends(&self, value: &Secret) -> bool {
        lock(&self.credentials).headers().iter().any(|(_, own)| own == value)
    }

    /// Sends `call` with credentials, and again after a 401 if there are others to try.
    pub(in crate::remote) fn send(&self, call: &Call) -> Fallible<Reply> {
        if has_login(&call.headers) {
            return self.send_without_login(call);
        }
        let untimed = Watch::new(&self.access.monitor, None);
        loop {
            let headers = lock(&self.credentials).headers();
            let mut reply = self.send_bare(call, headers)?;
            let mut credentials = lock(&self.credentials);
            if reply.head.status().is_success() {
                credentials.confirm(&untimed)?;
            }
            let challenges = reply.head.headers().get_all("www-authenticate").iter();
            let challenges = challenges.map(|value| value.as_bytes().into()).collect();
            let status = reply.head.status().as_u16();
            let wants_login =
                status == 401 || matches!(status, 403 | 404) && credentials.has_untried_user();
            if !wants_login || !credentials.renew(challenges, &untimed)? {
                return Ok(reply);
            }
            reply.explanation();
        }
    }

    /// Sends `call` once, with the cookies and the extra headers for this origin, and no login of ours.
    pub(in crate::remote) fn send_without_login(&self, call: &Call) -> Fallible<Reply> {
        let headers = lock(&self.credentials).headers_without_login();
        self.send_bare(call, headers)
    }

    /// Sends `call` once, with no credentials but those in `more_headers`.
    pub(in crate::remote) fn send_bare(
        &self,
        call: &Call,
        more_headers: Vec<(String, Secret)>,
    ) -> Fallible<Reply> {
        if !self.url.is_secure
            && !self.url.is_loopback()
            && (has_login(&call.headers) || !more_headers.is_empty())
        {
            let message = format!("credentials are sent to {} without encryption", self.url.host);
            self.access.warn(WarningKind::Insecure.warning(message).with_hint("use an https URL"));
        }
        let mut builder = http::Request::builder().method(&call.method).uri(&call.url);
        let for_proxy =
            self.proxy_authorization.clone().map(|it| ("Proxy-Authorization".into(), it));
        for (name, value) in call.headers.iter().chain(&more_headers).chain(&for_proxy) {
            builder = builder.header(name, value.expose());
        }
        if let Some(body) = call.body.as_ref().filter(|_| !call.is_chunked) {
            builder = builder.header("Content-Length", body.size());
        }
        let prepared = builder.body(()).map_err(|_| {
            ErrorKind::Config
                .error("the URL or a header has a character that HTTP forbids")
                .with_hint("check the URL and http.extraHeader")
        })?;

        let mut watch = Watch::new(&self.access.monitor, Some(self.stall_time));
        watch.request = call.body.clone().unwrap_or_default();
        let read_timeout = backstop(self.stall_time + watch.request.unpacking_time());
        let agent = self.agent.clone();
        let body = call.body.clone();
        let start = Instant::now();
        let response = watch.run(move || {
            let body =
                body.map_or_else(SendBody::none, |it| SendBody::from_owned_reader(it.reader()));
            let settings = agent.configure_request(prepared.map(|()| body));
            agent.run(settings.timeout_per_read(read_timeout).build())
        });
        let response = response.and_then(|response| response.map_err(errors::of_connection));
        let status = response.as_ref().map_or("no answer".into(), |it| it.status().to_string());
        let method = &call.method;
        let label = &call.label;
        let bytes = watch.request.size();
        log::debug!("{method} {label} with {bytes} bytes: {status} after {:.1?}", start.elapsed());
        let (head, body) = response?.into_parts();
        Ok(Reply {
            head: Response::from_parts(head, ()),
            body: Inbox::new(body.into_reader(), watch)?,
        })
    }
}

/// Returns a timeout for ureq that is a little longer than `limit`. We give up at `limit`
/// ourselves, so this only ends the abandoned thread.
fn backstop(limit: Duration) -> Option<Duration> {
    Some(limit + Duration::from_secs(1))
}
