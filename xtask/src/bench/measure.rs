//! Timing processes, and taking medians.

use std::ffi::{OsStr, OsString};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use crate::shell::{Run, command, sealed};

#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub(super) seconds: f64,
    /// The peak resident size of the largest process.
    pub(super) mebibytes: f64,
    /// What was added to the repository or, for a push, what crossed the network.
    pub(super) megabytes: f64,
    pub(super) round_trips: f64,
}

impl Sample {
    /// Runs one of the sealed processes that make up this sample, and returns its trimmed stdout.
    pub(super) fn run(&mut self, command: &mut Command) -> Result<String> {
        // A process inherits its parent's peak memory, so a fresh copy of xtask starts it.
        let directory = command.get_current_dir().context("the command is not sealed")?;
        let mut parent = sealed(directory, std::env::current_exe()?, "measure --");
        parent.arg(command.get_program()).args(command.get_args());
        parent.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let output = parent.read()?;

        let (output, figures) = output.rsplit_once('\n').unwrap_or(("", &output));
        let (seconds, bytes) = figures.split_once(' ').context("no figures")?;
        self.seconds += seconds.parse::<f64>()?;
        self.mebibytes = self.mebibytes.max(bytes.parse::<f64>()? / f64::from(1 << 20));
        Ok(output.trim().into())
    }

    pub(super) fn of(command: &mut Command) -> Result<(Self, String)> {
        let mut sample = Self::default();
        sample.run(command).map(|output| (sample, output))
    }
}

/// Runs `program`, and ends its output with a line of its seconds and its peak memory in bytes.
pub(crate) fn measure(program: &OsStr, arguments: &[OsString]) -> Result<()> {
    let start = Instant::now();
    let ended = Command::new(program).args(arguments).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(ended.status.success(), "{} failed with {}", program.display(), ended.status);
    println!("\n{seconds} {}", ended.rusage.maxrss);
    Ok(())
}

/// Gives each of `N` contenders a turn in every round, and returns the medians of each.
///
/// `turn` gets the round and the contender. It returns the sample, and a result on which all
/// contenders of a round must agree.
pub(super) fn interleave<const N: usize>(
    rounds: usize,
    mut turn: impl FnMut(usize, usize) -> Result<(Sample, String)>,
) -> Result<[Sample; N]> {
    let mut samples = [const { Vec::new() }; N];
    for round in 0..rounds {
        let mut results = Vec::new();
        for contender in (0..N).map(|index| (index + round) % N) {
            let (sample, result) = turn(round, contender)?;
            samples[contender].push(sample);
            results.push(result);
        }
        ensure!(results.iter().all(|it| *it == results[0]), "the contenders disagree: {results:?}");
    }
    Ok(samples.map(|samples| {
        let median = |field: fn(&Sample) -> f64| {
            let mut values: Vec<f64> = samples.iter().map(field).collect();
            values.sort_by(f64::total_cmp);
            values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
        };
        Sample {
            seconds: median(|it| it.seconds),
            mebibytes: median(|it| it.mebibytes),
            megabytes: median(|it| it.megabytes),
            round_trips: median(|it| it.round_trips),
        }
    }))
}

/// Flushes what was written so far, so that the next contender does not pay for it.
pub(super) fn settle_disk() -> Result<()> {
    command("sync").run()
}
