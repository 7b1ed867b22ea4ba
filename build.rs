//! Hashes the source, the lock file and the compiler's version, so that stored results are reused only
//! by the code that made them. The running executable cannot serve for that: it is another program's
//! when ovimap is used as a library.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

fn add(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    path.hash(hasher);
    if !path.is_dir() {
        return fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    // An editor's lock file may be a link to nothing.
    paths.retain(|path| path.exists());
    paths.sort();
    paths.iter().try_for_each(|path| add(path, hasher))
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    env::var_os("TARGET").hash(&mut hasher);
    let mut compiler = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    compiler.arg("-V").output()?.stdout.hash(&mut hasher);
    for name in ["src", "Cargo.toml", "Cargo.lock"] {
        if Path::new(name).exists() {
            println!("cargo::rerun-if-changed={name}");
            add(name.as_ref(), &mut hasher)?;
        }
    }
    println!(
        "cargo::rustc-env=OVIMAP_SOURCE_HASH={:016x}",
        hasher.finish()
    );
    Ok(())
}
