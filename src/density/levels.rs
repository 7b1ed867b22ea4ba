//! Each trap's lasting level, with the season taken out.

use super::kernel::Sample;
use crate::domain::{Survey, stats};

/// A trap read in this many average weeks weighs half as much as one read without end.
const HALF_WEIGHT_WEEKS: f64 = 4.0;

/// A trap's eggs over what the area's means would give it in the same weeks, times the mean of
/// all readings. So a trap read only in summer is no hotspot.
pub fn of(survey: &Survey) -> Vec<Sample> {
    let mean = survey.mean_eggs();
    let mut totals = vec![(0.0, 0.0); survey.traps.len()];
    for week in survey.read_weeks() {
        let area = survey
            .week_mean(week)
            .and_then(|eggs| stats::ratio(eggs, mean));
        for reading in survey.readings_in(week) {
            let (eggs, average_weeks) = &mut totals[reading.trap];
            *eggs += reading.eggs;
            *average_weeks += area.unwrap_or(1.0);
        }
    }
    // A trap read only in weeks when nobody found an egg says nothing about its place.
    let mut samples: Vec<Sample> = (survey.traps.iter().zip(totals))
        .filter_map(|(trap, (eggs, average_weeks))| {
            Some(Sample {
                position: trap.position,
                eggs: stats::ratio(eggs, average_weeks)?,
                weight: average_weeks / (average_weeks + HALF_WEIGHT_WEEKS),
            })
        })
        .collect();
    let usual = stats::mean(samples.iter().map(|sample| sample.weight)).unwrap_or(1.0);
    for sample in &mut samples {
        sample.weight /= usual;
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    #[test]
    fn a_trap_read_only_in_summer_has_an_ordinary_level_and_less_weight() {
        let survey = survey(&[(0.0, 0.0); 3], 8, |trap, week| match (trap, week) {
            (_, 0) => Some(90.0),
            (0, _) => None,
            _ => Some(10.0),
        });
        let levels = of(&survey);
        assert_near(levels[0].eggs, levels[1].eggs, 1e-12);
        assert_near(levels[0].eggs, survey.mean_eggs(), 1e-12);
        assert!(levels[0].weight < levels[1].weight);
    }
}
