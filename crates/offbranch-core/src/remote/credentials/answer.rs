//! The lines that git and its credential helpers exchange, as `git-credential(1)` describes them.
//!
//! gix-credentials drops `state[]` and `continue`, and refuses a whole answer over a password that
//! is not UTF-8.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};

use crate::remote::Secret;
use crate::remote::address::{HttpUrl, Login};

/// The attributes with one value, in the order in which git writes them.
const KEYS: [&str; 10] = [
    "authtype",
    "credential",
    "ephemeral",
    "protocol",
    "host",
    "path",
    "username",
    "password",
    "oauth_refresh_token",
    "password_expiry_utc",
];
const CAPABILITIES: [&str; 2] = ["authtype", "state"];

/// The credential attributes known so far for one login. Each helper gets them, and adds to them.
#[derive(Clone, Default)]
pub(crate) struct Answer {
    values: HashMap<&'static str, Secret>,
    /// The capabilities that a helper has announced.
    capabilities: Vec<&'static str>,
    /// The `state[]` values that helpers want passed back on the next call.
    pub(super) state: Vec<Secret>,
    pub(super) has_quit: bool,
    continues: bool,
}

impl Answer {
    pub(super) fn get(&self, key: &str) -> Option<&Secret> {
        self.values.get(key)
    }

    pub(super) fn set(&mut self, key: &'static str, value: Secret) {
        self.values.insert(key, value);
    }

    /// Takes in a helper's output, up to an empty line or one that makes no sense.
    pub(crate) fn read(&mut self, output: &[u8]) {
        let is_true = |value: &[u8]| crate::text::boolean(value) == Some(true);
        let among = |names: &[&'static str], name: &[u8]| {
            names.iter().copied().find(|known| known.as_bytes() == name)
        };
        for (key, value) in output.lines().map_while(|line| line.split_once_str("=")) {
            match key {
                b"capability[]" => self.capabilities.extend(among(&CAPABILITIES, value)),
                b"state[]" => self.state.push(Secret::new(value)),
                b"continue" => self.continues = is_true(value),
                b"quit" => self.has_quit = is_true(value),
                b"ephemeral" if is_true(value) => self.set("ephemeral", Secret::new("1")),
                b"ephemeral" => _ = self.values.remove("ephemeral"),
                b"url" => {
                    let login = value.to_str().ok().and_then(HttpUrl::parse).map(|(_, it)| it);
                    let Login { user, password } = login.unwrap_or_default();
                    self.values.extend(user.map(|user| ("username", user)));
                    self.values.extend(password.map(|password| ("password", password)));
                }
                _ => self.values.extend(among(&KEYS, key).map(|key| (key, Secret::new(value)))),
            }
        }
        // The refresh token stays, so that a later helper can get a new password with it.
        if self.has_expired() {
            self.forget_secrets();
        }
    }

    /// The input for `get`, which offers all that we can do.
    pub(super) fn question(&self, challenges: &[BString], state: &[Secret]) -> Option<Vec<u8>> {
        self.lines(&CAPABILITIES, challenges, state)
    }

    /// The input for `store` and `erase`.
    pub(crate) fn report(&self, challenges: &[BString]) -> Option<Vec<u8>> {
        self.lines(&self.capabilities, challenges, &self.state)
    }

    /// Formats the `key=value` lines for a helper. Returns `None` if a value holds a line end,
    /// which would let a URL ask for another host's password.
    fn lines(
        &self,
        capabilities: &[&str],
        challenges: &[BString],
        state: &[Secret],
    ) -> Option<Vec<u8>> {
        let has = |name: &&str| capabilities.contains(name);
        let offered = CAPABILITIES.into_iter().filter(has);
        let mut pairs: Vec<(&str, &[u8])> =
            offered.map(|it| ("capability[]", it.as_bytes())).collect();
        let keys = &KEYS[if has(&"authtype") { 0 } else { 3 }..];
        pairs.extend(keys.iter().filter_map(|key| Some((*key, self.get(key)?.expose()))));
        pairs.extend(challenges.iter().map(|challenge| ("wwwauth[]", challenge.as_slice())));
        if has(&"state") {
            pairs.extend(self.continues.then_some(("continue", &b"1"[..])));
            pairs.extend(state.iter().map(|state| ("state[]", state.expose())));
        }
        let line = |(key, value): (&str, &[u8])| {
            value
                .find_byteset(b"\r\n\0")
                .is_none()
                .then(|| [key.as_bytes(), b"=", value, b"\n"].concat())
        };
        pairs.into_iter().map(line).collect::<Option<Vec<_>>>().map(|lines| lines.concat())
    }

    pub(super) fn has_expired(&self) -> bool {
        let expiry = self.get("password_expiry_utc").and_then(|it| it.expose().to_str().ok());
        let expiry = expiry.and_then(|seconds| seconds.parse::<i64>().ok());
        expiry.is_some_and(|expiry| expiry > 0 && expiry < jiff::Timestamp::now().as_second())
    }

    pub(super) fn forget_secrets(&mut self) {
        self.values
            .retain(|key, _| !["password", "credential", "password_expiry_utc"].contains(key));
        self.continues = false;
    }

    /// Whether the helper expects another 401, and wants to be asked again then.
    pub(super) fn continues(&self) -> bool {
        self.continues
    }

    pub(super) fn is_complete(&self) -> bool {
        let Login { user, password } = self.login();
        user.and(password).or(self.ready_made_header()).is_some()
    }

    pub(super) fn login(&self) -> Login {
        Login { user: self.get("username").cloned(), password: self.get("password").cloned() }
    }

    /// The value for `Authorization`, if a helper gave a scheme such as `Bearer` and a credential.
    pub(super) fn ready_made_header(&self) -> Option<Secret> {
        let parts = [self.get("authtype")?.expose(), self.get("credential")?.expose()];
        Some(Secret::new(bstr::join(" ", parts)))
    }
}
