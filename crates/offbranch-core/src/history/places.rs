//! Where in the tree a commit has changed something, summed up as a few names.

use bstr::BString;

use crate::error::Result;
use crate::git::{Need, Objects};
use crate::model::{Leaf, name};
use crate::parallel;
use crate::tree::{Sides, differing};

/// A place has at most this many parts.
const LEVELS: usize = 4;
/// A thread takes this many commits in a row, since their trees are deltas of each other.
const COMMITS_PER_JOB: usize = 512;

/// The sorted places of each pair of trees. A directory ends in a slash. `open` gives a thread its
/// access to the objects.
pub(crate) fn places_of_each(
    open: &(dyn Fn() -> Objects + Sync),
    pairs: &[Sides],
) -> Result<Vec<Vec<BString>>> {
    let objects = open();
    if objects.are_supplied() {
        return locate(&objects, pairs);
    }
    let jobs = Vec::from_iter(pairs.chunks(COMMITS_PER_JOB));
    let found = parallel::map(
        &jobs,
        parallel::cores(),
        || Ok(open()),
        |objects, job| locate(objects, job),
    )?;
    Ok(found.into_iter().flatten().collect())
}

/// Follows each changed name at the top down, while only one name below it has changed. All commits
/// go down together, so that a level takes one request.
fn locate(objects: &Objects, pairs: &[Sides]) -> Result<Vec<Vec<BString>>> {
    let mut places = vec![Vec::<BString>::new(); pairs.len()];
    let roots = pairs.iter().enumerate().filter(|(_, sides)| sides.old != sides.new);
    let mut level = Vec::from_iter(roots.map(|(index, sides)| (index, BString::default(), *sides)));
    for depth in 1..=LEVELS {
        objects.prefetch(Need::Trees, level.iter().flat_map(|(.., it)| [it.old, it.new]))?;
        for (index, directory, sides) in std::mem::take(&mut level) {
            let changes = differing(objects, sides)?;
            if depth > 1 && changes.len() != 1 {
                places[index].push(name::with_slash(&directory));
                continue;
            }
            for change in changes {
                let name = name::join(&directory, &change.name);
                match change.old.or(change.new).is_some_and(Leaf::is_tree) {
                    true if depth < LEVELS => level.push((index, name, sides.below(&change))),
                    true => places[index].push(name::with_slash(&name)),
                    false => places[index].push(name),
                }
            }
        }
    }
    places.iter_mut().for_each(|names| names.sort());
    Ok(places)
}
