//! The kinds of control that can be simulated, and how strong each is.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    SourceReduction,
    Larvicide,
    Adulticide,
}

/// What a measure does where it covers everything.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Efficacy {
    /// The share of breeding sites removed, of larvae killed, or of adults killed each day.
    pub strength: f64,
    /// After the action's last day, its strength falls to nothing in this many days.
    pub days: f64,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::SourceReduction, Self::Larvicide, Self::Adulticide];

    /// As keys and outputs spell it.
    pub fn name(self) -> &'static str {
        ["source_reduction", "larvicide", "adulticide"][self as usize]
    }

    /// Illustrative only: trials differ widely. Three days of this adulticide kill 72% of the adults.
    pub fn default_efficacy(self) -> Efficacy {
        let (strength, days) = [(0.5, 180.0), (0.7, 60.0), (0.5, 3.0)][self as usize];
        Efficacy { strength, days }
    }

    /// Those that `text` names, in English, Portuguese or Spanish.
    pub fn named_in(text: &str) -> Vec<Self> {
        const STEMS: [&str; 3] = [
            "source removal clean criadour criader elimina remoc mutir mecanic mechanic descachar limpeza limpieza",
            "larvicid bti temefos temephos abate abatiz pyriprox piriprox spinosad focal",
            "adulticid spray fog ulv ubv fumac fumiga nebuliz rociad borrif",
        ];
        let plain = deunicode::deunicode(text).to_lowercase();
        let is_named = |measure: &Self| {
            let mut words = plain.split(|c: char| !c.is_ascii_alphabetic());
            words.any(|word| {
                STEMS[*measure as usize]
                    .split(' ')
                    .any(|stem| word.starts_with(stem))
            })
        };
        let mut found = Vec::from_iter(Self::ALL.into_iter().filter(is_named));
        // Larvicides are sprayed too.
        if found.contains(&Self::Larvicide)
            && plain.contains("spray")
            && !plain.contains("adulticid")
        {
            found.retain(|&measure| measure != Self::Adulticide);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::Measure::{self, *};

    #[test]
    fn an_actions_words_name_its_measures() {
        let cases: [(&str, &[Measure]); 7] = [
            ("source_reduction", &[SourceReduction]),
            (
                "Eliminação de criadouros + larvicida",
                &[SourceReduction, Larvicide],
            ),
            ("Bti spraying", &[Larvicide]),
            ("Nebulización", &[Adulticide]),
            ("ULV", &[Adulticide]),
            ("education", &[]),
            ("", &[]),
        ];
        for (text, measures) in cases {
            assert_eq!(Measure::named_in(text), measures, "{text}");
        }
    }
}
