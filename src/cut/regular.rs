//! Regular pieces, which nearly all are: alone in an inner cell, behind one facet that runs from
//! one side to another. They are the cases of marching squares (Lorensen and Cline, 1987), so
//! tables give their ports.

use super::bundle::Bundle;
use super::lattice::{CellId, Lattice, Side};
use super::link::PortLink;
use super::pieces::PieceShape;
use crate::lanes::{BUNDLE, Lanes};
use crate::workers::split_off;
use glam::DVec2;

/// A regular piece's facet stays this far from the cell's corners, so that round-off decides nothing.
const CLEARANCE: f64 = 1e-5;
/// Corner `k` is where side `k` of these starts, going round the cell.
const COUNTER_CLOCKWISE: [Side; 4] = [Side::Bottom, Side::Right, Side::Top, Side::Left];

/// The corners of a cell that a regular piece holds, a bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Corners(u8);

/// The corners, by the sides of entry and exit. The gas goes counter-clockwise from one to the other.
const CORNERS: [[Corners; 4]; 4] = {
    let (mut table, mut case) = ([[Corners::NONE; 4]; 4], 0);
    while case < 16 {
        let (entry, count) = (case / 4, case % 4);
        let bits = ((1 << count) - 1) << ((entry + 1) % 4);
        table[COUNTER_CLOCKWISE[entry].index()][COUNTER_CLOCKWISE[(entry + count) % 4].index()] =
            Corners((bits | bits >> 4) & 15);
        case += 1;
    }
    table
};

/// The ports, by the corners: at the facet's start, at its end, and then the sides that are all open.
const PORTS: [[PortLink; 4]; 16] = {
    let (mut table, mut case) = ([[PortLink::ABSENT; 4]; 16], 0);
    while case < 16 {
        let (first, count) = (case / 4, case % 4);
        let (entry, exit) = (COUNTER_CLOCKWISE[first], COUNTER_CLOCKWISE[(first + count) % 4]);
        let ports = &mut table[CORNERS[entry.index()][exit.index()].0 as usize];
        let (rises_at_entry, rises_at_exit) = (first < 2, (first + count) % 4 < 2);
        ports[0] = PortLink::new(entry, [!rises_at_entry, rises_at_entry]);
        ports[1] = PortLink::new(exit, [rises_at_exit, !rises_at_exit]);
        let mut full = 1;
        while full < count {
            ports[1 + full] = PortLink::new(COUNTER_CLOCKWISE[(first + full) % 4], [true; 2]);
            full += 1;
        }
        case += 1;
    }
    table
};

impl Corners {
    /// Of what is not regular.
    pub const NONE: Self = Self(0);

    /// For a chain that makes one facet, from its sides and its ends.
    #[inline(always)]
    pub fn of([entry, exit]: [Side; 2], ends: [DVec2; 2]) -> Self {
        let is_clear = |point: DVec2| (point - 0.5).abs().cmplt(DVec2::splat(0.5 - CLEARANCE));
        let (first, last) = (is_clear(ends[0]), is_clear(ends[1]));
        let is_regular = (first.x | first.y) & (last.x | last.y);
        if is_regular { CORNERS[entry.index()][exit.index()] } else { Self::NONE }
    }

    /// The winding number at the lower left corner, unless another solid covers the cell.
    #[inline(always)]
    pub fn winding(self) -> i32 {
        i32::from(!self.0 & 1)
    }

    /// Whether both are regular, and a wall has passed one corner at most between them.
    #[inline(always)]
    pub fn is_like(self, other: Self) -> bool {
        let passed = self.0 ^ other.0;
        (self != Self::NONE) & (other != Self::NONE) & (passed & passed.wrapping_sub(1) == 0)
    }

