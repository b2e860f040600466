//! Cuts an outline into particles that fit together exactly.

mod clip;
mod rows;
mod voronoi;

use crate::geometry::{Moments, Outline};
use crate::sets::Sets;
use glam::DVec2;

/// A side of a tile, which lies on its left. A particle is one tile, and any slivers next to it.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub ends: [DVec2; 2],
    /// The side that follows it round its tile.
    pub next: usize,
    /// The same face as the tile beyond has it. `None` on the outline.
    pub twin: Option<usize>,
    pub particle: usize,
}

impl Side {
    pub fn run(&self) -> DVec2 {
        self.ends[1] - self.ends[0]
    }

    pub fn middle(&self) -> DVec2 {
        self.ends[0].midpoint(self.ends[1])
    }
}

pub struct Mosaic {
    pub sides: Vec<Side>,
    pub count: usize,
}

impl Mosaic {
    /// `None` if the outline crosses itself.
    pub fn cut(outline: &Outline, size: f64) -> Option<Self> {
        rows::cut(outline, size).or_else(|| voronoi::cut(outline, size))
    }

    /// Makes one particle of each set.
    fn unite(&mut self, sets: Sets) {
        let (numbers, count) = sets.numbered();
        self.sides.iter_mut().for_each(|side| side.particle = numbers[side.particle]);
        self.count = count;
    }

    pub fn moments(&self) -> Vec<Moments> {
        // About a point of each particle, so that a small one far from the origin loses no digits.
        let mut origins = vec![DVec2::ZERO; self.count];
        self.sides.iter().for_each(|side| origins[side.particle] = side.ends[0]);
        let mut sums = vec![(0.0, DVec2::ZERO, 0.0); self.count];
        for side in &self.sides {
            let [from, to] = side.ends.map(|end| end - origins[side.particle]);
            let (weight, (area, first, second)) = (from.perp_dot(to), &mut sums[side.particle]);
            *area += weight / 2.0;
            *first += weight / 6.0 * (from + to);
            *second += weight / 12.0 * (from.dot(from) + from.dot(to) + to.dot(to));
        }
        let moments = |((area, first, second), origin): ((f64, DVec2, f64), DVec2)| {
            let offset = first / area;
            Moments { area, centroid: origin + offset, gyration: second / area - offset.length_squared() }
        };
        sums.into_iter().zip(origins).map(moments).collect()
    }
}

/// The sides of a tile, from `first` on.
pub fn round_tile(sides: &[Side], first: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), move |&side| Some(sides[side].next).filter(|&next| next != first))
}

/// One side of each tile.
pub fn tiles(sides: &[Side]) -> Vec<usize> {
    let mut seen = vec![false; sides.len()];
    let mut is_first = |&first: &usize| {
        let is_new = !seen[first];
        if is_new {
            round_tile(sides, first).for_each(|side| seen[side] = true);
        }
        is_new
    };
    (0..sides.len()).filter(&mut is_first).collect()
}
