//! The gas at t = 0.

use crate::Result;
use crate::gas::{Conserved, Gas};
use crate::grid::Grid;

#[derive(Debug, Clone)]
pub struct Initial;

impl Initial {
    /// The mean conserved state of a cell, which may lie outside the domain. Bodies are ignored.
    /// An unphysical state is an `Error::Input` that names the layer and the point.
    pub fn cell(&self, _gas: Gas, _grid: &Grid, _cell: [i64; 2]) -> Result<Conserved> {
        todo!()
    }

    /// The area-weighted mix of layers over a convex polygon within `cell`. As in [`Self::cell`],
    /// each layer's state is sampled at the cell's centre.
    pub fn region(
        &self,
        _gas: Gas,
        _grid: &Grid,
        _cell: [i64; 2],
        _polygon: &[glam::DVec2],
    ) -> Result<Conserved> {
        todo!()
    }
}
