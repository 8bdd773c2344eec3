//! Resolves clashes between entries. A later entry replaces an earlier file of the same name, a
//! directory of that name, or a file that stands where it needs a directory.

use super::name::strip_directory;

/// Sorts the files by `name`, and drops each file that clashes with one of a higher rank.
pub(crate) fn latest<File>(
    mut ranked: Vec<(usize, File)>,
    name: impl Fn(&File) -> &[u8],
) -> Vec<(usize, File)> {
    ranked.sort_by(|(rank, file), (other_rank, other)| {
        name(file).cmp(name(other)).then(other_rank.cmp(rank))
    });
    ranked.dedup_by(|(_, earlier), (_, later)| name(earlier) == name(later));

    let mut is_replaced = vec![false; ranked.len()];
    for (index, (rank, file)) in ranked.iter().enumerate() {
        let sharing_prefix = ranked
            .iter()
            .enumerate()
            .skip(index + 1)
            .take_while(|(_, (_, other))| starts_with(name(other), name(file)));
        for (other_index, (other_rank, other)) in sharing_prefix {
            if strip_directory(name(other), name(file)).is_some() {
                is_replaced[if other_rank < rank { other_index } else { index }] = true;
            }
        }
    }
    let mut is_replaced = is_replaced.into_iter();
    ranked.retain(|_| is_replaced.next() == Some(false));
    ranked
}

/// Whether `name` starts with `start`. Neighbours in sorted order share a long prefix, so comparing
/// from the end finds a difference sooner.
fn starts_with(name: &[u8], start: &[u8]) -> bool {
    name.get(..start.len()).is_some_and(|it| it.iter().rev().eq(start.iter().rev()))
}
