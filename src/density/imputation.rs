//! Imputed counts for the districts that a week's round did not visit: each trap's level times the
//! week's mean. Without them, a week's map would spread the few traps read over the whole city, and
//! traps chosen for weekly reading tend to be the hot ones.

use super::kernel::Sample;
use super::neighbours::NeighbourLists;
use crate::domain::Survey;
use crate::season::TrapWeekEffects;
use crate::stats;

/// An unread trap is imputed only if this many of its nearest traps are all unread too.
const NEIGHBOURS: usize = 4;
/// In standing in for a thin week, another's weight falls by this factor for each week between them.
const DECAY_PER_WEEK: f64 = 0.5;

/// Each week's eggs for the average trap. A thin week's are shrunk toward the weeks around it, or one
/// late reading would set the level of the whole city.
pub fn week_levels(survey: &Survey, effects: &TrapWeekEffects) -> Vec<Option<f64>> {
    let weights = effects.week_weights(survey);
    let level = |week: usize| {
        let own = effects.weeks[week]?;
        if weights[week] >= 1.0 {
            return Some(own);
        }
        let others = (0..weights.len()).filter(|&other| other != week);
        let around = stats::weighted_mean(others.filter_map(|other| {
            let nearness = DECAY_PER_WEEK.powf(other.abs_diff(week) as f64);
            Some((effects.weeks[other]?, weights[other] * nearness))
        }));
        Some(weights[week] * own + (1.0 - weights[week]) * around.unwrap_or(own))
    };
    (0..weights.len()).map(level).collect()
}

/// The week's readings, followed by the imputed counts. `week_level` is from [`week_levels`].
pub fn completed_week(
    survey: &Survey,
    effects: &TrapWeekEffects,
    neighbours: &NeighbourLists,
    week: usize,
    week_level: Option<f64>,
) -> Vec<Sample> {
    let mut samples = Sample::of_week(survey, week);
    let mut is_read = vec![false; survey.traps.len()];
    for sample in &samples {
        is_read[sample.trap] = true;
    }
    let is_far = |&trap: &usize| {
        let nearest = neighbours.nearest(trap).take(NEIGHBOURS);
        nearest.chain([trap]).all(|trap| !is_read[trap])
    };
    let imputed = |trap: usize| {
        let level = effects.traps[trap]?;
        Some(Sample {
            position: survey.traps[trap].position,
            eggs: level.shrunk * week_level?,
            weight: level.weight,
            trap,
        })
    };
    samples.extend((0..survey.traps.len()).filter(is_far).filter_map(imputed));
    samples
}
