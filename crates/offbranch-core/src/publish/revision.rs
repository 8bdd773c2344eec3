//! Resolves a revision, for every option that takes one. The first meaning that fits is used:
//!
//! 1. the branch's own name, which means the tip that the run builds on;
//! 2. in a push, a branch or a tag of the remote;
//! 3. any revision of the local repository;
//! 4. in a push, a full id, or a short id among the branch's commits.
//!
//! A caller of the library may also pass the raw bytes of an id.
//!
//! Each revision is resolved once, so that a lost race never changes its meaning.

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::Branch;
use super::destination::Tip;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::history::FirstParents;
use crate::model::ExistingCommit;
use crate::parallel::lock;
use crate::refs::{HEADS, names};
use crate::text::shown;

/// The full names of the remote's refs that `revision` may start from.
pub(super) fn refs_named(revision: &[u8]) -> Vec<BString> {
    let (name, _) = split(revision);
    match names::branch(name) {
        Err(_) => Vec::new(),
        Ok(_) if name.starts_with(b"refs/") => vec![name.into()],
        Ok(branch) => [branch].into_iter().chain(names::tag(name)).collect(),
    }
}

/// Divides `revision` into its name and an ending such as `~2`.
fn split(revision: &[u8]) -> (&[u8], &[u8]) {
    revision.split_at(revision.find_byteset("~^").unwrap_or(revision.len()))
}

/// Reads `revision` as the raw bytes of an id, if it has their length and is not printable text.
fn raw_id(revision: &[u8]) -> Option<ObjectId> {
    let is_text = revision.to_str().is_ok_and(|text| !text.contains(char::is_control));
    ObjectId::try_from(revision).ok().filter(|_| !is_text)
}

/// Counts the generations in an ending such as `~2^`. Returns `None` if the ending does anything
/// other than follow first parents.
fn generations(mut ending: &[u8]) -> Option<usize> {
    let mut generations = 0_usize;
    while let Some(sign) = ending.split_off_first() {
        let count =
            match ending.split_off(..ending.iter().take_while(|it| it.is_ascii_digit()).count())? {
                [] => 1,
                digits => digits.to_str().ok()?.parse().ok()?,
            };
        if !matches!((sign, count), (b'~', _) | (b'^', 0..=1)) {
            return None;
        }
        generations = generations.saturating_add(count);
    }
    Some(generations)
}

impl Branch {
    /// The commit that the user calls `revision`, which the destination must have.
    pub(super) fn find_commit(&self, tip: &Tip, revision: &[u8]) -> Result<ExistingCommit> {
        let id = self.resolve(tip, revision)?;
        tip.find_by_id(id)?.ok_or_else(|| {
            let is_id = revision == id.to_string().as_bytes();
            let meaning = if is_id { String::new() } else { format!(", which is {id}") };
            ErrorKind::Remote
                .error(format!("the remote does not offer {}{meaning}", shown(revision)))
                .with_hint("push that commit first, or name one of the remote's branches or tags, or one of this branch's last 10,000 commits")
        })
    }

    /// Whether an option such as `--fixup` should look `revision` up in the local repository. As in
    /// git, it does if that repository has the commit, unless the revision names this branch.
    pub(super) fn means_checkout(&self, revision: &[u8]) -> bool {
        !self.is_own_name(split(revision).0) && self.repo.find_commit(revision).is_ok()
    }

    pub(super) fn resolve(&self, tip: &Tip, revision: &[u8]) -> Result<ObjectId> {
        if let Some(id) = lock(&self.revisions).get(revision.as_bstr()) {
            return Ok(*id);
        }
        // A ref's name need not be UTF-8 either, so bytes count as an id only if that commit exists.
        if let Some(id) = raw_id(revision).filter(|id| id.kind() == self.hash)
            && tip.find_by_id(id)?.is_some()
        {
            lock(&self.revisions).insert(revision.into(), id);
            return Ok(id);
        }
        let (name, _) = split(revision);
        let own = tip.commit.as_ref().filter(|_| self.is_own_name(name)).map(|commit| commit.id);
        let id = match own.map_or_else(|| self.listed_on_remote(tip, name), |id| Ok(Some(id)))? {
            Some(start) => self.follow_ending(tip, start, revision)?,
            None => match self.repo.find_commit(revision) {
                Ok(commit) => commit.id,
                Err(error) if self.is_here() => return Err(error),
                Err(error) => self.follow_ending(tip, id_on_remote(tip, name, error)?, revision)?,
            },
        };
        lock(&self.revisions).insert(revision.into(), id);
        Ok(id)
    }

