//! Cuts the grid by the outlines of bodies. Lengths are in cells and volumes in cell areas.

mod build;
mod bundle;
mod cells;
mod census;
mod clip;
mod connect;
mod facets;
mod index;
mod irregular;
mod lattice;
mod link;
mod mesh;
mod neighbours;
mod pieces;
mod placement;
mod regular;
mod rim;
mod slices;
mod spill;
#[cfg(test)]
pub mod tests;
mod trace;

pub use build::{Cutter, PIECES_PER_TASK};
pub use bundle::{BLOCK, Bundle, Bundles};
pub use cells::{Content, CutCell};
pub use clip::{AreaSharer, cell_of, moments};
pub use connect::SAME_POINT;
pub use facets::{Facet, Stretch};
pub use lattice::{CellId, Depth, Lattice, Side, Volume, VolumeId};
pub use link::PortLink;
pub use mesh::CutMesh;
pub use neighbours::Port;
pub use pieces::Pieces;
pub use placement::{BodyOutline, Pose};
pub use spill::Spill;
pub use trace::Scene;
