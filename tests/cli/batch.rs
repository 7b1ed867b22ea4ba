//! `ovimap batch`, here and on Slurm.

use crate::slurm::Cluster;
use crate::support::{Desk, Ran, Row, assert_says};

const HOME: &str = "São José's 100%j";
const TOWNS: [&str; 4] = [
    "a.toml",
    "b \"$(touch x)\" 'é'.toml",
    "c.toml",
    "d\n#SBATCH.toml",
];

/// The third town's counts are missing.
fn state() -> Desk {
    let desk = Desk::with_sample();
    std::fs::create_dir(desk.path(HOME)).unwrap();
    for (number, town) in TOWNS.iter().enumerate() {
        let counts = if number == 2 {
            "late.csv"
        } else {
            "../counts.csv"
        };
        let text = format!(
            "traps = {{ path = '../traps.csv', counts = '{counts}' }}\nweather.path = '../weather.csv'\n\
             period.end = 2024-0{}-01\ngrid.cell = 50\noutput.dir = 'out {number}'",
            number + 1
        );
        desk.write(&format!("{HOME}/{town}"), text);
    }
    desk
}

fn rows(ran: &Ran) -> Vec<Row> {
    csv::Reader::from_reader(ran.stdout.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Returns the first call's table.
fn assert_goes_on_and_redoes_only_what_failed(
    desk: &Desk,
    batch: &dyn Fn(&[&str]) -> Ran,
) -> Vec<Row> {
    let args = [
        &["batch", "--csv", "--set", "report.title=it's $HOME"][..],
        &TOWNS,
    ]
    .concat();
    let statuses = |ran: &Ran| {
        rows(ran)
            .iter()
            .map(|row| row["status"].clone())
            .collect::<Vec<_>>()
    };
    let first = batch(&args);
    assert_eq!(
        statuses(&first),
        ["done", "done", "failed", "done"],
        "{}{}",
        first.stderr,
        first.stdout
    );
    assert_eq!(first.status, Some(2));
    assert_says(&rows(&first)[2]["result"], &["late.csv", "no such file"]);
    assert_says(
        &desk.read(&format!("{HOME}/out 1/report.html")),
        &["it&#39;s $HOME"],
    );
    assert!(!desk.path(HOME).join("x").exists());

    std::fs::copy(desk.path("counts.csv"), desk.path(HOME).join("late.csv")).unwrap();
    let second = batch(&args);
    assert_eq!(
        statuses(&second),
        ["unchanged", "unchanged", "done", "unchanged"]
    );
    assert_eq!(second.status, Some(0));
    rows(&first)
}

#[test]
fn a_batch_gives_the_same_table_here_and_on_slurm() {
    let (here, there, cluster) = (state(), state(), Cluster::start());
    let table = assert_goes_on_and_redoes_only_what_failed(&here, &|args| {
        Ran::of(
            here.command(env!("CARGO_BIN_EXE_ovimap"))
                .current_dir(here.path(HOME))
                .args(args),
        )
    });
    let on_slurm = |args: &[&str]| cluster.ovimap(&there, HOME, &[args, &["--slurm"]].concat());
    assert_eq!(
        assert_goes_on_and_redoes_only_what_failed(&there, &on_slurm),
        table
    );
    assert_eq!(cluster.tasks(), 5);
    let latest = here
        .table(&format!("{HOME}/out 3/series.csv"))
        .pop()
        .unwrap();
    let expected = [
        latest["week"].clone(),
        format!("{:.1}", crate::support::number(&latest, "observed")),
    ];
    assert_eq!(
        ["latest", "eggs"].map(|column| table[3][column].clone()),
        expected
    );
    assert_eq!(
        here.read(&format!("{HOME}/out 3/tracts.csv")),
        there.read(&format!("{HOME}/out 3/tracts.csv"))
    );

    let refused = on_slurm(&["batch", "a.toml", "--force", "--sbatch=--partition=absent"]);
    assert_eq!(refused.status, Some(1));
    assert_says(&refused.stderr, &["sbatch refused", "partition"]);
}

#[test]
fn pipelines_that_share_a_folder_do_not_overwrite_each_other() {
    let desk = Desk::with_sample();
    desk.write("twin.toml", desk.read("pipeline.toml"));
    let args = [
        "batch",
        "pipeline.toml",
        "twin.toml",
        "--set",
        "period.start=2025-03-01",
    ];
    let ran = desk.ovimap(&args);
    assert_says(
        &ran.stdout,
        &[
            "pipeline.toml  done",
            "twin.toml      failed",
            "also that of pipeline.toml",
        ],
    );
    desk.ok(&[&args[..], &["--out", "maps"]].concat());
    let towns = desk.table("maps/towns.csv");
    assert_eq!(
        Vec::from_iter(towns.iter().map(|row| &row["folder"])),
        ["pipeline", "twin"]
    );
    assert_says(
        &desk.read("maps/index.html"),
        &["href=\"twin/bulletin.html\""],
    );
}

#[test]
fn without_slurm_the_message_says_so() {
    let desk = Desk::with_sample();
    let ran = Ran::of(
        desk.command(env!("CARGO_BIN_EXE_ovimap"))
            .env("PATH", desk.path(""))
            .args(["batch", "pipeline.toml", "--slurm"]),
    );
    assert_eq!(ran.status, Some(1));
    assert_says(&ran.stderr, &["sbatch is not on the PATH"]);
}
