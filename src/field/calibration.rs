//! The calibration slope (Cox 1958): the power to which forecast levels are raised so that they are right
//! on average at both ends. Real traps are not quite lognormal, and the hottest cool faster than that
//! would have it. The slope is a Poisson regression of each count on its forecast from earlier weeks.

use ndarray::Array2;

use super::counts::Count;
use super::table::rows;
use crate::stats;

/// The prior is centred on 1, which leaves the forecasts as they are.
const PRIOR_SD: f64 = 0.1;
const LIMITS: (f64, f64) = (0.5, 1.1);
const NEWTON_STEPS: usize = 4;

/// `forecasts` are the logarithms of the levels that were expected, by trap and week.
pub fn slope(traps: &[&[Count]], forecasts: &Array2<f64>) -> f64 {
    // A lone trap is the average trap, and shows no pattern.
    if traps.len() < 2 {
        return 0.0;
    }
    let cases = || {
        traps
            .iter()
            .zip(rows(forecasts))
            .flat_map(|(counts, row)| counts.iter().map(|count| (count, row[count.week])))
    };
    let mut slope = 1.0;
    for _ in 0..NEWTON_STEPS {
        // Each week's own total is given, so that only the pattern is judged.
        let share = |count: &Count, x: f64| f64::from(count.exposure_weeks) * (slope * x).exp();
        let mut totals = vec![[0.0; 3]; forecasts.ncols()];
        for (count, x) in cases() {
            let ([eggs, shares, moment], share) = (&mut totals[count.week], share(count, x));
            (*eggs, *shares, *moment) = (
                *eggs + f64::from(count.eggs),
                *shares + share,
                *moment + share * x,
            );
        }
        let (mut score, mut information, mut score_variance) = (0.0, 0.0, 0.0);
        for (count, x) in cases() {
            let [eggs, shares, moment] = totals[count.week];
            let (expected, centred) = (eggs / shares * share(count, x), x - moment / shares);
            let term = (f64::from(count.eggs) - expected) * centred;
            score += term;
            score_variance += term * term;
            information += expected * centred * centred;
        }
        // The overdispersion, by the sandwich estimator, and never less than a Poisson count's.
        let prior = stats::ratio(score_variance, information)
            .unwrap_or(1.0)
            .max(1.0)
            / PRIOR_SD.powi(2);
        slope = (slope + (score - prior * (slope - 1.0)) / (information + prior))
            .clamp(LIMITS.0, LIMITS.1);
    }
    slope
}
