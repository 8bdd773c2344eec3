//! Seeded random attributes, ignore rules and identities, held against real git.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::harness::{Sandbox, rounds, seeds};

const DIRECTORIES: [&str; 5] = ["", "s/", "s/d/", "t/", "t/s/"];
const FILES: [&str; 4] = ["a.txt", "b.png", "Key", ".env"];
const PATTERNS: [&str; 13] = [
    "*", "*", "*.txt", "*.png", "Key", "key", "/a.txt", "s/**", "s/*", "**/d/*", "d/", "[ab].*",
    ".env",
];
const ATTRIBUTES: [&str; 22] = [
    "text",
    "text",
    "-text",
    "!text",
    "text=auto",
    "binary",
    "-binary",
    "eol=lf",
    "eol=crlf",
    "crlf",
    "-crlf",
    "crlf=input",
    "ident",
    "-ident",
    "filter=rot",
    "filter=up",
    "-filter",
    "filter=unknown",
    "mine",
    "yours",
    "-mine",
    "linguist-vendored",
];
const CONTENTS: [&str; 5] =
    ["one\r\ntwo\r\n", "one\r\ntwo\n$Id: x $\n", "one\n", "one\r\n\0", "one\rtwo\r\n"];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn attribute_rules(rng: &mut Rng) -> String {
    let line = |rng: &mut Rng| {
        let subject = if rng.u8(..6) == 0 {
            pick(rng, &["[attr]mine", "[attr]yours", "[attr]binary"])
        } else {
            pick(rng, &PATTERNS)
        };
        let attributes: Vec<&str> = (0..rng.usize(1..3)).map(|_| pick(rng, &ATTRIBUTES)).collect();
        format!("{subject} {}\n", attributes.join(" "))
    };
    (0..rng.usize(..4)).map(|_| line(rng)).collect()
}

/// Files in all directories below `root`, and in most of them a file of rules.
fn populate(
    repo: &Sandbox,
    root: &str,
    rng: &mut Rng,
    rules_file: &str,
    rules: fn(&mut Rng) -> String,
) {
    for directory in DIRECTORIES {
        for file in FILES {
            repo.write(&format!("{root}/{directory}{file}"), pick(rng, &CONTENTS));
        }
        if rng.u8(..4) > 0 {
            repo.write(&format!("{root}/{directory}{rules_file}"), rules(rng));
        }
    }
}

