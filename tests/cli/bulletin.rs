//! Areas, their indices and the bulletin. All but Montes Claros is synthetic.

use std::collections::BTreeMap;

use calamine::{Reader, Xlsx, open_workbook};
use gdal::{Dataset, Metadata};
use serde_json::{Value, json};

use crate::support::{Desk, assert_near, assert_says, number, rows, shared};

/// Without positions, days in the field or weather. São José is spelt in two ways, and Ilha has one trap.
fn counts_alone() -> Desk {
    let (desk, mut text) = (Desk::new(), "trap,bairro,week,eggs\n".to_owned());
    for week in (2..=20).step_by(2) {
        for (trap, area, eggs) in [
            ("Casa1", "São José", 0),
            ("Casa2", "SAO  JOSE", 10),
            ("Casa3", "São José", 20),
            ("Casa4", "Alto", 100),
            ("Casa5", "Alto", 200),
            ("Casa6", "Alto", 300 + week),
            ("Casa7", "Ilha", 487),
            ("Casa8", "", 4),
        ] {
            text += &format!("{trap},{area},2024-W{week:02},{eggs}\n");
        }
    }
    desk.write("counts.csv", text);
    desk.write("pipeline.toml", "traps.path = 'counts.csv'");
    desk
}

fn lines_of(desk: &Desk, week: &str) -> Vec<String> {
    let text = desk.read("out/area_weeks.csv");
    text.lines()
        .filter(|line| line.contains(week))
        .map(str::to_owned)
        .collect()
}

