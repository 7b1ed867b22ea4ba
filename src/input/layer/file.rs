//! A file on disk or in an archive, and what kind it is.

use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Place, Result};
use crate::input::Intake;
use crate::limits::{self, Limit};
use crate::words::ToMessage;

/// GDAL's names for its drivers.
pub const GEOPACKAGE: &str = "GPKG";
pub const FLATGEOBUF: &str = "FlatGeobuf";

/// What a town's part of a state's file starts with.
pub const EXTRACT_MAGIC: &[u8] = b"ovimap rows\n";

/// Lets a file in an archive reach the files beside it, as a Shapefile must.
pub trait Members {
    /// The member that messages call `path`.
    fn unpack(&self, path: &Path) -> Result<Option<Vec<u8>>>;
}

pub struct File<'a> {
    /// In an archive, that archive's path and then the member's.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub archive: Option<&'a dyn Members>,
}

#[derive(Debug, PartialEq)]
pub enum Format {
    Shapefile,
    Dbf,
    /// By GDAL's name for its driver.
    Ogr(&'static str),
    Json,
    Xml,
    Xls,
    Zip,
    Extract,
    Text,
}

/// An archive that unpacks to more times its size is taken for a zip bomb. Real tables shrink under
/// a hundred times, while deflate shrinks one repeated byte a thousand times.
const GREATEST_RATIO: u64 = 500;
/// Up to this size once unpacked, any ratio is allowed.
const HARMLESS_BYTES: u64 = 50_000_000;

/// In lower case; of `a.dbf.gz`, it is `dbf`.
pub fn extension(path: &Path) -> String {
    let name = path.to_string_lossy().to_lowercase();
    let extension = Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension();
    extension.unwrap_or_default().to_string_lossy().into_owned()
}

impl File<'_> {
    pub fn open(path: &Path, intake: &mut Intake) -> Result<Self> {
        let limit = match extension(path).as_str() {
            "json" | "geojson" | "kml" | "gpx" => &limits::TREE_BYTES,
            _ => &limits::FILE_BYTES,
        };
        let mut file = Self {
            path: path.to_owned(),
            bytes: intake.bytes(path, limit)?,
            archive: None,
        };
        if file.bytes.starts_with(b"\x1f\x8b") {
            let most = file.most_unpacked().min(limits::UNPACKED_BYTES.most);
            let (mut gzip, mut bytes) = (
                MultiGzDecoder::new(&file.bytes[..]).take(most + 1),
                Vec::new(),
            );
            gzip.read_to_end(&mut bytes)
                .map_err(|cause| file.not_unpacked(cause))?;
            file.check_unpacked(bytes.len() as u64)?;
            file.bytes = bytes;
        }
        Ok(file)
    }

    fn most_unpacked(&self) -> u64 {
        HARMLESS_BYTES.max(GREATEST_RATIO * self.bytes.len() as u64)
    }

    /// Refuses an archive that unpacks to too many `bytes`.
    pub fn check_unpacked(&self, bytes: u64) -> Result<()> {
        self.check(&limits::UNPACKED_BYTES, bytes)?;
        if bytes > self.most_unpacked() {
            let problem = format!(
                "it would unpack to over {GREATEST_RATIO} times its size, which is ovimap's limit"
            );
            return Err(self.error(problem, "Check that it is the right file."));
        }
        Ok(())
    }

    pub fn not_unpacked(&self, cause: impl std::fmt::Display) -> Error {
        let mend = "Save or download it again, without a password.";
        self.error(format!("it cannot be unpacked: {cause}"), mend)
    }

    pub fn error(&self, problem: impl ToMessage, mend: &str) -> Error {
        Place::file(&self.path).error(problem, mend)
    }

    /// Refuses the file if what was `found` in it passes `limit`.
    pub fn check(&self, limit: &Limit, found: impl TryInto<u64>) -> Result<()> {
        limit.check(found, || Place::file(&self.path))
    }

    /// By its first bytes, since systems export CSV as `.xls` and JSON as `.txt`; else by its name.
    pub fn format(&self) -> Result<Format> {
        if self.bytes.is_empty() {
            let problem = "the file is empty, with no header";
            return Err(self.error(problem, "Export or download it again."));
        }
        let starts = |magic: &[u8]| self.bytes.starts_with(magic);
        // White space, byte-order marks and the zeros of UTF-16.
        let is_padding = |b: &u8| b.is_ascii_whitespace() || b"\0\xef\xbb\xbf\xff\xfe".contains(b);
        let mut text = self.bytes[..self.bytes.len().min(400)].to_ascii_lowercase();
        text.retain(|byte| !is_padding(byte));
        let begins = |list: &str| list.split(' ').any(|s| text.starts_with(s.as_bytes()));
        Ok(match extension(&self.path).as_str() {
            _ if starts(b"PK\x03\x04") || starts(b"PK\x05\x06") => Format::Zip,
            _ if starts(b"\xd0\xcf\x11\xe0") => Format::Xls,
            _ if starts(EXTRACT_MAGIC) => Format::Extract,
            _ if starts(b"SQLite format 3") => Format::Ogr(GEOPACKAGE),
            _ if starts(b"fgb\x03") => Format::Ogr(FLATGEOBUF),
            _ if begins("{\" [{") || text == b"[]" || text == b"{}" => Format::Json,
            _ if begins("<?xml <kml <gpx <html <table <!doctype <meta <ogr") => Format::Xml,
            "shp" => Format::Shapefile,
            "dbf" => Format::Dbf,
            "gpkg" => Format::Ogr(GEOPACKAGE),
            "fgb" => Format::Ogr(FLATGEOBUF),
            "json" | "geojson" => Format::Json,
            "kml" | "gpx" => Format::Xml,
            "zip" | "kmz" | "xlsx" | "ods"
                if !self.bytes.contains(&b'\n') || self.bytes.contains(&0) =>
            {
                Format::Zip
            }
            part @ ("shx" | "prj" | "cpg") => {
                let problem = format!("a .{part} file is only a part of a Shapefile");
                return Err(self.error(problem, "Give the .shp file beside it."));
            }
            _ => Format::Text,
        })
    }

    /// The file beside it that has `extension`, in either case.
    pub fn sidecar(&self, extension: &str, intake: &mut Intake) -> Result<Option<Self>> {
        for path in [extension, &extension.to_uppercase()].map(|e| self.path.with_extension(e)) {
            let bytes = match self.archive {
                Some(archive) => archive.unpack(&path)?,
                None if path.is_file() => Some(intake.bytes(&path, &limits::FILE_BYTES)?),
                None => {
                    intake.absent.push(path.clone());
                    None
                }
            };
            if let Some(bytes) = bytes {
                return Ok(Some(Self {
                    path,
                    bytes,
                    archive: self.archive,
                }));
            }
        }
        Ok(None)
    }

    /// What messages call its sheet or layer `name`, which is one of `count`.
    pub fn part(&self, name: &str, count: usize) -> PathBuf {
        match count {
            0 | 1 => self.path.clone(),
            _ => format!("{} [{name}]", self.path.display()).into(),
        }
    }
}
