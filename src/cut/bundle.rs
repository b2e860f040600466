//! Facets side by side, one in each lane of a vector, for the sums that go over all of them.

use super::facets::Facet;
use crate::lanes::{BUNDLE, Lanes};
use crate::workers::share;
use std::ops::Range;

/// The x and the y of a point in each lane.
type Row = [[f64; BUNDLE]; 2];

/// Threads take whole blocks of so many bundles, so that round-off does not depend on their number.
pub const BLOCK: usize = 8;

/// One task's share of some facets, in whole blocks.
pub fn share_of(facets: Range<usize>, task: usize, tasks: usize) -> Range<usize> {
    let blocks = share(facets.len().div_ceil(BLOCK * BUNDLE), task, tasks);
    let facet = |block: usize| facets.end.min(facets.start + block * BLOCK * BUNDLE);
    facet(blocks.start)..facet(blocks.end)
}

/// One task's share of the facets.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Bundles {
    facets: Range<usize>,
    /// For each bundle, its bodies and the end of its rows.
    heads: Vec<([u32; BUNDLE], usize)>,
    /// For each bundle, its cells before they were wrapped, and then its points.
    rows: Vec<Row>,
}

/// A facet that has ended repeats its last point, so its further edges add nothing to a sum.
/// Lanes that are left over repeat the last facet.
#[derive(Clone, Copy)]
pub struct Bundle<'a> {
    pub first: usize,
    pub count: usize,
    pub bodies: [u32; BUNDLE],
    rows: &'a [Row],
}

impl Bundles {
    /// Starts again, with these facets to gather.
    pub fn reset(&mut self, facets: Range<usize>) {
        self.facets = facets;
        self.heads.clear();
    }

    /// Adds the next bundle, if any facets are left.
    #[inline(always)]
    pub fn gather<'a>(&mut self, facet: impl Fn(usize) -> Facet<'a>) -> Option<Bundle<'_>> {
        let first = self.facets.start + self.heads.len() * BUNDLE;
        let count = self.facets.end.checked_sub(first).filter(|&left| left > 0)?.min(BUNDLE);
        let (mut lines, mut bodies, mut images, mut longest) = ([&[][..]; BUNDLE], [0; BUNDLE], [[0; BUNDLE]; 2], 0);
        for lane in 0..BUNDLE {
            let Facet { body, image, points, .. } = facet(first + lane.min(count - 1));
            (lines[lane], bodies[lane], images[0][lane], images[1][lane]) = (points, body as u32, image.x, image.y);
            longest = longest.max(points.len());
        }
        let start = self.heads.last().map_or(0, |head| head.1);
        let end = start + 1 + longest;
        self.heads.push((bodies, end));
        if self.rows.len() < end {
            self.rows.resize(end, Row::default());
        }
        let rows = &mut self.rows[start..end];
        rows[0] = [images[0].map(f64::from), images[1].map(f64::from)];
        for (index, [x, y]) in rows[1..].iter_mut().enumerate() {
            for lane in 0..BUNDLE {
                let point = lines[lane][index.min(lines[lane].len() - 1)];
                (x[lane], y[lane]) = (point.x, point.y);
            }
        }
        Some(Bundle { first, count, bodies, rows })
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Bundle<'_>> {
        let mut start = 0;
        self.heads.iter().enumerate().map(move |(number, (bodies, end))| {
            let (first, rows) =
                (self.facets.start + number * BUNDLE, &self.rows[std::mem::replace(&mut start, *end)..*end]);
            Bundle { first, count: BUNDLE.min(self.facets.end - first), bodies: *bodies, rows }
        })
    }
}

impl Bundle<'_> {
    /// The most points that a facet has.
    #[inline(always)]
    pub fn longest(&self) -> usize {
        self.rows.len() - 1
    }

    /// Their cells, before those were wrapped into a periodic domain.
    #[inline(always)]
    pub fn images<P: Lanes>(&self, zero: P) -> [P; 2] {
        load(zero, &self.rows[0])
    }

    #[inline(always)]
    pub fn point<P: Lanes>(&self, zero: P, index: usize) -> [P; 2] {
        load(zero, &self.rows[1 + index])
    }

    #[inline(always)]
    pub fn ends<P: Lanes>(&self, zero: P) -> [[P; 2]; 2] {
        [self.point(zero, 0), self.point(zero, self.longest() - 1)]
    }

    #[inline(always)]
    pub fn is_of_one_body(&self) -> bool {
        self.bodies == [self.bodies[0]; BUNDLE]
    }

    /// Some numbers of each facet's body.
    #[inline(always)]
    pub fn of_bodies<P: Lanes, const COUNT: usize>(
        &self,
        zero: P,
        numbers: impl Fn(usize) -> [f64; COUNT],
    ) -> [P; COUNT] {
        let mut vectors = [zero; COUNT];
        if self.is_of_one_body() {
            for (vector, number) in vectors.iter_mut().zip(numbers(self.bodies[0] as usize)) {
                *vector = zero.all(number);
            }
        } else {
            for (lane, &body) in self.bodies.iter().enumerate() {
                vectors
                    .iter_mut()
                    .zip(numbers(body as usize))
                    .for_each(|(vector, number)| vector.set_lane(lane, number));
            }
        }
        vectors
    }
}

#[inline(always)]
fn load<P: Lanes>(zero: P, [x, y]: &Row) -> [P; 2] {
    [zero.each(|lane| x[lane]), zero.each(|lane| y[lane])]
}
