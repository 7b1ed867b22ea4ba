//! `ovimap treehole simulate`.

use serde_json::Value;

use crate::error::Result;
use crate::input::Intake;
use crate::treehole::figures;
use crate::treehole::inputs::{Request, SiteInputs, check_states};
use crate::treehole::trajectory::Trajectory;
use crate::words::Words;

const TABLE: &str = "simulation.csv";
const PAGE: &str = "simulation.html";

/// Simulates with each day's rain multiplied by `factor`.
pub fn simulate(request: &Request, factor: f64, intake: &mut Intake) -> Result<String> {
    let mut inputs = SiteInputs::read(request, &[TABLE, PAGE], intake)?;
    let species = inputs.file.species;
    if let Some(start) = inputs
        .file
        .start
        .filter(|&start| start != inputs.rain.first)
    {
        intake.warn(format!("the species' scale belongs to a simulation from {start}, and this one starts on {}, so it is not used.", inputs.rain.first));
        inputs.file.scale = None;
    }
    let rain = inputs.rain.map(|_, mm| mm * factor);
    let simulation = Trajectory::new(species, &rain);
    check_states(&simulation.states, intake)?;
    let table = simulation.table();
    if let Some(bundle) = inputs.bundle {
        let usual = (factor != 1.0).then(|| Trajectory::new(species, &inputs.rain));
        let mut title = inputs.file.name;
        if usual.is_some() {
            title += &format!(", with {factor} times the rain");
        }
        let sections = vec![
            simulation.population(usual.as_ref(), inputs.file.scale),
            simulation.water(),
            figures::responses(&species, None),
        ];
        let page = figures::page(title, &rain, sections);
        bundle.table(TABLE, &table)?;
        bundle.text(PAGE, &page.render(&Words::ENGLISH, &intake.warnings)?)?;
        inputs.resolved["rain_factor"] = factor.into();
        bundle.commit(&inputs.resolved, Value::Null, intake)?;
    }
    Ok(table.to_csv())
}
