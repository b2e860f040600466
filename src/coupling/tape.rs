//! Lays out the stencils next to walls, with their mirrored ghost cells.
//!
//! A ghost cell belongs to a stencil and not to the grid. So each side of a thin wall has its own,
//! and no stencil reaches through a wall.

use super::Frame;
use crate::body::Body;
use crate::cut::{CellId, CutMesh, Facet, Port, Side, Spot, Volume};
use crate::device::{Action, GhostKind, TapeEntry};
use crate::grid::HALO;
use glam::{DVec2, DVec4};

/// A stencil takes a side for a wall when less than this share of the gas can pass through it.
const LEAST_OPENING: f64 = 0.1;
const NONE: u32 = u32::MAX;

/// What a stencil meets next.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Next {
    Gas(Spot),
    /// The wall in this piece.
    Wall(u32),
    Boundary,
}

impl Next {
    #[inline]
    fn through(port: &Port) -> Self {
        port.beyond.map_or(Self::Boundary, Self::Gas)
    }
}

/// Writes the tape of one axis.
#[derive(Default)]
pub struct TapeWriter {
    /// For each port across this axis, the entry whose low face has its flux.
    pub port_fluxes: Vec<u32>,
    /// The same for whole cells on the domain's sides, with the sign that makes it an inflow.
    pub boundary_fluxes: Vec<(u32, f64)>,
    pub entries: Vec<TapeEntry>,
    pub mirrors: Vec<DVec4>,
    /// For each piece, towards the low and the high end.
    links: Vec<[Next; 2]>,
    /// For each cut cell, the nearest others on its line.
    neighbours: Vec<[u32; 2]>,
    /// For each line, its first and last cut cell.
    line_ends: Vec<[u32; 2]>,
    positions: Vec<u32>,
}

/// The walls as one tape sees them.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub frame: &'a Frame,
    pub mesh: &'a CutMesh,
    pub bodies: &'a [Body],
    pub axis: usize,
}

impl TapeWriter {
    pub fn write(&mut self, scene: Scene) {
        let pieces = scene.mesh.pieces.len();
        self.entries.clear();
        self.mirrors.clear();
        self.boundary_fluxes.clear();
        self.positions.clear();
        self.positions.resize(pieces, NONE);
        self.links.clear();
        self.links.extend((0..pieces).map(|piece| scene.links(piece)));
        self.line_up(scene);
        for piece in 0..pieces {
            if self.partner(piece, 0).is_none() && !self.write_plain_run(scene, piece) {
                self.write_run(scene, piece);
            }
        }
        // What is left goes right round a periodic domain.
        for piece in 0..pieces {
            if self.positions[piece] == NONE {
                self.write_run(scene, piece);
            }
        }
        self.locate_ports(scene);
    }

    fn line_up(&mut self, Scene { mesh, axis, .. }: Scene) {
        let line_of = |cell: CellId| mesh.lattice.index(cell)[1 - axis];
        self.line_ends.resize(mesh.lattice.cells[1 - axis], [NONE; 2]);
        self.neighbours.clear();
        for (index, cut) in mesh.cells.iter().enumerate() {
            let ends = &mut self.line_ends[line_of(cut.cell)];
            self.neighbours.push([ends[1], NONE]);
            match ends[1] {
                NONE => ends[0] = index as u32,
                last => self.neighbours[last as usize][1] = index as u32,
            }
            ends[1] = index as u32;
        }
        for cut in &mesh.cells {
            let [first, last] = std::mem::replace(&mut self.line_ends[line_of(cut.cell)], [NONE; 2]);
            if first != NONE && mesh.lattice.periodic[axis] {
                self.neighbours[first as usize][0] = last;
                self.neighbours[last as usize][1] = first;
            }
        }
    }

    /// The next piece towards `end`, if each is the other's next.
    fn partner(&self, piece: usize, end: usize) -> Option<usize> {
        match self.links[piece][end] {
            Next::Gas(spot) => match spot.volume() {
                Volume::Piece(other) if self.links[other][1 - end] == Next::Gas(Spot::piece(piece)) => Some(other),
                _ => None,
            },
            _ => None,
        }
    }

