//! The library, tried as a program that steers a simulation uses it.

mod formats;
mod layers;
mod recording;
mod steering;
mod support;
