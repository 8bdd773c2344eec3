//! A branch behind HTTP or SSH, as a destination.

use std::sync::{Arc, Mutex};

use bstr::BString;
use gix::ObjectId;
use gix::hashtable::{HashMap, HashSet};

use super::checkout;
use super::closure::Inherited;
use super::inventory::{Inventory, visit_at_hand};
use crate::content::{File, Spool};
use crate::error::{ErrorKind, Result, Symptom};
use crate::git::{Need, Objects};
use crate::model::{ExistingCommit, History, Move};
use crate::parallel::lock;
use crate::publish::destination::{Advance, Destination, RefValue, RefValues, Tip};
use crate::publish::request::RunKind;
use crate::publish::{ObjectStore, Request};
use crate::remote::{Access, Choice, Filter, Listing, Order, Scratch, Server, View};
use crate::repo::Repo;
use crate::spec::VersionOrder;
use crate::warning::Warning;

pub(super) struct OverNetwork {
    repo: Arc<Repo>,
    request: Arc<Request>,
    pub(super) server: Arc<Server>,
    /// The full names of the branch, and of the other refs that the request names.
    reference: BString,
    other_refs: Vec<BString>,
    /// The last tip that we or git have fetched. Telling the server of it only saves bytes.
    last_fetched: Mutex<Option<ObjectId>>,
}

impl OverNetwork {
    pub(super) fn connect(
        repo: &Arc<Repo>,
        choice: &Choice,
        request: &Arc<Request>,
        access: &Access,
        other_refs: Vec<BString>,
    ) -> Result<(Self, Listing)> {
        let repo = repo.clone();
        let request = request.clone();
        let reference = choice.reference.clone();
        let wanted = [vec![reference.clone(), "HEAD".into()], other_refs.clone()].concat();
        let scratch = Scratch { local: repo.database.clone(), space: repo.temp_space() };
        let may_create = request.options.push.creates_repository;
        let (server, listing) =
            Server::connect(&choice.address, wanted, access.clone(), scratch, may_create)?;
        let last_fetched = checkout::last_fetched(&repo, choice)?;
        let last_fetched = last_fetched.filter(|id| id.kind() == server.object_hash()).into();
        Ok((Self { repo, request, server, reference, other_refs, last_fetched }, listing))
    }

    pub(super) fn values_in(&self, listing: &Listing) -> RefValues {
        let value = |name: &BString| {
            Some((name.clone(), RefValue { id: listing.id(name)?, peeled: listing.peeled(name)? }))
        };
        let others = self.other_refs.iter().filter_map(value).collect();
        RefValues { branch: listing.id(&self.reference), others }
    }

    /// Fetches what is sure to be read of `tip`, unless it is at hand. The rest comes on demand.
    fn fetch_tip(&self, view: &Arc<View>, tip: ObjectId) -> Result<ExistingCommit> {
        let objects = view.objects();
        let filter = view.first_filter;
        let has_all_trees = |commit: &ObjectId| has_all_trees(&objects, *commit).unwrap_or(false);
        let last_fetched = lock(&self.last_fetched).replace(tip);
        if filter == Filter::NoTrees && !objects.has(&tip) {
            view.fetch_commits(&[tip], filter, None)?;
        } else if filter != Filter::NoTrees && !has_all_trees(&tip) {
            view.fetch_commits(&[tip], filter, last_fetched.filter(has_all_trees))?;
        }
        if !objects.has(&tip) {
            let problem = self.server.presentable("the server did not send the branch's tip");
            return Err(ErrorKind::Network.error(problem).with_hint("run again"));
        }
        let commit = objects.commit(tip)?;
        // This is done now because the files are being hashed meanwhile.
        if let Some(directory) = self.read_whole()
            && let Some(leaf) = objects.entry(commit.tree, &directory)?.filter(|it| it.is_tree())
        {
            objects.prefetch(Need::TreesBelow, [leaf.id])?;
        } else if self.request.retention.replaces_tree() && self.request.copies.is_empty() {
            objects.prefetch(Need::Trees, [commit.tree])?;
        }
        Ok(commit)
    }

