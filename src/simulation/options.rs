//! Where and how precisely to compute.

use serde::{Deserialize, Serialize};

/// What computes the gas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DeviceChoice {
    /// A hardware GPU if there is one, else the CPU.
    #[default]
    Auto,
    /// The best wgpu adapter, a software one included.
    Gpu,
    /// The native SIMD path.
    Cpu,
}

/// The number format of the gas. Geometry, bodies and time are always f64.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Precision {
    /// Single precision.
    #[default]
    F32,
    /// Double precision.
    F64,
}

impl Precision {
    pub(crate) fn bytes(self) -> usize {
        if self == Self::F32 { 4 } else { 8 }
    }

    pub(crate) fn epsilon(self) -> f64 {
        if self == Self::F32 { f32::EPSILON.into() } else { f64::EPSILON }
    }

    pub(crate) fn rounded(self, value: f64) -> f64 {
        if self == Self::F32 { (value as f32).into() } else { value }
    }
}

/// How a GPU sweep shares out its work.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Driver {
    /// Whichever suits the adapter.
    #[default]
    Auto,
    /// A thread a face, in tiles: for hardware.
    Tiled,
    /// A thread a line: for software adapters.
    Marching,
}

/// How to run a case. Start from `Options::default()` and set what differs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// What computes the gas.
    pub device: DeviceChoice,
    /// The number format of the gas.
    pub precision: Precision,
    /// Threads for the CPU path and the geometry; all cores if `None`.
    pub threads: Option<usize>,
    /// Which GPU, by its number in `cutwave devices`; the best if `None`.
    pub adapter: Option<usize>,
    /// The shape of the GPU's sweeps.
    pub driver: Driver,
    /// The most bytes in one slab of the GPU's field; the adapter's limit if `None`.
    pub slab_bytes: Option<u64>,
}
