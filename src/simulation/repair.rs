//! The last safeguards: mix an unphysical cell with ever more of its neighbours until it is not, and
//! top up a vacuum that is about to leave the range of numbers.
//!
//! The device pauses when a step leaves such a cell, so this runs on the host, in f64, and only
//! then. Both conserve mass, momentum and energy.

use super::*;
use crate::coupling::ring;
use crate::cpu::LEAST_DENSITY;
use crate::cut::{Spot, Volume};
use crate::device::{Cell, Cover, signal_rate};
use std::collections::BTreeMap;

/// No mixing reaches further than this many cells: beyond it the answer would be made up.
const WIDEST_REACH: i32 = 24;
/// The mix keeps at least this share of the least density and pressure that went into it sound.
const MARGIN: f64 = 0.05;
/// Gas thinner than this, in the device's units, is a vacuum. It is below the round-off of any real
/// gas, and far enough above `LEAST_DENSITY` that topping up is seldom needed.
const VACUUM: f64 = 1e-18;
/// Gas that tops up a vacuum has about this share of the fastest signal for its speed of sound, so
/// that f32 resolves its pressure.
const VACUUM_WARMTH: f64 = 0.1;

/// The gas that a repair has read, to be written back.
struct Patch {
    pieces: Vec<Conserved>,
    rows: BTreeMap<usize, Vec<Cell>>,
}

impl Simulation {
    pub(super) fn repair(&mut self) -> Result<()> {
        let mut patch = Patch { pieces: self.device.read_pieces()?, rows: BTreeMap::new() };
        let (mut faults, mut rate) = (Vec::new(), 0.0_f64);
        let (mut voids, mut densest, mut is_emptied) = (Vec::new(), (0.0, Spot::NOWHERE), false);
        self.scan(&patch.pieces, |simulation, spot, state| {
            let (is_void, mass) = (state.x.abs() < VACUUM, state.x * simulation.coupling.mesh.volume_of(spot));
            voids.extend(is_void.then_some(spot));
            let Some(here) = simulation.rate_if_sound(state) else {
                is_emptied |= is_void;
                return faults.push(spot);
            };
            rate = rate.max(here);
            if mass > densest.0 {
                densest = (mass, spot);
            }
        })?;
        if is_emptied && densest.0 > 1e3 * VACUUM * voids.len() as f64 {
            rate = rate.max(self.top_up(&mut patch, &voids, densest.1, rate)?);
        }
        for spot in faults {
            let state = *self.entry(&mut patch, spot)?;
            if self.rate_if_sound(state).is_none() {
                rate = rate.max(self.remix(&mut patch, spot, state)?);
                self.progress.safeguards.remixed += 1;
            }
        }
        for (row, cells) in &patch.rows {
            self.device.write_rows(*row, cells)?;
        }
        self.device.write_pieces(&patch.pieces)?;
        self.device.set_rate(rate)
    }

    /// Where the time step is decided, for a message.
    pub(super) fn fastest_place(&mut self) -> Result<String> {
        let (pieces, mut fastest) = (self.device.read_pieces()?, (0.0, 0));
        self.scan(&pieces, |simulation, spot, state| {
            let rate = simulation.rate_if_sound(state).unwrap_or(f64::INFINITY);
            if rate > fastest.0 {
                fastest = (rate, simulation.coupling.mesh.cell_of(spot));
            }
        })?;
        Ok(self.coupling.frame.describe(fastest.1))
    }

