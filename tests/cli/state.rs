//! `ovimap batch --by`, on a synthetic state whose towns lie in a row.

use serde_json::json;

use crate::slurm::Cluster;
use crate::support::{Desk, Ran, Row, assert_near, assert_says, number};

const BATCH: &str = "batch pipeline.toml --by municipio --out state";
/// Each with its code, its weeks, and the factor of its eggs in the last four.
const TOWNS: [(&str, u32, u32, u32); 4] = [
    ("São José", 3100011, 16, 3),
    ("Bom Jesus", 3100022, 16, 1),
    ("Bom Jesus", 3100033, 16, 1),
    ("../<b>Ilha", 3100044, 8, 1),
];

fn west(town: usize) -> f64 {
    -44.0 + 0.3 * town as f64
}

/// In which the traps' numbers start again in each town.
fn state() -> Desk {
    let (desk, mut text) = (
        Desk::with_sample(),
        "municipio;codigo_ibge;regional;trap;lon;lat;week;eggs\n".to_owned(),
    );
    for (town, (name, code, weeks, factor)) in TOWNS.into_iter().enumerate() {
        for (trap, week) in (0..6).flat_map(|trap| (1..=weeks).map(move |week| (trap, week))) {
            let eggs = (20 + 5 * trap + week * trap % 3) * if week > 12 { factor } else { 1 };
            let (x, y) = (
                west(town) + 0.002 * f64::from(trap % 3),
                -22.0 + 0.002 * f64::from(trap / 3),
            );
            let name = if week == 2 {
                name.to_uppercase()
            } else {
                name.to_owned()
            };
            text += &format!(
                "{name};{code};Vale {};Casa{trap};{x:.5};{y:.5};2024-W{week:02};{eggs}\n",
                town / 2
            );
        }
    }
    desk.write("state.csv", text);
    desk.write("pipeline.toml", "traps.path = 'state.csv'\nweather.path = 'weather.csv'\ngrid.cell = 50\noutput.last_weeks = 1\n");
    desk
}

