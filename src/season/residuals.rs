//! Prediction intervals and forecast corrections from a model's residuals,
//! `r = ln((observed + offset) / (modelled + offset))`.
//!
//! A residual is taken as an AR(1) process plus white noise plus sampling error. A Kalman filter
//! carries the AR(1) part into a forecast. Its autocorrelation and its share of the variance are not
//! known, so a grid of both is averaged by likelihood.

use super::panel::WeeklyMean;
use super::variance_function;
use crate::stats::{self, Ar1Filter, Z_90};

/// As a share of the mean. It keeps weeks with almost no eggs from giving huge ratios.
const OFFSET: f64 = 0.1;
/// The variance of a residual before any is seen. It counts as one week.
const PRIOR_VARIANCE: f64 = 0.25;
/// The share of the gap between cross-validated and in-sample variance that a fit to all weeks still
/// has on new ones. Fitting lowers the in-sample variance by some amount d and raises it on new weeks
/// by d, or by 1.25 d when a fifth is held out. So the gap is 2.25 d, of which 2 d remain.
const OPTIMISM_SHARE: f64 = 2.0 / 2.25;
/// Unknown weather multiplies the variance by this, where the survey is too short to measure it.
const UNKNOWN_WEATHER_FACTOR: f64 = 2.0;
/// The grid: the autocorrelation at one week, and the AR(1) part's share of the variance.
const AUTOCORRELATIONS: [f64; 5] = [0.3, 0.5, 0.7, 0.85, 0.95];
const AUTOREGRESSIVE_SHARES: [f64; 5] = [0.0, 0.2, 0.4, 0.6, 0.8];
/// How much of what the weather explains is still known a week after its last measurement.
const WEATHER_MEMORY: f64 = 0.5;

/// An expected value with a 90% prediction interval for the observed one.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub expected: f64,
    pub lower: f64,
    pub upper: f64,
}

pub struct Residuals {
    offset: f64,
    /// On unseen weeks, without the sampling error that comes from reading only some traps.
    variance: f64,
    variance_without_weather: f64,
    in_sample_variance: f64,
    /// The standard deviations on either side that hold 90% of the residuals.
    multiplier: f64,
    /// The effective sample size: consecutive weeks are autocorrelated, so each counts as a half.
    independent_weeks: f64,
    /// After the last week read, each with its posterior probability.
    filters: Vec<(Ar1Filter, f64)>,
}

impl Residuals {
    /// `fitted` and `unseen` are the model at `means`, fitted with and without them. `without_weather`
    /// is the latter for a curve that knows no weather.
    pub fn new(
        means: &[WeeklyMean],
        mean: f64,
        fitted: &[f64],
        unseen: Option<&[f64]>,
        without_weather: Option<&[f64]>,
    ) -> Self {
        let offset = (OFFSET * mean).max(1e-9);
        let of = |model| log_residuals(means, model, offset);
        let (in_sample, in_sample_variance) = of(fitted);
        let (variance, quantile) = match unseen.map(of) {
            Some((residuals, variance)) => (
                in_sample_variance + OPTIMISM_SHARE * (variance - in_sample_variance).max(0.0),
                quantile_90(&residuals, variance),
            ),
            None => (in_sample_variance.max(PRIOR_VARIANCE), Z_90),
        };
        let without_weather =
            without_weather.map_or(UNKNOWN_WEATHER_FACTOR * variance, |model| of(model).1);
        let independent_weeks = (means.len() as f64 / 2.0).max(3.0);
        // The variance is itself an estimate, so the band widens by what Student's t adds to the normal.
        let student = stats::student_quantile(stats::UPPER_90, independent_weeks).unwrap_or(Z_90);

        let filter = |autocorrelation: f64, share: f64| {
            let mut filter = Ar1Filter::new(autocorrelation, share * in_sample_variance);
            let white_noise = in_sample_variance - filter.stationary_variance;
            let mut last_week = 0;
            for (mean, &(residual, sampling)) in means.iter().zip(&in_sample) {
                filter.update(mean.week - last_week, residual, white_noise + sampling);
                last_week = mean.week;
            }
            filter
        };
        let grid =
            AUTOCORRELATIONS.map(|phi| AUTOREGRESSIVE_SHARES.map(|share| filter(phi, share)));
        let fits = grid.iter().flatten().map(|filter| filter.log_likelihood);
        let probabilities = stats::softmax(&fits.collect::<Vec<_>>());
        Self {
            offset,
            variance,
            variance_without_weather: without_weather.max(variance),
            in_sample_variance,
            multiplier: quantile + (student - Z_90),
            independent_weeks,
            filters: grid.into_iter().flatten().zip(probabilities).collect(),
        }
    }

    /// The variance of the logarithm of the area's lasting level.
    pub fn level_variance(&self) -> f64 {
        self.variance / self.independent_weeks
    }

    /// The residual expected `ahead` weeks past the last count, and the share of the variance that
    /// this expectation explains.
    fn forecast(&self, ahead: Option<usize>) -> (f64, f64) {
        let (mut residual, mut explained) = (0.0, 0.0);
        for (filter, probability) in &self.filters {
            let decay = ahead.map_or(0.0, |weeks| filter.autocorrelation.powf(weeks as f64));
            let known = (filter.stationary_variance - filter.variance) / self.in_sample_variance;
            residual += probability * decay * filter.mean;
            explained += probability * decay * decay * known;
        }
        (residual, explained)
    }

