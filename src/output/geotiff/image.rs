//! A TIFF file of tiled images, which are the map and its overviews. All directories come first, and then
//! the tiles from the coarsest image to the finest, as a Cloud Optimized GeoTIFF has them. The tiff crate's
//! encoder can only write a directory after its data.

use std::io::{self, Write};

use tiff::tags::{
    CompressionMethod, PhotometricInterpretation, Predictor, SampleFormat, Tag, Type,
};

use super::cells::NODATA;

const _: () = assert!(
    cfg!(target_endian = "little"),
    "the file is little-endian, and its tiles take this machine's byte order"
);

/// What GDAL knows a COG by. Each tile then stands between its size and a copy of its last four bytes.
const COG_PROMISES: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n\
    BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
const HEADER_BYTES: usize = 8;
const ENTRY_BYTES: usize = 12;

#[derive(Clone)]
pub struct Field {
    pub tag: Tag,
    pub kind: Type,
    /// Of the values in `bytes`.
    pub count: usize,
    pub bytes: Vec<u8>,
}

impl Field {
    pub fn text(tag: Tag, text: &str) -> Self {
        Self {
            tag,
            kind: Type::ASCII,
            count: text.len() + 1,
            bytes: [text.as_bytes(), &[0]].concat(),
        }
    }

    fn short(tag: Tag, value: u16) -> Self {
        Self {
            tag,
            kind: Type::SHORT,
            count: 1,
            bytes: value.to_le_bytes().into(),
        }
    }

    fn longs(tag: Tag, values: impl IntoIterator<Item = usize>) -> Self {
        let bytes = Vec::from_iter(values.into_iter().flat_map(long));
        Self {
            tag,
            kind: Type::LONG,
            count: bytes.len() / 4,
            bytes,
        }
    }
}

/// A grid has too few tiles to pass the 4 GiB that a classic TIFF can address.
fn long(value: usize) -> [u8; 4] {
    (value as u32).to_le_bytes()
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub columns: usize,
    pub rows: usize,
    pub tile_side: usize,
    pub is_overview: bool,
}

pub struct Image {
    shape: Shape,
    /// Besides those that describe its cells.
    pub fields: Vec<Field>,
    /// Each tile's index, and its start and size in `data`.
    tiles: Vec<(usize, usize, usize)>,
    data: Vec<u8>,
}

impl Image {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            fields: Vec::new(),
            tiles: Vec::new(),
            data: Vec::new(),
        }
    }

    /// Row by row. A tile that is never added is read as nodata.
    pub fn add_tile(&mut self, (row, column): (usize, usize), bytes: &[u8]) {
        let across = self.shape.columns.div_ceil(self.shape.tile_side);
        self.data.extend(long(bytes.len()));
        self.tiles
            .push((row * across + column, self.data.len(), bytes.len()));
        self.data.extend(bytes);
        self.data.extend_from_within(self.data.len() - 4..);
    }

    /// In order of tag, for data that begin `data_at` that offset of the file.
    fn all_fields(&self, data_at: usize) -> Vec<Field> {
        let Shape {
            columns,
            rows,
            tile_side,
            is_overview,
        } = self.shape;
        let mut tiles = vec![(0, 0); columns.div_ceil(tile_side) * rows.div_ceil(tile_side)];
        for &(index, start, size) in &self.tiles {
            tiles[index] = (data_at + start, size);
        }
        let grey = PhotometricInterpretation::BlackIsZero.to_u16();
        let mut fields = vec![
            Field::longs(Tag::NewSubfileType, [is_overview.into()]),
            Field::longs(Tag::ImageWidth, [columns]),
            Field::longs(Tag::ImageLength, [rows]),
            Field::longs(Tag::TileWidth, [tile_side]),
            Field::longs(Tag::TileLength, [tile_side]),
            Field::longs(Tag::TileOffsets, tiles.iter().map(|tile| tile.0)),
            Field::longs(Tag::TileByteCounts, tiles.iter().map(|tile| tile.1)),
            Field::short(Tag::BitsPerSample, 32),
            Field::short(Tag::SampleFormat, SampleFormat::IEEEFP.to_u16()),
            Field::short(Tag::SamplesPerPixel, 1),
            Field::short(Tag::PlanarConfiguration, 1),
            Field::short(Tag::PhotometricInterpretation, grey),
            Field::short(Tag::Compression, CompressionMethod::Deflate.to_u16()),
            Field::short(Tag::Predictor, Predictor::Horizontal.to_u16()),
            Field::text(Tag::GdalNodata, &NODATA.to_string()),
        ];
        fields.extend_from_slice(&self.fields);
        fields.sort_by_key(|field| field.tag.to_u16());
        fields
    }
}

/// The `images` run from the finest to the coarsest. Newer versions of GDAL refuse to edit a file that says
/// it is a COG, so only one that `is_cog` says so.
pub fn write(file: &mut impl Write, images: &[Image], is_cog: bool) -> io::Result<()> {
    let size = COG_PROMISES.len();
    let preamble = match is_cog {
        true => format!("GDAL_STRUCTURAL_METADATA_SIZE={size:06} bytes\n{COG_PROMISES}"),
        false => String::new(),
    };
    // The head's size does not depend on the offsets in it.
    let data_at = head(images, &preamble, 0).len();
    file.write_all(&head(images, &preamble, data_at))?;
    images
        .iter()
        .rev()
        .try_for_each(|image| file.write_all(&image.data))
}

/// All that comes before the tiles, which begin `data_at` that offset.
fn head(images: &[Image], preamble: &str, data_at: usize) -> Vec<u8> {
    let fields_of = |index: usize| {
        let coarser: usize = images[index + 1..].iter().map(|own| own.data.len()).sum();
        images[index].all_fields(data_at + coarser)
    };
    let directories = Vec::from_iter((0..images.len()).map(fields_of));
    let size = |fields: &Vec<Field>| 2 + ENTRY_BYTES * fields.len() + 4;
    // TIFF has values and directories begin at even offsets.
    let first = (HEADER_BYTES + preamble.len()).next_multiple_of(2);
    let values_at = first + directories.iter().map(size).sum::<usize>();

    let (mut head, mut values) = (
        [b"II*\0", &long(first)[..], preamble.as_bytes()].concat(),
        Vec::new(),
    );
    head.resize(first, 0);
    for fields in &directories {
        head.extend((fields.len() as u16).to_le_bytes());
        for Field {
            tag,
            kind,
            count,
            bytes,
        } in fields
        {
            head.extend(tag.to_u16().to_le_bytes());
            head.extend(kind.to_u16().to_le_bytes());
            head.extend(long(*count));
            if bytes.len() <= 4 {
                head.extend(bytes.iter().chain(&[0; 4]).take(4));
            } else {
                head.extend(long(values_at + values.len()));
                values.extend(bytes);
                values.resize(values.len().next_multiple_of(2), 0);
            }
        }
        let next = head.len() + 4;
        head.extend(long(if next < values_at { next } else { 0 }));
    }
    [head, values].concat()
}
