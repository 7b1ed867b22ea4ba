//! What a cluster of one node cannot show, with scripts that answer in place of Slurm's commands.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Desk, Ran, assert_says};

/// Runs the array's one task in the background. `END` is what follows it on the node.
const SBATCH: &str = r#"touch "$DESK/running"
(SLURM_ARRAY_TASK_ID=0 sh array.sh 0; END) >/dev/null 2>&1 &
echo "77;far""#;
/// Only the cluster `far` knows the job, and it prints its heading whatever it is asked.
const SQUEUE: &str = r#"case "$*" in *--clusters=far*) ;; *) echo "Invalid job id specified" >&2; exit 1 ;; esac
echo "CLUSTER: far"
case "$*" in *%T*) echo "77_0|STATE" ;; *) [ ! -e "$DESK/running" ] || echo 77_0 ;; esac"#;

fn desk_with(sbatch: &str, state: &str) -> Desk {
    let desk = Desk::with_sample();
    std::fs::create_dir(desk.path("bin")).unwrap();
    let squeue = SQUEUE.replace("STATE", state);
    for (name, text) in [
        ("sbatch", sbatch),
        ("squeue", &squeue),
        ("sacct", "exit 1"),
        ("scontrol", "exit 1"),
    ] {
        let name = format!("bin/{name}");
        desk.write(&name, format!("#!/bin/sh\n{text}\n"));
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    desk
}

fn batch(desk: &Desk) -> Ran {
    let mut command = desk.command(env!("CARGO_BIN_EXE_ovimap"));
    let path = format!("{}:/usr/bin:/bin", desk.path("bin").display());
    command.env("PATH", path).env("DESK", desk.path(""));
    command.args(["batch", "pipeline.toml", "--set=period.start=2025-03-01"]);
    Ran::of(command.args(["--slurm", "--sbatch=--clusters=far"]))
}

#[test]
fn a_job_on_another_cluster_is_waited_for_there() {
    let desk = desk_with(&SBATCH.replace("END", r#"rm "$DESK/running""#), "COMPLETED");
    let ran = batch(&desk).succeeded();
    assert_says(&ran.stdout, &["pipeline.toml  done"]);
    assert_says(&ran.stderr, &["scancel --clusters=far 77"]);
}

#[test]
fn a_retry_leaves_the_folder_of_a_job_that_still_runs_on_another_cluster() {
    // The new job is refused unless the earlier one ended with its folder in place.
    let desk = desk_with(
        &format!(
            "[ -e \"$DESK/intact\" ] || exit 1\n{}",
            SBATCH.replace("END", r#"rm "$DESK/running""#)
        ),
        "COMPLETED",
    );
    std::fs::create_dir_all(desk.path(".ovimap-batch/tasks")).unwrap();
    desk.write(".ovimap-batch/jobs", "77;far");
    desk.write(".ovimap-batch/tasks/mark", "");
    desk.write("running", "");
    let earlier = "sleep 2; mv .ovimap-batch/tasks/mark intact; rm running";
    let mut earlier = desk.command("sh").args(["-c", earlier]).spawn().unwrap();
    let ran = batch(&desk);
    earlier.wait().unwrap();
    assert_says(&ran.succeeded().stderr, &["waiting for job 77;far"]);
}

#[test]
fn files_that_a_shared_disk_shows_late_are_waited_for() {
    // The task runs only after Slurm has called it complete, so its files come late.
    let late = r#"(sleep 8; SLURM_ARRAY_TASK_ID=0 sh array.sh 0) >/dev/null 2>&1 &
echo "77;far""#;
    let ran = batch(&desk_with(late, "COMPLETED")).succeeded();
    assert_says(&ran.stdout, &["pipeline.toml  done", "2025-W"]);
}

#[test]
fn a_task_that_slurm_stopped_is_reported_with_its_state() {
    let ran = batch(&desk_with(r#"echo "77;far""#, "TIMEOUT"));
    assert_eq!(ran.status, Some(1));
    assert_says(&ran.stdout, &["failed", "Slurm's state TIMEOUT"]);
}
