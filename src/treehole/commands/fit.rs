//! `ovimap treehole fit`.

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::json;

use crate::config::SpeciesFile;
use crate::domain::{DateSpan, add_days};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::output::sheet::Cell;
use crate::page::{Section, TableFigure};
use crate::population::treehole::Species;
use crate::stats;
use crate::treehole::calibration::{self, Fitted, Weighting};
use crate::treehole::figures;
use crate::treehole::inputs::{Request, SiteInputs, check_states};
use crate::treehole::problem::Catches;
use crate::treehole::profile::ParameterEstimate;
use crate::treehole::trajectory::Trajectory;
use crate::words::Words;

const NAMES: [&str; 5] = [
    "species.toml",
    "parameters.csv",
    "fitted_catches.csv",
    "fitted_days.csv",
    "fit.html",
];
const PINNED: &str = "A parameter is pinned down when the catches rule out both half and twice its value, with the others fitted again. That takes the species' biology and its hole for right.";

/// Below this R², a warning says that the model explains little.
const POOR_R2: f64 = 0.3;
/// Fewer catches above zero show no seasonal shape to fit.
const FEWEST_POSITIVE: usize = 3;

#[derive(Serialize)]
struct CatchScore {
    days: DateSpan,
    catches: usize,
    r2: Option<f64>,
    rmse: Option<f64>,
    /// The model's total over the catches'.
    ratio: Option<f64>,
}

/// Fits the catches up to `until`, and scores the prediction of the later ones.
pub fn fit(
    request: &Request,
    until: Option<NaiveDate>,
    weighting: Weighting,
    intake: &mut Intake,
) -> Result<String> {
    let mut inputs = SiteInputs::read(request, &NAMES, intake)?;
    let (days, adults) = &inputs.catches;
    let all = Catches {
        rain_mm: &inputs.rain.values,
        days,
        adults,
    };
    let date = |day: usize| add_days(inputs.rain.first, day as i64);
    let used = days.partition_point(|&day| until.is_none_or(|until| date(day) <= until));
    let parts = all.split_at(used);
    let place = Place::among(request.catches);
    let fitted = calibrate(inputs.file.species, parts[0], weighting, place)?;
    let simulation = Trajectory::new(fitted.species, &inputs.rain);
    check_states(&simulation.states, intake)?;
    let [within, later] = parts.map(|part| CatchScore::of(&simulation, part, fitted.scale));
    if until.is_some() && later.is_none() {
        intake.warn("no catch is after --until, so the prediction is not scored.");
    }
    let labels = ["that it was fitted to", "after --until"];
    for (score, which) in [&within, &later].into_iter().zip(labels) {
        let r2 = score.as_ref().and_then(|score| score.r2);
        if let Some(r2) = r2.filter(|&r2| r2 < POOR_R2) {
            intake.warn(format!("the model explains little of the catches {which} (R² {r2:.2}).  Check the species and the rain's station."));
        }
    }

    warn_of_missing_intervals(&fitted, intake);

    let mut lines = Vec::from_iter(within.as_ref().map(|score| score.line("Fitted to")));
    lines.push(match &later {
        Some(score) => score.line("Predicted"),
        None => "Not tested on later catches: --until holds some back.".into(),
    });
    let file = SpeciesFile {
        name: inputs.file.name.clone(),
        species: fitted.species,
        scale: Some(fitted.scale),
        start: Some(inputs.rain.first),
    };
    let toml = file.to_toml(|name| fitted.estimates.iter().find(|e| e.name == name).map(remark));
    let text = format!("# {}\n# {PINNED}\n{toml}", lines.join("\n# "));
    if let Some(bundle) = inputs.bundle {
        let (compared, chart) = simulation.catches(all, used, fitted.scale);
        let estimates = figures::estimates(&fitted.estimates);
        let parameters = Section::new("parameters", "What the catches can tell").with(format!(
                "{PINNED} Low and high are the nearest values tried that they rule out, with 90% confidence; a dash means none within ten times."
            )).with(TableFigure::plain(&estimates));
        let catches = Section::new("catches", "Catches and model")
            .with_all(lines)
            .with(chart);
        let responses = figures::responses(&fitted.species, Some(&inputs.file.species));
        let sections = vec![catches, parameters, simulation.water(), responses];
        let title = format!("{}, fitted to catches", file.name);
        let page = figures::page(title, &inputs.rain, sections);
        let [species, estimates_csv, catches_csv, days_csv, page_file] = NAMES;
        bundle.text(species, &format!("{text}\n"))?;
        bundle.table(estimates_csv, &estimates)?;
        bundle.table(catches_csv, &compared)?;
        bundle.table(days_csv, &simulation.table())?;
        bundle.text(page_file, &page.render(&Words::ENGLISH, &intake.warnings)?)?;
        inputs.resolved["until"] = json!(until);
        inputs.resolved["weighting"] = format!("{weighting:?}").to_lowercase().into();
        let scores = json!({"fitted": within, "predicted": later});
        bundle.commit(&inputs.resolved, scores, intake)?;
    }
    Ok(text)
}

