//! A scenario's stratum and its CRS, and what stands inside it.

use std::path::{Path, PathBuf};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::orient::Direction;
use geo::{BoundingRect, Contains, CoordsIter, Intersects, MapCoords, Orient};
use geo_types::{Coord, MultiPolygon, Rect};

use super::entries::LocatedEntry;
use crate::agents::model::Stratum;
use crate::config::{Keys, sources};
use crate::error::{Error, Place, Result, some_of};
use crate::gis::{Crs, Projection};
use crate::input::places::{self, Entry};
use crate::input::raster::Raster;
use crate::input::{Intake, tracts};

/// A stratum with a larger bounding box was refused for its size, and any other for having no cell.
const LARGE_M2: f64 = 1e9;
/// For a made-up stratum: metres from where the equator meets the prime meridian, at sea.
const MADE_UP_CRS: &str = r#"PROJCS["Made-up stratum",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",0],PARAMETER["scale_factor",1],PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]"#;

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
    /// The CRS of the coordinates in the scenario file, which `crs` replaces if it is not in true metres.
    pub stated_crs: Crs,
    pub density: Option<Raster>,
    /// For scattering containers. It is apart from `run.seed`, so that every run meets the same stratum.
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
                area: None,
                needs_names: false,
                section: "stratum",
                needs_ids: !only.is_empty(),
                files: sources::files(k, "stratum.path", "stratum.layer")?,
                id: k.text("stratum.id")?,
                name: None,
                crs: sources::crs(k, "stratum.crs")?,
            },
            only,
            density: k.path("containers.density")?,
            seed: k.whole("stratum.seed", 0..=u64::MAX, 1)?,
        })
    }

    fn polygons(&self, k: &Keys, intake: &mut Intake) -> Result<(MultiPolygon, Crs)> {
        let (mut features, crs) = tracts::read(&self.source, intake)?;
        let is_absent = |id: &&String| features.iter().all(|feature| feature.id != **id);
        if let Some(absent) = self.only.iter().find(is_absent) {
            let ids = some_of(features.iter().map(|feature| &feature.id), 5);
            return Err(k.place("stratum.only").error(
                format!("no polygon has the id \"{absent}\"; the ids are {ids}"),
                "Correct it, or name the column of ids in stratum.id.",
            ));
        }
        features.retain(|feature| self.only.is_empty() || self.only.contains(&feature.id));
        let parts = features.into_iter().flat_map(|feature| feature.shape);
        Ok((parts.collect(), crs))
    }
}

/// As [`Stratum::new`], for the scenario at `path`.
pub fn stratum(shape: MultiPolygon, points: &[Coord], path: &Path) -> Result<Stratum> {
    let bounds = shape.bounding_rect();
    let (width, height) = bounds.map_or((0.0, 0.0), |b| (b.width(), b.height()));
    Stratum::new(shape, points).ok_or_else(|| match width * height > LARGE_M2 {
        true => Place::file(path).error(
            format!("the box around the stratum is {:.0} by {:.0} km, and ovimap's limit is 2500 km²", width / 1e3, height / 1e3),
            "Take the built-up part: some polygons with stratum.only, or the mapped cells of containers.density without stratum.path.",
        ),
        false => Place::file(path).error(format!("the stratum, {width:.0} by {height:.0} m, holds the centre of no 10 m cell"), "Check its size and its CRS."),
    })
}

/// The union of the polygons: in their own CRS if that is in true metres, else in the local UTM zone.
fn projected(shape: &MultiPolygon, stated: &Crs, place: Place) -> Result<(MultiPolygon, Crs)> {
    let impossible = || {
        let name = stated.name();
        let problem = format!("the stratum has no possible coordinates in {name}");
        place
            .clone()
            .error(problem, "Check the file, and stratum.crs.")
    };
    let to_degrees = Projection::between(stated, &Crs::wgs84()?, place.clone())?;
    let first = shape.coords_iter().next();
    let crs = match first.and_then(|corner| to_degrees.apply(corner)) {
        Some(corner) if stated.is_true_to_scale(corner) => stated.clone(),
        Some(corner) => Crs::utm_at(corner)?,
        None => return Err(impossible()),
    };
    let onto = Projection::between(stated, &crs, place.clone())?;
    let moved = shape.try_map_coords(|corner| onto.apply(corner).ok_or_else(impossible))?;
    Ok((geo::unary_union(&moved.orient(Direction::Default)), crs))
}

impl StudyArea {
    pub fn new(settings: StratumSettings, k: &Keys, intake: &mut Intake) -> Result<Self> {
        let open = |path: &PathBuf| Raster::open(path, intake);
        let density = settings.density.as_ref().map(open).transpose()?;
        let files = &settings.source.files;
        if files.paths.is_empty() && !settings.only.is_empty() {
            return Err(k.place("stratum.only").error(
                "stratum.only picks polygons of a layer, and there is none",
                "Set stratum.path.",
            ));
        }
        let map = density.as_ref().zip(settings.density.as_ref());
        let real = match (settings.sides_m, files.paths.is_empty(), map) {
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
                let unknown = "GDAL does not know transverse Mercator; is PROJ installed?";
                let crs = Crs::parse(MADE_UP_CRS).ok_or_else(|| Error::System(unknown.into()))?;
                let corner = settings.sides_m.map(Option::unwrap_or_default).into();
                (Rect::new(Coord::zero(), corner).to_polygon().into(), crs)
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

    /// Whether `point` is inside the stratum, and not on its boundary.
    pub fn surrounds(&self, point: Coord) -> bool {
        self.index.contains(&point)
    }

    /// The position of `entry` once projected, if that is inside the stratum or on its boundary.
    pub fn locate(&self, entry: &Entry, onto: &Projection) -> Option<Coord> {
        let point = onto.apply(entry.position?)?;
        (self.surrounds(point) || self.stratum.shape.intersects(&point)).then_some(point)
    }

    /// The entries of a layer that are inside, and the others.
    pub fn read(
        &self,
        source: &places::Source,
        intake: &mut Intake,
    ) -> Result<(Vec<LocatedEntry>, Vec<Entry>)> {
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
                match self.locate(&entry, &onto) {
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
