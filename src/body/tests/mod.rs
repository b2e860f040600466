//! Bodies without gas, which a [`GasLoad`] stands in for. Lengths are in cells unless a test scales
//! them. Every step of every test checks the books.

mod impacts;
mod motions;
mod overlap;
mod random;
mod rig;
mod touching;
