//! The variance v of each term of the covariance, at the mode of its marginal posterior. Under a lognormal
//! prior that is where
//!
//! ```text
//! v · αᵀCα − v · E[αᵀCα] = ν · ln(v / prior)
//! ```
//!
//! C is the term's correlation matrix, and α are the kriging weights. The expectation is taken over
//! surveys simulated from the model, and the prior counts as about ν independent values of the term. The
//! equation is solved by the fixed-point iteration of MacKay (1992), over-relaxed.

use ndarray::{Array2, Axis, s};
use rayon::prelude::*;

use super::covariance::{ByTime, Covariance, Observed, TimeSums};
use super::filter::{GREATEST_VARIANCE, TrapFilter};
use super::packed::Packed;
use super::scales::{FIRST_LATTICE, HOUSE, SCALES, Scales, TRACT};
use super::simulation::Simulation;
use super::solver::Solver;
use crate::simd::{LANES, Lanes, Vectors, lanes, vectorised};
use crate::stats;

/// Before the counts say otherwise, each lattice and the tract have these shares of a trap's `[lasting,
/// passing]` variance, and the house has the rest. In large surveys most of what lasts belongs to the
/// house, while neighbours rise and fall together.
const LATTICE_SHARES: [f64; 2] = [0.06, 0.11];
const TRACT_SHARES: [f64; 2] = [0.3, 0.2];
/// Hexagons mean nothing to a mosquito. They have a level only so that a lone trap counts in its
/// hexagon's rank. Among many traps the lattices see to that, so this share is divided by their number.
const HEXAGON_SHARE: f64 = 0.12;
/// A place's weekly variance, as a share of its passing one. A house's own weekly variation is part of
/// the counts' dispersion.
const WEEKLY_SHARE: f64 = 0.2;
/// ν in the formula above, near the prior's centre: for the house, the tract, and the lattices as a whole.
const PRIOR_WEIGHT: f64 = 8.0;
/// The same for each lattice about the mean of them all. A few hundred traps cannot tell one range from another.
const LATTICE_WEIGHTS: ByTime = ByTime {
    lasting: 8.0,
    passing: 4.0,
    weekly: 8.0,
};

/// A small table, which costs little and moves slowly, gets more than the fewest.
const ITERATIONS: (usize, usize) = (6, 40);
const FULL_PRIOR_ITERATIONS: usize = 20;
const RELAXATION: f64 = 1.6;
/// The iteration has converged if its last step moved less than this share of the whole variance.
const SETTLED_SHARE: f64 = 0.2;
/// Of the kriging weights: in the first iteration, and in the later ones, which go on from it.
const TOLERANCES: [f64; 2] = [1e-4, 1e-2];
/// A larger table has its weeks taken in blocks, and a smaller one gets more simulations.
const TABLE_CELLS: usize = 60_000;
const LONGEST_BLOCK_WEEKS: usize = 3;
const MOST_SIMULATIONS: usize = 5;

pub struct Components {
    pub covariance: Covariance,
    /// The sampling variance of the logarithm of the places' lasting variance over the houses'.
    pub ratio_variance: f64,
    pub has_converged: bool,
}

