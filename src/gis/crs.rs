//! Coordinate reference systems, and moving coordinates between them.

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use geo::{Distance, Geodesic};
use geo_types::{Coord, Point};

use crate::error::{Error, Place, Result};

/// A CRS is true to scale where a metre on the map is within this of a metre on the ground.
pub const SCALE_TOLERANCE: f64 = 0.005;

/// Always with x east and y north, whatever order its authority prefers.
#[derive(Clone, Debug, PartialEq)]
pub struct Crs(SpatialRef);

impl Crs {
    fn new(mut reference: SpatialRef) -> Self {
        reference.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        Self(reference)
    }

    /// `None` for a CRS that is tied to no place, such as GeoPackage's "undefined" ones.
    pub fn of(reference: SpatialRef) -> Option<Self> {
        let undefined = reference
            .name()
            .is_some_and(|name| name.starts_with("Undefined"));
        ((reference.is_geographic() || reference.is_projected()) && !undefined)
            .then(|| Self::new(reference))
    }

    pub fn epsg(code: u32) -> Result<Self> {
        SpatialRef::from_epsg(code).map(Self::new).map_err(|cause| {
            Error::System(format!(
                "GDAL does not know EPSG:{code}; is PROJ's database installed? ({cause})"
            ))
        })
    }

    pub fn wgs84() -> Result<Self> {
        Self::epsg(4326)
    }

    pub fn utm_at(degrees: Coord) -> Result<Self> {
        let zone = ((degrees.x + 180.0) / 6.0).floor().rem_euclid(60.0) as u32 + 1;
        Self::epsg(if degrees.y < 0.0 { 32700 } else { 32600 } + zone)
    }

    /// An authority's code, WKT or a PROJ string. GDAL's own catch-all is not used, because it
    /// would also open a file or a URL.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let upper = text.to_ascii_uppercase();
        let code = upper.rsplit([':', '/']).next()?;
        let reference = if upper.starts_with("+PROJ=") {
            SpatialRef::from_proj4(text).ok()?
        } else if text.contains('[') {
            identified(SpatialRef::from_wkt(text).ok()?)
        } else if code == "CRS84" {
            SpatialRef::from_epsg(4326).ok()?
        } else if upper.starts_with("ESRI:") {
            SpatialRef::from_definition(&format!("ESRI:{}", code.parse::<u32>().ok()?)).ok()?
        } else if upper.contains("EPSG") || code == upper {
            SpatialRef::from_epsg(code.parse().ok()?).ok()?
        } else {
            return None;
        };
        Self::of(reference)
    }

    pub fn is_geographic(&self) -> bool {
        self.0.is_geographic()
    }

    pub fn is_metric(&self) -> bool {
        self.0.is_projected() && (self.0.linear_units() - 1.0).abs() < 1e-9
    }

    /// A GeoPackage holds a CRS in the first version of WKT, which lacks some projections, such as Equal Earth.
    pub fn fits_geopackage(&self) -> bool {
        self.wkt().is_ok_and(|wkt| !wkt.contains("PROJCRS["))
    }

    pub fn name(&self) -> String {
        let name = || self.0.name().unwrap_or_else(|| "a custom CRS".to_owned());
        self.0.authority().unwrap_or_else(|_| name())
    }

    /// Text, which unlike a CRS can go to another thread.
    pub fn wkt(&self) -> Result<String> {
        let failed = |cause| Error::System(format!("GDAL cannot write {}: {cause}", self.name()));
        self.0.to_wkt().map_err(failed)
    }

    pub fn reference(&self) -> &SpatialRef {
        &self.0
    }

    pub fn is_true_to_scale(&self, degrees: Coord) -> bool {
        self.is_metric()
            && self
                .scale_error(degrees)
                .is_some_and(|error| error <= SCALE_TOLERANCE)
    }

    /// How far a metre on the map is from a metre on the ground, as a share, at a place given in
    /// degrees. `None` where the CRS cannot show that place.
    pub fn scale_error(&self, degrees: Coord) -> Option<f64> {
        let onto = Projection::new(&Self::wgs84().ok()?, self)?;
        let error = |step: (f64, f64)| {
            let beside = degrees + step.into();
            let on_map = onto.apply(beside)? - onto.apply(degrees)?;
            let on_ground = Geodesic.distance(Point(degrees), Point(beside));
            Some((on_map.x.hypot(on_map.y) / on_ground - 1.0).abs())
        };
        Some(error((1e-3, 0.0))?.max(error((0.0, 1e-3))?))
    }
}

