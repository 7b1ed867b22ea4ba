//! Cases of dengue, from their files to the forecast and the plan. All are synthetic but Tainan's.

use std::collections::BTreeMap;

use chrono::{Datelike, Days, NaiveDate};
use gdal::vector::{LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};

use crate::support::{Desk, Ran, assert_near, assert_says, number, shared};

const PIPELINE: &str = "cases.path = 'own.csv'\n\
    tracts = { path = 'tracts.geojson', id = 'tract', name = 'name', population = 'population' }\n";
const SINAN: &str =
    "NU_NOTIFIC;ID_AGRAVO;DT_NOTIFIC;DT_SIN_PRI;NM_PACIENT;DT_NASC;NM_BAIRRO;CLASSI_FIN;TPAUTOCTO";

/// The sample's tracts, without traps or weather.
fn with_cases(text: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::with_sample();
    desk.write("own.csv", text);
    desk.write("pipeline.toml", PIPELINE);
    desk
}

fn risk(desk: &Desk, words: &str) -> Ran {
    desk.words(&format!("risk pipeline.toml {words}"))
}

/// Five cases a week in São Bento for twelve weeks, each with a discarded one, an imported one and one of Zika.
fn notifications() -> Vec<String> {
    let mut lines = vec![SINAN.to_owned()];
    for week in 0..12 {
        let onset = NaiveDate::from_ymd_opt(2024, 1, 14).unwrap() + Days::new(7 * week);
        let [onset, notified] = [onset, onset + Days::new(6)].map(|day| day.format("%d/%m/%Y"));
        let others = [("A90", "5", "1"), ("A90", "10", "2"), ("A928", "1", "1")];
        for (disease, class, local) in [("A90", "10", "1"), ("A90", "", "")]
            .into_iter()
            .cycle()
            .take(5)
            .chain(others)
        {
            let number = 7_654_000 + lines.len();
            lines.push(format!("{number};{disease};{notified};{onset};Maria Privada;23/11/1961;SAO  BENTO;{class};{local}"));
        }
    }
    lines
}

const DENGUE: &str = "--set cases.where.ID_AGRAVO=A90";

#[test]
fn a_list_counts_the_probable_local_cases_of_one_disease_by_area() {
    let desk = with_cases(notifications().join("\r\n"));
    let mixed = risk(&desk, "");
    assert_eq!(mixed.status, Some(2));
    assert_says(&mixed.stderr, &["2 diseases", "cases.where.ID_AGRAVO"]);

    let ran = risk(&desk, DENGUE).succeeded();
    assert_says(
        &ran.stdout,
        &[
            "96 cases read in 96 rows, and 60 used",
            "12 cases: they were discarded",
        ],
    );
    let weeks = desk.table("out/risk_weeks.csv");
    assert_eq!((weeks.len(), &*weeks[0]["week"]), (12, "2024-W03"));
    assert!(
        weeks
            .iter()
            .all(|row| row["tract"] == "São Bento" && row["cases"] == "5")
    );
    let header = "tract,name,population,recent_cases,next_cases,next_lower,next_upper,next_incidence,stratum\n";
    assert!(desk.read("out/risk.csv").starts_with(header));
    let (places, total) = (
        desk.table("out/risk.csv"),
        &desk.table("out/risk_total.csv")[0],
    );
    let sum = |column| places.iter().map(|row| number(row, column)).sum();
    assert_near(sum("population"), 25_000.0, 1e-9);
    assert_near(sum("next_cases"), number(total, "next_cases"), 1e-6);
    assert_near(number(total, "next_cases"), 20.0, 0.15);
    for row in &places {
        assert_near(
            number(row, "next_incidence"),
            1e5 * number(row, "next_cases") / number(row, "population"),
            1e-6,
        );
    }
}

