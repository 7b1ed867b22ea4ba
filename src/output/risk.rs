//! The results of the cases, and their tables and layer.

use std::path::Path;

use serde_json::{Value, json};

use super::sheet::{self, Cell, Table};
use super::styled_layers::{self, StyledLayer, Symbols};
use super::{AreaResults, ColourScale, Palette};
use crate::capacity::Fit;
use crate::domain::Tract;
use crate::field::Hotspot;
use crate::gis::Crs;
use crate::indices::Verdict;
use crate::risk::{Cases, Expected, Risk, Stratum};
use crate::stats;
use crate::words::Words;

/// Incidence is per so many people.
const PER_PEOPLE: f64 = 100_000.0;

/// What a state needs to know of one town's cases.
#[derive(Clone, Copy, serde::Deserialize, serde::Serialize)]
pub struct CaseDigest {
    pub recent: f64,
    pub next: Expected,
    pub has_risen: bool,
}

pub struct RiskResults<'a> {
    pub cases: &'a Cases,
    pub risk: Risk,
    /// Whether each place is a hotspot of eggs. `None` without their model.
    pub egg_hotspots: Option<Vec<bool>>,
}

impl<'a> RiskResults<'a> {
    pub fn new(cases: &'a Cases) -> Self {
        Self {
            cases,
            risk: cases.risk(),
            egg_hotspots: None,
        }
    }

    /// A tract is a hotspot as in `tracts.csv`, and an area if it is high as a rule.
    pub fn with_eggs(self, fit: &Fit, by_area: &AreaResults) -> Self {
        let is_hot = |place: usize| match self.cases.are_areas {
            true => by_area
                .overview
                .areas
                .get(&Some(place as u32))
                .is_some_and(|own| own.high_as_a_rule().is_some()),
            false => fit.tracts[place]
                .hotspot
                .is_some_and(|class| class != Hotspot::None),
        };
        let egg_hotspots = (self.cases.are_areas
            || fit.tracts.iter().any(|tract| tract.hotspot.is_some()))
        .then(|| self.indices().map(is_hot).collect());
        Self {
            egg_hotspots,
            ..self
        }
    }

    /// Of all the places together.
    pub fn digest(&self) -> CaseDigest {
        CaseDigest {
            recent: self.risk.recent_cases(),
            next: self.risk.total,
            has_risen: self.risk.trend == Some(Verdict::Above),
        }
    }

    pub fn digest_of(&self, place: usize) -> CaseDigest {
        let own = &self.risk.places[place];
        CaseDigest {
            recent: own.recent_cases,
            next: own.next,
            has_risen: own.has_risen,
        }
    }

    pub fn indices(&self) -> std::ops::Range<usize> {
        0..self.cases.places.len()
    }

    /// Of so many `cases` in a place. `None` where its people are not known, or are none.
    pub fn incidence(&self, place: usize, cases: f64) -> Option<f64> {
        stats::ratio(PER_PEOPLE * cases, self.cases.people.as_ref()?[place])
    }

    /// What maps are coloured by: the incidence, or without people the cases themselves.
    pub fn rate(&self, place: usize, cases: f64) -> Option<f64> {
        self.cases
            .people
            .as_ref()
            .map_or(Some(cases), |_| self.incidence(place, cases))
    }

    /// For the rates of the last four weeks and of the next alike.
    pub fn scale(&self) -> ColourScale {
        let of_place = |place: usize| {
            [
                self.risk.places[place].next.cases,
                self.risk.places[place].recent_cases,
            ]
            .map(|cases| self.rate(place, cases))
        };
        ColourScale::of(self.indices().flat_map(of_place).flatten(), Palette::Cases)
    }

    pub fn strata_scale() -> ColourScale {
        ColourScale {
            breaks: Stratum::LIMITS.into(),
            palette: Palette::Cases,
        }
    }

    fn row(&self, index: usize) -> Vec<(&'static str, Cell)> {
        let (Tract { id, name, .. }, own) = (&self.cases.places[index], &self.risk.places[index]);
        let name = name.as_ref().or(self.cases.are_areas.then_some(id));
        let mut row = vec![
            ("tract", Cell::text(id)),
            ("name", Cell::Text(name.cloned().unwrap_or_default())),
            (
                "population",
                Cell::Real(self.cases.people.as_ref().map(|people| people[index])),
            ),
            ("recent_cases", Cell::real(own.recent_cases)),
        ];
        row.extend(next(own.next));
        row.extend([
            (
                "next_incidence",
                Cell::Real(self.incidence(index, own.next.cases)),
            ),
            ("stratum", Cell::text(own.stratum.name())),
        ]);
        row
    }

