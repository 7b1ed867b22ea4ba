//! Adds files to the lists in a pipeline file, and leaves the rest of its text as it is.

use std::path::{Path, PathBuf};

use toml_edit::{Array, DocumentMut};

use super::Keys;
use super::draft::seen_from;
use crate::error::{Place, Result};
use crate::paths;

/// The `text` of the file at `pipeline`, with further files of counts, of weather and of cases. `None`
/// if it names them all already.
pub fn with_files(pipeline: &Path, text: &str, added: [&[PathBuf]; 3]) -> Result<Option<String>> {
    let mut keys = Keys::parse(pipeline, text, &[])?;
    let uneditable = |cause: &str| {
        Place::file(pipeline).error(
            format!("this file cannot be added to: {cause}"),
            "Add the paths by hand.",
        )
    };
    let mut document = text
        .parse::<DocumentMut>()
        .map_err(|cause| uneditable(cause.message()))?;
    let mut is_changed = false;
    let of_counts = if keys.paths("traps.counts")?.is_empty() {
        "path"
    } else {
        "counts"
    };
    for ((section, name), files) in [("traps", of_counts), ("weather", "path"), ("cases", "path")]
        .into_iter()
        .zip(added)
    {
        let key = format!("{section}.{name}");
        let (mut listed, mut texts) = (keys.paths(&key)?, keys.texts(&key, "a path")?);
        for file in files {
            let real = paths::real(file).ok();
            if real.is_some() && listed.iter().any(|own| paths::real(own).ok() == real) {
                continue;
            }
            listed.push(file.clone());
            texts.extend(seen_from(pipeline, file)?.as_str().map(str::to_owned));
            let table = document
                .entry(section)
                .or_insert_with(toml_edit::table)
                .as_table_like_mut();
            let item = table
                .ok_or_else(|| uneditable(&format!("{section} is no table")))?
                .entry(name)
                .or_insert(toml_edit::value(""));
            let mut list = toml_edit::Value::from(Array::from_iter(&texts));
            // A comment on the same line belongs to the value.
            *list.decor_mut() = item
                .as_value()
                .map(|own| own.decor().clone())
                .unwrap_or_default();
            (*item, is_changed) = (list.into(), true);
        }
    }
    Ok(is_changed.then(|| document.to_string()))
}
