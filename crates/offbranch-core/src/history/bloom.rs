//! Reads the changed-path Bloom filters of a commit-graph, which gix does not read.
//!
//! A filter can prove, without reading a tree, that a commit leaves a path as it is in the first
//! parent.

use std::fs;
use std::ops::Range;
use std::path::Path;

use bstr::ByteSlice;
use gix::commitgraph::Position;

use crate::model::name;
use crate::sys;

const SEEDS: [u32; 2] = [0x293a_e76f, 0x7e64_6e2c];
/// With more paths than this, querying a filter costs more than reading the trees, so their
/// directories are queried instead.
const MAX_PATHS: usize = 16;
const MAX_HASHES: u32 = 64;
/// The size of the filters' header, which holds the version, the number of hashes and the bits per
/// path.
const SETTINGS_BYTES: usize = 12;
/// How many bytes are read at a time. This is a multiple of both id lengths, so that no id is split
/// between two pieces.
const PIECE_BYTES: usize = 20 * 32 * 100;

/// The filters of all files of the graph, ready to be asked about one set of paths.
pub(super) struct Filters {
    layers: Vec<Layer>,
    hash: gix::hash::Kind,
    /// For each path, its own key and the keys of its parent directories. A commit that changes the
    /// path has all of these keys in its filter.
    paths: Vec<Vec<Key>>,
}

type Key = [u32; 2];

/// One file of the commit-graph. Only its filters are loaded, which are about a tenth of the file.
struct Layer {
    file: fs::File,
    ids: Range<u64>,
    commits: usize,
    /// The filter chunks, or `None` if the file has no filters that we can use.
    chunks: Option<Chunks>,
}

struct Chunks {
    /// The `BIDX` chunk: the offset at which each commit's filter ends.
    ends: Vec<u8>,
    /// The `BDAT` chunk: a header, followed by the filters.
    data: Vec<u8>,
    hashes: u32,
}

impl Filters {
    /// Loads the filters of the commit-graph in the directory `info`. Returns `None` if there are
    /// none that can help with `paths`.
    pub(super) fn read(info: &Path, hash: gix::hash::Kind, paths: &[&[u8]]) -> Option<Self> {
        let paths = few_covering(paths)?;
        let files = match fs::read_to_string(info.join("commit-graphs/commit-graph-chain")) {
            Ok(chain) if !info.join("commit-graph").exists() => {
                chain.lines().map(|id| format!("commit-graphs/graph-{id}.graph")).collect()
            }
            _ => vec!["commit-graph".to_owned()],
        };
        let is_ascii = paths.iter().all(|path| path.is_ascii());
        let read = |file: &String| Layer::open(&info.join(file), hash, is_ascii);
        let layers: Vec<Layer> = files.iter().map(read).collect::<Option<_>>()?;
        let key = |mut path: &[u8], seed| murmur3::murmur3_32(&mut path, seed).ok();
        let keys = |path: &&[u8]| {
            let names = std::iter::once(*path).chain(name::ancestors(path));
            names.map(|name| Some([key(name, SEEDS[0])?, key(name, SEEDS[1])?])).collect()
        };
        let paths = paths.iter().map(keys).collect::<Option<_>>()?;
        layers.iter().any(|layer| layer.chunks.is_some()).then_some(Self { layers, hash, paths })
    }

    /// Whether the filters are undamaged and cover exactly the commits of `graph`, whose files may
    /// have been rewritten since it was opened. One cleared bit would hide a commit.
    pub(super) fn belong_to(&self, graph: &gix::commitgraph::Graph) -> bool {
        let mut ids = graph.iter_ids();
        let lists_the_same = self.layers.iter().all(|layer| {
            let are_next = |bytes: &[u8]| {
                let mut listed = bytes.chunks(self.hash.len_in_bytes());
                listed.all(|id| ids.next().is_some_and(|other| other.as_bytes() == id))
            };
            layer.all_pieces(layer.ids.clone(), are_next).is_some()
        });
        lists_the_same
            && self
                .layers
                .iter()
                .all(|it| it.chunks.is_none() || it.is_intact(self.hash) == Some(true))
    }

    /// Whether the commit's filter proves that none of the paths differs from the first parent. The
    /// answer holds only if the filters [belong to](Self::belong_to) the commit's graph.
    pub(super) fn rule_out_change(&self, Position(position): Position) -> bool {
        let mut index = position as usize;
        for layer in &self.layers {
            if index < layer.commits {
                return layer.filter(index).is_some_and(|(filter, hashes)| {
                    let has = |key: &Key| may_contain(filter, hashes, *key);
                    !self.paths.iter().any(|keys| keys.iter().all(has))
                });
            }
            index -= layer.commits;
        }
        false
    }
}

