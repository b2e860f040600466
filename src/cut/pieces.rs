//! The pieces of gas in cut cells, in the records that host and devices share.
//! `shaders/band.wgsl` reads these layouts.
//!
//! The [regular](super::regular) pieces come first, in the order of the outlines. Each has the
//! facet of its own number, and four places for ports, so it needs no lists. The others follow row
//! by row. Points are in cells, from the centre of their piece's cell.

use super::lattice::{CellId, Lattice, Side};
use super::link::PortLink;
use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use std::ops::Range;

#[derive(Debug, Clone, Default)]
pub struct Pieces {
    pub cells: Vec<CellId>,
    pub shapes: Vec<PieceShape>,
    pub ports: Vec<PortLink>,
    /// For each regular piece, the widths of the ports at its facet's two ends.
    pub widths: Vec<[f64; 2]>,
    /// For each other piece, and one more to end the last one's ports and facets.
    pub lists: Vec<Lists>,
    /// For each of their ports, where it starts along its side, and its width.
    pub spans: Vec<[f64; 2]>,
    /// For each of their facets, its first and last point.
    pub ends: Vec<[DVec2; 2]>,
}

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct PieceShape {
    /// Its area times its [`Depth`](super::Depth).
    pub volume: f64,
    pub centroid: DVec2,
}

impl PieceShape {
    /// A wall exactly on a grid line can leave a piece with a port and no area, and a hairline
    /// along the axis has no depth.
    pub const LEAST_VOLUME: f64 = f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    pub(super) fn new(lattice: &Lattice, cell: CellId, area: f64, centroid: DVec2) -> Self {
        let in_rings = || (area * lattice.depth_in(cell, centroid.y)).max(Self::LEAST_VOLUME);
        Self { volume: if lattice.depth.has_rings() { in_rings() } else { area }, centroid }
    }
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Lists {
    /// With [`Self::LARGEST`] set if the field shows this piece in its cell.
    pub first_port: u32,
    pub first_facet: u32,
}

impl Lists {
    pub const LARGEST: u32 = 1 << 31;
}

impl Pieces {
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    pub fn regular_count(&self) -> usize {
        self.widths.len()
    }

    #[inline(always)]
    pub fn facet_count(&self) -> usize {
        self.widths.len() + self.ends.len()
    }

    /// Whether a piece is the one whose state stands for its cell in the field.
    #[inline(always)]
    pub fn is_largest(&self, piece: usize) -> bool {
        piece.checked_sub(self.regular_count()).is_none_or(|other| self.lists[other].first_port >= Lists::LARGEST)
    }

    /// `piece` may be one past the last.
    #[inline(always)]
    pub fn first_port(&self, piece: usize) -> usize {
        let listed = |other: usize| (self.lists[other].first_port & !Lists::LARGEST) as usize;
        piece.checked_sub(self.regular_count()).map_or(4 * piece, listed)
    }

    /// `piece` may be one past the last.
    #[inline(always)]
    pub fn first_facet(&self, piece: usize) -> usize {
        piece.checked_sub(self.regular_count()).map_or(piece, |other| self.lists[other].first_facet as usize)
    }

    #[inline(always)]
    pub fn ports_of(&self, piece: usize) -> Range<usize> {
        if piece >= self.regular_count() {
            return self.first_port(piece)..self.first_port(piece + 1);
        }
        let [.., third, fourth] = self.regular_ports(piece);
        4 * piece..4 * piece + 2 + usize::from(third != PortLink::ABSENT) + usize::from(fourth != PortLink::ABSENT)
    }

    /// At the facet's start, at its end, and on the sides that are all open.
    #[inline(always)]
    pub fn regular_ports(&self, piece: usize) -> [PortLink; 4] {
        self.ports.as_chunks().0[piece]
    }

    #[inline(always)]
    pub fn facets_of(&self, piece: usize) -> Range<usize> {
        if piece < self.regular_count() {
            piece..piece + 1
        } else {
            self.first_facet(piece)..self.first_facet(piece + 1)
        }
    }

    /// The piece that has a port.
    pub fn piece_of_port(&self, port: usize) -> usize {
        if port < 4 * self.regular_count() {
            return port / 4;
        }
        self.regular_count() + self.lists.partition_point(|lists| (lists.first_port & !Lists::LARGEST) as usize <= port)
            - 1
    }

    /// The port through which a piece's stencil goes on, unless a wall closes that side.
    #[inline(always)]
    pub fn stencil_port(&self, piece: usize, side: Side) -> Option<usize> {
        self.ports_of(piece).find(|&port| self.ports[port].is_on_stencil() && self.ports[port].side() == side)
    }

    /// In cells.
    #[inline(always)]
    pub fn width(&self, port: usize) -> f64 {
        match self.widths.get(port / 4) {
            Some(&[first, second]) => [first, second, 1.0, 1.0][port % 4],
            None => self.spans[port - 4 * self.regular_count()][1],
        }
    }

    /// How far a port's middle is from the low end of its side.
    #[inline(always)]
    pub fn middle(&self, port: usize) -> f64 {
        match port.checked_sub(4 * self.regular_count()) {
            None => 0.5 + self.ports[port].offset(self.width(port)),
            Some(other) => self.spans[other][0] + 0.5 * self.spans[other][1],
        }
    }

    /// At a port's middle.
    #[inline(always)]
    pub fn depth(&self, lattice: &Lattice, piece: usize, port: usize) -> f64 {
        if !lattice.depth.has_rings() {
            return 1.0;
        }
        let side = self.ports[port].side();
        let height = if side.axis() == 0 { self.middle(port) } else { side.end() as f64 };
        lattice.depth_in(self.cells[piece], height - 0.5)
    }

    /// A port's width times its depth.
    #[inline(always)]
    pub fn area(&self, lattice: &Lattice, piece: usize, port: usize) -> f64 {
        self.width(port) * self.depth(lattice, piece, port)
    }

    /// A facet's first and last point. The solid is on its left.
    #[inline(always)]
    pub fn ends(&self, facet: usize) -> [DVec2; 2] {
        match self.widths.get(facet) {
            Some(&[first, last]) => {
                let [entry, exit, ..] = self.regular_ports(facet);
                [entry.loose_end(first), exit.loose_end(last)]
            }
            None => self.ends[facet - self.regular_count()],
        }
    }
}
