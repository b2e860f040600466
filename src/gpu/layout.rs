//! The structs and constants that the host shares with `shaders/common.wgsl`.

use bytemuck::{Pod, Zeroable};

pub const NONE: u32 = u32::MAX;
pub const GROUP_SIZE: usize = 64;
pub const SHOCK_BITS: u32 = 12;
pub const CUT: u32 = 2 << 24;
pub const SOLID: u32 = 4 << 24;
pub const KIND_BITS: u32 = 3;
/// The numbers in a log before its probes.
pub const LOG_HEAD: usize = 11;
/// Logs are numbered round and round, up to where f32 still counts.
pub const STAMPS: u32 = 1 << 24;
/// The slots of a ghost record, and the parts of the records of pieces and facets.
pub const GHOST_SLOTS: usize = 5;
pub const RECORD_PARTS: usize = 11;
pub const INFLOWS_A_PART: usize = 16 * GROUP_SIZE;
pub const SUM_ROWS: usize = 128;
/// Faces of each line in a tile, and lines that a marching workgroup takes.
pub const TILE: usize = 32;
pub const MARCHERS: usize = 16;

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Places {
    pub word_lists: [u32; 16],
    pub number_lists: [u32; 8],
    pub columns: u32,
    pub rows: u32,
    pub row_shift: u32,
    pub ghost_slot: u32,
    pub log_length: u32,
    pub pieces: u32,
    pub regular_pieces: u32,
    pub facets: u32,
    pub probes: u32,
    pub groups: u32,
    pub members: u32,
    pub donors: u32,
    pub transfers: u32,
    pub covered: u32,
    pub has_strides: u32,
    pub has_sources: u32,
    pub inflow_parts: u32,
    pub record_slot: u32,
    pub capacity: u32,
    pub slope_slot: u32,
    pub group_slot: u32,
    pub cell_slot: u32,
    pub mirror_slot: u32,
    pub inflow_slot: u32,
    pub port_entries: u32,
    pub piece_groups: u32,
    pub tape_rows: u32,
    pub unused: u32,
    pub periodic: [u32; 2],
    pub runs: [u32; 2],
    pub tape_entries: [u32; 2],
    pub flux_slot: [u32; 2],
    pub entries: [u32; 2],
    pub padding: [u32; 2],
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

    /// Where `Clock::stamps` is.
    pub fn stamps_offset(self) -> usize {
        self.rate_offset() + 20
    }

    /// Where `Clock::logs` is.
    pub fn log_offset(self) -> usize {
        (self.stamps_offset() + 4).next_multiple_of(self.bytes())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::kernels;
    use std::mem::offset_of;
    use wgpu::naga;

    /// The size of a struct of `common.wgsl`, and where one of its members is.
    fn in_wgsl(real: Real, name: &str, member: &str) -> [usize; 2] {
        let module = naga::front::wgsl::parse_str(&kernels::source(real, "")).unwrap();
        let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
        let offset = members.iter().find(|found| found.name.as_deref() == Some(member)).unwrap().offset;
        [*span as usize, offset as usize]
    }

    macro_rules! assert_same_layout {
        ($real:expr, $name:ident: $($member:ident)*) => {$(
            let in_rust = [size_of::<$name>(), offset_of!($name, $member)];
            assert_eq!(in_wgsl($real, stringify!($name), stringify!($member)), in_rust, stringify!($member));
        )*};
    }

    #[test]
    fn the_shaders_lay_out_their_structs_as_the_host_does() {
        for real in [false, true].map(|double| Real { double }) {
            assert_same_layout!(real, Job: axis is_first first_row rows lines length segment origin line_stride
                cell_stride faces);
            assert_same_layout!(real, Places: word_lists number_lists columns rows row_shift ghost_slot log_length
                pieces regular_pieces facets probes groups members donors transfers covered has_strides has_sources inflow_parts
                record_slot capacity slope_slot group_slot cell_slot mirror_slot inflow_slot port_entries
                piece_groups tape_rows periodic runs tape_entries flux_slot entries);
            assert_eq!(in_wgsl(real, "Clock", "next_time")[1], 8);
            assert_eq!(in_wgsl(real, "Clock", "rate")[1], real.rate_offset());
            assert_eq!(in_wgsl(real, "Clock", "unphysical")[1], real.rate_offset() + 4);
            assert_eq!(in_wgsl(real, "Clock", "stamps")[1], real.stamps_offset());
            assert_eq!(in_wgsl(real, "Clock", "logs")[1], real.log_offset());
        }
    }
}
