//! Passing the options that describe the commit to the library.

use std::ffi::OsString;
use std::mem::take;
use std::path::PathBuf;
use std::time::Duration;

use bstr::ByteSlice;
use clap::ArgMatches;
use offbranch_core::{
    AliasType, Draft, Entry, History, Hooks, List, ListFormat, Message, Remote, Signing,
};

use crate::args::Args;
use crate::console::escaped;
use crate::failure::Failure;

pub(crate) struct DraftOptions {
    args: Args,
    inputs: Vec<Input>,
    message: Message,
    /// The command line, from which the library builds the commands in its hints.
    words: Vec<Vec<u8>>,
}

/// The options whose position matters.
enum Input {
    Separator(Vec<u8>),
    Entry(Vec<u8>),
    List(PathBuf, ListFormat),
    Text { name: Vec<u8>, content: Vec<u8> },
    Link { name: Vec<u8>, target: Vec<u8> },
    Update { name: Vec<u8>, command: Vec<u8> },
    Copy { name: Vec<u8>, revision: Vec<u8>, path: Vec<u8> },
    AtRoot,
}

impl DraftOptions {
    pub(crate) fn new(
        mut args: Args,
        matches: &ArgMatches,
        words: Vec<Vec<u8>>,
    ) -> Result<Self, Failure> {
        if args.into.len() > 1 {
            return Err(Failure::usage("--into is given twice", "publish each directory in turn"));
        }
        if args.doc_version.len() > 1 {
            return Err(Failure::usage(
                "--doc-version is given twice",
                "publish each version in turn",
            ));
        }
        if args.revert.len() > 1 {
            return Err(Failure::usage(
                "--revert is given twice",
                "revert each commit in turn, the newest first",
            ));
        }
        Ok(Self { inputs: inputs(&mut args, matches)?, message: message(&args)?, args, words })
    }

    /// Reads the lists, and hands everything to `draft`.
    pub(crate) fn fill(self, mut draft: Draft) -> Result<Draft, Failure> {
        let Self { args, inputs, message, words } = self;
        draft = draft.command_line(words).strict(args.strict);
        draft = with_sharing_options(with_tree_options(draft, &args), &args)?;
        draft = with_version_options(draft, &args)?;
        if let Some(id) = &args.expect {
            draft = draft.expect_tip((!id.is_empty()).then(|| id.parse()).transpose()?);
        }
        draft = with_message_options(draft.message_from(message), &args)?;
        draft = with_author_options(draft, &args);
        let mut separator = Vec::new();
        for input in inputs {
            match input {
                Input::Separator(text) => separator = text,
                Input::Entry(text) => draft = draft.entry(Entry::parse(text, &separator)),
                Input::List(path, format) => {
                    draft = draft.list(List::read(path, format, &separator)?)
                }
                Input::Text { name, content } => draft = draft.add_bytes(name, content),
                Input::Link { name, target } => draft = draft.add_link(name, target),
                Input::Update { name, command } => draft = draft.update_with_command(name, command),
                Input::Copy { name, revision, path } => draft = draft.copy(name, revision, path),
                Input::AtRoot => draft = draft.at_root(),
            }
        }
        Ok(draft)
    }
}

fn inputs(args: &mut Args, matches: &ArgMatches) -> Result<Vec<Input>, Failure> {
    let at = |id| matches.indices_of(id).into_iter().flatten();
    let bytes = |values: Vec<OsString>| values.into_iter().map(OsString::into_encoded_bytes);
    let lists =
        |paths: Vec<PathBuf>, format| paths.into_iter().map(move |path| Input::List(path, format));
    let texts = bytes(take(&mut args.text)).map(text).collect::<Result<Vec<_>, _>>()?;
    let links = bytes(take(&mut args.link)).map(link).collect::<Result<Vec<_>, _>>()?;
    let copies = bytes(take(&mut args.copy)).map(copy).collect::<Result<Vec<_>, _>>()?;
    let updates = bytes(take(&mut args.update)).map(update).collect::<Result<Vec<_>, _>>()?;

    let mut inputs: Vec<(usize, Input)> = at("text").zip(texts).collect();
    inputs.extend(at("update").zip(updates));
    inputs.extend(at("copy").zip(copies));
    inputs.extend(at("link").zip(links));
    inputs.extend(at("at_root").zip(&args.at_root).map(|(position, _)| (position, Input::AtRoot)));
    inputs.extend(at("entries").zip(bytes(take(&mut args.entries)).map(Input::Entry)));
    inputs.extend(at("separator").zip(bytes(take(&mut args.separator)).map(Input::Separator)));
    inputs.extend(at("list").zip(lists(take(&mut args.list), ListFormat::Lines)));
    inputs.extend(at("list0").zip(lists(take(&mut args.list0), ListFormat::Nul)));
    inputs.sort_by_key(|(position, _)| *position);
    Ok(inputs.into_iter().map(|(_, input)| input).collect())
}

