//! The maps' colour classes, on the synthetic sample.

use serde_json::{Value, json};

use crate::support::{Desk, assert_says};

const FIXED: &str = "report.breaks=[0.125,20,50] output.last_weeks=1";

/// Of the eggs and of the capacities.
fn breaks(desk: &Desk) -> [Value; 2] {
    let style = &desk.json("out/run.json")["style"];
    [&style["eggs"], &style["tables"]["capacity"]].map(|scale| scale["breaks"].clone())
}

#[test]
fn given_breaks_class_every_map_of_eggs_and_the_capacities() {
    let desk = Desk::with_sample();
    desk.run("output.last_weeks=1 output.frames=true");
    let week = desk.maps("out/eggs")[0].replace(".tif", "");
    let frame = || std::fs::read(desk.path(format!("out/frames/{week}.png"))).unwrap();
    let (usual_frame, usual_breaks) = (frame(), breaks(&desk));
    let radius_style = desk.read("out/density/radius.qml");

    desk.run(&format!("{FIXED} output.frames=true"));
    let given = json!([0.125, 20.0, 50.0]);
    assert_eq!(breaks(&desk), [given.clone(), given]);
    for map in [
        "density/mean".into(),
        format!("observed/{week}"),
        format!("eggs/{week}"),
    ] {
        let style = desk.read(&format!("out/{map}.qml"));
        assert_eq!(style.matches("<item ").count(), 4);
        assert_says(&style, &["0.125 – 20", "20 – 50"]);
    }
    // In the keys of the areas' map, the tracts' and the two weekly ones.
    assert_eq!(
        desk.read("out/report.html")
            .matches("\"0.125 – 20\"")
            .count(),
        4
    );
    assert_says(
        &desk.read("out/project.qgs"),
        &["lower=\"0.125\"", "value=\"0.125\""],
    );
    assert_ne!(frame(), usual_frame);
    assert_eq!(desk.read("out/density/radius.qml"), radius_style);

    desk.run("report.breaks=[] output.last_weeks=1");
    assert_eq!(breaks(&desk), usual_breaks);
}

#[test]
fn capacities_in_the_papers_unit_keep_their_own_classes() {
    let desk = Desk::with_sample();
    desk.run("model.name=lana --until fit");
    let [_, own] = breaks(&desk);
    desk.run(&format!("{FIXED} model.name=lana --until fit"));
    assert_eq!(breaks(&desk), [json!([0.125, 20.0, 50.0]), own]);
}

#[test]
fn one_late_reading_does_not_stretch_the_classes() {
    let desk = Desk::with_sample();
    let mut counts = String::from("trap,week,eggs\n");
    for (trap, week) in (1..=40).flat_map(|trap| (1..=4).map(move |week| (trap, week))) {
        counts += &format!("T{trap:02},2024-W{week:02},{}\n", trap + week);
    }
    let top_break = |counts: &str| {
        desk.write("counts.csv", counts);
        desk.run("--until density");
        breaks(&desk)[0]
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .as_f64()
            .unwrap()
    };
    let (before, after) = (
        top_break(&counts),
        top_break(&(counts + "T20,2024-W05,200\n")),
    );
    assert!(after <= 1.2 * before, "{before} {after}");
}
