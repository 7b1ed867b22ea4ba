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
use crate::input::Intake;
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
    file.check(&limits::TREE_BYTES, file.bytes.len())?;
    let start = String::from_utf8_lossy(&file.bytes[..file.bytes.len().min(2000)]).to_lowercase();
    let has = |tag: &str| start.contains(tag);
    if (has("<html") || has("<table") || has("<workbook")) && !has("<kml") {
        return Err(file.error(
            "this is a web page or an XML spreadsheet, whatever its name says",
            "Open it in a spreadsheet, and save it as XLSX or CSV.",
        ));
    }
    let text = intake.text(&file.path, &file.bytes, declared_encoding(&file.bytes))?;
    file.check(&limits::XML_TAGS, text.matches('<').count())?;
    parse(&text, file)
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_reader(bytes).read_event() else {
        return None;
    };
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(declaration.encoding()?.ok()?.as_bytes()).map(Encoding::output_encoding)
}

fn parse(text: &str, file: &File) -> Result<Element> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event();
        let invalid = |cause: &dyn std::fmt::Display| {
            let before = text.bytes().take(reader.buffer_position() as usize);
            let line = Locator::line_after(before.filter(|&byte| byte == b'\n').count());
            let problem = format!("this is not valid XML: {cause}");
            Place::within(&file.path, line).error(problem, "Export the layer again.")
        };
        match (event.map_err(|cause| invalid(&cause))?, open.last_mut()) {
            (Event::Start(tag), _) => {
                file.check(&limits::NESTING, open.len() + 1)?;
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
        let mut element = Self::default();
        element.name += tag.local_name().as_ref();
        for found in tag.attributes().with_checks(false).map_while(Result::ok) {
            let name = found.key.local_name().as_ref().to_owned();
            let value = unescape(&found.value).unwrap_or_else(|_| found.value.clone());
            element.attributes.push((name, value.into_owned()));
        }
        element
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(key, _)| key == name)?;
        Some(value)
    }

    /// The trimmed text of its first child called `name`.
    pub fn child_text(&self, name: &str) -> Option<&str> {
        let child = self.children.iter().find(|child| child.name == name)?;
        Some(child.text.trim())
    }

    /// Its descendants that have one of `names`, without looking inside those that do.
    pub fn all<'a>(&'a self, names: &[&str]) -> Vec<&'a Self> {
        let within = |child: &'a Self| match child {
            Self { name, .. } if names.contains(&name.as_str()) => vec![child],
            _ => child.all(names),
        };
        self.children.iter().flat_map(within).collect()
    }
}
