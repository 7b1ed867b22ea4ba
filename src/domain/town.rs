//! The towns of a state, or the districts of a city that are run apart.

use geo::BoundingRect;
use geo_types::{Coord, MultiPoint, MultiPolygon};

use super::{Tract, circle};

/// A town without an outline is drawn as a disc, of this share of the state's extent.
const DISC_SHARE: f64 = 0.012;
/// The middle of a town's traps is known to no better than this, since it may have only one.
const MIDDLE_STEP_M: f64 = 1_000.0;

#[derive(Clone, Default)]
pub struct Town {
    /// As the column that tells the towns apart has it.
    pub value: String,
    pub code: Option<String>,
    pub name: Option<String>,
    /// Such as its health region.
    pub group: Option<String>,
    pub outline: Option<MultiPolygon>,
    pub middle: Option<Coord>,
}

impl Town {
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.value)
    }

    pub fn place_near(&mut self, traps: Coord) {
        let rounded = |metres: f64| (metres / MIDDLE_STEP_M).round() * MIDDLE_STEP_M;
        self.middle = self
            .middle
            .or(Some((rounded(traps.x), rounded(traps.y)).into()));
    }

    /// Each of the `towns` as a place on a map.
    pub fn as_places(towns: &[Self]) -> Vec<Tract> {
        let bounds =
            MultiPoint::from_iter(towns.iter().filter_map(|town| town.middle)).bounding_rect();
        let extent_m = bounds.map_or(0.0, |own| own.width().max(own.height()));
        let radius_m = (DISC_SHARE * extent_m).max(MIDDLE_STEP_M / 2.0);
        let place = |town: &Self| {
            let disc =
                || MultiPolygon::from_iter(town.middle.map(|middle| circle(middle, radius_m)));
            let id = town.code.as_deref().unwrap_or(town.label());
            let mut place = Tract::new(id.to_owned(), town.outline.clone().unwrap_or_else(disc));
            place.name = town.name.clone().filter(|_| town.code.is_some());
            place
        };
        towns.iter().map(place).collect()
    }
}
