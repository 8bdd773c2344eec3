//! The options as they are typed. `cargo xtask docs` builds the manual from this file alone.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, Parser};

pub(crate) const DEFAULT_BRANCH: &str = "offbranch";

const EVERYDAY: &str = "Everyday options";
const FILES: &str = "Choosing files";
const BRANCH: &str = "What stays on the branch";
const SHARING: &str = "A branch that many jobs share";
const REMOTE: &str = "The remote and tags";
const PROPOSAL: &str = "The proposed message";
const MESSAGE: &str = "From git commit: the message";
const AUTHOR: &str = "From git commit: authorship, signing and hooks";
const OUTPUT: &str = "Preview and output";
const READING: &str = "Reading, copying and undoing";
const VERSIONS: &str = "Versioned documentation";
/// The options that change the branch, and so cannot go with one that only reads it.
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

/// The options that `--no-NAME` takes back, as in `git commit`. Names that share a string are
/// alternatives, so negating one of them takes back all.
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

/// The first thing that `-h`, `--help` and the man page show: three commands, each with its purpose.
pub(crate) const FIRST_EXAMPLES: [(&str, &str); 3] = [
    (
        "offbranch --push -b gh-pages -m Publish site:.",
        "Replace all files of gh-pages on the remote with the content of site/",
    ),
    (
        "offbranch --push -b gh-pages -m Preview --into pr/12 site:.",
        "Replace only the directory pr/12",
    ),
    (
        "offbranch -b gh-pages -m Notes --add notes.txt",
        "Add one file to the local branch, and keep its other files",
    ),
];

/// The paragraphs that follow those examples. `-h` does not wrap lines, so they are wrapped here.
pub(crate) const FIRST_RULES: [&str; 2] = [
    "The commit holds only the files that you give. Every other file on the branch is\n\
     deleted, unless it is protected, or --add, --keep or --into keeps it. To see what\n\
     would be deleted, add --dry-run.",
    "'site:.' puts the content of site/ at the root of the branch, while 'site' puts it\n\
     in site/. An editor opens on the message and the diff, unless you add --no-edit.",
];

/// The paragraph that only `--help` and the man page have.
pub(crate) const DETAILS: &str = "HEAD, the index and the working tree stay as they are. Without -m, \
    the message is proposed from the history of the files.";

pub(crate) const ENTRIES: [(&str, &str); 6] = [
    ("a", "The file or directory a, under its own name"),
    ("a:x/y", "The file or directory a, under the name x/y"),
    ("p/a:x/", "The file p/a, under the name x/a"),
    ("d:.", "The content of the directory d, at the root of the branch"),
    ("src:", "No file; the message is proposed from the history of src"),
    ("/dev/stdin:a", "The content of a pipe, under the name a"),
];

pub(crate) const EXIT_CODES: [(&str, &str); 6] = [
    ("0", "A commit was added to the branch"),
    ("1", "You aborted with an empty message"),
    ("2", "A commit was made, and it created the branch"),
    ("3", "Nothing changed, so no commit was needed; or there was nothing to show or to export"),
    ("8", "An error; the branch has not moved, unless the error says that the result is unknown"),
    ("9", "There is no usable repository here"),
];

pub(crate) const EXAMPLES: [(&str, &str); 5] = [
    (
        "offbranch --push -b gh-pages site:. docs:",
        "Publish site/, and propose the message of the last commit to docs/",
    ),
    ("offbranch --push -b gh-pages --undo", "Take back the last publish"),
    ("offbranch --push -b gh-pages --show .", "List what is on the remote's branch"),
    (
        "offbranch -b gh-pages --copy new.html=:old.html --remove old.html",
        "Rename a file on the branch",
    ),
    (
        "offbranch -b aur PKGBUILD build/info:.SRCINFO",
        "Commit two files, the second under another name",
    ),
];

/// Commit files to a git branch that is not checked out
#[derive(Parser)]
#[command(
    name = "offbranch",
    version,
    override_usage = "offbranch [option | file[:name]]...",
    long_about = overview(),
    after_help = appendix(),
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    max_term_width = 100
)]
pub(crate) struct Args {
    /// A file or a directory to commit, and optionally its name on the branch
    #[arg(value_name = "FILE[:NAME]", value_hint = clap::ValueHint::AnyPath)]
    pub(crate) entries: Vec<OsString>,

    /// The branch to commit to. It is created if it does not exist
    #[arg(short, long, value_name = "BRANCH", default_value = DEFAULT_BRANCH, help_heading = EVERYDAY)]
    pub(crate) branch: OsString,

