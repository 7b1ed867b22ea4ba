//! The posterior variance of the log level of a place or a tract, by block kriging from the nearest traps
//! (Journel and Huijbregts 1978). Each trap's weeks are summed up in one noisy value, and the farther
//! traps are taken in groups, so that the cost does not grow with the survey.

use std::ops::Range;

use geo_types::Coord;
use ndarray::{Array1, Array2, Axis};

use super::covariance::{ByTime, Covariance, TimeSums};
use super::scales::{FIRST_LATTICE, HOUSE, SPACINGS_M, TRACT};
use super::smoother::TrapSmoother;
use super::spline;
use crate::domain::{Neighbours, Survey};
use crate::simd::array_of;
use crate::stats;

/// The traps in each group, from the nearest outward.
const GROUP_SIZES: [usize; 10] = [1, 1, 1, 1, 2, 2, 4, 4, 8, 8];
const GROUPS: usize = GROUP_SIZES.len();
/// The groups are that large for a tract with up to this many traps, and grow with any more.
const TRAPS_INSIDE: usize = 12;
/// The covariances of a larger group or a tract are taken from about this many of its points.
pub const MOST_POINTS: usize = 32;
/// Those of the average trap are taken from at most this many traps.
const MOST_TRAPS_IN_AVERAGE: usize = 64;
/// The covariance is tabulated at this step, out to where even the widest lattice has none.
const TABLE_STEP_M: f64 = 4.0;
const TABLE_LENGTH: usize = 2500;
/// So many weeks' equations are solved side by side, in vector instructions.
const WEEKS_TOGETHER: usize = 8;
/// The noise of a group of which nothing is known.
const GREATEST_NOISE: f64 = 1e9;
/// Rounding must not leave a variance at or below zero.
const LEAST_VARIANCE: f64 = 1e-6;

/// A point, and its tract.
pub type Location = (Coord, Option<usize>);

pub struct KrigingVariance {
    traps: Vec<Location>,
    neighbours: Neighbours,
    covariance: Covariance,
    by_distance: Vec<ByTime>,
    /// The traps that stand for the average one, and the variances of their places' mean log level.
    in_average: Vec<Location>,
    of_average: ByTime,
    /// Of each trap's mean over its weeks, as a measurement of its place.
    lasting_precisions: Array1<f64>,
    /// The share of the passing field's standard deviation that is left in that mean.
    passing_shares: Array1<f64>,
    /// The passing field's mean over all weeks read counts as lasting. These are its variance, and its
    /// covariance with that mean of each trap, as shares of the field's variance.
    mean_passing_share: f64,
    with_mean_passing: Array1<f64>,
    /// As in [`Components`](super::components::Components).
    ratio_variance: f64,
    /// By trap and week, of its smoothed level as a measurement of its place in that week.
    weekly_precisions: Array2<f64>,
    last_read_week: usize,
}

/// A target, and the groups of traps around it.
pub struct Neighbourhood<'a> {
    of: &'a KrigingVariance,
    groups: [Vec<usize>; GROUPS],
    between: [[ByTime; GROUPS]; GROUPS],
    with_target: [ByTime; GROUPS],
    own: ByTime,
    /// How much less its level varies as a multiple of the average trap's, since changes that both share
    /// cancel. Far from the traps it varies more, and this is negative.
    cancelled: ByTime,
    /// The posterior variance of its lasting log level, of which the passing level's mean is a part.
    pub lasting: f64,
    /// The same without that part.
    constant: f64,
}

