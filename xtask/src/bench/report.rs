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
        for (name, Sample { seconds, mebibytes, added_megabytes }) in names.into_iter().zip(samples)
        {
            let time = match seconds {
                ..1.0 => format!("{:.1} ms", seconds * 1000.0),
                _ => format!("{seconds:.2} s"),
            };
            let row = format!(
                "| {work} | {name} | {time} | {mebibytes:.0} MiB | {added_megabytes:.1} MB |"
            );
            eprintln!("{row}");
            self.figures.push(row);
        }
    }

    pub(super) fn target(&mut self, what: &str, measured: f64, target: Target) {
        let (is_met, wording) = match target {
            Target::AtLeast(bound) => (measured >= bound, format!("at least {bound}")),
            Target::AtMost(bound) => (measured <= bound, format!("at most {bound}")),
        };
        self.misses += usize::from(!is_met);
        let verdict = if is_met { "" } else { ", **missed**" };
        self.targets.push(format!("| {what} | {measured:.2} | {wording}{verdict} |"));
    }

    pub(super) fn misses(&self) -> usize {
        self.misses
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| work | contender | time | peak memory | bytes added |")?;
        writeln!(f, "| --- | --- | ---: | ---: | ---: |\n{}\n", self.figures.join("\n"))?;
        write!(
            f,
            "| quantity | measured | target |\n| --- | ---: | --- |\n{}",
            self.targets.join("\n")
        )
    }
}
