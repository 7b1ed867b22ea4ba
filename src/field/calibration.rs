//! The calibration slope (Cox 1958): the power to which forecast levels are raised so that they are right
//! on average at both ends. Real traps are not quite lognormal, and the hottest cool faster than that
//! would have it. The slope is a Poisson regression of each count on its forecast from earlier weeks.

use super::counts::Count;
use super::filter::FilterStep;
use crate::stats;

/// The prior is centred on 1, which leaves the forecasts as they are.
const PRIOR_SD: f64 = 0.1;
const LIMITS: (f64, f64) = (0.5, 1.1);
const NEWTON_STEPS: usize = 4;

pub fn slope(traps: &[Vec<Count>], steps: &[Vec<FilterStep>], weeks: usize) -> f64 {
    // A lone trap is the average trap, and shows no pattern.
    if traps.len() < 2 {
        return 0.0;
    }
    let mut by_week = vec![Vec::new(); weeks];
    for (count, step) in traps.iter().flatten().zip(steps.iter().flatten()) {
        let log_level = step.forecast.mean + 0.5 * step.forecast.variance;
        by_week[count.week].push((count, log_level));
    }
    let mut slope = 1.0;
    for _ in 0..NEWTON_STEPS {
        let (mut score, mut information, mut score_variance) = (0.0, 0.0, 0.0);
        // Each week's own total is given, so that only the pattern is judged.
        for week in &by_week {
            let shares: Vec<f64> = week
                .iter()
                .map(|(count, x)| count.exposure_weeks * (slope * x).exp())
                .collect();
            let levels = week.iter().map(|&(_, x)| x).zip(shares.iter().copied());
            let centre = stats::weighted_mean(levels).unwrap_or(0.0);
            let eggs: f64 = week.iter().map(|(count, _)| count.eggs).sum();
            let scale = eggs / shares.iter().sum::<f64>();
            for ((count, x), share) in week.iter().zip(shares) {
                let term = (count.eggs - scale * share) * (x - centre);
                score += term;
                score_variance += term * term;
                information += scale * share * (x - centre).powi(2);
            }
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
