//! Random messages, trailers and `trailer.*` settings, against `git commit`.

use std::fmt::Write;

use fastrand::Rng;

use crate::harness::{Sandbox, seeds};

const LINES: [&str; 20] = [
    "",
    "",
    "",
    "Some prose",
    "Key: 1",
    "key:2",
    "Key : 3",
    "Keys: 1",
    "Acked-by: A",
    "ack: B",
    "Fix #1",
    "Fix=2",
    "  continued",
    "# comment",
    "Conflicts:",
    "\tfile",
    "---",
    "(cherry picked from commit 1)",
    "Signed-off-by: Test User <test@example.com>",
    "Two words: x",
];
const TRAILERS: [&str; 12] = [
    "Key=1",
    "KEY: 2",
    "Key",
    "k=1",
    "ack=A",
    "Acked-by:B",
    "fix=1",
    "fix = 3",
    "New=a=b",
    "New: ",
    "Key=a\n b",
    "sign=Test User <test@example.com>",
];
const POLICIES: [(&str, &[&str]); 3] = [
    ("where", &["end", "start", "after", "before"]),
    ("ifExists", &["addIfDifferentNeighbor", "addIfDifferent", "add", "replace", "doNothing"]),
    ("ifMissing", &["add", "add", "doNothing"]),
];
const ALIASES: [&str; 8] = [
    "[trailer \"ack\"]\nkey = Acked-by",
    "[trailer \"ACK\"]\nkey = \"Acked-by: \"",
    "[trailer \"fix\"]\nkey = \"Fix #\"",
    "[trailer \"key\"]",
    "[trailer \"key\"]\ncmd = echo got",
    "[trailer \"new\"]\nkey = New\ncommand = echo \\\"<$ARG>\\\"",
    "[trailer \"sign\"]\nkey = Signed-off-by",
    "[trailer]",
];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn settings(rng: &mut Rng) -> String {
    let separators = pick(rng, &[":", ":", ":#", "=:#"]);
    let mut text = format!("[trailer]\nseparators = \"{separators}\"\n");
    for _ in 0..rng.usize(..5) {
        writeln!(text, "{}", pick(rng, &ALIASES)).unwrap();
        for (name, values) in POLICIES {
            if rng.bool() {
                writeln!(text, "{name} = {}", pick(rng, values)).unwrap();
            }
        }
    }
    text
}

#[test]
fn trailers_land_where_git_puts_them() {
    let repo = Sandbox::new();
    repo.sh("git init ../twin; for it in . ../twin; do git -C $it config include.path $ROOT/settings; done");
    for seed in seeds(40, 300) {
        let rng = &mut Rng::with_seed(seed);
        let lines = (0..rng.usize(..7)).map(|_| format!("{}\n", pick(rng, &LINES)));
        let message = format!("Subject\n\n{}", String::from_iter(lines));
        let trailers =
            (0..rng.usize(..4)).map(|_| format!(" --trailer '{}'", pick(rng, &TRAILERS)));
        let options = String::from_iter(trailers) + pick(rng, &["", "", " --signoff"]);
        let settings = settings(rng);
        repo.write("../message", &message);
        repo.write("../settings", &settings);
        let both = repo.sh(&format!(
            "offbranch -q --allow-empty -F ../message {options} a; git log -1 --format=%B==== offbranch
             cd ../twin; git commit -q --allow-empty -F ../message {options}; git log -1 --format=%B===="
        ));
        let (ours, gits) = both.strip_suffix("====").unwrap().split_once("====\n").unwrap();
        assert!(
            ours == gits,
            "seed {seed}:{options}\n{settings}\n{message}\nours:\n{ours}\ngit's:\n{gits}"
        );
    }
}
