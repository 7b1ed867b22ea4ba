//! `ovimap treehole fit`.

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::json;

use crate::config::SpeciesFile;
use crate::domain::{DateSpan, add_days};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::output::page::{Page, Section};
use crate::output::sheet::Cell;
use crate::stats;
use crate::treehole::calibration::{self, Fitted, Weighting};
use crate::treehole::figures::{self, Trajectory};
use crate::treehole::inputs::{Inputs, Request, check_states};
use crate::treehole::problem::Catches;
use crate::treehole::profile::ParameterEstimate;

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
    let mut inputs = Inputs::read(request, &NAMES, intake)?;
    let (used, fitted) = calibrate(&inputs, Place::among(request.catches), until, weighting)?;
    let (days, adults) = &inputs.catches;
    let all = Catches {
        rain_mm: &inputs.rain.values,
        days,
        adults,
    };
    let simulation = Trajectory::new(fitted.species, &inputs.rain);
    check_states(&simulation.states, intake)?;
    let [within, later] = [0..used, used..days.len()].map(|part| {
        CatchScore::of(
            &simulation,
            &days[part.clone()],
            &adults[part],
            fitted.scale,
        )
    });
    if until.is_some() && later.is_none() {
        intake.warn("no catch is after --until, so the prediction is not scored.");
    }
    for (score, which) in [
        (&within, "that it was fitted to"),
        (&later, "after --until"),
    ] {
        if let Some(r2) = score
            .as_ref()
            .and_then(|score| score.r2)
            .filter(|&r2| r2 < POOR_R2)
        {
            intake.warn(format!("the model explains little of the catches {which} (R² {r2:.2}).  Check the species and the rain's station."));
        }
    }
    if !fitted.bounded.is_empty() {
        intake.warn(format!("a bound stopped {}, so the other values make up for it and none has an interval. To move a bound, set the species' own value near or past it.", fitted.bounded.join(", ")));
    }
    if let Some(better) = fitted.better {
        intake.warn(format!("--species {better} explains these catches far better, so no value here has an interval. Check the species."));
    } else if fitted.is_autocorrelated {
        intake.warn("the model is too high and too low in long streaks, so it misses something, and no value has an interval. Check the species, its hole and the rain's station.");
    }
    let unidentifiable: Vec<&str> = fitted
        .estimates
        .iter()
        .filter(|e| !e.is_identifiable)
        .map(|e| e.name)
        .collect();
    if !unidentifiable.is_empty() {
        intake.warn(format!("the catches cannot pin down {}. The curve may still predict well, but these values are no measurements.", unidentifiable.join(", ")));
    }

    let mut lines = Vec::from_iter(within.as_ref().map(|score| score.line("Fitted to")));
    lines.push(later.as_ref().map_or(
        "Not tested on later catches: --until holds some back.".into(),
        |score| score.line("Predicted"),
    ));
    let file = SpeciesFile {
        name: inputs.file.name.clone(),
        species: fitted.species,
        scale: Some(fitted.scale),
        start: Some(inputs.rain.first),
    };
    let text = format!(
        "# {}\n# {PINNED}\n{}",
        lines.join("\n# "),
        file.to_toml(|name| fitted
            .estimates
            .iter()
            .find(|estimate| estimate.name == name)
            .map(remark))
    );
    if let Some(bundle) = inputs.bundle {
        let (compared, chart) = simulation.catches(all, used, fitted.scale);
        let estimates = figures::estimates(&fitted.estimates);
        let parameters = Section {
            id: "parameters",
            heading: "What the catches can tell",
            text: vec![format!(
                "{PINNED} Low and high are the nearest values tried that they rule out, with 90% confidence; a dash means none within ten times."
            )],
            table: Some((&estimates).into()),
            ..Section::default()
        };
        let page = Page {
            title: format!("{}, fitted to catches", file.name),
            about: figures::about(&inputs.rain),
            sections: vec![
                Section {
                    id: "catches",
                    heading: "Catches and model",
                    text: lines,
                    charts: vec![chart],
                    ..Section::default()
                },
                parameters,
                simulation.water(),
                figures::responses(&fitted.species, Some(&inputs.file.species)),
            ],
            own: None,
        };
        let [
            species_file,
            parameters_file,
            catches_file,
            days_file,
            page_file,
        ] = NAMES;
        bundle.text(species_file, &format!("{text}\n"))?;
        bundle.table(parameters_file, &estimates)?;
        bundle.table(catches_file, &compared)?;
        bundle.table(days_file, &simulation.table())?;
        bundle.text(page_file, &page.render(&intake.warnings_without_folders())?)?;
        inputs.resolved["until"] = json!(until);
        inputs.resolved["weighting"] = format!("{weighting:?}").to_lowercase().into();
        bundle.commit(
            &inputs.resolved,
            json!({"fitted": within, "predicted": later}),
            intake,
        )?;
    }
    Ok(text)
}

/// With the number of catches used.
fn calibrate(
    inputs: &Inputs,
    place: Place,
    until: Option<NaiveDate>,
    weighting: Weighting,
) -> Result<(usize, Fitted)> {
    let (days, adults) = &inputs.catches;
    let used = days.partition_point(|&day| {
        until.is_none_or(|until| add_days(inputs.rain.first, day as i64) <= until)
    });
    let fewest_catches = calibration::fewest_catches(inputs.file.species);
    let positive = adults[..used]
        .iter()
        .filter(|&&adults| adults > 0.0)
        .count();
    if used < fewest_catches || positive < 3 {
        return Err(place.error(
            format!("the fit needs {fewest_catches} dates with a catch, 3 of them above zero, and has {used} and {positive}"),
            "Add catches, or make --until later.",
        ));
    }
    let catches = Catches {
        rain_mm: &inputs.rain.values,
        days: &days[..used],
        adults: &adults[..used],
    };
    let fitted = calibration::fit(inputs.file.species, catches, weighting).ok_or_else(|| {
        place.error("under this rain the model has no adults on the days of the catches", "Check the rain's column and unit, and give rain from some months before the first catch.")
    })?;
    Ok((used, fitted))
}

fn remark(estimate: &ParameterEstimate) -> String {
    let [low, high] = [estimate.low, estimate.high].map(|end| Cell::Real(end).short());
    match estimate.is_identifiable {
        true => format!("between {low} and {high}"),
        false => "NOT PINNED DOWN".into(),
    }
}

impl CatchScore {
    fn of(simulation: &Trajectory, days: &[usize], adults: &[f64], scale: f64) -> Option<Self> {
        let pairs: Vec<(f64, f64)> = adults
            .iter()
            .zip(days)
            .map(|(&caught, &day)| (caught, scale * simulation.states[day].adults()))
            .collect();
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