    /// The commit message. The editor still opens, unless you add --no-edit. If -m is given twice,
    /// the last one wins
    #[arg(short, long, value_name = "TEXT", help_heading = EVERYDAY)]
    pub(crate) message: Option<OsString>,

    /// Commit straight to the branch on the remote. This repository stays as it is
    #[arg(long, conflicts_with = "no_remote", help_heading = EVERYDAY)]
    pub(crate) push: bool,

    /// Commit without opening the editor. Scripts should always give this
    #[arg(long, overrides_with = "edit", help_heading = EVERYDAY)]
    pub(crate) no_edit: bool,

    /// Show what would be committed, and write nothing
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) dry_run: bool,

    /// Stop, before writing anything, at a warning about the commit. The exit code is then 8
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) strict: bool,

    /// Neither print this kind of warning nor let it stop a --strict run. KIND is the warning's
    /// code, such as broken_link
    #[arg(long, value_name = "KIND", help_heading = EVERYDAY)]
    pub(crate) allow: Vec<String>,

    /// Exit with 0 in place of 2 and 3, for scripts under 'set -e'
    #[arg(long, help_heading = EVERYDAY)]
    pub(crate) exit_zero: bool,

    /// Print examples and the commonest options
    #[arg(short = 'h', action = ArgAction::HelpShort, help_heading = EVERYDAY)]
    summary: (),

    /// Print all options
    #[arg(long, action = ArgAction::HelpShort, help_heading = EVERYDAY)]
    help: (),

    /// Print the version
    #[arg(long, action = ArgAction::Version, help_heading = EVERYDAY)]
    version: (),

    /// Split the entries that follow at this text, in place of ':'. An empty text resets it to ':'
    #[arg(short, long, value_name = "TEXT", help_heading = FILES)]
    pub(crate) separator: Vec<OsString>,

    /// Read more entries from a file, one on each line. '-' is stdin. -i is another name for -l
    #[arg(short, short_alias = 'i', long, value_name = "FILE", help_heading = FILES)]
    pub(crate) list: Vec<PathBuf>,

    /// Read more entries from a file, separated by NUL
    #[arg(short = 'z', long, value_name = "FILE", help_heading = FILES)]
    pub(crate) list0: Vec<PathBuf>,

    /// Commit a file that holds CONTENT and a newline. With no CONTENT, the file is empty
    #[arg(long, value_name = "NAME=CONTENT", help_heading = FILES)]
    pub(crate) text: Vec<OsString>,

    /// Commit a symbolic link that points to TARGET
    #[arg(long, value_name = "NAME=TARGET", help_heading = FILES)]
    pub(crate) link: Vec<OsString>,

    /// From directories, take only the files that match this .gitignore pattern. With --revert,
    /// take back only those files
    #[arg(long, value_name = "PATTERN", help_heading = FILES)]
    pub(crate) include: Vec<OsString>,

    /// From directories, leave out the files that match this .gitignore pattern. With --revert,
    /// leave those files as they are
    #[arg(long, value_name = "PATTERN", help_heading = FILES)]
    pub(crate) exclude: Vec<OsString>,

    /// From directories, leave out the files that git ignores
    #[arg(long, help_heading = FILES)]
    pub(crate) exclude_standard: bool,

    /// Commit the files that symbolic links point to, in place of the links
    #[arg(long, help_heading = FILES)]
    pub(crate) dereference: bool,

    /// Commit the bytes on disk, without git's filters and line-end conversion
    #[arg(long, help_heading = FILES)]
    pub(crate) no_filters: bool,

    /// Put the entries in this directory, and replace only that directory
    #[arg(long, value_name = "DIR", help_heading = BRANCH)]
    pub(crate) into: Vec<OsString>,

    /// Put the entries that follow at the root of the branch, in spite of --into
    #[arg(long, action = ArgAction::Append, num_args = 0, default_missing_value = "true", help_heading = BRANCH)]
    pub(crate) at_root: Vec<bool>,

    /// Keep these files of the branch, although they are not given. An entry with the same name
    /// still replaces one
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) keep: Vec<OsString>,

    /// Keep all files of the branch, and add the entries to them
    #[arg(long, help_heading = BRANCH)]
    pub(crate) add: bool,

    /// Delete these files from the branch. All others stay, unless --into or --keep says what stays
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) remove: Vec<OsString>,

    /// Replace the branch's newest commit. Its parents and its author are kept
    #[arg(long, conflicts_with = "no_history", help_heading = BRANCH)]
    pub(crate) amend: bool,

    /// Make a commit without a parent, which drops the branch's history
    #[arg(long, help_heading = BRANCH)]
    pub(crate) no_history: bool,

    /// Commit even if no file has changed
    #[arg(long, help_heading = BRANCH)]
    pub(crate) allow_empty: bool,

    /// Make no commit if the files differ only in text that matches REGEX, such as the date of a
    /// build
    #[arg(long, value_name = "REGEX", help_heading = BRANCH)]
    pub(crate) ignore_changes: Vec<String>,

    /// Make no commit if only the content of these files has changed
    #[arg(long, value_name = "PATHSPEC", help_heading = BRANCH)]
    pub(crate) ignore_changes_in: Vec<OsString>,

    /// Fail unless the branch is at this commit. With --expect '', fail if the branch exists
    #[arg(long, value_name = "ID", help_heading = BRANCH)]
    pub(crate) expect: Option<String>,

    /// Keep this path whenever a run replaces the branch's files. It is recorded on the branch, in
    /// .offbranch-keep
    #[arg(long, value_name = "PATH", help_heading = SHARING)]
    pub(crate) protect: Vec<OsString>,

    /// Stop protecting this path. Its line leaves .offbranch-keep, and its files stay until a run
    /// replaces them
    #[arg(long, value_name = "PATH", help_heading = SHARING)]
    pub(crate) unprotect: Vec<OsString>,

    /// Fail if an entry would change the content of a file that the branch already has
    #[arg(long, help_heading = SHARING)]
    pub(crate) no_overwrite: bool,

    /// Pipe the branch's file NAME through COMMAND, and commit the output. Without --into, all
    /// other files stay
    #[arg(long, value_name = "NAME=COMMAND", help_heading = SHARING)]
    pub(crate) update: Vec<OsString>,

    /// Delete all but the last N matches of GLOB, in version order. GLOB=30d deletes the matches
    /// that have not changed for 30 days. Without --into, all other files stay
    #[arg(long, value_name = "GLOB=N", help_heading = SHARING)]
    pub(crate) prune: Vec<OsString>,

    /// If the branch does not exist, start it at this commit, with that commit's files. With
    /// --no-history, start it there again on every run
    #[arg(long, value_name = "REV", help_heading = SHARING)]
    pub(crate) from: Option<OsString>,

    /// With --push, publish only if this branch of the checkout's remote is still at HEAD. This
    /// keeps a slow build from replacing a newer one
    #[arg(long, value_name = "REF", requires = "push", help_heading = SHARING)]
    pub(crate) if_current: Option<OsString>,

    /// List the branch's newest commits. With --into, list only those that changed that directory
    #[arg(long, group = "query", conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS, help_heading = READING)]
    pub(crate) log: bool,

    /// Print a file of the branch, or list a directory. '.' is the root
    #[arg(long, value_name = "NAME", group = "query", conflicts_with = "json", help_heading = READING)]
    #[arg(conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS)]
    pub(crate) show: Option<OsString>,

    /// Print the id of the commit that a publish would build on
    #[arg(long, group = "query", conflicts_with = "json", help_heading = READING)]
    #[arg(conflicts_with_all = EDITS, conflicts_with_all = ENTRIES_AND_LISTS)]
    pub(crate) tip: bool,

    /// Copy files from the branch to disk, as in --export out:. for all of them. Each entry
    /// FILE:NAME writes the branch's NAME to FILE
    #[arg(long, group = "query", conflicts_with_all = EDITS, help_heading = READING)]
    #[arg(conflicts_with_all = ["dry_run", "short", "porcelain", "null", "long", "include", "exclude"])]
    pub(crate) export: bool,

    /// With --show, --export, --log or --tip, read this commit in place of the branch's newest
    #[arg(long, value_name = "REV", help_heading = READING)]
    pub(crate) as_of: Option<OsString>,

    /// Take back the last publish of the site, or of the --into directory. Run again, it goes one
    /// publish further back
    #[arg(long, help_heading = READING)]
    pub(crate) undo: bool,

    /// Commit the file or directory PATH of the commit REV as NAME. Without PATH, copy all its
    /// files. An empty REV means the branch itself
    #[arg(long, value_name = "NAME=REV[:PATH]", help_heading = READING)]
    pub(crate) copy: Vec<OsString>,

    /// Take back what this commit of the branch changed. Later changes to other files stay
    #[arg(long, value_name = "REV", help_heading = READING)]
    pub(crate) revert: Vec<OsString>,

    /// Publish the entries as this version, and list it in versions.json, as mike does. Without
    /// entries, change only its title and its aliases
    #[arg(long, value_name = "NAME[=TITLE]", help_heading = VERSIONS)]
    pub(crate) doc_version: Vec<OsString>,

    /// Point this alias at the version. An alias that another version holds moves only to a higher
    /// version
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) alias: Vec<OsString>,

    /// Point this alias at the version, whichever version holds it now
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) move_alias: Vec<OsString>,

    /// Delete a version together with its aliases, or delete one alias
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) remove_version: Vec<OsString>,

    /// Make the front page redirect to this version or alias, as 'mike set-default' does
    #[arg(long, value_name = "NAME", help_heading = VERSIONS)]
    pub(crate) default_version: Option<OsString>,

    /// Store the aliases that this run names as symbolic links or as copies. Copies suit hosts that
    /// do not serve links
    #[arg(long, value_name = "TYPE", value_parser = ["symlink", "copy"], help_heading = VERSIONS)]
    pub(crate) alias_type: Option<String>,

    /// The remote to use. With --push, this may also be a URL or a path. Without --push, the commit
    /// builds on the remote's branch as it was last fetched
    #[arg(long, value_name = "REMOTE", overrides_with = "no_remote", help_heading = REMOTE)]
    pub(crate) remote: Option<OsString>,

    /// Build only on the local branch, and ignore remote-tracking branches
    #[arg(long, help_heading = REMOTE)]
    pub(crate) no_remote: bool,

    /// With --push, pass this text to the server's hooks, as 'git push -o' does
    #[arg(long, value_name = "TEXT", requires = "push", help_heading = REMOTE)]
    pub(crate) push_option: Vec<OsString>,

    /// Put a lightweight tag on the resulting commit. It is an error if the tag points elsewhere
    #[arg(long, value_name = "NAME", help_heading = REMOTE)]
    pub(crate) tag: Vec<OsString>,

    /// Put a tag on the resulting commit, and move the tag if it exists
    #[arg(long, value_name = "NAME", help_heading = REMOTE)]
    pub(crate) move_tag: Vec<OsString>,

    /// Make the tags annotated tags with this message
    #[arg(long, value_name = "TEXT", help_heading = REMOTE)]
    pub(crate) tag_message: Option<OsString>,

    /// Propose the last N messages from the files' history. The default is 1. With --log, list N
    /// commits; the default is then 10
    #[arg(short, long, value_name = "N", help_heading = PROPOSAL)]
    pub(crate) number: Option<usize>,

    /// Propose the message of every commit to these files since they were last published. This
    /// implies --record-source
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) since_last: bool,

    /// Record the id of HEAD in a 'Source-commit' trailer
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) record_source: bool,

    /// Also propose messages from submodules and other repositories
    #[arg(long, help_heading = PROPOSAL)]
    pub(crate) all_repos: bool,

    /// With --dry-run, print the diff and nothing else. With --log, list each commit's files
    #[arg(short, long, help_heading = OUTPUT)]
    pub(crate) verbose: bool,

    /// Do a dry run, and print a line such as 'A  name' for each change
    #[arg(long, overrides_with = "long", help_heading = OUTPUT)]
    pub(crate) short: bool,

    /// Another name for --short
    #[arg(long, overrides_with = "long", help_heading = OUTPUT)]
    pub(crate) porcelain: bool,

    /// Like --short, but end each name with NUL and never quote it. With --show, list a directory
    /// in that way
    #[arg(long, conflicts_with = "long", help_heading = OUTPUT)]
    pub(crate) null: bool,

    /// Do a dry run, and print the changes and the message
    #[arg(long, help_heading = OUTPUT)]
    pub(crate) long: bool,

    /// Print the result, or the error, as one JSON object
    #[arg(long, conflicts_with_all = ["short", "porcelain", "null", "long"], help_heading = OUTPUT)]
    pub(crate) json: bool,

    /// Print only warnings, notes, errors and an abort. This implies --exit-zero
    #[arg(short, long, help_heading = OUTPUT)]
    pub(crate) quiet: bool,

    /// Log each step and its time on stderr. The log holds no secrets
    #[arg(long, help_heading = OUTPUT)]
    pub(crate) debug: bool,

    /// Read the message from a file. '-' is stdin
    #[arg(short = 'F', long, value_name = "FILE", help_heading = MESSAGE)]
    pub(crate) file: Option<PathBuf>,

    /// Take the message and the author from this commit
    #[arg(short = 'C', long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) reuse_message: Option<OsString>,

    /// Like -C, but open the editor
    #[arg(short = 'c', long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) reedit_message: Option<OsString>,

    /// Make a 'fixup!' commit for 'git rebase --autosquash'. As in git, COMMIT may start with
    /// 'amend:' or 'reword:'
    #[arg(long, value_name = "COMMIT", conflicts_with = "squash", help_heading = MESSAGE)]
    pub(crate) fixup: Option<OsString>,

    /// Make a 'squash!' commit for 'git rebase --autosquash'
    #[arg(long, value_name = "COMMIT", help_heading = MESSAGE)]
    pub(crate) squash: Option<OsString>,

    /// Start the message from this file, in place of a proposed message
    #[arg(short, long, value_name = "FILE", help_heading = MESSAGE)]
    pub(crate) template: Option<PathBuf>,

    /// Open the editor, even with -F, -C or --fixup
    #[arg(short, long, help_heading = MESSAGE)]
    pub(crate) edit: bool,

    /// Choose how the message is cleaned of blank lines and comments
    #[arg(long, value_name = "MODE", help_heading = MESSAGE)]
    #[arg(value_parser = ["strip", "whitespace", "verbatim", "scissors", "default"])]
    pub(crate) cleanup: Option<String>,

    /// List the changed files in the editor
    #[arg(long, overrides_with = "no_status", help_heading = MESSAGE)]
    pub(crate) status: bool,

    /// Do not list the changed files in the editor
    #[arg(long, help_heading = MESSAGE)]
    pub(crate) no_status: bool,

    /// Add a 'Signed-off-by' trailer to the message
    #[arg(long, overrides_with = "no_signoff", help_heading = MESSAGE)]
    pub(crate) signoff: bool,

    /// Undo an earlier --signoff
    #[arg(long, help_heading = MESSAGE)]
    no_signoff: bool,

    /// Add a trailer to the message
    #[arg(long, value_name = "KEY=VALUE", help_heading = MESSAGE)]
    pub(crate) trailer: Vec<OsString>,

    /// Commit even if the message is empty
    #[arg(long, help_heading = MESSAGE)]
    pub(crate) allow_empty_message: bool,

    /// Set the author. Give a name and an email in angle brackets, or a pattern that finds an
    /// author in the history
    #[arg(long, value_name = "AUTHOR", help_heading = AUTHOR)]
    pub(crate) author: Option<OsString>,

    /// Set the author's date
    #[arg(long, value_name = "DATE", help_heading = AUTHOR)]
    pub(crate) date: Option<String>,

    /// With --amend, -C or -c, make yourself the author
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) reset_author: bool,

    /// Sign the commit. To choose the key, attach it without a space, as in -SKEY
    #[arg(short = 'S', long, value_name = "KEY", help_heading = AUTHOR)]
    #[arg(num_args = 0..=1, require_equals = true, overrides_with = "no_gpg_sign")]
    pub(crate) gpg_sign: Option<Option<OsString>>,

    /// Do not sign, whatever commit.gpgSign says
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) no_gpg_sign: bool,

    /// Run the hooks prepare-commit-msg, commit-msg, post-commit and post-rewrite
    #[arg(long, overrides_with = "no_verify", help_heading = AUTHOR)]
    pub(crate) verify: bool,

    /// Run no hooks, which is the default
    #[arg(long, help_heading = AUTHOR)]
    no_verify: bool,

    /// With --verify, skip the post-rewrite hook
    #[arg(long, help_heading = AUTHOR)]
    pub(crate) no_post_rewrite: bool,
}

