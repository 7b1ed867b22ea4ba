//! `ovimap agents`.

use gdal::Dataset;
use gdal::vector::LayerAccess;

use crate::support::{Desk, Ran, assert_near, assert_says, number, rows};

const PAPER: &str = "run pipelines/pupal_productivity.toml";
const FILES: [&str; 6] = [
    "daily.csv",
    "containers.csv",
    "types.csv",
    "replications.csv",
    "adults.tif",
    "report.html",
];

fn sample() -> Desk {
    let desk = Desk::new();
    desk.ok(&["sample", "."]);
    desk
}

fn attempt(desk: &Desk, words: &str) -> Ran {
    desk.words(&format!("agents {words}"))
}

#[track_caller]
fn ok(desk: &Desk, words: &str) -> Ran {
    attempt(desk, words).succeeded()
}

fn results(desk: &Desk, out: &str) -> Vec<Vec<u8>> {
    FILES
        .map(|name| std::fs::read(desk.path(out).join(name)).unwrap())
        .into()
}

/// Each feature's first field, and the middle of its box.
fn places(desk: &Desk, out: &str, layer: &str) -> Vec<(String, (f64, f64))> {
    let file = Dataset::open(desk.path(out).join("containers.gpkg")).unwrap();
    let place = |feature: gdal::vector::Feature| {
        let bounds = feature.geometry().unwrap().envelope();
        (
            feature.field_as_string(0).unwrap().unwrap(),
            (
                bounds.MinX.midpoint(bounds.MaxX),
                bounds.MinY.midpoint(bounds.MaxY),
            ),
        )
    };
    file.layer_by_name(layer)
        .unwrap()
        .features()
        .map(place)
        .collect()
}

#[test]
fn the_outputs_agree_with_each_other_and_not_with_the_threads() {
    let desk = sample();
    let ran = ok(
        &desk,
        &format!("{PAPER} --replications 60 --threads 3 --out a"),
    );
    assert_says(
        &ran.stdout,
        &["60 replications", "30600 m²", "not validated"],
    );
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    ok(
        &desk,
        &format!("{PAPER} --replications 60 --threads 1 --out b"),
    );
    assert!(results(&desk, "a") == results(&desk, "b"));
    ok(
        &desk,
        &format!("{PAPER} --replications 60 --seed 2 --out b"),
    );
    assert_ne!(desk.read("a/daily.csv"), desk.read("b/daily.csv"));

    assert!(
        desk.read("a/containers.csv")
            .starts_with("container,type,productivity,pupae,pupae_share,")
    );
    let column = |name: &str, column: &str| -> Vec<f64> {
        desk.table(&format!("a/{name}.csv"))
            .iter()
            .map(|row| number(row, column))
            .collect()
    };
    let sum = |name: &str, of: &str| column(name, of).iter().sum::<f64>();
    for (name, of) in [
        ("containers", "pupae_share"),
        ("types", "pupae_share"),
        ("types", "itc"),
    ] {
        assert_near(sum(name, of), 100.0, 1e-6);
    }
    assert_near(
        sum("containers", "pupae"),
        sum("replications", "pupae") / 60.0,
        1e-8,
    );
    let map = desk.raster("a/adults.tif");
    assert_eq!((map.size, map.transform[1]), ((18, 17), 10.0));
    assert_near(map.values().sum(), sum("daily", "adults") / 100.0, 1e-6);

    let (infections, last) = (
        column("replications", "infections"),
        desk.table("a/daily.csv").pop().unwrap(),
    );
    let mean = infections.iter().sum::<f64>() / 60.0;
    let sd = (infections
        .iter()
        .map(|each| (each - mean).powi(2))
        .sum::<f64>()
        / 59.0)
        .sqrt();
    assert_near(number(&last, "infections_sd"), sd, 1e-7);
    assert_near(
        number(&last, "infections_high"),
        mean + 2.000_995 * sd / 60f64.sqrt(),
        1e-6,
    );
    for layer in ["containers", "flight_areas"] {
        assert_eq!(
            places(&desk, "a", layer).pop().unwrap(),
            ("1".into(), (62.0, 96.0))
        );
    }
}

#[test]
fn compare_gives_the_difference_of_two_runs_and_none_of_one() {
    let desk = sample();
    let pair = "compare pipelines/pupal_productivity.toml pipelines/pupal_fixed_only.toml --replications 200";
    let table = rows(&ok(&desk, &format!("{pair} --csv")).stdout);
    assert!(!desk.path("out").exists());
    for (name, column) in [("productivity", "a"), ("fixed_only", "b")] {
        ok(
            &desk,
            &format!("run pipelines/pupal_{name}.toml --replications 200"),
        );
        let record = desk.json(&format!("out/pupal_{name}/run.json"));
        for row in &table[..2] {
            assert_near(
                number(row, column),
                record["results"][&row["measure"]]["mean"].as_f64().unwrap(),
                1e-8,
            );
            assert_near(
                number(row, "difference"),
                number(row, "b") - number(row, "a"),
                1e-7,
            );
            assert!(number(row, "low") < number(row, "difference") && number(row, "high") < 0.0);
        }
    }
    assert_says(
        &ok(&desk, pair).stdout,
        &["B has fewer pupae. B has fewer infections."],
    );
    assert_says(
        &ok(&desk, &pair.replace("fixed_only", "productivity")).stdout,
        &["No difference in pupae"],
    );
}

