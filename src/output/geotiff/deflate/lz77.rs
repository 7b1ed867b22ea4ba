//! Greedy LZ77 matching of whole cells.
//!
//! On a smooth, rounded map, neighbours differ by a few units of the last bit that is kept. Each such
//! difference is reduced to one byte, so that one comparison covers many cells and one hash several.

use std::hint::select_unpredictable;

use wide::{CmpEq, i8x16};

use super::symbols::{FURTHEST, LONGEST};

/// Positions are 16 bits wide, and so need no bounds check.
pub const MOST_CELLS: usize = 1 << 16;
const HASH_BITS: u32 = 12;
/// Cells compared at once.
const WIDTH: usize = 16;
/// Each token must wait for the one before it, so several parts of a block are matched in turns.
const PARTS: usize = 2;
/// Stands for a difference that has no byte.
pub const LARGE: u8 = 0x80;

type Text = [u8; MOST_CELLS + LONGEST + WIDTH];

#[derive(Clone, Copy, Default)]
pub struct Token {
    /// Under 256, the byte of one cell that is sent as it is. Otherwise 256 and the length of a match.
    pub kind: u16,
    /// In cells; 0 unless it is a match.
    pub distance: u16,
}

pub struct Matcher {
    text: Box<Text>,
    /// The same with another byte for large differences, so that no match includes one.
    earlier: Box<Text>,
    tokens: Box<[Token; MOST_CELLS]>,
}

/// Where each run of four cells, and each single cell, last began a token.
struct Recent {
    runs: [u16; 1 << HASH_BITS],
    cells: [u16; 256],
}

impl Matcher {
    pub fn new() -> Self {
        Self {
            text: Box::new([0; _]),
            earlier: Box::new([0; _]),
            tokens: Box::new([Token::default(); _]),
        }
    }

    /// The tokens of each part of a block of rows. Most differences should end in `ZEROS` zero bits.
    #[inline(always)]
    pub fn tokens<const ZEROS: u32>(&mut self, differences: &[u32]) -> [&[Token]; PARTS] {
        let bytes = self.text.iter_mut().zip(self.earlier.iter_mut());
        for ((byte, earlier), &difference) in bytes.zip(differences) {
            let units = difference as i32 >> ZEROS;
            let is_small = (difference << (32 - ZEROS) == 0) & (-126..=127).contains(&units);
            *byte = if is_small { units as u8 } else { LARGE };
            *earlier = if is_small { units as u8 } else { LARGE + 1 };
        }
        let edge = |part: usize| differences.len() * part / PARTS;
        let starts: [usize; PARTS] = std::array::from_fn(edge);
        let ends: [usize; PARTS] = std::array::from_fn(|part| edge(part + 1));
        // No match may run on into the next part.
        ends.iter().for_each(|&end| self.text[end] = LARGE);

        let mut recent = starts.map(|_| Recent {
            runs: [0; _],
            cells: [0; _],
        });
        let (mut at, mut written) = (starts, starts);
        while (0..PARTS).all(|part| at[part] < ends[part]) {
            for part in 0..PARTS {
                at[part] += self.add_token(at[part], written[part], &mut recent[part]);
                written[part] += 1;
            }
        }
        for part in 0..PARTS {
            while at[part] < ends[part] {
                at[part] += self.add_token(at[part], written[part], &mut recent[part]);
                written[part] += 1;
            }
        }
        std::array::from_fn(|part| &self.tokens[starts[part]..written[part]])
    }

    /// Gives the number of cells that it covers. Its choices are made without branches, which the
    /// processor could not predict.
    #[inline(always)]
    fn add_token(&mut self, at: usize, slot: usize, recent: &mut Recent) -> usize {
        let at = at as u16;
        let next = u32::from_le_bytes(cells(&self.text, at.into()));
        let hash = next.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS);
        let like = std::mem::replace(&mut recent.runs[hash as usize], at);
        let same = std::mem::replace(&mut recent.cells[usize::from(next as u8)], at);
        let is_near = |from: u16| usize::from(at.wrapping_sub(from).wrapping_sub(1)) < FURTHEST - 1;
        let first_two = u16::from_le_bytes(cells(&self.earlier, like.into()));
        let is_like = is_near(like) & (first_two == next as u16);
        let from = select_unpredictable(is_like, like, same);

        let common = |skipped: usize| {
            let (at, from) = (usize::from(at) + skipped, usize::from(from) + skipped);
            let own = i8x16::from(cells(&self.text, at).map(|byte| byte as i8));
            let other = i8x16::from(cells(&self.earlier, from).map(|byte| byte as i8));
            (own.cmp_eq(other).move_mask() as u32).trailing_ones() as usize
        };
        let mut length = select_unpredictable(is_near(from), common(0), 0);
        if length == WIDTH {
            for skipped in (WIDTH..LONGEST).step_by(WIDTH) {
                length += common(skipped);
                if length < skipped + WIDTH {
                    break;
                }
            }
        }
        self.tokens[usize::from(slot as u16)] = Token {
            kind: select_unpredictable(length == 0, u16::from(next as u8), 256 + length as u16),
            distance: select_unpredictable(length == 0, 0, at.wrapping_sub(from)),
        };
        length.max(1)
    }
}

#[inline(always)]
fn cells<const N: usize>(text: &Text, at: usize) -> [u8; N] {
    text[at..].first_chunk().copied().unwrap_or([LARGE; N])
}
