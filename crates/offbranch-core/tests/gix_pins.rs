//! What gix does that makes us keep code of our own. When one of these fails, that code can go.

use gix::ObjectId;
use gix::hash::Kind;
use gix::objs::tree::{Editor, Entry, EntryKind};
use gix::objs::{Tree, Write};

/// For `tree/compose.rs`, which starts the editor empty.
#[test]
fn the_tree_editor_misses_a_name_in_a_tree_that_is_out_of_order() {
    let oid = ObjectId::empty_blob(Kind::Sha1);
    let entry = |name: &str| Entry { mode: EntryKind::Blob.into(), filename: name.into(), oid };
    let tree = Tree { entries: ["c", "a", "b"].map(entry).into() };
    let editor = Editor::new(tree, &gix::objs::find::Never, Kind::Sha1);
    assert!(editor.get(["b"]).is_some() && editor.get(["c"]).is_none());
}

/// For `git/packet.rs`.
#[test]
fn the_empty_packet_is_refused() {
    assert!(gix_packetline::decode::hex_prefix(b"0004").is_err());
}

/// For `remote/ssh_url.rs`.
#[test]
fn the_host_of_an_ssh_url_is_lower_cased() {
    let url = gix::url::parse("git@github.com-MyWork:me/site").unwrap();
    assert_eq!(url.host(), Some("github.com-mywork"));
}

/// For `remote/address.rs`.
#[test]
fn a_url_whose_password_is_not_utf_8_is_refused() {
    assert!(gix::url::parse("https://me:p%C3%A9@example.com/site").is_ok());
    assert!(gix::url::parse("https://me:p%E9@example.com/site").is_err());
}

/// For `remote/credentials/answer.rs`.
#[test]
fn a_helpers_state_is_dropped_and_a_password_that_is_not_utf_8_is_refused() {
    let read =
        |text: &[u8]| gix_credentials::protocol::Context::from_bytes(text, Default::default());
    let mut written = Vec::new();
    read(b"password=x\nstate[]=step\n").unwrap().write_to(&mut written).unwrap();
    assert_eq!(written, b"password=x\n");
    assert!(read(b"password=\xe9\n").is_err());
}

/// For `store/`.
#[test]
fn each_object_is_written_as_a_loose_file() {
    let directory = tempfile::tempdir().unwrap();
    let store = gix::odb::at(directory.path(), Kind::Sha1).unwrap();
    for number in 0..200_u8 {
        let id = store.write_buf(gix::objs::Kind::Blob, &[number]).unwrap().to_string();
        assert!(directory.path().join(&id[..2]).join(&id[2..]).is_file());
    }
}

/// Makes the files, each of which is a name and its content.
fn directory_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    directory
}

/// For `refs/files.rs`.
#[test]
fn the_lookup_of_a_full_name_tries_other_names() {
    let directory = directory_with(&[("refs/tags/HEAD", &format!("{:040}\n", 1))]);
    let store = gix::refs::file::Store::at(directory.path().into(), Kind::Sha1);
    assert!(store.try_find("HEAD").unwrap().is_some());
}

/// For `git/config/load.rs`.
#[test]
fn an_include_in_other_letters_is_missed() {
    use gix::config::file::{Metadata, includes, init};
    for (section, is_followed) in [("include", true), ("Include", false)] {
        let directory = directory_with(&[
            ("config", &format!("[{section}]\npath = more\n")),
            ("more", "[a]\nb = c\n"),
        ]);
        let file = Metadata::from(gix::config::Source::Local).at(directory.path().join("config"));
        let includes = includes::Options::follow_without_conditional(None);
        let config = gix::config::File::from_paths_metadata(
            [file],
            init::Options { includes, ..Default::default() },
        );
        assert_eq!(config.unwrap().unwrap().string("a.b").is_some(), is_followed);
    }
}

/// For `git/discover.rs`.
#[test]
fn discovery_enters_a_ceiling_and_passes_a_broken_git_file() {
    use gix::discover::{upwards, upwards_opts};
    let directory = directory_with(&[
        (".git/HEAD", "ref: refs/heads/main\n"),
        (".git/objects/x", ""),
        (".git/refs/x", ""),
        ("broken/.git", "gitdir: nowhere\n"),
        ("below/x", ""),
    ]);
    let top = directory.path().canonicalize().unwrap();
    assert!(upwards(&top.join("broken")).is_ok(), "the broken file");
    let options = upwards::Options { ceiling_dirs: vec![top.clone()], ..Default::default() };
    assert!(upwards_opts(&top.join("below"), options).is_ok(), "the ceiling");
}

/// For `tree/pathspec.rs`.
#[test]
fn a_search_names_one_of_the_pathspecs_that_match() {
    let patterns = [b"a", b"*"].map(|it| gix::pathspec::parse(it, Default::default()).unwrap());
    let mut search = gix::pathspec::Search::from_specs(patterns, None, "".as_ref()).unwrap();
    let found = search.pattern_matching_relative_path("a".into(), None, &mut |_, _, _, _| false);
    assert_eq!(found.map(|it| it.sequence_number), Some(0));
}

/// For `model/commit.rs`, and the walks through history that it feeds.
#[test]
fn a_commit_with_junk_after_the_zone_is_refused() {
    let is_read = |zone: &str| {
        let text =
            format!("tree {:040}\nauthor A <a@b> 1 {zone}\ncommitter A <a@b> 1 +0000\n\n", 1);
        gix::objs::CommitRef::from_bytes(text.as_bytes(), Kind::Sha1).is_ok()
    };
    assert!(is_read("+0000") && !is_read("+0000 junk"));
}
