//! The wheel, the npm packages and the container image.

use std::os::unix::process::ExitStatusExt;

use super::{VERSION, dist, publish_with};
use crate::harness::{Sandbox, Terminal};
use crate::push::on_gitea;

#[test]
#[ignore = "needs the packages"]
fn the_wheel_holds_the_same_binary_for_pip_pipx_and_uvx() {
    let (repo, dist) = (Sandbox::new().with_server(), dist());
    let wheel =
        repo.sh(&format!("ls {dist}/offbranch-{VERSION}-*linux*{}.whl", std::env::consts::ARCH));
    assert!(wheel.contains("manylinux") && wheel.contains("musllinux"), "{wheel}");
    let python = crate::harness::tools().join("python/bin/python");
    let python = python.display();
    repo.sh(&format!(
        "{python} -m venv ../venv; ../venv/bin/pip install --no-index --find-links {dist} offbranch
         cmp ../venv/bin/offbranch {dist}/offbranch; rm ../bin/offbranch"
    ));
    let about = repo.sh("cd ../venv/lib/*/site-packages/offbranch-*-info; cat METADATA licenses/*");
    for text in ["pip install offbranch", "Apache License", "Permission is hereby granted"] {
        assert!(about.contains(text), "{about}");
    }
    publish_with(&repo, "../venv/bin/offbranch");
    publish_with(
        &repo,
        &format!(
            "uvx --quiet --offline --python {python} --no-index --find-links {dist} offbranch"
        ),
    );
    publish_with(
        &repo,
        &format!("PIP_NO_INDEX=1 UV_OFFLINE=1 pipx run --quiet --spec {wheel} offbranch"),
    );
}

fn install_with_npm(repo: &Sandbox, packages: &str) {
    repo.sh(&format!(
        "cd {}; npm install --offline --no-audit --prefix $ROOT/npm {packages}",
        dist()
    ));
}

#[test]
#[ignore = "needs the packages"]
fn the_npm_launcher_passes_on_arguments_the_terminal_signals_and_the_exit_code() {
    let (repo, launcher) = (Sandbox::new().with_server(), "$ROOT/npm/node_modules/.bin/offbranch");
    install_with_npm(&repo, &format!("--omit=optional ./offbranch-{VERSION}.tgz"));
    repo.run(&format!("{launcher} a")).refuses("--omit=optional");
    repo.write("../odd.js", "Object.defineProperty(process, 'arch', { value: 'mips' })");
    repo.run(&format!("node --require ../odd.js {launcher} a"))
        .refuses("no offbranch binary for linux-mips");

    install_with_npm(
        &repo,
        &format!("./offbranch-{VERSION}.tgz ./offbranch-linux-*-{VERSION}.tgz"),
    );
    repo.sh(&format!("cmp ../npm/node_modules/offbranch-linux-*/offbranch {}/offbranch", dist()));
    assert!(!repo.read("../npm/node_modules/offbranch/package.json").contains("scripts"));
    repo.sh("cd ../npm/node_modules; grep 'npx offbranch' offbranch/README.md; ls offbranch{,-linux-*}/LICENSE-MIT");
    publish_with(&repo, launcher);
    repo.run(&format!("{launcher} -m 'Two  words' <(echo piped):pipe")).exits(2);
    assert_eq!([repo.blob("pipe"), repo.message()], ["piped\n", "Two  words\n"]);

    repo.editor("[ -t 0 ] && echo Subject? && read subject && echo \"$subject\" > \"$1\"");
    let edit = || Terminal::start(&repo, &format!("exec {launcher} a"));
    assert_eq!(edit().wait_for("Subject?").types("\x03").finish().0.signal(), Some(2));
    assert_eq!(repo.sh("ls ../tmp | grep -c offbranch || :"), "0");
    assert_eq!(edit().wait_for("Subject?").types("Typed\n").finish().0.code(), Some(0));
    assert_eq!(repo.message(), "Typed\n");
}

#[test]
#[ignore = "needs the packages"]
fn the_image_holds_only_the_binary_and_publishes_over_https_as_any_user() {
    let Some((repo, gitea)) = on_gitea("https") else { return };
    let buildah = "buildah --storage-driver vfs --root $ROOT/images --runroot $ROOT/running";
    let source = format!("{}/../..", env!("CARGO_MANIFEST_DIR"));
    repo.sh(&format!(
        "mkdir -p ../context/target/dist ../job; cp -r site ../authority.pem ../job; cd ../context
         cp {source}/Dockerfile {source}/.dockerignore .; cp -r {}/linux-* target/dist
         {buildah} build --isolation chroot --pull-never --build-arg BINARY=prebuilt --tag offbranch .
         {buildah} from --pull-never --name job offbranch", dist()));
    assert_eq!(repo.sh(&format!("cd $({buildah} mount job); find . ! -type d")), "./offbranch");
    let entry = repo.sh(&format!(
        "{buildah} inspect --format '{{{{index .OCIv1.Config.Entrypoint 0}}}}' offbranch"
    ));
    let push = format!(
        "chmod 755 $ROOT; {buildah} run --isolation chroot --user 12345:12345 --volume $ROOT/job:/repo \
            --env OFFBRANCH_TOKEN=$(cat ../token) --env SSL_CERT_FILE=authority.pem job {entry} --push -b pages -m Publish --remote {}",
        gitea.url("site")
    );
    for (entry, code) in [("site:.", 2), ("site:.", 3), ("missing", 8)] {
        repo.run(&format!("{push} {entry}")).exits(code);
    }
    assert_eq!(gitea.git("site", "rev-parse pages^{tree}"), repo.tree_by_git("site"));
}

#[test]
#[ignore = "needs the packages"]
fn the_release_can_try_every_package_and_npm_installs_as_documented() {
    let (repo, dist) = (Sandbox::new().with_server(), dist());
    let source = format!("{}/../..", env!("CARGO_MANIFEST_DIR"));
    repo.sh(&format!(
        "mkdir ../try; cd ../try; cp -r {source}/.ci .; TMPDIR=$PWD {source}/packaging/release/try.sh {dist}
         npm install --prefix $ROOT/global --global --offline {dist}/*.tgz"
    ));
    publish_with(&repo, "../global/bin/offbranch");
}
