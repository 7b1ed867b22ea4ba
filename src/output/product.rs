//! The files that a run writes, and their names.

use crate::domain::{Season, Week};

/// What a modelled week rests on, as its map and its row of the series both say.
#[derive(Clone, Copy, Debug)]
pub struct WeekLabel {
    pub is_forecast: bool,
    pub has_measured_weather: bool,
}

impl WeekLabel {
    pub const FORECAST: &str = "forecast";

    pub fn kind(self) -> &'static str {
        if self.is_forecast {
            Self::FORECAST
        } else {
            "fitted"
        }
    }

    pub fn weather(self) -> &'static str {
        if self.has_measured_weather {
            "measured"
        } else {
            "seasonal"
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Map {
    Mean,
    SeasonalMean(Season),
    Radius,
    Observed(Week),
    Eggs(Week),
}

impl Map {
    pub fn week(self) -> Option<Week> {
        match self {
            Self::Observed(week) | Self::Eggs(week) => Some(week),
            _ => None,
        }
    }

    /// Its name without the extension.
    pub fn stem(self) -> String {
        match self {
            Self::Mean => "density/mean".into(),
            Self::SeasonalMean(season) => format!("density/mean_{}", season.name()),
            Self::Radius => "density/radius".into(),
            Self::Observed(week) => format!("observed/{week}"),
            Self::Eggs(week) => format!("eggs/{week}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Product {
    Raster(Map),
    Style(Map),
    LeftOut,
    Series,
    Tracts,
    TractWeeks,
    Layers,
    Project,
    Report,
    Workbook,
    Frame(Week),
    Animation,
    /// Of a command other than `run`.
    Named(&'static str),
}

impl Product {
    /// Relative to the output folder, with `/` on every system.
    pub fn name(self) -> String {
        match self {
            Self::Raster(map) => format!("{}.tif", map.stem()),
            Self::Style(map) => format!("{}.qml", map.stem()),
            Self::LeftOut => "left_out.csv".into(),
            Self::Series => "series.csv".into(),
            Self::Tracts => "tracts.csv".into(),
            Self::TractWeeks => "tract_weeks.csv".into(),
            Self::Layers => "tracts.gpkg".into(),
            Self::Project => "project.qgs".into(),
            Self::Report => "report.html".into(),
            Self::Workbook => "report.xlsx".into(),
            Self::Frame(week) => format!("frames/{week}.png"),
            Self::Animation => "frames/animation.gif".into(),
            Self::Named(name) => name.into(),
        }
    }

    /// Whether `name` is exactly that of one week's file, and so cannot lead out of the folder.
    pub fn names_a_weekly_file(name: &str) -> bool {
        let digits_as_zero = name.replace(|c: char| c.is_ascii_digit(), "0");
        matches!(
            digits_as_zero.split_once("/0000-W00."),
            Some(("observed" | "eggs", "tif" | "qml") | ("frames", "png"))
        )
    }
}
