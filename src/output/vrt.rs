//! `eggs.vrt`: the weekly maps as one raster of GDAL's virtual format, with a dated band for each week.

use super::geotiff::NODATA;
use super::{Map, escaped};
use crate::domain::{Catch, Window};

/// The `maps` are weekly, in order, and in the same folder as the file.
pub fn stack(maps: &[Map], window: Window, crs_wkt: &str, catch: Catch) -> String {
    let (bounds, cell) = (window.bounds(), window.cell_m);
    let mut text = format!(
        "<VRTDataset rasterXSize=\"{}\" rasterYSize=\"{}\">\n  <SRS>{}</SRS>\n  <GeoTransform>{}, {cell}, 0, {}, 0, -{cell}</GeoTransform>\n",
        window.columns,
        window.rows,
        escaped(crs_wkt),
        bounds.min().x,
        bounds.max().y
    );
    for ((map, week), band) in maps
        .iter()
        .filter_map(|map| Some((map, map.week?)))
        .zip(1..)
    {
        let (start, end, stem, noun) =
            (week.first_day(), week.span().last, map.stem(), catch.noun());
        text += &format!(
            r#"  <VRTRasterBand dataType="Float32" band="{band}">
    <Description>{start}</Description>
    <Metadata><MDI key="WEEK">{week}</MDI><MDI key="START">{start}</MDI><MDI key="END">{end}</MDI></Metadata>
    <NoDataValue>{NODATA}</NoDataValue>
    <UnitType>{noun} per trap per week</UnitType>
    <SimpleSource><SourceFilename relativeToVRT="1">{stem}.tif</SourceFilename><SourceBand>1</SourceBand></SimpleSource>
  </VRTRasterBand>
"#
        );
    }
    text + "</VRTDataset>\n"
}
