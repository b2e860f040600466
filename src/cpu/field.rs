//! The field in memory, laid out for the sweep that wrote it last.
//!
//! A strip is as many neighbouring grid lines as a vector has lanes, stored cell after cell. Each
//! sweep writes strips along its own axis, so a thread owns what it writes, and with the
//! alternating split only one sweep in two has to transpose what it reads. The other works in place.

use crate::device::{Cell, Cover, FULL_SHOCK};
use crate::gas::Conserved;
use crate::lanes::{Lanes, MOST_LANES, transpose};
use crate::{Error, Result};

/// Density, momentum along the strip, momentum across it, energy, and the mark.
pub type Site<P> = [P; 5];
/// The shock sensor's level, less `FLAG` times the cell's role.
pub const MARK: usize = 4;
const FLAG: f64 = (FULL_SHOCK + 1) as f64;

/// Why a sweep leaves a cell as it is, if it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Swept,
    /// A tape updates it in this sweep.
    Lent,
    Cut,
    Solid,
}

#[inline(always)]
pub fn is_swept<P: Lanes>(mark: P) -> P::Mask {
    mark.above(mark.all(-0.5))
}

#[inline(always)]
pub fn shock_of<P: Lanes>(mark: P) -> P {
    (mark * (1.0 / FLAG)).floor().scale_add(-FLAG, mark)
}

#[inline(always)]
pub fn mark(shock: u16, role: Role) -> f64 {
    f64::from(shock) - FLAG * f64::from(role as u8)
}

#[inline(always)]
pub fn split_mark(mark: f64) -> (u16, Role) {
    let whole = mark as i32;
    let role = [Role::Swept, Role::Lent, Role::Cut, Role::Solid][(-(whole >> FULL_SHOCK.count_ones())) as usize % 4];
    ((whole & FULL_SHOCK as i32) as u16, role)
}

/// Turns a state between x and y order and the order of a sweep along `axis`, either way.
#[inline(always)]
pub fn turned(state: Conserved, axis: usize) -> Conserved {
    if axis == 0 { state } else { Conserved::new(state.x, state.z, state.y, state.w) }
}

#[inline(always)]
pub fn lane_state<P: Lanes>(site: &[P], lane: usize) -> Conserved {
    Conserved::new(site[0].lane(lane), site[1].lane(lane), site[2].lane(lane), site[3].lane(lane))
}

#[inline(always)]
pub fn set_lane_state<P: Lanes>(site: &mut Site<P>, lane: usize, state: Conserved) {
    for component in 0..4 {
        site[component].set_lane(lane, state[component]);
    }
}

/// Harmless gas, for what only pads the field out to whole vectors.
#[inline(always)]
pub fn padding<P: Lanes>(zero: P) -> Site<P> {
    [zero.all(1.0), zero, zero, zero.all(1.0), zero.all(mark(0, Role::Solid))]
}

pub struct Field<P> {
    pub sites: Vec<Site<P>>,
    /// The axis that the strips run along.
    pub axis: usize,
    /// The grid's size, rounded up to whole vectors.
    pub padded: [usize; 2],
}

impl<P: Lanes> Field<P> {
    pub fn new(zero: P, cells: [usize; 2]) -> Result<Self> {
        let padded = cells.map(|count| count.next_multiple_of(P::COUNT));
        Ok(Self { sites: allocate(padded[0] * padded[1] / P::COUNT, padding(zero))?, axis: 0, padded })
    }

    #[inline(always)]
    fn locate(&self, index: [usize; 2]) -> (usize, usize) {
        let ([column, row], [columns, rows]) = (index, self.padded);
        let (along, line, length) = if self.axis == 0 { (column, row, columns) } else { (row, column, rows) };
        (line / P::COUNT * length + along, line % P::COUNT)
    }

