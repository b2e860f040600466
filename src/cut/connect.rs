//! Finds what lies beyond each port, and through which ports the stencils go on.

use super::link::PortLink;
use super::mesh::CutMesh;
use std::ops::Range;

/// A stencil takes a side for a wall when less than this share of the gas on either side can pass.
const LEAST_OPENING: f64 = 0.1;
/// Points this close, in cells, are one but for round-off.
pub const SAME_POINT: f64 = 1e-9;

/// For each side of a piece, the port through which its stencil goes on, or [`PortLink::ABSENT`].
pub type Stencil = [PortLink; 4];

/// A mesh that lacks only its links.
#[derive(Clone, Copy)]
pub struct Connector<'a> {
    pub mesh: &'a CutMesh,
    /// For each boundary face.
    pub is_wall: &'a [bool],
}

impl Connector<'_> {
    /// `ports` and `stencils` are those of the pieces.
    #[inline(always)]
    pub fn connect(self, pieces: Range<usize>, ports: &mut [PortLink], stencils: &mut [Stencil]) {
        let regular = pieces.start..self.mesh.regulars.len().clamp(pieces.start, pieces.end);
        let (regular_ports, mut rest) = ports.split_at_mut(4 * regular.len());
        let mut stencils = stencils.iter_mut();
        for ((piece, ports), stencil) in regular.clone().zip(regular_ports.as_chunks_mut().0).zip(&mut stencils) {
            self.connect_regular(piece, ports, stencil);
        }
        for (piece, stencil) in (regular.end..pieces.end).zip(stencils) {
            let (ports, others) = rest.split_at_mut(self.mesh.pieces.ports_of(piece).len());
            self.connect_irregular(piece, ports, stencil);
            rest = others;
        }
    }

    #[inline(always)]
    fn connect_regular(self, piece: usize, ports: &mut [PortLink; 4], stencil: &mut Stencil) {
        let (mesh, regular, widths) = (self.mesh, self.mesh.regulars[piece], self.mesh.pieces.widths[piece]);
        let (place, bare) = (regular.place as usize, regular.corners.ports());
        let [below, above] = mesh.cells.list[place].in_column.map(|place| place as usize);
        let full_sides = usize::from(bare[2] != PortLink::ABSENT) + usize::from(bare[3] != PortLink::ABSENT);
        (*ports, *stencil) = (bare, [PortLink::ABSENT; 4]);
        for end in 0..2 {
            // The outline goes on into the next cell, so that is cut.
            let (side, width) = (bare[end].side(), widths[end]);
            let next = [place.wrapping_sub(1), place + 1, below, above][side.index()];
            let far =
                self.mesh.piece_behind(next, side, 0.5 + bare[end].offset(width), width).unwrap_or(PortLink::SHUT);
            let opposite = [0.0, widths[1 - end], 1.0][full_sides];
            let is_open = is_open(width, mesh.volumes[piece], opposite, mesh.volumes.get(far));
            ports[end] = bare[end].leading_to(0, far).on_stencil(is_open);
            stencil[side.index()] = std::hint::select_unpredictable(is_open, ports[end], PortLink::ABSENT);
        }
        for port in &mut ports[2..2 + full_sides] {
            *port = self.lead(place, *port, 0.5, 1.0).on_stencil(true);
            stencil[port.side().index()] = *port;
        }
    }

    /// Stencils go on through the widest port on each side.
    fn connect_irregular(self, piece: usize, ports: &mut [PortLink], stencil: &mut Stencil) {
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

    #[inline(always)]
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
