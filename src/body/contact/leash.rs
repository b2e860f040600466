//! The safeguard against overlap. Contacts are linear in the travel, which fails when an impact
//! whirls a light body round within a step. So the true path of each pair is checked, and a pair
//! that would sink in gets a leash: a bound on its relative move in this step.

use super::broad::Pair;
use super::embedding::CLEARANCE;
use super::hull::{Placed, near_edges};
use super::narrow::Feature;
use super::pairing::{Scene, key, place};
use super::solid::{Freedom, Solid};
use crate::body::flight::Flight;
use crate::body::impulses::{Contact, SLOP};
use crate::body::springs::wrench;
use glam::{DVec2, DVec3};

/// The overlap, in cells, that a path may reach: between the thinnest solids, and between others.
const ALLOWED_DEPTH: [f64; 2] = [0.01, 0.04];
/// The relative move, in cells, from one check of a path to the next.
const CHECK_SPACING: f64 = 0.2;
const MOST_CHECKS: f64 = 16.0;
/// The most, in cells, that contact may add to a body's move. The time step did not foresee it.
const LONGEST_KICK: f64 = 2.0;

/// For a relative move along x, along y and by turning, the wrenches that give it.
type Measures = [[DVec3; 2]; 3];

#[derive(Debug, Clone, Copy)]
pub(super) struct Leash {
    solids: [usize; 2],
    measures: Measures,
    /// The farthest that either solid may move against the other, along each axis and by turning.
    length: f64,
}

/// Every point at which two solids can meet is on the smaller one.
fn measures(solids: [&Solid; 2], offset: DVec2) -> Measures {
    let (first, second) = (solids[0].radius, solids[1].radius);
    let center = match (first - second) / (first + second) {
        excess if excess.abs() < 1e-6 => 0.5 * offset,
        excess if excess > 0.0 => offset,
        _ => DVec2::ZERO,
    };
    let [x, y] = DVec2::AXES.map(|axis| [wrench(center, axis), wrench(center - offset, -axis)]);
    let turn = first.min(second) * DVec3::Z;
    [x, y, [turn, -turn]]
}

impl Leash {
    /// The leash to the ground that a body needs if it is shot out from between others, like a pip.
    pub fn against_kick(solids: [usize; 2], radius: f64, flight: &Flight, dt: f64, cell: f64) -> Option<Self> {
        let scale = DVec3::new(1.0, 1.0, radius);
        let farthest = |travel: DVec3| (dt * scale * travel).abs().max_element();
        let length = farthest(flight.start).max(farthest(flight.free_travel())) + LONGEST_KICK * cell;
        let measures = DVec3::AXES.map(|axis| [scale * axis, -scale * axis]);
        (farthest(flight.travel()) > length + CLEARANCE * cell).then_some(Self { solids, measures, length })
    }

    pub fn contacts(&self) -> impl Iterator<Item = Contact> {
        (0..6).map(move |index| Contact {
            key: key(self.solids, Feature::Leash, [index, 0]),
            gap: self.length,
            normal: self.measures[index / 2].map(|wrench| [1.0, -1.0][index % 2] * wrench),
            tangent: [DVec3::ZERO; 2],
            friction: 0.0,
            restitution: 0.0,
            is_smooth: false,
            is_solid: false,
        })
    }

    /// Adds it to `leashes`, in place of any on the same solids.
    pub fn put_on(self, leashes: &mut Vec<Self>) {
        match leashes.binary_search_by_key(&self.solids, |leash| leash.solids) {
            Ok(index) => leashes[index] = self,
            Err(index) => leashes.insert(index, self),
        }
    }
}

