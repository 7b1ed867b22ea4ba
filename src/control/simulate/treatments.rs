//! The actions of a file as measures of known strength.

use chrono::NaiveDate;
use geo_types::MultiPolygon;

use crate::control::Setup;
use crate::domain::{Action, DateSpan, Efficacy, Measure};
use crate::error::Result;
use crate::input::Intake;
use crate::words::phrase;

#[derive(Clone)]
pub struct Treatment {
    pub area: MultiPolygon,
    pub days: DateSpan,
    pub measure: Measure,
    /// Its strength is that of the measure, times the action's coverage.
    pub efficacy: Efficacy,
}

impl Treatment {
    /// The share that it removes or kills on `day`.
    pub fn strength_on(&self, day: NaiveDate) -> f64 {
        let Efficacy { strength, days } = self.efficacy;
        match (day - self.days.last).num_days() {
            _ if day < self.days.first => 0.0,
            ..=0 => strength,
            since => strength * (1.0 - since as f64 / days).max(0.0),
        }
    }
}

/// One for each measure that each action names. An action that names none is source reduction.
pub fn of(actions: &[Action], setup: &Setup, intake: &mut Intake) -> Result<Vec<Treatment>> {
    let mut treatments = Vec::new();
    for action in actions {
        let measures = match Measure::named_in(&action.kind) {
            _ if action.kind.is_empty() => vec![Measure::SourceReduction],
            none if none.is_empty() => {
                let problem = format!("\"{}\" is no action that can be simulated", action.kind);
                let mend = "Write source_reduction, larvicide or adulticide.";
                return Err(action.row.clone().error(problem, mend));
            }
            measures => measures,
        };
        for measure in measures {
            let mut efficacy = setup.settings.control.efficacy(measure);
            efficacy.strength *= action.coverage;
            treatments.push(Treatment {
                area: setup.outline(action),
                days: action.days,
                measure,
                efficacy,
            });
        }
    }
    let mut unnamed = actions.iter().filter(|action| action.kind.is_empty());
    if let Some(first) = unnamed.next() {
        let rows = phrase!("n_rows", count = 1 + unnamed.count());
        intake.warn_at(&first.row, phrase!("action_unnamed", rows));
    }
    Ok(treatments)
}
