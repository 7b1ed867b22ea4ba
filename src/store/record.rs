//! What `run.json` says of a run.

use serde_json::{Value, json};

use super::manifest::Record;
use super::{Folder, Product};
use crate::capacity::Fit;
use crate::config::Settings;
use crate::domain::{Survey, Week};
use crate::error::some_of;
use crate::input::{Intake, Study};
use crate::output::{Estimates, MapKind, Style};

pub fn of(
    settings: &Settings,
    study: &Study,
    estimates: &Estimates,
    style: &Style,
    intake: &Intake,
) -> Record {
    let period = study.survey.period();
    let body = json!({
    "period": study.is_dated.then(|| json!({"start": period.first, "end": period.last, "weeks": study.survey.weeks.len()})),
    "grid": grid(study),
    "style": {"eggs": style.eggs, "tables": style.tables},
    "mapped_weeks": study.is_dated.then(|| mapped_weeks(settings, study)),
    "counts": counts(study),
    "density": estimates.density.chosen,
    "fit": estimates.fit.as_ref().map(|fit| fit_of(settings, study, fit)),
    });
    Record::new(&settings.resolved, body, intake)
}

/// Whether the maps of an earlier `run` can stand beside this one's: same cells, same weeks.
pub fn is_alike(run: &Value, settings: &Settings, study: &Study) -> bool {
    let grid = grid(study);
    let same = |key: &&str| run["grid"][key] == grid[key];
    ["crs", "cell", "west", "north", "columns", "rows"]
        .iter()
        .all(same)
        && run["settings"]["period"]["weeks"] == settings.resolved["period"]["weeks"]
}

/// A short hash of one week's counts.
fn fingerprint_of(survey: &Survey, week: usize) -> String {
    let counts: Vec<_> = survey
        .readings_in(week)
        .iter()
        .map(|reading| (&survey.traps[reading.trap].id, reading.eggs))
        .collect();
    Intake::hash(json!(counts).to_string().as_bytes())[..8].to_owned()
}

fn mapped_weeks(settings: &Settings, study: &Study) -> Value {
    let weeks = study
        .horizon
        .weeks
        .iter()
        .enumerate()
        .skip(study.horizon.first_of_latest(settings.last_weeks));
    weeks
        .map(|(index, week)| (week.to_string(), fingerprint_of(&study.survey, index)))
        .collect()
}

/// A warning of the maps that are kept from before their week's counts were what they are now.
pub fn outdated_maps(folder: &Folder, study: &Study) -> Option<String> {
    let is_outdated = |&(index, &week): &(usize, &Week)| {
        MapKind::ALL.iter().any(|kind| {
            let earlier = folder.kept(Product::Raster(kind.map(week)));
            let then = earlier.and_then(|(_, run)| run["mapped_weeks"][week.to_string()].as_str());
            then.is_some_and(|then| then != fingerprint_of(&study.survey, index))
        })
    };
    let weeks: Vec<_> = study
        .horizon
        .weeks
        .iter()
        .enumerate()
        .filter(is_outdated)
        .map(|(_, week)| week)
        .collect();
    (!weeks.is_empty()).then(|| format!("the maps kept for {} are from before those weeks' counts changed or came in. Run once without output.last_weeks or --until to redo them.", some_of(weeks, 8)))
}

fn grid(study: &Study) -> Value {
    let (window, bounds) = (study.grid.window, study.grid.window.bounds());
    json!({
        "crs": study.crs.name(),
        "cell": window.cell_m,
        "west": bounds.min().x,
        "north": bounds.max().y,
        "columns": window.columns,
        "rows": window.rows,
        "mapped_cells": study.grid.cell_count(),
    })
}

fn counts(study: &Study) -> Value {
    let ledger = &study.ledger;
    let left_out = ledger.groups().map(|group| {
        json!({
            "reason": group.reason.text(),
            "traps": group.traps,
            "readings": group.tally.readings,
            "eggs": group.tally.eggs,
        })
    });
    json!({
        "read": {"traps": ledger.traps_read, "readings": ledger.read.readings, "eggs": ledger.read.eggs},
        "used": {"traps": study.survey.traps.len(), "readings": ledger.used.readings, "eggs": ledger.used.eggs},
        "left_out": left_out.collect::<Vec<_>>(),
        "unread": ledger.unread,
    })
}

fn fit_of(settings: &Settings, study: &Study, fit: &Fit) -> Value {
    let (outlook, latest) = (
        &fit.series.outlook,
        &fit.series.weeks[fit.series.outlook.week],
    );
    let seasons = study.climate.as_ref().and_then(|climate| climate.seasons);
    json!({
        "models": fit.series.ensemble.members,
        "reasons": fit.series.ensemble.reasons,
        "wet_months": seasons.map(|seasons| seasons.wet_months()),
        "capacity_unit": settings.study.model.capacity_unit(),
        "area_capacity": fit.area_capacity,
        "unread_share": fit.series.unread_share,
        "spread": fit.spreads,
        "in_sample": fit.series.in_sample(),
        "unseen_blocks": fit.series.cross_validated,
        "outlook": {"week": latest.week.to_string(), "observed": latest.observed, "usual": outlook.usual, "by_earlier_years": outlook.by_earlier_years, "trend": outlook.trend},
        "split_half": fit.split_half,
        "regression": fit.regression,
        "morans_i": fit.moran,
    })
}