/// A scenario in one of the sample's tracts, with its traps standing for houses.
fn surveyed() -> Desk {
    let desk = sample();
    std::fs::create_dir(desk.path("survey")).unwrap();
    let traps = desk.table("sample_gis/traps.csv");
    let houses: String = traps
        .iter()
        .map(|t| {
            format!(
                "{};{};{};4;Rua Secreta\n",
                t["trap"], t["latitude"], t["longitude"]
            )
            .replace('.', ",")
        })
        .collect();
    desk.write(
        "survey/houses.csv",
        format!("Imóvel;Latitude;Longitude;Moradores;Endereço\n{houses}"),
    );
    let at = |trap: usize| format!("{},{}", traps[trap]["longitude"], traps[trap]["latitude"]);
    desk.write(
        "survey/containers.csv",
        format!("id,tipo,produtividade,removível,lon,lat\n=1+1,<b>,\"32,9%\",sim,{}\n007,D1,,,{}\nc,a2,4,,{}\nfar,B,1,,{}\n", at(0), at(0), at(1), at(39)),
    );
    desk.write(
        "survey/base.toml",
        "stratum = { path = '../sample_gis/tracts.geojson', only = 'S01' }\npremises.path = 'houses.csv'\ncontainers.path = 'containers.csv'\ntype = [{ name = 'd1', productivity = 12 }]\nrun.replications = 5\noutput.dir = 'kept'",
    );
    desk.write("scenario.toml", "extends = 'survey/base.toml'");
    desk
}

#[test]
fn real_layers_are_read_as_they_were_saved() {
    let desk = surveyed();
    let ran = ok(&desk, "run scenario.toml");
    assert_says(&ran.stdout, &["3 containers, 5 premises and 20 people"]);
    assert_says(
        &ran.stderr,
        &[
            "left out 35 of 40 premises",
            "left out 1 of 4 containers",
            "containers.csv, line 5",
        ],
    );
    let described = |row: &crate::support::Row| {
        ["container", "type", "productivity", "removable", "premises"]
            .map(|column| &*row[column])
            .join(" ")
    };
    let containers: Vec<String> = desk
        .table("out/scenario/containers.csv")
        .iter()
        .map(described)
        .collect();
    assert_eq!(
        containers,
        [
            "'=1+1 <b> 32.9 true T01",
            "007 D1 12 true T01",
            "c a2 4 false T02"
        ]
    );
    let at = places(&desk, "out/scenario", "containers")
        .into_iter()
        .find(|place| place.0 == "=1+1")
        .unwrap()
        .1;
    assert!(desk.raster("out/scenario/adults.tif").at(at.0, at.1) > Some(0.0));
    for name in desk
        .files("out/scenario")
        .iter()
        .filter(|name| *name != ".ovimap")
    {
        let text =
            String::from_utf8_lossy(&std::fs::read(desk.path("out/scenario").join(name)).unwrap())
                .into_owned();
        assert!(!text.contains("Secreta"), "{name}");
    }

    desk.edit("survey/containers.csv", |text| {
        text.replace("\"32,9%\"", "0.329").replace(",4,", ",0.04,")
    });
    assert_says(
        &attempt(&desk, "run scenario.toml").stderr,
        &["containers.productivity_unit"],
    );
    ok(
        &desk,
        "run scenario.toml --set containers.productivity_unit=fraction",
    );
    assert_eq!(
        desk.table("out/scenario/containers.csv")[0]["productivity"],
        "32.9"
    );
}

