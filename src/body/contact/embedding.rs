//! Overlap that two solids have at t = 0, which is by intent.
//!
//! A shallow overlap counts as touching. A deep one of a hinged or sliding body, swept along that
//! body's motion, is a groove in which there is no contact. A free body may stay as deep as it
//! starts, without friction, but go no deeper.

use super::hull::Placed;
use super::narrow::GRAZE;
use super::solid::{Freedom, Solid, merged};
use crate::body::impulses::SLOP;
use glam::DVec2;

/// In cells: the depth from which an overlap is deep, and the spacing at which it is sampled.
const DEEP: f64 = 0.25;
const SPACING: f64 = 0.5;
/// An overlap, in cells, that is let be if a hinge or a slide keeps it from growing.
pub(super) const CLEARANCE: f64 = 0.1;
/// About the most vertices that hold a free body at its depth.
const PIN_COUNT: usize = 32;

/// A point of one solid that keeps its distance from the other, without friction.
pub(super) struct Probe {
    pub side: usize,
    /// In its solid's frame.
    pub point: DVec2,
    /// How deep it may go.
    pub depth: f64,
}

pub(super) struct Embedding {
    pub solids: [usize; 2],
    /// For each solid, the ranges of [`track`] in which there is no contact.
    grooves: [Vec<[f64; 2]>; 2],
    pub probes: Vec<Probe>,
    /// Whether a free body is deep in the other.
    pub is_sunk: bool,
}

/// A point of one outline that is on or in the other solid.
struct Sample {
    side: usize,
    point: DVec2,
    depth: f64,
    normal: DVec2,
    is_vertex: bool,
}

/// The coordinate of a point that a solid's own motion leaves unchanged, and that motion's
/// direction there.
fn track(freedom: Freedom, placed: Placed, point: DVec2) -> Option<(f64, DVec2)> {
    match freedom {
        Freedom::Hinge(hinge) => {
            let arm = point - placed.point(hinge);
            Some((arm.length(), arm.perp().normalize_or_zero()))
        }
        Freedom::Slide(axis) => Some((axis.perp_dot(point - placed.position), axis)),
        Freedom::Free | Freedom::Immovable => None,
    }
}

fn sample_overlap(placed: [Placed; 2], cell: f64) -> Vec<Sample> {
    let mut samples = Vec::new();
    for side in 0..2 {
        let (own, other) = (placed[side], placed[1 - side]);
        let bounds = other.hull.bounds().grown(SLOP * cell);
        let mut probe = |point: DVec2, is_vertex: bool| {
            if bounds.distance_squared(other.local(point)) == 0.0 {
                let (distance, normal) = other.signed_distance(point);
                if distance <= SLOP * cell {
                    samples.push(Sample { side, point, depth: -distance, normal, is_vertex });
                }
            }
        };
        for vertex in (0..own.hull.vertices.len()).map(|index| own.vertex(index)) {
            probe(vertex.point, true);
            // Only the part of the edge that passes the other solid is worth sampling.
            let nearest = (other.point(bounds.center) - vertex.point).dot(vertex.directions[1]);
            let from = (nearest - bounds.half.length()).max(0.0);
            let length = (nearest + bounds.half.length()).min(vertex.lengths[1]) - from;
            let count = (length / (SPACING * cell)).ceil().min(1e5);
            for index in 0..count as usize {
                let along = from + length * (index as f64 + 0.5) / count;
                probe(vertex.point + along * vertex.directions[1], false);
            }
        }
    }
    samples
}

/// The radius about its hinge within which a body is taken to be mounted on the other solid.
fn root_radius(solid: &Solid, placed: Placed, hinge: DVec2, samples: &[Sample], cell: f64) -> Option<f64> {
    let hinge = placed.point(hinge);
    let radii = samples.iter().map(|sample| [sample.point.distance(hinge); 2]);
    let [near, far] = *merged(radii.collect(), 2.0 * SPACING * cell).first()?;
    let thickness = placed.signed_distance(hinge).0.abs();
    let is_embedded = |sample: &Sample| sample.depth > SLOP * cell && sample.point.distance(hinge) <= far;
    // As the body turns, more of its root enters the other solid than was in it at first.
    let radius = (2.0 * far).min(0.5 * solid.reach);
    if samples.iter().any(is_embedded) && near <= 0.25 * solid.reach {
        return Some(radius);
    }
    (near <= 1.5 * thickness + SPACING * cell).then_some(radius.min(4.0 * thickness))
}

