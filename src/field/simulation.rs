//! Observations drawn from the model. Each term is drawn once at a variance of 1, so that the same random
//! numbers serve for any variances.

use ndarray::{Array1, Array2};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::covariance::{ByTime, Covariance};
use super::scales::{SCALES, Scales};
use super::table::{row, rows_mut};
use crate::stats;

pub struct Simulation {
    /// For each scale, tables of traps by weeks. A part that is constant has one column.
    terms: Vec<ByTime<Array2<f32>>>,
    noise: Array2<f64>,
}

impl Simulation {
    pub fn new(
        scales: &Scales,
        precisions: &Array2<f64>,
        covariance: &Covariance,
        seed: u64,
    ) -> Self {
        let mut random = stats::random(seed, "variance components");
        let mut normal = move || random.sample::<f64, _>(StandardNormal);
        let (traps, weeks) = precisions.dim();
        let noise =
            precisions.mapv(|precision| stats::ratio(normal(), precision.sqrt()).unwrap_or(0.0));
        let term = |scale: usize| {
            let parts = [(1, 0.0), (weeks, covariance.persistence), (weeks, 0.0)];
            ByTime::from_array(parts.map(|(weeks, persistence)| {
                let (mut table, mut levels) = (Array2::zeros((traps, weeks)), Array1::zeros(traps));
                for (week, mut column) in table.columns_mut().into_iter().enumerate() {
                    let kept: f64 = if week == 0 { 0.0 } else { persistence };
                    levels = kept * &levels
                        + (1.0 - kept * kept).sqrt() * scales.draw(scale, &mut normal);
                    column.zip_mut_with(&levels, |cell, &level| *cell = level as f32);
                }
                table
            }))
        };
        let terms = (0..SCALES).map(term).collect();
        Self { terms, noise }
    }

    pub fn values(&self, covariance: &Covariance) -> Array2<f64> {
        let mut values = self.noise.clone();
        for (draw, variances) in self.terms.iter().zip(covariance.variances) {
            let sd = variances.zip(variances, |variance, _| variance.sqrt());
            for (trap, values) in rows_mut(&mut values).enumerate() {
                let lasting = sd.lasting * f64::from(draw.lasting[[trap, 0]]);
                let moving = row(&draw.passing, trap).iter().zip(row(&draw.weekly, trap));
                for (value, (&passing, &weekly)) in values.iter_mut().zip(moving) {
                    *value +=
                        lasting + sd.passing * f64::from(passing) + sd.weekly * f64::from(weekly);
                }
            }
        }
        values
    }
}
