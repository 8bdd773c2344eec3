//! Configuration values, with a bad one as an error and not a silent default.

use std::path::PathBuf;

use bstr::BString;
use offbranch_diff::Quoting;

use crate::text::shown;
use crate::{Error, ErrorKind, Result};

pub(crate) struct Config<'a>(gix::config::Snapshot<'a>);

impl<'a> Config<'a> {
    pub(crate) fn of(git: &'a gix::Repository) -> Self {
        Self(git.config_snapshot())
    }

    pub(crate) fn string(&self, key: &str) -> Option<BString> {
        self.0.string(key)
    }

    pub(crate) fn boolean(&self, key: &str) -> Result<Option<bool>> {
        self.0.try_boolean(key).map_err(|_| self.invalid(key, "true or false"))
    }

    pub(crate) fn integer(&self, key: &str) -> Result<Option<i64>> {
        self.0.try_integer(key).map_err(|_| self.invalid(key, "a number"))
    }

    pub(crate) fn path(&self, key: &str) -> Result<Option<PathBuf>> {
        if self.string(key).is_none_or(|value| value.is_empty()) {
            return Ok(None);
        }
        self.0.trusted_path(key).map_err(|_| self.invalid(key, "a path"))
    }

    pub(crate) fn quoting(&self) -> Result<Quoting> {
        let quotes_all = self.boolean("core.quotePath")?.unwrap_or(true);
        Ok(if quotes_all { Quoting::Ascii } else { Quoting::Unicode })
    }

    pub(crate) fn invalid(&self, key: &str, expected: &str) -> Error {
        let value = self.string(key).unwrap_or_default();
        ErrorKind::Config
            .error(format!("{key} has the bad value {}", shown(&value)))
            .with_hint(format!("set it to {expected}"))
    }
}