/// The second word of each line, by its first.
fn table(repo: &Sandbox, script: &str) -> BTreeMap<String, String> {
    let output = repo.sh(script);
    output
        .lines()
        .map(|line| line.split_once(' ').unwrap())
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

fn blobs(repo: &Sandbox, tree: &str) -> BTreeMap<String, String> {
    table(repo, &format!("git ls-tree -r --format='%(path) %(objectname)' {tree}"))
}

/// What git says about `attribute` for each file that `list` prints. `git` may have options.
fn attribute(repo: &Sandbox, list: &str, git: &str, attribute: &str) -> BTreeMap<String, String> {
    table(
        repo,
        &format!("{list} | {git} check-attr --stdin {attribute} | sed 's/: {attribute}://'"),
    )
}

#[test]
fn random_attributes_give_gits_blobs_and_never_a_damaged_or_unfiltered_one() {
    let (mut kept, mut filtered) = (0, 0);
    for seed in seeds(4, 60) {
        let (repo, rng) = (Sandbox::unborn(), &mut Rng::with_seed(seed));
        for root in [".", "../out"] {
            populate(&repo, root, rng, ".gitattributes", attribute_rules);
        }
        repo.write(".git/info/attributes", attribute_rules(rng));
        repo.write("../home/.config/git/attributes", attribute_rules(rng));
        repo.sh(&format!(
            "git config filter.rot.clean 'tr a-z n-za-m'; git config filter.up.clean 'tr a-z A-Z'
             git config core.autocrlf {}; git config core.ignoreCase {}; git init --bare ../plain",
            pick(rng, &["true", "false", "input"]),
            rng.u8(..4) == 0,
        ));
        let by_git = blobs(&repo, &repo.tree_by_git("."));
        repo.run("offbranch -m x .").exits(2);
        assert_eq!(blobs(&repo, "offbranch"), by_git, "seed {seed}");

        for (source, name) in [("s", "."), ("t", "s/d"), ("../out", "."), ("../out", "t")] {
            repo.run(&format!("offbranch -q -m x {source}:{name}")).exits(0);
            let (stored, is_inside) = (blobs(&repo, "offbranch"), !source.starts_with(".."));
            let files =
                format!("(cd {source}; find . -type f ! -name .gitattributes -printf '%P\\n')");
            let prefix = if name == "." { String::new() } else { format!("{name}/") };
            let names = format!("{files} | sed 's,^,{prefix},'");
            let (sources, git_at_source, source_prefix) = match is_inside {
                true => {
                    (format!("{files} | sed 's,^,{source}/,'"), "git".into(), format!("{source}/"))
                }
                false => (
                    files.clone(),
                    format!("HOME= git -C {source} --git-dir ../plain --work-tree ."),
                    String::new(),
                ),
            };
            let in_new_tree = "HOME= GIT_ALTERNATE_OBJECT_DIRECTORIES=$PWD/.git/objects \
                 git -c core.ignoreCase=$(git config core.ignoreCase) --attr-source=$(git rev-parse offbranch) -C ../plain";
            let text = [(&names, "git"), (&sources, &git_at_source), (&names, in_new_tree)]
                .map(|(list, git)| attribute(&repo, list, git, "text"));
            let others = ["filter", "ident"].map(|name| attribute(&repo, &names, "git", name));
            let source_filters = attribute(&repo, &sources, &git_at_source, "filter");
            let raw = table(
                &repo,
                &format!(
                    "for file in $( {files}); do echo $file $(git hash-object --no-filters {source}/$file); done"
                ),
            );

            for (file, raw_id) in raw {
                let (name, path) = (format!("{prefix}{file}"), format!("{source_prefix}{file}"));
                let context = format!("seed {seed}: {source}/{file} as {name}");
                if is_inside && ["rot", "up"].contains(&&*source_filters[&path]) {
                    assert!(!repo.blob(&name).starts_with(b"one"), "{context} is unfiltered");
                    filtered += 1;
                } else if source_filters[&path] != "unknown"
                    && !["rot", "up"].contains(&&*others[0][&name])
                    && others[1][&name] != "set"
                    && [&text[0][&name], &text[1][&path], &text[2][&name]]
                        .contains(&&"unset".to_owned())
                {
                    assert_eq!(stored[&name], raw_id, "{context} has lost bytes");
                    kept += 1;
                }
            }
        }
    }
    assert!(
        kept > rounds(3, 200) && filtered > rounds(3, 50),
        "too few cases say anything: {kept} and {filtered}"
    );
}

fn ignore_rules(rng: &mut Rng) -> String {
    // No rule matches a directory that is walked outright: there we differ from git on purpose.
    let patterns = [
        "*.txt", "*.png", "Key", "key", "/a.txt", "d/", "**/d/*.*", "[ab].*", ".env", "d/Key",
        "#*", "Key ",
    ];
    (0..rng.usize(..4))
        .map(|_| format!("{}{}\n", pick(rng, &["", "", "!"]), pick(rng, &patterns)))
        .collect()
}

/// Moves the home directory behind a link, and returns the directory of a checkout to work in.
fn random_checkout(repo: &Sandbox, rng: &mut Rng) -> &'static str {
    if rng.bool() {
        repo.sh("mv ../home ../real-home; ln -s real-home ../home");
    }
    repo.sh("git worktree add --detach ../linked; git clone . ~/inner; ln -s .. ~/up");
    pick(rng, &["../repo", "../linked", "../home/inner", "../home/up/repo", "../home/up/linked"])
}

