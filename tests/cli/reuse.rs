//! Running again, and how maps are stored.

use gdal::{Dataset, Metadata};

use crate::support::{Desk, assert_near, assert_says};

const BASE: &str = "period.start=2024-11-01 tracts.id=tract";

/// Every result's bytes, but for the files that hold a time or the folder's name.
fn results(desk: &Desk, out: &str) -> Vec<(String, Vec<u8>)> {
    let record = desk.json(&format!("{out}/run.json"));
    let own = record["files"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(name, run)| **run == record["run"] && !name.ends_with(".gpkg"));
    own.map(|(name, _)| {
        (
            name.clone(),
            std::fs::read(desk.path(out).join(name)).unwrap(),
        )
    })
    .collect()
}

fn reused(stderr: &str) -> &str {
    let line = stderr
        .lines()
        .find_map(|line| line.strip_prefix("reused: "));
    line.map_or("0", |line| line.split([' ', ',']).next().unwrap())
}

#[test]
fn after_each_kind_of_change_reuse_gives_what_a_fresh_run_gives() {
    let desk = Desk::with_sample();
    let edit = |name: &'static str, from: &'static str, to: &'static str| {
        let desk = &desk;
        move || {
            desk.edit(name, |text| {
                assert!(text.contains(from), "{from}");
                text.replacen(from, to, 1)
            })
        }
    };
    let nothing = || ();
    let damage = || {
        let mut bytes = std::fs::read(desk.path("out/eggs/2025-W01.tif")).unwrap();
        *bytes.last_mut().unwrap() ^= 1;
        desk.write("out/eggs/2025-W01.tif", bytes);
    };
    let remove = |name: &'static str| {
        let path = desk.path(name);
        move || std::fs::remove_file(&path).unwrap()
    };
    let add_prj = || desk.write("tracts.prj", desk.read("traps.prj"));
    // The change, its settings (which stay), and how many of the 45 maps are reused.
    let changes: [(&dyn Fn(), &str, &str); 19] = [
        (&nothing, "", "0"),
        (&nothing, "", "everything"),
        (&nothing, "report.language=pt", "46"),
        (&remove("out/report.html"), "", "46"),
        (&remove("out/observed/2025-W02.tif"), "", "45"),
        (&damage, "", "45"),
        (
            &edit("weather.csv", "2025-01-10,30", "2025-01-10,20"),
            "",
            "23",
        ),
        (
            &edit("counts.csv", "T05,2025-W03,", "T05,2025-W03,1"),
            "",
            "19",
        ),
        // That trap went unread in two weeks.
        (&edit("traps.csv", "-43.2653", "-43.2654"), "", "2"),
        (&nothing, "forecast.weeks=2", "46"),
        (&nothing, "model.name=lana", "25"),
        (&nothing, "allocation.method=sweep", "22"),
        (&nothing, "allocation.scale=area", "22"),
        (&nothing, "output.rounding=false", "0"),
        (&nothing, "density.method=fixed density.radius=300", "0"),
        (&nothing, "grid.cell=20 tracts.crs=29193", "0"),
        (&remove("tracts.prj"), "", "0"),
        (&add_prj, "", "0"),
        (&nothing, "period.start=2024-11-10", "18"),
    ];
    let (mut words, mut found) = (BASE.to_owned(), Vec::new());
    for (step, (change, settings, _)) in changes.into_iter().enumerate() {
        change();
        words = format!("{words} {settings}");
        let (again, fresh) = (desk.run(&words), format!("fresh{step}"));
        desk.run(&format!("{words} --out {fresh}"));
        assert!(
            results(&desk, "out") == results(&desk, &fresh),
            "step {step}"
        );
        found.push(reused(&again.stderr).to_owned());
    }
    assert_eq!(found, changes.map(|change| change.2));
    assert_eq!(reused(&desk.run(&format!("{words} --force")).stderr), "0");
}

