//! Project tasks, run as `cargo xtask NAME`.

#[path = "../../crates/offbranch-cli/src/args.rs"]
mod args;
mod bench;
#[path = "../../tests/harness/daemon.rs"]
mod daemon;
mod dist;
mod docs;
mod fuzz;
#[path = "../../tests/harness/gitea.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod gitea;
mod layers;
mod picture;
mod shell;
mod smoke;
mod soak;

use std::ffi::OsString;

use anyhow::Result;
use clap::Parser;

use crate::shell::Run;

#[derive(Parser)]
enum Task {
    /// Run everything that CI runs
    Ci,
    /// Measure offbranch against its peers, and fail if a target is missed
    Bench(bench::Options),
    /// Build the binary and its packages in target/dist
    Dist(dist::Options),
    /// Generate the option reference, the man page and the completions
    Docs {
        /// Only fail if they are stale
        #[arg(long)]
        check: bool,
    },
    /// Fuzz the parsers that read outside bytes
    Fuzz(fuzz::Options),
    /// Check that the core's modules import only downwards
    Layers,
    /// Time one process for the benchmark
    #[command(hide = true)]
    Measure { program: OsString, arguments: Vec<OsString> },
    /// Try the packages and the examples as their users would
    Smoke(smoke::Options),
    /// Race many publishers through faults and kills, and check every result that they report
    Soak(soak::Options),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci => shell::command(shell::root().join(".ci/run")).run(),
        Task::Bench(options) => bench::run(&options),
        Task::Dist(options) => dist::run(&options).map(drop),
        Task::Docs { check: true } => docs::check(),
        Task::Docs { check: false } => docs::write(),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Layers => layers::check(),
        Task::Measure { program, arguments } => bench::measure(&program, &arguments),
        Task::Smoke(options) => smoke::run(&options),
        Task::Soak(options) => soak::run(&options),
    }
}
