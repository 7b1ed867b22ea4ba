//! What the model's errors say: how wide a band must be, and how long a surprise lasts.
//!
//! Errors are ratios, taken as differences of log(eggs + offset).

use super::points::Point;
use crate::domain::stats;

/// As a share of the mean. It keeps weeks with almost no eggs from giving huge ratios.
const OFFSET: f64 = 0.1;
/// The variance of an error before any is seen. It counts as one week.
const PRIOR_VARIANCE: f64 = 0.25;
/// Fitting lowers the error on the weeks fitted by as much as it raises it on others, and by a
/// quarter more when a fifth is held out. So of the gap between the two, 2 / 2.25 is left.
const EXCESS_WITH_ALL_WEEKS: f64 = 2.0 / 2.25;
/// How much of a lasting error is left a week later.
const PERSISTENCES: [f64; 5] = [0.3, 0.5, 0.7, 0.85, 0.95];
/// The part of the variance that lasts.
const LASTING_SHARES: [f64; 5] = [0.0, 0.2, 0.4, 0.6, 0.8];
/// How much of what the weather explains is still known a week after its last measurement.
const WEATHER_MEMORY: f64 = 0.5;
/// The standard normal's 95th percentile.
pub const Z_90: f64 = 1.644_853_627;

/// An expected value with a 90% band for the observed one.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub expected: f64,
    pub lower: f64,
    pub upper: f64,
}

pub struct Residuals {
    offset: f64,
    /// On unseen weeks, without the part that comes from reading only some traps.
    variance: f64,
    /// The same when the weather is not known.
    blind_variance: f64,
    /// The standard deviations that hold 90% of the errors.
    tail: f64,
    independent_weeks: f64,
    /// With the probability of each.
    memories: Vec<(Memory, f64)>,
}

/// A lasting error that fades, as known after the last week read.
struct Memory {
    persistence: f64,
    error: f64,
    /// The part of the variance that knowing it removes.
    explained: f64,
}

impl Residuals {
    /// `fitted` and `unseen` are the model at `points`, fitted with and without them; `blind` is
    /// the latter for a curve that knows no weather.
    pub fn new(
        points: &[Point],
        mean: f64,
        fitted: &[f64],
        unseen: Option<&[f64]>,
        blind: Option<&[f64]>,
    ) -> Self {
        let mut residuals = Self {
            offset: (OFFSET * mean).max(1e-9),
            variance: 0.0,
            blind_variance: 0.0,
            tail: Z_90,
            independent_weeks: (points.len() as f64 / 2.0).max(3.0),
            memories: Vec::new(),
        };
        let (in_sample, in_sample_variance) = residuals.errors(points, fitted);
        residuals.variance = match unseen {
            Some(unseen) => {
                let (errors, variance) = residuals.errors(points, unseen);
                residuals.tail = tail(&errors, variance);
                in_sample_variance
                    + EXCESS_WITH_ALL_WEEKS * (variance - in_sample_variance).max(0.0)
            }
            None => in_sample_variance.max(PRIOR_VARIANCE),
        };
        let blind = blind.map_or(2.0 * residuals.variance, |blind| {
            residuals.errors(points, blind).1
        });
        residuals.blind_variance = blind.max(residuals.variance);
        let settings = PERSISTENCES
            .iter()
            .flat_map(|&p| LASTING_SHARES.map(|share| (p, share)));
        let (memories, fits): (Vec<_>, Vec<_>) = settings
            .map(|(persistence, share)| {
                filter(points, &in_sample, in_sample_variance, persistence, share)
            })
            .unzip();
        residuals.memories = memories.into_iter().zip(stats::normalised(&fits)).collect();
        residuals
    }

    /// Each point's error with its sampling variance, and the variance beyond sampling.
    fn errors(&self, points: &[Point], model: &[f64]) -> (Vec<(f64, f64)>, f64) {
        let error = |(point, &eggs): (&Point, &f64)| {
            let ratio = (point.eggs + self.offset) / (eggs + self.offset);
            (ratio.ln(), self.sampling(eggs, point.panel.noise))
        };
        let errors: Vec<(f64, f64)> = points.iter().zip(model).map(error).collect();
        let beyond = errors
            .iter()
            .zip(points)
            .map(|((error, sampling), p)| (error * error - sampling, p.weight));
        let (measured, weeks) = (
            stats::weighted_mean(beyond).unwrap_or(0.0).max(0.0),
            points.len() as f64,
        );
        (errors, (weeks * measured + PRIOR_VARIANCE) / (weeks + 1.0))
    }

    fn sampling(&self, eggs: f64, noise: f64) -> f64 {
        (noise * eggs * eggs.sqrt() / (eggs + self.offset).powi(2)).ln_1p()
    }

    /// The variance of the logarithm of the area's lasting level.
    pub fn level_variance(&self) -> f64 {
        self.variance / self.independent_weeks
    }

