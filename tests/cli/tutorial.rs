//! The tutorial, and the other pages that show commands with their output. The clock and the
//! identity are fixed, so even the commit ids must be those of the page.

use std::cell::Cell;

use crate::harness::{Sandbox, lacks};

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");
/// The first command runs on 2026-03-02 at 09:00 UTC, and each further one a minute later.
const START: u64 = 1_772_442_000;

/// Someone who types the commands of the manual into a shell.
struct Reader {
    repo: Sandbox,
    clock: Cell<u64>,
}

impl Reader {
    fn new(repo: Sandbox) -> Self {
        repo.sh("git config --global user.name 'Site builder'");
        Self { repo, clock: Cell::new(START) }
    }

    fn after_the_tutorial() -> Self {
        let reader = Self::new(Sandbox::unborn());
        reader.follow(TUTORIAL);
        reader
    }

    /// Runs `command`, and returns all that it prints, with the paths that the pages show.
    #[track_caller]
    fn type_in(&self, command: &str) -> String {
        let seconds = self.clock.replace(self.clock.get() + 60);
        let date = format!("export GIT_{{AUTHOR,COMMITTER}}_DATE='{seconds} +0000'");
        let outcome = self.repo.run_unguarded(&format!("exec 2>&1; {date}\n{command}"));
        let codes: &[i32] = if outcome.stdout.contains("error:") { &[8] } else { &[0, 2, 3] };
        assert!(outcome.code.is_some_and(|code| codes.contains(&code)), "{outcome}");
        let root = self.repo.root().canonicalize().unwrap();
        let root = root.to_str().unwrap();
        let hosted = format!("{root}/hosted.git");
        outcome
            .stdout
            .replace(&hosted, "https://example.com/me/widget.git")
            .replace(root, "/home/me")
    }

    /// Runs the commands of `examples`, and returns them with what they really print.
    #[track_caller]
    fn transcript(&self, examples: &str) -> String {
        let commands = examples.lines().filter_map(|line| line.strip_prefix("$ "));
        commands.map(|command| format!("$ {command}\n{}", self.type_in(command))).collect()
    }

    #[track_caller]
    fn follow(&self, page: &str) {
        let shown = examples(page);
        let printed = self.transcript(&shown);
        assert!(shown == printed, "the page has\n{shown}\nin place of\n{printed}");
    }

    /// Gives the repository a remote that stands for a hosted one.
    fn add_hosted_remote(&self) {
        self.repo.sh(
            r#"git init -q --bare ../hosted.git; git remote add origin "$(realpath ../hosted.git)""#,
        );
    }

    /// The files of `gh-pages` on the tutorial's remote, as `NAME:CONTENT`, without the dotfiles.
    #[track_caller]
    fn files(&self) -> String {
        self.repo.sh("git -C ../server.git grep '' gh-pages -- ':!.*' | cut -d: -f2-")
    }
}

/// The `console` blocks of `page`, joined.
#[track_caller]
fn examples(page: &str) -> String {
    let blocks = page.split("```console\n").skip(1);
    let examples: String = blocks.map(|block| block.split("```").next().unwrap()).collect();
    assert!(examples.contains("$ offbranch "), "the page has no example");
    examples
}

#[test]
fn the_tutorial_prints_what_it_shows_and_ends_with_the_site_and_both_previews() {
    let reader = Reader::after_the_tutorial();
    let expected = [
        "css/style.css:h1 { color: teal }",
        "index.html:<h1>Widget 2</h1>",
        "pr/12/index.html:<h1>Widget 3?</h1>",
        "pr/13/index.html:<h1>Widget 3?</h1>",
        "robots.txt:Disallow: /pr/",
        "team.html:<p>Meet the team</p>",
    ];
    assert_eq!(reader.files(), expected.join("\n"));
}

#[test]
fn adding_deleting_and_updating_leave_the_other_files() {
    let reader = Reader::after_the_tutorial();
    let before = reader.files();
    reader.follow(include_str!("../../docs/adding.md"));
    let updated = before.replace("/pr/\n", "/pr/\nrobots.txt:Disallow: /drafts/\n");
    assert_eq!(reader.files(), format!("CNAME:widget.example.com\n{updated}"));
}

