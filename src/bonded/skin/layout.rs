//! Which sides make up the skin, and how its vertices follow the particles. It changes only when a
//! crack opens.

use crate::bonded::assembly::Assembly;
use crate::sets::Sets;
use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Vertices within this many sizes of a joint between particles go part of the way with it, so
/// that a short edge does not fold over.
const BLEND: f64 = 0.5;

/// An edge has the number of its first vertex.
pub struct Edge {
    pub side: usize,
    pub next: usize,
    pub body: usize,
    /// Whether gas can reach it. It cannot reach a crack that has no mouth.
    pub is_wet: bool,
    /// Its part of [`Layout::terms`].
    pub terms: Range<usize>,
}

/// A vertex moves by a weighted sum of the moves of points of particles.
#[derive(Clone, Copy)]
pub struct Term {
    pub particle: usize,
    pub arm: DVec2,
    pub weight: f64,
}

#[derive(Default)]
pub struct Layout {
    pub edges: Vec<Edge>,
    pub loops: Vec<Range<usize>>,
    pub terms: Vec<Term>,
    pub edge_of_side: FxHashMap<usize, usize>,
}

impl Layout {
    /// `open` lists the bonds whose faces have parted.
    pub fn new(assembly: &Assembly, open: &[usize]) -> Self {
        let sides = &assembly.sides;
        let faces = open.iter().map(|&bond| assembly.faces[bond].side);
        let cracks: Vec<_> = faces.flat_map(|side| [Some(side), sides[side].twin]).flatten().collect();
        let is_crack: FxHashSet<_> = cracks.iter().copied().collect();
        let mut layout = Self::default();
        for &first in assembly.outer_sides.iter().chain(&cracks) {
            if layout.edge_of_side.contains_key(&first) {
                continue;
            }
            // Each side of the loop, and the particles that are joined round its end.
            let (mut ring, mut side) = (Vec::new(), first);
            while ring.is_empty() || side != first {
                let (mut fan, mut next) = (vec![sides[side].particle], sides[side].next);
                while let Some(twin) = sides[next].twin.filter(|_| !is_crack.contains(&next)) {
                    fan.push(sides[twin].particle);
                    next = sides[twin].next;
                }
                fan.sort_unstable();
                fan.dedup();
                ring.push((std::mem::replace(&mut side, next), fan));
            }
            layout.add_loop(assembly, &ring);
        }
        layout.wet(assembly);
        layout
    }

    fn add_loop(&mut self, assembly: &Assembly, ring: &[(usize, Vec<usize>)]) {
        let (first, count) = (self.edges.len(), ring.len());
        let side_at = |index: usize| &assembly.sides[ring[index % count].0];
        let fan_at = |vertex: usize| &ring[(vertex + count - 1) % count].1;
        for (vertex, &(side, _)) in ring.iter().enumerate() {
            let (own, start) = (side_at(vertex).particle, self.terms.len());
            let mut add = |particles: &[usize], vertex: usize, weight: f64| {
                self.terms.extend(particles.iter().map(|&particle| Term {
                    particle,
                    arm: side_at(vertex).ends[0] - assembly.particles[particle].center,
                    weight: weight / particles.len() as f64,
                }));
            };
            add(fan_at(vertex), vertex, 1.0);
            // Forwards, and then backwards.
            for stride in [1, count - 1].into_iter().filter(|_| fan_at(vertex).len() == 1) {
                let (mut at, mut weight) = (vertex, 1.0);
                let reach = BLEND * assembly.solid_of(own).material.particle_size;
                for _ in 0..count {
                    weight -= side_at(at).ends[0].distance(side_at(at + stride).ends[0]) / reach;
                    at = (at + stride) % count;
                    if weight <= 0.0 || fan_at(at).len() > 1 {
                        break;
                    }
                }
                if weight > 0.0 && fan_at(at).len() > 1 {
                    add(fan_at(at), at, weight);
                    add(&[own], at, -weight);
                }
            }
            let (next, body) = (first + (vertex + 1) % count, assembly.particles[own].body);
            self.edge_of_side.insert(side, first + vertex);
            self.edges.push(Edge { side, next, body, is_wet: false, terms: start..self.terms.len() });
        }
        self.loops.push(first..first + count);
    }

    /// Gas reaches the outlines, and from each edge the next, and the far face of a crack.
    fn wet(&mut self, assembly: &Assembly) {
        let outside = self.edges.len();
        let mut sets = Sets::new(outside + 1);
        for (index, edge) in self.edges.iter().enumerate() {
            sets.join(index, edge.next);
            sets.join(index, assembly.sides[edge.side].twin.map_or(outside, |twin| self.edge_of_side[&twin]));
        }
        for (index, edge) in self.edges.iter_mut().enumerate() {
            edge.is_wet = sets.find(index) == sets.find(outside);
        }
    }
}
