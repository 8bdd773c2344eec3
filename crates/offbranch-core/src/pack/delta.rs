//! Git's delta format: the target as copies from a base and literal insertions.

const BLOCK: usize = 16;
const MAX_INSERT: usize = 0x7f;
/// The longest copy that one instruction makes. The format allows more, but git never writes more.
const MAX_COPY: usize = 0x1_0000;
/// After this many bytes without a match, the search speeds up by skipping positions.
const PATIENCE: usize = 1024;
/// The step of the faster search. It shares no factor with `BLOCK`, so that every alignment is
/// still tried.
const LONG_STRIDE: usize = 7;

/// Computes deltas by looking the target's bytes up in an index of the base's aligned blocks. The
/// base must be smaller than 4 GiB.
#[derive(Default)]
pub(super) struct Encoder {
    /// Maps a block's hash to the offset of the first block in the base with that hash.
    table: Vec<u32>,
    delta: Vec<u8>,
}

impl Encoder {
    /// Encodes `target` as a delta against `base`. Returns `None` if either is shorter than a
    /// block, or if the delta would exceed `limit` bytes.
    pub(super) fn encode(&mut self, base: &[u8], target: &[u8], limit: usize) -> Option<&[u8]> {
        let (blocks, _) = base.as_chunks::<BLOCK>();
        if blocks.is_empty() || target.len() < BLOCK {
            return None;
        }
        let bits = (2 * blocks.len()).next_power_of_two().trailing_zeros();
        self.table.clear();
        self.table.resize(1 << bits, 0);
        for (index, block) in blocks.iter().enumerate().rev() {
            self.table[slot(block, bits)] = (index * BLOCK) as u32;
        }

        self.delta.clear();
        self.push_size(base.len());
        self.push_size(target.len());
        // `target[..done]` is encoded, and no match starts in `target[done..position]`.
        let mut done = 0;
        let mut position = 0;
        while let Some(window) = target.get(position..).and_then(<[u8]>::first_chunk) {
            let offset = self.table[slot(window, bits)] as usize;
            if blocks[offset / BLOCK] != *window {
                position += if position - done < PATIENCE { 1 } else { LONG_STRIDE };
                if self.delta.len() + position - done > limit {
                    return None;
                }
                continue;
            }
            let before = common_suffix(&base[..offset], &target[done..position]);
            let after = common_prefix(&base[offset..], &target[position..]);
            self.push_insert(&target[done..position - before]);
            self.push_copy(offset - before, before + after);
            position += after;
            done = position;
        }
        self.push_insert(&target[done..]);
        (self.delta.len() <= limit).then_some(&self.delta)
    }

    fn push_size(&mut self, mut size: usize) {
        while size > 0x7f {
            self.delta.push(size as u8 | 0x80);
            size >>= 7;
        }
        self.delta.push(size as u8);
    }

    fn push_insert(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(MAX_INSERT) {
            self.delta.push(chunk.len() as u8);
            self.delta.extend_from_slice(chunk);
        }
    }

    fn push_copy(&mut self, offset: usize, length: usize) {
        for start in (0..length).step_by(MAX_COPY) {
            // Only the bytes that are not zero are stored, and a size of zero means 64 KiB.
            let size = MAX_COPY.min(length - start) as u16;
            let operands =
                ((offset + start) as u32).to_le_bytes().into_iter().chain(size.to_le_bytes());
            let opcode = self.delta.len();
            self.delta.push(0x80);
            for (bit, byte) in operands.enumerate().filter(|(_, byte)| *byte != 0) {
                self.delta[opcode] |= 1 << bit;
                self.delta.push(byte);
            }
        }
    }
}

fn slot(block: &[u8; BLOCK], bits: u32) -> usize {
    let block = u128::from_le_bytes(*block);
    let low = (block as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let high = ((block >> 64) as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    (low.wrapping_add(high) >> (64 - bits)) as usize
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    let whole = blocks.take_while(|(a, b)| a == b).count() * BLOCK;
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}

/// Reads from `delta` the size of the object that it produces.
#[cfg(feature = "push")]
pub(crate) fn result_size(mut delta: &[u8]) -> Option<u64> {
    take_size(&mut delta).and_then(|_| take_size(&mut delta))
}

/// Applies `delta` to `base`. Returns `None` if the delta is damaged, or is for a base of another
/// size.
#[cfg(feature = "push")]
pub(crate) fn apply(base: &[u8], mut delta: &[u8]) -> Option<Vec<u8>> {
    let base_size = take_size(&mut delta)?;
    let size = usize::try_from(take_size(&mut delta)?).ok()?;
    let mut result = Vec::new();
    while let Some(&opcode) = delta.split_off_first() {
        let mut operand = |bits: std::ops::Range<usize>| {
            let first = bits.start;
            let mut present = bits.filter(|bit| opcode & (1 << bit) != 0);
            present.try_fold(0, |value, bit| {
                Some(value | usize::from(*delta.split_off_first()?) << (8 * (bit - first)))
            })
        };
        let part = match opcode {
            0 => return None,
            1..=0x7f => delta.split_off(..usize::from(opcode))?,
            _ => {
                let offset = operand(0..4)?;
                let length = operand(4..7)?;
                base.get(offset..)?.get(..if length == 0 { MAX_COPY } else { length })?
            }
        };
        if result.len() + part.len() > size {
            return None;
        }
        result.extend_from_slice(part);
    }
    (base_size == base.len() as u64 && result.len() == size).then_some(result)
}

#[cfg(feature = "push")]
fn take_size(delta: &mut &[u8]) -> Option<u64> {
    let mut size = 0;
    for shift in (0..63).step_by(7) {
        let byte = *delta.split_off_first()?;
        size |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(size);
        }
    }
    None
}
