//! The commands of the manual, run as they are written.

use crate::harness::{Sandbox, from_forge, lacks, seeds};

const SITE: &str = include_str!("../../docs/site.md");
const PAGES_WITH_RECIPES: [&str; 6] = [
    SITE,
    include_str!("../../docs/sharing.md"),
    include_str!("../../docs/versions.md"),
    include_str!("../../docs/undoing.md"),
    include_str!("../../docs/action.md"),
    include_str!("../../docs/pushing.md"),
];
const EDITING: &str = include_str!("../../docs/editing.md");
const MIGRATING: &str = include_str!("../../docs/migrating.md");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// The cells of each table row whose last cell is code, without the backticks.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let rows = text.lines().filter(|line| line.starts_with("| ") && line.ends_with("` |"));
    rows.map(|row| row[2..row.len() - 2].split(" | ").map(|cell| cell.trim_matches('`')).collect())
        .collect()
}

/// A clone of depth 1 of `../origin.git`, with all that the recipes publish. Their other URLs lead to
/// `../other.git`. None if the test has been skipped.
fn project() -> Option<Sandbox> {
    let (helm, repo) = (from_forge("helm").filter(|_| !lacks(&["mike"]))?, Sandbox::new());
    repo.commit("packaging/arch/PKGBUILD", "", "Package it");
    repo.commit("docs/index.md", "", "Write");
    repo.sh(&format!(
        "git clone --bare . ../origin.git; rm -rf .git *; git clone --depth 1 file://$ROOT/origin.git .
         git config core.autocrlf true; git config core.safecrlf false; git init --bare ../other.git
         for url in https://example.com/me/site.git ssh://aur@aur.archlinux.org/widget.git; do
             git config --add url.$ROOT/other.git.insteadOf $url
         done
         ln -s {} ../bin; helm create ../widget",
        helm.display()
    ));
    repo.touch("site/index.html site/.env packaging/arch/build/info report/index.html model.bin");
    repo.write("dist/main.js", "code\r\n");
    // The request is merged at once.
    repo.script("../bin/gh", "git -C $ROOT/origin.git push -q . $6:$4");
    Some(repo)
}

/// Gets ready to publish `version`, and returns the variables for that.
fn build(repo: &Sandbox, version: &str) -> String {
    repo.sh(&format!("helm package ../widget --version {version}.0 -d charts"));
    repo.write("result.json", format!("\"{version}\""));
    repo.write("site/index.html", version);
    format!(
        "NUMBER=1{version} CLOSED=9 VERSION={version} RUN={version} DIRECTORY=manual CI_PROJECT_URL=$ROOT/origin"
    )
}

/// Runs `query` in the remote, and returns its output on one line.
fn result(repo: &Sandbox, query: &str) -> String {
    repo.sh(&format!(
        "files() {{ git ls-tree -r --name-only $1; }}; cd ../origin.git; ({query}) | xargs"
    ))
}

fn sections() -> impl Iterator<Item = (&'static str, String)> {
    let all = PAGES_WITH_RECIPES.into_iter().flat_map(|page| page.split("\n## "));
    all.filter_map(|section| section.strip_prefix("Recipe: ")).map(|section| {
        let steps = blocks(section, "yaml").into_iter().filter_map(|it| it.split(" |\n").nth(1));
        (section, blocks(section, "sh").into_iter().chain(steps).collect())
    })
}

#[test]
fn the_recipes_work_in_any_order_on_one_branch() {
    seeds(1, 6).for_each(run_all_recipes_twice);
}

