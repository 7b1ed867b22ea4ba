//! A Shapefile's attribute table, as raw text.
//!
//! The dbase crate is not used for this: it parses numbers itself, failing the whole file on one
//! `NA`, and it drops deleted records, which would pair every later row with the wrong shape.

use csv::StringRecord;

use super::code_page::CodePage;
use crate::input::table::typed;

/// Of the 32 bytes that describe a field: its name comes first, and later its type and width.
const NAME_BYTES: usize = 11;
const TYPE_AT: usize = 11;
const WIDTH_AT: usize = 16;

pub struct Dbf {
    pub headers: Vec<String>,
    /// `None` for a record marked as deleted.
    pub records: Vec<Option<StringRecord>>,
}

fn number(bytes: &[u8], at: usize, length: usize) -> Option<usize> {
    let little_endian = bytes.get(at..at + length)?.iter().rev();
    Some(little_endian.fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// The records that the header states, if the file is long enough to hold them.
pub fn rows(bytes: &[u8]) -> Option<usize> {
    number(bytes, 4, 4).filter(|&count| count <= bytes.len())
}

/// The bytes of the records, which hold the text.
pub fn body(bytes: &[u8]) -> &[u8] {
    number(bytes, 8, 2)
        .and_then(|start| bytes.get(start..))
        .unwrap_or_default()
}

/// `None` when the file is damaged.
pub fn parse(bytes: &[u8], code_page: CodePage) -> Option<Dbf> {
    let (count, header_length, record_length) =
        (rows(bytes)?, number(bytes, 8, 2)?, number(bytes, 10, 2)?);
    let text =
        |bytes: &[u8]| code_page.decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
    let fields: Vec<&[u8]> = (bytes.get(32..header_length)?.chunks_exact(32))
        .take_while(|field| field[0] != b'\r')
        .collect();
    if fields.len() >= record_length.max(1) {
        return None;
    }

    let body_length = count.checked_mul(record_length)?;
    let body = bytes.get(header_length..)?.get(..body_length)?;
    let mut records = Vec::new();
    for record in body.chunks_exact(record_length.max(1)) {
        let (&flag, mut rest) = record.split_first()?;
        let mut cells = StringRecord::new();
        for field in &fields {
            let (cell, after) = rest.split_at_checked(usize::from(field[WIDTH_AT]))?;
            cells.push_field(&tidy(text(cell).trim(), field[TYPE_AT]));
            rest = after;
        }
        records.push((flag != b'*').then_some(cells));
    }
    let header = |field: &&[u8]| text(&field[..NAME_BYTES]).trim().to_owned();
    let headers = fields.iter().map(header).collect();
    Some(Dbf { headers, records })
}

/// Empties the format's own marks for null, and drops a number's padding, so that the id
/// `12.000` joins `12`.
fn tidy(cell: &str, kind: u8) -> String {
    match kind {
        b'N' | b'F' if cell.starts_with('*') => String::new(),
        b'N' | b'F' if cell.contains('.') && !cell.contains(['e', 'E']) => {
            typed(cell.trim_end_matches('0').trim_end_matches('.'))
        }
        b'D' if cell == "00000000" => String::new(),
        _ => cell.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(records: &[&[u8; 11]]) -> Vec<u8> {
        let mut bytes = vec![0; 97];
        (bytes[4], bytes[8], bytes[10], bytes[96]) = (records.len() as u8, 97, 11, b'\r');
        (bytes[32], bytes[43], bytes[48]) = (b'a', b'C', 4);
        (bytes[64], bytes[75], bytes[80]) = (b'n', b'N', 6);
        bytes.extend(records.iter().copied().flatten());
        bytes
    }

    #[test]
    fn nulls_stay_empty_and_deleted_records_keep_their_place() {
        let bytes = file(&[
            b" S\xe3o 10.000",
            b"*gone     1",
            b" x   ******",
            b" y       NA",
        ]);
        let dbf = parse(&bytes, CodePage::WESTERN).unwrap();
        assert_eq!(dbf.headers, ["a", "n"]);
        let row = |cells: [&str; 2]| Some(StringRecord::from(cells.to_vec()));
        let (first, deleted) = (row(["São", &typed(10)]), None);
        let expected = [first, deleted, row(["x", ""]), row(["y", "NA"])];
        assert_eq!(dbf.records, expected);
    }

    #[test]
    fn a_file_cut_short_anywhere_is_damaged() {
        let bytes = file(&[b" abcd     1"]);
        for length in 0..bytes.len() {
            assert!(parse(&bytes[..length], CodePage::WESTERN).is_none());
        }
    }
}
