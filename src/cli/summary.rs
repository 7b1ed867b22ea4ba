//! What `run`, `check` and `sample` print. Numbers have no thousands mark, which half the world
//! would read as a decimal one.

use std::collections::BTreeSet;
use std::path::Path;

use super::risk;
use crate::capacity::Fit;
use crate::config::{Settings, Stage};
use crate::domain::ledger::Tally;
use crate::domain::{Catch, Weather, hexagons};
use crate::error::{plural, some_of};
use crate::input::{Intake, Study};
use crate::output::{MapKind, Priorities, Reason};
use crate::pipeline::Outcome;
use crate::risk::Cases;
use crate::stats;
use crate::store::{Product, planned_maps};
use crate::words::short_number;

/// Entries that `check` lists for each reason, without `--all`.
const LISTED: usize = 30;
const FORECAST_WEEKS_SHOWN: usize = 4;
const PLACES_SHOWN: usize = 3;
const MEGABYTES_PER_CELL: f64 = 4e-6;
/// The level at which Moran's I counts as clustering.
const SIGNIFICANCE: f64 = 0.05;

/// Lines beside labels in a margin. A label is shown once, on the next line that is added.
#[derive(Default)]
struct Printout {
    lines: Vec<String>,
    label: &'static str,
}

pub fn of_check(settings: &Settings, study: &Study, intake: &Intake, all: bool) -> String {
    let mut summary = Printout::of_columns(intake);
    summary.inputs(settings, study, if all { usize::MAX } else { LISTED });
    let until = study
        .climate
        .as_ref()
        .map_or(Stage::Density, |_| Stage::Publish);
    let maps = planned_maps(settings, study, until).len();
    let megabytes = (maps as f64 * study.grid.cell_count() as f64 * MEGABYTES_PER_CELL).ceil();
    let out = settings.out.display();
    let size = format!("{maps} maps, about {megabytes} MB before compression, in {out}");
    summary.under("Size").add(size);
    summary.lines.join("\n")
}

pub fn of_cases_alone(cases: &Cases, intake: &Intake, all: bool) -> String {
    let mut summary = Printout::of_columns(intake);
    summary
        .under("Cases")
        .add_all(risk::account(cases, if all { usize::MAX } else { LISTED }));
    summary.lines.join("\n")
}

pub fn of_run(settings: &Settings, study: &Study, outcome: &Outcome, warnings: usize) -> String {
    let mut summary = Printout::default();
    let looks_ahead = outcome.estimates.fit.as_ref().is_some_and(Fit::looks_ahead);
    if let Some(later) = study.ledger.later.filter(|_| looks_ahead) {
        summary.under("Outdated").add(later.notice());
    }
    summary.inputs(settings, study, 0);
    if let Some(r2) = outcome.scores.map.and_then(|score| score.r2) {
        let score = held_out(r2, "traps", "a flat map");
        summary.under("Mean map").add(score);
    }
    if let Some(fit) = &outcome.estimates.fit {
        let series_r2 = outcome.scores.series.and_then(|score| score.r2);
        summary.model(study, fit, series_r2);
        summary.capacities(settings, study, fit);
        if let Some(priorities) = Priorities::of(&study.survey, fit) {
            summary.priorities(study, &priorities);
        }
    }
    summary.under("Dengue").add_all(outcome.cases.clone());
    summary.under("Results").add(settings.out.display());
    summary.files(study, outcome);
    if warnings > 0 {
        summary.under("Warnings");
        summary.add(format!("{warnings}, shown above and kept in run.json"));
    }
    summary.lines.join("\n")
}

pub fn of_sample(dir: &Path) -> String {
    let pipeline = quoted(&crate::paths::tidied(&dir.join("pipelines/sample.toml")));
    format!("Wrote the synthetic sample. To map it:\n  ovimap run {pipeline}")
}

