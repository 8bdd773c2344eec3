//! Strict runs, undoing, reading an earlier commit and ending a protection, through the library.

use std::path::PathBuf;
use std::process::Command;

use offbranch_core::{
    Draft, ErrorKind, History, OpenOptions, Outcome, Repository, Result, Warning, WarningKind,
};
use tempfile::TempDir;

/// The branch `pages` of a bare repository, and the way in which drafts reach it.
struct Pages {
    directory: TempDir,
    open_draft: fn(&Pages) -> Result<Draft>,
}

impl Pages {
    /// One for local drafts and, with the feature `push`, one for drafts that push.
    fn in_each_way() -> Result<Vec<Self>> {
        let ways: &[fn(&Self) -> Result<Draft>] = &[
            |pages| pages.repository()?.branch("pages"),
            #[cfg(feature = "push")]
            |pages| {
                let remote = offbranch_core::Remote::Named(b"server.git".to_vec());
                let nowhere = options().discover_or_none(pages.directory.path())?;
                Ok(nowhere.remote_branch("pages")?.remote(remote))
            },
        ];
        let create = |open_draft| {
            let pages = Self { directory: tempfile::tempdir().unwrap(), open_draft };
            options().create_bare(pages.git_dir()).map(|_| pages)
        };
        ways.iter().copied().map(create).collect()
    }

    fn git_dir(&self) -> PathBuf {
        self.directory.path().join("server.git")
    }

    fn repository(&self) -> Result<Repository> {
        options().open(self.git_dir())
    }

    fn draft(&self) -> Draft {
        (self.open_draft)(self).unwrap()
    }

    /// What git prints, on one line.
    fn git(&self, words: &str) -> String {
        let mut command = Command::new("git");
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        let output = command.current_dir(self.git_dir()).args(words.split(' ')).output().unwrap();
        assert!(output.status.success(), "git {words}: {output:?}");
        String::from_utf8(output.stdout).unwrap().trim().replace('\n', " ")
    }

    fn names(&self) -> String {
        self.git("ls-tree -r --name-only pages")
    }
}

fn options() -> OpenOptions {
    OpenOptions::new()
        .isolated(true)
        .config("user.name", "Test")
        .config("user.email", "test@example.com")
}

fn publish(draft: Draft) -> Result<()> {
    let report = draft.message("Publish").plan()?.publish()?;
    assert!(matches!(report.outcome(), Outcome::Created(_) | Outcome::Updated(_)));
    Ok(())
}

fn kinds(warnings: &[Warning]) -> Vec<WarningKind> {
    warnings.iter().map(Warning::kind).collect()
}

#[test]
fn a_strict_plan_can_be_inspected_and_is_refused_with_its_warnings() -> Result<()> {
    for pages in Pages::in_each_way()? {
        publish(pages.draft().add_bytes("CNAME", "host"))?;
        let objects = pages.git("count-objects -v");
        let site = || pages.draft().add_bytes("index.html", "new").message("Publish");

        site().plan()?.check_strict()?;
        let plan = site().strict(true).plan()?;
        assert_eq!(plan.changes().len(), 2);
        let errors = [plan.check_strict().err(), plan.publish().err(), plan.commit().err()];
        for error in errors.map(Option::unwrap) {
            assert_eq!(error.kind(), ErrorKind::Strict);
            assert_eq!(error.kind().code(), "offbranch::strict");
            assert_eq!(kinds(error.warnings()), [WarningKind::DeletesPagesFile]);
        }
        assert_eq!(pages.git("count-objects -v"), objects);
        assert_eq!(pages.names(), "CNAME");

        let report = site().strict(true).allow(WarningKind::DeletesPagesFile).plan()?.publish()?;
        assert!(report.all_warnings().is_empty());
        assert_eq!(pages.names(), "index.html");
    }
    Ok(())
}

#[test]
fn a_strict_plan_is_judged_again_when_the_branch_has_moved() -> Result<()> {
    for pages in Pages::in_each_way()? {
        publish(pages.draft().add_bytes("index.html", "old"))?;
        let site = pages.draft().add_bytes("index.html", "new").message("Publish");
        let plan = site.strict(true).plan()?;
        plan.check_strict()?;
        publish(pages.draft().into_dir("charts").add_bytes("1.tgz", ""))?;
        let error = plan.publish().err().unwrap();
        assert_eq!(kinds(error.warnings()), [WarningKind::DeletesDirectories]);
        assert_eq!(pages.names(), "charts/1.tgz index.html");
    }
    Ok(())
}

/// Scripts rely on this set. A kind that a later release adds must not join it.
const STOPPING: &str = "amend_deletes broken_link broken_versions deletes_alias \
    deletes_directories deletes_pages_file deletes_released_file empty_directory escaping_link \
    hidden_by_jekyll incomplete_checkout keep_without_effect kept_and_removed large_file \
    lfs_bypassed lfs_pointer lfs_rule_changed nested_site never_expires option_without_effect \
    overwrites_newer_change partial_export protected restart_deletes special_file start_ignored \
    undoes_rollback unmatched_pattern unprotected_copy update_overrides versions";