    #[inline(always)]
    pub fn state(&self, index: [usize; 2]) -> Conserved {
        let (site, lane) = self.locate(index);
        turned(lane_state(&self.sites[site], lane), self.axis)
    }

    #[inline(always)]
    pub fn set_state(&mut self, index: [usize; 2], state: Conserved) {
        let (site, lane) = self.locate(index);
        set_lane_state(&mut self.sites[site], lane, turned(state, self.axis));
    }

    #[inline(always)]
    pub fn raw_mark(&self, index: [usize; 2]) -> P::Real {
        let (site, lane) = self.locate(index);
        self.sites[site][MARK].numbers()[lane]
    }

    #[inline(always)]
    pub fn mark(&self, index: [usize; 2]) -> (u16, Role) {
        split_mark(self.raw_mark(index).into())
    }

    #[inline(always)]
    pub fn set_mark(&mut self, index: [usize; 2], shock: u16, role: Role) {
        let (site, lane) = self.locate(index);
        self.sites[site][MARK].set_lane(lane, mark(shock, role));
    }

    #[inline(always)]
    pub fn set_role(&mut self, index: [usize; 2], role: Role) {
        self.set_mark(index, self.mark(index).0, role);
    }

    #[inline(always)]
    pub fn is_swept(&self, index: [usize; 2]) -> bool {
        self.raw_mark(index).into() >= 0.0
    }

    pub fn cell(&self, index: [usize; 2]) -> Cell {
        let (shock, role) = self.mark(index);
        let cover = match role {
            Role::Swept | Role::Lent => Cover::Open,
            Role::Cut => Cover::Cut,
            Role::Solid => Cover::Solid,
        };
        Cell { state: self.state(index), shock: [shock; 2], cover }
    }

    pub fn set_cell(&mut self, index: [usize; 2], cell: Cell) {
        let role = match cell.cover {
            Cover::Open => Role::Swept,
            Cover::Cut => Role::Cut,
            Cover::Solid => Role::Solid,
        };
        self.set_state(index, cell.state);
        self.set_mark(index, cell.shock[0], role);
    }

    /// Copies a strip that runs across its own, with its padding, into `line`.
    #[inline(always)]
    pub fn load_across(&self, strip: usize, line: &mut [Site<P>]) {
        let length = self.padded[1 - self.axis];
        for (tile, target) in line[..length].chunks_exact_mut(P::COUNT).enumerate() {
            let source = &self.sites[tile * self.padded[self.axis] + strip * P::COUNT..][..P::COUNT];
            for (from, to) in [(0, 0), (1, 2), (2, 1), (3, 3), (MARK, MARK)] {
                let mut square = [source[0][0]; MOST_LANES];
                for row in 0..P::COUNT {
                    square[row] = source[row][from];
                }
                square = transpose(square);
                for row in 0..P::COUNT {
                    target[row][to] = square[row];
                }
            }
        }
    }

    /// Calls `visit` with each site, the index of its first lane's cell, and its lanes in the grid.
    #[inline(always)]
    pub fn for_each_site(&self, cells: [usize; 2], mut visit: impl FnMut(&Site<P>, [usize; 2], usize)) {
        for (strip, sites) in self.sites.chunks_exact(self.padded[self.axis]).enumerate() {
            let line = strip * P::COUNT;
            let lanes = P::COUNT.min(cells[1 - self.axis] - line);
            for (along, site) in sites[..cells[self.axis]].iter().enumerate() {
                visit(site, if self.axis == 0 { [along, line] } else { [line, along] }, lanes);
            }
        }
    }
}

/// A large array, or an error where `vec!` would abort.
pub fn allocate<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut array = Vec::new();
    array.try_reserve_exact(length).map_err(|_| {
        let megabytes = length.saturating_mul(size_of::<T>()) >> 20;
        Error::Device(format!("cannot get {megabytes} MiB more memory for the grid. Use fewer cells"))
    })?;
    array.resize(length, value);
    Ok(array)
}
