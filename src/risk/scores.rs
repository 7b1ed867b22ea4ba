//! The forecast of cases from rolling origins, beside two rules that need no model.

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;

use super::forecast::Forecast;
use super::inputs::{AHEAD_WEEKS, Covariates, Expected, Geography};
use super::nowcast::Nowcast;
use crate::domain::cases::{self, CaseCounts};
use crate::stats;

/// Origins are every fourth week from the fourth year on, or from the middle of a shorter record.
const FIRST_ORIGIN: usize = 156;
const MOST_ORIGINS: usize = 60;
/// An origin has so many recent cases, and its split is scored if half as many follow.
const FEWEST_CASES: f64 = 20.0;
const TOP_SHARE: f64 = 0.2;
/// A place's band is scored if it is expected to have so many cases.
const BAND_CASES: f64 = 5.0;

#[derive(Serialize)]
pub struct CaseScores {
    pub origins: usize,
    pub ovimap: CaseScore,
    pub last_four_weeks: CaseScore,
    pub earlier_years: CaseScore,
    /// The shares of outcomes within the 90% bands of the total, and of single places.
    pub band: Option<f64>,
    pub place_band: Option<f64>,
}

/// Each is a mean over the origins.
#[derive(Clone, Copy, Serialize)]
pub struct CaseScore {
    /// The share of the cases among the fifth of the people who were ranked highest.
    pub top: Option<f64>,
    /// The share of the Poisson deviance, given the total.
    pub explained: Option<f64>,
    /// The absolute logarithm of the forecast total over the true one.
    pub error: Option<f64>,
}

impl CaseScore {
    fn of(expected: &[f64], cases: &[f64], people: &[f64]) -> Self {
        let [forecast, total] = [expected, cases].map(|own| own.iter().sum::<f64>());
        let mut order = Vec::from_iter(0..people.len());
        order.sort_by(|&a, &b| (expected[b] / people[b]).total_cmp(&(expected[a] / people[a])));
        let (mut left, mut top) = (TOP_SHARE, 0.0);
        for place in order {
            top += cases[place] * (left / people[place]).clamp(0.0, 1.0);
            left -= people[place];
        }
        let deviance = |means: &[f64], sum: f64| {
            let with_cases = cases.iter().zip(means).filter(|(cases, _)| **cases > 0.0);
            with_cases
                .map(|(cases, mean)| cases * (cases * sum / (mean * total)).ln())
                .sum::<f64>()
        };
        let is_scored = total >= FEWEST_CASES / 2.0;
        Self {
            top: is_scored.then_some(top / total),
            explained: stats::ratio(deviance(expected, forecast), deviance(people, 1.0))
                .filter(|_| is_scored)
                .map(|left| 1.0 - left),
            error: Some((forecast.ln_1p() - total.ln_1p()).abs()),
        }
    }
}

impl CaseScores {
    /// `None` where no week had enough cases.
    pub fn of(counts: &CaseCounts, geography: &Geography, covariates: &Covariates) -> Option<Self> {
        let (weeks, people) = (
            &counts.weeks[..Nowcast::of(counts).trusted],
            &geography.people,
        );
        let totals = Vec::from_iter(weeks.iter().map(cases::total));
        let recent = |end: usize| cases::last(&totals[..end], AHEAD_WEEKS).iter().sum::<f64>();
        let ends = (FIRST_ORIGIN.min(weeks.len() / 2) + 1
            ..=weeks.len().checked_sub(AHEAD_WEEKS)?)
            .step_by(AHEAD_WEEKS);
        let usable = Vec::from_iter(ends.filter(|&end| recent(end) >= FEWEST_CASES));
        let last = usable.len().checked_sub(1)?;
        let mut ends =
            Vec::from_iter((0..MOST_ORIGINS).map(|own| {
                usable[((own * last) as f64 / (MOST_ORIGINS - 1) as f64).round() as usize]
            }));
        ends.dedup();

        let of_origin = |&end: &usize| {
            let cases = cases::by_place(&weeks[end..end + AHEAD_WEEKS], people.len());
            // The incidence of those weeks, shrunk by one case, and the last four weeks' total again.
            let rule =
                |those: Range<usize>| {
                    let (counted, total) = (
                        cases::by_place(&weeks[those.clone()], people.len()),
                        totals[those].iter().sum::<f64>().max(1.0),
                    );
                    let shares =
                        Vec::from_iter(counted.iter().zip(people).map(|(cases, people)| {
                            people * (cases + 1.0) / (total * people + 1.0)
                        }));
                    let scale = recent(end) / shares.iter().sum::<f64>();
                    Vec::from_iter(shares.iter().map(|share| share * scale))
                };
            let forecast = Forecast::of(
                &weeks[..end],
                &totals[..end],
                counts.first,
                geography,
                covariates,
            );
            let methods = [
                forecast.places.iter().map(|own| own.cases).collect(),
                rule(end.saturating_sub(AHEAD_WEEKS)..end),
                rule(0..end.saturating_sub(52)),
            ];
            let holds =
                |band: &Expected, cases: f64| f64::from((band.lower..=band.upper).contains(&cases));
            let large = forecast
                .places
                .iter()
                .zip(&cases)
                .filter(|(own, _)| own.cases >= BAND_CASES);
            let of_places = Vec::from_iter(large.map(|(band, &cases)| holds(band, cases)));
            (
                methods.map(|expected| CaseScore::of(&expected, &cases, people)),
                holds(&forecast.total.expected, cases.iter().sum()),
                of_places,
            )
        };
        let all: Vec<_> = ends.par_iter().map(of_origin).collect();
        let [ovimap, last_four_weeks, earlier_years] = [0, 1, 2].map(|method| {
            let mean = |of: fn(&CaseScore) -> Option<f64>| {
                stats::mean(all.iter().filter_map(|own| of(&own.0[method])))
            };
            CaseScore {
                top: mean(|own| own.top),
                explained: mean(|own| own.explained),
                error: mean(|own| own.error),
            }
        });
        Some(Self {
            origins: all.len(),
            ovimap,
            last_four_weeks,
            earlier_years,
            band: stats::mean(all.iter().map(|own| own.1)),
            place_band: stats::mean(all.iter().flat_map(|own| own.2.iter().copied())),
        })
    }
}
