//! Decides which conversions each file gets. The manual's "Conversions" has the rule in full.
//!
//! The attributes of the file's name on the branch decide. The attributes of its source can switch
//! a conversion off, and take over if they name a filter. The new tree's own attributes are applied
//! later, in `hashed`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::attrs::State;
use gix::filter::plumbing::encoding::Encoding;
use gix::filter::plumbing::eol::Configuration;
use gix::glob::pattern::Case;

use super::attributes::{Attributes, States};
use super::builtin::{self, LineEnds};
use super::driver::{Call, Driver, LFS};
use crate::content::{Content, Origin};
use crate::error::{ErrorKind, Result};
use crate::git::Scope;
use crate::model::name;
use crate::repo::Repo;
use crate::sources::Source;
use crate::sources::checkout::{Checkout, Checkouts, Relation, read_general_rules, read_rules};
use crate::sys;
use crate::text::{shown, shown_path};
use crate::warning::{Tally, Warning, WarningKind};

/// The steps for one file, in git's order.
#[derive(Clone, Default)]
pub(in crate::sources) struct Conversion {
    pub(in crate::sources) filter: Option<Box<Call>>,
    pub(in crate::sources) encoding: Option<Encoding>,
    pub(in crate::sources) line_ends: Option<LineEnds>,
    pub(in crate::sources) collapses_ident: bool,
    pub(in crate::sources) named_filter: Option<NamedFilter>,
}

impl Conversion {
    /// Returns `Some(self.line_ends)` if no other conversion applies, and `None` otherwise.
    pub(in crate::sources) fn only_line_ends(&self) -> Option<Option<LineEnds>> {
        let does_more = self.filter.is_some() || self.encoding.is_some() || self.collapses_ident;
        (!does_more).then_some(self.line_ends)
    }
}

/// A filter that the attributes on disk name, whether or not it has a driver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::sources) enum NamedFilter {
    Lfs,
    Other,
}

impl NamedFilter {
    fn of(states: &States) -> Option<Self> {
        states.filter_name().map(|name| if name == LFS { Self::Lfs } else { Self::Other })
    }
}

pub(in crate::sources) struct Decider<'a> {
    repo: &'a Arc<Repo>,
    checkouts: &'a Checkouts,
    warnings: &'a mut Vec<Warning>,
    prefix: BString,
    settings: Configuration,
    own: Attributes<'a>,
    /// The attributes for sources outside our working tree, keyed by the root of their own working
    /// tree, or by the walked directory if they are in none.
    others: HashMap<PathBuf, Attributes<'a>>,
    /// The sources whose filter is not run because it is named outside this repository, although we
    /// have a driver of that name.
    unfiltered: Tally,
}

/// Where a file is on disk, and which rules apply to it there.
struct OnDisk {
    path: PathBuf,
    holder: Option<Arc<Checkout>>,
    /// The root of `holder`, or the walked directory if the file is in no working tree.
    root: PathBuf,
    name_in_root: BString,
}

impl<'a> Decider<'a> {
    pub(in crate::sources) fn new(
        repo: &'a Arc<Repo>,
        checkouts: &'a Checkouts,
        warnings: &'a mut Vec<Warning>,
    ) -> Result<Self> {
        let own = attributes_of(repo, checkouts.own.clone(), warnings)?;
        let prefix = repo.prefix();
        let settings = LineEnds::settings(&repo.config)?;
        Ok(Self {
            repo,
            checkouts,
            warnings,
            prefix,
            settings,
            own,
            others: HashMap::new(),
            unfiltered: Tally::default(),
        })
    }

    pub(in crate::sources) fn decide_all(mut self, sources: &[Source]) -> Result<Vec<Conversion>> {
        let mut conversions = Vec::with_capacity(sources.len());
        for neighbours in sources.chunk_by(are_neighbours) {
            // Where no rule applies at all, one answer serves the whole directory.
            let shared = match neighbours {
                [first, _, ..] if !self.has_rules_near(first)? => Some(self.decide(first)?),
                _ => None,
            };
            for source in neighbours {
                conversions.push(match &shared {
                    _ if source.kind == gix::objs::tree::EntryKind::Link => Conversion::default(),
                    Some(shared) => shared.clone(),
                    None => self.decide(source)?,
                });
            }
        }
        self.warnings.extend(self.unfiltered.warning(
            WarningKind::Filter,
            "a filter is named outside this repository, so it does not run",
            "to apply it, name it in this repository's .git/info/attributes; or use --no-filters",
        ));
        Ok(conversions)
    }

