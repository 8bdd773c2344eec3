//! Two ways to ask for the same thing give the same commit.

use fastrand::Rng;

use super::run::{Run, choose};
use super::tree::{KEEP_LIST, is_within, joined};
use super::world::{Report, Route, Setting, World};
use super::{Verdict, walk};

#[test]
fn a_copy_gives_what_exporting_and_publishing_those_files_gives() {
    walk("copies", |world, rng, run| {
        let Some(entry) = run.main_entry() else { return Verdict::DoesNotApply };
        let source = choose(
            rng,
            "{staging:.|staging:d|staging:1.1|staging:latest/|pages:.|pages:pr/1|pages:1.0}",
        );
        let (branch, path) = source.split_once(':').unwrap();
        let top_names = world.sh(&format!(
            "git update-ref refs/heads/pages {}; rm -rf ../out; mkdir ../out\n\
             offbranch -q -b {branch} --export ../out:{path} || true\n\
             rm -f ../out/{KEEP_LIST}; ls -A ../out",
            world.tip
        ));
        if top_names.is_empty() || meets_protection(world, run, &top_names) {
            return Verdict::DoesNotApply;
        }
        let copied = world.run(&run.replacing(entry, &format!("--copy=.={source}")));
        let published = world.run(&run.replacing(entry, "../out:."));
        let agree = copied.code == published.code && copied.tip == published.tip;
        world.require(agree, "a copy gives what its exported files give");
        Verdict::Holds
    });
}

/// Whether an entry with these names, one a line, reaches a protected path. There a file from the
/// disk wins and a copy does not, which is the one difference between them.
fn meets_protection(world: &mut World, run: &Run, top_names: &str) -> bool {
    let mut trees = vec![world.tip_tree()];
    trees.extend(run.value("--from").map(|start| world.tree(start)));
    trees.extend(run.copied_list().map(|revision| world.tree(revision)));
    let directory = run.entry_directory();
    let is_reached = |path: &str| {
        !is_within(&directory, path)
            && top_names.lines().any(|name| is_within(path, &joined(&directory, name)))
    };
    run.value("--protect").is_some_and(is_reached)
        || trees.iter().any(|tree| tree.protected().into_iter().any(is_reached))
}

#[test]
fn every_spelling_of_one_commit_gives_one_result() {
    const USES: [&[&str]; 6] = [
        &["--copy=.=REV"],
        &["--copy=a.txt=REV:a.txt"],
        &["--into=pr/2", "--copy=.=REV:pr/1"],
        &["--revert=REV"],
        &["--from=REV", "--no-history", "../two:."],
        &["--log", "--as-of=REV"],
    ];
    walk("spellings", |world, rng, _| {
        let id = world.sh(&format!("git rev-list --skip=1 -1 {}", world.tip));
        if id.is_empty() {
            return Verdict::DoesNotApply;
        }
        world.sh(&format!("git tag -f mark {id}"));
        let words = USES[rng.usize(..USES.len())];
        let setting = Setting { route: Route::draw(rng), ..Setting::default() };
        let spelled = |revision: &str| Run::of(words.iter().map(|it| it.replace("REV", revision)));
        let first = world.run_in(&spelled("pages~1"), setting);
        for revision in [id.as_str(), &id[..7], "mark", "refs/heads/pages^"] {
            let other = world.run_in(&spelled(revision), setting);
            let agree = other.result() == first.result()
                && other.warnings("code") == first.warnings("code")
                && other.json["commits"] == first.json["commits"];
            world.require(agree, &format!("{revision} gives what pages~1 gives"));
        }
        Verdict::Holds
    });
}

#[test]
fn a_dry_run_a_local_run_a_push_and_an_untouched_review_agree() {
    walk("routes", |world, _, run| {
        let dry = world.run(&run.with("--dry-run"));
        world.require(dry.tip == world.tip, "a dry run leaves the branch alone");
        let pushed = world.run_in(run, Setting { route: Route::Push, ..Setting::default() });
        let reviewed = world.run_in(run, Setting { editor: Some("true"), ..Setting::default() });
        let local = world.run(run);
        world.require(says_the_same(&dry, &local), "a dry run says what the real one does");
        for (other, name) in [(pushed, "a push"), (reviewed, "an untouched review")] {
            let agree = says_the_same(&other, &local) && other.tip == local.tip;
            world.require(agree, &format!("{name} gives what a local run gives"));
        }
        Verdict::Holds
    });
}

fn says_the_same(one: &Report, other: &Report) -> bool {
    let fields = ["outcome", "code", "tree", "parent", "added", "modified", "deleted"];
    one.code == other.code
        && fields.into_iter().all(|field| one.json[field] == other.json[field])
        && one.warnings("code") == other.warnings("code")
}

#[test]
fn a_run_that_loses_a_race_gives_what_it_gives_after_the_winner() {
    walk("lost races", lost_race);
}

fn lost_race(world: &mut World, rng: &mut Rng, run: &Run) -> Verdict {
    let rival = Run::draw(rng, &world.tip).with("--message=Rival");
    let winner = world.run(&rival);
    if winner.code != 0 || world.run(run).code != 0 {
        return Verdict::DoesNotApply;
    }
    // Without a review, only an update gives a local rival its moment.
    let route = if run.has("--update") { Route::Local } else { Route::Push };
    let raced = world.run_in(run, Setting { route, rival: Some(&rival), ..Setting::default() });
    world.require(raced.met_rival, "the run meets its rival");

    // These two choose their commit once, so they may give way, but never take the rival's commit.
    if run.has_any(&["--amend", "--undo"]) && raced.code != 0 {
        world.require(raced.tip == winner.tip, "a run that gives way leaves the winner's commit");
        return Verdict::Holds;
    }
    // The site also leaves out what the parent of the undone commit protects, so a rival's change
    // there is outside it for this undo, and inside it for a later one.
    let before = world.tip_tree();
    let moves_place = [winner.tip.clone(), world.parent_or_tip()]
        .iter()
        .any(|commit| world.tree(commit).protected() != before.protected());
    if run.has("--undo") && (moves_place || rival.takes_back() || rival.rewrites_history()) {
        return Verdict::DoesNotApply;
    }
    let later = world.run_in(run, Setting { tip: Some(winner.tip.as_str()), ..Setting::default() });
    world.require(raced.result() == later.result(), "a lost race gives what a later run gives");
    Verdict::Holds
}

#[test]
fn a_review_survives_a_race_that_is_lost_to_a_job_in_another_directory() {
    walk("reviews and races", |world, rng, run| {
        let reaches_the_other_job =
            run.rewrites_history() || run.has("--prune") || run.value("--into") == Some(".");
        if reaches_the_other_job || world.run(run).code != 0 {
            return Verdict::DoesNotApply;
        }
        let skipped = rng.choice(world.files_written_by(run)).filter(|_| rng.bool());
        let edit = skipped.map_or("true".to_owned(), |name| format!("skip-change {name}"));
        let slow_edit = format!("let-rival-win; {edit}");
        let rival = Run::bystander();
        let winner = world.run(&rival);

        let setting = Setting { editor: Some(slow_edit.as_str()), ..Setting::default() };
        let raced = world.run_in(run, Setting { rival: Some(&rival), ..setting });
        let later = world.run_in(run, Setting { tip: Some(winner.tip.as_str()), ..setting });
        let agree = raced.met_rival && raced.result() == later.result();
        world.require(agree, "a review and a lost race give what the same review gives later");
        Verdict::Holds
    });
}
