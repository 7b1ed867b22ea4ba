//! Where the area stands: its latest well-read week against the usual, and the trend.
//!
//! Each is a z-test at the 90% level, with the variance of the quasi-Poisson fit. A change of district
//! must not be taken for a change in eggs. So each trap is compared with itself. Where most traps
//! have moved since the earlier years, the average trap is compared, as in the endemic channel.

use serde::Serialize;

use super::channel::is_years_ago;
use super::{Panel, TrapWeekEffects, variance_function};
use crate::domain::{Catch, RECENT_WEEKS, Survey};
use crate::indices::{LEAST_JUMP, LEAST_RATIO, Verdict};
use crate::stats::{self, Z_90};

#[derive(Debug, Serialize)]
pub struct Outlook {
    /// The latest well-read week.
    pub week: usize,
    /// That week against the usual; `None` when most of its traps have no past.
    pub usual: Option<Comparison>,
    /// Whether the usual is the same time of earlier years, or else all the earlier weeks.
    pub by_earlier_years: bool,
    /// The four weeks up to that one against the four before.
    pub trend: Option<Comparison>,
    /// That week against the four before it, if it has doubled or halved and the trend does not say so.
    pub jump: Option<Comparison>,
}

/// In eggs per trap per week: of the average trap, or over the traps that were read both times.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub now: f64,
    pub before: f64,
    pub verdict: Verdict,
    pub traps: usize,
    /// Whether some traps that are read now were not read before.
    pub leaves_traps_out: bool,
    pub is_of_average_trap: bool,
}

impl Outlook {
    pub fn of(survey: &Survey, effects: &TrapWeekEffects, catch: Catch) -> Self {
        let least = catch.least_difference();
        let latest = survey.last_full_week();
        let totals = |is_in: fn(usize) -> bool| {
            let those = survey.keeping(|r| latest.checked_sub(r.week).is_some_and(is_in));
            those.trap_totals()
        };
        let against = |now, before| {
            let (read, before) = (survey.readings_in(latest), totals(before));
            let with_a_past = read.iter().filter(|r| before[r.trap].0 > 0).count();
            Comparison::paired(&totals(now), &before, effects.dispersion, least)
                .filter(|_| 2 * with_a_past >= read.len())
        };
        let in_earlier_years = against(|ago| ago == 0, is_years_ago)
            .or_else(|| Comparison::of_average_trap(survey, effects, latest, least));
        let trend = against(|ago| ago < RECENT_WEEKS, |ago| ago / RECENT_WEEKS == 1);
        let is_news = |jump: &Comparison| {
            jump.verdict != Verdict::Alike
                && jump.now.max(jump.before) >= LEAST_JUMP * jump.now.min(jump.before)
                && trend.is_none_or(|trend| trend.verdict != jump.verdict)
        };
        Self {
            week: latest,
            by_earlier_years: in_earlier_years.is_some(),
            usual: in_earlier_years.or_else(|| against(|ago| ago == 0, |ago| ago > 0)),
            jump: against(|ago| ago == 0, |ago| (1..=RECENT_WEEKS).contains(&ago)).filter(is_news),
            trend,
        }
    }

    /// Whether going from the `latest` week's eggs to those of a `forecast` would reverse the trend.
    pub fn is_reversed_by(&self, latest: f64, forecast: f64) -> bool {
        match self.trend.map(|trend| trend.verdict) {
            Some(Verdict::Above) => latest > LEAST_RATIO * forecast,
            Some(Verdict::Below) => forecast > LEAST_RATIO * latest,
            _ => false,
        }
    }
}

impl Comparison {
    /// The average trap in `week` against the median of the endemic channel.
    fn of_average_trap(
        survey: &Survey,
        effects: &TrapWeekEffects,
        week: usize,
        least: f64,
    ) -> Option<Self> {
        let thin = survey.thin_weeks();
        let earlier =
            Vec::from_iter((0..week).filter(|&own| is_years_ago(week - own) && !thin[own]));
        let before = stats::median(earlier.iter().filter_map(|&own| effects.weeks[own]))?;
        let now = effects.weeks[week]?;
        let dispersion = |week| Panel::of(survey, week, effects).dispersion;
        let of_earlier =
            stats::mean(earlier.iter().map(|&own| dispersion(own)))? / earlier.len() as f64;
        let variance = (dispersion(week) + of_earlier) * variance_function(now.midpoint(before));
        Some(Self {
            now,
            before,
            verdict: Verdict::of(now, before, least.max(Z_90 * variance.sqrt())),
            traps: survey.readings_in(week).len(),
            leaves_traps_out: false,
            is_of_average_trap: true,
        })
    }

