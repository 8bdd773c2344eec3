//! Patterns and options that miss their aim.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::Inspection;
use super::near_names::nearest;
use crate::error::Result;
use crate::model::{History, name};
use crate::publish::build::IdlePattern;
use crate::publish::protection;
use crate::text::{is_misspelling, shown};
use crate::tree::{Prune, Replaced, Retention};
use crate::warning::{Tally, Warning, WarningKind};

const MAX_SUGGESTIONS: usize = 5;

/// The pathspecs of `--remove` and `--keep`.
pub(super) fn pathspecs_match(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let patterns = &it.aims.patterns;
    let mut warnings = Vec::new();
    for (text, path) in it.request.retention.remove.unmatched(&patterns.used_remove) {
        let below_into = name::join(&it.request.entry_directory, path);
        let is_literal = path.find_byteset("*?[").is_none();
        let meant = if is_literal {
            nearest(&it.old, path)?.or(nearest(&it.old, &below_into)?)
        } else {
            None
        };
        let hint = match meant.filter(|meant| meant != path) {
            Some(meant) => format!(
                "write it as {}: a pathspec starts at the root of the branch, and follows no link",
                shown(&meant)
            ),
            None => "the pathspecs of --remove start at the root of the branch".into(),
        };
        let message =
            format!("{} matches no file on the branch, so it removes nothing", shown(text));
        warnings.push(WarningKind::UnmatchedPattern.warning(message).with_hint(hint));
    }
    warnings.extend(patterns.contested.warning(
        WarningKind::KeptAndRemoved,
        "a file is removed although it is to be kept",
        format!(
            "to spare it, add --remove {}",
            shown(&[b":!", patterns.contested.example()].concat())
        ),
    ));
    let spared = patterns
        .spared
        .iter()
        .filter(|name| !protection::is_list(name) && it.tree.change(name).is_none());
    warnings.extend(Tally::from_iter(spared).warning(
        WarningKind::Protected,
        "--remove spares a file that the branch protects",
        "to delete it, give a pathspec that starts with the protected path",
    ));
    warnings.extend(keep_nearly_matches(it));
    Ok(warnings)
}

/// A `--keep` that matches nothing is ordinary, unless the commit deletes what it nearly matches.
fn keep_nearly_matches(it: &Inspection<'_>) -> Option<Warning> {
    let Retention { keep, remove, .. } = &it.request.retention;
    let deleted = it.deletions().filter(|change| {
        !it.aims.taken_back.contains(&change.name)
            && !keep.matches(&change.name, EntryKind::Blob)
            && !remove.matches(&change.name, EntryKind::Blob)
    });
    let misses = deleted.filter_map(|change| {
        Some((&change.name, keep.near_miss(&it.aims.patterns.used_keep, &change.name)?))
    });
    let misses = Vec::from_iter(misses);
    let (_, (pathspec, _)) = misses.first()?;
    let meant = BTreeSet::from_iter(
        misses.iter().filter(|(_, (other, _))| other == pathspec).map(|(_, (_, meant))| meant),
    );
    let options = String::from_iter(
        meant.iter().take(MAX_SUGGESTIONS).map(|it| format!(" --keep {}", shown(it))),
    );
    Tally::from_iter(misses.iter().map(|(name, _)| name)).warning(
        WarningKind::UnmatchedPattern,
        &format!("--keep {} matches nothing, and the commit deletes", shown(pathspec)),
        format!("to keep that, write{options}"),
    )
}

/// A mistyped pattern makes a revert or an undo take back nothing, or too much.
pub(super) fn patterns_of_a_revert_match(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let warning = |IdlePattern { option, text }: &IdlePattern| {
        WarningKind::UnmatchedPattern
            .warning(format!("{option} {} matches none of the files to take back", shown(text)))
            .with_hint("patterns start at the root of the branch; --log -v lists a commit's files")
    };
    Ok(it.aims.idle_patterns.iter().map(warning).collect())
}

/// A `--prune` that matches nothing is ordinary, unless a glob that is nearly the same does match.
pub(super) fn prunes_match(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let has_match = |prune: &Prune| {
        let lists = [it.new.list(&prune.directory)?, it.old.list(&prune.directory)?];
        Result::<_>::Ok(
            lists.iter().any(|entries| entries.iter().any(|(name, _)| prune.matches(name))),
        )
    };
    let mut warnings = Vec::new();
    for prune in &it.request.prunes {
        if has_match(prune)? {
            continue;
        }
        for similar in similar_prunes(it, prune)? {
            if has_match(&similar)? {
                let message =
                    format!("--prune {} matches nothing on the branch", shown(&prune.spelled()));
                let hint = format!(
                    "write it as {}: the glob starts at the root of the branch",
                    shown(&similar.spelled())
                );
                warnings.push(WarningKind::UnmatchedPattern.warning(message).with_hint(hint));
                break;
            }
        }
    }
    Ok(warnings)
}

