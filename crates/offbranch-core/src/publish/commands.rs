//! Whole commands for hints. They are quoted for the shell, and hold no secret.

use bstr::{BString, ByteSlice};

use super::Branch;
use crate::environment::TOKEN_VARIABLE;
use crate::model::Remote;
use crate::text::{hide_logins, shell_word};

#[derive(Default)]
pub(super) struct Commands {
    /// The options that choose this branch.
    branch: Vec<BString>,
    /// The options and the entries of this run. A draft of the library has none.
    this_run: Vec<BString>,
    token: Option<BString>,
}

/// Turns strings and names into the words of a command.
macro_rules! words {
    ($($word:expr),* $(,)?) => {
        Vec::from([$(bstr::BString::from(AsRef::<[u8]>::as_ref(&$word))),*])
    };
}
pub(super) use words;

/// The words of an option that is given once for each of `values`.
pub(super) fn repeated<Value: AsRef<[u8]>>(
    option: &str,
    values: impl IntoIterator<Item = Value>,
) -> Vec<BString> {
    values.into_iter().flat_map(|value| words![option, value]).collect()
}

/// The words as they would be typed, for a hint that names only some options.
pub(super) fn spelled(words: &[BString]) -> String {
    hide_logins(&Vec::from_iter(words.iter().map(|it| shell_word(it))).join(" ")).into()
}

impl Commands {
    pub(super) fn new(branch: &Branch) -> Self {
        let options = &branch.request.options;
        let without_login = |remote: &[u8]| {
            let typed = remote.to_str_lossy();
            let url = branch.url().filter(|_| hide_logins(&typed) != typed);
            BString::from(url.map_or(remote, str::as_bytes))
        };
        let mut choosing = if branch.is_here() { Vec::new() } else { words!["--push"] };
        match &options.remote {
            Remote::Named(remote) => choosing.extend(words!["--remote", without_login(remote)]),
            Remote::Ignore => choosing.extend(words!["--no-remote"]),
            Remote::Guess => {}
        }
        choosing.extend(words!["-b", branch.name]);

        let mut this_run = Vec::new();
        let mut typed = options.command_line.iter();
        while let Some(word) = typed.next() {
            match word.split_once_str("=").filter(|_| word.starts_with(b"--")) {
                _ if word == "--" => this_run.extend([word].into_iter().chain(&mut typed).cloned()),
                Some((b"--remote", remote)) => {
                    this_run.extend(words!["--remote", without_login(remote)])
                }
                Some((b"--branch", name)) => this_run.extend(words!["-b", name]),
                Some((option @ (b"--revert" | b"--from"), revision)) => {
                    this_run.extend(words![option, branch.pinned(revision)]);
                }
                Some((b"--copy", value)) => {
                    this_run.extend(words!["--copy", pinned_copy(branch, value)]);
                }
                Some((b"--message", text)) => this_run.extend(words!["-m", text]),
                // An optional value must stay attached, and a value of `--` would look like the divider.
                None | Some((b"--gpg-sign", _) | (_, b"--")) => this_run.push(word.clone()),
                Some((option, value)) => this_run.extend(words![option, value]),
            }
        }
        let token = branch.repo.config.env.nonempty(TOKEN_VARIABLE);
        let token = token.map(|it| BString::from(it.trim_ascii())).filter(|it| it.len() > 3);
        Self { branch: choosing, this_run, token }
    }

    /// Another run on this branch.
    pub(super) fn other_run(&self, words: &[BString]) -> String {
        self.line(self.branch.iter().chain(words))
    }

    /// Returns the command line of this run with the options `more` added, or `None` if the run did
    /// not come from a command line.
    pub(super) fn this_run_with(&self, more: &[BString]) -> Option<String> {
        let end = self.this_run.iter().position(|word| word == "--").unwrap_or(self.this_run.len());
        let (options, entries) = self.this_run.split_at(end);
        (!self.this_run.is_empty()).then(|| self.line(options.iter().chain(more).chain(entries)))
    }

    fn line<'a>(&self, words: impl Iterator<Item = &'a BString>) -> String {
        let quoted = |word: &BString| {
            let Some(token) = self.token.as_ref().filter(|token| word.contains_str(token)) else {
                return hide_logins(&shell_word(word)).into();
            };
            let parts = word
                .split_str(token)
                .map(|it| if it.is_empty() { String::new() } else { shell_word(it) });
            Vec::from_iter(parts).join(&format!("\"${TOKEN_VARIABLE}\""))
        };
        Vec::from_iter(["offbranch".into()].into_iter().chain(words.map(quoted))).join(" ")
    }
}

/// The value `NAME=REV:PATH` of a `--copy`, with its revision pinned.
fn pinned_copy(branch: &Branch, value: &[u8]) -> Vec<u8> {
    let Some((name, source)) = value.split_once_str("=") else { return value.into() };
    let (revision, path) = source.split_at(source.find_byte(b':').unwrap_or(source.len()));
    [name, b"=", &branch.pinned(revision), path].concat()
}
