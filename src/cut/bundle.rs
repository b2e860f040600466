//! Polylines side by side, one in each lane of a vector.

use crate::lanes::{BUNDLE, Lanes};
use glam::DVec2;

/// A polyline that has ended repeats its last point, so its further edges add nothing to a sum.
pub struct Bundle<'a> {
    /// Each with its last point apart.
    lines: [(&'a [DVec2], &'a DVec2); BUNDLE],
    longest: usize,
}

impl Default for Bundle<'_> {
    #[inline(always)]
    fn default() -> Self {
        Self { lines: [(&[], &DVec2::ZERO); BUNDLE], longest: 0 }
    }
}

impl<'a> Bundle<'a> {
    #[inline(always)]
    pub fn set(&mut self, lane: usize, points: &'a [DVec2]) {
        self.lines[lane] = (points, &points[points.len() - 1]);
        self.longest = self.longest.max(points.len());
    }

    /// The most points that a polyline has.
    #[inline(always)]
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The x and y of a point of each polyline.
    #[inline(always)]
    pub fn point<P: Lanes>(&self, zero: P, index: usize) -> [P; 2] {
        let mut points = [DVec2::ZERO; BUNDLE];
        for (point, (line, last)) in points.iter_mut().zip(self.lines) {
            *point = *line.get(index).unwrap_or(last);
        }
        [zero.each(|lane| points[lane].x), zero.each(|lane| points[lane].y)]
    }
}
