//! Random sequences of runs, held against a small model of the tree.
//!
//! The runs draw from all options that shape the tree, with edits in the review, LFS rules, rivals
//! and lost replies. A new option belongs in `Run`, with its effect in `Run::apply`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use crate::harness::{Ending, Front, Sandbox, Stage, seeds};

const NAMES: [&str; 7] = ["a", "b.txt", "m.bin", "m.dat", "d/x", "d/y.txt", "d/m.bin"];
const DIRECTORIES: [&str; 7] = ["v1", "v2", "v10", "pr/1", "pr/2", "d", "."];
const PATHSPECS: [&str; 7] = ["a", "d", "pr", "pr/1", "v2", "*.txt", ".gitattributes"];
const RULE: &str = "*.bin filter=lfs";
/// `main` starts with a pointer to this content, which the store lacks until a run gives it.
const BARE: (&str, &str) =
    ("m.bin 0\n", "41f04dc91456f19b609963198ffdeba500ad947d34fef4021b8f9dad6955b1c7");
const RUNS_A_SEED: usize = 12;
const VERSIONS: [&str; 3] = ["v10", "v2", "v1"];
const KEEP_LIST: &str = ".offbranch-keep";
const DAY: usize = 86_400;

#[derive(Clone, Debug, PartialEq)]
enum Entry {
    File(String),
    /// With the content that it stands for.
    Pointer(String),
    Link(String),
    /// The paths that `.offbranch-keep` lists, or the versions in `versions.json`.
    Names(BTreeSet<String>),
    /// The page that leads to this version or alias.
    Redirect(String),
}