#[test]
fn a_dbf_and_overlapping_exports_give_what_one_csv_does() {
    let (lines, desk) = (notifications(), with_cases(notifications().join("\n")));
    risk(&desk, DENGUE).succeeded();
    let expected = desk.read("out/risk_weeks.csv");

    let driver = gdal::DriverManager::get_driver_by_name("ESRI Shapefile").unwrap();
    let mut file = driver.create_vector_only(desk.path("dengue.dbf")).unwrap();
    let layer = file
        .create_layer(LayerOptions {
            name: "dengue",
            ty: OGRwkbGeometryType::wkbNone,
            ..Default::default()
        })
        .unwrap();
    layer
        .create_defn_fields(&Vec::from_iter(
            SINAN.split(';').map(|name| (name, OGRFieldType::OFTString)),
        ))
        .unwrap();
    for line in &lines[1..] {
        let mut feature = gdal::vector::Feature::new(layer.defn()).unwrap();
        line.split(';')
            .enumerate()
            .for_each(|(index, cell)| feature.set_field_string(index, cell).unwrap());
        feature.create(&layer).unwrap();
    }
    drop(file);
    desk.write("early.csv", lines[..60].join("\n"));
    desk.write("late.csv", [&lines[..1], &lines[30..]].concat().join("\n"));
    for path in ["dengue.dbf", "['early.csv','late.csv']"] {
        risk(&desk, &format!("{DENGUE} --set cases.path={path}")).succeeded();
        assert_eq!(desk.read("out/risk_weeks.csv"), expected, "{path}");
    }
}

#[test]
fn nothing_of_a_patient_reaches_a_file_or_a_message() {
    let mut lines = notifications();
    lines.push("7654999;A90;20/02/2024;23/11/1961;Maria Privada;23/11/1961;SAO BENTO;10;1".into());
    lines.push(
        "7654998;A90;Maria Privada;Maria Privada;Maria Privada;23/11/1961;SAO BENTO;10;1".into(),
    );
    let desk = with_cases(lines.join("\n"));
    let mut said = String::new();
    for command in [
        "risk pipeline.toml",
        "check pipeline.toml --all",
        "inspect cases own.csv",
    ] {
        let ran = desk.words(&format!("{command} {DENGUE}")).succeeded();
        said += &(ran.stdout + &ran.stderr);
    }
    desk.write("own.csv", lines[1..].join("\n"));
    let headless = risk(&desk, "");
    assert_eq!(headless.status, Some(2));
    said += &headless.stderr;
    said += &desk.all_text("out");
    for secret in ["Privada", "11/1961", "1961-11", "7654001", "7654999"] {
        assert!(!said.contains(secret), "{secret}");
    }
    let weeks = desk.table("out/risk_weeks.csv");
    assert_eq!(
        weeks.iter().find(|row| row["cases"] == "6").unwrap()["week"],
        "2024-W08"
    );
}

#[test]
fn long_and_wide_tables_agree_whatever_names_their_places() {
    let expected = "tract,week,cases\nS01,2024-W01,3\nS02,2024-W01,1\nS01,2024-W03,7\n";
    for text in [
        "area,week,cases\nS01,2024-W01,3\nS02,2024-W01,1\nS01,2024-W03,7\n",
        "ano;semana;setor;casos\n2024;1;S01;3\n2024;1;s02;1\n2024;2;S01;0\n2024;3;S01;7\n",
        "name,202401,202402,202403\nSynthetic tract S01,3,0,7\nSYNTHETIC TRACT S02,1,,\n",
        "Casos prováveis\nPeríodo:2024\nSetor;Semana 01;Semana 02;Semana 03;Total\nS01;3;-;7;10\nS02;1;-;-;1\nTotal;4;-;7;11\n",
    ] {
        let desk = with_cases(text);
        risk(&desk, "").succeeded();
        assert_eq!(desk.read("out/risk_weeks.csv"), expected, "{text}");
    }
}

#[test]
fn a_count_that_is_not_known_is_pointed_out() {
    let desk = with_cases("tract,week,cases\nS01,2024-W01,3\nS01,2024-W02,#N/A\nS01,2024-W03,7\n");
    assert_says(
        &risk(&desk, "").succeeded().stderr,
        &["counts as none: line 3"],
    );
}

