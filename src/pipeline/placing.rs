//! Chooses the grid's CRS, and brings traps and tracts into it.

use std::collections::{BTreeMap, BTreeSet};

use geo::{Distance, Haversine, MapCoords};
use geo_types::{Coord, Point};

use super::Settings;
use crate::domain::ledger::Reason;
use crate::domain::{Tract, TractIndex, stats};
use crate::error::{Error, Place, Result, plural, some_of};
use crate::input::Intake;
use crate::input::crs::{Crs, Projection, SCALE_TOLERANCE};
use crate::input::traps::{Position, Records};

/// Without tracts, traps this far from all others are a group apart.
const APART_M: f64 = 500_000.0;
/// A group apart with at most this share of the traps is taken for mistyped coordinates.
const SMALL_SHARE: f64 = 0.25;

/// A site's position, or why it has none.
pub type Located = Result<Coord, Reason>;

pub struct Placed {
    pub crs: Crs,
    /// The longitude of the middle of the traps.
    pub longitude: f64,
    /// `None` when hexagons are to stand in.
    pub tracts: Option<Vec<Tract>>,
    pub sites: Vec<Located>,
}

pub fn place(
    records: &Records,
    tracts: Option<(Vec<Tract>, Crs)>,
    settings: &Settings,
    intake: &mut Intake,
) -> Result<Placed> {
    let traps_file = || Place::file(&settings.traps.path);
    let to_degrees = projection(&records.crs, &Crs::wgs84()?, traps_file())?;
    let stated = |position| match position {
        Position::At(point) => Ok(point),
        Position::Missing => Err(Reason::NoPosition),
        Position::Unlisted => Err(Reason::Unlisted),
    };
    let in_degrees = |position| {
        let point = stated(position)?;
        // A receiver without a fix gives 0, 0.
        let unset = records.crs.is_geographic() && point == Coord::zero();
        to_degrees
            .apply(point)
            .filter(|_| !unset)
            .ok_or(Reason::ImpossiblePosition)
    };
    let mut degrees: Vec<Located> = records
        .sites
        .iter()
        .map(|site| in_degrees(site.position))
        .collect();
    if tracts.is_none() {
        drop_strays(&mut degrees);
    }
    let Some(middle) = middle(&degrees) else {
        return Err(traps_file().error(
            format!("no trap has possible coordinates in {}", records.crs.name()),
            "Check the coordinates' columns and traps.crs.",
        ));
    };

    let crs = grid_crs(settings, tracts.as_ref().map(|(_, crs)| crs), middle)?;
    let to_grid = projection(&records.crs, &crs, traps_file())?;
    let project = |(site, degrees): (&crate::input::traps::Site, &Located)| {
        (*degrees)?;
        let point = to_grid
            .apply(stated(site.position)?)
            .ok_or(Reason::ImpossiblePosition)?;
        // To the micrometre, so that a transform's last digits cannot part equal points.
        Ok(((point.x * 1e6).round() / 1e6, (point.y * 1e6).round() / 1e6).into())
    };
    let mut sites: Vec<Located> = records.sites.iter().zip(&degrees).map(project).collect();

    let tracts = match tracts.zip(settings.tracts.as_ref()) {
        None => None,
        Some(((tracts, from), source)) => {
            let to_grid = projection(&from, &crs, Place::file(&source.path))?;
            let tracts = project_tracts(tracts, &to_grid, &source.path, intake);
            drop_far_from(&tracts, &mut sites, settings.grid.reach.tolerance_m());
            if sites.iter().all(Result::is_err) {
                return Err(traps_file().error(
                    format!(
                        "no trap is in or near a tract of {}; the traps lie around longitude {:.3}, latitude {:.3}",
                        source.path.display(), middle.x, middle.y
                    ),
                    "Check that longitude and latitude are not swapped, and check traps.crs and tracts.crs.",
                ));
            }
            Some(tracts)
        }
    };
    let usable = sites
        .iter()
        .zip(&degrees)
        .filter_map(|(site, degrees)| site.and(*degrees).ok());
    warn_of_distortion(&crs, &usable.collect::<Vec<_>>(), intake);
    Ok(Placed {
        crs,
        longitude: middle.x,
        tracts,
        sites,
    })
}

fn projection(from: &Crs, to: &Crs, file: Place) -> Result<Projection, Error> {
    Projection::new(from, to).ok_or_else(|| {
        let problem = format!(
            "its CRS, {}, cannot be transformed to {}",
            from.name(),
            to.name()
        );
        file.error(
            problem,
            "Save the layer again in WGS 84 or in the local UTM zone.",
        )
    })
}

/// The median, which stray traps cannot move.
fn middle(degrees: &[Located]) -> Option<Coord> {
    let median = |of: fn(&Coord) -> f64| stats::median(degrees.iter().flatten().map(of));
    Some((median(|point| point.x)?, median(|point| point.y)?).into())
}

