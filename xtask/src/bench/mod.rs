//! The benchmark. Contenders run as whole processes, in turns, on a warm page cache.

mod contender;
mod fixtures;
mod grown;
mod lfs;
mod measure;
mod options;
mod publishing;
mod pushing;
mod relay;
mod report;
mod reviewing;
mod searching;
mod stage;
mod starting;
mod undoing;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;

pub(crate) use self::measure::measure;
use self::measure::{Ratio, Sample, interleave_for};
use self::report::{Report, Target};
use crate::dist::Build;
use crate::shell::{self, Run, cargo, command};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// What to measure; the others take long
    #[arg(default_values = ["push", "previews", "grown", "site", "small", "search"])]
    works: Vec<Work>,
    /// How often each contender runs; quick works run ten times as often
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// An earlier static binary, to which offbranch must lose no more than 10%
    #[arg(long)]
    baseline: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Work {
    Start,
    Push,
    Previews,
    Whole,
    Grown,
    Undo,
    Lfs,
    Rivals,
    Huge,
    Site,
    Options,
    Refs,
    Small,
    Search,
    Large,
    Many,
    Packs,
    Review,
}

struct Bench {
    /// Holds the fixtures, which later runs reuse, and the repositories.
    directory: PathBuf,
    /// The static binary, as people download it.
    offbranch: PathBuf,
    baseline: Option<PathBuf>,
    rounds: usize,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let bench = Bench {
        directory: shell::target_dir().join("bench"),
        offbranch: Build::native().run()?.path,
        baseline: options.baseline.as_deref().map(std::path::absolute).transpose()?,
        rounds: options.rounds.into(),
    };
    let mut report = Report::default();
    for work in &options.works {
        match work {
            Work::Start => starting::run(&bench, &mut report),
            Work::Grown => grown::run(&bench, &mut report),
            Work::Undo => undoing::run(&bench, &mut report),
            Work::Lfs => lfs::run(&bench, &mut report),
            Work::Site => publishing::site(&bench, &linked_dynamically()?, &mut report),
            Work::Push => pushing::changes(&bench, &mut report),
            Work::Previews => pushing::beside_previews(&bench, &mut report),
            Work::Whole => pushing::whole(&bench, &mut report),
            Work::Rivals => pushing::beside_rivals(&bench, &mut report),
            Work::Huge => pushing::large_file(&bench, &mut report),
            Work::Options => options::run(&bench, &mut report),
            Work::Refs => publishing::many_refs(&bench, &mut report),
            Work::Small => publishing::small_files(&bench, &mut report),
            Work::Search => searching::run(&bench, &mut report),
            Work::Large => publishing::large_file(&bench, &mut report),
            Work::Many => publishing::many_files(&bench, &mut report),
            Work::Packs => publishing::many_packs(&bench, &mut report),
            Work::Review => reviewing::run(&bench, &mut report),
        }?;
    }
    println!("{report}");
    ensure!(report.misses() == 0, "{} targets were missed", report.misses());
    Ok(())
}

/// The binary that `cargo install` makes.
fn linked_dynamically() -> Result<PathBuf> {
    cargo("build --release --locked --package offbranch-cli").run()?;
    Ok(shell::target_dir().join("release/offbranch"))
}

impl Bench {
    /// Has offbranch and the baseline, if there is one, do `work` in turns. Ours may take `bound`
    /// times as long.
    fn beside_baseline(
        &self,
        report: &mut Report,
        (work, rounds, bound): (&str, usize, f64),
        mut turn: impl FnMut(usize, &Path) -> Result<(Sample, String)>,
    ) -> Result<()> {
        let Some(baseline) = &self.baseline else { return Ok(()) };
        let (binaries, ratio) = ([&self.offbranch, baseline], Ratio { of: 0, to: 1, bound });
        let samples @ [ours, theirs] =
            interleave_for(Some(ratio), rounds, |round, index| turn(round, binaries[index]))?;
        report.figures(work, ["offbranch", "baseline"], samples);
        let what = format!("{work}: our time / the baseline's");
        report.target(&what, ours.seconds / theirs.seconds, Target::AtMost(bound));
        if theirs.round_trips > 0.0 {
            let what = format!("{work}: our bytes / the baseline's");
            report.target(&what, ours.megabytes / theirs.megabytes, Target::AtMost(1.1));
        }
        Ok(())
    }
    /// Makes a new repository.
    fn repository(&self, name: &str) -> Result<PathBuf> {
        let path = self.directory.join("repositories").join(name.replace(' ', "-"));
        shell::init(&path)?;
        Ok(path)
    }

    /// Returns the directory `name`, which `build` fills unless an earlier run did.
    fn fixture(&self, name: &str, build: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let path = self.directory.join(name);
        let marker = path.with_added_extension("complete");
        if !marker.exists() {
            eprintln!("preparing {name}");
            shell::recreate(&path)?;
            build(&path)?;
            shell::write(&marker, "")?;
        }
        Ok(path)
    }

    /// The script that npm's gh-pages is started by.
    fn gh_pages(&self) -> Result<PathBuf> {
        let install = |path: &std::path::Path| {
            command("npm")
                .args(["install", "--silent", "gh-pages@6.3.0", "--prefix"])
                .arg(path)
                .run()
        };
        Ok(self.fixture("gh-pages", install)?.join("node_modules/gh-pages/bin/gh-pages.js"))
    }

    fn ghp_import(&self) -> Result<PathBuf> {
        let install = |path: &std::path::Path| {
            let pip = [
                "-m",
                "pip",
                "install",
                "--quiet",
                "--no-warn-conflicts",
                "ghp-import==2.1.0",
                "--target",
            ];
            command("python3").args(pip).arg(path).run()
        };
        self.fixture("ghp-import", install)
    }
}
