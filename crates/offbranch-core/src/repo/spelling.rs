//! Settings that shape what we write, and that gix reads differently from git.
//!
//! gix knows their words only in lower case, and silently takes a default for a bad value.

use gix::config::Source;
use gix::config::tree::{Core, Key};

use super::Config;
use crate::{ErrorKind, Result};

/// Each is a boolean or this word.
const SWITCHES: [(&str, &str); 2] = [("core.autocrlf", "input"), ("core.safecrlf", "warn")];
const EOL: &str = "core.eol";
const SHARING: &str = "core.sharedRepository";

/// Refuses the values that git refuses, and respells the others for gix.
pub(super) fn normalise(git: &mut gix::Repository) -> Result<()> {
    let respelled = respelled(&Config::of(git))?;
    if respelled.is_empty() {
        return Ok(());
    }
    let unusable = |cause: gix::Error| {
        ErrorKind::Config
            .caused_by("cannot use the configuration", &cause)
            .with_hint("check that 'git status' works here")
    };
    let mut config = git.config_snapshot_mut();
    config.append_config(respelled, Source::Api).map_err(unusable)?;
    config.commit().map(drop).map_err(unusable)
}

fn respelled(config: &Config<'_>) -> Result<Vec<String>> {
    let sharing = config.string(SHARING);
    if sharing.is_some_and(|value| Core::SHARED_REPOSITORY.validate(value.as_ref()).is_err()) {
        return Err(config.invalid(SHARING, "umask, group, all, or a mode such as 0660"));
    }

    let says = |key, word: &str| {
        config.string(key).is_some_and(|value| value.eq_ignore_ascii_case(word.as_bytes()))
    };
    let mut meanings = Vec::new();
    for (key, word) in SWITCHES {
        let meaning = match config.boolean(key) {
            Ok(None) => continue,
            Ok(Some(true)) => "true",
            Ok(Some(false)) => "false",
            Err(_) if says(key, word) => word,
            Err(_) => return Err(config.invalid(key, &format!("true, false or {word}"))),
        };
        meanings.push((key, meaning));
    }
    if config.string(EOL).is_some() {
        let word = ["lf", "crlf"].into_iter().find(|word| says(EOL, word));
        meanings.push((EOL, word.unwrap_or("native")));
    }
    meanings.retain(|(key, meaning)| config.string(key).is_none_or(|value| value != *meaning));
    Ok(meanings.into_iter().map(|(key, meaning)| format!("{key}={meaning}")).collect())
}
