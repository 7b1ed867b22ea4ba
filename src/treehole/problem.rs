//! Penalised least squares for the climate parameters: errors of `ln(catch + offset)`, and a lognormal
//! prior about the species' own values.

use nalgebra::{DMatrix, DVector};

use super::error_model::ErrorModel;
use crate::population::treehole::{Species, Unknowns};
use crate::stats::{self, least_squares, sum_of_squares};

/// The error variance is estimated from the errors, which depend on the fit, so the two alternate.
const ITERATIONS: usize = 3;
/// The solver's trial points for each parameter.
pub const PATIENCE: usize = 8;

/// Catches, in order, with the rain up to the last.
#[derive(Clone, Copy)]
pub struct Catches<'a> {
    pub rain_mm: &'a [f64],
    /// Indices into the rain.
    pub days: &'a [usize],
    pub adults: &'a [f64],
}

impl Catches<'_> {
    /// The adults of one hole on the days of the catches.
    pub fn modelled(&self, species: &Species) -> Vec<f64> {
        let days = self.days.last().map_or(0, |last| last + 1);
        let adults: Vec<f64> = species
            .simulate(&self.rain_mm[..days])
            .map(|state| state.adults())
            .collect();
        self.days.iter().map(|&day| adults[day]).collect()
    }
}

#[derive(Clone, Copy)]
pub struct PenalisedProblem<'a> {
    pub catches: Catches<'a>,
    pub unknowns: &'a Unknowns,
    pub error_model: ErrorModel,
    pub prior_sd: f64,
}

impl PenalisedProblem<'_> {
    /// At the given scale, or else the best.
    pub fn residuals(&self, species: &Species, scale: Option<f64>) -> Vec<f64> {
        let (catches, adults) = (self.catches.adults, self.catches.modelled(species));
        let scale = scale.unwrap_or_else(|| self.error_model.best_scale(catches, &adults));
        self.error_model.residuals(catches, &adults, scale)
    }

    /// In standard deviations of the prior.
    fn z_scores(&self, free: &[f64]) -> Vec<f64> {
        let pairs = self.unknowns.each.iter().zip(free);
        pairs
            .map(|(unknown, &free)| (unknown.value(free) / unknown.value(0.0)).ln() / self.prior_sd)
            .collect()
    }

    fn cost(&self, free: &[f64]) -> f64 {
        let residuals = self.residuals(&self.unknowns.species(free), None);
        self.error_model.cost(self.catches.adults, &residuals)
            + sum_of_squares(&self.z_scores(free))
    }

    /// −2 times the log marginal likelihood, by Laplace's approximation at a minimum: the cost there, plus
    /// the log determinant of the posterior's precision over the prior's.
    pub fn deviance(&self, free: &[f64]) -> Option<f64> {
        let residuals =
            |free: &[f64]| DVector::from(self.residuals(&self.unknowns.species(free), None));
        let (here, z_scores) = (residuals(free), self.z_scores(free));
        let slope = |index: usize| {
            let mut beside = free.to_vec();
            beside[index] += 1e-4;
            let step = self.z_scores(&beside)[index] - z_scores[index];
            (residuals(&beside) - &here) / step.max(1e-12)
        };
        let slopes = DMatrix::from_columns(&(0..free.len()).map(slope).collect::<Vec<_>>());
        let variance = (here.norm_squared() / here.len() as f64).max(1e-40);
        let precision_ratio = (slopes.tr_mul(&slopes) / variance
            + DMatrix::identity(free.len(), free.len()))
        .determinant();
        Some(self.cost(free) + precision_ratio.max(1.0).ln())
            .filter(|deviance| deviance.is_finite())
    }

    /// From the least cost, without those that overflow.
    pub fn ranked(&self, points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut costed: Vec<_> = points
            .into_iter()
            .map(|free| (self.cost(&free), free))
            .collect();
        costed.retain(|(cost, _)| cost.is_finite());
        costed.sort_by(|a, b| a.0.total_cmp(&b.0));
        costed.into_iter().map(|(_, free)| free).collect()
    }

    pub fn minimise(&self, mut free: Vec<f64>) -> Vec<f64> {
        let residuals = |free: &[f64]| self.residuals(&self.unknowns.species(free), None);
        for _ in 0..ITERATIONS {
            let residual_sd =
                (sum_of_squares(&residuals(&free)) / self.catches.days.len() as f64).sqrt();
            let penalised = |free: &[f64]| {
                let prior = self.z_scores(free).into_iter().map(|z| z * residual_sd);
                residuals(free).into_iter().chain(prior).collect()
            };
            free = least_squares::minimise(free, PATIENCE, penalised);
        }
        free
    }

    /// Rounded as a species file shows it, so that the file gives the very same curve.
    pub fn solution(&self, free: &[f64]) -> Option<(Species, f64)> {
        let mut species = self.unknowns.species(free);
        for unknown in &self.unknowns.each {
            let rounded = stats::significant(unknown.parameter.of(species), 6);
            unknown.parameter.set(&mut species, rounded);
        }
        let (catches, adults) = (self.catches.adults, self.catches.modelled(&species));
        let scale = self.error_model.unbiased(
            catches,
            &adults,
            self.error_model.best_scale(catches, &adults),
        );
        (scale > 0.0).then(|| (species, stats::significant(scale, 6)))
    }
}
