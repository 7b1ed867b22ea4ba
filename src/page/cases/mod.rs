//! The cases on pages: `risk.html` for the programme, and a section of the pages that may be sent.

mod beside_eggs;
mod chart;
mod own_page;
mod views;

pub use own_page::html;
pub use views::CaseViews;