fn square(name: &str, [west, south, side]: [f64; 3]) -> Value {
    let ring = [(0., 0.), (1., 0.), (1., 1.), (0., 1.), (0., 0.)]
        .map(|(x, y)| [west + x * side, south + y * side]);
    json!({"type": "Feature", "properties": {"nome": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
}

#[test]
fn the_counts_alone_give_the_indices_of_each_area() {
    let desk = counts_alone();
    let ran = desk.words("bulletin pipeline.toml").succeeded();
    assert!(
        desk.read("out/area_weeks.csv")
            .starts_with("area,week,traps,positive,eggs,ipo,ido,idv\n")
    );
    assert_eq!(
        lines_of(&desk, "2024-W20"),
        [
            ",2024-W20,1,1,4,100,4,4",
            "Alto,2024-W20,3,3,620,100,206.666667,206.666667",
            "Ilha,2024-W20,1,1,487,100,487,487",
            "São José,2024-W20,3,2,30,66.6666667,15,10"
        ]
    );
    assert_says(
        &ran.stdout,
        &["2024-W20", "no clear change", "Alto (10 of 10)"],
    );
    assert_says(&ran.stderr, &["in no area", "Casa8"]);
    let alto = &desk.table("out/areas.csv")[1];
    assert_near(number(alto, "previous_idv"), 206.0, 1e-9);
    assert_eq!(
        [&alto["change"], &alto["rounds_above"], &alto["next_ratio"]],
        ["alike", "10", ""]
    );
}

#[test]
fn the_page_has_the_users_words_as_text_and_nothing_of_a_single_home() {
    let desk = counts_alone();
    desk.write("logo.png", b"\x89PNG\r\n");
    desk.edit("pipeline.toml", |text| text + "\nbulletin = { text = '<b>Tampe</b> a caixa', logo = 'logo.png' }\nreport.language = 'pt'");
    desk.words("bulletin pipeline.toml").succeeded();
    let page = desk.read("out/bulletin.html");
    assert_says(
        &page,
        &[
            "&lt;b&gt;Tampe",
            "data:image/png;base64,",
            "SE 20/2024",
            "206,7",
            "lidas: Ilha.",
        ],
    );
    assert!(!page.contains("Casa") && !page.contains("487") && !page.contains("counts.csv"));
}

#[test]
fn an_earlier_round_can_be_asked_for_and_an_unread_week_is_refused() {
    let desk = counts_alone();
    desk.words("bulletin pipeline.toml --week 2024-W06")
        .succeeded();
    let alto = &desk.table("out/areas.csv")[1];
    assert_eq!(
        [&alto["last_week"], &alto["idv"], &alto["rounds"]],
        ["2024-W06", "202", "3"]
    );
    for (week, advice) in [("2024-W30", "is 2024-W20"), ("soon", "like 2024-W07")] {
        let ran = desk.words(&format!("bulletin pipeline.toml --week {week}"));
        assert_eq!(ran.status, Some(2));
        assert_says(&ran.stderr, &[advice]);
    }
}

#[test]
fn a_trap_in_two_areas_is_named_and_each_reading_stays_in_its_rows() {
    let desk = counts_alone();
    desk.edit("counts.csv", |text| {
        text.replace("Casa4,Alto,2024-W20", "Casa4,Ilha,2024-W20")
            .replace("Casa5,Alto,2024-W20", "Casa5,,2024-W20")
    });
    let ran = desk.words("bulletin pipeline.toml").succeeded();
    assert_says(&ran.stderr, &["more than one area", "Casa4 (Alto, Ilha)"]);
    assert_says(
        &lines_of(&desk, "2024-W20").join("\n"),
        &["Alto,2024-W20,2,2,520", "Ilha,2024-W20,2,2,587"],
    );
}

#[test]
fn polygons_place_the_traps_and_those_that_they_lack_or_share_are_named() {
    let desk = Desk::new();
    let traps = "trap,x,y,zona,week,eggs\nA,670100,7470100,norte,2024-W01,1\nB,670900,7470900,,2024-W01,2\nC,675000,7470100,Leste,2024-W01,4\n";
    desk.write("traps.csv", traps);
    let features = [
        square("Norte", [670e3, 747e4, 1000.0]),
        square("Vila", [670_800.0, 7_470_800.0, 500.0]),
    ];
    desk.write(
        "zones.geojson",
        json!({"type": "FeatureCollection", "features": features}).to_string(),
    );
    desk.write("pipeline.toml", "traps = { path = 'traps.csv', crs = 'EPSG:32723' }\nareas = { path = 'zones.geojson', crs = 'EPSG:32723' }");
    let eggs = || {
        Vec::from_iter(
            desk.table("out/area_weeks.csv")
                .iter()
                .map(|row| format!("{} {}", row["area"], row["eggs"])),
        )
    };
    let ran = desk.words("bulletin pipeline.toml").succeeded();
    assert_eq!(eggs(), [" 4", "Norte 1", "Vila 2"]);
    assert_says(&ran.stderr, &["B (Norte, Vila)"]);
    let ran = desk
        .words("bulletin pipeline.toml --set areas.column=zona")
        .succeeded();
    assert_eq!(eggs(), ["Leste 4", "Norte 1", "Vila 2"]);
    assert_says(&ran.stderr, &["no polygon for these areas", "Leste"]);
    let ran = desk.words("bulletin pipeline.toml --set areas.column=zone --set areas.path=");
    assert_says(&ran.stderr, &["a column \"zone\"", "areas.column"]);
}

#[test]
fn a_run_adds_the_forecast_counts_unplaced_traps_and_shares_its_folder() {
    let desk = Desk::with_sample();
    desk.edit("counts.csv", |text| text + "Lost,2025-W11,40\n");
    desk.words("bulletin pipeline.toml").succeeded();
    let weeks = desk.read("out/area_weeks.csv");
    desk.run("output.last_weeks=3 forecast.weeks=1");
    assert_eq!(desk.read("out/area_weeks.csv"), weeks);
    let latest = Vec::from_iter(
        rows(&weeks)
            .into_iter()
            .filter(|row| row["week"] == "2025-W11"),
    );
    let total = |column| latest.iter().map(|row| number(row, column)).sum::<f64>();
    let series = desk.table("out/series.csv");
    let week = series.iter().find(|row| row["week"] == "2025-W11").unwrap();
    assert_eq!(total("traps"), number(week, "traps") + 1.0);
    assert_near(number(week, "idv"), total("eggs") / total("traps"), 1e-8);

    let mut areas = desk.table("out/areas.csv").split_off(1);
    areas.sort_by(|a, b| number(b, "next_ratio").total_cmp(&number(a, "next_ratio")));
    assert_eq!(areas[0]["area"], "Alto do Mirante");
    assert!(number(&areas[0], "next_low") < number(&areas[0], "next_ratio"));
    assert_eq!(desk.table("out/tracts.csv")[0]["area"], "Alto do Mirante");
    let report = desk.read("out/report.html");
    let at = |id: &str| report.find(&format!("<section id=\"{id}\"")).unwrap();
    assert!(at("areas") < at("areas-next") && at("areas-next") < at("visit"));
    let book: Xlsx<_> = open_workbook(desk.path("out/report.xlsx")).unwrap();
    assert_says(&book.sheet_names().join(" "), &["areas area_weeks"]);

    let (maps, fit) = (
        desk.maps("out/eggs"),
        desk.json("out/run.json")["fit"].clone(),
    );
    let stack = Dataset::open(desk.path("out/eggs.vrt")).unwrap();
    assert_eq!(stack.raster_count(), maps.len());
    assert_eq!(
        desk.raster("out/eggs.vrt"),
        desk.raster(&format!("out/eggs/{}", maps[0]))
    );
    assert_eq!(
        stack.rasterband(maps.len()).unwrap().description().unwrap(),
        "2025-03-16"
    );

    let ran = desk.words("bulletin pipeline.toml").succeeded();
    assert_says(&ran.stderr, &["from an earlier `ovimap run`"]);
    assert_eq!(
        (desk.maps("out/eggs"), &desk.json("out/run.json")["fit"]),
        (maps, &fit)
    );
}

#[test]
fn montes_claros_equals_its_pivot_table_and_names_its_high_neighbourhood() {
    let Some(pipeline) = shared("montes_claros/pipeline.toml") else {
        return;
    };
    let (desk, file) = (
        Desk::new(),
        pipeline.replace(
            "pipeline.toml",
            "banco_dados_aedes_montes_claros_normalizado.csv",
        ),
    );
    let ran = desk.ok(&["bulletin", &pipeline, "--out", "out"]);
    let mut pivot: BTreeMap<_, [f64; 3]> = BTreeMap::new();
    for row in rows(&std::fs::read_to_string(file).unwrap()) {
        let set: chrono::NaiveDate = row["data_instalacao"].parse().unwrap();
        // Every trap stood for six or seven days, and 2024-W01 began on 31 December.
        let week = (set + chrono::Days::new(3)
            - chrono::NaiveDate::from_ymd_opt(2023, 12, 31).unwrap())
        .num_weeks()
            + 1;
        if week <= 52 {
            let (eggs, own) = (
                number(&row, "quantidade_ovos"),
                pivot
                    .entry((row["bairro"].clone(), format!("2024-W{week:02}")))
                    .or_default(),
            );
            *own = [own[0] + 1.0, own[1] + f64::from(eggs > 0.0), own[2] + eggs];
        }
    }
    let ours = desk.table("out/area_weeks.csv").into_iter();
    let ours = ours.map(|row| {
        (
            (row["area"].clone(), row["week"].clone()),
            ["traps", "positive", "eggs"].map(|column| number(&row, column)),
        )
    });
    assert_eq!(BTreeMap::from_iter(ours), pivot);
    let high = ran
        .stdout
        .lines()
        .find(|line| line.starts_with("High as a rule"))
        .unwrap();
    assert_says(high, &["DELFINO MAGALHAES"]);
}
