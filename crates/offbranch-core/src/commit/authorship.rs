//! The author and the committer of one commit, after the options have had their say.

use bstr::ByteSlice;
use gix::actor::{Signature, SignatureRef};
use gix::revision::walk::Sorting;
use regex_lite::{Regex, RegexBuilder};

use super::identity::{Person, Role};
use super::{Stored, date};
use crate::error::Reading;
use crate::message::CommitEncoding;
use crate::settings::Settings;
use crate::text::shown;
use crate::{ErrorKind, Result, Warning, history};

#[derive(Clone)]
pub(crate) struct Authorship {
    author: Person,
    committer: Person,
}

impl Authorship {
    pub(crate) fn settle(
        git: &gix::Repository,
        settings: &Settings,
        inherited_from: Option<&Stored>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut committer = Role::Committer.person(git, warnings)?;
        committer.time = Role::Committer.date()?;

        let inherited = inherited_from.filter(|_| !settings.reset_author);
        let header = inherited.map(|commit| CommitEncoding::of(git).recode(commit, &commit.author));
        let inherited =
            header.as_deref().map(SignatureRef::from_bytes).transpose().reading("the author")?;
        let mut author = match (&settings.author, inherited) {
            (Some(given), _) => named(git, given)?,
            (None, Some(inherited)) => Person::new(inherited.name, inherited.email)?,
            (None, None) => Role::Author.person(git, warnings)?,
        };
        author.time = match (&settings.date, inherited) {
            (Some(given), _) => Some(date::parse_or_relative(given)?),
            (None, Some(inherited)) => Some(inherited.time().reading("the author's date")?),
            (None, None) => Role::Author.date()?,
        };
        Ok(Self { author, committer })
    }

    pub(crate) fn author(&self) -> Signature {
        self.author.signature()
    }

    pub(crate) fn committer(&self) -> Signature {
        self.committer.signature()
    }
}

/// `Name <email>`, or else the newest author on any ref who matches `given`.
fn named(git: &gix::Repository, given: &[u8]) -> Result<Person> {
    let identity = given
        .split_once_str("<")
        .and_then(|(name, rest)| Some((name, rest.split_once_str(">")?.0)));
    if let Some((name, email)) = identity {
        return Person::new(name, email);
    }
    let unknown = || {
        ErrorKind::Identity
            .error(format!("no author in the history matches {}", shown(given)))
            .with_hint("write it as 'Name <email>'")
    };
    let pattern = basic_regex(&given.to_str_lossy()).ok_or_else(unknown)?;

    let references = git.references().reading("the refs")?;
    let commits =
        references.all().reading("the refs")?.filter_map(|it| it.ok()?.peel_to_commit().ok());
    let tips = commits.map(|commit| commit.id).chain(history::head(git)?);
    let walk = git.rev_walk(tips).sorting(Sorting::ByCommitTime(Default::default()));
    let mailmap = git.open_mailmap();
    for info in walk.all().reading("the history")? {
        let commit = info.and_then(|info| info.object()).reading("the history")?;
        let Ok(author) = commit.author().map(|author| mailmap.resolve_cow(author)) else {
            continue;
        };
        if pattern.is_match(&format!("{} <{}>", author.name, author.email)) {
            return Person::new(&author.name, &author.email);
        }
    }
    Err(unknown())
}

/// Git's patterns are POSIX basic ones, where `+?(){}|` are special only after a backslash.
fn basic_regex(pattern: &str) -> Option<Regex> {
    let mut extended = String::new();
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        let is_escaped = character == '\\';
        let character = if is_escaped { characters.next()? } else { character };
        if is_escaped != "+?(){}|".contains(character) {
            extended.push('\\');
        }
        extended.push(character);
    }
    RegexBuilder::new(&extended).case_insensitive(true).build().ok()
}
