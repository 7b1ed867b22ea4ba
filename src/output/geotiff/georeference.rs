//! The TIFF tags that place a grid on the Earth. Only GDAL knows how to spell every CRS in them, so it
//! writes a raster of one cell, and they are taken from that.

use std::io::Cursor;
use std::sync::atomic::{AtomicUsize, Ordering};

use gdal::DriverManager;
use tiff::TiffResult;
use tiff::decoder::Decoder;
use tiff::tags::{Tag, Type, ValueBuffer};

use super::image::Field;
use crate::domain::Window;
use crate::gis::gdal_errors;

const TAGS: [Tag; 5] = [
    Tag::ModelPixelScaleTag,
    Tag::ModelTiepointTag,
    Tag::GeoKeyDirectoryTag,
    Tag::GeoDoubleParamsTag,
    Tag::GeoAsciiParamsTag,
];

pub fn fields(window: Window, crs_wkt: &str) -> Result<Vec<Field>, String> {
    // GDAL's files in memory are shared by all threads.
    static SERIAL: AtomicUsize = AtomicUsize::new(0);
    let name = format!(
        "/vsimem/ovimap-{}.tif",
        SERIAL.fetch_add(1, Ordering::Relaxed)
    );
    let (bounds, cell) = (window.bounds(), window.cell_m);
    let bytes = gdal_errors::checked(|| {
        let mut dataset = DriverManager::get_driver_by_name("GTiff")?.create(&name, 1, 1, 1)?;
        dataset.set_geo_transform(&[bounds.min().x, cell, 0.0, bounds.max().y, 0.0, -cell])?;
        dataset.set_projection(crs_wkt)?;
        dataset.close()?;
        gdal::vsi::get_vsi_mem_file_bytes_owned(&name)
    })?;
    read(bytes).map_err(|cause| cause.to_string())
}

fn read(bytes: Vec<u8>) -> TiffResult<Vec<Field>> {
    let (mut decoder, mut fields) = (Decoder::new(Cursor::new(bytes))?, Vec::new());
    for tag in TAGS {
        let mut value = ValueBuffer::empty(Type::BYTE);
        if decoder.image_ifd().find_tag_buf(tag, &mut value)?.is_some() {
            fields.push(Field {
                tag,
                kind: value.data_type(),
                count: value.count() as usize,
                bytes: value.as_bytes().to_vec(),
            });
        }
    }
    Ok(fields)
}
