//! Dropping any one option changes the result or the output, or [`may_be_idle`] says why not.

use super::run::{Run, split};
use super::tree::{KEEP_LIST, Tree, is_within, joined, matches};
use super::versions::redirect_target;
use super::world::Report;
use super::{Verdict, walk};

#[test]
fn dropping_an_option_changes_the_result_or_the_output_or_the_table_says_why_not() {
    walk("idle options", |world, rng, run| {
        let Some(word) = rng.choice(run.extras()) else { return Verdict::DoesNotApply };
        let with = world.run(run);
        if with.code == 8 {
            return Verdict::DoesNotApply;
        }
        let without = world.run(&run.without(word));
        let is_idle = with.result() == without.result()
            && with.warnings("message") == without.warnings("message")
            && with.json["notes"] == without.json["notes"];
        if is_idle {
            let old = world.tip_tree();
            let new = world.tree(&with.tip);
            let has_reason = may_be_idle(word, run, &with, &old, &new);
            world.require(has_reason, &format!("{word} has an effect, or a reason to have none"));
        }
        Verdict::Holds
    });
}

/// An option may be idle in silence if what it asks for is true without it. One that has no row
/// here never may.
fn may_be_idle(word: &str, run: &Run, report: &Report, old: &Tree, new: &Tree) -> bool {
    let (option, value) = split(word);
    let changes = old.changes(new);
    let entry = |name: &str| joined(&run.entry_directory(), name);
    let beside_versions = |name: &str| joined(run.named_directory(), name);
    let is_modified =
        |name: &str| old.has(name) && new.has(name) && old.file(name) != new.file(name);
    // After a restart, files change that no entry has touched.
    let restarts = run.has("--from") && run.has("--no-history");
    match option {
        "--text" => new.has(&entry("note")),
        "--link" => new.has(&entry("current")),
        "--copy" if value.starts_with(KEEP_LIST) => new.has(KEEP_LIST) || run.has("--unprotect"),
        "--copy" => new.has(&entry("kept")),
        "--into" => {
            let is_inside = |name: &String| is_within(name, run.named_directory());
            // Both places may have the given files already, so that only the removal changes any.
            let only_removes = run.has("--add")
                && run.has_any(&["--remove", "--prune"])
                && changes.iter().all(|name| old.has(name));
            restarts
                || only_removes
                || changes.iter().all(|name| is_inside(name) || name == KEEP_LIST)
        }
        "--include" | "--exclude" => {
            // Both filters of the runs leave out the text files.
            let passes_filter = |name: &String| {
                let is_written = new.has(name) || run.takes_back();
                is_written && matches("*.txt", name) && is_within(name, &entry(""))
            };
            restarts || !changes.iter().any(passes_filter)
        }
        "--add" => {
            run.has_any(&["--remove", "--prune", "--from", "--doc-version"])
                || old.names().all(|name| new.has(name))
        }
        "--keep" => old.names().filter(|name| matches(value, name)).all(|name| new.has(name)),
        // A file that is given again wins.
        "--remove" => {
            let is_given_alias =
                ["--alias", "--move-alias"].iter().any(|it| run.value(it) == Some(value));
            run.main_entry().is_some()
                || is_given_alias
                || !new.names().any(|name| matches(value, name))
        }
        // A job prunes on every run, also before there is too much.
        "--prune" => true,
        "--protect" => new.protected().contains(&value),
        "--unprotect" => old.protected().contains(&value) && !new.has(value),
        "--no-overwrite" => restarts || !is_modified(&entry("a.txt")),
        "--allow-empty" => !changes.is_empty() || run.rewrites_history(),
        "--ignore-changes" | "--ignore-changes-in" => {
            let stamp = entry("stamp");
            let is_only_stamp = changes.len() == 1 && is_modified(&stamp);
            !is_only_stamp || run.has("--allow-empty") || run.rewrites_history()
        }
        "--amend" | "--no-history" => report.code == 3,
        // The branch exists, so it needs no start.
        "--from" => !restarts || report.code == 3,
        "--alias" | "--move-alias" => new.has(&beside_versions(value)),
        "--alias-type" => {
            let mut aliases = run.value("--alias").into_iter().chain(run.value("--move-alias"));
            let is_link = |alias: &str| new.file(&beside_versions(alias)).is_some();
            let stays_elsewhere = report.json["notes"].to_string().contains("stays with");
            stays_elsewhere || aliases.all(|alias| is_link(alias) == (value == "symlink"))
        }
        "--default-version" => redirect_target(new, run.named_directory()) == Some(value),
        _ => false,
    }
}
