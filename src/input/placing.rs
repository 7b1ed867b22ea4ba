//! Chooses the grid's CRS, and brings traps and tracts into it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use geo::{Centroid, Contains, Distance, Haversine, Intersects, MapCoords};
use geo_types::{Coord, Point, Rect};

use super::traps::{Position, Records, Site};
use super::{Intake, StudySettings};
use crate::domain::ledger::Reason;
use crate::domain::{Tract, TractIndex};
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection, SCALE_TOLERANCE};
use crate::stats;
use crate::words::{Message, phrase};

/// Without tracts, traps this far from all others are a group apart.
const APART_M: f64 = 500_000.0;
/// A group apart with at most this share of the traps is taken for mistyped coordinates.
const SMALL_SHARE: f64 = 0.25;

/// No programme sets more traps than this in a square the size of a few houses. The limit also bounds the
/// pairs of traps within the smallest kernel.
const MOST_IN_A_CROWD: usize = 200;
const CROWD_SIDE_M: f64 = 40.0;

/// A site's position, or why it has none.
pub type Located = Result<Coord, Reason>;

pub struct Placed {
    pub crs: Crs,
    /// Of the traps, in degrees.
    pub middle: Coord,
    /// `None` when hexagons are to stand in.
    pub tracts: Option<Vec<Tract>>,
    pub sites: Vec<Located>,
}

