//! The text of a row's cells. Many rows may share one buffer, since a large city's counts have millions,
//! and a buffer for each would take several times the file's size.

use std::sync::Arc;

#[derive(Clone)]
pub struct Cells {
    buffer: Arc<CellBuffer>,
    first: u32,
    count: u32,
}

/// Rows that are yet to be shared out.
pub struct CellBuffer {
    text: String,
    /// Where each cell begins, and then where the last one ends.
    bounds: Vec<u32>,
    /// Each row's first cell, and its number of cells.
    rows: Vec<[u32; 2]>,
}

fn narrowed(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

impl CellBuffer {
    pub fn new() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl AsRef<str>>) {
        let first = self.bounds.len() - 1;
        for cell in row {
            self.text += cell.as_ref();
            self.bounds.push(narrowed(self.text.len()));
        }
        let count = self.bounds.len() - 1 - first;
        self.rows.push([first, count].map(narrowed));
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn into_rows(mut self) -> impl Iterator<Item = Cells> {
        self.text.shrink_to_fit();
        self.bounds.shrink_to_fit();
        let (rows, buffer) = (std::mem::take(&mut self.rows), Arc::new(self));
        rows.into_iter().map(move |[first, count]| Cells {
            buffer: buffer.clone(),
            first,
            count,
        })
    }
}

impl Cells {
    pub fn len(&self) -> usize {
        self.count as usize
    }

    fn bounds(&self) -> &[u32] {
        &self.buffer.bounds[self.first as usize..][..=self.len()]
    }

    fn between(&self, start: u32, end: u32) -> &str {
        (self.buffer.text.get(start as usize..end as usize)).unwrap_or_default()
    }

    pub fn get(&self, column: usize) -> Option<&str> {
        let &[start, end] = self.bounds().get(column..)?.first_chunk()?;
        Some(self.between(start, end))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        let bounds = self.bounds().windows(2);
        bounds.map(|ends| self.between(ends[0], ends[1]))
    }

    /// All its cells, with nothing between them.
    pub fn joined(&self) -> &str {
        self.between(self.bounds()[0], self.bounds()[self.len()])
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.joined() == other.joined() && self.iter().eq(other.iter())
    }
}

impl<T: AsRef<str>> FromIterator<T> for Cells {
    fn from_iter<I: IntoIterator<Item = T>>(cells: I) -> Self {
        let mut buffer = CellBuffer::new();
        buffer.push(cells);
        let count = std::mem::take(&mut buffer.rows)[0][1];
        Self {
            buffer: Arc::new(buffer),
            first: 0,
            count,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_share_a_buffer_keep_to_their_own_cells() {
        let (rows, mut buffer) = ([&["São", ""][..], &[], &["Sã", "o"]], CellBuffer::new());
        rows.iter().for_each(|&row| buffer.push(row));
        let shared = Vec::from_iter(buffer.into_rows());
        for (cells, row) in shared.iter().zip(rows) {
            assert_eq!(Vec::from_iter(cells.iter()), row);
            assert_eq!((cells.get(0), cells.get(2)), (row.first().copied(), None));
            assert!(*cells == Cells::from_iter(row));
        }
        assert!(shared[0] != shared[2]);
    }
}
