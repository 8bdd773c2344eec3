//! Which files of a push go to Git LFS, and whose content the server must get first.
//!
//! The new tree's attributes decide. They can change with the tip and in a review, so each form of
//! a file is made when it is first needed, and kept for the next time.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Mutex;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::{Push, checkout, path};
use crate::content::{Content, File, Origin};
use crate::error::{Error, ErrorKind, Result};
use crate::parallel::{self, lock};
use crate::progress::{Meter, Phase};
use crate::publish::{Action, Attempt, Job};
use crate::remote::lfs::{self, LargeFile, Pointer};
use crate::repo::Repo;
use crate::sources::{Attributes, Hashed};
use crate::text::shown;
use crate::tree::{NewTree, PlannedTree};
use crate::warning::{Tally, Warning, WarningKind};

#[derive(Default)]
pub(super) struct LargeFiles {
    /// A cache of converted files, by the name and the id of the original and by the form.
    forms: Mutex<HashMap<(BString, ObjectId, Form), File>>,
    /// The original file behind each LFS pointer that we have made, by the pointer's id.
    sources: Mutex<HashMap<ObjectId, File>>,
    /// The LFS objects that the remote is known to have.
    stored: Mutex<HashSet<Pointer>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Pointer,
    Plain,
}

/// Gives each file the form that the attributes of `tree` ask for.
pub(in crate::publish) fn in_lfs_form(job: &Job, tree: PlannedTree) -> Result<PlannedTree> {
    let Some(Push { large_files, .. }) = job.branch.push() else { return Ok(tree) };
    let hashed = &job.hashed;
    let has_made_any = !lock(&large_files.sources).is_empty();
    let is_foreseen =
        has_made_any || !hashed.for_lfs.marked.is_empty() || !hashed.for_lfs.unhashed.is_empty();
    let attribute_files = attributes_of_unstored(tree.view())?;
    if !is_foreseen && !mention_lfs(&attribute_files) {
        return Ok(tree);
    }
    let mut attributes = Attributes::of_tree(&attribute_files, hashed.case)?;
    let mut conversions = Vec::new();
    for file in tree.files.iter().filter(|file| file.leaf.is_regular_file() && !file.is_stored()) {
        let is_under_rule = attributes.of(&file.name)?.is_lfs();
        conversions
            .extend(large_files.conversion(hashed, file, is_under_rule)?.map(|it| (file, it)));
    }
    let meter = job.branch.monitor().start(Phase::Hashing, Some(conversions.len()));
    let converted = parallel::map(
        &conversions,
        parallel::cores(),
        || Ok(()),
        |(), (file, (source, form))| {
            let made = large_files.form_of(hashed, source, *form, &meter)?;
            meter.advance(1, 0).map(|()| file.with_content_of(made.renamed(&file.name)))
        },
    )?;
    tree.with_files(converted)
}

/// The `.gitattributes` files that apply to the given files. If all are stored, none is downloaded.
fn attributes_of_unstored(tree: NewTree<'_>) -> Result<HashMap<BString, Vec<u8>>> {
    if tree.files.iter().all(File::is_stored) { Ok(HashMap::new()) } else { tree.attribute_files() }
}

impl LargeFiles {
    /// The file to make another form of, if `file` has not the right one.
    fn conversion(
        &self,
        hashed: &Hashed,
        file: &File,
        is_under_rule: bool,
    ) -> Result<Option<(File, Form)>> {
        let notes = &hashed.for_lfs;
        let name = &file.name;
        let is_as_given = hashed.has(file);
        if is_under_rule && notes.filtered.contains(name) {
            return Err(ErrorKind::Lfs
                .error(format!(
                    "{} names another filter, which the branch's LFS rule would bypass",
                    shown(name)
                ))
                .with_hint("publish it under a name that the rule does not match"));
        }
        if is_as_given && !is_under_rule && notes.marked.binary_search(name).is_ok() {
            return Err(unmarked_on_branch(file)?);
        }
        // Git LFS leaves an empty file and a pointer as they are.
        Ok(
            if is_under_rule && !notes.is_off && file.size > 0 && Pointer::in_file(file)?.is_none()
            {
                Some((file.clone(), Form::Pointer))
            } else if is_as_given {
                notes.unhashed.contains(name).then(|| (file.clone(), Form::Plain))
            } else {
                let source = lock(&self.sources).get(&file.leaf.id).cloned();
                source.filter(|_| !is_under_rule).map(|source| (source, Form::Plain))
            },
        )
    }

    fn form_of(&self, hashed: &Hashed, file: &File, form: Form, meter: &Meter<'_>) -> Result<File> {
        let name = &file.name;
        let hash = file.leaf.id.kind();
        let key = (name.clone(), file.leaf.id, form);
        if let Some(made) = lock(&self.forms).get(&key) {
            return Ok(made.clone());
        }
        let original = hashed.for_lfs.originals.get(name).filter(|_| hashed.has(file));
        let content = original.unwrap_or(&file.content).clone();
        let made = match form {
            Form::Plain => File::hashed(name, content, hash, meter)?,
            Form::Pointer => {
                let pointer = Pointer::of(name, &content, meter)?;
                let made = File::in_memory(name, pointer.to_string().into(), hash)?;
                lock(&self.sources).insert(made.leaf.id, File { content, ..file.clone() });
                made
            }
        };
        lock(&self.forms).insert(key, made.clone());
        Ok(made)
    }

