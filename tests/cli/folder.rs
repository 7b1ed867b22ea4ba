//! What a run does to a folder that is not empty.

use crate::support::{Desk, assert_says};

const FOUR_WEEKS: &str = "period.start=2024-01-01 period.end=2024-01-27";

#[test]
fn a_run_removes_only_its_own_maps_that_left_the_period() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    let first = desk.json("out/run.json")["run"].clone();
    desk.write("out/eggs/2019-W01.tif", "the user's own");
    desk.edit("counts.csv", |text| {
        text.lines()
            .filter(|line| !line.contains("2024-W03"))
            .collect::<Vec<_>>()
            .join("\n")
    });
    let ran = desk.run(&format!(
        "{FOUR_WEEKS} period.start=2024-01-07 --until density"
    ));
    assert_says(&ran.stderr, &["from an earlier run"]);
    assert_eq!(desk.maps("out/observed"), ["2024-W02.tif", "2024-W04.tif"]);
    assert_eq!(
        desk.maps("out/eggs"),
        [
            "2019-W01.tif",
            "2024-W02.tif",
            "2024-W03.tif",
            "2024-W04.tif"
        ]
    );

    let record = desk.json("out/run.json");
    assert_ne!(record["run"], first);
    assert_eq!(record["files"]["eggs/2024-W02.tif"], first);
    assert_eq!(record["files"]["observed/2024-W02.tif"], record["run"]);
    assert_eq!(
        record["runs"][first.as_str().unwrap()]["period"]["weeks"],
        4
    );
}

#[test]
fn styles_and_frames_leave_with_their_weeks() {
    let desk = Desk::with_sample();
    desk.run(&format!("{FOUR_WEEKS} output.frames=true"));
    desk.run(&format!(
        "{FOUR_WEEKS} period.start=2024-01-21 output.frames=true"
    ));
    for folder in ["out/eggs", "out/observed"] {
        assert_eq!(desk.files(folder), ["2024-W04.qml", "2024-W04.tif"]);
    }
    assert_eq!(desk.files("out/frames"), ["2024-W04.png", "animation.gif"]);
}

#[test]
fn a_project_that_the_user_saved_over_ours_is_kept_beside_the_new_one() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    assert!(!desk.run(FOUR_WEEKS).stderr.contains("edited"));
    let ours = desk.read("out/project.qgs");
    for copy in ["1", "2"] {
        desk.write("out/project.qgs", copy);
        let name = format!("project.edited-{copy}.qgs");
        assert_says(&desk.run(FOUR_WEEKS).stderr, &[&name]);
        assert_eq!(desk.read(&format!("out/{name}")), copy);
        assert_eq!(desk.read("out/project.qgs"), ours);
    }
}

#[test]
fn a_folder_from_before_there_were_projects_opens_and_keeps_the_users_own() {
    let desk = Desk::with_sample();
    desk.run(&format!("{FOUR_WEEKS} --until fit"));
    let mut record = desk.json("out/run.json");
    record
        .as_object_mut()
        .unwrap()
        .remove("as_written")
        .unwrap();
    let files = record["files"].as_object_mut().unwrap();
    files.retain(|name, _| !name.ends_with(".qml"));
    desk.write("out/run.json", record.to_string());
    let theirs = [
        "out/project.qgs",
        "out/report.xlsx",
        "out/density/lasting.qml",
    ];
    theirs
        .iter()
        .for_each(|name| desk.write(name, "the user's own"));
    for _ in 0..2 {
        let ran = desk.run(&format!("{FOUR_WEEKS} period.start=2024-01-07"));
        assert_says(&ran.stderr, &["did not write", "density/lasting.qml"]);
        assert!(
            theirs
                .iter()
                .all(|name| desk.read(name) == "the user's own")
        );
        assert_eq!(desk.maps("out/observed").len(), 3);
    }
}

