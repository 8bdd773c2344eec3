//! The versions of one directory as a value: the list, the kind of each alias, and the redirect.

use std::collections::{BTreeMap, BTreeSet};

use bstr::BString;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::read::{self, is_foreign};
use super::redirect::{FrontPage, Redirect};
use super::{AliasType, Claim, VersionRequest};
use crate::error::{Error, ErrorKind, Result, usage};
use crate::model::{Leaf, PathSet, name, object_id};
use crate::spec::VersionOrder;
use crate::spec::version_list::{REDIRECT, Version, VersionList};
use crate::text::shown;
use crate::tree::{NewTree, TreeReader};
use crate::warning::{Remarks, Tally, WarningKind};

pub(super) struct Layout {
    pub(super) directory: BString,
    /// The list as the tree has it.
    pub(super) stored: VersionList,
    pub(super) list: VersionList,
    /// The aliases that are directories. All others are links.
    pub(super) copies: BTreeSet<String>,
    /// The listed aliases that have become another job's protected work.
    pub(super) foreign: BTreeSet<String>,
    /// The aliases that the run gives to a version, whatever they were before.
    pub(super) claimed: BTreeSet<String>,
}

impl Layout {
    /// Works out the layout of the versions in `directory`. `stored` is the list that `tree` has in
    /// `directory`.
    pub(super) fn new(
        tree: NewTree<'_>,
        directory: &[u8],
        stored: VersionList,
        protected: &PathSet,
    ) -> Result<Self> {
        let mut layout = Self {
            directory: directory.into(),
            list: stored.clone(),
            stored,
            copies: BTreeSet::new(),
            foreign: BTreeSet::new(),
            claimed: BTreeSet::new(),
        };
        let old = tree.old_reader();
        let new = tree.reader();
        let holders = BTreeMap::from_iter(
            layout.stored.0.iter().flat_map(|it| it.aliases.iter().map(|alias| (alias, &it.name))),
        );
        // After a revert the list may be an earlier one, so the tip's says whose copy a directory is.
        let old_list = match tree.change(&read::list_path(directory)) {
            Some(_) => read::read_list(&old, directory)?.unwrap_or_default(),
            None => VersionList::default(),
        };
        for (alias, version) in holders {
            let path = layout.path(alias);
            let old_version = old_list.holder(alias).map_or(version, |holder| &holder.name);
            // The run may itself make it an alias again, as by taking back a publish into it.
            let stays_foreign = || {
                if !new.has(&path)? || new.entry(&path)? == old.entry(&path)? {
                    return Ok(true);
                }
                is_foreign(&new, &path, &layout.path(version), protected)
            };
            if is_foreign(&old, &path, &layout.path(old_version), protected)? && stays_foreign()? {
                layout.foreign.insert(alias.clone());
            }
            if new.entry(&path)?.or(old.entry(&path)?).is_some_and(Leaf::is_tree) {
                layout.copies.insert(alias.clone());
            }
        }
        layout
            .list
            .0
            .iter_mut()
            .for_each(|it| it.aliases.retain(|alias| !layout.foreign.contains(alias)));
        Ok(layout)
    }

    pub(super) fn path(&self, own_name: &str) -> BString {
        name::join(&self.directory, own_name.as_bytes())
    }

    /// The versions and aliases that have left the list, and whose files go with them.
    pub(super) fn delisted(&self) -> impl Iterator<Item = &str> {
        let listed = BTreeSet::from_iter(self.list.names());
        self.stored
            .names()
            .filter(move |name| !listed.contains(name) && !self.foreign.contains(*name))
    }

    /// The whole names of what is delisted. A file that has taken such a name stays, and so does
    /// a link that someone has pointed at another version.
    pub(super) fn paths_to_delete(
        &self,
        tree: &TreeReader<'_>,
        request: Option<&VersionRequest>,
    ) -> Result<Vec<BString>> {
        let mut paths = Vec::new();
        for name in self.delisted() {
            let path = self.path(name);
            let is_named =
                request.is_some_and(|it| it.removed.iter().any(|removed| removed == name));
            let entry = tree.entry(&path)?.filter(|leaf| !leaf.is_tree() && !is_named);
            let version = self.stored.holder(name).map_or(name, |holder| &holder.name);
            let own_target = object_id(tree.root.kind(), Kind::Blob, version.as_bytes())?;
            if entry.is_none_or(|entry| entry == Leaf { kind: EntryKind::Link, id: own_target }) {
                paths.push(path);
            }
        }
        Ok(paths)
    }

