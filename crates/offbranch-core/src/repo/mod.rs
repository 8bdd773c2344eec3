//! A repository's parts, opened together and seen from one directory.

mod ancestry;
pub(crate) mod notes;
mod revision;
mod target;
mod tracking;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::{fs, io};

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::glob::pattern::Case;

pub(crate) use self::target::Target;
use crate::content::TempSpace;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::{self, Config, Index, Layout, ObjectDatabase, Objects, Purpose};
use crate::model::name;
use crate::queue::Queues;
use crate::refs::{self, Refs, Worktrees};
use crate::sys;
use crate::text::shown_path;
use crate::warning::Warning;

/// An open repository. Outside any repository, this has only the global configuration, and no refs,
/// objects or index.
pub(crate) struct Repo {
    /// The current directory, as an absolute path without symbolic links.
    pub(crate) current_dir: Arc<Path>,
    pub(crate) layout: Option<Layout>,
    pub(crate) config: Arc<Config>,
    pub(crate) refs: Refs,
    pub(crate) database: ObjectDatabase,
    /// The warnings that arose while opening the repository.
    pub(crate) warnings: Vec<Warning>,
    pub(crate) queues: Queues,
}

impl Repo {
    /// Opens the repository that git would use in `directory`. If there is none, the result has no
    /// `layout`.
    pub(crate) fn discover(directory: &Path, env: &Environment) -> Result<Self> {
        let current_dir = git::real(directory)?;
        Self::new(&current_dir, Layout::discover(&current_dir, env)?, env)
    }

    /// The repository whose working tree or git directory is `directory`.
    pub(crate) fn open(directory: &Path, purpose: Purpose, env: &Environment) -> Result<Self> {
        let directory = git::real(directory)?;
        let layout = Layout::at(&directory, purpose, env)?.ok_or_else(|| {
            ErrorKind::NoRepository
                .error(format!("{} is not a git repository", shown_path(&directory)))
                .with_hint("name the top of a working tree, or a git directory")
        })?;
        Self::new(&directory, Some(layout), env)
    }

    pub(crate) fn create_bare(directory: &Path) -> Result<()> {
        if fs::read_dir(directory).is_ok_and(|mut children| children.next().is_some()) {
            let message = format!("{} is not empty", shown_path(directory));
            return Err(usage(message, "name a directory that is missing or empty"));
        }
        let create = || -> io::Result<()> {
            fs::create_dir_all(directory.join("objects/pack"))?;
            fs::write(
                directory.join("config"),
                "[core]\n\trepositoryformatversion = 0\n\tbare = true\n",
            )?;
            refs::create(directory, "main")
        };
        create().map_err(|cause| Error::io("create", directory, &cause))
    }

    fn new(current_dir: &Path, layout: Option<Layout>, env: &Environment) -> Result<Self> {
        let mut warnings = Vec::new();
        match &layout {
            Some(layout) => log::debug!("opening the repository {}", shown_path(&layout.git_dir)),
            None => log::debug!("there is no repository"),
        }
        let (config, refs, database) = match &layout {
            None => {
                (Config::load(env, None, &[], &mut warnings)?, Refs::default(), Default::default())
            }
            Some(layout) => {
                let refs = Refs::new(layout);
                let branch = refs.current_branch();
                let config = layout.load_config(
                    env,
                    branch.as_ref().map(|name| name.as_slice()),
                    &mut warnings,
                )?;
                let objects = layout.common_dir.join("objects");
                let replacements = replacements(&refs, &config)?;
                let database =
                    ObjectDatabase::open(objects, layout.format.hash, &config, &replacements)?;
                (config, refs, database)
            }
        };
        Ok(Self {
            current_dir: current_dir.into(),
            layout,
            config: Arc::new(config),
            refs,
            database,
            warnings,
            queues: Queues::default(),
        })
    }

    pub(crate) fn require_layout(&self) -> Result<&Layout> {
        self.layout.as_ref().ok_or_else(|| {
            ErrorKind::NoRepository
                .error(format!("{} is not in a git repository", shown_path(&self.current_dir)))
                .with_hint("run offbranch inside one, set GIT_DIR, or use --push --remote URL")
        })
    }

    pub(crate) fn work_tree(&self) -> Option<&Path> {
        self.layout.as_ref()?.work_tree.as_deref()
    }

    /// Access to objects for this thread.
    pub(crate) fn objects(&self) -> Objects {
        Objects::new(&self.database)
    }

    pub(crate) fn index(&self) -> Result<Index> {
        let layout = self.layout.as_ref().filter(|layout| layout.work_tree.is_some());
        let hash = layout.map_or(gix::hash::Kind::Sha1, |layout| layout.format.hash);
        Index::read(layout.map(|layout| &*layout.index_file), hash, self.objects())
    }

    /// The checked-out commit, unless HEAD is unborn.
    pub(crate) fn head(&self) -> Result<Option<ObjectId>> {
        self.refs.id(b"HEAD")
    }

