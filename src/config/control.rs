//! The keys of a pipeline file that only `ovimap control` and `ovimap network` use.

use super::Keys;
use super::sources::{columns, crs, date_order, shapes};
use crate::domain::{Efficacy, Measure};
use crate::error::Result;
use crate::input::{self, Files, actions, places};

#[derive(Debug)]
pub struct ControlSettings {
    /// The column of the traps' addresses.
    pub label: Option<String>,
    pub blocks: Option<input::shapes::Source>,
    pub actions: actions::Source,
    /// Traps this near each other are one focus, which one visit serves.
    pub focus_m: f64,
    /// Traps this near a treated place may feel the treatment, and so are no controls.
    pub flight_m: f64,
    /// Places this far from each other are in different towns, and never on one route.
    pub town_gap_m: f64,
    /// A plan passes over a place for this long after its treatment.
    pub revisit_weeks: usize,
    /// Each measure's strength and days, where the user has set them.
    efficacies: [[Option<f64>; 2]; Measure::ALL.len()],
    /// The command line gives the path.
    pub candidates: places::Source,
}

fn efficacy_keys(measure: Measure) -> [String; 2] {
    ["strength", "days"].map(|part| format!("control.{}.{part}", measure.name()))
}

impl ControlSettings {
    pub fn efficacy(&self, measure: Measure) -> Efficacy {
        let ([strength, days], default) = (
            self.efficacies[measure as usize],
            measure.default_efficacy(),
        );
        Efficacy {
            strength: strength.unwrap_or(default.strength),
            days: days.unwrap_or(default.days),
        }
    }

    /// The keys of `measure` that are left at their illustrative defaults.
    pub fn default_keys(&self, measure: Measure) -> Vec<String> {
        let keys = efficacy_keys(measure)
            .into_iter()
            .zip(self.efficacies[measure as usize]);
        keys.filter(|(_, value)| value.is_none())
            .map(|(key, _)| key)
            .collect()
    }
}

pub fn control(k: &mut Keys) -> Result<ControlSettings> {
    let mut efficacies = [[None; 2]; Measure::ALL.len()];
    for (measure, own) in Measure::ALL.into_iter().zip(&mut efficacies) {
        let [strength, days] = efficacy_keys(measure);
        *own = [
            k.number(&strength, 0.0..=1.0)?,
            k.number(&days, 1.0..=3650.0)?,
        ];
    }
    Ok(ControlSettings {
        label: k.title("traps.label")?,
        blocks: shapes(k, "blocks.layer", "blocks.id")?,
        actions: actions::Source {
            files: without_paths(k, "actions.layer")?,
            crs: crs(k, "actions.crs")?,
            columns: columns(k, "actions", &actions::keys())?,
            date_order: date_order(k, "actions.date_order")?,
            radius_m: k.number("actions.radius_m", 1.0..=actions::LONGEST_RADIUS_M)?,
        },
        // Aedes aegypti flies about 100 m on average, and few fly twice as far.
        focus_m: k.number_or("control.focus_m", 0.0..=5_000.0, 100.0)?,
        flight_m: k.number_or("control.flight_m", 0.0..=5_000.0, 200.0)?,
        town_gap_m: k.number_or("control.town_gap_m", 100.0..=5_000_000.0, 15_000.0)?,
        revisit_weeks: k.whole("control.revisit_weeks", 0..=104, 4)? as usize,
        efficacies,
        candidates: places::Source {
            subject: &places::CANDIDATES,
            files: without_paths(k, "candidates.layer")?,
            crs: crs(k, "candidates.crs")?,
            columns: columns(k, "candidates", &places::CANDIDATES.keys())?,
        },
    })
}

fn without_paths(k: &mut Keys, layer_key: &'static str) -> Result<Files> {
    Ok(Files {
        paths: Vec::new(),
        layers: k.texts(layer_key, "a name")?,
        layer_key,
    })
}
