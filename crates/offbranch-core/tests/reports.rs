//! Where a program finds the warnings of a run, and how it reads a remote's branch afterwards.

use offbranch_core::{OpenOptions, Outcome, Result, Warning, WarningKind};

fn options() -> OpenOptions {
    OpenOptions::new()
        .isolated(true)
        .config("user.name", "Test")
        .config("user.email", "test@example.com")
}

fn kinds(warnings: &[Warning]) -> Vec<WarningKind> {
    warnings.iter().map(Warning::kind).collect()
}

/// The example is compiled with the tests, and `cargo xtask smoke` runs it.
#[test]
fn the_readme_shows_the_example_that_prints_all_warnings() {
    let example = include_str!("../examples/publish_directory.rs");
    let code = &example[example.find("use offbranch_core").unwrap()..];
    assert!(code.contains("report.all_warnings()"));
    assert!(include_str!("../README.md").contains(code));
}

#[test]
fn a_skipped_review_leaves_the_warnings_to_the_report() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let pages = options().create_bare(directory.path())?.branch("pages")?.message("Publish");
    let _ = pages.clone().add_bytes("CNAME", "host").plan()?.publish()?;

    let plan = pages.add_bytes("index.html", "").plan()?;
    assert_eq!(kinds(plan.warnings()), [WarningKind::DeletesPagesFile]);
    let plan = plan.skip_review()?;
    assert!(plan.warnings().is_empty());
    let report = plan.publish()?;
    assert!(matches!(report.outcome(), Outcome::Updated(_)));
    assert_eq!(kinds(report.all_warnings()), [WarningKind::DeletesPagesFile]);
    Ok(())
}

#[test]
fn an_empty_message_aborts_after_a_skipped_review() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let repo = options().create_bare(directory.path())?;
    let plan = repo.branch("pages")?.add_bytes("a", "").message("").plan()?;
    assert_eq!(plan.publish().unwrap_err().kind(), offbranch_core::ErrorKind::NoMessage);
    assert!(matches!(plan.skip_review()?.commit()?, Outcome::Aborted));
    assert!(repo.tip("pages")?.is_none());
    Ok(())
}

#[cfg(feature = "push")]
mod with_push {
    use std::process::Command;

    use offbranch_core::{Outcome, Remote, Result, WarningKind};

    use super::{kinds, options};

    #[test]
    fn if_current_on_a_local_draft_warns_and_still_commits() -> Result<()> {
        let directory = tempfile::tempdir().unwrap();
        let draft = options().create_bare(directory.path())?.branch("pages")?;
        let plan = draft.add_bytes("a", "").message("Publish").if_current("main").plan()?;
        assert_eq!(kinds(plan.warnings()), [WarningKind::OptionWithoutEffect]);
        assert!(plan.warnings()[0].to_string().contains("on a local branch"));
        assert!(matches!(plan.commit()?, Outcome::Created(_)));
        Ok(())
    }

    #[test]
    fn a_build_that_is_superseded_after_planning_says_so_in_the_report() -> Result<()> {
        let directory = tempfile::tempdir().unwrap();
        let root = directory.path();
        let server = options().create_bare(root.join("server.git"))?;
        let commit =
            |text| server.branch("main")?.add_bytes("a", text).message(text).plan()?.commit();
        let _ = commit("one")?;
        let mut git = Command::new("git");
        git.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        git.current_dir(root).args(["clone", "--quiet", "server.git", "clone"]);
        assert!(git.status().unwrap().success());

        let draft = options().open(root.join("clone"))?.remote_branch("pages")?;
        let plan = draft.add("a", "a").message("Publish").if_current("main").plan()?;
        assert!(plan.warnings().is_empty());
        let _ = commit("two")?;

        let report = plan.publish()?;
        assert!(matches!(report.outcome(), Outcome::Unchanged));
        assert_eq!(kinds(report.all_warnings()), [WarningKind::Superseded]);
        assert!(server.tip("pages")?.is_none());
        Ok(())
    }

    #[test]
    fn a_snapshot_of_a_remote_reads_the_remote_and_not_the_local_branch() -> Result<()> {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("server.git");
        let server = options().create_bare(&path)?;
        let local = options().create_bare(directory.path().join("local.git"))?;
        for (repo, content) in [(&server, "there"), (&local, "here")] {
            let draft = repo.branch("pages")?.add_bytes("a", content);
            let _ = draft.message("Publish").plan()?.publish()?;
        }
        let remote = Remote::Named(path.into_os_string().into_encoded_bytes());

        let snapshot = local.remote_snapshot(remote.clone(), "pages")?.unwrap();
        assert_eq!(snapshot.read("a")?.unwrap(), b"there");
        assert_eq!(snapshot.commit().id(), server.tip("pages")?.unwrap().id());
        assert!(snapshot.remote_url().is_some());
        assert!(local.remote_snapshot(remote, "missing")?.is_none());
        assert!(local.remote_snapshot(Remote::Ignore, "pages").is_err());
        Ok(())
    }
}