fn similar_prunes(it: &Inspection<'_>, prune: &Prune) -> Result<Vec<Prune>> {
    let mut patterns = Vec::new();
    match prune.pattern.as_slice() {
        [b'[' | b'0'..=b'9', ..] => patterns.push([b"v", &prune.pattern[..]].concat()),
        [b'v', rest @ ..] if matches!(rest, [b'[' | b'0'..=b'9', ..]) => {
            patterns.push(rest.to_vec())
        }
        _ => {}
    }
    let mut directories = vec![name::join(&it.request.options.directory(), &prune.directory)];
    if !prune.directory.is_empty() {
        let through_links = [&prune.directory[..], b"/*"].concat();
        directories
            .extend(nearest(&it.new, &through_links)?.map(|found| name::split(&found).0.into()));
        // Short names such as `pr` and `pt` differ by one letter without being a slip.
        let (parent, typed) = name::split(&prune.directory);
        let is_plural = |long: &[u8], short: &[u8]| long.strip_suffix(b"s") == Some(short);
        let is_slip = |name: &[u8]| {
            is_plural(typed, name)
                || is_plural(name, typed)
                || typed.len() > 4 && is_misspelling(typed, name)
        };
        if !it.new.has(&prune.directory)? {
            let siblings = it.new.list(parent)?;
            directories.extend(
                siblings
                    .iter()
                    .filter(|(name, _)| is_slip(name))
                    .map(|(name, _)| name::join(parent, name)),
            );
        }
    }
    let with_pattern =
        patterns.into_iter().map(|pattern| Prune { pattern: pattern.into(), ..prune.clone() });
    Ok(with_pattern
        .chain(directories.into_iter().map(|directory| Prune { directory, ..prune.clone() }))
        .collect())
}

/// Warns of `--ignore-changes-in` pathspecs that seem to be relative to the entries' directory.
/// They start at the root, which is easy to forget beside `--into` or `--doc-version`.
pub(super) fn stamp_pathspecs_match(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let directory = &it.request.entry_directory;
    let Some(pathspecs) = it
        .request
        .stamps
        .as_ref()
        .map(|it| &it.files)
        .filter(|it| !it.is_empty() && !directory.is_empty())
    else {
        return Ok(Vec::new());
    };
    let used = BTreeSet::from_iter(
        it.tree.files.iter().flat_map(|file| pathspecs.matching(&file.name, file.leaf.kind)),
    );
    let mut missed = BTreeSet::new();
    for file in it.tree.files {
        let inside = name::strip_directory(&file.name, directory);
        missed.extend(
            inside.into_iter().flat_map(|inside| pathspecs.matching(inside, file.leaf.kind)),
        );
    }
    let mut others = BTreeSet::from_iter(0..it.request.options.stamps.pathspecs.len());
    others.retain(|position| used.contains(position) || !missed.contains(position));
    let warning = |(text, path): (&BString, &[u8])| {
        WarningKind::UnmatchedPattern
            .warning(format!("--ignore-changes-in {} matches none of the given files", shown(text)))
            .with_hint(format!(
                "write it as {}: a pathspec starts at the root of the branch",
                shown(&name::join(directory, path))
            ))
    };
    Ok(pathspecs.unmatched(&others).into_iter().map(warning).collect())
}

