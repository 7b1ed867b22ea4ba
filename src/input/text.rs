//! From bytes to text, whatever the encoding.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// By the byte-order mark, else as UTF-8 if it is that, else in the `legacy` code page.
pub fn decode(bytes: &[u8], legacy: &'static Encoding) -> String {
    if let Some((encoding, mark)) = Encoding::for_bom(bytes).filter(|(e, _)| *e != UTF_8) {
        return encoding
            .decode_without_bom_handling(&bytes[mark..])
            .0
            .into();
    }
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    if !is_mostly_utf8(bytes) {
        return legacy.decode_without_bom_handling(bytes).0.into_owned();
    }
    // A line pasted from an old file must not garble the accents of all the others.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

/// The encoding that `label` names, unless that is UTF-8 or UTF-16, which the bytes themselves show.
pub fn legacy_encoding(label: &str) -> Option<&'static Encoding> {
    Encoding::for_label(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if std::str::from_utf8(bytes).is_ok() {
        return true;
    }
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    sound >= stray
}

/// The encoding of a file that is not UTF-8 and has no mark.
pub fn guess(bytes: &[u8]) -> &'static Encoding {
    // Western text has an accent here and there; other scripts have whole words of such bytes.
    let has_words = || bytes.split(u8::is_ascii).any(|run| run.len() >= 4);
    if Encoding::for_bom(bytes).is_some() || is_mostly_utf8(bytes) || !has_words() {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 20)], bytes.len() <= 1 << 20);
    detector.guess(None, Utf8Detection::Deny)
}

/// UTF-16 without a mark, told by the zero in every second byte of Latin text.
pub fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(200);
    let mostly = |zero: usize| {
        4 * pairs().filter(|p| p[zero] == 0 && p[1 - zero] != 0).count() > 3 * pairs().count()
    };
    match Encoding::for_bom(bytes) {
        None if mostly(1) => Some(UTF_16LE),
        None if mostly(0) => Some(UTF_16BE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_words_are_read_from_each_encoding() {
        let forms: [&[u8]; 5] = [
            "São ó".as_bytes(),
            b"\xef\xbb\xbfS\xc3\xa3o \xc3\xb3",
            b"S\xe3o \xf3",
            b"S\xc3\xa3o \xf3",
            b"\xff\xfeS\0\xe3\0o\0 \0\xf3\0",
        ];
        for bytes in forms {
            assert_eq!(decode(bytes, guess(bytes)), "São ó");
            assert_eq!(unmarked_utf16(bytes), None);
        }
        assert_eq!(unmarked_utf16(b"S\0\xe3\0o\0"), Some(UTF_16LE));
    }

    #[test]
    fn another_scripts_code_page_is_told_from_the_western_one() {
        let text = "trap,eggs\n台南市安平區,3\n台南市中西區,4\n";
        let bytes = encoding_rs::BIG5.encode(text).0;
        assert_eq!(decode(&bytes, guess(&bytes)), text);
    }
}
