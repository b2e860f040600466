//! Sets a simulation up: its device and its walls.

use super::*;
use crate::body::{Enclosure, Motion};
use crate::coupling::{Frame, GREATEST_CFL, Skins, THINNEST_CRACK, THINNEST_FILM};
use crate::cut::{Depth, Lattice};
use crate::device::Constants;
use crate::grid::Symmetry;
use crate::{Case, cpu, gpu};

impl Simulation {
    /// Everything but the gas. `place` may move the bodies before the grid is cut.
    pub(super) fn assemble(
        case: &Case,
        mut options: Options,
        scale: Scale,
        place: impl FnOnce(&mut World, &mut Skins) -> Result<()>,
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
        let mut lattice = Lattice::new(grid.cells, periodic).ok_or_else(|| {
            let needed = crate::device::describe_bytes(Self::memory_needed(case, options.precision));
            Error::Device(format!("a grid of {} x {} cells needs {needed} of memory, and is more than one run can address. Use fewer cells", grid.cells[0], grid.cells[1]))
        })?;
        if setup.symmetry == Symmetry::Axisymmetric {
            lattice.depth = Depth::of_rings(grid.origin.y / grid.spacing().y, grid.cells[1]);
        }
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
        let mut world =
            workers.install(|| World::new(&solids::rigid_specs(&setup), setup.mechanics, enclosure.clone()))?;
        let mut skins = workers.install(|| solids::skins(&setup, &world, &enclosure, &mut notices))?;
        place(&mut world, &mut skins)?;
        let mut ghosts = GhostTable::default();
        sides::tabulate(&mut ghosts, &setup, &scale, 0.0).map_err(|fault| case.report(fault))?;
        let frame = frame_of(&setup, &world, lattice, scale, &ghosts);
        let coupling = Box::new(Coupling::new(frame, world.bodies(), skins, workers.clone())?);
        device.set_ghosts(&ghosts)?;
        device.set_walls(&coupling.update, &coupling.band)?;
        let progress = Progress {
            time: 0.0,
            steps: 0,
            scale,
            device_time: 0.0,
            rate: 0.0,
            last_rate: 0.0,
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

    /// The bytes that the fields of `case` take on a device.
    pub(crate) fn memory_needed(case: &Case, precision: Precision) -> u64 {
        let setup = case.setup();
        cpu::memory_needed(setup.grid.cells, precision == Precision::F64, setup.blast_maps.is_some())
    }

    pub(crate) fn adapters() -> Vec<AdapterReport> {
        gpu::adapters()
    }
}

fn frame_of(setup: &Setup, world: &World, lattice: Lattice, scale: Scale, ghosts: &GhostTable) -> Frame {
    let motions = || setup.bodies.iter().map(|body| &body.motion);
    let film = |motion: &Motion| if matches!(motion, Motion::Fixed) { 0.0 } else { THINNEST_FILM };
    let mut thinnest_films: Vec<_> = motions().map(film).collect();
    setup.bonded.iter().for_each(|bonded| thinnest_films[bonded.body] = THINNEST_CRACK);
    Frame {
        gas: setup.gas,
        grid: setup.grid,
        spacing: setup.grid.spacing(),
        lattice,
        scale,
        depth_unit: setup.symmetry.depth(setup.grid.origin.y + setup.grid.size.y),
        cfl: setup.cfl,
        is_wall: ghosts.faces.iter().map(|face| face.0 == crate::device::GhostKind::Wall).collect(),
        moving: motions().map(|motion| !matches!(motion, Motion::Fixed)).collect(),
        dynamic: world.bodies().iter().map(|body| body.is_movable()).collect(),
        thinnest_films,
        probes: setup.probes.iter().map(|probe| setup.grid.in_cells(probe.at)).collect(),
    }
}
