//! The swept quads: the gas that a moving wall takes from one cell to the next.
//!
//! The fluxes update each old piece as if its wall carried its boundary along. Where the quad
//! between the wall's two positions lies in another cell, that much volume changes hands. Every
//! transfer has a giver and a taker, so the gas is conserved whatever the geometry.

use super::nodes::{NEW, Nodes, OLD};
use super::regroup::Move;
use super::shift::Shift;
use super::succession::{Guide, LONGEST_REACH};
use crate::cut::{AreaSharer, Bundle, CutMesh, Facet, PIECES_PER_TASK, Side, Spill, Volume, VolumeId, moments};
use crate::lanes::{BUNDLE, Lanes, vectorized};
use crate::workers::{evenly, scratch};
use glam::{DVec2, DVec3, I8Vec2, IVec2};
use std::ops::Range;

/// Volume that other gas gives to an old piece, or takes from it if negative.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    pub piece: u32,
    /// The other gas, and its time.
    pub other: (VolumeId, u8),
    pub volume: f64,
}

#[derive(Default)]
pub struct Swept {
    /// For each old facet, the volume that it swept; positive where the solid advances.
    pub areas: Vec<f64>,
    sweepers: Vec<Sweeper>,
}

/// The part of a facet's quad that lies in another cell.
#[derive(Debug, Clone, Copy, Default)]
struct Part {
    facet: u32,
    offset: I8Vec2,
    area: f64,
}

/// One thread's share of the facets.
#[derive(Default)]
#[repr(align(128))]
struct Sweeper {
    transfers: Vec<Transfer>,
    /// The whole cells among their other gas.
    cells: Vec<VolumeId>,
    lost: u64,
    quad: Vec<DVec2>,
    sharer: AreaSharer,
}

impl Swept {
    /// Returns how many quads reached too far to be followed. Their gas stays where it was.
    pub fn sweep(&mut self, walls: Move, guides: &[Guide]) -> u64 {
        let count = walls.meshes[OLD].pieces.facet_count();
        let tasks = walls.workers.tasks(count, PIECES_PER_TASK / 2);
        self.areas.resize(count, 0.0);
        self.sweepers.iter_mut().for_each(|sweeper| sweeper.transfers.clear());
        let jobs = scratch(&mut self.sweepers, tasks).iter_mut().zip(evenly(tasks, &mut self.areas));
        walls.workers.run(jobs, |(sweeper, (facets, areas))| {
            vectorized!(zero => sweeper.sweep(zero, walls, guides, facets, areas));
            // A cell that a wall's quad only passes through has no node yet.
            let is_whole_throughout = |gas: &VolumeId| {
                gas.is_whole() && walls.meshes.iter().all(|mesh| mesh.cells.find(mesh.cell_of(*gas)).is_none())
            };
            sweeper.cells.extend(sweeper.transfers.iter().map(|transfer| transfer.other.0).filter(is_whole_throughout));
        });
        self.sweepers.iter_mut().map(|sweeper| std::mem::take(&mut sweeper.lost)).sum()
    }

    /// Gives a node to each cell that trades swept gas.
    pub fn add_nodes(&mut self, nodes: &mut Nodes) {
        for cell in self.sweepers.iter_mut().flat_map(|sweeper| sweeper.cells.drain(..)) {
            nodes.of(OLD, cell);
        }
    }

    /// In the order of the facets.
    pub fn transfers(&self) -> impl Iterator<Item = &[Transfer]> + Clone {
        self.sweepers.iter().map(|sweeper| &sweeper.transfers[..])
    }
}

impl Sweeper {
    #[inline(always)]
    fn sweep<P: Lanes>(&mut self, zero: P, walls: Move, guides: &[Guide], facets: Range<usize>, areas: &mut [f64]) {
        let (mesh, mut parts) = (walls.meshes[OLD], [Part::default(); 3 * BUNDLE]);
        for (first, areas) in facets.step_by(BUNDLE).zip(areas.chunks_mut(BUNDLE)) {
            let (mut bundle, mut numbers, mut is_bent) = (Bundle::default(), [[0.0; BUNDLE]; 6], 0);
            for lane in 0..areas.len().min(BUNDLE) {
                let facet = mesh.facet(first + lane);
                match &walls.shifts[facet.body][OLD] {
                    Shift::Rigid(shift) if shift.is_still() => {}
                    Shift::Rigid(shift) if !mesh.lattice.depth.has_rings() => {
                        let ([x, y], [a, b, c, d]) = (shift.at(facet.image).to_array(), shift.turn.to_cols_array());
                        numbers.iter_mut().zip([x, y, a, b, c, d]).for_each(|(lanes, number)| lanes[lane] = number);
                        bundle.set(lane, facet.points);
                    }
                    _ => is_bent |= 1 << lane,
                }
            }
            let mut vectors = [zero; 6];
            for (vector, lanes) in vectors.iter_mut().zip(&numbers) {
                *vector = zero.each(|lane| lanes[lane]);
            }
            let [x, y, a, b, c, d] = vectors;
            let (spill, mut count) = (Spill::of(&bundle, [x, y], [[a, b], [c, d]]), 0);
            for (lane, area) in (0..BUNDLE).zip(areas) {
                if (spill.has_failed | is_bent) >> lane & 1 == 1 {
                    parts[..std::mem::take(&mut count)]
                        .iter()
                        .for_each(|&part| self.hand_over(walls.meshes, guides, part));
                    *area = self.clip(walls, guides, first + lane);
                    continue;
                }
                *area = spill.whole.lane(lane);
                let [x, y] = [0, 1].map(|axis| 1 - 2 * (spill.is_low[axis] >> lane & 1) as i8);
                for (offset, areas) in
                    [I8Vec2::new(x, 0), I8Vec2::new(0, y), I8Vec2::new(x, y)].into_iter().zip(&spill.parts)
                {
                    // No branch, since it could not be foreseen.
                    parts[count] = Part { facet: (first + lane) as u32, offset, area: areas.lane(lane) };
                    count += usize::from(areas.lane(lane) != 0.0);
                }
            }
            for &part in &parts[..count] {
                self.hand_over(walls.meshes, guides, part);
            }
        }
    }

