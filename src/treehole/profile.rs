//! Profile-likelihood intervals (Venzon and Moolgavkar 1988): one parameter is held at another value,
//! and the rest are fitted again. That value is ruled out if `RSS > RSS_min · (1 + t² / df)`. The prior
//! is left out, so that an interval shows only what the catches tell.

use std::iter::once;

use rayon::prelude::*;

use super::problem::{PATIENCE, PenalisedProblem};
use crate::population::treehole::Species;
use crate::stats::{self, least_squares, sum_of_squares};

/// The multiples of the fitted value that are tried, upward and downward.
const FACTORS: [f64; 5] = [1.2, 1.5, 2.0, 4.0, 10.0];
/// A parameter is identifiable ("pinned down" in the outputs) when the catches rule out its value both
/// multiplied and divided by this.
const IDENTIFIABLE_WITHIN: f64 = 2.0;

pub struct ParameterEstimate {
    pub name: &'static str,
    /// The species' own value, where the fit started; the scale has none.
    pub start: Option<f64>,
    pub value: f64,
    /// The nearest values tried that the catches rule out, with 90% confidence.
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub is_identifiable: bool,
}

pub fn estimates(
    problem: &PenalisedProblem,
    minima: &[Vec<f64>],
    species: Species,
    scale: f64,
) -> Vec<ParameterEstimate> {
    let unknowns = &problem.unknowns.each;
    // `held` is the index and value of the parameter to fix. The scale comes after the unknowns.
    let refit = |start: &Vec<f64>, held: Option<(usize, f64)>| {
        let residuals = |free: &[f64]| {
            let mut species = problem.unknowns.species(free);
            let mut scale = None;
            if let Some((index, value)) = held {
                match unknowns.get(index) {
                    Some(unknown) => unknown.parameter.set(&mut species, value),
                    None => scale = Some(value),
                }
            }
            problem.residuals(&species, scale)
        };
        let end = least_squares::minimise(start.clone(), PATIENCE, residuals);
        (sum_of_squares(&residuals(&end)), end)
    };
    let unpenalised: Vec<_> = minima.par_iter().map(|start| refit(start, None)).collect();
    let sums = unpenalised.iter().map(|fit| fit.0);
    let least = sums.fold(f64::INFINITY, f64::min);
    let catches = problem.catches.days.len();
    let freedom = catches.saturating_sub(unknowns.len() + 1).max(1) as f64;
    let t = stats::student_quantile(stats::UPPER_90, freedom).unwrap_or(f64::INFINITY);
    let limit = least * (1.0 + t.powi(2) / freedom);

    let estimate = |index: usize| {
        let unknown = unknowns.get(index);
        let value = unknown.map_or(scale, |unknown| unknown.parameter.of(species));
        // The nearest of `FACTORS` that is ruled out, below the value (−1) or above it (1).
        let ruled_out = |direction: i32| {
            let mut last = minima[0].clone();
            let tried = |factor: &f64| value * factor.powi(direction);
            let range = unknown.map(|unknown| unknown.parameter.kind.range());
            let is_possible =
                |factor: &f64| range.iter().all(|range| range.contains(&tried(factor)));
            FACTORS.into_iter().take_while(is_possible).find(|factor| {
                // One start may end in a local minimum, so a value is ruled out only if all starts fail.
                let starts = once(&last).chain(unpenalised.iter().map(|fit| &fit.1));
                let mut fits = starts.map(|start| refit(start, Some((index, tried(factor)))));
                let accepted = fits.find(|fit| fit.0 <= limit);
                accepted.map(|fit| last = fit.1).is_none()
            })
        };
        let (down, up) = rayon::join(|| ruled_out(-1), || ruled_out(1));
        ParameterEstimate {
            name: unknown.map_or("scale", |unknown| unknown.parameter.name),
            start: unknown.map(|unknown| unknown.value(0.0)),
            value,
            low: down.map(|factor| value / factor),
            high: up.map(|factor| value * factor),
            is_identifiable: down
                .zip(up)
                .is_some_and(|(down, up)| down.max(up) <= IDENTIFIABLE_WITHIN),
        }
    };
    (0..=unknowns.len()).into_par_iter().map(estimate).collect()
}
