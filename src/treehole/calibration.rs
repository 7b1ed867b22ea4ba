//! Fits the tree-hole model to catches of adults, by empirical Bayes: the width of the prior and the
//! error model are those with the greatest marginal likelihood. Each fit has many starts.

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::error_model::ErrorModel;
use super::problem::{Catches, PenalisedProblem};
use super::profile::{self, ParameterEstimate};
use crate::population::treehole::{Species, Unknowns};
use crate::stats::{self, Z_90, sum_of_squares};

/// Standard deviations of the prior for a parameter's logarithm, about the species' own value. Two
/// years of catches leave ridges of equal fits, most of which predict a third year badly.
const PRIOR_SDS: [f64; 4] = [1.2, 0.5, 0.25, 0.1];
/// Random points that are tried, with standard deviations that grow from the first value by the second.
const TRIALS: usize = 400;
const TRIAL_SD: (f64, f64) = (0.2, 1.3);
/// The best trials, from which the solver starts, as well as from the species' own values.
const STARTS: usize = 7;

/// A difference in deviance that is a Bayes factor of about 150.
const DECISIVE: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weighting {
    /// Errors may grow with the catch.
    Auto,
    /// Plain least squares.
    Equal,
}

pub struct Fitted {
    pub species: Species,
    /// The catch for each adult of one hole.
    pub scale: f64,
    /// The climate parameters, and last the scale.
    pub estimates: Vec<ParameterEstimate>,
    /// The parameters that a bound has stopped.
    pub bounded: Vec<&'static str>,
    /// Whether the lag-one autocorrelation of the errors is significant at 5%.
    pub is_autocorrelated: bool,
    /// The known species with the other kind of eggs, if it explains the catches far better.
    pub better: Option<&'static str>,
}

/// The catches that a fit needs. With fewer, the error variance cannot be estimated.
pub fn fewest_catches(species: Species) -> usize {
    Unknowns::of(species).each.len() + 4
}

/// `None` when no parameters give adults on the days of the catches.
pub fn fit(species: Species, catches: Catches, weighting: Weighting) -> Option<Fitted> {
    let unknowns = Unknowns::of(species);
    let (deviance, problem, minima) = search(&unknowns, catches, weighting)?;
    let rival = Species::KNOWN
        .into_iter()
        .find(|(_, other)| other.needs_drying != species.needs_drying);
    let is_better = |(_, other): &(&str, Species)| {
        search(&Unknowns::of(*other), catches, weighting)
            .is_some_and(|found| found.0 + DECISIVE < deviance)
    };
    let better = rival.filter(is_better).map(|(name, _)| name);
    let (species, scale) = problem.solution(&minima[0])?;
    let stopped = unknowns
        .each
        .iter()
        .filter(|unknown| unknown.is_on_a_bound(unknown.parameter.of(species)));
    let bounded: Vec<_> = stopped.map(|unknown| unknown.parameter.name).collect();
    let residuals = problem.residuals(&species, None);
    let autocorrelation = residuals
        .windows(2)
        .map(|pair| pair[0] * pair[1])
        .sum::<f64>()
        / sum_of_squares(&residuals);
    // Catches without noise leave only the solver's own, smooth error.
    let size = sum_of_squares(&problem.residuals(&species, Some(0.0)));
    let is_autocorrelated = autocorrelation > Z_90 / (residuals.len() as f64).sqrt()
        && sum_of_squares(&residuals) > 1e-6 * size;
    let mut estimates = profile::estimates(&problem, &minima, species, scale);
    // A profile interval assumes that the model is right and that no bound holds the fit back.
    // Where either is in question, an interval would claim too much.
    if is_autocorrelated || better.is_some() || !bounded.is_empty() {
        estimates.iter_mut().for_each(|estimate| {
            (estimate.low, estimate.high, estimate.is_identifiable) = (None, None, false)
        });
    }
    Some(Fitted {
        species,
        scale,
        estimates,
        bounded,
        is_autocorrelated,
        better,
    })
}

/// The least deviance, the problem whose error model and prior give it, and the minima that were found,
/// starting with the best for that problem.
pub fn search<'a>(
    unknowns: &'a Unknowns,
    catches: Catches<'a>,
    weighting: Weighting,
) -> Option<(f64, PenalisedProblem<'a>, Vec<Vec<f64>>)> {
    // A fixed seed, so that the same catches always give the same fit.
    let random = &mut stats::random(0, "starts");
    let trial = |number: usize| -> Vec<f64> {
        let spread = TRIAL_SD.0 + TRIAL_SD.1 * number as f64 / TRIALS as f64;
        unknowns
            .each
            .iter()
            .map(|_| spread * random.sample::<f64, _>(StandardNormal))
            .collect()
    };
    let trials: Vec<Vec<f64>> = (0..TRIALS).map(trial).collect();
    let error_models = match weighting {
        Weighting::Auto => ErrorModel::candidates(catches.adults),
        Weighting::Equal => vec![ErrorModel::equal(catches.adults)],
    };
    let solve = |error_model| {
        let mut problem = PenalisedProblem {
            catches,
            unknowns,
            error_model,
            prior_sd: PRIOR_SDS[0],
        };
        let mut starts = problem.ranked(trials.clone());
        starts.truncate(STARTS);
        let (mut solved, mut widest) = (Vec::new(), None);
        for width in PRIOR_SDS {
            problem.prior_sd = width;
            starts.push(vec![0.0; unknowns.each.len()]);
            let mut minima = problem.ranked(
                starts
                    .into_par_iter()
                    .map(|start| problem.minimise(start))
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
                    .and_then(|best| problem.deviance(best))
                    .map(|deviance| (deviance, problem, minima)),
            );
        }
        solved
    };
    let solved: Vec<_> = error_models.into_par_iter().flat_map_iter(solve).collect();
    solved.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}
