//! Files that another program holds open. Windows lets nobody replace or remove those.

use std::io;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

/// Virus scanners and search indexers open each new file for a moment, which this outlasts.
const PAUSES_MS: [u64; 5] = [20, 80, 200, 500, 1200];

/// Those of `names` in `root` that stay open for more than a moment.
pub fn among(root: &Path, mut names: Vec<String>) -> Vec<String> {
    names.retain(|name| is_in_use(&root.join(name)));
    for pause_ms in PAUSES_MS {
        if names.is_empty() {
            break;
        }
        sleep(Duration::from_millis(pause_ms));
        names.retain(|name| is_in_use(&root.join(name)));
    }
    names
}

/// As `fs::rename`, but waits for a program that has the file open for a moment.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    for pause_ms in PAUSES_MS {
        match std::fs::rename(from, to) {
            Err(_) if is_in_use(from) => sleep(Duration::from_millis(pause_ms)),
            done => return done,
        }
    }
    std::fs::rename(from, to)
}

/// Asks for the right that a rename needs, and changes nothing.
#[cfg(windows)]
fn is_in_use(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    const DELETE: u32 = 0x0001_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let opened = std::fs::File::options().access_mode(DELETE).open(path);
    opened.is_err_and(|cause| cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}

#[cfg(not(windows))]
fn is_in_use(_path: &Path) -> bool {
    false
}
