//! The raw options, resolved once into what the rest of the program reads.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use bstr::ByteSlice;
use clap::ArgMatches;
use offbranch_core::{
    Draft, Entry, History, Hooks, List, ListFormat, Message, Preview, Remote, Signing,
};

use crate::args::Args;
use crate::console::escaped;
use crate::failure::Failure;

/// What the command does around the draft.
pub(crate) struct Settings {
    pub(crate) branch: Vec<u8>,
    pub(crate) action: Action,
    pub(crate) format: Format,
    pub(crate) is_quiet: bool,
    pub(crate) exits_zero: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    /// A dry run, and what it prints.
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
        Ok(Self {
            branch: args.branch.clone().into_vec(),
            action: action(args)?,
            format: if args.json { Format::Json } else { Format::Text },
            is_quiet: args.quiet,
            exits_zero: args.exit_zero || args.quiet,
        })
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

/// The part of the options that describes the commit.
pub(crate) struct Recipe {
    args: Args,
    inputs: Vec<Input>,
    message: Message,
}

/// The options whose position matters.
enum Input {
    Separator(Vec<u8>),
    Entry(Vec<u8>),
    List(PathBuf, ListFormat),
    Text { name: Vec<u8>, content: Vec<u8> },
}

impl Recipe {
    pub(crate) fn new(mut args: Args, matches: &ArgMatches) -> Result<Self, Failure> {
        if args.into.len() > 1 {
            return Err(Failure::usage("--into is given twice", "publish each directory in turn"));
        }
        Ok(Self { inputs: inputs(&mut args, matches)?, message: message(&args)?, args })
    }

    /// Reads the lists, and hands everything to `draft`.
    pub(crate) fn fill(self, mut draft: Draft) -> Result<Draft, Failure> {
        let Self { args, inputs, message } = self;
        draft = with_message(with_branch(draft, &args), &args)?.message_from(message);
        let mut separator = Vec::new();
        for input in inputs {
            match input {
                Input::Separator(text) => separator = text,
                Input::Entry(text) => draft = draft.entry(Entry::parse(text, &separator)),
                Input::List(path, format) => {
                    draft = draft.list(List::read(path, format, &separator)?)
                }
                Input::Text { name, content } => draft = draft.add_bytes(name, content),
            }
        }
        Ok(draft)
    }
}

fn inputs(args: &mut Args, matches: &ArgMatches) -> Result<Vec<Input>, Failure> {
    use std::mem::take;
    let at = |id| matches.indices_of(id).into_iter().flatten();
    let bytes = |values: Vec<OsString>| values.into_iter().map(OsString::into_vec);
    let lists =
        |paths: Vec<PathBuf>, format| paths.into_iter().map(move |it| Input::List(it, format));
    let texts = bytes(take(&mut args.text)).map(text).collect::<Result<Vec<_>, _>>()?;

    let mut inputs: Vec<(usize, Input)> = at("text").zip(texts).collect();
    inputs.extend(at("entries").zip(bytes(take(&mut args.entries)).map(Input::Entry)));
    inputs.extend(at("separator").zip(bytes(take(&mut args.separator)).map(Input::Separator)));
    inputs.extend(at("list").zip(lists(take(&mut args.list), ListFormat::Lines)));
    inputs.extend(at("list0").zip(lists(take(&mut args.list0), ListFormat::Nul)));
    inputs.sort_by_key(|(position, _)| *position);
    Ok(inputs.into_iter().map(|(_, input)| input).collect())
}

fn text(value: Vec<u8>) -> Result<Input, Failure> {
    let Some((name, content)) = value.split_once_str("=") else {
        let message = format!("--text '{}' has no '='", escaped(&value));
        return Err(Failure::usage(message, "write NAME=CONTENT, or NAME= for an empty file"));
    };
    let newline: &[u8] = if content.is_empty() { b"" } else { b"\n" };
    Ok(Input::Text { name: name.into(), content: [content, newline].concat() })
}

enum Fixup<'a> {
    Plain(&'a [u8]),
    WithMessage(Message),
}

fn fixup(args: &Args) -> Option<Fixup<'_>> {
    let value = args.fixup.as_ref()?.as_encoded_bytes();
    Some(match value.split_once_str(":") {
        Some((b"amend", commit)) => Fixup::WithMessage(Message::Amend(commit.into())),
        Some((b"reword", commit)) => Fixup::WithMessage(Message::Reword(commit.into())),
        _ => Fixup::Plain(value),
    })
}

