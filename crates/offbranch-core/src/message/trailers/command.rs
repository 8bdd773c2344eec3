//! The programs that `trailer.NAME.cmd` and `trailer.NAME.command` name.

use std::process::Stdio;

use bstr::ByteSlice;

use crate::git::Program;
use crate::repo::Repo;
use crate::sys;
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

const PLACEHOLDER: &str = "$ARG";

#[derive(Clone, Copy)]
pub(super) enum Command<'a> {
    WithArgument(&'a [u8]),
    WithPlaceholder(&'a [u8]),
}

impl Command<'_> {
    /// Runs the command, and returns its output as the trailer's value. As in git, a failure leaves
    /// the value empty.
    pub(super) fn run(self, repo: &Repo, argument: &[u8], warnings: &mut Vec<Warning>) -> Vec<u8> {
        let argument = sys::os_string(argument);
        let (text, program) = match self {
            Self::WithArgument(text) => (text, Program::new(sys::os_string(text)).arg(&argument)),
            Self::WithPlaceholder(text) => (text, Program::new(sys::os_string(&expanding(text)))),
        };
        let child = program.start(&repo.config.env, |command| {
            command.env("ARG", &argument).stdin(Stdio::null()).stdout(Stdio::piped());
            command.current_dir(repo.work_tree().unwrap_or(&repo.current_dir));
        });
        match child.and_then(|child| child.wait_with_output()) {
            Ok(output) if output.status.success() => output.stdout.trim_ascii().into(),
            _ => {
                let text = format!("the trailer command {} failed, and gave no value", shown(text));
                warnings.push(
                    WarningKind::Trailer.warning(text).with_hint("check the trailer.* settings"),
                );
                Vec::new()
            }
        }
    }
}

/// Rewrites `$ARG` in `command` so that the shell expands it, even within single quotes. Git pastes
/// the value into the command instead, which is unsafe for a value that may come from anybody's
/// commit message.
fn expanding(command: &[u8]) -> Vec<u8> {
    let Some((before, after)) = command.split_once_str(PLACEHOLDER) else { return command.into() };
    let mut open_quote = None;
    let mut bytes = before.iter();
    while let Some(&byte) = bytes.next() {
        match (open_quote, byte) {
            (None | Some(b'"'), b'\\') => _ = bytes.next(),
            (None, b'"' | b'\'') => open_quote = Some(byte),
            (Some(quote), _) if quote == byte => open_quote = None,
            _ => {}
        }
    }
    let variable = if open_quote == Some(b'\'') { r#"'"$ARG"'"# } else { "${ARG}" };
    [before, variable.as_bytes(), after].concat()
}
