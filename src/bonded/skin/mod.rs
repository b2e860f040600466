//! The closed loops that the gas sees. A vertex lies at the mean of its copies on the particles that
//! are still joined round it, so an unbroken body has no gaps.

mod layout;

pub use layout::Layout;

use super::assembly::{Assembly, nearest_on};
use super::motion::Motion;
use crate::geometry::Outline;
use glam::{DVec2, I64Vec2};
use std::sync::Arc;

/// How far off the skin round-off can put a point, in bins.
const ON_THE_SKIN: f64 = 1e-6;

/// A point of the material.
#[derive(Debug, Clone, Copy)]
pub struct SkinPoint {
    pub edge: usize,
    pub fraction: f64,
}

/// The part of an edge between two fractions.
#[derive(Debug, Clone, Copy)]
pub struct Portion {
    pub edge: usize,
    pub fractions: [f64; 2],
}

/// At one instant.
#[derive(Clone, Default)]
pub struct Skin {
    pub layout: Arc<Layout>,
    pub points: Vec<DVec2>,
    pub velocities: Vec<DVec2>,
    /// The wet edges in each square bin, sorted.
    bins: Vec<([i64; 2], usize)>,
    bin_width: f64,
}

impl Skin {
    pub fn new(layout: Arc<Layout>, assembly: &Assembly, motions: &[Motion]) -> Self {
        let vertex = |edge: &layout::Edge| {
            let (mut shift, mut velocity) = (DVec2::ZERO, DVec2::ZERO);
            for term in &layout.terms[edge.terms.clone()] {
                shift += term.weight * motions[term.particle].shift_at(term.arm);
                velocity += term.weight * motions[term.particle].velocity_at(term.arm);
            }
            (assembly.sides[edge.side].ends[0] + shift, velocity)
        };
        let (points, velocities) = layout.edges.iter().map(vertex).unzip();
        let mut skin = Self { layout, points, velocities, bins: Vec::new(), bin_width: 0.0 };
        skin.sort_into_bins();
        skin
    }

    fn sort_into_bins(&mut self) {
        let count = self.points.len();
        let lengths = (0..count).map(|edge| self.run(edge).length());
        let (total, longest) =
            lengths.fold((0.0, 0.0), |(total, longest), length| (total + length, length.max(longest)));
        self.bin_width = (3.0 * total / count as f64).max(0.25 * longest);
        for edge in (0..count).filter(|&edge| self.layout.edges[edge].is_wet) {
            let ([from, to], pad) = (self.ends(edge), ON_THE_SKIN * self.bin_width);
            let (low, high) = (self.bin_of(from.min(to) - pad), self.bin_of(from.max(to) + pad));
            self.bins.extend((low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| ([x, y], edge))));
        }
        self.bins.sort_unstable();
    }

    fn bin_of(&self, point: DVec2) -> I64Vec2 {
        (point / self.bin_width).floor().as_i64vec2()
    }

    pub fn ends(&self, edge: usize) -> [DVec2; 2] {
        [self.points[edge], self.points[self.layout.edges[edge].next]]
    }

    pub fn run(&self, edge: usize) -> DVec2 {
        self.points[self.layout.edges[edge].next] - self.points[edge]
    }

    pub fn place(&self, SkinPoint { edge, fraction }: SkinPoint) -> DVec2 {
        self.points[edge] + fraction * self.run(edge)
    }

    pub fn velocity(&self, SkinPoint { edge, fraction }: SkinPoint) -> DVec2 {
        self.velocities[edge].lerp(self.velocities[self.layout.edges[edge].next], fraction)
    }

    /// An edge's outward normal times its length, as it will be after `time` at its present speed.
    pub fn area(&self, edge: usize, time: f64) -> DVec2 {
        -(self.run(edge) + time * (self.velocities[self.layout.edges[edge].next] - self.velocities[edge])).perp()
    }

    pub fn outline(&self, body: usize) -> Outline {
        let is_seen = |ring: &&std::ops::Range<usize>| {
            let edge = &self.layout.edges[ring.start];
            edge.body == body && edge.is_wet
        };
        Outline {
            loops: self.layout.loops.iter().filter(is_seen).map(|ring| self.points[ring.clone()].to_vec()).collect(),
        }
    }

    /// The nearest point of a body's wet skin. `direction`, with the solid on its left, tells the two
    /// faces of a crack apart.
    pub fn locate(&self, body: usize, point: DVec2, direction: DVec2) -> SkinPoint {
        let tolerance = ON_THE_SKIN * self.bin_width;
        let nearest = |edges: &mut dyn Iterator<Item = usize>| {
            let own = edges.filter(|&edge| self.layout.edges[edge].body == body && self.layout.edges[edge].is_wet);
            let rate = |edge: usize| {
                let (fraction, distance) = nearest_on(self.ends(edge), point);
                let penalty = if self.run(edge).dot(direction) > 0.0 { 0.0 } else { tolerance };
                (distance + penalty, SkinPoint { edge, fraction })
            };
            own.map(rate).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let bin = self.bin_of(point).to_array();
        let in_bin =
            self.bins[self.bins.partition_point(|entry| entry.0 < bin)..].iter().take_while(|entry| entry.0 == bin);
        let found = nearest(&mut in_bin.map(|entry| entry.1)).filter(|found| found.0 < 2.0 * tolerance);
        found.or_else(|| nearest(&mut (0..self.points.len()))).expect("every body has an outline").1
    }

    /// The parts of edges that make up a nearly straight stretch: at least one, though it may be empty.
    pub fn portions(&self, body: usize, [from, to]: [DVec2; 2]) -> impl Iterator<Item = Portion> {
        let chord = to - from;
        let first = self.locate(body, from, chord);
        let portion = move |edge: usize, start: f64| {
            let (pace, left) = (self.run(edge).dot(chord), (to - self.points[edge]).dot(chord));
            let end = if left >= pace.max(0.0) { 1.0 } else { (left / pace).max(start).min(1.0) };
            Portion { edge, fractions: [start, end] }
        };
        std::iter::successors(Some(portion(first.edge, first.fraction)), move |last| {
            let next = self.layout.edges[last.edge].next;
            let left = to - self.points[next];
            // Round-off must not carry it round a corner.
            let goes_on = left.dot(chord) > 0.0 && left.length() > 1e-3 * ON_THE_SKIN * self.bin_width;
            (goes_on && last.fractions[1] == 1.0 && next != first.edge).then(|| portion(next, 0.0))
        })
    }
}