type Tree = BTreeMap<String, Entry>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum History {
    #[default]
    Append,
    Amend,
    Discard,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Edit {
    /// Renames `m.bin` to `m2.dat`, and `m.dat` to `m2.bin`, if they are given and new.
    Rename,
    /// Leaves the change to this file out.
    Skip(&'static str),
}

/// What happens when the run's first push arrives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Interference {
    /// A rival adds a line to `log`, as an update does.
    rival: bool,
    /// An identical job is a moment ahead.
    twin: bool,
    loses_reply: bool,
}

#[derive(Debug, Default)]
struct Run {
    site: BTreeMap<String, String>,
    into: Option<&'static str>,
    exclude: Option<&'static str>,
    include: Option<&'static str>,
    gives_rule: bool,
    link: Option<&'static str>,
    add: bool,
    keep: Vec<&'static str>,
    remove: Option<&'static str>,
    prune: Option<usize>,
    update: bool,
    from_main: bool,
    history: History,
    allow_empty: bool,
    ignores_text: bool,
    protect: Option<&'static str>,
    no_overwrite: bool,
    /// Whether `d` of `main` is copied to `c`.
    copies: bool,
    /// Whether previews expire after two days. Each run is a day after the last.
    expires: bool,
    /// Whether `into` is given as a version, with the alias `stable`.
    is_version: bool,
    remove_version: Option<&'static str>,
    /// The tree before the tip, if the tip is reverted.
    reverts_to: Option<Tree>,
    edit: Option<Edit>,
    interference: Interference,
}

fn is_below(name: &str, directory: &str) -> bool {
    directory == "." || name == directory || name.starts_with(&format!("{directory}/"))
}

fn matches(pathspec: &str, name: &str) -> bool {
    pathspec.strip_prefix('*').map_or(is_below(name, pathspec), |end| name.ends_with(end))
}

fn has(tree: &Tree, path: &str) -> bool {
    tree.keys().any(|name| is_below(name, path))
}

fn names_in(tree: &Tree, list: &str) -> BTreeSet<String> {
    if let Some(Entry::Names(names)) = tree.get(list) { names.clone() } else { BTreeSet::new() }
}

fn set_keep_list(tree: &mut Tree, paths: BTreeSet<String>) {
    tree.remove(KEEP_LIST);
    tree.extend((!paths.is_empty()).then(|| (KEEP_LIST.into(), Entry::Names(paths))));
}

/// `tip` without what its last commit has changed. Only a rival's `log` can have come since.
fn reverted(tip: &Tree, before: &Tree) -> Tree {
    let mut tree = before.clone();
    tree.extend(
        tip.get("log")
            .filter(|it| matches!(it, Entry::File(text) if text.ends_with("rival\n")))
            .map(|it| ("log".into(), it.clone())),
    );
    let mut paths = names_in(tip, KEEP_LIST);
    paths.retain(|path| has(&tree, path));
    set_keep_list(&mut tree, &paths | &names_in(before, KEEP_LIST));
    tree
}

impl Run {
    fn draw(rng: &mut Rng, has_tip: bool, pushes: bool) -> Self {
        let mut one_in = {
            let mut rng = rng.fork();
            move |odds| rng.u8(..odds) == 0
        };
        let mut run = Self {
            add: one_in(4),
            keep: (0..rng.usize(..5).saturating_sub(2))
                .filter_map(|_| rng.choice(PATHSPECS))
                .collect(),
            remove: rng.choice(PATHSPECS).filter(|_| one_in(5)),
            prune: one_in(4).then(|| rng.usize(1..3)),
            update: one_in(3),
            from_main: one_in(5),
            allow_empty: one_in(10),
            ignores_text: one_in(4),
            protect: rng.choice(["pr", "pr/1", "v2", "d"]).filter(|_| one_in(4)),
            no_overwrite: one_in(8),
            expires: one_in(5),
            ..Self::default()
        };
        if !one_in(6) || run.remove.is_none() && run.prune.is_none() && !run.update {
            let names = NAMES.into_iter().filter(|name| *name == "a" || one_in(2));
            run.site =
                names.map(|name| (name.into(), format!("{name} {}\n", rng.u8(..2)))).collect();
            run.into = rng.choice(DIRECTORIES).filter(|_| one_in(2));
            run.exclude = rng.choice(["d", "*.txt"]).filter(|_| one_in(5));
            run.include = rng.choice(["*.bin", "*.txt"]).filter(|_| one_in(6));
            run.gives_rule = one_in(3);
            run.link = rng.choice(["v1", "v2"]).filter(|_| one_in(5));
            run.copies = run.into.is_some() && run.include.is_none() && one_in(3);
            run.is_version = run.into.is_some_and(|it| VERSIONS.contains(&it)) && !one_in(3);
        }
        run.history = match rng.u8(..8) {
            0 if has_tip => History::Amend,
            1 | 2 => History::Discard,
            _ => History::Append,
        };
        let edits = [Edit::Rename, Edit::Rename, Edit::Skip(".gitattributes"), Edit::Skip("a")];
        run.edit = rng.choice(edits).filter(|_| one_in(3));
        if pushes && has_tip && run.edit.is_none() && run.history == History::Append {
            let twin = run.update && one_in(2);
            run.interference =
                Interference { twin, rival: !twin && one_in(3), loses_reply: !twin && one_in(3) };
        }
        run
    }

    /// Now and then, a run that takes something back takes the place of this one.
    fn or_undoing(self, rng: &mut Rng, tip: Option<&Tree>, before: Option<Tree>) -> Self {
        let Some(tip) = tip else { return self };
        let version =
            rng.choice(VERSIONS).filter(|it| names_in(tip, "versions.json").contains(*it));
        let touches_log = before.as_ref().is_some_and(|it| it.get("log") != tip.get("log"));
        let interference = Interference { twin: false, ..self.interference };
        match rng.u8(..6) {
            0 if before.is_some() && !touches_log => {
                Self { reverts_to: before, interference, ..Self::default() }
            }
            1 | 2 if version.is_some() => {
                Self { remove_version: version, interference, ..Self::default() }
            }
            _ => self,
        }
    }

    fn options(&self) -> String {
        let with_values = [
            (if self.is_version { "doc-version" } else { "into" }, self.into.map(String::from)),
            ("alias", self.is_version.then(|| "stable".into())),
            ("remove-version", self.remove_version.map(String::from)),
            ("protect", self.protect.map(String::from)),
            ("copy", self.copies.then(|| "c=main:d".into())),
            ("revert", self.reverts_to.as_ref().map(|_| "pages".into())),
            ("prune", self.expires.then(|| "pr/*=2d".into())),
            ("exclude", self.exclude.map(String::from)),
            ("include", self.include.map(String::from)),
            ("include", self.include.map(|_| "/a".into())),
            ("remove", self.remove.map(String::from)),
            ("prune", self.prune.map(|count| format!("v*={count}"))),
            ("from", self.from_main.then(|| "main".into())),
            ("ignore-changes-in", self.ignores_text.then(|| "*.txt".into())),
        ];
        let keep = self.keep.iter().map(|it| ("keep", Some((*it).into())));
        let valued = with_values
            .into_iter()
            .chain(keep)
            .filter_map(|(name, value)| Some(format!("--{name} '{}'", value?)));
        let link = format!("--link latest={}", self.link.unwrap_or_default());
        let rule = format!("--text '.gitattributes={RULE}'");
        let flags = [
            (self.add, "--add"),
            (self.no_overwrite, "--no-overwrite"),
            (self.allow_empty, "--allow-empty"),
            (self.history == History::Amend, "--amend"),
            (self.history == History::Discard, "--no-history"),
            (self.edit.is_none(), "--no-edit"),
            (!self.site.is_empty(), "../site:."),
            (self.into.is_some(), "--at-root"),
            (self.gives_rule, &rule),
            (self.link.is_some(), &link),
            (self.update, "--update 'log=cat; echo ours'"),
        ];
        let flags = flags.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.into());
        Vec::from_iter(valued.chain(flags)).join(" ")
    }

    fn given(&self) -> Tree {
        let is_taken = |name: &str| {
            !self.exclude.is_some_and(|it| matches(it, name))
                && self.include.is_none_or(|it| name == "a" || matches(it, name))
        };
        let directory =
            self.into.filter(|it| *it != ".").map_or(String::new(), |it| format!("{it}/"));
        let files = self.site.iter().filter(|(name, _)| is_taken(name));
        let mut given = Tree::from_iter(
            files.map(|(name, text)| (format!("{directory}{name}"), Entry::File(text.clone()))),
        );
        given.extend(
            self.gives_rule.then(|| (".gitattributes".into(), Entry::File(format!("{RULE}\n")))),
        );
        given
            .extend(self.copies.then(|| (format!("{directory}c/x"), Entry::File("main\n".into()))));
        given.extend(self.link.map(|target| ("latest".into(), Entry::Link(target.into()))));
        given
    }

    fn is_kept(&self, name: &str) -> bool {
        self.keep.iter().any(|it| matches(it, name))
    }

    /// What stays of `base`, given the `protected` paths.
    fn carried(&self, base: &Tree, protected: &BTreeSet<String>) -> Tree {
        let keeps_the_rest = self.update
            || self.prune.is_some()
            || self.expires
            || self.from_main
            || self.remove.is_some() && self.keep.is_empty();
        let mut tree = base.clone();
        tree.retain(|name, _| {
            let mut guards = protected.iter().filter(|path| is_below(name, path));
            let is_shielded =
                guards.clone().any(|path| !self.into.is_some_and(|it| is_below(it, path)));
            let is_removed = self
                .remove
                .is_some_and(|it| matches(it, name) && guards.all(|path| is_below(it, path)));
            let stays = match self.into {
                _ if self.add || self.site.is_empty() => true,
                Some(into) => !is_below(name, into),
                None => keeps_the_rest,
            };
            (stays || is_shielded || self.is_kept(name)) && !is_removed
        });
        tree
    }

    /// Prunes `tree`, and returns what has gone. `aged` is the tree of two days ago.
    fn pruned(&self, tree: &mut Tree, aged: Option<&Tree>) -> Vec<&'static str> {
        let below = |tree: &Tree, path| {
            Tree::from_iter(tree.clone().into_iter().filter(|(name, _)| is_below(name, path)))
        };
        let versions =
            VERSIONS.into_iter().filter(|it| has(tree, it)).skip(self.prune.unwrap_or(usize::MAX));
        let is_stale = |path: &&'static str| {
            self.expires
                && has(tree, path)
                && aged.is_some_and(|it| below(it, path) == below(tree, path))
        };
        let mut surplus =
            Vec::from_iter(versions.chain(["pr/1", "pr/2"].into_iter().filter(is_stale)));
        surplus.retain(|path| {
            let is_linked = tree.values().any(|it| *it == Entry::Link((*path).into()));
            !is_linked && !self.is_kept(path) && !has(&self.given(), path)
        });
        tree.retain(|name, _| !surplus.iter().any(|it| is_below(name, it)) || self.is_kept(name));
        surplus
    }

    /// Brings the list, the alias and the redirect in step. Returns what it has looked after.
    fn keep_versions(&self, tree: &mut Tree) -> Vec<String> {
        let (mut listed, mut touched) = (names_in(tree, "versions.json"), Vec::new());
        let given = self.into.filter(|_| self.is_version);
        tree.retain(|name, _| !self.remove_version.is_some_and(|it| is_below(name, it)));
        listed.extend(given.map(String::from));
        touched.extend(
            listed
                .iter()
                .cloned()
                .chain(["stable", "index.html", "versions.json"].map(String::from)),
        );
        listed.retain(|it| has(tree, it));
        let holds = |it: &&str| {
            listed.contains(*it) && tree.get("stable") == Some(&Entry::Link((*it).into()))
        };
        let holder = VERSIONS.into_iter().find(|it| holds(it) || Some(*it) == given);
        let is_target = |it: &&str| tree.get("index.html") == Some(&Entry::Redirect((*it).into()));
        let mut left = VERSIONS.into_iter().filter(|it| listed.contains(*it));
        let target = holder.map(|_| "stable").or(left.clone().find(is_target)).or(left.next());
        tree.retain(|name, _| name != "stable" && name != "index.html");
        tree.extend(holder.map(|it| ("stable".into(), Entry::Link(it.into()))));
        tree.extend(target.map(|it| ("index.html".into(), Entry::Redirect(it.into()))));
        tree.insert("versions.json".into(), Entry::Names(listed));
        touched
    }

    /// The tree after the run, given the branch's tip. None if the run is refused.
    fn apply(
        &self,
        tip: Option<&Tree>,
        [main, aged]: [Option<&Tree>; 2],
        has_lfs: bool,
    ) -> Option<Tree> {
        if let Some(before) = &self.reverts_to {
            return Some(reverted(tip?, before));
        }
        let starts = self.from_main && (tip.is_none() || self.history == History::Discard);
        let old = tip.or(main.filter(|_| starts)).cloned().unwrap_or_default();
        let mut protected = names_in(&old, KEEP_LIST);
        protected.extend(self.protect.map(String::from));
        let mut base = if starts { main?.clone() } else { old.clone() };
        if let Some(tip) = tip.filter(|_| starts) {
            let is_protected =
                |name: &str| protected.iter().any(|it| is_below(name, it) && has(tip, it));
            base.retain(|name, _| !is_protected(name));
            base.extend(
                tip.clone()
                    .into_iter()
                    .filter(|(name, _)| self.is_kept(name) || is_protected(name)),
            );
        }
        let (mut tree, given) = (self.carried(&base, &protected), self.given());
        tree.extend(given.clone());
        let stored = as_stored(&tree, &given, has_lfs);
        // A link may move, but no file may take its place.
        let overwrites = |name: &String| match (old.get(name), &stored[name]) {
            (None, _) | (Some(Entry::Link(_)), Entry::Link(_)) => false,
            (Some(before), after) => before != after,
        };
        if self.no_overwrite && given.keys().any(overwrites) {
            return None;
        }

        let has_versions = self.is_version || self.remove_version.is_some();
        let mut touched = if has_versions { self.keep_versions(&mut tree) } else { Vec::new() };
        let pruned = self.pruned(&mut tree, aged);
        // Whichever option deletes a version, a protected list follows.
        let loses_version = protected.contains("versions.json")
            && names_in(&tree, "versions.json").iter().any(|it| !has(&tree, it));
        if has_versions || loses_version {
            touched.extend(self.keep_versions(&mut tree));
        }
        // A branch that starts at `main` may be a site that Jekyll builds.
        if has_versions && tip.is_none() && !starts {
            touched.push(".nojekyll".into());
            tree.insert(".nojekyll".into(), Entry::File(String::new()));
        }
        if self.update {
            tree.insert("log".into(), with_line(&base, "ours"));
        }
        let is_named = |path: &str| {
            pruned.contains(&path)
                || self.remove == Some(path)
                || touched.iter().any(|it| it == path)
        };
        protected.retain(|path| has(&tree, path) || !is_named(path) || self.protect == Some(path));
        protected.extend(touched.into_iter().filter(|path| has(&tree, path)));
        set_keep_list(&mut tree, protected);
        Some(self.reviewed(tree, old, has_lfs))
    }

    /// What lands of `tree`, once stamps are ignored and the diff is edited.
    fn reviewed(&self, mut tree: Tree, old: Tree, has_lfs: bool) -> Tree {
        let mut given = self.given();
        let stored = |tree: &Tree, given: &Tree| as_stored(tree, given, has_lfs);
        let planned = stored(&tree, &given);
        let differs = |name: &String| planned.get(name) != old.get(name);
        let is_stamp = |name: &String| {
            self.ignores_text
                && name.ends_with(".txt")
                && given.contains_key(name)
                && old.contains_key(name)
        };
        let counts = planned.keys().chain(old.keys()).any(|name| differs(name) && !is_stamp(name));
        if !counts && !self.allow_empty && self.history == History::Append {
            return old;
        }
        let changed =
            Vec::from_iter(planned.keys().chain(old.keys()).filter(|name| differs(name)).cloned());
        match self.edit {
            Some(Edit::Rename) => {
                for (from, to) in self.renames(&old) {
                    tree.remove(from);
                    given.extend(given.get(from).cloned().map(|entry| (to.into(), entry)));
                    given.remove(from);
                    tree.extend(given.clone());
                }
            }
            // A diff that is deleted whole leaves the files as they were given.
            Some(Edit::Skip(name))
                if changed.iter().any(|it| it != name) && changed.contains(&name.into()) =>
            {
                given.remove(name);
                tree.remove(name);
                tree.extend(old.get(name).map(|entry| (name.into(), entry.clone())));
            }
            _ => {}
        }
        stored(&tree, &given)
    }

    fn renames(&self, old: &Tree) -> impl Iterator<Item = (&'static str, &'static str)> {
        let given = self.given();
        [("m.bin", "m2.dat"), ("m.dat", "m2.bin")].into_iter().filter(move |(from, to)| {
            !old.contains_key(*from) && !old.contains_key(*to) && given.contains_key(*from)
        })
    }

    fn editor(&self, old: &Tree) -> String {
        match self.edit {
            Some(Edit::Skip(name)) => format!(
                "awk '/^diff --git/ {{ skips = $3 == \"a/{name}\" }} !skips' $1 > $1.new; mv $1.new $1"
            ),
            _ => self
                .renames(old)
                .map(|(from, to)| format!("sed -i 's,\\([ab]\\)/{from},\\1/{to},g' $1\n"))
                .collect(),
        }
    }
}

