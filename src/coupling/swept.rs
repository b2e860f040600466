//! The swept quads: the gas that a moving wall takes from one cell to the next.
//!
//! The fluxes update each old piece as if its wall carried its boundary along. Where the quad
//! between the wall's two positions lies in another cell, that much volume changes hands. Every
//! transfer has a giver and a taker, so the gas is conserved whatever the geometry.

use super::heirs::Guide;
use super::nodes::{NEW, Nodes, OLD};
use super::regroup::Move;
use super::shift::Shift;
use super::succession::LONGEST_REACH;
use crate::cut::{AreaSharer, Bundle, CutMesh, Side, Spill, Volume, VolumeId, moments};
use crate::lanes::{BUNDLE, Lanes, set_bits, vectorized};
use crate::workers::Workers;
use glam::{DVec2, DVec3, I8Vec2, IVec2};

/// Volume that other gas gives to an old piece, or takes from it if negative.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    pub piece: u32,
    pub other: VolumeId,
    pub volume: f64,
}

#[derive(Default)]
pub struct Swept {
    /// For each task, one for the regular facets and one for the others.
    sweepers: Vec<[Sweeper; 2]>,
}

/// The part of a facet's quad that lies in the cell `offset` away.
#[derive(Debug, Clone, Copy)]
struct Part {
    facet: u32,
    offset: I8Vec2,
    volume: f64,
}

/// One thread's share of the facets.
#[derive(Default)]
#[repr(align(128))]
pub struct Sweeper {
    /// For each facet, the volume that it swept; positive where the solid advances.
    pub areas: Vec<f64>,
    /// By the time of the other gas.
    pub transfers: [Vec<Transfer>; 2],
    /// The parts in cells that no old gas leads to.
    uncovered: Vec<Part>,
    /// The whole cells among the other gas.
    cells: Vec<VolumeId>,
    lost: u64,
    quad: Vec<DVec2>,
    sharer: AreaSharer,
}

impl Swept {
    /// Does all that needs only the old mesh.
    pub fn sweep(&mut self, mesh: &CutMesh, shifts: &[[Shift; 2]], workers: &Workers) {
        self.sweepers.resize_with(mesh.bundles[0].len(), Default::default);
        workers.each(&mut self.sweepers, |task, sweepers| {
            for (sweeper, bundles) in sweepers.iter_mut().zip(&mesh.bundles) {
                sweeper.clear();
                vectorized!(zero => for bundle in bundles[task].iter() {
                    sweeper.sweep(zero, mesh, shifts, bundle);
                });
            }
        });
    }

    /// Does the rest. Returns how many quads reached too far to be followed: their gas stays where it was.
    pub fn finish(&mut self, Move { meshes, workers, .. }: Move, guides: &[Guide]) -> u64 {
        workers.each(&mut self.sweepers, |_, sweepers| {
            sweepers.iter_mut().for_each(|sweeper| sweeper.finish(meshes, guides))
        });
        self.shares().map(|sweeper| sweeper.lost).sum()
    }

    /// Gives a node to each cell that a quad only passes through.
    pub fn add_nodes(&self, nodes: &mut Nodes) {
        let mut cells: Vec<_> = self.shares().flat_map(|sweeper| &sweeper.cells).collect();
        cells.sort_unstable();
        for &cell in cells {
            nodes.of(OLD, cell);
        }
    }

    /// In the order of the facets.
    pub fn shares(&self) -> impl Iterator<Item = &Sweeper> {
        (0..2).flat_map(|kind| self.sweepers.iter().map(move |sweepers| &sweepers[kind]))
    }
}

impl Sweeper {
    fn clear(&mut self) {
        self.areas.clear();
        self.transfers.iter_mut().for_each(Vec::clear);
        self.uncovered.clear();
        self.cells.clear();
        self.lost = 0;
    }