    /// Spells `revision` for a command that is pasted later. One that counts from the branch's tip
    /// becomes the id that it meant in this run, because the branch may move meanwhile.
    pub(super) fn pinned(&self, revision: &[u8]) -> BString {
        match lock(&self.revisions).get(revision.as_bstr()) {
            Some(id) if self.is_own_name(split(revision).0) => {
                id.to_hex_with_len(7).to_string().into()
            }
            _ => revision.into(),
        }
    }

    fn is_own_name(&self, name: &[u8]) -> bool {
        let short = name.strip_prefix(HEADS.as_bytes()).or(name.strip_prefix(b"heads/"));
        name == self.name || short == Some(&self.name)
    }

    fn listed_on_remote(&self, tip: &Tip, name: &[u8]) -> Result<Option<ObjectId>> {
        let listed = refs_named(name).into_iter().filter(|_| !self.is_here());
        let mut ids =
            Vec::from_iter(listed.filter_map(|it| Some(tip.refs.others.get(&it)?.peeled)));
        ids.dedup();
        if ids.len() > 1 {
            return Err(ErrorKind::BadRef
                .error(format!("the remote has both a branch and a tag {}", shown(name)))
                .with_hint("write refs/heads/ or refs/tags/ before the name"));
        }
        Ok(ids.pop())
    }

    /// Applies the ending of `revision`, such as `~2`, to `start`, the commit that its name means.
    fn follow_ending(&self, tip: &Tip, start: ObjectId, revision: &[u8]) -> Result<ObjectId> {
        let (_, ending) = split(revision);
        let nothing = |hint| usage(format!("{} names no commit", shown(revision)), hint);
        let Some(generations) = generations(ending).filter(|_| !self.is_here()) else {
            let commit = self.repo.find_commit(&[start.to_string().as_bytes(), ending].concat());
            return commit.map(|it| it.id).map_err(|_| nothing("take an id from --log"));
        };
        if generations == 0 {
            return Ok(start);
        }
        // The walk can read `start` only once it has been fetched.
        tip.find_by_id(start)?;
        let objects = tip.store.objects();
        let mut walk =
            FirstParents::at_least(&objects, start, generations.saturating_add(1)).enumerate();
        let found = walk.find(|(depth, commit)| *depth == generations || commit.is_err());
        let too_far =
            || nothing("the history is shorter, or the commit is over 10,000 back; see --log");
        Ok(found.ok_or_else(too_far)?.1?.id)
    }
}

/// Reads `name` as a full or a short id. If it is neither, the error is `unknown`.
fn id_on_remote(tip: &Tip, name: &[u8], unknown: Error) -> Result<ObjectId> {
    if name.len() < 4 || !name.iter().all(u8::is_ascii_hexdigit) {
        return Err(unknown);
    }
    if let Ok(id) = ObjectId::from_hex(name) {
        return Ok(id);
    }
    let hint = "take an id from --log; a short id must be among the last 10,000 commits that it lists, so give any other in full";
    let found = tip.find_in_history(&name.to_str_lossy().to_lowercase())?;
    found.map(|commit| commit.id).ok_or_else(|| unknown.with_hint(hint))
}

impl Tip {
    /// Asks the destination for the commit `id`. A server may hand out only the tips of its refs, so
    /// the branch's history is searched too.
    fn find_by_id(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        match self.store.find_commit(id)? {
            None => self.find_in_history(&id.to_string()),
            found => Ok(found),
        }
    }

    /// The newest of the branch's commits whose id starts with `hex`.
    pub(super) fn find_in_history(&self, hex: &str) -> Result<Option<ExistingCommit>> {
        let Some(start) = &self.commit else { return Ok(None) };
        let objects = self.store.objects();
        let is_it = |commit: &ExistingCommit| commit.id.to_string().starts_with(hex);
        let mut walk = FirstParents::near_the_tip(&objects, start.id);
        walk.find(|commit| commit.as_ref().map_or(true, is_it)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::{generations, split};

    #[test]
    fn only_first_parents_are_followed_on_a_remote() {
        for (revision, expected) in
            [("a", Some(0)), ("a~", Some(1)), ("a~3^^1~0", Some(5)), ("a^2", None), ("a^{}", None)]
        {
            let (name, ending) = split(revision.as_bytes());
            assert_eq!((name, generations(ending)), (&b"a"[..], expected));
        }
    }
}