/// The examples and the rules that a new user needs first.
pub(crate) fn introduction() -> String {
    format!("{}\n{}", commented(&FIRST_EXAMPLES), FIRST_RULES.join("\n\n"))
}

/// The first sentence of an option's help, which stands by itself where there is little room.
pub(crate) fn short_help(arg: &Arg) -> String {
    let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let ends_sentence = |at: &usize| !help[..*at].ends_with(':');
    let end = help.match_indices(". ").map(|(at, _)| at).find(ends_sentence);
    help[..end.unwrap_or(help.len())].trim_end_matches('.').into()
}

fn overview() -> String {
    format!(
        "Commit files to a git branch that is not checked out\n\n{}\n\n{DETAILS}",
        introduction()
    )
}

fn commented(examples: &[(&str, &str)]) -> String {
    String::from_iter(examples.iter().map(|(command, text)| format!("  # {text}\n  {command}\n")))
}

fn appendix() -> String {
    let table = |rows: &[(&str, &str)]| {
        let width = rows.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        rows.iter().map(|(term, text)| format!("  {term:width$}  {text}\n")).collect::<String>()
    };
    format!(
        "Entries:\n{}\nExit codes:\n{}\nMore examples:\n{}",
        table(&ENTRIES),
        table(&EXIT_CODES),
        commented(&EXAMPLES)
    )
}