fn text(value: Vec<u8>) -> Result<Input, Failure> {
    let (name, content) =
        split(&value, "--text", "write NAME=CONTENT, or NAME= for an empty file")?;
    let newline: &[u8] = if content.is_empty() { b"" } else { b"\n" };
    Ok(Input::Text { name: name.into(), content: [content, newline].concat() })
}

fn link(value: Vec<u8>) -> Result<Input, Failure> {
    let (name, target) = split(&value, "--link", "write NAME=TARGET, as in latest=v2")?;
    Ok(Input::Link { name: name.into(), target: target.into() })
}

fn copy(value: Vec<u8>) -> Result<Input, Failure> {
    const HINT: &str = "write NAME=REV or NAME=REV:PATH, as in .=staging";
    let (name, source) = split(&value, "--copy", HINT)?;
    // An empty source is probably a variable that is not set. Taken for the tip or for the root, it
    // would copy the wrong files.
    if source.is_empty() || source.ends_with(b":") {
        return Err(Failure::usage(format!("--copy '{}' names no source", escaped(&value)), HINT));
    }
    let (revision, path) = source.split_once_str(":").unwrap_or((source, b"."));
    Ok(Input::Copy { name: name.into(), revision: revision.into(), path: path.into() })
}

fn update(value: Vec<u8>) -> Result<Input, Failure> {
    const HINT: &str = "write NAME=COMMAND, as in 'log.txt=cat; date'";
    match split(&value, "--update", HINT)? {
        (_, command) if command.trim().is_empty() => {
            Err(Failure::usage("--update has no command", HINT))
        }
        (name, command) => Ok(Input::Update { name: name.into(), command: command.into() }),
    }
}

fn split<'a>(value: &'a [u8], option: &str, hint: &str) -> Result<(&'a [u8], &'a [u8]), Failure> {
    value
        .split_once_str("=")
        .ok_or_else(|| Failure::usage(format!("{option} '{}' has no '='", escaped(value)), hint))
}

pub(crate) enum Fixup<'a> {
    Plain(&'a [u8]),
    WithMessage(Message),
}

pub(crate) fn fixup(args: &Args) -> Option<Fixup<'_>> {
    let value = args.fixup.as_ref()?.as_encoded_bytes();
    Some(match value.split_once_str(":") {
        Some((b"amend", commit)) => Fixup::WithMessage(Message::Amend(commit.into())),
        Some((b"reword", commit)) => Fixup::WithMessage(Message::Reword(commit.into())),
        _ => Fixup::Plain(value),
    })
}

