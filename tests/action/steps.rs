//! An ordinary step, in the kinds of job that people have.

use super::{Job, commands, from_release};
use crate::harness::{Daemon, Front, MAKE_CERTIFICATES, Reply, lacks, skip};

#[test]
fn it_publishes_with_only_node_and_reports_each_outcome() {
    let Some(job) = Job::new() else { return };
    job.repo.touch("site/.github/workflow site/notes.tmp");
    job.repo.sh("git commit --allow-empty -m 'Build it' -m More; git checkout --detach");
    let site = "path=site 'exclude=*.tmp' cname=example.com";
    assert_eq!(job.succeeds(&format!("{site} dry-run=true")), "would-create");
    assert_eq!(job.repo.server("for-each-ref"), "");
    assert_eq!(job.succeeds(site), "created");
    assert_eq!(job.files(), ".nojekyll CNAME d/page index.html");
    assert_eq!(job.output("commit"), job.repo.server("rev-parse gh-pages"));
    assert_eq!(
        job.repo.server("log --format='%an %ae %B' gh-pages").trim(),
        format!(
            "builder builder@users.noreply.127.0.0.1 Build it  Source-commit: {}",
            job.repo.id("HEAD")
        )
    );
    assert_eq!(job.succeeds(site), "unchanged");

    assert_eq!(job.succeeds("path=site/d into=more args=--dry-run"), "would-update");
    assert_eq!(job.succeeds("path=site/d into=more protect=more repository=server.git"), "updated");
    assert_eq!(job.output("url"), "https://example.com/more/");
    job.succeeds(
        "path=site/d doc-version=2.1=New alias=latest into=docs base-url=https://example.org/x/",
    );
    assert_eq!(job.output("url"), "https://example.org/x/docs/2.1/");
    job.succeeds(site);
    assert_eq!(
        job.files(),
        ".nojekyll .offbranch-keep CNAME d/page docs/2.1/page docs/index.html docs/latest \
         docs/versions.json index.html more/page"
    );
    job.succeeds("args=--remove=more");
    assert!(!job.files().contains("more"));
    assert_eq!(job.repo.sh("grep -c ^offbranch: ../summary"), "8");

    job.succeeds("");
    job.repo.run("$(tail -1 ../path)/offbranch --version").exits(0);
}

#[test]
fn the_checkout_may_be_shallow_or_another_users_or_have_no_repository() {
    let Some(job) = Job::new() else { return };
    job.repo.sh("git add site; git commit -m Site; git clone --depth 1 file://$PWD ../shallow");
    let publish_from = |directory: &str| {
        let outcome = job.repo.run(&format!("cd ../{directory}; {}", job.command("path=site")));
        assert!(commands(&outcome.exits(0)).is_empty());
        let message = job.repo.server("log --format=%B gh-pages");
        job.repo.server("update-ref -d refs/heads/gh-pages");
        message.trim().to_owned()
    };
    let recorded = format!("Site  Source-commit: {}", job.repo.id("HEAD"));
    assert_eq!(publish_from("shallow"), recorded);
    job.repo.sh("mkdir ../plain; cp -r site ../plain");
    assert_eq!(publish_from("plain"), "Publish");

    if !rustix::process::getuid().is_root() {
        return skip("only root can give the checkout to another user");
    }
    job.repo.sh("chown -R nobody ../shallow");
    job.repo.run("cd ../shallow; offbranch --tip").exits(9);
    assert_eq!(publish_from("shallow"), recorded);
}

#[test]
fn args_can_choose_the_message() {
    let Some(job) = Job::new() else { return };
    job.succeeds("path=site");
    job.repo.commit("site/index.html", "Second\n", "Second");
    job.repo.commit("b", "b\n", "Third");
    job.succeeds("path=site args=--since-last");
    let message = job.repo.server("log -1 --format=%B gh-pages");
    assert!(message.contains("Second") && message.contains("Third"), "{message}");
    job.succeeds(&format!("args=--revert={}", job.output("commit")));
    assert!(job.repo.server("log -1 --format=%s gh-pages").starts_with("Revert"));
}

