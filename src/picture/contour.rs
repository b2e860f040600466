//! Contour lines, by marching squares.

use crate::simulation::Painting;
use glam::DVec2;

const STEPS: usize = 4096;
/// Steps beyond each end of the range, so that the first and last lines have values on both sides.
const MARGIN: f64 = 255.5;

/// Evenly spaced lines. They are traced on a painting whose "colours" are fine steps of the value,
/// so that no more than a picture has to leave the device.
#[derive(Debug, Clone)]
pub struct Contours {
    count: usize,
    /// What to paint with.
    pub range: [f64; 2],
    pub palette: Vec<[u8; 4]>,
}

impl Contours {
    /// Lines over a range, both ends included; a single one lies in the middle.
    pub fn new(count: usize, [low, high]: [f64; 2]) -> Option<Self> {
        let margin = (high - low) * MARGIN / (STEPS as f64 - 1.0 - 2.0 * MARGIN);
        (count > 0).then(|| Self {
            count,
            range: [low - margin, high + margin],
            palette: (1..=STEPS as u32).map(u32::to_le_bytes).collect(),
        })
    }

    /// Lines that keep half a gap from the ends of a range that was fitted to the values. An end
    /// is often the value of still gas, where a line would trace noise.
    pub fn inside(count: usize, [low, high]: [f64; 2]) -> Option<Self> {
        let inset = 0.5 * (high - low) / count.max(2) as f64;
        Self::new(count, [low + inset, high - inset])
    }

    /// The lines' segments, where the centre of the painting's pixel `[i, j]` is `[i + 0.5, j + 0.5]`.
    pub fn trace(&self, painting: &Painting) -> Vec<[DVec2; 2]> {
        let span = STEPS as f64 - 1.0 - 2.0 * MARGIN;
        let (first, spacing) = match self.count {
            1 => (1.0 + MARGIN + 0.5 * span, span),
            count => (1.0 + MARGIN, span / (count - 1) as f64),
        };
        let step = |i: usize, j: usize| u32::from_le_bytes(painting.pixels[j * painting.width + i]);
        let mut segments = Vec::new();
        for j in 1..painting.height {
            for i in 1..painting.width {
                let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
                let steps = corners.map(|(i, j)| step(i, j));
                let least = steps.into_iter().fold(u32::MAX, u32::min);
                let most = steps.into_iter().fold(0, u32::max);
                // Zero is a pixel with no gas.
                if least == 0 || least == most {
                    continue;
                }
                let points = corners.map(|(i, j)| DVec2::new(i as f64 + 0.5, j as f64 + 0.5));
                let lowest = ((f64::from(least) - first) / spacing).ceil().max(0.0) as usize;
                let levels = (lowest..self.count).map(|line| first + line as f64 * spacing);
                for level in levels.take_while(|level| *level < f64::from(most)) {
                    cross_square(points, steps.map(|step| f64::from(step) - level), &mut segments);
                }
            }
        }
        segments
    }
}

/// Adds the segments along which a value, given at a square's corners, is zero.
fn cross_square(corners: [DVec2; 4], values: [f64; 4], segments: &mut Vec<[DVec2; 2]>) {
    let mut crossings = (0..4).filter_map(|from| {
        let to = (from + 1) % 4;
        let share = values[from] / (values[from] - values[to]);
        ((values[from] > 0.0) != (values[to] > 0.0)).then(|| corners[from].lerp(corners[to], share))
    });
    while let (Some(start), Some(end)) = (crossings.next(), crossings.next()) {
        segments.push([start, end]);
    }
}
