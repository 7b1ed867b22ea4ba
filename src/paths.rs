//! Paths as people type them, on every system.

use std::io;
use std::path::{Component, Path, PathBuf};

/// Absolute and without links. On Windows it has no `\\?\`, which people do not type and not all
/// programs read.
#[allow(clippy::disallowed_methods, reason = "this is its replacement")]
pub fn real(path: &Path) -> io::Result<PathBuf> {
    let real = path.canonicalize()?;
    let plain = real.to_str().and_then(without_verbatim_prefix);
    Ok(plain.map_or(real, PathBuf::from))
}

fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        // A volume without a drive letter has no other name.
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.to_owned()),
    }
}

/// The same path with one kind of separator, and without `./` or `folder/../`.
pub fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        let ends_in_name = matches!(tidy.components().next_back(), Some(Component::Normal(_)));
        // Except on Windows, `link/..` is the folder above the link's target.
        let is_undone = || ends_in_name && (cfg!(windows) || !tidy.is_symlink());
        match part {
            Component::CurDir => {}
            Component::ParentDir if is_undone() => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    if tidy.as_os_str().is_empty() && !path.as_os_str().is_empty() {
        tidy.push(".");
    }
    tidy
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_and_network_shares_lose_the_verbatim_prefix() {
        for (path, plain) in [
            (r"\\?\C:\São João\a.csv", Some(r"C:\São João\a.csv")),
            (r"\\?\UNC\server\share\a", Some(r"\\server\share\a")),
            (r"\\?\Volume{1}\a", None),
            ("/home/a", None),
        ] {
            assert_eq!(without_verbatim_prefix(path).as_deref(), plain);
        }
    }

    #[test]
    fn steps_that_undo_each_other_are_dropped() {
        for (path, tidy) in [
            ("pipelines/../out", "out"),
            ("./a/./b/../../../c", "../c"),
            ("../../a", "../../a"),
            ("a/..", "."),
            ("", ""),
        ] {
            assert_eq!(tidied(path.as_ref()).as_os_str(), Path::new(tidy));
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_step_up_from_a_link_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink("elsewhere/deep", folder.path().join("link")).unwrap();
        let path = folder.path().join("link/../a.csv");
        assert_eq!(tidied(&path), path);
    }
}
