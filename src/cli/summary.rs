//! What `run`, `check` and `sample` print. Numbers have no thousands mark, which half the world
//! would read as a decimal one.

use std::path::Path;

use crate::capacity::Fit;
use crate::config::{Settings, Stage};
use crate::domain::hexagons;
use crate::domain::ledger::Tally;
use crate::error::{plural, some_of};
use crate::input::{Intake, Study};
use crate::output::MapKind;
use crate::pipeline::Outcome;
use crate::season::Band;
use crate::stats;
use crate::store::{Product, planned_maps};

/// Entries that `check` lists for each reason, without `--all`.
const LISTED: usize = 30;

/// Lines under labels in a margin.
#[derive(Default)]
struct Summary(Vec<String>);

impl Summary {
    fn add(&mut self, label: &str, text: impl AsRef<str>) {
        self.0.push(format!("{label:10}{}", text.as_ref()));
    }
}

pub fn of_check(settings: &Settings, study: &Study, intake: &Intake, all: bool) -> String {
    let mut summary = Summary::default();
    for (index, (path, columns)) in intake.columns.iter().enumerate() {
        summary.add(
            if index == 0 { "Columns" } else { "" },
            format!("{}: {columns}", path.display()),
        );
    }
    inputs(
        &mut summary,
        settings,
        study,
        if all { usize::MAX } else { LISTED },
    );
    let maps = planned_maps(settings, study, Stage::Publish).len();
    let megabytes = (maps as f64 * study.grid.cell_count() as f64 * 4e-6).ceil();
    let out = settings.out.display();
    summary.add(
        "Size",
        format!("{maps} maps, about {megabytes} MB before compression, in {out}"),
    );
    summary.0.join("\n")
}

pub fn of_run(settings: &Settings, study: &Study, outcome: &Outcome, warnings: usize) -> String {
    let mut summary = Summary::default();
    inputs(&mut summary, settings, study, 0);
    let smoothing = outcome.estimates.density.chosen.as_ref();
    if let Some(r2) = smoothing.and_then(|chosen| chosen.leave_one_out_r2) {
        summary.add(
            "Mean map",
            format!("R² {r2:.2} for each trap's level, predicted from the other traps"),
        );
    }
    if let Some(fit) = &outcome.estimates.fit {
        model(&mut summary, study, fit);
        capacities(&mut summary, settings, study, fit);
    }
    summary.add("Results", settings.out.display().to_string());
    for (product, about) in [
        (
            Product::Report,
            "report.html the report, for any browser; report.xlsx has its tables",
        ),
        (Product::Project, "project.qgs everything, ready for QGIS"),
        (
            Product::Animation,
            "frames/     a picture of each week, and animation.gif",
        ),
    ] {
        if outcome.files.written.contains(&product) {
            summary.add("", about);
        }
    }
    let count = |kind: MapKind| {
        let is_one = |file: &&Product| matches!(file, Product::Raster(map) if map.kind == kind);
        outcome.files.written.iter().filter(is_one).count()
    };
    let (observed, modelled) = (
        plural(count(MapKind::Observed), "weekly map"),
        count(MapKind::Eggs),
    );
    if modelled > 0 {
        summary.add(
            "",
            format!(
                "eggs/       {} of the model",
                plural(modelled, "weekly map")
            ),
        );
    }
    if study.is_dated {
        summary.add("", format!("observed/   {observed} of the counts"));
    }
    if let Some(weeks @ 1..) = smoothing.map(|chosen| chosen.partly_expected_weeks) {
        summary.add("", format!("            in {weeks} of them, districts that were not read show their expected eggs"));
    }
    summary.add("", "density/    the mean map and its kernel radius");
    let tables = if outcome.estimates.fit.is_some() {
        "tracts.csv, tracts.gpkg, tract_weeks.csv, series.csv, "
    } else {
        ""
    };
    summary.add("", format!("{tables}left_out.csv, run.json"));
    if warnings > 0 {
        summary.add(
            "Warnings",
            format!("{warnings}, shown above and kept in run.json"),
        );
    }
    summary.0.join("\n")
}

pub fn of_sample(dir: &Path) -> String {
    let pipeline = quoted(&dir.join("pipelines").join("sample.toml"));
    format!("Wrote the synthetic sample. To map it:\n  ovimap run {pipeline}")
}