    /// Returns `path` relative to the top of the working tree, or `None` if it is outside. `path`
    /// must be absolute and free of symbolic links.
    pub(crate) fn tracked_name(&self, path: &Path) -> Option<BString> {
        name::below(self.work_tree()?, path)
    }

    /// Returns the name that `path` has in HEAD's tree. With a working tree, this is its
    /// `tracked_name`. In a bare repository, the current directory stands for the root of HEAD, but
    /// a path that exists on disk is the user's own file, and has no name in HEAD.
    pub(crate) fn name_in_head(&self, path: &Path) -> Option<BString> {
        match self.work_tree() {
            Some(_) => self.tracked_name(path),
            None => {
                name::below(&self.current_dir, path).filter(|_| path.symlink_metadata().is_err())
            }
        }
    }

    /// The current directory's name in the working tree.
    pub(crate) fn prefix(&self) -> BString {
        self.tracked_name(&self.current_dir).unwrap_or_default()
    }

    /// Returns `path` relative to the current directory, as the user would type it.
    pub(crate) fn relative(&self, path: &Path) -> PathBuf {
        name::relative_to(&self.current_dir, path)
    }

    /// Returns the directory that git would change to: the top of the working tree if we are inside
    /// it, or else the current directory.
    pub(crate) fn top(&self) -> &Path {
        self.layout.as_ref().map_or(&self.current_dir, |layout| layout.top(&self.current_dir))
    }

    /// Reads the setting `key` as a path. As in git, a relative path starts at the top of the
    /// working tree.
    pub(crate) fn configured_path(&self, key: &str) -> Result<Option<PathBuf>> {
        Ok(self.config.path(key)?.map(|path| self.top().join(path)))
    }

    /// Whether the patterns for attributes and ignored files are case-sensitive, by
    /// `core.ignoreCase`.
    pub(crate) fn case(&self) -> Result<Case> {
        let folds = self.config.boolean("core.ignoreCase")? == Some(true);
        Ok(if folds { Case::Fold } else { Case::Sensitive })
    }

    pub(crate) fn temp_space(&self) -> TempSpace {
        let git_dir = self.layout.as_ref().map(|layout| layout.git_dir.clone());
        let fallback = git_dir.unwrap_or_else(|| self.current_dir.to_path_buf());
        TempSpace { usual: self.config.env.temporary_directory(), fallback }
    }

    pub(crate) fn worktrees(&self) -> Result<Worktrees> {
        let is_in_main = self.layout.as_ref().is_some_and(|layout| {
            layout.git_dir == layout.common_dir && layout.work_tree.is_some()
        });
        Ok(Worktrees {
            has_main: is_in_main || self.config.boolean("core.bare")? != Some(true),
            ignores_case: self.config.boolean("core.ignoreCase")?.unwrap_or(sys::IGNORES_CASE),
        })
    }

    pub(crate) fn hooks_directory(&self) -> Result<Option<PathBuf>> {
        let usual = || Some(self.layout.as_ref()?.common_dir.join("hooks"));
        Ok(self
            .config
            .path("core.hooksPath")?
            .or_else(usual)
            .map(|directory| self.working_directory().join(directory)))
    }

    /// The directory in which hooks and filters run.
    pub(crate) fn working_directory(&self) -> &Path {
        let Some(layout) = &self.layout else { return &self.current_dir };
        layout.work_tree.as_deref().unwrap_or(&layout.git_dir)
    }

    /// Makes `command` start in `working_directory`, and sets git's variables so that it finds this
    /// repository from there.
    pub(crate) fn set_up(&self, command: &mut Command) {
        let directory = self.working_directory();
        command.current_dir(directory);
        let Some(layout) = &self.layout else { return };
        let is_set = |name| self.config.env.variable(name).is_some();
        if is_set("GIT_DIR") || layout.git_dir != directory.join(".git") {
            command.env("GIT_DIR", &layout.git_dir);
        }
        match &layout.work_tree {
            Some(work_tree) if is_set("GIT_WORK_TREE") => command.env("GIT_WORK_TREE", work_tree),
            _ => command.env_remove("GIT_WORK_TREE"),
        };
        if is_set("GIT_INDEX_FILE") {
            command.env("GIT_INDEX_FILE", &layout.index_file);
        }
    }
}

/// Lists the objects that `git replace` has replaced, each with its replacement.
fn replacements(refs: &Refs, config: &Config) -> Result<Vec<(ObjectId, ObjectId)>> {
    if config.env.variable("GIT_NO_REPLACE_OBJECTS").is_some()
        || config.boolean("core.useReplaceRefs")? == Some(false)
    {
        return Ok(Vec::new());
    }
    let base =
        config.env.nonempty("GIT_REPLACE_REF_BASE").unwrap_or_else(|| "refs/replace/".into());
    let pair = |name: &BString| {
        let replaced = ObjectId::from_hex(name.rsplit_str("/").next()?).ok()?;
        Some((replaced, refs.id(name).ok()??))
    };
    let directory = [&name::tidy(&base), &b"/"[..]].concat();
    Ok(refs.list(&directory)?.iter().filter_map(pair).collect())
}
