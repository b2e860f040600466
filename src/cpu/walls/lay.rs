//! Expands a band into what depends on its geometry alone: the walls, the ports and the groups' shapes.
//! The shader also lays [the tapes](super::runs).

use super::tape::FluxId;
use super::vectors::Quad;
use super::wall::WallRecord;
use super::{side_by_side, tasks_for};
use crate::cut::{Lattice, PortLink, Volume};
use crate::device::{Band, Constants, Wall, length_of};
use crate::lanes::{Lanes, Real};
use crate::workers::{Workers, by_owner, evenly};
use glam::{DVec2, DVec3};
use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[derive(Debug, Clone, Copy, Default)]
pub struct GroupShape<R> {
    pub volume: f64,
    /// The sum of its walls' areas, and their mean velocity.
    pub front: Quad<R>,
    /// The sum of their lengths times the normal's xx, yy and xy. Then its depth: its volume over the
    /// length of wall that faces any one way, in widths of a cell.
    pub facing: Quad<R>,
    /// The direction of the sum of the areas, and its share of their length.
    pub normal: [R; 2],
    pub flatness: R,
    /// How many cells its farthest member is from its first.
    pub width: i32,
}

/// A port that a sweep passes gas through.
#[derive(Debug, Clone, Copy)]
pub struct Passage<R> {
    pub piece: u32,
    /// The piece behind it, or else its own.
    pub other: u32,
    pub flux: FluxId,
    /// Its area, which is negative on a high side.
    pub inwards: R,
    /// How far its middle is from that of its side.
    pub offset: R,
}

/// Those of one task's pieces, for each axis.
#[derive(Default)]
#[repr(align(128))]
pub struct Passages<R> {
    pub all: [Vec<Passage<R>>; 2],
    /// Which of them cross a side of the domain.
    pub outer: [Vec<usize>; 2],
}

/// From a group's centroid to the centre of a member's cell, and to the member's own centroid.
pub type Reaches<R> = Quad<R>;

#[derive(Default)]
pub struct Layout<R> {
    /// For each facet.
    pub walls: Vec<WallRecord<R>>,
    /// For each piece and side, the port through which its stencil goes on, or [`PortLink::ABSENT`].
    pub stencils: Vec<[PortLink; 4]>,
    pub passages: Vec<Passages<R>>,
    pub shapes: Vec<GroupShape<R>>,
    /// For each member of a group.
    pub reaches: Vec<Reaches<R>>,
    /// For each piece, its group and its place among all members. Each is written by one thread.
    memberships: Vec<[AtomicU32; 2]>,
}

impl<R: Real> Layout<R> {
    pub fn lay<P: Lanes>(&mut self, zero: P, band: &Band, constants: &Constants, workers: &Workers) {
        self.lay_pieces(zero, band, constants, workers);
        let Self { walls, shapes, reaches, memberships, .. } = self;
        let (groups, tasks) = (&band.groups, tasks_for(band.groups.count()));
        memberships.resize_with(band.piece_count(), Default::default);
        shapes.resize(groups.count(), GroupShape::default());
        reaches.resize(groups.members.len(), Quad::default());
        let surveyor = Surveyor { band, constants, walls, memberships };
        side_by_side(
            zero,
            workers,
            evenly(tasks, shapes).zip(by_owner(tasks, groups.count(), reaches, |group| first_member(band, group))),
            #[inline(always)]
            |((numbers, shapes), (_, mut reaches))| {
                for (group, shape) in numbers.zip(shapes) {
                    let (own, others) = reaches.split_at_mut(groups.range(group).len());
                    (*shape, reaches) = (surveyor.survey_group(group, own), others);
                }
            },
        );
    }

