//! The library against servers, and in a process whose variables it must not see.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use offbranch_core::{Draft, ErrorKind, OpenOptions, Remote, Result};

use crate::harness::{Daemon, Ending, MAKE_CERTIFICATES, Request, Sandbox, Stage, lacks};
use crate::push::served_by;

fn draft(options: OpenOptions, repo: &std::path::Path) -> Result<Draft> {
    let draft = options.isolated(true).open(repo)?.remote_branch("pages")?;
    Ok(draft.committer("Test", "test@example.com").message("Publish"))
}

#[test]
fn forty_files_of_a_snapshot_take_a_few_requests() -> Result<()> {
    let (repo, front) = served_by(Request::pass);
    let names = Vec::from_iter((0..40).map(|number| format!("d{}/{number}", number % 8)));
    repo.touch(&names.join(" "));
    repo.sh("offbranch -q --push --remote ../server.git -b pages -m x d?");
    let snapshot = draft(OpenOptions::new(), &repo.path(""))?.tip()?.unwrap();
    front.take_log();
    snapshot.prefetch(&names)?;
    for name in &names {
        assert_eq!(snapshot.read(name)?.unwrap(), format!("{name}\n").as_bytes());
    }
    assert!(front.take_log().len() <= 3);
    Ok(())
}

#[test]
fn a_snapshot_of_a_server_needs_no_draft_and_an_id_reverts_there() -> Result<()> {
    let (repo, _front) = served_by(Request::pass);
    for content in ["good", "bad"] {
        let draft = draft(OpenOptions::new(), &repo.path(""))?.add_bytes("a", content);
        let _ = draft.plan()?.publish()?;
    }
    let checkout = OpenOptions::new().isolated(true).open(repo.path(""))?;
    assert!(checkout.remote_snapshot(Remote::Guess, "missing")?.is_none());
    let snapshot = checkout.remote_snapshot(Remote::Guess, "pages")?.unwrap();
    assert_eq!(snapshot.read("a")?.unwrap(), b"bad");

    let bad = snapshot.commit().id();
    let _ = draft(OpenOptions::new(), &repo.path(""))?.revert(bad).plan()?.publish()?;
    assert_eq!(repo.server("show pages:a"), "good");

    // The commit is no longer the tip of a ref, so the server need not offer it.
    let copy = draft(OpenOptions::new(), &repo.path(""))?.copy(".", bad.as_bytes(), ".");
    let _ = copy.plan()?.publish()?;
    assert_eq!(repo.server("show pages:a"), "bad");
    Ok(())
}

#[test]
fn the_crates_depend_on_the_exact_version_of_each_other() {
    let manifest = include_str!("../../Cargo.toml");
    for name in ["offbranch-core", "offbranch-diff"] {
        let pin = format!("{name} = {{ version = \"={}\"", env!("CARGO_PKG_VERSION"));
        assert!(manifest.contains(&pin), "Cargo.toml lacks {pin}");
    }
}

#[test]
fn a_cancelled_push_says_whether_it_may_have_landed() -> Result<()> {
    for (stage, may_have_landed) in [(Stage::PushAdvertisement, false), (Stage::Push, true)] {
        let has_arrived = Arc::new(AtomicBool::new(false));
        let signal = Arc::clone(&has_arrived);
        let (repo, _front) = served_by(move |request| match request.pass() {
            reply if request.stage() != stage => reply,
            reply => {
                signal.store(true, SeqCst);
                reply.first_half(Ending::Stall)
            }
        });
        let flow = move |_| {
            if has_arrived.load(SeqCst) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let draft = draft(OpenOptions::new(), &repo.path(""))?.add_bytes("a", "").on_progress(flow);
        let error = draft.plan()?.commit().unwrap_err();
        assert_eq!(
            (error.kind(), error.may_have_landed()),
            (ErrorKind::Cancelled, may_have_landed)
        );
    }
    Ok(())
}

/// The test starts itself again, in a process whose variables trust the server and name a home
/// directory. An isolated repository must see neither.
#[test]
fn isolation_holds_for_tls_and_for_children_and_given_variables_count() -> Result<()> {
    const NAME: &str =
        "cli::library::isolation_holds_for_tls_and_for_children_and_given_variables_count";
    let Ok(url) = std::env::var("ISOLATED_FROM") else {
        if lacks(&["nginx", "fcgiwrap"]) {
            return Ok(());
        }
        let repo = Sandbox::new().with_server();
        repo.sh(&format!(
            "cd ..; {MAKE_CERTIFICATES}; mkdir roots own-tmp; cp authority.pem roots"
        ));
        let nginx = Daemon::nginx(repo.root(), Some("issued"));
        let port = nginx.port;
        let program = std::env::current_exe().unwrap();
        repo.sh(&format!(
            "export SSL_CERT_FILE=$ROOT/authority.pem SSL_CERT_DIR=$ROOT/roots ISOLATED_FROM=https://127.0.0.1:{port}/server.git
             '{}' --exact {NAME} | tee /dev/stderr | grep -q '1 passed'",
            program.display()
        ));
        assert_eq!(repo.server("show pages:seen"), "home= own=given own-tmp");
        assert_eq!(repo.server("log --format=%ai pages"), "2024-01-02 03:04:05 +0530");
        return Ok(());
    };
    let root = std::env::var("ROOT").unwrap();
    let plan = |options| {
        let draft =
            draft(options, ".".as_ref())?.remote(Remote::Named(url.clone().into())).token("token");
        let command =
            "echo home=$HOME own=$(git config own.key) $(basename ${OFFBRANCH_SIBLINGS%/*/*})";
        draft.date("2024-01-02 03:04:05").update_with_command("seen", command).plan()
    };
    assert!(plan(OpenOptions::new()).unwrap_err().to_string().contains("certificate"));
    let options = OpenOptions::new().config("own.key", "given").variable("TZ", "IST-5:30");
    let options = options
        .variable("SSL_CERT_DIR", format!("{root}/roots"))
        .variable("TMPDIR", format!("{root}/own-tmp"));
    plan(options)?.commit().map(drop)
}
