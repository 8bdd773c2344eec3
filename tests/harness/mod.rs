//! A sealed repository in which tests type commands as a user would.

mod audit;
mod body;
mod branch;
mod daemon;
mod gitea;
mod hosts;
mod http;
mod lease;
mod objects;
mod outcome;
mod pty;
mod remote;
mod skip;
mod snapshot;

use std::cell::{Cell, RefCell};
use std::fs;
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use self::audit::{Audit, Notes};
pub(crate) use self::branch::Branch;
use self::daemon::scratch_space;
pub(crate) use self::daemon::{Daemon, MAKE_CERTIFICATES};
pub(crate) use self::gitea::Gitea;
pub(crate) use self::hosts::{AZURE, HOSTS, StandIn};
pub(crate) use self::http::{Ending, Front, Reply, Request, Stage};
pub(crate) use self::lease::Lease;
use self::objects::Objects;
pub(crate) use self::outcome::Outcome;
pub(crate) use self::pty::Terminal;
pub(crate) use self::skip::{from_forge, lacks, rounds, seeds, skip, tools};
use self::snapshot::Snapshot;

const NOBODY: u32 = 65534;
const CONFIG: &str = "[user]\nname = Test User\nemail = test@example.com\n\
    [init]\ndefaultBranch = main\n[gc]\nauto = 0\n[maintenance]\nauto = false\n\
    [protocol \"file\"]\nallow = always\n[uploadpack]\nallowFilter = true\n";

/// Commands start in `$ROOT/repo`. `$ROOT` is free for other files, and `$ROOT/bin` is on the PATH.
pub(crate) struct Sandbox {
    root: TempDir,
    /// Each command runs a minute after the one before.
    clock: Cell<u64>,
    user: Option<u32>,
    refs: RefFormat,
    notes: RefCell<Notes>,
    objects: Objects,
}

/// How every repository in a sandbox stores its refs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RefFormat {
    Files,
    Reftable,
}

impl RefFormat {
    /// The one switch for all tests that do not ask for a format.
    fn chosen() -> Self {
        match std::env::var("OFFBRANCH_TEST_REF_FORMAT").as_deref() {
            Ok("reftable") => Self::Reftable,
            Ok("files") | Err(_) => Self::Files,
            Ok(other) => panic!("{other} is no ref format"),
        }
    }
}

impl Sandbox {
    /// With one commit, "Add a", of the file `a`.
    pub(crate) fn new() -> Self {
        Self::with_format("sha1")
    }

    pub(crate) fn with_format(hash: &str) -> Self {
        Self::create(None, hash, RefFormat::chosen()).with_first_commit()
    }

    fn with_first_commit(self) -> Self {
        self.commit("a", "a\n", "Add a");
        self
    }

    /// For a test of what only that format can get wrong.
    pub(crate) fn with_files_for_refs() -> Self {
        Self::create(None, "sha1", RefFormat::Files).with_first_commit()
    }

    /// The same for reftable. None if git is too old for it, and the test has been skipped.
    pub(crate) fn with_reftable() -> Option<Self> {
        let usage = Command::new("git").args(["init", "-h"]).output().unwrap();
        if !String::from_utf8_lossy(&[usage.stdout, usage.stderr].concat()).contains("ref-format") {
            skip("git is too old for reftable");
            return None;
        }
        Some(Self::create(None, "sha1", RefFormat::Reftable).with_first_commit())
    }

    pub(crate) fn unborn() -> Self {
        Self::create(None, "sha1", RefFormat::chosen())
    }

    /// For a user whom permissions stop. Make its files with `sh`.
    pub(crate) fn unprivileged() -> Self {
        let sandbox = Self::create(
            rustix::process::getuid().is_root().then_some(NOBODY),
            "sha1",
            RefFormat::chosen(),
        );
        sandbox.sh("echo a > a; git add a; git commit -m 'Add a'");
        sandbox
    }

