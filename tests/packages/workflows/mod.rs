//! The workflows of the manual, run as they are written by act against Gitea. They use the binary
//! under test, so they need no packages.

mod forks;
mod moving;
mod site;

use serde_json::{Value, json};

use super::{VERSION, act_command};
use crate::action::install_action;
use crate::harness::{Lease, Outcome, Sandbox, from_forge};
use crate::push::on_gitea;

const PAGES: [&str; 2] =
    [include_str!("../../../docs/action.md"), include_str!("../../../docs/action-moving.md")];

/// Stand-ins for the two artefact actions. Unlike the real ones they carry links over, which is the worst case.
const UPLOAD: &str = "inputs: {name: {}, path: {}, retention-days: {}}
runs:
  using: composite
  steps:
    - shell: bash
      run: cp -a '${{ inputs.path }}' $ROOT/artefact-${{ inputs.name }}
";
const DOWNLOAD: &str = "inputs: {name: {}, path: {}, run-id: {}, github-token: {}}
runs:
  using: composite
  steps:
    - shell: bash
      run: cp -a $ROOT/artefact-${{ inputs.name }} '${{ inputs.path }}'
";

/// The block of the manual whose first line names `.github/workflows/NAME.yml`.
fn workflow(name: &str) -> &'static str {
    let first_line = format!("# .github/workflows/{name}.yml\n");
    let rest = PAGES.into_iter().find_map(|page| Some(page.split_once(&first_line)?.1));
    rest.unwrap().split("```").next().unwrap()
}

/// A checkout of `main` that holds its site already, so its build commands do nothing.
struct Project {
    repo: Sandbox,
    gitea: Lease,
    act: String,
}

impl Project {
    fn new() -> Option<Self> {
        let act = from_forge("act")?;
        let (repo, gitea) = on_gitea("http")?;
        install_action(&repo);
        let release =
            json!({"version": VERSION, "url": format!("file://{}/release", repo.root().display())});
        repo.write("../action/packaging/action/release.json", release.to_string());
        repo.write("../upload/action.yml", UPLOAD);
        repo.write("../download/action.yml", DOWNLOAD);
        for builder in ["make", "hugo", "npm"] {
            repo.script(&format!("../bin/{builder}"), "true");
        }
        let act = format!(
            "{} --eventpath ../event.json --secret GITHUB_TOKEN=$(cat ../token) \
             --local-repository OWNER/offbranch@v0=$ROOT/action \
             --local-repository actions/upload-artifact@v7=$ROOT/upload \
             --local-repository actions/download-artifact@v8=$ROOT/download",
            act_command(&act, &gitea.origin())
        );
        let project = Self { repo, gitea, act };
        project.repo.sh("git add site; git commit -m 'Build it'");
        project.push(".", "main");
        project.gitea.wait_until_filled("site");
        Some(project)
    }

    /// Pushes with git from a repository of the sandbox.
    fn push(&self, directory: &str, branch: &str) {
        let url = self.gitea.url("site").replace("//", "//owner:$(cat $ROOT/token)@");
        self.repo.sh(&format!("git -C {directory} push -q {url} {branch}"));
    }

    /// Runs `script` in a clone of `gh-pages`, and pushes the result with git, as another action would.
    fn publish_with_git(&self, script: &str) {
        self.repo.sh(&format!(
            "[ -d ../pages ] || git init -q -b gh-pages ../pages
             cd ../pages
             if git fetch -q {} gh-pages; then git reset -q --hard FETCH_HEAD; fi
             {script}
             git add --all; git commit -q -m Deploy",
            self.gitea.url("site")
        ));
        self.push("../pages", "gh-pages");
    }

    /// Opens the next request, from a new branch that stays checked out.
    fn open_request(&self, branch: &str) {
        self.repo.sh(&format!("git checkout -q -b {branch} main"));
        self.repo.commit("site/index.html", branch, "Propose");
        self.push(".", branch);
        let request = json!({"base": "main", "head": branch, "title": "::error::$(false)"});
        self.gitea.api("POST", "repos/owner/site/pulls", &request.to_string());
    }

    fn close_request(&self, number: u32) {
        let path = format!("repos/owner/site/pulls/{number}");
        self.gitea.api("PATCH", &path, r#"{"state":"closed"}"#);
    }

    fn get(&self, path: &str) -> Value {
        let reply = self.gitea.api("GET", &format!("repos/owner/site/{path}"), "");
        serde_json::from_str(&reply).unwrap()
    }

    /// The payload of the events `pull_request` and `pull_request_target`.
    fn request_event(&self, action: &str, number: u32) -> Value {
        let request = self.get(&format!("pulls/{number}"));
        json!({"action": action, "number": number, "pull_request": request})
    }

    /// The text of a request's only comment.
    #[track_caller]
    fn comment(&self, number: u32) -> String {
        let comments = self.get(&format!("issues/{number}/comments"));
        assert_eq!(comments.as_array().unwrap().len(), 1, "{comments}");
        comments[0]["body"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    fn run(&self, workflow: &str, event: &str, payload: &Value) -> Outcome {
        self.repo.write("../workflow.yml", workflow);
        self.repo.write("../event.json", payload.to_string());
        self.repo.run(&format!(
            "set -o pipefail; {} {event} 2>&1 | grep -v -e LocalRepositoryCache -e Success",
            self.act
        ))
    }

    /// The workflow passes with no warning.
    #[track_caller]
    fn passes(&self, workflow: &str, event: &str, payload: &Value) -> Outcome {
        let outcome = self.run(workflow, event, payload).exits(0).shows("Job succeeded");
        assert!(!outcome.stdout.contains("::warning::"), "{outcome}");
        outcome
    }

    fn git(&self, arguments: &str) -> String {
        self.gitea.git("site", arguments)
    }

    fn files(&self) -> String {
        self.git("ls-tree -r --name-only gh-pages | xargs")
    }

    /// What the newest commit of `gh-pages` changed, as in `M index.html D old.html`.
    fn last_change(&self) -> String {
        self.git("diff --name-status --no-renames gh-pages~ gh-pages | xargs")
    }
}