/// `weeks` are those up to the last reading.
pub fn estimate(
    scales: &Scales,
    observed: &Observed,
    weeks: usize,
    filter: TrapFilter,
    has_tracts: bool,
) -> Components {
    let block = (observed.values.nrows() * weeks)
        .div_ceil(TABLE_CELLS)
        .clamp(1, LONGEST_BLOCK_WEEKS.min(weeks));
    let (first, per_block) = (weeks % block, 1.0 / block as f64);
    let observed = in_blocks(observed, first..weeks, block);
    let priors = priors(scales, filter, has_tracts).map(|prior| ByTime {
        weekly: prior.weekly * per_block,
        ..prior
    });
    let mut covariance = Covariance {
        variances: priors,
        persistence: filter.persistence().powi(block as i32),
        step: None,
    };

    let count = (TABLE_CELLS / observed.values.len().max(1)).clamp(1, MOST_SIMULATIONS);
    let simulate = |seed| Simulation::new(scales, &observed.precisions, &covariance, seed as u64);
    let simulations: Vec<_> = (0..count).into_par_iter().map(simulate).collect();
    // Those of each simulation, and then those of the survey.
    let mut weights = vec![None; count + 1];
    let iterations =
        (2 * TABLE_CELLS / observed.values.len().max(1)).clamp(ITERATIONS.0, ITERATIONS.1);
    // The effective number of each scale's lasting levels that the survey measures.
    let mut degrees_of_freedom = [0.0; SCALES];
    let mut before = covariance.variances;
    for iteration in 0..iterations {
        before = covariance.variances;
        // The posterior may have two modes, and under the full prior a small table would keep to the nearer.
        let strength = if iteration + FULL_PRIOR_ITERATIONS < iterations {
            0.1
        } else {
            1.0
        };
        let forms = |(index, weights): (usize, &mut Option<Array2<f64>>)| {
            let simulated = simulations
                .get(index)
                .map(|simulation| simulation.values(&covariance));
            let values = simulated.as_ref().unwrap_or(&observed.values);
            let (covariance, tolerance) = (&covariance, TOLERANCES[iteration.min(1)]);
            let (solved, _) = Solver { covariance, scales }.solve(
                &observed.precisions,
                values,
                weights.take(),
                tolerance,
            );
            quadratic_forms(scales, covariance, weights.insert(solved))
        };
        let forms: Vec<_> = weights.par_iter_mut().enumerate().map(forms).collect();
        let lattice_prior = lattice_prior(
            &covariance.variances[FIRST_LATTICE..],
            priors[FIRST_LATTICE],
        );
        for (scale, variances) in covariance.variances.iter_mut().enumerate() {
            let expected: ByTime = forms[..count]
                .iter()
                .map(|forms| forms[scale].scaled(1.0 / count as f64))
                .sum();
            degrees_of_freedom[scale] = variances.lasting * expected.lasting.max(0.0);
            let (prior, weights) = match scale {
                HOUSE | TRACT => (
                    priors[scale],
                    variances.zip(priors[scale], |own, prior| {
                        strength * prior_weight((own / prior).ln())
                    }),
                ),
                _ => (lattice_prior, LATTICE_WEIGHTS),
            };
            let inputs =
                [*variances, forms[count][scale], expected, prior, weights].map(ByTime::into_array);
            *variances = ByTime::from_array(std::array::from_fn(|part| {
                updated(inputs.map(|input| input[part]))
            }));
        }
    }
    let steps = before.iter().zip(covariance.variances);
    let moved: ByTime = steps
        .map(|(before, now)| before.zip(now, |a, b| (a - b).abs()))
        .sum();
    let [moved, whole] = [moved, covariance.total()].map(|parts| parts.lasting + parts.passing);
    let unblocked = |own: ByTime| ByTime {
        weekly: own.weekly / per_block,
        ..own
    };
    let log_variance = |freedom: &[f64]| 2.0 / (freedom.iter().sum::<f64>() + PRIOR_WEIGHT);
    let (of_houses, of_places) = degrees_of_freedom.split_at(TRACT);
    Components {
        covariance: Covariance {
            variances: covariance.variances.map(unblocked),
            persistence: filter.persistence(),
            step: None,
        },
        ratio_variance: log_variance(of_houses) + log_variance(of_places),
        has_converged: moved <= SETTLED_SHARE * whole,
    }
}

fn priors(scales: &Scales, filter: TrapFilter, has_tracts: bool) -> [ByTime; SCALES] {
    let of_place = |[lasting, passing]: [f64; 2]| ByTime {
        lasting: lasting * filter.lasting_variance,
        passing: passing * filter.passing_variance,
        weekly: passing * filter.passing_variance * WEEKLY_SHARE,
    };
    let mut priors = [of_place(LATTICE_SHARES); SCALES];
    priors[TRACT] = of_place(match has_tracts {
        true => TRACT_SHARES,
        false => [HEXAGON_SHARE / scales.traps_per_tract(); 2],
    });
    let places: ByTime = priors[TRACT..].iter().copied().sum();
    priors[HOUSE] = ByTime {
        lasting: filter.lasting_variance - places.lasting,
        passing: filter.passing_variance - places.passing,
        weekly: 0.0,
    };
    priors
}

/// ν falls with the `excess` of a variance's logarithm over its prior's, which makes the prior a Student's
/// t. So even a few traps can show that houses are alike, if they show it clearly.
fn prior_weight(excess: f64) -> f64 {
    PRIOR_WEIGHT / (1.0 + 2.0 * excess * excess)
}

