//! Which layers can show in each part of the domain, so that a cell need not try them all.

use crate::expression::Condition;
use crate::geometry::Bounds;
use crate::grid::Grid;
use glam::DVec2;

/// Fewer layers than this are quickly tried.
const FEW_LAYERS: usize = 4;
/// Of all tiles together, which bounds their memory.
const MOST_ENTRIES: usize = 1 << 23;

/// A block of cells, halved for as long as that leaves fewer layers to try.
#[derive(Debug, Clone)]
pub enum Tile {
    /// The layers from the bottom up.
    Whole(Vec<usize>),
    /// The second half begins at this cell along this axis.
    Halved { axis: usize, middle: i64, halves: Box<[Tile; 2]> },
}

impl Tile {
    /// The tiles hold for the cells within `margin` of the grid.
    pub fn new(regions: &[Condition], grid: &Grid, margin: i64) -> Self {
        let block = [[-margin; 2], grid.cells.map(|count| count as i64 + margin)];
        Self::split(regions, grid, block, &Vec::from_iter(0..regions.len()), MOST_ENTRIES)
    }

    fn split(regions: &[Condition], grid: &Grid, block: [[i64; 2]; 2], layers: &[usize], room: usize) -> Self {
        let [first, end] = block;
        let corners = [grid.center(first), grid.center(end.map(|end| end - 1))];
        // A little beyond the cells, so that round-off cannot hide a layer from one.
        let reach: DVec2 = 0.51 * grid.spacing();
        let bounds = Bounds { low: corners[0] - reach, high: corners[1] + reach };
        let mut kept = Vec::new();
        for &layer in layers.iter().rev() {
            let truth = regions[layer].always(bounds.low, bounds.high);
            kept.extend((truth != Some(false)).then_some(layer));
            if truth == Some(true) {
                break;
            }
        }
        kept.reverse();
        let axis = usize::from(end[1] - first[1] > end[0] - first[0]);
        if kept.len() < FEW_LAYERS || end[axis] - first[axis] <= 2 || room < 2 * (kept.len() + 16) {
            return Self::Whole(kept);
        }
        let middle = first[axis].midpoint(end[axis]);
        let halves = [1, 0].map(|moved| {
            let mut half = block;
            half[moved][axis] = middle;
            Self::split(regions, grid, half, &kept, room / 2)
        });
        Self::Halved { axis, middle, halves: Box::new(halves) }
    }

    pub fn layers_at(&self, cell: [i64; 2]) -> &[usize] {
        match self {
            Self::Whole(layers) => layers,
            Self::Halved { axis, middle, halves } => halves[usize::from(cell[*axis] >= *middle)].layers_at(cell),
        }
    }
}
