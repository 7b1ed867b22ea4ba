//! Notes that a trap was lost, broken, dry, out of power or not visited. Some systems demand a count even then.

use std::collections::HashMap;

use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::numbers;
use crate::input::table::{Row, TextTable};
use crate::input::words::{folded, is_among, mentions, words};
use crate::words::phrase;

/// It has no usual headers, since a table may have several columns of notes.
const NOTE: Role = Role::new("note", "");
const NOT_OF_TRAPS: &str = "weather tempo clima eggs ovos huevos";
const REMARKS: Guess = Guess::by_words(
    &[
        "obs observacao observacoes observacion observaciones observation observations nota notas note notes \
       remark remarks comment comments comentario comentarios ocorrencia ocorrencias intercorrencia incidencia \
       incidencias pendencia motivo novedad",
    ],
    NOT_OF_TRAPS,
);
const STATUSES: [Guess; 2] = [
    Guess::by_words(
        &["status estatus situacao situacion condition condicao condicion"],
        NOT_OF_TRAPS,
    ),
    // Alone, `estado` is the state of the union.
    Guess::by_words(
        &["estado state", "trap ovitrap ovitrampa armadilha trampa"],
        "",
    ),
];
/// A status that says that the trap worked.
const SOUND: &str = "good ok okay valid normal working functional operational successful success intact \
    bom boa valida valido funcionando intacta bien bueno buena";
/// A status that says that it caught nothing.
const NO_CATCH: &str = "negative empty zero none nothing absent mosquitoes catch eggs negativa negativo vazia vacia \
    ovos huevos mosquitos";

/// English, Portuguese and Spanish, with commas between.
const PHRASES: &str = "lost,missing,stolen,vandalised,vandalized,broken,destroyed,dry,dried,overturned,\
    knocked over,tipped over,spilled,unvisited,not visited,not found,not read,not collected,no access,\
    no water,house closed,damaged,not checked,not inspected,not serviced,no visit,invalid,not valid,no valid,no sample,\
    failed,failure,malfunction,malfunctioned,not working,not running,stopped working,unplugged,disconnected,\
    no power,power off,power out,power outage,battery out,battery dead,battery died,dead battery,flat battery,\
    perdida,perdido,extraviada,extraviado,desaparecida,desaparecido,desapareceu,sumiu,sumida,roubada,furtada,\
    quebrada,quebrado,quebrou,destruida,removida,tombada,virada,seca,seco,secou,recusa,nao visitada,\
    nao visitado,nao encontrada,nao lida,nao coletada,nao recolhida,sem acesso,sem agua,casa fechada,\
    imovel fechado,danificada,danificado,sem visita,nao localizada,nao vistoriada,invalida,falha,falhou,\
    desligada,sem bateria,sem energia,sem amostra,nao funcionou,nao funcionando,\
    robada,hurtada,rota,roto,volcada,volteada,no visitada,no visitado,no encontrada,no leida,no revisada,\
    sin acceso,sin agua,casa cerrada,vivienda cerrada,danada,danado,sin visita,no visito,no encontro,\
    no localizada,falla,apagada,desconectada,averiada,sin bateria,sin muestra,no funciono,no funciona";
/// Words that a note may have or lack without changing its meaning.
const FILLERS: &str = "is was be been could esta estava estaba foi fue se";
/// Before a phrase, these deny it.
const DENIALS: &str = "not no never almost nearly nao nem nunca quase casi ni";
/// Beside one of these, a phrase is not about the trap. In Portuguese, `rota` is also a team's route.
const OTHER_THINGS: &str = "eggs egg season weather leaves lid label ovos ovo estacao epoca tempo clima \
    folhas tampa etiqueta huevos huevo temporada hojas tapa nova wing wings legs specimen specimens asas pernas \
    alas patas especimes ejemplares";

pub struct Notes<'a> {
    /// For each column of statuses, whether a value says that the trap was not read, if it says either.
    statuses: Vec<(usize, HashMap<&'a str, bool>)>,
    remarks: Vec<usize>,
    /// The columns in which one of the user's own notes counts if it fills the cell.
    others: Vec<usize>,
    own: &'a [String],
    /// Programmes choose remarks from a short list, so each is judged once.
    judged: HashMap<&'a str, bool>,
}

