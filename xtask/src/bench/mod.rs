//! The benchmark. Contenders run as whole processes, in turns, on a warm page cache.

mod contender;
mod fixtures;
mod measure;
mod publishing;
mod report;
mod reviewing;
mod searching;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::report::Report;
use crate::dist::StaticBinary;
use crate::shell::{self, Run, cargo, command};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// What to measure; everything by default
    works: Vec<Work>,
    /// How often each contender runs; quick works run ten times as often
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
}

#[derive(Clone, Copy, ValueEnum)]
enum Work {
    Site,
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
    offbranch: PathBuf,
    rounds: usize,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    cargo("build --release --locked --package offbranch-cli").run()?;
    let bench = Bench {
        directory: shell::target_dir().join("bench"),
        offbranch: shell::target_dir().join("release/offbranch"),
        rounds: options.rounds.into(),
    };
    let works = if options.works.is_empty() { Work::value_variants() } else { &options.works };
    let mut report = Report::default();
    for work in works {
        match work {
            Work::Site => publishing::site(&bench, &StaticBinary::build()?, &mut report),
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

impl Bench {
    /// Makes a new repository.
    fn repository(&self, name: &str) -> Result<PathBuf> {
        let path = self.directory.join("repositories").join(name.replace(' ', "-"));
        shell::init(&path)?;
        Ok(path)
    }

    /// Returns the directory `name`, which `build` fills unless an earlier run did.
    fn fixture(
        &self,
        name: &str,
        build: impl FnOnce(&std::path::Path) -> Result<()>,
    ) -> Result<PathBuf> {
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
