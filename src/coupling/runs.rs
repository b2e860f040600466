//! Shares each tape out among runs of pieces. A device writes the runs' entries.

use crate::device::{Band, PortLink, Run};
use crate::grid::HALO;

#[derive(Default)]
pub struct RunPlanner {
    /// For each piece and side, the port that its stencil goes on through.
    links: Vec<[Option<PortLink>; 4]>,
    /// The pieces and ports that their own stencils pass by.
    passed_by: Vec<(u32, u32)>,
    is_placed: Vec<bool>,
}

impl RunPlanner {
    pub fn plan(&mut self, band: &mut Band) {
        self.passed_by.clear();
        self.links.clear();
        self.links.extend((0..band.piece_count()).map(|piece| {
            let mut links = [None; 4];
            for port in band.ports_of(piece) {
                let link = band.ports[port];
                if link.is_on_stencil() {
                    links[link.side().index()] = Some(link);
                } else if link.far() != PortLink::SHUT {
                    self.passed_by.push((piece as u32, port as u32));
                }
            }
            links
        }));
        for axis in 0..2 {
            let (runs, mut length) = (&mut band.runs[axis], 0);
            runs.clear();
            self.is_placed.clear();
            self.is_placed.resize(self.links.len(), false);
            for piece in 0..self.links.len() {
                if self.partner(piece, 2 * axis).is_none() {
                    self.add_runs(runs, &mut length, axis, piece);
                }
            }
            // What is left goes right round a periodic domain.
            while let Some(piece) = self.is_placed.iter().position(|is_placed| !is_placed) {
                self.add_runs(runs, &mut length, axis, piece);
            }
            // A port that no run passes through gets a stencil of its own.
            for &(piece, port) in &self.passed_by {
                let (link, side) = (band.ports[port as usize], band.ports[port as usize].side());
                let back = link.neighbour().and_then(|other| self.links[other][side.opposite().index()]?.neighbour());
                if side.axis() == axis && back != Some(piece as usize) {
                    runs.push(Run::new(port as usize, 0, length));
                    length += 2 * HALO as u32;
                }
            }
            band.tape_lengths[axis] = length;
        }
    }

    /// The next piece beyond a side, if each is the other's next.
    #[inline]
    fn partner(&self, piece: usize, side: usize) -> Option<usize> {
        let other = self.links[piece][side]?.neighbour()?;
        (self.links[other][side ^ 1]?.neighbour()? == piece).then_some(other)
    }

    #[inline]
    fn add_runs(&mut self, runs: &mut Vec<Run>, length: &mut u32, axis: usize, first: usize) {
        let mut next = Some(first);
        while let Some(first) = next {
            let (mut last, mut count) = (first, 0);
            while let (Some(piece), true) = (next, count < Run::MOST_PIECES) {
                (last, count) = (piece, count + 1);
                self.is_placed[piece] = true;
                next = self.partner(piece, 2 * axis + 1).filter(|&next| !self.is_placed[next]);
            }
            let claim = |piece: usize, end: usize| self.links[piece][2 * axis + end].map_or(0, PortLink::claim);
            runs.push(Run::new(first, count, *length));
            *length += (claim(first, 0) + count + claim(last, 1) + 2 * HALO) as u32;
        }
    }
}
