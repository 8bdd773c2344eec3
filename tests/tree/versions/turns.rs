//! mike and offbranch take random turns on one branch, among other jobs. No model says what the
//! branch should hold: each of our turns is judged by what a visitor and those jobs would find.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::fixture::{Run, Site};
use super::published::{Published, is_at_or_below};
use super::real_mike::Mike;
use crate::harness::{rounds, seeds};

const VERSIONS: [&str; 7] = ["0.9", "1.0", "1.9", "1.10", "2.0rc1", "2.0", "dev"];
const ALIASES: [&str; 2] = ["latest", "stable"];
const ALIAS_TYPES: [&str; 2] = ["symlink", "copy"];

/// A command of offbranch.
struct Turn {
    options: String,
    duty: Duty,
    /// The paths that it may delete although they are protected.
    aimed_at: Vec<String>,
}

/// How much a turn has to do with the versions.
#[derive(Clone, Copy, PartialEq)]
enum Duty {
    /// It has an option for versions, so it answers for all of the layout.
    OwnsLayout,
    /// It answers for what it changes.
    Bystander,
    /// It takes a commit back, which may conflict with a later one.
    TakesBack,
}

struct Game<'a> {
    site: &'a Site,
    rng: Rng,
    /// Where the versions lie.
    directory: &'static str,
    /// The commands so far, for the message of a failure.
    log: String,
}

