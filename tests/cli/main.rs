//! The binary, tried as its users try it.

mod commands;
mod folders;
mod results;
mod resuming;
mod support;
mod tutorial;
