//! A scenario's stratum and its CRS, and what stands inside it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::orient::Direction;
use geo::{BoundingRect, Contains, CoordsIter, Intersects, MapCoords, Orient};
use geo_types::{Coord, MultiPolygon, Rect};

use crate::agents::model::Stratum;
use crate::config::{Keys, sources};
use crate::error::{Error, Place, Result, some_of};
use crate::gis::{Crs, Projection};
use crate::input::places::{self, Entry, Subject};
use crate::input::raster::Raster;
use crate::input::{Files, Intake, tracts};

/// For a stratum that is nowhere: metres from where the equator meets the prime meridian, at sea.
const NOWHERE: &str = r#"PROJCS["Made-up stratum",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",0],PARAMETER["scale_factor",1],PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]"#;

/// With its position in the stratum's CRS.
pub type Located = (Entry, Coord);

pub struct StratumSettings {
    sides_m: [Option<f64>; 2],
    source: tracts::Source,
    /// Ids of the features to take; empty for all.
    only: Vec<String>,
    density: Option<PathBuf>,
    seed: u64,
}

pub struct StudyArea {
    pub stratum: Stratum,
    pub crs: Crs,
    /// That of the scenario's own coordinates.
    pub stated_crs: Crs,
    pub density: Option<Raster>,
    /// For what is made up. It is not the run's, so that other replications meet the same stratum.
    pub seed: u64,
    is_real: bool,
    index: IntervalTreeMultiPolygon<f64>,
}

impl StratumSettings {
    pub fn read(k: &mut Keys) -> Result<Self> {
        let only = k.texts("stratum.only", "an id")?;
        Ok(Self {
            sides_m: [
                k.number("stratum.width_m", 10.0..=50_000.0)?,
                k.number("stratum.height_m", 10.0..=50_000.0)?,
            ],
            source: tracts::Source {
                section: "stratum",
                needs_ids: !only.is_empty(),
                files: sources::files(k, "stratum.path", "stratum.layer")?,
                id: k.text("stratum.id")?,
                crs: sources::crs(k, "stratum.crs")?,
            },
            only,
            density: k.path("containers.density")?,
            seed: k.whole("stratum.seed", 0..=u64::MAX, 1)?,
        })
    }

    fn polygons(&self, k: &Keys, intake: &mut Intake) -> Result<(MultiPolygon, Crs)> {
        let (mut features, crs) = tracts::read(&self.source, intake)?;
        if let Some(absent) = self
            .only
            .iter()
            .find(|id| features.iter().all(|feature| feature.id != **id))
        {
            let ids = some_of(features.iter().map(|feature| &feature.id), 5);
            return Err(k.place("stratum.only").error(
                format!("no polygon has the id \"{absent}\"; the ids are {ids}"),
                "Correct it, or name the column of ids in stratum.id.",
            ));
        }
        features.retain(|feature| self.only.is_empty() || self.only.contains(&feature.id));
        Ok((
            features
                .into_iter()
                .flat_map(|feature| feature.shape)
                .collect(),
            crs,
        ))
    }
}

pub fn source(
    k: &mut Keys,
    subject: &'static Subject,
    layer_key: &'static str,
) -> Result<places::Source> {
    let section = subject.section;
    Ok(places::Source {
        subject,
        files: sources::files(k, &format!("{section}.path"), layer_key)?,
        crs: sources::crs(k, &format!("{section}.crs"))?,
        columns: sources::columns(k, section, &subject.keys())?,
    })
}

/// As [`Stratum::new`], for the scenario at `path`.
pub fn stratum(shape: MultiPolygon, points: &[Coord], path: &Path) -> Result<Stratum> {
    let (width, height) = shape
        .bounding_rect()
        .map_or((0.0, 0.0), |bounds| (bounds.width(), bounds.height()));
    Stratum::new(shape, points).ok_or_else(|| match width * height > 1e9 {
        true => Place::file(path).error(
            format!("the box around the stratum is {:.0} by {:.0} km, and ovimap's limit is 2500 km²", width / 1e3, height / 1e3),
            "Take the built-up part: some polygons with stratum.only, or the mapped cells of containers.density without stratum.path.",
        ),
        false => Place::file(path).error(format!("the stratum, {width:.0} by {height:.0} m, holds the centre of no 10 m cell"), "Check its size and its CRS."),
    })
}

/// In its own CRS if that is in metres and true to scale, else in the local UTM zone.
fn projected(shape: &MultiPolygon, stated: &Crs, place: Place) -> Result<(MultiPolygon, Crs)> {
    let impossible = || {
        place.clone().error(
            format!(
                "the stratum has no possible coordinates in {}",
                stated.name()
            ),
            "Check the file, and stratum.crs.",
        )
    };
    let to_degrees = Projection::between(stated, &Crs::wgs84()?, place.clone())?;
    let corner = shape
        .coords_iter()
        .next()
        .and_then(|corner| to_degrees.apply(corner))
        .ok_or_else(impossible)?;
    let crs = if stated.is_true_to_scale(corner) {
        stated.clone()
    } else {
        Crs::utm_at(corner)?
    };
    let onto = Projection::between(stated, &crs, place.clone())?;
    let moved = shape
        .try_map_coords(|corner| onto.apply(corner).ok_or(()))
        .map_err(|()| impossible())?;
    Ok((geo::unary_union(&moved.orient(Direction::Default)), crs))
}

