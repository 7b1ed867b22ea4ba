//! The tables and plots of the `treehole` commands, after figures 4 to 8 of the paper.

use super::factorial::{Design, Factor};
use super::problem::Catches;
use super::profile::ParameterEstimate;
use crate::domain::{Daily, add_days};
use crate::output::page::{Axis, Chart, Colour, Mark, Section};
use crate::output::sheet::{Cell, Table};
use crate::population::treehole::{Hole, HoleState, Shape, Species};

/// A species under some rain.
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
        let days = self
            .rain
            .first
            .iter_days()
            .zip(&self.rain.values)
            .zip(&self.states);
        let rows = days.map(|((date, &rain), state)| {
            let numbers = [rain, state.water_mm3].into_iter().chain(state.stages());
            std::iter::once(Cell::text(date))
                .chain(numbers.map(Cell::real))
                .collect()
        });
        Table {
            headers: vec![
                "date",
                "rain",
                "water",
                "immature_eggs",
                "mature_eggs",
                "larvae",
                "nulliparous",
                "parous",
            ],
            rows: rows.collect(),
        }
    }

    fn axis(&self) -> Axis {
        Axis::Dates {
            first: self.rain.first,
            days: self.states.len(),
        }
    }

    fn line(&self, colour: Colour, name: &str, value: impl Fn(&HoleState) -> f64) -> Mark {
        Mark::series("line", colour, name, self.states.iter().map(value))
    }

    /// `usual` is the same species under the rain as measured, where this one's is a scenario.
    pub fn population(&self, usual: Option<&Trajectory>, scale: Option<f64>) -> Section {
        let adults = |title: &str, scale: f64| {
            let usual = usual.map(|usual| {
                usual.line(Colour::Grey, "With the rain as measured", |day| {
                    scale * day.adults()
                })
            });
            let own = self.line(
                Colour::Blue,
                if usual.is_some() { "Scenario" } else { "" },
                |day| scale * day.adults(),
            );
            Chart::new(title, &self.axis(), usual.into_iter().chain([own]))
        };
        let eggs = [
            self.line(Colour::Orange, "Immature", |day| day.immature_eggs),
            self.line(Colour::Ink, "Mature", |day| day.mature_eggs),
        ];
        let mut charts = Vec::from_iter(scale.map(|scale| adults("Expected catch", scale)));
        charts.extend([
            adults("Adult females", 1.0),
            Chart::new(
                "Larvae",
                &self.axis(),
                [self.line(Colour::Green, "", |day| day.larvae)],
            ),
            Chart::new("Eggs", &self.axis(), eggs),
        ]);
        Section {
            id: "population",
            heading: "The females of one hole",
            charts,
            ..Section::default()
        }
    }

    pub fn water(&self) -> Section {
        let rain = Mark::series("bars", Colour::Sky, "", self.rain.values.iter().copied());
        let title = format!(
            "Water in the hole, ml of {:.0}",
            self.species.hole.capacity_mm3() / 1000.0
        );
        let charts = vec![
            Chart::new("Rain, mm a day", &self.axis(), [rain]),
            Chart::new(
                title,
                &self.axis(),
                [self.line(Colour::Blue, "", |day| day.water_mm3 / 1000.0)],
            ),
        ];
        Section {
            id: "water",
            heading: "Rain and water",
            charts,
            ..Section::default()
        }
    }

    /// The first `fitted` catches were used, and the others predicted.
    pub fn catches(&self, catches: Catches, fitted: usize, scale: f64) -> (Table, Chart) {
        let each = || catches.days.iter().zip(catches.adults).enumerate();
        let row = |(index, (&day, &caught)): (usize, (&usize, &f64))| {
            vec![
                Cell::text(add_days(self.rain.first, day as i64)),
                Cell::text(if index < fitted {
                    "fitted"
                } else {
                    "predicted"
                }),
                Cell::real(caught),
                Cell::real(scale * self.states[day].adults()),
            ]
        };
        let table = Table {
            headers: vec!["date", "kind", "observed", "modelled"],
            rows: each().map(row).collect(),
        };

        let last = catches.days[..fitted].last().copied().unwrap_or(0);
        let curve = |days: std::ops::Range<usize>| {
            days.map(|day| [day as f64, scale * self.states[day].adults()])
        };
        let dots = |used: bool| {
            each()
                .filter(move |(index, _)| (*index < fitted) == used)
                .map(|(_, (&day, &caught))| [day as f64, caught])
        };
        let marks = [
            Mark::new("line", Colour::Blue, "Fitted", curve(0..last + 1)),
            Mark::new(
                "line",
                Colour::Blue,
                "Predicted",
                curve(last + 1..self.states.len()),
            )
            .dashed(),
            Mark::new("dots", Colour::Ink, "Catches used", dots(true)),
            Mark::new("dots", Colour::Orange, "Catches held back", dots(false)),
        ];
        (
            table,
            Chart::new("Adult females caught", &self.axis(), marks),
        )
    }
}