#[test]
fn a_file_that_is_read_in_parts_loses_no_row_and_keeps_its_line_numbers() {
    let row = |class: &str| format!("2024-02-20,S01,{class},{}\n", "x".repeat(1000));
    let text = format!(
        "onset,tract,classification,other\n{}{}",
        row("confirmed").repeat(20_000),
        row("discarded")
    );
    let desk = with_cases(&text);
    assert_says(
        &risk(&desk, "").succeeded().stdout,
        &["20001 rows, and 20000 used", "line 20002"],
    );
    desk.write("own.csv", text + "2024-02-20,S01,\0,\n");
    assert_says(&risk(&desk, "").stderr, &["line 20003", "NUL"]);
}

#[test]
fn coordinates_place_a_case_in_its_tract() {
    let desk = with_cases("");
    let file = gdal::Dataset::open(desk.path("tracts.geojson")).unwrap();
    let bounds = file
        .layer(0)
        .unwrap()
        .features()
        .nth(4)
        .unwrap()
        .geometry()
        .unwrap()
        .envelope();
    let (x, y) = (
        bounds.MinX.midpoint(bounds.MaxX),
        bounds.MinY.midpoint(bounds.MaxY),
    );
    let rows = format!("2024-02-20,{x},{y}\n").repeat(3);
    desk.write(
        "own.csv",
        format!(
            "onset,longitude,latitude\n{rows}2024-02-20,{},{y}\n",
            x + 1.0
        ),
    );
    let ran = risk(&desk, "").succeeded();
    assert_eq!(
        desk.read("out/risk_weeks.csv"),
        "tract,week,cases\nS05,2024-W08,3\n"
    );
    assert_says(&ran.stdout, &["4 cases read in 4 rows, and 3 used"]);
}

#[test]
fn an_unknown_name_is_listed_with_its_nearest_and_never_guessed() {
    let desk = with_cases("bairro,week,cases\nSão Bento,2024-W01,30\nS. Bento,2024-W01,6\n");
    let ran = risk(&desk, "").succeeded();
    assert_says(&ran.stderr, &["S. Bento", "São Bento", "6 cases"]);
    assert_eq!(
        desk.read("out/risk_weeks.csv"),
        "tract,week,cases\nSão Bento,2024-W01,30\n"
    );
    desk.edit("own.csv", |text| text.replace(",6", ",60"));
    let refused = risk(&desk, "");
    assert_eq!(refused.status, Some(2));
    assert_says(
        &refused.stderr,
        &["most cases would be left out", "S. Bento"],
    );
}

#[test]
fn without_people_there_is_no_incidence_and_the_page_says_so() {
    let desk = with_cases("");
    risk(&desk, "--set cases.path=cases.csv --set tracts.population=").succeeded();
    let places = desk.table("out/risk.csv");
    assert!(
        places
            .iter()
            .all(|row| row["next_incidence"].is_empty() && number(row, "next_cases") > 0.0)
    );
    assert_says(&desk.read("out/risk.html"), &["there is no incidence"]);
}

#[test]
fn init_takes_cases_and_a_run_then_has_the_same_forecast_as_risk() {
    let desk = Desk::with_sample();
    let files = "--traps traps.csv --counts counts.csv --tracts tracts.geojson --weather weather.csv --cases cases.csv";
    desk.words(&format!("init {files} --force")).succeeded();
    assert_says(
        &desk.words("check pipeline.toml").succeeded().stdout,
        &["798 cases read in 798 rows, and 678 used"],
    );
    risk(&desk, "--out alone").succeeded();
    desk.run("output.last_weeks=1");
    assert_eq!(desk.read("out/risk.csv"), desk.read("alone/risk.csv"));
    for page in ["out/report.html", "out/bulletin.html"] {
        assert_says(&desk.read(page), &["Cases expected from"]);
    }
    let scores = desk
        .words("evaluate pipeline.toml --only cases")
        .succeeded();
    assert_says(&scores.stdout, &["the last four weeks", "earlier years"]);
}

