//! Which cells are mapped, and the smallest grid that holds them.

use std::collections::BTreeSet;
use std::ops::Range;

use geo::BoundingRect;
use geo_types::{Coord, MultiPolygon, Polygon, Rect};
use rayon::prelude::*;

use super::grid::CellRun;
use super::{Grid, TILE, Tile, Tract, TractIndex, Trap, Window};

/// The most tiles that may hold a mapped cell: 50,000 km² at 10 m.
const MOST_TILES: usize = 8_000;
/// The most cells along a side of the grid: 5,000 km at 10 m.
const LONGEST_SIDE: f64 = 500_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// Cells this near a trap.
    Metres(f64),
    /// Whole tracts that hold a trap.
    Tract,
}

impl Reach {
    /// How far outside the tracts a trap may stand and still be used.
    pub fn tolerance_m(self) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Tract => 500.0,
        }
    }
}

#[derive(Debug, PartialEq)]
pub enum GridFault {
    NoCells,
    TooLarge,
}

pub fn grid(
    tracts: &TractIndex,
    traps: &[Trap],
    cell_m: f64,
    reach: Reach,
) -> Result<Grid, GridFault> {
    let mask = Mask {
        tracts,
        traps,
        reach,
        surveyed: traps.iter().filter_map(|trap| trap.tract).collect(),
    };
    let boxes = mask.boxes();
    // Tiles count from the grid's corner, which is known only once the cells are: hence two passes.
    let loose = snap(&boxes, cell_m)?;
    let window = tighten(loose, &mask.tiles(loose, &boxes)?).ok_or(GridFault::NoCells)?;
    let tiles = mask.tiles(window, &boxes)?;
    Ok(Grid { window, tiles })
}

/// The cells whose centres `shape` holds; `None` for none, or too many.
pub fn of_shape(shape: &MultiPolygon, cell_m: f64) -> Option<Grid> {
    let whole = [Tract::new(String::new(), shape.clone())];
    let trap = Trap {
        tract: Some(0),
        ..Trap::default()
    };
    grid(&TractIndex::new(&whole), &[trap], cell_m, Reach::Tract).ok()
}

struct Mask<'a> {
    tracts: &'a TractIndex<'a>,
    traps: &'a [Trap],
    reach: Reach,
    surveyed: BTreeSet<usize>,
}

impl Mask<'_> {
    /// Boxes that between them hold every mapped cell.
    fn boxes(&self) -> Vec<Rect> {
        let tract_box = |&tract: &usize| self.tracts.shape(tract).bounding_rect();
        match self.reach {
            Reach::Tract => self.surveyed.iter().filter_map(tract_box).collect(),
            Reach::Metres(metres) => {
                let margin = Coord::from((metres + 1e-3, metres + 1e-3));
                let around =
                    |trap: &Trap| Rect::new(trap.position - margin, trap.position + margin);
                self.traps.iter().map(around).collect()
            }
        }
    }

    fn tiles(&self, window: Window, boxes: &[Rect]) -> Result<Vec<Tile>, GridFault> {
        let blocks_of = |cells: Range<usize>| cells.start / TILE..cells.end.div_ceil(TILE);
        let mut blocks = BTreeSet::new();
        for bounds in boxes {
            let columns = blocks_of(window.columns_between(bounds.min().x, bounds.max().x));
            for row in blocks_of(window.rows_between(bounds.min().y, bounds.max().y)) {
                blocks.extend(columns.clone().map(|column| (row, column)));
                if blocks.len() > MOST_TILES {
                    return Err(GridFault::TooLarge);
                }
            }
        }
        let tiles = blocks
            .into_par_iter()
            .map(|block| self.tile(block, window.tile(block)));
        Ok(tiles.filter(|tile| !tile.runs.is_empty()).collect())
    }

    fn tile(&self, block: (usize, usize), window: Window) -> Tile {
        let columns = window.columns;
        let cells =
            |row: usize, own: Range<usize>| row * columns + own.start..row * columns + own.end;
        // Places in `tracts`, or past its end where there is none. They are narrow, and so quick to scan.
        let tracts = self.tracts.meeting(window.bounds());
        let mut owners = vec![u32::MAX; window.rows * columns];
        for (place, &tract) in tracts.iter().enumerate().rev() {
            for part in self.tracts.shape(tract) {
                for (row, columns) in interior(part, &window) {
                    owners[cells(row, columns)].fill(place as u32);
                }
            }
        }
        let mut near = vec![false; owners.len()];
        if let Reach::Metres(metres) = self.reach {
            for trap in self.traps {
                for (row, columns) in window.disc(trap.position, metres) {
                    near[cells(row, columns)].fill(true);
                }
            }
        }
        let mapped = |tract: usize, near: bool| match self.reach {
            Reach::Metres(_) => near,
            Reach::Tract => self.surveyed.contains(&tract),
        };

        let mut runs: Vec<CellRun> = Vec::new();
        let (owners, near) = (owners.chunks(columns), near.chunks(columns));
        for (row, (owners, near)) in owners.zip(near).enumerate() {
            let mut start = 0;
            for owned in equal_runs(owners) {
                for alike in equal_runs(&near[start..start + owned.len()]) {
                    let columns = start..start + alike.len();
                    start = columns.end;
                    let owner = tracts.get(owned[0] as usize).copied();
                    if let Some(tract) = owner.filter(|&tract| mapped(tract, alike[0])) {
                        runs.push(CellRun {
                            row,
                            columns,
                            tract,
                        });
                    }
                }
            }
        }
        Tile {
            block,
            window,
            runs,
        }
    }
}

