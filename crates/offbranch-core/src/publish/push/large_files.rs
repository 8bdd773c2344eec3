//! Which files of a push go to Git LFS, and whose content the server must get first.
//!
//! The new tree's attributes decide. They can change with the tip, so each form of a file is made
//! when it is first needed, and kept for the next attempt.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Mutex;

use bstr::BString;

use crate::content::{Content, File, Origin};
use crate::error::{Error, ErrorKind, Result};
use crate::git::Objects;
use crate::model::{Tally, Warning, WarningKind};
use crate::parallel::{self, lock};
use crate::progress::{Monitor, Phase};
use crate::publish::Staged;
use crate::remote::lfs::{LargeFile, Pointer};
use crate::repo::Repo;
use crate::sources::{Attributes, Hashed};
use crate::text::shown;

const STORED_WHOLE: &str = "a file is stored whole, although the branch marks it for LFS";

#[derive(Default)]
pub(super) struct LargeFiles {
    forms: Mutex<HashMap<(BString, Form), File>>,
    /// For each pointer that we have made, the file whose content it stands for.
    sources: Mutex<HashMap<Pointer, (BString, Content)>>,
    stored: Mutex<HashSet<Pointer>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Pointer,
    Plain,
}

impl LargeFiles {
    /// The files that are to be stored in another form than `hashed` has.
    pub(super) fn apply(
        &self,
        hashed: &Hashed,
        attribute_files: &HashMap<BString, Vec<u8>>,
        monitor: &Monitor,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<File>> {
        let notes = &hashed.for_lfs;
        if attribute_files.is_empty() && notes.marked.is_empty() && notes.unhashed.is_empty() {
            return Ok(Vec::new());
        }
        let mut attributes = Attributes::of_tree(attribute_files, hashed.case)?;
        let (mut jobs, mut bypassed) = (Vec::new(), Tally::default());
        for file in hashed.files.iter().filter(|file| file.leaf.is_regular_file()) {
            let name = &file.name;
            let is_under_rule = attributes.of(name)?.is_lfs();
            if is_under_rule && notes.filtered.contains(name) {
                return Err(ErrorKind::Lfs
                    .error(format!(
                        "{} names another filter, which the branch's LFS rule would bypass",
                        shown(name)
                    ))
                    .with_hint("publish it under a name that the rule does not match"));
            }
            if !is_under_rule && notes.marked.binary_search(name).is_ok() {
                return Err(unmarked_on_branch(file)?);
            }
            // Git LFS leaves an empty file and a pointer as they are.
            let needs_pointer = is_under_rule && file.size > 0 && Pointer::in_file(file)?.is_none();
            if needs_pointer && !notes.is_off {
                jobs.push((file, Form::Pointer));
                continue;
            }
            if needs_pointer {
                bypassed.add(name);
            }
            jobs.extend(notes.unhashed.contains(name).then_some((file, Form::Plain)));
        }
        warnings.extend(bypassed.warning(
            WarningKind::LfsBypassed,
            STORED_WHOLE,
            "drop --no-filters to upload it to LFS",
        ));

        let meter = monitor.start(Phase::Hashing, Some(jobs.len()));
        parallel::map(
            &jobs,
            parallel::cores(),
            || Ok(()),
            |(), (file, form)| {
                let key = (file.name.clone(), *form);
                if let Some(made) = lock(&self.forms).get(&key) {
                    return Ok(made.clone());
                }
                let (name, hash) = (&file.name, file.leaf.id.kind());
                let content = notes.originals.get(name).unwrap_or(&file.content).clone();
                let made = file.with_content_of(match form {
                    Form::Plain => File::hashed(name, content, hash, &meter)?,
                    Form::Pointer => {
                        let pointer = Pointer::of(name, &content, &meter)?;
                        lock(&self.sources).insert(pointer, (name.clone(), content));
                        File::in_memory(name, pointer.to_string().into(), hash)?
                    }
                });
                lock(&self.forms).insert(key, made.clone());
                meter.advance(1, 0).map(|()| made)
            },
        )
    }

    /// What the new pointers of `staged` stand for, unless it was stored on an earlier attempt.
    ///
    /// This looks at the final files, so that it also finds a pointer that was typed in the editor.
    pub(super) fn needed(
        &self,
        repo: &Repo,
        staged: &Staged,
        objects: &Objects,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<LargeFile>> {
        let attribute_files = staged.attribute_files(objects)?;
        if attribute_files.is_empty() {
            return Ok(Vec::new());
        }
        let mut attributes = Attributes::of_tree(&attribute_files, repo.case()?)?;
        let (mut needed, mut whole) = (BTreeMap::new(), Tally::default());
        for file in staged.changed_files().filter(|file| file.leaf.is_regular_file()) {
            if file.size == 0 || !attributes.of(&file.name)?.is_lfs() {
                continue;
            }
            let Some(pointer) = Pointer::in_file(file)? else {
                whole.add(&file.name);
                continue;
            };
            if !lock(&self.stored).contains(&pointer) {
                let made_from = lock(&self.sources).get(&pointer).cloned();
                let (name, content) = match made_from {
                    Some((name, content)) => (name, Some(content)),
                    None => (file.name.clone(), in_local_store(repo, &file.name, pointer)?),
                };
                needed.insert(pointer, LargeFile { name, pointer, content });
            }
        }
        // Unless `apply` has warned of them, they got there in the editor.
        if !staged.warnings.iter().any(|it| it.kind() == WarningKind::LfsBypassed) {
            let hint = "to upload it to LFS, publish it from disk under this name";
            warnings.extend(whole.warning(WarningKind::LfsBypassed, STORED_WHOLE, hint));
        }
        let mut needed = Vec::from_iter(needed.into_values());
        needed.sort_by(|first, second| first.name.cmp(&second.name));
        Ok(needed)
    }

    pub(super) fn mark_stored(&self, files: &[LargeFile]) {
        lock(&self.stored).extend(files.iter().map(|file| file.pointer));
    }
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
