//! The impact's tables and layers.

use geo_types::Point;
use serde_json::json;

use super::analysis::Impact;
use super::estimate::Estimate;
use crate::control::folder::ACTION_COLOUR;
use crate::control::{ResultFolder, Setup};
use crate::domain::Action;
use crate::error::Result;
use crate::output::sheet::{Cell, Table};
use crate::output::styled_layers::{Category, StyledLayer, Symbols};

pub const NAMES: [&str; 3] = ["impact.csv", "treated.csv", "impact.gpkg"];
/// What a trap is in the comparison: its value in the layer, the key of its phrase, and its colour.
pub const ROLES: [(&str, &str, &str); 4] = [
    ("unused", "impact_unused", "#c9ced6"),
    ("control", "impact_controls", "#0b62a8"),
    ("near", "impact_near", "#e6b422"),
    ("treated", "impact_treated", ACTION_COLOUR),
];

/// An index into `ROLES`. A trap that has had several has the first of treated, near and control.
pub fn role(impact: &Impact, trap: usize) -> usize {
    let design = &impact.design;
    if design
        .episodes
        .binary_search_by_key(&trap, |own| own.trap)
        .is_ok()
    {
        3
    } else if design.is_affected.row(trap).iter().any(|&is| is) {
        2
    } else if impact.controls.contains(&trap) {
        1
    } else {
        0
    }
}

pub fn write(
    setup: &Setup,
    impact: &Impact,
    actions: &[Action],
    folder: &ResultFolder,
) -> Result<()> {
    let [estimates_file, treated_file, package] = NAMES;
    folder.files.table(estimates_file, &estimates(impact))?;
    folder.files.table(treated_file, &treated(setup, impact))?;
    folder.layers(
        package,
        &[traps_layer(setup, impact), actions_layer(setup, actions)],
    )
}

fn estimates(impact: &Impact) -> Table {
    let row = |by: &str, action: &str, week: Option<usize>, estimate: &Estimate| {
        vec![
            ("by", Cell::text(by)),
            ("action", Cell::text(action)),
            ("week", Cell::Count(week)),
            ("change", Cell::Real(estimate.change)),
            ("low", Cell::Real(estimate.low)),
            ("high", Cell::Real(estimate.high)),
            ("traps", Cell::count(estimate.traps)),
            ("readings", Cell::count(estimate.readings)),
            ("observed", Cell::real(estimate.observed)),
            ("expected", Cell::real(estimate.expected)),
            ("treatments", Cell::count(estimate.treatments)),
        ]
    };
    let by_action = impact
        .by_action
        .iter()
        .map(|(kind, own)| row("action", kind, None, own));
    let by_week = impact
        .by_week
        .iter()
        .zip(1..)
        .map(|(own, week)| row("week", "", Some(week), own));
    Table::of_named(
        [row("overall", "", None, &impact.overall)]
            .into_iter()
            .chain(by_action)
            .chain(by_week),
    )
}

fn treated(setup: &Setup, impact: &Impact) -> Table {
    let (traps, tracts) = (&setup.study.survey.traps, &setup.study.tracts);
    let episodes = impact.design.episodes.iter().zip(&impact.verdicts);
    let rows = episodes.map(|(episode, verdict)| {
        let (trap, eggs) = (&traps[episode.trap], verdict.ok());
        let mut row = vec![
            Cell::text(&trap.id),
            Cell::text(trap.tract.map_or("", |tract| &tracts[tract].id)),
            Cell::text(episode.start),
            Cell::text(&episode.kind),
            Cell::Real(eggs.map(|eggs| eggs[0])),
            Cell::Real(eggs.map(|eggs| eggs[1])),
            Cell::text(json!(verdict.err()).as_str().unwrap_or_default()),
        ];
        row.extend(trap.area.as_ref().map(Cell::text));
        row
    });
    let mut headers = vec![
        "trap",
        "tract",
        "start",
        "action",
        "observed",
        "expected",
        "not_judged",
    ];
    headers.extend((!setup.study.areas.is_empty()).then_some("area"));
    Table {
        headers,
        rows: rows.collect(),
    }
}

fn traps_layer(setup: &Setup, impact: &Impact) -> StyledLayer {
    let traps = &setup.study.survey.traps;
    let row = |trap: usize| {
        vec![
            ("trap", Cell::text(&traps[trap].id)),
            ("role", Cell::text(ROLES[role(impact, trap)].0)),
        ]
    };
    let category = |&(value, key, colour): &(&str, &str, &'static str)| Category {
        value: value.to_owned(),
        label: setup.words.get(key),
        colour,
    };
    StyledLayer {
        name: "traps",
        shapes: traps
            .iter()
            .map(|trap| Point(trap.position).into())
            .collect(),
        table: Table::of_named((0..traps.len()).map(row)),
        symbols: Symbols::Categories("role", ROLES.iter().rev().map(category).collect()),
        label: None,
    }
}

fn actions_layer(setup: &Setup, actions: &[Action]) -> StyledLayer {
    let row = |action: &Action| {
        vec![
            ("action", Cell::text(&action.kind)),
            ("start", Cell::text(action.days.first)),
            ("end", Cell::text(action.days.last)),
            ("coverage", Cell::real(action.coverage)),
        ]
    };
    StyledLayer {
        name: "actions",
        shapes: actions
            .iter()
            .map(|action| setup.outline(action).into())
            .collect(),
        table: Table::of_named(actions.iter().map(row)),
        symbols: Symbols::Single(ACTION_COLOUR),
        label: None,
    }
}
