//! How soon, and in how little memory, a branch that is too large is refused.

use anyhow::Result;

use super::Bench;
use super::measure::{Sample, interleave};
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtMost;
use super::scripts::{locally, pushing};
use super::stage::Stage;

const MOST_SECONDS: f64 = 2.0;
const MOST_MEBIBYTES: f64 = 300.0;

struct Branch {
    what: &'static str,
    /// A script that prints the id of the root tree.
    tree: &'static str,
    /// The options that must be refused.
    runs: &'static [&'static str],
    /// An extended regular expression for the limit that the error must name.
    limit: &'static str,
    /// The options that drop what is too large, and must succeed.
    repair: Option<&'static str>,
}

/// `repeat` makes one tree for each width, with that many names for the tree below it. `holding`
/// makes a tree with `index.html` and one more file, whose content is stdin.
const FUNCTIONS: &str = r#"
    repeat() {
        entry="100644 blob $(git hash-object -w /dev/null)"
        for width; do entry="40000 tree $(seq -f "$entry"$'\t%.0f' $width | git mktree)"; done
        echo ${entry##* }
    }
    holding() {
        large=$(git hash-object -w --stdin)
        printf '100644 blob %s\t%s\n' $(git hash-object -w /dev/null) index.html $large $1 | git mktree
    }"#;

const BRANCHES: [Branch; 4] = [
    Branch {
        what: "12 trees that stand for a trillion files",
        tree: "repeat 10 10 10 10 10 10 10 10 10 10 10 10",
        runs: &[
            "--add --copy copy=:1",
            "--text a=",
            "--into 1 --text a=",
            "--remove 1/2",
            "--remove '*.pdf'",
            "--prune '*=1'",
            "--revert pages",
            "--log -v",
            "--export $bench/repositories/pushing/out:.",
        ],
        limit: "[12]0 million",
        repair: None,
    },
    Branch {
        what: "11 million files",
        tree: "repeat 1000 1000 11",
        runs: &["--export $bench/repositories/pushing/out:."],
        limit: "10 million",
        repair: None,
    },
    Branch {
        what: "A protected path of a million levels",
        tree: "yes d | head -n 1000000 | paste -sd / | holding .offbranch-keep",
        runs: &["--text a="],
        limit: "4,?096 bytes|512 levels",
        repair: Some("--remove .offbranch-keep"),
    },
    Branch {
        what: "A `versions.json` of 50 MB",
        tree: r"{ echo [; yes 0, | tr -d '\n' | head -c 50000000; echo 0]; } | holding versions.json",
        runs: &["--doc-version 1.0 --text index.html=", "--remove-version 1.0"],
        limit: "4 MiB",
        repair: Some("--remove versions.json"),
    },
];

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    for branch in &BRANCHES {
        stage.prepare(&format!(
            "{FUNCTIONS}
            parent=$(git commit-tree -m Empty $(git mktree < /dev/null)); tree=$({})
            git update-ref refs/heads/pages $(git commit-tree -p $parent -m Large $tree)",
            branch.tree
        ))?;
        let refused = format!("[ $status = 8 ] && grep -qE '{}' said", branch.limit);
        let refusals = branch.runs.iter().map(|options| (*options, refused.as_str()));
        let repair = branch.repair.map(|options| (options, "[ $status = 0 ]"));

        let mut samples = Vec::new();
        let mut wrong_endings = 0.0;
        for (options, check) in refusals.chain(repair) {
            let scripts = [locally(options), pushing(options)];
            let pair: [Sample; 2] = interleave(bench.rounds, |_, index| {
                let (sample, is_right) = capped(&stage, &scripts[index], check)?;
                wrong_endings += f64::from(u8::from(!is_right));
                Ok((sample, String::new()))
            })?;
            let shown = options.replace("$bench/repositories/pushing/", "");
            let work = format!("{}, `{shown}`", branch.what);
            report.figures(&work, ["offbranch, locally", "offbranch, over HTTP"], pair);
            samples.extend(pair);
        }
        let most = |field: fn(&Sample) -> f64| samples.iter().map(field).fold(0.0, f64::max);
        let what = branch.what;
        report.target(&format!("{what}: runs that end wrongly"), wrong_endings, AtMost(0.0));
        report.target(&format!("{what}: seconds"), most(|it| it.seconds), AtMost(MOST_SECONDS));
        report.target(&format!("{what}: MiB"), most(|it| it.mebibytes), AtMost(MOST_MEBIBYTES));
    }
    Ok(())
}

/// Runs the script `text` under a cap on memory, and kills it after twice the time that it may take.
/// Returns whether `check` then holds, which has the exit code in `$status` and the output in `said`.
fn capped(stage: &Stage<'_>, text: &str, check: &str) -> Result<(Sample, bool)> {
    let script = format!(
        r#"ulimit -c 0 -d {}; status=0
        timeout --foreground -s KILL {} bash -c "$1" $0 > said 2>&1 || status=$?
        if {check}; then echo right; else echo "exit code $status: $(head -c 500 said)" >&2; fi"#,
        1024.0 * MOST_MEBIBYTES,
        2.0 * MOST_SECONDS
    );
    let bench = stage.bench;
    let mut verdict = String::new();
    let (sample, _) = stage.turn(Link::LOOPBACK, |sample, repo, url| {
        verdict = sample.run(bench.script(&bench.offbranch, repo, &script).args([url, text]))?;
        Ok(())
    })?;
    Ok((sample, verdict == "right"))
}
