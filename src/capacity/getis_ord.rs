//! The local statistic Gi* (Getis and Ord 1992; Ord and Getis 1995): how far the mean of a tract and its
//! neighbours is above the mean of all tracts, in standard errors. With k of n tracts, and the standard
//! deviation s of all values, `Gi* = Σ (value − mean) / (s · √(k·(n − k) / (n − 1)))`.

use geo_types::Coord;

use super::moran::nearest_tracts;
use crate::stats;

/// From each tract's centre and value. `None` for under four tracts, or equal ones.
pub fn of(tracts: &[(Coord, f64)]) -> Option<Vec<f64>> {
    let (centres, values): (Vec<Coord>, Vec<f64>) = tracts.iter().copied().unzip();
    let mean = stats::mean(values.iter().copied())?;
    let variance = stats::mean(values.iter().map(|value| (value - mean).powi(2)))?;
    if tracts.len() < 4 || variance <= 1e-20 * mean * mean {
        return None;
    }
    let statistic = |(own, others): (usize, Vec<usize>)| {
        let (k, n) = (1.0 + others.len() as f64, tracts.len() as f64);
        let excess: f64 = others
            .into_iter()
            .chain([own])
            .map(|tract| values[tract] - mean)
            .sum();
        excess / (variance * k * (n - k) / (n - 1.0)).sqrt()
    };
    Some(
        nearest_tracts(&centres)
            .into_iter()
            .enumerate()
            .map(statistic)
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn a_row_of_tracts_has_the_values_worked_by_hand() {
        // Each has two neighbours. The mean is 4, the variance 9, and the denominator √(9 · 3 · 3 / 5).
        let values = [7.0, 7.0, 7.0, 1.0, 1.0, 1.0];
        let tracts: Vec<_> = (0..6)
            .map(|n| (Coord::from((n as f64, 0.0)), values[n]))
            .collect();
        for (found, excess) in of(&tracts)
            .unwrap()
            .into_iter()
            .zip([9.0, 9.0, 3.0, -3.0, -9.0, -9.0])
        {
            assert_near(found, excess / 16.2f64.sqrt(), 1e-12);
        }
        assert!(of(&tracts[..3]).is_none());
    }
}
