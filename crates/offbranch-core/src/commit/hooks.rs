//! Running hooks with the arguments, directory and environment that git gives them.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use gix::ObjectId;
use rustix::fs::Access;
use rustix::io::Errno;
use rustix::process::{Pid, Signal};
use tempfile::TempDir;

use crate::message::{Source, Stage, Wording};
use crate::repo::Config;
use crate::text::shown_path;
use crate::{Error, ErrorKind, History, Hooks, Plan, Result, Warning};

const NAMES: [&str; 4] = ["prepare-commit-msg", "commit-msg", "post-commit", "post-rewrite"];
const POLL_INTERVAL: Duration = Duration::from_millis(2);

pub(crate) struct HookRunner<'a> {
    plan: &'a Plan,
    /// None if hooks are off.
    directory: Option<PathBuf>,
    has_editor: bool,
}

impl<'a> HookRunner<'a> {
    pub(crate) fn new(plan: &'a Plan) -> Result<Self> {
        let mut runner =
            Self { plan, directory: None, has_editor: plan.wording.stage == Stage::Reviewed };
        if plan.settings.hooks != Hooks::Skip {
            let git = plan.repo.git();
            let configured = Config::of(&git).path("core.hooksPath")?;
            let directory = configured.unwrap_or_else(|| git.common_dir().join("hooks"));
            runner.directory = Some(runner.working_directory().join(directory));
        }
        Ok(runner)
    }

    /// Tells the hooks that an editor is in use.
    pub(crate) fn interactive(self) -> Self {
        Self { has_editor: true, ..self }
    }

    /// The plan's wording after `prepare-commit-msg`, which runs only once.
    pub(crate) fn prepare_message(&self) -> Result<Wording> {
        let mut wording = self.plan.wording.clone();
        if wording.stage == Stage::Composed {
            let source: &[&[u8]] = match &wording.source {
                Source::Nothing => &[],
                Source::Message => &[b"message"],
                Source::Squash => &[b"message", b""],
                Source::GivenTemplate | Source::ConfiguredTemplate => &[b"template"],
                Source::Commit(revision) => &[b"commit", revision],
            };
            self.rewrite("prepare-commit-msg", &mut wording.text, source)?;
            wording.stage = Stage::Prepared;
        }
        Ok(wording)
    }

    pub(super) fn check_message(&self, wording: &mut Wording) -> Result<()> {
        self.rewrite("commit-msg", &mut wording.text, &[])
    }

    /// Runs the hooks that come after the branch has moved, and so cannot fail the commit.
    pub(super) fn announce(&self, new: ObjectId, warnings: &mut Vec<Warning>) {
        let Plan { base, settings, .. } = self.plan;
        let mut results = vec![self.notify("post-commit", &[], "")];
        if let Some(old) = &base.tip
            && settings.history == History::Amend
            && settings.hooks == Hooks::Run
        {
            results.push(self.notify("post-rewrite", &[b"amend"], &format!("{} {new}\n", old.id)));
        }
        warnings.extend(
            results.into_iter().filter_map(Result::err).map(|it| Warning::new(it.to_string())),
        );

        for hook in NAMES.iter().filter_map(|name| Some(self.directory.as_ref()?.join(name))) {
            if hook.is_file() && !is_executable(&hook) {
                let message = format!("the hook {} was ignored", shown_path(&hook));
                warnings.push(Warning::new(message).with_hint("make it executable"));
            }
        }
    }

    fn notify(&self, name: &str, arguments: &[&[u8]], input: &str) -> Result<()> {
        let Some(hook) = self.find(name) else { return Ok(()) };
        self.run(&hook, arguments, input, &self.scratch()?)
    }

    fn rewrite(&self, name: &str, text: &mut Vec<u8>, more_arguments: &[&[u8]]) -> Result<()> {
        let Some(hook) = self.find(name) else { return Ok(()) };
        let scratch = self.scratch()?;
        let file = scratch.path().join("COMMIT_EDITMSG");
        fs::write(&file, &text).map_err(|cause| Error::io("write", &file, &cause))?;
        let arguments = [&[file.as_os_str().as_bytes()], more_arguments].concat();
        self.run(&hook, &arguments, "", &scratch)?;
        *text = fs::read(&file).map_err(|cause| Error::io("read", &file, &cause))?;
        Ok(())
    }