    fn decide(&mut self, source: &Source) -> Result<Conversion> {
        let looked_up = name::join(&self.prefix, &source.name);
        let mut states = self.own.of(&looked_up)?;
        let Some(place) = self.on_disk(source)? else {
            return self.conversion(
                &states,
                source,
                self.repo,
                self.path_for_driver(looked_up, None),
            );
        };

        let at_source = self.attributes_at(&place)?.of(&place.name_in_root)?;
        match place.holder.as_deref() {
            Some(holder) if holder.relation == Relation::Foreign => {
                check_foreign_filter(holder, &at_source, &self.repo.relative(&place.path))?;
            }
            // The source's own filter wins, so that publishing under another name never bypasses
            // encryption.
            Some(holder) if at_source.filter_name().is_some() => {
                return self.conversion(
                    &at_source,
                    source,
                    &holder.repo,
                    place.name_in_root.clone(),
                );
            }
            _ => {}
        }
        // Our own filter also applies inside a nested repository, which must not bypass encryption
        // either.
        if place.holder.as_ref().is_some_and(|holder| holder.relation != Relation::Own)
            && let Some(name_here) = self.repo.tracked_name(&place.path)
            && let here = self.own.of(&name_here)?
            && here.filter_name().is_some_and(|filter| filter != LFS)
        {
            return self.conversion(
                &switched_off(here, &States { filter: State::Unspecified, ..at_source }),
                source,
                self.repo,
                name_here,
            );
        }

        if let Some(filter) = at_source.filter_name()
            && filter != LFS
            && states.filter_name() != Some(filter)
            && Driver::configured(&self.repo.config, filter)?.is_some()
        {
            self.unfiltered.add(&source.name);
        }
        states = switched_off(states, &at_source);
        let told = match states.filter_name() {
            Some(_) => self.path_for_driver(looked_up, Some(&place.path)),
            None => looked_up,
        };
        let mut conversion = self.conversion(&states, source, self.repo, told)?;
        if NamedFilter::of(&at_source) == Some(NamedFilter::Other) {
            conversion.named_filter = Some(NamedFilter::Other);
        }
        Ok(conversion)
    }

    /// Whether a file of this name that is not on disk would go through a filter.
    pub(in crate::sources) fn names_filter(&mut self, name: &[u8]) -> Result<bool> {
        Ok(self.own.of(&name::join(&self.prefix, name))?.filter_name().is_some())
    }

    /// Builds the conversion for `states`. Its filter, if any, runs in the working tree of `host`,
    /// and is given `told` as the file's path.
    fn conversion(
        &self,
        states: &States,
        source: &Source,
        host: &Arc<Repo>,
        told: BString,
    ) -> Result<Conversion> {
        let driver = states.filter_name().map(|name| Driver::configured(&self.repo.config, name));
        Ok(Conversion {
            filter: driver
                .transpose()?
                .flatten()
                .map(|driver| Box::new(Call { driver, host: Arc::clone(host), path: told })),
            encoding: builtin::encoding(&states.encoding, &source.name)?,
            line_ends: LineEnds::new(states, self.settings),
            collapses_ident: states.ident == State::Set,
            named_filter: NamedFilter::of(states),
        })
    }

    /// Chooses the path to give a filter. That is `looked_up`, unless a file exists there, which
    /// may be another one: git-lfs and git-annex read the file at the path that they are given. In
    /// that case it is the source's real path, or a made-up one if there is none.
    fn path_for_driver(&self, looked_up: BString, source: Option<&Path>) -> BString {
        let directory = self.repo.working_directory();
        let exists = |name: &BString| directory.join(sys::to_path(name)).symlink_metadata().is_ok();
        match source {
            _ if !exists(&looked_up) => looked_up,
            Some(path) => sys::path_bytes(&name::relative_to(directory, path)).into_owned().into(),
            None => {
                let made_up = (1..)
                    .map(|number| name::join(format!("offbranch-{number}").as_bytes(), &looked_up));
                made_up.into_iter().find(|name| !exists(name)).unwrap_or_default()
            }
        }
    }

    fn has_rules_near(&mut self, source: &Source) -> Result<bool> {
        if self.own.has_rules_in(name::split(&name::join(&self.prefix, &source.name)).0)? {
            return Ok(true);
        }
        let Some(place) = self.on_disk(source)? else { return Ok(false) };
        if let Some(name_here) = self.repo.tracked_name(&place.path)
            && self.own.has_rules_in(name::split(&name_here).0)?
        {
            return Ok(true);
        }
        self.attributes_at(&place)?.has_rules_in(name::split(&place.name_in_root).0)
    }

    /// Locates `source` on disk. Returns `None` for content that does not come from disk.
    fn on_disk(&self, source: &Source) -> Result<Option<OnDisk>> {
        let Content::Disk(origin) = &source.content else { return Ok(None) };
        let path = origin.path_of(&source.name);
        let holder = self.checkouts.holding(path.parent().unwrap_or(&path))?;
        let root = holder.as_ref().map_or(origin.path(), |holder| &holder.root).to_owned();
        let name_in_root = name::below(&root, &path).unwrap_or_default();
        Ok(Some(OnDisk { path, holder, root, name_in_root }))
    }