#[test]
fn bad_input_is_one_annotation_with_the_next_step() {
    let Some(job) = Job::new() else { return };
    for (inputs, words) in [
        ("path=missing", "'missing' does not exist"),
        ("path=site token=", "the token is empty"),
        ("path=site no-history=perhaps", "true or false"),
        ("into=pr/12", "'into' is given, but path is empty"),
        ("publish_dir=site", "use 'path' in its place"),
        ("path=site clean=false", "--add"),
        ("'args=--remove pr/12'", "write --remove=pr/12"),
        ("path=site download-url=", "belongs to no release"),
        ("path=site download-url=file:///missing", "cannot download"),
    ] {
        job.refuses(inputs, words);
    }
}

#[test]
fn only_the_jobs_own_token_is_told_to_ask_for_permissions() {
    let Some(job) = Job::served_by(|request| {
        request.target.contains(".git/").then(|| Reply::text(403, "", "No"))
    }) else {
        return;
    };
    job.refuses("path=site", "permissions: contents: write");
    for inputs in ["path=site token=personal-token", "path=site repository=other"] {
        assert!(!job.refuses(inputs, "403").contains("permissions:"));
    }
}

#[test]
fn messages_titles_and_names_stay_text() {
    let Some(job) = Job::new() else { return };
    let hostile = "::error::It's \"$(touch ran)\" 100%0A\r::set-output name=commit::forged";
    job.repo.write("../hostile", hostile);
    job.repo.sh("ln -s /outside \"site/$(cat ../hostile)\"$'\\n::error::name'");
    let outcome = job
        .step(r#"path=site "message=$(cat ../hostile)" "doc-version=1=$(cat ../hostile)""#)
        .exits(0);
    let [warning] = &commands(&outcome)[..] else { panic!("{outcome}") };
    assert!(warning.starts_with("::warning::a link points outside") && warning.contains("%250A"));
    assert_eq!(job.output("commit"), job.repo.server("rev-parse gh-pages"));
    assert_eq!(job.repo.server("log --format=%s gh-pages"), hostile);
    assert_eq!(job.repo.server("show gh-pages:versions.json | jq -r '.[0].title'"), hostile);

    job.repo.write("../domain", "evil.example/\ncommit=forged\n");
    job.succeeds("args=../domain:CNAME");
    job.succeeds("path=site/d");
    assert_eq!(job.output("url"), "");
    assert!(!job.repo.read("../outputs").contains("forged"));
}

#[test]
fn downloads_go_through_the_proxy_with_and_without_tls() {
    let Some(job) = Job::new().filter(|_| !lacks(&["tinyproxy", "openssl"])) else { return };
    let proxy = Front::start(&job.repo, |request| from_release(request).unwrap());
    let variable = format!("HTTP_PROXY=http://me:secret@127.0.0.1:{}", proxy.port);
    job.succeeds(&format!("{variable} NO_PROXY=example.com,127.0.0.1"));
    assert!(proxy.take_log().is_empty());
    job.succeeds(&variable);
    assert_eq!(proxy.take_log()[1].0.header("proxy-authorization"), ["Basic bWU6c2VjcmV0"]);

    job.repo.sh(&format!("cd ..; {MAKE_CERTIFICATES}"));
    let root = job.repo.root();
    let mirror = Daemon::start(
        root,
        "exec openssl s_server -quiet -WWW -accept 127.0.0.1:$PORT -cert issued.pem -key issued.key",
    );
    let tunnel = Daemon::start(
        root,
        r#"printf 'Listen 127.0.0.1\nPort %s\n' $PORT > proxy.conf; exec tinyproxy -d -c proxy.conf > proxy.log"#,
    );
    let inputs = format!(
        "HTTPS_PROXY=127.0.0.1:{} download-url=https://127.0.0.1:{}/release",
        tunnel.port, mirror.port
    );
    job.refuses(&inputs, "certificate");
    job.succeeds(&format!("{inputs} SSL_CERT_FILE=$ROOT/authority.pem"));
    assert!(job.repo.read("../proxy.log").contains(&format!("CONNECT 127.0.0.1:{}", mirror.port)));
}
