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

/// Keeps GDAL's messages off standard error, and remembers each thread's first failure.
pub fn capture() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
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
