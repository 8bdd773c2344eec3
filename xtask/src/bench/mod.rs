//! The benchmark. Contenders run as whole processes, in turns, on a warm page cache.

mod baseline;
mod contender;
mod exporting;
mod fixtures;
mod floor;
mod grown;
mod history;
mod lfs;
mod measure;
mod options;
mod plain;
mod publishing;
mod pushing;
mod refusing;
mod relay;
mod report;
mod reviewing;
mod scaling;
mod scripts;
mod searching;
mod stage;
mod starting;
mod undoing;
mod versions;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::ValueEnum;

pub(crate) use self::measure::measure;
use self::relay::Link;
use self::report::{Report, Target};
use crate::dist::Build;
use crate::shell::{self, Run, cargo, command};

const MOST_STATIC_MEGABYTES: f64 = 13.0;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The works to measure
    #[arg(default_values = [
        "size", "headline", "push", "previews", "grown", "plain", "undo", "export", "history",
        "versions", "limits", "site", "glibc", "small", "search",
    ])]
    works: Vec<Work>,
    /// How often each contender runs; quick works run up to ten times as often
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// The static binary to measure, in place of building one
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// An earlier static binary; offbranch may take 5% longer, but no more bytes or requests
    #[arg(long, value_name = "PATH")]
    baseline: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Work {
    /// The size of the static binary
    Size,
    /// Installing and a first publish; builds the packages
    Start,
    /// A push of the site with 1% changed, beside git and the floor
    Headline,
    /// Pushes of the site with little or nothing changed
    Push,
    /// A small site beside many previews
    Previews,
    /// Pushes in which every page is new
    Whole,
    /// A branch of 75 large directories, and of 750
    Grown,
    /// Everyday operations on servers without filters or protocol version 2
    Plain,
    /// The operations of `plain`, with 50 ms of delay
    PlainDelayed,
    /// Promoting, reverting and listing, and a version beside mike
    Undo,
    /// Exports of the site and of similar versions
    Export,
    /// The log and an undo on 10,000 commits
    History,
    /// Pruning, aliases and --strict among 500 versions
    Versions,
    /// Refusals of branches that are too large
    Limits,
    /// Large files, to Gitea's LFS
    Lfs,
    /// A push of the site by ghp-import and gh-pages
    Rivals,
    /// A push of one 2 GiB file
    Huge,
    /// The site, to a local branch
    Site,
    /// The static binary beside one that uses glibc, which this builds
    Glibc,
    /// Conversions and --ignore-changes
    Options,
    /// A publish beside 100,000 refs
    Refs,
    /// Two small files, to a local branch
    Small,
    /// Finding the message in a long history
    Search,
    /// One 2 GiB file, to a local branch
    Large,
    /// 500,000 small files
    Many,
    /// A publish after 300 others
    Packs,
    /// The review in the editor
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
    let offbranch = match &options.binary {
        Some(path) => std::path::absolute(path)?,
        None => Build::native().run()?.path,
    };
    let bench = Bench {
        directory: shell::target_dir().join("bench"),
        offbranch,
        baseline: options.baseline.as_deref().map(std::path::absolute).transpose()?,
        rounds: options.rounds.into(),
    };
    let mut report = Report::default();
    for work in &options.works {
        let start = Instant::now();
        match work {
            Work::Size => size(&bench, &mut report),
            Work::Headline => pushing::one_percent(&bench, &mut report),
            Work::Plain => plain::run(&bench, &mut report, Link::LOOPBACK, ""),
            Work::PlainDelayed => plain::run(&bench, &mut report, Link::DELAYED, ", at 50 ms"),
            Work::Export => exporting::run(&bench, &mut report),
            Work::History => history::run(&bench, &mut report),
            Work::Versions => versions::run(&bench, &mut report),
            Work::Limits => refusing::run(&bench, &mut report),
            Work::Start => starting::run(&bench, &mut report),
            Work::Grown => grown::run(&bench, &mut report),
            Work::Undo => undoing::run(&bench, &mut report),
            Work::Lfs => lfs::run(&bench, &mut report),
            Work::Site => publishing::site(&bench, &mut report),
            Work::Glibc => publishing::beside_glibc(&bench, &linked_dynamically()?, &mut report),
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
        eprintln!("{work:?} took {:.0} s", start.elapsed().as_secs_f64());
    }
    println!("{report}");
    ensure!(report.misses() == 0, "{} targets were missed", report.misses());
    Ok(())
}

fn size(bench: &Bench, report: &mut Report) -> Result<()> {
    let megabytes = bench.offbranch.metadata()?.len() as f64 / 1e6;
    report.target("The static binary: MB", megabytes, Target::AtMost(MOST_STATIC_MEGABYTES));
    Ok(())
}

/// The binary that `cargo install` makes.
fn linked_dynamically() -> Result<PathBuf> {
    cargo("build --release --locked --package offbranch-cli").run()?;
    Ok(shell::target_dir().join("release/offbranch"))
}

impl Bench {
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
