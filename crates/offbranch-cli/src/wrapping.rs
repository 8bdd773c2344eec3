//! Keeping vim and nano from wrapping long lines, which would break the diff.
//!
//! Vim wraps a `COMMIT_EDITMSG` at 72 columns and ignores modelines in it, so only an argument can
//! stop it. Pico, and nano before version 4, wrap every file.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::console;

/// The editors that run in a terminal and may wrap lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Vim,
    Nano,
}

impl Family {
    /// Recognises the editor that `command` starts, also behind a link such as `vi` or `editor`.
    pub(crate) fn of(command: &OsStr) -> Option<Self> {
        let command = command.to_str()?.trim();
        // A script, or an option that ends the options, could take our arguments for files.
        let is_script = command.contains([';', '|', '&', '$', '`', '<', '>', '(', '\n']);
        let ends_options = |word: &str| word == "--" || word.starts_with("--remote");
        if is_script || command.split(' ').any(ends_options) {
            return None;
        }
        let program = Path::new(match command.strip_prefix(['"', '\'']) {
            Some(rest) => rest.split(['"', '\'']).next()?,
            None => command.split(' ').next()?,
        });
        Self::named(program).or_else(|| Self::named(&resolved(program)?))
    }

    fn named(program: &Path) -> Option<Self> {
        // The stem leaves out `.exe`, and Debian's `.basic` and `.tiny`.
        match program.file_stem()?.to_str()? {
            "vim" | "nvim" | "gvim" | "mvim" | "vimx" => Some(Self::Vim),
            "nano" | "pico" => Some(Self::Nano),
            _ => None,
        }
    }
}

/// The arguments that make an editor of this family open `file` without wrapping its lines.
pub(crate) fn arguments(family: Option<Family>, file: &Path) -> Vec<OsString> {
    match family {
        // `textwidth` stays, so that `gq` still formats the message.
        Some(Family::Vim) => vec![file.into(), "-c".into(), "setlocal formatoptions-=t".into()],
        Some(Family::Nano) => vec!["-w".into(), file.into()],
        None => vec![file.into()],
    }
}

/// Finds `program` as the shell would, and follows links.
fn resolved(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return program.canonicalize().ok();
    }
    let search_path = console::variable("PATH")?;
    let mut directories = std::env::split_paths(&search_path);
    directories.find_map(|directory| directory.join(program).canonicalize().ok())
}
