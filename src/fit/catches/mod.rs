//! The tree-hole model against catches of adults.

mod noise;
mod profile;
pub mod sensitivity;
#[cfg(test)]
mod tests;

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::solver::{self, squares};
use crate::domain::stats;
use crate::population::treehole::{Species, Unknowns};
use noise::Noise;
pub use profile::Estimate;

/// Standard deviations of the prior for a parameter's logarithm, about the species' own value. Two
/// years of catches leave ridges of equal fits, most of which predict a third year badly.
const PRIOR_WIDTHS: [f64; 4] = [1.2, 0.5, 0.25, 0.1];
const TRIALS: usize = 400;
/// The best trials, from which the solver starts, as well as from the species' own values.
const STARTS: usize = 7;
/// The noise is measured from the errors, which depend on the fit, so the two take turns.
const TURNS: usize = 3;
const PATIENCE: usize = 8;
/// In twice the logarithm of the evidence: odds of 150 to 1.
const DECISIVE: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Weighting {
    /// Errors may grow with the catch, as far as the catches show
    Auto,
    /// Plain least squares, as in the paper
    Equal,
}

/// Catches, in order, with the rain up to the last.
#[derive(Clone, Copy)]
pub struct Catches<'a> {
    pub rain_mm: &'a [f64],
    /// Indices into the rain.
    pub days: &'a [usize],
    pub adults: &'a [f64],
}

pub struct Fitted {
    pub species: Species,
    /// The catch for each adult of one hole.
    pub scale: f64,
    /// The climate parameters, and last the scale.
    pub estimates: Vec<Estimate>,
    /// The parameters that a bound has stopped.
    pub bounded: Vec<&'static str>,
    /// Whether the errors run in longer streaks than chance makes.
    pub has_streaks: bool,
    /// The known species with the other kind of eggs, if it explains the catches far better.
    pub better: Option<&'static str>,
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

/// With fewer, the noise cannot be told from the fit.
pub fn fewest(species: Species) -> usize {
    Unknowns::of(species).each.len() + 4
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    catches: Catches<'a>,
    unknowns: &'a Unknowns,
    noise: Noise,
    prior_width: f64,
}

/// `None` when no parameters give adults on the days of the catches.
pub fn fit(species: Species, catches: Catches, weighting: Weighting) -> Option<Fitted> {
    let unknowns = Unknowns::of(species);
    let (surprise, problem, minima) = search(&unknowns, catches, weighting)?;
    let rival = Species::KNOWN
        .into_iter()
        .find(|(_, other)| other.needs_drying != species.needs_drying);
    let is_better = |(_, other): &(&str, Species)| {
        search(&Unknowns::of(*other), catches, weighting)
            .is_some_and(|found| found.0 + DECISIVE < surprise)
    };
    let better = rival.filter(is_better).map(|(name, _)| name);
    let (species, scale) = problem.solution(&minima[0])?;
    let stopped = unknowns
        .each
        .iter()
        .filter(|unknown| unknown.is_on_a_bound(unknown.parameter.of(species)));
    let bounded: Vec<_> = stopped.map(|unknown| unknown.parameter.name).collect();
    let errors = problem.errors(&species, None);
    let persistence =
        errors.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / squares(&errors);
    // Catches without noise leave only the solver's own, smooth error.
    let size = squares(&problem.errors(&species, Some(0.0)));
    let has_streaks =
        persistence > 1.645 / (errors.len() as f64).sqrt() && squares(&errors) > 1e-6 * size;
    let mut estimates = profile::estimates(&problem, &minima, species, scale);
    // An interval takes the model for right, and the search for free.
    if has_streaks || better.is_some() || !bounded.is_empty() {
        estimates.iter_mut().for_each(|estimate| {
            (estimate.low, estimate.high, estimate.is_pinned) = (None, None, false)
        });
    }
    Some(Fitted {
        species,
        scale,
        estimates,
        bounded,
        has_streaks,
        better,
    })
}

/// The least surprise, the noise and prior that give it, and the minima found: first the best under them.
fn search<'a>(
    unknowns: &'a Unknowns,
    catches: Catches<'a>,
    weighting: Weighting,
) -> Option<(f64, Problem<'a>, Vec<Vec<f64>>)> {
    // The starts are part of the method, not a source of chance.
    let random = &mut stats::random(0, "starts");
    let trial = |number: usize| -> Vec<f64> {
        let spread = 0.2 + 1.3 * number as f64 / TRIALS as f64;
        unknowns
            .each
            .iter()
            .map(|_| spread * random.sample::<f64, _>(StandardNormal))
            .collect()
    };
    let trials: Vec<Vec<f64>> = (0..TRIALS).map(trial).collect();
    let noises = match weighting {
        Weighting::Auto => Noise::candidates(catches.adults),
        Weighting::Equal => vec![Noise::equal(catches.adults)],
    };
    let solve = |noise| {
        let mut problem = Problem {
            catches,
            unknowns,
            noise,
            prior_width: PRIOR_WIDTHS[0],
        };
        let mut starts = problem.ranked(trials.clone());
        starts.truncate(STARTS);
        let (mut solved, mut widest) = (Vec::new(), None);
        for width in PRIOR_WIDTHS {
            problem.prior_width = width;
            starts.push(vec![0.0; unknowns.each.len()]);
            let mut minima = problem.ranked(
                starts
                    .into_par_iter()
                    .map(|start| problem.descend(start))
                    .collect(),
            );
            // A narrower prior goes on from the best that the wider one found.
            starts = minima.iter().take(2).cloned().collect();
            match &widest {
                None => widest = Some(minima.clone()),
                Some(others) => minima.extend_from_slice(others),
            }
            solved.extend(
                minima
                    .first()
                    .and_then(|best| problem.surprise(best))
                    .map(|surprise| (surprise, problem, minima)),
            );
        }
        solved
    };
    let solved: Vec<_> = noises.into_par_iter().flat_map_iter(solve).collect();
    solved.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}

