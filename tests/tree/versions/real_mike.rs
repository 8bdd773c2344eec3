//! mike itself, in one process for many commands, since it is slow to start.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use crate::harness::{Sandbox, lacks};

/// Runs each line of input as mike's arguments, and answers with a line of JSON. In place of a build,
/// mike takes `site/` as it finds it.
const SERVER: &str = r#"
import contextlib, io, json, shlex, sys
from mike import driver, mkdocs_utils
mkdocs_utils.build = lambda *arguments, **options: None
for line in sys.stdin:
    sys.argv = ["mike", *shlex.split(line)]
    output, code = io.StringIO(), 0
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        try:
            driver.main()
        except SystemExit as stop:
            code = stop.code
    print(json.dumps([code, output.getvalue()]), flush=True)
"#;

const CONFIGURATION: &str = "site_name: Widget\nremote_branch: pages\nplugins: [mike]\n\
    theme: {name: null, custom_dir: theme}\n";

pub(super) struct Mike {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Mike {
    /// Starts a mike that works on the branch `pages`. None if the test has been skipped.
    pub(super) fn start(repo: &Sandbox) -> Option<Self> {
        if lacks(&["mike"]) {
            return None;
        }
        repo.write("mkdocs.yml", CONFIGURATION);
        repo.touch("docs/index.md theme/main.html");
        let mut process = repo
            .command("bash")
            .args(["-c", r#"exec "$(dirname "$(command -v mike)")/python" -c "$0""#, SERVER])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        Some(Self { process, answers })
    }

    /// Runs a command that must succeed, and returns what it printed.
    #[track_caller]
    pub(super) fn run(&mut self, arguments: &str) -> String {
        writeln!(self.process.stdin.as_ref().unwrap(), "{arguments}").unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        let (code, output): (i32, String) = serde_json::from_str(&answer).unwrap();
        assert_eq!(code, 0, "mike {arguments}\n{output}");
        output
    }

    #[track_caller]
    pub(super) fn run_all(&mut self, commands: &[&str]) {
        for arguments in commands {
            self.run(arguments);
        }
    }
}

impl Drop for Mike {
    fn drop(&mut self) {
        // Waiting closes the input, at whose end the process exits.
        _ = self.process.wait();
    }
}