#[test]
fn random_ignore_rules_leave_out_what_git_ls_files_does() {
    for seed in seeds(8, 60) {
        let (repo, rng) = (Sandbox::new(), &mut Rng::with_seed(seed));
        let root = random_checkout(&repo, rng);
        populate(&repo, root, rng, ".gitignore", ignore_rules);
        for file in [
            ".git/info/exclude",
            "../home/.config/git/ignore",
            "../home/ignore",
            &format!("{root}/local"),
        ] {
            repo.write(file, ignore_rules(rng));
        }
        repo.sh(&format!(
            "cd {root}; touch s/stays t/stays; git add -f {}{}; git config core.ignoreCase {}; git config {}",
            pick(rng, &DIRECTORIES),
            pick(rng, &FILES),
            rng.bool(),
            pick(rng, &["core.excludesFile local", "core.excludesFile '~/ignore'", "core.excludesFile ''", "x.y z"]),
        ));
        for directory in ["", "s", "t"] {
            let outcome = repo.run(&format!(
                "cd {root}/{directory}; offbranch -q -m x --exclude-standard . || exit
                 git ls-tree -r --full-tree --name-only offbranch | sort; echo; git ls-files -co --exclude-standard | sort"
            ));
            let outcome = outcome.exits(0);
            let (ours, theirs) = outcome.stdout.split_once("\n\n").unwrap();
            assert_eq!(ours, theirs.trim_end(), "seed {seed}, in {root}/{directory}");
        }
    }
}

#[test]
fn random_configuration_gives_the_identity_of_git_var() {
    let conditions = [
        "gitdir:~/",
        "gitdir:~/inner/",
        "gitdir:~/up/",
        "gitdir:~/up/repo/.git",
        "gitdir:repo/",
        "gitdir/i:REPO/",
        "gitdir:**/worktrees/*",
        "gitdir:./inner/",
        "gitdir:home/",
        "gitdir:real-home/",
        "onbranch:main",
        "onbranch:x/",
        "hasconfig:remote.*.url:/**",
        "unknown:x",
    ];
    let keys = ["user]\nname", "user]\nemail", "author]\nname", "committer]\nemail", "User]\nName"];
    for seed in seeds(8, 60) {
        let (repo, rng) = (Sandbox::new(), &mut Rng::with_seed(seed));
        let root = random_checkout(&repo, rng);
        let mut global = repo.read("../home/.gitconfig");
        for number in 0..6 {
            repo.write(
                &format!("../home/{number}"),
                format!("[{} = Value{number}\n", pick(rng, &keys)),
            );
            let section = format!(
                "{} \"{}\"",
                pick(rng, &["includeIf", "includeif"]),
                pick(rng, &conditions)
            );
            global += &format!("[{section}]\npath = {}{number}\n", pick(rng, &["", "~/"]));
        }
        repo.write("../home/.gitconfig", global);
        repo.sh(&format!(
            "cd {root}; mkdir sub; git config extensions.worktreeConfig true
             git config {} Local",
            pick(rng, &["--worktree user.email", "author.email", "x.y"])
        ));
        let variable = pick(rng, &["X=", "X=", "EMAIL=e", "GIT_AUTHOR_NAME=Variable"]);
        for directory in ["", "sub"] {
            let outcome = repo.run(&format!(
                "cd {root}/{directory}; export {variable}; offbranch -q -m x --allow-empty --text a= || exit
                 git cat-file commit offbranch | sed -n 's/^author //p; s/^committer //p'
                 echo; git var GIT_AUTHOR_IDENT; git var GIT_COMMITTER_IDENT"
            ));
            let outcome = outcome.exits(0);
            let (ours, theirs) = outcome.stdout.split_once("\n\n").unwrap();
            assert_eq!(ours, theirs.trim_end(), "seed {seed}, in {root}/{directory}");
        }
    }
}