#[test]
fn cut_names_are_known_and_a_surveys_house_numbers_are_not_ovimaps() {
    let desk = surveyed();
    let traps = desk.table("sample_gis/traps.csv");
    let at = format!("{},{}", traps[1]["longitude"], traps[1]["latitude"]);
    desk.write(
        "survey/containers.csv",
        format!("id,tipo_depos,productivi,imovel,lon,lat\nc,B,0.9%,1,{at}\n"),
    );
    let first = |words: &str| {
        let ran = ok(&desk, words);
        assert_says(
            &ran.stderr,
            &["no container is of the type \"d1\"", "the greatest is 0.9%"],
        );
        desk.table("out/scenario/containers.csv").remove(0)
    };
    // One id repeats, so the houses are numbered; the second is still the one called 1.
    desk.edit("survey/houses.csv", |text| {
        text.replace("T02", "1").replace("T04", "T03")
    });
    let row = first("run scenario.toml");
    assert_eq!(
        [&row["type"], &row["productivity"], &row["premises"]],
        ["B", "0.9", "2"]
    );

    desk.write(
        "scenario.toml",
        "extends = 'survey/base.toml'\npremises.count = 300",
    );
    let lot = first("run scenario.toml").remove("premises").unwrap();
    let (_, home) = places(&desk, "out/scenario", "premises")
        .into_iter()
        .find(|place| place.0 == lot)
        .unwrap();
    let (_, at) = places(&desk, "out/scenario", "containers")[0];
    assert!((home.0 - at.0).hypot(home.1 - at.1) < 20.0);
}

#[test]
fn a_scenario_that_extends_another_can_change_or_remove_one_container_and_starts_alike() {
    let desk = sample();
    let base = "extends = 'pipelines/pupal_productivity.toml'\nrun.replications = 20\n";
    desk.write(
        "one.toml",
        format!("{base}container.2.productivity = 0\ncontainers.removed = 1\npremises.layer = 'x'"),
    );
    assert_says(
        &ok(&desk, "run one.toml").stderr,
        &["premises.layer is not used"],
    );
    let containers = desk.table("out/one/containers.csv");
    assert_eq!(
        (
            containers.len(),
            [&containers[0]["positive"], &containers[1]["pupae"]]
        ),
        (13, [&"0".to_owned(); 2])
    );

    // No egg is laid, so the adults are the first ones.
    let list = |count: usize| {
        format!(
            "stratum = {{ width_m = 50, height_m = 50 }}\nrun.days = 9\nmosquitoes.batches = 0\n{}",
            "[[container]]\nx = 1\ny = 1\ntype = 'B'\nproductivity = 5\n".repeat(count)
        )
    };
    desk.write("a.toml", list(3));
    desk.write("b.toml", list(1));
    let adults = &rows(&ok(&desk, "compare a.toml b.toml --csv").stdout)[2];
    assert_eq!([&adults["a"], &adults["b"]], ["12", "12"]);
    desk.write("b.toml", format!("premises.residents = 9\n{}", list(1)));
    assert_says(
        &ok(&desk, "compare a.toml b.toml").stderr,
        &["15 people and 12 adult females, and B with 45 and 4"],
    );
}

#[test]
fn scattered_containers_follow_a_runs_map() {
    let desk = sample();
    let scatter = "run pipelines/sample_agents.toml --replications 2 --set run.days=20 --set containers.count=4000";
    assert_says(
        &attempt(&desk, scatter).stderr,
        &["mean.tif", "--until density"],
    );
    desk.words("run pipelines/sample.toml --until density --set period.start=2024-11-01")
        .succeeded();
    let map = desk.raster("out/sample/density/mean.tif");
    // The eggs that a container stands in, on average, when chances are in proportion to them.
    let expected = map.values().map(|eggs| eggs * eggs).sum::<f64>() / map.values().sum::<f64>();
    assert!(expected > 1.04 * map.mean());
    for without in ["", "--set stratum.path="] {
        ok(&desk, &format!("{scatter} {without}"));
        let eggs: Vec<f64> = places(&desk, "out/sample_agents", "containers")
            .iter()
            .filter_map(|(_, at)| map.at(at.0, at.1))
            .collect();
        assert!(eggs.len() > 3950);
        assert_near(
            eggs.iter().sum::<f64>() / eggs.len() as f64,
            expected,
            0.015,
        );
        let movable = desk
            .table("out/sample_agents/types.csv")
            .into_iter()
            .find(|row| row["type"] == "B")
            .unwrap();
        assert_near(number(&movable, "containers"), 0.35 * 4000.0, 0.08);
    }
}

