//! The swept quads: the gas that a moving wall takes from one cell to the next.
//!
//! The fluxes update each old piece as if its wall carried its boundary along. Where the quad
//! between the wall's two positions lies in another cell, that much volume changes hands. Every
//! transfer has a giver and a taker, so the gas is conserved whatever the geometry.

use super::nodes::{NEW, Nodes, OLD};
use super::regroup::Move;
use super::shift::Shift;
use super::succession::{Guide, LONGEST_REACH};
use crate::cut::{AreaSharer, Bundle, CutMesh, Side, Spill, Volume, VolumeId, moments};
use crate::lanes::{BUNDLE, Lanes, vectorized};
use glam::{DVec2, DVec3, IVec2};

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
    /// For each task, one for the regular facets and one for the others.
    sweepers: Vec<[Sweeper; 2]>,
}

/// One thread's share of the facets.
#[derive(Default)]
#[repr(align(128))]
pub struct Sweeper {
    /// For each facet, the volume that it swept; positive where the solid advances.
    pub areas: Vec<f64>,
    pub transfers: Vec<Transfer>,
    /// The whole cells among their other gas.
    cells: Vec<VolumeId>,
    lost: u64,
    quad: Vec<DVec2>,
    sharer: AreaSharer,
}

impl Swept {
    /// Returns how many quads reached too far to be followed. Their gas stays where it was.
    pub fn sweep(&mut self, walls: Move, guides: &[Guide]) -> u64 {
        let bundles = &walls.meshes[OLD].bundles;
        self.sweepers.resize_with(bundles[0].len(), Default::default);
        walls.workers.each(&mut self.sweepers, |task, sweepers| {
            for (sweeper, bundles) in sweepers.iter_mut().zip(bundles) {
                sweeper.areas.clear();
                sweeper.transfers.clear();
                vectorized!(zero => for bundle in bundles[task].iter() {
                    sweeper.sweep(zero, walls, guides, bundle);
                });
            }
        });
        self.sweepers.iter_mut().flatten().map(|sweeper| std::mem::take(&mut sweeper.lost)).sum()
    }

    /// Gives a node to each cell that trades swept gas.
    pub fn add_nodes(&mut self, nodes: &mut Nodes) {
        for kind in 0..2 {
            for cell in self.sweepers.iter_mut().flat_map(|sweepers| sweepers[kind].cells.drain(..)) {
                nodes.of(OLD, cell);
            }
        }
    }

    /// In the order of the facets.
    pub fn shares(&self) -> impl Iterator<Item = &Sweeper> {
        (0..2).flat_map(|kind| self.sweepers.iter().map(move |sweepers| &sweepers[kind]))
    }
}