    /// What multiplies the model in a forecast `ahead` weeks past the last count.
    pub fn correction(&self, ahead: Option<usize>) -> f64 {
        self.forecast(ahead).0.exp()
    }

    /// For a week whose model value is `eggs`, read by a panel with this `dispersion`, and ending
    /// `unmeasured_weeks` after the last measured weather.
    pub fn band(
        &self,
        eggs: f64,
        dispersion: f64,
        ahead: Option<usize>,
        unmeasured_weeks: f64,
    ) -> Band {
        let (residual, explained) = self.forecast(ahead);
        let expected = eggs * residual.exp();
        let weather = (self.variance_without_weather - self.variance)
            * (1.0 - WEATHER_MEMORY.powf(unmeasured_weeks));
        let sampling = sampling_variance(expected, dispersion, self.offset);
        let half =
            self.multiplier * (self.variance * (1.0 - explained) + weather + sampling).sqrt();
        let moved = |by: f64| ((expected + self.offset) * by.exp() - self.offset).max(0.0);
        Band {
            expected,
            lower: moved(-half),
            upper: moved(half),
        }
    }
}

/// Each week's residual with its sampling variance, and the variance beyond sampling.
fn log_residuals(means: &[WeeklyMean], model: &[f64], offset: f64) -> (Vec<(f64, f64)>, f64) {
    let residual = |(mean, &eggs): (&WeeklyMean, &f64)| {
        let sampling = sampling_variance(eggs, mean.panel.dispersion, offset);
        (((mean.eggs + offset) / (eggs + offset)).ln(), sampling)
    };
    let residuals: Vec<(f64, f64)> = means.iter().zip(model).map(residual).collect();
    let beyond = residuals.iter().map(|(r, sampling)| r * r - sampling);
    let measured = stats::weighted_mean(beyond.zip(means.iter().map(|mean| mean.weight)));
    let (measured, weeks) = (measured.unwrap_or(0.0).max(0.0), means.len() as f64);
    (
        residuals,
        (weeks * measured + PRIOR_VARIANCE) / (weeks + 1.0),
    )
}

/// Of a residual, taking the panel's mean as lognormal.
fn sampling_variance(eggs: f64, dispersion: f64, offset: f64) -> f64 {
    (dispersion * variance_function(eggs) / (eggs + offset).powi(2)).ln_1p()
}

/// The 90th percentile of the standardised residuals' sizes, averaged with the normal one. A few wild
/// weeks inflate the variance without making other weeks less sure, but a percentile alone is noisy.
fn quantile_90(residuals: &[(f64, f64)], variance: f64) -> f64 {
    let standard =
        |(residual, sampling): &(f64, f64)| residual.abs() / (variance + sampling).sqrt();
    let mut sizes: Vec<f64> = residuals.iter().map(standard).collect();
    sizes.sort_by(f64::total_cmp);
    let percentile = sizes.get(sizes.len() * 9 / 10);
    percentile.map_or(Z_90, |size| size.midpoint(Z_90))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};
    use crate::season::{TrapWeekEffects, weekly_means};

    /// The model says 20 throughout.
    fn residuals(eggs: impl Fn(usize) -> f64) -> Residuals {
        let survey = survey(&[(0.0, 0.0); 5], 60, |_, week| Some(eggs(week)));
        let means = weekly_means(&survey, &TrapWeekEffects::fit(&survey));
        Residuals::new(
            &means,
            20.0,
            &[20.0; 60],
            Some(&[20.0; 60]),
            Some(&[10.0; 60]),
        )
    }

    #[test]
    fn an_autocorrelated_residual_is_carried_forward_and_fades() {
        let residuals = residuals(|week| if week / 10 % 2 == 1 { 30.0 } else { 13.0 });
        let [next, later, fitted] =
            [Some(1), Some(12), None].map(|ahead| residuals.band(20.0, 0.0, ahead, 0.0));
        assert!(next.expected > 26.0 && next.expected > later.expected && later.expected > 20.0);
        assert_eq!(fitted.expected, 20.0);
        assert!(next.upper / next.lower < fitted.upper / fitted.lower);
    }

    #[test]
    fn a_survey_of_six_weeks_takes_students_t_for_three() {
        let survey = survey(&[(0.0, 0.0); 5], 6, |_, _| Some(20.0));
        let means = weekly_means(&survey, &TrapWeekEffects::fit(&survey));
        let residuals = Residuals::new(&means, 20.0, &[20.0; 6], None, None);
        assert_near(residuals.multiplier, 2.353_363_435, 1e-8);
    }

    #[test]
    fn errors_that_do_not_last_are_not_chased() {
        let residuals = residuals(|week| [13.0, 30.0][week % 2]);
        assert_near(residuals.band(20.0, 0.0, Some(1), 0.0).expected, 20.0, 0.01);
    }

    #[test]
    fn fewer_traps_and_unknown_weather_widen_the_band() {
        let residuals = residuals(|week| [18.0, 22.0][week % 2]);
        let upper = |noise, weeks| residuals.band(20.0, noise, None, weeks).upper;
        assert!(upper(1.0, 0.0) > 1.5 * upper(0.0, 0.0));
        assert!(upper(0.0, 4.0) > upper(0.0, 1.0) && upper(0.0, 1.0) > 1.5 * upper(0.0, 0.0));
    }
}
