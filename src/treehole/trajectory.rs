//! One simulation of a species, with its tables and plots, after figures 5 and 7 of the paper.

use std::iter::once;

use super::problem::Catches;
use crate::domain::{Daily, add_days};
use crate::output::sheet::{Cell, Table};
use crate::page::Colour::{self, Blue, Green, Grey, Ink, Orange, Sky};
use crate::page::{Axis, Chart, Mark, Section};
use crate::population::treehole::{HoleState, MM3_PER_ML, Species};

/// A species' state on each day of some rain.
pub struct Trajectory<'a> {
    pub species: Species,
    pub rain: &'a Daily,
    pub states: Vec<HoleState>,
}

impl<'a> Trajectory<'a> {
    pub fn new(species: Species, rain: &'a Daily) -> Self {
        Self {
            species,
            rain,
            states: species.simulate(&rain.values).collect(),
        }
    }

    pub fn table(&self) -> Table {
        let days = self.rain.first.iter_days().zip(&self.rain.values);
        let rows = days.zip(&self.states).map(|((date, &rain), state)| {
            let numbers = [rain, state.water_mm3].into_iter().chain(state.stages());
            once(Cell::text(date))
                .chain(numbers.map(Cell::real))
                .collect()
        });
        Table {
            headers: [&["date", "rain", "water"], &HoleState::STAGES[..]].concat(),
            rows: rows.collect(),
        }
    }

    fn chart(&self, title: &str, marks: impl IntoIterator<Item = Mark>) -> Chart {
        let (first, days) = (self.rain.first, self.states.len());
        Chart::new(title, &Axis::Dates { first, days }, marks)
    }

    fn line(&self, colour: Colour, name: &str, value: impl Fn(&HoleState) -> f64) -> Mark {
        Mark::series("line", colour, name, self.states.iter().map(value))
    }

    /// If this rain is a scenario, `usual` is the same species under the rain as measured.
    pub fn population(&self, usual: Option<&Trajectory>, scale: Option<f64>) -> Section<'static> {
        let adults = |title: &str, scale: f64| {
            let scaled = |day: &HoleState| scale * day.adults();
            let usual = usual.map(|usual| usual.line(Grey, "With the rain as measured", scaled));
            let own = self.line(Blue, if usual.is_some() { "Scenario" } else { "" }, scaled);
            self.chart(title, usual.into_iter().chain([own]))
        };
        let eggs = [
            self.line(Orange, "Immature", |day| day.immature_eggs),
            self.line(Ink, "Mature", |day| day.mature_eggs),
        ];
        let mut charts = Vec::from_iter(scale.map(|scale| adults("Expected catch", scale)));
        charts.extend([
            adults("Adult females", 1.0),
            self.chart("Larvae", [self.line(Green, "", |day| day.larvae)]),
            self.chart("Eggs", eggs),
        ]);
        Section::new("population", "The females of one hole").with_all(charts)
    }

    pub fn water(&self) -> Section<'static> {
        let rain = Mark::series("bars", Sky, "", self.rain.values.iter().copied());
        let water = self.line(Blue, "", |day| day.water_mm3 / MM3_PER_ML);
        let full_ml = self.species.hole.capacity_mm3() / MM3_PER_ML;
        Section::new("water", "Rain and water").with_all([
            self.chart("Rain, mm a day", [rain]),
            self.chart(&format!("Water in the hole, ml of {full_ml:.0}"), [water]),
        ])
    }

    /// The catches beside the model. The first `fitted` of them were used, and the others predicted.
    pub fn catches(&self, catches: Catches, fitted: usize, scale: f64) -> (Table, Chart) {
        let modelled = |day: usize| scale * self.states[day].adults();
        let mut table = Table {
            headers: vec!["date", "kind", "observed", "modelled"],
            rows: Vec::new(),
        };
        let mut used = Vec::new();
        for (index, (&day, &caught)) in catches.days.iter().zip(catches.adults).enumerate() {
            table.rows.push(vec![
                Cell::text(add_days(self.rain.first, day as i64)),
                Cell::text(if index < fitted {
                    "fitted"
                } else {
                    "predicted"
                }),
                Cell::real(caught),
                Cell::real(modelled(day)),
            ]);
            used.push([day as f64, caught]);
        }
        let held_back = used.split_off(fitted);
        let last = catches.days[..fitted].last().copied().unwrap_or(0);
        let point = |day: usize| [day as f64, modelled(day)];
        let later = last + 1..self.states.len();
        let marks = [
            Mark::new("line", Blue, "Fitted", (0..=last).map(point)),
            Mark::new("line", Blue, "Predicted", later.map(point)).dashed(),
            Mark::new("dots", Ink, "Catches used", used),
            Mark::new("dots", Orange, "Catches held back", held_back),
        ];
        (table, self.chart("Adult females caught", marks))
    }
}
