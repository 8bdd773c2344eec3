//! Sixteen publishers race to one remote through faults and kills. Afterwards, every result that
//! they have reported must be true of the remote, no job may have touched another's files, and each
//! undo must have restored its place. Then the model test runs on many more seeds.

mod audit;
mod jobs;
mod relay;
mod server;

use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use fastrand::Rng;
use serde_json::Value;

use self::jobs::{Job, Publisher};
use self::relay::Relay;
use crate::dist::Build;
use crate::shell::{self, Run, git, sealed};

const PUBLISHERS: usize = 16;
/// One publisher in this many is killed, at some moment of its first second.
const KILL_ODDS: u32 = 30;
/// Each publisher waits up to this long before a publish, as a job does that builds first.
const LONGEST_BUILD: Duration = Duration::from_secs(4);
/// One publish in this many is made by identical jobs, which count on a branch of their own.
const TWIN_ODDS: usize = 20;
const TWINS: usize = 3;
const PUBLISHES_PER_MODEL_SEED: usize = 25;
const PUBLISHES_PER_GC: usize = 100;

#[derive(clap::Args)]
pub(crate) struct Options {
    #[arg(long, default_value_t = 10_000)]
    publishes: usize,
    /// The seed for the faults, the kills and the files; the order of events is up to the machine
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The program to try, in place of the static binary
    #[arg(long)]
    binary: Option<PathBuf>,
}

/// The result that one publisher has reported.
enum Claim {
    /// The publish succeeded. The fields are the commit, and whether its tags were set too.
    Published(String, bool),
    /// `--strict` has stopped the run.
    Stopped,
    /// An undo has found that a rival has changed its place, or has made the same undo.
    Conflict,
    Unchanged,
    Failed(String),
    Unknown,
    Killed,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let binary = match &options.binary {
        Some(path) => std::path::absolute(path)?,
        None => Build::native().run()?.path,
    };
    let scratch = tempfile::tempdir()?;
    let start = Instant::now();
    let remote = scratch.path().join("site.git");
    git(scratch.path(), "init --quiet --bare --initial-branch=main --template= site.git").run()?;
    for setting in ["uploadpack.allowFilter true", "receive.autoGc false", "core.fsync none"] {
        git(&remote, &format!("config {setting}")).run()?;
    }
    let relay = Relay::start(&remote, options.seed)?;

    let next = AtomicUsize::new(0);
    let counted = Mutex::new(Vec::new());
    let publisher = |id: usize| -> Result<Vec<(usize, Job, Claim)>> {
        let directory = tempfile::tempdir_in(scratch.path())?;
        let mut claims = Vec::new();
        shell::init(directory.path())?;
        let mut state = Publisher::new(id);
        loop {
            let number = next.fetch_add(1, Relaxed);
            if number >= options.publishes {
                return Ok(claims);
            }
            if number % PUBLISHES_PER_GC == PUBLISHES_PER_GC / 2 {
                eprintln!("{number} publishes after {} s", start.elapsed().as_secs());
                // It fails if it meets a push's lock, or the last gc. The next one makes up for that.
                git(&remote, "gc --quiet").stderr(Stdio::null()).status()?;
            }
            let rng = &mut Rng::with_seed(options.seed << 32 | number as u64);
            thread::sleep(LONGEST_BUILD.mul_f64(rng.f64()));
            if number.is_multiple_of(TWIN_ODDS) {
                let ids = count_together(&binary, directory.path(), &relay.honest_url, number)?;
                counted.lock().map_err(|_| anyhow!("a publisher panicked"))?.extend(ids);
            }
            let job = state.draw(rng);
            let claim = publish(&binary, directory.path(), &relay.url, (number, &job), rng)?;
            if let Claim::Published(commit, _) = &claim {
                state.remember(&job, number, commit);
            }
            claims.push((number, job, claim));
        }
    };
    let claims = thread::scope(|scope| {
        let publisher = &publisher;
        let publishers =
            Vec::from_iter((0..PUBLISHERS).map(|id| scope.spawn(move || publisher(id))));
        let ended = publishers
            .into_iter()
            .map(|it| it.join().map_err(|_| anyhow!("a publisher panicked"))?);
        ended.collect::<Result<Vec<_>>>()
    })?;
    println!("{} faults were injected in {} s", relay.finish(), start.elapsed().as_secs());
    audit::check(&remote, &Vec::from_iter(claims.into_iter().flatten()))?;
    audit::check_counter(&remote, counted.into_inner()?)?;

