//! The recipes of `docs/recovering.md`, run as they are written and again with `--strict`. Each
//! must print what the page shows, apart from commit ids.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::OnceLock;

use crate::harness::{Sandbox, from_forge, lacks};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/recovering.md");
const URL_ON_THE_PAGE: &str = "https://example.com/me/widget.git";
/// The recipes run on 2026-03-02, eight weeks after the other tools wrote the branch.
const TODAY: u64 = 1_772_442_000;

/// Has ghp-import, mike and Helm write `gh-pages`, and prints it as a stream with a fixed date.
const OTHER_TOOLS: &str = r"
    mkdir docs theme site widget; echo Manual > docs/index.md; echo '{{ page.content }}' > theme/main.html
    printf '%s\n' 'site_name: Widget' 'site_dir: built' 'plugins: []' 'theme: {name: null, custom_dir: theme}' > mkdocs.yml
    printf '%s\n' 'apiVersion: v2' 'name: widget' 'version: 1.0.0' > widget/Chart.yaml
    {
        echo 'old site' > site/index.html; ghp-import -n -c widget.example.com -m 'Update the site' site
        mike deploy --deploy-prefix docs -m 'Document 1.0' 1.0
        mike deploy --deploy-prefix docs -m 'Document 2.0' 2.0 latest
        mike set-default --deploy-prefix docs -m 'Open the latest version' latest
        helm package widget -d charts; helm repo index charts; ghp-import -x charts -m 'Release chart 1.0.0' charts
        for n in 7 8; do
            echo Preview $n > site/index.html; ghp-import -x pr-preview/pr-$n -m 'Preview '$n site
        done
    } >&2
    git fast-export gh-pages | sed -E 's/^(author|committer) .*/\1 Site builder <ci@example.com> 1767603600 +0000/'";

/// The files of the branch that the other tools wrote, without mike's sitemaps.
const FIRST_FILES: &str = ".nojekyll CNAME charts/index.yaml charts/widget-1.0.0.tgz \
    docs/1.0/index.html docs/2.0/index.html docs/index.html docs/latest docs/versions.json \
    index.html pr-preview/pr-7/index.html pr-preview/pr-8/index.html";

/// How the commands of the page are run.
#[derive(Clone, Copy, Debug)]
enum Reading {
    AsWritten,
    WithStrict,
}

/// A clone whose `origin` has the branch that the other tools wrote.
struct Project {
    repo: Sandbox,
    reading: Reading,
    clock: Cell<u64>,
    /// The real id for each commit id that the page has shown so far.
    ids: HashMap<String, String>,
}

