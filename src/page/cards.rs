//! The three official indices in large type, with sentences under them.

use serde_json::json;

use super::Block;
use super::areas::{arrow, round_name, star};
use crate::error::Result;
use crate::indices::{Change, Indices, Round};
use crate::output::Templates;
use crate::words::Words;

pub struct Cards<'a> {
    pub latest: Indices,
    pub change: Option<Change>,
    /// Each is the key of its name, and its round if there is one.
    pub earlier: &'a [(&'a str, Option<(Round, Indices)>)],
    pub decimals: usize,
    pub sentences: Vec<String>,
}

impl Cards<'_> {
    pub fn block<'a>(&self, words: &Words) -> Result<Block<'a>> {
        let card = |name: &str, about: &str, value: fn(Indices) -> Option<f64>| {
            let text = |indices: Indices| match value(indices) {
                Some(share) if name == "index_ipo" => words.rounded(share, 1) + "%",
                Some(eggs) => words.rounded(eggs, self.decimals) + star(indices),
                None => "–".to_owned(),
            };
            let earlier = self.earlier.iter().map(|(key, round)| {
                json!({"name": words.get(key), "weeks": round.map(|own| words.say(round_name(own.0.weeks))), "value": text(round.map(|own| own.1).unwrap_or_default())})
            });
            let change = self.change.filter(|_| name == "index_idv");
            json!({"name": words.get(name), "about": words.get(about), "value": text(self.latest), "arrow": arrow(change), "verdict": change.map(|own| own.verdict), "earlier": Vec::from_iter(earlier)})
        };
        let cards = [
            card("index_ipo", "bulletin_ipo", Indices::ipo),
            card("index_ido", "bulletin_ido", Indices::ido),
            card("index_idv", "bulletin_idv", Indices::idv),
        ];
        let templates = Templates::new(&[("cards", include_str!("cards.html"))], words)?;
        Ok(Block::Markup(templates.render(
            "cards",
            json!({"cards": cards, "sentences": self.sentences}),
        )?))
    }
}
