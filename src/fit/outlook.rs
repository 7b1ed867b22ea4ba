//! Where the area stands: its latest well-read week against the usual, and the trend.
//!
//! Every comparison is for the traps of that latest week, so that a change of district is not
//! taken for a change in eggs.

use serde::Serialize;

use super::points::Panel;
use super::recent::RECENT_WEEKS;
use crate::density::Balance;
use crate::domain::{Survey, stats};

const WEEKS_IN_A_YEAR: f64 = 365.25 / 7.0;
/// Weeks this near the same date of an earlier year count as the same time of year.
const SAME_TIME_WEEKS: f64 = 2.5;
/// A smaller ratio is no news, however many traps show it.
const LEAST_RATIO: f64 = 1.2;
/// The ends of a 90% interval, in standard deviations.
const DEVIATIONS: f64 = 1.645;

#[derive(Debug, Serialize)]
pub struct Outlook {
    /// The latest week that is not thin.
    pub week: usize,
    /// That week against the usual; `None` when it is the only one.
    pub usual: Option<Comparison>,
    /// Whether the usual is the same time of earlier years, or else all the earlier weeks.
    pub by_earlier_years: bool,
    /// The four weeks up to that one against the four before.
    pub trend: Option<Comparison>,
}

/// In eggs per trap per week.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub now: f64,
    pub before: f64,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Above,
    Alike,
    Below,
}

/// A well-read week.
struct Level {
    weeks_ago: usize,
    /// Of the average trap.
    eggs: f64,
    noise: f64,
}

impl Outlook {
    pub fn of(survey: &Survey, balance: &Balance) -> Self {
        let (latest, thin) = (survey.last_full_week(), survey.thin_weeks());
        let level = |week: usize| {
            let panel = Panel::of(survey, week, balance);
            Some(Level {
                weeks_ago: latest - week,
                eggs: stats::ratio(survey.week_mean(week)?, panel.multiple)?,
                noise: panel.noise,
            })
        };
        let full = (0..=latest).filter(|&week| !thin[week]);
        let levels: Vec<Level> = full.filter_map(level).collect();
        let those = |keep: fn(usize) -> bool| -> Vec<&Level> {
            let kept = levels.iter().filter(|level| keep(level.weeks_ago));
            kept.collect()
        };
        let multiple = Panel::of(survey, latest, balance).multiple;
        let against = |now, before| Comparison::of(&those(now), &those(before), multiple);

        let in_earlier_years = against(|ago| ago == 0, is_years_ago);
        Self {
            week: latest,
            by_earlier_years: in_earlier_years.is_some(),
            usual: in_earlier_years.or_else(|| against(|ago| ago == 0, |ago| ago > 0)),
            trend: against(|ago| ago < RECENT_WEEKS, |ago| ago / RECENT_WEEKS == 1),
        }
    }
}

fn is_years_ago(weeks: usize) -> bool {
    let years = (weeks as f64 / WEEKS_IN_A_YEAR).round();
    years >= 1.0 && (weeks as f64 - years * WEEKS_IN_A_YEAR).abs() <= SAME_TIME_WEEKS
}

impl Comparison {
    fn of(now: &[&Level], before: &[&Level], multiple: f64) -> Option<Self> {
        let mean = |levels: &[&Level]| stats::mean(levels.iter().map(|level| level.eggs));
        let noise = |levels: &[&Level]| {
            levels.iter().map(|level| level.noise).sum::<f64>() / levels.len().pow(2) as f64
        };
        let (a, b) = (mean(now)?, mean(before)?);
        let variance = (noise(now) + noise(before)) * a.midpoint(b).powf(1.5);
        let exceeds = |a: f64, b: f64| a > LEAST_RATIO * b && a - b > DEVIATIONS * variance.sqrt();
        Some(Self {
            now: multiple * a,
            before: multiple * b,
            verdict: match (exceeds(a, b), exceeds(b, a)) {
                (true, _) => Verdict::Above,
                (_, true) => Verdict::Below,
                _ => Verdict::Alike,
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    fn outlook(weeks: usize, eggs: impl Fn(usize, usize) -> Option<f64>) -> Outlook {
        let survey = survey(&[(0.0, 0.0); 20], weeks, eggs);
        Outlook::of(&survey, &Balance::of(&survey))
    }

    #[test]
    fn a_second_summer_is_compared_with_the_first_and_not_with_the_winter() {
        let summer = |week: usize| if week % 52 < 12 { 60.0 } else { 10.0 };
        let second = outlook(57, |_, week| Some(summer(week)));
        let usual = second.usual.unwrap();
        assert!(second.by_earlier_years);
        assert_eq!(usual.verdict, Verdict::Alike);
        assert_near(usual.before, 60.0, 1e-9);
        let trend = second.trend.unwrap();
        assert_eq!(trend.verdict, Verdict::Above);
        assert_near(trend.before, 22.5, 1e-9);

        let first = outlook(30, |_, week| Some(summer(week)));
        assert!(!first.by_earlier_years);
        assert_eq!(first.usual.unwrap().verdict, Verdict::Below);
    }

    #[test]
    fn a_thin_last_week_does_not_speak_for_the_area() {
        let thin = outlook(12, |trap, week| match week {
            11 => (trap == 0).then_some(500.0),
            _ => Some(20.0),
        });
        assert_eq!(thin.week, 10);
        assert_eq!(thin.trend.unwrap().verdict, Verdict::Alike);
    }

    #[test]
    fn reading_only_the_hot_traps_is_no_rise() {
        let hot_only = outlook(24, |trap, week| match trap {
            0..10 => Some(90.0),
            _ => (week < 20).then_some(10.0),
        });
        for comparison in [hot_only.usual.unwrap(), hot_only.trend.unwrap()] {
            assert_eq!(comparison.verdict, Verdict::Alike);
            assert_near(comparison.before, 90.0, 0.02);
        }
    }

    #[test]
    fn a_difference_within_the_noise_of_few_traps_is_no_news() {
        let noisy = outlook(9, |trap, week| {
            let hit = (trap + 3 * week) % 20 < if week == 8 { 3 } else { 2 };
            Some(if hit { 100.0 } else { 0.0 })
        });
        let usual = noisy.usual.unwrap();
        assert!(usual.now > 1.4 * usual.before);
        assert_eq!(usual.verdict, Verdict::Alike);
        assert!(outlook(1, |_, _| Some(5.0)).usual.is_none());
    }
}
