//! Random stacks, written by git and read by us, and the other way round.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use gix::ObjectId;
use gix::actor::Signature;
use gix::fs::SharedPermissions;
use gix::hash::Kind as Hash;
use tempfile::TempDir;

use super::{Reftable, exercise};
use crate::progress::Monitor;
use crate::refs::{Locking, Storage, Update, Value};
use crate::testing::{effort, git, git_reading, lacks_reftable};

struct Fixture {
    directory: TempDir,
    ours: Reftable,
    commits: Vec<ObjectId>,
    rng: Rng,
}

impl Fixture {
    fn new(seed: u64) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let mut rng = Rng::with_seed(seed);
        let path = directory.path();
        let hash = [Hash::Sha1, Hash::Sha256][seed as usize % 2];
        git(path, &["init", "--bare", "--ref-format=reftable", &format!("--object-format={hash}")]);
        let settings = format!(
            "[user]\nname = T\nemail = t@example.com\n[core]\nlogAllRefUpdates = always\n\
             [reftable]\nblockSize = {}\nrestartInterval = {}\nindexObjects = {}\n",
            [400, 512, 4096, 65536][seed as usize / 2 % 4],
            rng.usize(1..40),
            rng.bool(),
        );
        fs::write(
            path.join("config"),
            fs::read_to_string(path.join("config")).unwrap() + &settings,
        )
        .unwrap();
        let tree = git(path, &["write-tree"]);
        let commit = |message| {
            git(path, &["commit-tree", "-m", message, tree.trim()]).trim().parse().unwrap()
        };
        let commits = ["a", "b", "c"].map(commit).into();
        Self { ours: Reftable::new(path, hash), directory, commits, rng }
    }

    fn path(&self) -> &Path {
        self.directory.path()
    }

    fn names(&mut self, most: usize) -> Vec<String> {
        let name = |rng: &mut Rng| {
            let directory = ["heads/", "tags/v", "remotes/a/", "remotes/a-b/x/"][rng.usize(..4)];
            format!("refs/{directory}{}", rng.usize(..most.max(20)))
        };
        let mut names: Vec<_> =
            (0..self.rng.usize(1..=most)).map(|_| name(&mut self.rng)).collect();
        names.sort();
        names.dedup();
        names
    }

    fn let_git_write(&mut self, most: usize) {
        let mut commands = String::new();
        for name in self.names(most) {
            match self.commits.get(self.rng.usize(..4)) {
                Some(id) => writeln!(commands, "update {name} {id}").unwrap(),
                None => writeln!(commands, "delete {name}").unwrap(),
            }
        }
        let path = self.directory.path();
        let id = self.commits[0].to_string();
        git_reading(path, &["update-ref", "-m", "by git", "--stdin"], &commands);
        match self.rng.usize(..8) {
            0 => git(path, &["pack-refs"]),
            1 => git(path, &["tag", "-f", "-m", "Annotated", "annotated", &id]),
            2 => git(path, &["symbolic-ref", "HEAD", "refs/heads/other"]),
            3 => git(path, &["reflog", "expire", "--expire=all", "--all"]),
            _ => String::new(),
        };
    }

    /// Points random refs at the first commit with our writer, and returns their names.
    fn write(&mut self, most: usize, message: &str) -> Vec<String> {
        let names = self.names(most);
        let updates = names.iter().rev().map(|name| Update {
            name: name.as_bytes(),
            old: None,
            new: self.commits[0],
            log_message: message.as_bytes(),
            starts_log: true,
        });
        let time = gix::date::Time::new(1_700_000_000, -12600);
        let committer = Signature { name: "Us".into(), email: "us@example.com".into(), time };
        let locking = Locking {
            sharing: SharedPermissions::Umask,
            block_size: 4096,
            monitor: &Monitor::default(),
        };
        self.ours.lock(&[], locking).unwrap().commit(&Vec::from_iter(updates), &committer).unwrap();
        names
    }

    fn refs_by_git(&self) -> String {
        git(self.path(), &["for-each-ref", "--format=%(refname) %(objectname)"])
    }

    fn logs_by_git(&self) -> Vec<String> {
        let format = "--format=%gD %H %gs";
        let logs =
            git(self.path(), &["log", "-g", "--date=unix", format, "--glob=refs/[hr]*", "--"]);
        let mut lines: Vec<_> = logs.lines().map(|line| line.replace("refs/", "")).collect();
        lines.sort();
        lines
    }

    fn check_agreement(&self) {
        let mut refs = String::new();
        let mut logs = Vec::new();
        for name in self.ours.list(b"refs/").unwrap() {
            let Some(Value::Id(id)) = self.ours.read(&name).unwrap() else { panic!("{name}") };
            writeln!(refs, "{name} {id}").unwrap();
            assert_eq!(self.ours.read(format!("{name}x").as_bytes()).unwrap(), None);
            for entry in
                self.ours.log(&name).unwrap().iter().filter(|_| !name.starts_with(b"refs/t"))
            {
                let line = format!("{name}@{{{}}} {} {}", entry.seconds, entry.new, entry.message);
                logs.push(line.replace("refs/", ""));
            }
        }
        logs.sort();
        assert_eq!(refs, self.refs_by_git());
        assert_eq!(logs, self.logs_by_git());
        let head = git(self.path(), &["symbolic-ref", "HEAD"]);
        assert_eq!(self.ours.read(b"HEAD").unwrap(), Some(Value::Symbolic(head.trim().into())));
        let remotes = self.ours.directories_in(b"refs/remotes/").unwrap();
        for remote in ["a", "a-b"] {
            assert!(
                remotes.contains(&remote.into()) || !refs.contains(&format!("remotes/{remote}/"))
            );
        }
    }
}

