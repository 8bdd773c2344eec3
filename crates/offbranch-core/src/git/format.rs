//! The repository's format, and refusing one that we would write wrongly.

use super::Config;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::text::escaped;

const UNSUPPORTED_VARIABLES: [&str; 4] = [
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_REFERENCE_BACKEND",
];

const HARMLESS_EXTENSIONS: [&str; 7] = [
    "noop",
    "noop-v1",
    "partialclone",
    "preciousobjects",
    "relativeworktrees",
    "submodulepathconfig",
    "worktreeconfig",
];

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub(crate) hash: gix::hash::Kind,
    pub(crate) refs: RefFormat,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RefFormat {
    Files,
    Reftable,
}

impl Format {
    /// Reads the format from the repository's own configuration file. An unsupported format gives
    /// an error together with a best guess, which is good enough for inspecting the repository.
    pub(super) fn read(config: &Config) -> Result<(Self, Option<Error>)> {
        let mut format = Self { hash: gix::hash::Kind::Sha1, refs: RefFormat::Files };
        let version = config.integer("core.repositoryFormatVersion")?.unwrap_or(0);
        let mut unknown = (version > 1).then(|| format!("core.repositoryFormatVersion={version}"));
        for (_, name, setting) in config.section("extensions") {
            let name = escaped(name);
            let value = escaped(setting.text());
            let name = match (&*name, &*value) {
                ("objectformat", "sha1") | ("refstorage", "files") => continue,
                ("objectformat", "sha256") => {
                    format.hash = gix::hash::Kind::Sha256;
                    continue;
                }
                ("refstorage", "reftable") => {
                    format.refs = RefFormat::Reftable;
                    continue;
                }
                ("objectformat", _) => "objectFormat",
                ("refstorage", _) => "refStorage",
                ("compatobjectformat", _) => "compatObjectFormat",
                // Git gives unknown extensions no meaning before version 1.
                (name, _) if version == 0 || HARMLESS_EXTENSIONS.contains(&name) => continue,
                (name, _) => name,
            };
            unknown = Some(format!("extensions.{name}={value}"));
        }
        let hint = "use a clone that does not have this setting";
        Ok((format, unknown.map(|setting| unsupported(&setting).with_hint(hint))))
    }
}

pub(super) fn check_environment(env: &Environment) -> Result<()> {
    match UNSUPPORTED_VARIABLES.into_iter().find(|name| env.nonempty(name).is_some()) {
        Some(name) => Err(unsupported(name).with_hint(format!("unset {name}"))),
        None => Ok(()),
    }
}

fn unsupported(what: &str) -> Error {
    ErrorKind::UnsupportedRepository.error(format!("{what} is not supported"))
}
