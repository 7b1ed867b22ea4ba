//! A stage-structured model driven by rain and temperature: eggs E, larvae L, pupae P and adults W.
//! It extends Lana et al. (2011), and `docs/methods/season.md` gives every term.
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
//! lay less on wet days. Far from the equator, short days put the eggs into diapause.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::day_length::daylight_hours;
use super::model::Bounds::{Linear, Logarithmic};
use super::{Drivers, Needs, Parameter, PopulationModel, Simulator, StageRates, Stages, rates};
use crate::domain::{Catch, Daily};

/// Half of the eggs are female.
const DAUGHTERS_PER_BATCH: f64 = rates::EGGS_PER_BATCH / 2.0;
/// A day with this much rain is half wet.
const HALF_WET_MM: f64 = 5.0;
/// The widths, in °C, of the cut-offs of laying.
const COLD_WIDTH: f64 = 2.0;
const HEAT_WIDTH: f64 = 1.5;
/// From this latitude, winters favour strains whose eggs do not hatch while the days are short.
const DIAPAUSE_LATITUDE: f64 = 33.0;
/// The width, in hours of daylight, of that cut-off.
const DIAPAUSE_WIDTH: f64 = 0.3;

const OF_TEMPERATURE: [Parameter; 4] = [
    ("cold_celsius", Linear(10.0, 26.0)),
    ("heat_celsius", Linear(27.0, 38.0)),
    ("adult_loss_per_day", Logarithmic(0.05, 1.0 / 3.0, 0.0)),
    ("egg_bank", Logarithmic(0.1, 10.0, 0.0)),
];
const OF_RAIN: [Parameter; 5] = [
    ("dry_capacity", Logarithmic(0.01, 1.0, 0.0)),
    ("rain_memory_days", Logarithmic(3.0, 60.0, 0.0)),
    ("half_full_mm_per_day", Logarithmic(0.3, 20.0, 0.0)),
    ("dry_hatching", Logarithmic(0.01, 1.0, 0.0)),
    ("wet_day_loss", Linear(0.0, 1.0)),
];
/// With these for the rain's parameters, containers are always full and eggs hatch at their own pace.
const WITHOUT_RAIN: [f64; 5] = [1.0, 3.0, 1.0, 1.0, 0.0];
const OF_DIAPAUSE: Parameter = ("critical_day_hours", Linear(10.0, 15.0));

const WITHOUT_RAIN_NAME: &str = "temperature";

#[derive(Debug)]
pub struct WeatherModel;

impl WeatherModel {
    /// Whether a member of an ensemble that has this `name` is this model.
    pub fn is_called(name: &str) -> bool {
        [Self.name(), WITHOUT_RAIN_NAME].contains(&name)
    }

    /// The model's terms on each of the drivers' days. A parameter that was not `fitted` is at the centre
    /// of its prior. `None` without a temperature.
    pub fn daily_rates(
        drivers: &Drivers,
        fitted: Option<&BTreeMap<&'static str, f64>>,
    ) -> Option<Vec<StageRates>> {
        let forcing = Forcing::new(drivers)?;
        let value = |(name, bounds): Parameter| {
            (fitted.and_then(|all| all.get(name).copied())).unwrap_or(bounds.value(0.0))
        };
        let values = Vec::from_iter(forcing.parameters().into_iter().map(value));
        Some(forcing.rates(&values).collect())
    }
}

impl PopulationModel for WeatherModel {
    fn name(&self) -> &'static str {
        "weather"
    }

    fn name_under(&self, drivers: &Drivers) -> &'static str {
        match drivers.rain {
            Some(_) => self.name(),
            None => WITHOUT_RAIN_NAME,
        }
    }

    fn needs(&self) -> Needs {
        Needs::Both
    }

    /// In an ensemble it also runs without rain, on temperature alone.
    fn simulator<'a>(&'a self, drivers: &'a Drivers) -> Option<Simulator<'a>> {
        let forcing = Forcing::new(drivers)?;
        Some(Simulator {
            parameters: forcing.parameters(),
            simulate: Box::new(move |values| forcing.laid(values)),
        })
    }

    fn is_in_ensemble(&self) -> bool {
        true
    }
}

/// All that does not depend on the parameters, worked out once for the many trials of a fit.
struct Forcing {
    first: NaiveDate,
    days: Vec<DayForcing>,
    has_rain: bool,
    has_diapause: bool,
    catch: Catch,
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
    /// The day length's part in the logistic cut-off of hatching.
    darkness: f64,
}

