//! The parts of the manual that are generated from the definition of the options.

mod completions;
mod examples;
mod man;
mod reference;

use std::fs;

use anyhow::{Result, ensure};
use clap::{Arg, ArgAction, Command, CommandFactory};

use crate::args::{Args, NEGATABLE};
use crate::{picture, shell};

const ENVIRONMENT: [(&str, &str); 14] = [
    ("GIT_EDITOR, VISUAL, EDITOR", "The editor; core.editor comes after the first"),
    ("GIT_PAGER, PAGER", "The pager for --log and --dry-run -v; core.pager comes after the first"),
    ("GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE", "The author"),
    ("GIT_COMMITTER_NAME, GIT_COMMITTER_EMAIL, GIT_COMMITTER_DATE", "The committer"),
    ("EMAIL", "The email of the author and the committer, if nothing else gives one"),
    ("GIT_DIR, GIT_WORK_TREE, GIT_CEILING_DIRECTORIES", "Where the repository is"),
    ("GIT_CONFIG_COUNT, GIT_CONFIG_PARAMETERS", "More configuration, such as that of git -c"),
    (
        "GIT_LITERAL_PATHSPECS, GIT_GLOB_PATHSPECS, GIT_NOGLOB_PATHSPECS, GIT_ICASE_PATHSPECS",
        "How pathspecs match",
    ),
    ("OFFBRANCH_TOKEN", "With --push: the token for HTTPS"),
    (
        "GIT_SSH_COMMAND, GIT_ASKPASS, GIT_SSL_CAINFO, GIT_SSL_NO_VERIFY, https_proxy, no_proxy",
        "With --push: as in git",
    ),
    ("NETRC", "With --push: a file to read in place of ~/.netrc"),
    (
        "OFFBRANCH_SIBLINGS",
        "Set for an --update command: the path of a file that lists the other names in the directory",
    ),
    ("TMPDIR", "The directory for temporary files; the git directory is the fallback"),
    ("NO_COLOR", "Turns colour off"),
];

pub(crate) fn write() -> Result<()> {
    files()?.iter().try_for_each(|(name, content)| shell::write(&shell::root().join(name), content))
}

pub(crate) fn check() -> Result<()> {
    for (name, content) in files()? {
        let is_current = fs::read(shell::root().join(name)).is_ok_and(|found| found == content);
        ensure!(is_current, "{name} is stale; run 'cargo xtask docs'");
    }
    Ok(())
}

fn files() -> Result<[(&'static str, Vec<u8>); 6]> {
    Ok([
        ("docs/options.md", reference::page(&Args::command())?.into_bytes()),
        ("docs/man/offbranch.1", man::page(with_negations())?),
        ("docs/review.svg", picture::of_review()?.into_bytes()),
        ("docs/completions/offbranch.bash", completions::bash(with_negations())?.into_bytes()),
        ("docs/completions/offbranch.fish", completions::fish(with_negations())?.into_bytes()),
        ("docs/completions/_offbranch", completions::zsh(with_negations())?.into_bytes()),
    ])
}

/// Adds the `--no-NAME` options. The command handles them before clap runs, so `Args` lacks them.
fn with_negations() -> Command {
    let flag = |name: String, help: String| {
        Arg::new(&name).long(name).help(help).action(ArgAction::SetTrue)
    };
    let negation = |name| flag(format!("no-{name}"), format!("Undo an earlier --{name}"));
    let post_rewrite = flag("post-rewrite".into(), "Undo an earlier --no-post-rewrite".into());
    let negations =
        NEGATABLE.iter().flat_map(|group| group.split(' ')).map(negation).chain([post_rewrite]);
    // Clap would give a value's name to a flag that is only recorded by its position.
    let command =
        Args::command().mut_arg("at_root", |arg| arg.action(ArgAction::SetTrue).value_name(None));
    command.args(negations.map(|arg| arg.help_heading("Negations")))
}

/// The word that stands for an option's value, if it takes one.
fn value_name(arg: &Arg) -> Option<&str> {
    // Until clap has built the command, only an unusual number of values is set.
    let takes_value = arg.get_action().takes_values()
        && arg.get_num_args().is_none_or(|count| count.takes_values());
    arg.get_value_names()?.first().filter(|_| takes_value).map(|name| name.as_str())
}
