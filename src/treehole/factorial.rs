//! Sensitivity analysis by a two-level full factorial design, as in Schaeffer et al. (2008). A
//! parameter's index is its total-effect share of the variance (ANOVA) of the distance from the
//! catches, `Σ (modelled / caught − 1)²`.

use rayon::prelude::*;

use super::problem::Catches;
use crate::population::treehole::{BIOLOGY, CLIMATE, Species, SpeciesParameter};
use crate::stats::{self, sum_of_squares};

/// The paper's: a fifth below and above each value.
const LEVELS: [f64; 2] = [0.8, 1.2];

pub struct Analysis {
    /// The catch for each adult, by least squares at the species' own values.
    pub scale: f64,
    pub designs: [Design; 2],
}

pub struct Design {
    pub group: &'static str,
    pub factors: Vec<Factor>,
    /// For each run; bit `i` of its number is the level of factor `i`.
    pub distances: Vec<f64>,
}

pub struct Factor {
    pub parameter: SpeciesParameter,
    pub reference: f64,
    pub levels: [f64; 2],
    /// Whether a level had to stop at the end of what is possible.
    pub is_clipped: bool,
    /// `None` when no run differs from the others.
    pub indices: Option<SensitivityIndices>,
}

/// Of the distance's variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensitivityIndices {
    /// In all terms that have the factor: the paper's index.
    pub index: f64,
    /// In its main effect.
    pub main_effect: f64,
}

/// `None` when the species has no adults on the days of the catches, or overflows.
pub fn analyse(species: Species, catches: Catches) -> Option<Analysis> {
    let reference = catches.modelled(&species);
    let products: f64 = reference
        .iter()
        .zip(catches.adults)
        .map(|(a, b)| a * b)
        .sum();
    let scale = stats::ratio(products, sum_of_squares(&reference)).filter(|&scale| scale > 0.0)?;
    let distance = |species: &Species| -> f64 {
        let pairs = catches.modelled(species).into_iter().zip(catches.adults);
        // The paper's distance divides by the catch.
        pairs
            .filter(|&(_, &caught)| caught > 0.0)
            .map(|(adults, caught)| (scale * adults / caught - 1.0).powi(2))
            .sum()
    };
    let design = |group, parameters: &[SpeciesParameter]| {
        let factor = |&parameter: &SpeciesParameter| {
            let (reference, range) = (parameter.of(species), parameter.kind.range());
            let wanted = LEVELS.map(|level| level * reference);
            let levels = wanted.map(|value| value.clamp(*range.start(), *range.end()));
            Factor {
                parameter,
                reference,
                levels,
                is_clipped: levels != wanted,
                indices: None,
            }
        };
        let mut factors: Vec<Factor> = parameters
            .iter()
            .filter(|p| p.acts_on(&species))
            .map(factor)
            .collect();
        let run = |number: usize| {
            let mut varied = species;
            for (bit, factor) in factors.iter().enumerate() {
                factor
                    .parameter
                    .set(&mut varied, factor.levels[number >> bit & 1]);
            }
            distance(&varied)
        };
        let distances: Vec<f64> = (0..1usize << factors.len())
            .into_par_iter()
            .map(run)
            .collect();
        for (bit, factor) in factors.iter_mut().enumerate() {
            factor.indices = indices(&distances, bit);
        }
        distances
            .iter()
            .all(|distance| distance.is_finite())
            .then_some(Design {
                group,
                factors,
                distances,
            })
    };
    Some(Analysis {
        scale,
        designs: [
            design("biological", &BIOLOGY)?,
            design("estimated", &CLIMATE)?,
        ],
    })
}

/// The terms that have a factor are what changes when it alone is switched, so their variance is the
/// mean square of half that change, and no table of terms is needed.
fn indices(outputs: &[f64], bit: usize) -> Option<SensitivityIndices> {
    // Relative to the greatest, whose square might overflow.
    let greatest = outputs
        .iter()
        .fold(0.0, |most, output| output.abs().max(most));
    let outputs: Vec<f64> = outputs.iter().map(|output| output / greatest).collect();
    let mean = stats::mean(outputs.iter().copied())?;
    let variance = stats::mean(outputs.iter().map(|output| (output - mean).powi(2)))
        .filter(|&variance| variance > 1e-24)?;
    let lower = (0..outputs.len()).filter(|run| run >> bit & 1 == 0);
    let effects = lower.map(|run| (outputs[run | 1 << bit] - outputs[run]) / 2.0);
    Some(SensitivityIndices {
        index: stats::mean(effects.clone().map(|effect| effect * effect))? / variance,
        main_effect: stats::mean(effects)?.powi(2) / variance,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_is_exact_on_a_function_whose_terms_are_known() {
        // With levels of ±1, a term's variance is its coefficient squared: 9 + 4 + 16 + 1 in all.
        let output = |run: usize| {
            let [a, b, c] = [0, 1, 2].map(|bit| 2.0 * (run >> bit & 1) as f64 - 1.0);
            100.0 + 3.0 * a - 2.0 * b + 4.0 * a * c + a * b * c
        };
        let outputs: Vec<f64> = (0..16).map(output).collect();
        for (bit, (index, main_effect)) in [(26.0, 9.0), (5.0, 4.0), (17.0, 0.0), (0.0, 0.0)]
            .into_iter()
            .enumerate()
        {
            let found = indices(&outputs, bit).unwrap();
            assert!(
                (found.index - index / 30.0).abs() < 1e-12
                    && (found.main_effect - main_effect / 30.0).abs() < 1e-12,
                "{bit}: {found:?}"
            );
        }
        assert_eq!((indices(&[7.0; 4], 0), indices(&[0.0; 4], 0)), (None, None));
    }

    #[test]
    fn a_run_is_the_papers_distance_at_the_reference_scale_without_the_zeros() {
        let catches = Catches {
            rain_mm: &[9.0; 300],
            days: &[100, 200, 299],
            adults: &[4.0, 0.0, 30.0],
        };
        let species = Species {
            cycle_days: 1.0,
            ..Species::AFRICANUS
        };
        let Analysis {
            scale,
            designs: [biological, estimated],
        } = analyse(species, catches).unwrap();
        assert_eq!(
            (biological.distances.len(), estimated.distances.len()),
            (1024, 64)
        );
        let clipped: Vec<_> = biological
            .factors
            .iter()
            .filter(|f| f.is_clipped)
            .map(|f| f.levels)
            .collect();
        assert_eq!(clipped, [[1.0, 1.2]]);

        let mut varied = species;
        for factor in &estimated.factors {
            let level = if factor.parameter.name == "infiltration" {
                1.2
            } else {
                0.8
            };
            factor.parameter.set(&mut varied, level * factor.reference);
        }
        let adults = catches.modelled(&varied);
        let expected =
            ((scale * adults[0] - 4.0) / 4.0).powi(2) + ((scale * adults[2] - 30.0) / 30.0).powi(2);
        crate::domain::fixtures::assert_near(estimated.distances[0b10], expected, 1e-12);
    }
}
