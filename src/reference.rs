//! Tables of expected values from an independent implementation, as columns by name.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

type Columns = HashMap<String, Vec<f64>>;

/// A synthetic table, which the repository holds.
pub fn fixture(name: &str) -> Columns {
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/files/reference")
            .join(name),
    )
}

/// A table with real weather, which is not ours to distribute. `None` when the test must be skipped.
pub fn shared(name: &str) -> Option<Columns> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/reference")
        .join(name);
    if !path.exists() {
        let required = std::env::var("OVIMAP_SHARED").is_ok_and(|value| value == "required");
        assert!(!required, "{} is required", path.display());
        // Not eprintln!, which the test runner hides for a passing test.
        writeln!(std::io::stderr(), "SKIPPED: no ../shared/reference/{name}").unwrap();
        return None;
    }
    Some(read(&path))
}

/// What is no number becomes NaN.
fn read(path: &Path) -> Columns {
    let mut columns = Columns::new();
    for row in csv::Reader::from_path(path).unwrap().deserialize() {
        let row: HashMap<String, String> = row.unwrap();
        for (name, text) in row {
            columns
                .entry(name)
                .or_default()
                .push(text.parse().unwrap_or(f64::NAN));
        }
    }
    columns
}
