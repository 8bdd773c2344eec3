//! Packs of random blobs, judged by git.

use std::fs;
use std::path::{Path, PathBuf};

use gix::objs::Kind;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::content::Staging;
use crate::model::object_id;
use crate::pack::{Compressor, Object, index};
use crate::progress::{Monitor, Phase};
use crate::testing::{git, seeded};

/// How a blob relates to the one before it.
#[derive(Clone, Debug)]
enum Step {
    Noise { length: usize, seed: u64 },
    Filled { length: usize, byte: u8 },
    Spliced { at: prop::sample::Index, removed: usize, added: Vec<u8> },
    Rotated(prop::sample::Index),
    Doubled,
    Identical,
}

fn step() -> impl Strategy<Value = Step> {
    let length = || {
        prop_oneof![
            0..3usize,
            14..35usize,
            100..3000usize,
            65_530..65_560usize,
            200_000..210_000usize
        ]
    };
    prop_oneof![
        2 => (length(), any::<u64>()).prop_map(|(length, seed)| Step::Noise { length, seed }),
        1 => (length(), any::<u8>()).prop_map(|(length, byte)| Step::Filled { length, byte }),
        6 => (any::<prop::sample::Index>(), 0..300usize, vec(any::<u8>(), 0..300))
            .prop_map(|(at, removed, added)| Step::Spliced { at, removed, added }),
        1 => any::<prop::sample::Index>().prop_map(Step::Rotated),
        1 => Just(Step::Doubled),
        1 => Just(Step::Identical),
    ]
}

fn next_blob(previous: &mut Vec<u8>, step: Step) -> Option<Vec<u8>> {
    let size = previous.len();
    match step {
        Step::Noise { length, seed } => {
            *previous = vec![0; length];
            fastrand::Rng::with_seed(seed).fill(previous);
        }
        Step::Filled { length, byte } => *previous = vec![byte; length],
        Step::Spliced { at, removed, added } => {
            let start = at.index(size + 1);
            previous.splice(start..size.min(start + removed), added);
        }
        Step::Rotated(by) => previous.rotate_left(by.index(size + 1)),
        Step::Doubled => previous.extend_from_within(..size.min(300_000)),
        Step::Identical => {}
    }
    Some(previous.clone())
}

/// Writes the blobs as one pack in a new repository, and returns the pack's path.
fn write_pack(directory: &Path, hash: &str, blobs: &[Vec<u8>]) -> PathBuf {
    git(directory, &["init", "--bare", "--object-format", hash]);
    let hash = hash.parse().unwrap();
    let id = |blob| object_id(hash, Kind::Blob, blob).unwrap();
    let objects = blobs.iter().map(|blob| Object::Built(Kind::Blob, id(blob), blob)).collect();
    let objects = super::missing(&Default::default(), hash, objects).unwrap();

    let monitor = Monitor::default();
    let meter = &monitor.start(Phase::Writing, None);
    let staging = Staging { objects: directory.join("objects"), sharing: Default::default() };
    let failure = &|cause| staging.failure(&cause);
    super::write_pack(
        &staging,
        &Compressor { level: Default::default(), meter, failure },
        hash,
        &objects,
    )
    .unwrap();
    let mut files = fs::read_dir(directory.join("objects/pack")).unwrap();
    files.next().unwrap().unwrap().path().with_extension("pack")
}

/// Git's index holds the id of each blob as git decodes it, so equal indexes mean equal content.
fn index_by_git(directory: &Path, pack: &Path, version: &str) -> Vec<u8> {
    let version = format!("--index-version={version}");
    git(directory, &["index-pack", "--strict", &version, "-o", "git.idx", pack.to_str().unwrap()]);
    let index = fs::read(directory.join("git.idx")).unwrap();
    fs::remove_file(directory.join("git.idx")).unwrap();
    index
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn git_derives_our_index_from_our_pack(
        steps in vec(step(), 1..70),
        hash in prop::sample::select(&["sha1", "sha256"][..]),
        max_small_offset in 12..3000u64,
    ) {
        let blobs: Vec<Vec<u8>> = steps.into_iter().scan(Vec::new(), next_blob).collect();
        let directory = tempfile::tempdir().unwrap();
        let directory = directory.path();
        let pack = write_pack(directory, hash, &blobs);
        let ours = pack.with_extension("idx");
        git(directory, &["verify-pack", ours.to_str().unwrap()]);
        prop_assert!(fs::read(&ours).unwrap() == index_by_git(directory, &pack, "2"));

        // Git can be told to use 64-bit offsets early, which spares us a pack of 2 GiB.
        let file = gix::odb::pack::index::File::at(&ours, hash.parse().unwrap()).unwrap();
        let entry = |it: gix::odb::pack::index::Entry| index::Entry { id: it.oid, offset: it.pack_offset, crc: it.crc32.unwrap() };
        let mut wide = Vec::new();
        index::write(&mut wide, file.iter().map(entry).collect(), file.pack_checksum(), max_small_offset).unwrap();
        let by_git = index_by_git(directory, &pack, &format!("2,{max_small_offset}"));
        prop_assert!(wide == by_git);
    }
}

#[test]
fn similar_blobs_become_chains_of_small_deltas_no_deeper_than_gits() {
    let mut blob = vec![0; 200_000];
    fastrand::Rng::with_seed(1).fill(&mut blob);
    let blobs: Vec<Vec<u8>> = (0..60).map(|number| [&[number][..], &blob].concat()).collect();
    let directory = tempfile::tempdir().unwrap();
    let pack = write_pack(directory.path(), "sha1", &blobs);
    let listing = git(directory.path(), &["verify-pack", "-s", pack.to_str().unwrap()]);
    assert!(
        listing.starts_with("non delta: 2 objects")
            && listing.trim_end().ends_with("= 50: 1 object"),
        "{listing}"
    );
    assert!(pack.metadata().unwrap().len() < 410_000);
}
