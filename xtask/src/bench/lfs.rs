//! How long it takes to get large files into Gitea's LFS store.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;

use super::measure::{Sample, interleave, settle_disk};
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::{Bench, fixtures};
use crate::gitea::Gitea;
use crate::shell::{self, Run, sealed};

const OPTIONS: &str = "-q --no-edit -b pages -m Publish --push --remote";
/// `$0` is the URL, and `$1` the files. They are linked into the clone, which costs next to nothing.
const WITH_GIT_LFS: &str = "
    GIT_LFS_SKIP_SMUDGE=1 git clone -q --depth 1 -b pages $0 clone; cd clone; git lfs install --local
    cp -Rl $1 data; git add data; git -c user.name=Test -c user.email=test@example.com commit -qm Publish
    git -c lfs.locksverify=false push -q";
/// Bare uploads of the same bytes, eight at a time, with the hashes worked out beforehand.
const WITH_CURL: &str =
    "curl --fail --silent --show-error --parallel --parallel-max 8 --config ../uploads";

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let small = bench.fixture("lfs-files", |directory| {
        let (mut rng, mut bytes) = (Rng::with_seed(1), vec![0; 100_000]);
        (0..1000).try_for_each(|number| {
            rng.fill(&mut bytes);
            shell::write(&directory.join(number.to_string()), &bytes)
        })
    })?;
    for (work, files) in [
        ("LFS, one 2 GiB file", fixtures::large_file(bench)?),
        ("LFS, 1,000 files of 100 kB", small),
    ] {
        let hashes =
            sealed(&files, "bash", "-c").arg("paste <(sha256sum *) <(stat -c %s *)").read()?;
        let samples @ [ours, theirs, server] =
            interleave(bench.rounds, |_, index| turn(bench, &files, &hashes, index))?;
        report.figures(work, ["offbranch", "git and git-lfs", "curl, uploads only"], samples);
        // Nobody can beat the time that the server takes to receive the bytes.
        let (ratio, is_server_the_limit) =
            (theirs.seconds / ours.seconds, theirs.seconds < 1.5 * server.seconds);
        match is_server_the_limit {
            true => report.quantity(
                &format!("{work}: git-lfs's time / ours, with the server as the limit"),
                ratio,
            ),
            false => report.target(&format!("{work}: git-lfs's time / ours"), ratio, AtLeast(1.5)),
        }
        report.target(&format!("{work}: our MiB"), ours.mebibytes, AtMost(64.0));
    }
    bench.repository("lfs").map(drop)
}

/// Each turn gets a new server, which has only the rule.
fn turn(bench: &Bench, files: &Path, hashes: &str, contender: usize) -> Result<(Sample, String)> {
    let gitea = Gitea::start(&shell::target_dir().join("tools/forge/bin/gitea"), "http");
    let url = gitea.url("site").replace("//", &format!("//owner:{}@", gitea.read("token")));
    let repo = &bench.repository("lfs")?;
    sealed(repo, &bench.offbranch, OPTIONS)
        .args([&url, "--text", ".gitattributes=data/* filter=lfs -text"])
        .run()?;
    let upload = |line: &str| {
        let [oid, name, size] = *Vec::from_iter(line.split_whitespace()).as_array()?;
        Some(format!(
            "upload-file = {}\nurl = {url}/info/lfs/objects/{oid}/{size}\n",
            files.join(name).display()
        ))
    };
    shell::write(&repo.join("../uploads"), String::from_iter(hashes.lines().filter_map(upload)))?;

    // With this limit on the size of a file, a copy on disk would end the run.
    let mut process = sealed(repo, if contender == 0 { "prlimit" } else { "bash" }, "");
    match contender {
        0 => process.arg("--fsize=1000000").arg(&bench.offbranch).args(OPTIONS.split(' ')).args([
            &url,
            "--add",
            &format!("{}:data", files.display()),
        ]),
        1 => process.args(["-ec", WITH_GIT_LFS, &url]).arg(files),
        _ => process.args(["-ec", WITH_CURL]),
    };
    settle_disk()?;
    let (sample, _) = Sample::of(&mut process)?;
    let stored = sealed(&gitea.path("data/lfs"), "bash", "-c")
        .arg("find . -type f | sort | sha256sum")
        .read()?;
    Ok((sample, stored))
}
