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
/// The random points that are screened as starts. Their standard deviation grows evenly from
/// `FIRST_TRIAL_SD` by `TRIAL_SD_GROWTH`, so that both near and far values are tried.
const TRIALS: usize = 400;
const FIRST_TRIAL_SD: f64 = 0.2;
const TRIAL_SD_GROWTH: f64 = 1.3;
/// The best trials, from which the solver starts, as well as from the species' own values.
const STARTS: usize = 7;
/// A narrower prior starts from this many of the best minima under the wider one.
const WARM_STARTS: usize = 2;

/// A difference in deviance that is a Bayes factor of about 150.
const DECISIVE: f64 = 10.0;
/// Residuals under this share of the catches' sum of squares are the solver's own error. That is
/// smooth, and would pass for autocorrelation.
const EXACT_FIT: f64 = 1e-6;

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
    /// The parameters whose estimates lie on a bound.
    pub bounded: Vec<&'static str>,
    /// Whether the lag-one autocorrelation of the residuals is significant at 5%.
    pub is_autocorrelated: bool,
    /// The known species with the other kind of eggs, if it explains the catches far better.
    pub better: Option<&'static str>,
}

/// One catch for each climate parameter and the scale, and three more for the residual variance.
pub fn fewest_catches(species: Species) -> usize {
    Unknowns::of(species).each.len() + 4
}

/// `None` when no parameters give adults on the days of the catches.
pub fn fit(species: Species, catches: Catches, weighting: Weighting) -> Option<Fitted> {
    let unknowns = Unknowns::of(species);
    let (deviance, problem, minima) = search(&unknowns, catches, weighting)?;
    let is_better = |(_, other): &(&str, Species)| {
        other.needs_drying != species.needs_drying
            && search(&Unknowns::of(*other), catches, weighting)
                .is_some_and(|found| found.0 + DECISIVE < deviance)
    };
    let better = Species::KNOWN.into_iter().find(is_better).map(|one| one.0);
    let (species, scale) = problem.solution(&minima[0])?;
    let each = unknowns.each.iter();
    let on_bounds = each.filter(|unknown| unknown.is_on_a_bound(unknown.parameter.of(species)));
    let bounded: Vec<_> = on_bounds.map(|unknown| unknown.parameter.name).collect();
    let residuals = problem.residuals(&species, None);
    let rss = sum_of_squares(&residuals);
    let lag_one: f64 = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let is_autocorrelated = lag_one / rss > Z_90 / (residuals.len() as f64).sqrt()
        && rss > EXACT_FIT * sum_of_squares(&problem.residuals(&species, Some(0.0)));
    let mut estimates = profile::estimates(&problem, &minima, species, scale);
    // A profile interval assumes that the model is right and that no bound holds the fit back.
    // Where either is in question, an interval would claim too much.
    if is_autocorrelated || better.is_some() || !bounded.is_empty() {
        for estimate in &mut estimates {
            (estimate.low, estimate.high, estimate.is_identifiable) = (None, None, false);
        }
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
        let sd = FIRST_TRIAL_SD + TRIAL_SD_GROWTH * number as f64 / TRIALS as f64;
        let draw = |_| sd * random.sample::<f64, _>(StandardNormal);
        unknowns.each.iter().map(draw).collect()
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
        for prior_sd in PRIOR_SDS {
            problem.prior_sd = prior_sd;
            starts.push(vec![0.0; unknowns.each.len()]);
            let ends = starts.into_par_iter().map(|start| problem.minimise(start));
            let mut minima = problem.ranked(ends.collect());
            starts = minima.iter().take(WARM_STARTS).cloned().collect();
            match &widest {
                None => widest = Some(minima.clone()),
                Some(others) => minima.extend_from_slice(others),
            }
            let deviance = minima.first().and_then(|best| problem.deviance(best));
            solved.extend(deviance.map(|deviance| (deviance, problem, minima)));
        }
        solved
    };
    let solved: Vec<_> = error_models.into_par_iter().flat_map_iter(solve).collect();
    solved.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}
