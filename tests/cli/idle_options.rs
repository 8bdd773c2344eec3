//! Every option in every kind of run: it acts, it is warned of as having no effect, or it is refused.

use std::collections::BTreeSet;

use crate::harness::{Front, Sandbox};
use crate::tree::reports::Report;

/// The kinds of run, in the order of the table's columns. Those that would write are dry runs.
const KINDS: [&str; 9] = [
    "--dry-run --add site:.",
    "--dry-run --add --copy .=staging",
    "--dry-run --remove old",
    "--dry-run --revert pages",
    "--dry-run --undo",
    "--show index.html",
    "--log",
    "--export $ROOT/out:.",
    "--tip",
];

/// Each option with a value, and one cell for each kind of run:
///
/// - `.` The option acts, or is one that wrappers always pass. The run is silent.
/// - `W` The option has no effect, and a warning names it.
/// - `E` The run is refused.
/// - `=` The option is the one that makes this kind of run.
///
/// The options of one paragraph do not bear on each other, so they share a run to save processes.
const TABLE: &str = "
    publish
    | copy only
    | | no entries
    | | | revert
    | | | | undo
    | | | | | --show
    | | | | | | --log
    | | | | | | | --export
    | | | | | | | | --tip

    . . . . . . . . .   --branch pages
    . . . . . . . . .   --message Publish
    . . . . . . . . .   --no-edit
    . . . . . . . . .   --exit-zero
    . . . . . . . . .   --quiet
    . . . . . . . . .   --strict
    . . . . . . . . .   --allow many_packs
    . . . . . . . . .   --debug
    . . . . . . . . .   --no-remote
    = = = = = . . E .   --dry-run

    . . . . . . . . .   --push
    . . . . . . . . .   --remote origin
    . . . . . W W W .   --push-option ci.skip
    . . . . . W W W .   --if-current main

    . . . E E E E E E   --text t=
    . . . E E E E E E   --link l=index.html
    . . . E E E E E E   --copy c=staging:index.html
    . . . E E E E . E   --list $ROOT/list
    . . . E E E E . E   --list0 $ROOT/list0

    . . W . . W W E .   --include '*.html'
    . . W . . W W E .   --exclude '*.map'
    . W W W W W W W .   --exclude-standard
    . W W W W W W W .   --dereference
    . W W W W W W W .   --no-filters
    . . . W W W W W .   --ignore-changes 'built .*'
    . . . . . W W W .   --ignore-changes-in index.html
    . . . . . W W W .   --allow-empty
    . . . . . . . . .   --expect $(< $ROOT/tip)
    . . . . . E E E E   --protect pr
    . . . . . W W W .   --tag v1
    . . . . . W W W .   --move-tag latest
    . . . . . W W W .   --tag-message One
    . . . . . W W W .   --author 'A <a@example.com>'
    . . . . . W W W .   --date 2005-04-07
    . . . . . W W W .   --cleanup strip
    . . . . . W W W .   --status
    . . . . . W W W .   --signoff
    . . . . . W W W .   --trailer Key=value
    . . . . . W W W .   --allow-empty-message
    . . . . . W W W .   --gpg-sign
    . . . . . W W W .   --verify
    . . . . . W W W .   --no-post-rewrite
    . . . . . W W W .   --edit
    . . . . . W W W .   --record-source

    . . . . . W W W .   --no-status
    . . . . . W W W .   --no-signoff
    . . . . . W W W .   --no-gpg-sign
    . . . . . W W W .   --no-verify
    . . . . . W . W .   --verbose
    . . . . . W . W .   --number 2
    . . . . . W W W .   --since-last
    . . . . . W W W .   --all-repos
    . . . . . W W . .   --separator :
    . . . . . W W W .   --no-overwrite
    = = . . . W W W .   --add

    . . E E . W . . .   --into pr/2

    . . W . . W W W .   --keep '*.html'
    . . . . . W W W .   --no-history
    . . . . . W W W .   --file $ROOT/message

    . . . E E W W W .   --from pages~1
    . . = E E W W W .   --remove old
    . . . E E E E E E   --update log=date
    . . . E E E E E E   --prune 'pr/*=5'
    . . . . . E E E E   --unprotect CNAME
    . . . . . W W W .   --squash HEAD
    . . . . . W W W .   --template $ROOT/message

    . . . . E W W W .   --amend
    . . . . . W W W .   --reset-author
    . . . . . W W W .   --reuse-message HEAD
    . . . . . W W E .   --long

    . . . . . W W W .   --reedit-message HEAD
    . . . . . W W E .   --short
    . . . . . W W E .   --porcelain
    . . . . . . W E .   --null

    . . . . . W W W .   --fixup HEAD
    . . . . . E . . E   --json

    . . . E E E E E E   --doc-version 1.0 --into v
    . . . E E E E E E   --alias stable
    . . . E E E E E E   --move-alias latest
    . . . W W E E E E   --alias-type copy
    . . . E E E E E E   --default-version 1.0
    . . . E E E E E E   --remove-version 0.9

    E E E E E W W . .   --at-root
    E E E E E . . . .   --as-of pages~1
    E E E = E E E E E   --revert pages
    E E E E = E E E E   --undo
