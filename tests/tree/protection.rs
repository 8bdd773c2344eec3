//! `--protect` and `.offbranch-keep`.

use super::reports::{Report, Reporting};
use super::support::{listed, published};
use crate::harness::Branch;

fn with_previews(branch: Branch) -> Branch {
    branch.repo.sh("rm -r site; mkdir site; touch site/index.html");
    branch.run("--into pr/1 site:. --protect pr").exits(2).never_says("warning");
    branch
}

#[test]
fn no_run_that_replaces_deletes_what_is_protected() {
    for branch in Branch::everywhere().map(with_previews) {
        for (index, options) in
            ["", "--into .", "--amend", "--no-history", "--from main --no-history --into ."]
                .iter()
                .enumerate()
        {
            branch.run(&format!("--text page{index}= {options}")).exits(0);
            assert_eq!(branch.names(), format!(".offbranch-keep page{index} pr/1/index.html"));
        }
        branch.run("--into pr/1 --text new=").exits(0).never_says("warning");
        assert_eq!(branch.names(), ".offbranch-keep page4 pr/1/new");
        branch.run("--text pr/2/x=").exits(0).warns("inside a protected directory");
        branch.run("--text pr=").fails("which the branch protects");
        branch.run("--remove '*new'").exits(3).warns("spares");
        branch.run("--remove pr/1").exits(0).never_says("warning");
        assert_eq!((&*branch.names(), &*listed(&branch)), (".offbranch-keep pr/2/x", "pr"));
        branch.run("--remove pr --text x=").exits(0);
        assert_eq!(branch.names(), "x");
    }
}

#[test]
fn the_list_is_a_set_that_always_counts() {
    let branch = with_previews(Branch::local("sha1"));
    branch.run("--protect pr/").exits(3);
    branch
        .run("--protect 'é b' --protect CNAME --ignore-changes-in '*'")
        .exits(0)
        .never_says("warning");
    branch.repo.write("site/.offbranch-keep", "\u{feff}# Mine\r\n\r\n /charts/ \r\n");
    branch.run("site:.").exits(0);
    assert_eq!(listed(&branch), r#"CNAME charts pr "\303\251 b""#);
    branch.run("a --protect absent").exits(0).never_says("warning");
    branch.run("--protect .").fails("root");
    branch.run("--protect ../pr").fails("give --protect a path on the branch");
    branch.run("--protect 'v*'").fails("patterns cannot be protected");
}

#[test]
fn a_damaged_list_stops_those_who_replace_and_is_carried_by_the_others() {
    let branch = with_previews(Branch::local("sha1"));
    branch.repo.sh(
        "git worktree add -q ../pages pages; cd ../pages; printf 'pr\\nv*\\n' > .offbranch-keep
         git commit -qam Edit; git switch -q --detach",
    );
    branch.run("a").fails("line 2").says("--update");
    branch.run("--add a").exits(0);
    assert_eq!(listed(&branch), "pr v*");
    branch.run("--update '.offbranch-keep=head -1'").exits(0);
    branch.run("site:.").exits(0);
    assert_eq!(branch.names(), ".offbranch-keep index.html pr/1/index.html");
}

#[test]
fn a_site_that_drops_the_lfs_rule_of_protected_files_is_warned() {
    let branch = Branch::pushed("sha1", false);
    branch.run("a:models/m.bin --text '.gitattributes=*.bin filter=lfs' --protect models").exits(2);
    branch.run("a").exits(0).warns("its LFS attribute changes");
}

/// Commits this `.offbranch-keep` with git, as someone who edits it by hand would.
fn write_list_by_hand(branch: &Branch, list: &str) {
    let commit = "commit refs/heads/pages\ncommitter A <a@example.com> 1700000000 +0000\ndata 0";
    let file = format!("M 100644 inline .offbranch-keep\ndata {}\n{list}", list.len());
    branch.repo.write("../commit", format!("{commit}\nfrom pages^0\n{file}"));
    branch.git("fast-import --quiet < ../commit");
}

const NEAR_MISSES: [&str; 6] = [
    "data\\runs\n",
    "Data/Runs\n",
    "'data/runs'\n",
    "- data/runs\n",
    "data/runs # mine\n",
    "# Mine\n\u{feff}data/runs\n",
];

#[test]
fn a_line_on_the_branch_that_nearly_names_a_path_is_shown_as_it_should_be() {
    let branch = published("site:. --text data/runs/1=");
    for list in NEAR_MISSES {
        write_list_by_hand(&branch, list);
        branch
            .rehearse("site:.")
            .exits(0)
            .reports_counts([0, 0, 1])
            .reports(&["unmatched_pattern"])
            .reports_hint("unmatched_pattern", "data/runs");
    }
    write_list_by_hand(&branch, "data/runs\nnot-yet\n");
    branch.rehearse("site:.").exits(3).reports_nothing();
}

#[test]
fn a_given_line_that_nearly_names_a_path_is_shown_as_it_should_be() {
    let branch = published("--text data/runs/1=");
    for list in NEAR_MISSES {
        branch.repo.write("../list", list);
        branch
            .rehearse("--add ../list:.offbranch-keep")
            .exits(0)
            .reports(&["unmatched_pattern"])
            .reports_hint("unmatched_pattern", "data/runs");
    }
}

#[test]
fn a_path_to_protect_that_nearly_names_one_is_shown_as_it_should_be() {
    let branch = published("--text previews/1= --text 1.0/api/x= --link latest=1.0 --text v1/x=");
    for (options, meant) in [
        ("--protect PREVIEWS", "previews"),
        ("--protect latest/api", "1.0/api"),
        ("--protect 'v[0-9]'", "v1"),
        ("--into docs a:reports/a --protect reports", "docs/reports"),
    ] {
        branch
            .rehearse(options)
            .exits(0)
            .reports(&["unmatched_pattern"])
            .reports_hint("unmatched_pattern", meant);
    }
}

#[test]
fn protecting_a_path_ahead_of_its_first_file_is_silent() {
    let branch = published("site:.");
    branch.rehearse("--protect reports").exits(0).reports_nothing();
    branch.report("site:. --protect reports").exits(0).reports_nothing();
    branch.report("site:. a --protect reports").exits(0).reports_nothing();
    assert_eq!(listed(&branch), "reports");
}
