//! The terms' weights: the multinomial mixture that would best have shared out the cases after earlier weeks, by
//! expectation–maximisation under a weak Dirichlet prior.

use rayon::prelude::*;

use super::inputs::{AHEAD_WEEKS, Evidence, likeness};
use super::terms::{EGGS, PRIOR, TERMS, Terms};
use crate::domain::cases::{self, WeekCases};
use crate::stats;

/// Every second week is an origin, since the four weeks after each overlap. Those that tell most are kept.
const MOST_ORIGINS: usize = 120;
/// An origin's weight is halved if so many cases followed it, and no number of cases makes it more than whole.
const HALF_WEIGHT_CASES: f64 = 10.0;
/// The prior counts as this much of one origin.
const PRIOR_ORIGINS: f64 = 0.2;
const ITERATIONS: usize = 60;
/// The eggs must raise each later case's log-likelihood by this much, over at least so many origins.
const LEAST_GAIN: f64 = 0.01;
const FEWEST_TESTED: usize = 4;

pub type Weights = [f64; TERMS];

/// An earlier week, with what followed it.
pub struct Origin {
    pub week: usize,
    pub likeness: f64,
    /// Of each of its cases.
    case_weight: f64,
    has_eggs: bool,
    /// The shares and the cases of each place that had any, or could have been expected to.
    pub places: Vec<([f32; TERMS], f32)>,
}

/// In order. Only the first `complete` of the `weeks` can be outcomes. `totals` gives the total that was forecast
/// after a week.
pub fn origins(
    weeks: &[WeekCases],
    complete: usize,
    places: usize,
    terms: &Terms,
    totals: impl Fn(usize) -> f64 + Sync,
) -> Vec<Origin> {
    let weekly = Vec::from_iter(weeks.iter().map(cases::total));
    let recent = |week: usize| {
        cases::last(&weekly[..=week], AHEAD_WEEKS)
            .iter()
            .sum::<f64>()
    };
    let origin = |week: usize| {
        let (likeness, next) = (
            likeness(recent(week).ln_1p(), recent(weeks.len() - 1).ln_1p()),
            recent(week + AHEAD_WEEKS),
        );
        let case_weight = likeness / (next + HALF_WEIGHT_CASES);
        (next > 0.0).then(|| {
            (
                case_weight * next,
                Origin {
                    week,
                    likeness,
                    case_weight,
                    has_eggs: terms.has_eggs(week + 1),
                    places: Vec::new(),
                },
            )
        })
    };
    let mut all = Vec::from_iter(
        (0..complete.saturating_sub(AHEAD_WEEKS))
            .rev()
            .step_by(2)
            .filter_map(origin),
    );
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut kept = Vec::from_iter(all.into_iter().take(MOST_ORIGINS).map(|(_, origin)| origin));
    kept.sort_by_key(|origin| origin.week);
    kept.par_iter_mut().for_each(|origin| {
        let (before, after) = weeks.split_at(origin.week + 1);
        let all = terms
            .shares(before)
            .into_iter()
            .zip(cases::by_place(&after[..AHEAD_WEEKS], places));
        let matters = |(shares, cases): &([f64; TERMS], f64)| {
            *cases > 0.0
                || shares
                    .iter()
                    .any(|share| share * totals(origin.week) >= 1.0)
        };
        origin.places = all
            .filter(matters)
            .map(|(shares, cases)| (shares.map(|share| share as f32), cases as f32))
            .collect();
    });
    kept
}

pub fn share(shares: &[impl Into<f64> + Copy; TERMS], weights: &Weights) -> f64 {
    shares
        .iter()
        .zip(weights)
        .map(|(&share, weight)| share.into() * weight)
        .sum()
}

/// Each place with cases: its shares, and the weight of its cases.
fn outcomes(origin: &Origin) -> impl Iterator<Item = (&[f32; TERMS], f64)> {
    let with_cases = origin.places.iter().filter(|place| place.1 > 0.0);
    with_cases.map(|(shares, cases)| (shares, origin.case_weight * f64::from(*cases)))
}

fn fit(origins: &[Origin], with_eggs: bool) -> Weights {
    let mut prior = PRIOR;
    prior[EGGS] *= f64::from(with_eggs);
    let normalised = |weights: Weights| weights.map(|weight| weight / weights.iter().sum::<f64>());
    let step = |weights: Weights, _| {
        let mut slopes = [0.0; TERMS];
        for (shares, weight) in origins.iter().flat_map(outcomes) {
            let scale = weight / share(shares, &weights);
            slopes
                .iter_mut()
                .zip(shares)
                .for_each(|(slope, &own)| *slope += scale * f64::from(own));
        }
        normalised(std::array::from_fn(|term| {
            weights[term] * slopes[term] + PRIOR_ORIGINS * prior[term]
        }))
    };
    (0..ITERATIONS).fold(normalised(prior), step)
}

/// The eggs keep their weight only if, fitted to the earlier half of the weeks that have any, they improve the
/// later half. They need to be known now too.
pub fn weights(origins: &[Origin], has_eggs_now: bool) -> (Weights, Evidence) {
    let with_eggs = Vec::from_iter((0..origins.len()).filter(|&own| origins[own].has_eggs));
    let later = &with_eggs[with_eggs.len() / 2..];
    let evidence = match later {
        [] if !has_eggs_now => Evidence::NoData,
        [first, ..] if has_eggs_now && later.len() >= FEWEST_TESTED => {
            let known =
                origins.partition_point(|own| own.week + AHEAD_WEEKS <= origins[*first].week);
            let [without, with] = [false, true].map(|with_eggs| fit(&origins[..known], with_eggs));
            let gains =
                later
                    .iter()
                    .flat_map(|&own| outcomes(&origins[own]))
                    .map(|(shares, weight)| {
                        (
                            (share(shares, &with) / share(shares, &without)).ln(),
                            weight,
                        )
                    });
            if stats::weighted_mean(gains) > Some(LEAST_GAIN) {
                Evidence::Helped
            } else {
                Evidence::NoHelp
            }
        }
        _ => Evidence::Untested,
    };
    (fit(origins, evidence == Evidence::Helped), evidence)
}
