//! Where the job's token and a deploy key may go.

use super::{JOB_TOKEN, Job, from_release};
use crate::harness::{Front, Reply, Request};

fn logins(front: &Front) -> Vec<String> {
    let log = front.take_log();
    let of = |request: &Request| request.header("authorization").concat();
    let mut logins = Vec::from_iter(log.iter().map(|(it, _)| of(it)).filter(|it| !it.is_empty()));
    logins.dedup();
    logins
}

#[test]
fn no_input_sends_the_jobs_token_to_a_second_server() {
    let Some(job) = Job::new() else { return };
    let other = Front::start(&job.repo, |it| from_release(it).unwrap_or_else(|| it.pass()));
    let (url, own) = (other.url(), job.forge.url());
    let with_token = url.replace("//", "//x:$(cat ../token)@");
    job.repo.set_origin(&url);
    for inputs in [
        format!("repository={url}"),
        format!("repository={url} job-token="),
        format!("repository={}@{}", job.origin(), &url["http://".len()..]),
        format!("repository={with_token} token=personal-token"),
        format!("args=--remote={with_token}"),
        format!("download-url={with_token}"),
    ] {
        job.refuses(&format!("path=site {inputs}"), "does not go to another host");
    }
    for inputs in [
        format!("args=--remote={url}"),
        format!("args=$'--remote\\n{url}'"),
        "args=--remote=origin".into(),
        "args=--remote=origin OFFBRANCH_TOKEN=$(cat ../token)".into(),
        format!("GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=url.{url}.insteadOf GIT_CONFIG_VALUE_0={own}"),
    ] {
        job.succeeds(&format!("path=site {inputs}"));
        assert!(
            !other
                .take_log()
                .iter()
                .any(|(it, _)| it.headers.iter().any(|(name, _)| name == "authorization"))
        );
    }
    job.succeeds(&format!("path=site download-url=http://127.0.0.1:{}/release", other.port));
    assert!(logins(&other).is_empty());
    assert_eq!(logins(&job.forge), ["Basic eC1hY2Nlc3MtdG9rZW46dG9rZW4tb2YtdGhlLWpvYg=="]);
}

#[test]
fn a_private_source_is_read_with_the_jobs_token_while_another_publishes() {
    let Some(job) = Job::served_by(|request| {
        let is_private = request.target.contains(".git/");
        (is_private && request.header("authorization").is_empty()).then(|| Reply::text(401, "", ""))
    }) else {
        return;
    };
    job.repo.set_origin(&job.forge.url());
    job.repo.sh("git push ../server.git main; git init --bare ../second.git");
    let other = Front::honest(&job.repo);
    let second = other.url().replace("server", "second");
    let inputs =
        format!("path=site repository={second} token=personal-token args=--if-current=main");
    assert_eq!(job.succeeds(&inputs), "created");
    assert_eq!(logins(&other), ["Basic eC1hY2Nlc3MtdG9rZW46cGVyc29uYWwtdG9rZW4="]);
}

#[test]
fn commands_see_no_secret_and_ssh_may_not_ask() {
    let Some(job) = Job::new() else { return };
    job.succeeds("args=--update=variables=/usr/bin/env token=personal-token PATH=$ROOT/only:/bin");
    let variables = job.repo.server("show gh-pages:variables");
    assert!(variables.contains("GITHUB_ACTOR"), "{variables}");
    for secret in [JOB_TOKEN, "personal-token", "eC1hY2Nlc3M"] {
        assert!(!variables.contains(secret), "{variables}");
    }

    job.repo.script(
        "../only/ssh",
        "echo \"$@\" > $ROOT/words; echo 'Host key verification failed.' >&2; exit 255",
    );
    job.refuses("path=site ssh-key=private-key PATH=$ROOT/only:/bin", "known-hosts");
    assert!(job.repo.read("../words").starts_with("-o BatchMode=yes"));
}

#[test]
fn a_cancelled_step_leaves_no_key() {
    let Some(job) = Job::new() else { return };
    job.repo.script(
        "../only/ssh",
        "find $ROOT/runner -name key > $ROOT/keys; kill $(cat $ROOT/pid); exec cat",
    );
    let step = job.command("path=site ssh-key=private-key PATH=$ROOT/only:/bin:/usr/bin");
    job.repo.run(&format!("echo $$ > ../pid; exec {step}")).exits(8);
    assert!(job.repo.read("../keys").contains("key"));
    assert_eq!(job.repo.sh("find ../runner -name key"), "");
}
