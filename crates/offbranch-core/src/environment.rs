//! The environment variables, read once. No other module asks the process for git's variables.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::config::Boolean;
use gix::config::path::interpolate;

use crate::sys;

/// What a repository sees of the world around it. Clones are cheap.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    variables: Arc<HashMap<BString, BString>>,
    /// Whether the process's variables and the system's files are left out.
    is_isolated: bool,
    /// The embedder's variables, which the programs that we start get too.
    given: Vec<(BString, BString)>,
    /// The embedder's keys and values, which override all other configuration.
    pub(crate) settings: Vec<(BString, BString)>,
}

impl Environment {
    pub(crate) fn of_process() -> Self {
        let variables = std::env::vars_os().map(|(name, value)| {
            (sys::variable_key(name.as_encoded_bytes()), value.into_encoded_bytes().into())
        });
        Self { variables: Arc::new(variables.collect()), ..Self::default() }
    }

    pub(crate) fn isolated() -> Self {
        Self { is_isolated: true, ..Self::default() }
    }

    pub(crate) fn set(&mut self, name: &[u8], value: &[u8]) {
        Arc::make_mut(&mut self.variables).insert(sys::variable_key(name), value.into());
        self.given.push((name.into(), value.into()));
    }

    /// The value of a variable, even if it is empty.
    pub(crate) fn variable(&self, name: &str) -> Option<BString> {
        self.variables.get(&sys::variable_key(name.as_bytes())).cloned()
    }

    pub(crate) fn nonempty(&self, name: &str) -> Option<BString> {
        self.variable(name).filter(|value| !value.is_empty())
    }

    pub(crate) fn path(&self, name: &str) -> Option<PathBuf> {
        self.variable(name).map(|path| sys::to_path(&path))
    }

    /// None if the variable is not set. A value that is no boolean counts as false.
    pub(crate) fn boolean(&self, name: &str) -> Option<bool> {
        let value = self.variable(name)?;
        Some(Boolean::try_from(value.as_bstr()).is_ok_and(bool::from))
    }

    pub(crate) fn is_true(&self, name: &str) -> bool {
        self.boolean(name) == Some(true)
    }

    pub(crate) fn home(&self) -> Option<PathBuf> {
        self.path("HOME").or_else(|| sys::profile_directory().filter(|_| !self.is_isolated))
    }

    /// Git's system-wide file of this name, such as `gitconfig`.
    pub(crate) fn system_file(&self, name: &str) -> Option<PathBuf> {
        if self.is_isolated { None } else { sys::system_file(name) }
    }

    /// The user's file of this name below `~/.config/git`, or wherever `XDG_CONFIG_HOME` points.
    pub(crate) fn user_file(&self, name: &str) -> Option<PathBuf> {
        let base = self.nonempty("XDG_CONFIG_HOME").map(|base| sys::to_path(&base));
        Some(base.or_else(|| Some(self.home()?.join(".config")))?.join("git").join(name))
    }

    /// Expands a leading `~`, `~user` or `%(prefix)`.
    pub(crate) fn expand_path(&self, path: &[u8]) -> Option<PathBuf> {
        if let Some(rest) = path.strip_prefix(b"%(prefix)/") {
            // An absolute path may follow, which is how Git for Windows spells `//server/share`.
            let rest = sys::to_path(rest);
            return if rest.has_root() { Some(rest) } else { Some(sys::git_prefix()?.join(rest)) };
        }
        let home = self.home();
        let context = interpolate::Context { home_dir: home.as_deref(), ..Default::default() };
        gix::config::Path::from(path.as_bstr()).interpolate(context).ok()
    }

    /// Lets `command` see the same variables of git's as we do.
    pub(crate) fn pass_on(&self, command: &mut Command) {
        if self.is_isolated {
            let names = std::env::vars_os().map(|(name, _)| name);
            for name in names.filter(|name| name.as_encoded_bytes().starts_with(b"GIT_")) {
                command.env_remove(name);
            }
        }
        for (name, value) in &self.given {
            command.env(sys::os_string(name), sys::os_string(value));
        }
    }
}
