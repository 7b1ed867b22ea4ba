use gdal::Metadata;
use tiff::decoder::{Decoder, DecodingResult};

use super::cells::{self, NODATA};
use super::{Caption, GeoTiffEncoder};
use crate::config::Storage;
use crate::domain::{CellRun, Grid, Surface, Tile, Window};
use crate::gis::{self, Crs};

const WINDOW: Window = Window {
    cell_m: 10.0,
    west: 60_000,
    north: 815_000,
    columns: 601,
    rows: 300,
};
const TEXT: &str = "<ovos> &amp; \"São\"";

/// Four of its six tiles have cells, in rows of uneven length.
fn grid() -> Grid {
    let tile = |block| {
        let window = WINDOW.tile(block);
        let run = |row| CellRun {
            row,
            columns: row % 7..window.columns,
            tract: 0,
        };
        let runs = (0..window.rows).map(run).collect();
        Tile {
            block,
            window,
            runs,
        }
    };
    Grid {
        window: WINDOW,
        tiles: [(0, 0), (0, 2), (1, 1), (1, 2)].map(tile).into(),
    }
}

/// Writes a smooth map with zeros and gaps, and gives every cell as it should be stored.
fn write(path: &std::path::Path, rounding: bool) -> Vec<f32> {
    let (grid, crs) = (grid(), Crs::parse("EPSG:31983").unwrap());
    let value = |(row, column): (usize, usize)| match (row * 31 + column) % 997 {
        0 => f32::NAN,
        _ => (40.0 * (row as f32 / 50.0).sin() + 0.1 * column as f32).max(0.0),
    };
    let mut values = Vec::from_iter(grid.cells().map(value));
    let cog = false;
    let encoder =
        GeoTiffEncoder::new(&grid, &crs.wkt().unwrap(), Storage { rounding, cog }).unwrap();
    let caption = Caption {
        description: TEXT.into(),
        unit: "eggs".into(),
        week: None,
        label: None,
    };
    let fill = Surface::of_values(values.clone()).fill;
    encoder
        .write(path, &caption, &fill, &mut |_, _| ())
        .unwrap();
    if rounding {
        cells::round(&mut values);
    }
    let mut whole = vec![NODATA; WINDOW.columns * WINDOW.rows];
    for ((row, column), value) in grid.cells().zip(values).filter(|cell| !cell.1.is_nan()) {
        whole[row * WINDOW.columns + column] = value;
    }
    whole
}

#[test]
fn gdal_reads_back_every_cell_and_tag() {
    for rounding in [true, false] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let expected = write(file.path(), rounding);
        let dataset = gis::open_with("GTiff", file.path()).unwrap();
        let band = dataset.rasterband(1).unwrap();
        assert!(band.read_band_as::<f32>().unwrap().data() == expected);
        assert_eq!(
            dataset.geo_transform().unwrap(),
            [600_000.0, 10.0, 0.0, 8_150_000.0, 0.0, -10.0]
        );
        assert_eq!(dataset.spatial_ref().unwrap().auth_code().unwrap(), 31983);
        assert_eq!(band.no_data_value(), Some(-9999.0));
        assert_eq!(band.description().unwrap(), TEXT);
        assert_eq!(band.unit(), "eggs");
        let most = expected.iter().copied().fold(0.0, f32::max);
        let stated = band.metadata_item("STATISTICS_MAXIMUM", "").unwrap();
        assert_eq!(stated.parse(), Ok(f64::from(most)));

        let overview = band.overview(0).unwrap().read_band_as::<f32>().unwrap();
        assert_eq!(overview.shape(), (151, 75));
        let below = (40..44).flat_map(|row| &expected[row * WINDOW.columns..][80..84]);
        assert!((overview[(10, 20)] / (below.sum::<f32>() / 16.0) - 1.0).abs() < 1e-3);
        assert_eq!(overview[(10, 100)], NODATA);
    }
}

#[test]
fn a_reader_that_is_not_gdal_gets_the_same_cells() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let expected = write(file.path(), true);
    let mut decoder = Decoder::new(file.reopen().unwrap()).unwrap();
    for Tile { block, window, .. } in grid().tiles {
        let read = decoder.read_chunk((3 * block.0 + block.1) as u32).unwrap();
        let DecodingResult::F32(cells) = read else {
            panic!("not floats");
        };
        assert_eq!(cells.len(), window.rows * window.columns);
        for (row, cells) in cells.chunks(window.columns).enumerate() {
            let first = (256 * block.0 + row) * WINDOW.columns + 256 * block.1;
            assert_eq!(cells, &expected[first..][..window.columns]);
        }
    }
}
