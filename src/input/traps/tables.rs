//! The tables of traps or of counts, with the columns that were taken from each.

use std::collections::HashSet;
use std::rc::Rc;

use geo_types::Coord;

use super::ids::{self, ID};
use super::{NamedColumns, Source};
use crate::domain::Calendar;
use crate::error::{Error, Place, Result};
use crate::gis::{Crs, Projection, is_in_degrees};
use crate::input::columns::Columns;
use crate::input::counts::{CountSettings, Counts};
use crate::input::cross_checks::Rows;
use crate::input::dates::OrderHints;
use crate::input::layer::Layer;
use crate::input::table::TextTable;
use crate::input::{Intake, positions};
use crate::words::phrase;

pub struct Tables<'a> {
    layers: &'a [Layer],
    named: NamedColumns,
    columns: Vec<Columns<'a>>,
    pub rows: Rows<'a>,
    /// For each table, the columns of its ids.
    id_columns: Vec<Vec<usize>>,
}

impl<'a> Tables<'a> {
    /// Without positions, counts or ids. A column that is `named` may be in one of the `others` instead.
    pub fn new(layers: &'a [Layer], named: NamedColumns, others: &[Layer]) -> Self {
        let (names, mut rows) = (named.names(), Rows::default());
        let all = layers.iter().chain(others).map(|layer| &layer.table);
        let columns =
            |layer: &'a Layer| Columns::new(&layer.table, &names, named.section).among(all.clone());
        layers.iter().for_each(|layer| rows.push(&layer.table));
        Self {
            layers,
            columns: layers.iter().map(columns).collect(),
            named,
            rows,
            id_columns: Vec::new(),
        }
    }

    /// Whether they have shapes, or columns of coordinates.
    pub fn seem_located(&self) -> bool {
        self.layers.iter().any(|layer| !layer.shapes.is_empty())
            || self.columns.iter().any(positions::are_in)
    }

    /// Reads the positions, each in its own file's CRS.
    pub fn locate(&mut self, source: &Source, intake: &mut Intake) -> Result<()> {
        let (crs, mut all) = (source.crs.as_ref(), Vec::new());
        for (layer, columns) in self.layers.iter().zip(&mut self.columns) {
            all.extend(positions::read(
                layer,
                (phrase!("noun_trap"), "traps"),
                crs,
                columns,
                intake,
            )?);
        }
        let stated = self
            .layers
            .first()
            .and_then(|layer| layer.crs.as_ref())
            .or(crs);
        let known = || all.iter().flatten();
        let look_like_degrees =
            2 * known().filter(|&&at| is_in_degrees(at)).count() > known().count();
        let are_degrees = stated.map_or(look_like_degrees, Crs::is_geographic);
        self.rows.locate(all, are_degrees);
        Ok(())
    }

    /// Brings the positions into the first file's CRS, and returns that.
    pub fn project(&mut self, source: &Source, intake: &mut Intake) -> Result<Crs> {
        let (mut crs, mut all) = (None, std::mem::take(&mut self.rows.positions).0);
        for (layer, (table, range)) in self.layers.iter().zip(&self.rows.tables) {
            let known: Vec<Coord> = all[range.clone()].iter().copied().flatten().collect();
            let own = layer.resolve_crs(&known, source.crs.as_ref(), "traps", intake)?;
            positions::check_precision(table, &known, &own)?;
            let onto = Projection::between(
                &own,
                crs.get_or_insert(own.clone()),
                Place::file(&table.path),
            )?;
            for position in all[range.clone()].iter_mut().flatten() {
                // An impossible one stays impossible, and is listed later.
                *position = onto.apply(*position).unwrap_or(*position);
            }
        }
        let crs = crs.map_or_else(Crs::wgs84, Ok)?;
        self.rows.locate(all, crs.is_geographic());
        Ok(crs)
    }

    pub fn read_counts(
        &mut self,
        source: &Source,
        calendar: Calendar,
        intake: &mut Intake,
    ) -> Result<Counts> {
        let tables = self.layers.iter().map(|layer| &layer.table);
        let settings = CountSettings {
            calendar,
            catch: source.catch,
            kinds: source.conditions.iter().filter(|c| c.tells_kinds).collect(),
            year: source.year,
            missing: &source.missing,
            unread: &source.unread,
            thousands_mark: source.thousands_mark,
            exposure_days: source.exposure_days,
            order: OrderHints::among(tables, source.date_order, "traps"),
        };
        let mut counts = Counts::default();
        for (columns, (_, range)) in self.columns.iter_mut().zip(&self.rows.tables) {
            counts.read(range.start, columns, &settings, intake)?;
        }
        self.rows.readings = counts
            .found
            .iter()
            .filter(|(_, count)| count.is_wanted())
            .map(|(row, count)| (*row, count.exposure))
            .collect();
        Ok(counts)
    }

    /// Reads the ids, which positions and counts help to choose. They must match those `joined_to`.
    pub fn identify(&mut self, joined_to: Option<&TextTable>) -> Result<()> {
        let mut known = HashSet::<Rc<str>>::new();
        for (columns, (table, range)) in self.columns.iter_mut().zip(&self.rows.tables) {
            let chosen = ids::choose(columns, &self.named, (&self.rows, range), joined_to)?;
            for (row, own) in table.rows.iter().zip(&mut self.rows.ids[range.clone()]) {
                let id = ids::of_row(table, row, &chosen)?;
                *own = known.get(&*id).cloned().unwrap_or_else(|| {
                    let new = Rc::<str>::from(id);
                    known.insert(new.clone());
                    new
                });
            }
            self.id_columns.push(chosen);
        }
        Ok(())
    }

    /// The error for the first table that has no ids, which are needed as `what`.
    pub fn lack_of_ids(&self, what: &str) -> Option<Error> {
        let index = self.id_columns.iter().position(Vec::is_empty)?;
        Some(self.columns[index].missing(&ID, what))
    }

    /// The header of the trap's own number, in the first table.
    pub fn id_header(&self) -> Option<&'a str> {
        Some(&self.layers.first()?.table.headers[*self.id_columns.first()?.last()?])
    }

    /// The headers that have no role, each once.
    pub fn unused(&self) -> Vec<String> {
        let mut all = Vec::new();
        for columns in &self.columns {
            all.extend(
                columns
                    .unused()
                    .map(|column| columns.table.headers[column].clone()),
            );
        }
        all.sort();
        all.dedup();
        all
    }

    /// Records the columns that were taken, and the warnings about them.
    pub fn report(&mut self, intake: &mut Intake) {
        self.columns
            .drain(..)
            .for_each(|columns| columns.report(intake));
    }
}
