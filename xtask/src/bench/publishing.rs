//! How long it takes to put files on a branch.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::contender::{self, Contender, growth};
use super::measure::{Ratio, Sample, interleave, interleave_for};
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::{Bench, fixtures};
use crate::shell::{self, Run, git, sealed};

/// How much longer the static binary may take than one that uses glibc.
const STATIC_BOUND: f64 = 1.1;

pub(super) fn site(bench: &Bench, dynamic_binary: &Path, report: &mut Report) -> Result<()> {
    let site = fixtures::copy_of_site(bench)?;
    let names = ["offbranch", "offbranch, with glibc", "git plumbing", "ghp-import"];
    let contenders = [
        Contender::Offbranch(bench.offbranch.clone()),
        Contender::Offbranch(dynamic_binary.into()),
        Contender::Plumbing,
        Contender::GhpImport(bench.ghp_import()?),
    ];

    let mut repos = [const { PathBuf::new() }; 4];
    let ratio = Some(Ratio { of: 0, to: 1, bound: STATIC_BOUND });
    let first = interleave_for(ratio, bench.rounds, |_, index| {
        repos[index] = bench.repository(names[index])?;
        contenders[index].publish(&repos[index], &site)
    })?;
    let unchanged = interleave_for(ratio, bench.rounds, |_, index| {
        contenders[index].publish(&repos[index], &site)
    })?;
    let mut changed_in = None;
    let changed = interleave_for(ratio, bench.rounds, |round, index| {
        if changed_in.replace(round) != Some(round) {
            fixtures::change_one_percent(&site, round)?;
        }
        contenders[index].publish(&repos[index], &site)
    })?;

    for (work, samples, ratio) in [
        ("Site, first publish", first, 4.0),
        ("Site, 1% changed", changed, 3.5),
        ("Site, unchanged", unchanged, 3.5),
    ] {
        let [ours, with_glibc, plumbing, ghp_import] = samples.map(|sample| sample.seconds);
        report.figures(work, names, samples);
        report.target(
            &format!("{work}: faster peer's time / ours"),
            plumbing.min(ghp_import) / ours,
            AtLeast(ratio),
        );
        report.target(
            &format!("{work}: our time / that with glibc"),
            ours / with_glibc,
            AtMost(STATIC_BOUND),
        );
    }
    let [ours, .., ghp_import] = first;
    let size = ours.megabytes / ghp_import.megabytes;
    report.target("Site, first publish: our bytes / ghp-import's", size, AtMost(1.15));
    report.target("Site, first publish: our MiB", ours.mebibytes, AtMost(256.0));

    let fresh = |binary: &Path| {
        Contender::Offbranch(binary.into()).publish(&bench.repository("fresh")?, &site)
    };
    bench.beside_baseline(report, ("Site, first publish", bench.rounds, 1.1), |_, binary| {
        fresh(binary)
    })?;
    let mut round = 0;
    bench.beside_baseline(report, ("Site, 1% changed", bench.rounds, 1.1), |_, binary| {
        round += 1;
        fixtures::change_one_percent(&site, round)?;
        Ok((Contender::Offbranch(binary.into()).publish(&repos[0], &site)?.0, String::new()))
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
    bench.beside_baseline(report, ("Two small files", 10 * bench.rounds, 1.1), |_, binary| {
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
        let (mut id, mut hash) = (String::new(), git(repo, "hash-object -w"));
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
    let sites = [fixtures::small_files(bench, 50_000)?, fixtures::small_files(bench, 500_000)?];
    let samples @ [few, many] = interleave(bench.rounds, |_, index| {
        Ok((publish(bench, &bench.repository("many")?, &sites[index])?, String::new()))
    })?;
    report.figures("Small files", ["offbranch, 50,000", "offbranch, 500,000"], samples);
    report.target("500,000 files / 50,000: time", many.seconds / few.seconds, AtMost(12.0));
    report.target("500,000 files / 50,000: memory", many.mebibytes / few.mebibytes, AtMost(12.0));
    bench.beside_baseline(report, ("50,000 small files", 3 * bench.rounds, 1.1), |_, binary| {
        Contender::Offbranch(binary.into()).publish(&bench.repository("many")?, &sites[0])
    })
}

/// Compares the second publish with one after 300 that each wrote a pack. No gc runs.
pub(super) fn many_packs(bench: &Bench, report: &mut Report) -> Result<()> {
    let (site, mut round) = (&fixtures::copy_of_site(bench)?, 0);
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
        let (head, commands) = (git(&repo, "rev-parse HEAD").read()?, repo.join("commands"));
        let create = |number| format!("create refs/remotes/origin/{number} {head}\n");
        shell::write(&commands, String::from_iter((0..count).map(create)))?;
        git(&repo, "update-ref --stdin").stdin(std::fs::File::open(commands)?).run().map(|()| repo)
    };
    let (repos, site) = ([with_refs(10)?, with_refs(100_000)?], bench.directory.join("tiny"));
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
