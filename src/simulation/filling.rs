//! Starts a simulation at t = 0: its units and its initial gas.

use super::*;
use crate::Case;
use crate::cut::Content;
use crate::device::{Cell, Cover, signal_rate};
use crate::error::{Checked, Fault};
use crate::geometry::centroid;
use glam::DVec2;
use rayon::prelude::*;

/// What a solid cell holds, in the device's units. Nothing depends on it.
const FILLER: Conserved = Conserved::new(1.0, 0.0, 0.0, 1.0);

impl Simulation {
    /// Sets a case up at t = 0. A grid that cannot fit is refused at once.
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        let mut simulation = Self::assemble(case, options, choose_scale(case.setup()), |_, _| Ok(()))?;
        simulation.fill_with_gas(case)?;
        simulation.add_charges(case)?;
        simulation.read_back()?;
        let loads = simulation.pressure_loads()?;
        stepping::describe_bodies(
            &mut simulation.progress.bodies,
            &simulation.world,
            &simulation.coupling.skins,
            simulation.setup.grid.origin,
            &loads,
        );
        let balance = simulation.balance()?;
        simulation.progress.initial_totals = balance.gas + balance.bodies;
        simulation.progress.statistics = Statistics::default();
        Ok(simulation)
    }

    fn fill_with_gas(&mut self, case: &Case) -> Result<()> {
        let pieces = self.initial_pieces().map_err(|fault| case.report(fault))?;
        let (Setup { gas, grid, initial, .. }, mesh) = (&self.setup, &self.coupling.mesh);
        let (unit, aspect) = (self.progress.scale.conserved(), grid.spacing().x / grid.spacing().y);
        let mut rate = pieces.iter().map(|&state| signal_rate(*gas, state, aspect)).fold(0.0, f64::max);
        let cell = |index: [usize; 2]| -> Checked<Cell> {
            let (state, cover) = match mesh.content(mesh.lattice.id(index)) {
                Content::Gas => (initial.cell(*gas, grid, index.map(|index| index as i64))? / unit, Cover::Open),
                Content::Solid => (FILLER, Cover::Solid),
                Content::Cut(cut) => (
                    mesh.pieces_in(cut)
                        .find(|&piece| mesh.pieces.is_largest(piece))
                        .map_or(FILLER, |piece| pieces[piece]),
                    Cover::Cut,
                ),
            };
            Ok(Cell { state, shock: [0; 2], cover })
        };
        for rows in self.row_batches() {
            let row = |row: usize| (0..grid.cells[0]).map(|column| cell([column, row])).collect::<Checked<Vec<_>>>();
            let lines: Vec<_> = self.workers.install(|| rows.clone().into_par_iter().map(row).collect());
            let cells = lines.into_iter().collect::<Checked<Vec<_>>>().map_err(|fault| case.report(fault))?.concat();
            let open = cells.iter().filter(|cell| cell.cover == Cover::Open);
            rate = open.map(|cell| signal_rate(*gas, cell.state, aspect)).fold(rate, f64::max);
            self.device.write_rows(rows.start, &cells)?;
            if self.setup.blast_maps.is_some() {
                self.device.write_blast_rows(rows.start, &vec![[0.0, 0.0, -1.0]; cells.len()])?;
            }
        }
        if rate == 0.0 {
            let message = "they cover the whole domain, so there is no gas. Make them smaller or the domain larger";
            return Err(case.report(Fault::new("bodies", message)));
        }
        self.device.write_pieces(&pieces)?;
        self.device.refit_slopes()?;
        self.device.set_rate(rate)
    }

    /// Each piece mixes only the layers that cover it, so a layer can end inside a thin wall.
    fn initial_pieces(&self) -> Checked<Vec<Conserved>> {
        let (Setup { gas, grid, initial, .. }, mesh) = (&self.setup, &self.coupling.mesh);
        let index_of = |piece: usize| mesh.lattice.index(mesh.pieces.cells[piece]).map(|index| index as i64);
        let mut parts = Vec::new();
        self.coupling.mesh.dissect(|piece, area, corners| parts.push((piece, area, corners)));
        let mut means: Vec<Option<(Conserved, f64)>> = vec![None; mesh.pieces.count()];
        for (piece, area, corners) in parts.into_iter().filter(|part| part.1 > 1e-9) {
            let center = grid.center(index_of(piece));
            let corners = corners.map(|corner| center + (corner - DVec2::splat(0.5)) * grid.spacing());
            let state = initial.region(*gas, grid, index_of(piece), &corners)?;
            let (mean, total) = means[piece].get_or_insert((state, 0.0));
            let volume = area * self.setup.symmetry.depth(centroid(&corners).y);
            *total += volume;
            *mean += (state - *mean) * (volume / *total);
        }
        let state = |(piece, mean): (usize, Option<(Conserved, f64)>)| {
            let mean = mean.map_or_else(|| initial.cell(*gas, grid, index_of(piece)), |(mean, _)| Ok(mean))?;
            // Layers are sampled at the cell's centre, and a piece within one of them needs its centroid's value.
            let center = grid.center(index_of(piece));
            let centroid = center + mesh.pieces.shapes[piece].centroid * grid.spacing();
            let sample = |point| initial.field_at(centroid)?.conserved(*gas, point, 0.0).ok();
            Ok::<_, Fault>(sample(centroid).filter(|_| sample(center) == Some(mean)).unwrap_or(mean))
        };
        means.into_iter().enumerate().map(|entry| Ok(state(entry)? / self.progress.scale.conserved())).collect()
    }
}

/// Takes the units from a sample of the initial gas. They need only be of the right order.
fn choose_scale(setup: &Setup) -> Scale {
    const SAMPLES: usize = 48;
    let Setup { gas, grid, initial, .. } = setup;
    let spread = |axis: usize| {
        let count = grid.cells[axis].min(SAMPLES);
        (0..count).map(move |sample| ((2 * sample + 1) * grid.cells[axis] / (2 * count)) as i64)
    };
    let cells = spread(1).flat_map(|row| spread(0).map(move |column| [column, row]));
    // A state that is wrong where there is gas is reported when the grid is filled.
    let (mut logarithms, mut count) = (DVec2::ZERO, 0.0);
    for state in cells.filter_map(|cell| initial.cell(*gas, grid, cell).ok()) {
        logarithms += DVec2::new(state.x.ln(), 0.5 * (state.w / state.x).ln());
        count += 1.0;
    }
    let mean = (logarithms / f64::max(count, 1.0)).exp();
    let scale = Scale { density: mean.x, speed: mean.y, length: grid.spacing().x };
    // A charge, or the blast of an earlier run, may outdo the gas by many orders, so the units lie halfway between them.
    let strengths = setup.charges.iter().map(|charge| {
        DVec2::new(charge.mass / scale.density, charge.energy / scale.pressure())
            / charge.rough_volume(grid, setup.symmetry)
    });
    let peaks = initial.snapshots().map(|snapshot| snapshot.peak() / scale.conserved());
    let strengths = strengths.chain(peaks.map(|peak| DVec2::new(peak.x, peak.w)));
    // Powers of four change no digit of the gas.
    let [density, pressure] = strengths
        .fold(DVec2::ONE, DVec2::max)
        .to_array()
        .map(|ratio| 4_f64.powf((0.5 * ratio.min(1e24).log(4.0)).floor()));
    Scale { density: scale.density * density, speed: scale.speed * (pressure / density).sqrt(), ..scale }
}