fn run_all_recipes_twice(seed: u64) {
    let Some(repo) = project() else { return };
    let (mut recipes, mut random) = (Vec::from_iter(sections()), fastrand::Rng::with_seed(seed));
    assert_eq!(recipes.len(), 15);
    let before = "offbranch -q --push -b gh-pages -m Old --add --protect pr --protect manual";
    repo.sh(&format!(
        "GIT_COMMITTER_DATE=2020-01-01 {before} --text pr/1/forgotten= --text manual/page=good"
    ));
    for version in ["2.9", "2.10"] {
        let variables = build(&repo, version);
        repo.sh(&format!("{before} --text CNAME=host --text stale= --text pr/9/index.html=; {before} --text manual/page=bad"));
        random.shuffle(&mut recipes);
        for (_, script) in &recipes {
            repo.run_unguarded(&format!("set -e; {variables}\n{script}"))
                .exits(0)
                .never_says("warning");
        }
    }
    let today = repo.sh("git -C ../origin.git ls-tree -d --name-only gh-pages:reports | sed 's,.*,reports/&/index.html,' | xargs");
    for (query, expected) in [
        (
            "files gh-pages",
            &*format!(
                ".nojekyll .offbranch-keep CNAME charts/index.yaml charts/widget-2.10.0.tgz charts/widget-2.9.0.tgz data/runs.json \
 index.html manual/page \
                 pr/12.10/index.html pr/12.9/index.html {today} versions/2.10/index.html \
                 versions/2.9/index.html versions/index.html versions/latest versions/versions.json"
            ),
        ),
        (
            "git show gh-pages:charts/index.yaml | grep -o 'widget-.*tgz'",
            "widget-2.10.0.tgz widget-2.9.0.tgz",
        ),
        ("git show gh-pages:data/runs.json | jq -r .[]", "2.9 2.10"),
        ("git show gh-pages:manual/page gh-pages:index.html", "good 2.10"),
        (
            "git tag --points-at release; git log --format=%s main..release; git cat-file -s v2:dist/main.js",
            "v2 v2.10 v2.9 Release 2.9 6",
        ),
        ("git show models:model.bin | tail -1; cat lfs/objects/*/*/*", "size 10 model.bin"),
        ("cd ../other.git; git log --format=%s main; files main", "Write Write index.html"),
        ("cd ../other.git; files master", ".SRCINFO PKGBUILD"),
    ] {
        assert_eq!(result(&repo, query), expected, "{query}");
    }
    repo.write("mkdocs.yml", "site_name: Widget\n");
    let listed =
        repo.sh("git fetch -q origin gh-pages:gh-pages; mike list --deploy-prefix versions");
    assert_eq!(listed, "2.10 [latest]\n2.9");
}

#[test]
fn no_recipe_lets_a_prerelease_or_a_backport_lead_or_changes_a_released_chart() {
    let Some(repo) = project() else { return };
    let recipe =
        |title: &str| sections().find(|(section, _)| section.starts_with(title)).unwrap().1;
    let releases = recipe("the last five versions") + &recipe("built files");
    for version in ["2.9.0", "2.10.0", "2.11.0-rc1", "2.9.1"] {
        repo.write("dist/main.js", version);
        repo.run_unguarded(&format!("set -e; VERSION={version}\n{releases}")).exits(0);
    }
    assert_eq!(result(&repo, "git show gh-pages:versions/latest"), "2.10.0");
    assert_eq!(result(&repo, "git log -1 --format=%s v2"), "Release 2.10.0");

    build(&repo, "1.0");
    repo.run_unguarded(&recipe("a Helm")).exits(0);
    repo.write("../widget/NOTES.md", "More");
    build(&repo, "1.0");
    repo.run_unguarded(&recipe("a Helm")).exits(0).moves_no_ref();
    // Another job has released it since this one looked.
    repo.run_unguarded(&recipe("a Helm").replace("--show charts", "--show none"))
        .exits(8)
        .says("other content");
}

#[test]
fn an_unchanged_site_opens_no_pull_request() {
    let Some(repo) = project() else { return };
    let (_, recipe) = sections().find(|(section, _)| section.contains("pull requests")).unwrap();
    repo.sh("offbranch -q --push -b gh-pages -m Old --text index.html=old");
    repo.script("../bin/gh", "git -C $ROOT/origin.git push -q . $6:$4; echo $6 >> $ROOT/requests");
    for run in 1..3 {
        repo.run_unguarded(&format!("set -e; RUN={run}\n{recipe}")).exits(0);
    }
    assert_eq!(repo.sh("cat ../requests"), "site-1");
}

#[test]
fn the_additions_to_the_first_recipe_work_together() {
    let Some(repo) = project() else { return };
    let (section, script) = sections().next().unwrap();
    let additions: String = rows(section).iter().map(|row| format!(" {}", row[1])).collect();
    for (date, commits) in [("1", "1"), ("2", "1")] {
        repo.write("site/index.html", format!("Build Date UTC : {date}\n"));
        repo.write("site/sitemap.xml", format!("<lastmod>{date}</lastmod>"));
        repo.write("site/sitemap.xml.gz", date);
        repo.pushing(&format!("{}{additions}", script.trim_end())).exits(0).never_says("warning");
        assert_eq!(
            result(&repo, "git rev-list --count gh-pages; git show gh-pages:sitemap.xml.gz"),
            format!("{commits} 1")
        );
    }
    assert_eq!(rows(section).len(), 4);
}