impl Project {
    /// One for each reading. There is none if the test has been skipped.
    fn on_the_first_day() -> Vec<Self> {
        static STREAM: OnceLock<Vec<u8>> = OnceLock::new();
        let Some(helm) = from_forge("helm").filter(|_| !lacks(&["mike", "ghp-import"])) else {
            return Vec::new();
        };
        let with_helm = |repo: Sandbox| {
            std::os::unix::fs::symlink(&helm, repo.path("../bin/helm")).unwrap();
            repo
        };
        // mike takes seconds, so all tests share one run of it.
        let stream =
            STREAM.get_or_init(|| with_helm(Sandbox::with_files_for_refs()).sh_bytes(OTHER_TOOLS));
        let project = |reading| {
            let repo = with_helm(Sandbox::new());
            repo.write("../stream", stream);
            repo.sh("git config --global user.name 'Site builder'; git clone -q --bare . ../origin.git
                git remote add origin $ROOT/origin.git; git -C ../origin.git fast-import --quiet < ../stream");
            Self { repo, reading, clock: Cell::new(TODAY), ids: HashMap::new() }
        };
        [Reading::AsWritten, Reading::WithStrict].map(project).into()
    }

    /// The same projects once their directories are protected and offbranch publishes the site.
    fn in_use() -> Vec<Self> {
        let projects = Self::on_the_first_day();
        for project in &projects {
            project.publish_site(
                "'Publish the site' --text 'index.html=good site' \
                --protect charts --protect docs --protect pr-preview",
            );
        }
        projects
    }

    /// Sets the date of the commits that follow, five minutes after the last.
    fn tick(&self) -> String {
        let seconds = self.clock.replace(self.clock.get() + 300);
        format!("export GIT_{{AUTHOR,COMMITTER}}_DATE='{seconds} +0000'")
    }

    /// What a job does before the recipe starts. `options` begin with its message.
    fn publish(&self, options: &str) {
        self.repo.sh(&format!("{}; offbranch -q --push -b gh-pages -m {options}", self.tick()));
    }

    fn publish_site(&self, options: &str) {
        self.publish(&format!("{options} --keep CNAME --keep .nojekyll"));
    }

    fn publish_preview(&self, number: u8, content: &str) {
        self.publish(&format!(
            "'Preview {number}' --into pr-preview/pr-{number} --text 'index.html={content}' --protect pr-preview"
        ));
    }

    fn publish_version(&self, version: &str, content: &str) {
        self.publish(&format!(
            "'Document {version}' --into docs --doc-version {version} --alias latest --text 'index.html={content}'"
        ));
    }

    /// Replaces the whole branch by one page, as a tool does that knows nothing of the others.
    fn wipe(&self, push: Push) {
        let parent = match push {
            Push::Plain => "-p gh-pages",
            Push::Forced => "",
        };
        self.repo.sh(&format!(
            r#"{}; git fetch -q; cd ../origin.git
            tree=$(printf '100644 blob %s\tindex.html\n' $(echo 'other site' | git hash-object -w --stdin) | git mktree)
            git update-ref refs/heads/gh-pages $(git commit-tree {parent} -m 'Deploy the site' $tree); git prune"#,
            self.tick()
        ));
    }

    /// Runs git on the remote, and returns its output on one line.
    #[track_caller]
    fn git(&self, arguments: &str) -> String {
        self.repo.sh(&format!("git -C ../origin.git {arguments}")).replace('\n', " ")
    }

    #[track_caller]
    fn file(&self, name: &str) -> String {
        self.git(&format!("show gh-pages:{name}"))
    }

    fn tree(&self) -> String {
        self.git("rev-parse gh-pages^{tree}")
    }

    /// The files that the branch has gained since the other tools wrote it. None may be missing.
    #[track_caller]
    fn new_files(&self) -> String {
        let names = self.git("ls-tree -r --name-only gh-pages | grep -v sitemap");
        let (first, new): (Vec<&str>, Vec<&str>) =
            names.split(' ').partition(|name| FIRST_FILES.split(' ').any(|it| it == *name));
        assert_eq!(first.join(" "), FIRST_FILES);
        new.join(" ")
    }

    /// The listed versions, each followed by its aliases.
    fn versions(&self) -> String {
        self.git("show gh-pages:docs/versions.json | jq -r '.[] | .version, .aliases[]'")
    }

    /// Types the commands of one example below `heading`, which are counted from zero.
    #[track_caller]
    fn follow(&mut self, heading: &str, example: usize) {
        let mut expected = String::new();
        let mut actual = String::new();
        for (command, shown) in steps(&examples(heading)[example]) {
            let printed = self.type_in(&command, if shown.contains("error:") { 8 } else { 0 });
            let pairs = ids_in(&shown).zip(ids_in(&printed));
            self.ids.extend(pairs.map(|(shown, real)| (shown.to_owned(), real.to_owned())));
            expected += &format!("$ {command}\n{}", self.with_real_ids(&shown));
            actual += &format!("$ {command}\n{printed}");
        }
        let reading = self.reading;
        assert!(expected == actual, "{reading:?}, the page has\n{expected}\nin place of\n{actual}");
    }

    #[track_caller]
    fn type_in(&self, command: &str, code: i32) -> String {
        let wrapper = match self.reading {
            Reading::WithStrict if !command.contains("--strict") => {
                r#"offbranch() { command offbranch "$@" --strict; }"#
            }
            _ => "",
        };
        let line =
            format!("exec 2>&1; {}\n{wrapper}\n{}", self.tick(), self.with_real_ids(command));
        let origin = self.repo.root().join("origin.git");
        self.repo.run(&line).exits(code).stdout.replace(origin.to_str().unwrap(), URL_ON_THE_PAGE)
    }

    fn with_real_ids(&self, text: &str) -> String {
        self.ids.iter().fold(text.to_owned(), |text, (shown, real)| text.replace(shown, real))
    }
}

/// How the tool that wipes the branch pushes.
#[derive(Clone, Copy)]
enum Push {
    Plain,
    Forced,
}

/// The `console` blocks between `heading` and the next one.
fn examples(heading: &str) -> Vec<String> {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let (_, rest) = page.split_once(&format!("# {heading}\n")).unwrap();
    let blocks = rest.split("\n##").next().unwrap().split("```console\n").skip(1);
    blocks.map(|block| block.split("```").next().unwrap().to_owned()).collect()
}

/// Each command of an example, with the output that stands below it.
fn steps(example: &str) -> Vec<(String, String)> {
    let mut steps: Vec<(String, String)> = Vec::new();
    for line in example.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            steps.push((command.to_owned(), String::new()));
            continue;
        }
        let (command, output) = steps.last_mut().unwrap();
        if command.ends_with('\\') {
            *command += &format!("\n{line}");
        } else {
            *output += &format!("{line}\n");
        }
    }
    steps
}

