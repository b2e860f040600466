//! Sorts the strokes of an SVG drawing into borders, outlines and lines to leave out.

use glam::DVec2;
use rustc_hash::FxHashSet;

use super::figure::Figure;
use crate::import::nearness::{Edges, Junctions, SAME_POINT};
use crate::import::pen::{Piece, bounds_of};
use crate::import::polygon;

/// The edges of filled figures, which strokes may run along.
pub struct Borders(Edges);

impl Borders {
    pub fn of<'a>(figures: impl Iterator<Item = &'a Figure<'a>>) -> Self {
        let areas = figures.flat_map(|figure| &figure.pieces).filter(|piece| !polygon::is_flat(&piece.points));
        Self(Edges::new(areas.flat_map(|piece| crate::geometry::edges(&piece.points).map(|edge| (edge, piece.source)))))
    }

    /// A figure whose edge lies under a stroke of this width for nearly all of its way.
    pub fn under(&self, piece: &Piece, width: f64) -> Option<usize> {
        const SAMPLES: usize = 32;
        const MOST_MISSES: usize = 3;
        let (path, size): (Vec<_>, _) = (piece.path().collect(), bounds_of([piece]).size());
        // An editor sets an inner or outer border off by half its width.
        let reach = (0.55 * width).max(1e-6 * size).min(0.1 * size);
        let step = polygon::length(&path) / SAMPLES as f64;
        let (mut samples, mut ahead): (Vec<DVec2>, _) = (Vec::new(), 0.5 * step);
        for pair in path.windows(2) {
            let length = pair[0].distance(pair[1]);
            while ahead < length && samples.len() < SAMPLES {
                samples.push(pair[0].lerp(pair[1], ahead / length));
                ahead += step;
            }
            ahead -= length;
        }
        let found: Vec<_> = samples.iter().filter_map(|&at| Some(self.0.near(at, reach).next()?.1)).collect();
        found.first().copied().filter(|_| found.len() + MOST_MISSES >= SAMPLES)
    }
}

/// Keeps the first of each set of loops that are copies.
pub fn drop_copies(outlines: &mut Vec<Piece>) {
    let (mut junctions, mut signatures) = (Junctions::new(bounds_of(&*outlines), SAME_POINT), FxHashSet::default());
    outlines.retain(|piece| signatures.insert(junctions.signature(&piece.points)));
}