fn warn_of_missing_intervals(fitted: &Fitted, intake: &mut Intake) {
    if !fitted.bounded.is_empty() {
        intake.warn(format!("a bound stopped {}, so the other values make up for it and none has an interval. To move a bound, set the species' own value near or past it.", fitted.bounded.join(", ")));
    }
    if let Some(better) = fitted.better {
        intake.warn(format!("--species {better} explains these catches far better, so no value here has an interval. Check the species."));
    } else if fitted.is_autocorrelated {
        intake.warn("the model is too high and too low in long streaks, so it misses something, and no value has an interval. Check the species, its hole and the rain's station.");
    }
    let estimates = fitted.estimates.iter();
    let unidentifiable = Vec::from_iter(estimates.filter(|e| !e.is_identifiable).map(|e| e.name));
    if !unidentifiable.is_empty() {
        intake.warn(format!("the catches cannot pin down {}. The curve may still predict well, but these values are no measurements.", unidentifiable.join(", ")));
    }
}

fn calibrate(
    species: Species,
    catches: Catches,
    weighting: Weighting,
    place: Place,
) -> Result<Fitted> {
    let (used, fewest) = (catches.days.len(), calibration::fewest_catches(species));
    let positive = catches.adults.iter().filter(|&&n| n > 0.0).count();
    if used < fewest || positive < FEWEST_POSITIVE {
        return Err(place.error(
            format!("the fit needs {fewest} dates with a catch, {FEWEST_POSITIVE} of them above zero, and has {used} and {positive}"),
            "Add catches, or make --until later.",
        ));
    }
    calibration::fit(species, catches, weighting).ok_or_else(|| {
        place.error("under this rain the model has no adults on the days of the catches", "Check the rain's column and unit, and give rain from some months before the first catch.")
    })
}

fn remark(estimate: &ParameterEstimate) -> String {
    let [low, high] = [estimate.low, estimate.high].map(|end| Cell::Real(end).short());
    match estimate.is_identifiable {
        true => format!("between {low} and {high}"),
        false => "NOT PINNED DOWN".into(),
    }
}

impl CatchScore {
    fn of(simulation: &Trajectory, catches: Catches, scale: f64) -> Option<Self> {
        let Catches { days, adults, .. } = catches;
        let modelled = |&day: &usize| scale * simulation.states[day].adults();
        let pairs = Vec::from_iter(adults.iter().copied().zip(days.iter().map(modelled)));
        let date = |day: &usize| add_days(simulation.rain.first, *day as i64);
        Some(Self {
            days: DateSpan {
                first: date(days.first()?),
                last: date(days.last()?),
            },
            catches: days.len(),
            r2: stats::r_squared(&pairs),
            rmse: stats::rmse(&pairs),
            ratio: stats::ratio(pairs.iter().map(|pair| pair.1).sum(), adults.iter().sum()),
        })
    }

    fn line(&self, verb: &str) -> String {
        let [r2, rmse, ratio] =
            [self.r2, self.rmse, self.ratio].map(|score| Cell::Real(score).short());
        format!(
            "{verb} {} of the catches, {}: R² {r2}, root mean square error {rmse}, modelled over caught {ratio}.",
            self.catches, self.days
        )
    }
}
