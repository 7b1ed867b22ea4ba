//! A stage-structured model driven by rain and temperature: eggs E, larvae L, pupae P and adults W.
//! It extends Lana et al. (2011), and `docs/season.md` gives every term.
//!
//! ```text
//! dE/dt = laying · (1 − E / (egg_bank · C)) − (hatching + m1) E
//! dL/dt = hatching · E · (1 − L / (water · C)) − (σ2 + m2) L
//! dP/dt = σ2 L − (σ3 + m3) P
//! dW/dt = σ3 P + immigration · C − adult_loss · W
//! ```
//!
//! Eggs wait in a bank until rain floods them, so a shower after a drought brings a wave of
//! adults a week or two later. Larvae crowd into the water that recent rain has left, and females
//! lay less on wet days.

use chrono::NaiveDate;

use super::model::Bounds::{Linear, Logarithmic};
use super::{Drivers, Membership, Needs, Parameter, PopulationModel, Simulator, rates};
use crate::domain::{Daily, DailyRecord};

/// Half of the eggs are female.
const DAUGHTERS_PER_BATCH: f64 = rates::EGGS_PER_BATCH / 2.0;
/// Deaths per day of eggs, of uncrowded larvae, and of pupae.
const MORTALITY: [f64; 3] = [1.0 / 100.0, 1.0 / 20.0, 1.0 / 70.0];
/// Adults arriving each day at a capacity of 1, so that a hard winter does not end the population.
const IMMIGRATION: f64 = 0.001;
/// A day with this much rain is half wet.
const HALF_WET_MM: f64 = 5.0;
/// The widths, in °C, of the cut-offs of laying.
const COLD_WIDTH: f64 = 2.0;
const HEAT_WIDTH: f64 = 1.5;
/// Few will do, because the implicit Euler steps below are stable at any length.
const STEPS_PER_DAY: u32 = 2;

/// Those that need no rain come first.
const PARAMETERS: [Parameter; 9] = [
    ("cold_celsius", Linear(10.0, 26.0)),
    ("heat_celsius", Linear(27.0, 38.0)),
    ("adult_loss_per_day", Logarithmic(0.05, 1.0 / 3.0, 0.0)),
    ("egg_bank", Logarithmic(0.1, 10.0, 0.0)),
    ("dry_capacity", Logarithmic(0.01, 1.0, 0.0)),
    ("rain_memory_days", Logarithmic(3.0, 60.0, 0.0)),
    ("half_full_mm_per_day", Logarithmic(0.3, 20.0, 0.0)),
    ("dry_hatching", Logarithmic(0.01, 1.0, 0.0)),
    ("wet_day_loss", Linear(0.0, 1.0)),
];
/// With these for the rain's parameters, containers are always full and eggs hatch at their own pace.
const WITHOUT_RAIN: [f64; 5] = [1.0, 3.0, 1.0, 1.0, 0.0];

#[derive(Debug)]
pub struct WeatherModel;

impl PopulationModel for WeatherModel {
    fn name(&self) -> &'static str {
        "weather"
    }

    fn needs(&self) -> Needs {
        Needs::Both
    }

    /// In an ensemble it also runs without rain, on temperature alone.
    fn simulator<'a>(&'a self, drivers: &'a Drivers) -> Option<Simulator<'a>> {
        let rain = drivers.measured.rain.as_ref();
        let forcing = Forcing::new(drivers.temperature.as_ref()?, rain);
        let fixed = if rain.is_some() {
            0
        } else {
            WITHOUT_RAIN.len()
        };
        Some(Simulator {
            parameters: PARAMETERS[..PARAMETERS.len() - fixed].into(),
            simulate: Box::new(move |values| forcing.laid(values)),
        })
    }

    fn membership(&self) -> Membership {
        Membership::Always
    }
}

/// All that does not depend on the parameters, worked out once for the many trials of a fit.
struct Forcing {
    first: NaiveDate,
    days: Vec<DayForcing>,
}

struct DayForcing {
    /// Of eggs, larvae and pupae.
    development: [f64; 3],
    daughters: f64,
    /// The temperature's part in the two logistic cut-offs.
    cold: f64,
    heat: f64,
    rain_mm: f64,
    wet: f64,
}