#[test]
fn impossible_settings_and_an_explosion_are_refused_and_leave_the_earlier_results() {
    let desk = surveyed();
    let paper = format!("{PAPER} --replications 3 --out out");
    ok(&desk, &paper);
    let before = results(&desk, "out");
    desk.write("circle.toml", "extends = 'circle.toml'");
    desk.write("short.toml", "extends = 'scenario.toml'\nrun.days = 5");
    desk.write("bare.toml", "stratum = { width_m = 50, height_m = 50 }\n\n[[container]]\nx = 1\ny = 1\n\n[[container]]\nx = 2\ny = 2");
    let set = |settings: &str| format!("{paper} --set {}", settings.replace(' ', " --set "));
    for (words, said) in [
        (
            set("containers.capacity=1e9 containers.productivity=100 mosquitoes.limit=50000"),
            "explodes: on day",
        ),
        (set("mosquitoes.limit=5"), "more adults on the first day"),
        (set("container.3.productivity=101"), "from 0 to 100"),
        (
            set("container.3.x=181"),
            "line 10: this container has no x and y inside",
        ),
        (
            set("container.3.prodcutivity=1"),
            "mean container.3.productivity?",
        ),
        (
            set("mosquitoes.lifespan_days=[56,42]"),
            "the least and the most",
        ),
        (set("dengue.to_person=-0.1"), "from 0 to 1"),
        (set("health.strategy=best"), "\"hotspot\""),
        (set("premises.residents=0"), "nobody lives"),
        (
            set("premises.count=1000 premises.residents=10000"),
            "5000000 people",
        ),
        (set("run.days=0"), "from 1 to"),
        (set("version=2"), "newer"),
        (set("containers.count=5"), "no type to scatter"),
        (
            set("containers.count=5 type=[{name='a',share=1},{name='b'}]"),
            "has no share",
        ),
        (set("containers.removed=14"), "no container has the id"),
        (set("stratum.only=S01"), "Set stratum.path"),
        (
            set("stratum.width_m=50000 stratum.height_m=50000"),
            "50 by 50 km",
        ),
        (
            set("containers.path=survey/containers.csv"),
            "made-up stratum",
        ),
        (set("stratum.path=sample_gis/tracts.shp"), "two ways"),
        (format!("{PAPER} --replications 0"), "run.replications"),
        ("run circle.toml".into(), "circle"),
        (
            "run bare.toml".into(),
            "bare.toml, line 4: neither container \"1\"",
        ),
        (
            "run scenario.toml --set stratum.only=S99".into(),
            "S01, S02",
        ),
        (
            "run scenario.toml --set stratum.only=S05".into(),
            "none of these containers",
        ),
        (
            "run scenario.toml --set containers.density=survey/houses.csv".into(),
            "not a GeoTIFF",
        ),
        ("run pipelines/sample.toml".into(), "unknown key"),
        (
            "compare scenario.toml short.toml".into(),
            "5 days and the other 100",
        ),
    ] {
        let ran = attempt(&desk, &words);
        assert_eq!((ran.status, &*ran.stdout), (Some(2), ""), "{words}");
        assert_says(&ran.stderr, &[said]);
    }
    assert!(results(&desk, "out") == before);
}

#[test]
fn a_run_without_pupae_has_no_shares_and_says_so() {
    let desk = sample();
    assert_says(
        &ok(
            &desk,
            &format!("{PAPER} --replications 1 --set mosquitoes.count=0 --out out"),
        )
        .stderr,
        &["no replication produced a pupa", "no intervals"],
    );
    let first = &desk.table("out/containers.csv")[0];
    assert_eq!(
        [&first["pupae"], &first["pupae_share"], &first["pupae_low"]],
        ["0", "", ""]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn slurm_gives_the_same_numbers_and_redoes_only_what_failed() {
    let (desk, cluster) = (sample(), crate::slurm::Cluster::start());
    let scenario = "-it's \"a\" $file.toml";
    desk.write(scenario, "extends = 'pipelines/visits_hotspot.toml'");
    let words = |more: &[&'static str]| {
        [
            &["agents", "run", "--replications=50", "--set=name=a b'c"],
            more,
            &["--", scenario],
        ]
        .concat()
    };
    desk.ok(&words(&["--out=here"]));

    let on_slurm = || cluster.ovimap(&desk, "", &words(&["--out=there", "--slurm", "--tasks=3"]));
    let said = on_slurm().succeeded().stderr;
    assert!(results(&desk, "here") == results(&desk, "there"));
    assert_eq!(cluster.tasks(), 3);
    assert!(!desk.path(".ovimap-agents").exists());

    // A folder in the place of one task's file makes that task fail.
    let logs = said
        .lines()
        .find_map(|line| Some(line.split_once("Logs are in ")?.1))
        .unwrap();
    let obstacle = std::path::Path::new(logs).with_file_name("17-34.json");
    std::fs::create_dir_all(&obstacle).unwrap();
    assert_says(&on_slurm().stderr, &["1 task failed", "only what failed"]);
    std::fs::remove_dir(obstacle).unwrap();
    std::fs::remove_dir_all(desk.path("there")).unwrap();
    assert_says(&on_slurm().succeeded().stderr, &["Running 1 task"]);
    assert!(results(&desk, "here") == results(&desk, "there"));

    let exploding = cluster.ovimap(
        &desk,
        "",
        &words(&[
            "--out=there",
            "--slurm",
            "--tasks=1",
            "--set=mosquitoes.limit=60",
        ]),
    );
    assert_eq!(exploding.status, Some(2));
    assert_says(&exploding.stderr, &["1 task failed", "explodes"]);
}
