//! `ovimap treehole simulate`.

use serde_json::Value;

use crate::error::Result;
use crate::input::Intake;
use crate::output::page::Page;
use crate::treehole::figures::{self, Trajectory};
use crate::treehole::site::check_states;
use crate::treehole::{Request, Site};

const TABLE: &str = "simulation.csv";
const PAGE: &str = "simulation.html";

/// With each day's rain multiplied by `factor`.
pub fn simulate(request: &Request, factor: f64, intake: &mut Intake) -> Result<String> {
    let mut site = Site::read(request, &[TABLE, PAGE], intake)?;
    let species = site.file.species;
    if let Some(start) = site.file.start.filter(|&start| start != site.rain.first) {
        intake.warn(format!("the species' scale belongs to a simulation from {start}, and this one starts on {}, so it is not used.", site.rain.first));
        site.file.scale = None;
    }
    let rain = site.rain.map(|_, mm| mm * factor);
    let simulation = Trajectory::new(species, &rain);
    check_states(&simulation.states, intake)?;
    let table = simulation.table();
    if let Some(bundle) = site.bundle {
        let usual = (factor != 1.0).then(|| Trajectory::new(species, &site.rain));
        let scenario = usual
            .as_ref()
            .map_or(String::new(), |_| format!(", with {factor} times the rain"));
        let page = Page {
            title: format!("{}{scenario}", site.file.name),
            about: figures::about(&rain),
            sections: vec![
                simulation.population(usual.as_ref(), site.file.scale),
                simulation.water(),
                figures::responses(&species, None),
            ],
            own: None,
        };
        bundle.table(TABLE, &table)?;
        bundle.text(PAGE, &page.render(&intake.warnings_without_folders())?)?;
        site.resolved["rain_factor"] = factor.into();
        bundle.commit(&site.resolved, Value::Null, intake)?;
    }
    Ok(table.to_csv())
}
