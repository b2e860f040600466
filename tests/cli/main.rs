//! The binary, tried as its users try it.

mod commands;
mod folders;
mod gpu;
mod results;
mod resuming;
mod support;
mod sweeps;
mod tutorial;
