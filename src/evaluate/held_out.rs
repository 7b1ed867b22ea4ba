//! The two scores that a run reports: those of `ovimap evaluate`, without its rivals.

use serde::Serialize;

use super::evaluation::is_large;
use super::map::Folds;
use super::{Accuracy, Evaluation};
use crate::density::DensityMethod;

/// A score is `None` when the survey is too small for it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct HeldOutScores {
    pub series: Option<Accuracy>,
    /// Also `None` for TerraView's estimator, whose five folds would take longer than the run.
    pub map: Option<Accuracy>,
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
        let (series, map) = match is_large(self.survey) {
            true => (series(), map()),
            false => rayon::join(series, map),
        };
        HeldOutScores { series, map }
    }
}
