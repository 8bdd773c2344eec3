//! The examples of `docs/options.md` and of the help, run as they are written.

use crate::harness::{Front, Sandbox, lacks};

const REFERENCE: &str = include_str!("../../docs/options.md");

/// Makes all that the examples name, and saves a copy of both repositories.
const SET_UP: &str = r#"
    git add docs; git commit -qm 'Add the guide'
    publish() { offbranch -q --no-edit -m Earlier "$@"; }
    publish -b gh-pages a:index.html a:old.html a:pr/1/index.html --protect pr
    publish -b gh-pages --add --text index.html=newer
    publish -b versions --doc-version 1.0 site:.
    publish -b versions --doc-version 2.0 --alias latest site:.
    git push -q ../server.git main gh-pages
    git -C ../server.git config receive.advertisePushOptions true
    ssh-keygen -q -t ed25519 -N '' -f ../key
    git config gpg.format ssh; git config user.signingKey "$ROOT/key"
    git config core.editor "sed -i '1s/^/Typed /'"
    mkdir ../saved; cp -a .git ../server.git ../saved"#;
const RESTORE: &str =
    "rm -rf .git ../server.git ../out; cp -a ../saved/.git .; cp -a ../saved/server.git ..";

/// Each option as its heading spells it, with its example.
fn documented() -> Vec<(&'static str, &'static str)> {
    let parts = |section: &'static str| {
        let (spelling, rest) = section.split_once('`').unwrap();
        let (_, example) = rest.split_once("```sh\n").unwrap();
        (spelling, example.lines().next().unwrap())
    };
    REFERENCE.split("\n### `").skip(1).map(parts).collect()
}

#[test]
fn each_option_of_the_help_has_its_value_and_an_example_that_uses_it() {
    let help = Sandbox::new().sh("offbranch --help");
    let option_lines =
        help.lines().filter(|it| it.starts_with("  -") || it.starts_with("      --"));
    let in_help =
        option_lines.map(|it| it.trim().split("  ").next().unwrap().replace(['<', '>'], ""));
    let documented = documented();
    assert_eq!(Vec::from_iter(in_help), Vec::from_iter(documented.iter().map(|it| it.0)));
    for (spelling, example) in documented {
        let mut names = spelling.split([',', ' ', '[']).filter(|word| word.starts_with('-'));
        assert!(names.any(|name| example.split(' ').any(|word| word == name)), "{example}");
    }
}

#[test]
fn every_example_succeeds_without_a_warning() {
    if lacks(&["ssh-keygen"]) {
        return;
    }
    let repo = Sandbox::new().with_server();
    let front = Front::honest(&repo);
    repo.set_origin(&front.url());
    repo.touch("site/index.html site/app.js.map docs/guide.md notes.txt log:today.txt");
    repo.touch("PKGBUILD build/info");
    repo.sh(SET_UP);

    let help = repo.sh("offbranch --help");
    let of_help = help.lines().filter(|line| line.starts_with("  offbranch -"));
    let mut examples = Vec::from_iter(of_help);
    for (_, example) in documented() {
        examples.push(example);
    }
    let mut failures = Vec::new();
    for example in examples {
        let script = format!("{RESTORE}; {example}");
        let output = repo.command("bash").args(["-c", &script]).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        if !matches!(output.status.code(), Some(0 | 2 | 3)) || stderr.contains("warning:") {
            failures.push(format!("$ {example}\n{}\n{stderr}", output.status));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