    /// From each trap's `(readings, eggs)`.
    fn paired(
        now: &[(usize, f64)],
        before: &[(usize, f64)],
        dispersion: f64,
        least: f64,
    ) -> Option<Self> {
        let trap = |(&(reads, eggs), &(past_reads, past_eggs)): (&(usize, f64), &(usize, f64))| {
            let (reads, past_reads) = (reads as f64, past_reads as f64);
            let means = [
                stats::ratio(eggs, reads)?,
                stats::ratio(past_eggs, past_reads)?,
            ];
            let pooled = (eggs + past_eggs) / (reads + past_reads);
            Some((
                means,
                dispersion * variance_function(pooled) * (1.0 / reads + 1.0 / past_reads),
            ))
        };
        let shared: Vec<_> = now.iter().zip(before).filter_map(trap).collect();
        let read_now = now.iter().filter(|(readings, _)| *readings > 0).count();
        let mean = |side: usize| stats::mean(shared.iter().map(|(means, _)| means[side]));
        let (now, before) = (mean(0)?, mean(1)?);
        let standard_error =
            shared.iter().map(|trap| trap.1).sum::<f64>().sqrt() / shared.len() as f64;
        Some(Self {
            now,
            before,
            verdict: Verdict::of(now, before, least.max(Z_90 * standard_error)),
            traps: shared.len(),
            leaves_traps_out: shared.len() < read_now,
            is_of_average_trap: false,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    fn outlook(weeks: usize, eggs: impl Fn(usize, usize) -> Option<f64>) -> Outlook {
        let survey = survey(&[(0.0, 0.0); 20], weeks, eggs);
        Outlook::of(&survey, &TrapWeekEffects::fit(&survey), Catch::Eggs)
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
    fn only_a_forecast_that_goes_well_against_a_trend_reverses_it() {
        for (later, expected) in [
            (10.0, [false, false, false, true]),
            (30.0, [false; 4]),
            (90.0, [true, false, false, false]),
        ] {
            let outlook = outlook(8, |_, week| Some(if week < 4 { 30.0 } else { later }));
            let reversed = [0.5, 0.9, 1.1, 2.0].map(|by| outlook.is_reversed_by(later, by * later));
            assert_eq!(reversed, expected, "{later}");
        }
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
    fn a_move_to_a_hotter_district_is_no_rise() {
        let moved = outlook(60, |trap, week| match trap {
            0..8 => (week < 57).then_some(20.0),
            _ => (week >= 57).then_some(80.0),
        });
        assert!(moved.trend.is_none() && moved.jump.is_none());
        assert_eq!(moved.usual.unwrap().verdict, Verdict::Alike);
    }

    #[test]
    fn earlier_years_count_though_every_trap_has_been_replaced_since() {
        // Each trap stands for 20 weeks, and one is replaced every four. The eggs grow sevenfold in a year.
        let grown = outlook(60, |trap, week| {
            (4 * trap..4 * trap + 20)
                .contains(&(week + 16))
                .then(|| (1 + trap % 3) as f64 * 10.0 * 7f64.powf(week as f64 / 52.0))
        });
        let usual = grown.usual.unwrap();
        assert!(grown.by_earlier_years && usual.verdict == Verdict::Above);
        assert_near(usual.now / usual.before, 7.0, 0.1);
    }

    #[test]
    fn a_week_that_triples_is_told_though_the_month_is_no_higher() {
        let means = [70.0, 60.0, 55.0, 55.0, 36.0, 53.0, 37.0, 119.0];
        let jumped = outlook(8, |_, week| Some(means[week]));
        assert_eq!(jumped.trend.unwrap().verdict, Verdict::Alike);
        assert_eq!(jumped.jump.unwrap().verdict, Verdict::Above);
        assert!(outlook(7, |_, week| Some(means[week])).jump.is_none());
    }

    #[test]
    fn a_programme_that_has_shrunk_still_has_a_latest_week() {
        let shrunk = outlook(40, |trap, week| match week {
            0..34 => Some(20.0),
            _ => (trap < 5).then_some(100.0),
        });
        assert_eq!(
            (shrunk.week, shrunk.usual.unwrap().verdict),
            (39, Verdict::Above)
        );
    }

    #[test]
    fn adults_that_triple_are_a_rise_however_few_they_are() {
        let survey = survey(&[(0.0, 0.0); 500], 12, |trap, week| {
            Some(f64::from(
                (trap + week) % 10 < if week == 11 { 3 } else { 1 },
            ))
        });
        let outlook = Outlook::of(&survey, &TrapWeekEffects::fit(&survey), Catch::Adults);
        assert_eq!(outlook.usual.unwrap().verdict, Verdict::Above);
    }

    #[test]
    fn two_eggs_in_winter_are_no_rise() {
        let winter = outlook(12, |trap, week| {
            Some(if (trap, week) == (0, 11) { 2.0 } else { 0.0 })
        });
        assert_eq!(winter.usual.unwrap().verdict, Verdict::Alike);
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
