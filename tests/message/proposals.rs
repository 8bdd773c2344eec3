//! The message that is proposed from the sources' history.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::harness::{Sandbox, rounds, seeds};

fn divided(messages: &[&str]) -> String {
    messages.join(&format!("\n\n{}\n", "-".repeat(72))) + "\n"
}

#[track_caller]
fn proposal(repo: &Sandbox, line: &str) -> bstr::BString {
    repo.run(&format!("{line} -q --allow-empty --allow-empty-message")).exits(0);
    repo.message()
}

fn with_docs() -> Sandbox {
    let repo = Sandbox::new();
    repo.commit("docs/one", "1", "Write one\n\nWith a bödy.\n");
    repo.commit("docs/two", "2", "#12 Write two");
    repo.commit("code", "", "Write code");
    repo.touch("site/index");
    repo
}

#[test]
fn the_newest_commits_to_the_sources_are_proposed() {
    let repo = with_docs();
    assert_eq!(proposal(&repo, "offbranch site:. docs:"), "#12 Write two\n");
    assert_eq!(proposal(&repo, "offbranch a:code"), "Add a\n");
    assert_eq!(proposal(&repo, "cd docs; offbranch one"), "Write one\n\nWith a bödy.\n");
    assert_eq!(proposal(&repo, "offbranch ."), "Write code\n");
    let three = divided(&["#12 Write two", "Write one\n\nWith a bödy.", "Add a"]);
    assert_eq!(proposal(&repo, "offbranch -n 9 a docs:"), three);
    assert_eq!(proposal(&repo, "offbranch --number 9 -m Given a docs:"), "Given\n");
}

#[test]
fn paths_are_literal_and_must_be_in_head() {
    let repo = with_docs();
    repo.sh("git rm code; git commit -m 'Drop code'; touch code 'd*'");
    assert_eq!(proposal(&repo, "offbranch a code 'd*'"), "Add a\n");
    assert_eq!(proposal(&repo, "offbranch code site"), "");
    repo.run("offbranch --no-edit site:.").refuses("no message").says("-m").says("src:");
}

#[test]
fn sources_outside_the_working_tree_get_heads_messages() {
    let repo = with_docs();
    repo.touch("../out/index");
    assert_eq!(
        proposal(&repo, "offbranch -n2 ../out:."),
        divided(&["Write code", "#12 Write two"])
    );
    assert_eq!(proposal(&repo, "offbranch <(echo):x"), "Write code\n");
}

#[test]
fn an_unborn_head_proposes_nothing() {
    let repo = Sandbox::unborn();
    repo.touch("a");
    repo.run("offbranch a").refuses("no message");
    repo.run("offbranch -m First a").exits(2);
}

#[test]
fn a_shallow_boundary_is_a_root() {
    let repo = with_docs();
    repo.sh("git clone --depth 2 file://$PWD ../clone");
    repo.run("cd ../clone; offbranch --no-remote -n 5 a").exits(2).says("#12 Write two");
}

#[test]
fn a_commits_encoding_is_honoured() {
    let repo = Sandbox::new();
    repo.sh(r"echo >> a; git -c i18n.commitEncoding=ISO-8859-1 commit -am $'Caf\xe9'");
    assert_eq!(proposal(&repo, "offbranch a"), "Café\n");
}

#[test]
fn other_repositories_are_asked_only_with_all_repos() {
    let repo = Sandbox::new();
    repo.sh("git init ../other; cd ../other; touch f; git add f; git commit -m Private");
    repo.sh("git submodule add ../other module; git commit -m 'Add module'");
    repo.sh("cd module; touch g; git add g; git commit -m 'In module'");
    repo.commit("b", "", "Add b");
    let entries = "-n 9 a b ../other/f:f module/g";
    assert_eq!(proposal(&repo, &format!("offbranch {entries}")), divided(&["Add b", "Add a"]));
    assert_eq!(
        proposal(&repo, &format!("offbranch --all-repos {entries}")),
        divided(&["Add b", "In module", "Private", "Add a"])
    );
}

type Files = BTreeMap<&'static str, (&'static str, u8)>;
const PATHS: [&str; 7] = ["a", "b", "d/a", "d/b", "d/e/a", "d/e/b", "d.x"];

/// A stream for `git fast-import`. With two contents and two modes, changes often undo others.
fn random_history(rng: &mut Rng, length: usize) -> String {
    let mut trees: Vec<Files> = Vec::new();
    let mut stream = String::new();
    let (step, skew) = rng.choice([(10, 0), (0, 0), (1, 3), (10, 200)]).unwrap();
    for number in 0..length {
        let count =
            if number == 0 { 0 } else { rng.choice([0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4]).unwrap() };
        let parents = rng.choose_multiple(number.saturating_sub(5)..number, count);
        let mut parents: Vec<usize> = parents.into_iter().collect();
        rng.shuffle(&mut parents);
        let mut files = parents.first().map(|&parent| trees[parent].clone()).unwrap_or_default();
        for (path, parent) in
            PATHS.iter().map(|path| (path, rng.choice(&parents))).collect::<Vec<_>>()
        {
            match (rng.u8(..12), parent.and_then(|&parent| trees[parent].get(path))) {
                (0, _) => files.remove(path),
                (1, _) => {
                    files.insert(path, (rng.choice(["100644", "100755"]).unwrap(), rng.u8(..2)))
                }
                (2..7, Some(&merged)) => files.insert(path, merged),
                _ => None,
            };
        }
        let time = 1_000_000 + number * step + rng.usize(0..=skew);
        let mark = number + 1;
        write!(stream, "reset refs/heads/main\ncommit refs/heads/main\nmark :{mark}\n").unwrap();
        write!(stream, "committer T <t@example.com> {time} +0000\ndata <<.\nc{mark}\n.\n").unwrap();
        for (index, parent) in parents.iter().enumerate() {
            writeln!(stream, "{} :{}", if index == 0 { "from" } else { "merge" }, parent + 1)
                .unwrap();
        }
        stream.push_str("deleteall\n");
        for (path, (mode, content)) in &files {
            write!(stream, "M {mode} inline {path}\ndata 1\n{content}\n").unwrap();
        }
        trees.push(files);
    }
    stream
}

