//! The four sides of a cut cell, split where outlines cross them.

use super::lattice::Side;
use glam::DVec2;

/// A stretch of a side between two crossings. The next cell finds exactly the same ones.
#[derive(Debug, Clone, Copy, PartialEq)]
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
    /// Takes the sides by which each chain enters and leaves, and its points. `winding` is that of the lower left corner.
    pub fn survey<'a>(&mut self, chains: impl Iterator<Item = (Option<[Side; 2]>, &'a [DVec2])>, winding: i32) {
        self.spans.clear();
        self.crossings.iter_mut().for_each(Vec::clear);
        for (ends, points) in chains {
            let Some([entry, exit]) = ends else {
                continue;
            };
            for (side, point, change) in [(entry, points[0], -1), (exit, points[points.len() - 1], 1)] {
                self.crossings[side.index()].push(crossing(side, point, change));
            }
        }
        round_the_cell(winding, |side, low| {
            let crossings = &mut self.crossings[side.index()];
            crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            split(side, low, crossings, &mut |span| self.spans.push(span))
        });
    }
}

/// Shows `visit` the spans that [`Rim::survey`] would find for one chain, without storing them.
#[inline(always)]
pub fn survey_one_chain([entry, exit]: [Side; 2], [start, end]: [DVec2; 2], winding: i32, mut visit: impl FnMut(Span)) {
    let (entering, leaving) = (crossing(entry, start, -1), crossing(exit, end, 1));
    round_the_cell(
        winding,
        #[inline(always)]
        |side, low| match (side == entry, side == exit) {
            (false, false) => split(side, low, &[], &mut visit),
            (true, true) => {
                let both = if entering.0 <= leaving.0 { [entering, leaving] } else { [leaving, entering] };
                split(side, low, &both, &mut visit)
            }
            (is_entry, _) => split(side, low, &[if is_entry { entering } else { leaving }], &mut visit),
        },
    );
}

/// Carries the winding number from the lower left corner along each side. `along` gets it at a
/// side's low end, and returns it at the high one.
#[inline(always)]
fn round_the_cell(winding: i32, mut along: impl FnMut(Side, i32) -> i32) {
    let upper_left = along(Side::Left, winding);
    let lower_right = along(Side::Bottom, winding);
    along(Side::Right, lower_right);
    along(Side::Top, upper_left);
}

/// Where a chain crosses a side, and how the winding number changes there towards the high end.
/// `change` is -1 where it enters and 1 where it leaves.
#[inline(always)]
fn crossing(side: Side, point: DVec2, change: i32) -> (f64, i32) {
    // Counter-clockwise round the cell, the solid begins where a chain leaves.
    let counter_clockwise = matches!(side, Side::Bottom | Side::Right);
    (point[1 - side.axis()], if counter_clockwise { change } else { -change })
}

/// `crossings` are in order. Returns the winding number at the side's high end.
#[inline(always)]
fn split(side: Side, mut winding: i32, crossings: &[(f64, i32)], visit: &mut impl FnMut(Span)) -> i32 {
    let mut from = 0.0;
    for &(to, change) in crossings {
        if to > from {
            visit(Span { side, from, to, winding });
        }
        (from, winding) = (to, winding + change);
    }
    if from < 1.0 {
        visit(Span { side, from, to: 1.0, winding });
    }
    winding
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_survey_of_one_chain_is_the_general_one() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let sides = [0; 2].map(|_| Side::ALL[rng.usize(..4)]);
            let points = sides.map(|side| {
                let along = [0.0, 1.0, 0.5, rng.f64(), rng.f64()][rng.usize(..5)];
                Span { side, from: along, to: along, winding: 0 }.ends()[0]
            });
            let (winding, mut rim, mut quick) = (rng.i32(0..3), Rim::default(), Vec::new());
            rim.survey([(Some(sides), &points[..])].into_iter(), winding);
            survey_one_chain(sides, points, winding, |span| quick.push(span));
            assert_eq!(quick, rim.spans, "{sides:?} {points:?}");
        }
    }
}
