//! Canonical Huffman codes, and the bit stream that they are written to (RFC 1951, section 3.2.2).

/// Up to 56 bits, the first in the lowest place.
#[derive(Clone, Copy, Default)]
pub struct Bits {
    pub value: u64,
    pub count: u32,
}

impl Bits {
    #[inline(always)]
    pub const fn new(value: usize, count: u32) -> Self {
        let value = value as u64;
        Self { value, count }
    }

    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            value: self.value | next.value << self.count,
            count: self.count + next.count,
        }
    }
}

/// Up to 27 bits, in a quarter of the room.
#[derive(Clone, Copy, Default)]
pub struct PackedBits(u32);

impl PackedBits {
    #[inline(always)]
    pub fn new(value: u32, count: u32) -> Self {
        Self(value << 5 | count)
    }

    #[inline(always)]
    pub fn bits(self) -> Bits {
        Bits::new(self.0 as usize >> 5, self.0 & 31)
    }
}

pub struct BitWriter<'a> {
    /// Eight bytes longer than all that will be written.
    bytes: &'a mut [u8],
    written: usize,
    pending: Bits,
}

impl<'a> BitWriter<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self {
            bytes,
            written: 0,
            pending: Bits::default(),
        }
    }

    /// Always stores eight bytes, which is quicker than asking how many are full.
    #[inline(always)]
    pub fn write(&mut self, bits: Bits) {
        let Bits { value, count } = self.pending.then(bits);
        self.bytes[self.written..][..8].copy_from_slice(&value.to_le_bytes());
        self.written += count as usize / 8;
        self.pending = Bits {
            value: value >> (count & !7),
            count: count & 7,
        };
    }

    #[inline(always)]
    pub fn fill_byte(&mut self) {
        self.write(Bits::new(0, (8 - self.pending.count) % 8));
    }

    #[inline(always)]
    pub fn whole_bytes(&self) -> usize {
        self.written
    }
}

/// A code for each symbol that occurs, none longer than `longest` bits.
pub fn codes<const N: usize>(mut counts: [u32; N], longest: u32) -> [Bits; N] {
    // Some decoders refuse a code that is not complete, as one of a single symbol would be.
    for symbol in 0..2 {
        if counts.iter().filter(|&&count| count > 0).count() < 2 {
            counts[symbol] = counts[symbol].max(1);
        }
    }
    // Each symbol's count above its number, so that they sort as plain integers.
    let (mut keys, mut used) = ([0; N], 0);
    for (symbol, count) in (0..).zip(counts) {
        keys[used] = u64::from(count) << 32 | symbol;
        used += usize::from(count > 0);
    }
    let keys = &mut keys[..used];
    keys.sort_unstable();
    // Raising the rarest symbols' counts shortens the longest codes, at little cost to the rest.
    let total: u32 = counts.iter().sum();
    let mut least = (total >> longest).max(1);
    let mut lengths = [0; N];
    loop {
        let found: [u32; N] = depths(used, |leaf| ((keys[leaf] >> 32) as u32).max(least));
        if found.iter().all(|&depth| depth <= longest) {
            for (&key, depth) in keys.iter().zip(found) {
                lengths[key as u32 as usize] = depth;
            }
            return canonical(lengths);
        }
        least *= 2;
    }
}

/// Each leaf's depth in the Huffman tree of 2 to `N` `leaves` of rising `weight`, by the two-queue method.
fn depths<const N: usize>(leaves: usize, weight: impl Fn(usize) -> u32) -> [u32; N] {
    // Each holds its parent among the branches, and later its depth.
    let (mut of_leaf, mut of_branch) = ([0; N], [0; N]);
    let (mut sums, mut leaf, mut branch) = ([0; N], 0, 0);
    for parent in 0..leaves - 1 {
        for _ in 0..2 {
            if leaf < leaves && (branch == parent || weight(leaf) <= sums[branch]) {
                (of_leaf[leaf], sums[parent]) = (parent as u32, sums[parent] + weight(leaf));
                leaf += 1;
            } else {
                (of_branch[branch], sums[parent]) = (parent as u32, sums[parent] + sums[branch]);
                branch += 1;
            }
        }
    }
    for branch in (0..leaves - 2).rev() {
        of_branch[branch] = of_branch[of_branch[branch] as usize] + 1;
    }
    for own in &mut of_leaf[..leaves] {
        *own = of_branch[*own as usize] + 1;
    }
    of_leaf
}

fn canonical<const N: usize>(lengths: [u32; N]) -> [Bits; N] {
    let mut of_length = [0_u32; 16];
    for length in lengths.into_iter().filter(|&length| length > 0) {
        of_length[length as usize] += 1;
    }
    let mut next = [0_u32; 16];
    for length in 1..16 {
        next[length] = (next[length - 1] + of_length[length - 1]) << 1;
    }
    lengths.map(|count| {
        let code = &mut next[count as usize];
        *code += 1;
        // A code is sent from its highest bit, and all else from its lowest.
        let value = (*code - 1).reverse_bits().unbounded_shr(32 - count);
        Bits::new(value as usize, count)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standards_example_gets_its_codes() {
        let found = canonical([3, 3, 3, 3, 3, 2, 4, 4]);
        let sent = found.map(|bits| {
            String::from_iter((0..bits.count).map(|at| (bits.value >> at & 1).to_string()))
        });
        assert_eq!(
            sent,
            ["010", "011", "100", "101", "110", "00", "1110", "1111"]
        );
    }

    #[test]
    fn a_code_is_complete_and_within_its_limit() {
        let doubling: [u32; 19] = std::array::from_fn(|symbol| 1 << symbol);
        let mut single = [0; 19];
        single[7] = 9;
        for counts in [doubling, single, [0; 19], [5; 19]] {
            let lengths = codes(counts, 7).map(|bits| bits.count);
            let used = lengths.iter().filter(|&&length| length > 0);
            assert_eq!(used.map(|length| 128 >> length).sum::<u32>(), 128);
            assert!(lengths.iter().all(|&length| length <= 7));
            assert!((0..19).all(|symbol| counts[symbol] == 0 || lengths[symbol] > 0));
        }
    }
}