    /// The number of whole cells that follow a piece, and the cut cell after them.
    #[inline]
    fn open_stretch(&self, Scene { mesh, axis, .. }: Scene, piece: usize, end: usize) -> (usize, Option<usize>) {
        let count = mesh.lattice.cells[axis];
        let along = |cell: CellId| mesh.lattice.index(cell)[axis];
        let here = along(mesh.pieces[piece].cell);
        match self.neighbours[mesh.pieces[piece].cut_cell as usize][end] {
            NONE => ([here, count - 1 - here][end], None),
            next => {
                let there = along(mesh.cells[next as usize].cell);
                let [low, high] = [[there, here], [here, there]][end];
                (high + if high > low { 0 } else { count } - low - 1, Some(next as usize))
            }
        }
    }

    /// How many whole cells beyond a piece its run updates: those whose stencils hold the piece.
    fn claim(&self, scene: Scene, piece: usize, end: usize) -> (usize, bool) {
        match self.links[piece][end] {
            Next::Gas(spot) if matches!(spot.volume(), Volume::Whole(_)) => {
                match self.open_stretch(scene, piece, end) {
                    (length, Some(_)) => (((length + end) / 2).min(HALO), false),
                    (length, None) => (length.min(HALO), length <= HALO),
                }
            }
            _ => (0, false),
        }
    }

    /// A short cut for the usual run, which has a wall at one end and plenty of whole cells at the
    /// other. It writes what `write_run` would, or nothing, and returns whether it wrote.
    #[inline]
    fn write_plain_run(&mut self, scene: Scene, first: usize) -> bool {
        const MARGIN: usize = 2 * HALO;
        let (mut last, mut pieces) = (first, 1);
        while let Some(next) = self.partner(last, 1) {
            (last, pieces) = (next, pieces + 1);
        }
        let (end, outer, inner, next) = match (self.links[first][0], self.links[last][1]) {
            (Next::Gas(next), Next::Wall(_)) => (0, first, last, next),
            (Next::Wall(_), Next::Gas(next)) => (1, last, first, next),
            _ => return false,
        };
        let (lattice, axis) = (scene.mesh.lattice, scene.axis);
        let Volume::Whole(cell) = next.volume() else { return false };
        let (along, stride) = (lattice.index(cell)[axis], 1 << (axis as u32 * lattice.shift));
        let until_side = if end == 0 { along + 1 } else { lattice.cells[axis] - along };
        if until_side.min(self.open_stretch(scene, outer, end).0) < MARGIN {
            return false;
        }

        let start = self.entries.len();
        self.entries.resize(start + MARGIN + pieces + HALO, TapeEntry { source: next, action: Action::OWN });
        let (first_cell, first_piece) = if end == 0 { (0, MARGIN) } else { (HALO + pieces, HALO) };
        let lowest = if end == 0 { cell - (MARGIN as u32 - 1) * stride } else { cell };
        let cells = &mut self.entries[start + first_cell..][..MARGIN];
        for (place, entry) in cells.iter_mut().enumerate() {
            entry.source = Spot::whole(lowest + place as u32 * stride);
        }
        cells[end * HALO..][..HALO].iter_mut().for_each(|entry| entry.action = Action::READ);
        let mut piece = first;
        for position in start + first_piece..start + first_piece + pieces {
            self.entries[position].source = Spot::piece(piece);
            self.positions[piece] = position as u32;
            piece = self.partner(piece, 1).unwrap_or(piece);
        }
        let wall = if end == 0 { first_piece + pieces } else { first_piece };
        let (around, action) =
            (&mut self.entries[start + wall - HALO..][..2 * HALO], Action::mirror(self.mirrors.len()));
        for depth in 0..HALO {
            let [low, high] = [HALO - 1 - depth, HALO + depth];
            let (gas, ghost) = if end == 0 { (low, high) } else { (high, low) };
            around[ghost] = TapeEntry { source: around[gas].source, action };
        }
        self.mirrors.push(scene.mirror(inner, Side::new(axis, 1 - end)));
        true
    }

    fn write_run(&mut self, scene: Scene, first: usize) {
        let start = self.entries.len();
        let (before, low_boundary) = self.claim(scene, first, 0);
        let low = self.write_margin(scene, first, 0, self.links[first][0], before);
        self.entries[start..].reverse();
        let mut last = first;
        loop {
            self.positions[last] = self.entries.len() as u32;
            self.entries.push(TapeEntry { source: Spot::piece(last), action: Action::OWN });
            match self.partner(last, 1) {
                Some(next) if next != first => last = next,
                _ => break,
            }
        }
        let (after, high_boundary) = self.claim(scene, last, 1);
        let high = self.write_margin(scene, last, 1, self.links[last][1], after);
        self.fill_ghosts(scene, start, [low, high]);
        if low_boundary {
            self.boundary_fluxes.push(((start + HALO) as u32, 1.0));
        }
        if high_boundary {
            self.boundary_fluxes.push(((self.entries.len() - HALO) as u32, -1.0));
        }
    }

