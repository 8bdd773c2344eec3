//! The action, started as a runner would start it, with only node on the PATH. `packages::action`
//! runs it under act.

mod gitlab;
mod previews;
mod recovering;
mod releasing;
mod secrets;
mod steps;
mod versions;

use crate::harness::{Front, Outcome, Reply, Request, Sandbox, lacks};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const JOB_TOKEN: &str = "token-of-the-job";

/// Takes inputs as `name=value`, and other variables as `NAME=value`. The defaults are those of `action.yml`.
const STEP: &str = r#"#!/bin/bash
    : > $ROOT/outputs; mkdir -p $ROOT/runner; variables=()
    while read -r default; do set -- "$default" "$@"; done < <(
        awk '/^  [a-z-]+:$/ { name = $1 } /^    default:/ { sub(/ *default: /, ""); print name $0 }' $ROOT/action/action.yml |
        sed "s/:/=/; s/\"//g; s/\${{ github.token }}/$(cat $ROOT/token)/")
    for word; do
        name=${word%%=*}
        [ "$name" = "${name^^}" ] && variables+=("$word") || variables+=("INPUT_${name^^}=${word#*=}")
    done
    exec env PATH=$ROOT/only RUNNER_TEMP=$ROOT/runner GITHUB_WORKSPACE=$PWD GITHUB_OUTPUT=$ROOT/outputs \
        GITHUB_PATH=$ROOT/path GITHUB_STEP_SUMMARY=$ROOT/summary GITHUB_EVENT_PATH=$ROOT/event.json \
        GITHUB_ACTOR=builder "${variables[@]}" node $ROOT/action/packaging/action/main.js"#;

/// Puts the action in `$ROOT/action`, the command `step` on the PATH, and in `$ROOT/release` archives
/// whose program starts the binary under test.
pub(crate) fn install_action(repo: &Sandbox) {
    repo.write("../step", STEP);
    repo.expect_lookalikes();
    repo.sh(&format!(
        r#"cd $ROOT; install step bin/step; mkdir action only release
           cp -r {PROJECT}/{{action.yml,Cargo.toml,packaging}} action; ln -s $(node -p process.execPath) only/node
           cd release; for variant in '' -baseline; do
               name=offbranch-{}-$(uname -m)-unknown-linux-musl$variant; mkdir $name
               printf '#!/bin/sh\nexec %s "$@"\n' $ROOT/bin/offbranch > $name/offbranch
               tar -czf $name.tar.gz $name; sha256sum $name.tar.gz > $name.tar.gz.sha256; rm -r $name
           done"#,
        env!("CARGO_PKG_VERSION")
    ));
}

/// A checkout of the repository `server`, on a forge that also serves the release.
struct Job {
    repo: Sandbox,
    forge: Front,
}

impl Job {
    fn new() -> Option<Self> {
        Self::served_by(|_| None)
    }

    /// `handler` may answer in place of git.
    fn served_by(
        handler: impl Fn(&Request) -> Option<Reply> + Send + Sync + 'static,
    ) -> Option<Self> {
        if lacks(&["node"]) {
            return None;
        }
        let repo = Sandbox::new().with_server();
        install_action(&repo);
        repo.write("../token", JOB_TOKEN);
        let forge = Front::start(&repo, move |request| {
            handler(request).or_else(|| from_release(request)).unwrap_or_else(|| request.pass())
        });
        Some(Self { repo, forge })
    }

    fn origin(&self) -> String {
        format!("http://127.0.0.1:{}", self.forge.port)
    }

    fn command(&self, inputs: &str) -> String {
        format!(
            "step GITHUB_SERVER_URL={0} GITHUB_API_URL={0}/api GITHUB_REPOSITORY=server download-url={0}/release {inputs}",
            self.origin()
        )
    }

    #[track_caller]
    fn step(&self, inputs: &str) -> Outcome {
        let outcome = self.repo.run(&self.command(inputs));
        assert!(outcome.stderr.is_empty() && !outcome.stdout.contains(JOB_TOKEN), "{outcome}");
        assert_eq!(self.repo.sh("find ../runner -type f ! -name offbranch"), "");
        outcome
    }

    /// The step fails, with one annotation that holds `words`.
    #[track_caller]
    fn refuses(&self, inputs: &str, words: &str) -> String {
        let outcome = self.step(inputs).exits(8).moves_no_ref();
        let [error] = &commands(&outcome)[..] else { panic!("{outcome}") };
        assert!(error.starts_with("::error::") && error.contains(words), "{outcome}");
        assert_eq!(self.output("outcome"), "error");
        error.clone()
    }

    /// The step succeeds, with no annotation. Returns the output `outcome`.
    #[track_caller]
    fn succeeds(&self, inputs: &str) -> String {
        let outcome = self.step(inputs).exits(0);
        assert!(commands(&outcome).is_empty(), "{outcome}");
        self.output("outcome")
    }

    fn output(&self, name: &str) -> String {
        self.repo.sh(&format!("sed -n '/^{name}<</{{n;p}}' ../outputs"))
    }

    fn files(&self) -> String {
        self.repo.server("ls-tree -r --name-only gh-pages")
    }
}

fn from_release(request: &Request) -> Option<Reply> {
    let name = request.target.rsplit_once("/release/")?.1;
    let body = std::fs::read(request.root.join("release").join(name));
    Some(body.map_or(Reply::text(404, "", ""), |body| Reply { body, ..Reply::text(200, "", "") }))
}

/// The lines that a runner would obey.
fn commands(outcome: &Outcome) -> Vec<String> {
    let (mut found, mut awaited) = (Vec::new(), None);
    for line in outcome.stdout.split(['\n', '\r']).map(str::trim_start) {
        match (&awaited, line.strip_prefix("::stop-commands::")) {
            (Some(end), _) if end == line => awaited = None,
            (Some(_), _) => {}
            (None, Some(token)) => awaited = Some(format!("::{token}::")),
            (None, None) if line.starts_with("::") => found.push(line.into()),
            (None, None) => {}
        }
    }
    found
}

#[test]
fn its_own_unit_tests_pass() {
    if lacks(&["node"]) {
        return;
    }
    let tests = format!("node --test --test-reporter=tap {PROJECT}/packaging/action/test/*.js");
    Sandbox::new().run(&tests).exits(0).shows("# fail 0");
}
