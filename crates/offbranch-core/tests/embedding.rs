//! The library as another tool would use it.

use std::error::Error as _;
use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;

use offbranch_core::{
    Child, Commit, Draft, ErrorKind, History, Id, List, ListFormat, Mode, Outcome, Phase, Program,
    Report, Repository, Signing, Snapshot, Version, escape_controls,
};
use tempfile::TempDir;

fn git(directory: &Path, words: &str) -> String {
    let mut command = Command::new("git");
    let output = command.arg("--git-dir").arg(directory).args(words.split(' ')).output().unwrap();
    assert!(output.status.success(), "git {words}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

fn bare() -> (TempDir, Repository) {
    let directory = tempfile::tempdir().unwrap();
    let repo = Repository::create_bare(directory.path()).unwrap();
    (directory, repo)
}

fn draft(repo: &Repository) -> Draft {
    let draft = repo.branch("main").unwrap().message("Publish").signing(Signing::Never);
    draft.committer("Builder", "builder@example.com")
}

fn publish(draft: Draft) -> Commit {
    draft.plan().unwrap().publish().unwrap().tip().unwrap().clone()
}

#[test]
fn what_was_added_since_the_first_release_can_cross_threads() {
    fn shared<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}
    let _ = [
        shared::<Child>,
        shared::<Mode>,
        shared::<Program>,
        shared::<Report>,
        shared::<Snapshot>,
        shared::<Version>,
    ];
}

#[test]
fn a_new_bare_repository_takes_every_kind_of_file_from_memory() {
    let (directory, repo) = bare();
    let files =
        draft(&repo).add_bytes("d/plain", "1").add_executable("run", "2").add_link("link", "run");
    let commit = publish(files.date("@1 +0000").committer_date("@2 +0100"));
    git(directory.path(), "fsck --strict");
    assert_eq!(
        git(directory.path(), "ls-tree -r --format=%(objectmode):%(path) HEAD"),
        "100644:d/plain\n120000:link\n100755:run"
    );
    assert_eq!(
        git(directory.path(), "log --format=%an,%at,%ce,%ct"),
        "Builder,1,builder@example.com,2"
    );
    assert_eq!(git(directory.path(), "rev-parse HEAD").parse::<Id>().unwrap(), commit.id());
    assert_eq!("abc123".parse::<Id>().unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(Repository::create_bare(directory.path()).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(
        draft(&repo).add_link(".gitmodules", "x").plan().unwrap_err().kind(),
        ErrorKind::BadName
    );
}

#[test]
fn opening_takes_exactly_the_path_whatever_git_dir_says() {
    const NAME: &str = "opening_takes_exactly_the_path_whatever_git_dir_says";
    let (directory, _) = bare();
    // The environment can only be set safely for a new process.
    if std::env::var_os("GIT_DIR").is_none() {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = again.arg(NAME).env("GIT_DIR", directory.path()).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return assert_eq!(git(directory.path(), "for-each-ref"), "");
    }
    let commit = publish(draft(&Repository::open(directory.path()).unwrap()).add_bytes("a", ""));
    assert_eq!(git(directory.path(), "rev-parse main"), commit.id().to_string());
    assert_eq!(
        Repository::open(directory.path().join("objects")).unwrap_err().kind(),
        ErrorKind::NoRepository
    );
}

#[test]
fn the_tip_can_be_listed_and_read_and_changes_have_ids_and_modes() {
    let (directory, repo) = bare();
    assert!(repo.snapshot("main").unwrap().is_none() && draft(&repo).tip().unwrap().is_none());
    let first = publish(draft(&repo).add_bytes("d/a", "one").add_link("latest", "d"));
    let tip = draft(&repo).tip().unwrap().unwrap();
    assert_eq!(tip.commit().id(), first.id());
    let root = tip.list(".").unwrap().unwrap();
    let root: Vec<_> = root.iter().map(|child| (child.name(), child.version().mode())).collect();
    assert_eq!(root, [(&b"d"[..], Mode::Directory), (b"latest", Mode::Link)]);
    assert_eq!(
        [tip.read("/d/a").unwrap().unwrap(), tip.read("latest").unwrap().unwrap()],
        [&b"one"[..], b"d"]
    );
    assert!(
        tip.read("d").unwrap().is_none()
            && tip.read("d/a/b").unwrap().is_none()
            && tip.list("d/a").unwrap().is_none()
    );

    let plan = draft(&repo).add_executable("d/a", "two").plan().unwrap();
    let _ = plan.commit().unwrap();
    let [changed, deleted] = plan.changes() else { panic!("{:?}", plan.changes()) };
    let describe = |version: Option<Version>| {
        version.map(|version| (version.mode(), version.id().to_string()))
    };
    assert_eq!(
        describe(changed.before()),
        Some((Mode::File, git(directory.path(), "rev-parse main~:d/a")))
    );
    assert_eq!(
        describe(changed.after()),
        Some((Mode::Executable, git(directory.path(), "rev-parse main:d/a")))
    );
    assert_eq!((deleted.after(), plan.tip().map(|tip| tip.id())), (None, Some(first.id())));
}

#[test]
fn a_run_that_changes_nothing_still_has_a_tip() {
    let (_directory, repo) = bare();
    let first = publish(draft(&repo).add_bytes("a", ""));
    let report = draft(&repo).add_bytes("a", "").plan().unwrap().publish().unwrap();
    assert!(matches!(report.outcome(), Outcome::Unchanged) && report.warnings().is_empty());
    assert_eq!(report.tip().map(Commit::id), Some(first.id()));
}

#[test]
fn a_list_comes_from_any_reader() {
    let (directory, repo) = bare();
    let list = |text: &'static str| {
        List::from_reader(text.as_bytes(), "manifest", ListFormat::Lines, "").unwrap()
    };
    publish(draft(&repo).list(list("config:copy\r\n")));
    assert_eq!(git(directory.path(), "ls-tree --name-only main"), "copy");
    let error = draft(&repo).list(list("\nmissing")).plan().unwrap_err();
    assert!(error.to_string().starts_with("manifest, line 2: "), "{error}");
}

#[test]
fn an_error_has_the_systems_as_its_source_and_names_no_flag() {
    struct Refusing(io::ErrorKind);
    impl io::Write for Refusing {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(self.0.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (directory, repo) = bare();
    let cause = |error: offbranch_core::Error| {
        error.source()?.downcast_ref::<io::Error>().map(io::Error::kind)
    };
    let plan = draft(&repo).add_bytes("a", "").plan().unwrap();
    for kind in [io::ErrorKind::StorageFull, io::ErrorKind::PermissionDenied] {
        assert_eq!(
            cause(plan.preview(offbranch_core::Preview::Short, Refusing(kind)).unwrap_err()),
            Some(kind)
        );
    }
    std::fs::remove_dir_all(directory.path().join("objects")).unwrap();
    assert_eq!(cause(plan.commit().unwrap_err()), Some(io::ErrorKind::NotFound));

    let file = || draft(&repo).add_bytes("a", "");
    for misused in [
        draft(&repo),
        draft(&repo).into_dir("v1"),
        file().into_dir(""),
        file().reset_author(true),
        file().history(History::Amend),
        file().fixup("x").message_from(offbranch_core::Message::File("x".into())),
    ] {
        let error = misused.plan().unwrap_err();
        assert!(!error.to_string().contains("--") && error.source().is_none(), "{error}");
    }
}

#[test]
fn cancelling_in_any_phase_leaves_the_branch_alone() {
    for phase in [Phase::Walking, Phase::Hashing, Phase::Writing, Phase::Waiting] {
        let (directory, repo) = bare();
        let files = (0..150)
            .fold(draft(&repo), |draft, number| draft.add_bytes(number.to_string(), [number]));
        let stop = move |progress: offbranch_core::Progress| match progress.phase == phase {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let error = files.on_progress(stop).plan().and_then(|plan| plan.commit()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled, "{phase:?}");
        assert_eq!(git(directory.path(), "for-each-ref"), "");
        assert!(git(directory.path(), "count-objects -v").contains("garbage: 0"));
        publish(draft(&repo).add_bytes("a", "no lock is left"));
    }
}

#[test]
fn plans_made_on_one_thread_all_land_from_others() {
    let (directory, repo) = bare();
    let plans: Vec<_> = (0..8)
        .map(|number| {
            draft(&repo).into_dir(format!("v{number}")).add_bytes("a", "").plan().unwrap()
        })
        .collect();
    std::thread::scope(|scope| {
        for plan in &plans {
            scope.spawn(|| plan.commit().unwrap());
        }
    });
    assert_eq!(git(directory.path(), "rev-list --count main"), "8");
    assert_eq!(repo.snapshot("main").unwrap().unwrap().list("").unwrap().unwrap().len(), 8);
    git(directory.path(), "fsck --strict");
}

#[test]
fn a_program_gets_its_arguments_as_text() {
    let mut child = Program::new("test '$x y' =").arg("$x y").spawn(|_| {}).unwrap();
    assert!(Program::wait(&mut child, || false).unwrap().unwrap().success());
    let mut child = Program::new("sleep").arg("600").spawn(|_| {}).unwrap();
    assert_eq!(Program::wait(&mut child, || true).unwrap(), None);
    assert_eq!(escape_controls(b"\x1b[0m\xff\n", &['\n']), "\\u{1b}[0m\\xff\n");
}

/// Runs again in a process whose variables and home directory would spoil the commit.
#[test]
fn an_isolated_repository_ignores_the_environment_and_the_users_configuration() {
    const NAME: &str = "an_isolated_repository_ignores_the_environment_and_the_users_configuration";
    let Some(directory) = std::env::var_os("ISOLATED_IN") else {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(
            home.path().join(".gitconfig"),
            "[commit]\ngpgSign = true\n[gpg]\nprogram = false\n",
        )
        .unwrap();
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        again
            .args(["--exact", NAME])
            .env("ISOLATED_IN", home.path().join("repo"))
            .env("HOME", home.path());
        again.envs([
            ("GIT_DIR", "/missing"),
            ("GIT_AUTHOR_NAME", "Intruder"),
            ("GIT_COMMITTER_DATE", "never"),
        ]);
        let output = again.output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        let mut log = std::process::Command::new("git");
        let log = log.current_dir(home.path().join("repo")).args([
            "log",
            "--format=%an %ae %ct %(trailers:separator=)",
            "pages",
        ]);
        let expected = "Embedder own@example.com 1700000000 Seen: unset 1700000000 +0000\n";
        assert_eq!(String::from_utf8_lossy(&log.output().unwrap().stdout), expected);
        return;
    };
    let options = offbranch_core::OpenOptions::new()
        .isolated(true)
        .config("user.name", "Embedder")
        .config("user.email", "own@example.com")
        .config("trailer.seen.cmd", "echo ${GIT_AUTHOR_NAME-unset} $GIT_COMMITTER_DATE #")
        .variable("GIT_COMMITTER_DATE", "1700000000 +0000");
    options.create_bare(&directory).unwrap();
    let publish = |repo: offbranch_core::Repository| {
        let draft = repo.branch("pages")?.add_bytes("a", "a").message("Subject");
        draft.trailer("Seen=x").plan()?.publish()
    };
    assert!(offbranch_core::Repository::discover(&directory).is_err());
    assert!(publish(offbranch_core::Repository::open(&directory).unwrap()).is_err());
    assert_eq!(publish(options.discover(&directory).unwrap()).unwrap().all_warnings(), []);
}

#[test]
fn a_closure_updates_a_file_on_whichever_tip_the_commit_lands() -> offbranch_core::Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let repo = offbranch_core::OpenOptions::new().isolated(true).create_bare(directory.path())?;
    let draft = || {
        repo.branch("pages").map(|it| it.message("Publish").committer("Test", "test@example.com"))
    };
    let listing = |version: &str| {
        let draft = draft()?
            .add_bytes(format!("{version}/page"), "")
            .prune("v*", 2)
            .move_tag("last")
            .tag_message("Last");
        draft
            .update("log", |old| {
                Ok([old.content(), &bstr::join(" ", old.siblings()), b"\n"].concat())
            })
            .plan()
    };
    let plans = [listing("v9")?, listing("v10")?, listing("v11")?];
    plans.iter().try_for_each(|plan| plan.commit().map(drop))?;
    assert_eq!(repo.snapshot("pages")?.unwrap().read("log")?.unwrap(), b"v9\nv9 v10\nv10 v11\n");

    let error = draft()?.update("log", |_| Err("no luck".into())).plan().unwrap_err();
    assert_eq!(
        (error.kind(), &*format!("{error:#}")),
        (offbranch_core::ErrorKind::Update, "cannot update 'log': the closure failed: no luck")
    );
    Ok(())
}

#[test]
fn threads_take_turns_and_leave_no_commit_behind() {
    let (directory, repo) = bare();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                (0..4).for_each(|_| {
                    _ = publish(draft(&repo).update("n", |old| Ok([old.content(), b"x"].concat())))
                })
            });
        }
    });
    assert_eq!(git(directory.path(), "cat-file -s main:n"), "32");
    assert_eq!(git(directory.path(), "fsck --strict"), "");
}