    /// Shares a quad out by clipping, and returns its volume.
    fn clip(&mut self, walls: Move, guides: &[Guide], number: usize) -> f64 {
        let (facet, depth) = (walls.meshes[OLD].facet(number), walls.frame.lattice.depth);
        self.quad.clear();
        self.quad.extend(facet.points.iter().map(|&point| walls.shifts[facet.body][OLD].moved(&facet, point)));
        if !self.quad.iter().all(|point| point.abs().max_element() <= f64::from(LONGEST_REACH)) {
            self.lost += 1;
            return 0.0;
        }
        self.quad.extend(facet.points.iter().rev());
        // Pappus's theorem gives the volume of a ring.
        let (weights, mut whole) = (DVec3::new(0.0, depth.rise, depth.at(f64::from(facet.image.y))), 0.0);
        self.sharer.split(&self.quad, |offset, part| {
            let volume = moments(part).dot(weights);
            whole += volume;
            if offset != IVec2::ZERO && volume != 0.0 {
                let other = owner(walls.meshes, &facet, offset, guides[facet.piece]);
                self.transfers.extend(other.map(|other| Transfer { piece: facet.piece as u32, other, volume }));
            }
        });
        whole
    }

    #[inline(always)]
    fn hand_over(&mut self, meshes: [&CutMesh; 2], guides: &[Guide], Part { facet, offset, area }: Part) {
        if let Some(gas) = plain_neighbour(meshes[OLD], facet as usize, offset) {
            return self.transfers.push(Transfer { piece: facet, other: (gas, OLD as u8), volume: area });
        }
        let facet = meshes[OLD].facet(facet as usize);
        let other = owner(meshes, &facet, offset.as_ivec2(), guides[facet.piece]);
        self.transfers.extend(other.map(|other| Transfer { piece: facet.piece as u32, other, volume: area }));
    }
}

/// The gas next to a regular piece along one axis, if a port leads there.
#[inline(always)]
fn plain_neighbour(mesh: &CutMesh, piece: usize, offset: I8Vec2) -> Option<VolumeId> {
    let side = Side::new(usize::from(offset.x == 0), usize::from(offset.x + offset.y > 0));
    let link = mesh.stencils[..mesh.regulars.len()].get(piece)?[side.index()];
    (link.is_on_stencil() & (offset.x * offset.y == 0)).then(|| mesh.beyond(piece, link))?
}

/// The gas on the facet's side of the wall in the cell `offset` away, and its time.
fn owner(meshes: [&CutMesh; 2], facet: &Facet, offset: IVec2, guide: Guide) -> Option<(VolumeId, u8)> {
    let find = |time: usize, start: VolumeId, offset: IVec2| {
        // Past the tip of a thin body there are two ways on: take the one along the same face.
        let likeness = |volume_id: VolumeId| match volume_id.volume() {
            Volume::Whole(_) => 0.0,
            Volume::Piece(piece) => {
                let same_body = meshes[time].facets_of(piece).filter(|other| other.body == facet.body);
                same_body.map(|other| other.chord().dot(facet.chord())).sum::<f64>()
            }
        };
        let mut best = None;
        meshes[time].reach(start, offset, &mut |volume_id| {
            if best.is_none_or(|best| best != volume_id && likeness(volume_id) > likeness(best)) {
                best = Some(volume_id);
            }
        });
        best.map(|volume_id| (volume_id, time as u8))
    };
    let guided = || (guide.gas != VolumeId::NOWHERE).then(|| find(NEW, guide.gas, offset - guide.offset.as_ivec2()))?;
    find(OLD, VolumeId::piece(facet.piece), offset).or_else(guided)
}