#[test]
fn random_histories_give_the_commits_of_git_log() {
    let mut compared = 0;
    for seed in seeds(8, 60) {
        let rng = &mut Rng::with_seed(seed);
        let repo = Sandbox::unborn();
        repo.write("../stream", random_history(rng, 40));
        repo.sh("git fast-import < ../stream; git reset --hard");
        // The last is a chain, whose lower file has no filters.
        repo.sh([
            "",
            "git commit-graph write --reachable",
            "git commit-graph write --reachable --changed-paths",
            "git -c commitGraph.changedPathsVersion=2 commit-graph write --reachable --changed-paths",
            "git rev-list --all | tail -12 | git commit-graph write --stdin-commits --split
             git commit-graph write --reachable --split=no-merge --changed-paths",
        ][seed as usize % 5]);
        let present = repo.sh("git ls-tree -rt --name-only HEAD");
        for _ in 0..if present.is_empty() { 0 } else { 5 } {
            let (amount, count) = (rng.usize(1..4), rng.choice([1, 2, 5, 100]).unwrap());
            let paths = rng.choose_multiple(present.lines(), amount).join(" ");
            let preview =
                repo.run(&format!("offbranch --dry-run -n {count} {paths}")).exits(2).stdout;
            let found: Vec<&str> =
                preview.lines().filter(|it| it.starts_with("\tc")).map(str::trim).collect();
            let expected = repo.sh(&format!("git log --format=%s -n {count} -- {paths}"));
            assert_eq!(found.join("\n"), expected, "seed {seed}, -n {count} {paths}");
            compared += found.len();
        }
    }
    assert!(compared > rounds(65, 500), "the histories are too thin to show much: {compared}");
}

#[test]
fn a_bloom_filter_is_trusted_only_if_it_is_intact_and_of_a_known_version() {
    let repo = Sandbox::new();
    repo.commit("d/é", "1", "Accented");
    repo.commit("d/b", "1", "Plain");
    repo.commit("a", "2", "Last");
    let proposal =
        |path: &str| repo.sh(&format!("offbranch --long {path} | tail -1")).trim().to_owned();
    repo.sh("git commit-graph write --reachable --changed-paths");
    assert_eq!([proposal("d/é"), proposal("d/b")], ["Accented", "Plain"]);

    // Filters that claim that no commit changed anything.
    let path = ".git/objects/info/commit-graph";
    let mut graph = std::fs::read(repo.path(path)).unwrap();
    let row = graph.windows(4).position(|it| it == b"BDAT").unwrap();
    let start = u64::from_be_bytes(graph[row + 4..row + 12].try_into().unwrap()) as usize;
    let end = graph.len() - 20;
    graph[start + 12..end].fill(0);
    let mut install = |version: u8, is_intact: bool| {
        graph[start + 3] = version;
        repo.write("../content", &graph[..end]);
        let checksum =
            repo.sh_bytes(r"printf $(sha1sum < ../content | cut -c-40 | sed 's/../\\x&/g')");
        repo.sh(&format!("rm -f {path}"));
        repo.write(
            path,
            [&graph[..end], if is_intact { &checksum } else { &graph[end..] }].concat(),
        );
    };
    for (version, is_intact) in [(1, false), (2, false), (0, true), (3, true)] {
        install(version, is_intact);
        assert_eq!(proposal("d/b"), "Plain");
    }
    // That they are believed otherwise shows that they are read at all.
    for version in [2, 1] {
        install(version, true);
        assert_ne!(proposal("d/b"), "Plain");
    }
    assert_eq!(proposal("d/é"), "Accented");
}

#[test]
fn in_a_bare_repository_a_path_that_only_counts_is_looked_up_in_head() {
    let repo = Sandbox::new();
    repo.commit("docs/page", "", "Write");
    repo.commit("other", "", "Other");
    repo.sh("git clone --bare . ../bare.git");
    repo.run("cd ../bare.git; offbranch docs: --text page=").exits(2).says("] Write");
    repo.run("cd ../bare.git; offbranch missing: --text page=").refuses("does not exist");
}

#[test]
fn a_damaged_commit_graph_is_done_without() {
    let repo = Sandbox::new();
    repo.sh("offbranch -q --record-source a; for n in 1 2 3; do echo $n > b; git add b; git commit -m $n; done
             git commit-graph write --reachable; chmod u+w .git/objects/info/commit-graph");
    let path = repo.path(".git/objects/info/commit-graph");
    let sound = std::fs::read(&path).unwrap();
    // The ids of the commits and of their trees, which nothing checks until they are looked up.
    for revision in ["HEAD~", "HEAD^{tree}", "HEAD~2^{tree}"] {
        let id: offbranch_core::Id = repo.id(revision).parse().unwrap();
        let mut damaged = sound.clone();
        damaged[bstr::ByteSlice::find(&sound[..], id.as_bytes()).unwrap() + 10] ^= 1;
        std::fs::write(&path, damaged).unwrap();
        repo.run("offbranch --dry-run -n 3 b").exits(0).shows("3\n").shows("1\n");
        repo.run("offbranch --dry-run --since-last b").exits(0).shows("1\n").never_says("warning");
    }
    std::fs::remove_file(path).unwrap();
}
