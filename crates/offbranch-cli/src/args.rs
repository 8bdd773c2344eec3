//! The options as they are typed. `cargo xtask docs` builds the manual from this file alone.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Parser};

const EVERYDAY: &str = "Everyday options";
const FILES: &str = "Choosing files";
const BRANCH: &str = "What stays on the branch";
const SHARING: &str = "A branch that many jobs share";
const REMOTE: &str = "The remote, and tags";
const PROPOSAL: &str = "The proposed message";
const MESSAGE: &str = "From git commit: the message";
const AUTHOR: &str = "From git commit: authorship, signing and hooks";
const OUTPUT: &str = "Preview and output";
const READING: &str = "Seeing and undoing";
const VERSIONS: &str = "Versioned documentation";
const EDITS: [&str; 15] = [
    "text",
    "link",
    "copy",
    "update",
    "prune",
    "protect",
    "unprotect",
    "revert",
    "undo",
    "doc_version",
    "alias",
    "move_alias",
    "remove_version",
    "default_version",
    "alias_type",
];
const ENTRIES_AND_LISTS: [&str; 3] = ["entries", "list", "list0"];

/// The options that `--no-NAME` takes back, as in `git commit`. Those in one group are one choice.
pub(crate) const NEGATABLE: [&str; 20] = [
    "allow-empty",
    "allow-empty-message",
    "amend",
    "author",
    "cleanup",
    "date",
    "dry-run",
    "file",
    "fixup",
    "message",
    "null",
    "quiet",
    "reedit-message",
    "reset-author",
    "reuse-message",
    "short porcelain long",
    "squash",
    "template",
    "trailer",
    "verbose",
];

const OVERVIEW: &str = "\
Commit files to a git branch that is not checked out

The new commit holds exactly the files that are given: whatever else was on the branch is gone, \
unless it is protected, or --add, --keep or --into keeps it.

  offbranch -b gh-pages site:.            # the branch holds what is in site/, and nothing else
  offbranch -b gh-pages --add notes.txt   # the branch keeps its files, and gains notes.txt

HEAD, the index and the working tree stay as they are. The message is proposed from the files' \
history, and an editor opens in which both the message and the diff can be changed.";

pub(crate) const ENTRIES: [(&str, &str); 6] = [
    ("a", "The file or directory a, under its own name"),
    ("a:x/y", "The same, under the name x/y"),
    ("p/a:x/", "The file p/a, as x/a"),
    ("d:.", "Everything below the directory d, at the root"),
    ("src:", "Nothing; the history of src counts for the message"),
    ("/dev/stdin:a", "The content of a pipe, as a"),
];

pub(crate) const EXIT_CODES: [(&str, &str); 6] = [
    ("0", "A commit was added to the branch"),
    ("1", "You aborted with an empty message"),
    ("2", "A commit was made, and it created the branch"),
    ("3", "Nothing changed, so no commit was needed; or there was nothing to show or to export"),
    ("8", "An error; the branch has not moved, unless the error says that the result is unknown"),
    ("9", "There is no usable repository here"),
];

pub(crate) const EXAMPLES: [(&str, &str); 4] = [
    (
        "offbranch --push -b gh-pages site:. docs:",
        "Publish site/ to the remote, described by the last commit to docs/",
    ),
    ("offbranch -b gh-pages site:. docs:", "The same on a local branch"),
    ("offbranch -b gh-pages --into v2 site:. docs:", "Replace only v2/"),
    ("offbranch -b aur PKGBUILD build/info:.SRCINFO", "Commit two files, and rename one"),
];

/// Commit files to a git branch that is not checked out
#[derive(Parser)]
#[command(
    name = "offbranch",
    version,
    override_usage = "offbranch [option | file[:name]]...",
    long_about = OVERVIEW,
    after_help = appendix(),
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    max_term_width = 100
)]
pub(crate) struct Args {
    /// A file or directory to commit, and its name on the branch
    #[arg(value_name = "FILE[:NAME]", value_hint = clap::ValueHint::AnyPath)]
    pub(crate) entries: Vec<OsString>,