/// As one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain =
        |c: char| c.is_alphanumeric() || "/:._-".contains(c) || c == std::path::MAIN_SEPARATOR;
    match text.chars().all(is_plain) {
        true => text,
        // The command prompt knows no other quotes, and no name there can hold one.
        false if cfg!(windows) => format!("\"{text}\""),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

impl Printout {
    fn of_columns(intake: &Intake) -> Self {
        let mut summary = Self::default();
        summary.under("Columns").add_all(
            intake
                .columns
                .iter()
                .map(|(path, columns)| format!("{}: {columns}", path.display())),
        );
        summary
    }

    fn add_all(&mut self, lines: impl IntoIterator<Item = String>) {
        lines.into_iter().for_each(|line| self.add(line));
    }

    fn under(&mut self, label: &'static str) -> &mut Self {
        self.label = label;
        self
    }

    fn add(&mut self, text: impl std::fmt::Display) {
        let label = std::mem::take(&mut self.label);
        self.lines.push(format!("{label:10}{text}"));
    }

    /// `listed` is how many entries to show for each reason that something was left out.
    fn inputs(&mut self, settings: &Settings, study: &Study, listed: usize) {
        self.counts(study, listed);
        self.period(study);
        if let Some(climate) = &study.climate {
            self.weather(&climate.read);
        }
        if let Some(cases) = &study.cases {
            self.under("Cases").add_all(risk::account(cases, listed));
        }
        if !study.areas.is_empty() {
            let drawn = study
                .areas
                .iter()
                .filter(|area| area.is_approximate && !area.outline.0.is_empty())
                .count();
            let outlines = if drawn > 0 {
                format!(", {drawn} with outlines drawn around their traps")
            } else {
                String::new()
            };
            self.under("Areas")
                .add(plural(study.areas.len(), "area") + &outlines);
        }
        if !study.streets.all.is_empty() {
            self.under("Streets")
                .add(plural(study.streets.all.len(), "line"));
        }
        self.tracts_and_grid(settings, study);
    }

    fn counts(&mut self, study: &Study, listed: usize) {
        let Study { ledger, survey, .. } = study;
        let amounts = |tally| amounts(tally, study.catch);
        let of = |traps, tally| format!("{}, {}", plural(traps, "trap"), amounts(tally));
        self.under("Read").add(of(ledger.traps_read, ledger.read));
        if ledger.unread > 0 {
            let empty = plural(ledger.unread, "empty count");
            self.add(format!("and {empty}, taken as not read"));
        }
        self.under("Used").add(of(survey.traps.len(), ledger.used));
        if ledger.left_out.is_empty() {
            self.under("Left out").add("nothing");
        }
        for group in ledger.groups() {
            let (all, traps) = (amounts(group.tally), plural(group.traps, "trap"));
            self.under("Left out");
            self.add(format!("{all}, of {traps}: {}", group.reason.text()));
            let is_routine = group.reason.is_routine() && group.tally.readings > 0;
            if listed == 0 || (is_routine && listed != usize::MAX) {
                continue;
            }
            for entry in group.entries.iter().take(listed) {
                let own = amounts(entry.tally);
                self.add(format!("  {} ({}): {own}", entry.trap, entry.place));
            }
            if let more @ 1.. = group.entries.len().saturating_sub(listed) {
                self.add(format!("  and {more} more, which --all lists"));
            }
        }
    }

    fn period(&mut self, study: &Study) {
        self.under("Period");
        if !study.is_dated {
            return self.add("one survey, without dates");
        }
        let (survey, weeks) = (&study.survey, &study.survey.weeks);
        let (read, is_thin) = (survey.read_weeks(), survey.thin_weeks());
        let thin = read.iter().filter(|&&week| is_thin[week]).count();
        let (first, last, days) = (weeks[0], weeks[weeks.len() - 1], survey.period());
        let (weeks, read) = (plural(weeks.len(), "week"), read.len());
        self.add(format!(
            "{first} to {last} ({days}): {weeks}, {read} with readings, {thin} of those thin"
        ));
    }

    fn weather(&mut self, weather: &Weather) {
        let Some(record) = weather.records().next() else {
            return;
        };
        let mean = stats::mean(weather.temperature.iter().flat_map(|all| all.values()));
        let mean = mean.map_or("no temperature".into(), |mean| format!("mean {mean:.2} °C"));
        let rain = weather.rain.as_ref().map(|rain| rain.values().sum::<f64>());
        let rain = rain.map_or("no rain data".into(), |mm| format!("{mm:.1} mm of rain"));
        let days = plural(record.values().len(), "day");
        self.under("Weather");
        self.add(format!("{}: {days}, {mean}, {rain}", record.span()));
    }

    fn tracts_and_grid(&mut self, settings: &Settings, study: &Study) {
        let (count, grid) = (study.tracts.len(), &study.grid);
        let hexagons = format!(
            "{} {} m across",
            plural(count, "hexagon"),
            hexagons::WIDTH_M
        );
        let tracts = settings.study.tracts.as_ref();
        let tracts = tracts.map_or(hexagons, |_| plural(count, "tract"));
        let holding = study.survey.traps.iter().filter_map(|trap| trap.tract);
        let surveyed = holding.collect::<BTreeSet<_>>().len();
        let cells = grid.cells_per_tract(count);
        let mapped = cells.iter().filter(|&&cells| cells > 0).count();
        self.under("Tracts");
        self.add(format!("{tracts}: {surveyed} with traps, {mapped} mapped"));

        let (columns, rows, cell_m) = (grid.window.columns, grid.window.rows, grid.window.cell_m);
        let (cells, crs) = (grid.cell_count(), study.crs.name());
        let km2 = cells as f64 * cell_m.powi(2) / 1e6;
        self.under("Grid").add(format!(
            "{columns} × {rows} cells of {cell_m} m in {crs}; {cells} mapped ({km2:.2} km²)"
        ));
    }

    fn model(&mut self, study: &Study, Fit { series, .. }: &Fit, held_out_r2: Option<f64>) {
        let used = series.ensemble.members.iter();
        let used = used.map(|member| format!("{} {:.0}%", member.name, 100.0 * member.weight));
        self.under("Model").add(Vec::from_iter(used).join(" + "));
        for reason in &series.ensemble.reasons {
            self.add(reason);
        }
        if let Some(seasons) = study.climate.as_ref().and_then(|climate| climate.seasons) {
            let months = some_of(seasons.wet_months(), 12);
            self.add(format!("The wet months are {months}."));
        }
        let (score, caught) = (series.in_sample(), study.catch.noun());
        let r2 = score.r2.map_or("undefined".into(), |r2| format!("{r2:.2}"));
        let (error, means) = (
            short_number(score.rmse.unwrap_or(0.0)),
            plural(score.weeks, "weekly mean"),
        );
        self.under("Fit").add(format!(
            "R² {r2}, typical error {error} {caught} per trap, on the {means} it was fitted to"
        ));
        self.add(match held_out_r2 {
            Some(r2) => held_out(r2, "weeks", "a constant"),
            None => "`ovimap evaluate` scores it on weeks it has not seen".into(),
        });
        self.under("Forecast");
        for fit in series.forecast().take(FORECAST_WEEKS_SHOWN) {
            let (week, band) = (fit.week, fit.modelled);
            let [expected, lower, upper] =
                [band.expected, band.lower, band.upper].map(short_number);
            let weather = match fit.label.has_measured_weather {
                true => "",
                false => ", with the season's usual weather",
            };
            self.add(format!(
                "{week}: {expected} {caught} per trap (90%: {lower} to {upper}){weather}"
            ));
        }
    }

    fn capacities(&mut self, settings: &Settings, study: &Study, fit: &Fit) {
        let area = short_number(fit.area_capacity);
        let unit = study.catch.reworded(
            settings
                .study
                .model
                .capacity_unit(fit.series.is_part_of_a_year),
        );
        self.under("Capacity");
        self.add(format!("{area} for the whole area ({unit})"));
        let mut ranked: Vec<_> = (fit.tracts.iter().zip(&study.tracts))
            .filter_map(|(fit, tract)| Some((fit.rank?, tract.label_with_area(), fit.capacity?)))
            .collect();
        ranked.sort_by_key(|&(rank, ..)| rank);
        if ranked.len() > 1 && ranked.iter().all(|&(rank, ..)| rank == 1) {
            self.add("the same in every tract");
        } else if !ranked.is_empty() {
            let named = ranked
                .iter()
                .map(|(_, label, value)| format!("{label} ({})", short_number(*value)));
            self.add(format!("greatest in {}", some_of(named.take(3), 3)));
        }
        if let Some(moran) = &fit.moran {
            let (i, p) = (moran.i, moran.p_value);
            let unless = if p > SIGNIFICANCE {
                "no sign that "
            } else {
                ""
            };
            self.add(format!(
                "{unless}high capacities lie together (Moran's I {i:.2}, p = {p:.3})"
            ));
        }
    }

    fn priorities(&mut self, study: &Study, priorities: &Priorities) {
        let Priorities {
            weeks: [first, last],
            tracts,
            traps,
        } = priorities;
        self.under("Go to");
        self.add(match (tracts.is_empty(), traps.is_empty()) {
            (true, true) => format!("no place stands out in {first} to {last}"),
            (true, false) => format!("no tract stands out in {first} to {last}"),
            (false, _) => format!(
                "in {first} to {last}, with the {} expected as a multiple of the average trap's:",
                study.catch.noun()
            ),
        });
        for tract in tracts.iter().take(PLACES_SHOWN) {
            let (label, ratio) = (
                study.tracts[tract.index].label_with_area(),
                tract.next.ratio,
            );
            let ([low, high], mean) = (ratio.interval(), ratio.mean);
            let reason = match tract.reason {
                Reason::Lasting => "a lasting hotspot",
                Reason::New => "a new hotspot",
                Reason::Fading => "a fading hotspot",
                Reason::Above => "above the average",
                Reason::Unsure | Reason::Ordinary => "high but unsure",
                Reason::Unconfirmed => "though its recent counts are not high",
            };
            self.add(format!(
                "{label}: {mean:.1}× (90%: {low:.1} to {high:.1}), {reason}"
            ));
        }
        if !traps.is_empty() {
            let named = traps.iter().take(PLACES_SHOWN).map(|trap| {
                format!(
                    "{} ({:.1}×)",
                    study.survey.traps[trap.index].label_with_area(),
                    trap.ratio
                )
            });
            self.add(format!("single traps: {}", some_of(named, PLACES_SHOWN)));
        }
    }

    fn files(
        &mut self,
        study: &Study,
        Outcome {
            estimates, files, ..
        }: &Outcome,
    ) {
        if files.written.contains(&Product::Report) {
            self.add("bulletin.html  the official indices by area, which may be sent to anyone");
            self.add(
                "report.html the report, which may be sent to anyone; report.xlsx has its tables",
            );
            self.add("traps.html  each trap and its counts; it shows homes, so keep it within the programme");
        }
        if study.cases.is_some() && files.written.contains(&Product::Report) {
            self.add("risk.html   the cases and their forecast, for the programme alone; risk.csv has its table");
        }
        if files.written.contains(&Product::Project) {
            self.add("project.qgs everything, ready for QGIS");
        }
        if files.written.contains(&Product::Animation) {
            self.add("frames/     a picture of each week, and animation.gif");
        }
        let kinds = [
            MapKind::Eggs,
            MapKind::Observed,
            MapKind::Hotspots,
            MapKind::LastingLow,
        ];
        let [modelled, observed, hotspots, lasting] = kinds.map(|kind| {
            let is_one = |file: &&Product| matches!(file, Product::Raster(map) if map.kind == kind);
            files.written.iter().filter(is_one).count()
        });
        let maps = |count| plural(count, "weekly map");
        if modelled > 0 {
            self.add(format!(
                "eggs/       {} of the model, which eggs.vrt joins",
                maps(modelled)
            ));
        }
        if hotspots > 0 {
            self.add(format!(
                "hotspots/   {} of the chance of being hot",
                maps(hotspots)
            ));
        }
        if study.is_dated {
            self.add(format!(
                "observed/   {} of the counts, smoothed",
                maps(observed)
            ));
        }
        let smoothing = estimates.density.chosen.as_ref();
        if let Some(weeks @ 1..) = smoothing.map(|chosen| chosen.partly_expected_weeks) {
            let (read, caught) = (study.survey.read_weeks().len(), study.catch.noun());
            self.add(format!(
                "            districts not read show their expected {caught} in {weeks} of the {read} weeks read"
            ));
        }
        self.add("density/    the mean map and its kernel radius");
        if lasting > 0 {
            self.add("            and the lasting level, with its 90% interval");
        }
        self.add(match estimates.fit {
            Some(_) if files.written.contains(&Product::TrapWeeks) => {
                "areas.csv, area_weeks.csv, tracts.csv, tracts.gpkg, tract_weeks.csv, trap_weeks.csv, trap_counts.csv, series.csv, left_out.csv, run.json"
            }
            Some(_) => {
                "areas.csv, area_weeks.csv, tracts.csv, tracts.gpkg, tract_weeks.csv, trap_counts.csv, series.csv, left_out.csv, run.json"
            }
            None => "left_out.csv, run.json",
        });
    }
}

fn held_out(r2: f64, cases: &str, rival: &str) -> String {
    // Under this it is shown as zero.
    let verdict = (r2 < 0.005).then(|| format!(": no better than {rival}"));
    format!(
        "R² {r2:.2} on {cases} it has not seen{}",
        verdict.unwrap_or_default()
    )
}

fn amounts(tally: Tally, catch: Catch) -> String {
    let eggs = (tally.eggs * 100.0).round() / 100.0;
    format!(
        "{}, {eggs} {}",
        plural(tally.readings, "reading"),
        catch.noun()
    )
}