#[test]
fn a_file_that_is_no_longer_ours_is_neither_removed_nor_lost() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    desk.write("out/eggs/2024-W01.tif", "replaced");
    desk.write("out/eggs/2024-W05.tif", "added");
    desk.edit("out/tracts.csv", |text| text.replacen("S01", "X01", 1));
    std::fs::remove_file(desk.path("out/run.json")).unwrap();
    desk.run("period.start=2024-01-07 period.end=2024-02-03");
    assert_eq!(desk.maps("out/observed").len(), 4);
    assert_eq!(desk.read("out/eggs/2024-W01.tif"), "replaced");
    assert_eq!(desk.read("out/eggs/2024-W05.edited-1.tif"), "added");
    assert!(desk.read("out/tracts.edited-1.csv").contains("X01"));
}

#[test]
fn a_newer_versions_folder_is_left_alone() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    desk.edit("out/run.json", |text| {
        text.replacen("\"version\": 1", "\"version\": 2", 1)
    });
    assert_says(&desk.attempt(FOUR_WEEKS).stderr, &["a newer ovimap"]);
}

#[test]
fn check_counts_the_maps_that_a_run_writes() {
    let desk = Desk::with_sample();
    let ran = desk.ok(&[
        "check",
        "pipeline.toml",
        "--set",
        "allocation.seasonal=true",
    ]);
    desk.run("allocation.seasonal=true");
    let maps = ["density", "observed", "eggs"].map(|folder| desk.maps(&format!("out/{folder}")));
    assert_says(&ran.stdout, &[&format!(" {} maps,", maps.concat().len())]);
}

#[test]
fn until_stops_after_its_stage() {
    let desk = Desk::with_sample();
    desk.run(&format!("{FOUR_WEEKS} --until density"));
    assert_eq!(
        desk.files("out"),
        [".ovimap", "density", "left_out.csv", "observed", "run.json"]
    );
    desk.run(&format!("{FOUR_WEEKS} --until fit"));
    assert!(desk.path("out/tracts.gpkg").exists() && !desk.path("out/eggs").exists());
}

#[test]
fn an_edited_run_json_cannot_make_it_remove_other_files() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    desk.edit("out/run.json", |text| {
        text.replace("eggs/2024-W01.tif", "eggs/../../truth.json")
    });
    desk.run(FOUR_WEEKS);
    assert!(desk.path("truth.json").exists());
}

#[test]
fn neither_an_input_nor_a_strangers_file_is_overwritten() {
    let desk = Desk::with_sample();
    desk.write("series.csv", "the user's own");
    let ran = desk.attempt("--out .");
    assert_eq!(
        (ran.status, desk.read("series.csv").as_str()),
        (Some(2), "the user's own")
    );

    desk.run(FOUR_WEEKS);
    let ran = desk.attempt("tracts.path=out/tracts.gpkg");
    assert_eq!(ran.status, Some(2));
    assert_says(&ran.stderr, &["tracts.gpkg", "overwrite this input"]);
}

#[test]
fn a_folder_takes_one_run_at_a_time() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    let lock = std::fs::File::open(desk.path("out/.ovimap/lock")).unwrap();
    lock.lock().unwrap();
    let ran = desk.attempt(FOUR_WEEKS);
    assert_eq!(ran.status, Some(1));
    assert_says(&ran.stderr, &["another run"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_is_reported_and_leaves_the_earlier_results() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    let before = (
        desk.read("out/run.json"),
        desk.raster("out/density/mean.tif"),
    );
    // A limit on file size fails writes as a full disk does: first a map's, then the GeoPackage's.
    for (blocks, file) in [(8, ".tif"), (100, ".gpkg")] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run pipeline.toml");
        let output = desk
            .command("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_ovimap")])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert_says(
            &String::from_utf8_lossy(&output.stderr),
            &["cannot write", file],
        );
        assert!(
            before
                == (
                    desk.read("out/run.json"),
                    desk.raster("out/density/mean.tif")
                )
        );
        assert!(!desk.path("out/.ovimap/unfinished").exists());
    }
}
