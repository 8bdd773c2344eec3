//! Resolves a revision such as `main~2`. gix parses it, and we look up the refs.

use bstr::{BStr, BString, ByteSlice};
use gix::ObjectId;
use gix::objs::Kind;
use gix::revision::plumbing::spec;
use gix::revision::plumbing::spec::parse::delegate::{
    self, PeelTo, PrefixHint, ReflogLookup, SiblingBranch, Traversal,
};

use super::Repo;
use crate::error::{Result, usage};
use crate::git::Objects;
use crate::git::remotes::Upstream;
use crate::model::ExistingCommit;
use crate::pattern;
use crate::refs::HEADS;
use crate::text::shown;

/// The prefixes and suffixes that git puts around a short ref name, in the order that it tries
/// them.
const SPELLINGS: [(&str, &str); 6] = [
    ("", ""),
    ("refs/", ""),
    ("refs/tags/", ""),
    ("refs/heads/", ""),
    ("refs/remotes/", ""),
    ("refs/remotes/", "/HEAD"),
];

impl Repo {
    /// The commit that the user names with `revision`.
    pub(crate) fn find_commit(&self, revision: &[u8]) -> Result<ExistingCommit> {
        self.resolve(revision).and_then(|resolver| resolver.commit()).ok_or_else(|| {
            usage(
                format!("{} names no commit", shown(revision)),
                "give an id, or a name such as gh-pages~2; HEAD is the checked-out commit",
            )
        })
    }

    /// The tree that `revision` names, or that of the commit which it names.
    pub(crate) fn find_tree(&self, revision: &[u8]) -> Option<ObjectId> {
        self.resolve(revision)?.tree()
    }

    pub(crate) fn find_object(&self, revision: &[u8]) -> Option<ObjectId> {
        self.resolve(revision)?.id
    }

    /// Replaces a leading `@{-N}` by the branch that it stands for, if there is one.
    pub(crate) fn expand_branch_name(&self, name: &[u8]) -> BString {
        let expanded = || {
            let (count, rest) = name.strip_prefix(b"@{-")?.split_once_str("}")?;
            Some([&self.previous_checkout(count.to_str().ok()?.parse().ok()?)?, rest].concat())
        };
        expanded().unwrap_or_else(|| name.into()).into()
    }

    /// Resolves `@{-count}` to the branch, or the id, that was checked out `count` checkouts ago.
    fn previous_checkout(&self, count: usize) -> Option<BString> {
        let log = self.refs.log(b"HEAD").ok()?;
        let mut moves = log.iter().rev().filter_map(|entry| {
            entry.message.strip_prefix(b"checkout: moving from ")?.split_once_str(" to ")
        });
        moves.nth(count.checked_sub(1)?).map(|(from, _)| from.into())
    }

    fn resolve(&self, revision: &[u8]) -> Option<Resolver<'_>> {
        let mut resolver =
            Resolver { repo: self, objects: self.objects(), reference: None, id: None };
        spec::parse(revision.as_bstr(), &mut resolver).ok().map(|()| resolver)
    }
}

/// The delegate for gix's revision parser, which holds the ref and the object reached so far.
struct Resolver<'a> {
    repo: &'a Repo,
    objects: Objects,
    reference: Option<BString>,
    id: Option<ObjectId>,
}

impl Resolver<'_> {
    fn arrive(&mut self, id: Option<ObjectId>) -> gix::Result {
        self.id = Some(id.ok_or_else(|| gix::error::message("no such revision"))?);
        Ok(())
    }

    fn commit(&self) -> Option<ExistingCommit> {
        self.objects.commit(self.objects.peel(self.id?).ok()?).ok()
    }

    fn tree(&self) -> Option<ObjectId> {
        let peeled = self.objects.peel(self.id?).ok()?;
        let is_tree = peeled.is_empty_tree() || self.kind_of(peeled) == Some(Kind::Tree);
        if is_tree { Some(peeled) } else { Some(self.commit()?.tree) }
    }

    fn kind_of(&self, id: ObjectId) -> Option<Kind> {
        Some(self.objects.header(&id).ok()??.kind)
    }

    fn look_up(&self, name: &[u8]) -> Option<(BString, ObjectId)> {
        SPELLINGS.iter().find_map(|(before, after)| {
            let full_name = BString::from([before.as_bytes(), name, after.as_bytes()].concat());
            let id = self.repo.refs.id(&full_name).ok()??;
            Some((full_name, id))
        })
    }

    fn logged(&self, query: ReflogLookup) -> Option<ObjectId> {
        let name = self.reference.clone().or_else(|| self.repo.refs.follow(b"HEAD").ok())?;
        let log = self.repo.refs.log(&name).ok()?;
        let before_the_log = log.first().map(|entry| entry.old).filter(|id| !id.is_null());
        let mut values = log.iter().rev().map(|entry| entry.new).chain(before_the_log);
        match query {
            ReflogLookup::Entry(count) => values.nth(count),
            ReflogLookup::Date(time) => {
                let newer = log.iter().rev().take_while(|entry| entry.seconds > time.seconds);
                values.take(newer.count() + 1).last()
            }
        }
    }

    fn upstream(&self) -> Option<BString> {
        let name =
            self.repo.refs.follow(self.reference.as_ref().map_or(b"HEAD", |name| name)).ok()?;
        let upstream = Upstream::of(&self.repo.config, name.strip_prefix(HEADS.as_bytes())?)?;
        if upstream.remote == "." {
            Some(upstream.reference)
        } else {
            upstream.tracking_ref(&self.repo.config)
        }
    }

    fn with_message(&self, pattern: &BStr, is_negated: bool) -> Option<ObjectId> {
        let pattern =
            pattern::compile(pattern.to_str().ok()?, pattern::syntax().multi_line(false)).ok()?;
        let tips = match self.id {
            Some(_) => vec![self.commit()?.id],
            None => self.repo.all_tips().ok()?,
        };
        let is_wanted =
            |commit: &ExistingCommit| pattern.is_match(&commit.message[..]) != is_negated;
        Some(self.repo.search(tips, is_wanted).ok()??.id)
    }
}

