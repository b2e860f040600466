//! What lies beyond the four sides of the domain.

use super::Setup;
use crate::Result;
use crate::gas::Conserved;

#[derive(Debug, Clone)]
pub struct Boundaries;

/// How one ghost cell beyond a side gets its state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ghost {
    Wall,
    Outflow,
    Periodic,
    Given(Conserved),
    /// A plane shock passes. It first touches the cell at `start` (which may be negative), and
    /// takes `crossing[axis]` to advance by the cell's extent along that axis (zero when the
    /// front is parallel to the axis), so it leaves the cell at `start + crossing[0] + crossing[1]`.
    Front {
        before: Conserved,
        after: Conserved,
        start: f64,
        crossing: [f64; 2],
    },
    /// Waves leave freely, and incoming ones are those of this distant state.
    FarField(Conserved),
    /// Subsonic outflow meets this pressure.
    PressureOutlet(f64),
}

impl Boundaries {
    pub fn periodic(&self) -> [bool; 2] {
        todo!()
    }

    /// For `[axis][end]`, the stretches of that side that are walls, as ranges of the other
    /// coordinate relative to the grid's origin.
    pub fn walls(&self, _grid: &crate::grid::Grid) -> [[Vec<[f64; 2]>; 2]; 2] {
        todo!()
    }

    /// Whether [`Setup::ghost`] depends on its `time`. A single `Ghost::Front` a cell does not.
    pub fn vary_in_time(&self) -> bool {
        todo!()
    }
}

impl Setup {
    /// The ghost cell `depth` (0 is nearest) beyond the low (`end` 0) or high (`end` 1) side of
    /// `axis`, on grid line `line`: a row for axis 0, a column for axis 1. `Given` and `Front` may
    /// both occur on a line; any other kind holds for all its depths.
    pub fn ghost(
        &self,
        _axis: usize,
        _end: usize,
        _line: usize,
        _depth: usize,
        _time: f64,
    ) -> Result<Ghost> {
        todo!()
    }
}