fn grooves(solids: [&Solid; 2], placed: [Placed; 2], side: usize, samples: &[Sample], cell: f64) -> Vec<[f64; 2]> {
    let (solid, other) = (solids[side], solids[1 - side]);
    let mut grooves = Vec::new();
    for sample in samples {
        let Some((place, motion)) = track(solid.freedom, placed[side], sample.point) else {
            break;
        };
        let is_lengthwise = sample.depth > SLOP * cell && motion.dot(sample.normal).abs() < 0.1;
        if is_lengthwise || sample.depth > DEEP * cell {
            let width = sample.depth.min(SPACING * cell) + GRAZE * cell;
            grooves.push([place - width, place + width]);
        }
    }
    if let Freedom::Hinge(hinge) = solid.freedom {
        grooves.extend(root_radius(solid, placed[side], hinge, samples, cell).map(|radius| [0.0, radius]));
        // The tips of two doors that only just meet would otherwise catch on each other's facets.
        if let Freedom::Hinge(other_hinge) = other.freedom {
            let span = placed[side].point(hinge).distance(placed[1 - side].point(other_hinge));
            if solid.reach + other.reach <= span + CLEARANCE * cell {
                grooves.push([0.0, span]);
            }
        }
    }
    merged(grooves, 0.0)
}

impl Embedding {
    /// The embedding of two solids that touch or overlap.
    pub fn find(indices: [usize; 2], solids: [&Solid; 2], placed: [Placed; 2], cell: f64) -> Option<Self> {
        let samples = sample_overlap(placed, cell);
        let depth = samples.iter().map(|sample| sample.depth).reduce(f64::max)?;
        let mut embedding = Self { solids: indices, grooves: Default::default(), probes: Vec::new(), is_sunk: false };
        if solids.iter().all(|solid| solid.freedom != Freedom::Free) {
            embedding.grooves = [0, 1].map(|side| grooves(solids, placed, side, &samples, cell));
            embedding.probe_between_grooves(solids, placed);
        } else if depth > DEEP * cell {
            embedding.is_sunk = true;
            embedding.pin(placed, &samples, cell);
        }
        Some(embedding)
    }

    /// Gives a point of contact to each edge whose ends are both in grooves, such as the face of
    /// a piston that is wider than its bore.
    fn probe_between_grooves(&mut self, solids: [&Solid; 2], placed: [Placed; 2]) {
        for side in (0..2).filter(|&side| solids[side].is_movable()) {
            let vertices = &solids[side].hull.vertices;
            for vertex in vertices {
                let ends = [vertex.point, vertices[vertex.neighbours[1]].point];
                let point = ends[0].midpoint(ends[1]);
                let is_exempt = |point| self.is_in_groove(solids, placed, placed[side].point(point));
                if ends.into_iter().all(is_exempt) && !is_exempt(point) {
                    let distance = placed[1 - side].signed_distance(placed[side].point(point)).0;
                    self.probes.push(Probe { side, point, depth: (-distance).max(0.0) });
                }
            }
        }
    }

    fn pin(&mut self, placed: [Placed; 2], samples: &[Sample], cell: f64) {
        for (side, placed) in placed.iter().enumerate() {
            let is_pin = |sample: &&Sample| sample.is_vertex && sample.side == side && sample.depth > SLOP * cell;
            let pins: Vec<&Sample> = samples.iter().filter(is_pin).collect();
            let Some(deepest) = pins.iter().max_by(|a, b| a.depth.total_cmp(&b.depth)) else {
                continue;
            };
            let spread = pins.iter().step_by(pins.len().div_ceil(PIN_COUNT));
            let extra = (pins.len() > PIN_COUNT).then_some(deepest);
            self.probes.extend(spread.chain(extra).map(|pin| Probe {
                side,
                point: placed.local(pin.point),
                depth: deepest.depth,
            }));
        }
    }

    pub fn is_in_groove(&self, solids: [&Solid; 2], placed: [Placed; 2], point: DVec2) -> bool {
        (0..2).any(|side| {
            track(solids[side].freedom, placed[side], point)
                .is_some_and(|(place, _)| self.grooves[side].iter().any(|&[low, high]| (low..=high).contains(&place)))
        })
    }
}
