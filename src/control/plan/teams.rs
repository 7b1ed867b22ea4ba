//! Balanced k-means: compact groups whose sizes differ by one at most.
//!
//! Recursive bisection gives a start. Stops are then swapped between groups, or moved to a smaller one,
//! for as long as that brings them nearer to their groups' centres.

use std::f64::consts::PI;

use geo_types::Coord;
use rayon::prelude::*;

/// The first cut is tried in this many directions.
const DIRECTIONS: usize = 6;
const MOST_ROUNDS: usize = 30;

/// For each of the `teams`, indices into `points`. There are at least as many points as teams.
pub fn share(points: &[Coord], teams: usize) -> Vec<Vec<usize>> {
    let attempt = |direction: usize| {
        let mut groups = Vec::new();
        let angle = PI * direction as f64 / DIRECTIONS as f64;
        bisect(
            points,
            (0..points.len()).collect(),
            teams,
            Some(angle),
            &mut groups,
        );
        for _ in 0..MOST_ROUNDS {
            if !improve(points, &mut groups) {
                break;
            }
        }
        let spread = |group: &Vec<usize>| {
            let centre = centre(points, group);
            group
                .iter()
                .map(|&stop| squared(points[stop] - centre))
                .sum::<f64>()
        };
        (groups.iter().map(spread).sum::<f64>(), groups)
    };
    let attempts: Vec<_> = (0..DIRECTIONS).into_par_iter().map(attempt).collect();
    let best = attempts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(Vec::new(), |(_, groups)| groups)
}

fn squared(step: Coord) -> f64 {
    step.x * step.x + step.y * step.y
}

fn centre(points: &[Coord], group: &[usize]) -> Coord {
    group
        .iter()
        .fold(Coord::zero(), |sum, &stop| sum + points[stop])
        / group.len() as f64
}

/// Cuts across the direction `angle`, or else across the stops' principal axis.
fn bisect(
    points: &[Coord],
    mut stops: Vec<usize>,
    teams: usize,
    angle: Option<f64>,
    groups: &mut Vec<Vec<usize>>,
) {
    if teams <= 1 {
        return groups.push(stops);
    }
    let principal_axis = || {
        let middle = centre(points, &stops);
        let steps = || stops.iter().map(|&stop| points[stop] - middle);
        let across: f64 = steps().map(|step| 2.0 * step.x * step.y).sum();
        0.5 * across.atan2(steps().map(|step| step.x * step.x - step.y * step.y).sum())
    };
    let (sine, cosine) = angle.unwrap_or_else(principal_axis).sin_cos();
    let along = |stop: usize| points[stop].x * cosine + points[stop].y * sine;
    stops.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
    let first = teams / 2;
    let rest = stops.split_off(stops.len() * first / teams);
    bisect(points, stops, first, None, groups);
    bisect(points, rest, teams - first, None, groups);
}

/// One round over all pairs of groups. Returns whether anything changed.
fn improve(points: &[Coord], groups: &mut [Vec<usize>]) -> bool {
    let centres: Vec<Coord> = groups.iter().map(|group| centre(points, group)).collect();
    let mut has_changed = false;
    for later in 1..groups.len() {
        for earlier in 0..later {
            // What a stop gains by being in the later group. Under a square metre is rounding.
            let gain = |stop: &usize| {
                (squared(points[*stop] - centres[earlier])
                    - squared(points[*stop] - centres[later]))
                .round()
            };
            let (one, other) = (&groups[earlier], &groups[later]);
            if one.iter().all(|stop| gain(stop) <= 0.0)
                && other.iter().all(|stop| gain(stop) >= 0.0)
            {
                continue;
            }
            let (smaller, before) = (
                one.len().min(other.len()),
                other.iter().map(gain).sum::<f64>(),
            );
            let mut both = [&one[..], other].concat();
            both.sort_by(|a, b| gain(a).total_cmp(&gain(b)));
            // Where the sizes differ, the middle stop goes to the nearer centre.
            let stays = both.len() % 2 == 1 && gain(&both[smaller]) < 0.0;
            let moved = both.split_off(smaller + usize::from(stays));
            if moved.iter().map(gain).sum::<f64>() > before {
                (groups[earlier], groups[later], has_changed) = (both, moved, true);
            }
        }
    }
    has_changed
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::stats;

    #[test]
    fn every_stop_has_one_team_and_the_teams_differ_by_one_stop_at_most() {
        let mut random = stats::random(1, "teams");
        for stops in 1..40 {
            let point = |_| {
                (
                    random.random_range(0..4) as f64 * 300.0,
                    random.random::<f64>() * 900.0,
                )
                    .into()
            };
            let points: Vec<Coord> = (0..stops).map(point).collect();
            for teams in 1..=stops {
                let groups = share(&points, teams);
                let sizes = stops / teams..=stops.div_ceil(teams);
                assert!(groups.len() == teams && groups.iter().all(|g| sizes.contains(&g.len())));
                let mut all = groups.concat();
                all.sort_unstable();
                assert!(all.into_iter().eq(0..stops));
            }
        }
    }

    #[test]
    fn each_village_goes_to_one_team() {
        let villages = [
            (0.0, 0.0),
            (900.0, 100.0),
            (400.0, 800.0),
            (1500.0, 900.0),
            (700.0, 1700.0),
        ];
        let mut random = stats::random(1, "villages");
        let house = |stop: usize| {
            Coord::from(villages[stop % 5]) + Coord::from(random.random::<[f64; 2]>()) * 250.0
        };
        let points: Vec<Coord> = (0..37).map(house).collect();
        for group in share(&points, 5) {
            assert!(
                group.iter().all(|stop| stop % 5 == group[0] % 5),
                "{group:?}"
            );
        }
    }
}