/// `tree` with a pointer for each `given` file that is under its rule.
fn as_stored(tree: &Tree, given: &Tree, has_lfs: bool) -> Tree {
    let mut tree = tree.clone();
    let is_ruled = has_lfs && tree.contains_key(".gitattributes");
    for (name, entry) in given.iter().filter(|(name, _)| is_ruled && name.ends_with(".bin")) {
        let Entry::File(text) = entry else { unreachable!() };
        tree.insert(name.clone(), Entry::Pointer(text.clone()));
    }
    tree
}

fn with_line(tree: &Tree, line: &str) -> Entry {
    match tree.get("log") {
        Some(Entry::File(old)) => Entry::File(format!("{old}{line}\n")),
        _ => Entry::File(format!("{line}\n")),
    }
}

fn stored_at(git_dir: &str, oid: &str) -> String {
    format!("{git_dir}/lfs/objects/{}/{}/{oid}", &oid[..2], &oid[2..4])
}

/// The tree of a branch as git has it. None if there is no such branch.
fn read(repo: &Sandbox, git_dir: &str, branch: &str) -> Option<Tree> {
    let listing = repo.sh(&format!(
        "cd {git_dir}; git ls-tree -r --format='%(objectname) %(objectmode) %(path)' {branch} 2>&- > $ROOT/listing || echo -n missing
         git cat-file --batch='@%(rest)' < $ROOT/listing"
    ));
    let entry = |text: &str| {
        let (head, content) = text.strip_suffix('\n').unwrap_or(text).split_once('\n').unwrap();
        let (mode, name) = head.split_once(' ').unwrap();
        let entry = match content.split_once("oid sha256:") {
            Some((_, oid)) => {
                let stored = std::fs::read_to_string(repo.path(stored_at(git_dir, &oid[..64])));
                Entry::Pointer(if oid.starts_with(BARE.1) {
                    BARE.0.into()
                } else {
                    stored.unwrap()
                })
            }
            None if name == KEEP_LIST => Entry::Names(
                content.lines().filter(|it| !it.starts_with('#')).map(String::from).collect(),
            ),
            None if name == "versions.json" => {
                let list: Vec<serde_json::Value> = serde_json::from_str(content).unwrap();
                Entry::Names(list.iter().map(|it| it["version"].as_str().unwrap().into()).collect())
            }
            None if name == "index.html" => Entry::Redirect(
                content.split_once("href=\"").unwrap().1.split_once('/').unwrap().0.into(),
            ),
            None if mode == "120000" => Entry::Link(content.into()),
            None => Entry::File(content.into()),
        };
        (name.to_owned(), entry)
    };
    (listing != "missing").then(|| format!("{listing}\n").split('@').skip(1).map(entry).collect())
}

