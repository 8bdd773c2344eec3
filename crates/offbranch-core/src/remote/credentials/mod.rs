//! Which credentials go to an HTTP server. One set is sent, and only to the origin that it is for.

pub(crate) mod answer;
mod cookies;
mod helpers;
mod netrc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bstr::{BString, ByteSlice};

use self::answer::Answer;
use self::helpers::Helpers;
use super::address::Login;
use super::failure::Fallible;
use super::secrets::Secrets;
use super::transport::Watch;
use super::url_config::{UrlConfig, after_last_reset};
use super::{Access, Secret};
use crate::text::shown;

/// As in git, a helper that asks to continue gets this many challenges.
const MAX_STAGES: usize = 3;

/// The source that error messages name for a password which an `insteadOf` rule put in the URL.
pub(super) const REWRITTEN_URL: &str = "an insteadOf rule in git's configuration";

/// The value of an `Authorization` header, and what to call its source.
#[derive(Clone)]
struct Authorization {
    value: Secret,
    source: String,
}

pub(super) struct Credentials {
    current: Option<Authorization>,
    after_401: Fallback,
    /// The cookies, and all of `http.extraHeader` except `Authorization`.
    other_headers: Vec<(String, Secret)>,
    helpers: Helpers,
    secrets: Secrets,
}

enum Fallback {
    Use(Authorization),
    /// The URL has a user alone, who may be a token, or only the name to ask the helpers about.
    UseAndAsk(Authorization),
    Ask,
    /// The current ones came from asking, and the helpers want to hear how they fare.
    Report {
        answer: Answer,
        stage: usize,
        is_stored: bool,
    },
    GiveUp,
}

impl Credentials {
    /// Sets up the credentials for one origin. `login` comes from the URL. It is `None` for an
    /// origin that the user did not name, which gets only what is saved for that very host.
    pub(super) fn new(config: UrlConfig<'_>, login: Option<&Login>, access: &Access) -> Self {
        let mut this = Self {
            current: None,
            after_401: Fallback::Ask,
            other_headers: Vec::new(),
            helpers: Helpers::new(config, access),
            secrets: access.secrets.clone(),
        };
        let cookies = cookies::header_for(config, access);
        this.other_headers.extend(cookies.map(|value| ("Cookie".into(), value)));
        let user = login.and_then(|login| login.user.as_ref());
        let from_netrc = netrc::find(&access.config.env, config.url.bare_host(), user)
            .map(|login| this.basic(&login, ".netrc"));
        let Some(login) = login else {
            this.after_401 = from_netrc.map_or(Fallback::Ask, Fallback::Use);
            return this;
        };

        let header = this.read_headers(config);
        let token = access.token.clone().map(|(token, source)| {
            let user = user.cloned().unwrap_or_else(|| Secret::new(token_user(&config.url.host)));
            this.basic(&Login { user: Some(user), password: Some(token) }, source)
        });
        let is_rewritten = login.password.as_ref().is_some_and(|it| config.rewrite_supplies(it));
        let url_source = if is_rewritten { REWRITTEN_URL } else { "the URL" };
        let from_url = user.map(|_| this.basic(login, url_source));
        let whole_login = from_url.clone().filter(|_| login.password.is_some());
        match whole_login.or(token).or(header).or(from_netrc) {
            Some(chosen) => (this.current, this.after_401) = (Some(chosen), Fallback::GiveUp),
            None => this.after_401 = from_url.map_or(Fallback::Ask, Fallback::UseAndAsk),
        }
        let later =
            if this.has_untried_user() { "those in the URL, if it asks" } else { "none yet" };
        log::debug!(
            "credentials for {}: {}",
            config.url.origin(),
            this.source().as_deref().unwrap_or(later)
        );
        this
    }

    pub(super) fn headers(&self) -> Vec<(String, Secret)> {
        let authorization =
            self.current.iter().map(|it| ("Authorization".into(), it.value.clone()));
        self.other_headers.iter().cloned().chain(authorization).collect()
    }

    /// Where those that are being sent came from.
    pub(super) fn source(&self) -> Option<String> {
        self.current.as_ref().map(|current| current.source.clone())
    }

    /// The headers that a gate in front of the server may need, whoever logs in behind it.
    pub(super) fn headers_without_login(&self) -> Vec<(String, Secret)> {
        self.other_headers.clone()
    }

    /// Whether the URL's user has not been tried yet. Some servers hide from strangers without a 401.
    pub(super) fn has_untried_user(&self) -> bool {
        matches!(self.after_401, Fallback::UseAndAsk(_))
    }

