//! A proposal's tables and layers.

use geo_types::{Coord, Geometry, Point};

use super::proposal::{Aim, Proposal, Step};
use crate::control::{ResultFolder, Setup};
use crate::domain::AreaName;
use crate::error::Result;
use crate::field::Location;
use crate::output::sheet::{Cell, Table};
use crate::output::styled_layers::{StyledLayer, Symbols};
use crate::output::{ColourScale, Palette};

pub const NAMES: [&str; 3] = ["network.csv", "kept.csv", "network.gpkg"];
pub const KEPT_COLOUR: &str = "#0b62a8";
pub const CHANGED_COLOUR: &str = "#c24e00";

pub fn write(setup: &Setup, proposal: &Proposal, folder: &ResultFolder) -> Result<()> {
    let [changes_file, kept_file, package] = NAMES;
    let (changed, kept) = (changed(setup, proposal)?, kept(setup, proposal)?);
    folder.files.table(changes_file, &changed.table)?;
    folder.files.table(kept_file, &kept.table)?;
    let [before, after] = [("doubt_before", 0), ("doubt_after", 1)].map(|(name, when)| {
        let points = || proposal.points.iter();
        StyledLayer {
            name,
            shapes: shapes(points().map(|point| point.0)),
            table: Table::of_named(
                points().map(|point| vec![("doubt", Cell::real(point.1[when]))]),
            ),
            symbols: Symbols::Classes("doubt", doubt_scale(proposal)),
            label: None,
        }
    });
    folder.layers(package, &[changed, kept, before, after])
}

/// One for before and after, in even steps from the least doubt to the most.
pub fn doubt_scale(proposal: &Proposal) -> ColourScale {
    const CLASSES: u32 = 5;
    let doubts = || proposal.points.iter().flat_map(|point| point.1);
    let (least, most) = (
        doubts().fold(f64::MAX, f64::min),
        doubts().fold(1.0, f64::max),
    );
    let limit = |class: u32| least + (most - least) * f64::from(class) / f64::from(CLASSES);
    let mut breaks =
        Vec::from_iter((1..CLASSES).map(|class| (100.0 * limit(class)).round() / 100.0));
    breaks.dedup();
    ColourScale {
        breaks,
        palette: Palette::Capacity,
    }
}

fn shapes(points: impl Iterator<Item = Coord>) -> Vec<Geometry> {
    points.map(|point| Point(point).into()).collect()
}

fn place(
    setup: &Setup,
    id: &str,
    (position, tract): Location,
) -> Result<Vec<(&'static str, Cell)>> {
    let degrees = setup.degrees(position)?;
    Ok(vec![
        ("trap", Cell::text(id)),
        (
            "tract",
            Cell::text(tract.map_or("", |tract| &setup.study.tracts[tract].id)),
        ),
        ("longitude", Cell::real(degrees.x)),
        ("latitude", Cell::real(degrees.y)),
    ])
}

/// That of the trap to drop, or of the new trap's tract.
pub fn area_of(setup: &Setup, proposal: &Proposal, step: &Step) -> AreaName {
    let (study, traps) = (&setup.study, &setup.study.survey.traps);
    let dropped = traps
        .binary_search_by(|trap| trap.id.cmp(&step.id))
        .ok()
        .filter(|_| proposal.aim == Aim::Drop);
    let of_tract = step.at.1.map(|tract| &study.tracts[tract].area);
    let unknown = (!study.areas.is_empty()).then(Default::default);
    dropped
        .map(|trap| &traps[trap].area)
        .or(of_tract)
        .cloned()
        .unwrap_or(unknown)
}

fn changed(setup: &Setup, proposal: &Proposal) -> Result<StyledLayer> {
    let name = match proposal.aim {
        Aim::Add => "add",
        Aim::Drop => "drop",
    };
    let mut rows = Vec::new();
    for (step, order) in proposal.steps.iter().zip(1..) {
        let mut row = vec![("order", Cell::count(order)), ("change", Cell::text(name))];
        row.extend(place(setup, &step.id, step.at)?);
        row.push(("doubt", Cell::real(step.doubt)));
        row.extend(Cell::of_area(&area_of(setup, proposal, step)));
        rows.push(row);
    }
    Ok(StyledLayer {
        name,
        shapes: shapes(proposal.steps.iter().map(|step| step.at.0)),
        table: Table::of_named(rows),
        symbols: Symbols::Single(CHANGED_COLOUR),
        label: Some("order"),
    })
}

fn kept(setup: &Setup, proposal: &Proposal) -> Result<StyledLayer> {
    let traps = || {
        proposal
            .kept
            .iter()
            .map(|&trap| &setup.study.survey.traps[trap])
    };
    let rows = traps().map(|trap| {
        let mut row = place(setup, &trap.id, (trap.position, trap.tract))?;
        row.extend(Cell::of_area(&trap.area));
        Ok(row)
    });
    Ok(StyledLayer {
        name: "kept",
        shapes: shapes(traps().map(|trap| trap.position)),
        table: Table::of_named(rows.collect::<Result<Vec<_>>>()?),
        symbols: Symbols::Single(KEPT_COLOUR),
        label: None,
    })
}
