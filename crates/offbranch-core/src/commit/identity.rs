//! Who is committing, from the variables and settings that git reads.

use bstr::{BString, ByteSlice};
use gix::actor::Signature;
use gix::date::Time;

use super::date;
use crate::environment::Environment;
use crate::error::{ErrorKind, Result};
use crate::git::Config;
use crate::sys;
use crate::text::escaped;
use crate::warning::{Warning, WarningKind};

const HINT: &str = "set user.name and user.email with 'git config'";

#[derive(Clone, Copy)]
pub(super) enum Role {
    Author,
    Committer,
}

#[derive(Clone)]
pub(super) struct Person {
    pub(super) name: BString,
    pub(super) email: BString,
    /// The date of the signature. `None` stands for the moment of committing.
    pub(super) time: Option<Time>,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Role::Author => "author",
            Role::Committer => "committer",
        }
    }

    fn variable(self, field: &str) -> String {
        format!("GIT_{}_{field}", self.name()).to_ascii_uppercase()
    }

    pub(super) fn date(self, config: &Config, warnings: &mut Vec<Warning>) -> Result<Option<Time>> {
        let name = self.variable("date");
        let text = config.env.nonempty(&name);
        text.map(|text| {
            date::parse(&text.to_str_lossy(), &config.env, warnings).map_err(|error| error.at(name))
        })
        .transpose()
    }

    /// The configured person, without a date.
    pub(super) fn person(self, config: &Config, warnings: &mut Vec<Warning>) -> Result<Person> {
        let setting = |field: &str| {
            let own = config.nonempty(format!("{}.{field}", self.name()));
            config
                .env
                .variable(&self.variable(field))
                .or(own)
                .or_else(|| config.string(format!("user.{field}")))
        };
        let name = setting("name");
        let email = setting("email");
        if (name.is_none() || email.is_none())
            && config.boolean("user.useConfigOnly")? == Some(true)
        {
            let message =
                format!("no {} is configured, and user.useConfigOnly is set", self.name());
            return Err(ErrorKind::Identity.error(message).with_hint(HINT));
        }
        let email = email.or_else(|| config.env.nonempty("EMAIL"));
        if let (Some(name), Some(email)) = (&name, &email) {
            return Person::new(name, email);
        }

        let (system_name, system_email) = system_user();
        let person = Person::new(&name.unwrap_or(system_name), &email.unwrap_or(system_email))?;
        let name = escaped(&person.name);
        let email = escaped(&person.email);
        let warning = WarningKind::NoIdentity
            .warning(format!("no identity is configured; using {name} <{email}>"));
        let warning = warning.with_hint(HINT);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
        Ok(person)
    }
}

impl Person {
    pub(super) fn new(name: &[u8], email: &[u8]) -> Result<Self> {
        let name = without_delimiters(name);
        let email = without_delimiters(email);
        if name.is_empty() {
            let message = format!("the identity <{}> has no name", escaped(&email));
            return Err(ErrorKind::Identity.error(message).with_hint(HINT));
        }
        Ok(Self { name, email, time: None })
    }

    pub(super) fn signature(&self, env: &Environment) -> Signature {
        let time = self.time.unwrap_or_else(|| date::now(env));
        Signature { name: self.name.clone(), email: self.email.clone(), time }
    }
}

/// Formats `person` as `Name <email>`.
pub(crate) fn name_and_email(person: &Signature) -> Vec<u8> {
    [&person.name, &b" <"[..], &person.email, b">"].concat()
}

/// Trims the punctuation that git trims, and drops every byte that could forge a commit header.
fn without_delimiters(text: &[u8]) -> BString {
    let is_kept = |byte: &u8| *byte > b' ' && !b",:;<>\"\\'".contains(byte);
    let start = text.iter().position(is_kept).unwrap_or(0);
    let end = text.iter().rposition(is_kept).map_or(0, |last| last + 1);
    text[start..end].iter().copied().filter(|byte| !b"\0\n<>".contains(byte)).collect()
}

/// Derives a name and an email address from the user's account and the host name.
fn system_user() -> (BString, BString) {
    let sys::Account { login, full_name, host } = sys::account();
    let email = [&login, &b"@"[..], &host].concat();
    let name = full_name.map(|name| without_delimiters(&name)).filter(|name| !name.is_empty());
    (name.unwrap_or(login), email.into())
}
