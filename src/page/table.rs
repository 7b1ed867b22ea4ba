//! A table on a page. Its rows are HTML, so that a phone's preview shows them without scripts.

use std::borrow::Cow;

use geo_types::Coord;

use super::PinShape;
use super::plane::Plane;
use crate::domain::AreaName;
use crate::output::columns::Placement;
use crate::output::escaped;
use crate::output::sheet::{Cell, Table};
use crate::words::{Message, Words, capitalised};

/// On a phone, a row of more cells becomes a card.
const MOST_ABREAST: usize = 4;

#[derive(Default)]
pub struct TableFigure {
    /// All with the same headings.
    pub rows: Vec<Row>,
    /// Repeated at the top of each printed page that the table runs over.
    pub running_title: Option<String>,
    /// The key of the search box's phrase. Such a table is shown in pages, and can be sorted.
    pub search: Option<&'static str>,
    /// Whether its rows stay rows on a phone, which then leaves out the wide columns.
    pub is_compact: bool,
    /// The key of the phrase of a box that keeps only the marked rows.
    pub filter: Option<&'static str>,
    /// The column whose values a reader can group the rows by.
    pub group: Option<usize>,
}

#[derive(Default)]
pub struct Row {
    /// Clicking the row picks this one of the page's places, or else moves the section's map to the point.
    pub place: Option<usize>,
    pub at: Option<Coord>,
    /// As on the map: its text, shape and colour.
    pub pin: Option<(String, PinShape, &'static str)>,
    pub is_marked: bool,
    entries: Vec<Entry>,
}

struct Entry {
    /// The key of a phrase, or else the heading itself.
    heading: Cow<'static, str>,
    text: String,
    is_words: bool,
    placement: Placement,
    note: String,
    link: Option<String>,
    /// A small curve, after the text.
    curve: String,
}

impl Row {
    pub fn named(heading: impl Into<Cow<'static, str>>, name: impl Into<String>) -> Self {
        Self::default().words(heading, name)
    }

    pub fn words(self, heading: impl Into<Cow<'static, str>>, text: impl Into<String>) -> Self {
        self.figure(heading, text.into())
            .changed(|entry| entry.is_words = true)
    }

    /// No cell in a town without areas.
    pub fn area(self, area: &AreaName) -> Self {
        area.iter()
            .fold(self, |row, name| row.words("area", &**name))
    }

    /// A dash for none.
    pub fn figure(
        mut self,
        heading: impl Into<Cow<'static, str>>,
        text: impl Into<Option<String>>,
    ) -> Self {
        self.entries.push(Entry {
            heading: heading.into(),
            text: text
                .into()
                .filter(|text| !text.is_empty())
                .unwrap_or_else(|| "–".into()),
            is_words: false,
            placement: Placement::Always,
            note: String::new(),
            link: None,
            curve: String::new(),
        });
        self
    }

    /// A longitude and a latitude, which open in the phone's map program.
    pub fn position(self, degrees: Coord) -> Self {
        // With points and a comma in every language, as those programs take them.
        let at = format!("{:.5},{:.5}", degrees.y, degrees.x);
        let row = self.figure("position", at.replace(',', ", "));
        row.changed(|entry| entry.link = Some(format!("geo:{at}?q={at}")))
    }

    /// Makes the last cell a link to a file, given by its relative path.
    pub fn link(self, path: Option<String>) -> Self {
        let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        self.changed(|entry| entry.link = path.map(|path| path.bytes().map(encoded).collect()))
    }

    /// Draws the `values` beside the last cell's text, from zero to their greatest.
    pub fn curve(self, values: &[Option<f64>]) -> Self {
        const HEIGHT: f64 = 20.0;
        let top = values
            .iter()
            .flatten()
            .fold(f64::MIN_POSITIVE, |top, &own| top.max(own));
        let point = |(value, x): (&Option<f64>, u32)| {
            Some(format!("{x},{:.0} ", HEIGHT * (1.0 - (*value)? / top)))
        };
        let (points, width) = (
            String::from_iter(values.iter().zip(0..).filter_map(point)),
            values.len(),
        );
        self.changed(|entry| {
            entry.curve = format!(r#"<svg class="curve" viewBox="0 -1 {width} 22" preserveAspectRatio="none" aria-hidden="true"><polyline points="{points}"/></svg>"#)
        })
    }

    /// Small print under the last cell. A second note makes a range with the first.
    pub fn note(self, text: impl Into<Option<String>>) -> Self {
        self.changed(|entry| {
            if let Some(text) = text.into() {
                entry.note += if entry.note.is_empty() { "" } else { " – " };
                entry.note += &text;
            }
        })
    }

    /// Of the last cell.
    pub fn placed(self, placement: Placement) -> Self {
        self.changed(|entry| entry.placement = placement)
    }

    fn changed(mut self, change: impl FnOnce(&mut Entry)) -> Self {
        self.entries.last_mut().map(change);
        self
    }

    /// `attributes` are those of each column's cells.
    fn write(&self, html: &mut String, attributes: &[String], plane: &Plane) {
        *html += "<tr";
        html.extend(self.place.map(|place| format!(" data-place=\"{place}\"")));
        html.extend(
            self.at
                .map(|at| plane.point(at))
                .map(|[x, y]| format!(" data-at=\"{x} {y}\"")),
        );
        *html += if self.is_marked { " data-marked>" } else { ">" };
        for (column, (entry, attributes)) in self.entries.iter().zip(attributes).enumerate() {
            let mut text = escaped(&entry.text);
            if let Some(link) = &entry.link {
                text = format!("<a href=\"{}\">{text}</a>", escaped(link));
            } else if column == 0 && (self.place.is_some() || self.at.is_some()) {
                text = format!("<button>{text}</button>");
            }
            if let (0, Some((pin, shape, colour))) = (column, &self.pin) {
                text = format!(
                    "<span class=\"pin {}\" style=\"background: {colour}\">{pin}</span>{text}",
                    shape.name()
                );
            }
            text += &entry.curve;
            if !entry.note.is_empty() {
                text += &format!("<small>{}</small>", escaped(&entry.note));
            }
            let tag = if column == 0 { "th" } else { "td" };
            html.extend(["<", tag, attributes, ">", &text, "</", tag, ">"]);
        }
        *html += "</tr>";
    }
}

impl TableFigure {
    pub fn new(rows: impl IntoIterator<Item = Row>) -> Self {
        Self {
            rows: rows.into_iter().collect(),
            ..Self::default()
        }
    }

