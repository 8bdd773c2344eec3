//! The branch: naming it, guarding it, finding the tip to build on, and moving it last of all.

mod guard;
mod refs;
mod remote;
mod swap;
mod tags;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::refs::FullName;

pub(crate) use self::swap::{Swap, Swapped};
pub(crate) use self::tags::Tags;
use crate::commit::Stored;
use crate::error::{Reading, usage};
use crate::settings::Settings;
use crate::text::shown;
use crate::tree::Leaf;
use crate::{ErrorKind, History, Repository, Result, Warning};

const HEADS: &str = "refs/heads/";

#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// As the user gave it.
    pub(crate) name: BString,
    /// The ref that moves, after following symbolic ones.
    reference: FullName,
}

impl Target {
    pub(crate) fn named(git: &gix::Repository, name: &[u8]) -> Result<Self> {
        let reference = refs::follow(git, refs::checked_name(HEADS, name, "branch")?)?;
        if !reference.as_bstr().starts_with(HEADS.as_bytes()) {
            return Err(ErrorKind::BadRef
                .error(format!("{} points to {}", shown(name), shown(reference.as_bstr())))
                .with_hint("that is no branch; choose another with -b"));
        }
        Ok(Self { name: name.into(), reference })
    }

    /// The branch `name`, if it may be moved.
    pub(crate) fn resolve(repo: &Repository, name: &[u8]) -> Result<Self> {
        let git = repo.git();
        let target = Self::named(&git, name)?;
        guard::check_unused(&git, &target)?;
        if target.read(&git)?.is_none() {
            refs::check_room(&git, &target.reference)?;
        }
        Ok(target)
    }

    pub(crate) fn read(&self, git: &gix::Repository) -> Result<Option<ObjectId>> {
        refs::read_id(git, &self.reference)
    }

    fn short_name(&self) -> &[u8] {
        &self.reference.as_bstr()[HEADS.len()..]
    }
}

/// The branch as the plan found it.
#[derive(Clone)]
pub(crate) struct Base {
    /// The value of the local ref, which the swap expects to find.
    pub(crate) local: Option<ObjectId>,
    /// The commit to build on, which may be the remote's.
    pub(crate) tip: Option<Stored>,
}

impl Base {
    pub(crate) fn resolve(
        git: &gix::Repository,
        target: &Target,
        settings: &Settings,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let local = target.read(git)?;
        let tip = remote::choose_tip(git, target, local, settings, warnings)?;
        let tip = tip.map(|id| Stored::load(git, id)).transpose()?;
        match &tip {
            _ if settings.history != History::Amend => {}
            None => {
                let message = format!("the branch {} has no commit to amend", shown(&target.name));
                return Err(usage(message, "drop --amend"));
            }
            Some(tip) if !tip.parents.iter().all(|parent| git.has_object(parent)) => {
                let message = "the parents of the commit to amend are not in this shallow clone";
                return Err(usage(message, "fetch them with 'git fetch --deepen=1'"));
            }
            Some(_) => {}
        }
        Ok(Self { local, tip })
    }

    pub(crate) fn tree(&self) -> Option<ObjectId> {
        self.tip.as_ref().map(|tip| tip.tree)
    }

    /// The file that the tip has under `name`.
    pub(crate) fn leaf(&self, git: &gix::Repository, name: &[u8]) -> Result<Option<Leaf>> {
        let Some(tree) = self.tree() else { return Ok(None) };
        let components = name.split_str("/");
        let entry = git.find_tree(tree).and_then(|tree| tree.lookup_entry(components));
        let entry = entry.reading("the branch's tree")?.filter(|entry| !entry.mode().is_tree());
        Ok(entry.map(|entry| Leaf { kind: entry.mode().kind(), id: entry.object_id() }))
    }
}
