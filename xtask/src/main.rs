//! Project tasks, run as `cargo xtask NAME`.

#[path = "../../crates/offbranch-cli/src/args.rs"]
mod args;
mod bench;
#[path = "../../tests/harness/daemon.rs"]
mod daemon;
mod dist;
mod docs;
mod fuzz;
mod layers;
mod shell;
mod smoke;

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
    /// Build the binary and its archive in target/dist
    Dist {
        /// The target to build for; this processor's static Linux one by default
        #[arg(long)]
        target: Option<String>,
    },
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
    /// Try the archive, the packages and the examples as their users would
    Smoke,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci => shell::command(shell::root().join(".ci/run")).run(),
        Task::Bench(options) => bench::run(&options),
        Task::Dist { target } => {
            let binary = target
                .as_deref()
                .map_or_else(dist::Binary::linked_statically, dist::Binary::build)?;
            dist::pack(&binary).map(|archive| println!("{}", archive.display()))
        }
        Task::Docs { check: true } => docs::check(),
        Task::Docs { check: false } => docs::write(),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Layers => layers::check(),
        Task::Measure { program, arguments } => bench::measure(&program, &arguments),
        Task::Smoke => smoke::run(),
    }
}
