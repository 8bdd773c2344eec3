//! First contact with the stand-ins for hosting services.

use super::PUSH;
use crate::harness::{AZURE, HOSTS, Sandbox, StandIn, lacks};

const RULE: &str = "--text '.gitattributes=*.bin filter=lfs'";

/// On its first call, it has a rival publish to the repository `$1`.
const LOSING_UPDATE: &str = "[ -e $1/raced ] || { touch $1/raced; (cd $1; offbranch -q -b pages -m Rival --update 'log=cat; echo rival'); }
    cat; echo ours";

#[test]
fn each_host_gets_the_commits_that_a_path_gets() {
    for habits in HOSTS {
        let repo = Sandbox::new().with_server();
        repo.sh("cp -r ../server.git ../path.git; echo model > m.bin");
        repo.script("../bin/losing-update", LOSING_UPDATE);
        let _host = StandIn::start(&repo, habits);
        for options in [
            "site:.",
            "--into v1 site:.",
            "--update \"log=losing-update $ROOT/$name.git\"",
            "--tag v1 --tag-message One --add a",
            &format!("--add {RULE} m.bin"),
        ] {
            let line = format!(
                "{} name=server; {PUSH} --exit-zero {options} && name=path && HOME=$ROOT/plain {PUSH} --exit-zero --remote ../path.git {options}",
                StandIn::FOR_US
            );
            repo.write(
                "../plain/.gitconfig",
                "[user]\nname = Test User\nemail = test@example.com\n",
            );
            repo.pushing(&line).exits(0).never_says("warning");
        }
        let state = |name| {
            repo.sh(&format!(
                "cd ../{name}.git; git show-ref; git show pages:log; cat lfs/objects/*/*/*"
            ))
        };
        assert_eq!(state("server"), state("path"), "{}", habits.name);
        assert!(state("server").ends_with("rival\nours\nmodel"));
    }
}

#[test]
fn adding_a_file_to_a_large_branch_moves_little_on_each_host() {
    let repo = Sandbox::new().with_server();
    (0..2000).for_each(|number| {
        repo.write(&format!("../large/{}/{number}", number % 40), number.to_string())
    });
    repo.sh(
        "cd ../server.git; offbranch -q -b pages -m Old ../large:. --text log=old; cp config plain",
    );
    for habits in HOSTS {
        repo.sh("cd ../server.git; cp plain config");
        let host = StandIn::start(&repo, habits);
        let line = format!(
            "{} {PUSH} --text '7/{}=' --update 'log=cat; echo'",
            StandIn::FOR_US,
            habits.name
        );
        repo.pushing(&line).exits(0);
        let moved: usize =
            host.front.take_log().iter().map(|(request, down)| request.body.len() + down).sum();
        assert!(moved <= 20_000, "{}: {moved}", habits.name);
    }
}

#[test]
fn real_git_and_git_lfs_get_past_each_habit() {
    if lacks(&["git-lfs"]) {
        return;
    }
    for habits in HOSTS {
        let repo = Sandbox::new().with_server();
        let host = StandIn::start(&repo, habits);
        let for_git = StandIn::FOR_GIT;
        repo.sh(&format!(
            "{for_git} git lfs install --skip-repo; git lfs install --local; git lfs track '*.bin'; echo model > m.bin
             head -c 2000000 /dev/urandom > large; git add .gitattributes m.bin large; git commit -m Model; git push origin main
             git clone --filter=tree:0 --depth 1 $(git config remote.origin.url) ../clone; cmp m.bin ../clone/m.bin"
        ));
        let requests = [host.front.take_log(), host.store.take_log()].concat();
        assert!(requests.iter().any(|(request, _)| request.body == b"model\n"), "{}", habits.name);
    }
}

#[test]
#[ignore = "sends 280 MB"]
fn a_pack_and_a_large_file_pass_azures_limit_as_streams() {
    let repo = Sandbox::new().with_server();
    let host = StandIn::start(&repo, AZURE);
    repo.sh("head -c 140000000 /dev/urandom > ../large; git config pack.compression 0");
    for (name, is_too_large_for_github) in [("in-pack", true), ("in-lfs.bin", false)] {
        let line = format!(
            "{} ulimit -d 100000; {PUSH} --exit-zero --add {RULE} ../large:{name}",
            StandIn::FOR_US
        );
        let run = repo.pushing(&line).exits(0);
        match is_too_large_for_github {
            true => run.warns("over 100 MiB"),
            false => run.never_says("warning"),
        };
        assert!(host.front.take_log().iter().any(|(request, _)| request.body.len() >= 140_000_000));
    }
    repo.sh("git -C ../server.git show pages:in-pack | cmp - ../large; cmp ../server.git/lfs/objects/*/*/* ../large");
}
