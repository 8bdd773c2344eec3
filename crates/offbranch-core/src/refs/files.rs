//! The `files` format: a file for each ref, with `packed-refs` behind them.
//!
//! gix reads `packed-refs` and makes the lock files. Its lookups follow a HEAD that is a link, try
//! other names, and refuse those that Windows cannot have. Its transactions do not sync the new
//! value, take a damaged ref for a missing one, and lock `packed-refs` for no reason.

use std::collections::BTreeSet;
use std::fs::{self, OpenOptions};
use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::actor::Signature;
use gix::refs::packed;

use super::lock::Lock;
use super::{Locked, Locking, LogEntry, Storage, Update, Value, names};
use crate::error::{Error, Reading, Result};
use crate::model::split_signature;
use crate::sys;
use crate::text::{shell_word, shown};
use crate::warning::{Warning, WarningKind};

/// Above this size, mapping `packed-refs` is cheaper than reading it.
const MAX_READ_BYTES: u64 = 32 << 10;

pub(super) struct Files {
    pub(super) git_dir: PathBuf,
    pub(super) hash: gix::hash::Kind,
}

/// Lays out the refs of a new repository, whose HEAD names `branch`.
pub(crate) fn create(git_dir: &Path, branch: &str) -> io::Result<()> {
    fs::create_dir_all(git_dir.join(names::HEADS))?;
    fs::create_dir_all(git_dir.join(names::TAGS))?;
    fs::write(git_dir.join("HEAD"), format!("ref: {}{branch}\n", names::HEADS))
}

impl Storage for Files {
    fn read(&self, name: &[u8]) -> Result<Option<Value>> {
        if let Some(value) = self.read_loose(name)? {
            return Ok(Some(value));
        }
        if !name.starts_with(b"refs/") {
            return Ok(None);
        }
        let Some(packed) = self.packed()? else { return Ok(None) };
        let found =
            packed.try_find(name.as_bstr()).reading(format_args!("the ref {}", shown(name)))?;
        Ok(found
            .filter(|found| found.name.as_bstr() == name)
            .map(|found| Value::Id(found.target())))
    }

    fn list(&self, directory: &[u8]) -> Result<Vec<BString>> {
        // Packing writes `packed-refs` before it removes loose files, so this order misses none.
        let mut found = BTreeSet::new();
        self.list_loose(directory, &mut found);
        if let Some(packed) = self.packed()? {
            for reference in packed.iter_prefixed(directory.into()).reading("the refs")? {
                found.insert(reference.reading("the refs")?.name.as_bstr().to_owned());
            }
        }
        Ok(found.into_iter().collect())
    }

    fn directories_in(&self, directory: &[u8]) -> Result<Vec<BString>> {
        let children = fs::read_dir(self.path(directory)).into_iter().flatten().flatten();
        Ok(children.map(|child| child.file_name().into_encoded_bytes().into()).collect())
    }

    fn log(&self, name: &[u8]) -> Result<Vec<LogEntry>> {
        let parse = |line: &[u8]| {
            let (head, message) = line.split_once_str("\t").unwrap_or((line, b""));
            let mut fields = head.splitn_str(3, " ");
            let mut id = || ObjectId::from_hex(fields.next()?).ok();
            let old = id()?;
            let new = id()?;
            let seconds = split_signature(fields.next()?)?.2?.seconds;
            Some(LogEntry { old, new, seconds, message: message.into() })
        };
        Ok(read_if_present(&self.log_path(name))?
            .unwrap_or_default()
            .lines()
            .filter_map(parse)
            .collect())
    }

    fn lock<'a>(&'a self, names: &[&[u8]], locking: Locking<'a>) -> Result<Box<dyn Locked + 'a>> {
        let lock = |name: &&[u8]| {
            let path = self.path(name);
            // The boundary is `refs/heads` or `refs/tags`, which must stay even when empty.
            let category = path.ancestors().nth(name.find_iter("/").count() - 1);
            Ok((BString::from(*name), Lock::acquire(&path, category, locking)?))
        };
        let locks = names.iter().map(lock).collect::<Result<_>>()?;
        Ok(Box::new(LockedFiles { files: self, locks, locking }))
    }
}

impl Files {
    fn path(&self, name: &[u8]) -> PathBuf {
        self.git_dir.join(sys::to_path(name))
    }

    fn log_path(&self, name: &[u8]) -> PathBuf {
        self.git_dir.join("logs").join(sys::to_path(name))
    }

