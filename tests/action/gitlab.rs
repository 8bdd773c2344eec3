//! The manual's recipe for GitLab, under the configuration that GitLab's runner writes.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::harness::Reply;
use crate::push::served_by;

const MANUAL: &str = include_str!("../../docs/action.md");

#[test]
fn the_recipe_pushes_with_its_own_token_in_spite_of_the_runners_insteadof() {
    let (repo, front) = served_by(|request| {
        let own = format!("Basic {}", BASE64_STANDARD.encode("publisher:access-token"));
        if request.header("authorization") == [own] {
            request.pass()
        } else {
            Reply::text(403, "", "You are not allowed to upload code.")
        }
    });
    repo.commit("docs/index.md", "", "Write");
    let host = format!("127.0.0.1:{}", front.port);
    // The runner has one rule for the project and one for the whole server, in an included file.
    for path in ["/server.git", ""] {
        repo.sh(&format!(
            "git config --file ../runner.conf url.http://gitlab-ci-token:job-token@{host}{path}.insteadOf http://{host}{path}"
        ));
    }
    repo.sh("git config include.path $ROOT/runner.conf");

    let section = MANUAL.split("## Recipe: GitLab CI").nth(1).unwrap();
    let script = section.split("- |\n").nth(1).unwrap().split("```").next().unwrap();
    let job = format!(
        "export OFFBRANCH_TOKEN=access-token CI_PROJECT_URL=http://{host}/server\n{script}"
    );
    repo.run(&job.replace("publisher@", "")).refuses("insteadOf");
    repo.run(&job).exits(0).never_says("warning");
    assert_eq!(repo.server("ls-tree -r --name-only gh-pages"), ".nojekyll d/page index.html");
}
