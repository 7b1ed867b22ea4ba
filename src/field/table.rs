//! A table of traps by weeks as plain slices. The rows are short, and `ndarray`'s own loops over them take
//! several times as long. Every table here is in row-major order; any other would seem empty.

use ndarray::Array2;

use crate::simd::{LANES, vectorised};

pub type Lanes = [f32; LANES];

pub fn cells(table: &Array2<f64>) -> &[f64] {
    debug_assert!(table.is_standard_layout());
    table.as_slice().unwrap_or_default()
}

pub fn cells_mut(table: &mut Array2<f64>) -> &mut [f64] {
    debug_assert!(table.is_standard_layout());
    table.as_slice_mut().unwrap_or_default()
}

pub fn rows(table: &Array2<f64>) -> std::slice::ChunksExact<'_, f64> {
    cells(table).chunks_exact(table.ncols().max(1))
}

pub fn rows_mut(table: &mut Array2<f64>) -> std::slice::ChunksExactMut<'_, f64> {
    let weeks = table.ncols().max(1);
    cells_mut(table).chunks_exact_mut(weeks)
}

pub fn row(table: &Array2<f64>, trap: usize) -> &[f64] {
    rows(table).nth(trap).unwrap_or_default()
}

pub fn row_mut(table: &mut Array2<f64>, trap: usize) -> &mut [f64] {
    rows_mut(table).nth(trap).unwrap_or_default()
}

/// Hands `work` the `inputs` a few weeks at a time, so that they stay in the processor's cache and fill its
/// vector instructions. What it leaves in its second argument is added to those weeks of `sums`.
pub fn in_lanes<const N: usize>(
    inputs: [&Array2<f64>; N],
    sums: &mut Array2<f64>,
    mut work: impl FnMut(&[Vec<Lanes>; N], &mut [Lanes]),
) {
    for first in (0..sums.ncols()).step_by(LANES) {
        let lanes_of = |row: &[f64]| {
            std::array::from_fn(|lane| row.get(first + lane).map_or(0.0, |&value| value as f32))
        };
        let (inputs, mut added) = (
            inputs.map(|table| rows(table).map(lanes_of).collect()),
            vec![[0.0; LANES]; sums.nrows()],
        );
        vectorised(
            #[inline(always)]
            || work(&inputs, &mut added),
        );
        for (row, added) in rows_mut(sums).zip(added) {
            row[first..]
                .iter_mut()
                .zip(added)
                .for_each(|(sum, added)| *sum += f64::from(added));
        }
    }
}
