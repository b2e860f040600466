//! Expands a band into what depends on its geometry alone: the tapes, and the groups' shapes.
//!
//! A ghost cell belongs to a stencil and not to the grid. So each side of a thin wall has its own,
//! and no stencil reaches through a wall.

use super::ITEMS_PER_TASK;
use crate::cut::{CellId, Lattice, PortLink, Side, Volume, VolumeId};
use crate::device::{Band, Constants, GhostKind, Run, Wall, length_of};
use crate::grid::HALO;
use crate::workers::{Workers, by_owner};
use glam::{DVec2, DVec3};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One cell of a tape: a long 1D problem made of the short stretches of grid line next to walls,
/// each between its own ghost cells. A tape goes through the same sweep as the field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub source: VolumeId,
    pub action: Action,
    /// Whether it is then reflected in a wall of the domain.
    pub flips: bool,
    /// Of a ghost, from zero next to the gas.
    pub depth: u8,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    Read,
    /// The tape's result is the source's own.
    Own,
    /// The source's ghost in the wall at one end of a run: twice the run, plus the end.
    Mirror(u32),
    /// The ghost beyond this boundary face, next to the source.
    Boundary(u32),
}

/// The wall that ends a stencil.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mirror {
    pub normal: DVec2,
    /// Along the normal.
    pub speed: f64,
    /// From the wall to the centre of its cell.
    pub offset: DVec2,
    /// The piece whose slope the ghosts follow.
    pub piece: Option<u32>,
    /// The depth of the last ghost that has gas of its own to mirror.
    pub last: u8,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct GroupShape {
    pub volume: f64,
    /// The cell of its first member, and its centroid from the centre of that.
    pub anchor: CellId,
    pub centroid: DVec2,
    /// Its volume over the length of wall that faces any one way, in widths of a cell.
    pub depth: f64,
    /// The sum of its walls' areas, and their mean velocity.
    pub area: DVec2,
    pub velocity: DVec2,
    /// The sum of their lengths times the normal's xx, yy and xy.
    pub facing: DVec3,
}

#[derive(Default)]
pub struct Layout {
    pub tapes: [Vec<Entry>; 2],
    pub mirrors: [Vec<[Mirror; 2]>; 2],
    pub shapes: Vec<GroupShape>,
    /// Each is written by one thread.
    port_entries: Vec<AtomicU32>,
    piece_groups: Vec<AtomicU32>,
}

impl Layout {
    pub fn lay(&mut self, band: &Band, constants: &Constants, faces: &[(GhostKind, u32)], workers: &Workers) {
        let Self { tapes, mirrors, shapes, port_entries, piece_groups } = self;
        port_entries.resize_with(band.ports.len(), AtomicU32::default);
        piece_groups.resize_with(band.piece_count(), AtomicU32::default);
        shapes.resize(band.groups.count(), GroupShape::default());
        let (tasks, port_entries) = (workers.tasks(band.piece_count(), ITEMS_PER_TASK), &port_entries[..]);
        let mut jobs: Vec<_> = by_owner(tasks, band.groups.count(), shapes, |group| group)
            .map(|(groups, shapes)| (groups, shapes, Vec::new()))
            .collect();
        for (axis, (tape, mirrors)) in tapes.iter_mut().zip(mirrors).enumerate() {
            let (runs, length) = (&band.runs[axis], band.tape_lengths[axis]);
            tape.resize(length as usize, Entry::of(VolumeId::NOWHERE, Action::Read));
            mirrors.resize(runs.len(), Default::default());
            let entries =
                by_owner(tasks, runs.len(), tape, |run| runs.get(run).map_or(length, |run| run.start) as usize);
            let mirrors = by_owner(tasks, runs.len(), mirrors, |run| run);
            for (job, (entries, mirrors)) in jobs.iter_mut().zip(entries.zip(mirrors)) {
                job.2.push((axis, entries, mirrors.1));
            }
        }
        workers.each(&mut jobs, |_, (groups, shapes, tapes)| {
            for (group, shape) in groups.clone().zip(shapes.iter_mut()) {
                *shape = survey_group(band, constants, group, piece_groups);
            }
            for (axis, (runs, entries), mirrors) in tapes {
                let writer = RunWriter { band, constants, faces, port_entries, axis: *axis };
                let mut rest = &mut entries[..];
                for (number, mirrors) in runs.clone().zip(mirrors.iter_mut()) {
                    let length = writer.lay_run(number, rest, mirrors);
                    rest = &mut rest[length..];
                }
            }
        });
    }

