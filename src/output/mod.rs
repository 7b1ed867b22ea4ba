//! Encoders: from results to the bytes of GeoTIFFs, tables and the QGIS project.

mod areas;
pub mod columns;
mod findings;
mod gallery;
mod geotiff;
pub mod insets;
mod maps;
mod priorities;
pub mod qgis;
mod region;
mod risk;
pub mod routes;
mod scale;
pub mod sheet;
pub mod styled_layers;
mod survey_parts;
pub mod tables;
mod templates;
pub mod vector;
pub mod vrt;
pub mod weekly_tables;
pub mod workbook;

pub use areas::{AreaForecast, AreaResults};
pub use findings::{Estimates, Findings, Style, TableStyle};
pub use gallery::{Gallery, LoadCopy, Pane, Thumbnail};
pub use geotiff::{Caption, GeoTiffEncoder, is_forecast};
pub use maps::{Map, MapKind, MapSink, NoMaps, Timing};
pub use priorities::{Priorities, PriorityTract, PriorityTrap, Reason, Reasons, RecentCounts};
pub use region::{Region, TownResult, TownStatus};
pub use risk::{CaseDigest, RiskResults};
pub use scale::{ColourScale, GROUND, Palette, round_step};
pub use survey_parts::{SurveyPart, union};
pub use templates::{Templates, escaped};
