//! Running the targets in `fuzz/`.

use std::fs;

use anyhow::{Result, ensure};

use crate::shell::{self, Run};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// How long to run each target
    #[arg(long, default_value_t = 300)]
    seconds: u32,
    /// The targets to run; all by default
    targets: Vec<String>,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    if shell::cargo("fuzz --version").read().is_err() {
        shell::cargo("install --locked cargo-fuzz").run()?;
    }
    let mut targets = options.targets.clone();
    if targets.is_empty() {
        targets = shell::cargo("fuzz list").read()?.lines().map(String::from).collect();
    }
    let mut failed = Vec::new();
    for target in targets {
        let corpus = shell::target_dir().join("fuzz/corpus").join(&target);
        fs::create_dir_all(&corpus)?;
        let inputs = format!("fuzz/inputs/{target}/");
        // Our code has no `unsafe`, and without a sanitizer stable Rust will do.
        let mut fuzz = shell::cargo("fuzz run --sanitizer none --codegen-units 16 --target-dir");
        fuzz.arg(shell::target_dir().join("fuzz")).arg(&target).arg(corpus).args([&inputs, "--"]);
        // What fails goes among the inputs, all of which the tests run.
        fuzz.args([
            format!("-artifact_prefix={inputs}"),
            format!("-max_total_time={}", options.seconds),
        ]);
        if fuzz.args(["-timeout=10", "-verbosity=0", "-print_final_stats=1"]).run().is_err() {
            failed.push(target);
        }
    }
    ensure!(failed.is_empty(), "fuzzing failed for: {}", failed.join(", "));
    Ok(())
}
