//! Later entries win: over the same name, over a directory, and over a file in their way.

use crate::model::name::strip_directory;
use crate::sources::Source;

/// Sorts `sources`, which are in the order given, and drops those that a later one replaces.
pub(super) fn latest(sources: Vec<Source>) -> Vec<Source> {
    let mut ranked: Vec<(usize, Source)> = sources.into_iter().enumerate().collect();
    ranked.sort_by(|(rank, file), (other_rank, other)| {
        file.name.cmp(&other.name).then(other_rank.cmp(rank))
    });
    ranked.dedup_by(|(_, earlier), (_, later)| earlier.name == later.name);

    let mut is_replaced = vec![false; ranked.len()];
    for (index, (rank, file)) in ranked.iter().enumerate() {
        let sharing_prefix = ranked
            .iter()
            .enumerate()
            .skip(index + 1)
            .take_while(|(_, (_, other))| other.name.starts_with(&file.name));
        for (other_index, (other_rank, other)) in sharing_prefix {
            if strip_directory(&other.name, &file.name).is_some() {
                is_replaced[if other_rank < rank { other_index } else { index }] = true;
            }
        }
    }
    let mut is_replaced = is_replaced.into_iter();
    ranked.retain(|_| is_replaced.next() == Some(false));
    ranked.into_iter().map(|(_, source)| source).collect()
}