impl KrigingVariance {
    pub fn new(
        survey: &Survey,
        covariance: &Covariance,
        ratio_variance: f64,
        precisions: &Array2<f64>,
    ) -> Self {
        let (total, house) = (covariance.total(), covariance.variances[HOUSE]);
        let alone = TrapSmoother::new(
            precisions,
            total.lasting,
            total.passing,
            covariance.persistence,
        );
        let (weights, sums) = (alone.weights(), alone.weights().sum_axis(Axis(1)));
        let squares = (TimeSums::passing(weights, covariance) * weights).sum_axis(Axis(1));
        let passing_shares = Array1::from_shape_fn(sums.len(), |trap| {
            stats::ratio(squares[trap].sqrt(), sums[trap]).unwrap_or(0.0)
        });
        let (read, mut evenly) = (survey.read_weeks(), Array2::zeros((1, weights.ncols())));
        for &week in &read {
            evenly[[0, week]] = 1.0 / read.len() as f64;
        }
        let with_weeks = TimeSums::passing(&evenly, covariance).remove_axis(Axis(0));
        let mut with_mean_passing = weights.dot(&with_weeks);
        with_mean_passing.zip_mut_with(&sums, |own, &sum| {
            *own = stats::ratio(*own, sum).unwrap_or(0.0)
        });
        // Neighbours share the passing field, so it is no part of a trap's own noise.
        let shared = passing_shares.mapv(|share| share * share * covariance.of_places().passing);
        let noise =
            |variance: f64| 1.0 / (1.0 / variance - 1.0 / (total.lasting + total.passing)).max(0.0);
        let at_distance = |step: usize| {
            let parts = covariance.variances[FIRST_LATTICE..].iter().zip(SPACINGS_M);
            parts
                .map(|(own, spacing_m)| {
                    own.scaled(spline::correlation(step as f64 * TABLE_STEP_M, spacing_m))
                })
                .sum()
        };
        let mut kriging = Self {
            neighbours: Neighbours::new(&survey.positions()),
            traps: survey
                .traps
                .iter()
                .map(|trap| (trap.position, trap.tract))
                .collect(),
            covariance: covariance.clone(),
            by_distance: (0..TABLE_LENGTH).map(at_distance).collect(),
            in_average: Vec::new(),
            of_average: ByTime::default(),
            lasting_precisions: (house.lasting + 1.0 / sums - shared).recip(),
            passing_shares,
            mean_passing_share: evenly.row(0).dot(&with_weeks),
            with_mean_passing,
            ratio_variance,
            weekly_precisions: alone
                .variances()
                .mapv_into(|variance| 1.0 / (house.lasting + house.passing + noise(variance))),
            last_read_week: survey.last_read_week(),
        };
        let step = kriging.traps.len().div_ceil(MOST_TRAPS_IN_AVERAGE).max(1);
        kriging.in_average = kriging.traps.iter().copied().step_by(step).collect();
        kriging.of_average = kriging.across(&kriging.in_average, &kriging.in_average);
        kriging
    }

    /// For the mean over an area that is sampled by `points` and lies in `tract`. The `own` traps, sorted, are
    /// taken before any others.
    pub fn around(
        &self,
        points: &[Coord],
        tract: Option<usize>,
        own: &[usize],
    ) -> Neighbourhood<'_> {
        let centre =
            points.iter().fold(Coord::zero(), |sum, &point| sum + point) / points.len() as f64;
        let sizes = GROUP_SIZES.map(|size| size * own.len().div_ceil(TRAPS_INSIDE).max(1));
        let others = self
            .neighbours
            .nearest(centre, sizes.iter().sum())
            .into_iter()
            .map(|(trap, _)| trap);
        let mut nearest = own
            .iter()
            .copied()
            .chain(others.filter(|trap| own.binary_search(trap).is_err()));
        let points: &[Location] = &Vec::from_iter(points.iter().map(|&point| (point, tract)));
        let groups: [Vec<usize>; GROUPS] = sizes.map(|size| nearest.by_ref().take(size).collect());
        let samples = groups.each_ref().map(|group| -> Vec<Location> {
            let some = group
                .iter()
                .step_by(group.len().div_ceil(MOST_POINTS).max(1));
            some.map(|&trap| self.traps[trap]).collect()
        });
        let mut between = [[ByTime::default(); GROUPS]; GROUPS];
        for (a, sample) in samples.iter().enumerate() {
            for b in 0..=a {
                between[a][b] = self.across(sample, &samples[b]);
                between[b][a] = between[a][b];
            }
        }
        let mut near = Neighbourhood {
            with_target: samples.each_ref().map(|sample| self.across(sample, points)),
            own: self.across(points, points),
            cancelled: (self.across(points, &self.in_average))
                .zip(self.of_average, |with, own| 2.0 * with - own),
            of: self,
            groups,
            between,
            lasting: 0.0,
            constant: 0.0,
        };
        [near.constant, near.lasting] = near.lasting_variances();
        near
    }

    pub fn traps(&self) -> &[Location] {
        &self.traps
    }

    /// The variance of a trap's level as a measurement of its place, in its usual week of the last year.
    pub fn noise(&self, trap: usize) -> f64 {
        let weeks = self.last_read_week.saturating_sub(51)..=self.last_read_week;
        let precision = stats::mean(weeks.map(|week| self.weekly_precisions[[trap, week]]));
        1.0 / precision.unwrap_or(0.0).max(1.0 / GREATEST_NOISE)
    }

    /// The covariance of two places' log levels in one week, less what no later week keeps.
    pub fn between(&self, a: Location, b: Location) -> f64 {
        let parts = self.across(&[a], &[b]);
        parts.lasting + parts.passing
    }

    fn at_distance(&self, Coord { x, y }: Coord) -> ByTime {
        let steps = ((x * x + y * y).sqrt() / TABLE_STEP_M + 0.5) as u32;
        self.by_distance[(steps as usize).min(TABLE_LENGTH - 1)]
    }

    /// The mean covariance between two sets of points.
    fn across(&self, some: &[Location], others: &[Location]) -> ByTime {
        let (mut sum, mut in_one_tract) = (ByTime::default(), 0);
        for a in some {
            for b in others {
                sum = sum + self.at_distance(a.0 - b.0);
                in_one_tract += u32::from(a.1 == b.1);
            }
        }
        (sum + self.covariance.variances[TRACT].scaled(in_one_tract.into()))
            .scaled(1.0 / (some.len() * others.len()).max(1) as f64)
    }
}

