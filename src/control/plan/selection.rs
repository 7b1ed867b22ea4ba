//! Greedy choice of stops with non-maximum suppression: the place of greatest value first, and then
//! none within its focus.
//!
//! A stop is ranked by its own forecast, and not by the sum over its focus, which would send teams to
//! wherever traps stand densely.

use geo_types::Coord;

use super::candidates::Candidate;
use crate::domain::Neighbours;
use crate::stats;

/// A stop, and what the plan reaches with it and all earlier ones, as shares of all candidates' worth.
pub struct Choice {
    pub candidate: usize,
    /// At the stops themselves.
    pub share_at_stops: f64,
    /// Also at the untreated places in their foci, each counted once.
    pub share_reached: f64,
}

/// Every stop that could be made at the candidates that teams can get to, the best first.
pub fn rank(
    candidates: &[Candidate],
    focus_m: f64,
    is_reachable: impl Fn(usize) -> bool,
) -> Vec<Choice> {
    let positions: Vec<Coord> = candidates.iter().map(|place| place.position).collect();
    let (index, value) = (Neighbours::new(&positions), |place: usize| {
        candidates[place].value
    });
    let total: f64 = candidates.iter().map(|place| place.worth).sum();
    let mut order: Vec<usize> = (0..candidates.len())
        .filter(|&place| is_reachable(place))
        .collect();
    // Where no egg is expected anywhere, all places are alike; otherwise a value of 0 means no people.
    order.retain(|&place| value(place) > 0.0 || candidates[place].expected_eggs == Some(0.0));
    order.sort_by(|&a, &b| value(b).total_cmp(&value(a)));

    let mut is_served: Vec<bool> = candidates.iter().map(|place| place.is_treated).collect();
    let (mut choices, mut at_stops, mut reached) = (Vec::new(), 0.0, 0.0);
    for candidate in order {
        if is_served[candidate] {
            continue;
        }
        at_stops += candidates[candidate].worth;
        for (place, _) in index.within(positions[candidate], focus_m) {
            if !std::mem::replace(&mut is_served[place], true) {
                reached += candidates[place].worth;
            }
        }
        let share = |part: f64| stats::ratio(part, total).unwrap_or(0.0).min(1.0);
        choices.push(Choice {
            candidate,
            share_at_stops: share(at_stops),
            share_reached: share(reached),
        });
    }
    choices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_focus_is_visited_and_counted_once_and_a_treated_place_not_at_all() {
        let places = [
            (0.0, 30.0),
            (80.0, 20.0),
            (160.0, 10.0),
            (500.0, 35.0),
            (900.0, 5.0),
        ];
        let candidates = places.map(|(x, value)| Candidate {
            trap: None,
            position: Coord { x, y: 0.0 },
            tract: None,
            expected_eggs: None,
            value,
            worth: value,
            reason: None,
            ground: None,
            is_treated: x == 500.0,
        });
        let summary = |choice: &Choice| {
            (
                choice.candidate,
                choice.share_at_stops,
                choice.share_reached,
            )
        };
        let ranked: Vec<_> = rank(&candidates, 100.0, |_| true)
            .iter()
            .map(summary)
            .collect();
        assert_eq!(ranked, [(0, 0.3, 0.5), (2, 0.4, 0.6), (4, 0.45, 0.65)]);
        assert_eq!(rank(&candidates, 0.0, |_| true)[1].share_reached, 0.5);
    }
}
