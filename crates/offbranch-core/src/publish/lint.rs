//! Changes that are legal, and nearly always a mistake.

use bstr::ByteSlice;
use gix::objs::tree::EntryKind;

use crate::content::Buffer;
use crate::error::Result;
use crate::model::{Tally, Warning, name};
use crate::tree::{Carry, NewTree};

const GITHUB_LIMIT_BYTES: u64 = 100 << 20;
/// GitHub Pages drops the custom domain without one, and hides `_*` without the other.
const PAGES_FILES: [&[u8]; 2] = [b"CNAME", b".nojekyll"];

pub(super) fn warnings(tree: NewTree<'_>, carry: &mut Carry) -> Result<Vec<Warning>> {
    let [mut large, mut escaping, mut deleted]: [Tally; 3] = Default::default();
    for change in tree.changes {
        let Some(new) = change.new else {
            if PAGES_FILES.contains(&change.name.as_slice())
                && !carry.removes(&change.name, EntryKind::Blob)
            {
                deleted.add(&change.name);
            }
            continue;
        };
        let Some(file) =
            tree.file(&change.name).filter(|_| change.old.is_none_or(|old| old.id != new.id))
        else {
            continue;
        };
        if file.size > GITHUB_LIMIT_BYTES {
            large.add(&file.name);
        } else if new.kind == EntryKind::Link
            && leaves_the_branch(&file.name, file.read(&mut Buffer::default())?)
        {
            escaping.add(&file.name);
        }
    }
    let keep = format!("to keep it, add --keep {}", deleted.example().as_bstr());
    let all = [
        large.warning(
            "a file is over 100 MiB, which GitHub refuses, also later from history",
            "leave it out with --exclude; to take the commit back, run again with that and --amend",
        ),
        escaping.warning(
            "a link points outside the branch",
            "use --dereference to store what it points to",
        ),
        deleted.warning("the commit deletes a file that GitHub Pages needs", keep),
    ];
    Ok(all.into_iter().flatten().collect())
}

fn leaves_the_branch(link: &[u8], target: &[u8]) -> bool {
    let step = |depth: usize, component: &[u8]| match component {
        b"" | b"." => Some(depth),
        b".." => depth.checked_sub(1),
        _ => Some(depth + 1),
    };
    let is_absolute = matches!(target, [b'/', ..] | [_, b':', b'/' | b'\\', ..]);
    is_absolute || target.split_str("/").try_fold(name::ancestors(link).count(), step).is_none()
}
