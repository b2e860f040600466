//! The four sides of a cut cell, split where outlines cross them.

use super::lattice::Side;
use super::trace::Chain;
use glam::DVec2;

/// A stretch of a side between two crossings. The next cell finds exactly the same ones.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub side: Side,
    pub from: f64,
    pub to: f64,
    /// How many solids cover it: it is open to the gas at zero.
    pub winding: i32,
}

impl Span {
    pub fn is_open(&self) -> bool {
        self.winding <= 0
    }

    pub fn ends(&self) -> [DVec2; 2] {
        [self.from, self.to].map(|along| {
            let mut point = DVec2::splat(along);
            point[self.side.axis()] = self.side.end() as f64;
            point
        })
    }
}

#[derive(Debug, Default)]
pub struct Rim {
    pub spans: Vec<Span>,
    crossings: [Vec<(f64, i32)>; 4],
}

impl Rim {
    /// `winding` is that of the lower left corner.
    pub fn survey<'a>(&mut self, chains: impl Iterator<Item = &'a Chain>, points: &[DVec2], winding: i32) {
        self.spans.clear();
        self.crossings.iter_mut().for_each(Vec::clear);
        for chain in chains {
            let Some([entry, exit]) = chain.ends else {
                continue;
            };
            for (side, point, change) in [(entry, chain.points.start, -1), (exit, chain.points.end - 1, 1)] {
                // Counter-clockwise round the cell, the solid begins where a chain leaves.
                let counter_clockwise = matches!(side, Side::Bottom | Side::Right);
                let along = points[point as usize][1 - side.axis()];
                self.crossings[side.index()].push((along, if counter_clockwise { change } else { -change }));
            }
        }
        let upper_left = self.split(Side::Left, winding);
        let lower_right = self.split(Side::Bottom, winding);
        self.split(Side::Right, lower_right);
        self.split(Side::Top, upper_left);
    }

    /// Returns the winding number at the side's high end.
    #[inline]
    fn split(&mut self, side: Side, mut winding: i32) -> i32 {
        let crossings = &mut self.crossings[side.index()];
        if crossings.len() > 1 {
            crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        let mut from = 0.0;
        for &(to, change) in crossings.iter().chain(&[(1.0, 0)]) {
            if to > from {
                self.spans.push(Span { side, from, to, winding });
            }
            from = to;
            winding += change;
        }
        winding
    }
}