impl Forcing {
    fn new(drivers: &Drivers) -> Option<Self> {
        let (celsius, rain) = (
            drivers.temperature.as_ref()?,
            drivers.measured.rain.as_ref(),
        );
        // Wetness is computed before gaps are filled. From a mean rainfall, every day would be a little wet.
        let filled = |of_mm: fn(f64) -> f64| {
            let supposed = |day| drivers.future_rain.as_ref()?.on(day).map(of_mm);
            let usual = rain?.map(of_mm).filled_by_season(celsius.span());
            Some(
                usual
                    .map(|day, usual| supposed(day).unwrap_or(usual))
                    .values,
            )
        };
        let (rain_mm, wet) = (filled(|mm| mm), filled(|mm| mm / (mm + HALF_WET_MM)));
        let day = |(index, (date, &celsius)): (usize, (NaiveDate, &f64))| DayForcing {
            development: [rates::EGG, rates::LARVA, rates::PUPA]
                .map(|stage| stage.rate_per_day(celsius)),
            daughters: DAUGHTERS_PER_BATCH * rates::GONOTROPHIC.rate_per_day(celsius),
            cold: (-celsius / COLD_WIDTH).exp(),
            heat: (celsius / HEAT_WIDTH).exp(),
            rain_mm: rain_mm.as_ref().map_or(0.0, |days| days[index]),
            wet: wet.as_ref().map_or(0.0, |days| days[index]),
            darkness: (-daylight_hours(drivers.latitude, date) / DIAPAUSE_WIDTH).exp(),
        };
        let days = celsius.first.iter_days().zip(&celsius.values);
        Some(Self {
            first: celsius.first,
            days: days.enumerate().map(day).collect(),
            has_rain: rain.is_some(),
            has_diapause: drivers.latitude.abs() >= DIAPAUSE_LATITUDE,
            catch: drivers.catch,
        })
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = OF_TEMPERATURE.to_vec();
        parameters.extend(OF_RAIN.iter().filter(|_| self.has_rain));
        parameters.extend(self.has_diapause.then_some(OF_DIAPAUSE));
        parameters
    }

    /// Each day's catch at a capacity of 1. `values` has only the parameters that are in use.
    fn laid(&self, values: &[f64]) -> Daily {
        let mut stages = Stages::START;
        let caught = |rates: StageRates| match (stages.advance(&rates), self.catch) {
            (laid, Catch::Eggs) => laid,
            (_, Catch::Adults) => stages.adults,
        };
        Daily {
            first: self.first,
            values: self.rates(values).map(caught).collect(),
        }
    }

    /// `values` are those of the [`Self::parameters`].
    fn rates(&self, values: &[f64]) -> impl Iterator<Item = StageRates> {
        let mut values = values.iter().copied();
        let mut next = |_| values.next().unwrap_or(f64::NAN);
        let [cold, heat, adult_loss, egg_bank] = std::array::from_fn(&mut next);
        let [dry_capacity, memory, half_full, dry_hatching, wet_day_loss] = match self.has_rain {
            true => std::array::from_fn(&mut next),
            false => WITHOUT_RAIN,
        };
        let diapause = values
            .next()
            .map_or(0.0, |hours| (hours / DIAPAUSE_WIDTH).exp());
        let (cold, heat) = ((cold / COLD_WIDTH).exp(), (-heat / HEAT_WIDTH).exp());
        let mut recent_mm = 0.0;
        self.days.iter().map(move |day| {
            recent_mm += (day.rain_mm - recent_mm) / memory;
            let water = dry_capacity + (1.0 - dry_capacity) * recent_mm / (recent_mm + half_full);
            let thermal_suitability = 1.0 / ((1.0 + cold * day.cold) * (1.0 + heat * day.heat));
            let per_adult = day.daughters * thermal_suitability * (1.0 - wet_day_loss * day.wet);
            let [embryo, pupation, emergence] = day.development;
            let hatching = (dry_hatching * embryo + (1.0 - dry_hatching) * day.wet)
                / (1.0 + diapause * day.darkness);
            StageRates {
                eggs_per_adult: per_adult,
                hatching,
                pupation,
                emergence,
                adult_loss,
                egg_bank,
                water,
                pupating: 1.0,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, span};
    use crate::domain::{DailyRecord, Weather};

    /// Three years from 1 January, with `(celsius, mm)` on each day.
    fn drivers(weather: impl Fn(usize) -> (f64, f64)) -> Drivers {
        let (days, period) = (
            span("2021-01-01", "2023-12-31"),
            span("2022-01-01", "2023-12-31"),
        );
        let (celsius, mm): (Vec<f64>, Vec<f64>) = (0..days.len()).map(weather).unzip();
        let [temperature, rain] =
            [celsius, mm].map(|all| DailyRecord::new(days.days().zip(all).collect()));
        Drivers::new(Weather { temperature, rain }, period, days.last)
    }

    /// At the middle of every bound.
    fn caught(drivers: &Drivers) -> Vec<f64> {
        WeatherModel
            .simulator(drivers)
            .unwrap()
            .laid_at_centre()
            .values
    }

    fn laid(weather: impl Fn(usize) -> (f64, f64)) -> Vec<f64> {
        caught(&drivers(weather))
    }

    #[test]
    fn short_days_end_the_season_far_from_the_equator_however_warm_it_is() {
        let december_over_july = |latitude| {
            let laid = caught(&Drivers {
                latitude,
                ..drivers(|_| (24.0, 3.0))
            });
            laid[365 + 345] / laid[365 + 190]
        };
        assert_near(december_over_july(20.0), 1.0, 1e-6);
        assert!(december_over_july(45.0) < 0.05 && december_over_july(-45.0) > 20.0);
    }

    #[test]
    fn a_cold_day_stops_the_laying_but_leaves_the_adults() {
        let cold_day = drivers(|day| (if day == 700 { 10.0 } else { 26.0 }, 3.0));
        let eggs = caught(&cold_day);
        let adults = caught(&Drivers {
            catch: Catch::Adults,
            ..cold_day
        });
        assert!(eggs[700] < 0.05 * eggs[699] && adults[700] > 0.85 * adults[699]);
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
