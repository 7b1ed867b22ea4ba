//! The arguments of `ovimap treehole`, and what they call.

use std::path::PathBuf;

use chrono::NaiveDate;
use clap::{Args, Subcommand};

use super::common::{NamedValue, Threads, one_of};
use super::console::Console;
use crate::error::Result;
use crate::input::YEARS;
use crate::treehole::{self, Request, Weighting};

const WEIGHTINGS: [NamedValue<Weighting>; 2] = [
    (
        "auto",
        Weighting::Auto,
        "Errors may grow with the catch, as far as the catches show",
    ),
    (
        "equal",
        Weighting::Equal,
        "Plain least squares, as in the paper",
    ),
];

#[derive(Subcommand)]
pub enum TreeholeCommand {
    /// Print the water and the five stages in one hole, day by day, as CSV
    #[command(
        after_help = "Example:\n  ovimap treehole simulate --species furcifer --weather rain.csv --rain-factor 0.8"
    )]
    Simulate(SimulateArgs),
    /// Fit the climate parameters and the scale to catches of adults, and print a species file
    #[command(
        after_help = "Example:\n  ovimap treehole fit --species africanus --weather rain.csv --catches catches.csv --until 2022-12-31 --out fit"
    )]
    Fit(FitArgs),
    /// Vary the parameters by ±20% in every combination, and print which matter, as CSV
    #[command(
        after_help = "Example:\n  ovimap treehole sensitivity --species fit/species.toml --weather rain.csv --catches catches.csv"
    )]
    Sensitivity(SensitivityArgs),
}

#[derive(Args)]
pub struct CommonArgs {
    /// africanus, furcifer, or a species file
    #[arg(long, value_name = "NAME|FILE")]
    pub species: String,
    /// Hourly, daily or weekly rain
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    pub weather: Vec<PathBuf>,
    /// The first day, on which the hole is dry and holds only eggs [default: the rain's first]
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub start: Option<NaiveDate>,
    /// The last day [default: the rain's last]
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub end: Option<NaiveDate>,
    /// Also write the tables and a page of plots here
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// A key of the species, the weather or the catches, such as hole.shape=cylinder; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct SimulateArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// Multiply each day's rain, for a wetter or a drier scenario
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = factor, allow_negative_numbers = true)]
    pub rain_factor: f64,
}

#[derive(Args)]
pub struct FitArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// A table of dates and the adult females caught
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    pub catches: Vec<PathBuf>,
    /// Fit the catches up to this day, and score the prediction of the later ones
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub until: Option<NaiveDate>,
    /// How much each catch's error counts
    #[arg(long, default_value = "auto", value_parser = one_of(&WEIGHTINGS))]
    pub weighting: Weighting,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct SensitivityArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// A table of dates and the adult females caught [default: the species' own adults, every 30 days]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub catches: Vec<PathBuf>,
    #[command(flatten)]
    pub threads: Threads,
}

impl TreeholeCommand {
    pub fn run(&self, console: &Console) -> Result<String> {
        console.with_warnings(|intake| match self {
            Self::Simulate(args) => {
                treehole::simulate(&args.common.request(&[]), args.rain_factor, intake)
            }
            Self::Fit(args) => args.threads.install(|| {
                treehole::fit(
                    &args.common.request(&args.catches),
                    args.until,
                    args.weighting,
                    intake,
                )
            }),
            Self::Sensitivity(args) => args
                .threads
                .install(|| treehole::sensitivity(&args.common.request(&args.catches), intake)),
        })
    }
}

impl CommonArgs {
    fn request<'a>(&'a self, catches: &'a [PathBuf]) -> Request<'a> {
        Request {
            species: &self.species,
            weather: &self.weather,
            catches,
            start: self.start,
            end: self.end,
            overrides: &self.set,
            out: self.out.as_deref(),
        }
    }
}

fn date(text: &str) -> Result<NaiveDate, &'static str> {
    let date = text
        .parse()
        .ok()
        .filter(|date| YEARS.contains(&chrono::Datelike::year(date)));
    date.ok_or("write a date like 2024-12-31")
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text
        .parse()
        .ok()
        .filter(|factor| (0.0..=100.0).contains(factor));
    factor
        .ok_or("rain cannot be negative: give a number from 0 to 100, such as 0.8 for a fifth less")
}
