//! The benchmark. Contenders run as whole processes, in turns, on a warm page cache.

mod contender;
mod fixtures;
mod measure;
mod options;
mod publishing;
mod pushing;
mod relay;
mod report;
mod reviewing;
mod searching;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

pub(crate) use self::measure::measure;
use self::report::Report;
use crate::dist::Build;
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
    Push,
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
            Work::Site => publishing::site(&bench, &Build::native().run()?, &mut report),
            Work::Push => pushing::beside_git(&bench, &mut report),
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
