//! What can go wrong, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::words::{Message, ToMessage, phrase};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or setting that the user can mend.
    #[error("{place}: {problem}\n  {mend}")]
    Input {
        place: Place,
        problem: Message,
        mend: String,
        /// Whether `mend` asks for a key to be set. Commands without a settings file then say how.
        names_key: bool,
        /// Whether the input is sound but too large.
        is_over_limit: bool,
    },
    #[error(
        "cannot write {}: {cause}\n  Check the folder's permissions and free space, and close \
         programs that hold the file open.",
        path.display()
    )]
    Write { path: PathBuf, cause: String },
    #[error(
        "another run is writing to {}\n  Wait for it to end, or choose another folder with --out.",
        .0.display()
    )]
    Busy(PathBuf),
    #[error(
        "another program has these results open, so they cannot be replaced: {files}\n  Remove them from QGIS, \
         or close them in Excel, and run again. {}",
        if *is_finished { "The new maps are kept for that run." } else { "Nothing was changed." }
    )]
    InUse { files: String, is_finished: bool },
    #[error("the disk of {} has {free_mb} MB free, and the results need about {needed_mb} MB more\n  Free some space, choose another folder with --out, or make grid.cell larger.", path.display())]
    NoRoom {
        path: PathBuf,
        free_mb: u64,
        needed_mb: u64,
    },
    /// GDAL or the operating system failed at something that no input explains.
    #[error("{0}")]
    System(String),
}

impl Error {
    pub fn write(path: &Path, cause: impl fmt::Display) -> Self {
        Self::Write {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    /// Marks bad input as mended by setting a key.
    pub fn naming_key(mut self) -> Self {
        if let Self::Input { names_key, .. } = &mut self {
            *names_key = true;
        }
        self
    }

    /// Bad input with other advice, from a caller that knows a better cure.
    pub fn mended_by(mut self, advice: &str) -> Self {
        if let Self::Input { mend, .. } = &mut self {
            *mend = advice.to_owned();
        }
        self
    }

    /// For a cell of a table.
    pub fn on_one_line(&self) -> String {
        match self {
            Self::Input {
                place,
                problem,
                mend,
                ..
            } => format!("{place}: {problem} – {mend}"),
            other => other.to_string(),
        }
    }

    pub fn is_over_limit(&self) -> bool {
        matches!(self, Self::Input { is_over_limit, .. } if *is_over_limit)
    }

    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input { .. })
    }
}

/// A position inside a file, counted from 1.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize, serde::Serialize,
)]
pub enum Locator {
    Line(u32),
    /// In a spreadsheet.
    Row(u32),
    Feature(u32),
    /// In a JSON list.
    Record(u32),
}

impl Locator {
    /// The line that follows so many line ends.
    pub fn line_after(line_ends: usize) -> Self {
        Self::Line(u32::try_from(line_ends + 1).unwrap_or(u32::MAX))
    }
}

impl fmt::Display for Locator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Record(number) => write!(f, "record {number}"),
            Self::Feature(number) => write!(f, "feature {number}"),
        }
    }
}

impl ToMessage for Locator {
    fn to_message(&self) -> Message {
        match self {
            Self::Line(number) => phrase!("line", number),
            Self::Row(number) => phrase!("row", number),
            Self::Record(number) => phrase!("record", number),
            Self::Feature(number) => phrase!("feature", number),
        }
    }
}

/// Where something was read.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    File(PathBuf),
    Within(PathBuf, Locator),
    Argument(String),
    Among(Vec<PathBuf>),
}

impl Place {
    pub fn file(path: &Path) -> Self {
        Self::File(path.to_owned())
    }

    /// For a fault that is in none of the files alone.
    pub fn among(paths: &[PathBuf]) -> Self {
        Self::Among(paths.to_vec())
    }

    pub fn within(path: &Path, spot: Locator) -> Self {
        Self::Within(path.to_owned(), spot)
    }

    /// An error here: what was found, and what to do about it.
    pub fn error(self, problem: impl ToMessage, mend: impl Into<String>) -> Error {
        Error::Input {
            place: self,
            problem: problem.to_message(),
            mend: mend.into(),
            names_key: false,
            is_over_limit: false,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => write!(f, "{}", path.display()),
            Self::Within(path, spot) => write!(f, "{}, {spot}", path.display()),
            Self::Argument(argument) => f.write_str(argument),
            Self::Among(_) => self.to_message().fmt(f),
        }
    }
}

impl ToMessage for Place {
    fn to_message(&self) -> Message {
        match self {
            Self::File(path) => path.to_message(),
            Self::Within(path, spot) => phrase!("within", path = path.as_path(), spot),
            Self::Argument(argument) => argument.to_message(),
            Self::Among(paths) => Message::some_of(paths.iter().map(PathBuf::as_path), 3),
        }
    }
}

/// The first few of `items`, and how many more there are.
pub fn some_of<T: fmt::Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|i| i.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// "1 trap", "2 traps".
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
