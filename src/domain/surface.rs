//! A map that is computed tile by tile, and so need never be in memory whole.

use super::{CacheKey, Tile};

/// Gets a tile and the index in the map of its first cell, and fills in its mapped cells.
pub type Fill<'a> = dyn Fn(&Tile, usize, &mut [f32]) + Sync + 'a;

pub struct Surface<'a> {
    /// Of everything that its values depend on, apart from the grid.
    pub cache_key: CacheKey,
    pub fill: Box<Fill<'a>>,
}

impl<'a> Surface<'a> {
    pub fn of_values(values: impl AsRef<[f32]> + Sync + 'a) -> Self {
        Self {
            cache_key: CacheKey::default().with(values.as_ref()),
            fill: Box::new(move |_, first, cells| {
                cells.copy_from_slice(&values.as_ref()[first..][..cells.len()])
            }),
        }
    }
}
