//! `action.yml`, run by act against Gitea.

use super::{act_command, release_server};
use crate::harness::{Front, Lease, Outcome, Sandbox, from_forge};
use crate::push::on_gitea;

struct Job {
    repo: Sandbox,
    gitea: Lease,
    act: String,
    _release: Front,
}

impl Job {
    /// A project that has the action in `action/`.
    fn new() -> Option<Self> {
        let (act, (repo, gitea)) = (from_forge("act")?, on_gitea("http")?);
        let (release, url) = release_server(&repo);
        repo.touch("site/.github/workflow site/notes.tmp");
        repo.sh(&format!(
            "mkdir action; cp -r {}/../../{{action.yml,Cargo.toml,packaging}} action; rm ../bin/*
             git add .; git commit -m 'Build it' -m 'Some more'",
            env!("CARGO_MANIFEST_DIR")
        ));
        let act = format!(
            "{} --var MIRROR={url}/sound --secret KEY=\"$(cat ../deploy)\" --var HOSTS=\"$(cat ../known_hosts)\"",
            act_command(&act, &gitea.origin())
        );
        Some(Self { repo, gitea, act, _release: release })
    }

    /// Runs a step for each of `inputs`, and after each one that prints its outputs.
    fn run(&self, token: &str, inputs: &[&str]) -> Outcome {
        let mut workflow = String::from(
            "on: push\njobs:\n  publish:\n    runs-on: ubuntu-latest\n    steps:\n    - uses: actions/checkout@v4\n",
        );
        for (id, inputs) in inputs.iter().enumerate() {
            workflow += &format!(
                "    - {{ id: s{id}, uses: ./action, with: {{ download-url: '${{{{ vars.MIRROR }}}}', {inputs} }} }}\n    \
                 - run: echo \"step {id} ${{{{ steps.s{id}.outputs.outcome }}}} ${{{{ steps.s{id}.outputs.commit }}}}.\"; offbranch --version\n"
            );
        }
        self.repo.write("../workflow.yml", workflow);
        // The audit looks for results on stderr, without act's prefix.
        self.repo.run(&format!(
            "{} push --secret GITHUB_TOKEN=$(cat ../{token}) > ../act.log 2>&1; code=$?
             cat ../act.log; sed -n 's/^[^ ]*   | //p' ../act.log >&2; exit $code",
            self.act
        ))
    }

    fn files(&self, repository: &str, revision: &str) -> String {
        self.gitea.git(repository, &format!("ls-tree -r --name-only {revision} | xargs"))
    }
}

#[test]
#[ignore = "needs the packages"]
fn one_workflow_publishes_previews_removes_and_deploys() {
    let Some(job) = Job::new() else { return };
    let Job { gitea, repo, .. } = &job;
    gitea.api("POST", "user/repos", r#"{"name":"second"}"#);
    let key = gitea.read("deploy.pub");
    gitea.api(
        "POST",
        "repos/owner/second/keys",
        &format!(r#"{{"title":"deploy","key":"{key}","read_only":false}}"#),
    );
    let site = "path: site, exclude: '*.tmp', cname: example.com";
    let deploy = format!(
        "path: site, repository: '{}', ssh-key: '${{{{ secrets.KEY }}}}', known-hosts: '${{{{ vars.HOSTS }}}}', tag: v1",
        gitea.ssh_url("second")
    );
    let outcome = job.run(
        "token",
        &[site, site, "path: site/d, into: pr/12", r#"args: "--remove\npr/12""#, &deploy, ""],
    );

    let id = |revision: &str| gitea.git("site", &format!("rev-parse {revision}"));
    let outcome = outcome
        .exits(0)
        .shows(&format!("step 0 created {}.", id("gh-pages~2")))
        .shows(&format!("step 1 unchanged {}.", id("gh-pages~2")))
        .shows(&format!("step 2 updated {}.", id("gh-pages~")))
        .shows(&format!("step 3 updated {}.", id("gh-pages")))
        .shows(&format!("step 4 created {}.", gitea.git("second", "rev-parse v1")))
        .shows("step 5  .");
    assert!(!outcome.stdout.contains("::warning::"), "{outcome}");
    assert_eq!(job.files("site", "gh-pages~"), ".nojekyll CNAME d/page index.html pr/12/page");
    assert_eq!(id("gh-pages^{tree}"), id("gh-pages~2^{tree}"));
    assert_eq!(job.files("second", "gh-pages"), ".nojekyll d/page index.html notes.tmp");
    assert_eq!(
        gitea.git("site", "log -1 --format=%an%n%B gh-pages"),
        format!("builder\nBuild it\n\nSource-commit: {}", repo.id("HEAD"))
    );
    assert_eq!(repo.sh("find ~ ../tmp -name key"), "");
}

#[test]
#[ignore = "needs the packages"]
fn bad_input_fails_the_job_with_an_annotation_and_text_stays_text() {
    let Some(job) = Job::new() else { return };
    for (token, inputs, words) in [
        ("read-token", "path: site", "permissions: contents: write"),
        ("token", "path: missing", "'missing' does not exist"),
        ("token", "path: site, token: '${{ secrets.MISSING }}'", "the token is empty"),
        (
            "token",
            "path: site, repository: 'http://127.0.0.1:1/other.git'",
            "does not go to another host",
        ),
        ("token", "path: site, no-history: perhaps", "true or false"),
    ] {
        let outcome = job.run(token, &[inputs]).exits(1);
        let annotation = outcome.stdout.split_once("::error::").map(|(_, rest)| rest);
        assert!(annotation.is_some_and(|text| text.contains(words)), "{outcome}");
    }
    assert_eq!(job.gitea.git("site", "for-each-ref"), "");

    let marker = job.repo.path("../ran");
    let message = format!(
        "::error::It's \"quoted\" $(touch {})\n::set-output name=commit::forged",
        marker.display()
    );
    job.repo.sh("ln -s /outside 'site/100% \"odd\"'; git add site; git commit -m Link");
    let outcome = job.run("token", &[&format!("path: site, message: {message:?}")]).exits(0);
    let commit = job.gitea.git("site", "rev-parse gh-pages");
    let outcome = outcome
        .shows(&format!("step 0 created {commit}."))
        .shows("::warning::a link points outside");
    // act marks each error that it has taken for one.
    assert!(!outcome.stdout.contains('❗') && !marker.exists(), "{outcome}");
    assert!(job.gitea.git("site", "log --format=%B gh-pages").starts_with(&message));
}
