//! Which rows of the traps and the counts are read, and which columns tell what was caught.

use super::words::{folded, mentions};

const SPECIES_OR_SEX: &str = "species especie especies spp taxon taxa scientific scientificname cientifico epithet genus genero \
    vernacular sex sexo gender";
pub const STAGE: &str = "stage lifestage estadio estagio instar";
/// These name a species under any header.
const EPITHETS: &str = "aegypti albopictus japonicus koreicus";
/// With these, a column says what a trap is meant for.
const PURPOSE: &str = "target alvo objetivo project projeto proyecto dataset protocol";

/// The row has one of the `values` under `header`, or any if none are listed.
#[derive(Clone, Debug)]
pub struct Condition {
    pub header: String,
    pub values: Vec<String>,
    /// Whether the column tells what was caught. The other rows then still show that a trap was visited,
    /// and the wanted rows of a visit are added up.
    pub tells_kinds: bool,
}

impl Condition {
    /// From the headers and values of `traps.where`, and the headers of `traps.sum_over`.
    pub fn all(mut filters: Vec<(String, Vec<String>)>, summed: &[String]) -> Vec<Self> {
        filters.retain(|(_, values)| !values.is_empty());
        let is_same = |one: &str, other: &str| folded(one) == folded(other);
        for header in summed {
            if !filters.iter().any(|(own, _)| is_same(own, header)) {
                filters.push((header.clone(), Vec::new()));
            }
        }
        let condition = |(header, values): (String, Vec<String>)| Self {
            tells_kinds: tells_kinds(&header, &values)
                || summed.iter().any(|own| is_same(own, &header)),
            header,
            values,
        };
        filters.into_iter().map(condition).collect()
    }
}

/// Whether a column tells what was caught, by its header or by some of its `values`.
pub fn tells_kinds(header: &str, values: &[impl AsRef<str>]) -> bool {
    let names_species = values
        .iter()
        .any(|value| mentions(value.as_ref(), EPITHETS));
    (mentions(header, SPECIES_OR_SEX) || mentions(header, STAGE) || names_species)
        && !mentions(header, PURPOSE)
}
