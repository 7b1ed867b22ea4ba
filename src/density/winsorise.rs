//! Winsorising (Dixon 1960): a value far above both the usual high ones and its neighbours' is lowered
//! to a limit. It stays the hottest around, but can no longer choose the bandwidth or raise a district.
//!
//! ```text
//! limit = 2.5 · max(90th percentile of the positive values, third greatest of the 8 nearest)
//! ```

use super::kernel::Sample;
use super::neighbours::NeighbourLists;

const LIMIT_FACTOR: f64 = 2.5;
const PERCENTILE: usize = 90;
/// With fewer positive values, nothing says what is usual.
const FEWEST_POSITIVE: usize = 10;
/// A high value stands when so many of its nearest traps are high too. With fewer, two or three
/// extreme houses would vouch for each other.
const SUPPORTERS: usize = 3;
const NEAREST: usize = 8;

pub fn winsorised(mut samples: Vec<Sample>, neighbours: &NeighbourLists) -> Vec<Sample> {
    let mut positive: Vec<f64> = samples.iter().map(|sample| sample.eggs).collect();
    positive.retain(|&eggs| eggs > 0.0);
    if positive.len() < FEWEST_POSITIVE {
        return samples;
    }
    let rank = (positive.len() - 1) * PERCENTILE / 100;
    let usual_high = *positive.select_nth_unstable_by(rank, f64::total_cmp).1;

    let mut eggs_of = vec![None; neighbours.traps()];
    for sample in &samples {
        eggs_of[sample.trap] = Some(sample.eggs);
    }
    for sample in samples.iter_mut().filter(|sample| sample.eggs > usual_high) {
        let others = neighbours.nearest(sample.trap);
        let others = others.filter_map(|trap| eggs_of[trap]);
        let mut nearest: Vec<f64> = others.take(NEAREST).collect();
        nearest.sort_by(|a, b| b.total_cmp(a));
        let supported = nearest.get(SUPPORTERS - 1).copied().unwrap_or(0.0);
        sample.eggs = sample.eggs.min(LIMIT_FACTOR * usual_high.max(supported));
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::survey;

    /// Of 100 traps along a road, the first `hot` have 1000 eggs and the next `usual` have 10.
    fn first_trap(hot: usize, usual: usize) -> f64 {
        let places: Vec<_> = (0..100).map(|trap| (50.0 * f64::from(trap), 0.0)).collect();
        let survey = survey(&places, 1, |trap, _| match trap {
            _ if trap < hot => Some(1000.0),
            _ => Some(10.0 * f64::from(trap < hot + usual)),
        });
        winsorised(Sample::of_week(&survey, 0), &NeighbourLists::of(&survey))[0].eggs
    }

    #[test]
    fn up_to_three_extreme_traps_are_limited_and_four_together_stand() {
        let found = [1, 3, 4].map(|hot| first_trap(hot, 90));
        assert_eq!(found, [25.0, 25.0, 1000.0]);
    }

    #[test]
    fn empty_traps_do_not_lower_the_limit_and_a_few_positive_ones_set_none() {
        assert_eq!([first_trap(1, 9), first_trap(1, 8)], [25.0, 1000.0]);
    }
}
