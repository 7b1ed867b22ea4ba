//! The stage-structured matrix model of Schaeffer, Mondet and Touzeau (2008): `N(t) = A(t) · N(t−1)`
//! for five stages of females, where the daily matrix A depends on the water in the hole.

use super::Species;

/// The water and the females in one hole at the end of a day.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HoleState {
    pub water_mm3: f64,
    pub immature_eggs: f64,
    pub mature_eggs: f64,
    pub larvae: f64,
    pub nulliparous: f64,
    pub parous: f64,
    /// Female eggs laid during the day.
    pub laid: f64,
}

impl HoleState {
    /// In the order of [`Self::stages`].
    pub const STAGES: [&str; 5] = [
        "immature_eggs",
        "mature_eggs",
        "larvae",
        "nulliparous",
        "parous",
    ];

    pub fn adults(&self) -> f64 {
        self.nulliparous + self.parous
    }

    pub fn stages(&self) -> [f64; 5] {
        [
            self.immature_eggs,
            self.mature_eggs,
            self.larvae,
            self.nulliparous,
            self.parous,
        ]
    }
}

impl Species {
    /// One state for each day of rain, from a dry hole with only immature eggs.
    pub fn simulate(&self, rain_mm: &[f64]) -> impl Iterator<Item = HoleState> {
        let start = HoleState {
            immature_eggs: self.initial_eggs,
            ..HoleState::default()
        };
        rain_mm.iter().scan(start, |state, &rain_mm| {
            *state = self.next(state, rain_mm);
            Some(*state)
        })
    }

    /// The day's rates come from the evening before; only then does the water change.
    fn next(&self, before: &HoleState, rain_mm: f64) -> HoleState {
        let fullness = before.water_mm3 / self.hole.capacity_mm3();
        let (maturing, hatching) = (self.maturing(fullness), self.hatching(fullness));
        let larval_death = match before.larvae > 0.0 {
            true => self.larval_death(before.water_mm3 / before.larvae),
            false => self.larval_mortality,
        };
        let larvae = before.larvae * (1.0 - larval_death);
        let nulliparous = before.nulliparous * (1.0 - self.nulliparous_mortality);
        let parous = before.parous * (1.0 - self.parous_mortality);
        let (emerging, first_laying) = (larvae / self.larval_days, nulliparous / self.cycle_days);
        let laid = self.female_eggs * (first_laying + parous / self.cycle_days);
        let (hole, water) = (self.hole, before.water_mm3);
        HoleState {
            water_mm3: hole.refilled(water, rain_mm, self.evaporation, self.infiltration),
            immature_eggs: before.immature_eggs * (1.0 - self.immature_egg_mortality - maturing)
                + laid,
            mature_eggs: before.mature_eggs * (1.0 - self.mature_egg_mortality - hatching)
                + before.immature_eggs * maturing,
            larvae: larvae - emerging + before.mature_eggs * hatching,
            nulliparous: nulliparous - first_laying + emerging,
            parous: parous + first_laying,
            laid,
        }
    }

    /// The share of immature eggs that mature in a day.
    pub fn maturing(&self, fullness: f64) -> f64 {
        let dryness = match self.needs_drying {
            // The paper's σ, in a form that keeps its digits when the steepness is small.
            true => {
                1.0 - (-self.drying_steepness * fullness.powf(self.drying_power)).exp_m1()
                    / (-self.drying_steepness).exp_m1()
            }
            false => 1.0,
        };
        (1.0 - self.immature_egg_mortality) / self.maturation_days * dryness
    }

    /// The share of mature eggs that hatch in a day.
    pub fn hatching(&self, fullness: f64) -> f64 {
        (1.0 - self.mature_egg_mortality)
            * (self.hatching_rate * fullness.powf(self.hatching_power))
    }

    /// The share of larvae that die in a day.
    pub fn larval_death(&self, water_per_larva_mm3: f64) -> f64 {
        let stress =
            (-self.survival_steepness * water_per_larva_mm3.powf(self.survival_power)).exp();
        (self.larval_mortality + (1.0 - self.larval_mortality) * stress).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;
    use crate::population::treehole::Hole;
    use crate::reference;

    #[test]
    fn both_species_agree_with_an_independent_implementation() {
        for (name, species) in Species::KNOWN {
            let Some(expected) = reference::shared(&format!("treehole_{name}.csv")) else {
                return;
            };
            for (day, state) in species.simulate(&expected["rain"]).enumerate() {
                assert_near(state.water_mm3, expected["water"][day], 1e-6);
                for (found, column) in state.stages().into_iter().zip(HoleState::STAGES) {
                    assert_near(found, expected[column][day], 1e-6);
                }
            }
        }
    }

    #[test]
    fn a_day_is_the_papers_matrix_times_the_day_before() {
        let before = HoleState {
            water_mm3: Hole::PAPER.capacity_mm3() / 8.0,
            immature_eggs: 100.0,
            mature_eggs: 200.0,
            larvae: 50.0,
            nulliparous: 7.0,
            parous: 11.0,
            laid: 0.0,
        };
        let sigma =
            ((-15.7 * 0.125f64.powf(0.86)).exp() - (-15.7f64).exp()) / (1.0 - (-15.7f64).exp());
        let (mature, hatch) = (0.99 / 7.0 * sigma, 0.99 * 0.06 * 0.125f64.powf(5.9));
        let live = 0.99 - 0.99 * (-1.96 * (before.water_mm3 / 50.0).powf(0.07)).exp();
        let [first_batch, later_batch] = [30.0 * 0.99 / 7.0, 30.0 * 0.94 / 7.0];
        let matrix = [
            [0.99 - mature, 0.0, 0.0, first_batch, later_batch],
            [mature, 0.99 - hatch, 0.0, 0.0, 0.0],
            [0.0, hatch, live * 15.0 / 16.0, 0.0, 0.0],
            [0.0, 0.0, live / 16.0, 0.99 * 6.0 / 7.0, 0.0],
            [0.0, 0.0, 0.0, 0.99 / 7.0, 0.94],
        ];
        // The day's own downpour must not count yet.
        let after = Species::FURCIFER.next(&before, 500.0);
        for (found, row) in after.stages().into_iter().zip(matrix) {
            let expected = row.iter().zip(before.stages()).map(|(q, n)| q * n).sum();
            assert_near(found, expected, 1e-12);
        }
    }

    #[test]
    fn nothing_hatches_dry_larvae_die_dry_and_only_furcifer_needs_drying() {
        for day in Species::AFRICANUS.simulate(&[0.0; 100]) {
            assert!(day.larvae == 0.0 && day.mature_eggs > 0.0);
        }
        assert_eq!(Species::FURCIFER.larval_death(0.0), 1.0);
        assert_eq!(Species::FURCIFER.maturing(1.0), 0.0);
        assert_eq!(Species::AFRICANUS.maturing(1.0), 0.95 / 7.0);
    }
}
