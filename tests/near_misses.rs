//! Options that do not do what they seem to say. Each gets a warning or an error.

use crate::harness::{Branch, Sandbox};

fn published(options: &str) -> Branch {
    let branch = Branch::local("sha1");
    branch.run(options).exits(2);
    branch
}

#[test]
fn the_pages_files_are_watched_below_docs_too() {
    let branch = published("--text docs/CNAME=host --text other/CNAME=host");
    branch.run("--into other site:.").exits(0).never_says("warning");
    branch.run("--into docs site:.").exits(0).warns("--keep docs/CNAME");
}