    /// Answers a 401 with these `WWW-Authenticate` values. Returns whether there is more to try.
    pub(super) fn renew(&mut self, challenges: Vec<BString>, watch: &Watch) -> Fallible<bool> {
        let helpers = self.helpers.clone();
        let (question, stage) = match std::mem::replace(&mut self.after_401, Fallback::GiveUp) {
            Fallback::Use(next) => {
                log::debug!("trying the credentials from {}", next.source);
                self.current = Some(next);
                return Ok(true);
            }
            Fallback::UseAndAsk(next) => {
                (self.current, self.after_401) = (Some(next), Fallback::Ask);
                return Ok(true);
            }
            Fallback::Ask => (helpers.first_question(), 1),
            Fallback::Report { answer, stage, .. } if answer.continues() && stage < MAX_STAGES => {
                (answer, stage + 1)
            }
            Fallback::Report { answer, .. } => {
                return watch
                    .run(move || helpers.tell("erase", &answer, &challenges))
                    .map(|()| false);
            }
            Fallback::GiveUp => return Ok(false),
        };
        let Some((answer, source)) = watch.run(move || helpers.ask(question, &challenges))? else {
            return Ok(false);
        };
        log::debug!("trying the credentials from {source}");
        self.current = Some(match answer.ready_made_header() {
            Some(value) => {
                hide_header(value.expose(), &self.secrets);
                Authorization { value, source: source.into() }
            }
            None => self.basic(&answer.login(), source),
        });
        self.after_401 = Fallback::Report { answer, stage, is_stored: false };
        Ok(true)
    }

    /// The server has accepted them.
    pub(super) fn confirm(&mut self, watch: &Watch) -> Fallible<()> {
        let Fallback::Report { answer, is_stored: is_stored @ false, .. } = &mut self.after_401
        else {
            return Ok(());
        };
        *is_stored = true;
        let helpers = self.helpers.clone();
        let answer = answer.clone();
        watch.run(move || helpers.tell("store", &answer, &[]))
    }

    /// Returns the last `Authorization`, and keeps the other headers.
    fn read_headers(&mut self, config: UrlConfig<'_>) -> Option<Authorization> {
        let mut authorization = None;
        let lines = after_last_reset(config.http_values("extraheader"));
        for (name, value) in lines.iter().filter_map(|line| line.split_once_str(":")) {
            let name = name.trim_ascii();
            let value = Secret::new(value.trim_ascii());
            hide_header(value.expose(), &self.secrets);
            if name.eq_ignore_ascii_case(b"authorization") {
                authorization = Some(Authorization { value, source: "http.extraHeader".into() });
            } else {
                self.other_headers.push((name.to_str_lossy().into(), value));
            }
        }
        authorization
    }

    fn basic(&self, login: &Login, source: &'static str) -> Authorization {
        let value = Secret::new(basic_header(login, &self.secrets));
        let [user, password] =
            [&login.user, &login.password].map(|it| it.as_ref().map_or(&[][..], Secret::expose));
        match may_be_token(user, password) {
            true => Authorization { value, source: source.into() },
            false => {
                Authorization { value, source: format!("{source}, as the user {}", shown(user)) }
            }
        }
    }
}

/// The user that goes with a token, unless the URL has one. Most hosts take any.
fn token_user(host: &str) -> &'static str {
    match host {
        "bitbucket.org" | "www.bitbucket.org" => "x-token-auth",
        _ => "x-access-token",
    }
}

pub(super) fn has_login(headers: &[(String, Secret)]) -> bool {
    headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("authorization"))
}

/// The value of an `Authorization` header. All forms of the login are hidden from now on.
pub(super) fn basic_header(login: &Login, secrets: &Secrets) -> String {
    let [user, password] =
        [&login.user, &login.password].map(|part| part.as_ref().map_or(&[][..], Secret::expose));
    let encoded = BASE64_STANDARD.encode([user, b":", password].concat());
    secrets.add(encoded.as_bytes());
    hide_login(user, password, secrets);
    format!("Basic {encoded}")
}

/// Hides the credential in a header's value, and the login that it may encode.
pub(super) fn hide_header(value: &[u8], secrets: &Secrets) {
    let credential = value.rsplit_str(" ").next().unwrap_or(value);
    secrets.add(credential);
    let decoded = BASE64_STANDARD.decode(credential).unwrap_or_default();
    if let Some((user, password)) = decoded.split_once_str(":") {
        hide_login(user, password, secrets);
    }
}

fn hide_login(user: &[u8], password: &[u8], secrets: &Secrets) {
    secrets.add(password);
    if may_be_token(user, password) {
        secrets.add(user);
    }
}

/// A short name beside a password is only a name, and may well be part of the URL's path.
fn may_be_token(user: &[u8], password: &[u8]) -> bool {
    password.is_empty() || password == b"x-oauth-basic" || user.len() >= 16
}

#[cfg(test)]
mod tests {
    use super::token_user;

    #[test]
    fn only_bitbucket_gets_a_user_of_its_own() {
        assert_eq!(token_user("bitbucket.org"), "x-token-auth");
        for host in ["github.com", "gitlab.com", "dev.azure.com", "bitbucket.org.example.com"] {
            assert_eq!(token_user(host), "x-access-token");
        }
    }
}