/// The cells whose centres `polygon` holds, by the even-odd rule, which needs no valid polygon.
fn interior(polygon: &Polygon, window: &Window) -> Vec<(usize, Range<usize>)> {
    let mut crossings: Vec<(usize, f64)> = Vec::new();
    for ring in std::iter::once(polygon.exterior()).chain(polygon.interiors()) {
        for edge in ring.lines() {
            // Always from the south, so that two tracts compute their shared edge alike.
            let (a, b) = if edge.start.y <= edge.end.y {
                (edge.start, edge.end)
            } else {
                (edge.end, edge.start)
            };
            for row in window.rows_between(a.y, b.y) {
                let along = (window.centre_y(row) - a.y) / (b.y - a.y);
                crossings.push((row, a.x + along * (b.x - a.x)));
            }
        }
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let span = |pair: &[(usize, f64)]| (pair[0].0, window.columns_between(pair[0].1, pair[1].1));
    crossings.chunks_exact(2).map(span).collect()
}

/// A window around all of `boxes`.
fn snap(boxes: &[Rect], cell_m: f64) -> Result<Window, GridFault> {
    let corners: geo_types::MultiPoint = boxes.iter().flat_map(|b| [b.min(), b.max()]).collect();
    let bounds = corners.bounding_rect().ok_or(GridFault::NoCells)?;
    let (low, high) = (bounds.min() / cell_m, bounds.max() / cell_m);
    let (columns, rows) = (high.x.ceil() - low.x.floor(), high.y.ceil() - low.y.floor());
    if columns.max(rows) > LONGEST_SIDE {
        return Err(GridFault::TooLarge);
    }
    Ok(Window {
        cell_m,
        west: low.x.floor() as i64,
        north: high.y.ceil() as i64,
        columns: columns as usize,
        rows: rows as usize,
    })
}

/// The smallest part of `window` that holds the cells of `tiles`.
fn tighten(window: Window, tiles: &[Tile]) -> Option<Window> {
    let edges = tiles.iter().flat_map(|tile| {
        let (top, left) = (tile.block.0 * TILE, tile.block.1 * TILE);
        tile.runs.iter().map(move |run| {
            let row = top + run.row;
            (
                row,
                row + 1,
                left + run.columns.start,
                left + run.columns.end,
            )
        })
    });
    let (top, bottom, left, right) =
        edges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.min(b.2), a.3.max(b.3)))?;
    Some(Window {
        cell_m: window.cell_m,
        west: window.west + left as i64,
        north: window.north - top as i64,
        columns: right - left,
        rows: bottom - top,
    })
}

