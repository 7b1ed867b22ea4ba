//! Expected values from an independent implementation, kept outside the repository.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

/// The columns of `../shared/reference/NAME`, with NaN for what is no number, or `None` when the
/// test must be skipped.
pub fn columns(name: &str) -> Option<HashMap<String, Vec<f64>>> {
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
    let mut columns: HashMap<String, Vec<f64>> = HashMap::new();
    for row in csv::Reader::from_path(path).unwrap().deserialize() {
        let row: HashMap<String, String> = row.unwrap();
        for (name, text) in row {
            columns
                .entry(name)
                .or_default()
                .push(text.parse().unwrap_or(f64::NAN));
        }
    }
    Some(columns)
}