impl delegate::Revision for Resolver<'_> {
    fn find_ref(&mut self, name: &BStr) -> gix::Result {
        let (reference, id) = self.look_up(name).unzip();
        self.reference = reference;
        self.arrive(id)
    }

    fn disambiguate_prefix(
        &mut self,
        prefix: gix::hash::Prefix,
        hint: Option<PrefixHint<'_>>,
    ) -> gix::Result {
        // A ref wins over an abbreviated id. After a failure here, the parser asks for the ref.
        let is_abbreviated = prefix.hex_len() < prefix.as_oid().kind().len_in_hex();
        if is_abbreviated && hint.is_none() && self.look_up(prefix.to_string().as_bytes()).is_some()
        {
            return self.arrive(None);
        }
        let mut candidates = self.objects.with_prefix(prefix).unwrap_or_default();
        if candidates.len() > 1 {
            candidates.retain(|id| matches!(self.kind_of(*id), Some(Kind::Commit | Kind::Tag)));
        }
        self.arrive(candidates.pop().filter(|_| candidates.is_empty()))
    }

    fn reflog(&mut self, query: ReflogLookup) -> gix::Result {
        self.arrive(self.logged(query))
    }

    fn nth_checked_out_branch(&mut self, count: usize) -> gix::Result {
        let name = self.repo.previous_checkout(count).unwrap_or_default();
        match ObjectId::from_hex(&name) {
            Ok(id) => self.arrive(Some(id)),
            Err(_) => self.find_ref([HEADS.as_bytes(), &name].concat().as_bstr()),
        }
    }

    /// Resolves `@{upstream}` and `@{push}`. `@{push}` is treated as `@{upstream}`, and fails if
    /// any setting could send pushes elsewhere.
    fn sibling_branch(&mut self, kind: SiblingBranch) -> gix::Result {
        let config = &self.repo.config;
        let pushes_elsewhere = config.last("remote.pushDefault").is_some()
            || config.section("branch").any(|(_, name, _)| name == b"pushremote")
            || config.section("remote").any(|(_, name, _)| name == b"push");
        let name = self.upstream().filter(|_| kind == SiblingBranch::Upstream || !pushes_elsewhere);
        self.find_ref(name.unwrap_or_default().as_bstr())
    }
}

impl delegate::Navigate for Resolver<'_> {
    fn traverse(&mut self, step: Traversal) -> gix::Result {
        let parent = |commit: ExistingCommit, _| self.objects.commit(*commit.parents.first()?).ok();
        let id = self.commit().and_then(|commit| match step {
            Traversal::NthParent(number) => commit.parents.get(number.checked_sub(1)?).copied(),
            Traversal::NthAncestor(count) => Some((0..count).try_fold(commit, parent)?.id),
        });
        self.arrive(id)
    }

    fn peel_until(&mut self, target: PeelTo<'_>) -> gix::Result {
        self.arrive(match target {
            PeelTo::ValidObject => self.id,
            PeelTo::RecursiveTagObject => self.id.and_then(|id| self.objects.peel(id).ok()),
            PeelTo::ObjectKind(Kind::Commit) => self.commit().map(|commit| commit.id),
            PeelTo::ObjectKind(Kind::Tree) => self.tree(),
            PeelTo::ObjectKind(kind) => self.id.filter(|id| self.kind_of(*id) == Some(kind)),
            PeelTo::Path(name) => {
                self.tree().and_then(|tree| Some(self.objects.entry(tree, name).ok()??.id))
            }
        })
    }

    fn find(&mut self, pattern: &BStr, is_negated: bool) -> gix::Result {
        self.arrive(self.with_message(pattern, is_negated))
    }

    /// Refuses `:path`, since the index holds neither commits nor trees.
    fn index_lookup(&mut self, _path: &BStr, _stage: u8) -> gix::Result {
        self.arrive(None)
    }
}

impl delegate::Kind for Resolver<'_> {
    /// Refuses a range, since it is not a single revision.
    fn kind(&mut self, _kind: spec::Kind) -> gix::Result {
        self.arrive(None)
    }
}

impl spec::parse::Delegate for Resolver<'_> {
    fn done(&mut self) -> gix::Result {
        self.arrive(self.id)
    }
}