#[test]
fn a_commit_tells_its_author_its_dates_and_its_whole_message() {
    let (_directory, repo) = bare();
    let draft =
        draft(&repo).add_bytes("a", "").message("One\n\nTwo").author("Writer <writer@example.com>");
    let commit = publish(draft.date("@1000000000 +0200").committer_date("@1700000000 +0000"));
    assert_eq!(
        [commit.author_name(), commit.author_email()],
        [&b"Writer"[..], b"writer@example.com"]
    );
    assert_eq!(commit.message(), b"One\n\nTwo\n");
    let seconds = [commit.date(), commit.committer_date()]
        .map(|it| it.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs());
    assert_eq!(seconds, [1_000_000_000, 1_700_000_000]);
}

#[test]
fn a_program_can_protect_copy_list_revert_and_export() -> offbranch_core::Result<()> {
    let (directory, repo) = bare();
    let names = || git(directory.path(), "ls-tree -r --name-only main").replace('\n', " ");
    publish(draft(&repo).add_bytes("charts/1", "one").protect("charts"));
    publish(draft(&repo).into_dir("docs").doc_version("1.0").alias("latest").add_bytes("a", ""));
    let copied = publish(draft(&repo).into_dir("old").copy(".", "", "charts"));
    let changed = draft(&repo).add_bytes("charts/1", "two").overwrite(false).plan();
    assert!(changed.is_err_and(|error| error.to_string().contains("charts/1")));

    let log = draft(&repo).tip()?.unwrap().log(".", 2)?;
    let places = Vec::from_iter(log.entries().iter().filter_map(|entry| entry.paths().last()));
    assert_eq!(places, [&b"old/1"[..], b"docs/"]);
    publish(draft(&repo).revert(copied.id().to_string()));
    publish(draft(&repo).add_bytes("index.html", ""));
    assert_eq!(
        names(),
        ".offbranch-keep charts/1 docs/1.0/a docs/index.html docs/latest docs/versions.json index.html"
    );

    let out = directory.path().join("out");
    assert_eq!(draft(&repo).add(&out, "charts").export()?.unwrap().files(), 1);
    assert_eq!(std::fs::read(out.join("1")).unwrap(), b"one");
    Ok(())
}
