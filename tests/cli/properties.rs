//! What must hold for any small synthetic survey.

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Desk, assert_near, number};

const SETTINGS: &str =
    "traps.path=survey.csv traps.counts= grid.crs=31983 grid.cell=25 traps.exposure_days=7";

/// A trap's number and place in the sample's tracts, its week and its eggs. Some rows repeat or
/// clash, some counts are negative, and some traps are far away.
type Reading = (usize, [f64; 2], u32, i32);

fn surveys() -> impl Strategy<Value = Vec<Reading>> {
    let place = (
        677_900.0..678_700.0,
        prop_oneof![9 => 7_469_200.0..7_469_800.0, 1 => 7_480_000.0..7_481_000.0],
    );
    let readings = prop::collection::vec((0..12usize, 1..7u32, -3..90), 30..70);
    (prop::collection::vec(place, 12), readings).prop_map(|(places, readings)| {
        let reading =
            |(trap, week, eggs): (usize, u32, i32)| (trap, places[trap].into(), week, eggs);
        readings.into_iter().map(reading).collect()
    })
}

fn run(desk: &Desk, readings: &[Reading], epsg: u32, out: &str) {
    let [from, to] = [31983, epsg].map(|code| {
        let mut crs = SpatialRef::from_epsg(code).unwrap();
        crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        crs
    });
    let transform = CoordTransform::new(&from, &to).unwrap();
    let row = |&(trap, [x, y], week, eggs): &Reading| {
        let (mut x, mut y) = ([x], [y]);
        transform.transform_coords(&mut x, &mut y, &mut []).unwrap();
        format!("T{trap},{},{},2024-W{week:02},{eggs}\n", x[0], y[0])
    };
    desk.write(
        "survey.csv",
        "trap,x,y,week,eggs\n".to_owned() + &readings.iter().map(row).collect::<String>(),
    );
    desk.run(&format!("{SETTINGS} traps.crs={epsg} --out {out}"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..ProptestConfig::default() })]

    #[test]
    fn the_order_of_rows_changes_nothing((readings, shuffled) in surveys().prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle()))) {
        let desk = Desk::with_sample();
        run(&desk, &readings, 31983, "a");
        run(&desk, &shuffled, 31983, "b");
        for name in ["series.csv", "tracts.csv", "tract_weeks.csv"] {
            prop_assert_eq!(desk.read(&format!("a/{name}")), desk.read(&format!("b/{name}")));
        }
        for name in ["density/mean.tif", "observed/2024-W03.tif", "eggs/2024-W03.tif"] {
            prop_assert!(desk.raster(&format!("a/{name}")) == desk.raster(&format!("b/{name}")), "{}", name);
        }
    }

    #[test]
    fn the_traps_crs_changes_nothing_beyond_rounding(readings in surveys(), epsg in prop::sample::select(&[4326u32, 3857, 31984, 5880][..])) {
        let desk = Desk::with_sample();
        run(&desk, &readings, 31983, "a");
        run(&desk, &readings, epsg, "b");
        let [a, b] = ["a", "b"].map(|out| desk.raster(&format!("{out}/eggs/2024-W03.tif")));
        prop_assert_eq!((a.transform, a.size, a.values().count()), (b.transform, b.size, b.values().count()));
        a.values().zip(b.values()).for_each(|(a, b)| assert_near(a, b, 1e-3));
    }

    #[test]
    fn every_egg_is_used_or_listed_and_the_maps_keep_the_models(readings in surveys()) {
        let desk = Desk::with_sample();
        run(&desk, &readings, 31983, "out");
        let counted: i32 = readings.iter().map(|reading| reading.3.max(0)).sum();
        let listed: f64 = desk.table("out/left_out.csv").iter().map(|row| number(row, "eggs")).sum();
        let series = desk.table("out/series.csv");
        let read = series.iter().filter(|week| !week["observed"].is_empty());
        let used: f64 = read.map(|week| number(week, "traps") * number(week, "observed")).sum();
        assert_near(used + listed, counted.into(), 1e-7);
        prop_assert!(desk.assert_tracts_keep_their_eggs("out") >= 30);
    }
}
