//! Choosing a proxy as git and curl do. ureq would apply `http_proxy` to HTTPS too.

use std::io::Write;
use std::net::IpAddr;

use bstr::ByteSlice;
use ureq::config::Config as AgentConfig;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};
use ureq::{Proxy, ProxyProtocol};

use crate::error::{ErrorKind, Result};
use crate::git::remotes::key;
use crate::remote::address::{HttpUrl, Login};
use crate::remote::credentials::basic_header;
use crate::remote::secrets::Secrets;
use crate::remote::url_config::UrlConfig;
use crate::remote::{Access, Secret};

pub(in crate::remote) enum Route {
    Direct,
    Tunnel(Proxy),
    /// Plain HTTP is handed to the proxy, since most allow a tunnel only to port 443.
    Forward(Forwarder),
}

impl Route {
    pub(in crate::remote) fn choose(config: UrlConfig<'_>, access: &Access) -> Result<Self> {
        let of_remote = access
            .remote_name
            .as_ref()
            .and_then(|remote| config.all.string(key("remote", remote, "proxy")));
        let configured =
            of_remote.or_else(|| Some(config.http_values("proxy").last()?.text().into()));
        // `HTTP_PROXY` is ignored, because a web server sets it from the `Proxy` header of a
        // request, which an attacker controls.
        let variables: &[&str] =
            if config.url.is_secure { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
        let first_set =
            |names: &[&str]| names.iter().find_map(|name| config.all.env.nonempty(name));
        let text = configured
            .or_else(|| first_set(variables))
            .or_else(|| first_set(&["all_proxy", "ALL_PROXY"]));
        let exceptions = first_set(&["no_proxy", "NO_PROXY"]).unwrap_or_default();
        let Some(text) = text.filter(|text| {
            !text.is_empty() && !is_excepted(config.url.bare_host(), &exceptions.to_str_lossy())
        }) else {
            return Ok(Self::Direct);
        };
        Self::parse(&text.to_str_lossy(), config.url, &access.secrets).ok_or_else(|| {
            ErrorKind::Config
                .error("the proxy's URL is malformed")
                .with_hint("check http.proxy, https_proxy, http_proxy and all_proxy")
        })
    }

    fn parse(text: &str, target: &HttpUrl, secrets: &Secrets) -> Option<Self> {
        let (scheme, rest) = text.split_once("://").unwrap_or(("http", text));
        let protocol = match &*scheme.to_ascii_lowercase() {
            "http" => ProxyProtocol::Http,
            "https" => ProxyProtocol::Https,
            "socks" | "socks4" => ProxyProtocol::Socks4,
            "socks4a" => ProxyProtocol::Socks4A,
            "socks5" => ProxyProtocol::Socks5,
            "socks5h" => ProxyProtocol::Socks5h,
            _ => return None,
        };
        let (mut place, login) = HttpUrl::parse(&format!("https://{rest}"))?;
        if protocol != ProxyProtocol::Https
            && !rest.trim_end_matches('/').ends_with(&format!(":{}", place.port))
        {
            place.port = 1080;
        }
        log::debug!("using the proxy {}:{}", place.host, place.port);
        let authorization = login.user.is_some().then(|| basic_header(&login, secrets));
        if protocol == ProxyProtocol::Http && !target.is_secure {
            let proxy = format!("http://{}:{}", place.host, place.port).parse().ok()?;
            return Some(Self::Forward(Forwarder {
                proxy,
                origin: target.origin(),
                authorization: authorization.map(Secret::new),
            }));
        }
        let mut builder = Proxy::builder(protocol).host(&place.host).port(place.port);
        if let Login { user: Some(user), password } = &login {
            builder = builder.username(user.expose().to_str().ok()?);
            builder = builder.password(
                password.as_ref().map_or(Some(""), |password| password.expose().to_str().ok())?,
            );
        }
        builder.build().ok().map(Self::Tunnel)
    }
}

/// Whether `list`, the value of `no_proxy`, exempts `host`. It lists domains, addresses and
/// networks, or is `*`.
fn is_excepted(host: &str, list: &str) -> bool {
    let covers = |entry: &str| match host.parse::<IpAddr>() {
        Ok(address) => is_in_network(address, entry.trim_matches(['[', ']'])).unwrap_or(false),
        Err(_) => {
            let domain = entry.trim_matches('.').to_ascii_lowercase();
            host.trim_end_matches('.')
                .strip_suffix(&domain)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        }
    };
    list == "*" || list.split([',', ' ']).filter(|entry| !entry.is_empty()).any(covers)
}

fn is_in_network(address: IpAddr, network: &str) -> Option<bool> {
    let (first, length) = network.split_once('/').unwrap_or((network, "128"));
    let differing = match (address, first.parse().ok()?) {
        (IpAddr::V4(address), IpAddr::V4(first)) => {
            u128::from(address.to_bits() ^ first.to_bits()) << 96
        }
        (IpAddr::V6(address), IpAddr::V6(first)) => address.to_bits() ^ first.to_bits(),
        _ => return None,
    };
    Some(differing.leading_zeros() >= length.parse().ok()?)
}

/// Makes ureq, which knows only tunnels, connect to the proxy and ask it for whole URLs.
#[derive(Clone, Debug)]
pub(in crate::remote) struct Forwarder {
    proxy: Uri,
    origin: String,
    pub(in crate::remote) authorization: Option<Secret>,
}

impl Resolver for Forwarder {
    fn resolve(
        &self,
        _: &Uri,
        config: &AgentConfig,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        DefaultResolver::default().resolve(&self.proxy, config, timeout)
    }
}

impl<Inner: Transport> Connector<Inner> for Forwarder {
    type Out = Forwarded<Inner>;

    fn connect(
        &self,
        _: &ConnectionDetails<'_>,
        chained: Option<Inner>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(chained.map(|inner| Forwarded {
            inner,
            origin: self.origin.clone(),
            starts_request: true,
        }))
    }
}

#[derive(Debug)]
pub(in crate::remote) struct Forwarded<Inner> {
    inner: Inner,
    origin: String,
    starts_request: bool,
}

impl<Inner: Transport> Transport for Forwarded<Inner> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(
        &mut self,
        mut amount: usize,
        timeout: NextTimeout,
    ) -> Result<(), ureq::Error> {
        let mut output = self.inner.buffers().output();
        if std::mem::take(&mut self.starts_request)
            && let Some(space) = output[..amount].find_byte(b' ')
        {
            let head =
                [&output[..=space], self.origin.as_bytes(), &output[space + 1..amount]].concat();
            output.write_all(&head)?;
            amount = head.len();
        }
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.starts_request = true;
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }
}
