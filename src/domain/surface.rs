//! A map that is computed tile by tile, and so need never be in memory whole.

use sha2::{Digest, Sha256};

use super::Tile;

/// Gets a tile and the index in the map of its first cell, and fills in its mapped cells.
pub type Paint<'a> = dyn Fn(&Tile, usize, &mut [f32]) + Sync + 'a;

pub struct Surface<'a> {
    /// Of everything that its values depend on, but for the grid.
    pub recipe: Recipe,
    pub paint: Box<Paint<'a>>,
}

#[derive(Clone, Default)]
pub struct Recipe(Sha256);

impl<'a> Surface<'a> {
    pub fn of_values(values: &'a [f32]) -> Self {
        Self {
            recipe: Recipe::default().with(values),
            paint: Box::new(|_, first, cells| {
                cells.copy_from_slice(&values[first..first + cells.len()])
            }),
        }
    }
}

impl Recipe {
    pub fn with<T: bytemuck::NoUninit>(self, values: &[T]) -> Self {
        // The length keeps one part from running into the next.
        Self(
            self.0
                .chain_update(values.len().to_le_bytes())
                .chain_update(bytemuck::cast_slice(values)),
        )
    }

    pub fn with_text(self, text: impl AsRef<str>) -> Self {
        self.with(text.as_ref().as_bytes())
    }

    pub fn name(self) -> String {
        self.0.finalize()[..16]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }
}
