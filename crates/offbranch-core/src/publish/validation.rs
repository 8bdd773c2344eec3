//! Refusing options that contradict each other, before anything is read.

use gix::objs::tree::EntryKind;

use super::Request;
use super::request::RunKind;
use crate::error::{ErrorKind, Result, usage};
use crate::message::Autosquash;
use crate::model::{History, Message, name};
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin, shown};

pub(super) fn check(request: &Request, inputs: &[Input]) -> Result<()> {
    if request.options.as_of.is_some() {
        return Err(usage(
            "--as-of goes only with --show, --export, --log and --tip",
            "to start a branch at that commit, use --from; to publish its files, use --copy .=REV",
        ));
    }
    let has_entries = inputs.iter().any(Input::yields_files);
    check_taking_back(request, has_entries)?;
    request.versions.iter().try_for_each(|versions| versions.check_entries(has_entries))?;
    check_files(request, has_entries)?;
    check_message(request, has_entries)?;
    check_at_root(request, inputs)?;
    check_stdin(request, inputs)
}

fn check_taking_back(request: &Request, has_entries: bool) -> Result<()> {
    let options = &request.options;
    let does_more = has_entries || !options.remove.is_empty() || options.implies_keeping_all();
    match request.kind {
        RunKind::Revert(_) if does_more || options.into.is_some() => Err(usage(
            "a revert takes no entries, and makes no other change",
            "run --revert by itself; --include, --exclude, --keep and --protect may go with it",
        )),
        RunKind::Undo(_) if does_more => Err(usage(
            "an undo takes no entries, and makes no other change",
            "run --undo by itself, or with --into for one directory",
        )),
        // The next undo finds its way by the history, which amending would rewrite.
        RunKind::Undo(_) if options.history == History::Amend => Err(usage(
            "an undo cannot amend, since it would replace a commit that it does not take back",
            "drop --amend; to drop the history too, use --no-history",
        )),
        RunKind::Undo(ref place)
            if name::check(place, EntryKind::Tree).is_err() && !place.is_empty() =>
        {
            Err(usage(
                format!("{} cannot name a directory on a branch", shown(place)),
                "give --into a directory, starting at the root of the branch",
            ))
        }
        _ => Ok(()),
    }
}

fn check_files(request: &Request, has_entries: bool) -> Result<()> {
    let options = &request.options;
    let needs_no_entries = options.forces_commit()
        || options.history == History::Discard
        || options.from.is_some()
        || request.edits_tip();
    let into_needs_files = request.versions.is_none() && !request.takes_back();
    if !has_entries && options.into.is_some() && into_needs_files {
        Err(usage(
            "there are no files for the directory to replace",
            "--into needs files, as in '--into v2 site:.'",
        ))
    } else if options.into.as_ref().is_some_and(|into| into.is_empty()) {
        // Taken for the root, a variable that is not set would wipe every other directory.
        Err(usage(
            "the directory to replace has an empty name",
            "--into names no directory; check for a variable that is not set",
        ))
    } else if !has_entries && !needs_no_entries {
        let hint = "name what to commit, as in 'offbranch -b gh-pages site:.'";
        Err(ErrorKind::NoFiles.error("no files were given").with_hint(hint))
    } else {
        Ok(())
    }
}

fn check_message(request: &Request, has_entries: bool) -> Result<()> {
    let options = &request.options;
    let inherits_author =
        options.history == History::Amend || matches!(options.message.source, Message::Reuse(_));
    let has_other_source = !matches!(
        (&options.message.autosquash, &options.message.source),
        (None, _)
            | (_, Message::Proposed | Message::Text(_))
            | (Some(Autosquash::Squash(_)), Message::File(_) | Message::Reuse(_))
    );
    if options.rewords() && (has_entries || request.edits_tip()) {
        Err(usage(
            "files were given for a commit that only rewords",
            "--fixup reword: changes no files; drop them, or use --fixup amend:",
        ))
    } else if has_other_source {
        Err(usage(
            "a fixup or a squash conflicts with this source of the message",
            "drop it, or drop --fixup and --squash",
        ))
    } else if options.authorship.reset_author && options.authorship.author.is_some() {
        Err(usage(
            "the author is both given and reset",
            "--reset-author conflicts with --author; give only one of them",
        ))
    } else if options.authorship.reset_author && !inherits_author {
        Err(usage("there is no author to reset", "use --reset-author with -C, -c or --amend"))
    } else {
        Ok(())
    }
}

/// The directory to replace needs files of its own, which come before `--at-root`.
fn check_at_root(request: &Request, inputs: &[Input]) -> Result<()> {
    let Some(position) = inputs.iter().position(|input| matches!(input, Input::AtRoot)) else {
        return Ok(());
    };
    if request.options.into.is_none() && request.entry_directory.is_empty() {
        return Err(usage(
            "--at-root needs --into",
            "drop --at-root: without --into, all entries go to the root",
        ));
    }
    if request.has_entries() && !inputs[..position].iter().any(Input::yields_files) {
        return Err(usage(
            "there are no files for the directory to replace",
            "--into needs files, as in '--into v2 site:.'; give them before --at-root",
        ));
    }
    Ok(())
}

/// A second reader of standard input would find it empty.
fn check_stdin(request: &Request, inputs: &[Input]) -> Result<()> {
    let message = &request.options.message;
    let message_file = match &message.source {
        Message::File(path) => Some(path),
        _ => message.template.as_ref(),
    };
    let for_message = message_file.is_some_and(|path| is_stdin(dash_as_stdin(path)));
    match usize::from(for_message) + inputs.iter().map(Input::stdin_readers).sum::<usize>() {
        0 | 1 => Ok(()),
        _ => Err(usage("stdin can be read only once", "put all but one of its uses in files")),
    }
}
