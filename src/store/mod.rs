//! The output folder: staging, locking, the record of each run, and reuse of earlier results.

mod bulletin;
mod bundle;
mod fingerprint;
mod folder;
mod geopackage;
mod in_use;
mod journal;
mod last_run;
mod manifest;
pub mod map_cache;
mod plan;
mod product;
mod publish;
mod raster_writer;
mod record;
mod region;
mod risk;
mod sidecars;
mod summary;

pub use bulletin::write_bulletin;
pub use bundle::Bundle;
pub use folder::{Folder, Scrutiny};
pub use last_run::{LastRun, build_id};
pub use map_cache::CacheEntry;
pub use plan::CommitPlan;
pub use product::{
    Product, Scenario, older_maps, planned_maps, products_left_alone, required_products,
};
pub use publish::Publisher;
pub use raster_writer::RasterWriter;
pub use region::Overview;
pub use risk::write_risk;
pub use summary::RunSummary;
