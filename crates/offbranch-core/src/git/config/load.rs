//! Reading configuration from git's files and variables, with their includes.
//!
//! gix parses each file. Its own loading misses an include that is spelled `[Include]` or `[includeif]`.

use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::config::parse::{EventRef, Events};

use super::condition::Conditions;
use super::{Config, IncludeContext, Scope, Setting, normalised, parameters};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::text::{shown, shown_path};
use crate::warning::{Warning, WarningKind};

const MAX_INCLUDE_DEPTH: usize = 10;

type Pair = (BString, Option<BString>);

impl Config {
    /// Loads all configuration that applies to the repository at `place`. `own_files` are that
    /// repository's configuration files.
    pub(crate) fn load(
        env: &Environment,
        place: Option<IncludeContext<'_>>,
        own_files: &[PathBuf],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let load = |remote_urls, warnings: &mut Vec<Warning>| {
            let conditions = Conditions { place, env, remote_urls };
            let config = Self { settings: Vec::new(), env: env.clone() };
            let mut loader = Loader { config, conditions, depth: 0 };
            loader.add_everything(own_files, warnings).map(|()| loader.config)
        };
        let config = load(Vec::new(), warnings)?;
        // A `hasconfig:` condition tests remote URLs that may be configured further down, so it
        // takes a second pass.
        let asks_for_urls = |condition: &[u8]| condition.starts_with(b"hasconfig:");
        if !config.section("includeif").any(|(condition, ..)| condition.is_some_and(asks_for_urls))
        {
            return Ok(config);
        }
        let urls = config.section("remote").filter(|(_, name, _)| *name == b"url");
        load(urls.map(|(.., url)| url.text().into()).collect(), &mut Vec::new())
    }

    /// The repository's file at `path` without its includes, which is how git reads the format.
    pub(crate) fn of_file(path: &Path) -> Result<Self> {
        let setting = |(key, value)| Setting { key, value, scope: Scope::Repository };
        Ok(Self { settings: read(path)?.into_iter().map(setting).collect(), ..Self::default() })
    }
}

struct Loader<'a> {
    config: Config,
    conditions: Conditions<'a>,
    depth: usize,
}

impl Loader<'_> {
    fn add_everything(&mut self, own_files: &[PathBuf], warnings: &mut Vec<Warning>) -> Result<()> {
        let env = self.conditions.env;
        let mut has_warned = false;
        for path in global_files(env) {
            match fs::File::open(&path) {
                // A container's user often has another user's HOME.
                Err(cause) if cause.kind() == PermissionDenied => {
                    if !std::mem::replace(&mut has_warned, true) {
                        let warning = WarningKind::UnreadableSettings
                            .warning(format!("{:#}", Error::io("read", &path, &cause)));
                        warnings.push(warning.with_hint("its settings are ignored; check HOME"));
                    }
                }
                Err(cause) if cause.kind() == NotFound => {}
                _ => self.add_file(&path, Scope::Global)?,
            }
        }
        own_files.iter().try_for_each(|path| self.add_file(path, Scope::Repository))?;
        env.settings.iter().try_for_each(|(key, _)| check_key(key))?;
        let given = env.settings.iter().map(|(key, value)| (key.clone(), Some(value.clone())));
        parameters::from_environment(env)?
            .into_iter()
            .chain(given)
            .try_for_each(|(key, value)| self.add((normalised(&key), value), Scope::Command, None))
    }

    fn add_file(&mut self, path: &Path, scope: Scope) -> Result<()> {
        read(path)?.into_iter().try_for_each(|pair| self.add(pair, scope, Some(path)))
    }

    fn add(&mut self, (key, value): Pair, scope: Scope, file: Option<&Path>) -> Result<()> {
        let condition =
            key.strip_prefix(b"includeif.").and_then(|rest| rest.strip_suffix(b".path"));
        let includes = key == "include.path"
            || condition.is_some_and(|condition| self.conditions.holds(condition, file));
        let included = includes.then(|| value.clone().unwrap_or_default());
        self.config.settings.push(Setting { key, value, scope });
        included.map_or(Ok(()), |path| self.include(&path, scope, file))
    }

    fn include(&mut self, value: &[u8], scope: Scope, file: Option<&Path>) -> Result<()> {
        let refuse = |hint| {
            ErrorKind::Config.error(format!("cannot include {}", shown(value))).with_hint(hint)
        };
        let path = self
            .config
            .env
            .expand_path(value)
            .ok_or_else(|| refuse("check that path, and HOME"))?;
        let path = match file.and_then(Path::parent) {
            Some(directory) => directory.join(path),
            None if path.is_absolute() => path,
            None => return Err(refuse("only a file can include a relative path")),
        };
        if self.depth == MAX_INCLUDE_DEPTH {
            return Err(refuse("includes are nested more than 10 deep; look for a circle"));
        }
        self.depth += 1;
        self.add_file(&path, scope)?;
        self.depth -= 1;
        Ok(())
    }
}

