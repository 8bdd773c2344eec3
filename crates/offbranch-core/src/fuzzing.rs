//! The parsers that read outside bytes, each as a function of those bytes. Only `cargo xtask fuzz`
//! and the tests build this.

use std::sync::LazyLock;

use bstr::ByteSlice;
use gix::objs::tree::EntryKind;

use crate::api::{Repository, Review};
use crate::commit::date;
use crate::model::Signing;
use crate::refs::reftable;
#[cfg(feature = "push")]
pub use crate::remote::fuzzing::{advertisement, fetch, helper, lfs};
use crate::spec::{List, ListFormat};
use crate::tree::pathspec::{Pathspecs, Reach};

const OLD: &str = "one\ntwo \nthree\r\n\none\nlast";

/// A diff, parsed and applied.
pub fn diff(bytes: &[u8]) {
    match offbranch_diff::parse(bytes) {
        Err(error) => assert!(bytes.get(error.span()).is_some()),
        Ok(sections) => {
            for section in sections {
                assert_eq!(&bytes[section.span()], section.text());
                let _ = (section.name(), section.old_name(), section.apply(OLD.as_bytes()));
            }
        }
    }
}

/// Fuzzes the parsing of a review, with `bytes` as the text that the editor saved.
pub fn review(bytes: &[u8]) {
    static REVIEW: LazyLock<(tempfile::TempDir, Review)> = LazyLock::new(|| {
        let directory = tempfile::tempdir().expect("a directory");
        let review = || {
            let repo = Repository::create_bare(directory.path())?;
            let draft = |last: &str| {
                let draft = repo.branch("pages")?.message("Subject").signing(Signing::Never);
                let draft = draft.committer("Test", "test@example.com").add_bytes("d/e", last);
                draft
                    .add_bytes("a", format!("{OLD}{last}"))
                    .add_bytes(format!("n{last}"), "\0")
                    .plan()
            };
            drop(draft("")?.commit()?);
            draft("x")?.review()
        };
        let review = review().expect("a review");
        (directory, review)
    });
    let _ = REVIEW.1.revise(bytes);
}

/// A list of entries, in both formats.
pub fn list(bytes: &[u8]) {
    for (format, separator) in [(ListFormat::Lines, ":"), (ListFormat::Nul, "=>")] {
        if let Ok(list) = List::from_reader(bytes, "list", format, separator) {
            list.numbered().for_each(drop);
        }
    }
}

/// A date, which must be one that a commit can hold.
pub fn date(bytes: &[u8]) {
    if let Ok(time) =
        date::parse_or_relative(&bytes.to_str_lossy(), &Default::default(), &mut Vec::new())
    {
        assert!(time.seconds >= 0 && time.write_to(&mut Vec::new()).is_ok());
    }
}

/// A name on the first line, and pathspecs on the others.
pub fn pathspec(bytes: &[u8]) {
    let mut lines = bytes.lines();
    let name = lines.next().unwrap_or_default();
    if let Ok(pathspecs) =
        Pathspecs::new(&Vec::from_iter(lines.map(Into::into)), &Default::default())
    {
        // A directory that is passed over unread must hold no match.
        let is_match = pathspecs.matches(name, EntryKind::Blob);
        let directory = name.rsplit_once_str("/").unwrap_or_default().0;
        assert!(!is_match || pathspecs.reach(directory) != Reach::Nothing);
    }
}

/// Fuzzes the parser of the status report that a server sends after a push.
#[cfg(feature = "push")]
pub fn report(mut bytes: &[u8]) {
    use crate::model::Move;
    use crate::remote::protocol::push::{PushReport, read_multiplexed_report};

    // The data channel, put together again by other means.
    let mut rest = bytes;
    let mut data = Vec::new();
    while let Some(length) =
        rest.get(..4).and_then(|hex| usize::from_str_radix(hex.to_str().ok()?, 16).ok())
        && let Some(packet) = rest.split_off(..length.max(4))
    {
        data.extend_from_slice(packet[4..].strip_prefix(b"\x01").unwrap_or_default());
    }
    let commands = [Move { name: b"refs/heads/a", old: None, new: gix::hash::Kind::Sha1.null() }];
    if let Ok(PushReport::Accepted(_)) = read_multiplexed_report(&mut bytes, &commands) {
        assert!(data.contains_str("unpack ok") && data.contains_str("ok refs/heads/a"));
    }
}

/// A `.offbranch-keep`. What can be read of it is written in a form that is read back the same.
pub fn keep_list(bytes: &[u8]) {
    use crate::spec::keep_list::KeepList;
    let paths = KeepList::parse(bytes).path_set();
    let again = KeepList::parse(&KeepList::render(&paths));
    assert_eq!(again.damage, []);
    assert_eq!(again.path_set(), paths);
}

/// A `versions.json`. What is written of it is read back the same.
pub fn version_list(bytes: &[u8]) {
    use crate::spec::version_list::VersionList;
    if let Ok(list) = VersionList::parse(bytes) {
        let written = list.render();
        assert_eq!(VersionList::parse(&written).map(|again| again.render()), Ok(written));
    }
}

/// A reftable. Its checksum is put right, or hardly any input would get past the footer.
pub fn reftable(bytes: &[u8]) {
    let mut table = bytes.to_vec();
    let header_length = if table.get(4) == Some(&2) { 28 } else { 24 };
    if let Some(footer) = table.len().checked_sub(header_length + 44) {
        table.copy_within(..header_length, footer);
        table.truncate(bytes.len() - 4);
        table.extend(crc32fast::hash(&table[footer..]).to_be_bytes());
    }
    let _ = reftable::exercise(table);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_seeds_and_all_that_fuzzing_has_found_pass() {
        type Target = fn(&[u8]);
        let targets: &[(&str, Target)] = &[
            ("date", date),
            ("diff", diff),
            ("keep_list", keep_list),
            ("list", list),
            ("pathspec", pathspec),
            ("reftable", reftable),
            #[cfg(feature = "push")]
            ("report", report),
            #[cfg(feature = "push")]
            ("advertisement", advertisement),
            #[cfg(feature = "push")]
            ("fetch", fetch),
            #[cfg(feature = "push")]
            ("helper", helper),
            #[cfg(feature = "push")]
            ("lfs", lfs),
            ("review", review),
            ("version_list", version_list),
        ];
        for (name, target) in targets {
            let directory = format!("{}/../../fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
            let files = std::fs::read_dir(directory).unwrap().map(|file| file.unwrap().path());
            assert!(files.map(|file| target(&std::fs::read(file).unwrap())).count() > 0);
        }
    }
}