    fn create(user: Option<u32>, hash: &str, refs: RefFormat) -> Self {
        let root = tempfile::Builder::new().prefix("sandbox-").tempdir_in(scratch_space()).unwrap();
        for directory in ["", "bin", "home", "repo", "tmp"].map(|name| root.path().join(name)) {
            fs::create_dir_all(&directory).unwrap();
            chown(&directory, user, user).unwrap();
        }
        fs::write(root.path().join("home/.gitconfig"), CONFIG).unwrap();
        let sandbox = Self {
            root,
            clock: Cell::new(1_700_000_000),
            user,
            refs,
            notes: RefCell::default(),
            objects: Objects::default(),
        };
        let program = sandbox.path("../bin/offbranch");
        // Another binary shows whether a new test fails on an old release.
        let binary = std::env::var_os("OFFBRANCH_TEST_BINARY")
            .unwrap_or_else(|| env!("CARGO_BIN_EXE_offbranch").into());
        match user {
            None => symlink(&binary, &program).unwrap(),
            // The build directory may be closed to that user. A copy made by this process could
            // still be open in another test's child, and so too busy to run.
            Some(_) => {
                assert!(Command::new("cp").arg(&binary).arg(&program).status().unwrap().success())
            }
        }
        symlink("offbranch", sandbox.path("../bin/git-offbranch")).unwrap();
        sandbox.sh(&format!("git init --template= --object-format={hash}"));
        assert_eq!(sandbox.path(".git/reftable").exists(), refs == RefFormat::Reftable);
        sandbox
    }

    /// With the newest git first on the PATH, for servers too. None if the test has been skipped.
    pub(crate) fn with_new_git(self) -> Option<Self> {
        symlink(from_forge("git")?, self.path("../bin/git")).unwrap();
        Some(self)
    }

