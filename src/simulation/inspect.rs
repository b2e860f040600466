//! Reads results from a simulation, in the case's units.

use super::*;
use crate::cut::{Content, Volume};
use crate::device::Cover;
use glam::{DVec2, DVec3};

/// Takes a number from a cell's gas and the share of the cell that it fills.
type Pick = fn(State, f64) -> f64;

impl Simulation {
    /// The arrays of [`Fields`], by name.
    pub(crate) const FIELDS: [(&str, Pick); 5] = [
        ("density", |gas, _| gas.density),
        ("velocity_x", |gas, _| gas.velocity.x),
        ("velocity_y", |gas, _| gas.velocity.y),
        ("pressure", |gas, _| gas.pressure),
        ("solid_fraction", |_, volume| 1.0 - volume),
    ];

    /// Copies the gas from the device. A cell with several pieces of gas shows their mean.
    pub fn fields(&mut self) -> Result<Fields> {
        let [density, velocity_x, velocity_y, pressure, solid_fraction] =
            self.arrays(Self::FIELDS.map(|(_, pick)| pick))?;
        let [x, y] = [0, 1].map(|axis| self.setup.grid.centers(axis));
        Ok(Fields { x, y, density, velocity_x, velocity_y, pressure, solid_fraction })
    }

    /// One of [`Self::FIELDS`], in a fifth of the memory.
    pub(crate) fn field(&mut self, pick: Pick) -> Result<Vec<f64>> {
        self.arrays([pick]).map(|[array]| array)
    }

    fn arrays<const COUNT: usize>(&mut self, picks: [Pick; COUNT]) -> Result<[Vec<f64>; COUNT]> {
        let (gas, unit) = (self.setup.gas, self.progress.scale.conserved());
        let mut arrays = picks.map(|_| Vec::with_capacity(self.setup.grid.cell_count()));
        self.for_each_cell(|state, volume| {
            let state = gas.state(state * unit);
            arrays.iter_mut().zip(picks).for_each(|(array, pick)| array.push(pick(state, volume)));
        })?;
        Ok(arrays)
    }

    /// Row by row, each cell's state (NaN with no gas) and its volume of gas.
    fn for_each_cell(&mut self, mut visit: impl FnMut(Conserved, f64)) -> Result<()> {
        let pieces = self.device.read_pieces()?;
        let mesh = &self.coupling.mesh;
        for rows in self.row_batches() {
            let cells = self.device.read_rows(rows.clone())?;
            for (row, cells) in rows.zip(cells.chunks(mesh.lattice.cells[0])) {
                let mut cursor = mesh.cells.row_cursor(row);
                for (column, cell) in cells.iter().enumerate() {
                    let (mut mean, mut volume) = (Conserved::ZERO, 0.0);
                    match cursor.at(column).0 {
                        Content::Gas => (mean, volume) = (cell.state, 1.0),
                        Content::Solid => {}
                        Content::Cut(cut) => {
                            for piece in mesh.pieces_in(cut) {
                                volume += mesh.volumes[piece];
                                mean += (pieces[piece] - mean) * (mesh.volumes[piece] / volume);
                            }
                        }
                    }
                    // The solid fraction of a hairline of gas rounds to one.
                    visit(if 1.0 - volume < 1.0 { mean } else { Conserved::NAN }, volume.min(1.0));
                }
            }
        }
        Ok(())
    }

    /// The maps are NaN in cells that are solid now.
    pub(crate) fn read_blast_maps(&mut self) -> Result<Option<BlastMaps>> {
        if self.setup.blast_maps.is_none() {
            return Ok(None);
        }
        let (scale, mut maps) = (self.progress.scale, BlastMaps::default());
        for rows in self.row_batches() {
            for ([peak, impulse, arrival], cell) in
                self.device.read_blast_rows(rows.clone())?.into_iter().zip(self.device.read_rows(rows)?)
            {
                let gas = if cell.cover == Cover::Solid { f64::NAN } else { 1.0 };
                maps.peak_overpressure.push(gas * peak * scale.pressure());
                maps.impulse.push(gas * impulse * scale.pressure() * scale.time());
                maps.arrival_time.push(if arrival < 0.0 { f64::NAN } else { gas * arrival * scale.time() });
            }
        }
        Ok(Some(maps))
    }

    /// For each body, the pressure along its wetted outline, in the outline's order.
    pub(crate) fn wall_samples(&mut self) -> Result<Vec<Vec<WallSample>>> {
        let pressures = self.facet_pressures()?;
        let (mesh, grid) = (&self.coupling.mesh, self.setup.grid);
        let mut walls = vec![Vec::new(); self.setup.bodies.len()];
        let mut stretches = Vec::new();
        mesh.list_stretches(&mut stretches);
        for (number, ring) in
            stretches.into_iter().flat_map(|stretch| stretch.facets.zip(std::iter::repeat(stretch.outline.1)))
        {
            let (facet, pressure) = (mesh.facet(number), pressures[number]);
            // What the outline's growth by round-off cuts from the next cell is no wall.
            if facet.chord().length() > 1e-6 {
                let (area, piece) = (facet.normal(grid.spacing()), facet.piece);
                let center = grid.center(mesh.lattice.index(mesh.pieces.cells[piece]).map(|index| index as i64));
                walls[facet.body].push(WallSample {
                    point: center + (facet.middle() - DVec2::splat(0.5)) * grid.spacing(),
                    normal: area.normalize(),
                    length: area.length(),
                    outline_loop: ring as usize,
                    pressure: pressure * self.progress.scale.pressure(),
                });
            }
        }
        Ok(walls)
    }

    /// The bytes a second that the device reads and writes in a plain copy of the field.
    pub(crate) fn copy_bandwidth(&mut self) -> Result<f64> {
        let start = std::time::Instant::now();
        Ok(self.device.copy_field(16)? as f64 / start.elapsed().as_secs_f64())
    }

    /// The load of the present pressure on each body.
    pub(super) fn pressure_loads(&mut self) -> Result<Vec<DVec3>> {
        let pressures = self.facet_pressures()?;
        Ok(self.coupling.pressure_loads(self.world.bodies(), &pressures))
    }

    /// The pressure at the middle of each facet, in the device's units.
    fn facet_pressures(&mut self) -> Result<Vec<f64>> {
        let (pieces, slopes) = (self.device.read_pieces()?, self.device.read_slopes()?);
        let (band, gas) = (&self.coupling.band, self.setup.gas);
        let mut pressures = vec![0.0; band.facets.len()];
        for (group, slope) in slopes.iter().enumerate() {
            for member in band.groups.members_of(group) {
                let Volume::Piece(piece) = member.volume() else { continue };
                for facet in band.facets_of(piece) {
                    let [from, to] = band.ends(facet);
                    let change = slope.over(from.midpoint(to) - band.shapes[piece].centroid);
                    pressures[facet] = gas.state(gas.extrapolated(pieces[piece], change)).pressure;
                }
            }
        }
        Ok(pressures)
    }
}
