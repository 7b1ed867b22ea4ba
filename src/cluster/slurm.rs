//! Tasks as Slurm job arrays. Slurm schedules; this only submits, waits and reads what they left.

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::process::{Ended, Task, program};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// Slurm's own default, for when `scontrol` does not tell.
const USUAL_ARRAY_SIZE: usize = 1001;
/// Between two questions to `squeue`. Pauses grow to this, to spare the controller.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How long `squeue` may keep failing before we give up. A busy controller may not answer for a while.
const PATIENCE: Duration = Duration::from_secs(600);
/// The time allowed for a file written on a node to show on a shared disk.
const SETTLING: Duration = Duration::from_secs(5);

/// An array's task runs the script with its own number. No path stands in it, so none needs quoting
/// for `sbatch`.
const ARRAY_SCRIPT: &str = "#!/bin/sh\nexec sh \"./$(($1 + SLURM_ARRAY_TASK_ID)).sh\"\n";

pub struct Slurm {
    /// For scripts and logs, on a disk that the nodes share.
    folder: PathBuf,
    /// Passed on to `sbatch`.
    options: Vec<String>,
    _lock: File,
}

impl Slurm {
    /// Waits for any jobs that an interrupted call left in `folder`, which would clash with new ones.
    pub fn open(folder: &Path, options: Vec<String>, progress: &dyn Progress) -> Result<Self> {
        let failed = |cause| Error::write(folder, cause);
        let folder = std::path::absolute(folder).map_err(failed)?;
        fs::create_dir_all(&folder).map_err(failed)?;
        let lock = File::create(folder.join("lock")).map_err(failed)?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy(folder));
        }
        let slurm = Self {
            folder,
            options,
            _lock: lock,
        };
        let earlier = fs::read_to_string(slurm.folder.join("jobs")).unwrap_or_default();
        let jobs: Vec<String> = earlier
            .lines()
            .filter(|job| job.parse::<u64>().is_ok())
            .map(str::to_owned)
            .collect();
        if !jobs.is_empty() {
            progress.message(
                "slurm",
                &format!("waiting for job {} of an earlier call", jobs.join(", ")),
            );
            slurm.wait(&jobs, &mut || ())?;
        }
        Ok(slurm)
    }

    /// Each task starts in the present working directory, with as many threads as Slurm gives it.
    pub fn run(&self, tasks: &[Task], progress: &dyn Progress) -> Result<Vec<Ended>> {
        let logs = self.folder.join("tasks");
        self.write_scripts(&logs, tasks)
            .map_err(|cause| Error::write(&logs, cause))?;
        let (size, mut jobs) = (array_size(), Vec::new());
        for first in (0..tasks.len()).step_by(size) {
            jobs.push(self.submit(&logs, first, size.min(tasks.len() - first))?);
            let list = self.folder.join("jobs");
            fs::write(&list, jobs.join("\n")).map_err(|cause| Error::write(&list, cause))?;
        }
        progress.message(
            "slurm",
            &format!(
                "submitted job {0}; `scancel {0}` stops it. Logs are in {1}",
                jobs.join(" "),
                logs.display()
            ),
        );

        let read = |task: usize, kind: &str| {
            String::from_utf8_lossy(
                &fs::read(logs.join(format!("{task}.{kind}"))).unwrap_or_default(),
            )
            .into_owned()
        };
        let status = |task: usize| read(task, "status").trim().parse::<i32>().ok();
        let mut running: Vec<usize> = (0..tasks.len()).collect();
        let mut count = || {
            running.retain(|&task| status(task).inspect(|_| progress.step()).is_none());
            running.len()
        };
        self.wait(&jobs, &mut || _ = count())?;
        let settled = Instant::now() + SETTLING;
        while count() > 0 && Instant::now() < settled {
            sleep(Duration::from_millis(500));
        }
        let ended = |task: usize| Ended {
            // A shell reports a signal as 128 and its number.
            status: status(task).filter(|&status| status < 128),
            stderr: read(task, "err"),
        };
        Ok((0..tasks.len()).map(ended).collect())
    }

    fn write_scripts(&self, logs: &Path, tasks: &[Task]) -> std::io::Result<()> {
        if logs.exists() {
            fs::remove_dir_all(logs)?;
        }
        fs::create_dir(logs)?;
        fs::write(logs.join("array.sh"), ARRAY_SCRIPT)?;
        let (here, program) = (
            std::env::current_dir()?,
            program().map_err(std::io::Error::other)?,
        );
        for (number, task) in tasks.iter().enumerate() {
            let mut script = b"(cd ".to_vec();
            script.extend(quoted(here.as_os_str()));
            script.extend(b" && exec");
            for word in std::iter::once(program.as_os_str()).chain(task.iter().map(AsRef::as_ref)) {
                script.push(b' ');
                script.extend(quoted(word));
            }
            let end = format!(
                " --threads \"${{SLURM_CPUS_PER_TASK:-1}}\") >{number}.out 2>{number}.err\nstatus=$?\necho $status >{number}.status\nexit $status\n"
            );
            script.extend(end.bytes());
            fs::write(logs.join(format!("{number}.sh")), script)?;
        }
        Ok(())
    }

    fn submit(&self, logs: &Path, first: usize, count: usize) -> Result<String> {
        // Slurm expands `%` and drops `\` anywhere in a log's path.
        let is_plain = !logs.to_string_lossy().contains(['%', '\\']);
        let mut sbatch = Command::new("sbatch");
        sbatch
            .current_dir(logs)
            .args(["--parsable", "--job-name=ovimap"]);
        sbatch.arg(if is_plain {
            "--output=slurm-%A_%a.log"
        } else {
            "--output=/dev/null"
        });
        sbatch.args(&self.options).arg("--chdir").arg(logs);
        let output = output_of(
            sbatch
                .arg(format!("--array=0-{}", count - 1))
                .arg("array.sh")
                .arg(first.to_string()),
        )?;
        let said = String::from_utf8_lossy(&output.stdout);
        // After `;` comes the cluster's name.
        let job = said
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .filter(|job| job.parse::<u64>().is_ok());
        job.map(str::to_owned).ok_or_else(|| {
            Error::System(format!(
                "sbatch refused the job: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            ))
        })
    }

    fn wait(&self, jobs: &[String], meanwhile: &mut dyn FnMut()) -> Result<()> {
        let (mut pause, mut answered) = (Duration::from_millis(500), Instant::now());
        for job in jobs {
            loop {
                let output = output_of(Command::new("squeue").args([
                    "--noheader",
                    "--all",
                    "--format=%i",
                    "--jobs",
                    job,
                ]))?;
                let complaint = String::from_utf8_lossy(&output.stderr);
                // Slurm forgets a job soon after it ends.
                if (output.status.success() && output.stdout.is_empty())
                    || complaint.contains("Invalid job id")
                {
                    break;
                } else if output.status.success() {
                    answered = Instant::now();
                } else if answered.elapsed() > PATIENCE {
                    return Err(Error::System(format!(
                        "squeue does not answer: {}\n  The jobs go on. Call again to gather them.",
                        complaint.trim()
                    )));
                }
                meanwhile();
                sleep(pause);
                pause = pause.mul_f64(1.15).min(LONGEST_PAUSE);
            }
        }
        // If the list of jobs cannot be removed, the next call only asks `squeue` about them again.
        let _ = fs::remove_file(self.folder.join("jobs"));
        Ok(())
    }
}

fn array_size() -> usize {
    let output = output_of(Command::new("scontrol").args(["show", "config"]));
    let config = output
        .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
        .unwrap_or_default();
    let stated = |line: &str| {
        line.strip_prefix("MaxArraySize")?
            .split_once('=')?
            .1
            .trim()
            .parse()
            .ok()
    };
    config
        .lines()
        .find_map(stated)
        .unwrap_or(USUAL_ARRAY_SIZE)
        .max(1)
}

fn output_of(command: &mut Command) -> Result<Output> {
    // The user's SQUEUE_ variables filter its output, and could hide a job that is still running.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
    {
        command.env_remove(name);
    }
    command.stdin(Stdio::null()).output().map_err(|cause| {
        let name = command.get_program().display();
        Error::System(match cause.kind() {
            ErrorKind::NotFound => format!("Slurm's {name} is not on the PATH\n  Run this on the cluster's login node, or without --slurm."),
            _ => format!("cannot run {name}: {cause}"),
        })
    })
}

/// As one word of a shell script, whatever its bytes.
fn quoted(word: &OsStr) -> Vec<u8> {
    let parts: Vec<&[u8]> = word
        .as_encoded_bytes()
        .split(|&byte| byte == b'\'')
        .collect();
    [&b"'"[..], &parts.join(&br"'\''"[..]), b"'"].concat()
}