fn may_contain(filter: &[u8], hashes: u32, [first, step]: Key) -> bool {
    (0..hashes).all(|round| {
        let bit = first.wrapping_add(round.wrapping_mul(step)) as usize % (filter.len() * 8);
        filter[bit / 8] & 1 << (bit % 8) != 0
    })
}

/// Replaces the deepest paths by their directories until at most `MAX_PATHS` remain. Returns `None`
/// if only the root would cover them.
fn few_covering<'a>(paths: &[&'a [u8]]) -> Option<Vec<&'a [u8]>> {
    let mut paths = paths.to_vec();
    loop {
        paths.sort_unstable();
        paths.dedup();
        if paths.len() <= MAX_PATHS {
            return paths.iter().all(|path| !path.is_empty()).then_some(paths);
        }
        let depth = |path: &[u8]| path.find_iter("/").count();
        let deepest = paths.iter().map(|path| depth(path)).max().filter(|depth| *depth > 0)?;
        for path in paths.iter_mut().filter(|path| depth(path) == deepest) {
            *path = path.rsplit_once_str("/")?.0;
        }
    }
}

impl Layer {
    fn open(path: &Path, hash: gix::hash::Kind, is_ascii: bool) -> Option<Self> {
        let file = fs::File::open(path).ok()?;
        let size = file.metadata().ok()?.len();
        let read = |range: Range<u64>| {
            let mut bytes = vec![0; range.end.checked_sub(range.start)?.try_into().ok()?];
            sys::read_exact_at(&file, &mut bytes, range.start).ok().map(|()| bytes)
        };
        let table = read(8..8 + 12 * (u64::from(read(0..8)?[6]) + 1))?;
        let offset = |row: &[u8; 12]| Some(u64::from_be_bytes(*row.last_chunk()?));
        let chunk = |name: &[u8; 4]| {
            let rows = table.as_chunks().0.windows(2).find(|rows| rows[0].starts_with(name))?;
            Some(offset(&rows[0])?..offset(&rows[1])?)
                .filter(|it| it.start <= it.end && it.end <= size)
        };
        let usable = || {
            let ends = read(chunk(b"BIDX")?)?;
            let data = read(chunk(b"BDAT")?)?;
            let version = word(&data, 0)?;
            let hashes = word(&data, 1)?;
            // Version 1 hashes non-ASCII bytes in a way that depends on the machine that wrote it.
            let is_known = version == 2 || version == 1 && is_ascii;
            (is_known && (1..=MAX_HASHES).contains(&hashes)).then_some(Chunks {
                ends,
                data,
                hashes,
            })
        };
        let ids = chunk(b"OIDL")?;
        let chunks = usable();
        let commits = (ids.end - ids.start) as usize / hash.len_in_bytes();
        Some(Self { file, ids, commits, chunks })
    }

    fn filter(&self, index: usize) -> Option<(&[u8], u32)> {
        let Chunks { ends, data, hashes } = self.chunks.as_ref()?;
        let end = |index| word(ends, index).map(|end| end as usize);
        let start = index.checked_sub(1).map_or(Some(0), end)?;
        let filter = data.get(SETTINGS_BYTES..)?.get(start..end(index)?)?;
        // An empty filter has not been computed.
        (!filter.is_empty()).then_some((filter, *hashes))
    }

    fn is_intact(&self, hash: gix::hash::Kind) -> Option<bool> {
        let size = self.file.metadata().ok()?.len();
        let end = size.checked_sub(hash.len_in_bytes() as u64)?;
        let mut hasher = gix::hash::hasher(hash);
        self.all_pieces(0..end, |bytes| {
            hasher.update(bytes);
            true
        })?;
        let id = hasher.try_finalize().ok()?;
        Some(self.all_pieces(end..size, |checksum| checksum == id.as_bytes()).is_some())
    }

    /// Passes `range` of the file to `accept` in pieces. Returns `None` if a piece is rejected or
    /// cannot be read.
    fn all_pieces(&self, range: Range<u64>, mut accept: impl FnMut(&[u8]) -> bool) -> Option<()> {
        let mut buffer = vec![0; PIECE_BYTES];
        range.clone().step_by(PIECE_BYTES).try_for_each(|start| {
            let piece = &mut buffer[..(range.end - start).min(PIECE_BYTES as u64) as usize];
            sys::read_exact_at(&self.file, piece, start).ok()?;
            accept(piece).then_some(())
        })
    }
}

fn word(bytes: &[u8], index: usize) -> Option<u32> {
    bytes.as_chunks().0.get(index).copied().map(u32::from_be_bytes)
}