    #[inline(always)]
    fn sweep<P: Lanes>(&mut self, zero: P, mesh: &CutMesh, shifts: &[[Shift; 2]], bundle: Bundle) {
        // What has to be clipped is given a move that is too far to spill.
        let [center_x, center_y, shift_x, shift_y, a, b, c, d] =
            bundle.of_bodies(zero, |body| match &shifts[body][OLD] {
                Shift::Rigid(shift) if !mesh.lattice.depth.has_rings() => shift.numbers(),
                _ => [0.0, 0.0, f64::from(LONGEST_REACH), 0.0, 0.0, 0.0, 0.0, 0.0],
            });
        let [x, y] = bundle.images(zero);
        let arm = [x - center_x, y - center_y];
        let shift = [shift_x + (a * arm[0] + c * arm[1]), shift_y + (b * arm[0] + d * arm[1])];
        let (spill, lanes, first) =
            (Spill::of(&bundle, shift, [[a, b], [c, d]]), (1 << bundle.count) - 1, self.areas.len());
        self.areas.extend(std::array::from_fn::<_, BUNDLE, _>(|lane| spill.whole.lane(lane)));
        self.areas.truncate(first + bundle.count);
        for lane in set_bits(spill.has_failed & lanes) {
            self.areas[first + lane] = self.clip(mesh, shifts, bundle.first + lane);
        }
        let side = |axis: usize, lane: usize| Side::new(axis, (!spill.is_low[axis] >> lane & 1) as usize);
        for (part, areas) in spill.parts.iter().enumerate() {
            for lane in set_bits(!P::bits(areas.equals(zero)) & !spill.has_failed & lanes) {
                let (facet, volume) = (bundle.first + lane, areas.lane(lane));
                let offset = || {
                    ([IVec2::X, IVec2::Y, IVec2::ONE][part] * (side(0, lane).step() + side(1, lane).step())).as_i8vec2()
                };
                if part == 2 || facet >= mesh.regulars.len() {
                    self.hand_over(mesh, Part { facet: facet as u32, offset: offset(), volume });
                } else if let Some(other) = mesh.beside_regular(facet, side(part, lane)) {
                    self.transfers[OLD].push(Transfer { piece: facet as u32, other, volume });
                } else {
                    self.uncovered.push(Part { facet: facet as u32, offset: offset(), volume });
                }
            }
        }
    }

    /// Shares a quad out by clipping, and returns its volume.
    #[inline(never)]
    fn clip(&mut self, mesh: &CutMesh, shifts: &[[Shift; 2]], number: usize) -> f64 {
        let (facet, depth) = (mesh.facet(number), mesh.lattice.depth);
        if matches!(shifts[facet.body][OLD], Shift::Rigid(shift) if shift.is_still()) {
            return 0.0;
        }
        self.quad.clear();
        self.quad.extend(facet.points.iter().map(|&point| shifts[facet.body][OLD].moved(&facet, point)));
        if !self.quad.iter().all(|point| point.abs().max_element() <= f64::from(LONGEST_REACH)) {
            self.lost += 1;
            return 0.0;
        }
        self.quad.extend(facet.points.iter().rev());
        // Pappus's theorem gives the volume of a ring.
        let (weights, mut whole) = (DVec3::new(0.0, depth.rise, depth.at(f64::from(facet.image.y))), 0.0);
        let (mut sharer, quad) = (std::mem::take(&mut self.sharer), std::mem::take(&mut self.quad));
        sharer.split(&quad, |offset, part| {
            let volume = moments(part).dot(weights);
            whole += volume;
            if offset != IVec2::ZERO && volume != 0.0 {
                self.hand_over(mesh, Part { facet: number as u32, offset: offset.as_i8vec2(), volume });
            }
        });
        (self.sharer, self.quad) = (sharer, quad);
        whole
    }

    #[inline(never)]
    fn hand_over(&mut self, mesh: &CutMesh, part: Part) {
        let piece = mesh.piece_of_facet(part.facet as usize);
        match owner([mesh; 2], part.facet, VolumeId::piece(piece), part.offset) {
            Some(other) => self.transfers[OLD].push(Transfer { piece: piece as u32, other, volume: part.volume }),
            None => self.uncovered.push(part),
        }
    }

    fn finish(&mut self, meshes: [&CutMesh; 2], guides: &[Guide]) {
        for &Part { facet, offset, volume } in &self.uncovered {
            let piece = meshes[OLD].piece_of_facet(facet as usize);
            let Guide { gas, offset: passed } = guides[piece];
            if let Some(other) =
                (gas != VolumeId::NOWHERE).then(|| owner(meshes, facet, gas, offset - passed)).flatten()
            {
                self.transfers[NEW].push(Transfer { piece: piece as u32, other, volume });
            }
        }
        for (time, transfers) in self.transfers.iter().enumerate() {
            let index = meshes[1 - time].cells.index.view();
            let stays_whole = |gas: &VolumeId| matches!(gas.volume(), Volume::Whole(cell) if !index.is_cut(cell));
            self.cells.extend(transfers.iter().map(|transfer| transfer.other).filter(stays_whole));
        }
    }
}

/// The gas of the second mesh that is `offset` cells from `start`, on the side of the wall that a
/// facet of the first is on.
#[inline(always)]
fn owner([old, mesh]: [&CutMesh; 2], facet: u32, start: VolumeId, offset: I8Vec2) -> Option<VolumeId> {
    // Past the tip of a thin body there are two ways on: take the one along the same face.
    let likeness = |volume_id: VolumeId| match volume_id.volume() {
        Volume::Whole(_) => 0.0,
        Volume::Piece(piece) => {
            let facet = old.facet(facet as usize);
            let same_body = mesh.facets_of(piece).filter(|other| other.body == facet.body);
            same_body.map(|other| other.chord().dot(facet.chord())).sum::<f64>()
        }
    };
    let mut best = None;
    mesh.reach(start, offset.as_ivec2(), &mut |volume_id| {
        if best.is_none_or(|best| best != volume_id && likeness(volume_id) > likeness(best)) {
            best = Some(volume_id);
        }
    });
    best
}