fn message(args: &Args) -> Result<Message, Failure> {
    let bytes = |value: &Option<OsString>| value.clone().map(OsString::into_encoded_bytes);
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

fn with_tree_options(draft: Draft, args: &Args) -> Draft {
    let history = match args {
        Args { amend: true, .. } => History::Amend,
        Args { no_history: true, .. } => History::Discard,
        _ => History::Append,
    };
    let remote = match &args.remote {
        Some(name) => Remote::Named(name.clone().into_encoded_bytes()),
        None if args.no_remote => Remote::Ignore,
        None => Remote::Guess,
    };
    let draft = each(&args.push_option).fold(draft, Draft::push_option).allow_prompts(true);
    let draft = each(&args.exclude).fold(draft, Draft::exclude);
    let draft = each(&args.include).fold(draft, Draft::include);
    let draft = args.ignore_changes.iter().fold(draft, Draft::ignore_changes);
    let draft = each(&args.ignore_changes_in).fold(draft, Draft::ignore_changes_in);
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
}

fn with_sharing_options(mut draft: Draft, args: &Args) -> Result<Draft, Failure> {
    for value in each(&args.prune) {
        let (glob, limit) = value.rsplit_once_str("=").unwrap_or_default();
        let limit = limit.to_str().unwrap_or_default();
        draft = match (limit.parse(), limit.strip_suffix('d').map(str::parse::<u32>)) {
            (Ok(count), _) => draft.prune(glob, count),
            (_, Some(Ok(days))) => draft.prune_older_than(glob, Duration::from_hours(24) * days),
            _ => {
                let message = format!("--prune '{}' does not end in a number", escaped(value));
                return Err(Failure::usage(
                    message,
                    "write GLOB=N or GLOB=Nd, as in 'nightly/*=10' or 'pr/*=30d'",
                ));
            }
        };
    }
    let draft = each(&args.protect).fold(draft, Draft::protect).overwrite(!args.no_overwrite);
    let draft = each(&args.unprotect).fold(draft, Draft::unprotect);
    let draft = each(&args.revert).fold(draft, Draft::revert);
    let draft = if args.undo { draft.undo() } else { draft };
    let draft = each(&args.as_of).fold(draft, Draft::as_of);
    let draft = each(&args.from).fold(draft, Draft::start_from);
    let draft = each(&args.if_current).fold(draft, Draft::if_current);
    let draft = each(&args.move_tag).fold(draft, Draft::move_tag);
    Ok(each(&args.tag_message).fold(draft, Draft::tag_message))
}

fn with_version_options(mut draft: Draft, args: &Args) -> Result<Draft, Failure> {
    for value in each(&args.doc_version) {
        draft = match value.split_once_str("=").map(|(name, title)| (name, title.to_str())) {
            None => draft.doc_version(value),
            Some((name, Ok(title))) if !title.is_empty() => {
                draft.doc_version(name).doc_title(title)
            }
            Some(_) => {
                let message =
                    format!("the title in '{}' is empty, or is not UTF-8", escaped(value));
                return Err(Failure::usage(message, "write NAME or NAME=TITLE"));
            }
        };
    }
    let draft = match args.alias_type.as_deref() {
        Some("copy") => draft.alias_type(AliasType::Copy),
        Some(_) => draft.alias_type(AliasType::Symlink),
        None => draft,
    };
    let draft = each(&args.default_version).fold(draft, Draft::default_version);
    let draft = each(&args.alias).fold(draft, Draft::alias);
    let draft = each(&args.move_alias).fold(draft, Draft::move_alias);
    Ok(each(&args.remove_version).fold(draft, Draft::remove_version))
}

fn with_message_options(mut draft: Draft, args: &Args) -> Result<Draft, Failure> {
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
    let draft = each(&args.squash).fold(draft, Draft::squash);
    Ok(each(&args.trailer)
        .fold(draft, Draft::trailer)
        .proposals(args.number.unwrap_or(1))
        .all_repos(args.all_repos)
        .since_last(args.since_last)
        .record_source(args.record_source)
        .signoff(args.signoff)
        .allow_empty_message(args.allow_empty_message))
}

fn with_author_options(draft: Draft, args: &Args) -> Draft {
    let signing = match &args.gpg_sign {
        Some(Some(key)) if !key.is_empty() => Signing::Key(key.clone().into_encoded_bytes()),
        Some(_) => Signing::DefaultKey,
        None if args.no_gpg_sign => Signing::Never,
        None => Signing::Configured,
    };
    let hooks = match args {
        Args { verify: false, .. } => Hooks::Skip,
        Args { no_post_rewrite: true, .. } => Hooks::RunExceptPostRewrite,
        _ => Hooks::Run,
    };
    let draft = args.date.iter().fold(draft, Draft::date);
    let draft = each(&args.author).fold(draft, Draft::author);
    draft.reset_author(args.reset_author).signing(signing).hooks(hooks)
}

fn each<'a>(values: impl IntoIterator<Item = &'a OsString>) -> impl Iterator<Item = &'a [u8]> {
    values.into_iter().map(|value| value.as_encoded_bytes())
}
