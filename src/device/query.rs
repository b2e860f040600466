//! What output asks of the gas between two steps. A device answers without holding the steps up.

use crate::gas::Conserved;

/// A quantity to colour, in the order of `gas::Quantity`.
#[derive(Debug, Clone, Copy)]
pub struct Shading<'a> {
    pub quantity: u32,
    pub range: [f64; 2],
    pub palette: &'a [[u8; 4]],
    pub stride: [usize; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct Query<'a> {
    pub wants_contents: bool,
    pub shadings: &'a [Shading<'a>],
}

/// All the gas that there is.
#[derive(Debug, Clone)]
pub struct Contents {
    /// The sum of the states of all open cells, each times its depth.
    pub open_cells: Conserved,
    /// The state of each piece. Only the host knows their volumes in full precision.
    pub pieces: Vec<Conserved>,
}

#[derive(Debug, Clone)]
pub struct Answer {
    pub contents: Option<Contents>,
    /// For each shading, a pixel for each block of `stride` cells, row by row from the bottom.
    pub pictures: Vec<Vec<[u8; 4]>>,
}