    fn attributes_at(&mut self, place: &OnDisk) -> Result<&mut Attributes<'a>> {
        let vacant = match self.others.entry(place.root.clone()) {
            _ if place.holder.as_ref().is_some_and(|holder| holder.relation == Relation::Own) => {
                return Ok(&mut self.own);
            }
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        Ok(vacant.insert(match &place.holder {
            Some(holder) => attributes_of(&holder.repo, Some(Arc::clone(holder)), &mut Vec::new())?,
            None => {
                let root = place.root.clone();
                Attributes::new(&[], b"", Case::Sensitive, move |name| {
                    read_rules(&root.join(sys::to_path(name)))
                })?
            }
        }))
    }
}

/// Whether both sources come from the same directory on disk, and go to the same directory on the
/// branch.
fn are_neighbours(first: &Source, second: &Source) -> bool {
    let origin = |source: &Source| match &source.content {
        Content::Disk(origin) => Some(Arc::<Origin>::as_ptr(origin)),
        _ => None,
    };
    origin(first) == origin(second) && name::split(&first.name).0 == name::split(&second.name).0
}

fn switched_off(states: States, at_source: &States) -> States {
    let unless_off = |state, own: &State| if *own == State::Unset { State::Unset } else { state };
    States {
        filter: unless_off(states.filter, &at_source.filter),
        ident: unless_off(states.ident, &at_source.ident),
        encoding: unless_off(states.encoding, &at_source.encoding),
        text: unless_off(states.text, &at_source.text),
        eol: states.eol,
    }
}

/// Fails if the source needs a filter that another repository configures. We never run another
/// repository's commands, and skipping the filter could publish a secret.
fn check_foreign_filter(holder: &Checkout, at_source: &States, path: &Path) -> Result<()> {
    let Some(filter) = at_source.filter_name().filter(|filter| *filter != LFS) else {
        return Ok(());
    };
    let mut settings = holder.repo.config.section("filter");
    if !settings.any(|(driver, name, setting)| {
        driver == Some(filter) && name != b"smudge" && setting.scope == Scope::Repository
    }) {
        return Ok(());
    }
    let path = shown_path(path);
    let filter = shown(filter);
    Err(ErrorKind::Filter
        .error(format!("{path} needs the filter {filter}, which another repository configures"))
        .with_hint(
            "run offbranch in that repository, or store the file as it is with --no-filters",
        ))
}

/// Loads the attributes that `git add` would use in `checkout`. A bare repository has no checkout,
/// and so no `.gitattributes` files on disk.
fn attributes_of<'a>(
    repo: &Repo,
    checkout: Option<Arc<Checkout>>,
    warnings: &mut Vec<Warning>,
) -> Result<Attributes<'a>> {
    let env = &repo.config.env;
    let system = env.system_file("gitattributes").filter(|_| !env.is_true("GIT_ATTR_NOSYSTEM"));
    let user = match repo.config.last("core.attributesFile") {
        Some(_) => repo.configured_path("core.attributesFile")?,
        None => env.user_file("attributes"),
    };
    let info = repo.layout.as_ref().map(|layout| layout.common_dir.join("info/attributes"));
    let [system, user, info] =
        [system, user, info].map(|path| read_general_rules(repo, path, warnings));

    let is_foreign =
        checkout.as_ref().is_some_and(|checkout| checkout.relation == Relation::Foreign);
    let tree = attribute_tree(repo, is_foreign)?;
    let objects = repo.objects();
    Attributes::new(&[system, user], &info, repo.case()?, move |name| {
        let (None, Some(checkout)) = (tree, &checkout) else {
            let file = objects.file(tree, name)?.filter(|file| file.is_regular_file());
            return file.map(|file| objects.blob(file.id, name)).transpose();
        };
        if let Some(text) = read_rules(&checkout.root.join(sys::to_path(name)))? {
            return Ok(Some(text));
        }
        let index = checkout.index()?;
        let tracked = index.find(name)?.filter(|tracked| tracked.leaf.is_regular_file());
        tracked.map(|tracked| index.content(tracked, name)).transpose()
    })
}

/// The tree whose `.gitattributes` files stand in for those of the working tree.
fn attribute_tree(repo: &Repo, is_foreign: bool) -> Result<Option<ObjectId>> {
    match repo.config.env.variable("GIT_ATTR_SOURCE").filter(|_| !is_foreign) {
        Some(revision) => repo.find_tree(&revision).map(Some).ok_or_else(|| {
            ErrorKind::Config
                .error(format!("GIT_ATTR_SOURCE names no tree: {}", shown(&revision)))
                .with_hint("name a commit or a tree, or unset it")
        }),
        // Git ignores an `attr.tree` that names nothing, such as HEAD before the first commit.
        None => Ok(repo.config.string("attr.tree").and_then(|revision| repo.find_tree(&revision))),
    }
}
