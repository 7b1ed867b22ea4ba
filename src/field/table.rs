//! A table of traps by weeks as plain slices. The rows are short, and `ndarray`'s own loops over them take
//! several times as long. Every table here is in row-major order; any other would seem empty.

use ndarray::Array2;
use rayon::prelude::*;

fn cells<T>(table: &Array2<T>) -> &[T] {
    debug_assert!(table.is_standard_layout());
    table.as_slice().unwrap_or_default()
}

fn cells_mut(table: &mut Array2<f64>) -> &mut [f64] {
    debug_assert!(table.is_standard_layout());
    table.as_slice_mut().unwrap_or_default()
}

pub fn rows<T>(table: &Array2<T>) -> std::slice::ChunksExact<'_, T> {
    cells(table).chunks_exact(table.ncols().max(1))
}

pub fn rows_mut(table: &mut Array2<f64>) -> std::slice::ChunksExactMut<'_, f64> {
    let weeks = table.ncols().max(1);
    cells_mut(table).chunks_exact_mut(weeks)
}

pub fn row<T>(table: &Array2<T>, trap: usize) -> &[T] {
    rows(table).nth(trap).unwrap_or_default()
}

/// So many rows at a time.
pub fn par_rows_mut(table: &mut Array2<f64>, rows: usize) -> rayon::slice::ChunksMut<'_, f64> {
    let cells = rows * table.ncols().max(1);
    cells_mut(table).par_chunks_mut(cells)
}
