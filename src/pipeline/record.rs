//! What `run.json` says of a run.

use serde_json::{Value, json};

use super::{Settings, Study};
use crate::density::Density;
use crate::fit::Fit;
use crate::input::Intake;
use crate::output::Record;

pub fn of(
    settings: &Settings,
    study: &Study,
    density: &Density,
    fitted: Option<&Fit>,
    style: Value,
    intake: &Intake,
) -> Record {
    let period = study.survey.period();
    let body = json!({

    "period": study.is_dated.then(|| json!({"start": period.first, "end": period.last, "weeks": study.survey.weeks.len()})),
    "grid": grid(study),
    "style": style,
    "counts": counts(study),
    "density": density.chosen,
    "fit": fitted.map(|fit| fit_of(settings, study, fit)),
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
    let seasons = study.climate.as_ref().and_then(|climate| climate.seasons);
    json!({
        "models": fit.account.members,
        "reasons": fit.account.reasons,
        "wet_months": seasons.map(|seasons| seasons.wet_months()),
        "capacity_unit": settings.model.capacity_unit(),
        "area_capacity": fit.area_capacity,
        "unread_share": fit.unread_share,
        "spread": {"between_houses": fit.spreads[0], "between_tracts": fit.spreads[1]},
        "in_sample": fit.score,
        "unseen_blocks": fit.unseen,
        "outlook": {"week": fit.series[fit.outlook.week].week.to_string(), "observed": fit.series[fit.outlook.week].observed, "usual": fit.outlook.usual, "by_earlier_years": fit.outlook.by_earlier_years, "trend": fit.outlook.trend},
        "split_half": fit.split_half,
        "regression": fit.regression,
        "morans_i": fit.moran,
    })
}
