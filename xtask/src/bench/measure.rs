//! Timing processes, and taking medians.

use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use crate::shell::{Run, command, sealed};

#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub(super) seconds: f64,
    /// The CPU time of the measured processes, which excludes the server's.
    pub(super) processor_seconds: f64,
    /// The peak resident size of the largest process.
    pub(super) mebibytes: f64,
    /// The size of the data that was added to the repository or, for a push, that crossed the
    /// network.
    pub(super) megabytes: f64,
    /// By how many bytes the traffic of two runs of the same binary may differ.
    pub(super) noise_bytes: f64,
    pub(super) requests: f64,
    pub(super) round_trips: f64,
    /// For a median: the standard deviation of the times, as a part of it.
    pub(super) spread: f64,
}

/// A target for the time of one contender, divided by that of another.
#[derive(Clone, Copy)]
pub(super) struct Ratio {
    pub(super) of: usize,
    pub(super) to: usize,
    pub(super) bound: f64,
}

/// A ratio that stays too close to call gets this many times the rounds, and no more.
const MOST_ROUNDS: usize = 5;
/// Fewer rounds than this may agree by chance, so they are taken to have at least the usual spread.
const TELLING_ROUNDS: usize = 5;
const USUAL_SPREAD: f64 = 0.1;

impl Sample {
    /// Runs one of the sealed processes that make up this sample, and returns its trimmed stdout.
    pub(super) fn run(&mut self, command: &mut Command) -> Result<String> {
        self.run_with_input(command, Stdio::null())
    }

    pub(super) fn run_with_input(&mut self, command: &mut Command, input: Stdio) -> Result<String> {
        // A process inherits its parent's peak memory, so a fresh copy of xtask starts it.
        let directory = command.get_current_dir().context("the command is not sealed")?;
        let mut parent = sealed(directory, std::env::current_exe()?, "measure --");
        parent.arg(command.get_program()).args(command.get_args());
        parent.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let output = parent.stdin(input).read()?;

        let (output, figures) = output.rsplit_once('\n').unwrap_or(("", &output));
        let figures = figures.split(' ').map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [seconds, processor_seconds, bytes] = *figures.as_array().context("no figures")?;
        self.seconds += seconds;
        self.processor_seconds += processor_seconds;
        self.mebibytes = self.mebibytes.max(bytes / f64::from(1 << 20));
        Ok(output.trim().into())
    }

    pub(super) fn of(command: &mut Command) -> Result<(Self, String)> {
        let mut sample = Self::default();
        sample.run(command).map(|output| (sample, output))
    }
}

/// Runs `program`, and ends its output with a line of its times and its peak memory in bytes.
pub(crate) fn measure(program: &OsStr, arguments: &[OsString]) -> Result<()> {
    let start = Instant::now();
    let ended = Command::new(program).args(arguments).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(ended.status.success(), "{} failed with {}", program.display(), ended.status);
    let processor_seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    println!("\n{seconds} {processor_seconds} {}", ended.rusage.maxrss);
    Ok(())
}

/// Gives each of `N` contenders a turn in every round, and returns the medians of each.
///
/// `turn` gets the round and the contender. It returns the sample, and a result on which all
/// contenders of a round must agree.
pub(super) fn interleave<const N: usize>(
    rounds: usize,
    turn: impl FnMut(usize, usize) -> Result<(Sample, String)>,
) -> Result<[Sample; N]> {
    interleave_for(None, rounds, turn)
}

/// Like [`interleave`], but runs extra rounds for the two contenders of `ratio` while their ratio
/// is within two standard errors of its bound.
pub(super) fn interleave_for<const N: usize>(
    ratio: Option<Ratio>,
    rounds: usize,
    mut turn: impl FnMut(usize, usize) -> Result<(Sample, String)>,
) -> Result<[Sample; N]> {
    let mut samples = [const { Vec::new() }; N];
    for round in 0..MOST_ROUNDS * rounds {
        let is_close = |Ratio { of, to, bound }| {
            let [of, to] = [of, to].map(|index: usize| median_of(&samples[index]));
            let least = if round < TELLING_ROUNDS { USUAL_SPREAD } else { 0.0 };
            let error = of.spread.max(least).hypot(to.spread.max(least)) / (round as f64).sqrt();
            (of.seconds / to.seconds / bound).ln().abs() < 2.0 * error
        };
        if round >= rounds && !ratio.is_some_and(is_close) {
            break;
        }
        let mut results = Vec::new();
        let mut contenders = match ratio {
            Some(Ratio { of, to, .. }) if round >= rounds => vec![of, to],
            _ => Vec::from_iter(0..N),
        };
        let first = round % contenders.len();
        contenders.rotate_left(first);
        for contender in contenders {
            let (sample, result) = turn(round, contender)?;
            samples[contender].push(sample);
            results.push(result);
        }
        ensure!(results.iter().all(|it| *it == results[0]), "the contenders disagree: {results:?}");
    }
    Ok(samples.map(|samples| median_of(&samples)))
}

pub(super) fn median_of(samples: &[Sample]) -> Sample {
    let median = |field: fn(&Sample) -> f64| {
        let mut values: Vec<f64> = samples.iter().map(field).collect();
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    let seconds = median(|it| it.seconds);
    let squares: f64 = samples.iter().map(|it| (it.seconds / seconds - 1.0).powi(2)).sum();
    Sample {
        seconds,
        processor_seconds: median(|it| it.processor_seconds),
        mebibytes: median(|it| it.mebibytes),
        megabytes: median(|it| it.megabytes),
        noise_bytes: median(|it| it.noise_bytes),
        requests: median(|it| it.requests),
        round_trips: median(|it| it.round_trips),
        spread: (squares / (samples.len() - 1).max(1) as f64).sqrt(),
    }
}

/// Flushes what was written so far, so that the next contender does not pay for it.
pub(super) fn settle_disk() -> Result<()> {
    command("sync").run()
}
