//! The options that the command acts on itself, resolved once. The library gets the others.

use offbranch_core::{Preview, WarningKind};

use crate::args::Args;
use crate::draft_options::{Fixup, fixup};
use crate::failure::Failure;
use crate::hints::Typed;

pub(crate) struct Settings {
    pub(crate) branch: Vec<u8>,
    pub(crate) location: Location,
    /// Set if the run only reads the branch. `action` does not apply then.
    pub(crate) query: Option<Query>,
    /// The revision that a query reads in place of the tip.
    pub(crate) as_of: Option<Vec<u8>>,
    pub(crate) action: Action,
    /// The kinds of warning that `--allow` hides.
    pub(crate) allowed: Vec<WarningKind>,
    pub(crate) format: Format,
    pub(crate) has_message_file: bool,
    pub(crate) expects_tip: bool,
    pub(crate) runs_updates: bool,
    pub(crate) is_quiet: bool,
    pub(crate) exits_zero: bool,
    pub(crate) typed: Typed,
}

pub(crate) enum Query {
    Tip,
    Log {
        directory: Vec<u8>,
        count: usize,
        lists_files: bool,
    },
    Export,
    /// `terminator` ends each name in a directory.
    Show {
        name: Vec<u8>,
        terminator: u8,
    },
}

/// Where the branch is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Location {
    Local,
    DefaultRemote,
    /// The remote of `--remote`. That may be a URL, so the run needs no repository.
    GivenRemote,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    /// A dry run, with the format in which it prints the changes, if it prints them.
    Preview(Option<Preview>),
    Review,
    Commit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Text,
    Json,
}

impl Settings {
    pub(crate) fn new(args: &Args) -> Result<Self, Failure> {
        let allowed = args.allow.iter().map(|code| code.parse::<WarningKind>());
        Ok(Self {
            branch: args.branch.clone().into_encoded_bytes(),
            location: match (args.push, &args.remote) {
                (false, _) => Location::Local,
                (true, None) => Location::DefaultRemote,
                (true, Some(_)) => Location::GivenRemote,
            },
            query: match &args.show {
                Some(name) => Some(Query::Show {
                    name: name.as_encoded_bytes().into(),
                    terminator: if args.null { 0 } else { b'\n' },
                }),
                None if args.log => Some(Query::Log {
                    directory: args
                        .into
                        .first()
                        .map_or(&b"."[..], |it| it.as_encoded_bytes())
                        .into(),
                    count: args.number.unwrap_or(10),
                    lists_files: args.verbose,
                }),
                None if args.export => Some(Query::Export),
                None => args.tip.then_some(Query::Tip),
            },
            as_of: args.as_of.as_ref().map(|revision| revision.as_encoded_bytes().into()),
            action: action(args)?,
            allowed: allowed.collect::<Result<_, _>>()?,
            format: if args.json { Format::Json } else { Format::Text },
            has_message_file: args.file.is_some(),
            expects_tip: args.expect.is_some(),
            runs_updates: !args.update.is_empty(),
            is_quiet: args.quiet,
            exits_zero: args.exit_zero || args.quiet,
            typed: Typed::new(args),
        })
    }

    /// Whether the output shows the content of files on the branch.
    pub(crate) fn prints_files(&self) -> bool {
        matches!(self.query, Some(Query::Show { .. } | Query::Export))
            || self.action == Action::Preview(Some(Preview::Diff))
    }
}

fn action(args: &Args) -> Result<Action, Failure> {
    let is_plain_fixup = matches!(fixup(args), Some(Fixup::Plain(_)));
    let is_message_final = args.file.is_some() || args.reuse_message.is_some() || is_plain_fixup;
    Ok(match args {
        Args { null: true, .. } => Action::Preview(Some(Preview::Nul)),
        _ if args.short || args.porcelain => Action::Preview(Some(Preview::Short)),
        Args { dry_run: true, verbose: true, json: true, .. } => {
            return Err(Failure::conflict("--json", "--dry-run -v"));
        }
        _ if args.verbose && (args.dry_run || args.long) => Action::Preview(Some(Preview::Diff)),
        Args { long: true, .. } => Action::Preview(Some(Preview::Long)),
        Args { dry_run: true, .. } => {
            Action::Preview((!args.json && !args.quiet).then_some(Preview::Long))
        }
        _ if args.no_edit || is_message_final && !args.edit => Action::Commit,
        _ => Action::Review,
    })
}
