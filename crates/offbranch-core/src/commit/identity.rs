//! Who is committing, from the variables and settings that git reads.

use std::os::unix::ffi::OsStringExt;

use bstr::{BString, ByteSlice};
use gix::actor::Signature;
use gix::date::Time;

use super::date;
use crate::repo::Config;
use crate::text::escaped;
use crate::{ErrorKind, Result, Warning};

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
    /// None for the moment of committing.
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

    pub(super) fn date(self) -> Result<Option<Time>> {
        let name = self.variable("date");
        let text = variable(&name).filter(|text| !text.is_empty());
        text.map(|text| date::parse(&text.to_str_lossy()).map_err(|error| error.at(name)))
            .transpose()
    }

    /// The configured person, without a date.
    pub(super) fn person(
        self,
        git: &gix::Repository,
        warnings: &mut Vec<Warning>,
    ) -> Result<Person> {
        let config = Config::of(git);
        let setting = |field: &str| {
            let own =
                config.string(&format!("{}.{field}", self.name())).filter(|it| !it.is_empty());
            variable(&self.variable(field))
                .or(own)
                .or_else(|| config.string(&format!("user.{field}")))
        };
        let (name, email) = (setting("name"), setting("email"));
        if (name.is_none() || email.is_none())
            && config.boolean("user.useConfigOnly")? == Some(true)
        {
            let message =
                format!("no {} is configured, and user.useConfigOnly is set", self.name());
            return Err(ErrorKind::Identity.error(message).with_hint(HINT));
        }
        let email = email.or_else(|| variable("EMAIL").filter(|email| !email.is_empty()));
        if let (Some(name), Some(email)) = (&name, &email) {
            return Person::new(name, email);
        }

        let (system_name, system_email) = system_user();
        let person = Person::new(&name.unwrap_or(system_name), &email.unwrap_or(system_email))?;
        let (name, email) = (escaped(&person.name), escaped(&person.email));
        let warning = Warning::new(format!("no identity is configured; using {name} <{email}>"));
        let warning = warning.with_hint(HINT);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
        Ok(person)
    }
}

impl Person {
    pub(super) fn new(name: &[u8], email: &[u8]) -> Result<Self> {
        let (name, email) = (without_delimiters(name), without_delimiters(email));
        if name.is_empty() {
            let message = format!("the identity <{}> has no name", escaped(&email));
            return Err(ErrorKind::Identity.error(message).with_hint(HINT));
        }
        Ok(Self { name, email, time: None })
    }

    pub(super) fn signature(&self) -> Signature {
        let time = self.time.unwrap_or_else(date::now);
        Signature { name: self.name.clone(), email: self.email.clone(), time }
    }
}

/// `Name <email>`.
pub(crate) fn name_and_email(person: &Signature) -> Vec<u8> {
    [&person.name, &b" <"[..], &person.email, b">"].concat()
}

/// Trims the punctuation that git trims, and drops all that could forge a header.
fn without_delimiters(text: &[u8]) -> BString {
    let is_kept = |byte: &u8| *byte > b' ' && !b",:;<>\"\\'".contains(byte);
    let start = text.iter().position(is_kept).unwrap_or(0);
    let end = text.iter().rposition(is_kept).map_or(0, |last| last + 1);
    text[start..end].iter().copied().filter(|byte| !b"\0\n<>".contains(byte)).collect()
}

fn variable(name: &str) -> Option<BString> {
    std::env::var_os(name).map(|value| value.into_vec().into())
}

/// A name and an email from the system. A static binary has only `/etc/passwd`, if that.
fn system_user() -> (BString, BString) {
    let uid = rustix::process::getuid().as_raw().to_string();
    let passwd = std::fs::read("/etc/passwd").unwrap_or_default();
    let account =
        passwd.lines().find_map(|line| match line.split_str(":").collect::<Vec<_>>()[..] {
            [login, _, id, _, details, ..] if id == uid.as_bytes() => Some((login, details)),
            _ => None,
        });
    let login = account
        .map(|(login, _)| BString::from(login))
        .or_else(|| variable("USER").filter(|login| !login.is_empty()))
        .unwrap_or_else(|| if uid == "0" { "root".into() } else { format!("uid{uid}").into() });
    let full_name = account.and_then(|(_, details)| details.split_str(",").next());
    let name = full_name.map(without_delimiters).filter(|name| !name.is_empty() && name != "&");
    let email = [&login, &b"@"[..], rustix::system::uname().nodename().to_bytes()].concat();
    (name.unwrap_or(login), email.into())
}
