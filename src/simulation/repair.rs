//! The last safeguard: mixes an unphysical cell with ever more of its neighbours until it is not.
//!
//! The device pauses when a step leaves such a cell, so this runs on the host, in f64, and only
//! then. Mixing conserves mass, momentum and energy.

use super::vacuum::Vacuum;
use super::*;
use crate::coupling::ring;
use crate::cpu::LEAST_DENSITY;
use crate::cut::{Volume, VolumeId};
use crate::device::{Cell, Cover, RowSurvey, signal_rate};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

/// No mixing reaches further than this many cells: beyond it the answer would be made up.
const WIDEST_REACH: i32 = 24;
/// A control volume of so many cells is no part of a hairline.
const AMPLE_VOLUME: f64 = 0.5;
/// The mix keeps at least this share of the least density and pressure that went into it sound.
const MARGIN: f64 = 0.05;
/// The share of the hottest cell's heat that a cold one may take: before mixing is tried, and after.
const SPARE_HEAT: [f64; 2] = [1e-6, 1e-2];

/// The gas that a repair has read, to be written back.
pub(super) struct Patch {
    pieces: Vec<Conserved>,
    rows: BTreeMap<usize, Vec<Cell>>,
    changed_rows: BTreeSet<usize>,
}

impl Simulation {
    pub(super) fn repair(&mut self) -> Result<()> {
        let mut patch = self.new_patch()?;
        let (mut faults, mut rate, mut vacuum) = (Vec::new(), 0.0_f64, Vacuum::default());
        self.scan(&mut patch, |simulation, volume_id, state| {
            let here = simulation.rate_if_sound(state);
            vacuum.note(simulation, volume_id, state, here);
            match here {
                Some(here) => rate = rate.max(here),
                None => faults.push(volume_id),
            }
        })?;
        rate = rate.max(vacuum.top_up(self, &mut patch)?);
        for volume_id in faults {
            let state = *self.entry(&mut patch, volume_id)?;
            if self.rate_if_sound(state).is_some() {
                continue;
            }
            let mut cured = vacuum.warm(self, &mut patch, volume_id, SPARE_HEAT[0])?;
            if cured.is_none() {
                cured = self.remix(&mut patch, volume_id)?;
            }
            if cured.is_none() {
                cured = vacuum.warm(self, &mut patch, volume_id, SPARE_HEAT[1])?;
            }
            rate = rate.max(cured.ok_or_else(|| self.incurable(volume_id, state))?);
        }
        for row in &patch.changed_rows {
            self.device.write_rows(*row, &patch.rows[row])?;
        }
        self.device.write_pieces(&patch.pieces)?;
        self.device.refit_slopes()?;
        self.device.set_rate(rate)
    }

    /// Takes up physical gas that has just been written to the device.
    pub(super) fn gas_was_replaced(&mut self) -> Result<()> {
        let (mut patch, mut fastest) = (self.new_patch()?, 0.0_f64);
        let (gas, spacing) = (self.setup.gas, self.setup.grid.spacing());
        self.scan(&mut patch, |_, _, state| fastest = fastest.max(signal_rate(gas, state, spacing.x / spacing.y)))?;
        self.device.set_rate(fastest)?;
        self.device.refit_slopes()?;
        self.read_back()
    }

    /// Where the time step is decided, for a message.
    pub(super) fn fastest_place(&mut self) -> Result<String> {
        let (mut patch, mut fastest) = (self.new_patch()?, (0.0, 0));
        self.scan(&mut patch, |simulation, volume_id, state| {
            let rate = simulation.rate_if_sound(state).unwrap_or(f64::INFINITY);
            if rate > fastest.0 {
                fastest = (rate, simulation.coupling.mesh.cell_of(volume_id));
            }
        })?;
        Ok(self.coupling.frame.describe(fastest.1))
    }

    /// Shows `visit` the pieces, and each row that holds doubtful gas or the greatest of something:
    /// of the fastest signal, of speed, of density or of heat. Other rows stay on the device.
    fn scan(&mut self, patch: &mut Patch, mut visit: impl FnMut(&Self, VolumeId, Conserved)) -> Result<()> {
        let (lattice, surveys) = (self.coupling.mesh.lattice, self.device.survey_rows()?);
        for (piece, &state) in patch.pieces.iter().enumerate() {
            visit(self, VolumeId::piece(piece), state);
        }
        let picks: [fn(&RowSurvey) -> f64; 4] = [|row| row.rate, |row| row.speed, |row| row.density, |row| row.heat];
        let greatest =
            picks.map(|pick| (0..surveys.len()).max_by(|&a, &b| pick(&surveys[a]).total_cmp(&pick(&surveys[b]))));
        for row in (0..surveys.len()).filter(|&row| surveys[row].has_doubt || greatest.contains(&Some(row))) {
            for (column, cell) in self.row(patch, row)?.iter().enumerate().filter(|(_, cell)| cell.cover == Cover::Open)
            {
                visit(self, VolumeId::whole(lattice.id([column, row])), cell.state);
            }
        }
        Ok(())
    }

