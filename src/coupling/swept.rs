//! The swept quads: the gas that a moving wall takes from one cell to the next.
//!
//! The fluxes update each old piece as if its wall carried its boundary along. Where the quad
//! between the wall's two positions lies in another cell, that much volume changes hands. Every
//! transfer has a giver and a taker, so the gas is conserved whatever the geometry.

use super::nodes::{NEW, Nodes, OLD};
use super::shift::Shift;
use super::succession::{LONGEST_REACH, Succession};
use crate::cut::{AreaSharer, CutMesh, Facet, Volume, VolumeId, moments, spill};
use crate::workers::Workers;
use glam::{DVec2, DVec3, IVec2};

const FACETS_PER_TASK: usize = 256;

/// Volume that the node `other` gives to an old piece, or takes from it if negative.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    pub piece: usize,
    pub other: usize,
    pub volume: f64,
}

#[derive(Default)]
pub struct Swept {
    pub transfers: Vec<Transfer>,
    /// For each old piece, the volume that its walls swept; positive where the solid advances.
    pub areas: Vec<f64>,
    shares: Vec<QuadTask>,
}

/// A part of a quad, and whose it is.
#[derive(Debug, Clone, Copy)]
struct Part {
    piece: usize,
    area: f64,
    /// The gas in another cell, at the old or the new time.
    owner: Option<(usize, VolumeId)>,
}

#[derive(Default)]
struct QuadTask {
    parts: Vec<Part>,
    lost: u64,
    quad: Vec<DVec2>,
    sharer: AreaSharer,
}

impl Swept {
    fn clear(&mut self, pieces: usize) {
        self.transfers.clear();
        self.areas.clear();
        self.areas.resize(pieces, 0.0);
    }

    /// Returns how many quads reached too far to be followed. Their gas stays where it was.
    pub fn sweep(
        &mut self,
        nodes: &mut Nodes,
        meshes: [&CutMesh; 2],
        shifts: &[[Shift; 2]],
        succession: &Succession,
        workers: &Workers,
    ) -> u64 {
        let facets = &meshes[OLD].facets;
        let tasks = workers.tasks(facets.len(), FACETS_PER_TASK);
        self.shares.resize_with(self.shares.len().max(tasks), QuadTask::default);
        workers.each(&mut self.shares[..tasks], |task, share| {
            share.parts.clear();
            share.lost = 0;
            for facet in &facets[facets.len() * task / tasks..facets.len() * (task + 1) / tasks] {
                share.sweep(meshes, facet, &shifts[facet.body as usize][OLD], succession);
            }
        });
        self.clear(meshes[OLD].pieces.len());
        for &Part { piece, area, owner } in self.shares[..tasks].iter().flat_map(|share| &share.parts) {
            self.areas[piece] += area;
            if let Some((time, volume_id)) = owner {
                self.transfers.push(Transfer { piece, other: nodes.of(time, volume_id), volume: area });
            }
        }
        self.shares[..tasks].iter().map(|share| share.lost).sum()
    }
}

impl QuadTask {
    fn sweep(&mut self, meshes: [&CutMesh; 2], facet: &Facet, shift: &Shift, succession: &Succession) {
        if shift.is_still() {
            return;
        }
        let points = meshes[OLD].points_of(facet);
        self.quad.clear();
        self.quad.extend(points.iter().map(|&point| shift.moved(facet, point)));
        let piece = facet.piece as usize;
        let mut add = |offset: IVec2, area: f64| {
            if area != 0.0 {
                let owner =
                    if offset == IVec2::ZERO { None } else { owner(meshes, facet, offset, succession.guides[piece]) };
                self.parts.push(Part { piece, area, owner });
            }
        };
        let depth = meshes[OLD].lattice.depth;
        if let Some(parts) = (!depth.has_rings()).then(|| spill(points, &self.quad)).flatten() {
            parts.into_iter().for_each(|(offset, area)| add(offset, area));
        } else if self.quad.iter().all(|point| point.abs().max_element() <= f64::from(LONGEST_REACH)) {
            self.quad.extend(points.iter().rev());
            // Pappus's theorem gives the volume of a ring.
            let weights = DVec3::new(0.0, depth.rise, depth.at(f64::from(facet.image.y)));
            self.sharer.split(&self.quad, |offset, part| add(offset, moments(part).dot(weights)));
        } else {
            self.lost += 1;
        }
    }
}

/// The gas on the facet's side of the wall in the cell `offset` away.
fn owner(
    meshes: [&CutMesh; 2],
    facet: &Facet,
    offset: IVec2,
    guide: Option<(VolumeId, IVec2)>,
) -> Option<(usize, VolumeId)> {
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
        best.map(|volume_id| (time, volume_id))
    };
    find(OLD, VolumeId::piece(facet.piece as usize), offset)
        .or_else(|| guide.and_then(|(start, passed)| find(NEW, start, offset - passed)))
}
