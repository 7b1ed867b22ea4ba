//! HTML and XML from templates, in which every value stays text.

use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Kwargs, Serde};
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior, Value};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::words::Words;

pub struct Templates(Environment<'static>);

impl Templates {
    /// The macros that every style and project of QGIS uses.
    pub const QGIS_SYMBOLS: (&str, &str) = ("symbols", include_str!("qgis/symbols.xml"));

    /// From `(name, source)`. Templates get `t(key, blank=…)` for phrases, and the filters `number`
    /// and `percent`.
    pub fn new(sources: &[(&'static str, &'static str)], words: &Words) -> Result<Self> {
        let mut templates = Environment::new();
        let syntax = SyntaxConfig::builder()
            .trim_blocks(true)
            .lstrip_blocks(true)
            .build();
        templates.set_syntax(syntax.map_err(broken)?);
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        // This marks what macros return as escaped already; the formatter does the escaping.
        templates.set_auto_escape_callback(|_| AutoEscape::Html);
        templates.set_formatter(|out, _, value| {
            let text = value.to_string();
            Ok(out.write_str(&if value.is_safe() {
                text
            } else {
                escaped(&text)
            })?)
        });

        let (for_phrases, for_numbers) = (*words, *words);
        templates.add_function("t", move |key: &str, blanks: Kwargs| {
            let value_of = |name: &str| {
                let value = blanks
                    .peek::<Value>(name)
                    .ok()
                    .filter(|value| !value.is_undefined())?;
                Some(match f64::try_from(value.clone()) {
                    Ok(number) => for_phrases.say(number),
                    Err(_) => value.to_string(),
                })
            };
            let missing = || minijinja::Error::new(ErrorKind::UndefinedError, key.to_owned());
            for_phrases.fill(key, value_of).ok_or_else(missing)
        });
        templates.add_filter(
            "number",
            move |value: Option<f64>, decimals: Option<usize>| match (value, decimals) {
                (None, _) => "–".to_owned(),
                (Some(value), None) => for_numbers.number(value),
                (Some(value), Some(decimals)) => for_numbers.rounded(value, decimals),
            },
        );
        let for_shares = *words;
        templates.add_filter("percent", move |share: f64| for_shares.percent(share));
        for (name, source) in sources {
            templates.add_template(name, source).map_err(broken)?;
        }
        Ok(Self(templates))
    }

    pub fn render(&self, name: &str, context: impl Serialize) -> Result<String> {
        let template = self.0.get_template(name).map_err(broken)?;
        template.render(Serde(context)).map_err(broken)
    }
}

fn broken(cause: minijinja::Error) -> Error {
    Error::System(format!("a template is broken: {cause}"))
}

/// Right for both HTML and XML, inside or outside an attribute.
pub fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            '\n' | '\t' => safe.push(character),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => safe.push('\u{fffd}'),
            _ => safe.push(character),
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_value_is_escaped_once_through_macros_and_phrases() {
        let source =
            "{% macro m(x) %}<b>{{ t('report_of', place=x) }}</b>{% endmacro %}{{ m(name) }}";
        let words = Words::ENGLISH;
        let templates = Templates::new(&[("page", source)], &words).unwrap();
        let page = templates.render("page", json!({"name": "<i>{place}&\"\u{1}"}));
        assert_eq!(
            page.unwrap(),
            "<b>Aedes eggs: &lt;i&gt;{place}&amp;&quot;\u{fffd}</b>"
        );
    }
}
