//! Sets a simulation up: units, device, walls and the initial gas.

use super::*;
use crate::body::{Enclosure, Motion};
use crate::coupling::{Frame, GREATEST_CFL};
use crate::cut::{Content, Lattice};
use crate::device::{Cell, Constants, Cover, signal_rate};
use crate::{Case, cpu, gpu};
use glam::DVec2;
use rayon::prelude::*;

/// What a solid cell holds, in the device's units. Nothing depends on it.
const FILLER: Conserved = Conserved::new(1.0, 0.0, 0.0, 1.0);

impl Simulation {
    /// Sets a case up at t = 0. A grid that cannot fit is refused at once.
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        let locate = |error| case.locate(error);
        let mut simulation = Self::assemble(case, options, choose_scale(case.setup()), |_| Ok(())).map_err(locate)?;
        simulation.fill_with_gas().map_err(locate)?;
        simulation.read_back()?;
        let loads = simulation.pressure_loads()?;
        stepping::describe_bodies(
            &mut simulation.progress.bodies,
            &simulation.world,
            simulation.setup.grid.origin,
            &loads,
        );
        let balance = simulation.balance()?;
        simulation.progress.initial_totals = balance.gas + balance.bodies;
        simulation.progress.statistics = Statistics::default();
        Ok(simulation)
    }

    /// Everything but the gas. `place` may move the bodies before the grid is cut.
    pub(super) fn assemble(
        case: &Case,
        mut options: Options,
        scale: Scale,
        place: impl FnOnce(&mut World) -> Result<()>,
    ) -> Result<Self> {
        let (mut setup, mut notices) = (case.setup().clone(), Vec::new());
        if !setup.bodies.is_empty() && setup.cfl > GREATEST_CFL {
            notices.push(format!(
                "time.cfl is {}, but the walls of bodies are stable only up to {GREATEST_CFL}. The steps are shortened to that.",
                std::mem::replace(&mut setup.cfl, GREATEST_CFL)
            ));
        }
        let (grid, periodic) = (setup.grid, setup.boundaries.periodic());
        let workers = Workers::new(options.threads)?;
        let lattice = Lattice::new(grid.cells, periodic).ok_or_else(|| {
            let needed = crate::device::describe_bytes(Self::memory_needed(case, options.precision));
            Error::Device(format!("a grid of {} x {} cells needs {needed} of memory, and is more than one run can address. Use fewer cells", grid.cells[0], grid.cells[1]))
        })?;
        let constants = Constants {
            lattice,
            gamma: setup.gas.gamma,
            cfl: setup.cfl,
            aspect: grid.spacing().x / grid.spacing().y,
            blast_gauge: setup.blast_maps.map(|gauge| {
                [gauge.ambient_pressure, gauge.arrival_overpressure].map(|pressure| pressure / scale.pressure())
            }),
        };
        let (mut device, device_name) =
            devices::open_device(constants, !setup.bodies.is_empty(), &mut options, &workers, &mut notices)?;

        let enclosure = Enclosure { grid, periodic, walls: setup.boundaries.walls(&grid) };
        let mut world = workers.install(|| World::new(&setup.bodies, setup.mechanics, enclosure))?;
        place(&mut world)?;
        let mut ghosts = GhostTable::default();
        sides::tabulate(&mut ghosts, &setup, &scale, 0.0)?;
        let coupling = Coupling::new(frame_of(&setup, lattice, scale, &ghosts), world.bodies(), workers.clone())?;
        device.set_ghosts(&ghosts)?;
        device.set_walls(&coupling.update, &coupling.band)?;
        let progress = Progress {
            time: 0.0,
            steps: 0,
            scale,
            device_time: 0.0,
            rate: 0.0,
            bodies: Vec::new(),
            initial_totals: Conserved::ZERO,
            boundary_inflow: Conserved::ZERO,
            external: Conserved::ZERO,
            safeguards: Safeguards::default(),
            statistics: Statistics::default(),
        };
        Ok(Self {
            setup,
            options,
            workers,
            device,
            device_name,
            notices,
            ghosts,
            world,
            coupling,
            progress,
            probes: Vec::new(),
            is_unreported: false,
            failure: None,
        })
    }

    fn fill_with_gas(&mut self) -> Result<()> {
        let pieces = self.initial_pieces()?;
        let (Setup { gas, grid, initial, .. }, mesh) = (&self.setup, &self.coupling.mesh);
        let (unit, aspect) = (self.progress.scale.conserved(), grid.spacing().x / grid.spacing().y);
        let mut rate = pieces.iter().map(|&state| signal_rate(*gas, state, aspect)).fold(0.0, f64::max);
        let cell = |index: [usize; 2]| -> Result<Cell> {
            let (state, cover) = match mesh.content(mesh.lattice.id(index)) {
                Content::Gas => (initial.cell(*gas, grid, index.map(|index| index as i64))? / unit, Cover::Open),
                Content::Solid => (FILLER, Cover::Solid),
                Content::Cut(cut) => (
                    mesh.pieces_in(cut).find(|&piece| mesh.is_largest(piece)).map_or(FILLER, |piece| pieces[piece]),
                    Cover::Cut,
                ),
            };
            Ok(Cell { state, shock: [0; 2], cover })
        };
        for rows in self.row_batches() {
            let row = |row: usize| (0..grid.cells[0]).map(|column| cell([column, row])).collect::<Result<Vec<_>>>();
            let lines: Vec<_> = self.workers.install(|| rows.clone().into_par_iter().map(row).collect());
            let cells = lines.into_iter().collect::<Result<Vec<_>>>()?.concat();
            let open = cells.iter().filter(|cell| cell.cover == Cover::Open);
            rate = open.map(|cell| signal_rate(*gas, cell.state, aspect)).fold(rate, f64::max);
            self.device.write_rows(rows.start, &cells)?;
            if self.setup.blast_maps.is_some() {
                self.device.write_blast_rows(rows.start, &vec![[0.0, 0.0, -1.0]; cells.len()])?;
            }
        }
        if rate == 0.0 {
            return Err(Error::Input(
                "bodies: they cover the whole domain, so there is no gas. Make them smaller or the domain larger"
                    .into(),
            ));
        }
        self.device.write_pieces(&pieces)?;
        self.device.refit_slopes()?;
        self.device.set_rate(rate)
    }

    /// Each piece mixes only the layers that cover it, so a layer can end inside a thin wall.
    fn initial_pieces(&self) -> Result<Vec<Conserved>> {
        let (Setup { gas, grid, initial, .. }, mesh) = (&self.setup, &self.coupling.mesh);
        let index_of = |piece: usize| mesh.lattice.index(mesh.pieces[piece].cell).map(|index| index as i64);
        let mut parts = Vec::new();
        self.coupling.dissect(|piece, area, corners| parts.push((piece, area, corners)));
        let mut means: Vec<Option<(Conserved, f64)>> = vec![None; mesh.pieces.len()];
        for (piece, area, corners) in parts.into_iter().filter(|part| part.1 > 1e-9) {
            let center = grid.center(index_of(piece));
            let corners = corners.map(|corner| center + (corner - DVec2::splat(0.5)) * grid.spacing());
            let state = initial.region(*gas, grid, index_of(piece), &corners)?;
            let (mean, total) = means[piece].get_or_insert((state, 0.0));
            *total += area;
            *mean += (state - *mean) * (area / *total);
        }
        let state = |(piece, mean): (usize, Option<(Conserved, f64)>)| {
            let mean = mean.map_or_else(|| initial.cell(*gas, grid, index_of(piece)), |(mean, _)| Ok(mean))?;
            // Layers are sampled at the cell's centre, and a piece within one of them needs its centroid's value.
            let center = grid.center(index_of(piece));
            let centroid = center + (mesh.pieces[piece].centroid - DVec2::splat(0.5)) * grid.spacing();
            let sample = |point| initial.field_at(centroid)?.conserved(*gas, point, 0.0).ok();
            Ok::<_, Error>(sample(centroid).filter(|_| sample(center) == Some(mean)).unwrap_or(mean))
        };
        means.into_iter().enumerate().map(|entry| Ok(state(entry)? / self.progress.scale.conserved())).collect()
    }

    /// The bytes that the fields of `case` take on a device.
    pub(crate) fn memory_needed(case: &Case, precision: Precision) -> u64 {
        let setup = case.setup();
        cpu::memory_needed(setup.grid.cells, precision == Precision::F64, setup.blast_maps.is_some())
    }

    pub(crate) fn adapters() -> Vec<AdapterReport> {
        gpu::adapters()
    }
}

fn frame_of(setup: &Setup, lattice: Lattice, scale: Scale, ghosts: &GhostTable) -> Frame {
    let motions = || setup.bodies.iter().map(|body| &body.motion);
    Frame {
        gas: setup.gas,
        grid: setup.grid,
        spacing: setup.grid.spacing(),
        lattice,
        scale,
        cfl: setup.cfl,
        boundaries: ghosts.faces.iter().map(|face| face.0).collect(),
        moving: motions().map(|motion| !matches!(motion, Motion::Fixed)).collect(),
        dynamic: motions().map(|motion| !matches!(motion, Motion::Fixed | Motion::Prescribed(_))).collect(),
        probes: setup.probes.iter().map(|probe| setup.grid.in_cells(probe.at)).collect(),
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
    Scale { density: mean.x, speed: mean.y, length: grid.spacing().x }
}
