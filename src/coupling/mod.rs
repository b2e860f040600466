//! Couples gas and bodies by the conservative cut-cell method of Monasse et al.
//!
//! This is the host's half: it turns the bodies' positions into plans that a device carries out.

mod frame;
mod loads;
mod mixing;
mod nodes;
mod shift;
mod succession;
mod swept;
mod tape;
mod update;

pub use frame::Frame;
pub use mixing::ring;

use crate::Result;
use crate::body::{Body, World};
use crate::cut::{CutMesh, Cutter, Pose, Spot, Stencil};
use crate::device::{Band, Update};
use crate::gas::Conserved;
use crate::workers::Workers;
use glam::{DVec2, DVec3};
use loads::{Loads, Situation};
use mixing::Mixer;
use nodes::{NEW, Nodes};
use serde::{Deserialize, Serialize};
use shift::Shift;
use succession::Succession;
use swept::Swept;
use tape::{Scene, TapeWriter};
use update::{Ingredients, UpdateWriter};

/// With fewer pieces than this, handing work to another thread costs more than it saves.
const PIECES_WORTH_THREADS: usize = 512;

/// The velocity of a body's point at `arm` from its centre.
fn velocity_at(velocity: DVec3, arm: DVec2) -> DVec2 {
    velocity.truncate() + velocity.z * arm.perp()
}

/// The mixing groups as the last step left them: each is one body of gas with one state.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Pools {
    by_piece: Vec<u32>,
    pools: Vec<Pool>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Pool {
    /// In cells.
    volume: f64,
    /// The length of its moving walls, in the user's units.
    wall: f64,
    /// One of its pieces.
    piece: u32,
}

impl Pools {
    fn of(&self, piece: usize) -> Pool {
        self.pools[self.by_piece[piece] as usize]
    }
}

pub struct Coupling {
    pub frame: Frame,
    /// The walls as they are now.
    pub mesh: CutMesh,
    pub band: Band,
    /// What takes the gas from the last walls to these.
    pub update: Update,
    pools: Pools,
    workers: Workers,
    stencils: Vec<Stencil>,
    poses: Vec<Pose>,
    /// For each body, forwards and backwards in time.
    shifts: Vec<[Shift; 2]>,
    next_mesh: CutMesh,
    cutter: Cutter,
    tapes: [TapeWriter; 2],
    next_tapes: [TapeWriter; 2],
    loads: Loads,
    regrouping: Regrouping,
}

/// All that goes into writing an update.
#[derive(Default)]
struct Regrouping {
    nodes: Nodes,
    succession: Succession,
    swept: Swept,
    mixer: Mixer,
    writer: UpdateWriter,
}

impl Coupling {
    pub fn new(frame: Frame, stencils: Vec<Stencil>, bodies: &[Body], workers: Workers) -> Result<Self> {
        let mut coupling = Self {
            mesh: CutMesh::new(frame.lattice),
            next_mesh: CutMesh::new(frame.lattice),
            frame,
            band: Band::default(),
            update: Update::default(),
            pools: Pools::default(),
            workers,
            stencils,
            poses: bodies.iter().map(pose_of).collect(),
            shifts: Vec::new(),
            cutter: Cutter::default(),
            tapes: Default::default(),
            next_tapes: Default::default(),
            loads: Loads::default(),
            regrouping: Regrouping::default(),
        };
        let Self { frame, mesh, workers, tapes, band, regrouping, cutter, stencils, poses, update, pools, .. } =
            &mut coupling;
        cutter.cut(mesh, stencils, poses, frame.spacing, workers);
        write_tapes(tapes, frame, mesh, bodies, workers);
        publish(band, tapes, frame, mesh);
        regrouping.nodes.reset([mesh; 2]);
        regrouping.succession.keep(&mut regrouping.nodes, mesh);
        regrouping.write(update, pools, frame, [mesh; 2], (tapes, band), &[])?;
        Ok(coupling)
    }

    /// Whether any body can move. If none can, `band` and `update` serve for every step.
    pub fn is_moving(&self) -> bool {
        self.frame.moving.contains(&true)
    }

    /// The paper's steps 2 and 3: loads the bodies with the sampled pressures and advances them.
    /// Returns what entered gas and bodies that the bodies' own ledger does not hold.
    pub fn push_bodies(&mut self, world: &mut World, samples: &[[f64; 5]], time: f64, dt: f64) -> Result<Conserved> {
        self.gather_loads(world.bodies(), samples, dt);
        world.step(time, dt, &self.loads.on_bodies, &mut self.loads.cushions)?;
        Ok(self.loads.settle(&self.frame, &self.mesh, &self.pools, world.strides(), dt))
    }

    /// The load that each body felt in the last step.
    pub fn felt_loads(&self) -> &[DVec3] {
        &self.loads.felt
    }

    /// The load of the sampled pressures alone.
    pub fn pressure_loads(&mut self, bodies: &[Body], samples: &[[f64; 5]]) -> Vec<DVec3> {
        self.gather_loads(bodies, samples, 0.0);
        self.loads.on_bodies.iter().map(|load| load.force).collect()
    }

    fn gather_loads(&mut self, bodies: &[Body], samples: &[[f64; 5]], dt: f64) {
        self.loads.gather(Situation { frame: &self.frame, mesh: &self.mesh, pools: &self.pools, bodies, samples, dt });
    }

