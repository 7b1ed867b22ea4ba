//! Each town's rows of a state's weather: its own, or those of the nearest station.

use std::collections::BTreeMap;
use std::rc::Rc;

use geo::{Distance, Haversine};
use geo_types::{Coord, Point};

use super::directory::Directory;
use crate::gis::is_in_degrees;
use crate::input::columns::Columns;
use crate::input::layer::Layer;
use crate::input::{Intake, Names, positions, weather};
use crate::words::phrase;

/// A service restates its stations' positions from year to year.
const SAME_STATION_M: f64 = 2_000.0;
const STEPS_PER_DEGREE: f64 = 1_000.0;

fn stations(layer: &Layer) -> Vec<Option<Coord>> {
    let (mut columns, noun) = (
        Columns::new(&layer.table, &Names::new(), ""),
        (phrase!("noun_trap"), "weather"),
    );
    let of_rows = positions::read(layer, noun, None, &mut columns, &mut Intake::default());
    let all =
        of_rows.unwrap_or_else(|_| vec![weather::station_of(&layer.table); layer.table.rows.len()]);
    all.into_iter()
        .map(|at| at.filter(|&at| is_in_degrees(at)))
        .collect()
}

/// `middles` are the towns', in degrees. `None` if all take the whole of the files.
pub fn rows(
    layers: &[Layer],
    source: &weather::Source,
    directory: &mut Directory,
    middles: &[Option<Coord>],
) -> Option<Vec<Rc<[u32]>>> {
    let (mut of_towns, mut of_all) = (vec![Vec::new(); middles.len()], Vec::new());
    let (mut of_stations, mut rows) = (BTreeMap::<[i32; 2], Vec<u32>>::new(), 0..);
    for layer in layers {
        let columns = directory.columns(&layer.table);
        let towns = directory.assign(&layer.table, columns, false);
        let names_towns = towns.iter().any(Option::is_some);
        for ((town, at), row) in towns.into_iter().zip(stations(layer)).zip(&mut rows) {
            town.iter().for_each(|&town| of_towns[town].push(row));
            match at {
                Some(at) => of_stations
                    .entry([at.x, at.y].map(|own| (own * STEPS_PER_DEGREE).round() as i32))
                    .or_default()
                    .push(row),
                None if !names_towns => of_all.push(row),
                None => {}
            }
        }
    }
    let is_whole = of_stations.len() <= 1
        && of_all.len() + of_stations.values().flatten().count() == rows.start as usize;
    if is_whole || !source.stations.is_empty() {
        return None;
    }
    let point =
        |station: &[i32; 2]| Point::from(station.map(|steps| f64::from(steps) / STEPS_PER_DEGREE));
    let with_the_common = |mut own: Vec<u32>| {
        own.extend(&of_all);
        own.sort_unstable();
        Rc::<[u32]>::from(own)
    };
    let mut shared = BTreeMap::new();
    let of_town = |(own, middle): (Vec<u32>, &Option<Coord>)| {
        let distance = |station| Some(Haversine.distance(point(station), (*middle)?.into()));
        let distances = of_stations
            .keys()
            .filter_map(|station| Some((distance(station)?, station)));
        match distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((metres, nearest)) if own.is_empty() && metres <= 1_000.0 * source.within_km => {
                let same = of_stations.iter().filter(|(other, _)| {
                    Haversine.distance(point(other), point(nearest)) <= SAME_STATION_M
                });
                let rows = || with_the_common(same.flat_map(|own| own.1).copied().collect());
                Rc::clone(shared.entry(nearest).or_insert_with(rows))
            }
            _ => with_the_common(own),
        }
    };
    Some(of_towns.into_iter().zip(middles).map(of_town).collect())
}
