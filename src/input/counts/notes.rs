//! Notes that a trap was lost, broken, dry or not visited. Some systems demand a count even then.

use std::collections::HashMap;

use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::numbers;
use crate::input::table::Row;
use crate::input::words::{folded, is_among, words};
use crate::message::phrase;

/// It has no usual headers, since a table may have several columns of notes.
const NOTE: Role = Role::new("note", "");
const NOTES: [Guess; 2] = [
    Guess::by_words(
        &[
            "obs observacao observacoes observacion observaciones observation observations nota notas note \
           notes remark remarks comment comments comentario comentarios status estatus situacao situacion \
           condition condicao condicion ocorrencia ocorrencias intercorrencia incidencia incidencias \
           pendencia motivo novedad",
        ],
        "weather tempo clima eggs ovos huevos",
    ),
    // Alone, `estado` is the state of the union.
    Guess::by_words(
        &["estado state", "trap ovitrap ovitrampa armadilha trampa"],
        "",
    ),
];

/// English, Portuguese and Spanish, with commas between.
const PHRASES: &str = "lost,missing,stolen,vandalised,vandalized,broken,destroyed,dry,dried,overturned,\
    knocked over,tipped over,spilled,unvisited,not visited,not found,not read,not collected,no access,\
    no water,house closed,damaged,not checked,not inspected,not serviced,no visit,\
    perdida,perdido,extraviada,extraviado,desaparecida,desaparecido,desapareceu,sumiu,sumida,roubada,furtada,\
    quebrada,quebrado,quebrou,destruida,removida,tombada,virada,seca,seco,secou,recusa,nao visitada,\
    nao visitado,nao encontrada,nao lida,nao coletada,nao recolhida,sem acesso,sem agua,casa fechada,\
    imovel fechado,danificada,danificado,sem visita,nao localizada,nao vistoriada,\
    robada,hurtada,rota,roto,volcada,volteada,no visitada,no visitado,no encontrada,no leida,no revisada,\
    sin acceso,sin agua,casa cerrada,vivienda cerrada,danada,danado,sin visita,no visito,no encontro,\
    no localizada";
/// Words that a note may have or lack without changing its meaning.
const FILLERS: &str = "is was be been could esta estava estaba foi fue se";
/// Before a phrase, these deny it.
const DENIALS: &str = "not no never almost nearly nao nem nunca quase casi ni";
/// Beside one of these, a phrase is not about the trap. In Portuguese, `rota` is also a team's route.
const OTHER_THINGS: &str = "eggs egg season weather leaves lid label ovos ovo estacao epoca tempo clima \
    folhas tampa etiqueta huevos huevo temporada hojas tapa nova";

pub struct Notes<'a> {
    columns: Vec<usize>,
    /// The columns in which one of the user's own notes counts if it fills the cell.
    others: Vec<usize>,
    own: &'a [String],
    /// Programmes choose notes from a short list, so each is judged once.
    judged: HashMap<String, bool>,
}

impl<'a> Notes<'a> {
    /// `own` are the user's further notes for a trap that was not read.
    pub fn new(columns: &mut Columns, own: &'a [String]) -> Result<Self> {
        let mut found = Vec::from_iter(columns.find(&NOTE)?);
        for guess in NOTES.iter().filter(|_| !columns.is_named(&NOTE)) {
            found.extend(columns.fitting(guess));
        }
        if !columns.is_named(&NOTE) {
            found
                .iter()
                .for_each(|&column| _ = columns.take(&NOTE, Some(column)));
        }
        let holds_own = |&column: &usize| {
            !own.is_empty() && columns.table.column(column).any(|cell| is_own(cell, own))
        };
        let others = Vec::from_iter(columns.unused().filter(holds_own));
        if !own.is_empty() && found.is_empty() && others.is_empty() {
            let key = columns.key(&NOTE);
            columns.warn(phrase!("no_notes_column", key));
        }
        Ok(Self {
            columns: found,
            others,
            own,
            judged: HashMap::new(),
        })
    }

    pub fn say_unread(&mut self, row: &Row) -> bool {
        let mut notes = self.columns.iter().map(|&column| row.cell(column));
        notes.any(|note| match self.judged.get(note) {
            Some(&verdict) => verdict,
            None => *(self.judged.entry(note.to_owned())).or_insert(says_unread(note, self.own)),
        }) || (self.others.iter()).any(|&column| is_own(row.cell(column), self.own))
    }
}

/// A number is a note only in a column of notes: elsewhere it may be anything.
fn is_own(cell: &str, own: &[String]) -> bool {
    numbers::parse(cell).is_none() && own.iter().any(|note| folded(note) == folded(cell))
}

/// Whether `note` is or holds one of the user's `own`, or says in so many words that the trap was not read.
pub fn says_unread(note: &str, own: &[String]) -> bool {
    let all = words(note);
    let holds = |phrase: &String| {
        let wanted = words(phrase);
        // A code of a letter or two would be found in many a sentence.
        folded(phrase) == folded(note)
            || (wanted.concat().len() > 2 && all.windows(wanted.len()).any(|part| part == wanted))
    };
    own.iter().any(holds)
        || note
            .split([',', ';', '.', '(', ')'])
            .any(clause_says_unread)
}

fn clause_says_unread(clause: &str) -> bool {
    let mut words = words(clause);
    words.retain(|word| !is_among(word, FILLERS));
    for start in 0..words.len() {
        let length = |phrase: &str| {
            let (length, parts) = (phrase.split(' ').count(), phrase.split(' '));
            parts
                .eq(words.get(start..start + length)?)
                .then_some(length)
        };
        let Some(length) = PHRASES.split(',').find_map(length) else {
            continue;
        };
        let before = words[..start].last().map_or("", String::as_str);
        let after = words.get(start + length).map_or("", String::as_str);
        // As in "not lost or broken", a denial holds for the rest of its clause.
        if is_among(before, DENIALS) {
            return false;
        }
        let is_route = words[start] == "rota" && !after.is_empty() && before.is_empty();
        if !is_route && !is_among(before, OTHER_THINGS) && !is_among(after, OTHER_THINGS) {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_note_about_the_trap_makes_it_unread() {
        for note in [
            "Trap was stolen",
            "DRY",
            "no eggs, trap broken",
            "Ovitrampa ou paleta quebrada",
            "não foi visitada",
            "Casa fechada",
            "trampa rota",
            "sin agua",
            "No se visitó",
            "armadilha danificada",
        ] {
            assert!(says_unread(note, &[]), "{note}");
        }
        for note in [
            "",
            "Sem observações",
            "not lost or broken",
            "não estava seca",
            "quase seca",
            "huevos secos",
            "3 broken eggs",
            "dry season",
            "rota 4",
            "com pouca água",
        ] {
            assert!(!says_unread(note, &[]), "{note}");
        }
    }

    #[test]
    fn the_users_own_notes_count_whatever_their_case() {
        let own = ["cão bravo".to_owned(), "F".to_owned(), "3".to_owned()];
        let notes = ["Cao bravo no portão", "f", "3", "quadra F", "3 larvas"];
        let verdicts = notes.map(|note| says_unread(note, &own));
        assert_eq!(verdicts, [true, true, true, false, false]);
    }
}
