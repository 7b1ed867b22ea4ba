//! A short open path through a team's stops, in straight lines: nearest-neighbour tours from several
//! starts, each improved by 2-opt (Croes 1958) and Or-opt (Or 1976).

use geo_types::Coord;

/// Starts are tried until about this many pairs of stops have been compared in each pass.
const EFFORT: usize = 200_000;
/// Or-opt moves up to this many consecutive stops.
const LONGEST_MOVE: usize = 3;
/// A smaller gain may be a rounding error, and following those need never end.
const LEAST_GAIN_M: f64 = 1e-3;

/// A tour has one stop more, which is no distance from any other. Cutting it out leaves the open path.
type Stop = Option<(usize, Coord)>;

pub fn distance_m(from: Coord, to: Coord) -> f64 {
    let step = to - from;
    (step.x * step.x + step.y * step.y).sqrt()
}

fn leg(from: Stop, to: Stop) -> f64 {
    from.zip(to)
        .map_or(0.0, |(from, to)| distance_m(from.1, to.1))
}

/// Indices into `points`, in the order of the walk.
pub fn order(points: &[Coord]) -> Vec<usize> {
    let count = points.len();
    let starts = (EFFORT / (count * count).max(1)).max(1).min(count);
    let attempt = |start: usize| {
        let mut tour = nearest_neighbour_tour(points, start * count / starts);
        while two_opt(&mut tour) | or_opt(&mut tour) {}
        (
            tour.windows(2)
                .map(|pair| leg(pair[0], pair[1]))
                .sum::<f64>(),
            tour,
        )
    };
    let best = (0..starts).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0));
    let stops = best.into_iter().flat_map(|(_, tour)| tour).flatten();
    stops.map(|(index, _)| index).collect()
}

/// The extra stop stands at both ends.
fn nearest_neighbour_tour(points: &[Coord], start: usize) -> Vec<Stop> {
    let mut tour = vec![None];
    tour.extend(points.iter().copied().enumerate().map(Some));
    tour.swap(1, 1 + start);
    for next in 2..tour.len() {
        let from = |stop: &usize| leg(tour[next - 1], tour[*stop]);
        let nearest = (next..tour.len()).min_by(|a, b| from(a).total_cmp(&from(b)));
        tour.swap(next, nearest.unwrap_or(next));
    }
    tour.push(None);
    tour
}

/// Reverses every stretch that is shorter so. Returns whether there was any.
fn two_opt(tour: &mut [Stop]) -> bool {
    let mut has_gained = false;
    for first in 1..tour.len() - 1 {
        for last in first + 1..tour.len() - 1 {
            let (before, after) = (tour[first - 1], tour[last + 1]);
            let now = leg(before, tour[first]) + leg(tour[last], after);
            if leg(before, tour[last]) + leg(tour[first], after) < now - LEAST_GAIN_M {
                tour[first..=last].reverse();
                has_gained = true;
            }
        }
    }
    has_gained
}

/// Moves short stretches, either way round, to where they add less. Returns whether any moved.
fn or_opt(tour: &mut [Stop]) -> bool {
    let mut has_gained = false;
    for length in 1..=LONGEST_MOVE {
        for first in 1..tour.len().saturating_sub(length) {
            let (end, head, tail) = (first + length, tour[first], tour[first + length - 1]);
            let added = |gap: [Stop; 2], head, tail| {
                leg(gap[0], head) + leg(tail, gap[1]) - leg(gap[0], gap[1])
            };
            let saved = added([tour[first - 1], tour[end]], head, tail) - LEAST_GAIN_M;
            // `to` is the stop that would follow the stretch.
            let gains_at = |to: usize| {
                let gap = [tour[to - 1], tour[to]];
                let [forward, backward] = [added(gap, head, tail), added(gap, tail, head)];
                (forward.min(backward) < saved).then_some((to, backward < forward))
            };
            let Some((to, is_reversed)) = (1..first).chain(end + 1..tour.len()).find_map(gains_at)
            else {
                continue;
            };
            if is_reversed {
                tour[first..end].reverse();
            }
            match to < first {
                true => tour[to..end].rotate_right(length),
                false => tour[first..to].rotate_left(length),
            }
            has_gained = true;
        }
    }
    has_gained
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::stats;

    fn length_of_route(points: &[Coord]) -> f64 {
        let mut order = order(points);
        let length = order
            .windows(2)
            .map(|pair| distance_m(points[pair[0]], points[pair[1]]))
            .sum();
        order.sort_unstable();
        assert!(order.into_iter().eq(0..points.len()));
        length
    }

    /// The Held–Karp algorithm, which is exact.
    fn shortest(points: &[Coord]) -> f64 {
        let count = points.len();
        let mut best = vec![vec![f64::INFINITY; count]; 1 << count];
        for visited in 1..best.len() {
            for last in (0..count).filter(|last| visited >> last & 1 == 1) {
                let before = visited ^ (1 << last);
                let through =
                    |stop: usize| best[before][stop] + distance_m(points[stop], points[last]);
                let least = (0..count).map(through).fold(f64::INFINITY, f64::min);
                best[visited][last] = if before == 0 { 0.0 } else { least };
            }
        }
        best[(1 << count) - 1]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn small_routes_are_within_two_per_cent_of_the_shortest() {
        let mut random = stats::random(1, "routes");
        for case in 0..280 {
            let point = |_| Coord::from(random.random::<[f64; 2]>()) * 1000.0;
            let points: Vec<Coord> = (0..1 + case % 14).map(point).collect();
            let (found, best) = (length_of_route(&points), shortest(&points));
            assert!(found <= 1.02 * best, "{case}: {found} against {best}");
        }
    }

    #[test]
    fn a_shuffled_street_grid_is_walked_within_five_per_cent_of_its_shortest_route() {
        let corner =
            |index: u32| (f64::from(index % 20) * 100.0, f64::from(index / 20) * 100.0).into();
        let mut points: Vec<Coord> = (0..300).map(corner).collect();
        points.shuffle(&mut stats::random(1, "grid"));
        assert!(length_of_route(&points) <= 1.05 * 29_900.0);
        assert_eq!(length_of_route(&[Coord::zero(); 5]), 0.0);
        assert!(order(&[]).is_empty());
    }
}