/// Like `chunk_by` with equality, but it compares sixteen values at once.
fn equal_runs<T: Copy + Eq>(mut values: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let first = *values.first()?;
        let chunks = values.as_chunks::<16>().0.iter();
        let whole = 16 * chunks.take_while(|&&chunk| chunk == [first; 16]).count();
        let rest = values[whole..].iter().take_while(|&&value| value == first);
        values.split_off(..whole + rest.count())
    })
}

#[cfg(test)]
mod tests {
    use geo::Intersects;
    use geo_types::polygon;

    use super::*;
    use crate::domain::fixtures::rectangle;

    fn build(tracts: &[Tract], traps: &[(f64, f64)], reach: Reach) -> Result<Grid, GridFault> {
        let index = TractIndex::new(tracts);
        let trap = |&at: &(f64, f64)| Trap {
            position: at.into(),
            tract: index.holding(at.into()),
            ..Trap::default()
        };
        grid(
            &index,
            &traps.iter().map(trap).collect::<Vec<_>>(),
            10.0,
            reach,
        )
    }

    #[test]
    fn cells_agree_with_point_in_polygon_across_tiles_and_holes() {
        let shape = polygon!(
            exterior: [(x: -3001.3, y: 7.1), (x: 2100.2, y: -1500.7), (x: 40.9, y: 300.3), (x: 900.1, y: 2950.6)],
            interiors: [[(x: -900.2, y: 100.4), (x: -300.7, y: -200.1), (x: -500.3, y: 700.9)]],
        );
        let tract = Tract::new("a".into(), shape.clone().into());
        let grid = build(&[tract], &[(-2000.0, 0.0)], Reach::Tract).unwrap();
        let mapped: BTreeSet<_> = grid.cells().collect();
        assert!(grid.tiles.len() > 2);
        for row in 0..grid.window.rows {
            for column in 0..grid.window.columns {
                let centre = Coord::from((grid.window.centre_x(column), grid.window.centre_y(row)));
                assert_eq!(mapped.contains(&(row, column)), shape.intersects(&centre));
            }
        }
    }

    #[test]
    fn the_grid_is_the_smallest_box_around_the_cells_within_reach() {
        let tracts = [rectangle("a", (0.0, 0.0), (9000.0, 9000.0))];
        let grid = build(&tracts, &[(15.0, 1005.0)], Reach::Metres(50.0)).unwrap();
        assert_eq!(
            grid.window.bounds(),
            Rect::new((0.0, 950.0), (70.0, 1060.0))
        );
    }

    #[test]
    fn an_enclave_keeps_its_cells_whatever_the_order() {
        let mut tracts = [
            rectangle("outer", (0.0, 0.0), (100.0, 100.0)),
            rectangle("inner", (20.0, 20.0), (50.0, 40.0)),
        ];
        let cells = |tracts: &[Tract]| {
            let grid = build(tracts, &[(5.0, 5.0)], Reach::Metres(500.0));
            grid.unwrap().cells_per_tract(2)
        };
        assert_eq!(cells(&tracts), [94, 6]);
        tracts.reverse();
        assert_eq!(cells(&tracts), [6, 94]);
    }

    #[test]
    fn land_between_two_towns_gets_no_tiles() {
        let tracts = [rectangle("a", (0.0, 0.0), (200e3, 200e3))];
        let grid = build(&tracts, &[(1e3, 1e3), (199e3, 199e3)], Reach::Metres(500.0)).unwrap();
        assert!(grid.tiles.len() <= 4, "{} tiles", grid.tiles.len());
    }

    #[test]
    fn a_grid_past_the_limit_is_refused() {
        let tracts = [rectangle("a", (0.0, 0.0), (900e3, 900e3))];
        let fault = build(&tracts, &[(1.0, 1.0)], Reach::Tract).unwrap_err();
        assert_eq!(fault, GridFault::TooLarge);
    }
}
