//! How long it takes to put files on a branch.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::contender::{self, Contender, growth};
use super::measure::{Ratio, Sample, interleave, interleave_for};
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::{Bench, fixtures, scaling};
use crate::shell::{self, Run, git, sealed};

/// How much longer the static binary may take than one that uses glibc.
const STATIC_BOUND: f64 = 1.1;

const SITE_WORKS: [&str; 3] = ["Site, first publish", "Site, unchanged", "Site, 1% changed"];

/// Has each contender do the `SITE_WORKS` in a repository of its own, and returns their samples.
fn publish_site<const N: usize>(
    bench: &Bench,
    site: &Path,
    ratio: Option<Ratio>,
    names: [&str; N],
    contenders: [Contender; N],
) -> Result<[[Sample; N]; 3]> {
    let mut repos = [const { PathBuf::new() }; N];
    let first = interleave_for(ratio, bench.rounds, |_, index| {
        repos[index] = bench.repository(names[index])?;
        contenders[index].publish(&repos[index], site)
    })?;
    let unchanged = interleave_for(ratio, bench.rounds, |_, index| {
        contenders[index].publish(&repos[index], site)
    })?;
    let mut changed_in = None;
    let changed = interleave_for(ratio, bench.rounds, |round, index| {
        if changed_in.replace(round) != Some(round) {
            fixtures::change_one_percent(site, round)?;
        }
        contenders[index].publish(&repos[index], site)
    })?;
    Ok([first, unchanged, changed])
}

pub(super) fn beside_glibc(bench: &Bench, with_glibc: &Path, report: &mut Report) -> Result<()> {
    let site = fixtures::copy_of_site(bench)?;
    let names = ["offbranch", "offbranch, with glibc"];
    let contenders = [bench.offbranch.clone(), with_glibc.to_owned()].map(Contender::Offbranch);
    let ratio = Ratio { of: 0, to: 1, bound: STATIC_BOUND };
    let rows = publish_site(bench, &site, Some(ratio), names, contenders)?;
    for (work, samples) in SITE_WORKS.into_iter().zip(rows) {
        report.figures(work, names, samples);
        let what = format!("{work}: our time / that with glibc");
        report.target(&what, samples[0].seconds / samples[1].seconds, AtMost(STATIC_BOUND));
    }
    Ok(())
}

pub(super) fn site(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = fixtures::copy_of_site(bench)?;
    let names = ["offbranch", "git plumbing", "ghp-import"];
    let contenders = [
        Contender::Offbranch(bench.offbranch.clone()),
        Contender::Plumbing,
        Contender::GhpImport(bench.ghp_import()?),
    ];
    let rows = publish_site(bench, &site, None, names, contenders)?;
    for ((work, samples), speed) in SITE_WORKS.into_iter().zip(rows).zip([4.0, 3.5, 3.5]) {
        let [ours, plumbing, ghp_import] = samples.map(|sample| sample.seconds);
        report.figures(work, names, samples);
        let what = format!("{work}: faster peer's time / ours");
        report.target(&what, plumbing.min(ghp_import) / ours, AtLeast(speed));
    }
    let [ours, _, ghp_import] = rows[0];
    let size = ours.megabytes / ghp_import.megabytes;
    report.target("Site, first publish: our bytes / ghp-import's", size, AtMost(1.15));
    report.target("Site, first publish: our MiB", ours.mebibytes, AtMost(256.0));

    let mut repo = PathBuf::new();
    bench.beside_baseline(report, "Site, first publish", bench.rounds, |_, binary| {
        repo = bench.repository("fresh")?;
        Contender::Offbranch(binary.into()).publish(&repo, &site)
    })?;
    let mut round = 0;
    bench.beside_baseline(report, "Site, 1% changed", bench.rounds, |_, binary| {
        round += 1;
        fixtures::change_one_percent(&site, round)?;
        Ok((Contender::Offbranch(binary.into()).publish(&repo, &site)?.0, String::new()))
    })
}

pub(super) fn small_files(bench: &Bench, report: &mut Report) -> Result<()> {
    let repos = [bench.repository("ours")?, bench.repository("theirs")?];
    for repo in &repos {
        fixtures::history(repo, 2, 20)?;
        git(repo, "config core.fsync committed").run()?;
    }
    let paths = [0, 1].map(fixtures::document).join(" ");
    let words = format!("--quiet --no-edit -b pages {paths}");
    let change = |repo: &Path, round: usize| {
        paths
            .split(' ')
            .try_for_each(|path| shell::write(&repo.join(path), format!("{path} {round}!")))
    };
    let samples = interleave_for(
        Some(Ratio { of: 1, to: 0, bound: 2.0 }),
        10 * bench.rounds,
        |round, index| {
            let repo = &repos[index];
            change(repo, round)?;
            let sample = growth(repo, |sample| {
                if index == 0 {
                    return sample.run(&mut sealed(repo, &bench.offbranch, &words)).map(drop);
                }
                let message =
                    sample.run(&mut git(repo, &format!("log -1 --format=%B -- {paths}")))?;
                contender::plumbing(sample, repo, repo, &paths, &message)
            })?;
            Ok((sample, git(repo, "log -1 --format=%T%B pages").read()?))
        },
    )?;
    report.figures("Two small files", ["offbranch", "git plumbing"], samples);
    report.target(
        "Two small files: git's time / ours",
        samples[1].seconds / samples[0].seconds,
        AtLeast(2.0),
    );
    let mut round = usize::MAX;
    bench.beside_baseline(report, "Two small files", 10 * bench.rounds, |_, binary| {
        round -= 1;
        change(&repos[0], round)?;
        Sample::of(&mut sealed(&repos[0], binary, &words))
    })
}

