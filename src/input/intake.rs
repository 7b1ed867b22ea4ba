//! Reads files, and remembers what was read and what deserves a warning.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use sha2::{Digest, Sha256};

use super::text;
use crate::error::{Error, Locator, Place, Result};
use crate::limits::{self, Limit};
use crate::words::{Message, ToMessage, phrase};

pub struct InputFile {
    pub path: PathBuf,
    pub bytes: usize,
    pub sha256: String,
}

#[derive(Default)]
pub struct Intake {
    pub files: Vec<InputFile>,
    /// Files beside the inputs that would have been read, had they been there.
    pub absent: Vec<PathBuf>,
    /// For each table, the columns that were taken and for what.
    pub columns: Vec<(PathBuf, String)>,
    pub warnings: Vec<Message>,
}

impl Intake {
    /// Plain text stays English, so it is only for a command whose page is never translated.
    pub fn warn(&mut self, warning: impl ToMessage) {
        let warning = warning.to_message();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Takes over what another has read.
    pub fn absorb(&mut self, other: Self) {
        self.files.extend(other.files);
        self.absent.extend(other.absent);
        self.columns.extend(other.columns);
        other
            .warnings
            .into_iter()
            .for_each(|warning| self.warn(warning));
    }

    pub fn paths(&self) -> Vec<&Path> {
        self.files.iter().map(|file| file.path.as_path()).collect()
    }

    pub fn warn_at(&mut self, place: &Place, warning: Message) {
        self.warn(phrase!("at", place, warning));
    }

    pub fn warn_of(&mut self, path: &Path, warning: Message) {
        self.warn_at(&Place::file(path), warning);
    }

    /// Warns that `what` holds for `items` and lists the first `most`, unless there are none.
    pub fn warn_listing(
        &mut self,
        at: &Place,
        what: Message,
        items: &[impl ToMessage],
        most: usize,
    ) {
        if !items.is_empty() {
            let items = Message::some_of(items, most);
            self.warn_at(at, phrase!("listing", what, items));
        }
    }

    pub fn bytes(&mut self, path: &Path, limit: &Limit) -> Result<Vec<u8>> {
        let unreadable = |cause| unreadable(path, cause);
        let file = File::open(path).map_err(unreadable)?;
        let about = file.metadata().map_err(unreadable)?;
        limit.check(about.len(), || Place::file(path))?;
        // A pipe or a device states no size, and may have no end.
        let limit = if about.is_file() || limit.most < limits::TREE_BYTES.most {
            limit
        } else {
            &limits::PIPE_BYTES
        };
        let mut bytes = Vec::with_capacity(about.len() as usize);
        let mut limited = file.take(limit.most + 1);
        limited.read_to_end(&mut bytes).map_err(unreadable)?;
        limit.check(bytes.len(), || Place::file(path))?;
        self.files.push(InputFile {
            path: path.to_owned(),
            bytes: bytes.len(),
            sha256: Self::hash(&bytes),
        });
        Ok(bytes)
    }

    /// A file that may be too large to hold in memory.
    pub fn stream(&mut self, path: &Path) -> Result<File> {
        let mut open = || {
            if !path.metadata()?.is_file() {
                return Err(std::io::Error::other("it is no plain file"));
            }
            let (mut file, mut hasher, mut block, mut bytes) =
                (File::open(path)?, Sha256::new(), vec![0; 1 << 16], 0);
            while let read @ 1.. = file.read(&mut block)? {
                hasher.update(&block[..read]);
                bytes += read;
            }
            self.files.push(InputFile {
                path: path.to_owned(),
                bytes,
                sha256: in_hex(&hasher.finalize()),
            });
            file.rewind().map(|()| file)
        };
        open().map_err(|cause| unreadable(path, cause))
    }

    /// A file of settings.
    pub fn settings(&mut self, path: &Path) -> Result<String> {
        let bytes = self.bytes(path, &limits::PIPELINE_BYTES)?;
        self.text(path, &bytes, None)
    }

    /// The `bytes` of `path` as text, with every line ending in `\n`.
    pub fn text(
        &mut self,
        path: &Path,
        bytes: &[u8],
        declared: Option<&'static Encoding>,
    ) -> Result<String> {
        let not_text = || {
            let problem = "this is not a text file, nor any other kind that ovimap reads";
            let mend =
                "Save it as CSV, or as a GeoPackage. Text in UTF-16 needs its byte-order mark.";
            Place::file(path).error(problem, mend)
        };
        // A binary file is known by its start, which saves decoding all of a large one.
        let start = &bytes[..bytes.len().min(4096)];
        if start.windows(4).any(|four| four == [0; 4]) && !start.contains(&b'\n') {
            return Err(not_text());
        }
        let (mut text, warning) = text::decode(bytes, declared);
        if let Some(warning) = warning.filter(|_| !text.contains('\0')) {
            self.warn_of(path, warning);
        }
        // DOS programs end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        match text.find('\0').map(|at| text[..at].matches('\n').count()) {
            None => Ok(text),
            Some(0) => Err(not_text()),
            Some(before) => Err(Place::within(path, Locator::line_after(before)).error(
                "there is a NUL character, so the file is damaged or is not text",
                "Open it in a spreadsheet, check that line, and save it as CSV.",
            )),
        }
    }

    pub fn hash(bytes: &[u8]) -> String {
        in_hex(&Sha256::digest(bytes))
    }
}

fn in_hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unreadable(path: &Path, cause: std::io::Error) -> Error {
    let (place, absent) = (Place::file(path), "there is no such file");
    if path.to_string_lossy().contains(char::is_control) {
        place.error(
            absent,
            "Between double quotes \\ starts a code, such as \\t. Write the path with / instead.",
        )
    } else if cause.kind() == ErrorKind::NotFound {
        place.error(
            absent,
            "Check the path. In a pipeline file, paths are relative to that file.",
        )
    } else {
        let mend = "Give the path of a file that you may open.";
        place.error(format!("cannot be read: {cause}"), mend)
    }
}