";

/// The options that choose a kind of run which reads. No two of them stand together.
const READS: [&str; 4] = ["--show index.html", "--log", "--export $ROOT/out:.", "--tip"];

/// The options that print and exit, whatever else is given.
const INFORMATION: [&str; 3] = ["-h", "--help", "--version"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    Silent,
    Warned,
    Refused,
    MakesTheKind,
}

struct Row {
    cells: Vec<Cell>,
    /// The option and its value, as they are typed.
    words: &'static str,
}

impl Row {
    fn parse(line: &'static str) -> Self {
        let (cells, words) = line.trim().split_once("   ").unwrap();
        let cells = Vec::from_iter(cells.split(' ').map(|cell| match cell {
            "." => Cell::Silent,
            "W" => Cell::Warned,
            "E" => Cell::Refused,
            "=" => Cell::MakesTheKind,
            _ => panic!("{cell} is no cell"),
        }));
        assert_eq!(cells.len(), KINDS.len(), "{line}");
        Self { cells, words }
    }
}

fn option_name(words: &str) -> &str {
    words.split(' ').next().unwrap()
}

/// The table's paragraphs, without its heading.
fn paragraphs() -> Vec<Vec<Row>> {
    let rows = |paragraph: &'static str| paragraph.lines().map(Row::parse).collect();
    TABLE.split("\n\n").skip(1).map(rows).collect()
}

/// A sandbox in which each value of the table is right, so that nothing else is warned of.
fn with_something_for_every_option() -> Sandbox {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.write("../message", "From a file\n");
    repo.sh(r#"
        publish() { offbranch -q --no-edit -m Publish "$@"; }
        publish -b staging site:.
        publish -b pages site/index.html:index.html
        publish -b pages --into v --doc-version 0.9 site:.
        publish -b pages --into v --doc-version 1.0 site:.
        publish -b pages --add a:old a:pr/2/page a:CNAME --protect CNAME
        publish -b pages --add a:new.html a:pr/2/new.html a:new.map
        git push -q ../server.git main pages staging
        git rev-parse pages > ../tip
        echo ../listed:old > ../list; printf '../listed0:old\0' > ../list0"#);
    repo
}

/// What is wrong with one run, whose `rows` all have the cell `Refused` or all have another.
fn mismatch(repo: &Sandbox, column: usize, rows: &[&Row]) -> Option<String> {
    let options = Vec::from_iter(rows.iter().map(|row| row.words)).join(" ");
    let line = format!("offbranch -b pages {} {options}", KINDS[column]);
    let listed_files = ["../listed", "../listed0"];
    if KINDS[column].starts_with("--export") {
        let _ = std::fs::remove_dir_all(repo.path("../out"));
        listed_files.iter().for_each(|name| drop(std::fs::remove_file(repo.path(name))));
    } else {
        listed_files.iter().for_each(|name| repo.write(name, "listed\n"));
    }
    let output = repo.command("bash").args(["-c", &line]).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);

    let warnings = Vec::from_iter(stderr.lines().filter(|line| line.contains("warning:")));
    let words = warnings.iter().flat_map(|line| line.split([' ', ',', ';', ':', '\'']));
    let named = BTreeSet::from_iter(words);
    let has = |cell: Cell| rows.iter().any(|row| row.cells[column] == cell);
    let is_right = if has(Cell::Refused) {
        output.status.code() == Some(8)
    } else {
        let is_named_if_idle = |row: &&Row| {
            named.contains(option_name(row.words)) == (row.cells[column] == Cell::Warned)
        };
        matches!(output.status.code(), Some(0 | 3))
            && warnings.is_empty() != has(Cell::Warned)
            && rows.iter().all(is_named_if_idle)
    };
    (!is_right).then(|| format!("$ {line}\n{}\n{stderr}", output.status))
}