fn global_files(env: &Environment) -> Vec<PathBuf> {
    let system = env.path("GIT_CONFIG_SYSTEM").or_else(|| env.system_file("gitconfig"));
    let mut files = Vec::from_iter(system.filter(|_| !env.is_true("GIT_CONFIG_NOSYSTEM")));
    match env.path("GIT_CONFIG_GLOBAL") {
        Some(path) => files.push(path),
        None => {
            files.extend(env.user_file("config"));
            files.extend(env.home().map(|home| home.join(".gitconfig")));
        }
    }
    files
}

/// Refuses a key that `git -c` would refuse.
fn check_key(key: &[u8]) -> Result<()> {
    let is_word = |word: &[u8]| {
        !word.is_empty() && word.iter().all(|it| it.is_ascii_alphanumeric() || *it == b'-')
    };
    let parts = key.split_once_str(".").zip(key.rsplit_once_str("."));
    match parts.filter(|_| !key.contains(&b'\n')) {
        Some(((section, _), (_, name)))
            if is_word(section) && is_word(name) && name[0].is_ascii_alphabetic() =>
        {
            Ok(())
        }
        _ => Err(ErrorKind::Config
            .error(format!("{} is no key of a setting", shown(key)))
            .with_hint("write it as SECTION.NAME, such as user.name")),
    }
}

/// The settings in one file. A missing file has none.
fn read(path: &Path) -> Result<Vec<Pair>> {
    let logged = |_: &Vec<u8>| log::debug!("reading settings from {}", shown_path(path));
    let text = match fs::read(path).inspect(logged) {
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => return Ok(Vec::new()),
        text => text
            .map_err(|cause| Error::io("read", path, &cause).with_kind(ErrorKind::NoRepository))?,
    };
    // The parser's own message quotes the file, which may hold a token.
    let events = Events::from_bytes(&text, None).map_err(|cause| {
        ErrorKind::NoRepository
            .error(format!("line {} of {} is malformed", cause.line_number(), shown_path(path)))
            .with_hint("mend it, so that 'git config --list' works")
    })?;

    let mut section = Vec::new();
    let mut pairs: Vec<Pair> = Vec::new();
    for event in events.iter() {
        match (event, pairs.last_mut()) {
            (EventRef::SectionHeader { name, separator, subsection_name }, _) => {
                section = name.to_ascii_lowercase();
                match subsection_name {
                    // In the old spelling, `[a.B]`, the subsection is case-insensitive too.
                    Some(subsection) if separator.is_some_and(|separator| separator == ".") => {
                        section.extend([&b"."[..], &subsection.to_ascii_lowercase()].concat());
                    }
                    Some(subsection) => section.extend([b".", subsection.as_bytes()].concat()),
                    None => {}
                }
            }
            (EventRef::SectionValueName(name), _) => {
                pairs.push((
                    [&section, &b"."[..], &name.to_ascii_lowercase()].concat().into(),
                    None,
                ));
            }
            (EventRef::KeyValueSeparator, Some((_, value))) => *value = Some(BString::default()),
            (
                EventRef::Value(part) | EventRef::ValueNotDone(part) | EventRef::ValueDone(part),
                Some((_, Some(value))),
            ) => value.extend_from_slice(part),
            _ => {}
        }
    }
    for value in pairs.iter_mut().filter_map(|(_, value)| value.as_mut()) {
        *value = gix::config::value::normalize(value).into_owned();
    }
    Ok(pairs)
}