    /// Writes `owned` cells and a halo, outwards from a piece. Returns what ends the gas, and how
    /// many entries are left to fill with ghosts.
    fn write_margin(
        &mut self,
        scene: Scene,
        mut piece: usize,
        end: usize,
        mut next: Next,
        owned: usize,
    ) -> (Next, usize) {
        let Scene { mesh, axis, .. } = scene;
        let (start, full) = (self.entries.len(), self.entries.len() + owned + HALO);
        let read = |source| TapeEntry { source, action: Action::READ };
        while let (Next::Gas(spot), room @ 1..) = (next, full - self.entries.len()) {
            next = match spot.volume() {
                Volume::Piece(other) => {
                    self.entries.push(read(spot));
                    piece = other;
                    self.links[piece][end]
                }
                Volume::Whole(cell) => {
                    let (length, beyond) = self.open_stretch(scene, piece, end);
                    let (index, count) = (mesh.lattice.index(cell), mesh.lattice.cells[axis]);
                    let stride = 1 << (axis as u32 * mesh.lattice.shift);
                    let line_start = cell - index[axis] as u32 * stride;
                    self.entries.extend((0..length.min(room)).map(|passed| {
                        let along = if end == 1 { index[axis] + passed } else { index[axis] + count - passed };
                        let wrapped = if along >= count { along - count } else { along };
                        read(Spot::whole(line_start + wrapped as u32 * stride))
                    }));
                    if length >= room {
                        break;
                    }
                    let behind = beyond.and_then(|cut| mesh.piece_behind(cut, Side::new(axis, 1 - end), 0.0));
                    behind.map_or(Next::Boundary, |other| Next::Gas(Spot::piece(other)))
                }
            };
        }
        let missing = full - self.entries.len();
        self.entries.resize(full, read(Spot::NOWHERE));
        self.entries[start..start + owned].iter_mut().for_each(|entry| entry.action = Action::OWN);
        (next, missing)
    }

    /// Fills the gaps at both ends of the stretch of tape from `start`.
    fn fill_ghosts(&mut self, scene: Scene, start: usize, ends: [(Next, usize); 2]) {
        let edges = [start + ends[0].1, self.entries.len() - 1 - ends[1].1];
        let outwards = |end: usize, by: isize| edges[end].wrapping_add_signed(if end == 0 { -by } else { by });
        let mut reflects = [0; 2];
        for (end, (next, missing)) in ends.into_iter().enumerate().filter(|(_, (_, missing))| *missing > 0) {
            let (side, edge) = (Side::new(scene.axis, end), self.entries[edges[end]].source);
            // Between a wall and a copy of itself, nothing would stop gas that runs into the wall.
            let faces_its_copy = || {
                let face = scene.frame.face_of(scene.mesh.cell_of(edge), side);
                edges[0] == edges[1] && scene.frame.boundaries[face] == GhostKind::Outflow
            };
            let wall = match (next, ends[1 - end].0) {
                (Next::Wall(piece), _) => Some((piece, side)),
                (_, Next::Wall(piece)) if faces_its_copy() => Some((piece, side.opposite())),
                _ => None,
            };
            if let Some((piece, side)) = wall {
                let action = Action::mirror(self.mirrors.len());
                self.mirrors.push(scene.mirror(piece as usize, side));
                let (low, rest) = self.entries[start..].split_at_mut(ends[0].1);
                let (gas, high) = rest.split_at_mut(edges[1] - edges[0] + 1);
                if end == 0 {
                    for (depth, ghost) in low.iter_mut().rev().enumerate() {
                        *ghost = TapeEntry { source: gas[depth.min(gas.len() - 1)].source, action };
                    }
                } else {
                    for (depth, ghost) in high.iter_mut().enumerate() {
                        *ghost = TapeEntry { source: gas[gas.len().saturating_sub(depth + 1)].source, action };
                    }
                }
                continue;
            }
            let face = scene.frame.face_of(scene.mesh.cell_of(edge), side);
            if scene.frame.boundaries[face] == GhostKind::Wall {
                reflects[end] = missing;
                continue;
            }
            for depth in 0..missing {
                let action = Action::boundary(face * HALO + depth);
                self.entries[outwards(end, depth as isize + 1)] = TapeEntry { source: edge, action };
            }
        }
        // A wall of the domain reflects ghosts too: only an even stencil lets no mass through.
        for depth in 0..reflects[0].max(reflects[1]) {
            for end in (0..2).filter(|&end| depth < reflects[end]) {
                let TapeEntry { source, action } = self.entries[outwards(end, -(depth as isize))];
                self.entries[outwards(end, depth as isize + 1)] = TapeEntry { source, action: action.flipped() };
            }
        }
    }

