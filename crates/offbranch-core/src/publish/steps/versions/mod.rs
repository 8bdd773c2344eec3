//! Versioned documentation in the layout of mike: a directory for each version, aliases beside them,
//! a list of both, and a redirect.
//!
//! Aliases move before pruning, which spares those who hold one. The rest is tidied up after it.

mod layout;
mod redirect;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use self::layout::Layout;
pub(super) use self::layout::aliased_names;
use super::{Effects, Step, TreeBuilder};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::model::name;
use crate::publish::Options;
use crate::spec::version_list::{self, Version, VersionList};
use crate::text::shown;
use crate::tree::{Rules, VersionOrder};

/// The names are as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Versions {
    pub(crate) given: Option<BString>,
    pub(crate) title: Option<String>,
    pub(crate) aliases: Vec<(BString, Claim)>,
    pub(crate) removed: Vec<BString>,
    /// Where the versions are. The empty name is the root.
    directory: BString,
}

/// When a version takes an alias from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    GoingForward,
    Always,
}

/// The step that drops what is gone from the list, and writes the redirect.
pub(super) struct TidyVersions;

impl Versions {
    /// Takes the directory of `rules` for that of all versions, and puts the given one in its place.
    pub(in crate::publish) fn claim_directory(&mut self, rules: &mut Rules) {
        // An empty one is left to be refused.
        if self.is_on() && rules.into.as_ref().is_none_or(|it| !it.is_empty()) {
            self.directory = rules.directory();
            rules.into = self.given.as_ref().map(|it| name::join(&self.directory, it));
        }
    }

    pub(in crate::publish) fn check_entries(&self, has_entries: bool) -> Result<()> {
        match (&self.given, has_entries) {
            (Some(given), false) => Err(usage(
                format!("there are no files for the version {}", shown(given)),
                "give them, as in 'site:.'; to keep those that it has, add --copy .=:DIRECTORY",
            )),
            (None, true) if self.is_on() => Err(usage(
                "files were given, and no version to hold them",
                "add --doc-version, or run --remove-version by itself",
            )),
            _ => Ok(()),
        }
    }

    fn is_on(&self) -> bool {
        self.given.is_some() || !self.removed.is_empty()
    }

    fn remove(
        &self,
        tree: &mut TreeBuilder<'_>,
        layout: &Layout<'_>,
        list: &mut VersionList,
    ) -> Result<()> {
        let before = list.clone();
        for name in &self.removed {
            let name = checked(name)?;
            let Some(version) = before.position(name).map(|it| &before.0[it]) else {
                return Err(ErrorKind::MissingFile
                    .error(format!(
                        "there is no version or alias {} to remove",
                        shown(name.as_bytes())
                    ))
                    .with_hint(
                        "--show versions.json lists them; if they lie in a directory, add --into",
                    ));
            };
            if self.given.as_ref().is_some_and(|it| it == name && version.name == name) {
                return Err(usage(
                    format!("{} is both given and removed", shown(name.as_bytes())),
                    "do one or the other",
                ));
            }
            for gone in version.names().filter(|it| version.name == name || *it == name) {
                // A version that is given anew takes the place of the alias by itself.
                if self.given.as_ref().is_none_or(|it| it != gone) {
                    tree.remove(&layout.path(gone))?;
                }
            }
            list.0.retain(|it| it.name != name);
            list.0.iter_mut().for_each(|it| _ = it.aliases.remove(name));
        }
        Ok(())
    }

    /// Returns the version's position in the list.
    fn add(
        &self,
        given: &str,
        tree: &mut TreeBuilder<'_>,
        layout: &Layout<'_>,
        list: &mut VersionList,
    ) -> Result<usize> {
        let own = list.position(given).unwrap_or_else(|| {
            list.0.push(Version::new(given));
            list.0.len() - 1
        });
        if list.0[own].name != given {
            return Err(version_and_alias(given));
        }
        if let Some(title) = &self.title {
            list.0[own].title.clone_from(title);
        }
        let order = VersionOrder::of(&tree.job.branch.repo.config);
        for (alias, claim) in &self.aliases {
            let alias = checked(alias)?;
            match list.position(alias).map(|it| &mut list.0[it]) {
                Some(holder) if holder.name == alias => return Err(version_and_alias(alias)),
                Some(holder) => {
                    let numbers =
                        version_list::number(&holder.name).zip(version_list::number(given));
                    let is_forward = numbers.is_some_and(|(old, new)| order.is_forward(old, new));
                    if !is_forward && *claim == Claim::GoingForward && holder.name != given {
                        let [alias, holder] = [alias, &holder.name].map(|it| shown(it.as_bytes()));
                        tree.attempt.notes.push(format!(
                            "the alias {alias} stays with {holder}; --move-alias would take it"
                        ));
                        continue;
                    }
                    holder.aliases.remove(alias);
                }
                None if layout.entry(tree, alias)?.is_some() => {
                    return Err(ErrorKind::Conflict
                        .error(format!(
                            "{} is on the branch, and versions.json does not list it",
                            shown(&layout.path(alias))
                        ))
                        .with_hint("choose another alias, or delete that with --remove"));
                }
                None => {}
            }
            list.0[own].aliases.insert(alias.into());
        }
        Ok(own)
    }

