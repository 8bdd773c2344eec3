//! Random files through random editors.

use bstr::ByteSlice;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use tempfile::TempDir;

use crate::testing::{git, seeded};
use crate::{Draft, ErrorKind, Repository, Signing};

const NAMES: [&str; 3] = ["a", "b c", "d/e"];
const MARKER: &str = "marker\n";
const PIECES: [&str; 14] =
    ["a", "b", " ", "\t", "\n", "\n", "\n", "\r\n", "\r", "-", "+", "#", "@@", "\u{a0}"];

#[derive(Clone, Copy, Debug)]
enum Habit {
    StripBlanks,
    ToLf,
    ToCrlf,
    AddMark,
}

impl Habit {
    fn apply(self, text: &str) -> String {
        let strip = |line: &str| {
            let content = line.trim_end_matches(['\r', '\n']);
            content.trim_end_matches([' ', '\t']).to_owned() + &line[content.len()..]
        };
        match self {
            Self::StripBlanks => text.split_inclusive('\n').map(strip).collect(),
            Self::ToLf => text.replace("\r\n", "\n"),
            Self::ToCrlf => text.replace("\r\n", "\n").replace('\n', "\r\n"),
            Self::AddMark => format!("\u{feff}{text}"),
        }
    }
}

type Files = Vec<Option<String>>;

fn files() -> impl Strategy<Value = Files> {
    let content = vec(select(&PIECES[..]), 0..25).prop_map(|pieces| pieces.concat());
    vec(proptest::option::weighted(0.8, content), NAMES.len())
}

fn with_tip(files: &Files) -> (TempDir, Repository) {
    let directory = tempfile::tempdir().unwrap();
    git(directory.path(), &["init", "--bare", "--template="]);
    let repo = Repository::discover(directory.path()).unwrap();
    drop(draft(&repo, files, "base").signing(Signing::Never).plan().unwrap().commit().unwrap());
    (directory, repo)
}

fn draft(repo: &Repository, files: &Files, last: &str) -> Draft {
    let draft =
        repo.branch("pages").unwrap().filters(false).message("Subject").add_bytes("z", last);
    let present =
        NAMES.iter().zip(files).filter_map(|(name, content)| Some((name, content.as_ref()?)));
    present.fold(draft, |draft, (name, content)| draft.add_bytes(name, content))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn an_editors_habits_change_no_byte_beside_a_real_edit(
        old in files(),
        new in files(),
        habits in subsequence(&[Habit::StripBlanks, Habit::ToLf, Habit::ToCrlf, Habit::AddMark], 1..4),
    ) {
        let (_directory, repo) = with_tip(&old);
        let marked: Files = new.iter().map(|it| it.as_ref().map(|it| format!("{MARKER}{it}"))).collect();
        let review = draft(&repo, &marked, "new").plan().unwrap().review().unwrap();
        let edited = review.text().to_str().unwrap().replace(&format!("+{MARKER}"), "");
        let edited = habits.iter().fold(edited, |text, habit| habit.apply(&text));
        let revised = review.revise(&edited).unwrap();
        prop_assert_eq!(revised.tree(), draft(&repo, &new, "new").plan().unwrap().tree(), "{:?}", edited);
        prop_assert_eq!(revised.message(), b"Subject\n");
    }

    #[test]
    fn any_mangling_gives_a_sound_commit_or_an_error_with_its_line(
        old in files(),
        new in files(),
        moves in vec((any::<Index>(), any::<Index>(), 0..4u8), 1..4),
    ) {
        let (directory, repo) = with_tip(&old);
        let review = draft(&repo, &new, "new").signing(Signing::Never).plan().unwrap().review().unwrap();
        let mut lines: Vec<&[u8]> = review.text().lines_with_terminator().collect();
        for (from, to, kind) in moves {
            let from = from.index(lines.len());
            let to = to.index(lines.len());
            match kind {
                0 => _ = lines.remove(from),
                1 => lines.swap(from, to),
                2 => lines.insert(to, lines[from]),
                _ => lines[from] = &lines[from][..to.min(lines[from].len())],
            }
        }
        match review.revise(lines.concat()) {
            Ok(plan) => {
                drop(plan.commit().unwrap());
                git(directory.path(), &["fsck", "--strict"]);
            }
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::BadEdit);
                prop_assert!((1..=lines.len()).contains(&error.line().unwrap()));
            }
        }
    }
}