/// The likeliest centre of the `lattices`' variances, given its own `prior`. It may fall below that but
/// not rise, which keeps a small survey near a flat map.
fn lattice_prior(lattices: &[ByTime], prior: ByTime) -> ByTime {
    let excess: ByTime = lattices
        .iter()
        .map(|own| own.zip(prior, |own, prior| (own / prior).ln()))
        .sum();
    let pooled = excess.zip(LATTICE_WEIGHTS, |sum, weight| {
        sum * weight / (weight * lattices.len() as f64 + prior_weight(sum / lattices.len() as f64))
    });
    prior.zip(pooled, |prior, excess| prior * excess.min(0.0).exp())
}

/// One step toward the solution of the equation above. A term that is left out stays at zero.
fn updated([variance, form, expected, prior, weight]: [f64; 5]) -> f64 {
    if prior <= 0.0 {
        return 0.0;
    }
    let excess = (variance / prior).ln();
    let up = variance * form.max(0.0) + weight * (1.0 - excess.min(0.0));
    let down = variance * expected.max(0.0) + weight * (1.0 + excess.max(0.0));
    (variance * (up / down).powf(RELAXATION).clamp(0.1, 10.0)).min(GREATEST_VARIANCE)
}

/// With every `block` of the `weeks` taken as one.
fn in_blocks(observed: &Observed, weeks: std::ops::Range<usize>, block: usize) -> Observed {
    let shape = (observed.values.nrows(), weeks.len() / block);
    let (mut values, mut precisions) = (Array2::zeros(shape), Array2::zeros(shape));
    for ((trap, week), &precision) in observed
        .precisions
        .slice(s![.., weeks.clone()])
        .indexed_iter()
    {
        values[[trap, week / block]] += precision * observed.values[[trap, weeks.start + week]];
        precisions[[trap, week / block]] += precision;
    }
    values.zip_mut_with(&precisions, |sum, &precision| {
        *sum = stats::ratio(*sum, precision).unwrap_or(0.0)
    });
    Observed { values, precisions }
}

/// αᵀCα at each scale.
fn quadratic_forms(scales: &Scales, covariance: &Covariance, weights: &Array2<f64>) -> Vec<ByTime> {
    let lasting = weights.sum_axis(Axis(1));
    let [passing, weekly] = [&TimeSums::passing(weights, covariance), weights].map(Packed::of);
    let mut forms = vec![ByTime::default(); SCALES];
    for block in 0..weekly.blocks() {
        vectorised(
            #[inline(always)]
            || {
                let (passing, weekly) = (passing.block(block), weekly.block(block));
                for (scale, form) in forms.iter_mut().enumerate() {
                    let mut in_space = Vectors::zeros(weekly.len());
                    scales.add_correlated(scale, &weekly, &mut in_space);
                    let mut sums = [Lanes::default(); 3];
                    for (trap, (own, &lasting)) in in_space.iter().zip(&lasting).enumerate() {
                        let in_time = [[lasting as f32; LANES], passing[trap], weekly[trap]];
                        for (sum, in_time) in sums.iter_mut().zip(in_time) {
                            *sum = lanes(|n| sum[n] + own[n] * in_time[n]);
                        }
                    }
                    *form =
                        *form + ByTime::from_array(sums.map(|sum| sum.map(f64::from).iter().sum()));
                }
            },
        );
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, scatter, survey};
    use crate::field::counts::{CountModel, Dispersion, Likelihood};

    #[test]
    fn a_hexagons_share_falls_with_its_traps_and_the_house_takes_the_rest() {
        let filter = TrapFilter {
            lasting_variance: 2.0,
            passing_variance: 0.5,
            half_life_weeks: 6.0,
            counts: CountModel {
                likelihood: Likelihood::Quasi,
                dispersion: Dispersion(1.0, 0.1),
            },
        };
        for (together, has_tracts, share) in [(1, false, 0.12), (6, false, 0.02), (6, true, 0.3)] {
            let mut survey = survey(&scatter(12, 900.0, 900.0), 1, |_, _| None);
            (0..12).for_each(|trap| survey.traps[trap].tract = Some(trap / together));
            let priors = priors(&Scales::new(&survey), filter, has_tracts);
            assert_near(priors[TRACT].lasting, 2.0 * share, 1e-12);
            assert!(priors[HOUSE].lasting > 0.0 && priors[HOUSE].passing > 0.0);
            let total: ByTime = priors.into_iter().sum();
            assert_near(total.lasting, 2.0, 1e-12);
            assert_near(total.passing, 0.5, 1e-12);
        }
    }
}
