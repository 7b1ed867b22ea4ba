//! A map's values as they are stored: rounded, counted, and averaged into overviews.

use std::collections::BTreeMap;

use crate::domain::{TILE, Tile};
use crate::simd::LANES;

pub const NODATA: f32 = -9999.0;
/// Of a float's 23 bits of mantissa. Rounding to the other ten is at most 2⁻¹¹ off, or 0.049%.
pub const DROPPED_BITS: u32 = 13;
/// An overview at half the size would add a quarter to every write, and spare a reader little.
const FIRST_FACTOR: usize = 4;
/// The side of an overview's blocks. Small ones keep the land between two towns out of them too, but
/// each needs codes of its own.
pub const SMALL: usize = TILE / 2;
/// The side of one of the raster's blocks, in the first overview.
const SHRUNK: usize = TILE / FIRST_FACTOR;

#[inline(always)]
pub fn round(values: &mut [f32]) {
    for value in values {
        *value = rounded(*value);
    }
}

#[inline(always)]
fn rounded(value: f32) -> f32 {
    // Not NaN; nor a number so small that it has too few bits, or so large that it would overflow.
    let is_usual = (f32::MIN_POSITIVE..1e38).contains(&value.abs());
    // A choice between two results would be compiled to masked stores, which are slow on AMD's processors.
    let dropped = u32::from(is_usual).wrapping_neg() >> (32 - DROPPED_BITS);
    f32::from_bits(value.to_bits().wrapping_add(dropped - dropped / 2) & !dropped)
}

/// GDAL's band statistics, exact, so that QGIS neither estimates them nor writes a side file.
#[derive(Default)]
pub struct Statistics {
    /// Sums are taken about the first value, so that a nearly flat map loses no digits.
    first: Option<f32>,
    ends: Option<(f32, f32)>,
    count: usize,
    sum: f64,
    squares: f64,
}

impl Statistics {
    /// Says whether any of the `values` is NaN. Those are left out.
    #[inline(always)]
    pub fn add(&mut self, values: &[f32]) -> bool {
        let has_gaps = !self.add_unless_gaps(values);
        if has_gaps {
            let kept = values.iter().copied().filter(|value| !value.is_nan());
            self.add_unless_gaps(&Vec::from_iter(kept));
        }
        has_gaps
    }

    /// Says whether it added them.
    #[inline(always)]
    fn add_unless_gaps(&mut self, values: &[f32]) -> bool {
        let Some(&own_first) = values.first() else {
            return true;
        };
        let first = self.first.unwrap_or(own_first);

        // In a fixed number of lanes, which vectorises and still sums alike on every processor.
        let (whole, rest) = values.as_chunks::<LANES>();
        let mut last = [first; LANES];
        last[..rest.len()].copy_from_slice(rest);
        let (mut least, mut most, mut sums, mut squares) =
            ([first; LANES], [first; LANES], [0.0; LANES], [0.0; LANES]);
        for chunks in [whole, &[last]] {
            for chunk in chunks {
                for lane in 0..LANES {
                    let (value, offset) = (chunk[lane], f64::from(chunk[lane]) - f64::from(first));
                    let (low, high) = (least[lane], most[lane]);
                    least[lane] = if value < low { value } else { low };
                    most[lane] = if value > high { value } else { high };
                    sums[lane] += offset;
                    squares[lane] += offset * offset;
                }
            }
        }
        if sums.iter().any(|sum| sum.is_nan()) && values.iter().any(|value| value.is_nan()) {
            return false;
        }
        self.first = Some(first);
        let (low, high) = self.ends.unwrap_or((first, first));
        self.ends = Some((
            least.into_iter().fold(low, f32::min),
            most.into_iter().fold(high, f32::max),
        ));
        self.count += values.len();
        self.sum += sums.iter().sum::<f64>();
        self.squares += squares.iter().sum::<f64>();
        true
    }

    /// By GDAL's names, for a raster of so many `cells`.
    pub fn named(&self, cells: f64) -> Option<[(&'static str, f64); 5]> {
        let ((least, most), count) = (self.ends?, self.count as f64);
        let offset = self.sum / count;
        let variance = self.squares / count - offset * offset;
        Some([
            ("MINIMUM", least.into()),
            ("MAXIMUM", most.into()),
            ("MEAN", f64::from(self.first?) + offset),
            ("STDDEV", variance.max(0.0).sqrt()),
            ("VALID_PERCENT", 100.0 * count / cells),
        ])
    }
}

/// Lays a tile's mapped cells out as a whole block. NaN becomes nodata.
#[inline(always)]
pub fn lay_out(tile: &Tile, mut values: &[f32], block: &mut [f32]) {
    if values.len() < block.len() {
        block.fill(NODATA);
    }
    for (row, columns) in tile.spans() {
        let (own, rest) = values.split_at(columns.len());
        let cells = &mut block[row * TILE..][columns];
        for (cell, &value) in cells.iter_mut().zip(own) {
            *cell = if value.is_nan() { NODATA } else { value };
        }
        values = rest;
    }
}

/// One overview: for each of its blocks with a mapped cell, each pixel's sum and count of cells.
#[derive(Default)]
pub struct Overview(BTreeMap<(usize, usize), [Vec<f32>; 2]>);

impl Overview {
    /// The factors for a raster whose longer side has so many cells.
    pub fn factors(side: usize) -> Vec<usize> {
        let factors = std::iter::successors(Some(FIRST_FACTOR), |factor| Some(2 * factor));
        let useful = factors.take_while(|&factor| side > 2 * TILE && side > TILE * factor / 2);
        useful.collect()
    }

