//! Cuts the grid by the outlines of bodies. Lengths are in cells and volumes in cell areas.

mod build;
mod clip;
mod lattice;
mod mesh;
mod placement;
mod rim;
mod sets;
mod slices;
mod spill;
#[cfg(test)]
mod tests;
mod trace;

pub use build::{Cutter, count_into};
pub use clip::{AreaSharer, cell_of, moments};
pub use lattice::{CellId, Depth, Lattice, Side, Volume, VolumeId};
pub use mesh::{Content, CutMesh, Facet, Port};
pub use placement::{BodyOutline, Pose};
pub use sets::Sets;
pub use spill::spill;
