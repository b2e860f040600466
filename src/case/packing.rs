//! The gas of an earlier run as text, so that a case can hold it.
//!
//! It is base64 of little-endian numbers. First come a byte for the version, a byte for the size of a
//! state's numbers (4 or 8), and their four units as f64. Then each cell, row by row, has a byte: 1
//! if its state follows, and 0 if it has that of the cell before. A cell that is solid or cut has a
//! state of zeros. Last comes each convex part of the cut cells: the cell's number as u64, the x and
//! y of four corners as f64, and a state.

use crate::gas::{Conserved, Gas};
use crate::grid::{Grid, Symmetry};
use crate::setup::{Part, Snapshot};
use base64::prelude::*;
use glam::DVec2;

const VERSION: u8 = 1;

/// The states of `snapshot` are multiples of `unit`.
pub fn pack(snapshot: &Snapshot, unit: Conserved) -> String {
    let mut states = snapshot.cells.iter().chain(snapshot.parts.iter().map(|part| &part.state));
    let is_single = states.all(|state| state.as_vec4().as_dvec4() == *state);
    let push = |bytes: &mut Vec<u8>, state: Conserved| match is_single {
        true => bytes.extend(state.as_vec4().to_array().map(f32::to_le_bytes).as_flattened()),
        false => bytes.extend(state.to_array().map(f64::to_le_bytes).as_flattened()),
    };
    let (mut bytes, mut last) = (vec![VERSION, if is_single { 4 } else { 8 }], Conserved::ZERO);
    bytes.extend(unit.to_array().map(f64::to_le_bytes).as_flattened());
    for &state in &snapshot.cells {
        bytes.push(u8::from(state != last));
        if std::mem::replace(&mut last, state) != state {
            push(&mut bytes, state);
        }
    }
    for part in &snapshot.parts {
        bytes.extend((part.cell as u64).to_le_bytes());
        bytes.extend(part.corners.iter().flat_map(DVec2::to_array).flat_map(f64::to_le_bytes));
        push(&mut bytes, part.state);
    }
    BASE64_STANDARD.encode(bytes)
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn take<const COUNT: usize>(&mut self) -> Option<[u8; COUNT]> {
        let (taken, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*taken)
    }

    fn number(&mut self, size: u8) -> Option<f64> {
        Some(if size == 4 { f32::from_le_bytes(self.take()?).into() } else { f64::from_le_bytes(self.take()?) })
    }

    fn state(&mut self, size: u8) -> Option<Conserved> {
        Some(Conserved::new(self.number(size)?, self.number(size)?, self.number(size)?, self.number(size)?))
    }
}

/// `None` if the text is damaged, or not for this grid.
pub fn unpack(text: &str, gas: Gas, grid: Grid, symmetry: Symmetry) -> Option<Snapshot> {
    let bytes = BASE64_STANDARD.decode(text).ok()?;
    let mut reader = Reader(&bytes);
    let [VERSION, size @ (4 | 8)] = reader.take()? else { return None };
    let unit = reader.state(8)?;
    let is_sound = |state: &Conserved| gas.state(*state).is_physical();
    let (mut cells, mut parts, mut last) = (Vec::new(), Vec::<Part>::new(), Conserved::ZERO);
    for _ in 0..grid.cells[0].checked_mul(grid.cells[1])? {
        if reader.take()? != [0] {
            last = Some(reader.state(size)? * unit).filter(|state| *state == Conserved::ZERO || is_sound(state))?;
        }
        cells.push(last);
    }
    while !reader.0.is_empty() {
        let cell = usize::try_from(u64::from_le_bytes(reader.take()?)).ok().filter(|&cell| cell < cells.len())?;
        let mut corner = || Some(DVec2::new(reader.number(8)?, reader.number(8)?)).filter(|point| point.is_finite());
        let corners = [corner()?, corner()?, corner()?, corner()?];
        parts.push(Part { cell, corners, state: Some(reader.state(size)? * unit).filter(is_sound)? });
    }
    parts.is_sorted_by_key(|part| part.cell).then_some(Snapshot { grid, symmetry, cells, parts })
}
