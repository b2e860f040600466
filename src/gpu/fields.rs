//! Moves whole rows of the field, and surveys them. None of this is in a step.

use super::Gpu;
use super::kernels::Kernel;
use super::layout::{CUT, SHOCK_BITS, SOLID};
use super::resources::View;
use super::slabs::{Slab, pitch};
use crate::Result;
use crate::device::{Cell, Cover, FULL_SHOCK, RowSurvey};
use crate::gas::Conserved;
use crate::grid::HALO;
use bytemuck::cast_slice;
use std::ops::Range;

/// Each slab that meets `rows`, with the rows that it has of them.
fn parts(slabs: &[Slab], rows: Range<usize>) -> impl Iterator<Item = (&Slab, Range<usize>)> {
    let overlap = move |slab: &Slab| rows.start.max(slab.rows.start)..rows.end.min(slab.rows.end);
    slabs.iter().map(move |slab| (slab, overlap(slab))).filter(|(_, rows)| !rows.is_empty())
}

fn mark_of(cell: &Cell) -> u32 {
    let role = match cell.cover {
        Cover::Open => 0,
        Cover::Cut => CUT,
        Cover::Solid => SOLID,
    };
    u32::from(cell.shock[0]) | u32::from(cell.shock[1]) << SHOCK_BITS | role
}

fn cell_of(state: [f64; 4], mark: u32) -> Cell {
    let cover = match mark {
        _ if mark & SOLID != 0 => Cover::Solid,
        _ if mark & CUT != 0 => Cover::Cut,
        _ => Cover::Open,
    };
    Cell {
        state: Conserved::from_array(state),
        shock: [mark, mark >> SHOCK_BITS].map(|bits| (bits & FULL_SHOCK) as u16),
        cover,
    }
}

impl Gpu {
    pub(super) fn upload_rows(&mut self, first_row: usize, cells: &[Cell]) -> Result<()> {
        let (lattice, real) = (self.constants.lattice, self.shape.real);
        let mut lines = cells.chunks(lattice.cells[0]);
        for (slab, rows) in parts(&self.slabs, first_row..first_row + lines.len()) {
            let (mut states, mut marks) = (Vec::new(), Vec::new());
            for line in lines.by_ref().take(rows.len()) {
                let halo = || std::iter::repeat_n(&line[0], HALO);
                for cell in halo().chain(line).chain(halo()) {
                    real.encode(&mut states, &cell.state.to_array());
                    marks.push(mark_of(cell));
                }
            }
            let start = slab.row_start(&lattice, rows.start);
            self.link.write(&slab.fields[0], start * real.state_bytes(), &[&states]);
            self.link.write(&slab.marks, start * 4, &[cast_slice(&marks)]);
        }
        self.flush()
    }

    /// Waiting keeps the staging memory from growing into a copy of the field.
    fn flush(&mut self) -> Result<()> {
        let submission = self.link.submit();
        self.link.wait(submission)
    }

    pub(super) fn download_rows(&mut self, rows: Range<usize>) -> Result<Vec<Cell>> {
        let (lattice, real) = (self.constants.lattice, self.shape.real);
        let mut cells = Vec::with_capacity(rows.len() * lattice.cells[0]);
        for (slab, rows) in parts(&self.slabs, rows) {
            let (start, count) = (slab.row_start(&lattice, rows.start), rows.len() * pitch(&lattice));
            let stretches = [
                (&slab.fields[0], start * real.state_bytes(), count * real.state_bytes()),
                (&slab.marks, start * 4, count * 4),
            ];
            self.link.download(&stretches, |bytes| {
                let marks = bytes[count * real.state_bytes()..].as_chunks().0;
                let positions =
                    (HALO..count).step_by(pitch(&lattice)).flat_map(|first| first..first + lattice.cells[0]);
                cells
                    .extend(positions.map(|position| {
                        cell_of(real.decode(bytes, 4 * position), u32::from_ne_bytes(marks[position]))
                    }));
            })?;
        }
        Ok(cells)
    }

    pub(super) fn upload_blast_rows(&mut self, first_row: usize, cells: &[[f64; 3]]) -> Result<()> {
        let (columns, real) = (self.constants.lattice.cells[0], self.shape.real);
        for (slab, rows) in parts(&self.slabs, first_row..first_row + cells.len() / columns) {
            let mut bytes = Vec::new();
            real.encode(&mut bytes, cells[(rows.start - first_row) * columns..][..rows.len() * columns].as_flattened());
            self.link.write(&slab.blast_maps, (rows.start - slab.rows.start) * columns * 3 * real.bytes(), &[&bytes]);
        }
        self.flush()
    }

    pub(super) fn download_blast_rows(&mut self, rows: Range<usize>) -> Result<Vec<[f64; 3]>> {
        let (columns, real, mut cells) = (self.constants.lattice.cells[0], self.shape.real, Vec::new());
        let row_bytes = columns * 3 * real.bytes();
        for (slab, rows) in parts(&self.slabs, rows) {
            let stretch = (&slab.blast_maps, (rows.start - slab.rows.start) * row_bytes, rows.len() * row_bytes);
            self.link.download(&[stretch], |bytes| {
                cells.extend((0..rows.len() * columns).map(|cell| real.decode::<3>(bytes, 3 * cell)))
            })?;
        }
        Ok(cells)
    }

    pub(super) fn download_slots(&mut self, first: u32, count: u32) -> Result<Vec<Conserved>> {
        let (real, count) = (self.shape.real, count as usize);
        let decode =
            |bytes: &[u8]| (0..count).map(|slot| Conserved::from_array(real.decode(bytes, 4 * slot))).collect();
        self.link
            .download(&[(&self.shared.work, first as usize * real.state_bytes(), count * real.state_bytes())], decode)
    }

    pub(super) fn survey(&mut self) -> Result<Vec<RowSurvey>> {
        let (real, mut surveys) = (self.shape.real, Vec::new());
        let row_bytes = 5 * real.bytes();
        for slab in 0..self.slabs.len() {
            let rows = self.slabs[slab].rows.len();
            self.make_room_for_results(rows * row_bytes, 0);
            self.launch_on(slab, Kernel::SurveyRows, View::Results, (0, false), rows);
            self.link.download(&[(&self.shared.results, 0, rows * row_bytes)], |bytes| {
                surveys.extend(bytes.chunks(row_bytes).map(|row| {
                    let [rate, speed, density, heat, doubt] = real.decode(row, 0);
                    RowSurvey { rate, speed, density, heat, has_doubt: doubt > 0.0 }
                }))
            })?;
        }
        Ok(surveys)
    }

    pub(super) fn copy_to_spare(&mut self, repeats: usize) -> Result<u64> {
        let mut moved = 0;
        for Slab { fields: [field, spare], .. } in self.slabs.iter().cycle().take(repeats * self.slabs.len()) {
            self.link.copy((field, 0), (spare, 0), field.size() as usize);
            self.link.submit();
            moved += 2 * field.size();
        }
        self.flush().map(|()| moved)
    }
}
