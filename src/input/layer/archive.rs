//! Zip archives: zipped layers, KMZ, and the packaging of spreadsheets. Nothing is unpacked to disk
//! under a name from the archive.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::io::{self, Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

use super::choice::Choice;
use super::file::{File, Members, extension};
use super::{Kind, Layer, spreadsheet};
use crate::error::Result;
use crate::input::Intake;
use crate::limits;

const LAYERS: [&str; 8] = ["shp", "gpkg", "geojson", "json", "kml", "kmz", "gpx", "fgb"];
const TABLES: [&str; 6] = ["csv", "tsv", "txt", "xlsx", "xls", "ods"];

/// Reads a file of any format. It is passed in, because it in turn reads archives.
type ReadFile = fn(&File, Choice, &mut Intake) -> Result<Vec<Layer>>;

struct Archive<'a> {
    file: &'a File<'a>,
    zip: RefCell<ZipArchive<Cursor<&'a [u8]>>>,
    names: Vec<String>,
}

impl<'a> Archive<'a> {
    fn open(file: &'a File) -> Result<Self> {
        let broken = |cause| file.not_unpacked(cause);
        let mut zip = ZipArchive::new(Cursor::new(&file.bytes[..])).map_err(broken)?;
        file.check(&limits::PACKED_FILES, zip.len())?;
        let (mut names, mut total) = (Vec::new(), 0u64);
        for index in 0..zip.len() {
            let member = zip.by_index_raw(index).map_err(broken)?;
            total = total.saturating_add(member.size());
            names.push(member.name().map_err(broken)?.into_owned());
        }
        file.check_unpacked(total)?;
        let zip = RefCell::new(zip);
        Ok(Self { file, zip, names })
    }

    /// Unpacks a member, but no more than its stated size, which was checked against the limits.
    fn copy(&self, index: usize, into: &mut impl io::Write) -> Result<()> {
        let (file, mut zip) = (self.file, self.zip.borrow_mut());
        let member = zip
            .by_index(index)
            .map_err(|cause| file.not_unpacked(cause))?;
        let size = member.size();
        let cause = match io::copy(&mut member.take(size + 1), into) {
            Ok(found) if found == size => return Ok(()),
            Ok(_) => "a file in it is not of the size that it states".to_owned(),
            Err(cause) => cause.to_string(),
        };
        Err(file.not_unpacked(cause))
    }

    fn path_of(&self, name: &str) -> std::path::PathBuf {
        self.file.path.join(name.trim_start_matches('/'))
    }
}

impl Members for Archive<'_> {
    fn unpack(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let is_wanted = |name: &String| self.path_of(name) == path;
        let Some(index) = self.names.iter().position(is_wanted) else {
            return Ok(None);
        };
        let mut bytes = Vec::new();
        self.copy(index, &mut bytes)?;
        Ok(Some(bytes))
    }
}

pub fn read(
    file: &File,
    choice: Choice,
    read_file: ReadFile,
    intake: &mut Intake,
) -> Result<Vec<Layer>> {
    let archive = Archive::open(file)?;
    let names = || archive.names.iter().map(|name| name.replace('\\', "/"));
    let has = |wanted: &str| names().any(|name| name.eq_ignore_ascii_case(wanted));
    let is_ods = has("content.xml") && has("mimetype");
    if is_ods || has("xl/workbook.xml") {
        // The spreadsheet library unpacks without a limit, so the stated sizes are verified first.
        (0..archive.names.len()).try_for_each(|index| archive.copy(index, &mut io::sink()))?;
        let tables = if is_ods {
            let content = archive.unpack(&archive.path_of("content.xml"))?;
            spreadsheet::read_ods(file, &content.unwrap_or_default(), choice, intake)
        } else {
            spreadsheet::read_xlsx(file, choice, intake)
        };
        return Ok(tables?.into_iter().map(Layer::plain).collect());
    }

    let is_data = |name: &&String| {
        let kind = extension(name.as_ref());
        let is_hidden = name.rsplit('/').next().unwrap_or(name).starts_with('.');
        let is_table = TABLES.contains(&kind.as_str()) && choice.wanted.kind != Kind::Polygons;
        // One archive may hold a KMZ, but that KMZ no further one.
        let is_too_deep = file.archive.is_some() && kind != "kml";
        !is_hidden && !is_too_deep && (is_table || LAYERS.contains(&kind.as_str()))
    };
    let members: Vec<&String> = archive.names.iter().filter(is_data).collect();
    if members.is_empty() {
        return Err(file.error(
            "it holds no layer or table that ovimap reads",
            "Unpack it, and give the file that you need. Archives inside archives are not opened.",
        ));
    }
    // The user's `layer` names members, unless there is only one and it goes by another name.
    let names = names_of(&members);
    let mut inner = choice;
    if members.len() > 1 || names == choice.layers {
        inner.layers = &[];
    }
    let read_member = |index: usize, intake: &mut Intake| {
        let path = archive.path_of(members[index]);
        let member = File {
            bytes: archive.unpack(&path)?.unwrap_or_default(),
            path,
            archive: Some(&archive),
        };
        read_file(&member, inner, intake)
    };
    if members.len() == 1 {
        return read_member(0, intake);
    }
    let suits = |index: usize| {
        let layers = read_member(index, &mut Intake::default());
        Ok(layers.is_ok_and(|layers| layers.iter().any(|layer| suits(layer, inner))))
    };
    let mut layers = Vec::new();
    for index in choice.among(&file.path, "layer", &names, suits)? {
        layers.extend(read_member(index, intake)?);
    }
    Ok(layers)
}

/// The members' names, without folder and extension where that still tells them apart.
fn names_of(members: &[&String]) -> Vec<String> {
    let stems = Vec::from_iter(members.iter().map(|name| Path::new(name).file_stem()));
    let name = |(member, own): (&&String, &Option<&OsStr>)| match stems
        .iter()
        .filter(|stem| *stem == own)
        .count()
    {
        1 => own.unwrap_or_default().to_string_lossy().into_owned(),
        _ => member.to_string(),
    };
    members.iter().zip(&stems).map(name).collect()
}

fn suits(layer: &Layer, choice: Choice) -> bool {
    let wanted = choice.wanted;
    wanted.fits(&layer.table)
        || (wanted.kind != Kind::TextTable
            && layer.shapes.iter().any(|shape| wanted.kind.suits(shape)))
}
