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
/// A script that publishes the files with git-lfs. `$0` is the URL, and `$1` the files. They are
/// linked into the clone, which costs next to nothing.
const WITH_GIT_LFS: &str = "
    GIT_LFS_SKIP_SMUDGE=1 git clone -q --depth 1 -b pages $0 clone; cd clone; git lfs install --local
    cp -Rl $1 data; git add data; git -c user.name=Test -c user.email=test@example.com commit -qm Publish
    git -c lfs.locksverify=false push -q";
/// A script that makes only the requests that the LFS protocol demands, eight at a time, with the
/// hashes worked out beforehand.
const WITH_CURL: &str = r#"
    send() { curl --fail --silent --show-error --parallel --parallel-max 8 --config - > /dev/null; }
    post() { sed "s,.*,url = $0/info/lfs/$1\nheader = \"Accept: $type\"\nheader = \"Content-Type: $type\"\ndata = &\nnext," | sed '$d' | send; }
    objects() { while read oid name size; do echo "{\"oid\":\"$oid\",\"size\":$size}"; done < ../hashes; }
    type=application/vnd.git-lfs+json
    objects | xargs -d '\n' -n 100 | tr ' ' , | sed 's/.*/{"operation":"upload","objects":[&]}/' | post objects/batch
    while read oid name size; do echo "upload-file = $1/$name"; echo "url = $0/info/lfs/objects/$oid/$size"; done < ../hashes | send
    objects | post verify"#;

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let small = bench.fixture("lfs-files", |directory| {
        let mut rng = Rng::with_seed(1);
        let mut bytes = vec![0; 100_000];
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
        report.figures(work, ["offbranch", "git and git-lfs", "curl, the same requests"], samples);
        // Nobody can beat the time that the server takes to receive the bytes.
        let ratio = theirs.seconds / ours.seconds;
        let is_server_the_limit = theirs.seconds < 1.5 * server.seconds;
        match is_server_the_limit {
            true => report.quantity(
                &format!("{work}: git-lfs's time / ours, with the server as the limit"),
                ratio,
            ),
            false => report.target(&format!("{work}: git-lfs's time / ours"), ratio, AtLeast(1.5)),
        }
        report
            .quantity(&format!("{work}: our own seconds on the processor"), ours.processor_seconds);
        report.target(&format!("{work}: our MiB"), ours.mebibytes, AtMost(64.0));
    }
    bench.repository("lfs").map(drop)
}

/// Runs one contender against a new server, whose branch has only the LFS rule.
fn turn(bench: &Bench, files: &Path, hashes: &str, contender: usize) -> Result<(Sample, String)> {
    let gitea = Gitea::start(&shell::target_dir().join("tools/forge/bin/gitea"), "http");
    let url = gitea.url("site").replace("//", &format!("//owner:{}@", gitea.read("token")));
    let repo = &bench.repository("lfs")?;
    sealed(repo, &bench.offbranch, OPTIONS)
        .args([&url, "--text", ".gitattributes=data/* filter=lfs -text"])
        .run()?;
    shell::write(&repo.join("../hashes"), format!("{hashes}\n"))?;

    // With this limit on the size of a file, a copy on disk would end the run.
    let mut process = sealed(repo, if contender == 0 { "prlimit" } else { "bash" }, "");
    match contender {
        0 => process.arg("--fsize=1000000").arg(&bench.offbranch).args(OPTIONS.split(' ')).args([
            &url,
            "--add",
            &format!("{}:data", files.display()),
        ]),
        1 => process.args(["-ec", WITH_GIT_LFS, &url]).arg(files),
        _ => process.args(["-ec", WITH_CURL, &url]).arg(files),
    };
    settle_disk()?;
    let (sample, _) = Sample::of(&mut process)?;
    let stored = sealed(&gitea.path("data/lfs"), "bash", "-c")
        .arg("find . -type f | sort | sha256sum")
        .read()?;
    Ok((sample, stored))
}
