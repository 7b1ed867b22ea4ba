//! One image of a TIFF file, which is the map or an overview: its compressed tiles, and then its tags.

use std::io::{Seek, Write};

use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKindStandard};
use tiff::tags::{
    CompressionMethod, PhotometricInterpretation, Predictor, SampleFormat, Tag, Type,
};
use tiff::{Directory, TiffResult};

use super::cells::NODATA;

const _: () = assert!(
    cfg!(target_endian = "little"),
    "the file takes this machine's byte order, and its tiles are little-endian"
);

pub struct Field {
    pub tag: Tag,
    pub kind: Type,
    pub bytes: Vec<u8>,
}

impl Field {
    pub fn text(tag: Tag, text: &str) -> Self {
        Self {
            tag,
            kind: Type::ASCII,
            bytes: [text.as_bytes(), &[0]].concat(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub columns: usize,
    pub rows: usize,
    pub tile_side: usize,
    pub is_overview: bool,
}

pub struct Image<'a, W: Write + Seek> {
    directory: DirectoryEncoder<'a, W, TiffKindStandard>,
    shape: Shape,
    /// Each tile's offset and size. One that is never added keeps zeros, which is read as nodata.
    tiles: Vec<[u64; 2]>,
}

impl<'a, W: Write + Seek> Image<'a, W> {
    pub fn new(file: &'a mut TiffEncoder<W>, shape: Shape) -> TiffResult<Self> {
        let count = shape.columns.div_ceil(shape.tile_side) * shape.rows.div_ceil(shape.tile_side);
        Ok(Self {
            directory: file.image_directory()?,
            shape,
            tiles: vec![[0; 2]; count],
        })
    }

    pub fn add_tile(&mut self, (row, column): (usize, usize), bytes: &[u8]) -> TiffResult<()> {
        let across = self.shape.columns.div_ceil(self.shape.tile_side);
        let offset = self.directory.write_data(bytes)?;
        self.tiles[row * across + column] = [offset, bytes.len() as u64];
        Ok(())
    }

    pub fn finish<'f>(mut self, fields: impl IntoIterator<Item = &'f Field>) -> TiffResult<()> {
        let (directory, shape) = (&mut self.directory, self.shape);
        if shape.is_overview {
            directory.write_tag(Tag::NewSubfileType, 1_u32)?;
        }
        for (tag, size) in [
            (Tag::ImageWidth, shape.columns),
            (Tag::ImageLength, shape.rows),
            (Tag::TileWidth, shape.tile_side),
            (Tag::TileLength, shape.tile_side),
        ] {
            directory.write_tag(tag, u32::try_from(size)?)?;
        }
        let grey = PhotometricInterpretation::BlackIsZero.to_u16();
        for (tag, code) in [
            (Tag::BitsPerSample, 32),
            (Tag::SampleFormat, SampleFormat::IEEEFP.to_u16()),
            (Tag::SamplesPerPixel, 1),
            (Tag::PlanarConfiguration, 1),
            (Tag::PhotometricInterpretation, grey),
            (Tag::Compression, CompressionMethod::Deflate.to_u16()),
            (Tag::Predictor, Predictor::Horizontal.to_u16()),
        ] {
            directory.write_tag(tag, code)?;
        }
        for (part, tag) in [Tag::TileOffsets, Tag::TileByteCounts]
            .into_iter()
            .enumerate()
        {
            let values = self.tiles.iter().map(|tile| u32::try_from(tile[part]));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            align(directory)?;
            directory.write_tag(tag, &values[..])?;
        }
        add(
            directory,
            &Field::text(Tag::GdalNodata, &NODATA.to_string()),
        )?;
        fields
            .into_iter()
            .try_for_each(|field| add(directory, field))?;
        align(directory)?;
        self.directory.finish()
    }
}

fn add<W: Write + Seek>(
    directory: &mut DirectoryEncoder<W, TiffKindStandard>,
    field: &Field,
) -> TiffResult<()> {
    align(directory)?;
    let entry = directory.write_entry_bytes(field.kind, &field.bytes)?;
    directory.extend_from(&Directory::from_iter([(field.tag, entry)]));
    Ok(())
}

/// TIFF has values and directories begin at even offsets.
fn align<W: Write + Seek>(directory: &mut DirectoryEncoder<W, TiffKindStandard>) -> TiffResult<()> {
    if directory.write_data(&[0_u8; 0][..])? % 2 == 1 {
        directory.write_data(0_u8)?;
    }
    Ok(())
}