impl Game<'_> {
    fn pick<T>(&mut self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        self.rng.choice(Vec::from_iter(choices))
    }

    fn path(&self, name: &str) -> String {
        format!("{}/{name}", self.directory).trim_start_matches("./").into()
    }

    /// Gives the next build a page that no other has.
    fn build(&self) {
        self.site.repo.write("site/index.html", self.log.len().to_string());
    }

    /// A listed version that exists, and a name of it: its own, or an alias.
    fn pick_listed(&mut self, layout: &Published) -> Option<(String, String)> {
        let present = layout.versions().into_iter().filter(|version| layout.has(&version.name));
        let version = self.pick(present)?;
        let name = self.pick(version.aliases.into_iter().chain([version.name.clone()]))?;
        Some((version.name, name))
    }

    fn turn_of_mike(&mut self, mike: &mut Mike, layout: &Published) {
        let new = self.pick(VERSIONS).unwrap();
        let alias = self.pick(ALIASES).unwrap();
        let alias_type = self.pick(ALIAS_TYPES).unwrap();
        let command = match (self.rng.u8(..6), self.pick_listed(layout)) {
            (0, Some((_, name))) => format!("delete {name}"),
            (1, Some((_, name))) => format!("set-default {name}"),
            (2, Some((version, _))) => {
                format!("alias -u {version} {alias} --alias-type {alias_type}")
            }
            (3, _) => format!("deploy {new} --alias-type {alias_type}"),
            _ => format!("deploy -u {new} {alias} --alias-type {alias_type}"),
        };
        self.build();
        self.log += &format!("mike {command}\n");
        mike.run(&format!("{command} --deploy-prefix '{}'", self.directory.replace('.', "")));
    }

    /// The paths that go with a name: the name itself, and the aliases of a version.
    fn with_aliases(&self, layout: &Published, name: &str) -> Vec<String> {
        let version = layout.versions().into_iter().find(|version| version.name == name);
        let aliases = version.into_iter().flat_map(|version| version.aliases);
        aliases.chain([name.into()]).map(|name| self.path(&name)).collect()
    }

    fn choose_turn(&mut self, layout: &Published) -> Turn {
        let into = format!("--into {}", self.directory);
        let new = self.pick(VERSIONS).unwrap();
        let alias = self.pick(ALIASES).unwrap();
        let alias_type = self.pick(["", "--alias-type symlink", "--alias-type copy"]).unwrap();
        let number = self.rng.u8(1..4);
        let prune = format!("--prune '{}={number}'", self.path("[0-9]*"));
        let without_alias = layout.versions().into_iter().filter(|it| it.aliases.is_empty());
        let prunable = without_alias.filter(|it| it.name != "dev").map(|it| self.path(&it.name));
        let prunable = Vec::from_iter(prunable);
        let turn = |duty, options, aimed_at| Turn { options, duty, aimed_at };
        match (self.rng.u8(..13), self.pick_listed(layout)) {
            (0, Some((_, name))) => turn(
                Duty::OwnsLayout,
                format!("{into} --remove-version {name}"),
                self.with_aliases(layout, &name),
            ),
            (1, Some((_, name))) => turn(
                Duty::Bystander,
                format!("--remove {}", self.path(&name)),
                self.with_aliases(layout, &name),
            ),
            (2, Some((version, _))) => turn(
                Duty::OwnsLayout,
                format!("{into} --doc-version {version} --move-alias {alias} {alias_type}"),
                Vec::new(),
            ),
            (3, Some((_, name))) => {
                turn(Duty::OwnsLayout, format!("{into} --default-version {name}"), Vec::new())
            }
            (4, Some((version, _))) => {
                turn(Duty::Bystander, format!("--into {} site:.", self.path(&version)), Vec::new())
            }
            (5, Some((version, _))) => turn(
                Duty::TakesBack,
                format!("--undo --into {}", self.path(&version)),
                self.with_aliases(layout, &version),
            ),
            (6, Some(_)) => turn(Duty::Bystander, prune, prunable),
            (7, _) => self.choose_revert(layout),
            (8, _) => {
                let preview = self.path(&format!("pr/{number}"));
                let options = format!("--into {preview} site:. --protect {preview}");
                turn(Duty::Bystander, options, Vec::new())
            }
            (9, _) => turn(Duty::Bystander, "site/index.html:about.html".into(), Vec::new()),
            (10, _) => turn(
                Duty::OwnsLayout,
                format!("{into} --doc-version {new} site:. {prune}"),
                prunable,
            ),
            _ => turn(
                Duty::OwnsLayout,
                format!("{into} --doc-version {new} site:. --alias {alias} {alias_type}"),
                Vec::new(),
            ),
        }
    }

    /// A revert is aimed at what its commit added, and at the aliases of a version among that.
    fn choose_revert(&mut self, layout: &Published) -> Turn {
        let commit = format!("pages~{}", self.rng.u8(..2));
        let read = |revision: &str| Published::read(&self.site.repo, "git", revision);
        let earlier = read(&format!("{commit}^"));
        let later = read(&commit);
        let names = VERSIONS.into_iter().chain(ALIASES).chain(["pr/1", "pr/2", "pr/3"]);
        let names = names.chain(["versions.json", "index.html"]);
        let added =
            names.filter(|name| later.has(&self.path(name)) && !earlier.has(&self.path(name)));
        let aimed_at = added.flat_map(|name| self.with_aliases(layout, name)).collect();
        Turn { options: format!("--revert {commit}"), duty: Duty::TakesBack, aimed_at }
    }

    fn judge(&self, turn: &Turn, run: &Run, before: &Published, after: &Published) {
        let story = format!("{}{}", self.log, run.outcome);
        if run.json["outcome"] == "error" {
            assert!(turn.duty == Duty::TakesBack, "{story}");
            assert_eq!(run.json["code"], "offbranch::conflict", "{story}");
            assert_eq!(before, after, "{story}");
            return;
        }

        let old_faults = before.below(self.directory).faults();
        let faults = after.below(self.directory).faults();
        let own_faults =
            if turn.duty == Duty::OwnsLayout { faults.clone() } else { &faults - &old_faults };
        let has_warned = run.warnings().contains("broken_versions");
        assert!(own_faults.is_empty() || has_warned, "{own_faults:?} and no warning\n{story}");
        assert!(!faults.is_empty() || !has_warned, "a warning without a fault\n{story}");
        // A warning is no excuse where the branch has given the list into offbranch's care.
        if after.protected().contains(&&*self.path("versions.json")) && turn.duty != Duty::TakesBack
        {
            assert_eq!(&faults - &old_faults, BTreeSet::new(), "{story}");
        }

        // The redirect has no more use once the last version has gone.
        let is_needed = |path: &str| {
            path != self.path("index.html") || !after.below(self.directory).versions().is_empty()
        };
        for path in before.protected().into_iter().filter(|path| before.has(path)) {
            let is_aimed_at = turn.aimed_at.iter().any(|it| is_at_or_below(path, it));
            let is_lost = !after.has(path) && is_needed(path);
            let own_name = path.rsplit('/').next().unwrap_or(path);
            let is_named = run.json["warnings"].as_array().unwrap().iter().any(|warning| {
                warning["code"] == "offbranch::deletes_alias"
                    && warning["message"].as_str().unwrap().contains(&format!("'{own_name}'"))
            });
            assert!(!is_lost || is_aimed_at || has_warned || is_named, "{path} is gone\n{story}");
            if path.contains("pr/") && turn.duty != Duty::TakesBack && !turn.options.contains(path)
            {
                assert_eq!(after.below(path), before.below(path), "{path}\n{story}");
            }
        }
    }
}

#[test]
fn the_layout_holds_together_while_mike_and_offbranch_take_turns() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    for seed in seeds(2, 40) {
        let mut game = Game {
            site: &site,
            rng: Rng::with_seed(seed),
            directory: [".", "docs"][seed as usize % 2],
            log: format!("seed {seed}\n"),
        };
        // Two commits come first, so that every revert finds a commit with a parent.
        site.repo.sh("git update-ref -d refs/heads/pages");
        site.edit_with_git("touch .nojekyll");
        site.edit_with_git("touch about.html");
        game.turn_of_mike(&mut mike, &Published::default());
        let mut tip = site.tip();
        for _ in 0..rounds(24, 60) {
            let layout = tip.below(game.directory);
            if game.rng.u8(..3) == 0 {
                game.turn_of_mike(&mut mike, &layout);
                tip = site.tip();
                continue;
            }
            let turn = game.choose_turn(&layout);
            game.build();
            game.log += &format!("offbranch {}\n", turn.options);
            let run = site.run(&turn.options);
            let before = std::mem::replace(&mut tip, site.tip());
            game.judge(&turn, &run, &before, &tip);
        }
    }
}