/// How deep two outlines are in each other where they cross, up to `limit`.
pub(super) fn depth(placed: [Placed; 2], limit: f64, is_exempt: impl Fn(DVec2) -> bool) -> f64 {
    let mut deepest: f64 = 0.0;
    near_edges(placed, 0.0, None, &mut |indices| {
        let starts = [0, 1].map(|side| placed[side].vertex(indices[side]));
        let ends = starts.map(|start| [start.point, start.point + start.lengths[1] * start.directions[1]]);
        let heights = [0, 1].map(|side| {
            let other = &starts[1 - side];
            ends[side].map(|end| (end - other.point).dot(other.normal(1)))
        });
        let [from, to] = heights[0];
        if heights.iter().any(|[from, to]| from * to >= 0.0)
            || is_exempt(ends[0][0].lerp(ends[0][1], from / (from - to)))
        {
            return;
        }
        // The outlines come apart when either is drawn back to the nearest turn behind the other.
        let extents = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(side, end)| {
            let (other, height) = (&starts[1 - side], heights[side][end]);
            let away = height.signum() * other.normal(1);
            let first = [indices[side], starts[side].neighbours[1]][end];
            let mut beyond = placed[side].climb(first, end, away).map(|[_, to]| away.dot(to - other.point));
            let mut extent = height.abs();
            while extent < limit
                && let Some(farther) = beyond.next()
            {
                extent = farther;
            }
            extent
        });
        deepest = deepest.max(extents.into_iter().fold(limit, f64::min));
    });
    deepest
}

/// Whether the circles round two solids never meet in these moves. A hinged solid's path is not
/// straight, and gets no such promise.
fn circles_stay_apart(solids: [&Solid; 2], offset: DVec2, moves: [DVec3; 2]) -> bool {
    let shift = (moves[1] - moves[0]).truncate();
    let nearest = offset + (-offset.dot(shift) / shift.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0) * shift;
    nearest.length_squared() > (solids[0].radius + solids[1].radius).powi(2)
        && !solids.iter().any(|solid| matches!(solid.freedom, Freedom::Hinge(_)))
}

impl Scene<'_> {
    /// The leash that a pair needs if its solids make these moves.
    pub fn check_path(&self, pair: &Pair, moves: [DVec3; 2]) -> Option<Leash> {
        let solids = pair.solids.map(|solid| &self.solids[solid]);
        if circles_stay_apart(solids, pair.offset, moves) {
            return None;
        }
        let measures = measures(solids, pair.offset);
        let parts = measures.map(|[first, second]| first.dot(moves[0]) + second.dot(moves[1]));
        let parts = DVec3::from(parts).abs();
        let sweep = parts.truncate().length() + parts.z;
        let [thin, thick] = ALLOWED_DEPTH.map(|depth| depth * self.cell);
        let allowed = match solids.iter().any(|solid| solid.freedom == Freedom::Free) {
            true => (0.5 * (solids[0].thickness + solids[1].thickness)).clamp(thin, thick),
            false => (CLEARANCE + SLOP) * self.cell,
        };
        // A body that is guided cannot be made to follow a drive.
        let is_forced = |side: usize| {
            !solids[side].is_movable() && moves[side] != DVec3::ZERO && solids[1 - side].freedom != Freedom::Free
        };
        if sweep <= 0.5 * allowed || is_forced(0) || is_forced(1) {
            return None;
        }
        let embedding = self.embedding_of(pair);
        let allowance = embedding.map_or(0.0, |index| self.allowances[index]);
        let embedding = embedding.map(|index| &self.embeddings[index]);
        if allowance > 0.0 && embedding.is_some_and(|embedding| embedding.is_sunk) {
            return None;
        }
        let depth_at = |part: f64| {
            let mut placed = place(solids, pair);
            for side in 0..2 {
                placed[side] = solids[side].moved(placed[side], part * moves[side]);
            }
            let is_exempt = |point| embedding.is_some_and(|entry| entry.is_in_groove(solids, placed, point));
            depth(placed, allowance + self.cell, is_exempt)
        };
        let checks = (sweep / (CHECK_SPACING * self.cell)).ceil().min(MOST_CHECKS);
        let sinks = |&part: &f64| {
            let depth = depth_at(part);
            depth > allowed + allowance && depth > depth_at(0.0) + 0.1 * SLOP * self.cell
        };
        let part = (1..=checks as u32).map(|check| f64::from(check) / checks).find(sinks)?;
        Some(Leash { solids: pair.solids, measures, length: 0.5 * part * parts.max_element() })
    }
}