    fn row<'a>(&mut self, patch: &'a mut Patch, row: usize) -> Result<&'a mut Vec<Cell>> {
        Ok(match patch.rows.entry(row) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.device.read_rows(row..row + 1)?),
        })
    }

    fn new_patch(&mut self) -> Result<Patch> {
        Ok(Patch { pieces: self.device.read_pieces()?, rows: BTreeMap::new(), changed_rows: BTreeSet::new() })
    }

    /// Sound gas has a pressure that the device's round-off cannot turn negative.
    pub(super) fn rate_if_sound(&self, state: Conserved) -> Option<f64> {
        let (gas, spacing) = (self.setup.gas, self.setup.grid.spacing());
        let heat = gas.heat(gas.state(state));
        let is_sound = state.x > 2.0 * LEAST_DENSITY && heat > 2.0 * self.options.precision.epsilon() * state.w.abs();
        let rate = signal_rate(gas, state, spacing.x / spacing.y);
        (is_sound && rate < 1e29).then_some(rate)
    }

    pub(super) fn entry<'a>(&mut self, patch: &'a mut Patch, volume_id: VolumeId) -> Result<&'a mut Conserved> {
        match volume_id.volume() {
            Volume::Piece(piece) => Ok(&mut patch.pieces[piece]),
            Volume::Whole(cell) => {
                let [column, row] = self.coupling.mesh.lattice.index(cell);
                Ok(&mut self.row(patch, row)?[column].state)
            }
        }
    }

    pub(super) fn store(&mut self, patch: &mut Patch, volume_id: VolumeId, state: Conserved) -> Result<()> {
        let state = state.map(|value| self.options.precision.rounded(value));
        *self.entry(patch, volume_id)? = state;
        if !matches!(volume_id.volume(), Volume::Piece(piece) if !self.coupling.mesh.pieces.is_largest(piece)) {
            let cell = self.coupling.mesh.cell_of(volume_id);
            *self.entry(patch, VolumeId::whole(cell))? = state;
            patch.changed_rows.insert(self.coupling.mesh.lattice.index(cell)[1]);
        }
        Ok(())
    }

    /// Returns the fastest signal in the mix, if one helps.
    fn remix(&mut self, patch: &mut Patch, start: VolumeId) -> Result<Option<f64>> {
        let gas = self.setup.gas;
        let (mut members, mut counted) = (vec![start], 0);
        let (mut content, mut volume, mut least) = (Conserved::ZERO, 0.0, [f64::INFINITY; 2]);
        // A hairline between bodies that touch may hold too little gas to cure itself, however long it
        // is. So the reach counts from its end, or from a leak if no end is near.
        let mut hairline = 0;
        for reach in 1..=2 * WIDEST_REACH {
            if reach > hairline + WIDEST_REACH {
                break;
            }
            self.grow(&mut members, reach);
            if !members.iter().any(|&member| self.is_ample(member)) {
                hairline = reach;
                if hairline == WIDEST_REACH {
                    members.extend(self.leak_from(start));
                }
            }
            for &volume_id in &members[counted..] {
                let (state, size) = (*self.entry(patch, volume_id)?, self.coupling.mesh.weight_of(volume_id));
                content += size * state;
                volume += size;
                if self.rate_if_sound(state).is_some() {
                    least = [least[0].min(state.x), least[1].min(gas.state(state).pressure)];
                }
            }
            counted = members.len();
            let mean = (content / volume).map(|value| self.options.precision.rounded(value));
            let has_margin = mean.x > MARGIN * least[0] && gas.state(mean).pressure > MARGIN * least[1];
            if let (true, Some(rate)) = (has_margin, self.rate_if_sound(mean)) {
                for volume_id in members {
                    self.store(patch, volume_id, mean)?;
                }
                self.progress.safeguards.remixed += 1;
                return Ok(Some(rate));
            }
        }
        Ok(None)
    }

    fn incurable(&self, volume_id: VolumeId, fault: Conserved) -> Error {
        let state = self.setup.gas.state(fault * self.progress.scale.conserved());
        let cure = if self.options.precision == Precision::F32 {
            "Try --precision f64, or a lower time.cfl"
        } else {
            "Try a lower time.cfl"
        };
        Error::Simulation(format!(
            "the gas at {} has density {:.3e} and pressure {:.3e}, and mixing it with its neighbours does not help. {cure}",
            self.coupling.frame.describe(self.coupling.mesh.cell_of(volume_id)),
            state.density,
            state.pressure
        ))
    }

    fn is_ample(&self, gas: VolumeId) -> bool {
        self.coupling.mesh.volume_of(gas) >= AMPLE_VOLUME
    }

    /// The nearest ample gas as the crow flies, which a leak through the joint would reach.
    fn leak_from(&mut self, start: VolumeId) -> Option<VolumeId> {
        let mesh = &self.coupling.mesh;
        let (home, [columns, rows]) = (mesh.cell_of(start), mesh.lattice.cells);
        let cells =
            (0..=columns.max(rows) as i32).flat_map(ring).filter_map(|offset| mesh.lattice.offset(home, offset));
        let nearest = cells.flat_map(|cell| mesh.volume_ids_in(cell)).find(|&gas| self.is_ample(gas));
        self.progress.safeguards.pockets += u64::from(nearest.is_some());
        nearest
    }

    /// Adds the gas behind the members' ports. A sealed sliver takes what is `reach` cells away.
    fn grow(&mut self, members: &mut Vec<VolumeId>, reach: i32) {
        let mesh = &self.coupling.mesh;
        let mut found = Vec::new();
        for &volume_id in members.iter() {
            mesh.for_each_port(volume_id, |port| found.extend(port.beyond));
        }
        if found.iter().all(|volume_id| members.contains(volume_id)) {
            let offsets = (0..reach).flat_map(ring);
            let cells = offsets.filter_map(|offset| mesh.lattice.offset(mesh.cell_of(members[0]), offset));
            found = cells
                .flat_map(|cell| mesh.volume_ids_in(cell))
                .filter(|volume_id| !members.contains(volume_id))
                .take(1)
                .collect();
            self.progress.safeguards.pockets += found.len() as u64;
        }
        for volume_id in found {
            if !members.contains(&volume_id) {
                members.push(volume_id);
            }
        }
    }
}