#[test]
fn pages_that_may_be_sent_do_not_tell_where_a_few_cases_are() {
    let pages = |few: &str| {
        let rows = (1..=10).map(|week| format!("S01,2025-W{week:02},20\nS02,2025-W{week:02},9\n"));
        let desk = Desk::with_sample();
        desk.write(
            "own.csv",
            format!("tract,week,cases\n{}{few}", String::from_iter(rows)),
        );
        desk.run("output.last_weeks=1 cases.path=own.csv");
        ["report", "bulletin", "risk"].map(|page| desk.read(&format!("out/{page}.html")))
    };
    let [here, there] = ["S05,2025-W09,2\n", "S08,2025-W09,2\n"].map(pages);
    assert_eq!(
        [0, 1, 2].map(|page| here[page] == there[page]),
        [true, true, false]
    );
}

fn plan(desk: &Desk, words: &str) -> Vec<crate::support::Row> {
    desk.words(&format!("control plan pipeline.toml --out plan {words}"))
        .succeeded();
    desk.table("plan/plan.csv")
}

#[test]
fn a_plan_follows_an_outbreak_unless_it_is_aimed_at_eggs() {
    let desk = Desk::with_sample();
    let before = plan(&desk, "--visits 3");
    let cold = (1..=10)
        .map(|own| format!("S{own:02}"))
        .find(|tract| before.iter().all(|stop| stop["tract"] != *tract))
        .unwrap();
    let rows = (1..=11).map(|week| format!("{cold},2025-W{week:02},{}\n", week * week));
    desk.write(
        "own.csv",
        format!("tract,week,cases\n{}", String::from_iter(rows)),
    );
    desk.edit("pipeline.toml", |text| text + "cases.path = 'own.csv'");
    let aimed = plan(&desk, "--visits 2");
    assert!(
        aimed
            .iter()
            .all(|stop| stop["tract"] == cold && stop["reason"].contains("Cases expected")),
        "{aimed:?}"
    );
    assert_eq!(plan(&desk, "--visits 3 --aim eggs"), before);
}

#[test]
#[ignore = "a study: make studies"]
fn in_tainans_epidemic_a_plan_aimed_at_cases_stands_where_twice_as_many_follow() {
    let Some(pipeline) = shared("tainan_2023/pipeline.toml") else {
        return;
    };
    let (desk, path) = (Desk::new(), pipeline.replace("pipeline.toml", "cases.csv"));
    let cases = crate::support::rows(&std::fs::read_to_string(&path).unwrap());
    let mut followed = [0.0; 2];
    for fortnight in 0..6 {
        let end = NaiveDate::from_ymd_opt(2023, 7, 9).unwrap() + Days::new(14 * fortnight);
        let weeks = [1, 2, 3, 4].map(|ahead| format!("2023-W{:02}", end.iso_week().week() + ahead));
        let mut next: BTreeMap<&str, f64> = BTreeMap::new();
        for row in cases.iter().filter(|row| weeks.contains(&row["week"])) {
            *next.entry(&row["area"]).or_default() += number(row, "cases");
        }
        for (aim, sum) in ["cases", "eggs"].into_iter().zip(&mut followed) {
            let settings = format!(
                "--set cases.path={path} --set tracts.population=population --set period.end={end}"
            );
            desk.words(&format!(
                "control plan {pipeline} --visits 40 --aim {aim} --out plan {settings}"
            ))
            .succeeded();
            let mut villages = next.clone();
            let own: f64 = desk
                .table("plan/plan.csv")
                .iter()
                .filter_map(|stop| villages.remove(&*stop["tract"]))
                .sum();
            println!(
                "{end}, aimed at {aim}: {own} of {}",
                next.values().sum::<f64>()
            );
            *sum += own;
        }
    }
    assert!(followed[0] >= 2.0 * followed[1], "{followed:?}");
}
