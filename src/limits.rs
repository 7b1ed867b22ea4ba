//! The most that ovimap takes. Each limit is far above a city of ten million, and is checked before
//! the memory is taken.

use crate::error::{Error, Place, Result};
use crate::words::ToMessage;

#[derive(Debug)]
pub struct Limit {
    pub most: u64,
    what: &'static str,
    mend: &'static str,
}

const fn limit(most: u64, what: &'static str, mend: &'static str) -> Limit {
    Limit { most, what, mend }
}

const SPLIT: &str = "Check that it is the right file. If it is, split it and list the parts.";
const CLEAR: &str = "Delete any stray cells far from the table, or save the table alone as CSV.";

pub const FILE_BYTES: Limit = limit(1_000_000_000, "bytes in a file", SPLIT);
/// Lower than other files, since a parsed tree takes many times the size of its text.
pub const TREE_BYTES: Limit = limit(
    300_000_000,
    "bytes of JSON or XML",
    "Save the layer as a GeoPackage.",
);
pub const PIPE_BYTES: Limit = limit(
    200_000_000,
    "bytes from a pipe or device",
    "Save the data as a file.",
);
pub const PIPELINE_BYTES: Limit = limit(
    10_000_000,
    "bytes in a file of settings",
    "Check that it is the right file.",
);
pub const LOGO_BYTES: Limit = limit(2_000_000, "bytes in a logo", "Save it at a smaller size.");
pub const UNPACKED_BYTES: Limit = limit(1_000_000_000, "bytes once unpacked", SPLIT);
pub const PACKED_FILES: Limit = limit(
    10_000,
    "files in an archive",
    "Unpack it, and give the file that you need.",
);
pub const NESTING: Limit = limit(127, "levels of nesting", "Export the layer again.");
pub const PARTS: Limit = limit(2_000, "tables, one below the other, in a file", SPLIT);
pub const XML_TAGS: Limit = limit(
    5_000_000,
    "tags in an XML file",
    "Save the layer as a GeoPackage.",
);
pub const ROWS: Limit = limit(30_000_000, "rows in a table", SPLIT);
pub const COLUMNS: Limit = limit(
    16_384,
    "columns",
    "Check that it is a table, with a line for each row.",
);
pub const TABLE_CELLS: Limit = limit(200_000_000, "cells in a table", SPLIT);
pub const SHEET_CELLS: Limit = limit(30_000_000, "cells in a sheet, empty ones included", CLEAR);
pub const READINGS: Limit = limit(
    30_000_000,
    "readings",
    "Run each town, or each decade, on its own.",
);
pub const CASE_ROWS: Limit = limit(
    30_000_000,
    "rows of cases",
    "Give a table of counts by place and week.",
);
pub const TRAPS: Limit = limit(
    200_000,
    "traps",
    "Check that traps.columns.id names traps and not rows, or run each town on its own.",
);
pub const PLACES: Limit = limit(
    2_000,
    "places of one trap",
    "Name the column of the traps' own ids in traps.columns.id.",
);
pub const HEXAGONS: Limit = limit(
    500_000,
    "hexagons",
    "Make grid.reach shorter, give tracts, or run each town on its own.",
);
pub const ACTIONS: Limit = limit(
    1_000_000,
    "actions",
    "Keep only the rows of the period and the town in question.",
);
pub const WEEKS: Limit = limit(
    2_610,
    "weeks in the period",
    "Correct the date, or set period.start and period.end.",
);

const SMALLER: &str = "Take a part of the city, with stratum.path and stratum.only.";
pub const CANDIDATES: Limit = limit(1_000_000, "candidates", "Give fewer.");
pub const PREMISES: Limit = limit(1_000_000, "premises", SMALLER);
pub const CONTAINERS: Limit = limit(500_000, "containers", SMALLER);
pub const PEOPLE: Limit = limit(5_000_000, "people", SMALLER);
pub const OUTLINED_CELLS: Limit = limit(25_000_000, "cells in a map that is the stratum", SMALLER);
pub const OUTLINE_STRIPS: Limit = limit(
    200_000,
    "strips of cells in a map that is the stratum",
    SMALLER,
);

impl Limit {
    pub fn check(&self, found: impl TryInto<u64>, place: impl FnOnce() -> Place) -> Result<()> {
        let Self { most, what, mend } = self;
        match found.try_into() {
            Ok(found) if found <= *most => Ok(()),
            _ => Err(Error::Input {
                place: place(),
                problem: format!("there are over {most} {what}, which is ovimap's limit")
                    .to_message(),
                mend: (*mend).into(),
                names_key: false,
                is_over_limit: true,
            }),
        }
    }
}
