//! Stopping before harm with `--strict`, and taking it back with `--undo`.

use std::collections::BTreeSet;

use fastrand::Rng;
use offbranch_core::WarningKind;

use super::run::Run;
use super::tree::{KEEP_LIST, Tree, is_within};
use super::versions::{follows_versions, is_bookkeeping};
use super::world::{Route, Setting, World};
use super::{Verdict, walk};

#[test]
fn a_strict_run_gives_the_plain_runs_commit_or_changes_nothing() {
    walk("strict runs", |world, rng, run| {
        let setting = Setting { route: Route::draw(rng), ..Setting::default() };
        // The strict run goes first, or the plain one would have written its objects already.
        let objects = world.sh("git count-objects -v");
        let strict = world.run_in(&run.with("--strict"), setting);
        let wrote_nothing = world.sh("git count-objects -v") == objects;
        let plain = world.run(run);
        if strict.json["code"] != "offbranch::strict" {
            let passes = plain.code != 0 || !plain.warnings("code").into_iter().any(stops);
            world.require(passes, "a strict run stops where the plain one warns of its commit");
            world.require(strict.result() == plain.result(), "it gives the plain run's result");
            return Verdict::Holds;
        }
        world.require(wrote_nothing && strict.code == 8, "a run that is stopped writes nothing");
        world.require(plain.code == 0, "only a run that would commit is stopped");
        let reasons = strict.warnings("code");
        let mut foreseen = plain.warnings("code").into_iter().filter(|code| stops(code));
        let has_all = !reasons.is_empty() && foreseen.all(|code| reasons.contains(&code));
        world.require(has_all, "the error gives every reason");

        let mut allowing = run.with("--strict");
        for code in reasons {
            allowing = allowing.with(&format!("--allow={code}"));
        }
        let allowed = world.run(&allowing);
        world.require(allowed.result() == plain.result(), "allowing the reasons lets it through");
        Verdict::Holds
    });
}

fn stops(code: &str) -> bool {
    WarningKind::ALL.iter().any(|kind| kind.code() == code && kind.stops_strict_run())
}

#[test]
fn an_undo_restores_its_place_and_touches_no_other() {
    walk("undos", undo);
}

fn undo(world: &mut World, rng: &mut Rng, run: &Run) -> Verdict {
    let published = world.run(run);
    if published.code != 0 || run.takes_back() || run.rewrites_history() {
        return Verdict::DoesNotApply;
    }
    let before = world.tip_tree();
    let after = world.tree(&published.tip);
    let Some(place) = rng.choice(Vec::from_iter(changed_places(&before, &after))) else {
        return Verdict::DoesNotApply;
    };
    let mut tip = published.tip;
    if rng.bool() {
        let setting = Setting { tip: Some(tip.as_str()), ..Setting::default() };
        tip = world.run_in(&Run::bystander(), setting).tip;
    }
    let undo = Run::of(["--undo".to_owned(), format!("--into={place}")]);
    let setting =
        Setting { route: Route::draw(rng), tip: Some(tip.as_str()), ..Setting::default() };
    let undone = world.run_in(&undo, setting);
    world.require(undone.code == 0, "a publish can be undone");

    let current = world.tree(&tip);
    let result = world.tree(&undone.tip);
    let is_in_place = |name: &str| match place.as_str() {
        "." => is_in_site(name, &[&before, &after, &current]),
        directory => is_within(name, directory),
    };
    // Whichever run changes a version brings its list, its aliases and the redirect in step.
    let follows = |name: &str| follows_versions(&current, &result, name);
    for name in before.changes(&result).iter().filter(|name| is_in_place(name)) {
        world.require(place == "." && follows(name), &format!("the undo restores {name}"));
    }
    for name in current.changes(&result).iter().filter(|name| !is_in_place(name)) {
        world.require(name == KEEP_LIST || follows(name), &format!("the undo leaves {name} alone"));
    }
    for path in current.protected().into_iter().filter(|path| !is_in_place(path)) {
        let stays = result.protected().contains(&path) || (current.has(path) && !result.has(path));
        world.require(stays, &format!("the undo leaves the line '{path}' alone"));
    }
    Verdict::Holds
}

fn is_in_site(name: &str, trees: &[&Tree]) -> bool {
    name != KEEP_LIST && !trees.iter().any(|tree| tree.protects(name))
}

/// The directories that a commit has changed, and `.` if it has changed the site.
fn changed_places(before: &Tree, after: &Tree) -> BTreeSet<String> {
    let trees = [before, after];
    // An alias follows its version, so it cannot be taken back by itself.
    let is_place = |path: &str| {
        trees.iter().all(|tree| {
            tree.file(path).is_none()
                && !is_bookkeeping(tree, "", path)
                && !is_bookkeeping(tree, "v", path)
        })
    };
    let mut places = BTreeSet::new();
    for name in before.changes(after) {
        if is_in_site(&name, &trees) {
            places.insert(".".to_owned());
        }
        let directories = name.match_indices('/').map(|(end, _)| &name[..end]);
        places.extend(directories.filter(|path| is_place(path)).map(String::from));
    }
    places
}
