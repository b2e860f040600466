//! Plane geometry, apart from any dynamics.

mod outline;

pub use outline::Outline;