impl<'a> Notes<'a> {
    /// `own` are the user's further notes for a trap that was not read.
    pub fn new<'table: 'a>(
        columns: &mut Columns<'table>,
        own: &'a [String],
        has_catch: impl Fn(&Row) -> bool,
    ) -> Result<Self> {
        let (mut statuses, mut remarks) = (Vec::new(), Vec::from_iter(columns.find(&NOTE)?));
        if !columns.is_named(&NOTE) {
            let mut take = |guess: &Guess| {
                let found = columns.fitting(guess);
                Vec::from_iter(
                    found
                        .into_iter()
                        .filter_map(|column| columns.take(&NOTE, Some(column))),
                )
            };
            statuses.extend(STATUSES.iter().flat_map(&mut take));
            remarks = take(&REMARKS);
        }
        let table = columns.table;
        let holds_own =
            |&column: &usize| !own.is_empty() && table.column(column).any(|cell| is_own(cell, own));
        let others = Vec::from_iter(columns.unused().filter(holds_own));
        if !own.is_empty() && statuses.is_empty() && remarks.is_empty() && others.is_empty() {
            let key = columns.key(&NOTE);
            columns.warn(phrase!("no_notes_column", key));
        }
        let judge = |column| (column, judge_statuses(table, column, own, &has_catch));
        Ok(Self {
            statuses: statuses.into_iter().map(judge).collect(),
            remarks,
            others,
            own,
            judged: HashMap::new(),
        })
    }

    /// A status outranks the words of a remark, which may be about anything, but not the user's own notes.
    pub fn say_unread(&mut self, row: &'a Row) -> bool {
        let verdict = |(column, verdicts): &(usize, HashMap<&str, bool>)| {
            verdicts.get(row.cell(*column)).copied()
        };
        let by_status = self.statuses.iter().filter_map(verdict).max();
        let mut remarks = self.remarks.iter().map(|&column| row.cell(column));
        let by_notes = match by_status {
            Some(is_unread) => is_unread || remarks.any(|remark| holds_own(remark, self.own)),
            None => remarks.any(|remark| {
                *self
                    .judged
                    .entry(remark)
                    .or_insert_with(|| says_unread(remark, self.own))
            }),
        };
        by_notes || (self.others.iter()).any(|&column| is_own(row.cell(column), self.own))
    }
}

/// Whether each value of a column of statuses says that the trap was not read. Where none speaks of a trap's
/// working or failing, as with "active" or "approved", none gets a verdict.
fn judge_statuses<'a>(
    table: &'a TextTable,
    column: usize,
    own: &[String],
    has_catch: impl Fn(&Row) -> bool,
) -> HashMap<&'a str, bool> {
    // For each value, its rows and whether any of them has a catch.
    let mut values: HashMap<&str, (usize, bool)> = HashMap::new();
    for row in table
        .rows
        .iter()
        .filter(|row| !numbers::is_missing(row.cell(column)))
    {
        let (rows, has_caught) = values.entry(row.cell(column)).or_default();
        (*rows, *has_caught) = (*rows + 1, *has_caught || has_catch(row));
    }
    let is_sound = |value: &str| mentions(value, SOUND) && !mentions(value, DENIALS);
    let sound = values.iter().filter(|(value, _)| is_sound(value));
    let is_mostly_sound = 2 * sound.map(|(_, (rows, _))| rows).sum::<usize>() > table.rows.len();
    // No list has all the ways in which a trap fails. Among "good" ones, a status that never comes with a catch is one.
    let is_failure = |value: &str, has_caught: bool| {
        says_unread(value, own)
            || is_mostly_sound && !has_caught && !is_sound(value) && !mentions(value, NO_CATCH)
    };
    let judge = |(value, (_, has_caught))| (value, is_failure(value, has_caught));
    let mut verdicts: HashMap<&str, bool> = values.into_iter().map(judge).collect();
    if !verdicts.values().any(|&is_unread| is_unread) {
        verdicts.retain(|value, _| is_sound(value));
    }
    verdicts
}

/// A number is a note only in a column of notes: elsewhere it may be anything.
fn is_own(cell: &str, own: &[String]) -> bool {
    numbers::parse(cell).is_none() && own.iter().any(|note| folded(note) == folded(cell))
}

/// Whether `note` is or holds one of the user's `own`, or says in so many words that the trap was not read.
pub fn says_unread(note: &str, own: &[String]) -> bool {
    holds_own(note, own)
        || note
            .split([',', ';', '.', '(', ')'])
            .any(clause_says_unread)
}

fn holds_own(note: &str, own: &[String]) -> bool {
    own.iter().any(|phrase| {
        let wanted = words(phrase);
        // A code of a letter or two would be found in many a sentence.
        folded(phrase) == folded(note)
            || (wanted.concat().len() > 2
                && words(note).windows(wanted.len()).any(|part| part == wanted))
    })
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
            "No valid sample",
            "fan not working",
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
            "some had broken wings",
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
