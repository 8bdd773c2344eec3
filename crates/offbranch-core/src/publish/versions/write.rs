//! Writing layouts to a tree: the lists, the aliases of either kind, and the redirects.

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::layout::Layout;
use super::{Context, FrontPage, VersionRequest, Versions, disturbed, list_path, read, read_list};
use crate::content::{File, StoredAt};
use crate::error::{ErrorKind, Result};
use crate::model::{Change, PathSet, name};
use crate::publish::Request;
use crate::publish::protection::ListEdit;
use crate::spec::VersionOrder;
use crate::spec::version_list::{self, NO_JEKYLL, REDIRECT, VersionList};
use crate::text::shown;
use crate::tree::{NewTree, PlannedTree, changes_between};
use crate::warning::Remarks;

impl Versions {
    /// Writes the lists, the links and the redirects, and deletes what is no longer listed. The
    /// aliases that are copies wait until the files of their versions are final.
    pub(in crate::publish) fn write(
        &mut self,
        context: &Context<'_>,
        tree: PlannedTree,
        edit: &mut ListEdit,
        remarks: &mut Remarks,
    ) -> Result<PlannedTree> {
        let view = tree.view();
        let request = context.request;
        let protected = || request.protection.in_force_on(&view.old_reader(), edit);
        let mut layouts =
            Vec::from_iter(self.requested.take().map(|layout| (layout, request.versions.as_ref())));
        for directory in disturbed(view, &request.retention.updated, &protected)? {
            let path = list_path(&directory);
            // A list that the entries bring is the user's, and is only inspected.
            let is_given = view.change(&path).is_some() && !request.takes_back();
            if is_given || layouts.iter().any(|(layout, _)| layout.directory == directory) {
                continue;
            }
            read::prefetch(view, &directory)?;
            self.protected = protected()?;
            if self.protected.contains(&path)
                && let Ok(list) = read_list(&view.reader(), &directory)?
                && changes_any(request, view, &directory, &list)?
            {
                layouts.push((Layout::new(view, &directory, list, &self.protected)?, None));
            }
        }

        let mut files = Vec::new();
        for (mut layout, options) in layouts {
            layout.drop_missing(view, options.and_then(|it| it.given.as_deref()), remarks)?;
            files.extend(self.aliases(request, view, &layout, options)?);
            files.extend(self.list_and_redirect(context, view, &layout, options, edit, remarks)?);
        }
        // On a site that exists, this file would turn off the Jekyll that builds it.
        if request.versions.is_some() && context.old_tip.is_none() {
            if !view.reader().has(NO_JEKYLL.as_bytes())? {
                files.push(File::in_memory(NO_JEKYLL.as_bytes(), Vec::new(), tree.hash())?);
            }
            edit.added.insert(NO_JEKYLL.into());
        }
        self.written.files.extend(files.iter().map(|file| file.name.clone()));
        let deleted = self.written.deleted.clone();
        let spared = deleted.iter().flat_map(|path| self.protected.below(path)).cloned().collect();
        tree.replacing(deleted, spared, files)
    }

    /// Returns the links to write, and notes the copies to make.
    fn aliases(
        &mut self,
        request: &Request,
        tree: NewTree<'_>,
        layout: &Layout,
        options: Option<&VersionRequest>,
    ) -> Result<Vec<File>> {
        let old = tree.old_reader();
        let new = tree.reader();
        let is_changed = |path: &[u8]| {
            Result::<_>::Ok(
                old.entry(path)? != new.entry(path)? || request.retention.updated.has_below(path),
            )
        };
        let mut links = Vec::new();
        for version in &layout.list.0 {
            let source = layout.path(&version.name);
            let is_given = options.is_some_and(|it| it.given.as_ref() == Some(&version.name));
            for alias in &version.aliases {
                let path = layout.path(alias);
                let is_due = layout.claimed.contains(alias)
                    || is_given && (request.has_entries() || !new.has(&path)?);
                if layout.copies.contains(alias) {
                    if is_due || is_changed(&source)? && !is_changed(&path)? {
                        self.pending_copies.push((path, source.clone()));
                    }
                } else if is_due {
                    if let Some(inside) =
                        self.protected.below(&path).find(|it| new.has(it).unwrap_or(true))
                    {
                        return Err(ErrorKind::Protected
                            .error(format!("the alias {} cannot be a link, since the branch protects {}", shown(&path), shown(inside)))
                            .with_hint("store it with --alias-type copy, or delete that path with --remove"));
                    }
                    name::check(&path, EntryKind::Link)?;
                    let mut link =
                        File::in_memory(&path, version.name.clone().into(), new.root.kind())?;
                    link.leaf.kind = EntryKind::Link;
                    links.push(link);
                }
            }
        }
        Ok(links)
    }