    fn block(&mut self, at: (usize, usize)) -> &mut [Vec<f32>; 2] {
        self.0
            .entry(at)
            .or_insert_with(|| [vec![0.0; SMALL * SMALL], vec![0.0; SMALL * SMALL]])
    }

    /// Adds one of the raster's blocks to the first overview.
    #[inline(always)]
    pub fn add(&mut self, (row, column): (usize, usize), block: &[f32]) {
        let (top, left) = (row * SHRUNK, column * SHRUNK);
        let totals = self.block((top / SMALL, left / SMALL));
        let corner = top % SMALL * SMALL + left % SMALL;
        for (small_row, rows) in block.chunks_exact(FIRST_FACTOR * TILE).enumerate() {
            let (mut sums, mut counts) = ([0.0; TILE], [0.0; TILE]);
            for cells in rows.chunks_exact(TILE) {
                for ((sum, count), &cell) in sums.iter_mut().zip(&mut counts).zip(cells) {
                    *sum += if cell == NODATA { 0.0 } else { cell };
                    *count += if cell == NODATA { 0.0 } else { 1.0 };
                }
            }
            for (totals, columns) in totals.iter_mut().zip([&sums, &counts]) {
                let pixels = totals[corner + small_row * SMALL..][..SHRUNK].iter_mut();
                for (pixel, [a, b, c, d]) in pixels.zip(columns.as_chunks::<FIRST_FACTOR>().0) {
                    *pixel = (a + b) + (c + d);
                }
            }
        }
    }

    pub fn halved(&self) -> Self {
        let mut next = Self::default();
        for (&(row, column), fine) in &self.0 {
            let corner = (row % 2 * SMALL + column % 2) * SMALL / 2;
            for (coarse, fine) in next.block((row / 2, column / 2)).iter_mut().zip(fine) {
                let outs = coarse[corner..].chunks_mut(SMALL);
                for (out, rows) in outs.zip(fine.chunks_exact(2 * SMALL)) {
                    let (upper, lower) = rows.as_chunks::<2>().0.split_at(SMALL / 2);
                    for ((pixel, [a, b]), [c, d]) in out.iter_mut().zip(upper).zip(lower) {
                        *pixel = (a + b) + (c + d);
                    }
                }
            }
        }
        next
    }

    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.keys().copied()
    }

    /// The means of the mapped cells in each pixel of the block `at` one of those places.
    #[inline(always)]
    pub fn means(&self, at: (usize, usize), is_rounded: bool, means: &mut [f32]) {
        let [sums, counts] = &self.0[&at];
        for ((mean, sum), count) in means.iter_mut().zip(sums).zip(counts) {
            let exact = sum / count;
            let stored = if is_rounded { rounded(exact) } else { exact };
            *mean = if stored.is_nan() { NODATA } else { stored };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_within_a_twentieth_of_a_percent_and_keeps_zero_and_gaps() {
        let exact: Vec<f32> = (0..200_000)
            .map(|n| (n as f32 / 1999.0 - 95.0).exp())
            .collect();
        let mut stored = exact.clone();
        round(&mut stored);
        let worst = exact
            .iter()
            .zip(&stored)
            .map(|(a, b)| ((a - b) / a).abs())
            .fold(0.0, f32::max);
        assert!((4e-4..5e-4).contains(&worst), "{worst}");
        let mut special = [0.0, f32::NAN, f32::MAX];
        round(&mut special);
        assert!(special[0] == 0.0 && special[1].is_nan() && special[2] == f32::MAX);
    }

    #[test]
    fn statistics_skip_gaps_and_span_tiles() {
        let mut statistics = Statistics::default();
        statistics.add(&[f32::NAN; 3]);
        assert!(statistics.named(8.0).is_none());
        assert!(statistics.add(&[4.0, f32::NAN, 2.0]));
        assert!(!statistics.add(&[4.0, 4.0, 5.0, 5.0, 7.0, 9.0]));
        assert_eq!(
            statistics.named(16.0).unwrap().map(|(_, value)| value),
            [2.0, 9.0, 5.0, 2.0, 50.0]
        );
    }
}
