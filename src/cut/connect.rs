//! Finds what lies beyond each port, and through which ports the stencils go on.

use super::link::PortLink;
use super::mesh::{CutMesh, Regular};
use super::pieces::Pieces;
use super::regular::Corners;
use crate::lanes::set_bits;
use crate::workers::split_off;
use std::hint::select_unpredictable;
use std::ops::Range;

/// A stencil takes a side for a wall when less than this share of the gas on either side can pass.
const LEAST_OPENING: f64 = 0.1;
/// Points this close, in cells, are one but for round-off.
pub const SAME_POINT: f64 = 1e-9;

/// For each side of a piece, the port through which its stencil goes on, or [`PortLink::ABSENT`].
pub type Stencil = [PortLink; 4];

/// So many pieces are taken through all their stages while they are in the cache. It is the bits of a word.
const BATCH: usize = 64;

/// Where the links of some pieces go.
pub struct Links<'a> {
    pub pieces: Range<usize>,
    pub ports: &'a mut [PortLink],
    pub stencils: &'a mut [Stencil],
}

impl Links<'_> {
    /// Takes the first pieces off.
    #[inline(always)]
    pub fn split_off(&mut self, count: usize, all: &Pieces) -> Self {
        let pieces = self.pieces.start..self.pieces.start + count;
        self.pieces.start = pieces.end;
        let ports = split_off(&mut self.ports, all.first_port(pieces.end) - all.first_port(pieces.start));
        Self { pieces, ports, stencils: split_off(&mut self.stencils, count) }
    }
}

/// A mesh that lacks only its links.
#[derive(Clone, Copy)]
pub struct Connector<'a> {
    pub mesh: &'a CutMesh,
    /// For each boundary face.
    pub is_wall: &'a [bool],
}

