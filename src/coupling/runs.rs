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
        let goes_on = |piece: usize, end: usize| {
            let link = stencils[piece][2 * AXIS + end];
            let back = stencils[link.far().min(stencils.len() - 1)][2 * AXIS + 1 - end];
            link.passes_into(link.far()) & (link.far() < PortLink::SHUT) & back.passes_into(piece)
        };
        self.heads.resize(pieces.len(), 0);
        let (heads, mut count) = (&mut self.heads[..], 0);
        // No branch, since it could not be foreseen.
        for piece in pieces {
            heads[count] = piece as u32;
            count += usize::from(!goes_on(piece, 0) | (lattice.index(cells[piece])[AXIS] % Run::MOST_PIECES == 0));
        }
        self.runs[AXIS].extend(heads[..count].iter().map(|&first| {
            let (first, mut last, mut length) = (first as usize, first as usize, 1);
            let index = lattice.index(cells[first])[AXIS];
            let most = (Run::MOST_PIECES - index % Run::MOST_PIECES).min(lattice.cells[AXIS] - index);
            while goes_on(last, 1) & (length < most) {
                (last, length) = (stencils[last][2 * AXIS + 1].far(), length + 1);
            }
            let claims = stencils[first][2 * AXIS].claim() + stencils[last][2 * AXIS + 1].claim();
            Run::new(first, length, (claims + length + 2 * HALO) as u32)
        }));
    }

    fn find_ports_passed_by(&mut self, mesh: &CutMesh, pieces: Range<usize>) {
        let ports = mesh.pieces.first_port(pieces.start)..mesh.pieces.first_port(pieces.end);
        let regular_ports = 4 * mesh.regulars.len();
        for (port, &link) in ports.clone().zip(&mesh.pieces.ports[ports]) {
            if !link.is_on_stencil() & ((link != PortLink::ABSENT) | (port >= regular_ports))
                && link.far() != PortLink::SHUT
            {
                let back = link.neighbour().map(|other| mesh.stencils[other][link.side().opposite().index()]);
                if !back.is_some_and(|back| back.passes_into(mesh.pieces.piece_of_port(port))) {
                    self.passed_by[link.side().axis()].push(port);
                }
            }
        }
    }
}