pub fn about(rain: &Daily) -> String {
    format!(
        "The rain-driven model of Schaeffer, Mondet and Touzeau (2008), from {}.",
        rain.span()
    )
}

/// How the rates answer to water, beside those that a fit `started` from.
pub fn responses(species: &Species, started: Option<&Species>) -> Section {
    let chart =
        |title: &str, (to, unit): (f64, &'static str), rate: &dyn Fn(&Species, f64) -> f64| {
            // Closer together near zero, where the curves turn.
            let curve = |species| {
                (0..=100)
                    .map(move |step| to * (f64::from(step) / 100.0).powi(2))
                    .map(move |x| [x, rate(species, x)])
            };
            let start = started
                .map(|started| Mark::new("line", Colour::Grey, "Start", curve(started)).dashed());
            let own = Mark::new(
                "line",
                Colour::Blue,
                if start.is_some() { "Fitted" } else { "" },
                curve(species),
            );
            Chart::new(
                title,
                &Axis::Numbers {
                    from: 0.0,
                    to,
                    title: unit,
                },
                start.into_iter().chain([own]),
            )
        };
    let Hole {
        shape, radius_mm, ..
    } = species.hole;
    let water = (species.hole.capacity_mm3() / 1000.0, "Water, ml");
    let trapped = |species: &Species, radius: f64| {
        Hole::trapped((radius / radius_mm).powi(2), species.infiltration)
    };
    let mut charts = Vec::from_iter((shape == Shape::Cone).then(|| {
        chart(
            "Share of the rain trapped",
            (radius_mm, "Radius of the water's surface, mm"),
            &trapped,
        )
    }));
    charts.extend([
        chart("Share of eggs maturing each day", water, &|species, ml| {
            species.maturing((ml / water.0).min(1.0))
        }),
        chart("Share of eggs hatching each day", water, &|species, ml| {
            species.hatching(ml / water.0)
        }),
        chart(
            "Share of larvae dying each day",
            (water.0 / 20.0, "Water for each larva, ml"),
            &|species, ml| species.larval_death(1000.0 * ml),
        ),
    ]);
    Section {
        id: "responses",
        heading: "How the rates follow the water",
        charts,
        in_pairs: true,
        ..Section::default()
    }
}

pub fn estimates(estimates: &[ParameterEstimate]) -> Table {
    let row = |estimate: &ParameterEstimate| {
        let numbers = [
            estimate.start,
            Some(estimate.value),
            estimate.low,
            estimate.high,
        ]
        .map(Cell::Real);
        [
            &[Cell::text(estimate.name)],
            &numbers[..],
            &[Cell::text(estimate.is_identifiable)],
        ]
        .concat()
    };
    Table {
        headers: vec!["parameter", "start", "value", "low", "high", "pinned"],
        rows: estimates.iter().map(row).collect(),
    }
}

fn index(factor: &Factor) -> Option<f64> {
    factor.indices.map(|indices| indices.index)
}

/// In each design, from the greatest index.
pub fn indices(designs: &[Design]) -> Table {
    let mut rows = Vec::new();
    for design in designs {
        let mut factors: Vec<&Factor> = design.factors.iter().collect();
        factors.sort_by(|a, b| index(b).unwrap_or(0.0).total_cmp(&index(a).unwrap_or(0.0)));
        rows.extend(factors.into_iter().map(|factor| {
            let names =
                [design.group, factor.parameter.name, factor.parameter.symbol].map(Cell::text);
            let values = [factor.reference, factor.levels[0], factor.levels[1]].map(Cell::real);
            let indices = [
                index(factor),
                factor.indices.map(|indices| indices.main_effect),
            ]
            .map(Cell::Real);
            [&names[..], &values, &indices].concat()
        }));
    }
    Table {
        headers: vec![
            "group",
            "parameter",
            "symbol",
            "reference",
            "low",
            "high",
            "index",
            "main_effect",
        ],
        rows,
    }
}

pub fn runs(design: &Design) -> Table {
    let row = |(run, &distance): (usize, &f64)| {
        let levels = design
            .factors
            .iter()
            .enumerate()
            .map(|(bit, factor)| factor.levels[run >> bit & 1]);
        levels.chain([distance]).map(Cell::real).collect()
    };
    Table {
        headers: design
            .factors
            .iter()
            .map(|factor| factor.parameter.name)
            .chain(["distance"])
            .collect(),
        rows: design.distances.iter().enumerate().map(row).collect(),
    }
}

pub fn index_chart(design: &Design) -> Chart {
    let factors = || design.factors.iter();
    let main_effect = factors().map(|factor| {
        factor
            .indices
            .map_or(f64::NAN, |indices| indices.main_effect)
    });
    let marks = [
        Mark::series(
            "bars",
            Colour::Sky,
            "Index",
            factors().map(|factor| index(factor).unwrap_or(f64::NAN)),
        ),
        Mark::series("dots", Colour::Ink, "Main effect", main_effect),
    ];
    let names = factors().map(|factor| factor.parameter.symbol.to_owned());
    Chart::new(
        format!("The {} parameters", design.group),
        &Axis::Names(names.collect()),
        marks,
    )
}
