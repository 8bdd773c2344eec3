//! Configuration, with a bad value as an error and not a silent default.
//!
//! It is a plain list in git's order, where the last setting of a key wins.

mod condition;
mod load;
mod parameters;

use std::path::PathBuf;

use bstr::{BString, ByteSlice};
use gix::config::Integer;
use gix::fs::SharedPermissions;
use offbranch_diff::Quoting;

pub(crate) use self::condition::IncludeContext;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::text::{self, escaped, shown};

#[derive(Default)]
pub(crate) struct Config {
    settings: Vec<Setting>,
    /// The environment that the configuration was read in. Many of its variables override a
    /// setting.
    pub(crate) env: Environment,
}

pub(crate) struct Setting {
    /// `section.Subsection.name`, in lower case except for the subsection.
    key: BString,
    /// The value, or `None` for a key without `=`, which git reads as true.
    pub(crate) value: Option<BString>,
    pub(crate) scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The system's file or the user's.
    Global,
    Repository,
    /// `git -c` or `GIT_CONFIG_COUNT`.
    Command,
}

impl Config {
    /// Every setting of `key`, in order.
    pub(crate) fn all<K: AsRef<[u8]>>(
        &self,
        key: K,
    ) -> impl DoubleEndedIterator<Item = &Setting> + use<'_, K> {
        let key = normalised(key.as_ref());
        self.settings.iter().filter(move |setting| setting.key == key)
    }

    pub(crate) fn last(&self, key: impl AsRef<[u8]>) -> Option<&Setting> {
        self.all(key).next_back()
    }

    /// The settings of a section in order, each with its subsection and its lower-case name.
    pub(crate) fn section<'a>(
        &'a self,
        section: &'a str,
    ) -> impl DoubleEndedIterator<Item = (Option<&'a [u8]>, &'a [u8], &'a Setting)> {
        self.settings.iter().filter_map(move |setting| {
            let rest = setting.key.strip_prefix(section.as_bytes())?.strip_prefix(b".")?;
            Some(match rest.rsplit_once_str(".") {
                Some((subsection, name)) => (Some(subsection), name, setting),
                None => (None, rest, setting),
            })
        })
    }

    pub(crate) fn string(&self, key: impl AsRef<[u8]>) -> Option<BString> {
        self.last(key).map(|setting| setting.text().into())
    }

    pub(crate) fn nonempty(&self, key: impl AsRef<[u8]>) -> Option<BString> {
        self.string(key).filter(|value| !value.is_empty())
    }

    pub(crate) fn boolean(&self, key: impl AsRef<[u8]>) -> Result<Option<bool>> {
        let parse = |setting: &Setting| {
            setting.boolean().ok_or_else(|| self.invalid(&key, "true or false"))
        };
        self.last(&key).map(parse).transpose()
    }

    pub(crate) fn integer(&self, key: &str) -> Result<Option<i64>> {
        let parse =
            |setting: &Setting| setting.integer().ok_or_else(|| self.invalid(key, "a number"));
        self.last(key).map(parse).transpose()
    }

    /// Reads a setting whose value is a boolean or `word`. The word is case-insensitive.
    pub(crate) fn switch(&self, key: &str, word: &str) -> Result<Option<Switch>> {
        let parse = |setting: &Setting| match setting.boolean() {
            Some(true) => Ok(Switch::On),
            Some(false) => Ok(Switch::Off),
            None if setting.text().eq_ignore_ascii_case(word.as_bytes()) => Ok(Switch::Word),
            None => Err(self.invalid(key, &format!("true, false or {word}"))),
        };
        self.last(key).map(parse).transpose()
    }

    /// Reads a setting as a path, and expands a leading `~`. The result may be relative.
    pub(crate) fn path(&self, key: &str) -> Result<Option<PathBuf>> {
        let expand = |value: BString| {
            self.env.expand_path(&value).ok_or_else(|| self.invalid(key, "a path"))
        };
        self.nonempty(key).map(expand).transpose()
    }

    pub(crate) fn quoting(&self) -> Result<Quoting> {
        let quotes_all = self.boolean("core.quotePath")?.unwrap_or(true);
        Ok(if quotes_all { Quoting::Ascii } else { Quoting::Unicode })
    }

    pub(crate) fn sharing(&self) -> Result<SharedPermissions> {
        const KEY: &str = "core.sharedRepository";
        let Some(setting) = self.last(KEY) else { return Ok(SharedPermissions::Umask) };
        gix::config::tree::Core::SHARED_REPOSITORY
            .try_into_shared_repository(setting.value.as_ref())
            .map_err(|_| self.invalid(KEY, "umask, group, all, or a mode such as 0660"))
    }

    /// The size of the blocks that git writes in this repository's reftables.
    pub(crate) fn reftable_block_size(&self) -> Result<usize> {
        const KEY: &str = "reftable.blockSize";
        match self.integer(KEY)? {
            None | Some(0) => Ok(4096),
            Some(size @ 1..0x100_0000) => Ok(size as usize),
            Some(_) => Err(self.invalid(KEY, "a size of less than 16 MiB")),
        }
    }

    pub(crate) fn invalid(&self, key: impl AsRef<[u8]>, expected: &str) -> Error {
        let value = self.string(&key).unwrap_or_default();
        ErrorKind::Config
            .error(format!("{} has the bad value {}", escaped(key.as_ref()), shown(&value)))
            .with_hint(format!("set it to {expected}"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switch {
    Off,
    On,
    Word,
}

impl Setting {
    pub(crate) fn text(&self) -> &[u8] {
        self.value.as_ref().map_or(&[], |value| value)
    }

    /// Reads the value as a boolean, or returns `None` if it is not one.
    pub(crate) fn boolean(&self) -> Option<bool> {
        self.value.as_ref().map_or(Some(true), |value| text::boolean(value))
    }

    pub(crate) fn integer(&self) -> Option<i64> {
        Integer::from_bytes(self.text().as_bstr()).ok()
    }
}

fn normalised(key: &[u8]) -> BString {
    let mut key = BString::from(key);
    let section_end = key.find_byte(b'.').unwrap_or(0);
    let name_start = key.rfind_byte(b'.').unwrap_or(0);
    key[..section_end].make_ascii_lowercase();
    key[name_start..].make_ascii_lowercase();
    key
}