    #[inline(always)]
    pub fn group_of(&self, piece: usize) -> usize {
        self.piece_groups[piece].load(Relaxed) as usize
    }

    /// The entry whose low face has a port's flux. Both sides of the port find the same flux.
    #[inline(always)]
    pub fn flux_entry(&self, band: &Band, piece: usize, mut port: usize) -> usize {
        let link = band.ports[port];
        if let (false, Some(other)) = (link.is_on_stencil(), link.neighbour()) {
            let back = band.stencil_port(other, link.side().opposite());
            port = back.filter(|&back| band.ports[back].neighbour() == Some(piece)).unwrap_or(port);
        }
        self.port_entries[port].load(Relaxed) as usize
    }
}

impl GroupShape {
    #[inline(always)]
    fn add_wall(&mut self, wall: Wall) {
        let (area, length) = (wall.depth * wall.area, length_of(wall.depth * wall.area));
        self.area += area;
        self.velocity += length * wall.middle_velocity();
        self.facing += (area * area).extend(area.x * area.y) / length;
    }

    /// The length of its walls that face along a unit normal, or against it.
    #[inline(always)]
    pub fn length_facing(&self, normal: DVec2) -> f64 {
        self.facing.dot((normal * normal).extend(2.0 * normal.x * normal.y))
    }

    /// From the group's centroid to the centre of a cell.
    #[inline(always)]
    pub fn reach(&self, lattice: &Lattice, cell: CellId) -> DVec2 {
        lattice.separation(self.anchor, cell).as_dvec2() - self.centroid
    }
}

fn survey_group(band: &Band, constants: &Constants, group: usize, piece_groups: &[AtomicU32]) -> GroupShape {
    let (lattice, height) = (&constants.lattice, constants.aspect.recip());
    let mut sums = GroupShape::default();
    for (index, member) in band.groups.members_of(group).iter().enumerate() {
        let (cell, volume, centroid) = match member.volume() {
            Volume::Whole(cell) => (cell, lattice.depth_in(cell, 0.0), DVec2::ZERO),
            Volume::Piece(piece) => {
                piece_groups[piece].store(group as u32, Relaxed);
                band.facets_of(piece).for_each(|facet| sums.add_wall(Wall::of(band, lattice, height, piece, facet)));
                // The two sides of a 1D tube do not confine its gas.
                let confines = |link: PortLink| link.far() == PortLink::SHUT && lattice.cells[link.side().axis()] > 1;
                for port in band.ports_of(piece).filter(|&port| confines(band.ports[port])) {
                    sums.add_wall(Wall::shutting(band, lattice, height, piece, port));
                }
                (band.cells[piece], band.shapes[piece].volume, band.shapes[piece].centroid)
            }
        };
        sums.anchor = if index == 0 { cell } else { sums.anchor };
        sums.volume += volume;
        sums.centroid += volume * (lattice.separation(sums.anchor, cell).as_dvec2() + centroid);
    }
    // The trace of `facing`, and its larger eigenvalue.
    let length = sums.facing.x + sums.facing.y;
    let widest = 0.5 * length + DVec2::new(0.5 * (sums.facing.x - sums.facing.y), sums.facing.z).length();
    GroupShape {
        centroid: sums.centroid / sums.volume.max(1e-35),
        depth: sums.volume * height / widest.max(1e-12),
        velocity: sums.velocity / length.max(1e-15),
        ..sums
    }
}

