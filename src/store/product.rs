//! The files that a run writes, and their names.

use std::collections::BTreeSet;

use crate::config::{Settings, Stage};
use crate::domain::Week;
use crate::input::Study;
use crate::output::{Map, MapKind, Timing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Product {
    Raster(Map),
    Style(Map),
    LeftOut,
    Series,
    Tracts,
    TractWeeks,
    TrapWeeks,
    TrapCounts,
    Layers,
    Project,
    Report,
    TrapsPage,
    Workbook,
    Frame(Week),
    Animation,
    /// Any other file, by its name.
    Named(&'static str),
    /// A week's map from `control simulate`, or its style: by the file's extension.
    Simulated(Scenario, Week, &'static str),
}

/// Whether a simulated map has the actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scenario {
    With,
    Without,
}

impl Scenario {
    pub const BOTH: [Self; 2] = [Self::With, Self::Without];

    pub fn name(self) -> &'static str {
        ["with", "without"][self as usize]
    }
}

impl Product {
    pub const AREA_WEEKS: Self = Self::Named("area_weeks.csv");
    pub const AREAS: Self = Self::Named("areas.csv");
    pub const AREA_LAYERS: Self = Self::Named("area_indices.gpkg");
    pub const BULLETIN: Self = Self::Named("bulletin.html");
    pub const INDEX: &str = "index.html";
    pub const STREETS: Self = Self::Named("streets.gpkg");
    pub const STACK: Self = Self::Named("eggs.vrt");
    pub const RISK_FILES: [&str; 7] = [
        "risk.csv",
        "risk_total.csv",
        "risk_series.csv",
        "risk_weeks.csv",
        "risk.gpkg",
        "risk.qgs",
        "risk.html",
    ];
    /// Files that only some runs make, each after the one without which it would be out of date.
    pub const OPTIONAL: [(Self, Self); 3] = [
        (Self::AREAS, Self::AREA_LAYERS),
        (Self::Project, Self::STREETS),
        (Self::LeftOut, Self::STACK),
    ];

    /// Relative to the output folder, with `/` on every system.
    pub fn name(self) -> String {
        match self {
            Self::Raster(map) => format!("{}.tif", map.stem()),
            Self::Style(map) => format!("{}.qml", map.stem()),
            Self::LeftOut => "left_out.csv".into(),
            Self::Series => "series.csv".into(),
            Self::Tracts => "tracts.csv".into(),
            Self::TractWeeks => "tract_weeks.csv".into(),
            Self::TrapWeeks => "trap_weeks.csv".into(),
            Self::TrapCounts => "trap_counts.csv".into(),
            Self::Layers => "tracts.gpkg".into(),
            Self::Project => "project.qgs".into(),
            Self::Report => "report.html".into(),
            Self::TrapsPage => "traps.html".into(),
            Self::Workbook => "report.xlsx".into(),
            Self::Frame(week) => format!("frames/{week}.png"),
            Self::Animation => "frames/animation.gif".into(),
            Self::Named(name) => name.into(),
            Self::Simulated(scenario, week, kind) => format!("{}/{week}.{kind}", scenario.name()),
        }
    }

    /// Whether `name` is that of a map, a style or a frame, which go when the run has no such map.
    pub fn belongs_to_a_map(name: &str) -> bool {
        let single = MapKind::ALL.iter().filter(|kind| !kind.is_weekly());
        let mut files =
            single.flat_map(|kind| [Self::Raster(kind.map(None)), Self::Style(kind.map(None))]);
        Self::names_a_weekly_file(name) || files.any(|file| file.name() == name)
    }

    /// Whether `name` is exactly that of one week's file, and so cannot lead out of the folder.
    fn names_a_weekly_file(name: &str) -> bool {
        let Some((folder, file)) = name.rsplit_once('/') else {
            return false;
        };
        let has_maps = |kind: &MapKind| kind.is_weekly() && kind.describe().name == folder;
        match &*file.replace(|c: char| c.is_ascii_digit(), "0") {
            "0000-W00.tif" | "0000-W00.qml" => {
                MapKind::ALL.iter().any(has_maps)
                    || Scenario::BOTH.iter().any(|one| one.name() == folder)
            }
            "0000-W00.png" => folder == "frames",
            _ => false,
        }
    }
}

/// Every map that the period and its forecast can have, in order.
pub fn possible_maps(settings: &Settings, study: &Study) -> Vec<Map> {
    let mut maps = Vec::new();
    for &kind in MapKind::ALL {
        let weeks = match kind.describe().timing {
            Timing::Lasting | Timing::LatestWeeks if !settings.fit.local => continue,
            Timing::Season(_) if !settings.study.seasonal.allocation => continue,
            Timing::Period | Timing::Season(_) | Timing::Lasting => {
                maps.push(kind.map(None));
                continue;
            }
            _ if !study.is_dated => continue,
            Timing::ReadWeeks => study.survey.read_weeks(),
            Timing::LatestWeeks => study.horizon.latest(&study.survey).collect(),
            Timing::AllWeeks => (0..study.horizon.weeks.len()).collect(),
        };
        maps.extend(
            weeks
                .into_iter()
                .map(|week| kind.map(study.survey.week(week))),
        );
    }
    maps
}

/// The possible maps that a run with these settings writes.
pub fn planned_maps(settings: &Settings, study: &Study, until: Stage) -> Vec<Map> {
    let first = study
        .survey
        .week(study.horizon.first_of_latest(settings.last_weeks));
    let mut maps = possible_maps(settings, study);
    maps.retain(|map| {
        map.kind.describe().stage <= until && map.week.is_none_or(|week| week >= first)
    });
    maps
}

/// The maps that are not `planned`, but must agree with the new tables all the same: those that the folder
/// has, and those that would be a gap between them and the planned ones.
pub fn older_maps(
    planned: &[Map],
    settings: &Settings,
    study: &Study,
    until: Stage,
    is_in_folder: impl Fn(Map) -> bool,
) -> Vec<Map> {
    let mut begun = BTreeSet::new();
    let mut maps = possible_maps(settings, study);
    maps.retain(|&map| {
        let (stage, is_there) = (map.kind.describe().stage, is_in_folder(map));
        begun.extend(is_there.then_some(map.kind));
        let is_needed = match stage <= until {
            true => begun.contains(&map.kind),
            // The model's maps can be checked as soon as it is fitted.
            false => is_there && until == Stage::Fit,
        };
        is_needed && planned.binary_search(&map).is_err()
    });
    maps
}

/// The files that a run cannot do without. It refuses to start if one would overwrite a user's file.
pub fn required_products(maps: &[Map], settings: &Settings, until: Stage) -> Vec<Product> {
    use Product::{Layers, LeftOut, Series, TractWeeks, Tracts};

    let mut products = vec![LeftOut];
    products.extend(maps.iter().copied().map(Product::Raster));
    if until >= Stage::Fit {
        products.extend([Series, Tracts, TractWeeks, Layers]);
        products.extend(settings.fit.local.then_some(Product::TrapWeeks));
    }
    products
}

/// The earlier results that a run of these `maps` neither replaces nor removes.
pub fn products_left_alone(
    maps: &[Map],
    settings: &Settings,
    study: &Study,
    until: Stage,
) -> Vec<Product> {
    use Product::{
        Layers, Report, Series, TractWeeks, Tracts, TrapCounts, TrapWeeks, TrapsPage, Workbook,
    };

    let mut others = possible_maps(settings, study);
    others.retain(|map| !maps.contains(map));
    let mut products = Vec::from_iter(others.into_iter().map(Product::Raster));
    if until < Stage::Fit {
        products.extend([Series, Tracts, TractWeeks, TrapWeeks, TrapCounts, Layers]);
        products.extend([Product::AREA_WEEKS, Product::AREAS, Product::AREA_LAYERS]);
    }
    if until < Stage::Publish {
        products.extend([Report, TrapsPage, Workbook, Product::BULLETIN]);
    }
    products
}