#[test]
fn an_unchanged_run_says_the_same_and_touches_nothing() {
    let desk = Desk::with_sample();
    let first = desk.run(BASE);
    let modified = || {
        desk.path("out/run.json")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = modified();
    // The same content, written anew.
    desk.edit("counts.csv", |text| text);
    let again = desk.run(BASE);
    assert_eq!((&again.stdout, modified()), (&first.stdout, before));
    let warnings = |stderr: &str| {
        stderr
            .lines()
            .filter(|line| line.starts_with("warning"))
            .count()
    };
    assert_eq!((warnings(&first.stderr), warnings(&again.stderr)), (1, 1));
}

#[test]
fn last_weeks_maps_only_those_but_fits_on_all_and_keeps_earlier_maps() {
    let desk = Desk::with_sample();
    desk.run("forecast.weeks=1 --out all");
    desk.run("forecast.weeks=1 output.last_weeks=2 output.frames=true");
    assert_eq!(desk.maps("out/observed"), ["2025-W10.tif", "2025-W11.tif"]);
    assert_eq!(
        desk.maps("out/eggs"),
        ["2025-W10.tif", "2025-W11.tif", "2025-W12.tif"]
    );
    assert_eq!(desk.files("out/frames").len(), 4);
    for name in ["series.csv", "tracts.csv", "eggs/2025-W11.qml"] {
        assert_eq!(
            desk.read(&format!("out/{name}")),
            desk.read(&format!("all/{name}"))
        );
    }
    for name in [
        "eggs/2025-W11.tif",
        "observed/2025-W11.tif",
        "density/mean.tif",
    ] {
        assert!(desk.raster(&format!("out/{name}")) == desk.raster(&format!("all/{name}")));
    }
    desk.run("output.last_weeks=1 period.start=2023-09-24 --out all");
    assert_eq!(
        (desk.maps("all/observed").len(), desk.maps("all/eggs").len()),
        (77, 77)
    );
    assert_says(
        &desk.read("all/project.qgs"),
        &["./observed/2023-W39.tif", "./eggs/2023-W39.tif"],
    );
}

#[test]
fn maps_kept_without_a_fit_whose_counts_have_changed_or_come_in_are_named() {
    let desk = Desk::with_sample();
    desk.run(&format!("{BASE} period.end=2025-03-01 forecast.weeks=2"));
    let unchanged = desk.run(&format!(
        "{BASE} period.end=2025-03-01 forecast.weeks=2 output.last_weeks=1"
    ));
    assert!(!unchanged.stderr.contains("the maps kept"));
    desk.edit("counts.csv", |text| {
        text.replace("T05,2025-W03,", "T05,2025-W03,1")
    });
    assert_says(
        &desk.run(&format!("{BASE} --until density")).stderr,
        &["the maps kept for 2025-W03, 2025-W10, 2025-W11 are"],
    );

    desk.write("out/eggs/2025-W03.tif.ovr", "of the old map");
    assert!(!desk.run(BASE).stderr.contains("the maps kept"));
    assert_eq!(
        desk.read("out/eggs/2025-W03.tif.edited-1.ovr"),
        "of the old map"
    );
    assert!(!desk.path("out/eggs/2025-W03.tif.ovr").exists());
}

#[test]
fn large_maps_are_rounded_within_a_twentieth_of_a_percent_and_have_overviews() {
    let desk = Desk::with_sample();
    for (out, settings) in [
        ("exact", "output.rounding=false"),
        ("rounded", ""),
        ("cog", "output.cog=true"),
    ] {
        desk.run(&format!(
            "grid.cell=1 output.last_weeks=1 --out {out} {settings}"
        ));
    }
    for name in [
        "eggs/2025-W11.tif",
        "observed/2025-W11.tif",
        "density/radius.tif",
    ] {
        let [exact, rounded, cog] =
            ["exact", "rounded", "cog"].map(|out| desk.raster(&format!("{out}/{name}")));
        assert!(rounded == cog && rounded != exact);
        exact
            .cells
            .iter()
            .zip(&rounded.cells)
            .for_each(|(a, b)| assert_near(b.unwrap_or(-1.0), a.unwrap_or(-1.0), 5e-4));

        for out in ["rounded", "cog"] {
            let map = Dataset::open(desk.path(format!("{out}/{name}"))).unwrap();
            assert_eq!(
                map.metadata_item("LAYOUT", "IMAGE_STRUCTURE").as_deref(),
                (out == "cog").then_some("COG")
            );
            let band = map.rasterband(1).unwrap();
            assert_eq!(band.overview_count().unwrap(), 2);
            assert!(map.metadata_item("UNIT", "").is_some() && !band.unit().is_empty());
            assert_near(
                band.metadata_item("STATISTICS_MEAN", "")
                    .unwrap()
                    .parse()
                    .unwrap(),
                rounded.mean(),
                1e-9,
            );
            for (level, factor) in [(0, 4), (1, 8)] {
                let overview = band.overview(level).unwrap();
                let width = overview.size().0;
                for (pixel, found) in overview
                    .read_band_as::<f64>()
                    .unwrap()
                    .into_iter()
                    .enumerate()
                {
                    let (top, left) = (pixel / width * factor, pixel % width * factor);
                    let rows = top..(top + factor).min(rounded.size.1);
                    let under: Vec<f64> = rows
                        .flat_map(|row| {
                            &rounded.cells[row * rounded.size.0..]
                                [left..(left + factor).min(rounded.size.0)]
                        })
                        .flatten()
                        .copied()
                        .collect();
                    let mean = if under.is_empty() {
                        -9999.0
                    } else {
                        under.iter().sum::<f64>() / under.len() as f64
                    };
                    assert_near(found, mean, 5e-4);
                }
            }
        }
    }
}

#[test]
fn the_empty_land_between_two_towns_takes_no_room() {
    let desk = Desk::new();
    desk.write("pipeline.toml", "traps = { path = 'a.csv', crs = 31983 }");
    desk.write(
        "a.csv",
        "trap,x,y,eggs\na,400000,7400000,5\nb,400300,7400000,9\nc,541000,7541000,20\n",
    );
    for settings in ["", "output.cog=true"] {
        desk.run(&format!("--until density {settings}"));
        let bytes = std::fs::read(desk.path("out/density/mean.tif")).unwrap();
        assert!(bytes.len() < 150_000);
        let first_directory = u32::from_le_bytes(bytes[4..8].try_into().unwrap());
        assert_eq!(first_directory, if settings.is_empty() { 8 } else { 192 });
    }
}
