//! Settings that can be limited to some URLs, such as `http.<url>.extraHeader`.

use bstr::{BString, ByteSlice};

use super::Secret;
use super::address::HttpUrl;
use crate::git::{Config, Setting};

/// How closely a pattern fits: by its host, then its path, then whether it names the user.
type Closeness = (usize, usize, bool);

#[derive(Clone, Copy)]
pub(super) struct UrlConfig<'a> {
    pub(super) all: &'a Config,
    pub(super) url: &'a HttpUrl,
    pub(super) user: Option<&'a [u8]>,
}

impl<'a> UrlConfig<'a> {
    /// Returns all settings of `section.name` that apply to the URL, in order. `name` must be in
    /// lower case.
    pub(super) fn all(
        self,
        section: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = (Closeness, &'a Setting)> {
        let settings = self.all.section(section).filter(move |(_, own, _)| *own == name.as_bytes());
        settings.filter_map(move |(pattern, _, setting)| match pattern {
            None => Some(((0, 0, false), setting)),
            Some(pattern) => Some((self.closeness(pattern.to_str().ok()?)?, setting)),
        })
    }

    /// The values of an `http` setting. Git skips one that fits less closely than an earlier one.
    pub(super) fn http_values(self, name: &'a str) -> impl Iterator<Item = &'a Setting> {
        let mut closest = Closeness::default();
        self.all("http", name).filter_map(move |(closeness, setting)| {
            closest = closest.max(closeness);
            (closeness == closest).then_some(setting)
        })
    }

    /// The environment's `variable`, or else the `http` setting.
    pub(super) fn http_text(self, variable: &str, name: &'a str) -> Option<BString> {
        self.all
            .env
            .nonempty(variable)
            .or_else(|| Some(self.http_values(name).last()?.text().into()))
            .filter(|text| !text.is_empty())
    }

    /// Whether a `url.<base>.insteadOf` rule for this server has `password` in its base.
    pub(super) fn rewrite_supplies(self, password: &Secret) -> bool {
        let rules = self.all.section("url");
        let rules = rules.filter(|(_, name, _)| matches!(*name, b"insteadof" | b"pushinsteadof"));
        let mut bases = rules.filter_map(|(base, _, _)| HttpUrl::parse(base?.to_str().ok()?));
        bases.any(|(url, login)| {
            url.origin() == self.url.origin()
                && login.password.is_some_and(|own| own.expose() == password.expose())
        })
    }

    fn closeness(self, pattern: &str) -> Option<Closeness> {
        // For credentials, a host alone is a pattern too.
        let with_scheme = || HttpUrl::parse(&format!("{}://{pattern}", self.url.scheme()));
        let (pattern, login) =
            if pattern.contains("://") { HttpUrl::parse(pattern) } else { with_scheme() }?;
        let wanted: Vec<_> = pattern.host.split('.').collect();
        let actual: Vec<_> = self.url.host.split('.').collect();
        let is_match = (pattern.is_secure, pattern.port, wanted.len())
            == (self.url.is_secure, self.url.port, actual.len())
            && wanted
                .iter()
                .zip(&actual)
                .all(|(wanted, actual)| *wanted == "*" || wanted == actual)
            && self
                .url
                .path
                .strip_prefix(&pattern.path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            && login.user.as_ref().is_none_or(|user| Some(user.expose()) == self.user);
        is_match.then_some((pattern.host.len(), pattern.path.len(), login.user.is_some()))
    }
}

/// An empty value takes back those before it.
pub(super) fn after_last_reset<'a>(settings: impl Iterator<Item = &'a Setting>) -> Vec<&'a [u8]> {
    let values: Vec<&[u8]> = settings.map(Setting::text).collect();
    values.rsplit(|value| value.is_empty()).next().unwrap_or_default().to_vec()
}