impl Entry {
    fn of(source: VolumeId, action: Action) -> Self {
        Self { source, action, flips: false, depth: 0 }
    }
}

/// What ends the gas on one side of a run.
#[derive(Debug, Clone, Copy)]
struct Margin {
    /// The piece with the wall. Otherwise it is a side of the domain, if any ghosts are missing.
    wall: Option<usize>,
    /// How many entries are left to fill with ghosts.
    missing: usize,
}

struct RunWriter<'a> {
    band: &'a Band,
    constants: &'a Constants,
    faces: &'a [(GhostKind, u32)],
    port_entries: &'a [AtomicU32],
    axis: usize,
}

impl RunWriter<'_> {
    #[inline(always)]
    fn link(&self, piece: usize, end: usize) -> Option<PortLink> {
        self.band.stencil_port(piece, Side::new(self.axis, end)).map(|port| self.band.ports[port])
    }

    /// Writes a run at the front of `entries`, and returns its length.
    fn lay_run(&self, number: usize, entries: &mut [Entry], mirrors: &mut [Mirror; 2]) -> usize {
        let (band, run): (_, Run) = (self.band, self.band.runs[self.axis][number]);
        let (mut pieces, mut links) = ([run.first(); 2], [None; 2]);
        if run.pieces() == 0 {
            let (port, link) = (run.first(), band.ports[run.first()]);
            pieces = [band.piece_of_port(port); 2];
            links = [Some(link.leading_to(0, pieces[0])); 2];
            links[link.side().end()] = Some(link);
            self.port_entries[port].store(run.start + HALO as u32, Relaxed);
        } else {
            links[0] = self.link(pieces[0], 0);
        }
        let first = HALO + links[0].map_or(0, PortLink::claim);
        for place in first..first + run.pieces() {
            pieces[1] = links[1].map_or(pieces[1], PortLink::far);
            entries[place] = Entry::of(VolumeId::piece(pieces[1]), Action::Own);
            links[1] = None;
            for port in band.ports_of(pieces[1]) {
                let link = band.ports[port];
                if link.is_on_stencil() && link.side().axis() == self.axis {
                    self.port_entries[port].store(run.start + (place + link.side().end()) as u32, Relaxed);
                    links[1] = if link.side().end() == 1 { Some(link) } else { links[1] };
                }
            }
        }
        let length = first + run.pieces() + HALO + links[1].map_or(0, PortLink::claim);
        let entries = &mut entries[..length];
        let low = self.write_margin(pieces[0], 0, links[0], entries[..first].iter_mut().rev());
        let high = self.write_margin(pieces[1], 1, links[1], entries[first + run.pieces()..].iter_mut());
        if low.missing + high.missing > 0 {
            self.fill_ghosts(number, entries, [low, high], mirrors);
        }
        length
    }

    /// Follows the gas outwards from a piece.
    #[inline(always)]
    fn write_margin<'a>(
        &self,
        mut piece: usize,
        end: usize,
        mut link: Option<PortLink>,
        mut entries: impl ExactSizeIterator<Item = &'a mut Entry>,
    ) -> Margin {
        let side = Side::new(self.axis, end);
        while let Some(port) = link {
            let mut cell = self.band.cells[piece];
            for _ in 0..port.gap() {
                let action = if entries.len() > HALO { Action::Own } else { Action::Read };
                let Some(entry) = entries.next() else { break };
                cell = self.constants.lattice.beside(cell, side).unwrap_or(cell);
                *entry = Entry::of(VolumeId::whole(cell), action);
            }
            let next = if port.far() < PortLink::SHUT { entries.next() } else { None };
            let Some(entry) = next else {
                return Margin { wall: None, missing: entries.len() };
            };
            piece = port.far();
            *entry = Entry::of(VolumeId::piece(piece), Action::Read);
            link = self.link(piece, end);
        }
        Margin { wall: Some(piece), missing: entries.len() }
    }

    fn fill_ghosts(&self, run: usize, entries: &mut [Entry], margins: [Margin; 2], mirrors: &mut [Mirror; 2]) {
        let edges = [margins[0].missing, entries.len() - 1 - margins[1].missing];
        let outwards = |end: usize, by: isize| edges[end].wrapping_add_signed(if end == 0 { -by } else { by });
        let mut reflects = [0; 2];
        for end in (0..2).filter(|&end| margins[end].missing > 0) {
            let (side, edge, last) = (Side::new(self.axis, end), entries[edges[end]].source, edges[1] - edges[0]);
            let mut mirror = margins[end].wall.map(|piece| self.mirror(piece, side));
            let mut face = 0;
            if mirror.is_none() {
                let cell = match edge.volume() {
                    Volume::Whole(cell) => cell,
                    Volume::Piece(piece) => self.band.cells[piece],
                };
                face = self.constants.lattice.face_of(cell, side);
                match (self.faces[face].0, margins[1 - end].wall) {
                    (GhostKind::Wall, _) => reflects[end] = margins[end].missing,
                    // Between a wall and a copy of itself, nothing would stop gas that runs into the wall.
                    (GhostKind::Outflow, Some(piece)) if last == 0 => {
                        mirror = Some(Mirror { piece: None, ..self.mirror(piece, side.opposite()) });
                    }
                    _ => {}
                }
            }
            for depth in 0..margins[end].missing {
                let (inwards, action) = match mirror {
                    Some(_) => (depth.min(last), Action::Mirror((2 * run + end) as u32)),
                    None => (0, Action::Boundary(face as u32)),
                };
                let source = entries[outwards(end, -(inwards as isize))].source;
                entries[outwards(end, depth as isize + 1)] = Entry { source, action, flips: false, depth: depth as u8 };
            }
            mirrors[end] = Mirror { last: last.min(HALO) as u8, ..mirror.unwrap_or_default() };
        }
        // A wall of the domain reflects ghosts too: only an even stencil lets no mass through.
        for depth in 0..reflects[0].max(reflects[1]) {
            for end in (0..2).filter(|&end| depth < reflects[end]) {
                let entry = entries[outwards(end, -(depth as isize))];
                let action = if entry.action == Action::Own { Action::Read } else { entry.action };
                entries[outwards(end, depth as isize + 1)] = Entry { action, flips: !entry.flips, ..entry };
            }
        }
    }

    /// The wall that closes one side of a piece: the mean of its facets, by how much each blocks.
    fn mirror(&self, piece: usize, side: Side) -> Mirror {
        let (mut normal, mut velocity, mut middle, mut total) = (DVec2::ZERO, DVec2::ZERO, DVec2::ZERO, 0.0);
        let mut any_velocity = DVec2::ZERO;
        for facet in self.band.facets_of(piece) {
            let wall = Wall::of(self.band, &self.constants.lattice, self.constants.aspect.recip(), piece, facet);
            let blocked = (-side.sign() * wall.area[side.axis()]).max(0.0);
            any_velocity = wall.middle_velocity();
            normal += wall.area * (blocked / length_of(wall.area));
            velocity += blocked * any_velocity;
            middle += blocked * wall.middle();
            total += blocked;
        }
        if normal.length() < 1e-12 {
            // A shallow notch is one facet, whose chord blocks neither side.
            let normal = side.step().as_dvec2();
            return Mirror { normal, speed: any_velocity.dot(normal), ..Mirror::default() };
        }
        let normal = normal.normalize();
        Mirror {
            normal,
            speed: velocity.dot(normal) / total,
            offset: -middle / total,
            piece: Some(piece as u32),
            last: 0,
        }
    }
}
