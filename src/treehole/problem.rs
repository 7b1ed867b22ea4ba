//! Penalised least squares for the climate parameters θ: the posterior mode under normal residuals of
//! `ln(catch + offset)` and a lognormal prior about the species' own values θ₀. It minimises
//! `n · ln RSS + Σ (ln(θ / θ₀) / prior_sd)²`, where RSS is the residual sum of squares.

use nalgebra::{DMatrix, DVector};

use super::error_model::ErrorModel;
use crate::population::treehole::{Species, Unknowns};
use crate::stats::{self, least_squares, sum_of_squares};

/// The residual variance weighs the prior and depends on the fit, so the two are updated in turn.
const ITERATIONS: usize = 3;
/// The solver's trial points for each parameter.
pub const PATIENCE: usize = 8;
/// The finite-difference step of the Jacobian, and a floor for it where a bound makes it vanish.
const STEP: f64 = 1e-4;
const LEAST_STEP: f64 = 1e-12;
/// Keeps a perfect fit from dividing by zero.
const LEAST_VARIANCE: f64 = 1e-40;
/// The significant digits of a fitted value in a species file.
const DIGITS: usize = 6;

/// Catches, in order, with the rain up to the last.
#[derive(Clone, Copy)]
pub struct Catches<'a> {
    pub rain_mm: &'a [f64],
    /// Indices into the rain.
    pub days: &'a [usize],
    pub adults: &'a [f64],
}

impl Catches<'_> {
    /// The first `count` catches, and the others.
    pub fn split_at(self, count: usize) -> [Self; 2] {
        [0..count, count..self.days.len()].map(|part| Self {
            days: &self.days[part.clone()],
            adults: &self.adults[part],
            ..self
        })
    }

    /// The adults of one hole on the days of the catches.
    pub fn modelled(&self, species: &Species) -> Vec<f64> {
        let days = self.days.last().map_or(0, |last| last + 1);
        let states = species.simulate(&self.rain_mm[..days]);
        let adults: Vec<f64> = states.map(|state| state.adults()).collect();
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
    /// The residuals at the given scale, or else at the best one.
    pub fn residuals(&self, species: &Species, scale: Option<f64>) -> Vec<f64> {
        let (catches, adults) = (self.catches.adults, self.catches.modelled(species));
        let scale = scale.unwrap_or_else(|| self.error_model.best_scale(catches, &adults));
        self.error_model.residuals(catches, &adults, scale)
    }

    /// `free` has the parameters on the solver's unbounded scale; see [`Unknowns`].
    fn residuals_at(&self, free: &[f64]) -> Vec<f64> {
        self.residuals(&self.unknowns.species(free), None)
    }

    /// How far each parameter is from the species' own value, in standard deviations of the prior.
    fn z_scores(&self, free: &[f64]) -> Vec<f64> {
        let pairs = self.unknowns.each.iter().zip(free);
        let ratios = pairs.map(|(unknown, &free)| unknown.value(free) / unknown.value(0.0));
        ratios.map(|ratio| ratio.ln() / self.prior_sd).collect()
    }

    fn cost(&self, free: &[f64]) -> f64 {
        let residuals = self.residuals_at(free);
        let penalty = sum_of_squares(&self.z_scores(free));
        self.error_model.cost(self.catches.adults, &residuals) + penalty
    }

    /// −2 times the log marginal likelihood, by Laplace's approximation at a minimum: the cost there, plus
    /// the log determinant of the posterior's precision over the prior's.
    pub fn deviance(&self, free: &[f64]) -> Option<f64> {
        let residuals = |free: &[f64]| DVector::from(self.residuals_at(free));
        let (here, z_scores) = (residuals(free), self.z_scores(free));
        let slope = |index: usize| {
            let mut beside = free.to_vec();
            beside[index] += STEP;
            let step = self.z_scores(&beside)[index] - z_scores[index];
            (residuals(&beside) - &here) / step.max(LEAST_STEP)
        };
        let slopes = DMatrix::from_columns(&(0..free.len()).map(slope).collect::<Vec<_>>());
        let variance = (here.norm_squared() / here.len() as f64).max(LEAST_VARIANCE);
        let prior = DMatrix::identity(free.len(), free.len());
        let precision_ratio = (slopes.tr_mul(&slopes) / variance + prior).determinant();
        let deviance = self.cost(free) + precision_ratio.max(1.0).ln();
        deviance.is_finite().then_some(deviance)
    }

    /// The points in order of rising cost, without those whose population overflows.
    pub fn ranked(&self, points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut costed = Vec::from_iter(points.into_iter().map(|free| (self.cost(&free), free)));
        costed.retain(|(cost, _)| cost.is_finite());
        costed.sort_by(|a, b| a.0.total_cmp(&b.0));
        costed.into_iter().map(|(_, free)| free).collect()
    }

    pub fn minimise(&self, mut free: Vec<f64>) -> Vec<f64> {
        for _ in 0..ITERATIONS {
            let rss = sum_of_squares(&self.residuals_at(&free));
            let residual_sd = (rss / self.catches.days.len() as f64).sqrt();
            let penalised = |free: &[f64]| {
                let prior = self.z_scores(free).into_iter().map(|z| z * residual_sd);
                self.residuals_at(free).into_iter().chain(prior).collect()
            };
            free = least_squares::minimise(free, PATIENCE, penalised);
        }
        free
    }

    /// The species and its scale, rounded as a species file has them, so that the file gives the same curve.
    pub fn solution(&self, free: &[f64]) -> Option<(Species, f64)> {
        let mut species = self.unknowns.species(free);
        for unknown in &self.unknowns.each {
            let rounded = stats::significant(unknown.parameter.of(species), DIGITS);
            unknown.parameter.set(&mut species, rounded);
        }
        let (catches, adults) = (self.catches.adults, self.catches.modelled(&species));
        let biased = self.error_model.best_scale(catches, &adults);
        let scale = self.error_model.unbiased(catches, &adults, biased);
        (scale > 0.0).then(|| (species, stats::significant(scale, DIGITS)))
    }
}