    /// The branch to commit to; it is created if missing
    #[arg(short, long, value_name = "NAME", default_value = "offbranch", help_heading = EVERYDAY)]
    pub(crate) branch: OsString,

    /// The message; the last one wins, and the editor still opens
    #[arg(short, long, value_name = "TEXT", help_heading = EVERYDAY)]
    pub(crate) message: Option<OsString>,

    /// Commit straight to the remote's branch, and leave this repository as it is
    #[arg(long, conflicts_with = "no_remote", help_heading = EVERYDAY)]
    pub(crate) push: bool,

    /// Open no editor
    #[arg(long, overrides_with = "edit", help_heading = EVERYDAY)]
    pub(crate) no_edit: bool,

    /// Show what would be committed, and write nothing
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) dry_run: bool,

    /// Stop before anything is written if there is a warning about the commit
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) strict: bool,

    /// Neither print this kind of warning nor stop for it, as in --allow broken_link
    #[arg(long, value_name = "KIND", help_heading = EVERYDAY)]
    pub(crate) allow: Vec<String>,

    /// Exit 0 in place of 2 and 3, for scripts under 'set -e'
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) exit_zero: bool,

    /// Print a summary of the options
    #[arg(short = 'h', action = ArgAction::HelpShort, help_heading = EVERYDAY)]
    summary: (),

    /// Print the full help
    #[arg(long, action = ArgAction::HelpShort, help_heading = EVERYDAY)]
    help: (),

    /// Print the version
    #[arg(long, action = ArgAction::Version, help_heading = EVERYDAY)]
    version: (),

    /// What divides path and name in the entries that follow; empty resets it to ':'
    #[arg(short, long, value_name = "TEXT", help_heading = FILES)]
    pub(crate) separator: Vec<OsString>,

    /// Read more entries, one a line; '-' is stdin, and -i means the same as -l
    #[arg(short, short_alias = 'i', long, value_name = "FILE", help_heading = FILES)]
    pub(crate) list: Vec<PathBuf>,

    /// Read more entries, divided by NUL
    #[arg(short = 'z', long, value_name = "FILE", help_heading = FILES)]
    pub(crate) list0: Vec<PathBuf>,

    /// Add a file with this content and a newline, or an empty one
    #[arg(long, value_name = "NAME=CONTENT", help_heading = FILES)]
    pub(crate) text: Vec<OsString>,

    /// Add a symbolic link
    #[arg(long, value_name = "NAME=TARGET", help_heading = FILES)]
    pub(crate) link: Vec<OsString>,

    /// Take from directories only what matches this .gitignore pattern, at any depth
    #[arg(long, value_name = "PATTERN", help_heading = FILES)]
    pub(crate) include: Vec<OsString>,

    /// Leave what matches this .gitignore pattern out of directories
    #[arg(long, value_name = "PATTERN", help_heading = FILES)]
    pub(crate) exclude: Vec<OsString>,

    /// Leave what git ignores out of directories
    #[arg(long, help_heading = FILES)]
    pub(crate) exclude_standard: bool,

    /// Store what links point to, and not the links
    #[arg(long, help_heading = FILES)]
    pub(crate) dereference: bool,

    /// Store bytes as they are on disk, without git's conversions
    #[arg(long, help_heading = FILES)]
    pub(crate) no_filters: bool,

    /// Put all entries under this directory, and replace only that
    #[arg(long, value_name = "DIR", help_heading = BRANCH)]
    pub(crate) into: Vec<OsString>,

    /// Put the entries that follow at the root, in spite of --into
    #[arg(long, action = ArgAction::Append, num_args = 0, default_missing_value = "true", help_heading = BRANCH)]
    pub(crate) at_root: Vec<bool>,

    /// Carry these files over from the tip, unless they are given anew
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) keep: Vec<OsString>,

    /// Carry all files over from the tip
    #[arg(long, help_heading = BRANCH)]
    pub(crate) add: bool,

    /// Drop these files; implies --add, unless --into or --keep is given
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) remove: Vec<OsString>,

    /// Replace the tip, keeping its parents and its author
    #[arg(long, conflicts_with = "no_history", help_heading = BRANCH)]
    pub(crate) amend: bool,

    /// Make the commit a root, and so drop the branch's history
    #[arg(long, help_heading = BRANCH)]
    pub(crate) no_history: bool,

    /// Commit even if no file changed
    #[arg(long, help_heading = BRANCH)]
    pub(crate) allow_empty: bool,

    /// Make no commit if files differ only in what this matches, such as a build's date
    #[arg(long, value_name = "REGEX", help_heading = BRANCH)]
    pub(crate) ignore_changes: Vec<String>,

    /// Make no commit if only the content of these files differs
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) ignore_changes_in: Vec<OsString>,

    /// Fail unless the branch is at this commit; if it is empty, unless the branch is missing
    #[arg(long, value_name = "ID", help_heading = BRANCH)]
    pub(crate) expect: Option<String>,

    /// From now on, no run that replaces files deletes this path; it is listed in .offbranch-keep
    #[arg(long, value_name = "PATH", help_heading = SHARING)]
    pub(crate) protect: Vec<OsString>,

    /// Take this path out of .offbranch-keep; its files stay
    #[arg(long, value_name = "PATH", help_heading = SHARING)]
    pub(crate) unprotect: Vec<OsString>,

    /// Fail if the branch has a given file with other content
    #[arg(long, help_heading = SHARING)]
    pub(crate) no_overwrite: bool,

    /// Make a file by piping its old content through a command; without --into, all other files stay
    #[arg(long, value_name = "NAME=COMMAND", help_heading = SHARING)]
    pub(crate) update: Vec<OsString>,

    /// Keep the last N names that match, or with Nd those changed within N days; without --into, all other files stay
    #[arg(long, value_name = "GLOB=N", help_heading = SHARING)]
    pub(crate) prune: Vec<OsString>,

    /// Start a missing branch at this commit, with its files; with --no-history, on every run
    #[arg(long, value_name = "REV", help_heading = SHARING)]
    pub(crate) from: Option<OsString>,

    /// With --push: publish only if this branch of the checkout's remote is still at HEAD
    #[arg(long, value_name = "REF", requires = "push", help_heading = SHARING)]
    pub(crate) if_current: Option<OsString>,

    /// Commit nothing, and print the newest commits; with --into, those that changed that directory
    #[arg(long, group = "query", conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS, help_heading = READING)]
    pub(crate) log: bool,

    /// Commit nothing, and print this file of the branch, or the names in this directory
    #[arg(long, value_name = "NAME", group = "query", conflicts_with = "json", help_heading = READING)]
    #[arg(conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS)]
    pub(crate) show: Option<OsString>,

    /// Commit nothing, and print the id of the commit that a run would build on
    #[arg(long, group = "query", conflicts_with = "json", help_heading = READING)]
    #[arg(conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS)]
    pub(crate) tip: bool,

    /// Commit nothing, and turn the entries around: write each NAME of the branch to its FILE
    #[arg(long, group = "query", conflicts_with_all = EDITS, help_heading = READING)]
    #[arg(conflicts_with_all = ["dry_run", "short", "porcelain", "null", "long", "include", "exclude"])]
    pub(crate) export: bool,

    /// With --show, --export, --log or --tip: read this commit in place of the tip
    #[arg(long, value_name = "REV", help_heading = READING)]
    pub(crate) as_of: Option<OsString>,

    /// Take back the last publish of the site, or with --into that of one directory
    #[arg(long, help_heading = READING)]
    pub(crate) undo: bool,

    /// Add a file or a directory of a commit; an empty REV is the branch's tip
    #[arg(long, value_name = "NAME=REV[:PATH]", help_heading = READING)]
    pub(crate) copy: Vec<OsString>,

    /// Take back what this commit of the branch changed, and keep all else
    #[arg(long, value_name = "REV", help_heading = READING)]
    pub(crate) revert: Vec<OsString>,

    /// Replace the directory of this version, and list it in versions.json, as mike does
    #[arg(long, value_name = "NAME[=TITLE]", help_heading = VERSIONS)]
    pub(crate) doc_version: Vec<OsString>,

    /// Give the version this alias, if it is free or if that moves it forward
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) alias: Vec<OsString>,

    /// Give the version this alias in any case
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) move_alias: Vec<OsString>,

    /// Drop a version with its aliases, or one alias
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) remove_version: Vec<OsString>,

    /// Make the front page redirect to this version or alias
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) default_version: Option<OsString>,

    /// Store the aliases that this run names as symbolic links or as copies
    #[arg(long, value_name = "TYPE", value_parser = ["symlink", "copy"], help_heading = VERSIONS)]
    pub(crate) alias_type: Option<String>,

    /// With --push: a remote's name, a URL or a path. Without: build on its branch as last fetched
    #[arg(long, value_name = "NAME", overrides_with = "no_remote", help_heading = REMOTE)]
    pub(crate) remote: Option<OsString>,

    /// Ignore remote-tracking branches
    #[arg(long, help_heading = REMOTE)]
    pub(crate) no_remote: bool,

    /// With --push: hand this text to the server's hooks
    #[arg(long, value_name = "TEXT", requires = "push", help_heading = REMOTE)]
    pub(crate) push_option: Vec<OsString>,

    /// Put a lightweight tag on the result
    #[arg(long, value_name = "NAME", help_heading = REMOTE)]
    pub(crate) tag: Vec<OsString>,

    /// The same, and move the tag if it exists
    #[arg(long, value_name = "NAME", help_heading = REMOTE)]
    pub(crate) move_tag: Vec<OsString>,

    /// Make the tags annotated, with this message
    #[arg(long, value_name = "TEXT", help_heading = REMOTE)]
    pub(crate) tag_message: Option<OsString>,

    /// How many messages to propose from the history (1), or commits to list (10)
    #[arg(short, long, value_name = "N", help_heading = PROPOSAL)]
    pub(crate) number: Option<usize>,

    /// Propose every message since these files were last published; implies --record-source
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) since_last: bool,

    /// Add the trailer 'Source-commit' with the id of HEAD
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) record_source: bool,

    /// Also propose messages from submodules and other repositories
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) all_repos: bool,

    /// With --dry-run: print only the diff. With --log: list each commit's files
    #[arg(short, long, help_heading = OUTPUT)]
    pub(crate) verbose: bool,

    /// A dry run that prints a line such as 'A  name' for each change
    #[arg(long, overrides_with = "long", help_heading = OUTPUT)]
    pub(crate) short: bool,

    /// The same as --short
    #[arg(long, overrides_with = "long", help_heading = OUTPUT)]
    pub(crate) porcelain: bool,

    /// The same with raw names, each ended by NUL
    #[arg(long, conflicts_with = "long", help_heading = OUTPUT)]
    pub(crate) null: bool,

    /// A dry run that prints the changes and the message
    #[arg(long, help_heading = OUTPUT)]
    pub(crate) long: bool,

    /// Print the result, or the error, as one JSON object
    #[arg(long, conflicts_with_all = ["short", "porcelain", "null", "long"], help_heading = OUTPUT)]
    pub(crate) json: bool,

    /// Print only warnings, notes, errors and an abort; implies --exit-zero
    #[arg(short, long, help_heading = OUTPUT)]
    pub(crate) quiet: bool,

    /// Say on stderr what is being done, and how long it takes; no secret is shown
    #[arg(long, help_heading = OUTPUT)]
    pub(crate) debug: bool,

    /// Take the message from a file; '-' is stdin
    #[arg(short = 'F', long, value_name = "FILE", help_heading = MESSAGE)]
    pub(crate) file: Option<PathBuf>,

    /// Take the message and the author from a commit
    #[arg(short = 'C', long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) reuse_message: Option<OsString>,

    /// The same as -C, and open the editor
    #[arg(short = 'c', long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) reedit_message: Option<OsString>,

    /// Make a commit for 'git rebase --autosquash'; 'amend:' or 'reword:' may come first
    #[arg(long, value_name = "COMMIT", conflicts_with = "squash", help_heading = MESSAGE)]
    pub(crate) fixup: Option<OsString>,

    /// Make a 'squash!' commit for 'git rebase --autosquash'
    #[arg(long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) squash: Option<OsString>,

    /// Start the message from this file, in place of a proposal
    #[arg(short, long, value_name = "FILE", help_heading = MESSAGE)]
    pub(crate) template: Option<PathBuf>,

    /// Open the editor, even with -F, -C or --fixup
    #[arg(short, long, help_heading = MESSAGE)]
    pub(crate) edit: bool,

    /// How to tidy the message
    #[arg(long, value_name = "MODE", help_heading = MESSAGE)]
    #[arg(value_parser = ["strip", "whitespace", "verbatim", "scissors", "default"])]
    pub(crate) cleanup: Option<String>,

    /// List the changed files in the editor
    #[arg(long, overrides_with = "no_status", help_heading = MESSAGE)]
    pub(crate) status: bool,

    /// Do not list them
    #[arg(long, help_heading = MESSAGE)]
    pub(crate) no_status: bool,

    /// Add the trailer 'Signed-off-by'
    #[arg(long, overrides_with = "no_signoff", help_heading = MESSAGE)]
    pub(crate) signoff: bool,

    /// Undo an earlier --signoff
    #[arg(long, help_heading = MESSAGE)]
    no_signoff: bool,

    /// Add a trailer
    #[arg(long, value_name = "KEY=VALUE", help_heading = MESSAGE)]
    pub(crate) trailer: Vec<OsString>,

    /// Commit even if the message is empty
    #[arg(long, help_heading = MESSAGE)]
    pub(crate) allow_empty_message: bool,

    /// Set the author: a name and an email in angle brackets, or a pattern to find in the history
    #[arg(long, value_name = "AUTHOR", help_heading = AUTHOR)]
    pub(crate) author: Option<OsString>,

    /// Set the author's date
    #[arg(long, value_name = "DATE", help_heading = AUTHOR)]
    pub(crate) date: Option<String>,

    /// With --amend, -C or -c: become the author
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) reset_author: bool,

    /// Sign the commit; a key must be attached, as in -SKEY
    #[arg(short = 'S', long, value_name = "KEY", help_heading = AUTHOR)]
    #[arg(num_args = 0..=1, require_equals = true, overrides_with = "no_gpg_sign")]
    pub(crate) gpg_sign: Option<Option<OsString>>,

    /// Do not sign, whatever commit.gpgSign says
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) no_gpg_sign: bool,

    /// Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite
    #[arg(long, overrides_with = "no_verify", help_heading = AUTHOR)]
    pub(crate) verify: bool,

    /// Run no hook, which is the default
    #[arg(long, help_heading = AUTHOR)]
    no_verify: bool,

    /// Skip the hook post-rewrite
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) no_post_rewrite: bool,
}

fn appendix() -> String {
    let table = |rows: &[(&str, &str)]| {
        let width = rows.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        rows.iter().map(|(term, text)| format!("  {term:width$}  {text}\n")).collect::<String>()
    };
    let examples = EXAMPLES.map(|(command, text)| format!("  # {text}\n  {command}\n")).concat();
    format!(
        "Entries:\n{}\nExit codes:\n{}\nExamples:\n{examples}",
        table(&ENTRIES),
        table(&EXIT_CODES)
    )
}
