//! What `run`, `check` and `sample` print. Numbers have no thousands mark, which half the world
//! would read as a decimal one.

use std::path::Path;

use crate::domain::ledger::Tally;
use crate::domain::{hexagons, stats};
use crate::error::{plural, some_of};
use crate::fit::{Band, Fit};
use crate::input::Intake;
use crate::output::{Map, Product};
use crate::pipeline::{self, Outcome, Settings, Stage, Study};

/// Entries that `check` lists for each reason, without `--all`.
const LISTED: usize = 30;

/// Lines under labels in a margin.
#[derive(Default)]
struct Page(Vec<String>);

impl Page {
    fn add(&mut self, label: &str, text: impl AsRef<str>) {
        self.0.push(format!("{label:10}{}", text.as_ref()));
    }
}

pub fn of_check(settings: &Settings, study: &Study, intake: &Intake, all: bool) -> String {
    let mut page = Page::default();
    for (index, (path, columns)) in intake.columns.iter().enumerate() {
        page.add(
            if index == 0 { "Columns" } else { "" },
            format!("{}: {columns}", path.display()),
        );
    }
    inputs(
        &mut page,
        settings,
        study,
        if all { usize::MAX } else { LISTED },
    );
    let maps = pipeline::maps(settings, study, Stage::Publish).len();
    let megabytes = (maps as f64 * study.grid.cell_count() as f64 * 4e-6).ceil();
    let out = settings.out.display();
    page.add(
        "Size",
        format!("{maps} maps, about {megabytes} MB before compression, in {out}"),
    );
    page.0.join("\n")
}

pub fn of_run(settings: &Settings, study: &Study, outcome: &Outcome, warnings: usize) -> String {
    let mut page = Page::default();
    inputs(&mut page, settings, study, 0);
    let smoothing = outcome.smoothing.as_ref();
    if let Some(r2) = smoothing.and_then(|chosen| chosen.leave_one_out_r2) {
        page.add(
            "Mean map",
            format!("R² {r2:.2} for each trap's level, predicted from the other traps"),
        );
    }
    if let Some(fit) = &outcome.fit {
        model(&mut page, study, fit);
        capacities(&mut page, settings, study, fit);
    }
    page.add("Results", settings.out.display().to_string());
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
        if outcome.written.contains(&product) {
            page.add("", about);
        }
    }
    let count =
        |is: fn(&Product) -> bool| outcome.written.iter().filter(|product| is(product)).count();
    let observed = plural(
        count(|product| matches!(product, Product::Raster(Map::Observed(_)))),
        "weekly map",
    );
    let modelled = count(|product| matches!(product, Product::Raster(Map::Eggs(_))));
    if modelled > 0 {
        page.add(
            "",
            format!(
                "eggs/       {} of the model",
                plural(modelled, "weekly map")
            ),
        );
    }
    if study.is_dated {
        page.add("", format!("observed/   {observed} of the counts"));
    }
    if let Some(weeks @ 1..) = smoothing.map(|chosen| chosen.partly_expected_weeks) {
        page.add("", format!("            in {weeks} of them, districts that were not read show their expected eggs"));
    }
    page.add("", "density/    the mean map and its kernel radius");
    let tables = if outcome.fit.is_some() {
        "tracts.csv, tracts.gpkg, tract_weeks.csv, series.csv, "
    } else {
        ""
    };
    page.add("", format!("{tables}left_out.csv, run.json"));
    if warnings > 0 {
        page.add(
            "Warnings",
            format!("{warnings}, shown above and kept in run.json"),
        );
    }
    page.0.join("\n")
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
fn inputs(page: &mut Page, settings: &Settings, study: &Study, listed: usize) {
    let (ledger, survey) = (&study.ledger, &study.survey);
    page.add(
        "Read",
        format!(
            "{}, {}",
            plural(ledger.traps_read, "trap"),
            amounts(ledger.read)
        ),
    );
    if ledger.unread > 0 {
        page.add(
            "",
            format!(
                "and {}, taken as not read",
                plural(ledger.unread, "empty count")
            ),
        );
    }
    page.add(
        "Used",
        format!(
            "{}, {}",
            plural(survey.traps.len(), "trap"),
            amounts(ledger.used)
        ),
    );
    if ledger.left_out.is_empty() {
        page.add("Left out", "nothing");
    }
    for group in ledger.groups() {
        let traps = plural(group.traps, "trap");
        page.add(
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
            page.add(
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
            page.add(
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
    page.add(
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
        page.add(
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
    ground(page, settings, study);
}

fn ground(page: &mut Page, settings: &Settings, study: &Study) {
    let tracts = match settings.tracts {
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
    page.add(
        "Tracts",
        format!("{tracts}: {} with traps, {mapped} mapped", surveyed.len()),
    );
    let (window, cells) = (study.grid.window, study.grid.cell_count());
    page.add(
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

fn model(page: &mut Page, study: &Study, fit: &Fit) {
    let used = fit
        .account
        .members
        .iter()
        .filter(|member| member.weight > 0.0);
    let used: Vec<String> = used
        .map(|m| format!("{} {:.0}%", m.name, 100.0 * m.weight))
        .collect();
    page.add("Model", used.join(" + "));
    fit.account
        .reasons
        .iter()
        .for_each(|reason| page.add("", reason));
    if let Some(seasons) = study.climate.as_ref().and_then(|climate| climate.seasons) {
        page.add(
            "",
            format!("The wet months are {}.", some_of(seasons.wet_months(), 12)),
        );
    }
    page.add(
        "Fit",
        format!(
            "R² {}, typical error {:.1} eggs per trap, on the {} it was fitted to",
            fit.score
                .r2
                .map_or("undefined".into(), |r2| format!("{r2:.2}")),
            fit.score.rmse.unwrap_or(0.0),
            plural(fit.score.weeks, "weekly mean")
        ),
    );
    page.add("", "`ovimap evaluate` scores it on weeks it has not seen");

    let forecast = fit.series.iter().filter(|week| week.ahead.is_some());
    for (index, fit) in forecast.take(4).enumerate() {
        let week = fit.week;
        let Band {
            expected,
            lower,
            upper,
        } = fit.modelled;
        let measured = study
            .climate
            .as_ref()
            .is_some_and(|climate| climate.is_measured(week.span()));
        let weather = if measured {
            ""
        } else {
            ", with the season's usual weather"
        };
        page.add(
            if index == 0 { "Forecast" } else { "" },
            format!("{week}: {expected:.1} eggs per trap (90%: {lower:.1} to {upper:.1}){weather}"),
        );
    }
}

fn capacities(page: &mut Page, settings: &Settings, study: &Study, fit: &Fit) {
    let unit = settings.model.capacity_unit();
    page.add(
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
        page.add("", format!("greatest in {}", some_of(top, 3)));
    }
    if let Some(moran) = &fit.moran {
        let verdict = if moran.p_value <= 0.05 {
            "high capacities lie together"
        } else {
            "no sign that high capacities lie together"
        };
        page.add(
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
