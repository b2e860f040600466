//! The structs and constants that the host shares with `shaders/common.wgsl`.

use bytemuck::{Pod, Zeroable};

pub const NONE: u32 = u32::MAX;
pub const GROUP_SIZE: usize = 64;
pub const SHOCK_BITS: u32 = 12;
pub const CUT: u32 = 2 << 24;
pub const SOLID: u32 = 4 << 24;
pub const KIND_BITS: u32 = 3;
/// The numbers in a log before its probes.
pub const LOG_HEAD: usize = 10;
pub const SUM_ROWS: usize = 128;
/// Faces of each line in a tile, and lines that a marching workgroup takes.
pub const TILE: usize = 32;
pub const MARCHERS: usize = 16;

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Places {
    pub columns: u32,
    pub rows: u32,
    pub row_shift: u32,
    pub ghost_slot: u32,
    pub first_slot: u32,
    pub pieces: u32,
    pub piece_index: u32,
    pub probes: u32,
    pub probe_index: u32,
    pub log_length: u32,
    pub gathered: u32,
    pub gathered_index: u32,
    pub gathered_slot: u32,
    pub groups: u32,
    pub group_index: u32,
    pub term_index: u32,
    pub stores: u32,
    pub store_index: u32,
    pub result_slot: u32,
    pub source_slot: u32,
    pub weight_slot: u32,
    pub unused: u32,
    pub tape_entries: [u32; 2],
    pub tape_index: [u32; 2],
    pub mirror_slot: [u32; 2],
    pub flux_slot: [u32; 2],
}

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Job {
    pub axis: u32,
    pub is_first: u32,
    pub first_row: u32,
    pub rows: u32,
    pub lines: u32,
    pub length: u32,
    pub segment: u32,
    pub origin: u32,
    pub line_stride: u32,
    pub cell_stride: u32,
    pub faces: [u32; 2],
}

/// The shaders' number format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Real {
    pub double: bool,
}

impl Real {
    pub fn bytes(self) -> usize {
        if self.double { 8 } else { 4 }
    }

    pub fn state_bytes(self) -> usize {
        4 * self.bytes()
    }

    pub fn tile_lines(self) -> usize {
        128 / self.state_bytes()
    }

    /// Where `Clock::rate` is, with `Clock::unphysical` after it.
    pub fn rate_offset(self) -> usize {
        12 + 6 * self.bytes()
    }

    pub fn encode(self, bytes: &mut Vec<u8>, numbers: &[f64]) {
        if self.double {
            return bytes.extend_from_slice(bytemuck::cast_slice(numbers));
        }
        let start = bytes.len();
        bytes.resize(start + 4 * numbers.len(), 0);
        for (place, &number) in bytes[start..].as_chunks_mut().0.iter_mut().zip(numbers) {
            *place = (number as f32).to_ne_bytes();
        }
    }

    /// The numbers from the one at `first`.
    #[inline]
    pub fn decode<const COUNT: usize>(self, bytes: &[u8], first: usize) -> [f64; COUNT] {
        std::array::from_fn(|index| match self.double {
            true => f64::from_ne_bytes(bytes.as_chunks().0[first + index]),
            false => f32::from_ne_bytes(bytes.as_chunks().0[first + index]).into(),
        })
    }
}
