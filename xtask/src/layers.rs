//! Keeps the core in its layers, by reading the source as text.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::shell;

/// The core's modules in layers, from the bottom up. A module may use those below it and, without a
/// circle, those beside it.
const LAYERS: [&[&str]; 7] = [
    &[
        "environment",
        "error",
        "limits",
        "model",
        "parallel",
        "pattern",
        "progress",
        "queue",
        "sys",
        "testing",
        "text",
        "warning",
    ],
    &["content", "git", "pack", "spec"],
    &["refs", "remote", "store"],
    &["repo"],
    &["commit", "export", "history", "hooks", "message", "review", "sources", "tree"],
    &["publish"],
    &["api", "fuzzing"],
];

const PLATFORM_WORDS: [&str; 8] = [
    "os::unix",
    "os::windows",
    "rustix",
    "cfg(unix",
    "cfg(windows",
    "cfg!(",
    "target_os",
    "target_family",
];
const REF_STORAGE_WORDS: [&str; 7] = [
    "gix::refs::",
    "gix::open",
    "gix::Repository",
    "packed-refs",
    "tables.list",
    "\"logs",
    "join(\"refs/",
];

const ENVIRONMENT_WORDS: [&str; 1] = ["env::var"];
/// The modules that may read environment variables. `sys` reads the system's own variables, such as
/// `PATH`, and the command those of its terminal.
const ENVIRONMENT_READERS: [&str; 3] = ["environment", "sys", "console"];

type Imports = BTreeMap<String, BTreeSet<String>>;

pub(crate) fn check() -> Result<()> {
    let mut faults = Vec::new();
    let mut imports = Imports::new();
    for (name, platform_module) in [("core", "sys"), ("cli", "platform"), ("diff", "")] {
        let root = shell::root().join(format!("crates/offbranch-{name}/src"));
        for path in files_below(&root)? {
            let relative = path.strip_prefix(&root)?.with_extension("");
            let module = relative.iter().next().unwrap_or_default().to_string_lossy().into_owned();
            if relative.to_string_lossy().ends_with("tests") {
                continue;
            }
            let code = without_comments_and_tests(&fs::read_to_string(&path)?);
            for (words, owner) in
                [(&PLATFORM_WORDS[..], platform_module), (&REF_STORAGE_WORDS, "refs")]
            {
                let found = words.iter().filter(|word| module != owner && code.contains(**word));
                faults.extend(
                    found.map(|word| format!("{}: only `{owner}` may use {word}", path.display())),
                );
            }
            if ENVIRONMENT_WORDS.iter().any(|word| code.contains(word))
                && module != "testing"
                && !ENVIRONMENT_READERS.contains(&&*module)
            {
                faults.push(format!("{}: only `environment` may read variables", path.display()));
            }
            if name == "core" && module != "lib" {
                let used = modules_used_in(&code).into_iter().filter(|used| *used != module);
                imports.entry(module.clone()).or_default().extend(used);
            }
        }
    }
    faults.extend(faults_in(&imports));
    ensure!(faults.is_empty(), "the layers are broken:\n{}", faults.join("\n"));
    Ok(())
}

fn faults_in(imports: &Imports) -> Vec<String> {
    let layer = |module: &str| LAYERS.iter().position(|layer| layer.contains(&module));
    let mut faults = Vec::new();
    for (module, used) in imports {
        for used in used {
            match (layer(module), layer(used)) {
                (Some(own), Some(other)) if other <= own => {}
                (Some(_), Some(_)) => {
                    faults.push(format!("`{module}` imports `{used}`, which is above it"))
                }
                _ => faults
                    .push(format!("`{module}` imports `{used}`, and one of them is in no layer")),
            }
        }
    }

    // Take away the modules that import nothing which is left. Only circles stay, and their users.
    let mut left: BTreeSet<&String> = imports.keys().collect();
    while let Some(leaf) =
        left.iter().find(|module| imports[**module].iter().all(|used| !left.contains(used)))
    {
        left.remove(*leaf);
    }
    if !left.is_empty() {
        faults.push(format!("there is a circle among {left:?}"));
    }
    faults
}

/// The first name of each path that starts with `crate::`.
fn modules_used_in(code: &str) -> Vec<String> {
    let first_name = |path: &str| {
        path.trim_start()
            .chars()
            .take_while(|letter| letter.is_alphanumeric() || *letter == '_')
            .collect()
    };
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap_or_default().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first_name).filter(|name: &String| !name.is_empty()).collect()
}

fn without_comments_and_tests(source: &str) -> String {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap_or(source);
    code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn files_below(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let nested = fs::read_dir(path)?.map(|child| files_below(&child?.path()));
    Ok(nested.collect::<Result<Vec<_>>>()?.concat())
}
