//! Seeded properties of rendering, parsing and applying, with real git as the oracle.

use std::fs;
use std::path::Path;
use std::process::Command;

use bstr::ByteSlice;
use offbranch_diff::{Body, ErrorKind, FileDiff, Mode, Operation, Quoting, Version, parse};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const TRICKY_LINES: &[&str] = &[
    "a\n",
    "a\n",
    "b\n",
    "c\n",
    "\n",
    " \n",
    "a\r\n",
    "a\rb\n",
    "open",
    "-- a/x\n",
    "--- a/x\n",
    "++ b/x\n",
    "@@ -1 +1 @@\n",
    "diff --git a/x b/x\n",
    "\\ No newline at end of file\n",
    "# ------------------------ >8 ------------------------\n",
];

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn text() -> impl Strategy<Value = Vec<u8>> {
    vec(select(TRICKY_LINES), 0..40).prop_map(|lines| lines.concat().into_bytes())
}

fn bytes() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![text(), vec(any::<u8>(), 0..300)]
}

fn name() -> impl Strategy<Value = Vec<u8>> {
    let pieces: &[&[u8]] =
        &[b"a", b" ", b" b", b"\"", b"\\n", b"\t", b"\n", b"\xff", b"\xc3\xa9", b"-", b"@@"];
    vec(vec(select(pieces), 1..4).prop_map(|parts| parts.concat()), 1..3)
        .prop_map(|parts| parts.join(&b'/'))
}

fn mode() -> impl Strategy<Value = Mode> {
    select(&[Mode::File, Mode::Executable, Mode::Link][..])
}

fn render(name: &[u8], old: Option<&[u8]>, new: Option<&[u8]>) -> Vec<u8> {
    let [old, new] = [old, new].map(|side| side.map(|it| Version::new(Mode::File, it)));
    let mut out = Vec::new();
    FileDiff::new(name, old, new).render(&mut out);
    out
}

fn patched(old: &str, hunks: &str) -> Result<String, (ErrorKind, String)> {
    let diff = format!("diff --git a/f b/f\n{hunks}");
    let result = parse(diff.as_bytes()).and_then(|sections| sections[0].apply(old.as_bytes()));
    match result {
        Ok(new) => Ok(String::from_utf8(new).unwrap()),
        Err(error) => Err((error.kind(), diff[error.span()].to_owned())),
    }
}

