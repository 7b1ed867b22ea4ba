//! The calibration slope (Cox 1958): the power to which forecast levels are raised so that they are right
//! on average at both ends. Real traps are not quite lognormal, and the hottest cool faster than that
//! would have it. The slope is a Poisson regression of each count on its forecast from earlier weeks.

use nalgebra::Vector1;
use ndarray::Array2;

use super::counts::Count;
use super::table::rows;
use crate::stats::poisson::{self, Observation};

/// The prior is centred on 1, which leaves the forecasts as they are.
const PRIOR_SD: f64 = 0.1;
const LIMITS: (f64, f64) = (0.5, 1.1);
/// A larger survey uses only some of its traps, to spare memory.
const MOST_READINGS: usize = 500_000;

/// `forecasts` are the logarithms of the levels that were expected, by trap and week.
pub fn slope(traps: &[&[Count]], forecasts: &Array2<f64>) -> f64 {
    // A lone trap is the average trap, and shows no pattern.
    if traps.len() < 2 {
        return 0.0;
    }
    let readings: usize = traps.iter().map(|counts| counts.len()).sum();
    // Each week has an intercept of its own, so that only the pattern is judged.
    let mut weeks = Vec::from_iter((0..forecasts.ncols()).map(|_| Vec::new()));
    for (counts, forecasts) in traps
        .iter()
        .zip(rows(forecasts))
        .step_by(readings.div_ceil(MOST_READINGS).max(1))
    {
        for count in *counts {
            weeks[count.week].push(Observation {
                predictors: Vector1::new(forecasts[count.week]),
                eggs: count.eggs.into(),
                exposure: count.exposure_weeks.into(),
            });
        }
    }
    poisson::slopes(&weeks, Vector1::new(1.0), PRIOR_SD)
        .x
        .clamp(LIMITS.0, LIMITS.1)
}
