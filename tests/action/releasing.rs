//! The scripts of a release, each run twice.

use super::{PROJECT, from_release, install_action};
use crate::harness::{Front, Sandbox, lacks};
use crate::push::on_gitea;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Makes the sandbox's repository hold what the scripts read.
fn copy_project(repo: &Sandbox) {
    repo.sh(&format!(
        "(cd {PROJECT}; cp -r --parents action.yml Cargo.toml LICENSE-* packaging crates/*/Cargo.toml $ROOT/repo)
         git add .; git commit -m Release"
    ));
}

#[test]
fn the_action_works_from_the_release_tag_and_trusts_only_its_own_checksums() {
    let Some((repo, gitea)) = on_gitea("http").filter(|_| !lacks(&["node", "jq"])) else { return };
    install_action(&repo);
    copy_project(&repo);
    let mirror = Front::start(&repo, |request| from_release(request).unwrap());
    let release = format!(
        "OFFBRANCH_TOKEN=$(cat ../token) packaging/release/action.sh ../release http://127.0.0.1:{}/release origin",
        mirror.port
    );
    repo.run(&release).exits(0).never_says("warning");
    repo.run(&release).exits(0).moves_no_ref();
    assert_eq!(gitea.git("site", "tag --points-at action | xargs"), format!("v0 v{VERSION}"));

    repo.sh(&format!("rm -r ../action; git clone -q -b v0 {} ../action", gitea.url("site")));
    let step =
        format!("step GITHUB_SERVER_URL={} GITHUB_REPOSITORY=owner/site path=site", gitea.origin());
    repo.run(&step).exits(0);
    assert_eq!(gitea.git("site", "ls-tree --name-only gh-pages | xargs"), ".nojekyll d index.html");

    repo.sh("cd ../release; for archive in *.tar.gz; do
                 gzip -d < $archive | gzip -1 > other; mv other $archive; sha256sum $archive > $archive.sha256
             done");
    repo.run(&step).exits(8).shows("::error::the checksum of");
    repo.run(&format!("{step} download-url=file://$ROOT/release"))
        .exits(8)
        .shows("the checksum of");
    // The version's tag never moves, and a patch for an older line leaves the moving one alone.
    repo.run(&release).exits(8).moves_no_ref();
    repo.sh("sed -i '/^version/s/\".*\"/\"0.0.9\"/' Cargo.toml; cd ../release; cp $(ls *.tar.gz | head -1) offbranch-0.0.9-old.tar.gz");
    repo.run(&release).exits(0);
    assert_eq!(gitea.git("site", "tag --points-at action"), "v0.0.9");
}

/// The registries are scripts that note each upload, and that fail at the second.
#[test]
fn uploads_go_on_from_where_they_failed() {
    let repo = Sandbox::new();
    copy_project(&repo);
    repo.sh(&format!("mkdir ../dist; touch ../uploads ../dist/offbranch{{,-linux-x64,-windows-x64}}-{VERSION}.tgz"));
    let upload = r#"[ -e $ROOT/failed ] || [ ! -s $ROOT/uploads ] || { touch $ROOT/failed; exit 1; }
                    ! grep -qx $name $ROOT/uploads && echo $name >> $ROOT/uploads"#;
    repo.script(
        "../bin/npm",
        &format!(
            "[ $1 != view ] || {{ grep -qx ${{2%@*}} $ROOT/uploads && echo ${{2#*@}}; exit; }}
             name=$(basename $5 -{VERSION}.tgz); {upload}"
        ),
    );
    repo.script(
        "../bin/cargo",
        &format!("[ $1 != info ] || exec grep -qx ${{5%@*}} $ROOT/uploads; name=$3; {upload}"),
    );
    for (script, uploads) in [
        ("npm.sh ../dist", "offbranch-linux-x64 offbranch-windows-x64 offbranch"),
        ("crates.sh https://example.com/project", "offbranch-diff offbranch-core offbranch-cli"),
    ] {
        for code in [1, 0, 0] {
            repo.run_unguarded(&format!("packaging/release/{script}")).exits(code);
        }
        assert_eq!(repo.sh("xargs < ../uploads; : > ../uploads; rm ../failed"), uploads);
    }
    assert_eq!(
        repo.sh(
            "cat crates/*/Cargo.toml | grep -cx 'repository = \"https://example.com/project\"'"
        ),
        "3"
    );
}
