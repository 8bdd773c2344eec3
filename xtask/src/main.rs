//! Project tasks, run as `cargo xtask NAME`.

// What only the benchmark uses of the shared modules is dead without it.
#![cfg_attr(not(feature = "bench"), allow(dead_code))]

#[path = "../../crates/offbranch-cli/src/args.rs"]
mod args;
#[cfg(feature = "bench")]
mod bench;
#[path = "../../tests/harness/body.rs"]
mod body;
#[path = "../../tests/harness/daemon.rs"]
mod daemon;
mod dist;
mod docs;
mod fuzz;
#[cfg(feature = "bench")]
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
    #[cfg(feature = "bench")]
    Bench(bench::Options),
    /// Measure offbranch against its peers, and fail if a target is missed
    #[cfg(not(feature = "bench"))]
    #[command(disable_help_flag = true)]
    Bench {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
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
    #[cfg(feature = "bench")]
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
        #[cfg(feature = "bench")]
        Task::Bench(options) => bench::run(&options),
        #[cfg(not(feature = "bench"))]
        Task::Bench { arguments } => {
            shell::cargo("run --quiet --package xtask --features bench -- bench")
                .args(arguments)
                .run()
        }
        Task::Dist(options) => dist::run(&options).map(drop),
        Task::Docs { check: true } => docs::check(),
        Task::Docs { check: false } => docs::write(),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Layers => layers::check(),
        #[cfg(feature = "bench")]
        Task::Measure { program, arguments } => bench::measure(&program, &arguments),
        Task::Smoke(options) => smoke::run(&options),
        Task::Soak(options) => soak::run(&options),
    }
}