/// A run may seem to replace the tree, and carry everything over.
pub(super) fn keeping_has_an_effect(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let request = it.request;
    let options = &request.options;
    // After a restart, what is kept comes from the tip.
    let restarts = options.from.is_some() && options.history == History::Discard;
    let keeps = !options.keep.is_empty() && !restarts;
    let problem = if request.has_entries() {
        let gives_root =
            it.given.explicit.has_root || it.aims.copies.iter().any(|copy| copy.name.is_empty());
        let has_said_so = options.keep_all || request.retention.into.is_some();
        (request.retention.replaced == Replaced::Nothing && (keeps || gives_root) && !has_said_so).then_some((
            "files that are no longer given stay, since --remove, --update, --prune and --from carry all others over",
            "to replace them, add '--into .'; if they should stay, add --add",
        ))
    } else {
        // A file that is removed all the same has a warning of its own.
        let is_contested = it.aims.patterns.contested.names().is_some();
        (keeps && !request.takes_back() && request.prunes.is_empty() && !is_contested).then_some((
            "--keep has no effect, since without entries all stay that are not removed",
            "to drop the others, use --remove ':!PATH' in place of --keep PATH",
        ))
    };
    Ok(Vec::from_iter(
        problem
            .map(|(message, hint)| WarningKind::KeepWithoutEffect.warning(message).with_hint(hint)),
    ))
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{
        KeepWithoutEffect, KeptAndRemoved, Protected, UnmatchedPattern,
    };

    #[test]
    #[rustfmt::skip]
    fn a_pathspec_that_misses_its_aim_is_a_warning() {
        check(super::pathspecs_match, &[
            ("a b", "--remove=c", "a b", Warns(&[UnmatchedPattern])),
            ("a b", "--remove=a --remove=c", "b", Warns(&[UnmatchedPattern])),
            ("v2/a", "--into=v2 --remove=a site:.", "v2/b", Warns(&[UnmatchedPattern])),
            ("CNAME a", "--keep=cname site:.", "+a", Warns(&[UnmatchedPattern])),
            ("a b", "--remove=a --keep=a", "b", Warns(&[KeptAndRemoved])),
            (".offbranch-keep=pr pr/a.pdf b.pdf", "--remove=*.pdf", ".offbranch-keep=pr pr/a.pdf", Warns(&[Protected])),
            ("a b", "--remove=a", "b", Passes),
            ("CNAME a", "--keep=CNAME site:.", "CNAME +a", Passes),
            ("a b", "--keep=CNAME site:.", "+a", Passes),
            (".offbranch-keep=pr pr/a.pdf b.pdf", "--remove=pr/*.pdf", ".offbranch-keep=pr b.pdf", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_prune_that_nearly_matches_is_a_warning() {
        check(super::prunes_match, &[
            ("v1/a v2/a", "--prune=[0-9]*", "v1/a v2/a", Warns(&[UnmatchedPattern])),
            ("1/a 2/a", "--prune=v[0-9]*", "1/a 2/a", Warns(&[UnmatchedPattern])),
            ("pr/1/a", "--prune=prs/*", "pr/1/a", Warns(&[UnmatchedPattern])),
            ("Nightly/1/a", "--prune=nightly/*", "Nightly/1/a", Warns(&[UnmatchedPattern])),
            ("", "--into=d --prune=v* site:.", "d/v1/a", Warns(&[UnmatchedPattern])),
            ("v1/a v2/a", "--prune=v* deleted=v1", "v2/a", Passes),
            ("v1/a", "--prune=nightly/*", "v1/a", Passes),
            ("pr/1/a", "--prune=pt/*", "pr/1/a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_stamp_pathspec_that_starts_in_the_replaced_directory_is_a_warning() {
        check(super::stamp_pathspecs_match, &[
            ("", "--into=v2 --ignore-changes-in=feed.xml site:.", "v2/feed.xml", Warns(&[UnmatchedPattern])),
            ("", "--doc-version=2 --ignore-changes-in=feed.xml site:.", "2/feed.xml", Warns(&[UnmatchedPattern])),
            ("", "--into=v2 --ignore-changes-in=v2/feed.xml site:.", "v2/feed.xml", Passes),
            ("", "--into=v2 --ignore-changes-in=*.xml site:.", "v2/feed.xml", Passes),
            ("", "--into=v2 --ignore-changes-in=map.xml site:.", "v2/feed.xml", Passes),
            ("", "--ignore-changes-in=feed.xml site:.", "feed.xml", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_run_that_seems_to_replace_and_keeps_everything_is_a_warning() {
        check(super::keeping_has_an_effect, &[
            ("a b", "--remove=a site:.", "b c", Warns(&[KeepWithoutEffect])),
            ("a b", "--keep=b --prune=v* file:c", "a b c", Warns(&[KeepWithoutEffect])),
            ("a b", "--keep=b --remove=a", "b", Warns(&[KeepWithoutEffect])),
            ("a b", "--add --remove=a site:.", "b c", Passes),
            ("a b", "--into=. --remove=a site:.", "c", Passes),
            ("a b", "--remove=a file:c", "b c", Passes),
            ("a b", "--keep=b --remove=a site:.", "b c", Passes),
            ("a b", "--keep=a --remove=a", "b", Passes),
            ("a b", "--keep=b --prune=v*", "a b", Passes),
            ("a b c | a", "--keep=b --revert=other", "a b", Passes),
            ("a b | a", "--keep=b --from=other --no-history file:c", "a b c", Passes),
        ]);
    }
}
