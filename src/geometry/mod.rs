//! Plane geometry, apart from any dynamics.

mod boxes;
mod nesting;
mod outline;
mod revolution;
pub mod shapes;
mod slits;
#[cfg(test)]
mod tests;

pub use boxes::{Bounds, BoxTree};
pub use nesting::Flaw;
pub use outline::{Moments, Outline, centroid, edges, passes_right, signed_area};
pub use slits::without_slits;
