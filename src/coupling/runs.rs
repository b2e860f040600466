//! Shares each tape out among runs of pieces. A device writes the runs' entries.

use crate::cut::{CutMesh, PIECES_PER_TASK, PortLink};
use crate::device::{Band, Run};
use crate::grid::HALO;
use crate::workers::{Workers, scratch, share};
use std::ops::Range;

#[derive(Default)]
pub struct RunPlanner {
    planners: Vec<Planner>,
}

/// One thread's share of the pieces.
#[derive(Default)]
#[repr(align(128))]
struct Planner {
    heads: Vec<u32>,
    /// For each axis. Until they are laid end to end, each has its length for its start.
    runs: [Vec<Run>; 2],
    /// The ports that no run passes through, each of which gets a stencil of its own.
    passed_by: [Vec<usize>; 2],
}

impl RunPlanner {
    pub fn plan(&mut self, band: &mut Band, mesh: &CutMesh, workers: &Workers) {
        let (count, tasks) = (band.piece_count(), workers.tasks(band.piece_count(), PIECES_PER_TASK));
        let planners = scratch(&mut self.planners, tasks);
        workers.each(planners, |task, planner| {
            let own = share(count, task, tasks);
            planner.find_runs::<0>(mesh, own.clone());
            planner.find_runs::<1>(mesh, own.clone());
            planner.find_ports_passed_by(mesh, own);
        });
        for (axis, runs) in band.runs.iter_mut().enumerate() {
            runs.clear();
            planners.iter_mut().for_each(|planner| runs.append(&mut planner.runs[axis]));
            let ports = planners.iter_mut().flat_map(|planner| planner.passed_by[axis].drain(..));
            runs.extend(ports.map(|port| Run::new(port, 0, 2 * HALO as u32)));
            let mut length = 0;
            runs.iter_mut().for_each(|run| length += std::mem::replace(&mut run.start, length));
            band.tape_lengths[axis] = length;
        }
    }
}

impl Planner {
    /// A run goes on from one piece to the next if each is the other's next.
    fn find_runs<const AXIS: usize>(&mut self, mesh: &CutMesh, pieces: Range<usize>) {
        let (stencils, cells, lattice) = (&mesh.stencils[..], &mesh.pieces.cells[..], mesh.lattice);
        let Some(last_piece) = stencils.len().checked_sub(1) else { return };
        let goes_on = |piece: usize, link: PortLink, end: usize| {
            link.passes_at_once() & stencils[link.far().min(last_piece)][2 * AXIS + 1 - end].passes_into(piece)
        };
        self.heads.resize(pieces.len(), 0);
        let (heads, mut count) = (&mut self.heads[..], 0);
        // No branch, since it could not be foreseen.
        for ((piece, stencil), &cell) in pieces.clone().zip(&stencils[pieces.clone()]).zip(&cells[pieces]) {
            heads[count] = piece as u32;
            count += usize::from(
                !goes_on(piece, stencil[2 * AXIS], 0) | (lattice.index(cell)[AXIS] % Run::MOST_PIECES == 0),
            );
        }
        self.runs[AXIS].extend(heads[..count].iter().map(|&first| {
            let (first, mut last, mut length) = (first as usize, first as usize, 1);
            let index = lattice.index(cells[first])[AXIS];
            let most = (Run::MOST_PIECES - index % Run::MOST_PIECES).min(lattice.cells[AXIS] - index);
            let (low, mut high) = (stencils[first][2 * AXIS], stencils[first][2 * AXIS + 1]);
            while goes_on(last, high, 1) & (length < most) {
                (last, length) = (high.far().min(last_piece), length + 1);
                high = stencils[last][2 * AXIS + 1];
            }
            let claims = low.claim() + high.claim();
            Run::new(first, length, (claims + length + 2 * HALO) as u32)
        }));
    }

    fn find_ports_passed_by(&mut self, mesh: &CutMesh, pieces: Range<usize>) {
        let regular = pieces.start..mesh.regulars.len().clamp(pieces.start, pieces.end);
        let mut check = |piece: usize, port: usize| {
            let link = mesh.pieces.ports[port];
            let back = link.neighbour().map(|other| mesh.stencils[other][link.side().opposite().index()]);
            if !link.is_on_stencil()
                && link.far() != PortLink::SHUT
                && !back.is_some_and(|back| back.passes_into(piece))
            {
                self.passed_by[link.side().axis()].push(port);
            }
        };
        for (piece, [first, last, ..]) in
            regular.clone().zip(&mesh.pieces.ports.as_chunks::<4>().0[regular.start.min(mesh.regulars.len())..])
        {
            if !(first.is_on_stencil() & last.is_on_stencil()) {
                (0..2).for_each(|end| check(piece, 4 * piece + end));
            }
        }
        for piece in regular.end..pieces.end {
            mesh.pieces.ports_of(piece).for_each(|port| check(piece, port));
        }
    }
}