    fn find(&self, name: &str) -> Option<PathBuf> {
        Some(self.directory.as_ref()?.join(name)).filter(|hook| is_executable(hook))
    }

    /// A private directory with a copy of the index, so that a hook's `git add` spares the real one.
    fn scratch(&self) -> Result<TempDir> {
        let scratch = self.plan.repo.private_directory()?;
        let index = self.plan.repo.git().index_path();
        match fs::copy(&index, scratch.path().join("index")) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("copy", &index, &cause))
            }
            _ => Ok(scratch),
        }
    }

    fn run(&self, hook: &Path, arguments: &[&[u8]], input: &str, scratch: &TempDir) -> Result<()> {
        self.plan.settings.monitor.waiting()?;
        let spawn = |command: &mut Command| {
            self.configure(command, scratch)
                .args(arguments.iter().map(|argument| OsStr::from_bytes(argument)))
                .stdin(if input.is_empty() { Stdio::null() } else { Stdio::piped() })
                .stdout(io::stderr())
                .spawn()
        };
        let spawned = match spawn(&mut Command::new(hook)) {
            // Like git, take a file without `#!` for a shell script.
            Err(cause) if Errno::from_io_error(&cause) == Some(Errno::NOEXEC) => {
                spawn(Command::new("/bin/sh").arg(hook))
            }
            spawned => spawned,
        };
        let cannot_run = |cause: io::Error| {
            ErrorKind::Hook
                .caused_by(format_args!("cannot run the hook {}", shown_path(hook)), &cause)
                .with_hint("check its first line, or drop --verify")
        };
        let mut child = spawned.map_err(cannot_run)?;
        if let Some(mut stdin) = child.stdin.take() {
            // The hook is free not to read it.
            let _ = stdin.write_all(input.as_bytes());
        }
        let status = self.wait(&mut child)?.map_err(cannot_run)?;
        if status.success() {
            return Ok(());
        }
        Err(ErrorKind::Hook
            .error(format!(
                "the hook {} failed with {status}",
                shown_path(self.plan.repo.relative(hook))
            ))
            .with_hint("do what it asks, or drop --verify"))
    }

    fn wait(&self, child: &mut Child) -> Result<io::Result<ExitStatus>> {
        loop {
            if let Some(status) = child.try_wait().transpose() {
                return Ok(status);
            }
            if let Err(cancelled) = self.plan.settings.monitor.waiting() {
                let _ = rustix::process::kill_process(Pid::from_child(child), Signal::TERM);
                return Err(cancelled);
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    fn configure<'c>(&self, command: &'c mut Command, scratch: &TempDir) -> &'c mut Command {
        let repo = &self.plan.repo;
        let author = self.plan.authorship.author();
        command
            .current_dir(self.working_directory())
            .env("GIT_INDEX_FILE", scratch.path().join("index"))
            .env("GIT_PREFIX", OsStr::from_bytes(&repo.prefix()))
            .env("GIT_AUTHOR_NAME", OsStr::from_bytes(&author.name))
            .env("GIT_AUTHOR_EMAIL", OsStr::from_bytes(&author.email))
            .env("GIT_AUTHOR_DATE", format!("@{}", author.time));
        if !self.has_editor {
            command.env("GIT_EDITOR", ":");
        }
        // Relative values would no longer hold in the hook's directory.
        let is_set = |name| std::env::var_os(name).is_some();
        if is_set("GIT_DIR") || repo.git_dir() != self.working_directory().join(".git") {
            command.env("GIT_DIR", repo.git_dir());
        }
        if is_set("GIT_WORK_TREE") {
            command.env("GIT_WORK_TREE", self.working_directory());
        }
        command
    }

    fn working_directory(&self) -> &Path {
        self.plan.repo.work_tree().unwrap_or(self.plan.repo.git_dir())
    }
}

fn is_executable(path: &Path) -> bool {
    rustix::fs::access(path, Access::EXEC_OK).is_ok()
}
