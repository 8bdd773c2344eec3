//! All that a draft was told, checked and resolved once.

use bstr::BString;

use super::IfTaken;
use super::steps::{Effects, Steps};
use super::tags::Tags;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::message::{self, Autosquash};
use crate::model::{History, Hooks, Id, Message, Remote, Signing};
use crate::progress::Monitor;
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin};
use crate::tree::{Carry, Unnamed};
use crate::{commit, sources, tree};

/// As the builder has set them. Each module below `publish` gets only its own part.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) sources: sources::Options,
    pub(crate) carry: tree::Rules,
    pub(crate) steps: Steps,
    pub(crate) message: message::Options,
    pub(crate) authorship: commit::Options,
    #[cfg(feature = "push")]
    pub(crate) push: super::push::Options,

    pub(crate) history: History,
    pub(crate) remote: Remote,
    /// The revision at which a missing branch starts.
    pub(crate) from: Option<BString>,
    pub(crate) tags: Vec<(BString, IfTaken)>,
    pub(crate) tag_message: Option<BString>,
    /// The commit that must be the tip, where the inner none is for a missing branch.
    pub(crate) expected: Option<Option<Id>>,
    pub(crate) allow_empty: bool,
    #[cfg(feature = "push")]
    pub(crate) will_read_files: bool,
    pub(crate) status: Option<bool>,
    pub(crate) signing: Signing,
    pub(crate) hooks: Hooks,
    pub(crate) monitor: Monitor,
}

/// The options, and what follows from them.
pub(crate) struct Request {
    pub(crate) options: Options,
    pub(super) carry: Carry,
    pub(super) tags: Tags,
    pub(super) effects: Effects,
    pub(super) has_entries: bool,
}

impl Request {
    /// One that only reads the branch.
    pub(crate) fn to_read(mut options: Options, env: &Environment) -> Result<Self> {
        options.steps.versions.claim_directory(&mut options.carry);
        let mut effects = Effects { keeps_the_rest: options.from.is_some(), ..Effects::default() };
        for step in options.steps.in_order() {
            let more = step.check(&options, env)?;
            if effects.stands_alone && more.keeps_the_rest
                || more.stands_alone && effects.keeps_the_rest
            {
                return Err(revert_with_more());
            }
            effects = effects.with(more);
        }
        let carry = Carry::all_but(Default::default());
        Ok(Self { tags: Tags::new(&options)?, options, carry, effects, has_entries: false })
    }

    pub(super) fn to_publish(
        options: Options,
        inputs: &[Input],
        env: &Environment,
    ) -> Result<Self> {
        let request = Self::to_read(options, env)?;
        let Self { options, effects, .. } = &request;
        let has_entries = inputs.iter().any(Input::yields_files);
        options.steps.versions.check_entries(has_entries)?;
        options.check(has_entries, *effects)?;
        options.check_at_root(inputs, *effects)?;
        options.check_stdin(inputs)?;
        let unnamed = match effects {
            _ if !has_entries => Unnamed::Stay,
            Effects { keeps_the_rest: true, .. } => Unnamed::StayOutsideDirectory,
            _ => Unnamed::AsTheRulesSay,
        };
        Ok(Self { carry: Carry::new(&options.carry, unnamed, env)?, has_entries, ..request })
    }

    /// Whether the result depends on the files of the tip.
    pub(super) fn builds_on_tip(&self) -> bool {
        let tree::Rules { into, keep, keep_all, remove } = &self.options.carry;
        into.is_some()
            || *keep_all
            || !keep.is_empty()
            || !remove.is_empty()
            || self.effects.keeps_the_rest
    }
}

impl Options {
    /// Whether to commit even when the tree is unchanged.
    pub(super) fn forces_commit(&self) -> bool {
        self.allow_empty || self.history == History::Amend || self.rewords()
    }

    fn rewords(&self) -> bool {
        matches!(self.message.source, Message::Reword(_))
    }

    fn check(&self, has_entries: bool, effects: Effects) -> Result<()> {
        let edits_tip = !self.carry.remove.is_empty() || effects.edits_tip;
        let needs_no_entries = self.forces_commit()
            || self.history == History::Discard
            || self.from.is_some()
            || edits_tip;
        let inherits_author =
            self.history == History::Amend || matches!(self.message.source, Message::Reuse(_));
        let has_other_source = !matches!(
            (&self.message.autosquash, &self.message.source),
            (None, _)
                | (_, Message::Proposed | Message::Text(_))
                | (Some(Autosquash::Squash(_)), Message::File(_) | Message::Reuse(_))
        );
        let drops_or_replaces = !self.carry.remove.is_empty() || self.carry.into.is_some();

        if effects.stands_alone && (has_entries || drops_or_replaces) {
            Err(revert_with_more())
        } else if !has_entries && self.carry.into.is_some() {
            Err(usage(
                "there are no files for the directory to replace",
                "--into needs files, as in '--into v2 site:.'",
            ))
        } else if self.carry.into.as_ref().is_some_and(|into| into.is_empty()) {
            // Taken for the root, a variable that is not set would wipe every other directory.
            Err(usage(
                "the directory to replace has an empty name",
                "--into names no directory; check for a variable that is not set",
            ))
        } else if !has_entries && !needs_no_entries {
            let hint = "name what to commit, as in 'offbranch -b gh-pages site:.'";
            Err(ErrorKind::NoFiles.error("no files were given").with_hint(hint))
        } else if self.rewords() && (has_entries || edits_tip) {
            Err(usage(
                "files were given for a commit that only rewords",
                "--fixup reword: changes no files; drop them, or use --fixup amend:",
            ))
        } else if has_other_source {
            Err(usage(
                "a fixup or a squash conflicts with this source of the message",
                "drop it, or drop --fixup and --squash",
            ))
        } else if self.authorship.reset_author && self.authorship.author.is_some() {
            Err(usage(
                "the author is both given and reset",
                "--reset-author conflicts with --author; give only one of them",
            ))
        } else if self.authorship.reset_author && !inherits_author {
            Err(usage("there is no author to reset", "use --reset-author with -C, -c or --amend"))
        } else {
            Ok(())
        }
    }

    /// What goes under the directory to replace comes before the first entry that goes to the root.
    fn check_at_root(&self, inputs: &[Input], effects: Effects) -> Result<()> {
        match inputs.iter().position(|input| matches!(input, Input::AtRoot)) {
            Some(_) if self.carry.into.is_none() => Err(usage(
                "--at-root needs --into",
                "drop --at-root: without --into, all entries go to the root",
            )),
            Some(position) => {
                self.check(inputs[..position].iter().any(Input::yields_files), effects)
            }
            None => Ok(()),
        }
    }

    /// A second reader of standard input would find it empty.
    fn check_stdin(&self, inputs: &[Input]) -> Result<()> {
        let message_file = match &self.message.source {
            Message::File(path) => Some(path),
            _ => self.message.template.as_ref(),
        };
        let for_message = message_file.is_some_and(|path| is_stdin(dash_as_stdin(path)));
        match usize::from(for_message) + inputs.iter().map(Input::stdin_readers).sum::<usize>() {
            0 | 1 => Ok(()),
            _ => Err(usage("stdin can be read only once", "put all but one of its uses in files")),
        }
    }
}

fn revert_with_more() -> Error {
    usage(
        "a revert takes no entries, and makes no other change",
        "run --revert by itself; --keep and --protect may go with it",
    )
}
