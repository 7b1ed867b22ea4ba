//! `report.html`: one page that needs nothing else. What a manager reads is in the HTML itself;
//! scripts add the figures.

mod figures;
mod next_weeks;
mod parts;
mod shapes;
mod summary;

use serde_json::json;

use super::templates::inline_json;
use super::{Findings, Style, Templates, page};
use crate::error::Result;

const TEMPLATES: [(&str, &str); 4] = [
    page::FRAME,
    ("report", include_str!("report.html")),
    ("key", include_str!("key.html")),
    ("next_weeks", include_str!("next_weeks.html")),
];
const STYLES: [&str; 2] = [page::STYLE, include_str!("report.css")];
/// They are joined into one script in this order, and so see each other's names.
const SCRIPTS: [&str; 6] = [
    page::SCRIPT,
    include_str!("map.js"),
    include_str!("charts.js"),
    include_str!("tracts.js"),
    include_str!("next_weeks.js"),
    include_str!("weeks.js"),
];

pub fn html(findings: &Findings, style: &Style) -> Result<String> {
    let next = next_weeks::of(findings, style);
    let context = json!({
        "title": style.title,
        "version": env!("CARGO_PKG_VERSION"),
        "styles": STYLES.concat(),
        "scripts": SCRIPTS.concat(),
        "data": inline_json(&figures::of(findings, style)?),
        "later": findings.ledger.later.filter(|_| findings.fit.looks_ahead()).map(|later| later.notice().in_language(style.words.language)),
        "has_insets": findings.gallery.thumbnail.panes.len() > 1,
        "area": summary::area(findings, style),
        "visit": next.is_none().then(|| summary::visits(findings)),
        "next": next,
        "trust": summary::trust(findings, style),
        "ledger": summary::ledger(findings),
        "regression": findings.fit.regression,
        "capacity_unit": style.capacity_unit(),
        "capacity_classes": style.tables.as_ref().map(|tables| tables.capacity.classes(&style.words)),
        "egg_classes": style.eggs.classes(&style.words),
    });
    Templates::new(&TEMPLATES, &style.words)?.render("report", context)
}