    pub(super) fn remove(&mut self, request: &VersionRequest, remarks: &mut Remarks) -> Result<()> {
        let mut missing = Tally::default();
        for name in &request.removed {
            match self.stored.holder(name) {
                None => missing.add(name.as_bytes()),
                Some(version) if version.name == *name && request.given.as_ref() == Some(name) => {
                    return Err(usage(
                        format!("{} is both given and removed", shown(name.as_bytes())),
                        "do one or the other",
                    ));
                }
                Some(_) => {}
            }
            self.list.0.retain(|version| version.name != *name);
            self.list.0.iter_mut().for_each(|version| _ = version.aliases.remove(name));
        }
        remarks.warnings.extend(missing.warning(
            WarningKind::UnmatchedPattern,
            "there is no such version or alias to remove",
            "--show versions.json lists them; if they lie in a directory, add --into",
        ));
        Ok(())
    }

    /// Takes the versions and aliases that `tree` lacks off the list. The aliases of `given` stay if
    /// they were missing before the run, since they are about to be written.
    pub(super) fn drop_missing(
        &mut self,
        tree: NewTree<'_>,
        given: Option<&str>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let names_in = |tree: TreeReader<'_>| {
            Result::<_>::Ok(PathSet::from_iter(
                tree.list(&self.directory)?
                    .iter()
                    .filter(|it| !it.1.is_regular_file())
                    .map(|it| it.0.clone()),
            ))
        };
        let before = names_in(tree.old_reader())?;
        let now = names_in(tree.reader())?;
        let mut gone_already = Tally::default();
        let mut is_present = |name: &str| {
            let name = name.as_bytes();
            if !now.contains(name) && !before.contains(name) {
                gone_already.add(name);
            }
            now.contains(name)
        };
        let gone = Vec::from_iter(self.list.0.extract_if(.., |it| !is_present(&it.name)));
        for alias in gone.into_iter().flat_map(|version| version.aliases) {
            if let Some(position) = self.new_holder(tree, &alias)? {
                self.list.0[position].aliases.insert(alias);
            }
        }
        for Version { name, aliases, .. } in &mut self.list.0 {
            let will_be_written = |alias: &String| {
                self.claimed.contains(alias)
                    || given == Some(name) && !before.contains(alias.as_bytes())
            };
            aliases.retain(|alias| will_be_written(alias) || is_present(alias));
        }
        remarks.notes.extend(gone_already.names().map(|names| {
            format!("versions.json no longer lists {names}, which the branch did not have")
        }));
        Ok(())
    }

    /// The position of the listed version that `alias` leads to, now that its own has gone. A revert
    /// that leaves the list out still points the alias back at the earlier version.
    fn new_holder(&self, tree: NewTree<'_>, alias: &str) -> Result<Option<usize>> {
        let new = tree.reader();
        let path = self.path(alias);
        let Some(entry) = new.entry(&path)? else { return Ok(None) };
        // A copy that has not changed can equal another version only by chance.
        let is_new_copy = entry.is_tree() && tree.old_reader().entry(&path)? != Some(entry);
        for (position, version) in self.list.0.iter().enumerate() {
            let target = object_id(entry.id.kind(), Kind::Blob, version.name.as_bytes())?;
            if entry == (Leaf { kind: EntryKind::Link, id: target })
                || is_new_copy && new.entry(&self.path(&version.name))? == Some(entry)
            {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// Lists the version `given`, with the title and the aliases of `request`.
    pub(super) fn add(
        &mut self,
        given: &str,
        request: &VersionRequest,
        tree: &TreeReader<'_>,
        order: &VersionOrder,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let own = self.list.position(given).unwrap_or_else(|| {
            self.list.0.push(Version::new(given));
            self.list.0.len() - 1
        });
        if self.list.0[own].name != given {
            return Err(version_and_alias(given));
        }
        if let Some(title) = &request.title {
            self.list.0[own].title.clone_from(title);
        }
        for (alias, claim) in &request.aliases {
            let is_known = self.stored.holder(alias).is_some() && !self.foreign.contains(alias);
            let is_taken = !is_known && tree.has(&self.path(alias))?;
            match self.list.position(alias).map(|it| &mut self.list.0[it]) {
                Some(holder) if holder.name == *alias => return Err(version_and_alias(alias)),
                Some(holder)
                    if holder.name != given
                        && *claim == Claim::GoingForward
                        && !order.is_forward(&holder.name, given) =>
                {
                    let [alias, holder] = [alias, &holder.name].map(|it| shown(it.as_bytes()));
                    remarks.notes.push(format!(
                        "the alias {alias} stays with {holder}; --move-alias would take it"
                    ));
                    continue;
                }
                Some(holder) => _ = holder.aliases.remove(alias),
                None if is_taken && self.foreign.contains(alias) => {
                    let path = shown(&self.path(alias));
                    return Err(ErrorKind::Conflict
                        .error(format!("{path} is protected, and is no copy of its version"))
                        .with_hint(format!(
                            "unless it is another job's work, add --remove {path}"
                        )));
                }
                None if is_taken => {
                    return Err(ErrorKind::Conflict
                        .error(format!(
                            "{} is on the branch, and versions.json does not list it",
                            shown(&self.path(alias))
                        ))
                        .with_hint("choose another alias, or delete that with --remove"));
                }
                None => {}
            }
            self.list.0[own].aliases.insert(alias.clone());
            self.claimed.insert(alias.clone());
            match request.alias_type {
                Some(AliasType::Copy) => _ = self.copies.insert(alias.clone()),
                Some(AliasType::Symlink) => _ = self.copies.remove(alias),
                None => {}
            }
        }
        Ok(())
    }

    /// Decides what the front page must become, given its `current` state. Only a `request` creates
    /// or moves a redirect whose target is still there.
    pub(super) fn front_page(
        &self,
        current: &FrontPage,
        request: Option<&VersionRequest>,
        order: &VersionOrder,
    ) -> Result<FrontPage> {
        let is_alias =
            |name: &&str| self.list.holder(name).is_some_and(|holder| holder.name != *name);
        let named = request
            .iter()
            .flat_map(|it| it.aliases.iter().map(|(alias, _)| alias).chain(&it.given));
        let named = named.map(String::as_str).filter(|name| self.list.holder(name).is_some());
        let candidates = Vec::from_iter(named.chain(self.list.names()));
        let first_alias = || candidates.iter().copied().find(is_alias);
        if let Some(default) = request.and_then(|it| it.default.as_deref()) {
            self.check_default(default, current)?;
            // A redirect to an alias never moves by itself, so it needs no mark.
            let is_chosen = !is_alias(&default);
            return Ok(match current {
                FrontPage::Redirect(it) if it.target == default && (it.is_chosen || !is_chosen) => {
                    current.clone()
                }
                _ => FrontPage::Redirect(Redirect { target: default.into(), is_chosen }),
            });
        }
        let target = match current {
            FrontPage::Redirect(it) if self.list.holder(&it.target).is_none() => {
                let highest =
                    order.highest(self.list.0.iter().map(|version| version.name.as_str()));
                let is_its_alias = |name: &&str| {
                    is_alias(name) && self.list.holder(name).map(|it| &*it.name) == highest
                };
                candidates.iter().copied().find(is_its_alias).or(highest)
            }
            FrontPage::Redirect(it)
                if request.is_some() && !it.is_chosen && !is_alias(&&*it.target) =>
            {
                first_alias().or(Some(&it.target))
            }
            FrontPage::Missing if request.is_some() => {
                first_alias().or(candidates.first().copied())
            }
            _ => return Ok(current.clone()),
        };
        Ok(target.map_or(FrontPage::Missing, |it| {
            FrontPage::Redirect(Redirect { target: it.into(), is_chosen: false })
        }))
    }

    fn check_default(&self, default: &str, current: &FrontPage) -> Result<()> {
        let page = shown(&self.path(REDIRECT));
        if self.list.holder(default).is_none() {
            Err(ErrorKind::MissingFile
                .error(format!(
                    "there is no version or alias {} to be the default",
                    shown(default.as_bytes())
                ))
                .with_hint(
                    "--show versions.json lists them; if they lie in a directory, add --into",
                ))
        } else if *current == FrontPage::Foreign {
            Err(ErrorKind::Conflict
                .error(format!("{page} is no redirect that offbranch or mike wrote"))
                .with_hint(format!("to replace it, add --remove {page}")))
        } else {
            Ok(())
        }
    }
}

fn version_and_alias(name: &str) -> Error {
    ErrorKind::Conflict
        .error(format!("{} would be both a version and an alias", shown(name.as_bytes())))
        .with_hint("choose another name, or drop the old one with --remove-version")
}
