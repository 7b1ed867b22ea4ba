//! The quartic (biweight) kernel `K(d) = (1 − d²/r²)²` (Silverman 1986), and its sum over a tile.
//!
//! The sums use the processor's vector instructions, chosen at run time. No product is fused with a
//! sum and no sum runs across lanes, so every processor gives the same bits.

use std::ops::Range;

use geo_types::Coord;
use pulp::Simd;

use super::lattice::Lattice;
use crate::domain::{Reading, Survey, TILE, Window};
use crate::simd::{LANES, lanes, one_turn_at_a_time};

/// What one trap contributes to a surface.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub position: Coord,
    /// Per trap per week.
    pub eggs: f64,
    /// 1 for a trap that is as well known as the usual one.
    pub weight: f64,
    /// Its index in the survey.
    pub trap: usize,
}

impl Sample {
    pub fn of_week(survey: &Survey, week: usize) -> Vec<Self> {
        let sample = |reading: &Reading| Self {
            position: survey.traps[reading.trap].position,
            eggs: reading.weekly_eggs(),
            weight: 1.0,
            trap: reading.trap,
        };
        survey.readings_in(week).iter().map(sample).collect()
    }
}

/// `(1 - d²/r²)²` inside the radius, else 0.
#[inline(always)]
pub fn quartic(distance_squared: f64, radius_squared: f64) -> f64 {
    (1.0 - distance_squared / radius_squared).max(0.0).powi(2)
}

#[derive(Clone, Copy)]
pub struct Kernel {
    pub centre: Coord,
    pub radius_m: f64,
    pub weight: f32,
    /// The trap's value, already multiplied by its weight.
    pub value: f32,
    /// The level of the coarsest lattice on which it is still accurate.
    pub level: u32,
}

/// Sums of kernels: their weights, and their weights times a value.
pub struct KernelSums {
    pub weights: Lattice,
    pub values: Lattice,
}

impl KernelSums {
    /// On the lattice of `level`, which is no coarser than any kernel's. `kernels` go from the
    /// coarsest to the finest.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, window: Window, kernels: &[Kernel], level: u32) -> Self {
        let lattice = Lattice::new(
            window,
            kernels.first().map_or(level, |kernel| kernel.level),
            0.0,
        );
        let mut sums = Self {
            weights: lattice.clone(),
            values: lattice,
        };
        let mut squares = [[0.0; TILE]; 2];
        for alike in kernels.chunk_by(|a, b| a.level == b.level) {
            sums = sums.refined_to(alike[0].level);
            for kernel in alike {
                sums.add(simd, kernel, &mut squares);
            }
        }
        sums.refined_to(level)
    }

    #[inline(always)]
    fn refined_to(self, level: u32) -> Self {
        Self {
            weights: self.weights.refined_to(level),
            values: self.values.refined_to(level),
        }
    }

    /// `squares` is room for the squared distances of the rows, and of the columns.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, kernel: &Kernel, squares: &mut [[f32; TILE]; 2]) {
        let (lattice, step_m) = (&self.weights, self.weights.step_m());
        // In steps from the first node. Taken in f64, since f32 cannot tell metres apart at a UTM
        // northing.
        let (x, y) = (
            (kernel.centre.x - lattice.x(0)) / step_m,
            (lattice.y(0) - kernel.centre.y) / step_m,
        );
        let (radius, width) = (kernel.radius_m / step_m, lattice.width);
        let within = |centre: f64, nodes: usize| {
            ((centre - radius).ceil() as usize).min(nodes)
                ..((centre + radius + 1.0) as usize).min(nodes)
        };
        let (rows, columns) = (within(y, lattice.rows), within(x, lattice.columns));
        let lanes = S::F32_LANES;
        let vectors = columns.start / lanes..columns.end.div_ceil(lanes);

        let [of_rows, of_columns] = squares;
        let of_rows = squared_distances(rows.clone(), y, radius, of_rows);
        let columns = vectors.start * lanes..vectors.end * lanes;
        let (of_columns, _) = S::as_simd_f32s(squared_distances(columns, x, radius, of_columns));
        let [weight, value, zero, one] = [
            simd.splat_f32s(kernel.weight),
            simd.splat_f32s(kernel.value),
            simd.splat_f32s(0.0),
            simd.splat_f32s(1.0),
        ];
        let nodes = rows.start * width..rows.end * width;
        let (weights, _) = S::as_mut_simd_f32s(&mut self.weights.values_mut()[nodes.clone()]);
        let (values, _) = S::as_mut_simd_f32s(&mut self.values.values_mut()[nodes]);
        // Down the columns, since a row of a kernel has too few vectors for a quick loop.
        for (vector, &dx_squared) in vectors.zip(of_columns) {
            let (room, mut node) = (simd.sub_f32s(one, dx_squared), vector);
            for &dy_squared in of_rows {
                let inside = simd.max_f32s(simd.sub_f32s(room, simd.splat_f32s(dy_squared)), zero);
                let kernel = simd.mul_f32s(inside, inside);
                weights[node] = simd.add_f32s(weights[node], simd.mul_f32s(weight, kernel));
                values[node] = simd.add_f32s(values[node], simd.mul_f32s(value, kernel));
                node += width / lanes;
            }
        }
    }
}

/// From the `centre` to each of the `nodes`, in units of the `radius`.
#[inline(always)]
fn squared_distances(nodes: Range<usize>, centre: f64, radius: f64, room: &mut [f32]) -> &[f32] {
    let (centre, scale, first) = (centre as f32, radius.recip() as f32, nodes.start as i32);
    // To the end of a whole vector, which is quicker than stopping within one.
    let (vectors, _) = room[..nodes.len().next_multiple_of(LANES)].as_chunks_mut::<LANES>();
    for (index, vector) in vectors.iter_mut().enumerate() {
        one_turn_at_a_time();
        let first = first + (index * LANES) as i32;
        *vector = lanes(|n| (((first + n as i32) as f32 - centre) * scale).powi(2));
    }
    &room[..nodes.len()]
}