impl Problem<'_> {
    /// At the given scale, or else the best.
    fn errors(&self, species: &Species, scale: Option<f64>) -> Vec<f64> {
        let (catches, adults) = (self.catches.adults, self.catches.modelled(species));
        let scale = scale.unwrap_or_else(|| self.noise.best_scale(catches, &adults));
        self.noise.errors(catches, &adults, scale)
    }

    /// In standard deviations of the prior.
    fn departures(&self, free: &[f64]) -> Vec<f64> {
        let pairs = self.unknowns.each.iter().zip(free);
        pairs
            .map(|(unknown, &free)| {
                (unknown.value(free) / unknown.value(0.0)).ln() / self.prior_width
            })
            .collect()
    }

    fn cost(&self, free: &[f64]) -> f64 {
        let errors = self.errors(&self.unknowns.species(free), None);
        self.noise.cost(self.catches.adults, &errors) + squares(&self.departures(free))
    }

    /// The cost at a minimum, plus what it pays for each direction that the catches narrow: twice the
    /// negative logarithm of the evidence, by Laplace's approximation.
    fn surprise(&self, free: &[f64]) -> Option<f64> {
        let errors = |free: &[f64]| DVector::from(self.errors(&self.unknowns.species(free), None));
        let (here, departures) = (errors(free), self.departures(free));
        let slope = |index: usize| {
            let mut beside = free.to_vec();
            beside[index] += 1e-4;
            let step = self.departures(&beside)[index] - departures[index];
            (errors(&beside) - &here) / step.max(1e-12)
        };
        let slopes = DMatrix::from_columns(&(0..free.len()).map(slope).collect::<Vec<_>>());
        let variance = (here.norm_squared() / here.len() as f64).max(1e-40);
        let narrowing = (slopes.tr_mul(&slopes) / variance
            + DMatrix::identity(free.len(), free.len()))
        .determinant();
        Some(self.cost(free) + narrowing.max(1.0).ln()).filter(|surprise| surprise.is_finite())
    }

    /// From the least cost, without those that overflow.
    fn ranked(&self, points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut costed: Vec<_> = points
            .into_iter()
            .map(|free| (self.cost(&free), free))
            .collect();
        costed.retain(|(cost, _)| cost.is_finite());
        costed.sort_by(|a, b| a.0.total_cmp(&b.0));
        costed.into_iter().map(|(_, free)| free).collect()
    }

    fn descend(&self, mut free: Vec<f64>) -> Vec<f64> {
        let errors = |free: &[f64]| self.errors(&self.unknowns.species(free), None);
        for _ in 0..TURNS {
            let spread = (squares(&errors(&free)) / self.catches.days.len() as f64).sqrt();
            let residuals = |free: &[f64]| {
                let prior = self
                    .departures(free)
                    .into_iter()
                    .map(|departure| departure * spread);
                errors(free).into_iter().chain(prior).collect()
            };
            free = solver::minimise(free, PATIENCE, residuals);
        }
        free
    }

    /// Rounded as a species file shows it, so that the file gives the very same curve.
    fn solution(&self, free: &[f64]) -> Option<(Species, f64)> {
        let mut species = self.unknowns.species(free);
        for unknown in &self.unknowns.each {
            let rounded = stats::significant(unknown.parameter.of(species), 6);
            unknown.parameter.set(&mut species, rounded);
        }
        let (catches, adults) = (self.catches.adults, self.catches.modelled(&species));
        let scale = self
            .noise
            .unbiased(catches, &adults, self.noise.best_scale(catches, &adults));
        (scale > 0.0).then(|| (species, stats::significant(scale, 6)))
    }
}