fn git(dir: &Path, args: &[&str]) -> Vec<u8> {
    let output = Command::new("git")
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap())
        .env("GIT_CONFIG_NOSYSTEM", "1")
        .current_dir(dir)
        .args(args)
        .output()
        .unwrap();
    assert!(output.status.success(), "git {args:?}: {}", output.stderr.as_bstr());
    output.stdout
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn applying_a_rendered_diff_gives_the_new_file(
        name in prop_oneof![name(), vec(any::<u8>(), 1..12)],
        old in proptest::option::of((mode(), bytes())),
        new in proptest::option::of((mode(), bytes())),
        quoting in select(&[Quoting::Ascii, Quoting::Unicode][..]),
    ) {
        let [before, after] =
            [&old, &new].map(|side| side.as_ref().map(|(mode, it)| Version::new(*mode, it)));
        let mut diff = Vec::new();
        FileDiff::new(&name, before, after).quoting(quoting).render(&mut diff);

        let mut file = old.clone();
        for section in parse(&diff).unwrap() {
            prop_assert_eq!(section.name().unwrap(), &name[..]);
            let (mode, content) = file.unwrap_or((Mode::File, Vec::new()));
            let content = section.apply(&content).unwrap();
            file = (section.operation() != Operation::Delete)
                .then(|| (section.new_mode().unwrap_or(mode), content));
        }
        prop_assert_eq!(file, new);
    }

    #[test]
    fn dropping_hunks_leaves_exactly_the_other_edits(
        period in 1..5usize,
        edits in vec((0..3usize, any::<bool>()), 1..8),
    ) {
        // Every block is alike, so only the line numbers say where a hunk belongs.
        let block: String = (0..12).map(|line| format!("line {}\n", line % period)).collect();
        let edited = |index: usize, extra: usize| {
            let added = format!("new {index}\n").repeat(extra + 1);
            format!("{block}{added}{block}")
        };
        let old = block.repeat(2 * edits.len());
        let new: String = edits.iter().enumerate().map(|(i, edit)| edited(i, edit.0)).collect();
        let expected: String = edits
            .iter()
            .enumerate()
            .map(|(i, &(extra, keep))| if keep { edited(i, extra) } else { block.repeat(2) })
            .collect();

        let diff = render(b"f", Some(old.as_bytes()), Some(new.as_bytes()));
        let diff = String::from_utf8(diff).unwrap();
        let hunks: Vec<&str> = diff.split("@@ -").skip(1).collect();
        prop_assert_eq!(hunks.len(), edits.len());
        let kept: String = hunks
            .iter()
            .zip(&edits)
            .filter(|(_, edit)| edit.1)
            .map(|(hunk, _)| format!("@@ -{hunk}"))
            .collect();
        prop_assert_eq!(patched(&old, &kept), Ok(expected));
    }

    #[test]
    fn dropping_hunks_of_replacements_and_removals_keeps_the_rest(
        old in vec(select(&["a\n", "b\n"][..]), 30..120),
        edits in vec((any::<Index>(), select(&["", "a\nb\n", "x\n"][..])), 1..8),
        keep in vec(any::<bool>(), 120),
    ) {
        let mut new = old.clone();
        for (index, replacement) in edits {
            new[index.index(old.len())] = replacement;
        }
        let (old_text, new_text) = (old.concat(), new.concat());
        let new: Vec<&str> = new_text.split_inclusive('\n').collect();
        let diff = render(b"f", Some(old_text.as_bytes()), Some(new_text.as_bytes()));

        // The oracle splices whole ranges of the two files, by the headers alone.
        let (mut kept, mut expected, mut consumed) = (String::new(), String::new(), 0);
        for (hunk, _) in diff.to_str().unwrap().split("@@ -").skip(1).zip(keep).filter(|it| it.1) {
            let numbers: Vec<usize> =
                hunk.split([',', ' ']).take(4).map(|it| it.parse().unwrap()).collect();
            expected += &old[consumed..numbers[0] - 1].concat();
            expected += &new[numbers[2] - 1..][..numbers[3]].concat();
            consumed = numbers[0] - 1 + numbers[1];
            kept += &format!("@@ -{hunk}");
        }
        expected += &old[consumed..].concat();
        prop_assert_eq!(patched(&old_text, &kept), Ok(expected));
    }

    #[test]
    fn mangled_diffs_never_panic(
        name in name(),
        old in text(),
        new in text(),
        damage in vec((any::<Index>(), 0..20usize, select(TRICKY_LINES), any::<u8>()), 1..5),
    ) {
        let mut diff = render(&name, Some(&old), Some(&new));
        for (index, length, line, byte) in damage {
            let start = index.index(diff.len() + 1);
            let insert = if byte % 2 == 0 { line.as_bytes().to_vec() } else { vec![byte / 2] };
            diff.splice(start..diff.len().min(start + length), insert);
        }
        let errors = match parse(&diff) {
            Ok(sections) => sections
                .iter()
                .flat_map(|it| [it.name().err(), it.old_name().err(), it.apply(&old).err()])
                .flatten()
                .collect(),
            Err(error) => vec![error],
        };
        for error in errors {
            prop_assert!(diff.get(error.span()).is_some_and(|line| !line.contains(&b'\n')));
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn git_takes_our_diffs_and_we_take_gits(
        name in name(),
        old in proptest::option::weighted(0.8, text()),
        new in proptest::option::weighted(0.8, text()),
    ) {
        prop_assume!(old != new);
        // Windows cannot have files of most of these names.
        let name = if cfg!(unix) { name } else { b"a/b c".to_vec() };
        let dir = tempfile::tempdir().unwrap();
        let (dir, path) = (dir.path(), dir.path().join(name.to_os_str().unwrap()));
        git(dir, &["init", "-q", "--template="]);
        if let Some(old) = &old {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, old).unwrap();
        }
        git(dir, &["add", "-A"]);
        let tree = git(dir, &["write-tree"]);

        fs::write(dir.join(".git/patch"), render(&name, old.as_deref(), new.as_deref())).unwrap();
        git(dir, &["apply", "--index", ".git/patch"]);
        prop_assert_eq!(&fs::read(&path).ok(), &new);

        let theirs = git(dir, &["diff", "--cached", tree.to_str().unwrap().trim()]);
        let sections = parse(&theirs).unwrap();
        prop_assert_eq!(sections.len(), 1);
        prop_assert_eq!(sections[0].name().unwrap(), &name[..]);
        prop_assert_eq!(sections[0].operation() == Operation::Delete, new.is_none());
        let result = sections[0].apply(&old.unwrap_or_default()).unwrap();
        prop_assert_eq!(result, new.unwrap_or_default());
    }
}