#[test]
fn each_row_for_newcomers_gives_what_their_old_tool_does() {
    if lacks(&["ghp-import", "gh-pages"]) {
        return;
    }
    let sections: Vec<&str> = MIGRATING.split("\n## ").collect();
    for (tool, section) in [
        ("ghp-import -p site", sections[1]),
        ("CACHE_DIR=$ROOT/cache gh-pages -d site", sections[2]),
    ] {
        assert!(rows(section).len() > 5);
        for row in rows(section) {
            let repo = Sandbox::with_files_for_refs();
            repo.touch("site/index.html site/d/page.html site/style.css site/.env site/d/.hidden");
            repo.sh("ln -s index.html site/link.html
                offbranch -q -b gh-pages -m Old a:old.html a:old.css a:.old a:d/old.html a:v1/old a:v1/.old
                git clone -q --bare . ../origin.git; git clone -q --bare . ../ours.git; git remote add origin $ROOT/origin.git; git fetch -q");
            repo.sh(&format!("{tool} {}", row[1]));
            let ours = format!(
                "{} --remote ../ours.git {}",
                blocks(MIGRATING, "sh")[0].trim_end(),
                row[2]
            );
            repo.run(&ours).exits(0);
            let state = "git ls-tree -r gh-pages | sed 's/.*CNAME/CNAME/'; git rev-list --count gh-pages; git tag";
            assert_eq!(
                result(&repo, &format!("cd ../ours.git; {state}")),
                result(&repo, state),
                "{}",
                row[1]
            );
        }
    }
}

#[test]
fn each_row_for_users_of_mike_gives_its_names_and_its_list() {
    if lacks(&["mike"]) {
        return;
    }
    let repo = Sandbox::with_files_for_refs().with_server();
    repo.write(
        "mkdocs.yml",
        "site_name: Widget\ntheme: {name: null, custom_dir: theme}\nplugins: []\n",
    );
    repo.touch("docs/index.md theme/main.html");
    repo.sh("mike deploy 1.0 latest -b start");
    let rows = rows(MIGRATING.split("\n## ").nth(3).unwrap());
    assert!(rows.len() > 5);
    for row in rows {
        repo.sh(&format!(
            "git branch -f gh-pages start; git push -qf ../server.git gh-pages; mike {}",
            row[1]
        ));
        repo.run(&format!(
            "{} --remote ../server.git {}",
            blocks(MIGRATING, "sh")[0].trim_end(),
            row[2]
        ))
        .exits(0);
        let state = r"git ls-tree -r gh-pages | sed -E '/sitemap|\t(docs.)?index.html|offbranch-keep/d; s/ .*json//'
            git grep -h '' gh-pages -- '*versions.json' | tr -d , | sort";
        assert_eq!(repo.sh(&format!("cd ../server.git; {state}")), repo.sh(state), "{}", row[1]);
    }
}

#[test]
fn every_message_under_troubleshooting_is_in_the_code_or_in_a_test() {
    let tests = std::process::Command::new("grep")
        .args(["-rh", "", "crates", "tests"])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
        .output();
    let tests = String::from_utf8_lossy(&tests.unwrap().stdout).into_owned();
    let first_cells = SITE.split("| you see").nth(1).unwrap().lines();
    let first_cells =
        first_cells.filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` | ")?.0));
    let unseen = Vec::from_iter(
        first_cells.flat_map(|cell| cell.split("`, `")).filter(|it| !tests.contains(it)),
    );
    assert_eq!(unseen, [""; 0]);
}

#[test]
fn the_worked_example_of_an_edit_is_true() {
    let repo = Sandbox::new();
    repo.write("site/index.html", "<h1>Widget</h1>\n<p>Version 1</p>\n");
    repo.run("offbranch -b gh-pages -m Old site:.").exits(2);
    repo.commit("docs/news", "", "Announce version 2");
    repo.write("site/index.html", "<p>Preview build</p>\n<h1>Widget</h1>\n<p>Version 2</p>\n");
    repo.write("site/build.log", "built in 3 s\n");

    let diffs = blocks(EDITING, "diff");
    repo.write("../edited", diffs[1]);
    repo.editor("cp ../edited \"$1\"");
    repo.run(blocks(EDITING, "console")[0].trim_start_matches("$ ")).exits(0);
    assert_eq!(repo.sh("sed '/>8/b; /^#/d; /^index /d' ../seen"), diffs[0].trim_end());
    assert_eq!(repo.names("gh-pages"), "index.html");
    assert_eq!(repo.sh("git show gh-pages:index.html"), "<h1>Widget</h1>\n<p>Version 2 is out</p>");
}

#[test]
fn every_link_within_the_manual_leads_to_a_heading() {
    let root = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    let entries = [root.into(), root.join("docs")].map(|it| std::fs::read_dir(it).unwrap());
    let pages = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    let anchor = |heading: &str| {
        let kept = heading.replace(|it: char| !it.is_alphanumeric() && !" -".contains(it), "");
        kept.trim().to_lowercase().replace(' ', "-")
    };
    for page in pages.filter(|it| it.extension().is_some_and(|it| it == "md")) {
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = link.split(')').next().unwrap();
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let text = std::fs::read_to_string(&target).unwrap_or_default();
            let mut headings = text.lines().filter(|it| it.starts_with('#')).map(anchor);
            let leads_there = wanted.is_empty() || headings.any(|it| it == wanted);
            assert!(target.exists() && leads_there, "{}: {link}", page.display());
        }
    }
}
