//! The kinds of map that a run makes. A kind's file name, GeoTIFF tags, colours, place in the QGIS
//! project and removal when its week leaves the period all follow from its one description here.

use super::Palette;
use crate::config::Stage;
use crate::domain::{Season, Surface, Week};
use crate::error::Result;
use crate::season::WeekLabel;

/// Declares the kinds with their descriptions, so that none can be missing from `ALL`.
macro_rules! map_kinds {
    ($($kind:ident { $($fields:tt)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum MapKind { $($kind),* }

        impl MapKind {
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub fn describe(self) -> Description {
                match self { $(Self::$kind => Description { $($fields)* }),* }
            }
        }
    };
}

// In the order of the project's layers.
map_kinds! {
    Eggs {
        name: "eggs", about: "Modelled eggs", layer: "layer_modelled",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::AllWeeks, stage: Stage::Publish
    }
    Observed {
        name: "observed", about: "Observed eggs", layer: "layer_observed",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::ReadWeeks, stage: Stage::Density
    }
    Hotspots {
        name: "hotspots", about: "Probability of being above the hotspot threshold", layer: "layer_hotspots",
        unit: PROBABILITY, palette: Palette::Probability, timing: Timing::LatestWeeks, stage: Stage::Publish
    }
    Mean {
        name: "density/mean", about: "Mean eggs over the period", layer: "layer_mean",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Period, stage: Stage::Density
    }
    WetMean {
        name: "density/mean_wet", about: "Mean eggs in the wet season", layer: "layer_mean_wet",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Season(Season::Wet), stage: Stage::Fit
    }
    DryMean {
        name: "density/mean_dry", about: "Mean eggs in the dry season", layer: "layer_mean_dry",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Season(Season::Dry), stage: Stage::Fit
    }
    Lasting {
        name: "density/lasting", about: "Lasting level", layer: "layer_lasting_best",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Lasting, stage: Stage::Fit
    }
    LastingLow {
        name: "density/lasting_low", about: "Lasting level, low end of its 90% interval", layer: "layer_lasting_low",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Lasting, stage: Stage::Fit
    }
    LastingHigh {
        name: "density/lasting_high", about: "Lasting level, high end of its 90% interval", layer: "layer_lasting_high",
        unit: EGGS, palette: Palette::Eggs, timing: Timing::Lasting, stage: Stage::Fit
    }
    Radius {
        name: "density/radius", about: "Typical kernel radius", layer: "layer_radius",
        unit: METRES, palette: Palette::Radius, timing: Timing::Period, stage: Stage::Density
    }
}

pub struct Description {
    /// The file's name without its extension or, for a weekly kind, the folder's.
    pub name: &'static str,
    /// For the GeoTIFF's band.
    pub about: &'static str,
    /// The key, in `words/`, of its layer's name in the project.
    pub layer: &'static str,
    pub unit: Unit,
    pub palette: Palette,
    pub timing: Timing,
    /// A run that stops before this stage does not make it.
    pub stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Unit {
    /// For the GeoTIFF's tags.
    pub name: &'static str,
    /// The key of its translation in `words/`.
    pub phrase: &'static str,
}

/// All maps in this unit share their colour classes, so that they compare by eye.
pub const EGGS: Unit = Unit {
    name: "eggs per trap per week",
    phrase: "unit",
};
/// Its colour classes are always the same.
pub const PROBABILITY: Unit = Unit {
    name: "probability",
    phrase: "probability",
};
const METRES: Unit = Unit {
    name: "metres",
    phrase: "metres",
};

/// How many maps of a kind there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    Period,
    /// One, if the allocation is seasonal.
    Season(Season),
    ReadWeeks,
    /// One for each week of the period and its forecast.
    AllWeeks,
    /// One, with the space-time model.
    Lasting,
    /// With that model, one for the last week read and each forecast week.
    LatestWeeks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Map {
    pub kind: MapKind,
    pub week: Option<Week>,
}

impl MapKind {
    pub fn is_weekly(self) -> bool {
        matches!(
            self.describe().timing,
            Timing::ReadWeeks | Timing::AllWeeks | Timing::LatestWeeks
        )
    }

    pub fn map(self, week: impl Into<Option<Week>>) -> Map {
        Map {
            kind: self,
            week: week.into(),
        }
    }
}

impl Map {
    /// Its path in the output folder, without the extension.
    pub fn stem(self) -> String {
        let name = self.kind.describe().name;
        self.week
            .map_or(name.into(), |week| format!("{name}/{week}"))
    }
}

/// Where the stages send their maps. A map is not computed until a sink asks for its tiles.
pub trait MapSink: Sync {
    /// Lets a stage skip the work of preparing a map.
    fn wants(&self, map: Map) -> bool;

    /// It ignores a map that it does not want.
    fn take(&self, map: Map, label: Option<WeekLabel>, surface: Surface) -> Result<()>;
}

/// For a run in memory, which computes a week's map only when it is asked for.
pub struct NoMaps;

impl MapSink for NoMaps {
    fn wants(&self, _: Map) -> bool {
        false
    }

    fn take(&self, _: Map, _: Option<WeekLabel>, _: Surface) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Language;
    use crate::words::Words;

    #[test]
    fn every_kind_has_its_layer_and_unit_in_every_language() {
        for (code, language) in Language::CODES {
            let words = Words {
                language,
                ..Words::ENGLISH
            };
            for kind in MapKind::ALL.iter().map(|kind| kind.describe()) {
                for key in [kind.layer, kind.unit.phrase] {
                    assert!(
                        words.get(key) != key || code == "en" && !key.contains('_'),
                        "{key} is not in {code}.toml"
                    );
                }
            }
        }
    }
}