#[test]
fn a_shifted_hunk_goes_to_the_nearest_match() {
    let old = "x\na\nb\nc\nx\nd\n";
    assert_eq!(patched(old, "@@ -4 +4 @@\n-x\n+y\n").unwrap(), "x\na\nb\nc\ny\nd\n");
    assert_eq!(patched(old, "@@ -2,9 +7,9 @@\n-x\n+y\n").unwrap(), "y\na\nb\nc\nx\nd\n");
    assert_eq!(patched(old, "@@ -99 +1 @@\n-x\n+y\n").unwrap(), "x\na\nb\nc\ny\nd\n");
    assert_eq!(patched(old, "@@ -2,0 +3 @@\n+y\n\n\n").unwrap(), "x\na\ny\nb\nc\nx\nd\n");
}

#[test]
fn errors_point_at_the_offending_line() {
    let old = "x\na\nb\nc\nx\nd\n";
    for (hunks, kind, line) in [
        ("@@ -3 +3 @@\n-x\n+y\n", ErrorKind::Ambiguous, "@@ -3 +3 @@"),
        ("@@ -2 +2 @@\n a\n-B\n c\n", ErrorKind::Mismatch, "-B"),
        ("@@ -2 +2 @@\n x\n-b\n c\n", ErrorKind::Mismatch, " x"),
        ("@@ -2 +2 @@\n-a\n-b\n@@ -3 +3 @@\n-b\n", ErrorKind::Overlap, "@@ -3 +3 @@"),
        ("@@ -2 +2 @@\n a\noops\n", ErrorKind::BadHunkLine, "oops"),
        ("@@ -2 +2 @@\n a\n\\oops\n", ErrorKind::BadHunkLine, "\\oops"),
        ("@@ two @@\n", ErrorKind::BadHunkHeader, "@@ two @@"),
        ("new mode 100600\n", ErrorKind::BadMode, "new mode 100600"),
        ("+++ f\n", ErrorKind::BadName, "+++ f"),
        ("--- /dev/null\n+++ /dev/null\n", ErrorKind::BadHeader, "+++ /dev/null"),
        ("Content not shown: big\n", ErrorKind::ContentOmitted, "Content not shown: big"),
    ] {
        assert_eq!(patched(old, hunks), Err((kind, line.to_owned())), "{hunks}");
    }
    assert_eq!(parse(b"\nhello\n").unwrap_err().kind(), ErrorKind::ExpectedSection);
}

#[test]
fn a_line_added_after_an_open_last_line_is_its_own_line() {
    let hunks = "@@ -2 +2 @@\n b\n\\ No newline at end of file\n+c\n";
    assert_eq!(patched("a\nb", hunks).unwrap(), "a\nb\nc\n");
    assert_eq!(patched("a\r\nb", hunks).unwrap(), "a\r\nb\r\nc\n");
}

#[test]
fn renames_and_binary_sections_are_understood() {
    let diff = b"diff --git a/x b/y b/z\nsimilarity index 100%\nrename from x b/y\nrename to z\n\
        diff --git a/p b/p\nindex 12..34 100755\nBinary files a/p and b/p differ\n";
    let [rename, binary] = &parse(diff).unwrap()[..] else { panic!("expected two sections") };
    assert_eq!((rename.operation(), rename.body()), (Operation::Rename, Body::None));
    assert_eq!((rename.old_name().unwrap(), rename.name().unwrap()), (&b"x b/y"[..], &b"z"[..]));
    assert_eq!((binary.body(), binary.new_id()), (Body::Omitted, Some("34")));
    assert_eq!(binary.new_mode(), Some(Mode::Executable));
}
