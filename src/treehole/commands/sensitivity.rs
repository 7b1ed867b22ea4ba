//! `ovimap treehole sensitivity`.

use serde_json::json;

use crate::error::{Place, Result};
use crate::input::Intake;
use crate::page::{Block, Section, TableFigure};
use crate::stats;
use crate::treehole::factorial;
use crate::treehole::figures;
use crate::treehole::inputs::{Request, SiteInputs, check_states};
use crate::treehole::problem::Catches;
use crate::treehole::trajectory::Trajectory;
use crate::words::Words;

const NAMES: [&str; 4] = [
    "sensitivity.csv",
    "biological_runs.csv",
    "estimated_runs.csv",
    "sensitivity.html",
];
/// The paper's time between catches.
const INTERVAL_DAYS: usize = 30;

pub fn sensitivity(request: &Request, intake: &mut Intake) -> Result<String> {
    let inputs = SiteInputs::read(request, &NAMES, intake)?;
    let species = inputs.file.species;
    let states = Trajectory::new(species, &inputs.rain).states;
    check_states(&states, intake)?;
    let (mut days, mut adults) = inputs.catches;
    if request.catches.is_empty() {
        intake.warn(format!("without --catches, the distance is from the species' own adults, every {INTERVAL_DAYS} days."));
        days = Vec::from_iter((INTERVAL_DAYS - 1..states.len()).step_by(INTERVAL_DAYS));
        adults = days.iter().map(|&day| states[day].adults()).collect();
    }
    let zeros = adults.iter().filter(|&&adults| adults == 0.0).count();
    if zeros > 0 {
        intake.warn(format!("the distance divides by each catch, so those of zero are left out of it: {zeros} of {}.", adults.len()));
    }
    let catches = Catches {
        rain_mm: &inputs.rain.values,
        days: &days,
        adults: &adults,
    };
    let analysis = factorial::analyse(species, catches).ok_or_else(|| {
        Place::among(request.weather).error(
            "no day can be compared: the rain is too short or gives no adults, or they grow past what a number can hold",
            "Check the rain's column and unit, and give a few years of it.",
        )
    })?;
    let factors = analysis.designs.iter().flat_map(|design| &design.factors);
    for factor in factors.filter(|factor| factor.is_clipped) {
        let [low, high] = factor.levels.map(|level| stats::significant(level, 6));
        intake.warn(format!("{} cannot move by 20% both ways, so its levels are {low} and {high}, and its index is understated.", factor.parameter.name));
    }

    let table = figures::indices(&analysis.designs);
    if let Some(bundle) = inputs.bundle {
        let [biological, estimated] = &analysis.designs;
        let text = format!(
            "Each parameter is set 20% below and 20% above its value, in every combination: {} runs for the biological ones and {} for the estimated. An index is the share of the variance of the distance from the catches in which a parameter takes part, alone or with others, so the indices may add up to over 1.",
            biological.distances.len(),
            estimated.distances.len()
        );
        let section = Section::new("indices", "Which parameters matter")
            .with(text)
            .with(Block::in_pairs(
                analysis.designs.iter().map(figures::index_chart),
            ))
            .with(TableFigure::plain(&table));
        let title = format!("{}: sensitivity", inputs.file.name);
        let page = figures::page(title, &inputs.rain, vec![section]);
        let [indices_file, biological_file, estimated_file, page_file] = NAMES;
        bundle.table(indices_file, &table)?;
        bundle.table(biological_file, &figures::runs(biological))?;
        bundle.table(estimated_file, &figures::runs(estimated))?;
        bundle.text(page_file, &page.render(&Words::ENGLISH, &intake.warnings)?)?;
        let results =
            json!({"scale": analysis.scale, "catches": adults.len(), "zeros_left_out": zeros});
        bundle.commit(&inputs.resolved, results, intake)?;
    }
    Ok(table.to_csv())
}