#[test]
fn we_read_what_git_writes() {
    for seed in (0..8).take_while(|_| !lacks_reftable()) {
        let mut fixture = Fixture::new(seed);
        for most in [effort(90, 900), 3, effort(20, 200), 30, 1, 5] {
            fixture.let_git_write(most);
            fixture.check_agreement();
        }
    }
}

#[test]
fn git_reads_what_we_write_and_compact() {
    for seed in (0..8).take_while(|_| !lacks_reftable()) {
        let mut fixture = Fixture::new(seed);
        for (round, most) in [2, effort(150, 1500), 1, 40, effort(70, 700)].into_iter().enumerate()
        {
            fixture.let_git_write(effort(20, 200));
            let refs = fixture.refs_by_git();
            let mut logs = fixture.logs_by_git();
            let names = fixture.write(most, &format!("round\n{round}"));
            let id = fixture.commits[0];

            let is_kept =
                |line: &&str| !names.iter().any(|name| line.starts_with(&format!("{name} ")));
            let mut expected: Vec<_> = refs.lines().filter(is_kept).map(String::from).collect();
            expected.extend(names.iter().map(|name| format!("{name} {id}")));
            expected.sort();
            assert_eq!(Vec::from_iter(fixture.refs_by_git().lines()), expected);
            let logged = names.iter().filter(|name| !name.starts_with("refs/t"));
            logs.extend(
                logged.map(|name| format!("{}@{{1700000000}} {id} round {round}", &name[5..])),
            );
            logs.sort();
            assert_eq!(fixture.logs_by_git(), logs);
            fixture.check_agreement();
        }
    }
}

#[test]
fn git_searches_an_index_of_several_levels() {
    if lacks_reftable() {
        return;
    }
    let mut fixture = Fixture::new(4);
    let names = fixture.write(250_000, "many");
    assert!(names.len() > 100_000, "{}", names.len());
    for name in names.iter().step_by(9973).chain(names.last()) {
        let entry = git(fixture.path(), &["log", "-g", "--format=%H %gd %gn", "--date=raw", name]);
        assert!(entry.starts_with(&fixture.commits[0].to_string()), "{entry}");
        assert!(entry.ends_with("@{1700000000 -0330} Us\n"), "{entry}");
        assert_eq!(fixture.ours.log(name.as_bytes()).unwrap().len(), 1);
    }
}

#[test]
fn damage_never_panics_and_every_cut_is_noticed() {
    if lacks_reftable() {
        return;
    }
    let mut fixture = Fixture::new(0);
    fixture.let_git_write(120);
    git(fixture.path(), &["pack-refs"]);
    let table = fs::read(&fixture.ours.stack().unwrap().layers[0].path).unwrap();
    exercise(table.clone()).unwrap();
    assert!((0..table.len()).all(|length| exercise(table[..length].into()).is_err()));
    let mut flip = || {
        let mut copy = table.clone();
        copy[fixture.rng.usize(..table.len())] ^= 1 << fixture.rng.u8(..8);
        exercise(copy)
    };
    // The format has no checksum over ids, names and padding.
    assert!((0..1500).filter(|_| flip().is_err()).count() > 500);
}