    fn lay_pieces<P: Lanes>(&mut self, zero: P, band: &Band, constants: &Constants, workers: &Workers) {
        let (count, tasks, height) = (band.piece_count(), tasks_for(band.piece_count()), constants.aspect.recip());
        self.walls.resize(band.facets.len(), WallRecord::default());
        self.stencils.resize(count, [PortLink::ABSENT; 4]);
        self.passages.resize_with(tasks, Passages::default);
        let walls = by_owner(tasks, count, &mut self.walls, |piece| band.first_facet(piece));
        side_by_side(
            zero,
            workers,
            evenly(tasks, &mut self.stencils).zip(walls).zip(&mut self.passages),
            #[inline(always)]
            |(((pieces, stencils), (_, walls)), passages)| {
                passages.clear();
                let mut walls = walls.iter_mut();
                for (piece, stencil) in pieces.zip(stencils) {
                    for (facet, wall) in band.facets_of(piece).zip(&mut walls) {
                        *wall = WallRecord::of(Wall::of(band, &constants.lattice, height, piece, facet));
                    }
                    *stencil = [PortLink::ABSENT; 4];
                    for port in band.ports_of(piece) {
                        let link = band.ports[port];
                        if link.is_on_stencil() {
                            stencil[link.side().index()] = link;
                        }
                        if link.far() != PortLink::SHUT {
                            passages.add(band, &constants.lattice, piece, port);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    pub fn group_of(&self, piece: usize) -> usize {
        self.memberships[piece][0].load(Relaxed) as usize
    }

    /// A piece's place among the members of all groups.
    #[inline(always)]
    pub fn member_of(&self, piece: usize) -> usize {
        self.memberships[piece][1].load(Relaxed) as usize
    }

    /// From a group's centroid to that of a member.
    #[inline(always)]
    pub fn reach_of(&self, member: usize) -> DVec2 {
        self.reaches[member].pairs()[1]
    }
}

impl<R: Real> Passages<R> {
    fn clear(&mut self) {
        self.all.iter_mut().for_each(Vec::clear);
        self.outer.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn add(&mut self, band: &Band, lattice: &Lattice, piece: usize, port: usize) {
        let (link, side) = (band.ports[port], band.ports[port].side());
        let passage = Passage {
            piece: piece as u32,
            other: select_unpredictable((link.gap() == 0) & (link.far() < PortLink::SHUT), link.far(), piece) as u32,
            flux: FluxId::of(band, piece, port),
            inwards: R::rounded(-side.sign() * band.area(lattice, piece, port)),
            offset: R::rounded(link.offset(band.width(port))),
        };
        if link.leads_outside() {
            self.outer[side.axis()].push(self.all[side.axis()].len());
        }
        self.all[side.axis()].push(passage);
    }
}

/// Where a group starts among all members. It may be one past the last.
pub fn first_member(band: &Band, group: usize) -> usize {
    if group < band.groups.count() { band.groups.range(group).start } else { band.groups.members.len() }
}

/// A piece's ports that a wall of the domain shuts. A regular piece is in an inner cell, and has none.
#[inline(always)]
pub fn shut_ports(band: &Band, piece: usize) -> impl Iterator<Item = usize> {
    let ports = if piece < band.regular_count() { 0..0 } else { band.ports_of(piece) };
    ports.filter(|&port| band.ports[port].far() == PortLink::SHUT)
}

struct Surveyor<'a, R> {
    band: &'a Band,
    constants: &'a Constants,
    walls: &'a [WallRecord<R>],
    memberships: &'a [[AtomicU32; 2]],
}

/// Over a group's walls.
#[derive(Default)]
struct Sums {
    area: DVec2,
    velocity: DVec2,
    facing: DVec3,
}

impl Sums {
    #[inline(always)]
    fn add<R: Real>(&mut self, wall: &WallRecord<R>) {
        let [area, velocity] = wall.front.pairs();
        let (area, length) = (wall.depth() * area, length_of(wall.depth() * area));
        self.area += area;
        self.velocity += length * velocity;
        self.facing += (area * area).extend(area.x * area.y) * length.recip();
    }
}

impl<R: Real> Surveyor<'_, R> {
    #[inline(always)]
    fn survey_group(&self, group: usize, reaches: &mut [Reaches<R>]) -> GroupShape<R> {
        let (band, lattice, height) = (self.band, &self.constants.lattice, self.constants.aspect.recip());
        let (mut sums, mut volume, mut moment, mut width, mut anchor) = (Sums::default(), 0.0, DVec2::ZERO, 0, None);
        for (member, reach) in band.groups.range(group).zip(reaches.iter_mut()) {
            let (cell, own_volume, centroid) = match band.groups.members[member].volume() {
                Volume::Whole(cell) => (cell, lattice.depth_in(cell, 0.0), DVec2::ZERO),
                Volume::Piece(piece) => {
                    self.memberships[piece][0].store(group as u32, Relaxed);
                    self.memberships[piece][1].store(member as u32, Relaxed);
                    for wall in &self.walls[band.facets_of(piece)] {
                        sums.add(wall);
                    }
                    // The two sides of a 1D tube do not confine its gas.
                    for port in
                        shut_ports(band, piece).filter(|&port| lattice.cells[band.ports[port].side().axis()] > 1)
                    {
                        sums.add(&WallRecord::<R>::of(Wall::shutting(band, lattice, height, piece, port)));
                    }
                    (band.cells[piece], band.shapes[piece].volume, band.shapes[piece].centroid)
                }
            };
            let steps = lattice.separation(*anchor.get_or_insert(cell), cell);
            *reach = Quad::of_pairs(steps.as_dvec2(), steps.as_dvec2() + centroid);
            width = steps.abs().max_element().max(width);
            volume += own_volume;
            moment += own_volume * (steps.as_dvec2() + centroid);
        }
        let centroid = moment / volume.max(1e-35);
        for reach in reaches {
            let [to_cell, to_centroid] = reach.pairs();
            *reach = Quad::of_pairs(to_cell - centroid, to_centroid - centroid);
        }
        // The trace of `facing`, and its larger eigenvalue.
        let Sums { area, velocity, facing } = sums;
        let (length, net) = (facing.x + facing.y, area.length());
        let widest = 0.5 * length + DVec2::new(0.5 * (facing.x - facing.y), facing.z).length();
        let flatness = if length > 0.0 { net / length } else { 1.0 };
        GroupShape {
            volume,
            front: Quad::of_pairs(area, velocity / length.max(1e-15)),
            facing: Quad::of(facing.extend(volume * height / widest.max(1e-12))),
            normal: (area / net.max(1e-30)).to_array().map(R::rounded),
            flatness: R::rounded(flatness),
            width,
        }
    }
}
