//! Hints for what users of git, ghp-import, gh-pages and mike type out of habit.
//!
//! Only hints depend on this. No run succeeds or fails because of it.

use std::ffi::OsString;
use std::path::Path;

use offbranch_core::{ErrorKind, Repository};

use crate::args::{Args, DEFAULT_BRANCH};
use crate::failure::Failure;

/// No subcommand that someone types by hand has more arguments.
const MAX_WORDS: usize = 100;

/// Other tools' subcommands, each with its purpose and our options for that.
#[rustfmt::skip]
const SUBCOMMANDS: [(&[&str], &str, &str); 16] = [
    (&["log", "history"], "list the branch's commits", "--log"),
    (&["ls", "ls-files", "ls-tree", "tree"], "list the branch's files", "--show ."),
    (&["show", "cat"], "print a file of the branch", "--show NAME"),
    (&["status"], "see what a publish would change", "--dry-run site:."),
    (&["diff"], "see the diff of a publish", "--dry-run -v site:."),
    (&["commit", "init"], "commit a directory, which also creates the branch", "site:."),
    (&["push", "publish"], "publish a directory", "--push site:."),
    (&["add"], "add a file and keep the others", "--add FILE"),
    (&["rm", "remove"], "delete a file", "--remove NAME"),
    (&["mv", "rename"], "rename a file", "--copy NEW=:OLD --remove OLD"),
    (&["undo", "revert", "reset"], "take back the last publish", "--undo"),
    (&["export", "checkout"], "copy the branch's files to disk", "--export out:."),
    (&["list"], "list the versions, as 'mike list' does", "--show versions.json"),
    (&["alias"], "give a version an alias", "--doc-version VERSION --move-alias ALIAS"),
    (&["retitle"], "change a version's title", "--doc-version VERSION=TITLE"),
    (&["set-default"], "choose where the front page leads", "--default-version VERSION"),
];

/// The options of `git commit` that are about the index, each with our way to do the same.
#[rustfmt::skip]
const INDEX_OPTIONS: [(&[&str], &str); 6] = [
    (&["-a", "--all", "--only"], "name the files, as in 'offbranch site:.'"),
    (&["-o"], "name the files, as in 'offbranch site:.'; ghp-import's -o is --no-history"),
    (&["--patch", "--interactive"], "delete the unwanted hunks from the diff in the editor"),
    (&["-u"], "name the files as entries, tracked or not; mike's -u is --move-alias NAME"),
    (&["--untracked-files"], "name the files as entries; they need not be tracked"),
    (&["--pathspec-from-file", "--pathspec-file-nul"], "read a list of entries with -l or -z"),
];

/// Options that other tools have, or that people guess, each with our way to do the same.
#[rustfmt::skip]
const FOREIGN_OPTIONS: [(&[&str], &str); 22] = [
    (&["-p"], "to push, use --push; to choose hunks, delete the others from the diff in the editor"),
    (&["-f", "--force"], "drop it, since --push builds on the remote's newest commit; to drop the branch's history, use --no-history"),
    (&["--orphan"], "a new branch has no history anyway; to drop an old one's, use --no-history"),
    (&["--delete", "--rm"], "to delete files, use --remove NAME; for a version, use --remove-version VERSION"),
    (&["--rename", "--move", "--mv"], "to rename a file on the branch, use --copy NEW=:OLD --remove OLD"),
    (&["--ls", "--ls-files", "--ls-tree", "--tree"], "to list the branch's files, use '--show .' or --show DIR"),
    (&["--cat"], "to print a file of the branch, use --show NAME"),
    (&["--diff"], "to see the diff without committing, use --dry-run -v"),
    (&["-r", "--repo"], "to choose the remote, use --push --remote REMOTE; a directory needs no option to be taken whole"),
    (&["-d", "--dist"], "give the directory as an entry, as in 'offbranch --push -b gh-pages dist:.'"),
    (&["-x", "--prefix", "--dest", "--deploy-prefix"], "to publish below a directory of the branch, use --into DIR"),
    (&["--src"], "to take only some files of a directory, use --include PATTERN"),
    (&["--dotfiles"], "drop it, since dotfiles are always taken"),
    (&["--follow-links"], "to commit the files that links point to, use --dereference"),
    (&["--cname"], "to write that file, use --text CNAME=HOST"),
    (&["--nojekyll", "--no-jekyll"], "to write that file, use --text .nojekyll="),
    (&["--no-push"], "drop it, since nothing is pushed without --push"),
    (&["--update-aliases"], "to take an alias from another version, use --move-alias NAME"),
    (&["--title"], "to give a version a title, use --doc-version VERSION=TITLE"),
    (&["--user"], "to set the author, use --author 'NAME <EMAIL>'"),
    (&["-y", "--yes"], "to commit without the editor, use --no-edit"),
    (&["-V"], "to print the version, use --version"),
];

