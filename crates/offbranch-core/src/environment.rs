//! The environment variables, read once. No other module asks the process for git's variables.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::config::path::interpolate;

use crate::{sys, text};

/// The variable that holds the password for a remote. It is never passed to a child process.
pub(crate) const TOKEN_VARIABLE: &str = "OFFBRANCH_TOKEN";

/// The environment variables and overriding settings that a repository is opened with. Clones are
/// cheap.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    variables: Arc<HashMap<BString, BString>>,
    /// Whether the process's variables and the system's files are left out.
    is_isolated: bool,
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
        let mut variables = Arc::unwrap_or_clone(Self::of_process().variables);
        variables.retain(|name, _| sys::SYSTEM_VARIABLES.iter().any(|kept| name == kept));
        Self { variables: Arc::new(variables), is_isolated: true, ..Self::default() }
    }

    pub(crate) fn set(&mut self, name: &[u8], value: &[u8]) {
        Arc::make_mut(&mut self.variables).insert(sys::variable_key(name), value.into());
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

    /// Reads a variable as a boolean, or returns `None` if it is not set. A value that is not a
    /// boolean counts as false.
    pub(crate) fn boolean(&self, name: &str) -> Option<bool> {
        let value = self.variable(name)?;
        Some(text::boolean(&value) == Some(true))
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

    /// The directory for temporary files.
    pub(crate) fn temporary_directory(&self) -> PathBuf {
        self.nonempty("TMPDIR").map_or_else(std::env::temp_dir, |path| sys::to_path(&path))
    }

    /// Whether the process has the variable `name`, but isolation hides it from this environment.
    #[cfg(feature = "push")]
    pub(crate) fn hides(&self, name: &str) -> bool {
        self.is_isolated && self.variable(name).is_none() && std::env::var_os(name).is_some()
    }

    /// Builds the environment for a child process, so that the child, which may be git, sees the
    /// same variables and settings as we do. The token is left out.
    pub(crate) fn for_children(&self) -> Vec<(OsString, OsString)> {
        let mut seen = self.clone();
        if self.is_isolated && self.variable("GIT_CONFIG_SYSTEM").is_none() {
            seen.set(b"GIT_CONFIG_NOSYSTEM", b"1");
        }
        for (key, value) in &self.settings {
            // This is how `git -c` hands its settings down.
            let [key, value] = [key, value].map(|it| gix::quote::single(it.as_bstr()));
            let earlier = seen.nonempty("GIT_CONFIG_PARAMETERS");
            let all = earlier.into_iter().chain([bstr::join("=", [key, value]).into()]);
            seen.set(b"GIT_CONFIG_PARAMETERS", &bstr::join(" ", all));
        }
        let variables = seen.variables.iter().filter(|(name, _)| *name != TOKEN_VARIABLE);
        variables.map(|(name, value)| (sys::os_string(name), sys::os_string(value))).collect()
    }
}
