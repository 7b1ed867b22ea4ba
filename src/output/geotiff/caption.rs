//! What a map's file says of itself.

use std::path::Path;

use gdal::Metadata;
use quick_xml::escape::escape;

use crate::domain::{Catch, Week};
use crate::gis;
use crate::output::maps::{Description, Map};
use crate::season::WeekLabel;

pub struct Caption {
    pub description: String,
    pub unit: String,
    pub week: Option<Week>,
    pub label: Option<WeekLabel>,
}

impl Caption {
    pub fn of(map: Map, label: Option<WeekLabel>, catch: Catch) -> Self {
        let Description { about, unit, .. } = map.kind.describe();
        let about = catch.reworded(about);
        Self {
            description: map
                .week
                .map_or(about.clone(), |week| format!("{about}, {week}")),
            unit: catch.reworded(unit.name),
            week: map.week,
            label,
        }
    }

    /// With the band's `statistics`, as GDAL stores them in a TIFF.
    pub(super) fn gdal_metadata(&self, statistics: &[(&str, f64)]) -> String {
        let mut xml = String::from("<GDALMetadata>\n");
        let mut item = |name: &str, attributes: &str, value: &str| {
            // GDAL unescapes a value once more after it has parsed the XML.
            let value = escape(escape(value));
            xml += &format!("  <Item name=\"{name}\"{attributes}>{value}</Item>\n");
        };
        item("UNIT", "", &self.unit);
        if let Some(week) = self.week {
            item("WEEK", "", &week.to_string());
            item("START", "", &week.first_day().to_string());
            item("END", "", &week.span().last.to_string());
        }
        if let Some(label) = self.label {
            item("KIND", "", label.kind());
            item("WEATHER", "", label.weather());
        }
        for (name, value) in statistics {
            let name = format!("STATISTICS_{name}");
            item(&name, r#" sample="0""#, &value.to_string());
        }
        item("UNITTYPE", r#" sample="0" role="unittype""#, &self.unit);
        let of_description = r#" sample="0" role="description""#;
        item("DESCRIPTION", of_description, &self.description);
        xml + "</GDALMetadata>\n"
    }
}

/// Whether the map at `path` says that it is a forecast.
pub fn is_forecast(path: &Path) -> bool {
    let kind = gis::open_with("GTiff", path).and_then(|map| map.metadata_item("KIND", ""));
    kind.as_deref() == Some(WeekLabel::FORECAST)
}