impl Neighbourhood<'_> {
    /// Without the passing level's mean, and with it.
    fn lasting_variances(&self) -> [f64; 2] {
        let (of, own) = (self.of, self.own);
        let [shares, with_mean] = [&of.passing_shares, &of.with_mean_passing].map(|by_trap| {
            let mean = |group: &Vec<usize>| stats::mean(group.iter().map(|&trap| by_trap[trap]));
            self.groups
                .each_ref()
                .map(|group| mean(group).unwrap_or(0.0))
        });
        // A group's mean of the passing field is a part that goes with the mean of all weeks, and a rest.
        // Taken as one, traps read in different weeks could explain more variance than there is.
        let common =
            with_mean.map(|own| stats::ratio(own, of.mean_passing_share.sqrt()).unwrap_or(0.0));
        let rest: [f64; GROUPS] =
            array_of(|n| (shares[n].powi(2) - common[n].powi(2)).max(0.0).sqrt());
        let [of_constant, of_lasting] = self.explained(
            |a, b| {
                let between = self.between[a][b];
                between.lasting + (common[a] * common[b] + rest[a] * rest[b]) * between.passing
            },
            |trap, _| of.lasting_precisions[trap],
            |group, n| {
                let with = self.with_target[group];
                with.lasting + [0.0, with_mean[group]][n] * with.passing
            },
        );
        let prior = own.lasting + of.mean_passing_share * own.passing;
        // The traps' weight rests on variances that are themselves estimates (Prasad and Rao 1990).
        let weight = stats::ratio(of_lasting, prior).unwrap_or(0.0).min(1.0);
        let inflation = 1.0 + 2.0 * weight * (1.0 - weight) * of.ratio_variance;
        [own.lasting - of_constant, inflation * (prior - of_lasting)]
            .map(|variance| variance.max(LEAST_VARIANCE))
    }

    /// The posterior variance of the target's log level in each of the `weeks`.
    pub fn in_weeks(&self, weeks: Range<usize>) -> Vec<f64> {
        let firsts = weeks.clone().step_by(WEEKS_TOGETHER);
        let some = |first: usize| self.in_some_weeks(array_of(|n| (first + n).min(weeks.end - 1)));
        firsts.flat_map(some).take(weeks.len()).collect()
    }

    fn in_some_weeks(&self, weeks: [usize; WEEKS_TOGETHER]) -> [f64; WEEKS_TOGETHER] {
        let (covariance, last) = (&self.of.covariance, self.of.last_read_week);
        let kept = weeks.map(|week| covariance.kept(last, week));
        let explained: [f64; WEEKS_TOGETHER] = self.explained(
            |a, b| self.between[a][b].lasting + self.between[a][b].passing,
            |trap, n| self.of.weekly_precisions[[trap, weeks[n].min(last)]],
            |group, n| self.with_target[group].lasting + kept[n] * self.with_target[group].passing,
        );
        array_of(|n| {
            // Far from any reading, all the weeks together say more than the nearest one does.
            let lasting = (self.own.lasting - explained[n]).min(self.constant);
            let step = self.of_step(weeks[n]).unwrap_or(0.0);
            // The average trap's passing level is well known until the last week read, so only its later
            // changes cancel. The weekly part is new in every week.
            let cancelled =
                (1.0 - kept[n] * kept[n]) * self.cancelled.passing + self.cancelled.weekly;
            (self.own.passing + self.own.weekly + lasting + step - cancelled).max(LEAST_VARIANCE)
        })
    }

    /// What a new focus adds to that. Its step is taken to vary in space as the passing field does.
    fn of_step(&self, week: usize) -> Option<f64> {
        let (covariance, nearest) = (&self.of.covariance, *self.groups[0].first()?);
        let step = (covariance.step.as_ref())
            .filter(|step| step.heights[week] * step.is_allowed[nearest] > 0.0)?;
        let scale = step.variances.iter().sum::<f64>() / covariance.of_places().passing;
        let between = |a: usize, b: usize| scale * self.between[a][b].passing;
        let [explained] = self.explained(
            between,
            |trap, _| step.precisions[trap],
            |group, _| scale * self.with_target[group].passing,
        );
        Some(step.heights[week].powi(2) * (scale * self.own.passing - explained))
    }

    /// The part of the target's variance that the groups explain, in each of `N` cases.
    fn explained<const N: usize>(
        &self,
        between: impl Fn(usize, usize) -> f64,
        precision: impl Fn(usize, usize) -> f64,
        with_target: impl Fn(usize, usize) -> f64,
    ) -> [f64; N] {
        let mut matrix = [[[0.0; N]; GROUPS]; GROUPS];
        for (own, (row, group)) in matrix.iter_mut().zip(&self.groups).enumerate() {
            for (other, cell) in row[..own].iter_mut().enumerate() {
                *cell = [between(own, other); N];
            }
            let add = |sums: [f64; N], &trap: &usize| array_of(|n| sums[n] + precision(trap, n));
            let (sums, variance) = (group.iter().fold([0.0; N], add), between(own, own));
            row[own] = array_of(|n| variance + 1.0 / sums[n].max(1.0 / GREATEST_NOISE));
        }
        inverse_forms(
            matrix,
            std::array::from_fn(|group| array_of(|n| with_target(group, n))),
        )
    }
}

