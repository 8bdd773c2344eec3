//! What `--exclude` and `--exclude-standard` leave out of a walk.
//!
//! gix's ignore stack lets a rule for a parent hide all below it. Here the walked directory was
//! named on purpose, so each path is matched on its own.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::glob::search::pattern::List;
use gix::ignore::Search;
use gix::ignore::search::Ignore;

use crate::repo::Config;
use crate::settings::Settings;
use crate::spec::name;
use crate::text::as_path;
use crate::{Error, Repository, Result};

const SYNTAX: Ignore = Ignore { support_precious: false };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Included,
    /// An ignored directory with tracked files in it, which git does not ignore.
    TrackedOnly,
    Excluded,
}

/// The rules that all walks share.
pub(super) struct Exclusions<'a> {
    repo: &'a Repository,
    given: Arc<Search>,
    standard: Option<Standard>,
}

#[derive(Clone)]
struct Standard {
    /// The global files, then one list for each directory that was entered.
    lists: Search,
    index: Option<gix::worktree::Index>,
    case: Case,
    /// The walked directory's name in the working tree.
    root: BString,
}

impl<'a> Exclusions<'a> {
    pub(super) fn new(repo: &'a Repository, settings: &Settings) -> Result<Self> {
        let patterns = settings.exclude.iter().map(|pattern| OsStr::from_bytes(pattern));
        let given = Arc::new(Search::from_overrides(patterns, SYNTAX));
        let standard = settings.exclude_standard.then(|| Standard::load(repo)).transpose()?;
        Ok(Self { repo, given, standard })
    }

    pub(super) fn for_walk(&self, root: &Path, name: &[u8]) -> Result<Rules<'a>> {
        let mut standard = self.standard.clone();
        if let Some(standard) = &mut standard {
            match self.repo.work_tree().zip(self.repo.tracked_name(root)) {
                Some((work_tree, tracked)) => {
                    standard.root = tracked.into();
                    let top = Some(&b""[..]).filter(|_| !tracked.is_empty());
                    for parent in top.into_iter().chain(name::ancestors(tracked)) {
                        standard.push(self.repo, &work_tree.join(as_path(parent)), parent)?;
                    }
                }
                None => standard.index = None,
            }
        }
        Ok(Rules { repo: self.repo, given: self.given.clone(), standard, root_length: name.len() })
    }
}

impl Standard {
    fn load(repo: &Repository) -> Result<Self> {
        let git = repo.git();
        let config = Config::of(&git);
        let global = config
            .path("core.excludesFile")?
            .or_else(|| gix::path::env::xdg_config("ignore", &mut |name| std::env::var_os(name)));
        let lists = Search::from_git_dir(git.common_dir(), global, &mut Vec::new(), SYNTAX)
            .map_err(|cause| Error::io("read the ignore rules of", git.common_dir(), &cause))?;
        let folds = config.boolean("core.ignoreCase")? == Some(true);
        let case = if folds { Case::Fold } else { Case::Sensitive };
        Ok(Self { lists, index: Some(repo.index()?), case, root: BString::default() })
    }

    fn push(&mut self, repo: &Repository, directory: &Path, tracked_name: &[u8]) -> Result<()> {
        let path = directory.join(".gitignore");
        let list = List::from_file(&path, None, false, &mut Vec::new(), SYNTAX)
            .map_err(|cause| Error::io("read", repo.relative(&path), &cause))?;
        self.lists.patterns.push(List {
            base: (!tracked_name.is_empty()).then(|| [tracked_name, b"/"].concat().into()),
            ..list.unwrap_or_default()
        });
        Ok(())
    }

    fn judge(&self, relative: &[u8], is_directory: bool, inherited: Verdict) -> Verdict {
        let mut name = name::join(&self.root, relative);
        if inherited == Verdict::Included && !matches(&self.lists, &name, is_directory, self.case) {
            return Verdict::Included;
        }
        let Some(index) = &self.index else { return Verdict::Excluded };
        if is_directory {
            name.push(b'/');
            index
                .prefixed_entries(name.as_bstr())
                .map_or(Verdict::Excluded, |_| Verdict::TrackedOnly)
        } else {
            index.entry_by_path(name.as_bstr()).map_or(Verdict::Excluded, |_| Verdict::Included)
        }
    }
}

/// The rules at one point of one walk. Its methods take names on the branch.
pub(super) struct Rules<'a> {
    repo: &'a Repository,
    given: Arc<Search>,
    standard: Option<Standard>,
    root_length: usize,
}

impl Rules<'_> {
    pub(super) fn enter(&mut self, directory: &Path, name: &[u8]) -> Result<()> {
        let relative = self.relative(name);
        let Some(standard) = &mut self.standard else { return Ok(()) };
        standard.push(self.repo, directory, &name::join(&standard.root, relative))
    }

    pub(super) fn leave(&mut self) {
        if let Some(standard) = &mut self.standard {
            standard.lists.patterns.pop();
        }
    }

    pub(super) fn judge(&self, name: &[u8], is_directory: bool, inherited: Verdict) -> Verdict {
        let relative = self.relative(name);
        if matches(&self.given, relative, is_directory, Case::Sensitive) {
            return Verdict::Excluded;
        }
        let standard = self.standard.as_ref();
        standard.map_or(Verdict::Included, |it| it.judge(relative, is_directory, inherited))
    }

    fn relative<'n>(&self, name: &'n [u8]) -> &'n [u8] {
        let rest = &name[self.root_length..];
        rest.strip_prefix(b"/").unwrap_or(rest)
    }
}

fn matches(search: &Search, name: &[u8], is_directory: bool, case: Case) -> bool {
    search
        .pattern_matching_relative_path(name.as_bstr(), Some(is_directory), case)
        .is_some_and(|found| !found.pattern.is_negative())
}
