//! Names for cells, sides and bodies of gas.

use bytemuck::{Pod, Zeroable};
use glam::IVec2;
use serde::{Deserialize, Serialize};

/// A cell as `row << shift | column`, which sorts row by row and unpacks without a division.
pub type CellId = u32;

/// What turns an area into a volume, at a height in cells. It is 1 in the plane. For rings about an
/// axis it is their radius over that of the domain's top.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Depth {
    pub base: f64,
    pub rise: f64,
}

impl Depth {
    pub const PLANAR: Self = Self { base: 1.0, rise: 0.0 };

    /// For `rows` of cells, the lowest of which starts `inner` cells from the axis.
    pub fn of_rings(inner: f64, rows: usize) -> Self {
        let rise = (inner + rows as f64).recip();
        Self { base: inner * rise, rise }
    }

    #[inline(always)]
    pub fn has_rings(self) -> bool {
        self.rise != 0.0
    }

    #[inline(always)]
    pub fn at(self, height: f64) -> f64 {
        self.base + self.rise * height
    }

    /// Of rings, in cells.
    #[inline(always)]
    pub fn radius(self, height: f64) -> f64 {
        self.base / self.rise + height
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    pub cells: [usize; 2],
    pub periodic: [bool; 2],
    pub shift: u32,
    pub depth: Depth,
}

impl Lattice {
    /// `None` if the cells cannot all be named in 31 bits.
    pub fn new(cells: [usize; 2], periodic: [bool; 2]) -> Option<Self> {
        let width = cells[0].checked_next_power_of_two()?;
        (width.checked_mul(cells[1])? < VolumeId::PIECE as usize).then(|| Self {
            cells,
            periodic,
            shift: width.trailing_zeros(),
            depth: Depth::PLANAR,
        })
    }

    #[inline]
    pub fn id(&self, [column, row]: [usize; 2]) -> CellId {
        (row << self.shift | column) as CellId
    }

    #[inline]
    pub fn index(&self, cell: CellId) -> [usize; 2] {
        [(cell & ((1 << self.shift) - 1)) as usize, (cell >> self.shift) as usize]
    }

    #[inline]
    pub fn wrap_along(&self, axis: usize, index: i32) -> Option<usize> {
        let count = self.cells[axis] as i32;
        if (0..count).contains(&index) {
            Some(index as usize)
        } else {
            self.periodic[axis].then(|| index.rem_euclid(count) as usize)
        }
    }

    /// The cell of the domain that `index` is, or is a periodic image of.
    #[inline]
    pub fn wrap(&self, index: IVec2) -> Option<CellId> {
        Some(self.id([self.wrap_along(0, index.x)?, self.wrap_along(1, index.y)?]))
    }

    #[inline]
    pub fn offset(&self, cell: CellId, by: IVec2) -> Option<CellId> {
        let [column, row] = self.index(cell);
        self.wrap(IVec2::new(column as i32, row as i32) + by)
    }

    /// Whether a cell touches no side of the domain.
    #[inline(always)]
    pub fn is_inner(&self, [column, row]: [usize; 2]) -> bool {
        (column.wrapping_sub(1) < self.cells[0].saturating_sub(2))
            & (row.wrapping_sub(1) < self.cells[1].saturating_sub(2))
    }

    /// The next cell across a side.
    #[inline(always)]
    pub fn beside(&self, cell: CellId, side: Side) -> Option<CellId> {
        let (axis, is_high) = (side.axis(), side.end() == 1);
        let (stride, last) = (1 << (axis as u32 * self.shift), self.cells[axis] - 1);
        if self.index(cell)[axis] != if is_high { last } else { 0 } {
            return Some(if is_high { cell + stride } else { cell - stride });
        }
        self.periodic[axis].then(|| if is_high { cell - last as u32 * stride } else { cell + last as u32 * stride })
    }

    /// The steps from one cell to another, the shorter way round a periodic domain.
    #[inline(always)]
    pub fn separation(&self, from: CellId, to: CellId) -> IVec2 {
        let (from, to) = (self.index(from), self.index(to));
        let along = |axis: usize| {
            let (steps, count) = (to[axis] as i32 - from[axis] as i32, self.cells[axis] as i32);
            if self.periodic[axis] && 2 * steps.abs() > count { steps - count * steps.signum() } else { steps }
        };
        IVec2::new(along(0), along(1))
    }

    /// The depth at a height above a cell's centre. At the centre, it is the cell's volume.
    #[inline(always)]
    pub fn depth_in(&self, cell: CellId, above: f64) -> f64 {
        self.depth.at(f64::from(cell >> self.shift) + 0.5 + above)
    }

    /// The depth at the middle of one of a cell's sides.
    #[inline(always)]
    pub fn depth_on(&self, cell: CellId, side: Side) -> f64 {
        self.depth_in(cell, 0.5 * f64::from(side.step().y))
    }

    pub fn holds(&self, cell: CellId) -> bool {
        self.index(cell).iter().zip(self.cells).all(|(&index, count)| index < count)
    }

    /// The boundary face at one end of a cell's line.
    #[inline]
    pub fn face_of(&self, cell: CellId, side: Side) -> usize {
        self.boundary_face(side, self.index(cell)[1 - side.axis()])
    }

    /// Numbers the faces on the domain's sides: left, right, bottom, then top.
    pub fn boundary_face(&self, side: Side, line: usize) -> usize {
        let [columns, rows] = self.cells;
        line + [0, rows, 2 * rows, 2 * rows + columns][side.index()]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Bottom,
    Top,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::Left, Self::Right, Self::Bottom, Self::Top];

    /// `end` is 0 for the low side of `axis` and 1 for the high one.
    #[inline]
    pub fn new(axis: usize, end: usize) -> Self {
        Self::ALL[2 * axis + end]
    }

    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    #[inline]
    pub fn axis(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub const fn end(self) -> usize {
        self.index() % 2
    }

    #[inline]
    pub fn opposite(self) -> Self {
        Self::ALL[self.index() ^ 1]
    }

    #[inline]
    pub fn step(self) -> IVec2 {
        static STEPS: [IVec2; 4] = [IVec2::NEG_X, IVec2::X, IVec2::NEG_Y, IVec2::Y];
        STEPS[self.index()]
    }

    /// +1 on a high side and -1 on a low one.
    #[inline]
    pub fn sign(self) -> f64 {
        [-1.0, 1.0][self.end()]
    }
}

/// A control volume: a whole cell of gas, or a piece of gas in a cut cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub struct VolumeId(u32);

/// A [`VolumeId`] unpacked for matching.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Volume {
    Whole(CellId),
    Piece(usize),
}

impl VolumeId {
    const PIECE: u32 = 1 << 31;
    /// What stands for "none" on a device.
    pub const NOWHERE: Self = Self(u32::MAX);

    #[inline]
    pub fn whole(cell: CellId) -> Self {
        Self(cell)
    }

    #[inline]
    pub fn piece(piece: usize) -> Self {
        Self(piece as u32 | Self::PIECE)
    }

    #[inline]
    pub fn is_whole(self) -> bool {
        self.0 & Self::PIECE == 0
    }

    /// Of a piece. For anything else it is past all pieces.
    #[inline]
    pub fn piece_number(self) -> usize {
        (self.0 ^ Self::PIECE) as usize
    }

    #[inline]
    pub fn volume(self) -> Volume {
        if self.is_whole() { Volume::Whole(self.0) } else { Volume::Piece((self.0 & !Self::PIECE) as usize) }
    }
}
