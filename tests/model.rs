//! Random sequences of runs, held against a small model of the tree.
//!
//! The runs draw from all options that shape the tree, with edits in the review, LFS rules, rivals
//! and lost replies. A new option belongs in `Run`, with its effect in `Run::apply`.

use std::collections::BTreeMap;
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

#[derive(Clone, Debug, PartialEq)]
enum Entry {
    File(String),
    /// With the content that it stands for.
    Pointer(String),
    Link(String),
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
    /// Renames a new `m.bin` to `m2.dat`, and a new `m.dat` to `m2.bin`.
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
    edit: Option<Edit>,
    interference: Interference,
}

fn is_below(name: &str, directory: &str) -> bool {
    directory == "." || name == directory || name.starts_with(&format!("{directory}/"))
}

fn matches(pathspec: &str, name: &str) -> bool {
    pathspec.strip_prefix('*').map_or(is_below(name, pathspec), |end| name.ends_with(end))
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

    fn options(&self) -> String {
        let with_values = [
            ("into", self.into.map(String::from)),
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
        given.extend(self.link.map(|target| ("latest".into(), Entry::Link(target.into()))));
        given
    }

    /// The tree after the run, given the branch's tip and `main`.
    fn apply(&self, tip: Option<&Tree>, main: &Tree, has_lfs: bool) -> Tree {
        let is_kept = |name: &str| self.keep.iter().any(|it| matches(it, name));
        let starts = self.from_main && (tip.is_none() || self.history == History::Discard);
        let mut base = if starts { main.clone() } else { tip.cloned().unwrap_or_default() };
        if starts {
            base.extend(
                tip.cloned().unwrap_or_default().into_iter().filter(|(name, _)| is_kept(name)),
            );
        }
        let keeps_the_rest = self.update
            || self.prune.is_some()
            || self.from_main
            || self.remove.is_some() && self.keep.is_empty();
        let stays = |name: &str| match self.into {
            _ if self.add || self.site.is_empty() => true,
            Some(into) => !is_below(name, into),
            None => keeps_the_rest,
        };
        let mut tree = base.clone();
        tree.retain(|name, _| {
            (stays(name) || is_kept(name)) && !self.remove.is_some_and(|it| matches(it, name))
        });
        let mut given = self.given();
        tree.extend(given.clone());

        let versions =
            ["v1", "v2", "v10"].into_iter().filter(|it| tree.keys().any(|name| is_below(name, it)));
        for version in
            Vec::from_iter(versions).into_iter().rev().skip(self.prune.unwrap_or(usize::MAX))
        {
            let is_linked = tree.get("latest") == Some(&Entry::Link(version.into()));
            if !is_linked && !is_kept(version) && !given.keys().any(|name| is_below(name, version))
            {
                tree.retain(|name, _| !is_below(name, version) || is_kept(name));
            }
        }
        if self.update {
            tree.insert("log".into(), with_line(&base, "ours"));
        }

        let old = tip.or(starts.then_some(main)).cloned().unwrap_or_default();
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
                for (from, to) in [("m.bin", "m2.dat"), ("m.dat", "m2.bin")] {
                    if !old.contains_key(from) && !old.contains_key(to) && given.contains_key(from)
                    {
                        tree.remove(from);
                        given.extend(given.get(from).cloned().map(|entry| (to.into(), entry)));
                        given.remove(from);
                        tree.extend(given.clone());
                    }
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

    fn editor(&self, old: &Tree) -> String {
        let free = [("m.bin", "m2.dat"), ("m.dat", "m2.bin")]
            .into_iter()
            .filter(|(from, to)| !old.contains_key(*from) && !old.contains_key(*to));
        match self.edit {
            Some(Edit::Skip(name)) => format!(
                "awk '/^diff --git/ {{ skips = $3 == \"a/{name}\" }} !skips' $1 > $1.new; mv $1.new $1"
            ),
            _ => free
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
            None if mode == "120000" => Entry::Link(content.into()),
            None => Entry::File(content.into()),
        };
        (name.to_owned(), entry)
    };
    (listing != "missing").then(|| format!("{listing}\n").split('@').skip(1).map(entry).collect())
}

fn check_sequence(seed: u64) {
    let (rng, pushes) = (&mut Rng::with_seed(seed), seed % 4 != 3);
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
    let (git_dir, command) = match pushes {
        true => ("../server.git", "offbranch --push -b pages -m Publish --json"),
        false => (".git", "offbranch -b pages -m Publish --json"),
    };
    if rng.bool() {
        repo.sh(&format!("git -C {git_dir} branch pages main"));
    }
    let (main, mut tip) = (read(&repo, git_dir, "main").unwrap(), read(&repo, git_dir, "pages"));
    for _ in 0..RUNS_A_SEED {
        let run = Run::draw(rng, tip.is_some(), pushes);
        let _ = std::fs::remove_dir_all(repo.path("../site"));
        run.site.iter().for_each(|(name, text)| repo.write(&format!("../site/{name}"), text));
        let old = tip.clone().or(run.from_main.then(|| main.clone())).unwrap_or_default();
        run.edit.inspect(|_| repo.editor(&run.editor(&old)));
        let line = format!("{command} {}", run.options());
        let dry = repo.run(&format!("{line} --dry-run")).writes_nothing();
        *next.lock().unwrap() = run.interference;
        let real = repo.run(&line);
        let story = format!("seed {seed}: {run:?}\non {tip:?}\n{real}");
        assert!(matches!(real.code, Some(0 | 2 | 3)), "{story}");

        let met = if *next.lock().unwrap() == run.interference {
            Interference::default()
        } else {
            run.interference
        };
        if let Some(tip) = tip.as_mut().filter(|_| met.rival) {
            tip.insert("log".into(), with_line(tip, "rival"));
        } else if met.twin {
            tip = Some(run.apply(tip.as_ref(), &main, pushes));
        } else if run.edit.is_none() {
            let fields = ["outcome", "tree", "parent", "added", "modified", "deleted", "warnings"];
            let [dry, real] =
                [&dry, &real].map(|it| (it.code, fields.map(|field| it.json()[field].take())));
            assert_eq!(dry, real, "the dry run differs\n{story}");
        }
        let expected = run.apply(tip.as_ref(), &main, pushes);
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
