//! The quartic (biweight) kernel `K(d) = (1 − d²/r²)²` (Silverman 1986), and its sum over a tile.
//!
//! The sums use the processor's vector instructions, chosen at run time. No product is fused with a
//! sum and no sum runs across lanes, so every processor gives the same bits.

use geo_types::Coord;
use pulp::Simd;

use super::lattice::Lattice;
use crate::domain::{Reading, Survey, Window};
use crate::simd::LANES;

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
        let mut dx_squared = Vec::new();
        for kernel in kernels {
            sums = sums.refined_to(kernel.level);
            sums.add(simd, kernel, &mut dx_squared);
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

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, kernel: &Kernel, dx_squared: &mut Vec<f32>) {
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
        let columns = columns.start / LANES * LANES..columns.end.next_multiple_of(LANES);

        let squared = |node: usize, centre: f64| ((node as f64 - centre) / radius).powi(2) as f32;
        dx_squared.clear();
        dx_squared.extend(columns.clone().map(|column| squared(column, x)));
        let (dx_squared, _) = S::as_simd_f32s(dx_squared);
        let (weight, value, zero) = (
            simd.splat_f32s(kernel.weight),
            simd.splat_f32s(kernel.value),
            simd.splat_f32s(0.0),
        );
        for row in rows {
            let room = simd.splat_f32s(1.0 - squared(row, y));
            let nodes = row * width + columns.start..row * width + columns.end;
            let (weights, _) = S::as_mut_simd_f32s(&mut self.weights.values[nodes.clone()]);
            let (values, _) = S::as_mut_simd_f32s(&mut self.values.values[nodes]);
            for ((weights, values), &dx_squared) in weights.iter_mut().zip(values).zip(dx_squared) {
                let inside = simd.max_f32s(simd.sub_f32s(room, dx_squared), zero);
                let kernel = simd.mul_f32s(inside, inside);
                *weights = simd.add_f32s(*weights, simd.mul_f32s(weight, kernel));
                *values = simd.add_f32s(*values, simd.mul_f32s(value, kernel));
            }
        }
    }
}
