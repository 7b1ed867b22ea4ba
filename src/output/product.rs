//! The files that a run writes, and their names.

use crate::domain::{Season, Week};

/// What a modelled week rests on, as its map and its row of the series both say.
#[derive(Clone, Copy, Debug)]
pub struct WeekLabel {
    pub kind: &'static str,
    pub weather: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Product {
    LeftOut,
    Mean,
    Radius,
    SeasonalMean(Season),
    Observed(Week),
    Series,
    Tracts,
    TractWeeks,
    Layers,
    Eggs(Week),
}

impl Product {
    /// Relative to the output folder, with `/` on every system.
    pub fn name(self) -> String {
        match self {
            Self::LeftOut => "left_out.csv".into(),
            Self::Mean => "density/mean.tif".into(),
            Self::Radius => "density/radius.tif".into(),
            Self::SeasonalMean(season) => format!("density/mean_{}.tif", season.name()),
            Self::Observed(week) => format!("observed/{week}.tif"),
            Self::Series => "series.csv".into(),
            Self::Tracts => "tracts.csv".into(),
            Self::TractWeeks => "tract_weeks.csv".into(),
            Self::Layers => "tracts.gpkg".into(),
            Self::Eggs(week) => format!("eggs/{week}.tif"),
        }
    }

    /// Whether `name` is exactly that of a weekly map, and so cannot lead out of the folder.
    pub fn names_a_weekly_map(name: &str) -> bool {
        let digits_as_zero = name.replace(|c: char| c.is_ascii_digit(), "0");
        ["observed/0000-W00.tif", "eggs/0000-W00.tif"].contains(&digits_as_zero.as_str())
    }
}