    /// Of a table whose headers are the keys of phrases.
    pub fn translated(table: &Table, words: &Words) -> Self {
        Self::of(table, Cow::from, |cell| match *cell {
            Cell::Real(Some(value)) => words.number(value),
            _ => words.say(Message::Number(cell.short())),
        })
    }

    /// Of a table in English, whose headers are the names of columns.
    pub fn plain(table: &Table) -> Self {
        Self::of(
            table,
            |header| capitalised(&header.replace('_', " ")).into(),
            Cell::short,
        )
    }

    fn of(
        table: &Table,
        heading: impl Fn(&'static str) -> Cow<'static, str>,
        number: impl Fn(&Cell) -> String,
    ) -> Self {
        let has_words = |column: usize| {
            column == 0 || table.rows.iter().any(|row| matches!(&row[column], Cell::Text(text) if text.starts_with(char::is_alphabetic)))
        };
        let are_words = Vec::from_iter((0..table.headers.len()).map(has_words));
        let add = |row: Row, (column, cell): (usize, &Cell)| {
            let text = match cell {
                Cell::Text(text) => text.clone(),
                _ => number(cell),
            };
            row.figure(heading(table.headers[column]), text)
                .changed(|entry| entry.is_words = are_words[column])
        };
        Self::new(
            table
                .rows
                .iter()
                .map(|cells| cells.iter().enumerate().fold(Row::default(), add)),
        )
    }

    /// Whether the first cells make sense without their heading, which bare small numbers do not.
    fn names_its_rows(&self) -> bool {
        let is_name = |row: &Row| {
            row.pin.is_some()
                || row
                    .entries
                    .iter()
                    .take(1)
                    .all(|entry| entry.text.parse::<u8>().is_err())
        };
        self.rows.iter().any(is_name)
    }

    pub(super) fn html(&self, plane: &Plane, words: &Words) -> String {
        let Some(Row {
            entries: columns, ..
        }) = self.rows.first()
        else {
            return String::new();
        };
        let say = |key: &str| escaped(&words.get(key));
        let is_stacked = self.search.is_none() && !self.is_compact && columns.len() > MOST_ABREAST;
        let (mut head, mut attributes) = (String::new(), Vec::new());
        for (index, column) in columns.iter().enumerate() {
            let class = match column.placement {
                Placement::Wide => "wide",
                Placement::Picked => "fact",
                _ => "",
            };
            let class = format!(
                " class=\"{class}{}\"",
                if column.is_words { " words" } else { "" }
            );
            let heading = say(&column.heading);
            // The script gives a long table's cells their classes, which keeps the page small.
            let (title, own) = match self.search {
                Some(_) => (format!("<button>{heading}</button>"), String::new()),
                None if is_stacked && !(index == 0 && self.names_its_rows()) => (
                    heading.clone(),
                    format!("{class} data-heading=\"{heading}\""),
                ),
                None => (heading, class.clone()),
            };
            head += &format!("<th{class}>{title}</th>");
            attributes.push(own);
        }
        let mut rows = String::new();
        self.rows
            .iter()
            .for_each(|row| row.write(&mut rows, &attributes, plane));
        let running = |title: &String| {
            format!(
                "<tr class=\"running\"><th class=\"words\" colspan=\"{}\">{}</th></tr>",
                columns.len(),
                escaped(title)
            )
        };
        let head = format!(
            "<thead>{}<tr>{head}</tr></thead>",
            String::from_iter(self.running_title.iter().map(running))
        );
        let Some(search) = self.search.map(say) else {
            let class = if is_stacked { " stacked" } else { "" };
            return format!(
                "<div class=\"table{class}\"><table>{head}<tbody>{rows}</tbody></table></div>"
            );
        };
        let filter = self.filter.map(|key| {
            format!(
                "<label><input type=\"checkbox\" autocomplete=\"off\"> {}</label>",
                say(key)
            )
        });
        let group = self.group.map(|column| {
    format!("<label><input type=\"checkbox\" autocomplete=\"off\" data-group=\"{column}\"> {}</label>", say("table_group"))
});
        let (filter, previous, next) = (
            String::from_iter(filter.into_iter().chain(group)),
            say("previous"),
            say("next"),
        );
        format!(
            r#"<div class="table"><div class="controls"><input type="search" autocomplete="off" placeholder="{search}" aria-label="{search}">{filter}</div>
<table>{head}<tbody></tbody></table><template>{rows}</template>
<div class="pager"><button class="previous">{previous}</button><span aria-live="polite"></span><button class="next">{next}</button></div></div>"#
        )
    }
}