    fn subject(&self, tree: &TreeBuilder<'_>) -> Result<Vec<u8>> {
        let Some(given) = &self.given else {
            return Ok([b"Remove ", &*bstr::join(", ", &self.removed), b"\n"].concat());
        };
        let has_sources = !tree.job.hashed.files.is_empty();
        let source = tree.job.branch.repo.head()?.filter(|_| has_sources);
        let source =
            source.map(|id| format!(" from {}", id.to_hex_with_len(7))).unwrap_or_default();
        Ok(format!("Publish version {given}{source}\n").into())
    }
}

impl Step for Versions {
    fn check(&self, _: &Options, _: &Environment) -> Result<Effects> {
        if self.given.is_none() && !(self.aliases.is_empty() && self.title.is_none()) {
            return Err(usage("an alias or a title needs a version", "add --doc-version"));
        }
        let aliases = self.aliases.iter().map(|(alias, _)| alias);
        self.given
            .iter()
            .chain(aliases)
            .chain(&self.removed)
            .try_for_each(|it| checked(it).map(drop))?;
        Ok(Effects {
            edits_tip: !self.removed.is_empty(),
            keeps_the_rest: self.is_on(),
            ..Effects::default()
        })
    }

    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        if !self.is_on() {
            return Ok(());
        }
        let layout = Layout { directory: &self.directory };
        let before = layout.read(tree)?;
        let mut list = before.clone();
        self.remove(tree, &layout, &mut list)?;
        // A version whose directory is gone must not hold an alias back.
        layout.drop_missing(tree, &mut list)?;
        if let Some(given) = &self.given {
            let own = self.add(checked(given)?, tree, &layout, &mut list)?;
            layout.write_aliases(tree, &list.0[own])?;
        }
        layout.write(tree, &list)?;
        tree.former_versions = before;
        if !tree.job.options().message.since_last {
            tree.attempt.suggested_message = Some(self.subject(tree)?);
        }
        Ok(())
    }
}

impl Step for TidyVersions {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let versions = &tree.job.options().steps.versions;
        if !versions.is_on() {
            return Ok(());
        }
        let layout = Layout { directory: &versions.directory };
        let mut list = layout.read(tree)?;
        layout.drop_missing(tree, &mut list)?;
        layout.write(tree, &list)?;
        list.names().for_each(|name| tree.protection.add(layout.path(name)));
        let aliases = versions.aliases.iter().map(|(alias, _)| alias);
        let preferred =
            aliases.chain(&versions.given).map(|it| checked(it)).collect::<Result<Vec<_>>>()?;
        redirect::update(tree, &layout, &list, &preferred)?;
        if tree.attempt.base.tip.commit.is_none() {
            let root = Layout { directory: b"" };
            if root.entry(tree, version_list::NO_JEKYLL)?.is_none() {
                root.put(tree, version_list::NO_JEKYLL, Vec::new(), EntryKind::Blob)?;
            }
            tree.protection.add(version_list::NO_JEKYLL.into());
        }
        Ok(())
    }
}

fn checked(name: &[u8]) -> Result<&str> {
    let problem = match name.to_str().map(|text| (text, version_list::name_problem(text))) {
        Ok((text, None)) => return name::check(name, EntryKind::Link).map(|()| text),
        Ok((_, Some(problem))) => problem,
        Err(_) => "is not UTF-8",
    };
    Err(ErrorKind::BadName
        .error(format!("{} cannot name a version or an alias: it {problem}", shown(name)))
        .with_hint("give a plain name, as in 2.1 or latest; --into says where the versions lie"))
}

fn version_and_alias(name: &str) -> Error {
    ErrorKind::Conflict
        .error(format!("{} would be both a version and an alias", shown(name.as_bytes())))
        .with_hint("choose another name, or drop the old one with --remove-version")
}
