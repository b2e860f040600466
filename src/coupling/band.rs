//! Writes the cut mesh as the small records that a device works from.

use super::runs::RunPlanner;
use super::{Frame, Skins};
use crate::body::Body;
use crate::cut::{CutMesh, Facet, Port, Side, Volume, VolumeId, cell_of};
use crate::device::{Band, FacetLinks, PieceLinks, PieceShape, PortLink, WallMotion};
use crate::{Error, Result};
use glam::{DVec2, IVec2};

/// A stencil takes a side for a wall when less than this share of the gas on either side can pass.
const LEAST_OPENING: f64 = 0.1;
/// Points this close, in cells, are one but for round-off.
const SAME_POINT: f64 = 1e-9;
const CENTER: DVec2 = DVec2::splat(0.5);

/// A port that leads to whole cells: its number, its piece, and its cell's place on the line.
type Opening = [u32; 3];

#[derive(Default)]
pub struct BandWriter {
    /// The body of each of the band's motions, and which periodic image of it. Bodies come first.
    pub images: Vec<(u32, IVec2)>,
    /// For each axis and line, the first opening towards the low end, and the last towards the high one.
    openings: [Vec<[Option<Opening>; 2]>; 2],
    touched: Vec<(usize, usize)>,
    runs: RunPlanner,
}

impl BandWriter {
    /// Writes all but the groups and the probes.
    pub fn write(
        &mut self,
        band: &mut Band,
        frame: &Frame,
        mesh: &CutMesh,
        bodies: &[Body],
        skins: &Skins,
    ) -> Result<()> {
        self.write_pieces(band, frame, mesh);
        self.write_facets(band, frame, mesh, bodies);
        skins.write_motions(band, frame, mesh);
        if mesh.pieces.len() >= PortLink::SHUT || band.motions.len() > FacetLinks::MOST_MOTIONS {
            return Err(Error::Simulation(format!(
                "the bodies cut {} cells, and one run can hold {}. Use fewer cells or fewer bodies",
                mesh.pieces.len(),
                PortLink::SHUT - 1
            )));
        }
        join_facets(band, frame, mesh, skins);
        self.runs.plan(band);
        Ok(())
    }

    fn write_pieces(&mut self, band: &mut Band, frame: &Frame, mesh: &CutMesh) {
        band.pieces.clear();
        band.pieces.extend(mesh.pieces.iter().enumerate().map(|(index, piece)| PieceLinks {
            cell: piece.cell | if mesh.is_largest(index) { PieceLinks::LARGEST } else { 0 },
            first_port: piece.ports.start,
            first_facet: piece.facets.start,
        }));
        band.pieces.push(PieceLinks {
            cell: 0,
            first_port: mesh.ports.len() as u32,
            first_facet: mesh.facets.len() as u32,
        });
        band.shapes.clear();
        band.shapes.extend(
            mesh.pieces
                .iter()
                .map(|piece| PieceShape { volume: piece.weight(&mesh.lattice), centroid: piece.centroid - CENTER }),
        );
        band.widths.clear();
        band.widths.extend(mesh.ports.iter().map(|port| port.width));
        for (number, piece) in mesh.pieces.iter().enumerate().filter(|_| mesh.lattice.depth.has_rings()) {
            for (width, port) in band.widths[mesh.port_range(number)].iter_mut().zip(mesh.ports_of(number)) {
                let height = if port.side.axis() == 0 { port.from + 0.5 * port.width } else { port.side.end() as f64 };
                *width *= mesh.lattice.depth_in(piece.cell, height - 0.5);
            }
        }
        band.ports.clear();
        for axis in 0..2 {
            self.openings[axis].resize(mesh.lattice.cells[1 - axis], [None; 2]);
        }
        for (number, cut) in mesh.cells.iter().enumerate() {
            let (index, mut full_sides) = (mesh.lattice.index(cut.cell), [None; 4]);
            for piece in mesh.pieces_in(number) {
                link_ports(&mut band.ports, &mut full_sides, frame, mesh, piece);
            }
            // Cells come row by row, so a gap of whole cells is met at its low end first.
            for side in Side::ALL {
                if let Some([port, piece]) = full_sides[side.index()] {
                    self.open_gap(
                        &mut band.ports,
                        side,
                        index[1 - side.axis()],
                        [port, piece, index[side.axis()] as u32],
                    );
                }
            }
        }
        for (axis, line) in self.touched.drain(..) {
            let openings = std::mem::take(&mut self.openings[axis][line]);
            if let ([Some(first), Some(last)], true) = (openings, mesh.lattice.periodic[axis]) {
                face_each_other(&mut band.ports, last, first, mesh.lattice.cells[axis]);
            }
        }
    }

