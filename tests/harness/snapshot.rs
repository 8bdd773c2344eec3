//! The state of files, to see what a command changed.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use bstr::ByteSlice;

const MAX_HASHED_BYTES: u64 = 1 << 16;

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Snapshot(BTreeMap<PathBuf, u64>);

impl Snapshot {
    /// The working tree, the index, HEAD and the branch that it names.
    pub(super) fn of_checkout(work_tree: &Path) -> Self {
        let mut snapshot = Self::default();
        snapshot.add(work_tree, &|path| path.ends_with(".git"), &fingerprint);
        let git_dir = work_tree.join(".git");
        let head = fs::read(git_dir.join("HEAD")).unwrap_or_default();
        let branch = head.trim().strip_prefix(b"ref: ").map_or("HEAD".into(), <[u8]>::to_str_lossy);
        for name in ["HEAD", "index", "logs/HEAD", "config", "COMMIT_EDITMSG", &branch] {
            snapshot.add(&git_dir.join(name), &|_| false, &fingerprint);
        }
        // There HEAD shares its files with all other refs, so only git can tell.
        if git_dir.join("reftable").exists() {
            for question in ["rev-parse HEAD --symbolic-full-name HEAD", "reflog HEAD"] {
                snapshot.0.insert(question.into(), answer(&git_dir, question));
            }
        }
        snapshot
    }

    pub(super) fn of_everything(directory: &Path) -> Self {
        let mut snapshot = Self::default();
        snapshot.add(directory, &|_| false, &fingerprint);
        snapshot
    }

    /// The object files of all repositories in the sandbox, and their refs as git lists them.
    pub(super) fn of_stores(root: &Path) -> Self {
        let mut snapshot = Self::default();
        for directory in fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()) {
            for git_dir in
                [directory.join(".git"), directory].iter().filter(|path| path.join("HEAD").exists())
            {
                // The names are enough for objects, which may be touched, and to find locks.
                for part in ["objects", "refs", "reftable"] {
                    snapshot.add(&git_dir.join(part), &|_| false, &|_, _| 0);
                }
                let refs =
                    answer(git_dir, "for-each-ref --format=%(refname):%(objectname):%(symref)");
                snapshot.0.insert(git_dir.join("listed-refs"), refs);
            }
        }
        snapshot
    }

    pub(super) fn below(&self, directory: &str) -> Vec<(&PathBuf, &u64)> {
        self.0.iter().filter(|(path, _)| path.iter().any(|part| part == directory)).collect()
    }

    /// Locks and temporary files.
    pub(super) fn litter(&self) -> Vec<&PathBuf> {
        let is_litter = |name: &str| name.ends_with(".lock") || name.starts_with("tmp_");
        self.0
            .keys()
            .filter(|path| is_litter(&path.file_name().unwrap().to_string_lossy()))
            .collect()
    }

    fn add(
        &mut self,
        path: &Path,
        skips: &dyn Fn(&Path) -> bool,
        value: &dyn Fn(&Path, &fs::Metadata) -> u64,
    ) {
        let Ok(metadata) = path.symlink_metadata() else { return };
        if !metadata.is_dir() {
            self.0.insert(path.into(), value(path, &metadata));
            return;
        }
        for child in fs::read_dir(path).into_iter().flatten().flatten().map(|it| it.path()) {
            if !skips(&child) {
                self.add(&child, skips, value);
            }
        }
    }
}

fn answer(git_dir: &Path, question: &str) -> u64 {
    let mut git = Command::new("git");
    git.env_clear().env("PATH", super::skip::search_path()).env("GIT_DIR", git_dir);
    let Output { stdout, stderr, .. } = git.args(question.split(' ')).output().unwrap();
    let mut hasher = DefaultHasher::new();
    (stdout, stderr).hash(&mut hasher);
    hasher.finish()
}

fn fingerprint(path: &Path, metadata: &fs::Metadata) -> u64 {
    let mut hasher = DefaultHasher::new();
    (metadata.mode(), metadata.ino(), metadata.len()).hash(&mut hasher);
    if metadata.is_file() {
        metadata.modified().ok().hash(&mut hasher);
        (metadata.len() <= MAX_HASHED_BYTES).then(|| fs::read(path).ok()).hash(&mut hasher);
    }
    hasher.finish()
}
