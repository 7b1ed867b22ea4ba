//! `ovimap treehole simulate`.

use serde_json::Value;

use super::args::Simulate;
use crate::error::Result;
use crate::input::Intake;
use crate::output::page::Page;
use crate::output::treehole::{self, Simulation};
use crate::pipeline::treehole::check_states;

const TABLE: &str = "simulation.csv";
const PAGE: &str = "simulation.html";

pub fn run(args: &Simulate, intake: &mut Intake) -> Result<String> {
    let (mut site, bundle) = args.common.read(&[], &[TABLE, PAGE], intake)?;
    let (species, factor) = (site.file.species, args.rain_factor);
    if let Some(start) = site.file.start.filter(|&start| start != site.rain.first) {
        intake.warn(format!("the species' scale belongs to a simulation from {start}, and this one starts on {}, so it is not used.", site.rain.first));
        site.file.scale = None;
    }
    let mut rain = site.rain.clone();
    rain.values.iter_mut().for_each(|mm| *mm *= factor);
    let simulation = Simulation::new(species, &rain);
    check_states(&simulation.states, intake)?;
    let table = simulation.table();
    if let Some(bundle) = bundle {
        let usual = (factor != 1.0).then(|| Simulation::new(species, &site.rain));
        let scenario = usual
            .as_ref()
            .map_or(String::new(), |_| format!(", with {factor} times the rain"));
        let page = Page {
            title: format!("{}{scenario}", site.file.name),
            about: super::about(&rain),
            sections: vec![
                simulation.population(usual.as_ref(), site.file.scale),
                simulation.water(),
                treehole::responses(&species, None),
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