    fn read_loose(&self, name: &[u8]) -> Result<Option<Value>> {
        let path = self.path(name);
        // Under `core.preferSymlinkRefs`, a symbolic ref is stored as a symbolic link.
        if let Ok(target) = path.read_link()
            && let target = sys::path_bytes(&target)
            && target.starts_with(b"refs/")
        {
            return Ok(Some(Value::Symbolic(target.as_bstr().into())));
        }
        let Some(content) = read_if_present(&path)? else { return Ok(None) };
        let value = match content.strip_prefix(b"ref:") {
            Some(target) => Some(Value::Symbolic(target.trim_ascii().into())),
            // FETCH_HEAD has more after its first id.
            None => content
                .split(u8::is_ascii_whitespace)
                .next()
                .and_then(|hex| ObjectId::from_hex(hex).ok())
                .filter(|id| id.kind() == self.hash)
                .map(Value::Id),
        };
        let damaged = || Error::corrupt(format_args!("the ref {}", shown(name)), "it is damaged");
        value.map(Some).ok_or_else(damaged)
    }

    fn list_loose(&self, directory: &[u8], found: &mut BTreeSet<BString>) {
        for child in fs::read_dir(self.path(directory)).into_iter().flatten().flatten() {
            let name = [directory, child.file_name().as_encoded_bytes()].concat();
            if child.file_type().is_ok_and(|file_type| file_type.is_dir()) {
                self.list_loose(&[&name[..], b"/"].concat(), found);
            } else if names::is_valid(&name) {
                found.insert(name.into());
            }
        }
    }

    fn packed(&self) -> Result<Option<packed::Buffer>> {
        let path = self.git_dir.join("packed-refs");
        if !path.exists() {
            return Ok(None);
        }
        packed::Buffer::open(path.clone(), MAX_READ_BYTES, self.hash)
            .reading(crate::text::shown_path(&path))
            .map(Some)
    }
}

struct LockedFiles<'a> {
    files: &'a Files,
    locks: Vec<(BString, Lock)>,
    locking: Locking<'a>,
}

impl Locked for LockedFiles<'_> {
    fn commit(
        mut self: Box<Self>,
        updates: &[Update<'_>],
        committer: &Signature,
    ) -> Result<Vec<Warning>> {
        // Write every lock file before committing any, so that a full disk cannot leave only some
        // of the refs moved.
        let mut filled = Vec::new();
        for (name, mut lock) in std::mem::take(&mut self.locks) {
            if let Some(update) = updates.iter().find(|update| update.name == name) {
                lock.fill(format!("{}\n", update.new).as_bytes())?;
                filled.push((update, lock));
            }
        }
        self.locking.monitor.check_cancelled()?;

        let mut warnings = Vec::new();
        for (position, (update, lock)) in filled.into_iter().enumerate() {
            let log = self.files.log_path(update.name);
            let logged = self.append_log(&log, update, committer);
            remove_empty_directories(&self.files.path(update.name));
            match logged
                .map_err(|cause| Error::io("write", &log, &cause))
                .and_then(|()| lock.commit())
            {
                Ok(()) => {}
                Err(error) if position == 0 => return Err(error),
                Err(error) => {
                    let hint = format!(
                        "run: git tag {} {}",
                        shell_word(names::short(update.name)),
                        update.new
                    );
                    warnings.push(
                        WarningKind::TagsNotSet.warning(format!("{error:#}")).with_hint(hint),
                    );
                }
            }
        }
        Ok(warnings)
    }
}

impl LockedFiles<'_> {
    fn append_log(
        &self,
        path: &Path,
        update: &Update<'_>,
        committer: &Signature,
    ) -> io::Result<()> {
        let is_new = !path.is_file();
        if is_new {
            if !update.starts_log {
                return Ok(());
            }
            remove_empty_directories(path);
            if let Some(parent) = path.parent() {
                gix::fs::dir::create::all(parent, Default::default(), self.locking.sharing)?;
            }
        }
        let old = update.old.unwrap_or(update.new.kind().null());
        let mut line = format!("{old} {} ", update.new).into_bytes();
        committer.write_to(&mut line)?;
        line.extend([&b"\t"[..], &update.log_line(), b"\n"].concat());

        let mut file = OpenOptions::new().append(true).create(true).open(path)?;
        if is_new {
            gix::fs::set_shared_repository_permissions(path, self.locking.sharing)?;
        }
        let length = file.metadata()?.len();
        // Undo a partial write, since half a line would run into the next entry.
        file.write_all(&line).inspect_err(|_| _ = file.set_len(length))
    }
}

pub(super) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Ok(content) => Ok(Some(content)),
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory | InvalidFilename) => {
            Ok(None)
        }
        Err(_) if path.is_dir() => Ok(None),
        Err(cause) => Err(Error::io("read", path, &cause)),
    }
}

/// Removes the empty directories that deleted refs may have left at `path`, where they would block
/// a file of that name.
fn remove_empty_directories(path: &Path) {
    if fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_dir()) {
        let _ = gix::fs::dir::remove::empty_depth_first(path.to_owned());
    }
}
