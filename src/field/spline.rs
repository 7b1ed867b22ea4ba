//! Cubic B-splines on a square lattice. With independent normal coefficients they make a smooth random
//! field whose correlation is nearly Gaussian (Higdon 2002), at a cost that is linear in the points.

use std::ops::Range;

use geo_types::Coord;

use crate::domain::Window;
use crate::simd::{Lanes, Vectors, array_of, lanes};

/// The variance of a spline whose coefficients have a variance of 1, averaged over its places.
pub const UNIT_VARIANCE: f64 = (151.0 / 315.0) * (151.0 / 315.0);

/// `(row, column)`, northward and eastward from the CRS's origin.
pub type Node = (i64, i64);

/// The first of the four nodes that bear on `coordinate`, and their weights.
#[inline(always)]
pub fn weights(coordinate: f64, spacing_m: f64) -> (i64, [f64; 4]) {
    let steps = coordinate / spacing_m;
    let (t, u) = (steps - steps.floor(), 1.0 - (steps - steps.floor()));
    let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    (
        steps.floor() as i64 - 1,
        [u * u * u / 6.0, inner(t), inner(u), t * t * t / 6.0],
    )
}

/// Those of each column of cells. A plain loop is inlined, and so keeps its caller's vector instructions.
#[inline(always)]
pub fn column_weights(window: Window, spacing_m: f64) -> Vec<(i64, [f64; 4])> {
    let mut columns = Vec::with_capacity(window.columns);
    for column in 0..window.columns {
        columns.push(weights(window.centre_x(column), spacing_m));
    }
    columns
}

/// The squares of four by four nodes that have these south-west `corners`, sorted and each node once.
pub fn nodes_from(corners: impl Iterator<Item = Node>) -> Vec<Node> {
    let square = |(row, column): Node| (0..16).map(move |n| (row + n / 4, column + n % 4));
    let mut nodes: Vec<Node> = corners.flat_map(square).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// Of the field at two places this far apart.
pub fn correlation(distance_m: f64, spacing_m: f64) -> f64 {
    (-0.72 * (distance_m / spacing_m).powi(2)).exp()
}

/// A smooth surface. The coefficient of any node that is not listed is zero.
pub struct Spline<'a> {
    pub spacing_m: f64,
    /// Sorted.
    pub nodes: &'a [Node],
    pub coefficients: Vec<f32>,
}

impl Spline<'_> {
    pub fn at(&self, point: Coord) -> f64 {
        let ((row, north), (column, east)) = (
            weights(point.y, self.spacing_m),
            weights(point.x, self.spacing_m),
        );
        let of_row = |(row, north): (i64, f64)| {
            let term = |index: usize| {
                east[(self.nodes[index].1 - column) as usize] * f64::from(self.coefficients[index])
            };
            let terms = self.indices_in_row(row, column, column + 3).map(term);
            north * terms.sum::<f64>()
        };
        (row..).zip(north).map(of_row).sum()
    }

    /// Of the listed nodes of `row`, from column `first` to `last`.
    pub fn indices_in_row(&self, row: i64, first: i64, last: i64) -> Range<usize> {
        let from = self.nodes.partition_point(|&node| node < (row, first));
        let near = self.nodes[from..].iter();
        from..from + near.take_while(|&&node| node <= (row, last)).count()
    }
}

/// The splines of one lattice that bear on some points.
pub struct Basis {
    spacing_m: f64,
    /// Sorted.
    pub nodes: Vec<Node>,
    points: Vec<Stencil>,
}

/// A point's four rows of four consecutive nodes.
struct Stencil {
    row_starts: [usize; 4],
    weights: [[f32; 4]; 4],
}

impl Basis {
    pub fn new(points: &[Coord], spacing_m: f64) -> Self {
        let axes = |point: &Coord| (weights(point.y, spacing_m), weights(point.x, spacing_m));
        let nodes = nodes_from(
            points
                .iter()
                .map(axes)
                .map(|((row, _), (column, _))| (row, column)),
        );
        let stencil =
            |((row, north), (column, east)): ((i64, [f64; 4]), (i64, [f64; 4]))| Stencil {
                row_starts: [0, 1, 2, 3]
                    .map(|n| nodes.partition_point(|&node| node < (row + n, column))),
                weights: north.map(|north| east.map(|east| (north * east) as f32)),
            };
        let points = points.iter().map(axes).map(stencil).collect();
        Self {
            spacing_m,
            nodes,
            points,
        }
    }

    /// The spline whose coefficients are the nodes' weighted sums of the points' `values`.
    pub fn spline(&self, values: impl Iterator<Item = f64>) -> Spline<'_> {
        let mut sums = vec![[0.0]; self.nodes.len()];
        for (stencil, value) in self.points.iter().zip(values) {
            stencil.spread([value as f32], &mut sums);
        }
        Spline {
            spacing_m: self.spacing_m,
            nodes: &self.nodes,
            coefficients: sums.into_flattened(),
        }
    }

    /// The spline with these `coefficients`, at each point.
    pub fn at_points<'a>(&'a self, coefficients: &'a [f32]) -> impl Iterator<Item = f64> + Clone {
        self.points
            .iter()
            .map(|stencil| stencil.gather(coefficients.as_chunks::<1>().0)[0].into())
    }

    /// Adds to `sums` the field's correlation matrix times `values`.
    #[inline(always)]
    pub fn add_correlated(&self, values: &[Lanes], sums: &mut [Lanes]) {
        let mut nodes = Vectors::zeros(self.nodes.len());
        for (stencil, &values) in self.points.iter().zip(values) {
            stencil.spread(values, &mut nodes);
        }
        for (stencil, sums) in self.points.iter().zip(sums) {
            let own = stencil.gather(&nodes);
            *sums = lanes(|n| sums[n] + own[n] * (1.0 / UNIT_VARIANCE) as f32);
        }
    }
}

impl Stencil {
    #[inline(always)]
    fn spread<const N: usize>(&self, values: [f32; N], nodes: &mut [[f32; N]]) {
        for (&start, weights) in self.row_starts.iter().zip(&self.weights) {
            for (node, weight) in nodes[start..start + 4].iter_mut().zip(weights) {
                *node = array_of(|lane| node[lane] + weight * values[lane]);
            }
        }
    }

    #[inline(always)]
    fn gather<const N: usize>(&self, nodes: &[[f32; N]]) -> [f32; N] {
        let mut sums = [0.0; N];
        for (&start, [wa, wb, wc, wd]) in self.row_starts.iter().zip(&self.weights) {
            if let [a, b, c, d] = &nodes[start..start + 4] {
                sums = array_of(|n| sums[n] + (wa * a[n] + wb * b[n] + wc * c[n] + wd * d[n]));
            }
        }
        sums
    }
}