/// Where most traps miss the tracts but would meet them with x and y swapped, they are swapped.
pub fn place(
    records: &Records,
    tracts: Option<(Vec<Tract>, Crs)>,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Placed> {
    let attempt = |swapped| {
        let mut own = Intake::default();
        let placed = place_as(records, swapped, tracts.as_ref(), settings, &mut own);
        let usable = |placed: &Placed| placed.sites.iter().flatten().count();
        (placed.as_ref().map_or(0, usable), placed, own.warnings)
    };
    let located = records.sites.iter().filter_map(|s| s.position.at()).count();
    let (usable, mut placed, mut warnings) = attempt(false);
    if tracts.is_some() && usable < located {
        let (usable_if_swapped, swapped, warnings_if_swapped) = attempt(true);
        let files = settings.traps.files.place();
        if 2 * usable_if_swapped > located && usable_if_swapped > 2 * usable {
            intake.warn_at(&files, phrase!("axes_swapped"));
            (placed, warnings) = (swapped, warnings_if_swapped);
        } else if let (Ok(one), Ok(other)) = (&placed, &swapped) {
            let is_mended = |&site: &usize| one.sites[site].is_err() && other.sites[site].is_ok();
            let mended = (0..records.sites.len()).filter(is_mended);
            let ids: Vec<_> = mended.map(|site| &records.sites[site].id).collect();
            intake.warn_listing(&files, phrase!("some_axes_swapped"), &ids, 5);
        }
    }
    intake.warnings.extend(warnings);
    placed
}

fn place_as(
    records: &Records,
    swapped: bool,
    tracts: Option<&(Vec<Tract>, Crs)>,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Placed> {
    let traps_file = || settings.traps.files.place();
    let to_degrees = Projection::between(&records.crs, &Crs::wgs84()?, traps_file())?;
    let stated = |position| match position {
        Position::At(Coord { x, y }) if swapped => Ok(Coord { x: y, y: x }),
        Position::At(point) => Ok(point),
        Position::Missing => Err(Reason::NoPosition),
        Position::Unlisted => Err(Reason::Unlisted),
    };
    let in_degrees = |site: &Site| {
        let point = stated(site.position)?;
        // A receiver without a fix gives 0, 0.
        let unset = records.crs.is_geographic() && point == Coord::zero();
        let degrees = to_degrees.apply(point).filter(|_| !unset);
        degrees.ok_or(Reason::ImpossiblePosition)
    };
    let mut degrees: Vec<Located> = records.sites.iter().map(in_degrees).collect();
    if tracts.is_none() {
        drop_outlying_groups(&mut degrees);
    }
    let Some(middle) = middle(&degrees) else {
        let problem = format!("no trap has possible coordinates in {}", records.crs.name());
        let mend = "Check the coordinates' columns and traps.crs.";
        return Err(traps_file().error(problem, mend).naming_key());
    };

    let crs = grid_crs(settings, tracts.map(|(_, crs)| crs), middle)?;
    let to_grid = Projection::between(&records.crs, &crs, traps_file())?;
    let project = |(site, degrees): (&Site, &Located)| {
        (*degrees)?;
        let point = to_grid.apply(stated(site.position)?);
        let point = point.ok_or(Reason::ImpossiblePosition)?;
        // Rounded to the micrometre, so that a transform's rounding errors leave equal points equal.
        Ok(((point.x * 1e6).round() / 1e6, (point.y * 1e6).round() / 1e6).into())
    };
    let mut sites: Vec<Located> = records.sites.iter().zip(&degrees).map(project).collect();
    drop_crowds(&mut sites);

    let tracts = match tracts.zip(settings.tracts.as_ref()) {
        None => None,
        Some(((tracts, from), source)) => {
            let files = source.files.place();
            let to_grid = Projection::between(from, &crs, files.clone())?;
            let tracts = project_tracts(tracts, &to_grid, &files, intake);
            warn_of_overlaps(&tracts, &files, intake);
            drop_far_from(&tracts, &mut sites, settings.grid.reach.tolerance_m());
            if sites.iter().all(Result::is_err) {
                let Coord { x, y } = middle;
                let problem = format!(
                    "no trap is in or near a tract of {files}; the traps lie around longitude {x:.3}, latitude {y:.3}"
                );
                let mend = "Check that both files are of the same place, and check traps.crs and tracts.crs.";
                return Err(traps_file().error(problem, mend).naming_key());
            }
            Some(tracts)
        }
    };
    let pairs = sites.iter().zip(&degrees);
    let usable = pairs.filter_map(|(site, degrees)| site.and(*degrees).ok());
    warn_of_distortion(&crs, &Vec::from_iter(usable), intake);
    Ok(Placed {
        crs,
        middle,
        tracts,
        sites,
    })
}

/// The tracts of a town that has no placed trap, and the CRS that they are brought into.
pub fn tracts_alone(
    (tracts, from): (Vec<Tract>, Crs),
    files: &Place,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<(Vec<Tract>, Crs)> {
    let to_degrees = Projection::between(&from, &Crs::wgs84()?, files.clone())?;
    let corner = |tract: &Tract| {
        tract
            .shape
            .centroid()
            .and_then(|at| to_degrees.apply(at.0))
            .ok_or(Reason::ImpossiblePosition)
    };
    let middle = middle(&Vec::from_iter(tracts.iter().map(corner)));
    let middle = middle.ok_or_else(|| {
        files
            .clone()
            .error(
                format!("no tract has possible coordinates in {}", from.name()),
                "Check tracts.crs.",
            )
            .naming_key()
    })?;
    let crs = grid_crs(settings, Some(&from), middle)?;
    Ok((
        project_tracts(
            &tracts,
            &Projection::between(&from, &crs, files.clone())?,
            files,
            intake,
        ),
        crs,
    ))
}

/// The median, which stray traps cannot move.
fn middle(degrees: &[Located]) -> Option<Coord> {
    let median = |of: fn(&Coord) -> f64| stats::median(degrees.iter().flatten().map(of));
    Some((median(|point| point.x)?, median(|point| point.y)?).into())
}

fn grid_crs(settings: &StudySettings, of_tracts: Option<&Crs>, middle: Coord) -> Result<Crs> {
    let of_tracts = of_tracts.filter(|crs| crs.is_true_to_scale(middle) && crs.fits_geopackage());
    let chosen = settings.grid.crs.as_ref().or(of_tracts);
    chosen.cloned().map_or_else(|| Crs::utm_at(middle), Ok)
}

fn warn_of_distortion(crs: &Crs, degrees: &[Coord], intake: &mut Intake) {
    let by_longitude = |a: &&Coord, b: &&Coord| a.x.total_cmp(&b.x);
    let west = degrees.iter().min_by(by_longitude);
    let ends = west.into_iter().chain(degrees.iter().max_by(by_longitude));
    let errors = ends.filter_map(|&end| crs.scale_error(end));
    let worst = errors.fold(0.0, f64::max);
    if worst > SCALE_TOLERANCE {
        let percent = Message::rounded(100.0 * worst, 1);
        intake.warn(phrase!("crs_distorts", crs = crs.name(), percent));
    }
}

pub(super) fn project_tracts(
    tracts: &[Tract],
    to_grid: &Projection,
    files: &Place,
    intake: &mut Intake,
) -> Vec<Tract> {
    let (mut kept, mut failed) = (Vec::new(), Vec::new());
    for Tract {
        id,
        name,
        area,
        shape,
    } in tracts
    {
        let (id, name, area) = (id.clone(), name.clone(), area.clone());
        match shape.try_map_coords(|corner| to_grid.apply(corner).ok_or(())) {
            Ok(shape) => kept.push(Tract {
                id,
                name,
                area,
                shape,
            }),
            Err(()) => failed.push(id),
        }
    }
    let tracts = phrase!("n_tracts", count = failed.len());
    let what = phrase!("tracts_impossible", tracts);
    intake.warn_listing(files, what, &failed, 5);
    kept
}

/// Slivers along shared edges are usual and harmless, so only a tract's middle is tested.
fn warn_of_overlaps(tracts: &[Tract], files: &Place, intake: &mut Intake) {
    let index = TractIndex::new(tracts);
    let covering = |(own, tract): (usize, &Tract)| {
        let middle = tract
            .shape
            .centroid()
            .filter(|at| tract.shape.intersects(at))?
            .0;
        let covers = |&other: &usize| other != own && index.shape(other).contains(&middle);
        let near = index.meeting(Rect::new(middle, middle));
        let other = near.into_iter().find(covers)?;
        Some(phrase!("overlap", one = tract.id, other = tracts[other].id))
    };
    let overlaps: Vec<Message> = tracts.iter().enumerate().filter_map(covering).collect();
    intake.warn_listing(files, phrase!("tracts_overlap"), &overlaps, 3);
}

fn drop_far_from(tracts: &[Tract], sites: &mut [Located], tolerance_m: f64) {
    let index = TractIndex::new(tracts);
    for site in sites {
        if site.is_ok_and(|point| !index.any_within(point, tolerance_m)) {
            *site = Err(Reason::FarFromTracts);
        }
    }
}

/// Leaves out traps that are piled on one spot. A geocoder does that with the addresses that it cannot find.
fn drop_crowds(sites: &mut [Located]) {
    let square = |at: &Coord| [at.x, at.y].map(|metres| (metres / CROWD_SIDE_M).floor() as i64);
    let mut traps: HashMap<_, usize> = HashMap::new();
    for point in sites.iter().flatten() {
        *traps.entry(square(point)).or_default() += 1;
    }
    for site in sites {
        if site.is_ok_and(|point| traps[&square(&point)] > MOST_IN_A_CROWD) {
            *site = Err(Reason::Crowded);
        }
    }
}

/// Leaves out small groups of traps far from the rest. The groups are single-linkage clusters.
fn drop_outlying_groups(degrees: &mut [Located]) {
    // Tenths of a degree are fine enough for 500 km, and make a city a handful of points.
    let tenths = |degrees: f64| (degrees * 10.0).round() as i32;
    let square = |point: &Coord| (tenths(point.x), tenths(point.y));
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
        let size: usize = group.iter().map(|square| traps[square]).sum();
        groups.push((size, group));
    }
    let largest = groups.iter().map(|group| group.0).max().unwrap_or(0);
    let small = SMALL_SHARE * traps.values().sum::<usize>() as f64;
    groups.retain(|&(size, _)| size < largest && size as f64 <= small);
    let outlying: BTreeSet<_> = groups.into_iter().flat_map(|group| group.1).collect();
    for site in degrees {
        if site.is_ok_and(|point| outlying.contains(&square(&point))) {
            *site = Err(Reason::FarFromTraps);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outlying(points: &[(f64, f64)]) -> Vec<bool> {
        let mut sites: Vec<Located> = points.iter().map(|&point| Ok(point.into())).collect();
        drop_outlying_groups(&mut sites);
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
        assert_eq!(outlying(&points), [false, false, false, true]);
    }

    #[test]
    fn two_large_groups_both_stay() {
        let points = [-22.8, -22.8, -22.8, -9.0, -9.0].map(|latitude| (-43.2, latitude));
        assert_eq!(outlying(&points), [false; 5]);
    }
}
