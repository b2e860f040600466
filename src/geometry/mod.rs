//! Plane geometry, apart from any dynamics.

mod nesting;
mod outline;
pub mod shapes;
#[cfg(test)]
mod tests;

pub use nesting::Flaw;
pub use outline::{Outline, signed_area};