    /// Shows `visit` every control volume.
    fn scan(&mut self, pieces: &[Conserved], mut visit: impl FnMut(&Self, Spot, Conserved)) -> Result<()> {
        let lattice = self.coupling.mesh.lattice;
        for (piece, &state) in pieces.iter().enumerate() {
            visit(self, Spot::piece(piece), state);
        }
        for rows in self.row_batches() {
            let cells = self.device.read_rows(rows.clone())?;
            for (row, cells) in rows.zip(cells.chunks(lattice.cells[0])) {
                for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.cover == Cover::Open) {
                    visit(self, Spot::whole(lattice.id([column, row])), cell.state);
                }
            }
        }
        Ok(())
    }

    /// Sound gas has a pressure that the device's round-off cannot turn negative.
    fn rate_if_sound(&self, state: Conserved) -> Option<f64> {
        let (gas, spacing) = (self.setup.gas, self.setup.grid.spacing());
        let heat = gas.state(state).pressure / (gas.gamma - 1.0);
        let is_sound = state.x > 2.0 * LEAST_DENSITY && heat > 2.0 * self.options.precision.epsilon() * state.w.abs();
        let rate = signal_rate(gas, state, spacing.x / spacing.y);
        (is_sound && rate < 1e29).then_some(rate)
    }

    fn entry<'a>(&mut self, patch: &'a mut Patch, spot: Spot) -> Result<&'a mut Conserved> {
        match spot.volume() {
            Volume::Piece(piece) => Ok(&mut patch.pieces[piece]),
            Volume::Whole(cell) => {
                let [column, row] = self.coupling.mesh.lattice.index(cell);
                let cells = match patch.rows.entry(row) {
                    std::collections::btree_map::Entry::Occupied(known) => known.into_mut(),
                    std::collections::btree_map::Entry::Vacant(new) => new.insert(self.device.read_rows(row..row + 1)?),
                };
                Ok(&mut cells[column].state)
            }
        }
    }

    fn store(&mut self, patch: &mut Patch, spot: Spot, state: Conserved) -> Result<()> {
        let state = state.map(|value| self.options.precision.rounded(value));
        *self.entry(patch, spot)? = state;
        if matches!(spot.volume(), Volume::Piece(piece) if self.coupling.mesh.is_largest(piece)) {
            *self.entry(patch, Spot::whole(self.coupling.mesh.cell_of(spot)))? = state;
        }
        Ok(())
    }

    /// Fills the `voids` to `VACUUM` with gas from `donor`. `rate` is the fastest signal in sound gas.
    /// Returns the fastest in the voids.
    fn top_up(&mut self, patch: &mut Patch, voids: &[Spot], donor: Spot, rate: f64) -> Result<f64> {
        let (gas, spacing) = (self.setup.gas, self.setup.grid.spacing());
        let speed = rate * (spacing.y / spacing.x).min(1.0);
        let (mut taken, mut fastest) = (Conserved::ZERO, 0.0_f64);
        for &spot in voids {
            let old = *self.entry(patch, spot)?;
            if !old.is_finite() {
                continue;
            }
            let velocity = Some(gas.state(old).velocity).filter(|velocity| velocity.is_finite()).unwrap_or_default();
            let new = gas.conserved(State {
                density: VACUUM,
                velocity: velocity.clamp_length_max(speed),
                pressure: VACUUM * (VACUUM_WARMTH * speed).powi(2),
            });
            taken += (new - old) * self.coupling.mesh.volume_of(spot);
            fastest = fastest.max(self.rate_if_sound(new).unwrap_or(0.0));
            self.store(patch, spot, new)?;
            self.progress.safeguards.vacuum += 1;
        }
        let left = *self.entry(patch, donor)? - taken / self.coupling.mesh.volume_of(donor);
        self.store(patch, donor, left).map(|()| fastest)
    }

    /// Returns the fastest signal in the mix.
    fn remix(&mut self, patch: &mut Patch, start: Spot, fault: Conserved) -> Result<f64> {
        let gas = self.setup.gas;
        let (mut members, mut counted) = (vec![start], 0);
        let (mut content, mut volume, mut least) = (Conserved::ZERO, 0.0, [f64::INFINITY; 2]);
        for reach in 1..=WIDEST_REACH {
            self.grow(&mut members, reach);
            for &spot in &members[counted..] {
                let (state, size) = (*self.entry(patch, spot)?, self.coupling.mesh.volume_of(spot));
                content += size * state;
                volume += size;
                if self.rate_if_sound(state).is_some() {
                    least = [least[0].min(state.x), least[1].min(gas.state(state).pressure)];
                }
            }
            counted = members.len();
            let mean = (content / volume).map(|value| self.options.precision.rounded(value));
            let is_ample = mean.x > MARGIN * least[0] && gas.state(mean).pressure > MARGIN * least[1];
            if let (true, Some(rate)) = (is_ample, self.rate_if_sound(mean)) {
                for spot in members {
                    self.store(patch, spot, mean)?;
                }
                return Ok(rate);
            }
        }
        let state = gas.state(fault * self.progress.scale.conserved());
        let cure = if self.options.precision == Precision::F32 {
            "Try --precision f64, or a lower time.cfl"
        } else {
            "Try a lower time.cfl"
        };
        Err(Error::Simulation(format!(
            "the gas at {} has density {:.3e} and pressure {:.3e}, and mixing it with its neighbours does not help. {cure}",
            self.coupling.frame.describe(self.coupling.mesh.cell_of(start)),
            state.density,
            state.pressure
        )))
    }

    /// Adds the gas behind the members' ports. A sealed sliver takes what is `reach` cells away.
    fn grow(&mut self, members: &mut Vec<Spot>, reach: i32) {
        let mesh = &self.coupling.mesh;
        let mut found = Vec::new();
        for &spot in members.iter() {
            mesh.for_each_port(spot, |port| found.extend(port.beyond));
        }
        if found.iter().all(|spot| members.contains(spot)) {
            let offsets = (0..reach).flat_map(ring);
            let cells = offsets.filter_map(|offset| mesh.lattice.offset(mesh.cell_of(members[0]), offset));
            found = cells.flat_map(|cell| mesh.spots_in(cell)).filter(|spot| !members.contains(spot)).take(1).collect();
            self.progress.safeguards.pockets += found.len() as u64;
        }
        for spot in found {
            if !members.contains(&spot) {
                members.push(spot);
            }
        }
    }
}
