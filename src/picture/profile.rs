//! The fields of 1D runs, as line plots.

use super::plot::{Axis, Plot, Series};
use super::scenery::Scenery;
use crate::grid::Grid;
use crate::simulation::BodyState;
use glam::dvec2;

/// The one line of cells of a 1D run.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    grid: Grid,
    pub axis: usize,
}

impl Profile {
    /// `None` if the grid has two dimensions.
    pub fn of(grid: Grid) -> Option<Self> {
        let axis = [0, 1].into_iter().find(|axis| grid.cells[1 - axis] == 1)?;
        Some(Self { grid, axis })
    }

    pub fn axis_name(&self) -> &'static str {
        ["x", "y"][self.axis]
    }

    pub fn plot(&self, label: &str, values: &[f64], scenery: &Scenery, bodies: &[BodyState]) -> Plot {
        const MOST_DOTS: usize = 50;
        let (start, length) = (self.grid.origin[self.axis], self.grid.size[self.axis]);
        let center = |cell: usize| start + length * (cell as f64 + 0.5) / values.len() as f64;
        let points = values.iter().enumerate().map(|(cell, value)| dvec2(center(cell), *value));
        Plot {
            x: Axis { range: Some([start, start + length]), ..Axis::new(self.axis_name()) },
            y: Axis::new(label),
            series: vec![Series { label: String::new(), points: points.collect() }],
            solids: scenery.spans(bodies, self.axis),
            dots: values.len() <= MOST_DOTS,
            note: String::new(),
        }
    }
}
