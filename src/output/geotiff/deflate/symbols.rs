//! DEFLATE's symbols for lengths and distances (RFC 1951, section 3.2.5), in cells of four bytes.

use super::huffman::{Bits, PackedBits};

const CELL_BYTES: usize = 4;
/// The format's limits of 258 bytes and 32 KiB.
pub const LONGEST: usize = 64;
pub const FURTHEST: usize = 8192;
/// Tables by distance have room for any 16 bits, which spares their bounds checks.
pub type ByDistance<T> = [T; 1 << 16];
pub const END_OF_BLOCK: usize = 256;
pub const LITERALS_AND_LENGTHS: usize = 286;
pub const DISTANCES: usize = 30;

/// The symbol and extra bits for a match of so many `cells`. Each power of two has four symbols.
pub fn of_length(cells: usize) -> (usize, Bits) {
    let rest = CELL_BYTES * cells - 3;
    let extra = (rest | 4).ilog2() - 2;
    let symbol = END_OF_BLOCK + 1 + 4 * extra as usize + (rest >> extra);
    (symbol, Bits::new(rest & ((1 << extra) - 1), extra))
}

/// For each distance in cells. Each power of two has two symbols, and 0, which is no match, gets one
/// past the last.
pub static DISTANCE_SYMBOLS: ByDistance<u8> = {
    let (mut symbols, mut cells) = ([DISTANCES as u8; _], 1);
    while cells <= FURTHEST {
        let rest = CELL_BYTES * cells - 1;
        let extra = rest.ilog2() - 1;
        symbols[cells] = (2 * extra as usize + (rest >> extra)) as u8;
        cells += 1;
    }
    symbols
};

/// Fills in the code and extra bits of each distance that a block of so many `cells` can have.
#[inline(always)]
pub fn spell_distances(
    codes: &[Bits; DISTANCES],
    table: &mut ByDistance<PackedBits>,
    cells: usize,
) {
    let mut first = 1;
    while first < cells.min(FURTHEST + 1) {
        let symbol = usize::from(DISTANCE_SYMBOLS[first]);
        let (code, extra) = (codes[symbol], symbol as u32 / 2 - 1);
        let end = (first + ((1 << extra) / CELL_BYTES).max(1)).min(FURTHEST + 1);
        for (entry, distance) in table[first..end].iter_mut().zip(first as u32..end as u32) {
            let rest = (CELL_BYTES as u32 * distance - 1) & ((1 << extra) - 1);
            *entry = PackedBits::new(code.value as u32 | rest << code.count, code.count + extra);
        }
        first = end;
    }
}
