//! Checks the solver against exact solutions, invariants and references, on both devices.

#[macro_use]
mod support;

mod awkward_geometry;
mod blasts;
mod bonded;
mod cases;
mod conservation;
mod constant_flows;
mod contact;
mod devices;
mod extreme_gas;
mod light_bodies;
mod quiet;
mod quiet_scenes;
mod random;
mod riemann;
mod rings;
mod ripples;
mod scenes;
mod scheme;
mod second_order;
mod slow_streams;
mod thin_walls;
mod units;