fn ids_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|it: char| !it.is_alphanumeric());
    words.filter(|word| word.len() >= 7 && word.chars().all(|it| it.is_ascii_hexdigit()))
}

#[test]
fn a_bad_publish_of_the_site_is_undone_and_redone() {
    for mut project in Project::in_use() {
        project.publish_site("'Redesign the front page' --text 'index.html=bad site'");
        project.publish_preview(9, "Preview 9");
        let before = project.tree();
        project.follow("A bad publish of the site", 0);
        assert_eq!(project.file("index.html"), "good site");
        assert_eq!(project.new_files(), ".offbranch-keep pr-preview/pr-9/index.html");
        project.follow("A bad publish of the site", 1);
        assert_eq!(project.tree(), before);
    }
}

#[test]
fn a_bad_publish_of_a_directory_is_undone_or_copied_over() {
    for mut project in Project::in_use() {
        let before = project.tree();
        project.publish_preview(7, "second build");
        project.publish_preview(7, "third build");
        project.follow("A bad publish of a directory", 0);
        assert_eq!(project.file("pr-preview/pr-7/index.html"), "second build");
        project.follow("A bad publish of a directory", 1);
        assert_eq!(project.tree(), before);
    }
}

#[test]
fn a_bad_version_is_removed_or_undone() {
    for mut project in Project::in_use() {
        let good = project.git("rev-parse gh-pages:docs/2.0");
        project.publish_version("2.0", "bad build");
        project.publish_version("2.1", "too early");
        project.follow("A bad version", 0);
        project.follow("A bad version", 1);
        assert_eq!(project.versions(), "2.0 latest 1.0");
        assert_eq!(project.file("docs/latest"), "2.0");
        assert_eq!(project.git("rev-parse gh-pages:docs/2.0"), good);
        assert_eq!(project.new_files(), ".offbranch-keep");
    }
}

#[test]
fn a_site_and_a_version_are_promoted_without_the_domain_of_staging() {
    for mut project in Project::in_use() {
        project.publish(
            "'Stage the manual' -b staging --into docs --doc-version 2.1 --alias latest --text index.html=staged",
        );
        project.publish_site(
            "'Redesign the front page' -b staging --text index.html=staged --text CNAME=staging.example.com",
        );
        project.follow("Promoting from staging", 0);
        assert_eq!(project.file("index.html"), "staged");
        assert_eq!(project.new_files(), ".offbranch-keep");
        project.follow("Promoting from staging", 1);
        assert_eq!(project.file("CNAME"), "widget.example.com");
        assert_eq!(project.file("docs/2.1/index.html"), "staged");
        assert_eq!(project.versions(), "2.1 latest 2.0 1.0");
    }
}

