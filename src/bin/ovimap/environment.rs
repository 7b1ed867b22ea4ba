//! QGIS points GDAL's and PROJ's variables at the files of its own versions, which the ones inside a
//! bundled program may not be able to read.

use std::ffi::OsStr;

const GIS_PREFIXES: [&str; 7] = [
    "PROJ_", "GDAL_", "CPL_", "OGR_", "OSR_", "GTIFF_", "SQLITE_",
];

/// Must be called before any other thread has started.
pub fn forget_gis_variables() {
    let names = std::env::vars_os().map(|(name, _)| name);
    names
        .filter(|name| steers_gis(name))
        .for_each(|name| unset(&name));
}

fn steers_gis(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_uppercase();
    GIS_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) && !name.contains('=')
}

#[cfg(not(windows))]
fn unset(name: &OsStr) {
    // SAFETY: no other thread has started, so none reads the environment meanwhile.
    unsafe { std::env::remove_var(name) }
}

/// C code reads its runtime's copy of the environment, which `remove_var` would leave as it is.
#[cfg(windows)]
fn unset(name: &OsStr) {
    use std::os::windows::ffi::OsStrExt;

    unsafe extern "C" {
        fn _wputenv(assignment: *const u16) -> std::ffi::c_int;
    }
    let assignment: Vec<u16> = name.encode_wide().chain("=\0".encode_utf16()).collect();
    // SAFETY: the text ends in a zero, the runtime copies it, and no other thread has started.
    unsafe { _wputenv(assignment.as_ptr()) };
}
