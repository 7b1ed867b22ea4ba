//! Imputed counts for the districts that a week's round did not visit: each trap's level times the
//! week's mean. Without them, a week's map would spread the few traps read over the whole city, and
//! traps chosen for weekly reading tend to be the hot ones.

use super::kernel::Sample;
use super::neighbours::NeighbourLists;
use crate::domain::Survey;
use crate::season::TrapWeekEffects;

/// An unread trap is imputed only if this many of its nearest traps are all unread too.
const NEIGHBOURS: usize = 4;

/// The week's readings, followed by the imputed counts.
pub fn completed_week(
    survey: &Survey,
    effects: &TrapWeekEffects,
    neighbours: &NeighbourLists,
    week: usize,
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
            eggs: level.shrunk * effects.weeks[week]?,
            weight: level.weight,
            trap,
        })
    };
    samples.extend((0..survey.traps.len()).filter(is_far).filter_map(imputed));
    samples
}
