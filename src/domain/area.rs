//! Areas: the named parts of a town, such as its neighbourhoods.

use std::sync::Arc;

use geo_types::MultiPolygon;

/// Of a trap or a tract: `None` in a town without areas, and empty for a place that is in none of them.
pub type AreaName = Option<Arc<str>>;

#[derive(Clone, Debug)]
pub struct Area {
    pub name: Arc<str>,
    /// In the grid's CRS. Empty where nothing tells where the area is.
    pub outline: MultiPolygon,
    /// Whether the outline was drawn around the area's traps.
    pub is_approximate: bool,
    /// Whether its name only says that the area is not known.
    pub is_unknown: bool,
}

/// A place's `label`, and after it its area.
pub fn with_area(label: String, area: &AreaName) -> String {
    match area {
        Some(area) if !area.is_empty() && label.split(" (").next() != Some(area) => {
            format!("{label} · {area}")
        }
        _ => label,
    }
}
