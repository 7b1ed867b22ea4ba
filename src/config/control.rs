//! The keys of a pipeline file that only `ovimap control` and `ovimap network` use.

use super::Keys;
use super::sources::{columns, crs, date_order};
use crate::error::Result;
use crate::input::{Files, actions};

#[derive(Debug)]
pub struct ControlSettings {
    /// The column of the traps' addresses.
    pub label: Option<String>,
    /// The column of the tracts' people.
    pub population: Option<String>,
    pub actions: actions::Source,
    /// Traps this near each other are one focus, which one visit serves.
    pub focus_m: f64,
    /// Traps this near a treated place may feel the treatment, and so are no controls.
    pub flight_m: f64,
    /// A plan passes over a place for this long after its treatment.
    pub revisit_weeks: usize,
}

pub fn control(k: &mut Keys) -> Result<ControlSettings> {
    let layer_key = "actions.layer";
    Ok(ControlSettings {
        label: k.title("traps.label")?,
        population: k.title("tracts.population")?,
        actions: actions::Source {
            files: Files {
                paths: Vec::new(),
                layers: k.texts(layer_key, "a name")?,
                layer_key,
            },
            crs: crs(k, "actions.crs")?,
            columns: columns(k, "actions", &actions::keys())?,
            date_order: date_order(k, "actions.date_order")?,
            radius_m: k.number("actions.radius_m", 1.0..=actions::LONGEST_RADIUS_M)?,
        },
        // Aedes aegypti flies about 100 m on average, and few fly twice as far.
        focus_m: k.number_or("control.focus_m", 0.0..=5_000.0, 100.0)?,
        flight_m: k.number_or("control.flight_m", 0.0..=5_000.0, 200.0)?,
        revisit_weeks: k.whole("control.revisit_weeks", 0..=104, 4)? as usize,
    })
}