/// The EPSG entry that is this very CRS, if there is one. A `.prj` carries no code, and QGIS
/// shows a raster without one as having an unknown CRS.
#[allow(unsafe_code, reason = "the gdal crate does not wrap OSRFindMatches")]
fn identified(reference: SpatialRef) -> SpatialRef {
    let (mut count, mut confidences) = (0, std::ptr::null_mut());
    // SAFETY: `reference` outlives the call. GDAL returns two arrays of `count` entries, or null
    // ones, which are read only when `count` is positive and freed once, each by its own function.
    // `from_c_obj` clones the match before that.
    let best = unsafe {
        let options = std::ptr::null_mut();
        let matches =
            gdal_sys::OSRFindMatches(reference.to_c_hsrs(), options, &mut count, &mut confidences);
        let best = (count > 0 && *confidences >= 90).then(|| SpatialRef::from_c_obj(*matches));
        gdal_sys::OSRFreeSRSArray(matches);
        gdal_sys::VSIFree(confidences.cast());
        best
    };
    best.and_then(Result::ok).unwrap_or(reference)
}

pub fn is_in_degrees(point: Coord) -> bool {
    point.x.abs() <= 180.0 && point.y.abs() <= 90.0
}

pub struct Projection {
    /// `None` between equal systems, whose coordinates stay exactly as they are.
    transform: Option<CoordTransform>,
    from_degrees: bool,
}

impl Projection {
    /// As [`Self::new`], for the layer in `file`.
    pub fn between(from: &Crs, to: &Crs, file: Place) -> Result<Self> {
        Self::new(from, to).ok_or_else(|| {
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

    pub fn new(from: &Crs, to: &Crs) -> Option<Self> {
        let transform = (from != to).then(|| CoordTransform::new(&from.0, &to.0));
        Some(Self {
            transform: transform.transpose().ok()?,
            from_degrees: from.is_geographic(),
        })
    }

    /// `None` for a point that is not on Earth, or that the target cannot show.
    pub fn apply(&self, point: Coord) -> Option<Coord> {
        // No projection in metres or feet has a place this far from its origin.
        let sane = |point: Coord| point.x.abs() < 2e8 && point.y.abs() < 2e8;
        if !sane(point) || (self.from_degrees && !is_in_degrees(point)) {
            return None;
        }
        let (mut x, mut y) = ([point.x], [point.y]);
        if let Some(transform) = &self.transform {
            transform.transform_coords(&mut x, &mut y, &mut []).ok()?;
        }
        Some((x[0], y[0]).into()).filter(|&point| sane(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RIO: Coord = Coord {
        x: -43.26,
        y: -22.87,
    };

    fn moved(point: Coord, from: u32, to: u32) -> Coord {
        let (from, to) = (Crs::epsg(from).unwrap(), Crs::epsg(to).unwrap());
        Projection::new(&from, &to).unwrap().apply(point).unwrap()
    }

    #[test]
    fn x_is_east_even_where_the_authority_puts_north_first() {
        let cordoba = moved((-64.2, -31.4).into(), 4326, 5347);
        assert!(
            (cordoba.x - 5.1e6).abs() < 1e5 && (cordoba.y - 6.5e6).abs() < 1e5,
            "{cordoba:?}"
        );
    }

    #[test]
    fn sad69_is_shifted_to_sirgas() {
        let shift = moved(RIO, 4618, 31983) - moved(RIO, 4674, 31983);
        assert!((50.0..80.0).contains(&shift.x.hypot(shift.y)), "{shift:?}");
    }

    #[test]
    fn utm_is_true_to_scale_and_web_mercator_is_not() {
        let utm = Crs::utm_at(RIO).unwrap();
        assert_eq!(utm.name(), "EPSG:32723");
        assert!(utm.scale_error(RIO).unwrap() < 1e-3);
        let mercator = Crs::epsg(3857).unwrap();
        assert!(mercator.scale_error(RIO).unwrap() > 0.08);
        assert!(mercator.scale_error((0.0, 0.0).into()).unwrap() > SCALE_TOLERANCE);
    }

    #[test]
    fn codes_are_read_in_their_usual_spellings_and_nothing_else_is_opened() {
        let esri = Crs::epsg(31983).unwrap().0;
        esri.morph_to_esri().unwrap();
        for text in [
            "EPSG:31983",
            "31983",
            "urn:ogc:def:crs:EPSG::31983",
            &esri.to_wkt().unwrap(),
        ] {
            assert_eq!(Crs::parse(text).unwrap().name(), "EPSG:31983", "{text}");
        }
        assert_eq!(
            Crs::parse("urn:ogc:def:crs:OGC:1.3:CRS84"),
            Crs::wgs84().ok()
        );
        for text in ["", "EPSG:1", "Cargo.toml", "UTM 23S"] {
            assert_eq!(Crs::parse(text), None, "{text}");
        }
    }
}
