//! The state of files, to see what a command changed.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use bstr::ByteSlice;

const MAX_HASHED_BYTES: u64 = 1 << 16;

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Snapshot {
    files: BTreeMap<PathBuf, u64>,
    pub(super) repositories: Vec<PathBuf>,
    /// By the repository and the full name.
    pub(super) refs: BTreeMap<(PathBuf, String), String>,
}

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
                snapshot
                    .refs
                    .insert((git_dir.clone(), question.into()), answer(&git_dir, question));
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
    /// Of the repositories in `forge`, only the refs count.
    pub(super) fn of_stores(root: &Path, forge: Option<&Path>) -> Self {
        let mut snapshot = Self::default();
        let children = [root].into_iter().chain(forge).flat_map(|it| fs::read_dir(it).unwrap());
        let candidates =
            children.map(|entry| entry.unwrap().path()).flat_map(|it| [it.join(".git"), it]);
        for git_dir in candidates.filter(|path| path.join("HEAD").exists()) {
            // The names are enough for objects, which may be touched, and to find locks.
            for part in ["objects", "refs", "reftable"].iter().filter(|_| git_dir.starts_with(root))
            {
                snapshot.add(&git_dir.join(part), &|_| false, &|_, _| 0);
            }
            for line in
                answer(&git_dir, "for-each-ref --format=%(refname):%(objectname)%(symref)").lines()
            {
                let (name, value) = line.split_once(':').unwrap_or((line, ""));
                // A symbolic ref moves with its target, which is listed too.
                let name =
                    if value.contains('/') { format!("symbolic {name}") } else { name.into() };
                snapshot.refs.insert((git_dir.clone(), name), value.into());
            }
            snapshot.repositories.push(git_dir);
        }
        snapshot
    }

    pub(super) fn below(&self, directory: &str) -> Vec<(&PathBuf, &u64)> {
        self.files.iter().filter(|(path, _)| path.iter().any(|part| part == directory)).collect()
    }

    /// Locks and temporary files.
    pub(super) fn litter(&self) -> Vec<&PathBuf> {
        let is_litter = |name: &str| name.ends_with(".lock") || name.starts_with("tmp_");
        self.files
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
            self.files.insert(path.into(), value(path, &metadata));
            return;
        }
        for child in fs::read_dir(path).into_iter().flatten().flatten().map(|it| it.path()) {
            if !skips(&child) {
                self.add(&child, skips, value);
            }
        }
    }
}

/// What git says about the refs. It is asked only if their files have changed since the last time.
fn answer(git_dir: &Path, question: &str) -> String {
    static ANSWERS: Mutex<BTreeMap<u64, String>> = Mutex::new(BTreeMap::new());
    let (mut files, mut hasher) = (Snapshot::default(), DefaultHasher::new());
    for part in ["HEAD", "commondir", "config", "packed-refs", "refs", "reftable"] {
        files.add(&git_dir.join(part), &|_| false, &fingerprint);
    }
    (files, question).hash(&mut hasher);
    let state = hasher.finish();
    if let Some(known) = ANSWERS.lock().unwrap().get(&state) {
        return known.clone();
    }
    // Some tests damage a repository. Where git fails, any change to the files must still show.
    let answer = git(git_dir, &Vec::from_iter(question.split(' ')), "")
        .unwrap_or_else(|| format!("unreadable:{state}"));
    ANSWERS.lock().unwrap().insert(state, answer.clone());
    answer
}

/// Git for one repository, without the settings of the sandbox or of this machine.
pub(super) fn git_command(git_dir: &Path) -> Command {
    let mut git = Command::new(super::skip::locate(git_dir, "git"));
    git.env_clear().env("PATH", super::skip::search_path()).env("GIT_DIR", git_dir);
    git.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_NO_LAZY_FETCH", "1").current_dir(git_dir);
    git
}

/// What git prints. None if it fails.
pub(super) fn git(git_dir: &Path, arguments: &[&str], input: &str) -> Option<String> {
    let mut git = git_command(git_dir);
    if !input.is_empty() {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
        git.stdin(file);
    }
    let output = git.args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into())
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
