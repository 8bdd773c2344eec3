//! Changes that are not worth a commit, such as the date of a build.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::BString;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::NewTree;
use super::pathspec::Pathspecs;
use crate::content::{Buffer, File};
use crate::environment::Environment;
use crate::error::{Result, usage};
use crate::git::{Need, Objects};
use crate::limits::MIB;
use crate::model::{Change, Leaf, pointer};
use crate::parallel;
use crate::pattern::Cutter;
use crate::progress::{Meter, Monitor, Phase};
use crate::text::{escaped, shown};
use crate::warning::{Warning, WarningKind};

/// Both versions are held in memory, so a larger file always counts.
const MAX_COMPARED_BYTES: u64 = 256 * MIB as u64;
const FIRST_BATCH: usize = 16;
/// Neighbours tend to be deltas of each other, so one worker reads a run of them.
const RUN_FILES: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct StampRules {
    pub(crate) expressions: Vec<String>,
    pub(crate) pathspecs: Vec<BString>,
}

pub(crate) struct Stamps {
    cutter: Option<Cutter>,
    files: Pathspecs,
}

/// A modified file, and its old version.
type Pair<'a> = (&'a File, Leaf);

impl Stamps {
    /// None if every change counts.
    pub(crate) fn new(rules: &StampRules, env: &Environment) -> Result<Option<Self>> {
        let cutter =
            (!rules.expressions.is_empty()).then(|| Cutter::new(&rules.expressions)).transpose();
        let cutter = cutter.map_err(|(expression, reason)| {
            let message = format!("bad regular expression {}: {}", shown(expression.as_bytes()), escaped(reason.as_bytes()));
            usage(message, "write it in the syntax of ripgrep, and put a backslash before any of ()[]{}.*+?|^$")
        })?;
        let files = Pathspecs::new(&rules.pathspecs, env)?;
        Ok((cutter.is_some() || !rules.pathspecs.is_empty()).then_some(Self { cutter, files }))
    }

    /// Whether no change counts. It stops at the first that does.
    pub(crate) fn explain_all(
        &self,
        tree: NewTree<'_>,
        open_objects: &(dyn Fn() -> Objects + Sync),
        monitor: &Monitor,
        warnings: &mut Vec<Warning>,
    ) -> Result<bool> {
        let mut files = self.files.clone();
        let mut pairs: Vec<Pair<'_>> = Vec::new();
        for Change { name, old, new } in tree.changes {
            match (old, new, tree.file(name)) {
                (Some(old), Some(new), Some(file))
                    if old.kind == new.kind && old.kind != EntryKind::Commit =>
                {
                    pairs.extend((!files.matches(name, old.kind)).then_some((file, *old)));
                }
                // A copied file is not read.
                (Some(old), Some(new), None)
                    if old.kind == new.kind && files.matches(name, old.kind) => {}
                _ => return Ok(false),
            }
        }
        let Some(cutter) = &self.cutter else { return Ok(pairs.is_empty()) };
        if pairs.iter().any(|(file, _)| file.size > MAX_COMPARED_BYTES) {
            return Ok(false);
        }

        let meter = monitor.start(Phase::Hashing, Some(pairs.len()));
        let (mut pairs, mut batch_size) = (&pairs[..], FIRST_BATCH);
        // A remote's old versions come in growing batches, so that an early change spares the rest.
        while let Some(batch) =
            pairs.split_off(..batch_size.min(pairs.len())).filter(|batch| !batch.is_empty())
        {
            tree.objects.prefetch(Need::Blobs, batch.iter().map(|(_, old)| old.id))?;
            let has_found = AtomicBool::new(false);
            let new_worker = || {
                Ok(Comparer {
                    cutter,
                    objects: open_objects(),
                    old: Vec::new(),
                    new: Buffer::default(),
                    cut: Default::default(),
                })
            };
            let runs: Vec<_> = batch.chunks(RUN_FILES).collect();
            let found = parallel::map(&runs, parallel::cores(), new_worker, |comparer, run| {
                comparer.compare(run, &has_found, &meter)
            })?;
            if has_found.into_inner() {
                warnings.extend(found.into_iter().flatten().next());
                return Ok(false);
            }
            batch_size *= 16;
        }
        Ok(true)
    }
}

struct Comparer<'a> {
    cutter: &'a Cutter,
    objects: Objects,
    old: Vec<u8>,
    new: Buffer,
    /// Both versions without their stamps.
    cut: [Vec<u8>; 2],
}

impl Comparer<'_> {
    /// Sets `has_found` at a change that counts. The warning is for one that only may.
    fn compare(
        &mut self,
        run: &[Pair<'_>],
        has_found: &AtomicBool,
        meter: &Meter<'_>,
    ) -> Result<Option<Warning>> {
        for (file, old) in run.iter().take_while(|_| !has_found.load(Relaxed)) {
            if self.objects.header(&old.id)?.is_some_and(|header| header.size > MAX_COMPARED_BYTES)
            {
                has_found.store(true, Relaxed);
                break;
            }
            let old = self.objects.require(
                &old.id,
                Kind::Blob,
                format_args!("the old {}", shown(&file.name)),
                &mut self.old,
            )?;
            let new = file.read(&mut self.new)?;
            // A pointer's hash may look like a stamp, and is all that shows of its content.
            if pointer::looks_like_one(old) || pointer::looks_like_one(new) {
                has_found.store(true, Relaxed);
                break;
            }
            let [old_cut, new_cut] = &mut self.cut;
            if self.cutter.cut(old, old_cut).is_none() || self.cutter.cut(new, new_cut).is_none() {
                has_found.store(true, Relaxed);
                let warning = WarningKind::SlowExpression.warning(format!(
                    "the expression takes too long on {}, so that counts as changed",
                    shown(&file.name)
                ));
                return Ok(Some(warning.with_hint(
                    "let no part of it, such as '.*', run far beyond what it matches",
                )));
            }
            has_found.fetch_or(old_cut != new_cut, Relaxed);
            meter.advance(1, file.size as usize)?;
        }
        Ok(None)
    }
}
