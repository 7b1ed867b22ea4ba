//! The four-stage temperature model of Lana et al. (2011): ordinary differential equations for eggs E,
//! larvae L, pupae P and adults W, with development rates σ, mortalities m and carrying capacity C.
//!
//! ```text
//! laying = b(T) · 0.5 · W · max(0, 1 − X/C)        X is L or E
//! dE/dt = laying − (σ1 + m1) E        dP/dt = σ2 L − (σ3 + m3) P
//! dL/dt = σ1 E − (σ2 + m2) L          dW/dt = σ3 P − m4 W
//! ```
//!
//! Scaling C scales the whole solution, so it is solved once, at C = 1.

use chrono::NaiveDate;

use super::{Bounds, Drivers, Needs, PopulationModel, Simulator, rates};
use crate::domain::{Catch, Daily, Season};

/// Deaths per day of eggs, larvae, pupae and adults.
const MORTALITY: [f64; 4] = [1.0 / 100.0, 1.0 / 3.0, 1.0 / 70.0, 1.0 / 17.5];
const FEMALE_SHARE: f64 = 0.5;
/// Enough to agree with 64 steps a day to a thousandth of the mean.
const STEPS_PER_DAY: u32 = 8;

/// The name of the fitted ratio of the dry season's capacity to the wet one's.
pub const DRY_RATIO: &str = "dry_ratio";

/// The stage whose numbers hold laying back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Crowding {
    Larvae,
    Eggs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Laying {
    /// The paper's quadratic in temperature.
    Quadratic,
    /// One egg per female per day.
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lana {
    pub crowding: Crowding,
    pub laying: Laying,
}

/// Eggs, larvae, pupae, adults, and the eggs laid since midnight.
type Stages = [f64; 5];

impl PopulationModel for Lana {
    fn name(&self) -> &'static str {
        "lana"
    }

    fn needs(&self) -> Needs {
        Needs::Temperature
    }

    fn simulator<'a>(&'a self, drivers: &'a Drivers) -> Option<Simulator<'a>> {
        let (celsius, seasons) = (drivers.temperature.as_ref()?, drivers.seasons);
        let is_dry = move |day| seasons.is_some_and(|seasons| seasons.on(day) == Season::Dry);
        Some(Simulator {
            parameters: Vec::from_iter(seasons.map(|_| (DRY_RATIO, Bounds::Factor))),
            simulate: Box::new(move |values| {
                let capacity = |day| if is_dry(day) { values[0] } else { 1.0 };
                self.caught(drivers.catch, celsius, capacity)
            }),
        })
    }

    fn own_unit(&self) -> Option<&'static str> {
        Some("the relative unit of Lana et al. 2011")
    }

    fn advice_without_eggs(&self) -> &'static str {
        "The paper's laying curve is zero outside 17.2 to 32.3 °C; model.name = \"auto\" copes with cold winters."
    }
}

impl Lana {
    /// The model as the paper prints it.
    pub const PRINTED: Self = Self {
        crowding: Crowding::Larvae,
        laying: Laying::Quadratic,
    };

    /// Eggs laid on each day at a capacity of 1, from half that many eggs on the first morning.
    pub fn laid(self, celsius: &Daily) -> Daily {
        self.laid_within(celsius, |_| 1.0)
    }

    /// The same with a capacity that changes from day to day.
    pub fn laid_within(self, celsius: &Daily, capacity: impl Fn(NaiveDate) -> f64) -> Daily {
        self.caught(Catch::Eggs, celsius, capacity)
    }

    fn caught(self, catch: Catch, celsius: &Daily, capacity: impl Fn(NaiveDate) -> f64) -> Daily {
        let mut state: Stages = [0.5, 0.0, 0.0, 0.0, 0.0];
        celsius.map(|date, celsius| {
            let slope = self.slope(celsius, capacity(date));
            state[4] = 0.0;
            for _ in 0..STEPS_PER_DAY {
                state = runge_kutta(state, 1.0 / f64::from(STEPS_PER_DAY), &slope);
            }
            match catch {
                Catch::Eggs => state[4],
                Catch::Adults => state[3],
            }
        })
    }

