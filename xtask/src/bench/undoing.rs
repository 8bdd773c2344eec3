//! What it costs to look at a published branch, to take things back, and to add a version as mike does.

use std::path::Path;

use anyhow::Result;

use super::measure::{Sample, interleave};
use super::relay::Link;
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::stage::Stage;
use super::{Bench, fixtures, grown};
use crate::shell::{self, Run, command, sealed};

/// The scripts have `$offbranch`, which publishes to `pages`, and `$site`, a version with 1% changed.
struct Job {
    work: &'static str,
    /// What has happened on the server before.
    before: &'static str,
    options: &'static str,
    /// Git's quickest way. `$0` is the URL.
    with_git: &'static str,
    /// The two commits whose differing trees must be read, to count the files that change.
    compares: &'static str,
}

const JOBS: [Job; 3] = [
    Job {
        work: "promote a branch with 1% of a version changed",
        before: "$offbranch -b staging --from pages --into v999 $site:.",
        options: "--copy .=staging",
        with_git: "clone --depth 1 --no-single-branch --filter=blob:none; push staging",
        compares: "pages staging",
    },
    Job {
        work: "revert a wipe of them all",
        before: "$offbranch --text index.html= 2>&-",
        options: "--revert pages",
        // Git would download every file and send it back, unless a ref shows that the server has them.
        with_git: "clone --depth 2 --filter=blob:none; git push -q $0 pages~:refs/heads/old
            push pages~ :refs/heads/old",
        compares: "pages~ pages",
    },
    Job {
        work: "`--log`",
        before: "for n in $(seq 20); do $offbranch --into pr/$n --text a=$n --text b=; done",
        options: "--log",
        with_git: "clone --depth 10 --filter=tree:0; git log --oneline",
        compares: "pages pages",
    },
];

const GIT_FUNCTIONS: &str = r#"
    export GIT_{AUTHOR,COMMITTER}_{NAME=Test,EMAIL=test@example.com}
    clone() { git clone -q --bare -b pages "$@" $0 clone.git; cd clone.git; }
    push() { git push -q $0 $(git commit-tree -p pages -m Publish $1^{tree}):refs/heads/pages ${2-}; }"#;

/// What `mike deploy` does once the site is built.
const MIKE: &str = r#"clone --depth 1
    python3 -c 'import os; from mike import commands
with commands.deploy({"site_dir": os.environ["site"], "use_directory_urls": True}, "v1000", None, ["latest"], branch="pages"): pass'
    git push -q origin pages"#;

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let (site, [branch]) = grown::branches(bench, [75])?;
    let stage = Stage::new(bench)?;
    let script = |directory: &Path, text: &str| {
        let mut process = sealed(directory, "bash", "-ec");
        let publish = format!("{} -q --no-edit -b pages -m Publish", bench.offbranch.display());
        process
            .arg(format!("{GIT_FUNCTIONS}\n{text}"))
            .env("offbranch", publish)
            .env("site", &site);
        process.env("PYTHONPATH", bench.directory.join("mike"));
        process
    };
    let race = |ours: &str, theirs: &str| {
        let scripts = [&format!("exec $offbranch --push --remote $0 {ours}"), theirs];
        interleave(bench.rounds, |_, index| {
            let work = |sample: &mut Sample, repo: &Path, url: &str| {
                sample.run(script(repo, scripts[index]).arg(url)).map(drop)
            };
            Ok((stage.turn(Link::LOOPBACK, work)?.0, String::new()))
        })
    };

    for Job { work, before, options, with_git, compares } in JOBS {
        stage.start_as(&branch)?;
        script(&stage.start(), before).run()?;
        let trees = format!(
            "git diff-tree -r -t {compares} | awk '$1 == \":040000\" {{ print $3 }} $2 == \"040000\" {{ print $4 }}' |
                git cat-file --batch-check | awk '{{ sum += $3 }} END {{ print sum / 1000 }}'"
        );
        let needed: f64 = script(&stage.start(), &trees).read()?.parse()?;
        let (work, samples @ [ours, _]) =
            (format!("75 versions, {work}"), race(options, with_git)?);
        report.figures(&work, ["offbranch", "git"], samples);
        report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(needed.max(50.0)));
    }

    let install =
        ["-m", "pip", "install", "--quiet", "--no-warn-conflicts", "mike==2.1.3", "--target"];
    bench.fixture("mike", |path| command("python3").args(install).arg(path).run())?;
    stage.start_as(&branch)?;
    let list = r#"list=$(git ls-tree --name-only pages | jq -Rn '[inputs | {version: ., title: ., aliases: []}]')
        $offbranch --add --text "versions.json=$list""#;
    script(&stage.start(), list).run()?;
    let (work, samples @ [ours, mikes]) =
        ("75 versions, `--doc-version`", race("--doc-version v1000 $site:. --alias latest", MIKE)?);
    report.figures(work, ["offbranch", "mike"], samples);
    report.target(
        &format!("{work}: mike's time / ours"),
        mikes.seconds / ours.seconds,
        AtLeast(3.0),
    );

    shell::recreate(&stage.start().join("refs"))?;
    script(&stage.start(), "$offbranch $0:. 2>&-").arg(fixtures::copy_of_site(bench)?).run()?;
    let (work, samples @ [ours, _]) =
        ("Site, `--export`", race("--export out:.", "git clone -q --depth 1 -b pages $0 out")?);
    report.figures(work, ["offbranch", "git"], samples);
    report.target(&format!("{work}: our MiB"), ours.mebibytes, AtMost(128.0));
    Ok(())
}
