//! Moving the branch by compare-and-swap, together with its tags.
//!
//! This uses git's lock files directly. gix's transactions do not sync the new value, take a
//! damaged ref for a missing one, and lock `packed-refs` although nothing in it changes.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use gix::ObjectId;
use gix::lock::acquire::Fail;
use gix::refs::FullName;
use gix::refs::store::WriteReflog;

use super::{guard, refs};
use crate::text::{as_path, shown, shown_path};
use crate::{Error, ErrorKind, Plan, Result, Warning};

const LOCK_PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

pub(crate) struct Swap<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) new: ObjectId,
    pub(crate) reflog_message: &'a [u8],
}

pub(crate) enum Swapped {
    Done,
    /// The branch is no longer where the plan found it, and nothing has moved.
    Lost,
}

impl Swap<'_> {
    pub(crate) fn run(
        &self,
        git: &gix::Repository,
        warnings: &mut Vec<Warning>,
    ) -> Result<Swapped> {
        let Plan { target, tags, base, settings, .. } = self.plan;
        let moves_branch = base.local != Some(self.new);
        if !moves_branch && tags.missing(git, Some(self.new))?.is_empty() {
            return Ok(Swapped::Done);
        }

        let mut branch_lock = self.lock(git, &target.reference)?;
        if target.read(git)? != base.local {
            return Ok(Swapped::Lost);
        }
        // An editor can stay open for long enough that the user has checked the branch out.
        guard::check_unused(git, target)?;
        if base.local.is_none() {
            refs::check_room(git, &target.reference)?;
        }
        let tag_locks = tags.0.iter().map(|tag| Ok((tag, self.lock(git, tag)?)));
        let mut tag_locks = tag_locks.collect::<Result<Vec<_>>>()?;
        let missing = tags.missing(git, Some(self.new))?;
        tag_locks.retain(|(tag, _)| missing.contains(tag));
        for lock in tag_locks.iter_mut().map(|(_, lock)| lock).chain([&mut branch_lock]) {
            self.fill(lock)?;
        }
        settings.monitor.waiting()?;

        if moves_branch {
            let log = git.common_dir().join("logs").join(as_path(target.reference.as_bstr()));
            self.append_reflog(git, &log).map_err(|cause| Error::io("write", &log, &cause))?;
            commit(branch_lock)?;
        }
        // The branch has moved, so nothing is an error from here on.
        for (tag, lock) in tag_locks {
            if let Err(error) = commit(lock) {
                let hint = format!("run: git tag {} {}", shown(tag.shorten()), self.new);
                warnings.push(Warning::new(error.to_string()).with_hint(hint));
            }
        }
        Ok(Swapped::Done)
    }

    fn lock(&self, git: &gix::Repository, name: &FullName) -> Result<gix::lock::File> {
        let path = git.common_dir().join(as_path(name.as_bstr()));
        let category = path.ancestors().nth(name.as_bstr().find_iter("/").count() - 1);
        let sharing = git.refs.shared_repository_permissions;
        let (start, mut pause) = (Instant::now(), Duration::from_micros(500));
        loop {
            let boundary = category.map(Path::to_owned);
            match gix::lock::File::acquire_to_update_resource(
                &path,
                Fail::Immediately,
                boundary,
                sharing,
            ) {
                Ok(lock) => return Ok(lock),
                Err(cause) if !cause.is_retryable() => {
                    return Err(match cause.downcast_any_ref::<io::Error>() {
                        Some(cause) => Error::io("lock", &path, cause),
                        None => Error::io("lock", &path, &io::Error::other(cause)),
                    });
                }
                Err(_) if start.elapsed() >= LOCK_PATIENCE => {
                    let lock = shown_path(&path.with_added_extension("lock"));
                    return Err(ErrorKind::Locked
                        .error(format!("the lock {lock} is still held after 5 s"))
                        .with_hint("if no other git or offbranch is running, remove that file"));
                }
                Err(_) => {}
            }
            self.plan.settings.monitor.waiting()?;
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    fn fill(&self, lock: &mut gix::lock::File) -> Result<()> {
        let line = format!("{}\n", self.new);
        lock.with_mut(|file| file.write_all(line.as_bytes()).and_then(|()| file.sync_data()))
            .map_err(|cause| Error::io("write", lock.lock_path(), &cause))
    }

    fn append_reflog(&self, git: &gix::Repository, path: &Path) -> io::Result<()> {
        let sharing = git.refs.shared_repository_permissions;
        let is_new = !path.is_file();
        if is_new {
            if git.refs.write_reflog == WriteReflog::Disable {
                return Ok(());
            }
            remove_empty_directories(path);
            if let Some(parent) = path.parent() {
                gix::fs::dir::create::all(parent, Default::default(), sharing)?;
            }
        }
        let old = self.plan.base.local.unwrap_or(self.new.kind().null());
        let mut line = format!("{old} {} ", self.new).into_bytes();
        self.plan.authorship.committer().write_to(&mut line)?;
        let words = self.reflog_message.split(u8::is_ascii_whitespace).filter(|it| !it.is_empty());
        line.extend([&b"\t"[..], &bstr::join(" ", words), b"\n"].concat());

        let mut file = OpenOptions::new().append(true).create(true).open(path)?;
        if is_new {
            gix::fs::set_shared_repository_permissions(path, sharing)?;
        }
        let length = file.metadata()?.len();
        // Half a line would run into the next one.
        file.write_all(&line).inspect_err(|_| _ = file.set_len(length))
    }
}

fn commit(lock: gix::lock::File) -> Result<()> {
    let path = lock.resource_path();
    remove_empty_directories(&path);
    lock.commit().map(drop).map_err(|cause| Error::io("write", &path, &cause.error))
}

/// Deleted refs below a name leave their directories behind.
fn remove_empty_directories(path: &Path) {
    if fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_dir()) {
        let _ = gix::fs::dir::remove::empty_depth_first(path.to_owned());
    }
}
