//! Greedy LZ77 matching of whole cells.
//!
//! On a smooth, rounded map, neighbours differ by a few units of the last bit that is kept. Each such
//! difference is reduced to one byte, so that one comparison covers many cells and one hash several.

use std::hint::select_unpredictable;
use std::ops::Range;

use wide::{CmpEq, i8x16};

use super::symbols::{FURTHEST, LONGEST};

/// Positions are 16 bits wide, and so need no bounds check.
const MOST_CELLS: usize = 1 << 16;
/// Of half a block.
const MOST_TOKENS: usize = MOST_CELLS / 2;
const HASH_BITS: u32 = 12;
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
    tokens: Box<[[Token; MOST_TOKENS]; 2]>,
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
            tokens: Box::new([[Token::default(); _]; 2]),
        }
    }

    /// The tokens of each half of a block of rows. Most differences should end in `ZEROS` zero bits.
    #[inline(always)]
    pub fn tokens<const ZEROS: u32>(&mut self, differences: &[u32]) -> [&[Token]; 2] {
        let bytes = self.text.iter_mut().zip(self.earlier.iter_mut());
        for ((byte, earlier), &difference) in bytes.zip(differences) {
            let units = difference as i32 >> ZEROS;
            let is_small = (difference << (32 - ZEROS) == 0) & (-126..=127).contains(&units);
            *byte = if is_small { units as u8 } else { LARGE };
            *earlier = if is_small { units as u8 } else { LARGE + 1 };
        }
        // No match may run on past the end of its half.
        let (middle, end) = (differences.len() / 2, differences.len());
        (self.text[middle], self.text[end]) = (LARGE, LARGE);

        // Each token must wait for the one before it, so the two halves are matched in turns.
        let texts = [&*self.text, &*self.earlier];
        let (mut upper, mut lower) = (Recent::new(), Recent::new());
        let [of_upper, of_lower] = &mut *self.tokens;
        let (mut in_upper, mut in_lower, mut turns) = (0, middle, 0);
        while in_upper < middle && in_lower < end {
            in_upper += upper.token_at(in_upper, texts, &mut of_upper[turns % MOST_TOKENS]);
            in_lower += lower.token_at(in_lower, texts, &mut of_lower[turns % MOST_TOKENS]);
            turns += 1;
        }
        [
            upper.finish(in_upper..middle, texts, of_upper, turns),
            lower.finish(in_lower..end, texts, of_lower, turns),
        ]
    }
}

impl Recent {
    #[inline(always)]
    fn new() -> Self {
        Self {
            runs: [0; _],
            cells: [0; _],
        }
    }

    /// Adds the tokens of the `rest` of a half after its first `count`, and gives them all.
    #[inline(always)]
    fn finish<'a>(
        &mut self,
        mut rest: Range<usize>,
        texts: [&Text; 2],
        tokens: &'a mut [Token],
        mut count: usize,
    ) -> &'a [Token] {
        while !rest.is_empty() {
            rest.start += self.token_at(rest.start, texts, &mut tokens[count]);
            count += 1;
        }
        &tokens[..count]
    }

    /// Gives the number of cells that it covers. Its choices are made without branches, which the
    /// processor could not predict.
    #[inline(always)]
    fn token_at(&mut self, at: usize, [text, earlier]: [&Text; 2], token: &mut Token) -> usize {
        let at = at as u16;
        let next = u32::from_le_bytes(cells(text, at.into()));
        let hash = next.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS);
        let like = std::mem::replace(&mut self.runs[hash as usize], at);
        let same = std::mem::replace(&mut self.cells[usize::from(next as u8)], at);
        let is_near = |from: u16| usize::from(at.wrapping_sub(from).wrapping_sub(1)) < FURTHEST - 1;
        let first_two = u16::from_le_bytes(cells(earlier, like.into()));
        let from = select_unpredictable(is_near(like), like, same);
        let from = select_unpredictable(first_two == next as u16, from, same);

        let common = |skipped: usize| {
            let (at, from) = (usize::from(at) + skipped, usize::from(from) + skipped);
            let own = i8x16::from(cells(text, at).map(|byte| byte as i8));
            let other = i8x16::from(cells(earlier, from).map(|byte| byte as i8));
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