/// Fails if `name` is an option of another tool that we do not have.
pub(crate) fn refuse_foreign_option(name: &[u8]) -> Result<(), Failure> {
    let find = |table: &[(&[&'static str], &'static str)]| {
        table.iter().find_map(|(names, hint)| {
            names.iter().find(|known| known.as_bytes() == name).map(|known| (*known, *hint))
        })
    };
    if let Some((name, hint)) = find(&INDEX_OPTIONS) {
        let message = format!("{name} is about the index, which offbranch does not use");
        return Err(Failure::usage(message, hint));
    }
    match find(&FOREIGN_OPTIONS) {
        Some((name, hint)) => Err(Failure::usage(format!("offbranch has no option {name}"), hint)),
        None => Ok(()),
    }
}

/// The parts of a command line that can show what the user meant.
pub(crate) struct Typed {
    branch: String,
    /// The first few entries, which may have been meant as a subcommand and its arguments.
    words: Vec<String>,
    is_push: bool,
    remote: Option<String>,
    into: Option<String>,
    revert: Option<String>,
}

impl Typed {
    pub(crate) fn new(args: &Args) -> Self {
        let text = |value: &OsString| value.to_string_lossy().into_owned();
        Self {
            branch: text(&args.branch),
            words: args.entries.iter().take(MAX_WORDS).map(text).collect(),
            is_push: args.push,
            remote: args.remote.as_ref().map(text),
            into: args.into.first().map(text),
            revert: args.revert.first().map(text),
        }
    }

    /// Replaces the hint of `failure` if a habit explains it better.
    pub(crate) fn explain(&self, failure: Failure, repo: Option<&Repository>) -> Failure {
        let hint = match failure.kind() {
            Some(ErrorKind::MissingFile) => self.push_target(repo).or_else(|| self.subcommand()),
            Some(ErrorKind::NoRepository) => self.missing_word().and_then(about_offbranch),
            Some(ErrorKind::Remote) => self.unknown_remote(repo, failure.message()),
            Some(ErrorKind::Usage) => self.revert_of_head(failure.message()),
            _ => None,
        };
        match hint {
            Some(hint) => failure.with_hint(hint),
            None => failure,
        }
    }

    /// The hint for an export that found nothing, if its only entry has no name, as in `--export out`.
    pub(crate) fn export_without_name(&self, missing: &[u8]) -> Option<String> {
        let [path] = &self.words[..] else { return None };
        let is_that_entry =
            path.trim_start_matches("./").trim_end_matches('/').as_bytes() == missing;
        let path = plain_or(path, "DIR");
        is_that_entry.then(|| format!("to copy the whole branch there, use '--export {path}:.'"))
    }

    /// The first entry, if there is no such file.
    fn missing_word(&self) -> Option<&str> {
        self.words.first().map(String::as_str).filter(|word| !Path::new(word).exists())
    }

    fn word(&self, position: usize, placeholder: &'static str) -> &str {
        self.words.get(position).map_or(placeholder, |word| plain_or(word, placeholder))
    }

    /// Spells `option` once for each word from `position` on.
    fn each(&self, position: usize, option: &str, placeholder: &'static str) -> String {
        let words = self.words.iter().skip(position);
        words.map(|word| format!(" {option} {}", plain_or(word, placeholder))).collect()
    }

    /// The start of a command for the branch. Whoever gave no `-b` probably expects `gh-pages`.
    fn command(&self) -> String {
        match self.branch.as_str() {
            DEFAULT_BRANCH => "offbranch -b gh-pages".into(),
            branch => format!("offbranch -b {}", plain_or(branch, "BRANCH")),
        }
    }

    fn subcommand(&self) -> Option<String> {
        let word = self.missing_word()?;
        // The hint looks like the user's own command, so it must be aimed at the same place.
        let mut command = self.command();
        if let Some(remote) = &self.remote {
            command += &format!(" --remote {}", plain_or(remote, "REMOTE"));
        }
        let into = self.into.as_ref().map(|into| format!(" --into {}", plain_or(into, "DIR")));
        let into = into.unwrap_or_default();
        let push = if self.is_push { " --push" } else { "" };
        let version = self.word(1, "VERSION");
        let advice = match word {
            "help" | "version" => return about_offbranch(word),
            "deploy" if self.words.len() == 1 => {
                format!("to publish a directory, use '{command} --push{into} site:.'")
            }
            "deploy" => {
                let options =
                    format!("--doc-version {version}{}", self.each(2, "--alias", "ALIAS"));
                format!("build the site, and then use '{command}{push}{into} {options} site:.'")
            }
            "delete" => format!(
                "to delete a version, use '{command}{push}{into} --remove-version {version}{}'; \
                 for files, use --remove NAME",
                self.each(2, "--remove-version", "VERSION")
            ),
            "revert" if self.words.len() > 1 => {
                let revision = self.word(1, "REV");
                format!("to take back one commit, use '{command}{push} --revert {revision}'")
            }
            _ => {
                let (_, purpose, options) = SUBCOMMANDS.iter().find(|row| row.0.contains(&word))?;
                let push = if options.contains("--push") { "" } else { push };
                format!("to {purpose}, use '{command}{push}{into} {options}'")
            }
        };
        Some(format!("offbranch has no subcommands; {advice}"))
    }

    /// Explains `--push origin gh-pages`, which follows `git push`.
    fn push_target(&self, repo: Option<&Repository>) -> Option<String> {
        let word = self.missing_word().filter(|_| self.is_push)?;
        let remote = match word {
            // A URL may hold a password, so the hint does not repeat it.
            _ if word.contains("://") || word.starts_with("git@") => "URL",
            _ if word == "origin" || is_remote(repo, word) => plain_or(word, "REMOTE"),
            _ => return None,
        };
        let command = match self.words.get(1) {
            Some(branch) if self.branch == DEFAULT_BRANCH && !branch.contains(':') => {
                format!("offbranch -b {}", plain_or(branch, "BRANCH"))
            }
            _ => self.command(),
        };
        Some(format!(
            "the remote and the branch are options, as in '{command} --push --remote {remote} site:.'"
        ))
    }

    /// The library's hint is to fetch the remote's branch, which works only for a remote with a name.
    fn unknown_remote(&self, repo: Option<&Repository>, message: &str) -> Option<String> {
        let remote = self.remote.as_deref().filter(|_| !self.is_push)?;
        let is_path = remote.starts_with(['.', '/']) || Path::new(remote).exists();
        let hint = if is_path {
            "add --push to use the repository at that path, or give a remote's name"
        } else {
            "there is no remote of that name; 'git remote' lists them"
        };
        (message.contains("is known on") && !is_remote(repo, remote)).then(|| hint.into())
    }

    fn revert_of_head(&self, message: &str) -> Option<String> {
        let revision = self.revert.as_deref()?;
        let steps = revision.strip_prefix("HEAD").or(revision.strip_prefix('@'))?;
        let are_steps = steps.chars().all(|it| it.is_ascii_digit() || it == '~' || it == '^');
        let branch = plain_or(&self.branch, "BRANCH");
        (are_steps && message.contains(&format!("'{revision}'"))).then(|| {
            format!(
                "HEAD is the commit that is checked out; for the branch's own, use \
                 --revert {branch}{steps}, or use --undo"
            )
        })
    }
}

/// The hint for a `--show` that found nothing, if the name is spelled as for `git show REV:NAME`.
pub(crate) fn show_with_revision(missing: &[u8]) -> Option<String> {
    let (revision, name) = str::from_utf8(missing).ok()?.split_once(':')?;
    let revision = plain_or(revision, "REV");
    let name = plain_or(name, "NAME");
    Some(format!("to read a file of another commit, use --show {name} --as-of {revision}"))
}

fn about_offbranch(word: &str) -> Option<String> {
    match word {
        "help" => {
            Some("for examples, use 'offbranch -h'; for all options, 'offbranch --help'".into())
        }
        "version" => Some("to print the version, use 'offbranch --version'".into()),
        _ => None,
    }
}

fn is_remote(repo: Option<&Repository>, name: &str) -> bool {
    repo.is_some_and(|repo| repo.setting(&format!("remote.{name}.url")).is_some())
}

/// Returns `word` if it can stand in a command without quotes.
fn plain_or<'a>(word: &'a str, placeholder: &'a str) -> &'a str {
    let is_plain = |character: char| character.is_alphanumeric() || "._-+/~^".contains(character);
    if !word.is_empty() && word.chars().all(is_plain) { word } else { placeholder }
}
