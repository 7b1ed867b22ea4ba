//! What `run.json` says of a run.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use super::manifest::Record;
use super::summary::{EarlierRun, EarlierSettings, GridRecord};
use super::{Folder, Product};
use crate::capacity::Fit;
use crate::config::Settings;
use crate::domain::Survey;
use crate::error::some_of;
use crate::evaluate::HeldOutScores;
use crate::input::{Intake, Study};
use crate::output::{Estimates, Map, Style};

pub fn of(
    settings: &Settings,
    study: &Study,
    estimates: &Estimates,
    scores: HeldOutScores,
    style: &Style,
    intake: &Intake,
) -> Record {
    let period = study.survey.period();
    let mut grid_json = json!(grid(study));
    grid_json["mapped_cells"] = study.grid.cell_count().into();
    let body = json!({
    "period": study.is_dated.then(|| json!({"start": period.first, "end": period.last, "weeks": study.survey.weeks.len()})),
    "grid": grid_json,
    "style": {"eggs": style.eggs, "tables": style.tables},
    "mapped_weeks": study.is_dated.then(|| mapped_weeks(study)),
    "counts": counts(study),
    "density": estimates.density.chosen,
    "fit": estimates.fit.as_ref().map(|fit| fit_of(settings, study, fit, scores)),
    "held_out": scores,
    });
    Record::new(&settings.resolved, body, intake)
}

/// Whether the maps of an earlier `run` can stand beside this one's: same cells, same weeks.
pub fn is_alike(run: &EarlierRun, settings: &Settings, study: &Study) -> bool {
    let own = EarlierSettings::deserialize(&settings.resolved);
    run.grid == Some(grid(study)) && own.is_ok_and(|own| own == run.settings)
}

/// A short hash of one week's counts.
fn hash_of_counts(survey: &Survey, week: usize) -> String {
    let readings = survey.readings_in(week).iter();
    let counts = Vec::from_iter(readings.map(|r| (&survey.traps[r.trap].id, r.weekly_eggs())));
    Intake::hash(&serde_json::to_vec(&counts).unwrap_or_default())[..8].to_owned()
}

fn mapped_weeks(study: &Study) -> Value {
    let (survey, horizon) = (&study.survey, &study.horizon);
    let weeks = 0..horizon.weeks.len();
    let hashed = |week| (survey.week(week).to_string(), hash_of_counts(survey, week));
    let hashes: Vec<_> = weeks.into_par_iter().map(hashed).collect();
    hashes.into_iter().collect()
}

/// A warning of those `unchecked` maps whose week's counts have changed since they were made.
pub fn outdated_maps(
    folder: &Folder,
    survey: &Survey,
    unchecked: impl Iterator<Item = Map>,
) -> Option<String> {
    let outdated = |map: Map| {
        let (week, (_, run)) = (map.week?, folder.kept(Product::Raster(map))?);
        let index = usize::try_from(week.weeks_since(survey.weeks[0])).ok()?;
        (*run.mapped_weeks?.get(&week.to_string())? != hash_of_counts(survey, index))
            .then_some(week)
    };
    let weeks = BTreeSet::from_iter(unchecked.filter_map(outdated));
    (!weeks.is_empty()).then(|| format!("the maps kept for {} are from before those weeks' counts changed or came in. Run once without --until to redo them.", some_of(weeks, 8)))
}

fn grid(study: &Study) -> GridRecord {
    let (window, bounds) = (study.grid.window, study.grid.window.bounds());
    GridRecord {
        crs: study.crs.name().to_owned(),
        cell: window.cell_m,
        west: bounds.min().x,
        north: bounds.max().y,
        columns: window.columns,
        rows: window.rows,
    }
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

fn fit_of(settings: &Settings, study: &Study, fit: &Fit, scores: HeldOutScores) -> Value {
    let (outlook, latest) = (
        &fit.series.outlook,
        &fit.series.weeks[fit.series.outlook.week],
    );
    let seasons = study.climate.as_ref().and_then(|climate| climate.seasons);
    json!({
        "models": fit.series.ensemble.members,
        "reasons": fit.series.ensemble.reasons,
        "wet_months": seasons.map(|seasons| seasons.wet_months()),
        "capacity_unit": study.catch.reworded(settings.study.model.capacity_unit(fit.series.is_part_of_a_year)),
        "area_capacity": fit.area_capacity,
        "unread_share": fit.series.unread_share,
        "spread": fit.spreads,
        "space_time": fit.space_time().map(|model| model.parameters()),
        "in_sample": fit.series.in_sample(),
        "unseen_blocks": scores.series,
        "outlook": {"week": latest.week.to_string(), "start": latest.week.first_day(), "observed": latest.observed, "usual": outlook.usual, "by_earlier_years": outlook.by_earlier_years, "trend": outlook.trend, "jump": outlook.jump},
        "split_half": fit.split_half,
        "regression": fit.regression,
        "morans_i": fit.moran,
    })
}