fn grid_crs(settings: &Settings, of_tracts: Option<&Crs>, middle: Coord) -> Result<Crs> {
    let true_to_scale = |crs: &&Crs| {
        crs.is_metric()
            && crs
                .scale_error(middle)
                .is_some_and(|error| error <= SCALE_TOLERANCE)
    };
    let chosen = settings
        .grid
        .crs
        .as_ref()
        .or(of_tracts.filter(true_to_scale));
    chosen.cloned().map_or_else(|| Crs::utm_at(middle), Ok)
}

fn warn_of_distortion(crs: &Crs, degrees: &[Coord], intake: &mut Intake) {
    let by_longitude = |a: &&Coord, b: &&Coord| a.x.total_cmp(&b.x);
    let ends = [
        degrees.iter().min_by(by_longitude),
        degrees.iter().max_by(by_longitude),
    ];
    let errors = ends
        .into_iter()
        .flatten()
        .filter_map(|&end| crs.scale_error(end));
    let worst = errors.fold(0.0, f64::max);
    if worst > SCALE_TOLERANCE {
        intake.warn(format!(
            "at some traps a metre in {} is {:.1}% off a metre on the ground, and so are cells and radii. Set grid.crs to a local CRS, or run distant towns separately.",
            crs.name(), 100.0 * worst
        ));
    }
}

fn project_tracts(
    tracts: Vec<Tract>,
    to_grid: &Projection,
    path: &std::path::Path,
    intake: &mut Intake,
) -> Vec<Tract> {
    let (mut kept, mut failed) = (Vec::new(), Vec::new());
    for Tract { id, shape } in tracts {
        match shape.try_map_coords(|corner| to_grid.apply(corner).ok_or(())) {
            Ok(shape) => kept.push(Tract { id, shape }),
            Err(()) => failed.push(id),
        }
    }
    if !failed.is_empty() {
        let count = plural(failed.len(), "tract");
        intake.warn_of(
            path,
            format!(
                "left out {count} with impossible coordinates: {}.",
                some_of(failed, 5)
            ),
        );
    }
    kept
}

fn drop_far_from(tracts: &[Tract], sites: &mut [Located], tolerance_m: f64) {
    let index = TractIndex::new(tracts);
    for site in sites {
        if site.is_ok_and(|point| !index.any_within(point, tolerance_m)) {
            *site = Err(Reason::FarFromTracts);
        }
    }
}

/// Leaves out small groups far from the rest.
fn drop_strays(degrees: &mut [Located]) {
    // Tenths of a degree are fine enough for 500 km, and make a city a handful of points.
    let square = |point: &Coord| {
        (
            (point.x * 10.0).round() as i32,
            (point.y * 10.0).round() as i32,
        )
    };
    let centre = |(x, y): (i32, i32)| Point::new(f64::from(x), f64::from(y)) / 10.0;
    let mut traps: BTreeMap<(i32, i32), usize> = BTreeMap::new();
    for point in degrees.iter().flatten() {
        *traps.entry(square(point)).or_default() += 1;
    }
    let mut waiting: Vec<_> = traps.keys().copied().collect();
    let mut groups = Vec::new();
    while let Some(seed) = waiting.pop() {
        let (mut group, mut next) = (vec![seed], 0);
        while let Some(&from) = group.get(next) {
            let near = |other: &mut _| Haversine.distance(centre(from), centre(*other)) <= APART_M;
            group.extend(waiting.extract_if(.., near));
            next += 1;
        }
        groups.push((
            group.iter().map(|square| traps[square]).sum::<usize>(),
            group,
        ));
    }
    let largest = groups.iter().map(|group| group.0).max().unwrap_or(0);
    let small = SMALL_SHARE * traps.values().sum::<usize>() as f64;
    groups.retain(|&(size, _)| size < largest && size as f64 <= small);
    let strays: BTreeSet<_> = groups.into_iter().flat_map(|group| group.1).collect();
    for site in degrees {
        if site.is_ok_and(|point| strays.contains(&square(&point))) {
            *site = Err(Reason::FarFromTraps);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strays(points: &[(f64, f64)]) -> Vec<bool> {
        let mut sites: Vec<Located> = points.iter().map(|&point| Ok(point.into())).collect();
        drop_strays(&mut sites);
        sites.iter().map(Result::is_err).collect()
    }

    #[test]
    fn a_swapped_trap_is_a_stray_but_a_chain_of_towns_is_not() {
        let points = [
            (-43.2, -22.8),
            (-43.2, -19.0),
            (-43.2, -15.0),
            (-22.8, -43.2),
        ];
        assert_eq!(strays(&points), [false, false, false, true]);
    }

    #[test]
    fn two_large_groups_both_stay() {
        let points = [
            (-43.2, -22.8),
            (-43.2, -22.8),
            (-43.2, -22.8),
            (-43.2, -9.0),
            (-43.2, -9.0),
        ];
        assert_eq!(strays(&points), [false; 5]);
    }
}
