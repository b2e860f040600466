//! Plane geometry, apart from any dynamics.

mod nesting;
mod outline;
pub mod shapes;
mod slits;
#[cfg(test)]
mod tests;

pub use nesting::Flaw;
pub use outline::{Outline, edges, encloses, signed_area};
pub use slits::without_slits;