    fn laying_rate(self, celsius: f64) -> f64 {
        match self.laying {
            // The fitted curve is negative outside 17.2 to 32.3 °C.
            Laying::Quadratic => (-0.0176 * celsius * celsius + 0.8714 * celsius - 9.7903).max(0.0),
            Laying::Constant => 1.0,
        }
    }

    fn slope(self, celsius: f64, capacity: f64) -> impl Fn(Stages) -> Stages {
        let laying_rate = self.laying_rate(celsius);
        let [hatching, pupation, emergence] =
            [rates::EGG, rates::LARVA, rates::PUPA].map(|stage| stage.rate_per_day(celsius));
        move |[eggs, larvae, pupae, adults, _]| {
            let crowd = match self.crowding {
                Crowding::Larvae => larvae,
                Crowding::Eggs => eggs,
            };
            let laying = laying_rate * FEMALE_SHARE * adults * (1.0 - crowd / capacity).max(0.0);
            [
                laying - (hatching + MORTALITY[0]) * eggs,
                hatching * eggs - (pupation + MORTALITY[1]) * larvae,
                pupation * larvae - (emergence + MORTALITY[2]) * pupae,
                emergence * pupae - MORTALITY[3] * adults,
                laying,
            ]
        }
    }
}

/// One step of the classical fourth-order Runge–Kutta method.
fn runge_kutta(state: Stages, step: f64, slope: impl Fn(Stages) -> Stages) -> Stages {
    let ahead = |by: Stages, time: f64| std::array::from_fn(|i| state[i] + time * by[i]);
    let k1 = slope(state);
    let k2 = slope(ahead(k1, step / 2.0));
    let k3 = slope(ahead(k2, step / 2.0));
    let k4 = slope(ahead(k3, step));
    std::array::from_fn(|i| state[i] + step / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, date};

    const LATER_CODE: Lana = Lana {
        crowding: Crowding::Eggs,
        laying: Laying::Constant,
    };

    fn laid(model: Lana, values: Vec<f64>) -> Vec<f64> {
        let first = date("2024-01-01");
        model.laid(&Daily { first, values }).values
    }

    #[test]
    fn daily_laying_agrees_with_the_reference_in_both_variants() {
        let Some(table) = crate::reference::shared("lana_daily.csv") else {
            return;
        };
        for (model, column) in [
            (Lana::PRINTED, "laid_printed"),
            (LATER_CODE, "laid_eggs_constant"),
        ] {
            let (found, expected) = (laid(model, table["temperature"].clone()), &table[column]);
            assert_eq!(found.len(), expected.len());
            let mean = expected.iter().sum::<f64>() / expected.len() as f64;
            for (found, expected) in found.iter().zip(expected) {
                assert!(
                    (found - expected).abs() < 1e-5 * mean,
                    "{found} against {expected}"
                );
            }
        }
    }

    #[test]
    fn steady_weather_settles_at_the_equilibrium_worked_by_hand() {
        let [s1, s2, s3] = [rates::EGG, rates::LARVA, rates::PUPA].map(|s| s.rate_per_day(26.0));
        let larvae_per_laid = s1 / (s1 + 0.01) / (s2 + 1.0 / 3.0);
        let females_per_laid = 0.5 * larvae_per_laid * s2 * s3 / (s3 + 1.0 / 70.0) * 17.5;
        let settled = |model| laid(model, vec![26.0; 1000])[999];

        let rate = -0.0176 * 676.0 + 0.8714 * 26.0 - 9.7903;
        let larvae = 1.0 - 1.0 / (rate * females_per_laid);
        assert_near(settled(Lana::PRINTED), larvae / larvae_per_laid, 1e-6);
        let eggs = 1.0 - 1.0 / females_per_laid;
        assert_near(settled(LATER_CODE), eggs * (s1 + 0.01), 1e-6);
    }

    #[test]
    fn no_egg_is_laid_outside_the_quadratic() {
        for celsius in [-40.0, 17.0, 33.0, 50.0] {
            assert_eq!(laid(Lana::PRINTED, vec![celsius; 50]), [0.0; 50]);
        }
    }
}
