//! Saves and restores all that changes in a run.
//!
//! The stream is a 64-bit length, that many bytes of JSON ([`Header`]), and then for each cell, row
//! by row: four numbers of state, 16 bits of shock sensor, and three numbers of blast maps if the
//! case has them. Numbers are little-endian, in the run's precision and the device's units.

use super::*;
use crate::Case;
use crate::body::WorldState;
use crate::bonded::{Solids, SolidsState};
use crate::cut::{Content, Volume, VolumeId};
use crate::device::{Cell, Cover, Groups, Slope};
use std::io::{Read, Write};

/// Version 1 has no groups and no slopes: they are found afresh.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    precision: Precision,
    cells: [usize; 2],
    has_blast_maps: bool,
    progress: Progress,
    world: WorldState,
    #[serde(default)]
    solids: Option<SolidsState>,
    #[serde(default)]
    groups: Groups,
    /// For each group.
    #[serde(default)]
    slopes: Vec<Slope>,
    /// Each piece's column and row, and its state. They go row by row, and `groups` numbers them so.
    pieces: Vec<([usize; 2], Conserved)>,
}

fn damaged(reason: impl std::fmt::Display) -> Error {
    Error::Input(format!("the saved state cannot be read: {reason}"))
}

/// The groups with another number for each piece. A piece that has none is left to be refused.
fn renumbered(groups: &Groups, numbers: &[usize]) -> Groups {
    let renumber = |member: &VolumeId| match member.volume() {
        Volume::Piece(piece) => numbers.get(piece).map_or(*member, |&number| VolumeId::piece(number)),
        Volume::Whole(_) => *member,
    };
    Groups { starts: groups.starts.clone(), members: groups.members.iter().map(renumber).collect() }
}

fn push_numbers(bytes: &mut Vec<u8>, precision: Precision, numbers: &[f64]) {
    for &number in numbers {
        match precision {
            Precision::F32 => bytes.extend((number as f32).to_le_bytes()),
            Precision::F64 => bytes.extend(number.to_le_bytes()),
        }
    }
}

fn numbers_from<const COUNT: usize>(bytes: &[u8], precision: Precision) -> [f64; COUNT] {
    std::array::from_fn(|index| match precision {
        Precision::F32 => f32::from_le_bytes(bytes.as_chunks().0[index]).into(),
        Precision::F64 => f64::from_le_bytes(bytes.as_chunks().0[index]),
    })
}

impl Simulation {
    /// Streams out all that changes in a run, without a checksum.
    pub(crate) fn save_state(&mut self, writer: &mut dyn Write) -> Result<()> {
        let failed = |error: std::io::Error| Error::Disk(error.to_string());
        let (mesh, precision) = (&self.coupling.mesh, self.options.precision);
        let (states, mut numbers) = (self.device.read_pieces()?, vec![0; mesh.pieces.count()]);
        mesh.pieces_by_row().enumerate().for_each(|(number, piece)| numbers[piece] = number);
        let header = Header {
            version: VERSION,
            precision,
            cells: self.setup.grid.cells,
            has_blast_maps: self.setup.blast_maps.is_some(),
            progress: self.progress.clone(),
            world: self.world.save(),
            solids: self.coupling.skins.solids.as_ref().map(Solids::state),
            groups: renumbered(&self.coupling.band.groups, &numbers),
            slopes: self.device.read_slopes()?,
            pieces: mesh
                .pieces_by_row()
                .map(|piece| (mesh.lattice.index(mesh.pieces.cells[piece]), states[piece]))
                .collect(),
        };
        let mut bytes = serde_json::to_vec(&header).map_err(|error| failed(error.into()))?;
        writer.write_all(&(bytes.len() as u64).to_le_bytes()).map_err(failed)?;
        writer.write_all(&bytes).map_err(failed)?;
        let last_first_axis = ((self.steps() + 1) % 2) as usize;
        for rows in self.row_batches() {
            let maps = if header.has_blast_maps { self.device.read_blast_rows(rows.clone())? } else { Vec::new() };
            bytes.clear();
            for (index, cell) in self.device.read_rows(rows)?.into_iter().enumerate() {
                push_numbers(&mut bytes, precision, &cell.state.to_array());
                bytes.extend(cell.shock[last_first_axis].to_le_bytes());
                push_numbers(&mut bytes, precision, maps.get(index).map_or(&[], |map| map));
            }
            writer.write_all(&bytes).map_err(failed)?;
        }
        Ok(())
    }

