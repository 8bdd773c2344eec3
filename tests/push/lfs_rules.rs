//! Files and LFS rules that change apart: in the review, or from one publish to the next.

use super::PUSH;
use crate::harness::Sandbox;

const RULE: &str = "--text '.gitattributes=*.bin filter=lfs'";
const POINTER: &str = "printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:%s\\nsize 6\\n' $(sha256sum < m.bin | cut -c-64)";

fn with_model() -> Sandbox {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.touch("m.bin");
    repo
}

fn stored(repo: &Sandbox) -> String {
    repo.sh("find ../server.git -path '*/lfs/objects/*' -type f -exec cat {} +")
}

#[test]
fn the_attributes_of_the_reviewed_tree_decide() {
    let drop_rule = "/^diff.*gitattributes/,/^+.*filter=lfs/d";
    for (entries, edit, name, is_pointer) in [
        ("m.bin", "s/m\\.bin/m.dat/g", "m.dat", false),
        ("m.bin", drop_rule, "m.bin", false),
        ("m.bin:m.dat", "/^+m/!s/m\\.dat/m.bin/g", "m.bin", true),
        ("m.bin:m.dat", "s/^+\\*.bin/+*.dat/", "m.dat", true),
    ] {
        let repo = with_model();
        repo.editor(&format!("sed -i '{edit}' \"$1\""));
        repo.pushing(&format!("{PUSH} --edit {RULE} {entries}")).exits(2).never_says("warning");
        let (blob, pointer) =
            (repo.sh(&format!("git -C ../server.git show pages:{name}")), repo.sh(POINTER));
        let expected = if is_pointer { [&*pointer, "m.bin"] } else { ["m.bin", ""] };
        assert_eq!([blob, stored(&repo)], expected, "{edit}");
    }
}

#[test]
fn a_file_that_was_not_in_the_diff_follows_the_reviewed_rules_too() {
    let repo = with_model();
    repo.pushing(&format!("{PUSH} {RULE} m.bin")).exits(2);
    repo.editor("sed -i '/^+#/d; s/^ \\*.bin/-*.bin/' \"$1\"");
    repo.pushing(&format!(
        "{PUSH} --edit --text $'.gitattributes=*.bin filter=lfs\\n# more' m.bin"
    ))
    .exits(0);
    assert_eq!(repo.server("show pages:m.bin"), "m.bin");
}

#[test]
fn a_given_file_is_uploaded_although_the_tip_has_its_pointer() {
    for has_rule_already in [false, true] {
        let repo = with_model();
        repo.pushing(&format!("{POINTER} | {PUSH} /dev/stdin:m.bin")).exits(2).warns("pointer");
        if has_rule_already {
            repo.pushing(&format!("{PUSH} --add {RULE}"))
                .exits(0)
                .warns("LFS attribute")
                .says("'m.bin'");
        }
        assert_eq!(stored(&repo), "");
        let outcome = repo.pushing(&format!("{PUSH} --add {RULE} m.bin")).never_says("warning");
        outcome.exits(if has_rule_already { 3 } else { 0 });
        assert_eq!(stored(&repo), "m.bin");
        repo.pushing(&format!("{PUSH} --remove .gitattributes")).exits(0).warns("LFS attribute");
    }
}

#[test]
fn a_dry_run_refuses_a_pointer_without_content_as_the_real_run_does() {
    let repo = with_model();
    for options in ["--dry-run", ""] {
        repo.pushing(&format!("{POINTER} | {PUSH} {options} {RULE} /dev/stdin:m.bin"))
            .refuses("git lfs pull");
    }
}

#[test]
fn a_changed_pointer_is_no_build_stamp() {
    let repo = with_model();
    let publish = format!(
        "{PUSH} {RULE} --ignore-changes '[0-9a-f]{{7,40}}' --ignore-changes '[0-9a-f]+' m.bin"
    );
    repo.pushing(&publish).exits(2);
    repo.write("m.bin", "other\n");
    repo.pushing(&publish).exits(0);
    assert!(stored(&repo).contains("other"));
}