/// The tree of the newest commit that, like all before it, is older than `limit`.
fn aged(repo: &Sandbox, git_dir: &str, limit: usize) -> Option<Tree> {
    let id = repo.sh(&format!(
        "(git -C {git_dir} log --reverse --format='%ct %H' pages 2>&- || :) | awk '$1 >= {limit} {{ late = 1 }} !late {{ id = $2 }} END {{ print id }}'"
    ));
    (!id.is_empty()).then(|| read(repo, git_dir, &id)).flatten()
}

/// A sandbox whose server meets the next push with what is put in the mutex.
fn set_up(pushes: bool) -> (Sandbox, Front, Arc<Mutex<Interference>>) {
    let (repo, next) =
        (Sandbox::new().with_server(), Arc::new(Mutex::new(Interference::default())));
    let planned = Arc::clone(&next);
    let front = Front::start(&repo, move |request| {
        let is_push = request.stage() == Stage::Push;
        let now = if is_push {
            std::mem::take(&mut *planned.lock().unwrap())
        } else {
            Interference::default()
        };
        if now.rival {
            request
                .sh("cd server.git; offbranch -q -b pages -m Rival --update 'log=cat; echo rival'");
        }
        if now.twin {
            request.pass();
        }
        let reply = request.pass();
        if now.loses_reply { reply.first_half(Ending::Silence) } else { reply }
    });
    repo.commit("d/x", "main\n", "Add more");
    let pointer =
        format!("version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 8\n", BARE.1);
    if pushes {
        repo.commit("m.bin", &pointer, "Add a pointer");
    }
    repo.set_origin(&front.url());
    repo.sh("git push -q ../server.git main; git config lfs.url $ROOT/server.git");
    (repo, front, next)
}

