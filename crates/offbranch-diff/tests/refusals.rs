//! Patches that do not fit the file, with `git apply` as the oracle.

use std::fs;
use std::process::Command;

#[test]
fn what_git_apply_refuses_is_refused() {
    let header = |middle: &str, old: &str, new: &str| {
        format!("diff --git a/f b/f\n{middle}--- {old}\n+++ {new}\n")
    };
    let create = header("new file mode 100644\n", "/dev/null", "b/f") + "@@ -0,0 +1 @@\n+new\n";
    let delete = header("deleted file mode 100644\n", "a/f", "/dev/null") + "@@ -1 +0,0 @@\n-a\n";
    let append = header("", "a/f", "b/f") + "@@ -1 +1,2 @@\n a\n+new\n";
    for (patch, old) in [
        (&create, "a\n"),
        (&delete, "a\nb\n"),
        (&delete, "a\n"),
        (&append, "a\nb\n"),
        (&append, "a\n"),
    ] {
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join("f"), old).unwrap();
        fs::write(directory.path().join("patch"), patch).unwrap();
        let by_git =
            Command::new("git").args(["apply", "patch"]).current_dir(directory.path()).output();
        let expected = by_git
            .unwrap()
            .status
            .success()
            .then(|| fs::read(directory.path().join("f")).unwrap_or_default());
        let section = &offbranch_diff::parse(patch.as_bytes()).unwrap()[0];
        assert_eq!(section.apply(old.as_bytes()).ok(), expected, "{patch}");
        assert!(section.apply_edited(old.as_bytes()).is_ok());
    }
}
