//! Applies git's ignore rules, for `--exclude-standard`.
//!
//! gix's ignore stack lets a rule for a parent hide all below it. Here the walked directory was
//! named on purpose, so each path is matched on its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::glob::search::Pattern as _;
use gix::glob::search::pattern::List;
use gix::ignore::search::{Ignore, pattern_matching_relative_path};

use crate::error::Result;
use crate::model::name;
use crate::repo::Repo;
use crate::sources::checkout::{Checkout, Checkouts, read_general_rules, read_rules};
use crate::sys;
use crate::warning::Warning;

pub(super) const SYNTAX: Ignore = Ignore { support_precious: false };

/// The rules in one directory.
#[derive(Clone)]
pub(super) struct Ignored {
    /// The directory's name, from where the outermost rules start.
    directory: BString,
    innermost: Option<Arc<Level>>,
    /// The working tree that it is in, and its name there. Git never ignores a tracked file.
    checkout: Option<(Arc<Checkout>, BString)>,
    case: Case,
    /// The directory itself is ignored, and we are here only for its tracked files.
    is_ignored: bool,
}

struct Level {
    list: List<Ignore>,
    outer: Option<Arc<Level>>,
}

impl Ignored {
    /// The rules for a walk from the real path `root`, before that has been entered.
    pub(super) fn around(
        root: &Path,
        repo: &Repo,
        checkouts: &Checkouts,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        // Our own rules reach into the repositories that are nested in our working tree.
        let own = checkouts.own.clone().filter(|own| root.starts_with(&own.root));
        let outermost = own.map_or_else(|| checkouts.holding(root), |own| Ok(Some(own)))?;
        let mut rules = Self {
            directory: BString::default(),
            innermost: None,
            checkout: None,
            case: repo.case()?,
            is_ignored: false,
        };
        let Some(outermost) = outermost else {
            rules.add_general(repo, warnings)?;
            return Ok(rules);
        };
        let mut directory = outermost.root.clone();
        let way_down = name::below(&directory, root).unwrap_or_default();
        for component in way_down.split_str("/").filter(|component| !component.is_empty()) {
            rules = rules.entered(&directory, checkouts, warnings)?.child(component, false);
            directory.push(sys::to_path(component));
        }
        Ok(rules)
    }

    /// Adds the rules that the directory at `path` has for itself.
    pub(super) fn entered(
        mut self,
        path: &Path,
        checkouts: &Checkouts,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        if let Some(checkout) = checkouts.holding(path)?.filter(|checkout| checkout.root == path) {
            self.add_general(&checkout.repo, warnings)?;
            self.checkout = Some((checkout, BString::default()));
        }
        let mut text = read_rules(&path.join(".gitignore"))?;
        if let (None, Some((checkout, directory))) = (&text, &self.checkout) {
            let index = checkout.index()?;
            let name = name::join(directory, b".gitignore");
            let left_out =
                index.find(&name)?.filter(|file| file.is_skipped && file.leaf.is_regular_file());
            text = left_out.map(|file| index.content(file, &name)).transpose()?;
        }
        self.add(&text.unwrap_or_default());
        Ok(self)
    }

    pub(super) fn hides_file(&self, child: &[u8]) -> Result<bool> {
        Ok(self.matches(child, false)
            && match &self.checkout {
                Some((checkout, directory)) => {
                    checkout.index()?.find(&name::join(directory, child))?.is_none()
                }
                None => true,
            })
    }

    /// The rules below the directory `child`, unless all of it is hidden.
    pub(super) fn below(&self, child: &[u8]) -> Result<Option<Self>> {
        if !self.matches(child, true) {
            return Ok(Some(self.child(child, false)));
        }
        let Some((checkout, directory)) = &self.checkout else { return Ok(None) };
        let index = checkout.index()?;
        let name = name::join(directory, child);
        let is_submodule = index
            .find(&name)?
            .is_some_and(|tracked| tracked.leaf.kind == gix::objs::tree::EntryKind::Commit);
        Ok((is_submodule || index.has_files_below(&name)?).then(|| self.child(child, true)))
    }

    fn child(&self, child: &[u8], is_ignored: bool) -> Self {
        let checkout = self
            .checkout
            .clone()
            .map(|(checkout, directory)| (checkout, name::join(&directory, child)));
        let directory = name::join(&self.directory, child);
        let innermost = self.innermost.clone();
        Self { directory, innermost, checkout, case: self.case, is_ignored }
    }

    fn matches(&self, child: &[u8], is_directory: bool) -> bool {
        let name = name::join(&self.directory, child);
        let last_start = name.rfind_byte(b'/').map(|slash| slash + 1);
        let mut levels =
            std::iter::successors(self.innermost.as_deref(), |level| level.outer.as_deref());
        let decisive = |level: &Level| {
            let found = pattern_matching_relative_path(
                &level.list,
                name.as_bstr(),
                last_start,
                Some(is_directory),
                self.case,
            )?;
            Some(!found.pattern.is_negative())
        };
        self.is_ignored || levels.find_map(decisive).unwrap_or(false)
    }

    fn add_general(&mut self, repo: &Repo, warnings: &mut Vec<Warning>) -> Result<()> {
        let user: Option<PathBuf> = match repo.config.last("core.excludesFile") {
            Some(_) => repo.configured_path("core.excludesFile")?,
            None => repo.config.env.user_file("ignore"),
        };
        let info = repo.layout.as_ref().map(|layout| layout.common_dir.join("info/exclude"));
        for path in [user, info] {
            self.add(&read_general_rules(repo, path, warnings));
        }
        Ok(())
    }

    fn add(&mut self, text: &[u8]) {
        let patterns = SYNTAX.bytes_to_patterns(text, Path::new(""));
        if !patterns.is_empty() {
            let base =
                (!self.directory.is_empty()).then(|| [&self.directory, &b"/"[..]].concat().into());
            let list = List { patterns, source: None, base };
            self.innermost = Some(Arc::new(Level { list, outer: self.innermost.take() }));
        }
    }
}