/// As one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    match text
        .chars()
        .all(|c| c.is_alphanumeric() || "/\\:._-".contains(c))
    {
        true => text,
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

/// `listed` is how many entries to show for each reason that something was left out.
fn inputs(summary: &mut Summary, settings: &Settings, study: &Study, listed: usize) {
    let (ledger, survey) = (&study.ledger, &study.survey);
    summary.add(
        "Read",
        format!(
            "{}, {}",
            plural(ledger.traps_read, "trap"),
            amounts(ledger.read)
        ),
    );
    if ledger.unread > 0 {
        summary.add(
            "",
            format!(
                "and {}, taken as not read",
                plural(ledger.unread, "empty count")
            ),
        );
    }
    summary.add(
        "Used",
        format!(
            "{}, {}",
            plural(survey.traps.len(), "trap"),
            amounts(ledger.used)
        ),
    );
    if ledger.left_out.is_empty() {
        summary.add("Left out", "nothing");
    }
    for group in ledger.groups() {
        let traps = plural(group.traps, "trap");
        summary.add(
            "Left out",
            format!(
                "{}, of {traps}: {}",
                amounts(group.tally),
                group.reason.text()
            ),
        );
        let listed =
            if group.reason.is_routine() && listed != usize::MAX && group.tally.readings > 0 {
                0
            } else {
                listed
            };
        for entry in group.entries.iter().take(listed) {
            summary.add(
                "",
                format!(
                    "  {} ({}): {}",
                    entry.trap,
                    entry.place,
                    amounts(entry.tally)
                ),
            );
        }
        if listed > 0 && group.entries.len() > listed {
            summary.add(
                "",
                format!(
                    "  and {} more, which --all lists",
                    group.entries.len() - listed
                ),
            );
        }
    }

    let (weeks, read) = (&survey.weeks, survey.read_weeks());
    let thin = survey.thin_weeks();
    summary.add(
        "Period",
        if !study.is_dated {
            "one survey, without dates".to_owned()
        } else {
            format!(
                "{} to {} ({}): {}, {} with readings, {} of those thin",
                weeks[0],
                weeks[weeks.len() - 1],
                survey.period(),
                plural(weeks.len(), "week"),
                read.len(),
                read.iter().filter(|&&week| thin[week]).count()
            )
        },
    );
    if let Some(weather) = study.climate.as_ref().map(|climate| &climate.read)
        && let Some(record) = weather.records().next()
    {
        let mean = weather
            .temperature
            .as_ref()
            .and_then(|celsius| stats::mean(celsius.values()));
        summary.add(
            "Weather",
            format!(
                "{}: {}, {}, {}",
                record.span(),
                plural(record.values().len(), "day"),
                mean.map_or("no temperature".into(), |mean| format!("mean {mean:.2} °C")),
                weather
                    .rain
                    .as_ref()
                    .map_or("no rain data".into(), |rain| format!(
                        "{:.1} mm of rain",
                        rain.values().sum::<f64>()
                    ))
            ),
        );
    }
    ground(summary, settings, study);
}

fn ground(summary: &mut Summary, settings: &Settings, study: &Study) {
    let tracts = match settings.study.tracts {
        Some(_) => plural(study.tracts.len(), "tract"),
        None => format!(
            "{} {} m across",
            plural(study.tracts.len(), "hexagon"),
            hexagons::WIDTH_M
        ),
    };
    let surveyed: std::collections::BTreeSet<_> = study
        .survey
        .traps
        .iter()
        .filter_map(|trap| trap.tract)
        .collect();
    let cells = study.grid.cells_per_tract(study.tracts.len());
    let mapped = cells.iter().filter(|&&cells| cells > 0).count();
    summary.add(
        "Tracts",
        format!("{tracts}: {} with traps, {mapped} mapped", surveyed.len()),
    );
    let (window, cells) = (study.grid.window, study.grid.cell_count());
    summary.add(
        "Grid",
        format!(
            "{} × {} cells of {} m in {}; {cells} mapped ({:.2} km²)",
            window.columns,
            window.rows,
            window.cell_m,
            study.crs.name(),
            cells as f64 * window.cell_m.powi(2) / 1e6
        ),
    );
}

fn model(summary: &mut Summary, study: &Study, fit: &Fit) {
    let used = fit
        .series
        .ensemble
        .members
        .iter()
        .filter(|member| member.weight > 0.0);
    let used: Vec<String> = used
        .map(|m| format!("{} {:.0}%", m.name, 100.0 * m.weight))
        .collect();
    summary.add("Model", used.join(" + "));
    fit.series
        .ensemble
        .reasons
        .iter()
        .for_each(|reason| summary.add("", reason));
    if let Some(seasons) = study.climate.as_ref().and_then(|climate| climate.seasons) {
        summary.add(
            "",
            format!("The wet months are {}.", some_of(seasons.wet_months(), 12)),
        );
    }
    let score = fit.series.in_sample();
    summary.add(
        "Fit",
        format!(
            "R² {}, typical error {:.1} eggs per trap, on the {} it was fitted to",
            score.r2.map_or("undefined".into(), |r2| format!("{r2:.2}")),
            score.rmse.unwrap_or(0.0),
            plural(score.weeks, "weekly mean")
        ),
    );
    summary.add("", "`ovimap evaluate` scores it on weeks it has not seen");

    for (index, fit) in fit.series.forecast().take(4).enumerate() {
        let week = fit.week;
        let Band {
            expected,
            lower,
            upper,
        } = fit.modelled;
        let weather = if fit.label.has_measured_weather {
            ""
        } else {
            ", with the season's usual weather"
        };
        summary.add(
            if index == 0 { "Forecast" } else { "" },
            format!("{week}: {expected:.1} eggs per trap (90%: {lower:.1} to {upper:.1}){weather}"),
        );
    }
}

fn capacities(summary: &mut Summary, settings: &Settings, study: &Study, fit: &Fit) {
    let unit = settings.study.model.capacity_unit();
    summary.add(
        "Capacity",
        format!("{:.1} for the whole area ({unit})", fit.area_capacity),
    );
    let mut ranked: Vec<_> = (fit.tracts.iter().zip(&study.tracts))
        .filter_map(|(fit, tract)| Some((fit.rank?, &tract.id, fit.capacity?)))
        .collect();
    ranked.sort_by_key(|&(rank, ..)| rank);
    if !ranked.is_empty() {
        let top = ranked
            .iter()
            .take(3)
            .map(|(_, id, capacity)| format!("{id} ({capacity:.1})"));
        summary.add("", format!("greatest in {}", some_of(top, 3)));
    }
    if let Some(moran) = &fit.moran {
        let verdict = if moran.p_value <= 0.05 {
            "high capacities lie together"
        } else {
            "no sign that high capacities lie together"
        };
        summary.add(
            "",
            format!(
                "{verdict} (Moran's I {:.2}, p = {:.3})",
                moran.i, moran.p_value
            ),
        );
    }
}

fn amounts(tally: Tally) -> String {
    format!(
        "{}, {} eggs",
        plural(tally.readings, "reading"),
        (tally.eggs * 100.0).round() / 100.0
    )
}