impl Forcing {
    fn new(celsius: &Daily, rain: Option<&DailyRecord>) -> Self {
        // Wetness is computed before gaps are filled. From a mean rainfall, every day would be a little wet.
        let span = celsius.span();
        let wet = rain.map(|rain| rain.map(|mm| mm / (mm + HALF_WET_MM)));
        let [rain_mm, wet] =
            [rain, wet.as_ref()].map(|record| record.map(|r| r.filled_by_season(span).values));
        let day = |(index, &celsius): (usize, &f64)| DayForcing {
            development: [rates::EGG, rates::LARVA, rates::PUPA]
                .map(|stage| stage.rate_per_day(celsius)),
            daughters: DAUGHTERS_PER_BATCH * rates::GONOTROPHIC.rate_per_day(celsius),
            cold: (-celsius / COLD_WIDTH).exp(),
            heat: (celsius / HEAT_WIDTH).exp(),
            rain_mm: rain_mm.as_ref().map_or(0.0, |days| days[index]),
            wet: wet.as_ref().map_or(0.0, |days| days[index]),
        };
        Self {
            first: celsius.first,
            days: celsius.values.iter().enumerate().map(day).collect(),
        }
    }

    /// Eggs laid each day at a capacity of 1. Without rain, `values` stop before its parameters.
    fn laid(&self, values: &[f64]) -> Daily {
        let [
            cold,
            heat,
            adult_loss,
            egg_bank,
            dry_capacity,
            memory,
            half_full,
            dry_hatching,
            wet_day_loss,
        ] = std::array::from_fn(|index| match values.get(index) {
            Some(&value) => value,
            None => WITHOUT_RAIN[index + WITHOUT_RAIN.len() - PARAMETERS.len()],
        });
        let (cold, heat) = ((cold / COLD_WIDTH).exp(), (-heat / HEAT_WIDTH).exp());
        let step = 1.0 / f64::from(STEPS_PER_DAY);
        // Losses are taken at the step's end, which keeps a stage positive however fast they are.
        let advance =
            |stock: f64, gain: f64, loss: f64| (stock + step * gain) / (1.0 + step * loss);
        let [mut eggs, mut larvae, mut pupae, mut adults, mut recent_mm] =
            [0.5, 0.0, 0.0, 0.0, 0.0];

        let day = |day: &DayForcing| {
            recent_mm += (day.rain_mm - recent_mm) / memory;
            let water = dry_capacity + (1.0 - dry_capacity) * recent_mm / (recent_mm + half_full);
            let thermal_suitability = 1.0 / ((1.0 + cold * day.cold) * (1.0 + heat * day.heat));
            let per_adult = day.daughters * thermal_suitability * (1.0 - wet_day_loss * day.wet);
            let [embryo, pupation, emergence] = day.development;
            let hatching = dry_hatching * embryo + (1.0 - dry_hatching) * day.wet;
            let mut laid = 0.0;
            for _ in 0..STEPS_PER_DAY {
                let laying = per_adult * adults;
                eggs = advance(eggs, laying, hatching + MORTALITY[0] + laying / egg_bank);
                let hatched = hatching * eggs;
                larvae = advance(larvae, hatched, pupation + MORTALITY[1] + hatched / water);
                pupae = advance(pupae, pupation * larvae, emergence + MORTALITY[2]);
                adults = advance(adults, emergence * pupae + IMMIGRATION, adult_loss);
                laid += step * laying;
            }
            laid
        };
        Daily {
            first: self.first,
            values: self.days.iter().map(day).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, span};

    /// Three years at the middle of every bound, from `(celsius, mm)` on each day.
    fn laid(weather: impl Fn(usize) -> (f64, f64)) -> Vec<f64> {
        let days = span("2021-01-01", "2023-12-31");
        let (values, rain): (Vec<f64>, Vec<f64>) = (0..days.len()).map(weather).unzip();
        let rain = DailyRecord::new(days.days().zip(rain).collect());
        let celsius = Daily {
            first: days.first,
            values,
        };
        let middle = PARAMETERS.map(|(_, bounds)| bounds.value(0.0));
        Forcing::new(&celsius, rain.as_ref()).laid(&middle).values
    }

    #[test]
    fn a_storm_after_a_drought_first_lowers_laying_and_then_brings_a_wave() {
        let laid = laid(|day| (26.0, if day == 700 { 40.0 } else { 0.0 }));
        let peak = (700..800)
            .max_by(|&a, &b| laid[a].total_cmp(&laid[b]))
            .unwrap();
        assert!(laid[700] < 0.7 * laid[699]);
        assert!(
            (707..=728).contains(&peak) && laid[peak] > 1.5 * laid[699],
            "{peak}"
        );
    }

    #[test]
    fn the_population_comes_back_after_each_freezing_winter() {
        let laid = laid(|day| {
            (
                11.0 - 16.0 * (day as f64 * std::f64::consts::TAU / 365.0).cos(),
                3.0,
            )
        });
        let (winter, summer) = (laid[365 + 20], laid[365 + 210]);
        assert!(winter < 1e-4 * summer && summer > 0.1, "{winter} {summer}");
        assert_near(laid[730 + 210], summer, 1e-3);
    }
}
