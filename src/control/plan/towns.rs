//! Towns are single-linkage clusters of places. No route leaves its town, so the teams are apportioned.

use std::collections::BTreeMap;

use geo_types::Coord;

use crate::domain::Neighbours;

/// Places are gathered in squares of this share of the gap, which bounds the work in a dense city.
const SQUARE_SHARE: f64 = 0.1;

/// A town's number for each of the `places`. Towns are over about `gap_m` from each other.
pub fn of(places: &[Coord], gap_m: f64) -> Vec<usize> {
    let square = |at: &Coord| [at.x, at.y].map(|m| (m / (SQUARE_SHARE * gap_m)).floor() as i64);
    let by_square = BTreeMap::from_iter(places.iter().map(|at| (square(at), *at)));
    let (squares, points): (Vec<_>, Vec<_>) = by_square.into_iter().unzip();
    let (index, mut towns) = (Neighbours::new(&points), vec![None; points.len()]);
    for first in 0..points.len() {
        let mut waiting = vec![first];
        while let Some(own) = waiting.pop() {
            if towns[own].is_none() {
                towns[own] = Some(first);
                let near = index.within(points[own], gap_m).into_iter();
                waiting.extend(
                    near.map(|(other, _)| other)
                        .filter(|&other| towns[other].is_none()),
                );
            }
        }
    }
    let town = |at: &Coord| towns[squares.partition_point(|&other| other < square(at))];
    places.iter().filter_map(town).collect()
}

/// The teams of each town, from its `stops`. Every town gets one, and each further team goes where the
/// routes are longest (Adams's method).
pub fn apportion(stops: &[usize], teams: usize) -> Vec<usize> {
    let mut shares = vec![1; stops.len()];
    for _ in stops.len()..teams.min(stops.iter().sum()) {
        let busiest =
            (0..stops.len()).max_by(|&a, &b| (stops[a] * shares[b]).cmp(&(stops[b] * shares[a])));
        busiest.into_iter().for_each(|town| shares[town] += 1);
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_near_places_is_one_town() {
        let places = [0.0, 9e3, 150e3, 18e3, 150.1e3].map(|x| Coord { x, y: 0.0 });
        assert_eq!(of(&places, 10e3), [0, 0, 3, 0, 3]);
        assert_eq!(of(&places, 200e3), [0; 5]);
    }

    #[test]
    fn every_town_gets_a_team_and_no_team_is_idle() {
        assert_eq!(apportion(&[19, 1], 2), [1, 1]);
        assert_eq!(apportion(&[20, 10, 1], 4), [2, 1, 1]);
        assert_eq!(apportion(&[2, 1], 9), [2, 1]);
    }
}
