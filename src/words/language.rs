//! The languages of a page, and the catalogue of each.

use std::collections::BTreeMap;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    English,
    Portuguese,
    Spanish,
}

impl Language {
    pub const CODES: [(&str, Self); 3] = [
        ("en", Self::English),
        ("pt", Self::Portuguese),
        ("es", Self::Spanish),
    ];

    pub(super) fn phrases(self) -> &'static BTreeMap<String, String> {
        static PARSED: [OnceLock<BTreeMap<String, String>>; 3] = [const { OnceLock::new() }; 3];
        let source = match self {
            Self::English => include_str!("en.toml"),
            Self::Portuguese => include_str!("pt.toml"),
            Self::Spanish => include_str!("es.toml"),
        };
        // The files are part of the program, and a test reads each.
        PARSED[self as usize].get_or_init(|| toml::from_str(source).unwrap_or_default())
    }
}
