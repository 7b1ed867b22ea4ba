//! XML as a plain tree. Entities that a file defines are never expanded, and no link is followed.
//!
//! The roxmltree crate is not used for this. It refuses faults that are common in exported KML and
//! GPX, such as undeclared prefixes and `&nbsp;`, and mending those first takes more code than
//! building the tree does.

use encoding_rs::Encoding;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::file::File;

use crate::error::{Locator, Place, Result};
use crate::input::{Intake, text};
use crate::limits;

#[derive(Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

pub fn read(file: &File, intake: &mut Intake) -> Result<Element> {
    limits::TREE_BYTES.check(file.bytes.len(), || Place::file(&file.path))?;
    let start = String::from_utf8_lossy(&file.bytes[..file.bytes.len().min(2000)]).to_lowercase();
    if ["<html", "<table", "<workbook"]
        .iter()
        .any(|tag| start.contains(tag))
        && !start.contains("<kml")
    {
        return Err(Place::file(&file.path).error(
            "this is a web page or an XML spreadsheet, whatever its name says",
            "Open it in a spreadsheet, and save it as XLSX or CSV.",
        ));
    }
    let declared = start
        .split("?>")
        .next()
        .and_then(|line| line.split_once("encoding=")?.1.split(['"', '\'']).nth(1));
    let legacy = declared
        .and_then(|label| Encoding::for_label(label.as_bytes()))
        .filter(|e| e.output_encoding() != encoding_rs::UTF_8);
    let text = match legacy {
        Some(encoding) => text::decode(&file.bytes, encoding),
        None => intake.text(&file.path, &file.bytes)?,
    };
    limits::XML_TAGS.check(text.bytes().filter(|&byte| byte == b'<').count(), || {
        Place::file(&file.path)
    })?;
    parse(&text, file)
}

fn parse(text: &str, file: &File) -> Result<Element> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event();
        let invalid = |cause: &dyn std::fmt::Display| {
            let before = text
                .bytes()
                .take(reader.buffer_position() as usize)
                .filter(|&byte| byte == b'\n');
            Place::within(&file.path, Locator::Line(before.count() + 1)).error(
                format!("this is not valid XML: {cause}"),
                "Export the layer again.",
            )
        };
        match (event.map_err(|cause| invalid(&cause))?, open.last_mut()) {
            (Event::Start(tag), _) => {
                limits::NESTING.check(open.len() + 1, || Place::file(&file.path))?;

                open.push(Element::new(&tag));
            }
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(done), Some(parent)) => parent.children.push(done),
                (Some(root), None) => return Ok(root),
                (None, _) => return Err(invalid(&"a tag ends that never began")),
            },
            (Event::Text(part), Some(element)) => element.text += &part,
            (Event::CData(part), Some(element)) => element.text += &part,
            (Event::GeneralRef(name), Some(element)) => {
                match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                    (Ok(Some(character)), _) => element.text.push(character),
                    (_, Some(text)) => element.text += text,
                    _ => element.text += &format!("&{};", &*name),
                }
            }
            (Event::Eof, _) => return Err(invalid(&"it is cut short")),
            _ => {}
        }
    }
}

impl Element {
    fn new(tag: &BytesStart) -> Self {
        let attribute = |found: quick_xml::events::attributes::Attribute| {
            let value = unescape(&found.value)
                .map_or_else(|_| found.value.to_string(), |value| value.into_owned());
            (found.key.local_name().as_ref().to_owned(), value)
        };
        Self {
            name: tag.local_name().as_ref().to_owned(),
            attributes: tag
                .attributes()
                .with_checks(false)
                .map_while(|found| found.ok())
                .map(attribute)
                .collect(),
            ..Self::default()
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
    }

    /// The trimmed text of its first child called `name`.
    pub fn child_text(&self, name: &str) -> Option<&str> {
        self.children
            .iter()
            .find(|child| child.name == name)
            .map(|child| child.text.trim())
    }

    /// Those called one of `names` anywhere below it, but not inside each other.
    pub fn all<'a>(&'a self, names: &[&str]) -> Vec<&'a Self> {
        let within = |child: &'a Self| match child {
            Self { name, .. } if names.contains(&name.as_str()) => vec![child],
            _ => child.all(names),
        };
        self.children.iter().flat_map(within).collect()
    }
}
