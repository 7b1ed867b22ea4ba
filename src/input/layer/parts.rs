//! A large CSV or dBase file as a series of small ones, so that memory does not grow with it.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::choice::Choice;
use super::file::{self, File};
use super::formats::{of_file, read};
use super::{Files, Layer, Wanted, dbf};
use crate::error::{Locator, Place, Result};
use crate::input::{Intake, text};

const PART_BYTES: usize = 8 << 20;

/// As [`read`], giving `take` each file's index and each of its tables or parts in turn.
pub fn read_in_parts(
    files: &Files,
    wanted: Wanted,
    intake: &mut Intake,
    mut take: impl FnMut(usize, Layer, &mut Intake) -> Result<()>,
) -> Result<()> {
    let choice = Choice {
        wanted,
        layers: &files.layers,
        key: files.layer_key,
    };
    for (index, path) in files.paths.iter().enumerate() {
        let Some(header) = header(path, wanted) else {
            let one = Files {
                paths: vec![path.clone()],
                ..files.clone()
            };
            read(&one, wanted, intake)?
                .into_iter()
                .try_for_each(|layer| take(index, layer, intake))?;
            continue;
        };
        let unreadable = |cause: std::io::Error| {
            Place::file(path).error(
                format!("cannot be read: {cause}"),
                "Copy or export it again.",
            )
        };
        let (mut reader, mut before) = (BufReader::new(intake.stream(path)?), 0);
        reader
            .seek_relative(header.len() as i64)
            .map_err(unreadable)?;
        let is_dbf = file::extension(path) == "dbf";
        loop {
            let part = if is_dbf {
                dbf::next_part(&header, before, PART_BYTES, &mut reader)
            } else {
                next_lines(&header, &mut reader)
            };
            let (bytes, rows @ 1..) = part.map_err(unreadable)? else {
                break;
            };
            let (mut part, mut own) = (
                File {
                    path: path.clone(),
                    bytes,
                    archive: None,
                },
                Intake::default(),
            );
            let mut layers = of_file(&part, choice, &mut own);
            let mut shift = before as u32;
            if !is_dbf
                && (layers.is_err()
                    || own
                        .warnings
                        .iter()
                        .any(|new| !intake.warnings.contains(new)))
            {
                // Empty lines stand in for those before, so that a message names the right line.
                part.bytes.splice(
                    header.len()..header.len(),
                    std::iter::repeat_n(b'\n', before),
                );
                own = Intake::default();
                (layers, shift) = (of_file(&part, choice, &mut own), 0);
            }
            intake.absorb(own);
            for mut layer in layers? {
                for row in &mut layer.table.rows {
                    if let Locator::Feature(number) | Locator::Line(number) = &mut row.spot {
                        *number = number.saturating_add(shift);
                    }
                }
                take(index, layer, intake)?;
            }
            before += rows;
        }
    }
    Ok(())
}

/// What each part starts with. `None` for a file that is small, of another kind, or has titles above its header.
fn header(path: &Path, wanted: Wanted) -> Option<Vec<u8>> {
    path.metadata()
        .ok()
        .filter(|about| about.len() > 2 * PART_BYTES as u64)?;
    let mut start = Vec::new();
    std::fs::File::open(path)
        .ok()?
        .take(1 << 16)
        .read_to_end(&mut start)
        .ok()?;
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "dbf" => Some(dbf::header(&start)?.to_vec()),
        "csv" | "tsv" | "txt" if !start.contains(&0) => {
            let line = start
                .split_inclusive(|&byte| byte == b'\n')
                .next()
                .filter(|line| line.len() < start.len())?;
            let names = text::decode(line, None).0;
            (names
                .split([',', ';', '\t', '|'])
                .filter(|name| wanted.knows(name.trim()))
                .count()
                > 1)
            .then(|| line.to_vec())
        }
        _ => None,
    }
}

/// The next part, and how many lines of the file it has.
fn next_lines(header: &[u8], reader: &mut impl BufRead) -> std::io::Result<(Vec<u8>, usize)> {
    let mut bytes = header.to_vec();
    let (start, mut lines, mut is_quoted) = (bytes.len(), 0, false);
    // A cell in quotes may run over lines. One that never closes is for the reader of the part to refuse.
    while bytes.len() - start < PART_BYTES * (1 + usize::from(is_quoted)) {
        let read @ 1.. = reader.read_until(b'\n', &mut bytes)? else {
            break;
        };
        is_quoted ^= bytes[bytes.len() - read..]
            .iter()
            .filter(|&&byte| byte == b'"')
            .count()
            % 2
            == 1;
        lines += 1;
    }
    Ok((bytes, lines))
}