/// Two tracts in each town, and in a fifth that has no traps.
fn add_tracts(desk: &Desk, with_the_town: bool) {
    let feature = |tract: usize| {
        let (town, x) = (
            tract / 2,
            west(tract / 2) - 0.007 + 0.01 * (tract % 2) as f64,
        );
        let ring = [
            [x, -22.01],
            [x + 0.01, -22.01],
            [x + 0.01, -21.99],
            [x, -21.99],
            [x, -22.01],
        ];
        let mut properties = json!({"tract": format!("S{tract}"), "people": 1000});
        if with_the_town {
            properties["cd_mun"] = (3100011 + 11 * town).into();
        }
        json!({"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    desk.write(
        "own.geojson",
        json!({"type": "FeatureCollection", "features": Vec::from_iter((0..10).map(feature))})
            .to_string(),
    );
    desk.edit("pipeline.toml", |text| {
        text + "tracts = { path = 'own.geojson', population = 'people' }\n"
    });
}

fn town(desk: &Desk, code: u32) -> Row {
    desk.table("state/towns.csv")
        .into_iter()
        .find(|row| row["code"] == code.to_string())
        .unwrap()
}

fn of_town(desk: &Desk, code: u32, file: &str) -> String {
    format!("state/{}/{file}", town(desk, code)["folder"])
}

fn assert_redoes_only_what_changed(desk: &Desk, batch: &dyn Fn() -> Ran) {
    assert_says(&batch().succeeded().stdout, &["4 done, 0 unchanged"]);
    // A row at the top moves every other town's lines.
    desk.edit("state.csv", |text| {
        text.replacen(
            '\n',
            "\nSão José;3.100.011;Vale 0;Casa9;-44.00100;-22.00100;2024-W16;90\n",
            1,
        )
    });
    assert_says(&batch().succeeded().stdout, &["1 done, 3 unchanged"]);
    assert_eq!(town(desk, 3100011)["traps"], "7");
}

#[test]
fn each_town_has_the_results_of_its_own_run_and_a_row_in_the_overview() {
    let desk = state();
    add_tracts(&desk, false);
    desk.words(BATCH).succeeded();
    assert!(
        desk.read("state/towns.csv")
            .starts_with("town,folder,status,week,traps,ipo,ido,idv,change,trend")
    );
    let [rising, steady, twin, silent] = TOWNS.map(|own| town(&desk, own.1));
    assert_eq!(
        ["town", "folder", "status", "week", "trend", "group"].map(|key| &rising[key]),
        [
            "São José",
            "towns/sao-jose-3100011",
            "maps",
            "2024-W16",
            "rising",
            "Vale 0"
        ]
    );
    assert_near(number(&rising, "change"), 2.0, 0.02);
    assert_eq!(
        [
            &steady["trend"],
            &twin["trend"],
            &silent["trend"],
            &silent["folder"]
        ],
        [
            "no clear change",
            "no clear change",
            "silent",
            "towns/b-ilha-3100044"
        ]
    );

    desk.run("traps.where.codigo_ibge=3100022");
    for file in ["series.csv", "trap_weeks.csv", "area_weeks.csv"] {
        assert_eq!(
            desk.read(&of_town(&desk, 3100022, file)),
            desk.read(&format!("out/{file}")),
            "{file}"
        );
    }
    let [own, alone] = [
        of_town(&desk, 3100022, "eggs/2024-W16.tif"),
        "out/eggs/2024-W16.tif".into(),
    ]
    .map(|map| Vec::from_iter(desk.raster(&map).values()));
    assert_eq!(own, alone);
    assert_eq!(desk.table(&of_town(&desk, 3100022, "tracts.csv")).len(), 2);

    let page = desk.read("state/index.html");
    assert_says(
        &page,
        &[
            "href=\"towns/sao-jose-3100011/bulletin.html\"",
            "Bom Jesus (3100033)",
            "&lt;b&gt;Ilha (2024-W08)",
            "Towns reporting: 3. Traps read: 18",
        ],
    );
    assert!(!page.contains("Casa") && !page.contains("<b>Ilha"));
}

#[test]
fn only_a_town_that_has_changed_or_was_cut_off_is_done_again() {
    let desk = state();
    assert_redoes_only_what_changed(&desk, &|| desk.words(BATCH));
    std::fs::remove_file(desk.path(of_town(&desk, 3100033, "run.json"))).unwrap();
    assert_says(
        &desk.words(BATCH).succeeded().stdout,
        &["1 done, 3 unchanged"],
    );
}

#[test]
fn slurm_gives_the_same_even_when_sbatch_is_told_to_be_quiet() {
    let (here, there, cluster) = (state(), state(), Cluster::start());
    let words = Vec::from_iter(BATCH.split(' ').chain(["--slurm", "--sbatch=--quiet"]));
    assert_redoes_only_what_changed(&there, &|| cluster.ovimap(&there, "", &words));
    assert_eq!(cluster.tasks(), 5);
    here.write("state.csv", there.read("state.csv"));
    here.words(BATCH).succeeded();
    assert_eq!(here.read("state/towns.csv"), there.read("state/towns.csv"));
}

#[test]
fn a_town_gets_what_its_data_allow_and_a_bad_one_stops_no_other() {
    let desk = state();
    desk.edit("state.csv", |text| {
        let unplaced = (0..4).map(|trap| format!("Sem Mapa;3100055;;Casa{trap};;;2024-W16;8\n"));
        text.replacen("2024-W03;20\n", "2024-W03;many\n", 1)
            + &String::from_iter(unplaced)
            + ";;;Casa1;;;2024-W16;8\n"
    });
    let ran = desk.words(BATCH);
    assert_eq!(ran.status, Some(2));
    assert_says(
        &ran.stderr,
        &["1 of 5 towns failed", "this row is in no town"],
    );
    assert_eq!(
        [3100011, 3100022, 3100055].map(|code| town(&desk, code)["status"].clone()),
        ["failed", "maps", "bulletin"]
    );
    assert_says(
        &town(&desk, 3100011)["note"],
        &["state.csv, line 4", "many"],
    );
    assert_eq!(town(&desk, 3100055)["idv"], "8");
    assert!(
        desk.path(of_town(&desk, 3100055, "bulletin.html")).exists()
            && !desk.read("state/index.html").contains("\"many\"")
    );
    assert_says(
        &desk.words(BATCH).stdout,
        &["0 done, 4 unchanged, 1 failed"],
    );

    let unknown = desk.words("batch pipeline.toml --by comarca --out state");
    assert_eq!(unknown.status, Some(2));
    assert_says(
        &unknown.stderr,
        &["in no town", "\"municipio\"", "Correct --by"],
    );
}

#[test]
fn each_town_takes_the_nearest_station_unless_it_is_too_far() {
    let desk = state();
    let days = desk.table("weather.csv");
    let rows = [(0, 0.0), (2, 3.0)].into_iter().flat_map(|(town, warmer)| {
        days.iter().map(move |day| {
            format!(
                "A{town},{},-22.0,{},{},{}\n",
                west(town) + 0.05,
                day["date"],
                number(day, "temperature") + warmer,
                day["rain"]
            )
        })
    });
    desk.write(
        "weather.csv",
        format!(
            "station,longitude,latitude,date,temperature,rain\n{}",
            String::from_iter(rows)
        ),
    );
    desk.words(&format!("{BATCH} --set weather.within_km=20"))
        .succeeded();
    let station = |code| {
        let inputs = desk.json(&of_town(&desk, code, "run.json"))["inputs"].clone();
        let paths = inputs
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["path"].as_str().unwrap().to_owned());
        let text = String::from_iter(
            paths
                .filter(|path| path.contains("weather"))
                .map(|path| desk.read(&path)),
        );
        ["\"A0\"", "\"A2\""].map(|name| text.contains(name))
    };
    assert_eq!(
        [3100011, 3100033].map(station),
        [[true, false], [false, true]]
    );
    assert_eq!(town(&desk, 3100033)["status"], "maps");
    assert_eq!(town(&desk, 3100044)["status"], "bulletin");
}

#[test]
fn traps_and_counts_without_the_column_go_by_their_tracts() {
    let desk = state();
    add_tracts(&desk, true);
    let text = desk.read("state.csv");
    let rows = || {
        text.lines()
            .skip(1)
            .map(|line| Vec::from_iter(line.split(';')))
    };
    let traps = rows()
        .filter(|row| row[6] == "2024-W01")
        .map(|row| format!("{}{},{},{}\n", row[3], row[1], row[4], row[5]));
    desk.write(
        "traps.csv",
        format!("trap,lon,lat\n{}", String::from_iter(traps)),
    );
    desk.write(
        "counts.csv",
        format!(
            "trap,week,eggs\n{}",
            String::from_iter(
                rows().map(|row| format!("{}{},{},{}\n", row[3], row[1], row[6], row[7]))
            )
        ),
    );
    desk.words("batch pipeline.toml --by cd_mun --out state --set traps.path=traps.csv --set traps.counts=counts.csv").succeeded();
    assert_eq!(
        ["town", "traps", "trend"].map(|key| town(&desk, 3100011)[key].clone()),
        ["3100011", "6", "rising"]
    );
    assert_eq!(town(&desk, 3100055)["status"], "no counts");
}

#[test]
fn cases_are_forecast_over_all_the_towns_and_nothing_of_a_patient_is_kept() {
    let desk = state();
    add_tracts(&desk, true);
    let mut text = "NM_PACIENT,DT_SIN_PRI,DT_NOTIFIC,ID_MN_RESI,setor\n".to_owned();
    for day in (1..=25).step_by(3) {
        let row = |code: u32, tract: &str| {
            format!(
                "Maria Privada,2024-03-{day:02},2024-03-{:02},{code},{tract}\n",
                day + 2
            )
        };
        text += &[
            row(310002, "S2").repeat(4),
            row(310002, "S3"),
            row(310005, "").repeat(2),
            row(355030, "S0"),
        ]
        .concat();
    }
    desk.write(
        "own.csv",
        text + "Maria Privada,2024-03-20,2024-03-21,310003,S4\n",
    );
    let ran = desk
        .words(&format!("{BATCH} --set cases.path=own.csv"))
        .succeeded();
    assert_says(&ran.stderr, &["355030"]);
    let [none, many, one, without_traps] =
        [3100011, 3100022, 3100033, 3100055].map(|code| town(&desk, code));
    assert_eq!(
        [&none, &many, &one, &without_traps].map(|row| number(row, "recent_cases")),
        [0.0, 40.0, 1.0, 16.0]
    );
    assert!(
        number(&none, "next_cases") > 0.0
            && number(&many, "next_cases") > number(&without_traps, "next_cases")
    );

    desk.run("traps.where.codigo_ibge=3100022 cases.path=own.csv cases.where.ID_MN_RESI=310002");
    for file in ["risk_weeks.csv", "risk_series.csv"] {
        assert_eq!(
            desk.read(&of_town(&desk, 3100022, file)),
            desk.read(&format!("out/{file}")),
            "{file}"
        );
    }
    let all = desk.all_text("state");
    assert!(
        !all.contains("Privada")
            && !desk
                .all_text("state/.ovimap-towns")
                .contains("2024-03-21\"]")
    );
}
