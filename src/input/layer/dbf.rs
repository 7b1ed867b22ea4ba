//! A Shapefile's attribute table, as raw text.
//!
//! The dbase crate is not used for this: it parses numbers itself, failing the whole file on one
//! `NA`, and it drops deleted records, which would pair every later row with the wrong shape.

use csv::StringRecord;

use crate::input::table::typed;

/// Of the 32 bytes that describe a field: its name comes first, and later its type and width.
const NAME_BYTES: usize = 11;
const TYPE_AT: usize = 11;
const WIDTH_AT: usize = 16;
/// Ends each name and cell, so that all are decoded at once. No code page has it inside a letter.
const END: u8 = 0x1f;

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

pub fn header(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(..number(bytes, 8, 2)?)
}

/// A file of about `bytes` with the records that follow those `before`, and how many it has.
pub fn next_part(
    header: &[u8],
    before: usize,
    bytes: usize,
    reader: &mut impl std::io::Read,
) -> std::io::Result<(Vec<u8>, usize)> {
    let (all, length) = number(header, 4, 4)
        .zip(number(header, 10, 2))
        .ok_or(std::io::ErrorKind::InvalidData)?;
    let (count, mut part) = (
        all.saturating_sub(before).min(bytes / length.max(1)),
        header.to_vec(),
    );
    part[4..8].copy_from_slice(&(count as u32).to_le_bytes());
    part.resize(header.len() + count * length, 0);
    reader
        .read_exact(&mut part[header.len()..])
        .map(|()| (part, count))
}

/// `None` when the file is damaged.
pub fn parse(bytes: &[u8], decode: impl FnOnce(Vec<u8>) -> String) -> Option<Dbf> {
    let (count, header, record_length) = (rows(bytes)?, header(bytes)?, number(bytes, 10, 2)?);
    let fields: Vec<&[u8]> = (header.get(32..)?.chunks_exact(32))
        .take_while(|field| field[0] != b'\r')
        .collect();
    if fields.len() >= record_length {
        return None;
    }
    let body = bytes[header.len()..].get(..count.checked_mul(record_length)?)?;

    let mut all = Vec::new();
    let mut push = |cell: &[u8]| {
        let text = cell.split(|&byte| byte == 0 || byte == END).next();
        all.extend(text.unwrap_or_default().trim_ascii());
        all.push(END);
    };
    fields.iter().for_each(|field| push(&field[..NAME_BYTES]));
    for record in body.chunks_exact(record_length) {
        let mut rest = &record[1..];
        for field in &fields {
            push(rest.split_off(..usize::from(field[WIDTH_AT]))?);
        }
    }
    let all = decode(all);
    let mut texts = all.split_terminator(char::from(END));
    let headers = Vec::from_iter(texts.by_ref().take(fields.len()).map(String::from));
    let mut records = Vec::new();
    for record in body.chunks_exact(record_length) {
        let cell = |field: &&[u8]| Some(tidy(texts.next()?, field[TYPE_AT]));
        let cells = fields.iter().map(cell).collect::<Option<_>>()?;
        records.push((record[0] != b'*').then_some(cells));
    }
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

    fn western(bytes: Vec<u8>) -> String {
        bytes.into_iter().map(char::from).collect()
    }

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
        let dbf = parse(&bytes, western).unwrap();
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
            assert!(parse(&bytes[..length], western).is_none());
        }
    }
}