    /// The log ratio that the latest errors suggest, and the share of the variance they remove.
    fn carried(&self, ahead: Option<usize>) -> (f64, f64) {
        let add = |(shift, explained), (memory, probability): &(Memory, f64)| {
            let left = ahead.map_or(0.0, |weeks| memory.persistence.powf(weeks as f64));
            (
                shift + probability * left * memory.error,
                explained + probability * left * left * memory.explained,
            )
        };
        self.memories.iter().fold((0.0, 0.0), add)
    }

    /// What multiplies the model in a forecast `ahead` weeks past the last count.
    pub fn correction(&self, ahead: Option<usize>) -> f64 {
        self.carried(ahead).0.exp()
    }

    /// For a week whose model value is `eggs`, read with the sampling `noise` of its panel, and
    /// ending `blind_weeks` after the last measured weather.
    pub fn band(&self, eggs: f64, noise: f64, ahead: Option<usize>, blind_weeks: f64) -> Band {
        let (shift, explained) = self.carried(ahead);
        let expected = eggs * shift.exp();
        let weather =
            (self.blind_variance - self.variance) * (1.0 - WEATHER_MEMORY.powf(blind_weeks));
        let variance = self.variance * (1.0 - explained) + weather + self.sampling(expected, noise);
        let moved = |by: f64| ((expected + self.offset) * by.exp() - self.offset).max(0.0);
        // Student's t, by the first terms of its series, since the variance is itself an estimate.
        let t = self.tail + 1.524 / self.independent_weeks + 1.42 / self.independent_weeks.powi(2);
        Band {
            expected,
            lower: moved(-t * variance.sqrt()),
            upper: moved(t * variance.sqrt()),
        }
    }
}

/// Halfway between what the errors show and what normal ones would: a few wild weeks inflate the
/// variance without making the other weeks any less sure, but a percentile alone is noisy.
fn tail(errors: &[(f64, f64)], variance: f64) -> f64 {
    let standard = |(error, sampling): &(f64, f64)| error.abs() / (variance + sampling).sqrt();
    let mut sizes: Vec<f64> = errors.iter().map(standard).collect();
    sizes.sort_by(f64::total_cmp);
    sizes
        .get(sizes.len() * 9 / 10)
        .map_or(Z_90, |size| size.midpoint(Z_90))
}

/// A Kalman filter over the errors, which takes gaps and thin weeks as they come. Also returns
/// its log likelihood.
fn filter(
    points: &[Point],
    errors: &[(f64, f64)],
    variance: f64,
    persistence: f64,
    share: f64,
) -> (Memory, f64) {
    let lasting = share * variance;
    let (mut error, mut doubt, mut fit, mut last_week) = (0.0, lasting, 0.0, 0);
    for (point, &(seen, sampling)) in points.iter().zip(errors) {
        let left = persistence.powf((point.week - last_week) as f64);
        (error, doubt, last_week) = (
            left * error,
            lasting + left * left * (doubt - lasting),
            point.week,
        );
        let (surprise, spread) = (seen - error, doubt + variance - lasting + sampling);
        fit -= 0.5 * (spread.ln() + surprise * surprise / spread);
        error += doubt / spread * surprise;
        doubt -= doubt * doubt / spread;
    }
    let memory = Memory {
        persistence,
        error,
        explained: (lasting - doubt) / variance,
    };
    (memory, fit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::Balance;
    use crate::domain::fixtures::{assert_near, survey};

    /// The model says 20 throughout.
    fn residuals(eggs: impl Fn(usize) -> f64) -> Residuals {
        let survey = survey(&[(0.0, 0.0); 5], 60, |_, week| Some(eggs(week)));
        let points = crate::fit::points::of(&survey, &Balance::of(&survey));
        Residuals::new(
            &points,
            20.0,
            &[20.0; 60],
            Some(&[20.0; 60]),
            Some(&[10.0; 60]),
        )
    }

    #[test]
    fn a_lasting_surprise_is_carried_forward_and_fades() {
        let residuals = residuals(|week| if week / 10 % 2 == 1 { 30.0 } else { 13.0 });
        let [next, later, fitted] =
            [Some(1), Some(12), None].map(|ahead| residuals.band(20.0, 0.0, ahead, 0.0));
        assert!(next.expected > 26.0 && next.expected > later.expected && later.expected > 20.0);
        assert_eq!(fitted.expected, 20.0);
        assert!(next.upper / next.lower < fitted.upper / fitted.lower);
    }

    #[test]
    fn errors_that_do_not_last_are_not_chased() {
        let residuals = residuals(|week| [13.0, 30.0][week % 2]);
        assert_near(residuals.band(20.0, 0.0, Some(1), 0.0).expected, 20.0, 0.01);
    }

    #[test]
    fn fewer_traps_and_unknown_weather_widen_the_band() {
        let residuals = residuals(|week| [18.0, 22.0][week % 2]);
        let upper = |noise, blind_weeks| residuals.band(20.0, noise, None, blind_weeks).upper;
        assert!(upper(1.0, 0.0) > 1.5 * upper(0.0, 0.0));
        assert!(upper(0.0, 4.0) > upper(0.0, 1.0) && upper(0.0, 1.0) > 1.5 * upper(0.0, 0.0));
    }
}
