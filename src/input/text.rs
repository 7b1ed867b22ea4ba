//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::words::{Message, phrase};

/// The detector is slow, so it sees this many bytes from the first that is not ASCII.
const SAMPLED_BYTES: usize = 1 << 16;
/// With a Brazilian domain as its hint, the detector does not take a few Portuguese accents for Czech ones.
const WESTERN_HINT: &[u8] = b"br";

/// By the byte-order mark, else as `declared`, else as detected. With a warning, if letters may be wrong.
pub fn decode(bytes: &[u8], declared: Option<&'static Encoding>) -> (String, Option<Message>) {
    let (text, encoding, is_malformed) = declared.unwrap_or_else(|| detect(bytes)).decode(bytes);
    let is_doubtful =
        declared.is_none() && ![UTF_8, WINDOWS_1252].contains(&encoding.output_encoding());
    let name = encoding.name();
    let warning = match is_malformed {
        true => Some(phrase!("malformed_text", name)),
        false => is_doubtful.then(|| phrase!("not_utf8", name)),
    };
    (text.into_owned(), warning)
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let end = (Encoding::ascii_valid_up_to(bytes) + SAMPLED_BYTES).min(bytes.len());
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(Some(WESTERN_HINT), Utf8Detection::Allow)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn western_words_are_read_from_each_encoding_without_a_warning() {
        for text in [
            "São ó",
            "Nº;INSTALAÇÃO;SITUAÇÃO",
            "Año,°C",
            "Peñón",
            "Conceição",
            "é",
        ] {
            let marked = format!("\u{feff}{text}");
            let utf16 = Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes));
            let western = WINDOWS_1252.encode(text).0;
            for bytes in [text.as_bytes(), marked.as_bytes(), &utf16, &western] {
                assert_eq!(decode(bytes, None), (text.to_owned(), None));
            }
        }
    }

    #[test]
    fn another_script_is_detected_with_a_warning() {
        let text = "trap,eggs\n台南市安平區,3\n台南市中西區,4\n";
        let (found, warning) = decode(&encoding_rs::BIG5.encode(text).0, None);
        assert_eq!(found, text);
        assert!(warning.unwrap().to_string().contains("Big5"));
    }
}
