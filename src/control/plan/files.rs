//! A plan's tables, its layers and its routes for phones.

use geo_types::{Geometry, LineString, Point};

use super::candidates::StopKind;
use super::people::Lead;
use super::visits::{Plan, Stop, Team};
use crate::control::ResultFolder;
use crate::error::Result;
use crate::output::routes::{self, Route, Waypoint};
use crate::output::sheet::{Cell, Table};
use crate::output::styled_layers::{Category, StyledLayer, Symbols};

pub const NAMES: [&str; 5] = ["plan.csv", "reach.csv", "plan.gpkg", "plan.gpx", "plan.kml"];

pub fn write(plan: &Plan, folder: &ResultFolder) -> Result<()> {
    let [stops, reach, package, gpx, kml] = NAMES;
    let words = &plan.setup.words;
    let title = plan.setup.settings.report.title_of("plan_title", words);
    let routes: Vec<Route> = plan.teams().map(|team| route(plan, team)).collect();
    folder.files.table(stops, &stops_table(plan))?;
    folder.files.table(reach, &reach_table(plan))?;
    folder.layers(package, &layers(plan))?;
    folder
        .files
        .text(gpx, &routes::gpx(&title, &routes, words)?)?;
    folder
        .files
        .text(kml, &routes::kml(&title, &routes, words)?)
}

fn stops_table(plan: &Plan) -> Table {
    Table::of_named(plan.stops.iter().map(|stop| {
        let place = plan.place(stop);
        // Read back as an action, a row with a trap would stand for that trap and not for its tract.
        let trap = if plan.by == StopKind::Traps {
            plan.trap_id(stop)
        } else {
            ""
        };
        let mut row = vec![
            ("team", Cell::count(stop.team)),
            ("stop", Cell::count(stop.number)),
            ("trap", Cell::text(trap)),
            (
                "tract",
                Cell::text(plan.tract(stop).map_or("", |tract| &tract.id)),
            ),
            ("longitude", Cell::real(stop.degrees.x)),
            ("latitude", Cell::real(stop.degrees.y)),
            ("expected_eggs", Cell::Real(place.expected_eggs)),
            ("reason", Cell::Text(plan.reason(place, &plan.setup.words))),
        ];
        row.extend(plan.label(stop).map(|label| ("label", Cell::text(label))));
        row.extend(Cell::of_area(&plan.area(place)));
        row.extend(
            plan.corner(stop)
                .map(|names| ("streets", Cell::Text(names))),
        );
        row.extend(
            plan.block_names(stop)
                .map(|names| ("blocks", Cell::Text(names))),
        );
        if plan.lead != Lead::Eggs {
            row.push((
                "expected_cases",
                Cell::Real(place.ground.map(|own| own.next_cases)),
            ));
            row.push((
                "stratum",
                Cell::text(place.ground.map_or("", |own| own.stratum.name())),
            ));
        }
        row
    }))
}

fn reach_table(plan: &Plan) -> Table {
    Table::of_named(plan.ranking.iter().zip(1..).map(|(choice, visits)| {
        vec![
            ("visits", Cell::count(visits)),
            ("share_at_stops", Cell::real(choice.share_at_stops)),
            ("share_reached", Cell::real(choice.share_reached)),
        ]
    }))
}

fn layers(plan: &Plan) -> Vec<StyledLayer> {
    let category = |team: Team| Category {
        value: team.number.to_string(),
        label: team.name,
        colour: team.colour,
    };
    let by_team = |name, shapes, table, label| StyledLayer {
        name,
        shapes,
        table,
        symbols: Symbols::Categories("team", plan.teams().map(category).collect()),
        label,
    };
    let point = |stop: &Stop| Point(plan.place(stop).position).into();
    let points = plan.stops.iter().map(point).collect();
    let line = |team: Team| {
        let row = vec![
            ("team", Cell::count(team.number)),
            ("stops", Cell::count(team.stops.len())),
            ("length_m", Cell::real(team.length_m.round())),
        ];
        (Geometry::from(LineString(team.points)), row)
    };
    let walks = plan.teams().filter(|team| team.stops.len() > 1);
    let (lines, rows): (Vec<_>, Vec<_>) = walks.map(line).unzip();
    let mut layers = vec![
        by_team("stops", points, stops_table(plan), Some("stop")),
        by_team("routes", lines, Table::of_named(rows), None),
    ];
    if plan.by == StopKind::Tracts {
        let tracts = plan.stops.iter().filter_map(|stop| plan.tract(stop));
        let shapes = tracts.map(|tract| tract.shape.clone().into()).collect();
        layers.push(by_team("tracts", shapes, stops_table(plan), None));
    }
    layers
}

fn route(plan: &Plan, team: Team) -> Route {
    let words = &plan.setup.words;
    let waypoint = |stop: &Stop| {
        let place = plan.place(stop);
        let expected = place
            .expected_eggs
            .map(|eggs| format!("{}: {}", words.get("plan_expected"), words.number(eggs)));
        let area = plan.area(place);
        let parts = [
            plan.label(stop).unwrap_or_default(),
            &plan.corner(stop).unwrap_or_default(),
            area.as_deref().unwrap_or_default(),
            &plan.reason(place, words),
            &expected.unwrap_or_default(),
        ];
        Waypoint {
            name: format!("{}-{} {}", stop.team, stop.number, plan.name(stop)),
            description: Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty()))
                .join(". "),
            longitude: stop.degrees.x,
            latitude: stop.degrees.y,
        }
    };
    Route {
        waypoints: team.stops.iter().map(waypoint).collect(),
        name: team.name,
        colour: team.colour,
    }
}
