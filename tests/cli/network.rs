//! `ovimap network`, on the synthetic sample.

use crate::support::{Desk, Row, assert_says, number};

/// The rows of `network.csv`, and the doubt before and after.
fn network(desk: &Desk, options: &str) -> (Vec<Row>, [f64; 2]) {
    desk.words(&format!("network pipeline.toml --out net {options}"))
        .succeeded();
    let doubt = &desk.json("net/run.json")["results"]["doubt"];
    (
        desk.table("net/network.csv"),
        ["before", "after"].map(|key| doubt[key].as_f64().unwrap()),
    )
}

#[test]
fn traps_that_stand_in_a_crowd_go_first_and_each_raises_the_doubt() {
    let desk = Desk::with_sample();
    let twins = |text: String| {
        let own = Vec::from_iter(text.lines().filter(|line| line.starts_with("T01,")));
        let copy =
            |id: char| String::from_iter(own.iter().map(|line| format!("T01{id}{}\n", &line[3..])));
        text.clone() + &String::from_iter("abcde".chars().map(copy))
    };
    desk.edit("traps.csv", twins);
    desk.edit("counts.csv", twins);
    let (dropped, [before, after]) = network(&desk, "--drop 20 --threads 1");
    assert!(
        dropped[..3]
            .iter()
            .all(|row| row["trap"].starts_with("T01")),
        "{dropped:?}"
    );
    let kept = desk.table("net/kept.csv");
    assert_eq!((dropped.len(), kept.len()), (20, 25));
    assert!(kept.iter().any(|row| row["trap"].starts_with("T01")));
    assert!(before < after && dropped.iter().map(|row| number(row, "doubt")).is_sorted());
    assert_eq!(network(&desk, "--drop 20 --threads 2").0, dropped);
    assert_eq!(
        desk.words("network pipeline.toml --drop 45").status,
        Some(2)
    );
}

#[test]
fn new_traps_go_to_the_side_of_town_that_has_none() {
    let desk = Desk::with_sample();
    let mut traps = desk.table("traps.csv");
    traps.sort_by(|a, b| number(a, "longitude").total_cmp(&number(b, "longitude")));
    let edge = number(&traps[27], "longitude");
    let is_west = |line: &&str| !traps[28..].iter().any(|row| line.starts_with(&row["trap"]));
    desk.edit("counts.csv", |text| {
        Vec::from_iter(text.lines().filter(is_west)).join("\n")
    });
    let (added, [before, after]) = network(&desk, "--add 3 --set grid.reach=2000");
    assert!(after < before && added.len() == 3);
    assert!(
        added.iter().all(|row| number(row, "longitude") > edge),
        "{added:?}"
    );

    let at = |name: &str, row: &Row| format!("{name},{},{}\n", row["longitude"], row["latitude"]);
    let places = [
        at("beside", &traps[10]),
        at("=<b>east", &traps[35]),
        "abroad,10,10\n".into(),
    ];
    desk.write("schools.csv", format!("id,lon,lat\n{}", places.concat()));
    let (added, _) = network(
        &desk,
        "--add 5 --candidates schools.csv --set report.language=pt",
    );
    assert_eq!(
        Vec::from_iter(added.iter().map(|row| &row["trap"])),
        ["'=<b>east", "beside"]
    );
    let page = desk.read("net/report.html");
    assert_says(&page, &["Incerteza depois", "abroad", "&lt;b&gt;east"]);
    assert!(!page.contains("<b>east"));
}
