//! Warnings about a fit that is allowed, but likely to mislead.

use super::{Fit, TractFit};
use crate::domain::Grid;
use crate::error::plural;
use crate::stats;

/// From this share of a year unread, the level of all capacities is much in question.
const UNREAD_SHARE: f64 = 0.25;
/// How far the pooled capacity may be from the average trap's, as a share of it.
const POOLING_BIAS: f64 = 0.15;
/// A modelled week with this many times the greatest observed one is a wild extrapolation.
const RUNAWAY_FACTOR: f64 = 3.0;

impl Fit {
    /// `by_tract` is the grid, if each tract's cells are to get that tract's own eggs.
    pub fn warnings(&self, by_tract: Option<&Grid>) -> Vec<String> {
        let (series, mut warnings) = (&self.series, Vec::new());
        if series.in_sample().r2.is_some_and(|r2| r2 <= 0.0) {
            warnings.push("the model follows the weekly counts no better than a constant would. Trust observed/ over eggs/ for any one week.".into());
        }
        if series.unread_share > UNREAD_SHARE {
            let percent = 100.0 * series.unread_share;
            warnings.push(format!("{percent:.0}% of a typical year has never been read, so all capacities may be too high or too low together, and their intervals are wide. The tracts' order is not affected."));
        }
        let excess = self.area_capacity / series.average_capacity;
        if (excess - 1.0).abs() > POOLING_BIAS {
            warnings.push(format!("the paper's fit for the whole area favours the most read traps, and is {excess:.2} times the average trap's. model.name = \"auto\" allows for uneven reading."));
        }
        let observed = series.weeks.iter().filter_map(|week| week.observed);
        let greatest = observed.fold(0.0, f64::max);
        let mut modelled = series.weeks.iter().map(|w| (w.week, w.modelled.expected));
        if let Some((week, eggs)) = modelled.find(|&(_, eggs)| eggs > RUNAWAY_FACTOR * greatest) {
            let [eggs, greatest] = [eggs, greatest].map(|value| stats::significant(value, 2));
            warnings.push(format!("from {week} the model gives {eggs} eggs per trap, though no week had over about {greatest}. It is far from anything it was fitted to: do not rely on it there."));
        }
        let cells = by_tract.map_or(Vec::new(), |grid| grid.cells_per_tract(self.tracts.len()));
        let is_blank = |(fit, cells): &(&TractFit, usize)| *cells > 0 && fit.capacity.is_none();
        if let blank @ 1.. = self.tracts.iter().zip(cells).filter(is_blank).count() {
            let tracts = plural(blank, "tract");
            warnings.push(format!("the maps in eggs/ are blank in {tracts} with too few traps for a capacity. Set fit.shrink = true to fill them from their neighbours."));
        }
        warnings
    }
}
