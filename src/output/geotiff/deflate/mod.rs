//! A DEFLATE encoder (RFC 1950 and 1951) for blocks of differenced cells. Any decoder reads what it
//! writes. General encoders search byte by byte, which is most of the time that a map would take.

mod huffman;
mod lz77;
mod symbols;

use huffman::{BitWriter, Bits, PackedBits};
use lz77::{LARGE, Matcher, Token};
use symbols::{
    ByDistance, DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, LITERALS_AND_LENGTHS, LONGEST,
};

/// One less than the format allows, so that a cell's four codes fit in one write.
const LONGEST_CODE: u32 = 14;
/// A window of 32 KiB, and the fastest level.
const ZLIB_HEADER: usize = 0x0178;
/// A power of two above every [`Token::kind`].
const KINDS: usize = 512;

/// For cells that mostly end in `ZEROS` zero bits.
pub struct Compressor<const ZEROS: u32> {
    matcher: Matcher,
    /// The differences that have no byte, in order.
    large: Vec<u32>,
    of_distance: Box<ByDistance<PackedBits>>,
    bytes: Vec<u8>,
}

impl<const ZEROS: u32> Compressor<ZEROS> {
    pub fn new() -> Self {
        Self {
            matcher: Matcher::new(),
            large: Vec::new(),
            of_distance: Box::new([PackedBits::default(); _]),
            bytes: Vec::new(),
        }
    }

    /// A zlib stream of up to 65,536 `differences`, as little-endian bytes.
    #[inline(always)]
    pub fn compress(&mut self, differences: &[u32]) -> &[u8] {
        let parts = self.matcher.tokens::<ZEROS>(differences, &mut self.large);
        let (mut kinds, mut of_distance) = ([0; KINDS], [0; 32]);
        for tokens in parts {
            for &token in tokens {
                kinds[kind(token)] += 1;
                of_distance[distance_symbol(token)] += 1;
            }
        }
        let literals = huffman::codes(Self::literal_counts(&kinds, &self.large), LONGEST_CODE);
        let distances: [Bits; DISTANCES] = huffman::codes(
            std::array::from_fn(|symbol| of_distance[symbol]),
            LONGEST_CODE,
        );

        let spelled = |difference: u32| {
            let [a, b, c, d] = difference
                .to_le_bytes()
                .map(|byte| literals[usize::from(byte)]);
            a.then(b).then(c.then(d))
        };
        let mut of_kind = [Bits::default(); KINDS];
        for kind in (0..=256 + LONGEST).filter(|&kind| kinds[kind] > 0) {
            of_kind[kind] = match kind.checked_sub(256) {
                None => spelled(Self::difference(kind)),
                Some(cells) => {
                    let (symbol, extra) = symbols::of_length(cells);
                    literals[symbol].then(extra)
                }
            };
        }
        let of_distance = &mut self.of_distance;
        symbols::spell_distances(&distances, of_distance, differences.len());

        // No cell takes over seven bytes, nor the codes' description a thousand.
        let room = 7 * differences.len() + 1024;
        self.bytes.resize(room.max(self.bytes.len()), 0);
        let (mut out, mut large) = (BitWriter::new(&mut self.bytes), self.large.iter());
        out.write(Bits::new(ZLIB_HEADER, 16));
        write_block_header(&mut out, &literals, &distances);
        for tokens in parts {
            for &token in tokens {
                if token.kind == u16::from(LARGE) {
                    out.write(spelled(large.next().copied().unwrap_or_default()));
                    continue;
                }
                let distance = of_distance[usize::from(token.distance)];
                out.write(of_kind[kind(token)].then(distance.bits()));
            }
        }
        out.write(literals[END_OF_BLOCK]);
        out.fill_byte();
        let checksum = simd_adler32::adler32(&bytemuck::cast_slice::<u32, u8>(differences));
        out.write(Bits::new(checksum.swap_bytes() as usize, 32));
        let written = out.whole_bytes();
        &self.bytes[..written]
    }

    /// The one that a token's byte stands for.
    fn difference(byte: usize) -> u32 {
        (i32::from(byte as i8) << ZEROS) as u32
    }

    fn literal_counts(kinds: &[u32; KINDS], large: &[u32]) -> [u32; LITERALS_AND_LENGTHS] {
        let mut counts = [0; LITERALS_AND_LENGTHS];
        let small = (0..256).filter(|&byte| kinds[byte] > 0 && byte != usize::from(LARGE));
        let small = small.map(|byte| (Self::difference(byte), kinds[byte]));
        for (difference, count) in small.chain(large.iter().map(|&difference| (difference, 1))) {
            for byte in difference.to_le_bytes() {
                counts[usize::from(byte)] += count;
            }
        }
        for cells in 1..=LONGEST {
            counts[symbols::of_length(cells).0] += kinds[256 + cells];
        }
        counts[END_OF_BLOCK] = 1;
        counts
    }
}

// The remainders change nothing, but spare the bounds checks.
#[inline(always)]
fn kind(token: Token) -> usize {
    usize::from(token.kind) % KINDS
}