    /// The paper's step 4: cuts the grid where the bodies now are, and renews `update` and `band`.
    /// Returns how many sealed pockets were joined to other gas.
    pub fn move_walls(&mut self, bodies: &[Body]) -> Result<u64> {
        let Self { frame, workers, regrouping, update, pools, next_tapes, shifts, .. } = self;
        let spacing = frame.spacing;
        shifts.clear();
        for (pose, body) in self.poses.iter_mut().zip(bodies) {
            let (from, to) = (std::mem::replace(pose, pose_of(body)), pose_of(body));
            shifts.push([Shift::between(from, to, spacing), Shift::between(to, from, spacing)]);
        }
        self.cutter.cut(&mut self.next_mesh, &self.stencils, &self.poses, spacing, workers);
        let meshes = [&self.mesh, &self.next_mesh];
        let (pockets, ()) = workers.join(
            meshes[NEW].pieces.len() >= PIECES_WORTH_THREADS,
            || {
                let Regrouping { nodes, succession, swept, .. } = regrouping;
                nodes.reset(meshes);
                succession.trace(nodes, meshes, shifts);
                swept.sweep(nodes, meshes, shifts, succession, workers);
                regrouping.write(update, pools, frame, meshes, (&self.tapes, &self.band), &self.loads.sources)
            },
            || write_tapes(next_tapes, frame, meshes[NEW], bodies, workers),
        );
        let pockets = pockets?;
        std::mem::swap(&mut self.mesh, &mut self.next_mesh);
        std::mem::swap(&mut self.tapes, &mut self.next_tapes);
        publish(&mut self.band, &mut self.tapes, &self.frame, &self.mesh);
        Ok(pockets)
    }

    /// Calls `visit` with convex parts of each piece: the piece, the area, the corners in its cell.
    pub fn dissect(&self, visit: impl FnMut(usize, f64, [DVec2; 4])) {
        self.cutter.dissect(&self.mesh, visit);
    }

    pub fn pools(&self) -> &Pools {
        &self.pools
    }

    /// Takes saved pools if they fit the mesh; the fresh ones serve otherwise.
    pub fn adopt_pools(&mut self, saved: Pools) {
        let pieces = self.mesh.pieces.len();
        let in_range = saved
            .by_piece
            .iter()
            .all(|&pool| saved.pools.get(pool as usize).is_some_and(|pool| (pool.piece as usize) < pieces));
        if saved.by_piece.len() == pieces && in_range {
            self.pools = saved;
        }
    }
}

fn pose_of(body: &Body) -> Pose {
    Pose { position: body.position, angle: body.angle }
}

fn write_tapes(tapes: &mut [TapeWriter; 2], frame: &Frame, mesh: &CutMesh, bodies: &[Body], workers: &Workers) {
    let [along_x, along_y] = tapes;
    let scene = |axis| Scene { frame, mesh, bodies, axis };
    let worth_it = mesh.pieces.len() >= PIECES_WORTH_THREADS;
    workers.join(worth_it, || along_x.write(scene(0)), || along_y.write(scene(1)));
}

/// Moves what the device needs from the writers into the band.
fn publish(band: &mut Band, tapes: &mut [TapeWriter; 2], frame: &Frame, mesh: &CutMesh) {
    for (axis, tape) in tapes.iter_mut().enumerate() {
        std::mem::swap(&mut band.tapes[axis], &mut tape.entries);
        std::mem::swap(&mut band.mirrors[axis], &mut tape.mirrors);
    }
    band.piece_cells.clear();
    let flag = |piece| if mesh.is_largest(piece) { Band::LARGEST } else { 0 };
    band.piece_cells.extend(mesh.pieces.iter().enumerate().map(|(index, piece)| piece.cell | flag(index)));
    band.probes.clear();
    band.probes.extend(frame.probes.iter().map(|&point| mesh.spot_at(point).unwrap_or(Spot::NOWHERE)));
}

impl Regrouping {
    /// Forms the groups and writes their update. Returns the number of pockets joined.
    fn write(
        &mut self,
        update: &mut Update,
        pools: &mut Pools,
        frame: &Frame,
        meshes: [&CutMesh; 2],
        (tapes, band): (&[TapeWriter; 2], &Band),
        sources: &[Conserved],
    ) -> Result<u64> {
        let Self { nodes, succession, swept, mixer, writer } = self;
        let moving_facets = || meshes[NEW].facets.iter().filter(|facet| frame.moving[facet.body as usize]);
        for facet in moving_facets() {
            let root = nodes.sets.find(nodes.piece(NEW, facet.piece as usize));
            nodes.totals[root].wall += facet.chord().length();
        }
        let pockets = mixer.group(nodes, meshes, frame)?;
        let (held, covered, slots) = (&mixer.held[..], &succession.covered[..], band.slots());
        writer.write(update, &Ingredients { frame, meshes, nodes, held, swept, covered, tapes, slots, sources });

        pools.by_piece.clear();
        pools.by_piece.extend_from_slice(&writer.groups[nodes.piece(NEW, 0)..][..meshes[NEW].pieces.len()]);
        pools.pools.clear();
        let volume = |root: &usize| nodes.totals.get(*root).map_or(0.0, |totals| totals.volumes[NEW]);
        pools.pools.extend(writer.roots.iter().map(|root| Pool { volume: volume(root), wall: 0.0, piece: 0 }));
        for facet in moving_facets() {
            let pool = &mut pools.pools[pools.by_piece[facet.piece as usize] as usize];
            pool.wall += facet.normal(frame.spacing).length();
            pool.piece = facet.piece;
        }
        Ok(pockets)
    }
}
