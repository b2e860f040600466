//! Moves whole rows of the field, and runs the kernels that only read it. None of this is in a step.

use super::Gpu;
use super::kernels::Kernel;
use super::layout::{CUT, GROUP_SIZE, SHOCK_BITS, SOLID, SUM_ROWS};
use super::slabs::{self, Slab, pitch};
use crate::Result;
use crate::device::{Cell, Cover, FULL_SHOCK, RowSurvey, Shading};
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

    /// Runs a kernel that makes `N` numbers of each of so many parts of a slab, and returns them all.
    fn summarize<const N: usize>(
        &mut self,
        kernel: Kernel,
        threads_a_part: usize,
        parts_of: impl Fn(&Slab) -> usize,
    ) -> Result<Vec<[f64; N]>> {
        let (real, mut summaries) = (self.shape.real, Vec::new());
        for (index, slab) in self.slabs.iter().enumerate() {
            let (parts, bytes) = (parts_of(slab), parts_of(slab) * N * real.bytes());
            let results = self.link.storage(bytes);
            let bound = self.shared.bind(
                &self.link,
                &self.kernels,
                [&slab.fields[0], &results, &slab.marks, &self.shared.unused],
            );
            if let Some(pipeline) = self.pipelines.get(kernel) {
                self.link.dispatch(
                    pipeline,
                    &bound,
                    self.shared.job(index, 0, false).1,
                    (parts * threads_a_part).div_ceil(GROUP_SIZE),
                );
            }
            self.link.download(&[(&results, 0, bytes)], |bytes| {
                summaries.extend((0..parts).map(|part| real.decode(bytes, N * part)))
            })?;
        }
        Ok(summaries)
    }

    pub(super) fn sum(&mut self) -> Result<Conserved> {
        let columns = self.constants.lattice.cells[0];
        let parts =
            self.summarize::<9>(Kernel::SumOpenCells, 1, |slab| columns * slab.rows.len().div_ceil(SUM_ROWS))?;
        Ok(parts.iter().map(|part| Conserved::from_slice(part) * part[8] + Conserved::from_slice(&part[4..])).sum())
    }

    pub(super) fn survey(&mut self) -> Result<Vec<RowSurvey>> {
        let rows = self.summarize(Kernel::SurveyRows, GROUP_SIZE, |slab| slab.rows.len())?;
        Ok(rows
            .into_iter()
            .map(|[rate, speed, density, heat, doubt]| RowSurvey { rate, speed, density, heat, has_doubt: doubt > 0.0 })
            .collect())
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

    pub(super) fn color(&mut self, Shading { quantity, range, palette, stride }: Shading) -> Result<Vec<[u8; 4]>> {
        let lattice = self.constants.lattice;
        let [width, height] = [0, 1].map(|axis| lattice.cells[axis].div_ceil(stride[axis]));
        let last = palette.len() as u32 - 1;
        let [low, gain] = [range[0], f64::from(last) / (range[1] - range[0])].map(|value| (value as f32).to_bits());
        let header = [quantity, stride[0] as u32, stride[1] as u32, last, low, gain];
        let (request, pixels) =
            (self.link.storage(4 * (header.len() + palette.len())), self.link.storage(4 * width * (height + 4)));
        self.link.write(&request, 0, &[cast_slice(&header), cast_slice(palette)]);
        slabs::exchange_halos(&mut self.link, &self.slabs, &lattice, self.shape.real, 0);
        let painter = self.painter.get_or_insert_with(|| self.kernels.painter());
        for (index, slab) in self.slabs.iter().enumerate() {
            let bound = self.shared.bind(&self.link, &self.kernels, [&slab.fields[0], &pixels, &slab.marks, &request]);
            let lines = slab.rows.end.div_ceil(stride[1]) - slab.rows.start / stride[1];
            self.link.dispatch(
                painter,
                &bound,
                self.shared.job(index, 0, index % 2 == 1).1,
                (lines * width).div_ceil(GROUP_SIZE),
            );
        }
        self.link.download(&[(&pixels, 0, 4 * width * height)], |bytes| bytes.as_chunks().0.to_vec())
    }
}