pub(super) fn large_file(bench: &Bench, report: &mut Report) -> Result<()> {
    let directory = fixtures::large_file(bench)?;
    let samples = interleave(bench.rounds, |_, index| {
        let repo = &bench.repository("large")?;
        if index == 0 {
            let (sample, _) =
                Contender::Offbranch(bench.offbranch.clone()).publish(repo, &directory)?;
            return Ok((sample, git(repo, "rev-parse pages:artefact").read()?));
        }
        let mut id = String::new();
        let mut hash = git(repo, "hash-object -w");
        hash.arg(directory.join("artefact"));
        let sample = growth(repo, |sample| sample.run(&mut hash).map(|output| id = output))?;
        Ok((sample, id))
    })?;
    bench.repository("large")?;
    report.figures("One 2 GiB file", ["offbranch", "git hash-object -w"], samples);
    report.target(
        "One 2 GiB file: git's time / ours",
        samples[1].seconds / samples[0].seconds,
        AtLeast(1.0),
    );
    report.target("One 2 GiB file: our MiB", samples[0].mebibytes, AtMost(64.0));
    Ok(())
}

pub(super) fn many_files(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = fixtures::small_files(bench, 50_000)?;
    scaling::tenfold(report, "A first publish", "small files", 50_000, bench.rounds, |count| {
        publish(bench, &bench.repository("many")?, &fixtures::small_files(bench, count)?)
    })?;
    bench.beside_baseline(report, "50,000 small files", 3 * bench.rounds, |_, binary| {
        Contender::Offbranch(binary.into()).publish(&bench.repository("many")?, &site)
    })
}

/// Compares the second publish with one after 300 that each wrote a pack. No gc runs.
pub(super) fn many_packs(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = &fixtures::copy_of_site(bench)?;
    let mut round = 0;
    let mut change = || {
        round += 1;
        fixtures::change_one_percent(site, round)
    };
    let worn = bench.repository("worn")?;
    for _ in 0..300 {
        change()?;
        contender::offbranch(&bench.offbranch, &worn, site).run()?;
    }
    let counts = git(&worn, "count-objects -v").read()?;
    ensure!(counts.contains("\npacks: 300\n"), "not every publish wrote a pack: {counts}");

    let samples @ [second, late] = interleave(bench.rounds, |_, index| {
        let repo = if index == 0 { bench.repository("fresh")? } else { worn.clone() };
        publish(bench, &repo, site)?;
        change()?;
        Ok((publish(bench, &repo, site)?, String::new()))
    })?;
    let work = "Site, 1% changed";
    report.figures(work, ["offbranch, second publish", "offbranch, after 300 packs"], samples);
    let ratio = late.seconds / second.seconds;
    report.target(&format!("{work}: after 300 packs / second publish"), ratio, AtMost(2.0));
    Ok(())
}

pub(super) fn many_refs(bench: &Bench, report: &mut Report) -> Result<()> {
    let with_refs = |count: usize| {
        let repo = bench.repository(&format!("refs-{count}"))?;
        git(&repo, "refs migrate --ref-format=reftable").run()?;
        git(&repo, "commit --quiet --allow-empty -m Root").run()?;
        let head = git(&repo, "rev-parse HEAD").read()?;
        let commands = repo.join("commands");
        let create = |number| format!("create refs/remotes/origin/{number} {head}\n");
        shell::write(&commands, String::from_iter((0..count).map(create)))?;
        git(&repo, "update-ref --stdin").stdin(std::fs::File::open(commands)?).run().map(|()| repo)
    };
    let repos = [with_refs(10)?, with_refs(100_000)?];
    let site = bench.directory.join("tiny");
    let samples @ [few, many] = interleave(10 * bench.rounds, |round, index| {
        shell::write(&site.join("index.html"), round.to_string())?;
        Contender::Offbranch(bench.offbranch.clone()).publish(&repos[index], &site)
    })?;
    report.figures("One small file, in reftable", ["10 refs", "100,000 refs"], samples);
    report.target("100,000 refs / 10: time", many.seconds / few.seconds, AtMost(2.0));
    Ok(())
}

fn publish(bench: &Bench, repo: &Path, site: &Path) -> Result<Sample> {
    Ok(Contender::Offbranch(bench.offbranch.clone()).publish(repo, site)?.0)
}
