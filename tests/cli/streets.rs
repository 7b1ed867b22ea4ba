//! Streets and city blocks. All but Porto Alegre is synthetic.

use serde_json::json;

use crate::support::{Desk, assert_says, shared};

const PLAN: &str = "control plan pipeline.toml --visits 3 --out plan";

#[test]
fn a_stop_has_its_area_its_nearest_streets_and_the_blocks_of_its_focus() {
    let desk = Desk::with_sample();
    desk.words(PLAN).succeeded();
    let stop = &desk.table("plan/plan.csv")[0];
    let [x, y] = ["longitude", "latitude"].map(|column| stop[column].parse::<f64>().unwrap());
    // A thousandth of a degree is about 100 m.
    let at = |east: f64, north: f64| [x + east / 1e5, y + north / 1e5];
    let feature = |name: &str, geometry| json!({"type": "Feature", "properties": {"nome": name}, "geometry": geometry});
    let street = |name, north| {
        feature(
            name,
            json!({"type": "LineString", "coordinates": [at(-500., north), at(500., north)]}),
        )
    };
    let block = |name, east: f64| {
        let ring = [
            at(east, 0.),
            at(east + 50., 0.),
            at(east + 50., 50.),
            at(east, 0.),
        ];
        feature(name, json!({"type": "Polygon", "coordinates": [ring]}))
    };
    let layer =
        |features: &[_]| json!({"type": "FeatureCollection", "features": features}).to_string();
    desk.write(
        "ruas.geojson",
        layer(&[
            street("Rua Longe", 90.),
            street("Rua <b>Perto", -20.),
            street("Rua Outra", 150.),
        ]),
    );
    desk.write(
        "quadras.geojson",
        layer(&[block("7", 60.), block("8", 150.), block("12", -55.)]),
    );
    desk.words(&format!(
        "{PLAN} --set streets.path=ruas.geojson --set blocks.path=quadras.geojson"
    ))
    .succeeded();
    let stop = &desk.table("plan/plan.csv")[0];
    assert_eq!(
        [&stop["streets"], &stop["blocks"]],
        ["Rua <b>Perto × Rua Longe", "12, 7"]
    );
    let page = desk.read("plan/report.html");
    assert_says(
        &page,
        &["Rua &lt;b&gt;Perto × Rua Longe", "12, 7", &stop["area"]],
    );
    assert!(!stop["area"].is_empty() && !page.contains("<b>Perto"));
}

#[test]
fn a_file_without_streets_is_refused() {
    let desk = Desk::with_sample();
    desk.write("cut.osm.pbf", b"\0\0\0\x0dnot a block");
    for (file, problem) in [
        ("tracts.shp", "holds no lines"),
        ("cut.osm.pbf", "not a readable .osm.pbf"),
    ] {
        let ran = desk.words(&format!("check pipeline.toml --set streets.path={file}"));
        assert_eq!(ran.status, Some(2));
        assert_says(&ran.stderr, &[problem]);
    }
}

#[test]
fn openstreetmap_is_clipped_to_the_town_and_credited() {
    let Some(streets) = shared("porto_alegre/centre.osm.pbf") else {
        return;
    };
    let desk = Desk::new();
    let trap = |index: u8| format!("T{index},-51.21{index},-30.037,Bom Fim,2024-W01,5\n");
    desk.write(
        "traps.csv",
        "trap,lon,lat,bairro,week,eggs\n".to_owned() + &String::from_iter((0..3).map(trap)),
    );
    desk.write(
        "pipeline.toml",
        format!("traps.path = 'traps.csv'\nstreets.path = '{streets}'"),
    );
    desk.words("bulletin pipeline.toml").succeeded();
    let page = desk.read("out/bulletin.html");
    assert_says(
        &page,
        &["Avenida Osvaldo Aranha", "© OpenStreetMap contributors"],
    );
    assert!(!page.contains("Avenida Assis Brasil"));
}
