//! The commit that a revision stands for. It is settled once, so that a lost race never changes it.

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::Branch;
use super::destination::Tip;
use crate::error::{ErrorKind, Result, usage};
use crate::history::FirstParents;
use crate::model::ExistingCommit;
use crate::parallel::lock;
use crate::refs::names;
use crate::text::shown;

/// Among how many of a remote branch's commits an id is looked for.
const SEARCHED_COMMITS: usize = 1000;

/// Which comes first in a push, for a short id and for a name with `~` or `^`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preference {
    Remote,
    Checkout,
}

/// The full names of the remote's refs that `revision` may start from.
pub(super) fn refs_named(revision: &[u8]) -> Vec<BString> {
    let (name, _) = split(revision);
    match names::branch(name) {
        Err(_) => Vec::new(),
        Ok(_) if name.starts_with(b"refs/") => vec![name.into()],
        Ok(branch) => [branch].into_iter().chain(names::tag(name)).collect(),
    }
}

/// The name in `revision`, and how many first parents its ending leads down.
fn split(revision: &[u8]) -> (&[u8], usize) {
    let (name, mut rest) = revision.split_at(revision.find_byteset("~^").unwrap_or(revision.len()));
    let mut generations = 0_usize;
    while let Some(sign) = rest.split_off_first() {
        let digits = rest.split_off(..rest.iter().take_while(|it| it.is_ascii_digit()).count());
        let count = match digits.unwrap_or_default() {
            [] => Some(1),
            digits => digits.to_str().ok().and_then(|it| it.parse().ok()),
        };
        match (sign, count) {
            (b'~', Some(count)) | (b'^', Some(count @ 0..=1)) => {
                generations = generations.saturating_add(count)
            }
            _ => return (revision, 0),
        }
    }
    (name, generations)
}

impl Branch {
    /// The commit that the user calls `revision`, which the destination must have.
    pub(super) fn find_commit(
        &self,
        tip: &Tip,
        revision: &[u8],
        first: Preference,
    ) -> Result<ExistingCommit> {
        let id = self.resolve(tip, revision, first)?;
        let found = match tip.store.find_commit(id)? {
            None => search(tip, &id.to_string())?,
            found => found,
        };
        found.ok_or_else(|| {
            ErrorKind::Remote
                .error(format!("the remote does not offer {}, which is {id}", shown(revision)))
                .with_hint("push that commit first, or name one of the remote's branches or tags")
        })
    }

    pub(super) fn resolve(
        &self,
        tip: &Tip,
        revision: &[u8],
        first: Preference,
    ) -> Result<ObjectId> {
        let key = (revision.into(), first == Preference::Remote);
        if let Some(id) = lock(&self.revisions).get(&key) {
            return Ok(*id);
        }
        let in_checkout = || self.repo.find_commit(revision).map(|commit| commit.id);
        let is_listed = || {
            split(revision).1 == 0
                && refs_named(revision).iter().any(|it| tip.refs.others.contains_key(it))
        };
        let id = match first {
            _ if self.is_here() => in_checkout()?,
            Preference::Checkout if !is_listed() && in_checkout().is_ok() => in_checkout()?,
            _ => on_remote(tip, revision)?.map_or_else(in_checkout, Ok)?,
        };
        lock(&self.revisions).insert(key, id);
        Ok(id)
    }

    /// Whether `revision` is spelled with this branch's own name.
    pub(super) fn is_named_by(&self, revision: &[u8]) -> bool {
        names::short(split(revision).0) == self.name
    }
}

fn on_remote(tip: &Tip, revision: &[u8]) -> Result<Option<ObjectId>> {
    let (name, generations) = split(revision);
    let listed =
        refs_named(revision).into_iter().filter_map(|it| Some(tip.refs.others.get(&it)?.peeled));
    let mut listed = Vec::from_iter(listed);
    listed.dedup();
    let start = match (&listed[..], ObjectId::from_hex(name)) {
        ([id], _) => *id,
        ([], Ok(id)) if !tip.store.objects().has(&id) || generations == 0 => id,
        ([], _) if name.len() >= 4 && name.iter().all(u8::is_ascii_hexdigit) => {
            let Some(found) = search(tip, &name.to_str_lossy().to_lowercase())? else {
                return Ok(None);
            };
            found.id
        }
        ([], _) => return Ok(None),
        _ => {
            return Err(ErrorKind::BadRef
                .error(format!("the remote has both a branch and a tag {}", shown(name)))
                .with_hint("write refs/heads/ or refs/tags/ before the name"));
        }
    };
    if generations == 0 {
        return Ok(Some(start));
    }
    // Not every server gives the history of a commit that no ref points to, but each gives the tip's.
    let (objects, on_branch) =
        (tip.store.objects(), listed.is_empty() && search(tip, &start.to_string())?.is_some());
    let from = tip.refs.branch.filter(|_| on_branch).unwrap_or(start);
    tip.store.find_commit(from)?;
    let walk = FirstParents::new(&objects, from, generations.saturating_add(1));
    let mut walk = walk.skip_while(|it| it.as_ref().is_ok_and(|it| it.id != start)).enumerate();
    let found = walk.find(|(depth, commit)| *depth == generations || commit.is_err());
    let too_far = || {
        usage(
            format!("{} names no commit", shown(revision)),
            "the remote's history is shorter; see --log",
        )
    };
    Ok(Some(found.ok_or_else(too_far)?.1?.id))
}

/// The newest of the branch's recent commits whose id starts with `hex`.
fn search(tip: &Tip, hex: &str) -> Result<Option<ExistingCommit>> {
    let (objects, Some(start)) = (tip.store.objects(), &tip.commit) else { return Ok(None) };
    let is_it = |commit: &ExistingCommit| commit.id.to_string().starts_with(hex);
    let mut recent = FirstParents::new(&objects, start.id, 16).take(SEARCHED_COMMITS);
    recent.find(|commit| commit.as_ref().map_or(true, is_it)).transpose()
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn only_first_parents_are_followed_on_a_remote() {
        for (revision, name, generations) in [
            ("a", "a", 0),
            ("a~", "a", 1),
            ("a~3^^1~0", "a", 5),
            ("a^2", "a^2", 0),
            ("a^{}", "a^{}", 0),
        ] {
            assert_eq!(split(revision.as_bytes()), (name.as_bytes(), generations));
        }
    }
}
