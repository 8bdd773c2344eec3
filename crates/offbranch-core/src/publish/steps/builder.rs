//! The tree so far, and the ways in which a step can change it.

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;

use super::protect::Protection;
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Change, Leaf, name};
use crate::publish::{Action, Attempt, Job};
use crate::spec::version_list::VersionList;
use crate::tree::{self, Carry, Composition, NewTree};
use crate::warning::Warning;

pub(in crate::publish) struct TreeBuilder<'a> {
    pub(in crate::publish) job: &'a Job,
    /// Its warnings count in any case. Its tree is set at the end.
    pub(super) attempt: Attempt,
    pub(super) objects: Objects,
    /// The tree that the files are laid over.
    pub(super) old_root: Option<ObjectId>,
    /// What stays of that tree. Each composition works on a copy, which notes what has matched.
    pub(super) carry: Carry,
    /// Sorted by name.
    pub(in crate::publish) files: Arc<Vec<File>>,
    pub(super) composition: Arc<Composition>,
    pub(super) protection: Protection,
    /// What `versions.json` listed before this run.
    pub(super) former_versions: VersionList,
    /// The files whose changes are never mere build stamps.
    pub(super) always_count: Vec<BString>,
    /// What the last composition had to say about the rules.
    about_rules: Vec<Warning>,
    /// Warnings that count only if a commit is made.
    pub(super) about_content: Vec<Warning>,
}

impl<'a> TreeBuilder<'a> {
    pub(super) fn new(job: &'a Job, attempt: Attempt) -> Self {
        Self {
            job,
            objects: attempt.objects(),
            old_root: attempt.base.carried_from().map(|commit| commit.tree),
            carry: job.branch.request.carry.clone(),
            files: Arc::clone(&job.hashed.files),
            composition: Arc::clone(&attempt.tree),
            protection: Protection::default(),
            former_versions: VersionList::default(),
            always_count: Vec::new(),
            about_rules: Vec::new(),
            about_content: Vec::new(),
            attempt,
        }
    }

    pub(super) fn new_tree(&self) -> NewTree<'_> {
        let Self { objects, old_root, files, composition, .. } = self;
        NewTree { objects, old_root: *old_root, files, changes: &composition.changes }
    }

    /// The content of the `.gitattributes` files that have a say over a given file.
    pub(in crate::publish) fn attribute_files(&self) -> Result<HashMap<BString, Vec<u8>>> {
        self.new_tree().attribute_files(&self.composition)
    }

    pub(super) fn compose(&mut self) -> Result<()> {
        let (hash, mut carry) = (self.job.branch.hash, self.carry.clone());
        let tree = tree::compose(&self.objects, hash, self.old_root, &self.files, &mut carry)?;
        self.about_rules = carry.warnings(&tree.changes);
        self.composition = Arc::new(tree);
        Ok(())
    }

    /// Composes again with `more` among the files, in place of any of the same names.
    pub(in crate::publish) fn add(&mut self, more: Vec<File>) -> Result<()> {
        if more.is_empty() {
            return Ok(());
        }
        self.files = Arc::new(File::overlaid(&self.files, more));
        self.compose()
    }

    /// Composes again without this file or directory, whatever protects or keeps it.
    pub(super) fn remove(&mut self, name: &[u8]) -> Result<()> {
        self.files = Arc::new(
            self.files.iter().filter(|it| !name::is_within(&it.name, name)).cloned().collect(),
        );
        self.carry.discard(name.into());
        self.compose()
    }

    /// What the tree that is built on has under `name`.
    pub(super) fn old_entry(&self, name: &[u8]) -> Result<Option<Leaf>> {
        self.old_root.map_or(Ok(None), |root| self.objects.entry(root, name))
    }

    /// The content of a file that is given, or that the destination has.
    pub(super) fn content(&self, name: &[u8], leaf: Leaf) -> Result<Vec<u8>> {
        Ok(self.new_tree().contents(vec![(name.into(), leaf)])?.swap_remove(0).1)
    }

    /// Makes the tree the old tip's with exactly `changes`. The rules have had their say by then.
    pub(super) fn lay_over_old_tip(&mut self, changes: &[Change]) -> Result<()> {
        self.attempt.warnings.append(&mut self.about_rules);
        self.objects = self.attempt.objects();
        self.old_root = self.attempt.base.old_tip().map(|commit| commit.tree);
        let (files, carry) = tree::making(changes, &self.files);
        (self.files, self.carry) = (Arc::new(files), carry);
        self.compose()
    }

    pub(super) fn finish(self) -> Attempt {
        let Self { job, mut attempt, files, composition, about_rules, about_content, .. } = self;
        attempt.action = attempt.action_for(job, composition.root);
        attempt.warnings.extend(about_rules);
        if attempt.action == Action::Commit {
            attempt.warnings.extend(about_content);
        }
        Attempt { files, tree: composition, ..attempt }
    }
}
