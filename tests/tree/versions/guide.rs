//! The examples of the manual's page print what the page shows.

use crate::harness::Sandbox;

pub(super) const PAGE: &str = include_str!("../../../docs/versions.md");

const REMOTE: &str = "https://example.com/me/widget.git";

/// The words of `text`, with a placeholder for each short commit id. A page may wrap lines elsewhere.
fn words(text: &str) -> Vec<&str> {
    let is_id = |word: &str| {
        let digits = word.trim_end_matches(']');
        digits.len() == 7 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    text.split_whitespace().map(|word| if is_id(word) { "ID" } else { word }).collect()
}

#[test]
fn the_examples_print_what_the_page_shows_when_run_in_its_order() {
    let repo = Sandbox::new().with_server();
    let server = format!("{}/server.git", repo.root().display());
    repo.set_origin(&server);
    let blocks = PAGE.split("```console").skip(1).map(|it| it.split_once("```").unwrap().0);
    let examples = Vec::from_iter(blocks.flat_map(|block| block.split("\n$ ").skip(1)));
    assert!(examples.len() > 5);
    for example in examples {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let outcome = repo.run(&format!("{command} 2>&1"));
        assert_eq!(words(&outcome.stdout.replace(&server, REMOTE)), words(shown), "{outcome}");
    }
}