/// `vᵀ·A⁻¹·v` for `N` symmetric matrices side by side, by Gaussian elimination on their lower triangles.
/// It is zero for one that is not positive definite.
fn inverse_forms<const N: usize>(
    mut matrix: [[[f64; N]; GROUPS]; GROUPS],
    mut vector: [[f64; N]; GROUPS],
) -> [f64; N] {
    let (mut forms, mut are_definite) = ([0.0; N], [true; N]);
    for pivot in 0..GROUPS {
        let column: [[f64; N]; GROUPS] = std::array::from_fn(|row| matrix[row][pivot]);
        let (diagonal, own) = (column[pivot], vector[pivot]);
        let inverse: [f64; N] = array_of(|n| 1.0 / diagonal[n]);
        are_definite = array_of(|n| are_definite[n] & (diagonal[n] > 0.0));
        forms = array_of(|n| forms[n] + own[n] * own[n] * inverse[n]);
        for row in pivot + 1..GROUPS {
            let factor: [f64; N] = array_of(|n| column[row][n] * inverse[n]);
            vector[row] = array_of(|n| vector[row][n] - factor[n] * own[n]);
            for (cell, other) in matrix[row][pivot + 1..=row]
                .iter_mut()
                .zip(&column[pivot + 1..])
            {
                *cell = array_of(|n| cell[n] - factor[n] * other[n]);
            }
        }
    }
    array_of(|n| if are_definite[n] { forms[n] } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, SMatrix, SVector};

    use super::*;
    use crate::domain::fixtures::{assert_near, survey};
    use crate::field::scales::SCALES;

    const WEEKS: usize = 30;
    const PERSISTENCE: f64 = 0.85;
    const PRECISION: f64 = 2.0;
    const OF_TRACT: [f64; 2] = [0.2, 0.15];

    /// Of one tract with four traps, whose houses have this `[lasting, passing]` variance.
    fn lasting_variance(of_house: [f64; 2], ratio_variance: f64) -> f64 {
        with_precisions(
            of_house,
            ratio_variance,
            &Array2::from_elem((4, WEEKS), PRECISION),
        )
    }

    fn covariance(of_house: [f64; 2]) -> Covariance {
        let mut variances = [ByTime::default(); SCALES];
        [variances[HOUSE], variances[TRACT]] = [of_house, OF_TRACT]
            .map(|[lasting, passing]| ByTime::from_array([lasting, passing, 0.0]));
        Covariance {
            variances,
            persistence: PERSISTENCE,
            step: None,
        }
    }

    fn with_precisions(of_house: [f64; 2], ratio_variance: f64, precisions: &Array2<f64>) -> f64 {
        let survey = survey(&[(0.0, 0.0); 4], WEEKS, |_, _| Some(1.0));
        let kriging =
            KrigingVariance::new(&survey, &covariance(of_house), ratio_variance, precisions);
        kriging
            .around(&[Coord::zero()], Some(0), &[0, 1, 2, 3])
            .lasting
    }

    #[test]
    fn the_lasting_variance_is_that_of_the_tracts_mean_over_the_weeks_read() {
        let over_weeks = |[lasting, passing]: [f64; 2]| {
            DMatrix::from_fn(WEEKS, WEEKS, |a, b| {
                lasting + passing * PERSISTENCE.powi(a.abs_diff(b) as i32)
            })
        };
        for of_house in [[0.01, 0.01], [0.4, 0.2]] {
            // The traps are alike, so their mean in each week says all that they do.
            let noise = (over_weeks(of_house) + DMatrix::identity(WEEKS, WEEKS) / PRECISION) / 4.0;
            let prior = over_weeks(OF_TRACT);
            let posterior = &prior - &prior * (&prior + noise).try_inverse().unwrap() * &prior;
            assert_near(lasting_variance(of_house, 0.0), posterior.mean(), 0.15);
        }
    }

    #[test]
    fn traps_read_in_different_weeks_still_leave_the_doubt_about_their_houses() {
        const OF_HOUSE: f64 = 0.001;
        let two_from_week = |first: usize| {
            let precision = |(trap, week)| 50.0 * f64::from(trap < 2 || week >= first);
            with_precisions(
                [OF_HOUSE; 2],
                0.0,
                &Array2::from_shape_fn((4, WEEKS), precision),
            )
        };
        let [late, never] = [WEEKS - 3, WEEKS].map(two_from_week);
        assert!((OF_HOUSE / 4.0..=never).contains(&late), "{late} {never}");
    }

    #[test]
    fn doubt_about_the_variances_counts_only_where_the_traps_leave_room_for_shrinkage() {
        let inflation =
            |of_house| lasting_variance(of_house, 0.2) / lasting_variance(of_house, 0.0);
        // Such houses give the traps half the weight, and the inflation is 1 + 2 · ½ · ½ · 0.2.
        assert_near(inflation([1.0, 0.01]), 1.1, 0.002);
        assert!(inflation([0.001, 0.001]) < 1.015);
    }

    #[test]
    fn a_forecasts_doubt_leaves_out_what_a_tract_shares_with_the_average_trap() {
        const TRAPS: usize = 8;
        for tracts in [1, 2, 8] {
            let mut survey = survey(&[(0.0, 0.0); TRAPS], WEEKS, |_, _| Some(1.0));
            (0..TRAPS).for_each(|trap| survey.traps[trap].tract = Some(trap % tracts));
            let precisions = Array2::from_elem((TRAPS, WEEKS), PRECISION);
            let kriging = KrigingVariance::new(&survey, &covariance([0.1; 2]), 0.0, &precisions);
            let own = Vec::from_iter((0..TRAPS).step_by(tracts));
            // One of n independent changes, less their mean, has 1 − 1/n of their variance. That of a
            // tract without traps is no part of the mean, and has 1 + 1/n.
            for (tract, own, sign) in [(0, &own[..], -1.0), (tracts, &[], 1.0)] {
                let near = kriging.around(&[Coord::zero()], Some(tract), own);
                let far_ahead = near.in_weeks(WEEKS + 99..WEEKS + 100)[0];
                let expected = near.constant + OF_TRACT[1] * (1.0 + sign / tracts as f64);
                assert_near(far_ahead, expected, 1e-6);
            }
        }
    }

    #[test]
    fn the_forms_are_those_of_the_inverse_and_zero_for_an_indefinite_matrix() {
        let cell = |a: usize, b: usize, noise: f64| {
            0.8_f64.powi(a.abs_diff(b) as i32) + noise * f64::from(a == b)
        };
        let noises = [0.01, 3.0, -0.5];
        let found = inverse_forms(
            array_of(|a| array_of(|b| noises.map(|noise| cell(a, b, noise)))),
            array_of(|a| [(a as f64).cos(); 3]),
        );
        let vector = SVector::<f64, GROUPS>::from_fn(|a, _| (a as f64).cos());
        for (found, noise) in found.into_iter().zip(&noises[..2]) {
            let matrix = SMatrix::<f64, GROUPS, GROUPS>::from_fn(|a, b| cell(a, b, *noise));
            assert_near(
                found,
                vector.dot(&(matrix.try_inverse().unwrap() * vector)),
                1e-10,
            );
        }
        assert_eq!(found[2], 0.0);
    }
}
