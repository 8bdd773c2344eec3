//! Entries from `-l` and `-z`.

use crate::harness::Sandbox;

const SAME_CLOCK: &str = "GIT_AUTHOR_DATE='@0 +0000' GIT_COMMITTER_DATE='@0 +0000'";

pub(crate) fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{crlf}").encode_utf16().flat_map(bytes).collect()
    };
    let mut forms = vec![utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    let bom = format!("\u{feff}{text}");
    forms.extend([text, &crlf, &bom, text.trim_end(), &format!("\n{text}\n\n")].map(Vec::from));
    forms
}

/// The distinct ids that `options` commit for each content of `../input`.
pub(crate) fn commits_for(repo: &Sandbox, options: &str, inputs: Vec<Vec<u8>>) -> Vec<String> {
    let commit = |input| {
        repo.sh("git update-ref -d refs/heads/offbranch");
        repo.write("../input", input);
        repo.run(&format!("{SAME_CLOCK} offbranch {options}")).exits(2);
        repo.id("offbranch")
    };
    let mut ids: Vec<String> = inputs.into_iter().map(commit).collect();
    ids.dedup();
    ids
}

#[test]
fn lists_as_people_save_them_give_the_same_commit() {
    let repo = Sandbox::new();
    repo.touch("ünï");
    repo.write(" two words ", "");
    let mut lists = saved_forms("a\n two words \nünï:ß\n");
    lists.push("a\n\n \r\n two words \n\"\\303\\274n\\303\\257\":ß".into());
    assert_eq!(commits_for(&repo, "-l ../input", lists).len(), 1);
    assert_eq!(repo.names("offbranch"), r#" two words  a "\303\237""#);
}

#[test]
fn lists_take_effect_at_their_position() {
    let repo = Sandbox::new();
    repo.touch("b c");
    repo.sh("mkfifo ../fifo");
    repo.run(
        r"echo b:5 > ../fifo & printf 'b:2\nb:3\n' |
          offbranch a:1 a:2 -l - c:3 -z <(printf 'b:4\0\0b:1') -i ../fifo --list0 /dev/null --list <(echo c:5)",
    )
    .exits(2);
    assert_eq!(
        ["1", "2", "3", "4", "5"].map(|name| repo.blob(name)),
        ["b\n", "b\n", "c\n", "b\n", "c\n"]
    );
}

#[test]
fn it_reads_what_git_ls_files_prints() {
    let repo = Sandbox::new();
    repo.sh(r#"touch $'tab\there' 'quo"te' ünï $'new\nline' $'c\rr' 'back\slash'; git add .; git commit -m Odd"#);
    repo.run("git ls-files | offbranch -l /dev/stdin").exits(2);
    repo.run("git ls-files -z | offbranch -z -").exits(3);
    assert_eq!(repo.id("offbranch^{tree}"), repo.id("HEAD^{tree}"));
}

#[test]
fn stdin_has_one_reader() {
    let repo = Sandbox::new();
    for readers in ["-l - -z -", "-l - -F -", "-l /dev/stdin /dev/stdin:x", "-F - /dev/fd/0:x"] {
        repo.run(&format!("echo a | offbranch {readers}")).refuses("only once");
    }
    repo.run("echo /dev/stdin:x | offbranch -m x -l -").refuses("only once");
}

#[test]
fn errors_name_the_list_and_the_line() {
    let repo = Sandbox::new();
    repo.write("../list", "a\n\ngone\n");
    repo.run("offbranch -l ../list").refuses("../list, line 3: 'gone' does not exist");
    repo.run("offbranch -z ../list").refuses("../list, entry 1").says("-l");
    repo.write("../list", "a\0a:b\0");
    repo.run("offbranch -l ../list").refuses("../list, line 1").says("-z");
    repo.write("../list", "a:x\ra:y\r");
    repo.run("offbranch -l ../list").refuses("line 1: the line holds a carriage return");
    repo.write("../list", b"a\ncaf\xe9\n");
    repo.run("offbranch -l ../list").refuses("../list, line 2").says("not UTF-8");
    repo.run("offbranch -l ../gone").refuses("'../gone' does not exist");
    repo.run("offbranch -l .").refuses("cannot read");
}

#[test]
fn a_name_in_a_list_may_be_quoted_and_one_that_starts_with_a_blank_is_warned_of() {
    let repo = Sandbox::new();
    repo.write("../list", "a:\"t u\"\n");
    repo.run("offbranch -l ../list").exits(2).never_says("warning");
    assert_eq!(repo.names("offbranch"), "t u");
    repo.write("../list", "a\na: b\n");
    repo.run("offbranch -l ../list").exits(0).warns("line 2");
}
