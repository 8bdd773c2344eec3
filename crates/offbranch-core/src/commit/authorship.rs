//! Works out the author and the committer of a commit from the options and git's configuration.

use bstr::{BString, ByteSlice};
use gix::actor::{Signature, SignatureRef};
use regex_automata::meta::Regex;

use crate::pattern;

use super::date;
use super::identity::{Person, Role};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::message::CommitEncoding;
use crate::model::{ExistingCommit, split_signature};
use crate::repo::Repo;
use crate::text::shown;
use crate::warning::Warning;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) author: Option<BString>,
    pub(crate) date: Option<String>,
    pub(crate) reset_author: bool,
    /// The committer's name and email address.
    pub(crate) committer: Option<(BString, BString)>,
    pub(crate) committer_date: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Authorship {
    /// Supplies the local time zone for a signature that has no explicit date.
    env: Environment,
    author: Person,
    committer: Person,
}

impl Authorship {
    pub(crate) fn settle(
        repo: &Repo,
        options: &Options,
        inherited_from: Option<&ExistingCommit>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let given_committer =
            options.committer.as_ref().map(|(name, email)| Person::new(name, email)).transpose()?;
        let mut committer = match &given_committer {
            Some(person) => person.clone(),
            None => Role::Committer.person(&repo.config, warnings)?,
        };
        committer.time = match &options.committer_date {
            Some(given) => Some(date::parse_or_relative(given, &repo.config.env, warnings)?),
            None => Role::Committer.date(&repo.config, warnings)?,
        };

        let inherited = inherited_from.filter(|_| !options.reset_author);
        let header =
            inherited.map(|commit| CommitEncoding::of(&repo.config).recode(commit, &commit.author));
        let malformed = || {
            Error::corrupt("the author to inherit", "it is malformed")
                .with_hint("use --reset-author")
        };
        let inherited = header
            .as_deref()
            .map(|header| split_signature(header).ok_or_else(malformed))
            .transpose()?;
        let mut author = match (&options.author, inherited, given_committer) {
            (Some(given), ..) => named(repo, given)?,
            (None, Some((name, email, _)), _) => Person::new(name, email)?,
            (None, None, Some(committer)) => committer,
            (None, None, None) => Role::Author.person(&repo.config, warnings)?,
        };
        author.time = match (&options.date, inherited.and_then(|(.., time)| time)) {
            (Some(given), _) => Some(date::parse_or_relative(given, &repo.config.env, warnings)?),
            (None, Some(time)) => Some(time),
            (None, None) => Role::Author.date(&repo.config, warnings)?,
        };
        Ok(Self { env: repo.config.env.clone(), author, committer })
    }

    pub(crate) fn author(&self) -> Signature {
        self.author.signature(&self.env)
    }

    pub(crate) fn committer(&self) -> Signature {
        self.committer.signature(&self.env)
    }
}

/// Resolves `--author` as git does. `given` is either `Name <email>`, or a pattern that selects the
/// newest matching author on any ref.
fn named(repo: &Repo, given: &[u8]) -> Result<Person> {
    if let Some((name, email, _)) = split_signature(given) {
        return Person::new(name, email);
    }
    let unknown = || {
        ErrorKind::Identity
            .error(format!("no author in the history matches {}", shown(given)))
            .with_hint("write it as 'Name <email>'")
    };
    let pattern = basic_regex(&given.to_str_lossy()).ok_or_else(unknown)?;
    let mailmap = mailmap(repo)?;
    let matching_author = |commit: &ExistingCommit| {
        let (name, email, _) = split_signature(&commit.author)?;
        let author = mailmap.resolve(SignatureRef {
            name: name.into(),
            email: email.into(),
            time: "0 +0000",
        });
        pattern.is_match(&format!("{} <{}>", author.name, author.email)).then_some(author)
    };
    let commit = repo.search(repo.all_tips()?, |commit| matching_author(commit).is_some())?;
    let author = commit.as_ref().and_then(matching_author).ok_or_else(unknown)?;
    Person::new(&author.name, &author.email)
}

/// Loads the mailmap. Like git, this skips the files that cannot be read.
fn mailmap(repo: &Repo) -> Result<gix::mailmap::Snapshot> {
    let in_bare_head = || repo.work_tree().is_none().then(|| "HEAD:.mailmap".into());
    let blob = repo
        .config
        .string("mailmap.blob")
        .or_else(in_bare_head)
        .and_then(|name| repo.find_object(&name));
    let read = |path: Option<std::path::PathBuf>| std::fs::read(path?).ok();
    let texts = [
        read(repo.work_tree().map(|root| root.join(".mailmap"))),
        blob.and_then(|id| repo.objects().blob(id, b".mailmap").ok()),
        read(repo.configured_path("mailmap.file")?),
    ];
    Ok(gix::mailmap::Snapshot::from_bytes(&bstr::join("\n", texts.iter().flatten())))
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
    pattern::compile(&extended, pattern::syntax().case_insensitive(true)).ok()
}
