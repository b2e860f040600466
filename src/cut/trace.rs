//! Follows outlines across the grid and cuts them into chains, one for each visit to a cell.
//!
//! Which cell a point is in is decided once, by rounding down, and all else follows from that by
//! counting. So neighbouring cells agree on their crossings, however degenerate the input.

use super::clip::{bounds, cell_of, split};
use super::lattice::{CellId, Lattice, Side};
use glam::{DVec2, IVec2};
use std::ops::Range;

/// A stretch of outline within one cell, with the solid on its left.
#[derive(Debug, Clone)]
pub struct Chain {
    pub cell: CellId,
    /// The cell before it was wrapped into a periodic domain.
    pub image: IVec2,
    pub body: u32,
    /// Tells the loops of one body apart.
    pub ring: u32,
    /// In the cell's own coordinates, `[0, 1]` each way.
    pub points: Range<u32>,
    /// The sides by which it enters and leaves; `None` for a loop that stays in the cell.
    pub ends: Option<[Side; 2]>,
}

impl Chain {
    /// How much the winding number grows from the cell's lower left corner to its lower right.
    pub fn winding_along_bottom(&self) -> i32 {
        self.ends.map_or(0, winding_along_bottom)
    }
}

fn winding_along_bottom([entry, exit]: [Side; 2]) -> i32 {
    i32::from(exit == Side::Bottom) - i32::from(entry == Side::Bottom)
}

#[derive(Debug, Default)]
pub struct Tracing {
    /// In the order of the outlines.
    pub chains: Vec<Chain>,
    pub points: Vec<DVec2>,
    /// Each adds to the winding number at the lower left corner of a row.
    pub row_windings: Vec<(u32, i32)>,
    spare: [Vec<DVec2>; 2],
}

impl Tracing {
    pub fn clear(&mut self) {
        self.chains.clear();
        self.points.clear();
        self.row_windings.clear();
    }

    pub fn append(&mut self, other: &Self) {
        let base = self.points.len() as u32;
        self.points.extend_from_slice(&other.points);
        self.row_windings.extend_from_slice(&other.row_windings);
        self.chains.extend(
            other
                .chains
                .iter()
                .map(|chain| Chain { points: chain.points.start + base..chain.points.end + base, ..chain.clone() }),
        );
    }

    /// Adds one closed loop, given in cell units. `vertices` is used up.
    pub fn add_loop(&mut self, lattice: &Lattice, body: u32, ring: u32, vertices: &mut Vec<DVec2>) {
        self.trim_to_domain(lattice, vertices);
        if vertices.len() < 3 {
            return;
        }
        let mut pen = Pen {
            start: self.points.len(),
            tracing: self,
            lattice,
            body,
            ring,
            cell: cell_of(vertices[0]),
            entry: None,
            first_exit: None,
        };
        // The first chain is only whole once the loop closes, so start just before a crossing.
        match vertices.iter().position(|&vertex| cell_of(vertex) != pen.cell) {
            Some(beyond) => vertices.rotate_left(beyond - 1),
            None => {
                let corner = pen.cell.as_dvec2();
                let closed = vertices.iter().chain(&vertices[..1]);
                pen.tracing.points.extend(closed.map(|&vertex| vertex - corner));
                return pen.end_chain(None);
            }
        }
        vertices.push(vertices[0]);
        for edge in vertices.windows(2) {
            pen.draw(edge[0], edge[1]);
        }
        if let Some((side, point)) = pen.first_exit {
            pen.cross(side, point);
        }
    }

    /// Cuts off what lies more than half a cell beyond a side that is not periodic.
    fn trim_to_domain(&mut self, lattice: &Lattice, vertices: &mut Vec<DVec2>) {
        let (low, high) = bounds(vertices);
        let [below, above] = &mut self.spare;
        for axis in (0..2).filter(|&axis| !lattice.periodic[axis]) {
            if low[axis] < -0.5 {
                split(vertices, axis, -0.5, below, above);
                std::mem::swap(vertices, above);
            }
            let limit = lattice.cells[axis] as f64 + 0.5;
            if high[axis] > limit {
                split(vertices, axis, limit, below, above);
                std::mem::swap(vertices, below);
            }
        }
    }
}

struct Pen<'a> {
    tracing: &'a mut Tracing,
    lattice: &'a Lattice,
    body: u32,
    ring: u32,
    cell: IVec2,
    /// Where the present chain's points start.
    start: usize,
    entry: Option<Side>,
    first_exit: Option<(Side, DVec2)>,
}

impl Pen<'_> {
    #[inline]
    fn draw(&mut self, from: DVec2, to: DVec2) {
        let target = cell_of(to);
        while self.cell != target {
            let corner = self.cell.as_dvec2();
            let (start, run) = (from - corner, to - from);
            let reach = |axis: usize| {
                let end = usize::from(target[axis] > self.cell[axis]);
                let fraction = if target[axis] == self.cell[axis] {
                    f64::INFINITY
                } else {
                    (end as f64 - start[axis]) / run[axis]
                };
                (fraction, Side::new(axis, end))
            };
            let (across, along) = (reach(0), reach(1));
            let (fraction, side) = if across.0 <= along.0 { across } else { along };
            let mut point = (start + run * fraction).clamp(DVec2::ZERO, DVec2::ONE);
            point[side.axis()] = side.end() as f64;
            self.cross(side, point);
        }
        self.tracing.points.push(to - target.as_dvec2());
    }

    fn cross(&mut self, side: Side, mut point: DVec2) {
        match self.entry {
            Some(entry) => {
                self.tracing.points.push(point);
                self.end_chain(Some([entry, side]));
            }
            None => self.first_exit = Some((side, point)),
        }
        self.cell += side.step();
        self.entry = Some(side.opposite());
        self.start = self.tracing.points.len();
        point[side.axis()] = side.opposite().end() as f64;
        self.tracing.points.push(point);
    }

    fn end_chain(&mut self, ends: Option<[Side; 2]>) {
        let Some(row) = self.lattice.wrap_along(1, self.cell.y) else {
            return;
        };
        let column = self.lattice.wrap_along(0, self.cell.x);
        // A row's count starts at its left end: crossings further left, or in other periods, shift it.
        let periods = match column {
            Some(column) if column as i32 == self.cell.x => 0,
            Some(_) => self.cell.x.div_euclid(self.lattice.cells[0] as i32),
            None => -i32::from(self.cell.x < 0),
        };
        if periods != 0 {
            let winding = -periods * ends.map_or(0, winding_along_bottom);
            self.tracing.row_windings.push((row as u32, winding));
        }
        if let Some(column) = column {
            self.tracing.chains.push(Chain {
                cell: self.lattice.id([column, row]),
                image: self.cell,
                body: self.body,
                ring: self.ring,
                points: self.start as u32..self.tracing.points.len() as u32,
                ends,
            });
        }
    }
}
