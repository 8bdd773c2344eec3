//! The commands that a `--strict` error offers, pasted into bash.

use super::strict_support::{command, contents, offered_commands, prepare, protected};
use crate::harness::Branch;

/// Directories whose names a shell, a parser of options or a pathspec could misread.
const AWKWARD: [&str; 7] = ["$(touch ran)", "$HOME", "-rf", "[ab]", "a b", "it's", "say \"hi\""];

fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// The names on the branch, unquoted and divided by `|`.
fn raw_names(branch: &Branch) -> String {
    branch.git(r"ls-tree -rz --name-only pages | tr '\0' '|'")
}

/// Whether an offered command deletes what is in the way, where the others publish and keep it.
fn is_removal(command: &str) -> bool {
    command.contains("--remove")
}

#[test]
fn each_offered_command_keeps_or_removes_all_that_the_run_would_delete() {
    for branch in Branch::here_and_over_http() {
        let files = AWKWARD.map(|name| format!("--text={}", quoted(&format!("{name}/x=theirs"))));
        prepare(&branch, &[&format!("--text CNAME=host --text .nojekyll= {}", files.join(" "))]);
        let before = branch.git("rev-parse pages");
        branch.repo.write("my $ite/index.html", "new\n");
        let message = "It's \"$HOME\" `id`";
        let run = format!("{} --strict -m {} 'my $ite:.'", command(&branch), quoted(message));

        let commands = offered_commands(&branch.repo.run(&run).refuses("CNAME"));
        assert!(commands.iter().any(|it| !is_removal(it)), "{commands:?}");
        for keeping in commands.iter().filter(|it| !is_removal(it)) {
            branch.repo.run(keeping).exits(0).never_says("warning");
            let changes = branch.git(&format!("diff --name-status {before} pages"));
            assert_eq!(changes.replace("A\t.offbranch-keep ", ""), "A\tindex.html", "{keeping}");
            assert_eq!(branch.git("log -1 --format=%s pages"), message);
            branch.git(&format!("update-ref refs/heads/pages {before}"));
        }

        assert!(commands.iter().any(|it| is_removal(it)), "{commands:?}");
        for removal in commands.iter().filter(|it| is_removal(it)) {
            branch.repo.run(removal).exits(0).never_says("warning");
        }
        branch.repo.run(&run).exits(0).never_says("warning");
        assert_eq!(raw_names(&branch), "index.html|");
    }
}

#[test]
fn the_offered_command_protects_every_directory_however_many_there_are() {
    for branch in Branch::here_and_over_http() {
        let directories = Vec::from_iter((10..40).map(|number| format!("v{number}")));
        let files = String::from_iter(directories.iter().map(|it| format!(" --text {it}/x=")));
        prepare(&branch, &[&files]);
        let commands = offered_commands(&branch.run("--strict site:.").refuses("v10"));
        let keeping = commands.iter().find(|it| !is_removal(it)).unwrap();
        branch.repo.run(keeping).exits(0).never_says("warning");
        assert_eq!(protected(&branch), directories.join(" "));
    }
}

#[test]
fn the_offered_options_do_not_land_among_the_entries_after_a_double_dash() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text CNAME=host --text charts/1.tgz=1"]);
        branch.repo.write("-site/index.html", "new\n");
        let commands = offered_commands(&branch.run("--strict -- -site:.").refuses("CNAME"));
        let keeping = commands.iter().find(|it| !is_removal(it)).unwrap();
        branch.repo.run(keeping).exits(0).never_says("warning");
        assert_eq!(contents(&branch), "CNAME:host charts/1.tgz:1 index.html:new");
    }
}

#[test]
fn no_command_that_a_dry_run_offers_publishes_the_site() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text CNAME=host"]);
        let stopped = branch.run("--strict --dry-run site:.").refuses("CNAME");
        for keeping in offered_commands(&stopped).iter().filter(|it| !is_removal(it)) {
            branch.repo.run(keeping).exits(0).writes_nothing().shows("index.html");
        }
    }
}

#[test]
fn the_commands_in_json_are_those_on_stderr() {
    let branch = Branch::local("sha1");
    prepare(&branch, &["--text CNAME=host --text 'a b/x='"]);
    let stopped = branch.run("--strict --json site:.").exits(8);
    let json = stopped.json();
    let of_warnings = json["warnings"].as_array().unwrap().iter().map(|it| &it["hint"]);
    let hints = Vec::from_iter(of_warnings.chain([&json["hint"]]).map(|it| it.as_str().unwrap()));
    for command in offered_commands(&stopped) {
        let mut lines = hints.iter().flat_map(|hint| hint.lines());
        assert!(lines.any(|line| line.ends_with(&format!("run: {command}"))), "{stopped}");
    }
}

#[test]
fn no_offered_command_holds_a_token_from_the_url_or_the_environment() {
    let branch = Branch::pushed("sha1", true);
    prepare(&branch, &["--text CNAME=host --text charts/1.tgz=1"]);
    let before = branch.git("rev-parse pages");
    let url = branch.options.rsplit(' ').next().unwrap();
    for remote in [
        format!("--remote {}", url.replace("//", "//user:s3cr3t-password@")),
        format!("--remote={}", url.replace("//", "//s3cr3t-token@")),
        format!("--remote {url}"),
    ] {
        let run = format!("offbranch --push {remote} -b pages -m Publish --strict --json site:.");
        let stopped = branch.repo.run(&format!("OFFBRANCH_TOKEN=s3cr3t-variable {run}")).exits(8);
        assert!(!stopped.stdout.contains("s3cr3t"), "{stopped}");
        let commands = offered_commands(&stopped.never_says("s3cr3t"));
        let keeping = commands.iter().find(|it| !is_removal(it)).unwrap();
        branch.repo.run(keeping).exits(0);
        assert_eq!(branch.names(), ".offbranch-keep CNAME charts/1.tgz d/page index.html");
        branch.git(&format!("update-ref refs/heads/pages {before}"));
    }
}

#[test]
fn an_offered_command_means_the_same_commit_after_the_branch_has_moved() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1 --text pr/x=1", "--add --text v=2 --text CNAME=host"]);
        let tip = branch.git("rev-parse pages");
        for run in ["--revert pages", "--copy .=pages~1"] {
            let commands = offered_commands(&branch.run(&format!("--strict {run}")).exits(8));
            prepare(&branch, &["--add --text rival=1"]);
            let keeping = commands.iter().find(|it| !is_removal(it)).unwrap();
            branch.repo.run(keeping).exits(0);
            assert_eq!(branch.git("show pages:v pages:CNAME"), "1 host", "{keeping}");
            branch.git(&format!("update-ref refs/heads/pages {tip}"));
        }
    }
}

#[test]
fn the_offered_command_keeps_the_charts_that_a_protected_index_lists() {
    let branch = Branch::local("sha1");
    prepare(&branch, &["--text index.yaml= --text a-1.tgz= --text a-2.tgz= --protect index.yaml"]);
    let commands = offered_commands(&branch.run("--strict --text index.html=").refuses("a-1.tgz"));
    branch.repo.run(&commands[0]).exits(0).never_says("warning");
    assert_eq!(branch.names(), ".offbranch-keep a-1.tgz a-2.tgz index.html index.yaml");
}

#[test]
fn the_offered_command_keeps_the_links_to_directories_too() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v1/x=1 --link stable=v1"]);
        let commands = offered_commands(&branch.run("--strict --text index=").refuses("stable"));
        branch.repo.run(&commands[0]).exits(0).never_says("warning");
        assert_eq!(protected(&branch), "stable v1");
    }
}
