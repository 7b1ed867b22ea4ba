//! The quartic kernel, and its sum over a tile.

use geo_types::Coord;
use ndarray::Array2;

use crate::domain::{Tile, Window};

/// What one trap contributes to a surface.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub position: Coord,
    /// Per trap per week.
    pub eggs: f64,
    /// 1 for a trap that is as well known as the usual one.
    pub weight: f64,
}

/// `(1 - d²/r²)²` inside the radius, else 0.
pub fn quartic(distance_squared: f64, radius_squared: f64) -> f64 {
    (1.0 - distance_squared / radius_squared).max(0.0).powi(2)
}

/// Sums of kernels over a tile: their weights, and their weights times a value.
pub struct Sums {
    window: Window,
    pub weights: Array2<f32>,
    pub values: Array2<f32>,
    dx_squared: Vec<f32>,
}

impl Sums {
    pub fn new(tile: &Tile) -> Self {
        Self {
            window: tile.window,
            weights: tile.filled(0.0),
            values: tile.filled(0.0),
            dx_squared: Vec::new(),
        }
    }

    pub fn add(&mut self, centre: Coord, radius_m: f64, weight: f64, value: f64) {
        let window = self.window;
        let mut rows = window.disc(centre, radius_m).peekable();
        let (Some(_), Some(weights), Some(values)) = (
            rows.peek(),
            self.weights.as_slice_mut(),
            self.values.as_slice_mut(),
        ) else {
            return;
        };
        // Offsets are taken in f64 first: f32 cannot tell metres apart at a UTM northing.
        let squared = |offset: f64| (offset / radius_m).powi(2) as f32;
        self.dx_squared.clear();
        self.dx_squared
            .extend((0..window.columns).map(|column| squared(window.centre_x(column) - centre.x)));
        let (weight, value) = (weight as f32, (weight * value) as f32);
        for (row, columns) in rows {
            let room = 1.0 - squared(window.centre_y(row) - centre.y);
            let cells = row * window.columns + columns.start..row * window.columns + columns.end;
            let sums = weights[cells.clone()].iter_mut().zip(&mut values[cells]);
            for ((weights, values), dx_squared) in sums.zip(&self.dx_squared[columns]) {
                let kernel = (room - dx_squared) * (room - dx_squared);
                *weights += weight * kernel;
                *values += value * kernel;
            }
        }
    }
}
