//! From weather to eggs. A model is one file that implements [`PopulationModel`], and one line in
//! [`models`].

mod day_length;
mod drivers;
pub mod lana;
mod model;
mod rates;
mod scenarios;
mod stages;
pub mod treehole;
mod weather;

pub use drivers::{COLDEST_LAYING_CELSIUS, Drivers, WARM_UP_DAYS};
pub use model::{Bounds, Needs, Parameter, PopulationModel, Simulator};
pub use rates::EGGS_PER_BATCH;
pub use stages::{StageRates, Stages};
pub use weather::WeatherModel;

/// Every model, with the variants that the pipeline file has chosen.
pub fn models(lana: lana::Lana, species: treehole::Species) -> Vec<Box<dyn PopulationModel>> {
    vec![
        // In the order in which messages and scores list them.
        Box::new(lana),
        Box::new(weather::WeatherModel),
        Box::new(species),
    ]
}