    #[inline]
    fn open_gap(&mut self, links: &mut [PortLink], side: Side, line: usize, opening: Opening) {
        let [first, last] = &mut self.openings[side.axis()][line];
        self.touched.push((side.axis(), line));
        match (side.end(), last.take()) {
            (1, _) => *last = Some(opening),
            (_, Some(low)) => face_each_other(links, low, opening, 0),
            (_, None) => *first = Some(opening),
        }
    }

    fn write_facets(&mut self, band: &mut Band, frame: &Frame, mesh: &CutMesh, bodies: &[Body]) {
        self.images.clear();
        self.images.extend((0..bodies.len() as u32).map(|body| (body, IVec2::ZERO)));
        band.ends.clear();
        band.ends.extend(mesh.facets.iter().map(|facet| [facet.ends[0] - CENTER, facet.ends[1] - CENTER]));
        band.facets.clear();
        if mesh.lattice.periodic == [false; 2] {
            band.facets.extend(mesh.facets.iter().map(|facet| FacetLinks::new(facet.body as usize)));
        } else {
            self.tell_images_apart(band, mesh);
        }
        let unit = frame.velocity_unit().recip();
        band.motions.clear();
        band.motions.extend(self.images.iter().map(|&(body, shift)| {
            let (body, shift) = (&bodies[body as usize], shift.as_dvec2());
            let place = body.position / frame.spacing - CENTER;
            let cell = cell_of(place.clamp(DVec2::splat(-1e9), DVec2::splat(1e9))).as_dvec2();
            WallMotion { cell: cell - shift, center: place - cell, velocity: body.velocity * unit }
        }));
    }

    fn tell_images_apart(&mut self, band: &mut Band, mesh: &CutMesh) {
        band.facets.resize(mesh.facets.len(), FacetLinks::new(0));
        let mut own = self.images.len();
        // In this order a body's images follow each other.
        for &index in &mesh.outline_order {
            let facet = &mesh.facets[index as usize];
            let wrapped = mesh.lattice.index(mesh.pieces[facet.piece as usize].cell).map(|index| index as i32);
            let image = (facet.body, facet.image - IVec2::from(wrapped));
            let mut motion = facet.body as usize;
            if image.1 != IVec2::ZERO {
                if self.images.get(own).is_some_and(|known| known.0 != facet.body) {
                    own = self.images.len();
                }
                motion = own
                    + self.images[own..].iter().position(|&known| known == image).unwrap_or_else(|| {
                        self.images.push(image);
                        self.images.len() - 1 - own
                    });
            }
            band.facets[index as usize] = FacetLinks::new(motion);
        }
    }
}

