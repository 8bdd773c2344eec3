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

/// The largest file that is compared without its stamps. Both versions are held in memory, so a
/// larger file always counts as changed.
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
    pub(crate) files: Pathspecs,
}

/// The two versions of a modified file.
struct Pair<'a> {
    name: &'a BString,
    old: Leaf,
    new: Leaf,
    /// The new content, unless the destination has it already.
    file: Option<&'a File>,
}

impl Stamps {
    /// Returns `None` if there are no rules, so that every change counts.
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

    /// Whether every change is a mere stamp. The comparison stops at the first that is not.
    pub(crate) fn explain_all(
        &self,
        tree: NewTree<'_>,
        open_objects: &(dyn Fn() -> Objects + Sync),
        monitor: &Monitor,
        warnings: &mut Vec<Warning>,
    ) -> Result<bool> {
        let mut pairs = Vec::new();
        for Change { name, old, new } in tree.changes {
            let Some((old, new)) = old.zip(*new).filter(|(old, new)| old.kind == new.kind) else {
                return Ok(false);
            };
            if !self.files.matches(name, old.kind) {
                pairs.push(Pair { name, old, new, file: tree.file(name) });
            }
        }
        let Some(cutter) = &self.cutter else { return Ok(pairs.is_empty()) };
        let cannot_be_compared = |pair: &Pair<'_>| {
            pair.old.kind == EntryKind::Commit
                || pair.file.is_some_and(|it| it.size > MAX_COMPARED_BYTES)
        };
        if pairs.iter().any(cannot_be_compared) {
            return Ok(false);
        }

        let meter = monitor.start(Phase::Hashing, Some(pairs.len()));
        let mut pairs = &pairs[..];
        let mut batch_size = FIRST_BATCH;
        // A remote's old versions come in growing batches, so that an early change spares the rest.
        while let Some(batch) =
            pairs.split_off(..batch_size.min(pairs.len())).filter(|batch| !batch.is_empty())
        {
            tree.objects.prefetch(Need::Blobs, batch.iter().flat_map(Pair::stored_ids))?;
            let has_found = AtomicBool::new(false);
            let new_worker = || {
                Ok(Comparer {
                    cutter,
                    objects: open_objects(),
                    old: Vec::new(),
                    stored_new: Vec::new(),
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

impl Pair<'_> {
    fn stored_ids(&self) -> impl Iterator<Item = gix::ObjectId> {
        [self.old.id].into_iter().chain(self.file.is_none().then_some(self.new.id))
    }
}

struct Comparer<'a> {
    cutter: &'a Cutter,
    objects: Objects,
    old: Vec<u8>,
    stored_new: Vec<u8>,
    new: Buffer,
    /// Both versions without their stamps.
    cut: [Vec<u8>; 2],
}

impl Comparer<'_> {
    /// Sets `has_found` at a change that counts. Warns of a file that took too long to compare.
    fn compare(
        &mut self,
        run: &[Pair<'_>],
        has_found: &AtomicBool,
        meter: &Meter<'_>,
    ) -> Result<Option<Warning>> {
        for pair in run.iter().take_while(|_| !has_found.load(Relaxed)) {
            for id in pair.stored_ids() {
                if self.objects.header(&id)?.is_some_and(|it| it.size > MAX_COMPARED_BYTES) {
                    has_found.store(true, Relaxed);
                    return Ok(None);
                }
            }
            let what = std::fmt::from_fn(|f| f.write_str(&shown(pair.name)));
            let old = self.objects.require(&pair.old.id, Kind::Blob, &what, &mut self.old)?;
            let new = match pair.file {
                Some(file) => file.read(&mut self.new)?,
                None => {
                    self.objects.require(&pair.new.id, Kind::Blob, &what, &mut self.stored_new)?
                }
            };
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
                    shown(pair.name)
                ));
                return Ok(Some(warning.with_hint(
                    "let no part of it, such as '.*', run far beyond what it matches",
                )));
            }
            has_found.fetch_or(old_cut != new_cut, Relaxed);
            meter.advance(1, new.len())?;
        }
        Ok(None)
    }
}
