//! Which credentials go to an HTTP server. One set is sent, and only to the origin that it is for.

mod helpers;
mod netrc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bstr::ByteSlice;

use self::helpers::Helpers;
use crate::remote::address::Login;
use crate::remote::failure::Fallible;
use crate::remote::secrets::Secrets;
use crate::remote::transport::Watch;
use crate::remote::url_config::{UrlConfig, after_last_reset};
use crate::remote::{Access, Secret};

const TOKEN_VARIABLE: &str = "OFFBRANCH_TOKEN";
const TOKEN_USER: &str = "x-access-token";

/// The value of an `Authorization` header, and what to call its source.
#[derive(Clone)]
struct Authorization {
    value: Secret,
    source: &'static str,
}

pub(in crate::remote) struct Credentials {
    current: Option<Authorization>,
    /// What to do about a 401.
    fallback: Fallback,
    /// All of `http.extraHeader` except `Authorization`.
    other_headers: Vec<(String, Secret)>,
    helpers: Helpers,
    secrets: Secrets,
}

enum Fallback {
    /// The URL has a user alone. That may be a token, or only a name.
    Use(Authorization),
    Ask,
    /// This came from asking, and the helpers want to hear how it went.
    Report(Login),
    GiveUp,
}

impl Credentials {
    /// `login` is the URL's. It is none after a redirect to another origin, which gets only what the
    /// helpers have for that very host.
    pub(in crate::remote) fn new(
        config: UrlConfig<'_>,
        login: Option<&Login>,
        access: &Access,
        secrets: &Secrets,
    ) -> Self {
        let helpers = Helpers::new(config, access.may_prompt(), access.top.clone());
        let mut this = Self {
            current: None,
            fallback: Fallback::Ask,
            other_headers: Vec::new(),
            helpers,
            secrets: secrets.clone(),
        };
        let user = login.and_then(|login| login.user.as_ref());
        let from_netrc = |this: &Self| {
            netrc::find(&config.all.env, config.url.bare_host(), user)
                .map(|login| this.basic(&login, ".netrc"))
        };
        let Some(login) = login else { return this };

        let header = this.read_headers(config);
        let token = match &access.token {
            Some(token) => Some((token.clone(), "the given token")),
            None => config
                .all
                .env
                .nonempty(TOKEN_VARIABLE)
                .map(|token| (Secret::new(token.trim_ascii()), TOKEN_VARIABLE)),
        };
        this.current = match (&login.password, token, user) {
            (Some(_), ..) => Some(this.basic(login, "the URL")),
            (None, Some((token, source)), _) => {
                let user = user.cloned().unwrap_or_else(|| Secret::new(TOKEN_USER));
                Some(this.basic(&Login { user: Some(user), password: Some(token) }, source))
            }
            (None, None, Some(_)) => {
                this.fallback =
                    header.or_else(|| from_netrc(&this)).map_or(Fallback::Ask, Fallback::Use);
                this.current = Some(this.basic(login, "the URL"));
                return this;
            }
            (None, None, None) => header.or_else(|| from_netrc(&this)),
        };
        if this.current.is_some() {
            this.fallback = Fallback::GiveUp;
        }
        this
    }

    pub(in crate::remote) fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let others = self.other_headers.iter().map(|(name, value)| (name.as_str(), value.expose()));
        others.chain(self.current.iter().map(|current| ("Authorization", current.value.expose())))
    }

    /// Where those that are being sent came from.
    pub(in crate::remote) fn source(&self) -> Option<&'static str> {
        self.current.as_ref().map(|current| current.source)
    }

    /// Answers a 401. Returns whether there is something new to try.
    pub(in crate::remote) fn renew(&mut self, watch: &Watch) -> Fallible<bool> {
        let helpers = self.helpers.clone();
        match std::mem::replace(&mut self.fallback, Fallback::GiveUp) {
            Fallback::Use(next) => self.current = Some(next),
            Fallback::Ask => {
                let Some((login, source)) = watch.run(move || helpers.ask())? else {
                    return Ok(false);
                };
                self.current = Some(self.basic(&login, source));
                self.fallback = Fallback::Report(login);
            }
            Fallback::Report(login) => {
                return watch.run(move || helpers.tell("erase", &login)).map(|()| false);
            }
            Fallback::GiveUp => return Ok(false),
        }
        Ok(true)
    }

    /// The server has accepted them.
    pub(in crate::remote) fn confirm(&mut self, watch: &Watch) -> Fallible<()> {
        let Fallback::Report(login) = &self.fallback else { return Ok(()) };
        let (helpers, login) = (self.helpers.clone(), login.clone());
        self.fallback = Fallback::GiveUp;
        watch.run(move || helpers.tell("store", &login))
    }

    /// Returns the last `Authorization`, and keeps the other headers.
    fn read_headers(&mut self, config: UrlConfig<'_>) -> Option<Authorization> {
        let mut authorization = None;
        for (name, value) in after_last_reset(config.http_values("extraheader"))
            .iter()
            .filter_map(|line| line.split_once_str(":"))
        {
            let (name, value) = (name.trim_ascii(), value.trim_ascii());
            self.hide_header(value);
            if name.eq_ignore_ascii_case(b"authorization") {
                authorization =
                    Some(Authorization { value: Secret::new(value), source: "http.extraHeader" });
            } else {
                self.other_headers.push((name.to_str_lossy().into(), Secret::new(value)));
            }
        }
        authorization
    }

    fn basic(&self, login: &Login, source: &'static str) -> Authorization {
        let value = basic_header(login, &self.secrets);
        Authorization { value: Secret::new(value), source }
    }

    fn hide_header(&self, value: &[u8]) {
        let credential = value.rsplit_str(" ").next().unwrap_or(value);
        self.secrets.add(credential);
        if let Some((user, password)) =
            BASE64_STANDARD.decode(credential).unwrap_or_default().split_once_str(":")
        {
            hide_login(user, password, &self.secrets);
        }
    }
}

/// The value of an `Authorization` header. All forms of the login are hidden from now on.
pub(in crate::remote) fn basic_header(login: &Login, secrets: &Secrets) -> String {
    let [user, password] =
        [&login.user, &login.password].map(|part| part.as_ref().map_or(&[][..], Secret::expose));
    let encoded = BASE64_STANDARD.encode([user, b":", password].concat());
    secrets.add(encoded.as_bytes());
    hide_login(user, password, secrets);
    format!("Basic {encoded}")
}

fn hide_login(user: &[u8], password: &[u8], secrets: &Secrets) {
    secrets.add(password);
    // A short name beside a password is only a name, and may well be part of the URL's path.
    if password.is_empty() || password == b"x-oauth-basic" || user.len() >= 16 {
        secrets.add(user);
    }
}
