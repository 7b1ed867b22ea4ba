//! Shell completions and man pages, from the definitions of the commands.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::args::Cli;
use crate::error::{Error, Result};

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ovimap", &mut script);
    // `Console` prints no control character but the line break.
    String::from_utf8_lossy(&script).replace('\t', "    ")
}

pub fn write_man_pages(folder: &Path) -> Result<String> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .map_err(|cause| Error::write(folder, cause))?;
    let first = folder.join("ovimap.1");
    Ok(format!(
        "Wrote {}, and a page for each command.",
        first.display()
    ))
}
