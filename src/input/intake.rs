//! Reads files, and remembers what was read and what deserves a warning.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, WINDOWS_1252};
use sha2::{Digest, Sha256};

use crate::error::{Place, Result};

pub struct InputFile {
    pub path: PathBuf,
    pub bytes: usize,
    pub sha256: String,
}

#[derive(Default)]
pub struct Intake {
    pub files: Vec<InputFile>,
    /// For each table, the columns that were taken and for what.
    pub columns: Vec<(PathBuf, String)>,
    pub warnings: Vec<String>,
}

impl Intake {
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub fn warn_of(&mut self, path: &Path, warning: impl std::fmt::Display) {
        self.warn(format!("{}: {warning}", path.display()));
    }

    pub fn bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = std::fs::read(path).map_err(|cause| {
            let (problem, mend) = match cause.kind() {
                ErrorKind::NotFound => (
                    "there is no such file".to_owned(),
                    "Check the path. In a pipeline file, paths are relative to that file.",
                ),
                _ => (
                    format!("cannot be read: {cause}"),
                    "Give the path of a file that you may open.",
                ),
            };
            Place::file(path).error(problem, mend)
        })?;
        self.files.push(InputFile {
            path: path.to_owned(),
            bytes: bytes.len(),
            sha256: Self::hash(&bytes),
        });
        Ok(bytes)
    }

    /// The file as text, with every line ending in `\n`.
    pub fn text(&mut self, path: &Path) -> Result<String> {
        let text = decode(&self.bytes(path)?, WINDOWS_1252);
        if text.contains('\0') {
            return Err(Place::file(path).error(
                "this is not a text file",
                "Save it as UTF-8 text; a spreadsheet as CSV.",
            ));
        }
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    }

    pub fn hash(bytes: &[u8]) -> String {
        Sha256::digest(bytes)
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }
}

/// By the byte-order mark, else as UTF-8 if it is that, else in the `legacy` code page.
pub fn decode(bytes: &[u8], legacy: &'static Encoding) -> String {
    match (Encoding::for_bom(bytes), std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.to_owned(),
        _ => legacy.decode(bytes).0.into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_word_is_read_from_each_encoding() {
        let forms: [&[u8]; 4] = [
            "São".as_bytes(),
            b"\xef\xbb\xbfS\xc3\xa3o",
            b"S\xe3o",
            b"\xff\xfeS\0\xe3\0o\0",
        ];
        for bytes in forms {
            assert_eq!(decode(bytes, WINDOWS_1252), "São");
        }
    }
}
