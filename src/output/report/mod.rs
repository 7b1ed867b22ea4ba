//! `report.html`: one page that needs nothing else. What a manager reads is in the HTML itself;
//! scripts add the figures.

mod figures;
mod shapes;
mod summary;

use serde_json::json;

use super::templates::{Templates, inline_json};
use super::{Findings, Folder, Look, Product, page};
use crate::error::Result;

const TEMPLATES: [(&str, &str); 2] = [page::FRAME, ("report", include_str!("report.html"))];
const STYLES: [&str; 2] = [page::STYLE, include_str!("report.css")];
/// They share one scope, in this order.
const SCRIPTS: [&str; 5] = [
    page::SCRIPT,
    include_str!("map.js"),
    include_str!("charts.js"),
    include_str!("tracts.js"),
    include_str!("weeks.js"),
];

pub fn write(folder: &Folder, findings: &Findings, look: &Look) -> Result<()> {
    let context = json!({
        "title": look.title,
        "version": env!("CARGO_PKG_VERSION"),
        "styles": STYLES.concat(),
        "scripts": SCRIPTS.concat(),
        "data": inline_json(&figures::of(findings, look)?),
        "area": summary::area(findings, look),
        "visit": summary::visits(findings),
        "trust": summary::trust(findings, look),
        "ledger": summary::ledger(findings),
        "regression": findings.fit.regression,
        "capacity_unit": look.capacity_unit(),
        "capacity_classes": look.tables.as_ref().map(|tables| tables.capacity.classes(&look.words)),
        "egg_classes": look.eggs.classes(&look.words),
    });
    let page = Templates::new(&TEMPLATES, &look.words)?.render("report", context)?;
    folder.stage_bytes(Product::Report, page)
}
