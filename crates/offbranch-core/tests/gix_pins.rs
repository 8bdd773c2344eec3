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
