//! Running hooks with the arguments, directory and environment that git gives them.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use bstr::BString;
use gix::ObjectId;
use gix::actor::Signature;
use tempfile::TempDir;

use crate::error::{Error, ErrorKind, Result};
use crate::git::Program;
use crate::git::remotes::key;
use crate::message::{MessageSource, Stage, Wording};
use crate::model::Hooks;
use crate::progress::{Monitor, cancelled};
use crate::repo::Repo;
use crate::sys;
use crate::text::{shown, shown_path};
use crate::warning::{Warning, WarningKind};

const EVENTS: [&str; 4] = ["prepare-commit-msg", "commit-msg", "post-commit", "post-rewrite"];

pub(crate) struct HookRunner<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) choice: Hooks,
    pub(crate) author: Signature,
    /// Whether to tell the hooks that an editor is in use.
    pub(crate) has_editor: bool,
    pub(crate) monitor: &'a Monitor,
}

struct Hook {
    /// The hook's name in error messages.
    label: String,
    program: Program,
}

impl HookRunner<'_> {
    /// Runs the `prepare-commit-msg` hooks, unless they have already run on this message.
    pub(crate) fn prepare_message(&self, wording: &mut Wording) -> Result<()> {
        if wording.stage == Stage::Composed {
            let source: &[&[u8]] = match &wording.source {
                MessageSource::Nothing => &[],
                MessageSource::Message => &[b"message"],
                MessageSource::Squash => &[b"message", b""],
                MessageSource::GivenTemplate | MessageSource::ConfiguredTemplate => &[b"template"],
                MessageSource::Commit(revision) => &[b"commit", revision],
            };
            self.rewrite("prepare-commit-msg", &mut wording.text, source)?;
            wording.stage = Stage::Prepared;
        }
        Ok(())
    }

    pub(crate) fn check_message(&self, wording: &mut Wording) -> Result<()> {
        self.rewrite("commit-msg", &mut wording.text, &[])
    }

    /// Runs the hooks that come after the branch has moved, and so cannot fail the commit.
    pub(crate) fn announce(
        &self,
        new: ObjectId,
        amended: Option<ObjectId>,
        warnings: &mut Vec<Warning>,
    ) {
        let mut results = vec![self.notify("post-commit", &[], "")];
        if let Some(old) = amended.filter(|_| self.choice == Hooks::Run) {
            results.push(self.notify("post-rewrite", &["amend".into()], &format!("{old} {new}\n")));
        }
        warnings.extend(
            results
                .into_iter()
                .filter_map(Result::err)
                .map(|error| WarningKind::Hook.warning(format!("{error:#}"))),
        );
    }

    pub(crate) fn warn_of_ignored(&self, warnings: &mut Vec<Warning>) {
        for hook in EVENTS.iter().filter_map(|event| self.path_of(event).ok().flatten()) {
            if hook.is_file() && !sys::can_execute(&hook) {
                let message = format!("the hook {} was ignored", shown_path(&hook));
                warnings.push(WarningKind::Hook.warning(message).with_hint("make it executable"));
            }
        }
    }

    fn notify(&self, event: &str, arguments: &[OsString], input: &str) -> Result<()> {
        self.find(event)?
            .into_iter()
            .try_for_each(|hook| self.run(hook, arguments, input, &self.scratch()?))
    }

    fn rewrite(&self, event: &str, text: &mut Vec<u8>, more_arguments: &[&[u8]]) -> Result<()> {
        for hook in self.find(event)? {
            let scratch = self.scratch()?;
            let file = scratch.path().join("COMMIT_EDITMSG");
            fs::write(&file, &text).map_err(|cause| Error::io("write", &file, &cause))?;
            let mut arguments = vec![file.clone().into()];
            arguments.extend(more_arguments.iter().map(|argument| sys::os_string(argument)));
            self.run(hook, &arguments, "", &scratch)?;
            *text = fs::read(&file).map_err(|cause| Error::io("read", &file, &cause))?;
        }
        Ok(())
    }

    /// Lists the hooks for `event`: first those configured with `hook.NAME.event`, and then the one
    /// in the hooks directory.
    fn find(&self, event: &str) -> Result<Vec<Hook>> {
        if self.choice == Hooks::Skip {
            return Ok(Vec::new());
        }
        let config = &self.repo.config;
        let mut names: Vec<BString> = Vec::new();
        for (name, _, setting) in config.section("hook").filter(|(_, key, _)| *key == b"event") {
            // An empty value resets the hook's list of events.
            if let Some(name) =
                name.filter(|_| setting.text().is_empty() || setting.text() == event.as_bytes())
            {
                names.retain(|known| known != name);
                names.extend((!setting.text().is_empty()).then(|| name.into()));
            }
        }
        let mut hooks = Vec::new();
        for name in names {
            if config.boolean(key("hook", &name, "enabled"))? != Some(false) {
                let command = key("hook", &name, "command");
                let command = config
                    .nonempty(&command)
                    .ok_or_else(|| config.invalid(command, "a command"))?;
                hooks.push(Hook {
                    label: shown(&name),
                    program: Program::new(sys::os_string(&command)),
                });
            }
        }
        if let Some(path) = self.path_of(event)?.filter(|path| sys::can_execute(path)) {
            hooks.push(Hook {
                label: shown_path(&self.repo.relative(&path)),
                program: Program::named(path),
            });
        }
        Ok(hooks)
    }

    fn path_of(&self, event: &str) -> Result<Option<PathBuf>> {
        if self.choice == Hooks::Skip {
            return Ok(None);
        }
        Ok(self.repo.hooks_directory()?.map(|directory| directory.join(event)))
    }

    /// A private directory with a copy of the index, so that a hook's `git add` spares the real one.
    fn scratch(&self) -> Result<TempDir> {
        let scratch = self.repo.temp_space().private_directory()?;
        if let Some(index) = self.repo.layout.as_ref().map(|layout| &layout.index_file)
            && let Err(cause) = fs::copy(index, scratch.path().join("index"))
            && cause.kind() != io::ErrorKind::NotFound
        {
            return Err(Error::io("copy", index, &cause));
        }
        Ok(scratch)
    }

    fn run(
        &self,
        hook: Hook,
        arguments: &[OsString],
        input: &str,
        scratch: &TempDir,
    ) -> Result<()> {
        self.monitor.check_cancelled()?;
        let Hook { label, program } = hook;
        let cannot_run = |cause: io::Error| {
            ErrorKind::Hook
                .caused_by(format_args!("cannot run the hook {label}"), &cause)
                .with_hint("check its first line, or drop --verify")
        };
        let spawned =
            program.args(arguments).in_own_group().start(&self.repo.config.env, |command| {
                command.stdin(if input.is_empty() { Stdio::null() } else { Stdio::piped() });
                self.configure(command.stdout(io::stderr()), scratch);
            });
        let mut child = spawned.map_err(cannot_run)?;
        if let Some(mut stdin) = child.stdin.take() {
            // A hook may exit without reading stdin, so write errors are ignored.
            let _ = stdin.write_all(input.as_bytes());
        }
        match Program::wait(&mut child, || self.monitor.check_cancelled().is_err())
            .map_err(cannot_run)?
        {
            None => Err(cancelled()),
            Some(status) if status.success() => Ok(()),
            Some(status) => Err(ErrorKind::Hook
                .error(format!("the hook {label} failed with {status}"))
                .with_hint("do what it asks, or drop --verify")),
        }
    }

    fn configure(&self, command: &mut Command, scratch: &TempDir) {
        let mut prefix = self.repo.prefix();
        if !prefix.is_empty() {
            prefix.push(b'/');
        }
        self.repo.set_up(command);
        command
            .env("GIT_INDEX_FILE", scratch.path().join("index"))
            .env("GIT_PREFIX", sys::os_string(&prefix))
            .env("GIT_AUTHOR_NAME", sys::os_string(&self.author.name))
            .env("GIT_AUTHOR_EMAIL", sys::os_string(&self.author.email))
            .env("GIT_AUTHOR_DATE", format!("@{}", self.author.time));
        if !self.has_editor {
            command.env("GIT_EDITOR", ":");
        }
    }
}
