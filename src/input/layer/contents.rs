//! What any file holds: a table, with shapes and a CRS where its format has them.

use geo_types::Coord;

use super::shape::Shape;
use crate::error::Result;
use crate::gis::{Crs, is_in_degrees};
use crate::input::Intake;
use crate::input::table::TextTable;
use crate::words::phrase;

pub struct Layer {
    pub table: TextTable,
    /// One for each row, or none at all in a plain table.
    pub shapes: Vec<Shape>,
    /// As the file states it.
    pub crs: Option<Crs>,
}

impl Layer {
    pub fn plain(table: TextTable) -> Self {
        Self {
            table,
            shapes: Vec::new(),
            crs: None,
        }
    }

    /// The CRS of `points`: the file's, else the `given` one, else WGS 84 if they look like degrees.
    pub fn resolve_crs(
        &self,
        points: &[Coord],
        given: Option<&Crs>,
        section: &str,
        intake: &mut Intake,
    ) -> Result<Crs> {
        let crs = match (&self.crs, given) {
            (Some(stated), Some(given)) if stated.name() != given.name() => {
                let (own, given) = (stated.name(), given.name());
                let warning = phrase!("crs_unused", own, section, given);
                intake.warn_of(&self.table.path, warning);
                stated.clone()
            }
            (Some(crs), _) | (None, Some(crs)) => crs.clone(),
            (None, None) => Crs::wgs84()?,
        };
        let outside: Vec<_> = points.iter().filter(|&&at| !is_in_degrees(at)).collect();
        if !crs.is_geographic() || 2 * outside.len() <= points.len() {
            return Ok(crs);
        }
        let (x, y) = outside[0].x_y();
        let error = |mend: String| {
            self.table.error(
                format!("coordinates such as x = {x}, y = {y} are not a longitude and a latitude"),
                mend + " If they are degrees, check that they have not lost their decimal point.",
            )
        };
        Err(match self.crs.as_ref().map(Crs::name) {
            Some(name) => error(format!(
                "The file says it is in {name}: save it again with its true CRS."
            )),
            None => error(format!(
                "State their CRS, such as {section}.crs = \"EPSG:31983\"."
            ))
            .naming_key(),
        })
    }
}
