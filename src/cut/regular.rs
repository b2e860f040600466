//! Regular pieces, which nearly all are: alone in an inner cell, behind one facet that runs from
//! one side to another. They are the cases of marching squares (Lorensen and Cline, 1987), so
//! tables give their ports.

use super::bundle::Bundle;
use super::clip::is_flat;
use super::lattice::{CellId, Lattice, Side};
use super::link::PortLink;
use super::mesh::Regular;
use super::pieces::PieceShape;
use super::trace::Tracing;
use crate::lanes::{BUNDLE, Lanes};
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

    #[inline(always)]
    pub fn of([entry, exit]: [Side; 2], points: &[DVec2]) -> Self {
        let is_clear = |side: Side, point: &DVec2| (along(side, point) - 0.5).abs() < 0.5 - CLEARANCE;
        let is_regular = is_clear(entry, &points[0]) & is_clear(exit, &points[points.len() - 1]) && is_flat(points);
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

    /// They lead nowhere yet.
    #[inline(always)]
    pub fn ports(self) -> [PortLink; 4] {
        PORTS[self.0 as usize % 16]
    }
}

#[inline(always)]
fn along(side: Side, point: &DVec2) -> f64 {
    point.as_ref()[1 - side.axis()]
}

/// One thread's share of the regular pieces.
pub struct Measures<'a> {
    pub regulars: &'a [Regular],
    pub cells: &'a [CellId],
    pub volumes: &'a mut [f64],
    pub lengths: &'a mut [f32],
    pub shapes: &'a mut [PieceShape],
    pub widths: &'a mut [[f64; 2]],
}

impl Measures<'_> {
    /// Green's theorem gives the moments: from the cell's right side, less those left of the facet.
    #[inline(always)]
    pub fn take<P: Lanes>(self, zero: P, lattice: &Lattice, tracings: &[Tracing]) {
        let one = zero.all(1.0);
        for (first, regulars) in (0..).step_by(BUNDLE).zip(self.regulars.chunks(BUNDLE)) {
            let (mut bundle, mut right_sides) = (Bundle::default(), [[0.0; BUNDLE]; 2]);
            for ((lane, regular), widths) in (0..BUNDLE).zip(regulars).zip(&mut self.widths[first..]) {
                let (points, ports) = (regular.chain.find(tracings).1, regular.corners.ports());
                let ends = [&points[0], &points[points.len() - 1]];
                for end in 0..2 {
                    let lean = ports[end].lean();
                    widths[end] = 0.5 * (1.0 + lean) - lean * along(ports[end].side(), ends[end]);
                }
                // The right side is open from its low end up, as far as its corners are in the gas.
                let ([entry, exit], corners) = (ends.map(|end| end.y), regular.corners.0 as usize >> 1 & 3);
                right_sides[0][lane] = [0.0, 0.0, entry, 0.0][corners];
                right_sides[1][lane] = [0.0, exit, 1.0, 1.0][corners];
                bundle.set(lane, points);
            }
            let start = bundle.point(zero, 0);
            let (mut moments, mut from) = ([zero; 3], start);
            for index in 1..bundle.longest() {
                let to = bundle.point(zero, index);
                let (sum, rise) = ([from[0] + to[0], from[1] + to[1]], to[1] - from[1]);
                moments[0] = moments[0] + (sum[0] * sum[0] - from[0] * to[0]) * rise;
                moments[1] = moments[1] + (sum[0] * sum[1] + from[0] * from[1] + to[0] * to[1]) * rise;
                moments[2] = moments[2] + sum[0] * rise;
                from = to;
            }
            let (low, high) = (zero.each(|lane| right_sides[0][lane]), zero.each(|lane| right_sides[1][lane]));
            let volume = (high - low - moments[2] * 0.5).max(zero.all(PieceShape::LEAST_VOLUME)).min(one);
            let x = (((high - low) * 0.5 - moments[0] * (1.0 / 6.0)) / volume).max(zero).min(one) - one * 0.5;
            let y = (((high - low) * (high + low) * 0.5 - moments[1] * (1.0 / 6.0)) / volume).max(zero).min(one)
                - one * 0.5;
            let chord = [from[0] - start[0], from[1] - start[1]];
            let lengths = (chord[0] * chord[0] + chord[1] * chord[1]).sqrt();
            (0..BUNDLE).zip(&mut self.lengths[first..]).for_each(|(lane, length)| *length = lengths.lane(lane) as f32);
            let outputs = self.volumes[first..].iter_mut().zip(&mut self.shapes[first..]).zip(&self.cells[first..]);
            for (lane, ((area, shape), &cell)) in (0..BUNDLE).zip(outputs) {
                *area = volume.lane(lane);
                *shape = PieceShape::new(lattice, cell, *area, DVec2::new(x.lane(lane), y.lane(lane)));
            }
        }
    }
}
