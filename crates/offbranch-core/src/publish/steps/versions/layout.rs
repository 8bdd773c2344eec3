//! Reading and writing the names that lie beside the versions.

use std::collections::HashSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use crate::content::File;
use crate::error::{ErrorKind, Result, usage};
use crate::model::{Leaf, name};
use crate::publish::steps::TreeBuilder;
use crate::spec::version_list::{self, Version, VersionList};
use crate::text::shown;

pub(super) struct Layout<'a> {
    pub(super) directory: &'a [u8],
}

impl Layout<'_> {
    pub(super) fn path(&self, own_name: &str) -> BString {
        name::join(self.directory, own_name.as_bytes())
    }

    pub(super) fn entry(&self, tree: &TreeBuilder<'_>, own_name: &str) -> Result<Option<Leaf>> {
        tree.composition.find(&tree.objects, &self.path(own_name))
    }

    /// A change to what is put here is never a mere build stamp.
    pub(super) fn put(
        &self,
        tree: &mut TreeBuilder<'_>,
        own_name: &str,
        content: Vec<u8>,
        kind: EntryKind,
    ) -> Result<()> {
        let mut file = File::in_memory(&self.path(own_name), content, tree.job.branch.hash)?;
        file.leaf.kind = kind;
        tree.always_count.push(file.name.clone());
        tree.add(vec![file])
    }

    pub(super) fn read(&self, tree: &TreeBuilder<'_>) -> Result<VersionList> {
        let path = self.path(version_list::NAME);
        let list = match self.entry(tree, version_list::NAME)? {
            None => Ok(VersionList::default()),
            Some(leaf) if leaf.is_regular_file() => VersionList::parse(&tree.content(&path, leaf)?),
            Some(_) => Err("it is not a regular file".into()),
        };
        list.map_err(|problem| {
            ErrorKind::Conflict
                .error(format!(
                    "{} is not a list of versions as mike writes it: {problem}",
                    shown(&path)
                ))
                .with_hint("correct it with --update, or keep the versions elsewhere with --into")
        })
    }

    pub(super) fn write(&self, tree: &mut TreeBuilder<'_>, list: &VersionList) -> Result<()> {
        tree.protection.add(self.path(version_list::NAME));
        // Another order of the aliases is no reason for a commit.
        if self.read(tree)? == *list {
            return Ok(());
        }
        self.put(tree, version_list::NAME, list.render(), EntryKind::Blob)
    }

    /// Drops the versions whose directories are gone, with their aliases.
    pub(super) fn drop_missing(
        &self,
        tree: &mut TreeBuilder<'_>,
        list: &mut VersionList,
    ) -> Result<()> {
        let entries = tree.composition.list(&tree.objects, self.directory)?;
        let present = HashSet::<_>::from_iter(entries.into_iter().map(|(name, _)| name));
        for gone in list.0.extract_if(.., |it| !present.contains(it.name.as_bytes().as_bstr())) {
            gone.names().try_for_each(|name| tree.remove(&self.path(name)))?;
        }
        Ok(())
    }

    /// An alias is a link, unless the branch has it as a directory: some hosts follow no links.
    pub(super) fn write_aliases(
        &self,
        tree: &mut TreeBuilder<'_>,
        version: &Version,
    ) -> Result<()> {
        let source = self.path(&version.name);
        let Some(directory) = self.entry(tree, &version.name)?.filter(|it| it.is_tree()) else {
            return Err(usage(
                format!("the version {} would have no files", shown(&source)),
                "give the built site, as in 'site:.'",
            ));
        };
        for alias in &version.aliases {
            match self.entry(tree, alias)? {
                Some(old) if old == directory => {}
                Some(old) if old.is_tree() => {
                    let files = tree.composition.files_below(&tree.objects, &source)?;
                    let copies = Vec::from_iter(files.into_iter().map(|(old_name, leaf)| {
                        let name =
                            BString::from([&self.path(alias), &old_name[source.len()..]].concat());
                        match File::find(&tree.files, &old_name) {
                            Some(file) => File {
                                content: file.content.renamed(&old_name, &name),
                                name,
                                leaf,
                                size: file.size,
                                inherits_mode: false,
                            },
                            None => File::stored(name, leaf),
                        }
                    }));
                    tree.remove(&self.path(alias))?;
                    tree.add(copies)?;
                }
                _ => self.put(tree, alias, version.name.clone().into(), EntryKind::Link)?,
            }
        }
        Ok(())
    }
}

/// The aliases in `directory` and the versions that have one, if it holds versions that we keep.
pub(in crate::publish::steps) fn aliased_names(
    tree: &TreeBuilder<'_>,
    directory: &[u8],
) -> Result<Vec<BString>> {
    let layout = Layout { directory };
    if !tree.protection.paths.contains(&layout.path(version_list::NAME)) {
        return Ok(Vec::new());
    }
    // A file of another shape belongs to another tool.
    let list = match layout.read(tree) {
        Err(error) if error.kind() == ErrorKind::Conflict => VersionList::default(),
        list => list?,
    };
    let aliased = list.0.iter().filter(|version| !version.aliases.is_empty());
    Ok(aliased.flat_map(Version::names).map(|name| layout.path(name)).collect())
}
