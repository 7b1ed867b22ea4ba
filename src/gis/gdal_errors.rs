//! Catches the failures that GDAL only logs.
//!
//! Before 3.7, closing a file reports success on a full disk, and in every version a read error
//! just ends the list of features.

use std::cell::RefCell;
use std::sync::Once;

use gdal::errors::CplErrType;

thread_local! {
    static FAILURE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Keeps GDAL off the network and its messages off standard error, and remembers each thread's first
/// failure.
#[allow(unsafe_code, reason = "the gdal crate wraps neither switch")]
pub fn capture() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // SAFETY: each only sets a flag. The first stops PROJ from fetching datum grids, whatever the
        // environment says; the second has curves read as lines.
        unsafe {
            gdal_sys::OSRSetPROJEnableNetwork(0);
            gdal_sys::OGRSetNonLinearGeometriesEnabledFlag(0);
        }
        gdal::config::set_error_handler(|kind, _, message| {
            if matches!(kind, CplErrType::Failure | CplErrType::Fatal) {
                FAILURE.with_borrow_mut(|first| {
                    first.get_or_insert_with(|| message.to_owned());
                });
            }
        });
    });
}

/// Runs `work`, which must stay on this thread, and fails if GDAL logged a failure meanwhile.
pub fn checked<T>(work: impl FnOnce() -> gdal::errors::Result<T>) -> Result<T, String> {
    capture();
    FAILURE.take();
    let result = work();
    match FAILURE.take() {
        Some(message) => Err(message),
        None => result.map_err(|cause| cause.to_string()),
    }
}
