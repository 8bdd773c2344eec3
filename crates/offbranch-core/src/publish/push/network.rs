//! A branch behind HTTP or SSH, as a destination.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bstr::BString;
use gix::ObjectId;
use gix::hashtable::{HashMap, HashSet};

use super::branch::RemoteBranch;
use super::closure::Inherited;
use super::delivery::Delivery;
use super::inventory::{Inventory, visit_at_hand};
use super::outgoing::Outgoing;
use super::{Options, checkout};
use crate::content::Spool;
use crate::error::{Error, ErrorKind, Result};
use crate::git::{Need, Objects};
use crate::model::{Attempt, ExistingCommit, History, Move, Warning};
use crate::pack::Object;
use crate::parallel::lock;
use crate::publish::{Advance, Base, Destination, Goal, RefValue};
use crate::remote::{Access, Backoff, Choice, Filter, Listing, Scratch, Server};
use crate::repo::Repo;
use crate::text::shown;
use crate::tree::VersionOrder;

/// A server whose branch never stands still must not keep us for ever.
const MAX_LOST_RACES: u32 = 100;
/// How often a race may be lost to nobody that we can see, as it is when a replica lags.
const MAX_UNEXPLAINED_LOSSES: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct OverNetwork {
    repo: Arc<Repo>,
    server: Arc<Server>,
    /// As the user calls it.
    name: BString,
    reference: BString,
    goal: Goal,
    server_options: Vec<BString>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The refs as the last attempt found them.
    listing: Listing,
    /// The tip that the last attempt built on or, before that, the one that git last fetched.
    previous_tip: Option<ObjectId>,
    lost_races: u32,
    unexplained_losses: u32,
}

impl OverNetwork {
    /// `more_refs` are listed besides the branch and the tags.
    pub(super) fn connect(
        repo: &Arc<Repo>,
        choice: &Choice,
        name: &[u8],
        goal: &Goal,
        access: &Access,
        options: &Options,
        more_refs: Vec<BString>,
    ) -> Result<Self> {
        let wanted = [&choice.reference[..], b"HEAD"]
            .into_iter()
            .chain(goal.tags.names())
            .map(BString::from)
            .chain(more_refs)
            .collect();
        let scratch = Scratch { local: repo.database.clone(), space: repo.temp_space() };
        let server = Server::connect(
            &choice.address,
            wanted,
            access.clone(),
            scratch,
            options.creates_repository,
        )?;
        let previous_tip =
            checkout::last_fetched(repo, choice)?.filter(|id| id.kind() == server.object_hash());
        Ok(Self {
            repo: Arc::clone(repo),
            server,
            name: name.into(),
            reference: choice.reference.clone(),
            goal: goal.clone(),
            server_options: options.server_options.clone(),
            state: Mutex::new(State { previous_tip, ..State::default() }),
        })
    }

    pub(super) fn server(&self) -> &Arc<Server> {
        &self.server
    }

    /// Fetches what is sure to be read of `tip`, unless it is at hand. The rest comes on demand.
    fn fetch_tip(&self, tip: ObjectId) -> Result<ExistingCommit> {
        let objects = self.objects();
        let has_all_trees = |commit: &ObjectId| has_all_trees(&objects, *commit).unwrap_or(false);
        let previous_tip = lock(&self.state).previous_tip.replace(tip);
        let filter = self.first_filter();
        if filter == Filter::NoTrees && !objects.has(&tip) {
            self.server.fetch_commits(&[tip], filter, None)?;
        } else if filter != Filter::NoTrees && !has_all_trees(&tip) {
            self.server.fetch_commits(&[tip], filter, previous_tip.filter(has_all_trees))?;
        }
        if !objects.has(&tip) {
            return Err(ErrorKind::Network
                .error(self.server.presentable("the server did not send the branch's tip"))
                .with_hint("run again"));
        }
        let commit = objects.commit(tip)?;
        // This is done now because the files are being hashed meanwhile.
        if let Some(directory) = &self.goal.replaced_directory
            && let Some(leaf) = objects.entry(commit.tree, directory)?.filter(|it| it.is_tree())
        {
            objects.prefetch(Need::TreesBelow, [leaf.id])?;
        }
        Ok(commit)
    }

    /// What to leave out when a commit to build on is fetched.
    fn first_filter(&self) -> Filter {
        let reads_all_trees = self.goal.replaced_directory.as_ref().is_some_and(|it| it.is_empty());
        if self.server.fetches_once() && self.goal.reads_old_files {
            Filter::Nothing
        } else if reads_all_trees || !self.server.serves_single_trees() {
            Filter::NoBlobs
        } else {
            Filter::NoTrees
        }
    }

