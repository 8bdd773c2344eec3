//! A branch behind HTTP or SSH, as a destination.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bstr::BString;
use gix::ObjectId;

use super::checkout;
use super::deliver::Delivery;
use super::inventory::Inventory;
use crate::error::{ErrorKind, Result};
use crate::git::Objects;
use crate::model::{Attempt, Warning};
use crate::publish::tags::Tags;
use crate::publish::{Advance, Base, Destination, Goal};
use crate::remote::protocol::push::Command;
use crate::remote::{Access, Backoff, Choice, Server};
use crate::repo::Repo;
use crate::text::shown;

/// A server whose branch never stands still must not keep us for ever.
const MAX_LOST_RACES: u32 = 100;
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct OverNetwork {
    pub(super) repo: Arc<Repo>,
    pub(super) server: Arc<Server>,
    /// As the user calls it.
    name: BString,
    pub(super) reference: BString,
    tags: Tags,
    pub(super) goal: Goal,
    pub(super) server_options: Vec<BString>,
    /// The tip as git last fetched it.
    tracked: Option<ObjectId>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// That of the last tip that was built on.
    inventory: Option<Arc<Inventory>>,
    lost_races: u32,
}

impl OverNetwork {
    pub(super) fn connect(
        repo: &Arc<Repo>,
        choice: &Choice,
        branch: &[u8],
        goal: Goal,
        access: Access,
        server_options: Vec<BString>,
    ) -> Result<Self> {
        let tags = Tags::new(&goal.tags)?;
        let server = Server::connect(
            choice,
            tags.names().map(BString::from).collect(),
            access,
            repo.database.clone(),
            repo.temp_space(),
        )?;
        let tracked =
            checkout::last_fetched(repo, choice)?.filter(|id| id.kind() == server.object_hash());
        let (repo, name, reference) = (Arc::clone(repo), branch.into(), choice.reference.clone());
        Ok(Self {
            repo,
            server,
            name,
            reference,
            tags,
            goal,
            server_options,
            tracked,
            state: Mutex::default(),
        })
    }

    /// Makes `tip` and its trees readable, by fetching them unless they are at hand.
    fn inventory(&self, tip: ObjectId) -> Result<Arc<Inventory>> {
        let previous = self.state().inventory.clone();
        if let Some(same) = previous.as_ref().filter(|inventory| inventory.commit == tip) {
            return Ok(Arc::clone(same));
        }
        let objects = self.objects();
        let mut inventory = Inventory::take(&objects, tip)?;
        if inventory.is_none() {
            let is_complete = |id: &ObjectId| matches!(Inventory::take(&objects, *id), Ok(Some(_)));
            let have = previous
                .map(|inventory| inventory.commit)
                .or_else(|| self.tracked.filter(is_complete));
            self.server.fetch_tip(tip, have)?;
            inventory = Inventory::take(&objects, tip)?;
        }
        let inventory = Arc::new(inventory.ok_or_else(|| {
            ErrorKind::Network
                .error(
                    self.server
                        .presentable("the server did not send the branch's tip and its trees"),
                )
                .with_hint("run again")
        })?);
        self.state().inventory = Some(Arc::clone(&inventory));
        Ok(inventory)
    }

    fn missing_tags(&self, commit: Option<ObjectId>) -> Result<Vec<&[u8]>> {
        let listing = self.server.listing();
        let missing = self.tags.missing(commit, |tag| Ok(listing.peeled(tag)));
        missing.map_err(|error| error.with_hint("choose another name, or delete it on the remote"))
    }

    /// Rivals that lost together should not all come back at the same moment.
    fn pause_after_lost_race(&self) -> Result<()> {
        let lost_races = {
            let mut state = self.state();
            state.lost_races += 1;
            state.lost_races
        };
        if lost_races > MAX_LOST_RACES {
            return Err(ErrorKind::BranchMoved
                .error(format!(
                    "the branch {} has moved {MAX_LOST_RACES} times meanwhile",
                    shown(&self.name)
                ))
                .with_hint("run again when fewer others are publishing"));
        }
        let longest = LONGEST_PAUSE.min(Duration::from_millis(100) * lost_races);
        Backoff::pause(longest.mul_f64(fastrand::f64()), &self.goal.monitor)?;
        self.server.list().map(drop)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Destination for OverNetwork {
    fn branch(&self) -> &[u8] {
        &self.name
    }

    fn object_hash(&self) -> gix::hash::Kind {
        self.server.object_hash()
    }

    fn is_far(&self) -> bool {
        true
    }

    fn base(&self, warnings: &mut Vec<Warning>) -> Result<Base> {
        let mut current = self.server.listing().id(&self.reference);
        while let Some(Err(error)) = current.map(|tip| self.inventory(tip)) {
            // A server may refuse a commit that has just stopped being the tip, dulwich with a 500.
            let has_moved = || self.server.list().is_ok_and(|it| it.id(&self.reference) != current);
            if !matches!(error.kind(), ErrorKind::Refused | ErrorKind::Network) || !has_moved() {
                return Err(error);
            }
            self.pause_after_lost_race()?;
            current = self.server.listing().id(&self.reference);
        }
        self.server.build_on(current);
        warnings.extend(self.server.take_warnings());
        Ok(Base { current, tip: current.map(|id| self.objects().commit(id)).transpose()? })
    }

    fn objects(&self) -> Objects {
        self.server.objects()
    }

    fn check_tags(&self, commit: Option<ObjectId>) -> Result<()> {
        self.missing_tags(commit).map(drop)
    }

    /// Asking would cost as much as trying.
    fn has_moved(&self, _base: &Base) -> Result<bool> {
        Ok(false)
    }

    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt> {
        let Advance { base, new, mut objects, predecessors, .. } = step;
        let branch = (base.current != Some(new)).then_some(Command {
            name: &self.reference,
            old: base.current,
            new,
        });
        let tags =
            self.missing_tags(Some(new))?.into_iter().map(|name| Command { name, old: None, new });
        let commands: Vec<Command<'_>> = branch.into_iter().chain(tags).collect();
        if commands.is_empty() {
            return Ok(Attempt::Done);
        }
        let there = base.current.map(|tip| self.inventory(tip)).transpose()?;
        let mut sent = gix::hashtable::HashSet::default();
        objects.retain(|object| {
            there.as_ref().is_none_or(|there| !there.ids.contains(&object.id()))
                && sent.insert(object.id())
        });

        let attempt = Delivery::new(self, &objects, predecessors).run(&commands, warnings)?;
        warnings.extend(self.server.take_warnings());
        if attempt == Attempt::LostRace {
            self.pause_after_lost_race()?;
        }
        Ok(attempt)
    }
}