    let first = options.seed << 32;
    let seeds = first..first + options.publishes.div_ceil(PUBLISHES_PER_MODEL_SEED) as u64;
    let mut model = shell::cargo("test --test end-to-end -- model::");
    model
        .env("OFFBRANCH_TEST_SEEDS", format!("{seeds:?}"))
        .env("OFFBRANCH_TEST_BINARY", binary)
        .run()
}

/// Starts jobs that make the very same commit, and returns the ids that they report. They meet no
/// faults, since a twin together with a lost reply cannot be told from a success.
fn count_together(
    binary: &Path,
    directory: &Path,
    url: &str,
    number: usize,
) -> Result<Vec<String>> {
    let start = |_| {
        let words = format!("--push --remote {url} -b counter --no-edit --json -q -m Count");
        let mut process = sealed(directory, binary, &words);
        let date = format!("{} +0000", 1_700_000_000 + number);
        process.envs([("GIT_AUTHOR_DATE", &date), ("GIT_COMMITTER_DATE", &date)]);
        process.args(["--update", "n=echo $(( $(cat) + 1 ))"]).stdout(Stdio::piped()).spawn()
    };
    let reported = |child: Child| {
        let json: Value = serde_json::from_slice(&child.wait_with_output()?.stdout)?;
        Ok(json["commit"]
            .as_str()
            .with_context(|| format!("an identical job failed: {json}"))?
            .into())
    };
    (0..TWINS).map(start).collect::<Result<Vec<_>, _>>()?.into_iter().map(reported).collect()
}

fn has_own_tag(number: usize) -> bool {
    number.is_multiple_of(50)
}

fn publish(
    binary: &Path,
    directory: &Path,
    url: &str,
    (number, job): (usize, &Job),
    rng: &mut Rng,
) -> Result<Claim> {
    let site = directory.join("site");
    shell::recreate(&site)?;
    shell::write(&site.join("index.html"), number.to_string())?;
    if let Job::Mistake = job {
        shell::write(&site.join("data.bin"), jobs::mistaken_content(number))?;
    } else if rng.u8(..4) == 0 {
        shell::write(&site.join("data.bin"), number.to_string().repeat(rng.usize(1..20_000)))?;
    }
    let words = format!(
        "--push --remote {url} -b pages --no-edit --json --exit-zero -m {number} --move-tag last"
    );
    let mut process = sealed(directory, binary, &words);
    if has_own_tag(number) {
        process.args(["--tag", &format!("t{number}"), "--tag-message", "Tagged"]);
    }
    process
        .args(job.arguments(number))
        .env("GIT_HTTP_LOW_SPEED_TIME", relay::STALL_LIMIT.as_secs().to_string())
        .env("TMPDIR", directory);
    let mut child = process.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    if rng.u32(..KILL_ODDS) == 0 {
        thread::sleep(Duration::from_millis(rng.u64(..1000)));
        child.kill()?;
    }
    let output = child.wait_with_output()?;
    let Some(code) = output.status.code() else { return Ok(Claim::Killed) };
    let json: Value =
        serde_json::from_slice(&output.stdout).context("a publisher printed no JSON")?;
    Ok(match (code, json["code"].as_str()) {
        (0, _) if json["outcome"] == "unchanged" => Claim::Unchanged,
        (0, _) => {
            let has_tags = !json["warnings"].to_string().contains("tags_not_set");
            Claim::Published(json["commit"].as_str().unwrap_or_default().into(), has_tags)
        }
        (_, Some("offbranch::result_unknown")) => Claim::Unknown,
        (_, Some("offbranch::strict")) if matches!(job, Job::Mistake) => Claim::Stopped,
        (_, Some("offbranch::conflict")) if matches!(job, Job::Undo(_)) => Claim::Conflict,
        _ => Claim::Failed(json["message"].to_string()),
    })
}
