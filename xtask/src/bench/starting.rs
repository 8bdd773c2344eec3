//! From nothing to published: installing a tool from local files, and then one publish.

use std::path::Path;

use anyhow::Result;

use super::measure::interleave;
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtMost;
use super::stage::Stage;
use super::{Bench, fixtures};
use crate::dist;
use crate::shell::{Run, command, git, sealed};

const PUBLISH: &str = "--quiet --no-edit -b pages -m Publish --push $SITE:.";
/// Each way's name, and its commands.
const WAYS: [(&str, &str); 5] = [
    (
        "offbranch, by pip",
        "venv/bin/pip install -q --no-index --find-links $DIST offbranch; venv/bin/offbranch",
    ),
    (
        "offbranch, by npm",
        "npm install --silent --offline --no-audit --prefix . $DIST/offbranch-$VERSION.tgz $DIST/offbranch-linux-*-$VERSION.tgz; node_modules/.bin/offbranch",
    ),
    (
        "offbranch, by the installer",
        "OFFBRANCH_DOWNLOAD_URL=file://$DIST OFFBRANCH_INSTALL_DIR=bin sh $DIST/install.sh; bin/offbranch",
    ),
    (
        "ghp-import, by pip",
        "venv/bin/pip install -q --no-index --find-links $RIVALS ghp-import; venv/bin/ghp-import -p -b pages -m Publish $SITE",
    ),
    (
        "gh-pages, by npm",
        "cp $RIVALS/package*.json .; npm ci --silent --offline --no-audit --cache $RIVALS/cache; node_modules/.bin/gh-pages -b pages -d $SITE",
    ),
];

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    dist::run(&dist::Options::default())?;
    let site = bench.fixture("pages-500", |directory| fixtures::pages(directory, 500))?;
    let rivals = bench.fixture("rivals", |directory| {
        command("python3")
            .args("-m pip download --quiet ghp-import==2.1.0 --dest".split(' '))
            .arg(directory)
            .run()?;
        // `npm ci` asks for other forms of the metadata, which must get into the cache as well.
        let npm = |words: &str| command("npm").current_dir(directory).args(words.split(' ')).run();
        npm("install --silent --cache cache --prefix . gh-pages@6.3.0")?;
        npm("ci --silent --cache cache")
    })?;
    // npm's cache is by URL, and the sealed runs do not see the user's settings.
    let registry = command("npm").args(["config", "get", "registry"]).read()?;
    let stage = Stage::new(bench)?;
    let samples @ [wheel, npm, installer, ghp_import, _] = interleave(bench.rounds, |_, index| {
        stage.turn(Link::LOOPBACK, |sample, repo: &Path, url| {
            git(repo, &format!("remote add origin {url}")).run()?;
            let (name, commands) = WAYS[index];
            if name.ends_with("pip") {
                command("python3").args(["-m", "venv"]).arg(repo.join("venv")).run()?;
            }
            let options = if name.starts_with("offbranch") { PUBLISH } else { "" };
            let mut bash = sealed(repo, "bash", "-ec");
            bash.arg(format!("{commands} {options}"))
                .env("VERSION", env!("CARGO_PKG_VERSION"))
                .env("HOME", repo);
            bash.env("npm_config_registry", &registry);
            bash.envs([("DIST", &dist::directory()), ("RIVALS", &rivals)])
                .env("SITE", Path::new("../..").join(site.strip_prefix(&bench.directory)?));
            sample.run(&mut bash).map(drop)
        })
    })?;
    let work = "From nothing to 500 published pages";
    report.figures(work, WAYS.map(|(name, _)| name), samples);
    let slowest = wheel.seconds.max(npm.seconds).max(installer.seconds);
    report.target(&format!("{work}: our slowest way, in seconds"), slowest, AtMost(10.0));
    report.target(
        &format!("{work}: by pip, our time / ghp-import's"),
        wheel.seconds / ghp_import.seconds,
        AtMost(1.0),
    );
    Ok(())
}
