//! The cookies in `http.cookieFile`, which some hosts use as their login.

use crate::remote::address::HttpUrl;
use crate::remote::url_config::UrlConfig;
use crate::remote::{Access, Secret};

/// The value of the `Cookie` header for this URL. Like curl, pass over a file that is missing.
pub(super) fn header_for(config: UrlConfig<'_>, access: &Access) -> Option<Secret> {
    let path = access.config.env.expand_path(config.http_values("cookiefile").last()?.text())?;
    let text = std::fs::read(access.top.join(path)).ok()?;
    let text = String::from_utf8_lossy(&text);
    let cookies =
        text.lines().filter_map(|line| Cookie::in_header(line).or_else(|| Cookie::in_table(line)));
    let mut pairs = Vec::new();
    for Cookie { name, value, .. } in cookies.filter(|cookie| cookie.is_for(config.url)) {
        access.secrets.add(value.as_bytes());
        pairs.push(format!("{name}={value}"));
    }
    (!pairs.is_empty()).then(|| Secret::new(pairs.join("; ")))
}

#[derive(Default)]
struct Cookie<'a> {
    name: &'a str,
    value: &'a str,
    domain: &'a str,
    includes_subdomains: bool,
    path: &'a str,
    needs_https: bool,
    /// The time at which the cookie expires, in seconds since 1970, or 0 for never.
    expiry: i64,
}

impl<'a> Cookie<'a> {
    /// Reads a line in Netscape's format.
    fn in_table(line: &'a str) -> Option<Self> {
        let line = line.strip_prefix("#HttpOnly_").unwrap_or(line);
        let fields: Vec<&str> = line.split('\t').collect();
        let [domain, subdomains, path, secure, expiry, name, value] = fields[..] else {
            return None;
        };
        let [includes_subdomains, needs_https] =
            [subdomains, secure].map(|it| it.eq_ignore_ascii_case("true"));
        let expiry = expiry.parse().ok().filter(|_| !domain.starts_with('#'))?;
        Some(Self { name, value, domain, includes_subdomains, path, needs_https, expiry })
    }

    /// Reads a `Set-Cookie` line. Without a domain, it goes to no host.
    fn in_header(line: &'a str) -> Option<Self> {
        let mut parts = line.strip_prefix("Set-Cookie:")?.split(';').map(str::trim);
        let (name, value) = parts.next()?.split_once('=')?;
        let mut cookie = Self { name, value, includes_subdomains: true, ..Self::default() };
        for (key, value) in parts.map(|part| part.split_once('=').unwrap_or((part, ""))) {
            match &*key.to_ascii_lowercase() {
                "domain" => cookie.domain = value,
                "path" => cookie.path = value,
                "secure" => cookie.needs_https = true,
                _ => {}
            }
        }
        Some(cookie)
    }

    fn is_for(&self, url: &HttpUrl) -> bool {
        let domain = self.domain.trim_start_matches('.').to_ascii_lowercase();
        let fits_host = url
            .bare_host()
            .strip_suffix(&domain)
            .is_some_and(|rest| rest.is_empty() || self.includes_subdomains && rest.ends_with('.'));
        let rest_of_path = url.path.strip_prefix(self.path.trim_end_matches('/'));
        fits_host
            && !domain.is_empty()
            && rest_of_path.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            && (!self.needs_https || url.is_secure || url.is_loopback())
            && (self.expiry == 0 || self.expiry > jiff::Timestamp::now().as_second())
    }
}
