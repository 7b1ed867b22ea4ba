//! What the traps count.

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

    /// An English `text` that was written for eggs, and holds nothing of the user's.
    pub fn reworded(self, text: &str) -> String {
        replace_noun(text, Self::Eggs.noun(), self.noun())
    }
}

/// Keeps a capital letter. It leaves alone the names of columns, folders and blanks, such as `mean_eggs`,
/// `eggs/` and `{eggs}`.
pub fn replace_noun(text: &str, old: &str, new: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || "_/{}".contains(c);
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).collect::<String>()
    };
    let replace = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
        match word {
            _ if word == old => format!("{new}{rest}"),
            _ if word == capitalised(old) => capitalised(new) + rest,
            _ => piece.to_owned(),
        }
    };
    text.split_inclusive(|c| !is_in_name(c))
        .map(replace)
        .collect()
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