    fn locate_ports(&mut self, scene: Scene) {
        let mesh = scene.mesh;
        self.port_fluxes.resize(mesh.ports.len(), NONE);
        for piece in 0..mesh.pieces.len() {
            let (links, position) = (self.links[piece], self.positions[piece]);
            for (index, port) in mesh.port_range(piece).zip(mesh.ports_of(piece)) {
                if port.side.axis() == scene.axis && port.width > 0.0 {
                    let end = port.side.end();
                    let is_on_run = links[end] == Next::through(port);
                    self.port_fluxes[index] =
                        if is_on_run { position + end as u32 } else { self.locate(scene, piece, port) };
                }
            }
        }
    }

    /// The flux of a port that the piece's own run does not pass through.
    fn locate(&mut self, scene: Scene, piece: usize, port: &Port) -> u32 {
        let (end, through) = (port.side.end(), Next::through(port));
        let own = Next::Gas(Spot::piece(piece));
        match port.beyond.map(Spot::volume) {
            Some(Volume::Piece(other)) if self.links[other][1 - end] == own => self.positions[other] + 1 - end as u32,
            // No run passes here, so the face gets a stencil of its own.
            _ => {
                let start = self.entries.len();
                let low = self.write_margin(scene, piece, 0, [through, own][end], 0);
                self.entries[start..].reverse();
                let high = self.write_margin(scene, piece, 1, [own, through][end], 0);
                self.fill_ghosts(scene, start, [low, high]);
                (start + HALO) as u32
            }
        }
    }
}

impl Scene<'_> {
    /// Stencils go on through the widest port on each side.
    #[inline]
    fn links(&self, piece: usize) -> [Next; 2] {
        let (mut links, mut widths) = ([Next::Wall(piece as u32); 2], [0.0; 2]);
        for port in self.mesh.ports_of(piece) {
            let end = port.side.end();
            if port.side.axis() == self.axis && port.width > widths[end] {
                (links[end], widths[end]) = (Next::through(port), port.width);
            }
        }
        let volume = self.mesh.pieces[piece].volume;
        for end in 0..2 {
            if widths[end] < LEAST_OPENING * volume || widths[end] < LEAST_OPENING * widths[1 - end] {
                links[end] = Next::Wall(piece as u32);
            }
        }
        links
    }

    /// The wall that closes one side of a piece: the mean of its facets, by how much each blocks.
    fn mirror(&self, piece: usize, side: Side) -> DVec4 {
        let (spacing, slowness) = (self.frame.spacing, self.frame.scale.speed.recip());
        let velocity_of = |facet: &Facet| {
            let body = &self.bodies[facet.body as usize];
            super::velocity_at(body.velocity, facet.middle(spacing) - body.position) * slowness
        };
        if let [facet] = self.mesh.facets_in(self.mesh.pieces[piece].cut_cell as usize)
            && let area = facet.normal(spacing)
            && side.step().as_dvec2().dot(area) < 0.0
            && let Some(normal) = area.try_normalize()
        {
            return DVec4::new(normal.x, normal.y, velocity_of(facet).dot(normal), 0.0);
        }
        let (mut normal, mut velocity, mut total) = (DVec2::ZERO, DVec2::ZERO, 0.0);
        for facet in self.mesh.facets_of(piece) {
            let area = facet.normal(spacing);
            let blocked = -side.sign() * area[side.axis()];
            if blocked > 0.0 {
                normal += blocked * area.normalize_or_zero();
                velocity += blocked * velocity_of(facet);
                total += blocked;
            }
        }
        // A shallow notch is one facet, whose chord blocks neither side.
        let (normal, velocity) = match normal.try_normalize() {
            Some(normal) => (normal, velocity / total),
            None => (side.step().as_dvec2(), self.mesh.facets_of(piece).next().map_or(DVec2::ZERO, velocity_of)),
        };
        normal.extend(velocity.dot(normal)).extend(0.0)
    }
}
