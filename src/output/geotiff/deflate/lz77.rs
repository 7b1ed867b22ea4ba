//! Greedy LZ77 matching of whole cells.
//!
//! On a smooth, rounded map, neighbours differ by a few units of the last bit that is kept. Each such
//! difference is reduced to one byte, so that one comparison covers many cells and one hash several.

use std::hint::select_unpredictable;

use wide::{CmpEq, i8x16};

use super::symbols::{FURTHEST, LONGEST};
use crate::simd::array_of;

/// Positions are 16 bits wide, and so need no bounds check.
const MOST_CELLS: usize = 1 << 16;
/// Each token must wait for the one before it, so a block is matched in this many parts, in turns.
const PARTS: usize = 4;
/// Of one part.
const MOST_TOKENS: usize = MOST_CELLS / PARTS;
const HASH_BITS: u32 = 11;
/// Cells compared at once.
const WIDTH: usize = 16;
/// Stands for a difference that has no byte.
pub const LARGE: u8 = 0x80;

type Text = [u8; MOST_CELLS + LONGEST + WIDTH];

#[derive(Clone, Copy, Default)]
#[repr(align(4))]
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
    tokens: Box<[[Token; MOST_TOKENS]; PARTS]>,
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
            tokens: Box::new([[Token::default(); _]; _]),
        }
    }

    /// The tokens of each part of a block of rows. Most differences should end in `ZEROS` zero bits.
    /// Those that have no byte are put in `large`, in order.
    #[inline(always)]
    pub fn tokens<const ZEROS: u32>(
        &mut self,
        differences: &[u32],
        large: &mut Vec<u32>,
    ) -> [&[Token]; PARTS] {
        let bytes = self.text.iter_mut().zip(self.earlier.iter_mut());
        for ((byte, earlier), &difference) in bytes.zip(differences) {
            let units = difference as i32 >> ZEROS;
            let is_small = (difference << (32 - ZEROS) == 0) & (-126..=127).contains(&units);
            *byte = if is_small { units as u8 } else { LARGE };
            *earlier = if is_small { units as u8 } else { LARGE + 1 };
        }
        let cut = |part: usize| part * differences.len() / PARTS;
        // The first cell can have no match, and none may run on past the end of its part.
        for part in 0..=PARTS {
            self.text[cut(part)] = LARGE;
        }
        large.clear();
        for first in (0..differences.len()).step_by(WIDTH) {
            let mut found = equal(cells(&self.text, first), [LARGE; WIDTH]);
            while found != 0 {
                large.extend(differences.get(first + found.trailing_zeros() as usize));
                found &= found - 1;
            }
        }

        let texts = [&*self.text, &*self.earlier];
        let mut recent = [const { Recent::NEW }; PARTS];
        let [mut at, ends]: [[usize; PARTS]; 2] = [array_of(cut), array_of(|part| cut(part + 1))];
        let mut turns = 0;
        while (0..PARTS).all(|part| at[part] < ends[part]) {
            // Written out, since a loop would keep the positions out of the registers.
            let ([a, b, c, d], [of_a, of_b, of_c, of_d]) = (&mut recent, &mut *self.tokens);
            at[0] += a.token_at(at[0], texts, &mut of_a[turns % MOST_TOKENS]);
            at[1] += b.token_at(at[1], texts, &mut of_b[turns % MOST_TOKENS]);
            at[2] += c.token_at(at[2], texts, &mut of_c[turns % MOST_TOKENS]);
            at[3] += d.token_at(at[3], texts, &mut of_d[turns % MOST_TOKENS]);
            turns += 1;
        }
        let mut counts = [turns; PARTS];
        for part in 0..PARTS {
            while at[part] < ends[part] {
                let token = &mut self.tokens[part][counts[part]];
                at[part] += recent[part].token_at(at[part], texts, token);
                counts[part] += 1;
            }
        }
        array_of(|part| &self.tokens[part][..counts[part]])
    }
}

impl Recent {
    const NEW: Self = Self {
        runs: [0; _],
        cells: [0; _],
    };

    /// Gives the number of cells that it covers. Its choices are made without branches, which the
    /// processor could not predict.
    #[inline(always)]
    fn token_at(&mut self, at: usize, [text, earlier]: [&Text; 2], token: &mut Token) -> usize {
        let at = at as u16;
        let next = u32::from_le_bytes(cells(text, at.into()));
        let hash = next.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS);
        let like = std::mem::replace(&mut self.runs[hash as usize], at);
        let same = std::mem::replace(&mut self.cells[usize::from(next as u8)], at);
        // Any cell within reach will do in place of one that is not, since the match is checked.
        let before = at.wrapping_sub(1);
        let in_reach = |from: u16| before.wrapping_sub(before.wrapping_sub(from) % FURTHEST as u16);
        let (like, same) = (in_reach(like), in_reach(same));
        let first_two = u16::from_le_bytes(cells(earlier, like.into()));
        let from = select_unpredictable(first_two == next as u16, like, same);

        let common = |skipped: usize| {
            let (at, from) = (usize::from(at) + skipped, usize::from(from) + skipped);
            equal(cells(text, at), cells(earlier, from)).trailing_ones() as usize
        };
        let mut length = common(0);
        if length == WIDTH {
            for skipped in (WIDTH..LONGEST).step_by(WIDTH) {
                length += common(skipped);
                if length < skipped + WIDTH {
                    break;
                }
            }
        }
        *token = Token {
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

/// A bit for each pair of bytes, the first in the lowest place.
#[inline(always)]
fn equal(a: [u8; WIDTH], b: [u8; WIDTH]) -> u32 {
    let (a, b): (i8x16, i8x16) = (bytemuck::cast(a), bytemuck::cast(b));
    a.cmp_eq(b).move_mask() as u32
}
