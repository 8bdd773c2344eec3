//! The figures and the targets, as two Markdown tables.

use std::fmt;

use super::measure::Sample;

#[derive(Default)]
pub(super) struct Report {
    figures: Vec<String>,
    targets: Vec<String>,
    misses: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Report {
    pub(super) fn figures<const N: usize>(
        &mut self,
        work: &str,
        names: [&str; N],
        samples: [Sample; N],
    ) {
        for (name, Sample { seconds, mebibytes, megabytes, requests, round_trips, spread, .. }) in
            names.into_iter().zip(samples)
        {
            let time = match seconds {
                ..1.0 => format!("{:.1} ms", seconds * 1000.0),
                _ => format!("{seconds:.2} s"),
            };
            let time = format!("{time} ±{:.0}%", 100.0 * spread);
            let bytes = match megabytes {
                0.0 => String::new(),
                ..1.0 => format!("{:.1} kB", megabytes * 1000.0),
                _ => format!("{megabytes:.1} MB"),
            };
            let [requests, trips] = [requests, round_trips]
                .map(|count| if count > 0.0 { format!("{count:.0}") } else { String::new() });
            let row = format!(
                "| {work} | {name} | {time} | {mebibytes:.0} MiB | {bytes} | {requests} | {trips} |"
            );
            eprintln!("{row}");
            self.figures.push(row);
        }
    }

    /// Adds a row for a rival that could not do the work.
    pub(super) fn failure(&mut self, work: &str, name: &str, error: &anyhow::Error) {
        eprintln!("{name}: {error:#}");
        self.figures.push(format!("| {work} | {name} | did not finish | | | | |"));
    }

    pub(super) fn target(&mut self, what: &str, measured: f64, target: Target) {
        let (is_met, wording) = match target {
            Target::AtLeast(bound) => (measured >= bound, format!("at least {bound}")),
            Target::AtMost(bound) => (measured <= bound, format!("at most {bound}")),
        };
        self.misses += usize::from(!is_met);
        let verdict = if is_met { "" } else { ", **missed**" };
        let row = format!("| {what} | {measured:.3} | {wording}{verdict} |");
        eprintln!("{row}");
        self.targets.push(row);
    }

    /// Adds a row for a quantity that has no target.
    pub(super) fn quantity(&mut self, what: &str, measured: f64) {
        let row = format!("| {what} | {measured:.3} | |");
        eprintln!("{row}");
        self.targets.push(row);
    }

    pub(super) fn misses(&self) -> usize {
        self.misses
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| work | contender | time | peak memory | bytes | requests | round trips |")?;
        writeln!(
            f,
            "| --- | --- | ---: | ---: | ---: | ---: | ---: |\n{}\n",
            self.figures.join("\n")
        )?;
        write!(
            f,
            "| quantity | measured | target |\n| --- | ---: | --- |\n{}",
            self.targets.join("\n")
        )
    }
}
