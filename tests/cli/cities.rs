//! Real surveys, which are kept outside the repository.

use crate::support::{Desk, assert_says, shared};

#[test]
fn tainan_is_accounted_for_and_keeps_its_eggs() {
    let Some(pipeline) = shared("tainan/pipeline.toml") else {
        return;
    };
    let desk = Desk::new();
    let expected = [
        "Read      4595 traps, 262812 readings, 2403597 eggs",
        "Used      4570 traps, 262652 readings, 2401061 eggs",
        "Left out  160 readings, 2536 eggs, of 25 traps",
        "2020-W06 to 2021-W32",
        "80 weeks, 80 with readings, 3 of those thin",
        "4112 tracts",
    ];
    assert_says(&desk.ok(&["check", &pipeline]).stdout, &expected);
    desk.ok(&["run", &pipeline, "--out", "out", "--set", "grid.cell=40"]);
    assert!(desk.assert_tracts_keep_their_eggs("out") > 80 * 3000);
}

#[test]
fn montes_claros_is_accounted_for_and_keeps_its_eggs() {
    let Some(pipeline) = shared("montes_claros/pipeline.toml") else {
        return;
    };
    let desk = Desk::new();
    let expected = [
        "Read      549 traps, 22154 readings, 724411 eggs",
        "Used      543 traps, 13510 readings, 439743 eggs",
        "Left out  8644 readings, 284668 eggs",
        "366 days, mean 24.17 °C, 1093.2 mm",
    ];
    assert_says(&desk.ok(&["check", &pipeline]).stdout, &expected);
    desk.ok(&["run", &pipeline, "--out", "out"]);
    assert_eq!(
        (
            desk.files("out/observed").len(),
            desk.files("out/eggs").len()
        ),
        (25, 49)
    );
    assert!(desk.assert_tracts_keep_their_eggs("out") > 49 * 500);
}