    /// Returns those two files if they change, and notes what to delete and what to protect.
    fn list_and_redirect(
        &mut self,
        context: &Context<'_>,
        tree: NewTree<'_>,
        layout: &Layout,
        options: Option<&VersionRequest>,
        edit: &mut ListEdit,
        remarks: &mut Remarks,
    ) -> Result<Vec<File>> {
        let reader = tree.reader();
        let hash = reader.root.kind();
        let mut files = Vec::new();
        // Another order of the aliases is no reason for a commit.
        if layout.list != layout.stored {
            files.push(File::in_memory(
                &layout.path(version_list::NAME),
                layout.list.render(),
                hash,
            )?);
        } else if layout.list.0.is_empty() {
            // Removing a version where there are none starts no layout.
            layout.front_page(&FrontPage::Missing, options, &VersionOrder::default())?;
            return Ok(files);
        }
        let delisted = layout.paths_to_delete(&reader, options)?;
        let ends_protection = |path: &&BString| !context.request.protection.protect.contains(path);
        edit.dropped.extend(delisted.iter().filter(ends_protection).cloned());
        self.written.deleted.extend(delisted);
        if options.is_some() {
            edit.added.extend(
                layout.list.names().chain([version_list::NAME]).map(|name| layout.path(name)),
            );
        }

        let path = layout.path(REDIRECT);
        let current = FrontPage::read(&reader, &layout.directory)?;
        match layout.front_page(&current, options, &VersionOrder::of(context.config))? {
            FrontPage::Missing if current != FrontPage::Missing => {
                edit.dropped.extend(Some(&path).filter(ends_protection).cloned());
                self.written.deleted.insert(path);
            }
            FrontPage::Redirect(redirect) if FrontPage::Redirect(redirect.clone()) != current => {
                if let FrontPage::Redirect(earlier) = &current
                    && layout.list.holder(&earlier.target).is_none()
                    && options.is_none_or(|options| options.default.is_none())
                {
                    remarks.notes.push(format!(
                        "the front page now leads to {}, since there is no {}; --default-version chooses another",
                        shown(redirect.target.as_bytes()),
                        shown(earlier.target.as_bytes())
                    ));
                }
                files.push(File::in_memory(&path, redirect.render().into(), hash)?);
                edit.added.insert(path);
            }
            FrontPage::Redirect(_) if options.is_some() => edit.added.insert(path),
            _ => {}
        }
        Ok(files)
    }

    /// The files to delete and to add, so that each alias that is a copy equals its version. What
    /// other jobs protect inside an alias stays. Returns `None` if they are all equal already.
    pub(in crate::publish) fn copies_of_aliases(
        &mut self,
        tree: &PlannedTree,
    ) -> Result<Option<(PathSet, Vec<File>)>> {
        let reader = tree.reader();
        let empty = gix::ObjectId::empty_tree(tree.hash());
        let tree_at = |path: &[u8]| {
            Result::<_>::Ok(reader.entry(path)?.filter(|it| it.is_tree()).map_or(empty, |it| it.id))
        };
        let mut dropped = PathSet::default();
        let mut files = Vec::new();
        for (alias, version) in std::mem::take(&mut self.pending_copies) {
            let others = PathSet::from_iter(self.protected.below(&alias).cloned());
            let origin = StoredAt::new(tree.old_root.unwrap_or(empty), &version, &alias);
            for Change { name: inside, new, .. } in
                changes_between(&tree.objects, tree_at(&alias)?, tree_at(&version)?)?
            {
                let name = name::join(&alias, &inside);
                match (new, File::find(&tree.files, &name::join(&version, &inside))) {
                    _ if others.covers(&name) => {}
                    (None, _) => dropped.insert(name),
                    (Some(leaf), Some(file)) => {
                        files.push(File { leaf, inherits_mode: false, ..file.renamed(&name) })
                    }
                    (Some(leaf), None) => files.push(File::stored(name, leaf, &origin)),
                }
            }
            self.written.copies.insert(alias);
        }
        Ok((!dropped.is_empty() || !files.is_empty()).then_some((dropped, files)))
    }
}

/// Whether the run changes `list`, which is in `directory`, or one of the names on it.
fn changes_any(
    request: &Request,
    tree: NewTree<'_>,
    directory: &[u8],
    list: &VersionList,
) -> Result<bool> {
    let old = tree.old_reader();
    let new = tree.reader();
    for path in
        list.names().chain([version_list::NAME]).map(|name| name::join(directory, name.as_bytes()))
    {
        if old.entry(&path)? != new.entry(&path)? || request.retention.updated.has_below(&path) {
            return Ok(true);
        }
    }
    Ok(false)
}
