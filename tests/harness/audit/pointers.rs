//! A push leaves no LFS pointer without its rule or its content, unless it warns.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use super::line::Line;
use super::{Audit, Moved};
use crate::harness::objects::Change;
use crate::harness::snapshot::git;

const POINTER_SIZES: Range<usize> = 126..150;
const POINTER_START: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:";
/// For more changes than this, listing the whole tree is quicker than asking for each.
const MAX_SINGLE_QUESTIONS: usize = 100;
/// How far back a revert or an undo in a test reaches.
const MAX_RESTORED_DEPTH: usize = 12;

impl Audit<'_> {
    #[track_caller]
    pub(super) fn check_pointers(&self, line: &Line, branch: &Moved<'_>) {
        let is_allowed =
            line.runs.iter().flat_map(|run| run.values("allow")).any(|kind| kind.contains("lfs_"));
        let has_warned = self.warns_of(&["LFS pointer", "LFS attribute", "LFS rule"]);
        if is_allowed || has_warned || !may_affect_pointers(branch) {
            return;
        }
        // After a restart, files are carried over from a parent that was not the tip. A revert may
        // bring back a fault that the branch once had, but must not make a new one.
        let depth = if line.has("revert") || line.has("undo") { MAX_RESTORED_DEPTH } else { 1 };
        let ancestors = (1..=depth).map(|steps| format!("{}~{steps}", branch.new));
        let mut odd = self.odd_pointers(branch.store.git_dir, branch.new);
        for earlier in branch.old.map(String::from).into_iter().chain(ancestors) {
            if odd.is_empty() {
                return;
            }
            odd = &odd - &self.odd_pointers(branch.store.git_dir, &earlier);
        }
        self.require(odd.is_empty(), &Vec::from_iter(odd).join(", "));
    }

    /// What is wrong with the pointers in a commit.
    fn odd_pointers(&self, repo: &Path, commit: &str) -> BTreeSet<String> {
        let files = git(
            repo,
            &["ls-tree", "-r", "-z", "--format=%(objectsize) %(objectname) %(path)", commit],
            "",
        )
        .unwrap_or_default();
        let files = files.split('\0').filter_map(|line| line.split_once(' '));
        let fitting = files.filter(|(size, _)| {
            size.parse().is_ok_and(|size: usize| POINTER_SIZES.contains(&size))
        });
        let input: String = fitting.map(|(_, rest)| format!("{rest}\n")).collect();
        if input.is_empty() {
            return BTreeSet::new();
        }
        let contents = git(repo, &["cat-file", "--batch=\u{1}%(rest)"], &input).unwrap_or_default();
        let separator = format!("\n{POINTER_START}");
        let pointers = Vec::from_iter(contents.split('\u{1}').filter_map(|it| {
            let (name, rest) = it.split_once(separator.as_str())?;
            Some((name, rest.get(..64)?))
        }));
        if pointers.is_empty() {
            return BTreeSet::new();
        }
        // An alias lets both commands share an index that is none of the repository's.
        let attributes = format!(
            "alias.filters=!f=$(mktemp -u); export GIT_INDEX_FILE=$f; git read-tree {commit}; git check-attr --cached --stdin -z filter; rm $f"
        );
        let names: String = pointers.iter().map(|(name, _)| format!("{name}\0")).collect();
        let filters = git(repo, &["-c", &attributes, "filters"], &names).unwrap();
        let has_content = |oid: &str| {
            let directory = Path::new(&oid[..2]).join(&oid[2..4]);
            let on_forge = self
                .notes
                .forge
                .as_ref()
                .is_some_and(|(_, store)| store.join(&directory).join(&oid[4..]).exists());
            on_forge || repo.join("lfs/objects").join(directory).join(oid).exists()
        };
        let faults = pointers.iter().zip(filters.split('\0').skip(2).step_by(3)).filter_map(
            |((name, oid), filter)| match filter {
                "lfs" if has_content(oid) => None,
                "lfs" => Some(format!("the pointer {name} has no content")),
                _ => Some(format!("{name} is a pointer outside any rule")),
            },
        );
        faults.collect()
    }
}

/// Whether the branch has gained a pointer, or its rules have changed. In doubt, it has.
fn may_affect_pointers(branch: &Moved<'_>) -> bool {
    let store = branch.store;
    let old_tree = branch.old.and_then(|id| store.commit(id)).map(|commit| commit.tree);
    let changes =
        store.commit(branch.new).and_then(|it| store.changes(old_tree.as_deref(), &it.tree));
    let is_relevant = |change: &Change| {
        let fitting = change.new.as_ref().filter(|file| {
            file.is_regular_file() && store.size(file).is_some_and(|it| POINTER_SIZES.contains(&it))
        });
        let content = fitting.and_then(|file| store.content(file)).unwrap_or_default();
        change.name.ends_with(b".gitattributes") || content.starts_with(POINTER_START.as_bytes())
    };
    changes.is_none_or(|changes| {
        changes.len() > MAX_SINGLE_QUESTIONS || changes.iter().any(is_relevant)
    })
}