#[test]
fn every_option_acts_is_warned_of_or_is_refused_in_every_kind_of_run() {
    let repo = with_something_for_every_option();
    // Push options need a server that runs hooks, which a path does not.
    let front = Front::honest(&repo);
    repo.sh(&format!("git remote set-url origin {}", front.url()));
    let mut mismatches = Vec::new();
    for paragraph in paragraphs() {
        for column in 0..KINDS.len() {
            let rows = paragraph.iter().filter(|row| row.cells[column] != Cell::MakesTheKind);
            let (refused, accepted): (Vec<&Row>, Vec<&Row>) =
                rows.partition(|row| row.cells[column] == Cell::Refused);
            let runs = refused.chunks(1).chain([&accepted[..]]).filter(|rows| !rows.is_empty());
            mismatches.extend(runs.filter_map(|rows| mismatch(&repo, column, rows)));
        }
    }
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
}

#[test]
fn no_two_kinds_of_read_stand_together() {
    let repo = Sandbox::new();
    for (position, first) in READS.iter().enumerate() {
        for second in &READS[position + 1..] {
            repo.run(&format!("offbranch {first} {second}")).refuses("cannot be used with");
        }
    }
}

#[test]
fn the_table_has_every_option_of_the_help() {
    let help = Sandbox::new().run("offbranch --help").exits(0).stdout;
    // An option's line starts with `  -b, --branch`, `      --push` or `  -h`.
    let option_lines =
        help.lines().filter(|it| it.starts_with("  -") || it.starts_with("      --"));
    let in_help = BTreeSet::from_iter(option_lines.map(|line| {
        let long_form = line.split_whitespace().find(|word| !word.ends_with(',')).unwrap();
        long_form.split('[').next().unwrap()
    }));
    let rows = paragraphs().into_iter().flatten().map(|row| row.words);
    let in_table = BTreeSet::from_iter(rows.chain(READS).chain(INFORMATION).map(option_name));
    assert_eq!(in_table, in_help);
}

#[test]
fn an_option_without_effect_has_its_own_code_and_changes_no_result() {
    let repo = with_something_for_every_option();
    for (run, idle) in [
        ("--dry-run --add --copy .=staging", "--dereference"),
        ("--dry-run --revert pages", "--ignore-changes x"),
    ] {
        let command = format!("offbranch -b pages --json {run}");
        let plain = repo.run(&command).exits(0).reports_nothing();
        let warned =
            repo.run(&format!("{command} {idle}")).exits(0).reports(&["option_without_effect"]);
        assert_eq!(warned.json()["tree"], plain.json()["tree"]);
    }
    repo.run("offbranch -b pages --json --export ../out:. --dereference")
        .exits(0)
        .reports(&["option_without_effect"]);
    for (read, idle) in
        [("--show old", "--into 1.0"), ("--show old", "--from pages~1"), ("--log", "--author x")]
    {
        let plain = repo.run(&format!("offbranch -b pages {read}")).exits(0);
        let command = format!("offbranch -b pages {read} {idle}");
        repo.run(&command).exits(0).prints(&plain.stdout).warns(option_name(idle));
        repo.run(&format!("{command} --allow option_without_effect"))
            .exits(0)
            .never_says("warning");
    }
}
