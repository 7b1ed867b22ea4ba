//! The scores that a run reports: those of `ovimap evaluate`, on fewer origins and with fewer rivals.

use serde::Serialize;

use super::evaluation::is_large;
use super::map::Folds;
use super::where_next::LatestScores;
use super::{Accuracy, Evaluation};
use crate::density::DensityMethod;

/// A score is `None` when the survey is too small for it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct HeldOutScores {
    pub series: Option<Accuracy>,
    /// Also `None` for TerraView's estimator, whose five folds would take longer than the run.
    pub map: Option<Accuracy>,
    #[serde(rename = "where")]
    pub where_next: Option<LatestScores>,
}

impl Evaluation<'_> {
    pub fn held_out(&self) -> HeldOutScores {
        let series = || Some(self.blocks_from(self.survey, None)?.ovimap.accuracy);
        let map = || {
            if self.density == DensityMethod::TerraView {
                return None;
            }
            let folds = Folds::new(self.survey, self.seed)?;
            Some(folds.score(&folds.mapped(self.survey, self.grid, self.density)))
        };
        let where_next = || self.latest_forecasts();
        let (where_next, (series, map)) = match is_large(self.survey) {
            true => (where_next(), (series(), map())),
            false => rayon::join(where_next, || rayon::join(series, map)),
        };
        HeldOutScores {
            series,
            map,
            where_next,
        }
    }
}