    /// The file whose presence keeps the default branch from moving.
    pub(crate) fn branch_lock(&self) -> &'static str {
        match self.refs {
            RefFormat::Files => ".git/refs/heads/offbranch.lock",
            RefFormat::Reftable => ".git/reftable/tables.list.lock",
        }
    }

    pub(crate) fn root(&self) -> &Path {
        self.root.path()
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join("repo").join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Makes files that each hold their own name.
    pub(crate) fn touch(&self, names: &str) {
        names.split(' ').for_each(|name| self.write(name, format!("{name}\n")));
    }

    pub(crate) fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    pub(crate) fn script(&self, name: &str, body: &str) {
        if ["offbranch", "ob ", "git "].iter().any(|it| body.contains(it)) {
            self.expect_lookalikes();
        }
        // Written by a child, for the same reason as the copy of the binary.
        self.write("../script", format!("#!/bin/sh\n{body}\n"));
        self.sh(&format!("install -D ../script {name}"));
        assert!(self.path(name).metadata().unwrap().permissions().mode() & 0o100 != 0);
    }

    /// Tells the audit that git, a script, a server or a loop of quiet runs makes commits with the
    /// command's own date, or moves tags.
    pub(crate) fn expect_lookalikes(&self) {
        self.notes.borrow_mut().has_lookalikes = true;
    }

    /// Tells the audit that the files on disk change while a command runs.
    pub(crate) fn expect_changing_sources(&self) {
        self.notes.borrow_mut().has_changing_sources = true;
    }

    /// Tells the audit that it cannot see what the LFS server has.
    pub(crate) fn expect_mock_lfs(&self) {
        self.notes.borrow_mut().has_mock_lfs = true;
    }

    /// Tells the audit that git cannot read or compare what this test makes.
    pub(crate) fn expect_git_to_fail(&self) {
        self.notes.borrow_mut().is_beyond_git = true;
    }

    /// Has the audit watch the forge's repositories and secrets too.
    pub(crate) fn watch(&self, gitea: &Gitea) {
        let mut notes = self.notes.borrow_mut();
        notes.secrets.extend([
            gitea.read("token"),
            gitea.read("read-token"),
            "the-password".into(),
        ]);
        notes.forge = Some((gitea.path("data/gitea-repositories/owner"), gitea.path("data/lfs")));
    }

    /// Makes `body` the editor. It gets the file as `$1`, and `$ROOT/seen` keeps a copy of that.
    pub(crate) fn editor(&self, body: &str) {
        self.script("../bin/scripted-editor", &format!("cp \"$1\" \"$ROOT/seen\"\n{body}"));
        self.sh("git config core.editor scripted-editor");
    }

    pub(crate) fn commit(&self, name: &str, content: &str, message: &str) {
        self.write(name, content);
        self.write("../message", message);
        self.sh(&format!("git add -f '{name}'; git commit --cleanup=verbatim -F ../message"));
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let root = self.root.path();
        let date = format!("{} +0100", self.clock.replace(self.clock.get() + 60));
        let mut command = Command::new(skip::locate(root, program));
        command
            .current_dir(root.join("repo"))
            .stdin(Stdio::null())
            .env_clear()
            .env("PATH", format!("{}/bin:{}", root.display(), skip::search_path()))
            .envs([("ROOT", root), ("GIT_CEILING_DIRECTORIES", root.parent().unwrap())])
            .envs([("HOME", root.join("home")), ("TMPDIR", root.join("tmp"))])
            .envs([("GIT_AUTHOR_DATE", &date), ("GIT_COMMITTER_DATE", &date)])
            .env(
                "GIT_DEFAULT_REF_FORMAT",
                if self.refs == RefFormat::Files { "files" } else { "reftable" },
            )
            .envs([("GIT_CONFIG_NOSYSTEM", "1"), ("TZ", "UTC"), ("LC_ALL", "C")]);
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    /// Runs a line of bash, and checks that it leaves HEAD, the index and the working tree alone.
    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> Outcome {
        let before = Snapshot::of_checkout(&self.path(""));
        let outcome = self.run_unguarded(line);
        assert_eq!(before, Snapshot::of_checkout(&self.path("")), "{outcome}");
        outcome
    }

    /// The same for a line that itself changes the checkout.
    #[track_caller]
    pub(crate) fn run_unguarded(&self, line: &str) -> Outcome {
        let (notes, seconds, root) = (&*self.notes.borrow(), self.clock.get(), self.root());
        let forge = notes.forge.as_ref().map(|(repositories, _)| &**repositories);
        let before = Snapshot::of_stores(root, forge);
        let output = self.command("bash").args(["-c", line]).output().unwrap();
        let after = Snapshot::of_stores(root, forge);
        let outcome = Outcome::new(line, output, &before, &after);
        assert_eq!(after.litter(), before.litter(), "{outcome}");
        let objects = &self.objects;
        Audit { notes, root, objects, outcome: &outcome, seconds }.run(&before, &after);
        let left = fs::read_dir(self.path("../tmp")).unwrap().map(|entry| entry.unwrap().path());
        for path in left.filter(|path| path.to_string_lossy().contains("offbranch-")) {
            assert!(
                outcome.stderr.contains(&*path.file_name().unwrap().to_string_lossy()),
                "{path:?} is left\n{outcome}"
            );
            fs::rename(path.join("COMMIT_EDITMSG"), self.path("../kept")).unwrap();
            fs::remove_dir(path).unwrap();
        }
        outcome
    }

    /// Runs bash that must succeed, and returns its output without the last newline.
    #[track_caller]
    pub(crate) fn sh(&self, script: &str) -> String {
        let output = String::from_utf8_lossy(&self.sh_bytes(script)).into_owned();
        output.strip_suffix('\n').unwrap_or(&output).into()
    }

    #[track_caller]
    pub(crate) fn sh_bytes(&self, script: &str) -> Vec<u8> {
        let output = self.command("bash").args(["-ec", script]).output().unwrap();
        let said = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it)).concat();
        assert!(output.status.success(), "$ {script}\n{said}");
        output.stdout
    }

    /// The names on the branch, divided by spaces and quoted as git does.
    #[track_caller]
    pub(crate) fn names(&self, branch: &str) -> String {
        self.sh(&format!("git ls-tree -r --full-tree --name-only {branch}")).replace('\n', " ")
    }

    /// Modes and names on the default branch.
    #[track_caller]
    pub(crate) fn modes(&self) -> String {
        self.sh("git ls-tree -r --format='%(objectmode) %(path)' offbranch").replace('\n', ", ")
    }

    /// The content of a file on the default branch.
    #[track_caller]
    pub(crate) fn blob(&self, name: &str) -> bstr::BString {
        self.sh_bytes(&format!("git cat-file blob 'offbranch:{name}'")).into()
    }

    /// The exact message of the default branch's tip.
    #[track_caller]
    pub(crate) fn message(&self) -> bstr::BString {
        self.sh_bytes("git cat-file commit offbranch | sed '1,/^$/d'").into()
    }

    #[track_caller]
    pub(crate) fn id(&self, revision: &str) -> String {
        self.sh(&format!("git rev-parse --verify '{revision}'"))
    }

    /// The tree that git makes of a directory.
    #[track_caller]
    pub(crate) fn tree_by_git(&self, directory: &str) -> String {
        self.sh(&format!(
            "export GIT_DIR=$PWD/.git GIT_INDEX_FILE=$ROOT/index; rm -f $ROOT/index; cd {directory}
             git add -A -f; git write-tree"
        ))
    }

    #[track_caller]
    pub(crate) fn fsck(&self) {
        self.sh("git fsck --strict --no-dangling");
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.fsck();
        }
    }
}
