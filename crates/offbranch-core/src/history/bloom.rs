//! The changed-path Bloom filters of a commit-graph, which gix does not read.
//!
//! A filter can prove that a commit has a path just as its first parent does, without reading a tree.

use std::fs;
use std::ops::Range;
use std::path::Path;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::commitgraph::Position;

use crate::model::name;

const SEEDS: [u32; 2] = [0x293a_e76f, 0x7e64_6e2c];
/// With more, asking the filter costs more than reading the trees, so directories stand in.
const MAX_PATHS: usize = 16;
const MAX_HASHES: u32 = 64;
/// The version, the number of hashes and the bits for each path.
const SETTINGS_BYTES: usize = 12;

/// The filters of all files of the graph, ready to be asked about one set of paths.
pub(super) struct Filters {
    layers: Vec<Layer>,
    hash: gix::hash::Kind,
    /// For each path, its own key and those of its directories. A change sets them all.
    paths: Vec<Vec<Key>>,
}

type Key = [u32; 2];

struct Layer {
    bytes: Vec<u8>,
    ids: Range<usize>,
    /// None if it has no filters that we can use.
    chunks: Option<Chunks>,
}

struct Chunks {
    ends: Range<usize>,
    filters: Range<usize>,
    hashes: u32,
}

impl Filters {
    /// `info` is the directory of the graph. None if it cannot help with these paths.
    pub(super) fn read(info: &Path, hash: gix::hash::Kind, paths: &[&[u8]]) -> Option<Self> {
        let paths = few_covering(paths)?;
        let files = match fs::read_to_string(info.join("commit-graphs/commit-graph-chain")) {
            Ok(chain) if !info.join("commit-graph").exists() => {
                chain.lines().map(|id| format!("commit-graphs/graph-{id}.graph")).collect()
            }
            _ => vec!["commit-graph".to_owned()],
        };
        let is_ascii = paths.iter().all(|path| path.is_ascii());
        let read = |file: &String| Layer::parse(fs::read(info.join(file)).ok()?, is_ascii);
        let layers: Vec<Layer> = files.iter().map(read).collect::<Option<_>>()?;
        let key = |mut path: &[u8], seed| murmur3::murmur3_32(&mut path, seed).ok();
        let keys = |path: &&[u8]| {
            let names = std::iter::once(*path).chain(name::ancestors(path));
            names.map(|name| Some([key(name, SEEDS[0])?, key(name, SEEDS[1])?])).collect()
        };
        let paths = paths.iter().map(keys).collect::<Option<_>>()?;
        layers.iter().any(|layer| layer.chunks.is_some()).then_some(Self { layers, hash, paths })
    }

    /// One cleared bit would hide a commit, and only the files' checksums can tell.
    pub(super) fn are_intact(&self) -> bool {
        self.layers.iter().all(|it| it.chunks.is_none() || is_intact(&it.bytes, self.hash))
    }

    /// Whether the commit has all the paths as its first parent does, provided that the filters are intact.
    pub(super) fn rule_out_change(&self, id: ObjectId, Position(position): Position) -> bool {
        let mut index = position as usize;
        for layer in &self.layers {
            let count = layer.ids.len() / id.as_bytes().len();
            if index < count {
                return layer.filter(id, index).is_some_and(|(filter, hashes)| {
                    let has = |key: &Key| may_contain(filter, hashes, *key);
                    !self.paths.iter().any(|keys| keys.iter().all(has))
                });
            }
            index -= count;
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

/// The paths, or as few of their directories as it takes. None if only the root would do.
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
    fn parse(bytes: Vec<u8>, is_ascii: bool) -> Option<Self> {
        let table = bytes.get(8..8 + 12 * (usize::from(*bytes.get(6)?) + 1))?.as_chunks::<12>().0;
        let offset = |row: &[u8; 12]| usize::try_from(u64::from_be_bytes(*row.last_chunk()?)).ok();
        let chunk = |name: &[u8; 4]| {
            let rows = table.windows(2).find(|rows| rows[0].starts_with(name))?;
            let range = offset(&rows[0])?..offset(&rows[1])?;
            bytes.get(range.clone()).map(|_| range)
        };
        let usable = || {
            let (ends, data) =
                (chunk(b"BIDX")?, chunk(b"BDAT").filter(|it| it.len() >= SETTINGS_BYTES)?);
            let (version, hashes) =
                (word(&bytes[data.clone()], 0)?, word(&bytes[data.clone()], 1)?);
            // Version 1 hashes other bytes in a way that depends on the machine that wrote it.
            let is_known = version == 2 || version == 1 && is_ascii;
            let filters = data.start + SETTINGS_BYTES..data.end;
            (is_known && (1..=MAX_HASHES).contains(&hashes)).then_some(Chunks {
                ends,
                filters,
                hashes,
            })
        };
        Some(Self { ids: chunk(b"OIDL")?, chunks: usable(), bytes })
    }

    fn filter(&self, id: ObjectId, index: usize) -> Option<(&[u8], u32)> {
        let Chunks { ends, filters, hashes } = self.chunks.as_ref()?;
        // The graph may have been rewritten since the position was taken from it.
        let listed = self.bytes[self.ids.clone()].chunks(id.as_bytes().len()).nth(index)?;
        let end = |index| word(&self.bytes[ends.clone()], index).map(|end| end as usize);
        let start = index.checked_sub(1).map_or(Some(0), end)?;
        let filter = self.bytes[filters.clone()].get(start..end(index)?)?;
        // An empty filter has not been computed.
        (listed == id.as_bytes() && !filter.is_empty()).then_some((filter, *hashes))
    }
}

fn word(bytes: &[u8], index: usize) -> Option<u32> {
    bytes.as_chunks().0.get(index).copied().map(u32::from_be_bytes)
}

fn is_intact(file: &[u8], hash: gix::hash::Kind) -> bool {
    let (content, checksum) = file.split_at(file.len().saturating_sub(hash.len_in_bytes()));
    let mut hasher = gix::hash::hasher(hash);
    hasher.update(content);
    hasher.try_finalize().is_ok_and(|id| id.as_bytes() == checksum)
}
