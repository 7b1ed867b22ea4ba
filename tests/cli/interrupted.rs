//! Runs that are killed, or that meet each other.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use crate::support::Desk;

/// Every file but the run's own hidden ones.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        match entry.unwrap().path() {
            path if path.ends_with(".ovimap") => {}
            path if path.is_dir() => files.extend(snapshot(&path)),
            path => files.extend([(path.clone(), std::fs::read(path).unwrap())]),
        }
    }
    files
}

/// Starts a slow run, and returns once it has printed `line`.
fn started(desk: &Desk, line: &str) -> Child {
    let mut command = desk.command(env!("CARGO_BIN_EXE_ovimap"));
    command.args([
        "run",
        "pipeline.toml",
        "--set",
        "grid.cell=2",
        "--set",
        "output.frames=true",
        "--threads",
        "1",
    ]);
    let mut child = command
        .stderr(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|said| said.unwrap().starts_with(line)), "{line}");
    child
}

#[test]
fn a_run_killed_at_any_stage_leaves_the_earlier_results_as_they_were() {
    let desk = Desk::with_sample();
    desk.run("period.start=2025-01-01");
    let before = snapshot(&desk.path("out"));
    for line in [
        "Reading the inputs",
        "Mapping the counts: 20",
        "Fitting the model",
        "Mapping the model: 39",
        "Drawing the frames: 20",
    ] {
        let mut child = started(&desk, line);
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        assert!(snapshot(&desk.path("out")) == before, "{line}");
    }
    assert_eq!(desk.attempt("weather.path=traps.csv").status, Some(2));
    assert!(snapshot(&desk.path("out")) == before);
    desk.run("period.start=2025-03-01");
    assert!(!desk.path("out/.ovimap/unfinished").exists() && !desk.path("out/frames").exists());
}

#[test]
fn a_killed_run_resumes_and_ends_as_an_unbroken_one() {
    let desk = Desk::with_sample();
    let mut child = started(&desk, "Mapping the model: 20");
    child.kill().unwrap();
    child.wait().unwrap();
    let resumed = desk.run("grid.cell=2").stderr;
    let count = resumed
        .split("reused: ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert!(count.parse::<usize>().unwrap() >= 100, "{resumed}");
    let maps = || {
        snapshot(&desk.path("out/eggs"))
            .into_iter()
            .chain(snapshot(&desk.path("out/observed")))
            .collect::<Vec<_>>()
    };
    let before = maps();
    desk.run("grid.cell=2 --force");
    assert!(before.len() == 312 && before == maps());
}

#[test]
fn a_second_run_is_turned_away_and_harms_nothing() {
    let desk = Desk::with_sample();
    let mut first = started(&desk, "Mapping the counts: 20");
    assert_eq!(desk.attempt("grid.cell=50").status, Some(1));
    assert!(first.wait().unwrap().success());
    assert_eq!(desk.json("out/run.json")["grid"]["cell"], 2.0);
    assert_eq!(desk.maps("out/observed").len(), 78);
}

#[test]
fn a_file_that_cannot_be_put_in_place_puts_all_the_others_back_and_wastes_no_map() {
    let desk = Desk::with_sample();
    desk.run("period.start=2025-01-01");
    // A link to nowhere in place of the frames' folder fails the run after all else is ready.
    std::os::unix::fs::symlink("nowhere", desk.path("out/frames")).unwrap();
    let ran = desk.attempt("period.start=2025-03-01 output.frames=true");
    assert_eq!(ran.status, Some(1), "{}", ran.stderr);
    assert_eq!(desk.maps("out/eggs").len(), 11);
    assert_eq!(desk.json("out/run.json")["period"]["weeks"], 11);
    assert!(!desk.path("out/INCOMPLETE.txt").exists());

    std::fs::remove_file(desk.path("out/frames")).unwrap();
    let ran = desk.run("period.start=2025-03-01 output.frames=true");
    let maps = ["density", "observed", "eggs", "hotspots"]
        .map(|kind| desk.maps(&format!("out/{kind}")).len());
    let reused = format!("reused: {} maps", maps.iter().sum::<usize>());
    assert!(ran.stderr.contains(&reused), "{}", ran.stderr);
}