fn short_code(kind: WarningKind) -> &'static str {
    kind.code().strip_prefix("offbranch::").unwrap()
}

#[test]
fn the_kinds_that_stop_a_strict_run_never_change() {
    let stopping = WarningKind::ALL.iter().copied().filter(|kind| kind.stops_strict_run());
    let mut codes = Vec::from_iter(stopping.map(short_code));
    codes.sort_unstable();
    assert_eq!(codes.join(" "), STOPPING);
}

#[test]
fn each_kind_is_parsed_from_its_code_with_or_without_the_prefix() {
    for kind in WarningKind::ALL.iter().copied() {
        assert_eq!(kind.code().parse::<WarningKind>().ok(), Some(kind));
        assert_eq!(short_code(kind).parse::<WarningKind>().ok(), Some(kind));
    }
    assert!("broken_lnk".parse::<WarningKind>().is_err());
}

#[test]
fn an_undo_takes_back_one_place_and_says_which_commit() -> Result<()> {
    for pages in Pages::in_each_way()? {
        for content in ["good", "bad"] {
            publish(pages.draft().add_bytes("index.html", content))?;
            publish(pages.draft().into_dir("pr/1").add_bytes("page", content).protect("pr"))?;
        }
        let bad_site = pages.git("rev-parse --short=7 pages~1");
        let report = pages.draft().undo().plan()?.publish()?;
        assert!(report.notes().iter().any(|note| note.contains(&bad_site)));
        assert_eq!(pages.git("show pages:index.html"), "good");
        assert_eq!(pages.git("show pages:pr/1/page"), "bad");
        assert_eq!(pages.git("log -1 --format=%s pages"), "Revert \"Publish\"");

        // Both plans have chosen the same commit, so the second finds its work done.
        let first = pages.draft().into_dir("pr/1").undo().plan()?;
        let second = pages.draft().into_dir("pr/1").undo().plan()?;
        assert!(matches!(first.commit()?, Outcome::Updated(_)));
        assert!(matches!(second.commit()?, Outcome::Unchanged));
        assert_eq!(pages.git("show pages:pr/1/page"), "good");

        publish(pages.draft().history(History::Discard))?;
        let error = pages.draft().undo().plan().unwrap_err();
        assert!(error.to_string().contains("earlier"), "{error}");
        assert!(error.hint().is_some() && error.warnings().is_empty());
    }
    Ok(())
}

#[test]
fn patterns_limit_a_revert() -> Result<()> {
    for pages in Pages::in_each_way()? {
        publish(pages.draft().add_bytes("index.html", ""))?;
        let more = pages.draft().keep_all(true).add_bytes("a.css", "").add_bytes("b.css", "");
        publish(more.add_bytes("c.html", ""))?;
        publish(pages.draft().revert("pages").include("*.css").exclude("b.css"))?;
        assert_eq!(pages.names(), "b.css c.html index.html");
    }
    Ok(())
}

#[test]
fn an_earlier_commit_can_be_read_and_exported_but_not_built_on() -> Result<()> {
    for pages in Pages::in_each_way()? {
        for content in ["old", "new"] {
            publish(pages.draft().add_bytes("index.html", content))?;
        }
        let earlier = || pages.draft().as_of("pages~1");
        assert_eq!(earlier().tip_id()?.0.unwrap().to_string(), pages.git("rev-parse pages~1"));
        let snapshot = earlier().tip()?.unwrap();
        assert_eq!(snapshot.read("index.html")?.unwrap(), b"old");
        assert_eq!(snapshot.log(".", 10)?.entries().len(), 1);

        let out = pages.directory.path().join("out");
        assert_eq!(earlier().add(&out, ".").export()?.unwrap().files(), 1);
        assert_eq!(std::fs::read(out.join("index.html")).unwrap(), b"old");
        assert!(earlier().add_bytes("a", "").message("Publish").plan().is_err());
    }
    Ok(())
}

#[test]
fn a_protection_ends_and_a_copy_of_the_list_brings_it_back() -> Result<()> {
    for pages in Pages::in_each_way()? {
        publish(pages.draft().add_bytes("pr/1/page", "").protect("pr"))?;
        let list = pages.git("rev-parse pages:.offbranch-keep");
        publish(pages.draft().unprotect("pr"))?;
        assert_eq!(pages.names(), "pr/1/page");

        let again = pages.draft().unprotect("pr").message("Publish").plan()?;
        assert!(again.is_unchanged());
        assert_eq!(kinds(again.warnings()), [WarningKind::UnmatchedPattern]);

        let keep = ".offbranch-keep";
        publish(pages.draft().keep_all(true).copy(keep, "pages~1", keep))?;
        assert_eq!(pages.git("rev-parse pages:.offbranch-keep"), list);
    }
    Ok(())
}