/// Stencils go on through the widest port on each side. `full_sides` gets the port and the piece
/// of each side that leads to a whole cell.
#[inline]
fn link_ports(
    links: &mut Vec<PortLink>,
    full_sides: &mut [Option<[u32; 2]>; 4],
    frame: &Frame,
    mesh: &CutMesh,
    piece: usize,
) {
    let (ports, cell, volume) = (mesh.ports_of(piece), mesh.pieces[piece].cell, mesh.pieces[piece].volume);
    let (index, mut widest) = (mesh.lattice.index(cell), [(0.0, None); 4]);
    for port in ports {
        if port.width > widest[port.side.index()].0 {
            widest[port.side.index()] = (port.width, port.beyond);
        }
    }
    for port in ports {
        let (side, (width, beyond)) = (port.side, widest[port.side.index()]);
        let (gap, far) = match port.beyond.map(|volume_id| volume_id.volume()) {
            Some(Volume::Piece(other)) => (0, other),
            Some(Volume::Whole(_)) if side.end() == 0 => (index[side.axis()], PortLink::OUTSIDE),
            Some(Volume::Whole(_)) => (mesh.lattice.cells[side.axis()] - 1 - index[side.axis()], PortLink::OUTSIDE),
            None if frame.is_open(cell, port) => (0, PortLink::OUTSIDE),
            None => (0, PortLink::SHUT),
        };
        if port.beyond.is_some_and(VolumeId::is_whole) {
            full_sides[side.index()] = Some([links.len() as u32, piece as u32]);
        }
        let link = PortLink::new(side, [port.from < SAME_POINT, port.from + port.width > 1.0 - SAME_POINT], gap, far);
        let is_open = width
            >= LEAST_OPENING
                * volume
                    .max(widest[side.opposite().index()].0)
                    .min(beyond.map_or(1.0, |volume_id| mesh.volume_of(volume_id)));
        links.push(if is_open && port.beyond == beyond && port.width > 0.0 { link.on_stencil() } else { link });
    }
}

/// Tells the two ports at the ends of a gap of each other. `period` is what lies between their numbers.
#[inline]
fn face_each_other(links: &mut [PortLink], low: Opening, high: Opening, period: usize) {
    let gap = high[2] as usize + period - low[2] as usize - 1;
    for (own, other) in [(low, high), (high, low)] {
        links[own[0] as usize] = links[own[0] as usize].leading_to(gap, other[1] as usize);
    }
}

/// Notes where each moving outline goes on from one facet to the next, or out of the domain.
/// A skin's ends stay loose: it stretches, so two facets would not agree on what passes their joint.
fn join_facets(band: &mut Band, frame: &Frame, mesh: &CutMesh, skins: &Skins) {
    let is_joined = |body: usize| frame.moving[body] && skins.solid(body).is_none();
    for (number, last) in mesh.facets.iter().enumerate().filter(|(_, facet)| is_joined(facet.body as usize)) {
        let following = mesh.successors[number] as usize;
        let next = &mesh.facets[following];
        let joints = if last.gap_to(next).abs().max_element() > SAME_POINT {
            let way_out = |facet: &Facet, end| {
                joint_at(mesh, facet, end, |port| frame.is_open(mesh.pieces[facet.piece as usize].cell, port))
            };
            [way_out(last, 1), way_out(next, 0)]
        } else if last.piece == next.piece && last.image == next.image {
            [Some(FacetLinks::INNER); 2]
        } else {
            let through = |facet, end, other: &Facet| {
                joint_at(mesh, facet, end, |port| port.beyond == Some(VolumeId::piece(other.piece as usize)))
            };
            through(last, 1, next)
                .zip(through(next, 0, last))
                .map_or([None; 2], |(end, start)| [Some(end), Some(start)])
        };
        band.facets[number].join(1, joints[0].unwrap_or(FacetLinks::LOOSE));
        band.facets[following].join(0, joints[1].unwrap_or(FacetLinks::LOOSE));
    }
}

/// The joint at the port that holds one end of a facet, among those that `accept` takes.
#[inline(always)]
fn joint_at(mesh: &CutMesh, facet: &Facet, end: usize, accept: impl Fn(&Port) -> bool) -> Option<usize> {
    let holds_end = |port: &Port| {
        let (point, axis) = (facet.ends[end], port.side.axis());
        let past = (point[1 - axis] - port.from - 0.5 * port.width).abs() - 0.5 * port.width;
        (point[axis] - port.side.end() as f64).abs() < SAME_POINT && past < SAME_POINT
    };
    let port = mesh.ports_of(facet.piece as usize).iter().position(|port| accept(port) && holds_end(port))?;
    Some(FacetLinks::FIRST_PORT + port).filter(|&joint| joint < FacetLinks::JOINTS)
}
