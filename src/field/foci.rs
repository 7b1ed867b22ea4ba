//! New foci, by a prospective scan (Kulldorff 2001): the score test for a step up in the last few weeks,
//! in the circle of the nearest few traps around each trap.
//!
//! One variance for a whole town smooths a sudden focus away, above all in a town where nothing has moved
//! before. So around a circle that passes, the model is allowed a step. The counts then set its height.

use ndarray::{Array1, Array2, Axis};

use super::covariance::{Covariance, Observed, TimeSums};
use super::filter::TrapFilter;
use super::scales::SCALES;
use super::step::Step;
use super::table::rows;
use crate::domain::{Neighbours, Survey};

/// The step begins this many read weeks from the end.
const STEP_WEEKS: usize = 3;
/// The numbers of traps in a circle. One or two that rise are only houses.
const CIRCLES: [usize; 4] = [3, 5, 8, 13];
/// A circle passes this far above the greatest z that chance would typically give, `√(2 ln traps)`.
const MARGIN: f64 = 0.8;
/// The step is allowed at this many times the circle's traps, so that the traps around it mark its edge.
const SURROUNDINGS: usize = 4;
/// Of the step's height at each scale. A focus is more than a house, and less than a district.
const STEP_VARIANCES: [f64; SCALES] = [0.0, 0.3, 0.0, 0.3, 0.3, 0.0, 0.0];

/// `None` when there is no new focus.
pub fn scan(
    survey: &Survey,
    observed: &Observed,
    filter: TrapFilter,
    covariance: &Covariance,
) -> Option<Step> {
    let (read, last) = (survey.read_weeks(), survey.last_read_week());
    // A step needs weeks before it to stand out from.
    let before = read
        .len()
        .checked_sub(STEP_WEEKS)
        .filter(|&before| before >= STEP_WEEKS)?;
    let height = |week: usize| f64::from(week >= read[before]) * covariance.kept(last, week);
    let heights: Array1<f64> = (0..observed.values.ncols()).map(height).collect();

    let alone = filter.smoother(&observed.precisions);
    let weights = alone.solve(Array2::from_shape_fn(observed.values.dim(), |(_, week)| {
        heights[week]
    }));
    drop(alone);
    let (scores, informations) = (
        (&weights * &observed.values).sum_axis(Axis(1)),
        weights.dot(&heights),
    );
    // Neighbours rise together anyway, as far as the passing and weekly fields go.
    let places = covariance.of_places();
    let moved = TimeSums::passing(&weights, covariance);
    let shared = Array1::from_iter(rows(&moved).zip(rows(&weights)).map(|(moved, weights)| {
        let term = |(moved, weight): (&f64, &f64)| {
            (moved * places.passing + weight * places.weekly) * weight
        };
        moved
            .iter()
            .zip(weights)
            .map(term)
            .sum::<f64>()
            .max(0.0)
            .sqrt()
    }));

    let tested: Vec<usize> = (0..scores.len())
        .filter(|&trap| informations[trap] > 0.0)
        .collect();
    let positions = survey.positions();
    let among_tested = Neighbours::new(&Vec::from_iter(tested.iter().map(|&trap| positions[trap])));
    let (among_all, least_z) = (
        Neighbours::new(&positions),
        (2.0 * (tested.len() as f64).ln()).sqrt() + MARGIN,
    );
    let mut is_allowed = Array1::zeros(positions.len());
    for &centre in &tested {
        let nearest = among_tested.nearest(positions[centre], CIRCLES[CIRCLES.len() - 1]);
        let passes = |&size: &usize| {
            let sum = |of: &Array1<f64>| {
                nearest
                    .iter()
                    .take(size)
                    .map(|&(index, _)| of[tested[index]])
                    .sum::<f64>()
            };
            size <= nearest.len()
                && sum(&scores) > least_z * (sum(&informations) + sum(&shared).powi(2)).sqrt()
        };
        if let Some(size) = CIRCLES.into_iter().find(passes) {
            for (trap, _) in among_all.nearest(positions[centre], SURROUNDINGS * size) {
                is_allowed[trap] = 1.0;
            }
        }
    }
    (is_allowed.sum() > 0.0).then_some(Step {
        heights,
        is_allowed,
        precisions: informations,
        variances: STEP_VARIANCES,
    })
}