    /// Continues from [`Self::save_state`], on any device and in either precision; bit for bit on the
    /// same ones. Only the end time and the output of `case` may differ from the saved run's.
    pub(crate) fn restore_state(case: &Case, options: Options, reader: &mut dyn Read) -> Result<Self> {
        let (mut length, mut bytes) = ([0; 8], Vec::new());
        reader.read_exact(&mut length).map_err(damaged)?;
        reader.take(u64::from_le_bytes(length)).read_to_end(&mut bytes).map_err(damaged)?;
        let mut header: Header = serde_json::from_slice(&bytes).map_err(damaged)?;
        if header.version > VERSION {
            return Err(damaged(format!("its version is {}; use a newer cutwave", header.version)));
        }
        let setup = case.setup();
        if (header.cells, header.has_blast_maps, header.progress.bodies.len())
            != (setup.grid.cells, setup.blast_maps.is_some(), setup.bodies.len())
        {
            return Err(damaged("it belongs to another case"));
        }
        let mut simulation = Self::assemble(case, options, header.progress.scale, |world, skins| {
            match (&mut skins.solids, header.solids.take()) {
                (Some(solids), Some(state)) => solids.restore(state)?,
                (None, None) => {}
                _ => return Err(damaged("it belongs to another case")),
            }
            world.restore(&header.world)
        })?;
        simulation.load_gas(&header, reader)?;
        let groups = renumbered(&header.groups, &Vec::from_iter(simulation.coupling.mesh.pieces_by_row()));
        if header.slopes.len() == groups.count() && simulation.coupling.adopt_groups(&groups) {
            simulation.device.set_walls(&simulation.coupling.update, &simulation.coupling.band)?;
            simulation.device.write_slopes(&header.slopes)?;
        } else {
            simulation.device.refit_slopes()?;
        }
        simulation.progress = header.progress;
        simulation.progress.device_time = options.precision.rounded(simulation.progress.device_time);
        simulation.device.set_rate(simulation.progress.rate)?;
        simulation.read_back()?;
        Ok(simulation)
    }

    fn load_gas(&mut self, header: &Header, reader: &mut dyn Read) -> Result<()> {
        let (mesh, number) = (&self.coupling.mesh, header.precision.bytes());
        let record = 4 * number + 2 + if header.has_blast_maps { 3 * number } else { 0 };
        let mut pieces = vec![Conserved::ZERO; mesh.pieces.count()];
        for rows in self.row_batches() {
            let mut bytes = vec![0; rows.len() * header.cells[0] * record];
            reader.read_exact(&mut bytes).map_err(damaged)?;
            let indices = rows.clone().flat_map(|row| (0..header.cells[0]).map(move |column| [column, row]));
            let (mut cells, mut maps) = (Vec::new(), Vec::new());
            for (index, bytes) in indices.zip(bytes.chunks(record)) {
                let state = Conserved::from_array(numbers_from(bytes, header.precision));
                let shock = u16::from_le_bytes([bytes[4 * number], bytes[4 * number + 1]])
                    .min(crate::device::FULL_SHOCK as u16);
                let cover = match mesh.content(mesh.lattice.id(index)) {
                    Content::Gas => Cover::Open,
                    Content::Solid => Cover::Solid,
                    Content::Cut(cut) => {
                        // Another machine's round-off may cut a hairline differently.
                        let first =
                            header.pieces.partition_point(|([column, row], _)| (*row, *column) < (index[1], index[0]));
                        let saved = header.pieces[first..]
                            .iter()
                            .take_while(|(place, _)| *place == index)
                            .map(|(_, state)| *state);
                        let states = saved.chain(std::iter::repeat(state));
                        mesh.pieces_in(cut).zip(states).for_each(|(piece, state)| pieces[piece] = state);
                        Cover::Cut
                    }
                };
                cells.push(Cell { state, shock: [shock; 2], cover });
                if header.has_blast_maps {
                    maps.push(numbers_from(&bytes[4 * number + 2..], header.precision));
                }
            }
            self.device.write_rows(rows.start, &cells)?;
            if header.has_blast_maps {
                self.device.write_blast_rows(rows.start, &maps)?;
            }
        }
        self.device.write_pieces(&pieces)
    }
}