    /// Which of its ports is on a side: 4 if none is.
    #[inline(always)]
    pub fn port_on(self, side: Side) -> usize {
        const PLACES: [[u8; 4]; 16] = {
            let (mut table, mut case) = ([[4; 4]; 16], 0);
            while case < 64 {
                if !PORTS[case / 4][case % 4].is_absent() {
                    table[case / 4][PORTS[case / 4][case % 4].side().index()] = (case % 4) as u8;
                }
                case += 1;
            }
            table
        };
        PLACES[self.0 as usize % 16][side.index()].into()
    }

    /// They lead nowhere yet.
    #[inline(always)]
    pub fn ports(self) -> [PortLink; 4] {
        PORTS[self.0 as usize % 16]
    }
}

/// Where the measures of some regular pieces go.
pub struct Measures<'a> {
    pub cells: &'a [CellId],
    pub volumes: &'a mut [f64],
    pub lengths: &'a mut [f32],
    pub shapes: &'a mut [PieceShape],
    pub widths: &'a mut [[f64; 2]],
}

impl Measures<'_> {
    /// Takes the first pieces off.
    #[inline(always)]
    pub fn split_off(&mut self, count: usize) -> Self {
        let cells;
        (cells, self.cells) = self.cells.split_at(count);
        let (volumes, lengths) = (split_off(&mut self.volumes, count), split_off(&mut self.lengths, count));
        Self {
            cells,
            volumes,
            lengths,
            shapes: split_off(&mut self.shapes, count),
            widths: split_off(&mut self.widths, count),
        }
    }

    /// Green's theorem gives the moments: from the cell's right side, less those left of the facet.
    #[inline(always)]
    pub fn take<P: Lanes>(self, zero: P, lattice: &Lattice, bundle: Bundle) {
        let (one, half) = (zero.all(1.0), zero.all(0.5));
        let [start, end] = bundle.ends(zero);
        let (mut moments, mut from) = ([zero; 3], start);
        for index in 1..bundle.longest() {
            let to = bundle.point(zero, index);
            let (sum, rise) = ([from[0] + to[0], from[1] + to[1]], to[1] - from[1]);
            moments[0] = moments[0] + (sum[0] * sum[0] - from[0] * to[0]) * rise;
            moments[1] = moments[1] + (sum[0] * sum[1] + from[0] * from[1] + to[0] * to[1]) * rise;
            moments[2] = moments[2] + sum[0] * rise;
            from = to;
        }
        let (chord, starts_right) = ([end[0] - start[0], end[1] - start[1]], start[0].equals(one));
        // The open part of the right side.
        let low = P::choose(starts_right, start[1], zero);
        let high = P::choose(end[0].equals(one), end[1], P::choose(starts_right | chord[1].above(zero), one, zero));
        let area = (high - low - moments[2] * 0.5).max(zero.all(PieceShape::LEAST_VOLUME)).min(one);
        let x = (((high - low) * 0.5 - moments[0] * (1.0 / 6.0)) / area).max(zero).min(one) - half;
        let y = (((high - low) * (high + low) * 0.5 - moments[1] * (1.0 / 6.0)) / area).max(zero).min(one) - half;
        let (widths, length) = ([around(start)[1], around(end)[0]], (chord[0] * chord[0] + chord[1] * chord[1]).sqrt());
        for lane in 0..bundle.count.min(BUNDLE) {
            (self.volumes[lane], self.lengths[lane]) = (area.lane(lane), length.lane(lane) as f32);
            self.shapes[lane] =
                PieceShape::new(lattice, self.cells[lane], area.lane(lane), DVec2::new(x.lane(lane), y.lane(lane)));
            self.widths[lane] = [widths[0].lane(lane), widths[1].lane(lane)];
        }
    }
}

/// How much of its side lies before a point of the rim, and after it, going counter-clockwise.
#[inline(always)]
fn around<P: Lanes>([x, y]: [P; 2]) -> [P; 2] {
    let (zero, one) = (x.zero(), x.all(1.0));
    let (along, rises) = (P::choose(x.equals(zero) | x.equals(one), y, x), x.equals(one) | y.equals(zero));
    [P::choose(rises, along, one - along), P::choose(rises, one - along, along)]
}
