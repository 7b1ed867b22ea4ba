//! The climate parameters on an unbounded scale for a solver: the logit of where a value lies between
//! its bounds, in the logarithm, shifted so that 0 is the species' own value.

use super::{CLIMATE, Species, SpeciesParameter};
use crate::population::Bounds;

/// In the order of `CLIMATE`. Evaporation's are for the whole mouth, so that they suit any hole.
const BOUNDS: [(f64, f64); 8] = [
    (0.005, 2.0),
    (0.05, 10.0),
    (0.5, 100.0),
    (0.1, 5.0),
    (0.002, 1.0),
    (0.1, 15.0),
    (0.01, 20.0),
    (0.01, 2.0),
];
/// The share of the range by which a start is kept from the bounds, where the logistic is flat.
const MARGIN: f64 = 0.02;
/// A species' own value within `NEAR` times a bound, or past it, moves that bound to `WIDENING` times
/// beyond the value. This is how users widen a range.
const NEAR: f64 = 2.0;
const WIDENING: f64 = 10.0;

pub struct Unknown {
    pub parameter: SpeciesParameter,
    low: f64,
    high: f64,
    /// The logit of where the species' own value lies between their logarithms.
    centre: f64,
}

pub struct Unknowns {
    species: Species,
    pub each: Vec<Unknown>,
}

impl Unknown {
    pub fn bounds(&self) -> Bounds {
        Bounds::Logarithmic(self.low, self.high, self.centre)
    }

    pub fn value(&self, free: f64) -> f64 {
        self.bounds().value(free)
    }

    /// From 0 at the lower bound to 1 at the upper, in the logarithm.
    fn along(&self, value: f64) -> f64 {
        (value / self.low).ln() / (self.high / self.low).ln()
    }

    /// The inverse of `value`, but never quite on a bound.
    fn free(&self, value: f64) -> f64 {
        let along = self.along(value).clamp(MARGIN, 1.0 - MARGIN);
        (along / (1.0 - along)).ln() - self.centre
    }

    pub fn is_on_a_bound(&self, value: f64) -> bool {
        !(MARGIN / 2.0..1.0 - MARGIN / 2.0).contains(&self.along(value))
    }
}

impl Unknowns {
    pub fn of(species: Species) -> Self {
        let unknown = |(parameter, (mut low, mut high)): (SpeciesParameter, (f64, f64))| {
            if parameter.name == "evaporation" {
                low /= species.hole.mouth_mm2();
                high /= species.hole.mouth_mm2();
            }
            let (own, possible) = (parameter.of(species), parameter.kind.range());
            if own > 0.0 && own < NEAR * low {
                low = (own / WIDENING).max(*possible.start());
            } else if own > high / NEAR {
                high = (own * WIDENING).min(*possible.end());
            }
            let mut unknown = Unknown {
                parameter,
                low,
                high,
                centre: 0.0,
            };
            unknown.centre = unknown.free(own);
            unknown
        };
        let all = CLIMATE.into_iter().zip(BOUNDS);
        let acting = all.filter(|(parameter, _)| parameter.acts_on(&species));
        let each = acting.map(unknown).collect();
        Self { species, each }
    }

    pub fn species(&self, free: &[f64]) -> Species {
        self.with_values(self.each.iter().zip(free).map(|(u, &free)| u.value(free)))
    }

    pub fn with_values(&self, values: impl Iterator<Item = f64>) -> Species {
        let mut species = self.species;
        for (unknown, value) in self.each.iter().zip(values) {
            unknown.parameter.set(&mut species, value);
        }
        species
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn zero_is_the_species_itself_and_no_number_leaves_the_bounds() {
        for ((_, species), count) in Species::KNOWN.into_iter().zip([6, 8]) {
            let unknowns = Unknowns::of(species);
            assert_eq!(unknowns.each.len(), count);
            for unknown in &unknowns.each {
                assert_near(unknown.value(0.0), unknown.parameter.of(species), 1e-12);
                assert_near(unknown.value(1e9), unknown.high, 1e-12);
                assert_near(unknown.value(-1e9), unknown.low, 1e-12);
            }
        }
    }
}