    fn deliver(
        &self,
        commands: &[Move<'_>],
        objects: Vec<Object<'_>>,
        predecessors: HashMap<ObjectId, ObjectId>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Attempt> {
        let Self { repo, server, reference, server_options, goal: Goal { monitor, .. }, .. } = self;
        let pack =
            &Outgoing { repo, server, monitor, objects, predecessors, written: OnceCell::new() };
        Delivery { server, branch: reference, server_options, monitor, pack, is_in_doubt: false }
            .run(commands, warnings)
    }
}

impl Destination for OverNetwork {
    fn branch(&self) -> &[u8] {
        &self.name
    }

    fn object_hash(&self) -> gix::hash::Kind {
        self.server.object_hash()
    }

    fn is_behind_network(&self) -> bool {
        true
    }

    fn base(&self) -> Result<Base> {
        loop {
            let listing = self.server.listing();
            let current = listing.id(&self.reference);
            lock(&self.state).listing = listing;
            self.server.read_from_tip(current);
            let tip = current.map(|tip| self.fetch_tip(tip)).transpose();
            match tip.map_err(|error| self.server.unless_moved(error)) {
                Err(error) if error.kind() == ErrorKind::BranchMoved => {
                    self.recover_from_lost_race()?
                }
                tip => return Ok(Base::new(current, tip?)),
            }
        }
    }

    fn base_id(&self) -> Result<(Option<ObjectId>, Vec<Warning>)> {
        Ok((self.server.listing().id(&self.reference), Vec::new()))
    }

    fn objects(&self) -> Objects {
        self.server.objects()
    }

    fn value_of(&self, reference: &[u8]) -> Result<Option<RefValue>> {
        let listing = &lock(&self.state).listing;
        let value = listing.id(reference).zip(listing.peeled(reference));
        Ok(value.map(|(id, peeled)| RefValue { id, peeled }))
    }

    fn recover_from_lost_race(&self) -> Result<()> {
        let mut state = lock(&self.state);
        state.lost_races += 1;
        if state.lost_races > MAX_LOST_RACES {
            return Err(ErrorKind::BranchMoved
                .error(format!(
                    "the branch {} has moved {MAX_LOST_RACES} times meanwhile",
                    shown(&self.name)
                ))
                .with_hint("run again when fewer others are publishing"));
        }
        // Rivals that lost together should not all come back at the same moment.
        let longest = LONGEST_PAUSE.min(FIRST_PAUSE * state.lost_races);
        Backoff::pause(longest.mul_f64(fastrand::f64()), &self.goal.monitor)?;
        if self.server.list()? != state.listing {
            state.unexplained_losses = 0;
            return Ok(());
        }
        state.unexplained_losses += 1;
        if state.unexplained_losses > MAX_UNEXPLAINED_LOSSES {
            let problem = format!(
                "upload-pack and receive-pack disagree on where {} or a tag is",
                shown(&self.name)
            );
            return Err(ErrorKind::Refused
                .error(self.server.presentable(&problem))
                .with_hint("check uploadpack.hideRefs and receive.hideRefs on the server, or choose another name"));
        }
        Backoff::pause(FIRST_PAUSE * (1 << state.unexplained_losses), &self.goal.monitor)
    }

    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt> {
        let Advance { staged, new, tags, mut objects, .. } = step;
        let old = staged.base.current;
        let branch = (old != Some(new)).then_some(Move { name: &self.reference, old, new });
        let commands: Vec<Move<'_>> = branch.into_iter().chain(tags).collect();
        if commands.is_empty() {
            return Ok(Attempt::Done);
        }
        let mut seen = HashSet::default();
        objects.retain(|object| seen.insert(object.id()));
        let missing = Inventory::new(staged, &self.objects(), &objects)?
            .missing(self.goal.replaced_directory.as_ref(), &VersionOrder::of(&self.repo.config));
        let missing = match missing {
            Err(error) if error.kind() == ErrorKind::BranchMoved => return Ok(Attempt::LostRace),
            missing => missing?,
        };

        match self.deliver(&commands, missing, staged.predecessors(), warnings) {
            Err(error) if self.goal.history != History::Append && misses_objects(&error) => {
                log::debug!(
                    "the server does not count what only the old tip has, so that is sent too"
                );
                let spool = Spool::new(self.repo.temp_space());
                let inherited = Inherited::fetch(staged, &objects, &self.objects(), &spool)?;
                let all = inherited.objects().chain(objects).collect();
                self.deliver(&commands, all, HashMap::default(), warnings)
            }
            attempt => attempt,
        }
    }
}

impl RemoteBranch for OverNetwork {
    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        let is_there =
            id.kind() == self.object_hash() && self.server.offers(id, self.first_filter())?;
        is_there.then(|| self.objects().commit(id)).transpose()
    }
}

/// Whether the commit and all of its trees are at hand.
fn has_all_trees(objects: &Objects, commit: ObjectId) -> Result<bool> {
    Ok(objects.has(&commit) && visit_at_hand(objects, objects.commit(commit)?.tree, |_| ())?)
}

/// Whether this is JGit's refusal of a pack that relies on objects which it finds unreachable.
fn misses_objects(error: &Error) -> bool {
    let words = error.to_string();
    error.kind() == ErrorKind::Refused
        && ["Missing blob", "Missing tree", "Missing unknown"].iter().any(|it| words.contains(it))
}