impl StudyArea {
    pub fn new(settings: StratumSettings, k: &Keys, intake: &mut Intake) -> Result<Self> {
        let density = settings
            .density
            .as_ref()
            .map(|path| Raster::open(path, intake))
            .transpose()?;
        let files = &settings.source.files;
        if files.paths.is_empty() && !settings.only.is_empty() {
            return Err(k.place("stratum.only").error(
                "stratum.only picks polygons of a layer, and there is none",
                "Set stratum.path.",
            ));
        }
        let real = match (
            settings.sides_m,
            files.paths.is_empty(),
            density.as_ref().zip(settings.density.as_ref()),
        ) {
            ([Some(_), Some(_)], true, None) => None,
            ([None, None], false, _) => Some((settings.polygons(k, intake)?, files.place())),
            ([None, None], true, Some((map, path))) => {
                Some(((map.outline()?, map.crs.clone()), Place::file(path)))
            }
            _ => {
                return Err(k.place("stratum.width_m").error(
                    "the stratum is not given, or is given in two ways",
                    "Set stratum.width_m and stratum.height_m for a made-up one. For a real one set stratum.path, containers.density, or both.",
                ));
            }
        };
        let (shape, crs) = match &real {
            Some(((shape, stated), place)) => projected(shape, stated, place.clone())?,
            None => {
                let crs = Crs::parse(NOWHERE).ok_or_else(|| {
                    Error::System(
                        "GDAL does not know transverse Mercator; is PROJ installed?".into(),
                    )
                })?;
                (
                    Rect::new(
                        Coord::zero(),
                        settings.sides_m.map(Option::unwrap_or_default).into(),
                    )
                    .to_polygon()
                    .into(),
                    crs,
                )
            }
        };
        Ok(Self {
            index: IntervalTreeMultiPolygon::new(&shape),
            stratum: stratum(shape, &[], k.file())?,
            is_real: real.is_some(),
            stated_crs: real.map_or_else(|| crs.clone(), |((_, stated), _)| stated),
            crs,
            density,
            seed: settings.seed,
        })
    }

    /// Not its very edge.
    pub fn surrounds(&self, point: Coord) -> bool {
        self.index.contains(&point)
    }

    pub fn holds(&self, point: Coord) -> bool {
        self.surrounds(point) || self.stratum.shape.intersects(&point)
    }

    /// The entries of a layer that are inside, and the others.
    pub fn read(
        &self,
        source: &places::Source,
        intake: &mut Intake,
    ) -> Result<(Vec<Located>, Vec<Entry>)> {
        let (files, section) = (source.files.place(), source.subject.section);
        if !self.is_real {
            return Err(files.error(
                "a made-up stratum is nowhere, so no layer can stand in it",
                "Set stratum.path to a polygon, instead of its width and height.",
            ));
        }
        let (mut inside, mut outside) = (Vec::new(), Vec::new());
        for (entries, crs) in places::read(source, intake)? {
            let onto = Projection::between(&crs, &self.crs, files.clone())?;
            for entry in entries {
                match entry
                    .position
                    .and_then(|at| onto.apply(at))
                    .filter(|&at| self.holds(at))
                {
                    Some(at) => inside.push((entry, at)),
                    None => outside.push(entry),
                }
            }
        }
        if inside.is_empty() {
            return Err(files.error(format!("none of these {section} is in the stratum"), format!("Check that both are of the same place, that x and y are not swapped, and {section}.crs.")));
        }
        if let Some(first) = outside.first() {
            let (count, all) = (outside.len(), outside.len() + inside.len());
            intake.warn(format!("left out {count} of {all} {section} that are outside the stratum or have no position; the first is in {}.", first.place));
        }
        Ok((inside, outside))
    }
}

/// Each one's own id, or else its number; all are numbered if any id repeats.
pub fn ids<'a>(
    entries: impl Iterator<Item = &'a Entry> + Clone,
    files: &Files,
    section: &str,
    intake: &mut Intake,
) -> Vec<String> {
    let own = |(index, entry): (usize, &Entry)| {
        entry.id.clone().unwrap_or_else(|| (index + 1).to_string())
    };
    let (ids, mut seen) = (
        entries.clone().enumerate().map(own).collect::<Vec<_>>(),
        BTreeSet::new(),
    );
    match ids.iter().zip(entries).find(|(id, _)| !seen.insert(*id)) {
        None => ids,
        Some((id, entry)) => {
            let advice = if files.paths.is_empty() {
                String::new()
            } else {
                format!(" Name the column of their own ids in {section}.columns.id.")
            };
            intake.warn(format!(
                "{}: the id \"{id}\" repeats, so the {section} are numbered in order.{advice}",
                entry.place
            ));
            (1..=ids.len()).map(|number| number.to_string()).collect()
        }
    }
}
