//! The code page of a `.dbf`: from its `.cpg` or else its header, as GDAL reads them.

use encoding_rs::{Encoding, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use super::file::File;
use crate::error::Result;
use crate::input::{Intake, text};
use crate::message::phrase;

/// Where the header has its language driver id.
const LANGUAGE_DRIVER_AT: usize = 29;
/// Each code page with the language driver ids that dBase has for it.
const LANGUAGE_DRIVERS: [(u16, &[u8]); 21] = [
    (437, &[1, 11, 13, 15, 17, 21, 24, 25, 27]),
    (737, &[106, 134]),
    (850, &[2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55]),
    (852, &[31, 34, 35, 64, 100, 135]),
    (857, &[107, 136]),
    (860, &[36]),
    (861, &[103]),
    (863, &[28, 108]),
    (865, &[8, 23, 102]),
    (866, &[38, 101]),
    (874, &[80, 124]),
    (932, &[19, 123]),
    (936, &[77, 122]),
    (949, &[78, 121]),
    (950, &[79, 120]),
    (1250, &[200]),
    (1251, &[201]),
    (1253, &[203]),
    (1254, &[202]),
    (1257, &[204]),
    (10000, &[4]),
];

#[derive(Clone, Copy)]
pub enum CodePage {
    /// UTF-8 where the text is that, and else this. Many programs state Western text whatever they write,
    /// and such text is never UTF-8 by chance.
    Utf8Or(&'static Encoding),
    Stated(&'static Encoding),
    /// One of DOS's, by its number.
    Dos(u16),
}

impl CodePage {
    pub const WESTERN: Self = Self::Utf8Or(WINDOWS_1252);

    /// `body` is the part of `dbf` that holds the text.
    pub fn of(dbf: &File, body: &[u8], intake: &mut Intake) -> Result<Self> {
        let cpg = dbf.sidecar("cpg", intake)?;
        let label = cpg.and_then(|cpg| intake.text(&cpg.path, &cpg.bytes).ok());
        let label = label.unwrap_or_default().trim().to_uppercase();
        let driver = dbf.bytes.get(LANGUAGE_DRIVER_AT).copied().unwrap_or(0);
        let stated = match label.strip_prefix("LDID/") {
            Some(driver) => driver.parse().ok().and_then(Self::of_driver),
            None if label.is_empty() => Self::of_driver(driver),
            None => Self::named(&label),
        };
        Ok(stated.unwrap_or_else(|| {
            let guess = text::guess(body);
            let is_unknown = !label.is_empty() && !label.contains("UTF") && label != "65001";
            if guess != WINDOWS_1252 || (is_unknown && str::from_utf8(body).is_err()) {
                let name = guess.name();
                intake.warn_of(&dbf.path, phrase!("no_code_page", name));
            }
            Self::Utf8Or(guess)
        }))
    }

    fn of_driver(id: u8) -> Option<Self> {
        let (number, _) = LANGUAGE_DRIVERS.iter().find(|(_, ids)| ids.contains(&id))?;
        Self::numbered(*number)
    }

    /// From `850`, `CP936`, `ANSI 1251`, `88592`, `8859-2` or a name such as `Big5`. `None` for UTF-8.
    fn named(label: &str) -> Option<Self> {
        let number =
            ["ANSI", "OEM", "CP", "IBM", "WINDOWS", "ISO"]
                .iter()
                .fold(label, |rest, prefix| {
                    rest.trim_start_matches(prefix)
                        .trim_start_matches([' ', '-', '_'])
                });
        match (number.strip_prefix("8859"), number.parse()) {
            (Some(part), _) => {
                let part = part.trim_start_matches([' ', '-', '_']);
                text::legacy_encoding(&format!("iso-8859-{part}")).map(Self::of_encoding)
            }
            (None, Ok(number)) => Self::numbered(number),
            _ => text::legacy_encoding(label).map(Self::of_encoding),
        }
    }

    fn numbered(number: u16) -> Option<Self> {
        match codepage::to_encoding(number) {
            Some(encoding) => text::legacy_encoding(encoding.name()).map(Self::of_encoding),
            None => DECODING_TABLE_CP_MAP
                .get(&number)
                .map(|_| Self::Dos(number)),
        }
    }

    fn of_encoding(encoding: &'static Encoding) -> Self {
        match encoding == WINDOWS_1252 {
            true => Self::WESTERN,
            false => Self::Stated(encoding),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        match (self, str::from_utf8(bytes)) {
            (Self::Stated(encoding), _) => encoding.decode_without_bom_handling(bytes).0.into(),
            (Self::Dos(number), _) => (DECODING_TABLE_CP_MAP.get(&number))
                .map_or_else(String::new, |table| table.decode_string_lossy(bytes)),
            // UTF-8 that the field's width cut in the middle of its last letter.
            (Self::Utf8Or(legacy), Err(cut))
                if cut.error_len().is_none() && !bytes[..cut.valid_up_to()].is_ascii() =>
            {
                text::decode(&bytes[..cut.valid_up_to()], legacy)
            }
            (Self::Utf8Or(legacy), _) => text::decode(bytes, legacy),
        }
    }
}
