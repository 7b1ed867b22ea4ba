//! Expands `*` and `?` in arguments, which the shells of Windows leave to each program.

use std::ffi::OsString;
use std::path::Path;

use glob::{MatchOptions, Pattern};

/// The files that `argument` matches, in order; or itself, if it is no pattern or matches none.
/// No file on Windows has either character in its name, so no name is taken for a pattern.
pub fn expand(argument: OsString) -> Vec<OsString> {
    let pattern = argument.to_str().filter(|text| is_pattern(text));
    let found = pattern.and_then(matches).filter(|found| !found.is_empty());
    found.unwrap_or_else(|| vec![argument])
}

fn is_pattern(argument: &str) -> bool {
    argument.contains(['*', '?']) && !argument.starts_with('-')
}

fn matches(pattern: &str) -> Option<Vec<OsString>> {
    // Brackets are part of a name, as in `eggs [2024]`, and `**` is no more than `*`.
    let mut escaped = String::new();
    for letter in pattern.chars() {
        match letter {
            '*' if escaped.ends_with('*') => {}
            '*' | '?' => escaped.push(letter),
            _ => escaped += &Pattern::escape(&letter.to_string()),
        }
    }
    let options = MatchOptions {
        case_sensitive: false,
        ..MatchOptions::new()
    };
    let found = glob::glob_with(&escaped, options).ok()?.flatten();
    Some(
        found
            .filter(|path| !is_hidden(path))
            .map(Into::into)
            .collect(),
    )
}

/// Excel keeps a hidden `~$eggs.xlsx` beside a workbook that is open.
fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(b"~$") || name.starts_with(b".")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_give_the_visible_files_and_all_else_stays() {
        let home = tempfile::tempdir().unwrap();
        let folder = home.path().join("eggs [2024]");
        std::fs::create_dir(&folder).unwrap();
        for name in ["b.XLSX", "a.xlsx", "~$a.xlsx", ".~lock.a.xlsx", "a.csv"] {
            std::fs::write(folder.join(name), "").unwrap();
        }
        let path = |name| OsString::from(folder.join(name));
        for pattern in ["*.xlsx", "**.xlsx", "?.xlsx"] {
            assert_eq!(expand(path(pattern)), [path("a.xlsx"), path("b.XLSX")]);
        }
        for other in [path("*.toml"), path("a.csv"), "traps.missing=*".into()] {
            assert_eq!(expand(other.clone()), [other]);
        }
    }
}
