//! The library, tried as a program that steers a simulation uses it.

mod layers;
mod recording;
mod steering;
mod support;