fn message(args: &Args) -> Result<Message, Failure> {
    let bytes = |value: &Option<OsString>| value.clone().map(OsString::into_vec);
    let text = bytes(&args.message).filter(|text| !text.is_empty() || args.allow_empty_message);
    let replacement = match fixup(args) {
        Some(Fixup::WithMessage(message)) => Some(message),
        _ => None,
    };
    let sources = [
        ("-m", text.map(Message::Text)),
        ("-F", args.file.clone().map(Message::File)),
        ("-C", bytes(&args.reuse_message).map(Message::Reuse)),
        ("-c", bytes(&args.reedit_message).map(Message::Reuse)),
        ("--fixup", replacement),
    ];
    let mut given = sources.into_iter().filter_map(|(option, message)| Some((option, message?)));
    match (given.next(), given.next()) {
        (Some((first, _)), Some((second, _))) => Err(Failure::conflict(first, second)),
        (only, _) => Ok(only.map(|(_, message)| message).unwrap_or_default()),
    }
}

fn with_branch(draft: Draft, args: &Args) -> Draft {
    let history = match args {
        Args { amend: true, .. } => History::Amend,
        Args { no_history: true, .. } => History::Discard,
        _ => History::Append,
    };
    let remote = match &args.remote {
        Some(name) => Remote::Named(name.clone().into_vec()),
        None if args.no_remote => Remote::Ignore,
        None => Remote::Guess,
    };
    let signing = match &args.gpg_sign {
        Some(Some(key)) if !key.is_empty() => Signing::Key(key.clone().into_vec()),
        Some(_) => Signing::DefaultKey,
        None if args.no_gpg_sign => Signing::Never,
        None => Signing::Configured,
    };
    let hooks = match args {
        Args { verify: false, .. } => Hooks::Skip,
        Args { no_post_rewrite: true, .. } => Hooks::RunExceptPostRewrite,
        _ => Hooks::Run,
    };
    let draft = each(&args.exclude).fold(draft, Draft::exclude);
    let draft = each(&args.into).fold(draft, Draft::into_dir);
    let draft = each(&args.keep).fold(draft, Draft::keep);
    let draft = each(&args.remove).fold(draft, Draft::remove);
    each(&args.tag)
        .fold(draft, Draft::tag)
        .exclude_standard(args.exclude_standard)
        .dereference(args.dereference)
        .filters(!args.no_filters)
        .keep_all(args.add)
        .allow_empty(args.allow_empty)
        .history(history)
        .remote(remote)
        .signing(signing)
        .hooks(hooks)
}

fn with_message(mut draft: Draft, args: &Args) -> Result<Draft, Failure> {
    if let Some(Fixup::Plain(commit)) = fixup(args) {
        draft = draft.fixup(commit);
    }
    if let Some(mode) = &args.cleanup {
        draft = draft.cleanup(mode.parse()?);
    }
    if args.status || args.no_status {
        draft = draft.status(args.status);
    }
    let draft = args.template.iter().fold(draft, Draft::template);
    let draft = args.date.iter().fold(draft, Draft::date);
    let draft = each(&args.squash).fold(draft, Draft::squash);
    let draft = each(&args.author).fold(draft, Draft::author);
    Ok(each(&args.trailer)
        .fold(draft, Draft::trailer)
        .proposals(args.number)
        .all_repos(args.all_repos)
        .since_last(args.since_last)
        .record_source(args.record_source)
        .signoff(args.signoff)
        .allow_empty_message(args.allow_empty_message)
        .reset_author(args.reset_author))
}

fn each<'a>(values: impl IntoIterator<Item = &'a OsString>) -> impl Iterator<Item = &'a [u8]> {
    values.into_iter().map(|value| value.as_encoded_bytes())
}
