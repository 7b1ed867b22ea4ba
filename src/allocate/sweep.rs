//! The allocation of Lana et al. (2011): visit a zone's cells from the densest down, give each a
//! batch in proportion to its density, and repeat until no egg is left.

use rayon::prelude::*;

use crate::domain::Grid;
use crate::population::EGGS_PER_BATCH;

pub struct Sweep {
    /// For each cell, the eggs that one pass gives it.
    batch: Vec<f32>,
    /// For each cell, the eggs that a pass has placed in its zone before reaching it.
    before: Vec<f64>,
    zones: Vec<Zone>,
}

#[derive(Clone, Copy, Default)]
struct Zone {
    cells: usize,
    densest: f32,
    eggs_per_pass: f64,
}

impl Sweep {
    /// Every zone with cells has a positive `density` somewhere.
    pub fn new(
        grid: &Grid,
        cell_zones: impl Iterator<Item = usize>,
        density: &[f32],
        zone_count: usize,
    ) -> Self {
        // Equal cells are visited in reading order, whatever tiles they fall in.
        let mut visits: Vec<[u32; 4]> = (grid.cells().zip(cell_zones).enumerate())
            .map(|(cell, ((row, column), zone))| [cell, zone, row, column].map(|n| n as u32))
            .collect();
        visits.par_sort_unstable_by(|a, b| {
            let denser = density[b[0] as usize].total_cmp(&density[a[0] as usize]);
            denser.then_with(|| a[2..].cmp(&b[2..]))
        });

        let mut sweep = Self {
            batch: vec![0.0; density.len()],
            before: vec![0.0; density.len()],
            zones: vec![Zone::default(); zone_count],
        };
        for [cell, zone, ..] in visits {
            let (cell, zone) = (cell as usize, &mut sweep.zones[zone as usize]);
            zone.cells += 1;
            zone.densest = zone.densest.max(density[cell]);
            sweep.batch[cell] =
                (EGGS_PER_BATCH * f64::from(density[cell]) / f64::from(zone.densest)) as f32;
            sweep.before[cell] = zone.eggs_per_pass;
            zone.eggs_per_pass += f64::from(sweep.batch[cell]);
        }
        sweep
    }

    /// The eggs in any cell of `zone`. Whole passes are counted at once; only the last runs out.
    pub fn place(&self, zone: usize, eggs_per_trap: f64) -> impl Fn(usize) -> f64 {
        let zone = self.zones[zone];
        let demand = eggs_per_trap * zone.cells as f64;
        let passes = (demand / zone.eggs_per_pass).floor();
        let left = demand - passes * zone.eggs_per_pass;
        move |cell| {
            let batch = f64::from(self.batch[cell]);
            passes * batch + (left - self.before[cell]).min(batch).max(0.0)
        }
    }
}
