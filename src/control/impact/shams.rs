//! Sham treatments: the same kind of choice of traps, at dates when nothing was done to them.
//!
//! How the teams chose is learnt as Fisher's linear discriminant between treated traps and all others,
//! which serves as a propensity score. A sham takes the traps of the same ranks in that score. So single
//! hot houses are matched by single hot houses, and hot districts by hot districts.

use nalgebra::SMatrix;
use rayon::prelude::*;

use super::comparison::{Comparer, Outcome};
use super::history::{COUNT, History, Predictors};

/// The predictors are much alike, so their variances are raised by this share.
const RIDGE: f64 = 0.1;
/// A cohort's shams are at the nearest dates, up to this many.
const NEAREST_ORIGINS: usize = 52;
/// Many cohorts share about this many shams, but each has `FEWEST_ORIGINS` if the survey allows.
const ALL_ORIGINS: usize = 400;
const FEWEST_ORIGINS: usize = 8;
/// The weeks just before a treatment may be why the trap was chosen, so they are no fair test of it.
const CHOOSING_WEEKS: usize = 8;

/// Traps whose treatments start in the same week.
pub struct Cohort {
    /// The last week before.
    pub origin: usize,
    /// How many weeks after it are judged.
    pub weeks: usize,
    pub traps: Vec<usize>,
    /// For each trap, an index into the design's episodes.
    pub episodes: Vec<usize>,
}

/// A real or a sham treatment of a cohort. Its outcomes' subjects are indices into the design's episodes.
pub struct Trial {
    pub origin: usize,
    pub outcomes: Vec<Outcome>,
}

#[derive(Default)]
pub struct Shams {
    /// Of traps like the treated ones.
    pub matched: Vec<Trial>,
    /// Of the treated traps themselves, earlier. These show how far a whole district moves together.
    pub earlier: Vec<Trial>,
}

impl Trial {
    /// `episodes` has one for each trap that was compared.
    pub fn new(origin: usize, mut outcomes: Vec<Outcome>, episodes: &[usize]) -> Self {
        outcomes
            .iter_mut()
            .for_each(|outcome| outcome.subject = episodes[outcome.subject]);
        Self { origin, outcomes }
    }
}

impl Shams {
    /// For each of the `cohorts`.
    pub fn of(comparer: &Comparer, cohorts: &[Cohort]) -> Vec<Self> {
        let (counts, history) = (comparer.counts, comparer.history);
        let score = discriminant(history, cohorts);
        let ranked = |week: usize| {
            let scored = history
                .at(week)
                .iter()
                .map(|(trap, own)| (own.dot(&score), *trap));
            let mut scored: Vec<_> = scored.collect();
            scored.sort_by(|a, b| b.0.total_cmp(&a.0));
            Vec::from_iter(scored.into_iter().map(|(_, trap)| trap))
        };
        let rankings: Vec<Vec<usize>> = (0..counts.weeks()).into_par_iter().map(ranked).collect();
        let wanted = (ALL_ORIGINS / cohorts.len().max(1)).max(FEWEST_ORIGINS);
        let of_cohort = |(number, cohort): (usize, &Cohort)| {
            let Cohort { origin, weeks, .. } = *cohort;
            let is_apart =
                |&week: &usize| week.abs_diff(origin) >= weeks && week + weeks < counts.weeks();
            let is_usable = |&week: &usize| counts.means[week] > 0.0 && !rankings[week].is_empty();
            let mut origins: Vec<usize> = (0..counts.weeks())
                .filter(is_apart)
                .filter(is_usable)
                .collect();
            origins.sort_by_key(|week| week.abs_diff(origin));
            origins.truncate(NEAREST_ORIGINS);
            let step = origins.len().div_ceil(wanted).max(1);
            let origins = Vec::from_iter(origins.into_iter().skip(number % step).step_by(step));

            let trial = |week: usize, (traps, episodes): (Vec<usize>, Vec<usize>)| {
                let trial = Trial::new(week, comparer.sham(week, weeks, &traps), &episodes);
                trial
                    .outcomes
                    .iter()
                    .any(|outcome| outcome.expected > 0.0)
                    .then_some(trial)
            };
            let quantiles = quantiles(cohort, &rankings[origin]);
            let matched = |&week: &usize| {
                let is_free = |trap| comparer.is_free(week, trap);
                trial(week, at_quantiles(&quantiles, &rankings[week], is_free))
            };
            let earlier = |&week: &usize| {
                let own = cohort
                    .traps
                    .iter()
                    .copied()
                    .zip(cohort.episodes.iter().copied());
                let free = own.filter(|&(trap, _)| comparer.is_free(week, trap));
                (week + weeks + CHOOSING_WEEKS < origin).then(|| trial(week, free.unzip()))?
            };
            Self {
                matched: origins.par_iter().filter_map(matched).collect(),
                earlier: origins.par_iter().filter_map(earlier).collect(),
            }
        };
        cohorts.par_iter().enumerate().map(of_cohort).collect()
    }
}

fn discriminant(history: &History, cohorts: &[Cohort]) -> Predictors {
    let (mut difference, mut spread) = (Predictors::zeros(), SMatrix::<f64, COUNT, COUNT>::zeros());
    for cohort in cohorts {
        let known = history.at(cohort.origin);
        let centre = known.iter().map(|own| own.1).sum::<Predictors>() / known.len() as f64;
        let weight = cohort.traps.len() as f64 / known.len() as f64;
        for (_, own) in known {
            spread += (own - centre) * weight * (own - centre).transpose();
        }
        let treated = cohort
            .traps
            .iter()
            .filter_map(|&trap| history.find(cohort.origin, trap));
        difference += treated
            .map(|index| known[index].1 - centre)
            .sum::<Predictors>();
    }
    spread.set_diagonal(&(spread.diagonal() * (1.0 + RIDGE)));
    spread
        .cholesky()
        .map_or(difference, |spread| spread.solve(&difference))
}

/// For the cohort's traps from the top of `ranking` down: their place in it, from 0 to 1, and their episode.
fn quantiles(cohort: &Cohort, ranking: &[usize]) -> Vec<(f64, usize)> {
    let quantile = |(rank, trap): (usize, &usize)| {
        let member = cohort.traps.binary_search(trap).ok()?;
        Some((
            (rank as f64 + 0.5) / ranking.len() as f64,
            cohort.episodes[member],
        ))
    };
    ranking.iter().enumerate().filter_map(quantile).collect()
}

/// For each quantile, the first trap from there down that is free and not yet taken, and its episode.
fn at_quantiles(
    quantiles: &[(f64, usize)],
    ranking: &[usize],
    is_free: impl Fn(usize) -> bool,
) -> (Vec<usize>, Vec<usize>) {
    // A sham must leave controls, even where most traps were treated.
    let free = ranking.iter().filter(|&&trap| is_free(trap)).count();
    let (step, mut next) = ((3 * quantiles.len()).div_ceil(2 * free.max(1)).max(1), 0);
    let pick = |&(quantile, episode): &(f64, usize)| {
        let from = next.max((quantile * ranking.len() as f64) as usize);
        let rank = (from..ranking.len()).find(|&rank| is_free(ranking[rank]))?;
        next = rank + 1;
        Some((ranking[rank], episode))
    };
    quantiles.iter().step_by(step).map_while(pick).unzip()
}
