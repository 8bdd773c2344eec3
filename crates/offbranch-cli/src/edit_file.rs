//! The file that the editor gets, in a directory of its own.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use offbranch_core::{Repository, Review};

use crate::console::{self, escaped_path};
use crate::failure::Failure;

/// The temporary file that the editor opens. Dropping it removes the file and its directory, unless
/// `keep` was called.
pub(crate) struct EditFile {
    path: PathBuf,
    is_kept: bool,
}

impl EditFile {
    pub(crate) fn create(repo: &Repository, text: &[u8]) -> Result<Self, Failure> {
        // Editors choose their syntax by this name.
        let file = Self { path: repo.create_private_dir()?.join("COMMIT_EDITMSG"), is_kept: false };
        fs::write(&file.path, text).map_err(|cause| file.failure("write", &cause))?;
        Ok(file)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Reads the file, but at most one byte more than a review accepts, so that the review can refuse it.
    pub(crate) fn read(&self) -> Result<Vec<u8>, Failure> {
        let read = |file: File| {
            let limit = Review::MAX_BYTES + 1;
            let mut text = Vec::new();
            text.try_reserve_exact(file.metadata()?.len().min(limit as u64) as usize)?;
            file.take(limit as u64).read_to_end(&mut text).map(|_| text)
        };
        File::open(&self.path).and_then(read).map_err(|cause| self.failure("read", &cause))
    }

    pub(crate) fn differs_from(&self, original: &[u8]) -> bool {
        self.path.metadata().is_ok_and(|metadata| {
            metadata.len() != original.len() as u64
                || self.read().map_or(true, |text| text != original)
        })
    }

    /// Whether the user wrote anything, and did not only delete.
    pub(crate) fn adds_lines_to(&self, original: &[u8]) -> bool {
        let known: HashSet<&[u8]> =
            original.lines().map(<[u8]>::trim_ascii).chain([&b""[..]]).collect();
        self.read().is_ok_and(|text| text.lines().any(|line| !known.contains(line.trim_ascii())))
    }

    pub(crate) fn whereabouts(&self) -> String {
        format!("your text is kept in {}", escaped_path(&self.path))
    }

    /// Leaves the file in place, and returns the line that says so.
    pub(crate) fn keep(mut self) -> String {
        self.is_kept = true;
        self.whereabouts()
    }

    fn failure(&self, verb: &str, cause: &io::Error) -> Failure {
        let message = format!("cannot {verb} '{}': {cause}", escaped_path(&self.path));
        Failure::io(message, "check that TMPDIR has room, and that the editor saves the file")
    }
}

impl Drop for EditFile {
    fn drop(&mut self) {
        // After a panic the file may hold the user's work, so it stays.
        if std::thread::panicking() {
            console::note(&self.whereabouts());
        } else if let Some(directory) = self.path.parent().filter(|_| !self.is_kept) {
            let _ = fs::remove_dir_all(directory);
        }
    }
}
