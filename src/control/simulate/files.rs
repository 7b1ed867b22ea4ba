//! A simulation's maps, tables and layers.

use rayon::prelude::*;

use super::averted::{Eggs, Outcome};
use super::treatments::Treatment;
use crate::control::folder::ACTION_COLOUR;
use crate::control::{Model, ResultFolder, Setup};
use crate::error::Result;
use crate::output::sheet::{Cell, Table};
use crate::output::styled_layers::{StyledLayer, Symbols};
use crate::output::{Caption, ColourScale, GeoTiffEncoder, MapKind, Palette, qgis};
use crate::store::{Product, Scenario};

pub const NAMES: [&str; 4] = ["averted.csv", "weeks.csv", "trap_weeks.csv", "averted.gpkg"];

pub fn write(
    setup: &Setup,
    model: &Model,
    outcome: &Outcome,
    treatments: &[Treatment],
    folder: &ResultFolder,
) -> Result<()> {
    let [tracts_file, weeks_file, traps_file, package] = NAMES;
    folder.files.table(tracts_file, &tracts(setup, outcome))?;
    folder.files.table(weeks_file, &weeks(setup, outcome))?;
    folder
        .files
        .table(traps_file, &trap_weeks(setup, outcome))?;
    folder.layers(package, &layers(setup, outcome, treatments))?;
    maps(setup, model, outcome, folder)
}

fn columns(eggs: Eggs) -> [(&'static str, Cell); 6] {
    [
        ("without", Cell::real(eggs.without)),
        ("with", Cell::real(eggs.with())),
        ("averted", Cell::real(eggs.averted[0])),
        ("low", Cell::real(eggs.averted[1])),
        ("high", Cell::real(eggs.averted[2])),
        ("share", Cell::real(eggs.shares()[0])),
    ]
}

fn tracts(setup: &Setup, outcome: &Outcome) -> Table {
    Table::of_named(
        outcome
            .leading_tracts(0.0)
            .into_iter()
            .map(|(tract, eggs)| {
                let tract = &setup.study.tracts[tract];
                let mut row = vec![("tract", Cell::text(&tract.id))];
                row.extend(columns(eggs));
                row.extend(tract.name.as_ref().map(|name| ("name", Cell::text(name))));
                row.extend(Cell::of_area(&tract.area));
                row
            }),
    )
}

fn weeks(setup: &Setup, outcome: &Outcome) -> Table {
    Table::of_named(
        outcome
            .weeks
            .clone()
            .zip(&outcome.treated)
            .map(|(week, &eggs)| {
                let mut row = vec![("week", Cell::text(setup.study.survey.week(week)))];
                row.extend(columns(eggs));
                row
            }),
    )
}

fn trap_weeks(setup: &Setup, outcome: &Outcome) -> Table {
    let (study, survey) = (&setup.study, &setup.study.survey);
    let rows = survey.traps_in_service().into_iter().flat_map(|trap| {
        outcome.weeks.clone().map(move |week| {
            let [without, with] = outcome.trap(study, trap, week);
            vec![
                ("trap", Cell::text(&survey.traps[trap].id)),
                ("week", Cell::text(survey.week(week))),
                ("without", Cell::real(without)),
                ("with", Cell::real(with)),
            ]
        })
    });
    Table::of_named(rows)
}

pub fn averted_scale(outcome: &Outcome) -> ColourScale {
    let listed = outcome
        .leading_tracts(super::summary::LEAST_SHARE)
        .into_iter();
    ColourScale::of(listed.map(|(_, eggs)| eggs.averted[0]), Palette::Capacity)
}

fn layers(setup: &Setup, outcome: &Outcome, treatments: &[Treatment]) -> [StyledLayer; 2] {
    let shape = |(tract, _): (usize, Eggs)| setup.study.tracts[tract].shape.clone().into();
    let row = |treatment: &Treatment| {
        vec![
            ("action", Cell::text(treatment.measure.name())),
            ("start", Cell::text(treatment.days.first)),
            ("end", Cell::text(treatment.days.last)),
        ]
    };
    [
        StyledLayer {
            name: "tracts",
            shapes: outcome.leading_tracts(0.0).into_iter().map(shape).collect(),
            table: tracts(setup, outcome),
            symbols: Symbols::Classes("averted", averted_scale(outcome)),
            label: None,
        },
        StyledLayer {
            name: "actions",
            shapes: treatments
                .iter()
                .map(|one| one.area.clone().into())
                .collect(),
            table: Table::of_named(treatments.iter().map(row)),
            symbols: Symbols::Single(ACTION_COLOUR),
            label: None,
        },
    ]
}

/// Both scenarios' maps have one colour scale, so that they can be compared.
fn maps(setup: &Setup, model: &Model, outcome: &Outcome, folder: &ResultFolder) -> Result<()> {
    let (study, words, files) = (&setup.study, &setup.words, &folder.files);
    let encoder = GeoTiffEncoder::new(&study.grid, &study.crs.wkt()?, setup.settings.storage)?;
    let traps = study.survey.traps_in_service();
    let of_week = |week| {
        traps
            .iter()
            .map(move |&trap| outcome.trap(study, trap, week)[0])
    };
    let mut scale = ColourScale::of(outcome.weeks.clone().flat_map(of_week), Palette::Eggs);
    scale.breaks = setup.settings.report.breaks.clone().unwrap_or(scale.breaks);
    let style = qgis::raster_style(&scale, &words.get("unit"), words)?;

    let (weeks, catch, progress) = (&model.series.weeks, study.catch, setup.request.progress);
    let all = Vec::from_iter(
        outcome
            .weeks
            .clone()
            .flat_map(|week| Scenario::BOTH.map(|one| (week, one))),
    );
    progress.begin("Mapping the weeks", all.len());
    all.into_par_iter()
        .with_max_len(1)
        .try_for_each(|(index, scenario)| {
            let (week, surface) = match scenario {
                Scenario::With => (weeks[index].week, outcome.map_with(index)),
                Scenario::Without => (weeks[index].week, outcome.map_without(index)),
            };
            let mut caption = Caption::of(MapKind::Eggs.map(week), Some(weeks[index].label), catch);
            caption.description += &format!(", {} the actions", scenario.name());
            files.stage(Product::Simulated(scenario, week, "tif"), |path| {
                encoder.write(path, &caption, &surface.fill, &mut |_, _| ())
            })?;
            files.stage(Product::Simulated(scenario, week, "qml"), |path| {
                std::fs::write(path, &style).map_err(|cause| cause.to_string())
            })?;
            progress.step();
            Ok(())
        })
}
