//! Splits the field into slabs of rows, each within one storage binding and with its own halo.
//!
//! Slabs meet only in [`exchange_halos`] and in the small buffers for walls, so they could as well
//! be on different devices.

use super::kernels::Shape;
use super::layout::{Job, NONE, Real};
use super::link::Link;
use crate::cut::{Lattice, Side};
use crate::device::describe_bytes;
use crate::grid::HALO;
use crate::{Error, Result};
use std::ops::Range;
use wgpu::Buffer;

pub struct Slab {
    pub rows: Range<usize>,
    /// The state between steps, and between the sweeps of a step.
    pub fields: [Buffer; 2],
    pub marks: Buffer,
    pub blast_maps: Buffer,
}

/// Cells from one row to the next.
pub fn pitch(lattice: &Lattice) -> usize {
    lattice.cells[0] + 2 * HALO
}

/// The rows of each slab, if none may take more than `limit` bytes for a copy of its state.
pub fn split(lattice: &Lattice, real: Real, limit: usize) -> Result<Vec<Range<usize>>> {
    let (rows, row_bytes) = (lattice.cells[1], pitch(lattice) * real.state_bytes());
    let most = (limit / 256 * 256 / row_bytes).saturating_sub(2 * HALO);
    let count = rows.div_ceil(most.max(1));
    // A halo must come from the next slab alone.
    if most == 0 || (count > 1 && rows / count < HALO) {
        return Err(Error::Device(format!(
            "rows of {} cells need slabs of {} bytes ({}), and the limit is {limit}. Use fewer cells along x, a larger --slab-bytes or --device cpu",
            lattice.cells[0],
            (rows.min(2 * HALO) + 2 * HALO) * row_bytes + 256,
            describe_bytes(((rows.min(2 * HALO) + 2 * HALO) * row_bytes) as u64),
        )));
    }
    Ok((0..count).map(|slab| rows * slab / count..rows * (slab + 1) / count).collect())
}

/// The bytes of a slab's buffers: one copy of the state, the marks and the blast maps.
pub fn sizes(lattice: &Lattice, real: Real, rows: usize, has_blast_maps: bool) -> [usize; 3] {
    let padded = pitch(lattice) * (rows + 2 * HALO);
    [padded * real.state_bytes(), padded * 4, usize::from(has_blast_maps) * 3 * real.bytes() * lattice.cells[0] * rows]
}

impl Slab {
    pub fn new(link: &Link, rows: Range<usize>, [state, marks, blast_maps]: [usize; 3]) -> Self {
        Self {
            rows,
            fields: [link.storage(state), link.storage(state)],
            marks: link.storage(marks),
            blast_maps: link.storage(blast_maps),
        }
    }

    /// Where a row of the grid starts in the padded buffers, in cells.
    pub fn row_start(&self, lattice: &Lattice, row: usize) -> usize {
        (row + HALO - self.rows.start) * pitch(lattice)
    }

    pub fn job(&self, lattice: &Lattice, shape: Shape, axis: usize, is_first: bool) -> Job {
        let (pitch, size) = (pitch(lattice), [lattice.cells[0], self.rows.len()]);
        let (strides, is_alone) = ([1, pitch], self.rows.len() == lattice.cells[1]);
        let face = |end: usize| {
            let is_outer = [self.rows.start == 0, self.rows.end == lattice.cells[1]][end];
            match axis {
                0 => lattice.boundary_face(Side::new(0, end), self.rows.start) as u32,
                _ if is_alone || (is_outer && !lattice.periodic[1]) => {
                    lattice.boundary_face(Side::new(1, end), 0) as u32
                }
                _ => NONE,
            }
        };
        Job {
            axis: axis as u32,
            is_first: is_first.into(),
            first_row: self.rows.start as u32,
            rows: self.rows.len() as u32,
            lines: size[1 - axis] as u32,
            length: size[axis] as u32,
            segment: shape.segment(size[axis], size[1 - axis]) as u32,
            origin: (HALO * strides[1 - axis]) as u32,
            line_stride: strides[1 - axis] as u32,
            cell_stride: strides[axis] as u32,
            faces: [face(0), face(1)],
        }
    }
}

/// Copies each slab's outer rows of one field, and their marks, into its neighbours' halos.
pub fn exchange_halos(link: &mut Link, slabs: &[Slab], lattice: &Lattice, real: Real, field: usize) {
    let seams = if lattice.periodic[1] && slabs.len() > 1 { slabs.len() } else { slabs.len() - 1 };
    for (lower, upper) in slabs.iter().zip(slabs.iter().cycle().skip(1)).take(seams) {
        let top = lower.rows.len();
        for ((from, from_row), (to, to_row)) in [((lower, top), (upper, 0)), ((upper, HALO), (lower, top + HALO))] {
            for (source, target, cell_bytes) in
                [(&from.fields[field], &to.fields[field], real.state_bytes()), (&from.marks, &to.marks, 4)]
            {
                let row_bytes = pitch(lattice) * cell_bytes;
                link.copy((source, from_row * row_bytes), (target, to_row * row_bytes), HALO * row_bytes);
            }
        }
    }
}
