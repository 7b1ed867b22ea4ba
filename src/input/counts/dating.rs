//! What a table says of when a trap stood in the field.

use chrono::NaiveDate;

use crate::domain::{Exposure, Week, add_days};

/// Each but the first has the days in the field, where a column or the settings state them.
#[derive(Clone, Copy)]
pub enum Dating {
    Between(Exposure),
    From(NaiveDate, Option<i64>),
    Until(NaiveDate, Option<i64>),
    /// Centred on the week, so that the reading stays in it.
    In(Week, Option<i64>),
}

impl Dating {
    pub fn exposure(self) -> Exposure {
        let or_a_week = |days: Option<i64>| days.unwrap_or(7);
        let (installed, days) = match self {
            Self::Between(exposure) => return exposure,
            Self::From(day, days) => (day, days),
            Self::Until(day, days) => (add_days(day, or_a_week(days).saturating_neg()), days),
            Self::In(week, days) => (add_days(week.middle(), -(or_a_week(days) / 2)), days),
        };
        Exposure {
            installed,
            collected: add_days(installed, or_a_week(days)),
        }
    }

    /// Whether nothing states the days in the field.
    pub fn is_assumed(self) -> bool {
        matches!(
            self,
            Self::From(_, None) | Self::Until(_, None) | Self::In(_, None)
        )
    }
}
