//! Refusing what gix would open and then write wrongly.

use gix::config::Source;

use crate::text::escaped;
use crate::{Error, ErrorKind, Result};

const IGNORED_VARIABLES: [&str; 3] =
    ["GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_COMMON_DIR"];

const HARMLESS_EXTENSIONS: [&str; 7] = [
    "noop",
    "noop-v1",
    "objectformat",
    "partialclone",
    "preciousobjects",
    "relativeworktrees",
    "worktreeconfig",
];

pub(super) fn check_environment() -> Result<()> {
    let is_set = |name: &&&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    match IGNORED_VARIABLES.iter().find(is_set) {
        Some(name) => Err(unsupported(name).with_hint(format!("unset {name}"))),
        None => Ok(()),
    }
}

pub(super) fn check_extensions(git: &gix::Repository) -> Result<()> {
    let config = git.config_snapshot();
    let version = config.integer("core.repositoryFormatVersion").unwrap_or(0);
    let sections = config.plumbing().sections_by_name("extensions").into_iter().flatten();
    for section in sections.filter(|section| section.meta().source == Source::Local) {
        for name in section.value_names() {
            let name = name.to_string();
            let value = section.value(&name).unwrap_or_default();
            let is_harmless = match name.to_ascii_lowercase().as_str() {
                "refstorage" => value == "files",
                "compatobjectformat" => false,
                // Git gives unknown extensions no meaning before version 1.
                other => version == 0 || HARMLESS_EXTENSIONS.contains(&other),
            };
            if !is_harmless {
                let hint = if value == "reftable" {
                    "convert it with 'git refs migrate --ref-format=files', or use another clone"
                } else {
                    "use a clone that does not have this extension"
                };
                let setting = format!("extensions.{name}={}", escaped(&value));
                return Err(unsupported(&setting).with_hint(hint));
            }
        }
    }
    Ok(())
}

fn unsupported(what: &str) -> Error {
    ErrorKind::UnsupportedRepository.error(format!("{what} is not supported"))
}