impl Connector<'_> {
    pub fn connect_regular(self, mut links: Links) {
        let starts = &self.mesh.stretch_starts;
        let mut starts = &starts[starts.partition_point(|&start| (start as usize) < links.pieces.start)..];
        while !links.pieces.is_empty() {
            let Links { pieces, ports, stencils } = links.split_off(links.pieces.len().min(BATCH), &self.mesh.pieces);
            self.connect_ends(pieces.clone(), starts, ports.as_chunks_mut().0, stencils);
            self.connect_open_sides(&self.mesh.regulars[pieces.clone()], ports.as_chunks_mut().0, stencils);
            starts = &starts[starts.iter().take_while(|&&start| (start as usize) < pieces.end).count()..];
        }
    }

    /// The ports where the facets of regular pieces end. `starts` are those of the stretches from there on.
    #[inline(always)]
    fn connect_ends(self, pieces: Range<usize>, starts: &[u32], ports: &mut [[PortLink; 4]], stencils: &mut [Stencil]) {
        let mesh = self.mesh;
        let (regulars, widths) = (&mesh.regulars[pieces.clone()], &mesh.pieces.widths[pieces.clone()]);
        let (count, volumes) = (pieces.len(), &mesh.volumes[..]);
        let (ports, stencils) = (&mut ports[..count], &mut stencils[..count]);
        let link_end = |ports: &mut [PortLink; 4], stencil: &mut Stencil, piece: usize, end: usize, far: usize| {
            let (widths, full_sides) =
                (widths[piece - pieces.start], usize::from(!ports[2].is_absent()) + usize::from(!ports[3].is_absent()));
            let is_open =
                is_open(widths[end], volumes[piece], [0.0, widths[1 - end], 1.0][full_sides], volumes.get(far));
            ports[end] = ports[end].leading_to(0, far).on_stencil(is_open);
            stencil[ports[end].side().index()] = select_unpredictable(is_open, ports[end], PortLink::ABSENT);
        };
        // Within a stretch, the outline goes on from each piece to the next.
        for (index, piece) in (0..count).zip(pieces.clone()) {
            (ports[index], stencils[index]) = (regulars[index].corners.ports(), [PortLink::ABSENT; 4]);
            for (end, far) in [piece.wrapping_sub(1), piece + 1].into_iter().enumerate() {
                link_end(&mut ports[index], &mut stencils[index], piece, end, far);
            }
        }
        // At its two ends, it may go anywhere.
        for start in starts.iter().map(|&start| start as usize).take_while(|&start| start <= pieces.end) {
            for (end, piece) in
                [start, start.wrapping_sub(1)].into_iter().enumerate().filter(|(_, piece)| pieces.contains(piece))
            {
                let index = piece - pieces.start;
                let (bare, width) = (regulars[index].corners.ports()[end], widths[index][end]);
                let far = self.lead(regulars[index].place as usize, bare, 0.5 + bare.offset(width), width).far();
                ports[index][end] = bare;
                link_end(&mut ports[index], &mut stencils[index], piece, end, far);
            }
        }
    }

    /// The sides of regular pieces that no facet ends on.
    fn connect_open_sides(self, regulars: &[Regular], ports: &mut [[PortLink; 4]], stencils: &mut [Stencil]) {
        let (list, lattice) = (&self.mesh.cells.list[..], self.mesh.lattice);
        let reach = PortLink::LONGEST_GAP;
        let clear = lattice.cells.map(|count| count.saturating_sub(2 * reach));
        for slot in 2..4 {
            // A bit for each piece saves a branch that could not be foreseen.
            let pending = ports.iter().rev().fold(0, |bits, ports| bits << 1 | u64::from(!ports[slot].is_absent()));
            for index in set_bits(pending) {
                // Away from the domain's sides and from irregular cells, this is all that `lead` would do.
                let (place, bare) = (regulars[index].place, ports[index][slot]);
                let (cut, side) = (&list[place as usize], bare.side());
                let next = [place.wrapping_sub(1), place + 1, cut.in_column[0], cut.in_column[1]][side.index()];
                let (next, shift) = (list.get(next as usize).unwrap_or(cut), side.axis() as u32 * lattice.shift);
                let gap = ((next.cell.abs_diff(cut.cell) >> shift) as usize).wrapping_sub(1);
                let is_clear = lattice.index(cut.cell)[side.axis()].wrapping_sub(reach) < clear[side.axis()];
                let link = if is_clear && (gap >= reach) | (next.corners != Corners::NONE) {
                    bare.leading_to(
                        gap,
                        select_unpredictable(gap < reach, next.first_piece as usize, PortLink::OUTSIDE),
                    )
                } else {
                    self.lead(place as usize, bare, 0.5, 1.0)
                };
                ports[index][slot] = link.on_stencil(true);
                stencils[index][side.index()] = link.on_stencil(true);
            }
        }
    }

    pub fn connect_irregular(self, mut links: Links) {
        for piece in links.pieces.clone() {
            let Links { ports, stencils, .. } = links.split_off(1, &self.mesh.pieces);
            self.connect_listed(piece, ports, &mut stencils[0]);
        }
    }

    /// Stencils go on through the widest port on each side.
    fn connect_listed(self, piece: usize, ports: &mut [PortLink], stencil: &mut Stencil) {
        let (mesh, pieces) = (self.mesh, &*self.mesh.pieces);
        let first = pieces.first_port(piece) - 4 * pieces.regular_count();
        let (place, spans) = (mesh.places[piece - pieces.regular_count()] as usize, &pieces.spans[first..]);
        let mut widest = [(0.0, PortLink::ABSENT); 4];
        for ((port, &[from, width]), &side) in ports.iter_mut().zip(spans).zip(&mesh.sides[first..]) {
            let bare = PortLink::new(side, [from < SAME_POINT, from + width > 1.0 - SAME_POINT]);
            *port = self.lead(place, bare, from + 0.5 * width, width);
            if width > widest[side.index()].0 {
                widest[side.index()] = (width, *port);
            }
        }
        *stencil = [PortLink::ABSENT; 4];
        for port in ports.iter_mut().rev() {
            let (side, (width, main)) = (port.side(), widest[port.side().index()]);
            let beyond = main.neighbour().map(|other| &mesh.volumes[other]);
            let is_at_speck = port.far() == PortLink::SHUT && mesh.lattice.beside(pieces.cells[piece], side).is_some();
            if is_open(width, mesh.volumes[piece], widest[side.opposite().index()].0, beyond)
                && port.far() == main.far()
                && !is_at_speck
            {
                *port = port.on_stencil(true);
                stencil[side.index()] = *port;
            }
        }
    }

    /// Says where a port of a cut cell leads.
    #[inline(never)]
    fn lead(self, place: usize, port: PortLink, middle: f64, width: f64) -> PortLink {
        let (gap, next) = self.mesh.cells.look_along(place, port.side());
        let far = match next {
            Some(next) => self.mesh.piece_behind(next, port.side(), middle, width),
            None if gap > 0 => None,
            None => {
                let face = self.mesh.lattice.face_of(self.mesh.cells.list[place].cell, port.side());
                (!self.is_wall[face]).then_some(PortLink::OUTSIDE)
            }
        };
        // A port that leads only to a speck is shut too.
        port.leading_to(gap, far.unwrap_or(if gap == 0 { PortLink::SHUT } else { PortLink::OUTSIDE }))
    }
}

#[inline(always)]
fn is_open(width: f64, volume: f64, opposite_width: f64, volume_beyond: Option<&f64>) -> bool {
    let (own, beyond) = (if volume > opposite_width { volume } else { opposite_width }, *volume_beyond.unwrap_or(&1.0));
    (width >= LEAST_OPENING * own) | (width >= LEAST_OPENING * beyond)
}