    /// `risk.csv`.
    pub fn table(&self) -> Table {
        Table::of_named(self.indices().map(|place| self.row(place)))
    }

    /// `risk_total.csv`.
    pub fn total(&self) -> Table {
        let (risk, word) = (&self.risk, |value: Value| {
            Cell::text(value.as_str().unwrap_or_default())
        });
        let [first, last] = risk.next_weeks.map(Cell::text);
        let rest = [
            ("first_week", first),
            ("last_week", last),
            ("recent_cases", Cell::real(risk.recent_cases())),
            ("trend", word(json!(risk.trend))),
            ("alert", word(json!(risk.zone))),
        ];
        Table::of_named([next(risk.total).into_iter().chain(rest).collect()])
    }

    /// `risk_series.csv`.
    pub fn series(&self) -> Table {
        Table::of_named(self.risk.weeks.iter().map(|own| {
            let quartile = |index: usize| Cell::Real(own.channel.map(|all| all[index]));
            vec![
                ("week", Cell::text(own.week)),
                ("cases", Cell::real(own.reported)),
                (
                    "still_to_come",
                    Cell::Real(own.expected.map(|all| all - own.reported)),
                ),
                ("channel_low", quartile(0)),
                ("channel_median", quartile(1)),
                ("channel_high", quartile(2)),
            ]
        }))
    }

    /// `risk_weeks.csv`.
    pub fn write_weeks(&self, path: &Path) -> Result<(), String> {
        let rows = self
            .cases
            .counts
            .weeks
            .iter()
            .zip(&self.risk.weeks)
            .flat_map(|(all, own)| {
                let week = Cell::text(own.week);
                all.iter().map(move |&(place, cases)| {
                    [
                        Cell::text(&self.cases.places[place as usize].id),
                        week.clone(),
                        Cell::real(cases),
                    ]
                })
            });
        sheet::write_csv(path, &["tract", "week", "cases"], rows)
    }

    /// The column that maps of the forecast are coloured by.
    pub fn mapped_column(&self) -> &'static str {
        if self.cases.people.is_some() {
            "next_incidence"
        } else {
            "next_cases"
        }
    }

    pub fn write_layer(&self, path: &Path, crs: &Crs, words: &Words) -> Result<(), String> {
        let row = |place: usize| {
            let (own, mut row) = (&self.risk.places[place], self.row(place));
            row.extend([
                ("past_cases", Cell::real(own.past_cases)),
                ("past_ratio", Cell::real(own.ratio)),
                ("new_rise", Cell::count(own.has_risen.into())),
            ]);
            row.push((
                "egg_hotspot",
                Cell::Count(self.egg_hotspots.as_ref().map(|all| all[place].into())),
            ));
            row.extend(Cell::of_area(&self.cases.places[place].area));
            row
        };
        let layer = StyledLayer {
            name: "risk",
            shapes: self
                .cases
                .places
                .iter()
                .map(|place| place.shape.clone().into())
                .collect(),
            table: Table::of_named(self.indices().map(row)),
            symbols: Symbols::Classes(self.mapped_column(), self.scale()),
            label: None,
        };
        styled_layers::write(path, crs, words, &[layer])
    }

    /// For `run.json`.
    pub fn record(&self) -> Value {
        let (ledger, total) = (&self.cases.ledger, self.risk.total);
        let left_out = ledger
            .left_out
            .iter()
            .map(|(reason, own)| (reason.text().to_string(), own.0));
        json!({
            "rows": ledger.rows,
            "read": ledger.read,
            "used": ledger.used(),
            "left_out": Value::from_iter(left_out),
            "next": {"cases": total.cases, "lower": total.lower, "upper": total.upper},
            "model": self.risk.parameters,
        })
    }
}

fn next(own: Expected) -> [(&'static str, Cell); 3] {
    [
        ("next_cases", Cell::real(own.cases)),
        ("next_lower", Cell::real(own.lower)),
        ("next_upper", Cell::real(own.upper)),
    ]
}