#[inline(always)]
fn distance_symbol(token: Token) -> usize {
    usize::from(DISTANCE_SYMBOLS[usize::from(token.distance)]) % 32
}

/// Opens a last block with codes of its own, and gives their lengths (section 3.2.7).
#[inline(always)]
fn write_block_header(out: &mut BitWriter, literals: &[Bits], distances: &[Bits]) {
    const ORDER: [usize; 19] = [
        16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
    ];
    let lengths = Vec::from_iter(literals.iter().chain(distances).map(|code| code.count));
    let mut symbols = Vec::with_capacity(lengths.len());
    let mut rest = &lengths[..];
    while let Some(&length) = rest.first() {
        let zeros = rest.iter().take(138).take_while(|&&next| next == 0).count();
        let (symbol, extra, taken) = match zeros {
            11.. => (18, Bits::new(zeros - 11, 7), zeros),
            3.. => (17, Bits::new(zeros - 3, 3), zeros),
            _ => (length as usize, Bits::default(), 1),
        };
        symbols.push((symbol, extra));
        rest = &rest[taken..];
    }
    let mut counts = [0; ORDER.len()];
    symbols.iter().for_each(|&(symbol, _)| counts[symbol] += 1);
    let codes = huffman::codes(counts, 7);

    let (is_last, has_own_codes) = (Bits::new(1, 1), Bits::new(2, 2));
    out.write(is_last.then(has_own_codes));
    out.write(Bits::new(literals.len() - 257, 5));
    out.write(Bits::new(distances.len() - 1, 5));
    out.write(Bits::new(ORDER.len() - 4, 4));
    for symbol in ORDER {
        out.write(Bits::new(codes[symbol].count as usize, 3));
    }
    for (symbol, extra) in symbols {
        out.write(codes[symbol].then(extra));
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    /// The size of the stream, once another decoder has read it back.
    fn round_trip(compressor: &mut Compressor<13>, differences: &[u32]) -> usize {
        let (stream, mut read) = (compressor.compress(differences), Vec::new());
        let mut decoder = flate2::read::ZlibDecoder::new(stream);
        decoder.read_to_end(&mut read).unwrap();
        assert!(read == bytemuck::cast_slice::<u32, u8>(differences));
        assert_eq!(decoder.total_in(), stream.len() as u64);
        stream.len()
    }

    fn noise(cells: usize) -> impl Iterator<Item = u32> {
        use rand::{RngExt, SeedableRng};
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        (0..cells).map(move |_| random.random())
    }

    #[test]
    fn flat_noisy_and_tiny_blocks_are_read_back() {
        let compressor = &mut Compressor::new();
        // The longest match has 64 cells, and takes under two bytes.
        assert!(round_trip(compressor, &[0; 1 << 16]) < 2 * 1024);
        let all_noise = Vec::from_iter(noise(1 << 16));
        assert!(round_trip(compressor, &all_noise) < 263_000);
        for cells in 0..70 {
            round_trip(compressor, &vec![1 << 13; cells]);
            round_trip(compressor, &all_noise[..cells]);
        }
    }

    #[test]
    fn repeats_are_read_back_at_every_distance_up_to_the_limit_and_past_it() {
        let compressor = &mut Compressor::new();
        let periods = (1..70).chain([255, 256, 257, 4095, 4096, 4097, 8191, 8192, 8193]);
        for period in periods {
            let small = noise(period).map(|value| (i32::from(value as i8) << 13) as u32);
            let cells = Vec::from_iter(Vec::from_iter(small).into_iter().cycle().take(40_000));
            let size = round_trip(compressor, &cells);
            assert!(period > 257 || size < 8000, "{period}: {size}");
        }
    }

    #[test]
    fn a_match_that_is_out_of_reach_is_not_used() {
        let compressor = &mut Compressor::new();
        let phrase = [3, 1, 4, 1, 5, 9, 2, 6].map(|units| units << 13);
        for distance in [8191, 8192, 8193, 16_000] {
            let mut cells = vec![0; 1 << 16];
            for at in [1, 1 + distance] {
                cells[at..][..phrase.len()].copy_from_slice(&phrase);
            }
            round_trip(compressor, &cells);
        }
    }

    proptest! {
        /// One compressor takes several blocks, since it keeps its buffers.
        #[test]
        fn any_runs_are_read_back(blocks in prop::collection::vec(
            prop::collection::vec((-130..130_i32, 0..3_u32, any::<u32>(), 1..100_usize), 0..300),
            1..4,
        )) {
            let compressor = &mut Compressor::new();
            for runs in blocks {
                let cells = runs.into_iter().flat_map(|(units, kind, any, length)| {
                    let cell = [(units << 13) as u32, ((units % 3) << 13) as u32, any];
                    std::iter::repeat_n(cell[kind as usize], length.min(1 << (2 * kind + 2)))
                });
                round_trip(compressor, &Vec::from_iter(cells));
            }
        }
    }
}