    /// Refuses a pointer whose content nobody has, so that a dry run fails as the real one would.
    pub(super) fn check(
        &self,
        job: &Job,
        push: &Push,
        attempt: &Attempt,
    ) -> Result<Option<Warning>> {
        let (mut files, whole) = self.given_under_rules(job, attempt)?;
        files.retain(|file| file.content.is_none());
        self.store(job, push, attempt, &files)?;
        let warning = whole.warning(
            WarningKind::LfsBypassed,
            "a file is stored whole, although the branch marks it for LFS",
            "drop --no-filters to upload it to LFS",
        );
        Ok(warning.filter(|_| attempt.action == Action::Commit))
    }

    /// Sorts the given files that the attributes mark for LFS. Returns the LFS objects that the
    /// pointers among them refer to, and the names of the files that are not pointers.
    ///
    /// A pointer counts even if the tip has it, since nobody has checked that its content is there.
    fn given_under_rules(&self, job: &Job, attempt: &Attempt) -> Result<(Vec<LargeFile>, Tally)> {
        let attribute_files = attributes_of_unstored(attempt.new_tree(&attempt.objects()))?;
        let mut pointers = BTreeMap::new();
        let mut whole = Tally::default();
        let files = if mention_lfs(&attribute_files) { &attempt.files[..] } else { &[] };
        let mut attributes = Attributes::of_tree(&attribute_files, job.hashed.case)?;
        for file in
            files.iter().filter(|it| it.leaf.is_regular_file() && !it.is_stored() && it.size > 0)
        {
            if !attributes.of(&file.name)?.is_lfs() {
                continue;
            }
            let Some(pointer) = Pointer::in_file(file)? else {
                whole.add(&file.name);
                continue;
            };
            let (name, content) = match lock(&self.sources).get(&file.leaf.id) {
                Some(source) => (source.name.clone(), Some(source.content.clone())),
                None => (file.name.clone(), in_local_store(&job.branch.repo, &file.name, pointer)?),
            };
            pointers.insert(pointer, LargeFile { name, pointer, content });
        }
        pointers.retain(|pointer, _| !lock(&self.stored).contains(pointer));
        let mut files = Vec::from_iter(pointers.into_values());
        files.sort_by(|first, second| first.name.cmp(&second.name));
        Ok((files, whole))
    }

    /// Returns once the remote has the content of all `files`.
    fn store(&self, job: &Job, push: &Push, attempt: &Attempt, files: &[LargeFile]) -> Result<()> {
        if files.is_empty() {
            return Ok(());
        }
        let Push { choice, access, server, .. } = push;
        let repo = &job.branch.repo;
        let objects = attempt.objects();
        let tree = attempt.new_tree(&objects).reader();
        let lfsconfig = tree.entry(b".lfsconfig")?.filter(|leaf| leaf.is_regular_file());
        let lfsconfig = lfsconfig.map(|leaf| tree.content(b".lfsconfig", leaf)).transpose()?;
        let is_own = repo.layout.is_none() || checkout::own_remote(repo, choice).is_some();
        let store = match lfs::choose_endpoint(choice, access, lfsconfig.as_deref(), is_own)? {
            lfs::Endpoint::Directory(path) => {
                let other = path::find(repo, &path)?;
                let root = other.require_layout()?.common_dir.join("lfs");
                lfs::Store::Directory { root, sharing: other.config.sharing()? }
            }
            lfs::Endpoint::Api(api) => {
                lfs::Store::Server(Box::new(api.connect(server.as_deref(), access)?))
            }
        };
        store.put(files, &choice.reference, job.branch.monitor())?;
        lock(&self.stored).extend(files.iter().map(|file| file.pointer));
        Ok(())
    }
}

impl Job {
    /// Servers do not check that a pointer has its content, so that goes first.
    pub(in crate::publish) fn upload_large_files(&self, attempt: &Attempt) -> Result<()> {
        let Some(push) = self.branch.push() else { return Ok(()) };
        let (files, _) = push.large_files.given_under_rules(self, attempt)?;
        push.large_files.store(self, push, attempt, &files)
    }
}

/// Whether any of the attribute files may have an LFS rule. There can be false positives.
fn mention_lfs(attribute_files: &HashMap<BString, Vec<u8>>) -> bool {
    attribute_files.values().any(|text| text.contains_str("lfs"))
}

/// The content for `pointer`, if git-lfs has left it in this repository.
fn in_local_store(repo: &Repo, name: &[u8], pointer: Pointer) -> Result<Option<Content>> {
    let Some(layout) = &repo.layout else { return Ok(None) };
    let store = layout.common_dir.join(repo.config.path("lfs.storage")?.unwrap_or("lfs".into()));
    let path = Some(pointer.path_in(&store)).filter(|path| path.is_file());
    Ok(path.map(|path| Content::Disk(Origin::new(path, name.len(), &repo.current_dir))))
}

fn unmarked_on_branch(file: &File) -> Result<Error> {
    let first_step = match Pointer::in_file(file)? {
        Some(_) => "the file on disk is only a pointer, so run 'git lfs pull'; then ",
        None => "",
    };
    Ok(ErrorKind::Lfs
        .error(format!("this checkout marks {} for LFS, and the branch does not", shown(&file.name)))
        .with_hint(format!(
            "{first_step}store the real content with --no-filters, or publish a .gitattributes that marks it"
        )))
}