#[test]
fn renaming_changes_only_names_and_the_protection_follows() {
    let reader = Reader::after_the_tutorial();
    reader.follow(include_str!("../../docs/renaming.md"));
    let expected = [
        "css/style.css:h1 { color: teal }",
        "index.html:<h1>Widget 2</h1>",
        "people.html:<p>Meet the team</p>",
        "previews/12/index.html:<h1>Widget 3?</h1>",
        "previews/13/index.html:<h1>Widget 3?</h1>",
        "robots.old:Disallow: /pr/",
    ];
    assert_eq!(reader.files(), expected.join("\n"));
    let list = reader.repo.sh("git -C ../server.git show gh-pages:.offbranch-keep | grep -v '^#'");
    assert_eq!(list, "previews");
}

#[test]
fn a_version_is_renamed_by_the_options_that_the_page_names() {
    let reader = Reader::after_the_tutorial();
    let page = include_str!("../../docs/renaming.md");
    let options = page.split('`').find(|code| code.starts_with("--doc-version")).unwrap();
    let run = "offbranch --push --strict -b manual -m Publish";
    reader.type_in(&format!("{run} --doc-version OLD preview:. --alias latest"));
    reader.type_in(&format!("{run} {options} --move-alias latest"));
    let listed = reader
        .repo
        .sh("cd ../server.git; git show manual:versions.json | jq -r '.[] | .version, .aliases[]'
        git show manual:NEW/index.html");
    assert_eq!(listed, "NEW\nlatest\n<h1>Widget 3?</h1>");
}

#[test]
fn a_shared_directory_outlives_the_next_publish_of_the_site() {
    let reader = Reader::after_the_tutorial();
    reader.follow(include_str!("../../docs/sharing.md"));
    reader.type_in("offbranch --push -b gh-pages site:. -m Again");
    assert!(reader.files().starts_with("coverage/index.html:93% covered\n"));
}

#[test]
fn reading_prints_what_the_page_shows_and_changes_nothing() {
    let reader = Reader::after_the_tutorial();
    let before = reader.repo.sh("git ls-remote origin");
    reader.follow(include_str!("../../docs/reading.md"));
    assert_eq!(reader.repo.sh("git ls-remote origin"), before);
}

#[test]
fn a_copy_publishes_the_staged_page_and_leaves_the_previews() {
    let reader = Reader::after_the_tutorial();
    let before = reader.files();
    reader.follow(include_str!("../../docs/copying.md"));
    assert_eq!(reader.files(), before.replace("Widget 2", "Widget 3"));
}

#[test]
fn taking_back_restores_the_site_and_drops_one_preview() {
    let reader = Reader::after_the_tutorial();
    let before = reader.files();
    reader.follow(include_str!("../../docs/undoing.md"));
    assert_eq!(reader.files(), before.replace("pr/13/index.html:<h1>Widget 3?</h1>\n", ""));
}

#[test]
fn the_publish_of_the_readme_prints_what_it_shows() {
    let reader = Reader::new(Sandbox::unborn());
    reader.add_hosted_remote();
    reader.repo.touch("docs/news.md site/index.html site/news.html");
    reader.repo.sh("git add docs; git commit -qm 'Announce version 2'");
    reader.follow(include_str!("../../README.md"));
}

#[test]
fn a_branch_that_mike_wrote_goes_on_as_the_page_shows() {
    if lacks(&["mike"]) {
        return;
    }
    let reader = Reader::new(Sandbox::with_files_for_refs());
    reader.add_hosted_remote();
    reader.repo.touch("docs/index.md theme/main.html");
    reader.repo.write(
        "mkdocs.yml",
        "site_name: Widget\ntheme: {name: null, custom_dir: theme}\nplugins: [mike]\n",
    );
    reader.repo.sh("mike deploy --push 1.0 latest; mike set-default --push latest
        MIKE_DOCS_VERSION=2.0 mkdocs build");

    // The id depends on mike's commits, which name the releases of mike and MkDocs.
    let without_id = |text: String| {
        let (before, after) = text.split_once("[gh-pages ").unwrap();
        format!("{before}{}", after.split_once(']').unwrap().1)
    };
    let shown = examples(include_str!("../../docs/mike.md"));
    assert_eq!(without_id(reader.transcript(&shown)), without_id(shown));
    assert_eq!(reader.repo.sh("git fetch -q; mike list"), "2.0 [latest]\n1.0");
}
