//! Editors that change the whole file on their own must not change what is committed.

use crate::harness::Sandbox;

const STRIP: &str = r"sed -i 's/[ \t]*\(\r\?\)$/\1/' $1";
const STRIP_WITH_CR: &str = r"sed -i 's/[ \t\r]*$//' $1";
const TO_CRLF: &str = r"sed -i 's/\r\?$/\r/' $1";
const ADD_CR: &str = r"sed -i 's/$/\r/' $1";
const TO_LF: &str = r"sed -i 's/\r$//' $1";
const EVERY_CR_TO_LF: &str = r"sed -i 's/\r$//; s/\r/\n/g' $1";
const ADD_BOM: &str = r"sed -i '1s/^/\xef\xbb\xbf/' $1";
const NO_FINAL_NEWLINE: &str = r"truncate -s -1 $1";

const FILES: [(&str, &str, &str); 5] = [
    ("blanks", "kept  \n\nold\t\n \n", "kept  \n\nnew \nbreak  \n\t\nmarker\n \n"),
    ("crlf", "kept \r\n\r\nold\r\n", "kept \r\n\r\nnew\r\nmarker\r\n"),
    ("mixed", "lf\ncrlf\r\n", "lf\r\ncrlf\nlone\rcr\nmarker\n"),
    ("only-blanks", "same\n", "same \n"),
    ("unended", "old ", "marker\nnew  "),
];

fn commit_with(editor: &str) -> Sandbox {
    let repo = Sandbox::new();
    FILES.iter().for_each(|(name, old, _)| repo.write(&format!("site/{name}"), old));
    repo.run("offbranch -m Base site:.").exits(2);
    FILES.iter().for_each(|(name, _, new)| repo.write(&format!("site/{name}"), new));
    repo.editor(editor);
    repo.run("offbranch -m $'Subject\\n\\n#1 body' site:.").exits(0);
    assert_eq!(repo.message(), "Subject\n\n#1 body\n", "{editor}");
    repo
}

#[test]
fn tidying_changes_no_byte_with_or_without_an_edit() {
    let all = [STRIP, TO_CRLF, ADD_BOM].join(";");
    for tidy in [
        STRIP,
        STRIP_WITH_CR,
        TO_CRLF,
        ADD_CR,
        TO_LF,
        EVERY_CR_TO_LF,
        ADD_BOM,
        NO_FINAL_NEWLINE,
        &all,
    ] {
        for (edit, replacement) in
            [("", "marker"), ("s/^+marker/+edited/", "edited"), ("/^+marker/p", "")]
        {
            let repo = commit_with(&format!("sed -i '{edit}' $1; {tidy}"));
            for (name, _, new) in FILES {
                let expected = new.split_inclusive('\n').map(|line| match replacement {
                    "" if line.starts_with("marker") => line.repeat(2),
                    _ => line.replace("marker", replacement),
                });
                assert_eq!(repo.blob(name), String::from_iter(expected), "{name}: {edit}; {tidy}");
            }
        }
    }
}

#[test]
fn a_deliberate_edit_of_blanks_is_honoured() {
    let repo =
        commit_with(r"sed -i 's/^+break  $/+break/; s/^+new\r$/+new/; s/^+crlf$/+crlf /' $1");
    assert_eq!(repo.blob("blanks"), FILES[0].2.replace("break  ", "break"));
    assert_eq!(repo.blob("crlf"), FILES[1].2.replace("new\r", "new"));
    assert_eq!(repo.blob("mixed"), FILES[2].2.replace("crlf", "crlf "));
}

#[test]
fn a_removal_that_is_taken_back_keeps_its_blanks() {
    let repo = commit_with(&format!(r"sed -i 's/^-old\t/ old\t/' $1; {STRIP}"));
    assert!(repo.blob("blanks").starts_with(b"kept  \n\nold\t\nnew \n"));
}
