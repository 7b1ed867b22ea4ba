//! One `ovimap` command in a process of its own.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::progress::Progress;

/// The arguments of one command.
pub type Task = Vec<OsString>;

pub struct Ended {
    /// `None` when it was killed.
    pub status: Option<i32>,
    pub stderr: String,
    /// Slurm's word for why it stopped the task, such as `TIMEOUT`.
    pub stopped_as: Option<String>,
}

pub fn program() -> Result<PathBuf> {
    std::env::current_exe()
        .map_err(|cause| Error::System(format!("cannot find ovimap's own program: {cause}")))
}

/// So many `abreast`, each in a process of its own, so that one which crashes takes no other with it.
pub fn run_here(tasks: &[Task], abreast: usize, progress: &dyn Progress) -> Result<Vec<Ended>> {
    let program = program()?;
    let run = |task: &Task| {
        let output = Command::new(&program)
            .args(task)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .output();
        progress.step();
        output.map_or_else(
            |cause| Ended {
                status: Some(1),
                stderr: format!("error: cannot start ovimap: {cause}"),
                stopped_as: None,
            },
            |output| Ended {
                status: output.status.code(),
                stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
                stopped_as: None,
            },
        )
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(abreast).build();
    let pool = pool.map_err(|cause| Error::System(format!("cannot start threads: {cause}")))?;
    Ok(pool.install(|| tasks.par_iter().with_max_len(1).map(run).collect()))
}

impl Ended {
    /// On one line; `None` if it succeeded.
    pub fn failure(&self) -> Option<String> {
        let from_error = self
            .stderr
            .lines()
            .skip_while(|line| !line.starts_with("error: "));
        let message: Vec<&str> = from_error
            .map(|line| line.trim_start_matches("error: ").trim())
            .collect();
        match self.status {
            Some(0) => None,
            _ if !message.is_empty() => Some(message.join(" – ")),
            _ => Some(format!(
                "it was stopped, {}, after: {}",
                (self.stopped_as.as_ref())
                    .map_or("perhaps for its time or memory".into(), |state| format!(
                        "with Slurm's state {state}"
                    )),
                self.stderr.lines().last().unwrap_or("nothing")
            )),
        }
    }
}
