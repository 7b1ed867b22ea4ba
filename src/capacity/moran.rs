//! Moran's I (Moran 1950), with a permutation test: whether tracts with a high capacity lie together.
//! For centred values z and row-standardised weights w, `I = Σᵢ Σⱼ wᵢⱼ zᵢ zⱼ / Σᵢ zᵢ²`.

use geo_types::Coord;
use rand::seq::SliceRandom;
use serde::Serialize;

use crate::domain::Neighbours;
use crate::stats;

/// The mean number of neighbours in a map of polygons.
const NEIGHBOURS: usize = 6;
/// With the observed map itself, this gives p-values in thousandths.
const PERMUTATIONS: usize = 999;

#[derive(Debug, Serialize)]
pub struct Moran {
    pub i: f64,
    /// The expected I without any spatial pattern.
    pub expected: f64,
    /// The share of shuffled maps that cluster at least as much.
    pub p_value: f64,
    pub tracts: usize,
    pub neighbours: usize,
}

/// For each tract, its neighbours. They are the nearest tracts, not the touching ones: those with traps
/// seldom touch.
pub fn nearest_tracts(centres: &[Coord]) -> Vec<Vec<usize>> {
    let (index, count) = (Neighbours::new(centres), NEIGHBOURS.min(centres.len() / 3));
    let nearest = |(own, &centre): (usize, &Coord)| {
        let found = index
            .nearest(centre, count + 1)
            .into_iter()
            .map(|(other, _)| other);
        found.filter(|&other| other != own).take(count).collect()
    };
    centres.iter().enumerate().map(nearest).collect()
}

/// From each tract's centre and value. `None` for under four tracts, or equal ones.
pub fn of(tracts: &[(Coord, f64)], seed: u64) -> Option<Moran> {
    let (centres, mut values): (Vec<Coord>, Vec<f64>) = tracts.iter().copied().unzip();
    let mean = stats::mean(values.iter().copied())?;
    values.iter_mut().for_each(|value| *value -= mean);
    let spread: f64 = values.iter().map(|value| value * value).sum();
    if tracts.len() < 4 || spread <= 1e-20 * mean * mean {
        return None;
    }
    let neighbours = nearest_tracts(&centres);
    let count = neighbours[0].len();
    let statistic = |values: &[f64]| {
        let product = |(own, others): (&f64, &Vec<usize>)| {
            own * others.iter().map(|&o| values[o]).sum::<f64>()
        };
        values.iter().zip(&neighbours).map(product).sum::<f64>() / count as f64 / spread
    };

    let i = statistic(&values);
    let random = &mut stats::random(seed, "moran");
    let as_clustered = (0..PERMUTATIONS).filter(|_| {
        values.shuffle(random);
        statistic(&values) >= i - 1e-12
    });
    Some(Moran {
        i,
        expected: -1.0 / (tracts.len() - 1) as f64,
        p_value: (as_clustered.count() + 1) as f64 / (PERMUTATIONS + 1) as f64,
        tracts: tracts.len(),
        neighbours: count,
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::domain::fixtures::{assert_near, scatter};

    #[test]
    fn two_pairs_give_the_values_worked_by_hand() {
        let moran = |values: [f64; 4]| {
            let centres = [0.0, 1.0, 10.0, 11.0].map(|x| Coord { x, y: 0.0 });
            of(&centres.into_iter().zip(values).collect::<Vec<_>>(), 1).unwrap()
        };
        let (alike, unlike) = (moran([1.0, 1.0, 5.0, 5.0]), moran([1.0, 5.0, 1.0, 5.0]));
        assert_eq!((alike.i, unlike.i, unlike.p_value), (1.0, -1.0, 1.0));
        // Two of the six arrangements pair like with like.
        assert_near(alike.p_value, 1.0 / 3.0, 0.15);
    }

    #[test]
    fn a_gradient_is_found_and_noise_about_one_time_in_twenty() {
        let centres = scatter(40, 1000.0, 1000.0);
        let p_value = |value: &mut dyn FnMut(f64) -> f64| {
            let tracts: Vec<_> = centres
                .iter()
                .map(|&(x, y)| (Coord { x, y }, value(x)))
                .collect();
            of(&tracts, 1).unwrap().p_value
        };
        assert_eq!(p_value(&mut |x| x), 0.001);
        let random = &mut stats::random(1, "noise");
        let alarms = (0..200)
            .filter(|_| p_value(&mut |_| random.random()) <= 0.05)
            .count();
        assert!((3..=19).contains(&alarms), "{alarms}");
    }
}
