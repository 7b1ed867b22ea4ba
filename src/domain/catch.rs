//! What the traps count.

use crate::words::{Language, Words, replace_noun};

/// Everything is computed alike for both, and the code and the columns say "eggs" for either. Only the
/// model's stage that is compared with the counts differs, and the words that people read.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Catch {
    #[default]
    Eggs,
    Adults,
}

impl Catch {
    pub const NAMES: [(&str, Self); 2] = [("eggs", Self::Eggs), ("adults", Self::Adults)];

    pub fn noun(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// The smallest difference in the mean count that matters. A female lays dozens of eggs, so traps for
    /// adults have far smaller counts.
    pub fn least_difference(self) -> f64 {
        match self {
            Self::Eggs => 0.5,
            Self::Adults => 0.02,
        }
    }

    pub fn words(self, language: Language) -> Words {
        Words {
            language,
            is_for_adults: self == Self::Adults,
        }
    }

    /// An English `text` that was written for eggs, and holds nothing of the user's.
    pub fn reworded(self, text: &str) -> String {
        replace_noun(text, Self::Eggs.noun(), self.noun())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_change_and_names_stay() {
        let text = "Eggs: {eggs} eggs, as in eggs/ and mean_eggs (eggs).";
        assert_eq!(Catch::Eggs.reworded(text), text);
        assert_eq!(
            Catch::Adults.reworded(text),
            "Adults: {eggs} adults, as in eggs/ and mean_eggs (adults)."
        );
    }
}
