//! A table of traps by weeks in single precision, laid out for vector instructions: each element holds
//! one week of a group of traps, so that a recursion over weeks serves the whole group at once.

use ndarray::Array2;
use rayon::prelude::*;

use super::table::{rows, rows_mut};
use crate::simd::{LANES, Lanes, Vectors, lanes, one_turn_at_a_time, vectorised};
use crate::stats::Vector;

/// Smaller parts of a table are not worth handing to another thread.
const FEWEST_VECTORS: usize = 1024;

#[derive(Clone)]
pub struct Packed {
    /// Group after group. Traps and weeks are both padded with zeros to a multiple of `LANES`.
    vectors: Vectors,
    pub traps: usize,
    pub weeks: usize,
}

#[inline(always)]
pub fn transposed(square: &[Lanes; LANES]) -> [Lanes; LANES] {
    let mut turned = [[0.0; LANES]; LANES];
    for (row, values) in square.iter().enumerate() {
        for (column, &value) in values.iter().enumerate() {
            turned[column][row] = value;
        }
    }
    turned
}

/// One value for each trap, in their groups.
pub fn in_groups(values: impl IntoIterator<Item = f64>) -> Vec<Lanes> {
    let values = Vec::from_iter(values);
    let group = |values: &[f64]| lanes(|lane| values.get(lane).map_or(0.0, |&value| value as f32));
    values.chunks(LANES).map(group).collect()
}

impl Packed {
    pub fn zeros(traps: usize, weeks: usize) -> Self {
        let vectors = traps.div_ceil(LANES) * weeks.max(1).next_multiple_of(LANES);
        Self {
            vectors: Vectors::zeros(vectors),
            traps,
            weeks,
        }
    }

    pub fn of(table: &Array2<f64>) -> Self {
        let mut packed = Self::zeros(table.nrows(), table.ncols());
        let width = packed.width();
        for (trap, row) in rows(table).enumerate() {
            for (vector, &value) in packed.vectors[trap / LANES * width..].iter_mut().zip(row) {
                vector[trap % LANES] = value as f32;
            }
        }
        packed
    }

    pub fn unpacked(self) -> Array2<f64> {
        let mut table = Array2::zeros((self.traps, self.weeks));
        for (trap, row) in rows_mut(&mut table).enumerate() {
            for (value, vector) in row.iter_mut().zip(self.group(trap / LANES)) {
                *value = vector[trap % LANES].into();
            }
        }
        table
    }

    fn width(&self) -> usize {
        self.weeks.max(1).next_multiple_of(LANES)
    }

    #[inline(always)]
    pub fn group(&self, group: usize) -> &[Lanes] {
        &self.vectors[group * self.width()..][..self.weeks]
    }

    /// Each group's weeks, with its index.
    pub fn groups_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Lanes])> {
        let (width, weeks) = (self.width(), self.weeks);
        let groups = self.vectors.par_chunks_exact_mut(width);
        let groups = groups.with_min_len(FEWEST_VECTORS.div_ceil(width));
        groups.map(move |group| &mut group[..weeks]).enumerate()
    }

    /// The sum of all lanes of what `work` returns for each group, in an order that threads cannot change.
    pub fn sum_over_groups(&mut self, work: impl Fn(usize, &mut [Lanes]) -> Lanes + Sync) -> f64 {
        let of_group = |(group, weeks): (usize, &mut [Lanes])| {
            vectorised(
                #[inline(always)]
                || work(group, weeks),
            )
        };
        let parts: Vec<Lanes> = self.groups_mut().map(of_group).collect();
        parts.as_flattened().iter().copied().map(f64::from).sum()
    }

    /// How many blocks of `LANES` weeks it has.
    pub fn blocks(&self) -> usize {
        self.width() / LANES
    }

    /// Room for a vector for each trap, and for each that pads the last group.
    pub fn by_trap(&self) -> Vectors {
        Vectors::zeros(self.traps.next_multiple_of(LANES))
    }

    /// Each trap's weeks of one block.
    #[inline(always)]
    pub fn block(&self, block: usize) -> Vectors {
        let (squares, mut by_trap) = (self.vectors.as_chunks::<LANES>().0, self.by_trap());
        let squares = squares.iter().skip(block).step_by(self.blocks());
        for (group, square) in by_trap.as_chunks_mut().0.iter_mut().zip(squares) {
            *group = transposed(square);
        }
        by_trap
    }
}

impl Vector for Packed {
    fn combine(&mut self, kept: f64, other: &Self, added: f64) {
        let (kept, added) = (kept as f32, added as f32);
        self.groups_mut().for_each(|(group, own)| {
            for (own, other) in own.iter_mut().zip(other.group(group)) {
                one_turn_at_a_time();
                *own = lanes(|n| kept * own[n] + added * other[n]);
            }
        });
    }
}