impl Sweeper {
    #[inline(always)]
    fn sweep<P: Lanes>(&mut self, zero: P, walls: Move, guides: &[Guide], bundle: Bundle) {
        let (mesh, [x, y]) = (walls.meshes[OLD], bundle.images(zero));
        // What cannot spill is given a move that fails.
        let [center_x, center_y, shift_x, shift_y, a, b, c, d] =
            bundle.of_bodies(zero, |body| match &walls.shifts[body][OLD] {
                Shift::Rigid(shift) if !mesh.lattice.depth.has_rings() => shift.numbers(),
                _ => [0.0, 0.0, f64::from(LONGEST_REACH), 0.0, 0.0, 0.0, 0.0, 0.0],
            });
        let arm = [x - center_x, y - center_y];
        let shift = [shift_x + (a * arm[0] + c * arm[1]), shift_y + (b * arm[0] + d * arm[1])];
        let (spill, lanes) = (Spill::of(&bundle, shift, [[a, b], [c, d]]), (1 << bundle.count) - 1);
        let first = self.areas.len();
        self.areas.extend(std::array::from_fn::<_, BUNDLE, _>(|lane| spill.whole.lane(lane)));
        self.areas.truncate(first + bundle.count);
        for lane in set_bits(spill.has_failed & lanes) {
            self.areas[first + lane] = self.clip(walls, guides, bundle.first + lane);
        }
        let side = |axis: usize, lane: usize| Side::new(axis, (!spill.is_low[axis] >> lane & 1) as usize);
        for (part, areas) in spill.parts.iter().enumerate() {
            for lane in set_bits(!P::bits(areas.equals(zero)) & !spill.has_failed & lanes) {
                let (facet, volume) = (bundle.first + lane, areas.lane(lane));
                match (part < 2 && facet < mesh.regulars.len())
                    .then(|| mesh.beside_regular(facet, side(part, lane)))
                    .flatten()
                {
                    Some(gas) => {
                        self.add(walls.meshes, Transfer { piece: facet as u32, other: (gas, OLD as u8), volume })
                    }
                    None => {
                        let offset =
                            [IVec2::X, IVec2::Y, IVec2::ONE][part] * (side(0, lane).step() + side(1, lane).step());
                        self.hand_over(walls.meshes, guides, facet, offset, volume);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, meshes: [&CutMesh; 2], transfer: Transfer) {
        self.transfers.push(transfer);
        // A cell that a quad only passes through has no node yet.
        if let (Volume::Whole(cell), time) = (transfer.other.0.volume(), usize::from(transfer.other.1))
            && !meshes[1 - time].cells.index.view().is_cut(cell)
        {
            self.cells.push(transfer.other.0);
        }
    }

    /// Notes that a part of a facet's quad lies in the cell `offset` away.
    #[inline(never)]
    fn hand_over(&mut self, meshes: [&CutMesh; 2], guides: &[Guide], facet: usize, offset: IVec2, volume: f64) {
        let piece = if facet < meshes[OLD].regulars.len() { facet } else { meshes[OLD].facet(facet).piece };
        if let Some(other) = owner(meshes, (piece, facet), offset, guides[piece]) {
            self.add(meshes, Transfer { piece: piece as u32, other, volume });
        }
    }

    /// Shares a quad out by clipping, and returns its volume.
    #[inline(never)]
    fn clip(&mut self, walls: Move, guides: &[Guide], number: usize) -> f64 {
        let (facet, depth) = (walls.meshes[OLD].facet(number), walls.frame.lattice.depth);
        if matches!(walls.shifts[facet.body][OLD], Shift::Rigid(shift) if shift.is_still()) {
            return 0.0;
        }
        self.quad.clear();
        self.quad.extend(facet.points.iter().map(|&point| walls.shifts[facet.body][OLD].moved(&facet, point)));
        if !self.quad.iter().all(|point| point.abs().max_element() <= f64::from(LONGEST_REACH)) {
            self.lost += 1;
            return 0.0;
        }
        self.quad.extend(facet.points.iter().rev());
        // Pappus's theorem gives the volume of a ring.
        let (weights, mut whole) = (DVec3::new(0.0, depth.rise, depth.at(f64::from(facet.image.y))), 0.0);
        let mut sharer = std::mem::take(&mut self.sharer);
        let quad = std::mem::take(&mut self.quad);
        sharer.split(&quad, |offset, part| {
            let volume = moments(part).dot(weights);
            whole += volume;
            if offset != IVec2::ZERO && volume != 0.0 {
                self.hand_over(walls.meshes, guides, number, offset, volume);
            }
        });
        (self.sharer, self.quad) = (sharer, quad);
        whole
    }
}

#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The gas on the facet's side of the wall in the cell `offset` away, and its time.
fn owner(meshes: [&CutMesh; 2], (piece, facet): (usize, usize), offset: IVec2, guide: Guide) -> Option<(VolumeId, u8)> {
    let find = |time: usize, start: VolumeId, offset: IVec2| {
        // Past the tip of a thin body there are two ways on: take the one along the same face.
        let likeness = |volume_id: VolumeId| match volume_id.volume() {
            Volume::Whole(_) => 0.0,
            Volume::Piece(piece) => {
                let facet = meshes[OLD].facet(facet);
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
    find(OLD, VolumeId::piece(piece), offset).or_else(guided)
}