fn check_sequence(seed: u64) {
    let (rng, pushes) = (&mut Rng::with_seed(seed), seed % 4 != 3);
    let (repo, _front, next) = set_up(pushes);
    let (git_dir, command) = match pushes {
        true => ("../server.git", "offbranch --push -b pages -m Publish --json"),
        false => (".git", "offbranch -b pages -m Publish --json"),
    };
    if rng.bool() {
        repo.sh(&format!("git -C {git_dir} branch pages main"));
    }
    let (main, mut tip) = (read(&repo, git_dir, "main").unwrap(), read(&repo, git_dir, "pages"));
    for now in (0..RUNS_A_SEED).map(|day| 1_800_000_000 + day * DAY) {
        let run = Run::draw(rng, tip.is_some(), pushes).or_undoing(
            rng,
            tip.as_ref(),
            read(&repo, git_dir, "pages~"),
        );
        let aged = run.expires.then(|| aged(&repo, git_dir, now - 2 * DAY)).flatten();
        let others = [Some(&main), aged.as_ref()];
        let _ = std::fs::remove_dir_all(repo.path("../site"));
        run.site.iter().for_each(|(name, text)| repo.write(&format!("../site/{name}"), text));
        let old = tip.clone().or(run.from_main.then(|| main.clone())).unwrap_or_default();
        run.edit.inspect(|_| repo.editor(&run.editor(&old)));
        let line = format!("GIT_COMMITTER_DATE='@{now} +0000' {command} {}", run.options());
        let dry = repo.run(&format!("{line} --dry-run")).writes_nothing();
        *next.lock().unwrap() = run.interference;
        let real = repo.run(&line);
        let story = format!("seed {seed}: {run:?}\non {tip:?}\n{real}");
        if run.apply(tip.as_ref(), others, pushes).is_none() {
            assert!(real.code == Some(8) && real.stdout.contains("other content"), "{story}");
            continue;
        }
        assert!(matches!(real.code, Some(0 | 2 | 3)), "{story}");

        let met = if *next.lock().unwrap() == run.interference {
            Interference::default()
        } else {
            run.interference
        };
        if let Some(tip) = tip.as_mut().filter(|_| met.rival) {
            tip.insert("log".into(), with_line(tip, "rival"));
        } else if met.twin {
            tip = run.apply(tip.as_ref(), others, pushes);
        } else if run.edit.is_none() {
            let fields = ["outcome", "tree", "parent", "added", "modified", "deleted"];
            // Only the hint of a real run can name the commit to revert.
            let warnings = |it: serde_json::Value| {
                Vec::from_iter(it.as_array().unwrap().iter().map(|it| it["message"].clone()))
            };
            let [dry, real] = [&dry, &real].map(|it| {
                (
                    it.code,
                    fields.map(|field| it.json()[field].take()),
                    warnings(it.json()["warnings"].take()),
                )
            });
            assert_eq!(dry, real, "the dry run differs\n{story}");
        }
        let expected = run.apply(tip.as_ref(), others, pushes).unwrap();
        tip = read(&repo, git_dir, "pages");
        assert_eq!(tip.clone().unwrap_or_default(), expected, "{story}");
        let is_ruled =
            expected.contains_key(".gitattributes") && run.edit.is_none() && !run.ignores_text;
        if pushes && is_ruled && run.given().get("m.bin") == Some(&Entry::File(BARE.0.into())) {
            assert!(repo.path(stored_at(git_dir, BARE.1)).exists(), "content is missing\n{story}");
        }
    }
}

#[test]
fn random_runs_give_the_tree_of_the_model() {
    seeds(4, 40).for_each(check_sequence);
}
