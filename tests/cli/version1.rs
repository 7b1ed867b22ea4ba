//! Files and folders that an earlier release wrote in version 1 of each format.

use std::fs;

use serde_json::Value;

use crate::support::{Desk, assert_near, assert_says, number, repository};

fn desk() -> Desk {
    let desk = Desk::new();
    for entry in fs::read_dir(repository("tests/files/version1")).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), desk.path(entry.file_name())).unwrap();
    }
    let folders = fs::File::open(desk.path("folders.zip")).unwrap();
    zip::ZipArchive::new(folders)
        .unwrap()
        .extract(desk.path(""))
        .unwrap();
    desk
}

/// Later releases may add keys, but each stored one must keep its value.
#[track_caller]
fn assert_keeps(now: &Value, stored: &Value) {
    match stored.as_object() {
        Some(keys) => keys
            .iter()
            .for_each(|(key, value)| assert_keeps(&now[key], value)),
        None => assert_eq!(now, stored),
    }
}

#[test]
fn the_pipeline_file_means_what_it_did() {
    let desk = desk();
    let (stored, tracts) = (desk.json("out/run.json"), desk.table("out/tracts.csv"));
    let map = desk.raster("out/eggs/2024-W03.tif");
    desk.run("");
    assert_keeps(&desk.json("out/run.json")["settings"], &stored["settings"]);
    assert_eq!(tracts.len(), 2);
    for (now, stored) in desk.table("out/tracts.csv").iter().zip(&tracts) {
        assert_near(number(now, "capacity"), number(stored, "capacity"), 1e-8);
    }
    assert_near(
        desk.raster("out/eggs/2024-W03.tif").mean(),
        map.mean(),
        1e-5,
    );
}

#[test]
fn the_output_folder_takes_a_new_week_and_brings_its_earlier_maps_up_to_date() {
    let desk = desk();
    let stored = desk.json("out/run.json");
    desk.edit("counts.csv", |text| {
        (1..=8).fold(text, |text, trap| format!("{text}T{trap},2024-02-04,20\n"))
    });
    desk.edit("out/tracts.csv", |text| text + "a note of the user's\n");
    desk.run("output.last_weeks=1 forecast.weeks=0");

    let weeks = ["2024-W02", "2024-W03", "2024-W04", "2024-W05"];
    // The stored forecast for 2024-W06 has left the period, so it is removed.
    for folder in ["out/eggs", "out/observed"] {
        assert_eq!(desk.maps(folder), weeks.map(|week| format!("{week}.tif")));
    }
    desk.run("forecast.weeks=0 --out fresh");
    assert!(desk.raster("out/eggs/2024-W02.tif") == desk.raster("fresh/eggs/2024-W02.tif"));
    assert_says(
        &desk.read("out/project.qgs"),
        &["./eggs/2024-W02.tif", "./observed/2024-W05.tif"],
    );

    let record = desk.json("out/run.json");
    assert_eq!(record["files"]["eggs/2024-W02.tif"], record["run"]);
    assert_eq!(record["files"]["eggs/2024-W05.tif"], record["run"]);
    assert_ne!(record["run"], stored["run"]);
    // The stored checksums still tell the one edited file from the untouched ones.
    let mut set_aside = desk.files("out");
    set_aside.retain(|name| name.contains("edited"));
    assert_eq!(set_aside, ["tracts.edited-1.csv"]);
    assert_says(
        &desk.read("out/tracts.edited-1.csv"),
        &["a note of the user's"],
    );
}

#[test]
fn an_edit_to_its_geopackage_is_kept_though_only_the_size_was_recorded() {
    let desk = desk();
    let edit = "UPDATE tracts SET tract = 'X' WHERE fid = 1";
    drop(crate::edits::open_and_run(&desk, &[edit]));
    assert_says(&desk.run("").stderr, &["tracts.edited-1.gpkg"]);
}

#[test]
fn the_species_file_gives_the_stored_simulation_into_its_folder() {
    let desk = desk();
    let (stored, days) = (
        desk.json("simulation/run.json"),
        desk.table("simulation/simulation.csv"),
    );
    desk.words("treehole simulate --species species.toml --weather weather.csv --out simulation")
        .succeeded();
    assert_keeps(
        &desk.json("simulation/run.json")["settings"],
        &stored["settings"],
    );
    let now = desk.table("simulation/simulation.csv");
    assert_eq!((now.len(), days.len()), (90, 90));
    for column in ["water", "larvae", "parous"] {
        assert_near(number(&now[89], column), number(&days[89], column), 1e-8);
    }
}

#[test]
fn the_scenario_file_gives_the_stored_settings() {
    let desk = desk();
    desk.words("agents run scenario.toml --replications 2 --set run.days=30 --out agents")
        .succeeded();
    assert_keeps(
        &desk.json("agents/run.json")["settings"],
        &desk.json("scenario_settings.json"),
    );
}

#[test]
fn the_files_of_actions_and_the_folders_of_version_0_2_are_read_and_renewed() {
    let desk = desk();
    let stored = fs::File::open(desk.path("712cbac.zip")).unwrap();
    zip::ZipArchive::new(stored)
        .unwrap()
        .extract(desk.path(""))
        .unwrap();
    let treated = desk.table("impact/treated.csv");
    for (folder, command, table) in [
        ("maps", "run city.toml", "tracts.csv"),
        (
            "plan",
            "control plan city.toml --visits 2 --actions done.csv",
            "plan.csv",
        ),
        (
            "impact",
            "control impact city.toml --actions done.csv",
            "impact.csv",
        ),
        (
            "averted",
            "control simulate city.toml --actions planned.csv --weeks 2",
            "averted.csv",
        ),
        ("network", "network city.toml --add 2", "network.csv"),
    ] {
        let (record, table) = (format!("{folder}/run.json"), format!("{folder}/{table}"));
        let (files, before, rows) = (desk.files(folder), desk.json(&record), desk.read(&table));
        desk.edit(&table, |text| text + "a note of the user's\n");
        desk.words(&format!("{command} --out {folder}")).succeeded();

        assert_keeps(&desk.json(&record)["settings"], &before["settings"]);
        assert!(
            desk.read(&table).starts_with(rows.lines().next().unwrap()),
            "{table}"
        );
        let mut now = desk.files(folder);
        let results = files.iter().filter(|name| !name.starts_with(".ovimap"));
        assert_eq!(
            Vec::from_iter(results.filter(|name| !now.contains(name))),
            [""; 0],
            "{folder}"
        );
        // The stored checksums still tell the one edited file from the untouched ones.
        now.retain(|name| name.contains("edited"));
        assert_eq!(now.len(), 1, "{now:?}");
        assert_says(
            &desk.read(&format!("{folder}/{}", now[0])),
            &["a note of the user's"],
        );
    }
    assert_eq!(desk.table("impact/treated.csv"), treated);
}