#[test]
fn a_wipe_that_is_noticed_at_once_is_taken_back_whole() {
    for mut project in Project::in_use() {
        let before = project.tree();
        project.wipe(Push::Plain);
        project.follow("If you notice at once", 0);
        assert_eq!(project.tree(), before);
        project.wipe(Push::Forced);
        project.follow("If the push was forced", 0);
        project.follow("If the push was forced", 1);
        assert_eq!(project.git("branch --list rescue"), "");
        assert_eq!(project.tree(), before);
    }
}

fn recover_three_jobs_after_a_wipe(push: Push) {
    let heading = "If other jobs have published since";
    for mut project in Project::in_use() {
        project.wipe(push);
        project.publish_preview(7, "second build");
        project.publish_version("2.1", "Manual");
        project
            .repo
            .write("../widget/Chart.yaml", "apiVersion: v2\nname: widget\nversion: 1.1.0\n");
        project.repo.sh("helm package ../widget -d ../new; helm repo index ../new");
        project.publish("'Release chart 1.1.0' --add ../new:charts --protect charts");
        match push {
            Push::Plain => project.follow(heading, 0),
            Push::Forced => project.follow("If the push was forced", 0),
        }
        (1..4).for_each(|example| project.follow(heading, example));

        // The protections are back if the next publish of the site deletes nothing.
        project.publish_site("Again --text index.html=again");
        let new_files = ".offbranch-keep charts/widget-1.1.0.tgz docs/2.1/index.html";
        assert_eq!(project.new_files(), new_files);
        assert_eq!(project.file("pr-preview/pr-7/index.html"), "second build");
        assert_eq!(project.versions(), "2.1 latest 2.0 1.0");
        let charts = project.file("charts/index.yaml | grep -o 'widget-.*tgz'");
        assert_eq!(charts, "widget-1.1.0.tgz widget-1.0.0.tgz");
    }
}

#[test]
fn a_wipe_is_mended_three_jobs_later() {
    recover_three_jobs_after_a_wipe(Push::Plain);
}

#[test]
fn a_forced_wipe_is_mended_three_jobs_later() {
    recover_three_jobs_after_a_wipe(Push::Forced);
}

#[test]
fn a_secret_leaves_the_branch_and_its_history_but_not_the_host() {
    for mut project in Project::in_use() {
        let before = project.tree();
        project.publish("Leak --add --text .env=API_KEY=1 --text pr-preview/pr-7/.env=API_KEY=1");
        let leak = project.git("rev-parse gh-pages");
        project.follow("A published secret", 0);
        assert_eq!(project.tree(), before);
        assert_eq!(project.git("rev-list --count gh-pages"), "1");
        let by_id = format!("offbranch --push -b gh-pages --show .env --as-of {leak}");
        project.repo.run(&by_id).exits(0).prints("API_KEY=1\n");
    }
}

#[test]
fn a_large_branch_loses_its_old_previews_and_its_history_and_then_nothing_expires() {
    for mut project in Project::in_use() {
        project.publish_preview(8, "second build");
        project.follow("A branch that is too large", 0);
        assert_eq!(project.git("rev-list --count gh-pages"), "1");
        for (days_later, previews) in [(29, "pr-8"), (31, "")] {
            project.clock.set(TODAY + days_later * 86_400);
            project.publish("Expire --prune 'pr-preview/*=30d'");
            assert_eq!(
                project.git("ls-tree --name-only gh-pages pr-preview/ | cut -d/ -f2"),
                previews
            );
        }
    }
}

#[test]
fn on_the_first_day_nothing_is_lost_and_no_url_changes() {
    for mut project in Project::on_the_first_day() {
        project.repo.touch("site/index.html manual/index.html");
        let before = project.git("rev-parse gh-pages");
        (0..3).for_each(|example| project.follow("The first day", example));
        let new_files = ".offbranch-keep docs/2.1/index.html pr-preview/pr-9/index.html";
        assert_eq!(project.new_files(), new_files);
        assert_eq!(
            project.git(&format!("diff --name-only --diff-filter=a {before} gh-pages")),
            "docs/latest docs/versions.json index.html"
        );
        assert_eq!(project.versions(), "2.1 latest 2.0 1.0");
    }
}

#[test]
fn the_page_has_no_example_beyond_those_that_are_followed_here() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    assert_eq!(page.matches("```").count(), 2 * 20);
}