    /// A directory of the tip all of whose trees must be fetched. A whole new tree is mostly the same
    /// as the old one, or keeps much of it, so there that depends on the files.
    fn read_whole(&self) -> Option<BString> {
        let Request { retention, copies, .. } = &*self.request;
        let is_selective = retention.replaces_tree() && !self.server.fetches_once();
        // A copy may give a directory just as the tip has it, which then is never read.
        retention.replaced_directory().filter(|_| copies.is_empty() && !is_selective)
    }

    /// Chooses the filter for fetching the commit to build on.
    fn first_filter(&self) -> Filter {
        let Request { options, kind, updates, .. } = &*self.request;
        let compares_content =
            matches!(kind, RunKind::Publish(_)) && !options.stamps.expressions.is_empty();
        let reads_files = options.will_read_files || !updates.is_empty() || compares_content;
        let reads_all_trees = self.read_whole().is_some_and(|it| it.is_empty());
        if self.server.fetches_once() && reads_files {
            Filter::Nothing
        } else if reads_all_trees || !self.server.serves_single_trees() {
            Filter::NoBlobs
        } else {
            Filter::NoTrees
        }
    }
}

impl Destination for OverNetwork {
    fn refs(&self) -> Result<RefValues> {
        Ok(self.values_in(&self.server.list()?))
    }

    fn tip(&self, refs: &RefValues) -> Result<Tip> {
        let listed = refs.others.values().map(|it| it.peeled).chain(refs.branch).collect();
        let last_fetched = *lock(&self.last_fetched);
        let view = self.server.view(refs.branch, listed, self.first_filter(), last_fetched);
        let commit = refs.branch.map(|tip| self.fetch_tip(&view, tip)).transpose();
        let commit = commit.map_err(|error| view.unless_moved(error))?;
        Ok(Tip { refs: refs.clone(), commit, store: Arc::new(view), warnings: Vec::new() })
    }

    fn advance(&self, step: Advance<'_>) -> Result<Vec<Warning>> {
        let Advance { attempt, new, tags, mut objects, .. } = step;
        let Self { repo, request, .. } = self;
        let stored = attempt.objects();
        let old = attempt.base.tip.refs.branch;
        let branch = (old != Some(new)).then_some(Move { name: &self.reference, old, new });
        let commands: Vec<Move<'_>> = branch.into_iter().chain(tags).collect();
        let order = Order {
            commands: &commands,
            server_options: &request.options.push.server_options,
            parent: attempt.parents.first().copied(),
            could_act_twice: !request.updates.is_empty(),
        };

        let mut seen = HashSet::default();
        objects.retain(|object| seen.insert(object.id()));
        let replaced = request.retention.replaced_directory();
        let versions = VersionOrder::of(&repo.config);
        let missing =
            Inventory::new(attempt, &stored, &objects)?.missing(replaced.as_ref(), &versions)?;
        let borrows =
            request.options.history != History::Append || attempt.files.iter().any(File::is_stored);
        match self.server.push(order, missing, attempt.tree.predecessors()) {
            Err(error) if borrows && error.shows(Symptom::MissingObjects) => {
                log::debug!("the server does not count what the parents lack, so that is sent too");
                let spool = Spool::new(repo.temp_space());
                let inherited = Inherited::fetch(attempt, &objects, &spool)?;
                self.server.push(
                    order,
                    inherited.objects().chain(objects).collect(),
                    HashMap::default(),
                )
            }
            result => result,
        }
    }
}

impl ObjectStore for Arc<View> {
    fn objects(&self) -> Objects {
        View::objects(self)
    }

    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        self.offers(id)?.then(|| View::objects(self).commit(id)).transpose()
    }
}

/// Whether the commit and all of its trees are at hand.
fn has_all_trees(objects: &Objects, commit: ObjectId) -> Result<bool> {
    Ok(objects.has(&commit) && visit_at_hand(objects, objects.commit(commit)?.tree, |_| ())?)
}
