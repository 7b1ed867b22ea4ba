//! Warnings about a fit that is allowed, but likely to mislead.

use super::{Fit, TractFit};
use crate::domain::{Catch, Grid};
use crate::stats;
use crate::words::{Message, phrase};

/// From this share of a year unread, the level of all capacities is much in question.
const UNREAD_SHARE: f64 = 0.25;
/// How far the pooled capacity may be from the average trap's, as a share of it.
const POOLING_BIAS: f64 = 0.15;
/// A modelled week with this many times the greatest observed one is a wild extrapolation.
const RUNAWAY_FACTOR: f64 = 3.0;

impl Fit {
    /// `by_tract` is the grid, if each tract's cells are to get that tract's own eggs.
    pub fn warnings(&self, by_tract: Option<&Grid>, catch: Catch) -> Vec<Message> {
        let (series, mut warnings) = (&self.series, Vec::new());
        if series.in_sample().r2.is_some_and(|r2| r2 <= 0.0) {
            warnings.push(phrase!("no_better_than_constant"));
        }
        if self.space_time().is_some_and(|model| !model.has_converged) {
            warnings.push(phrase!("not_converged"));
        }
        if series.unread_share > UNREAD_SHARE {
            let percent = Message::rounded(100.0 * series.unread_share, 0);
            warnings.push(phrase!("year_unread", percent));
        }
        let excess = self.area_capacity / series.average_capacity;
        if (excess - 1.0).abs() > POOLING_BIAS {
            warnings.push(phrase!("pooling_bias", times = Message::rounded(excess, 2)));
        }
        let observed = series.weeks.iter().filter_map(|week| week.observed);
        let greatest = observed.fold(0.0, f64::max);
        let mut modelled = series.weeks.iter().map(|w| (w.week, w.modelled.expected));
        if let Some((week, eggs)) = modelled.find(|&(_, eggs)| eggs > RUNAWAY_FACTOR * greatest) {
            let [eggs, greatest] = [eggs, greatest].map(|value| stats::significant(value, 2));
            let noun = match catch {
                Catch::Eggs => phrase!("noun_eggs"),
                Catch::Adults => phrase!("noun_adults"),
            };
            warnings.push(phrase!("model_runs_away", week, eggs, noun, greatest));
        }
        let cells = by_tract.map_or(Vec::new(), |grid| grid.cells_per_tract(self.tracts.len()));
        let is_blank = |(fit, cells): &(&TractFit, usize)| *cells > 0 && fit.capacity.is_none();
        if let blank @ 1.. = self.tracts.iter().zip(cells).filter(is_blank).count() {
            let tracts = phrase!("n_tracts", count = blank);
            warnings.push(phrase!("maps_blank", tracts));
        }
        warnings
    }
}
