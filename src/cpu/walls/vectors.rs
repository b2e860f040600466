//! The shaders' small vectors: as records in memory, and with one in each SIMD lane for arithmetic.

use crate::lanes::{Lanes, MOST_LANES, Real};
use glam::{DVec2, DVec4};
use std::ops::{Add, Index, Mul, Sub};

/// Four numbers in the run's precision. One load fetches them, wherever they are.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(16))]
pub struct Quad<R>(pub [R; 4]);

impl<R: Real> Quad<R> {
    #[inline(always)]
    pub fn of(DVec4 { x, y, z, w }: DVec4) -> Self {
        Self([R::rounded(x), R::rounded(y), R::rounded(z), R::rounded(w)])
    }

    #[inline(always)]
    pub fn of_pairs(first: DVec2, second: DVec2) -> Self {
        Self::of(DVec4::new(first.x, first.y, second.x, second.y))
    }

    #[inline(always)]
    pub fn get(self) -> DVec4 {
        DVec4::new(self.0[0].into(), self.0[1].into(), self.0[2].into(), self.0[3].into())
    }

    #[inline(always)]
    pub fn pairs(self) -> [DVec2; 2] {
        let DVec4 { x, y, z, w } = self.get();
        [DVec2::new(x, y), DVec2::new(z, w)]
    }

    #[inline(always)]
    pub fn add(&mut self, term: DVec4) {
        *self = Self::of(self.get() + term);
    }
}

/// Something for each lane.
#[inline(always)]
pub fn by_lane<P: Lanes, T: Copy>(item: impl Fn(usize) -> T) -> [T; MOST_LANES] {
    let mut items = [item(0); MOST_LANES];
    for lane in 1..P::COUNT {
        items[lane] = item(lane);
    }
    items
}

/// A bit for each lane that passes a test.
#[inline(always)]
pub fn lanes_where<P: Lanes>(test: impl Fn(usize) -> bool) -> u64 {
    let mut bits = 0_u32;
    for lane in 0..P::COUNT {
        bits |= u32::from(test(lane)) << lane;
    }
    bits.into()
}

#[derive(Clone, Copy)]
pub struct Vector<P, const N: usize>(pub [P; N]);

pub type Pair<P> = Vector<P, 2>;
pub type Four<P> = Vector<P, 4>;

/// A vector with this expression for each of its components.
macro_rules! componentwise {
    ($like:expr, $index:ident => $component:expr) => {{
        let mut result = $like;
        for $index in 0..N {
            result.0[$index] = $component;
        }
        result
    }};
}

impl<P: Lanes, const N: usize> Add for Vector<P, N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        componentwise!(self, index => self[index] + other[index])
    }
}

impl<P: Lanes, const N: usize> Sub for Vector<P, N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        componentwise!(self, index => self[index] - other[index])
    }
}

impl<P: Lanes, const N: usize> Mul<P> for Vector<P, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: P) -> Self {
        componentwise!(self, index => self[index] * factor)
    }
}

impl<P, const N: usize> Index<usize> for Vector<P, N> {
    type Output = P;
    #[inline(always)]
    fn index(&self, index: usize) -> &P {
        &self.0[index]
    }
}

impl<P: Lanes, const N: usize> Vector<P, N> {
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        self * self[0].all(factor)
    }

    /// Component by component.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        componentwise!(self, index => self[index] * other[index])
    }

    #[inline(always)]
    pub fn at_least(self, least: P) -> Self {
        componentwise!(self, index => self[index].max(least))
    }

    #[inline(always)]
    pub fn choose(mask: P::Mask, if_set: Self, otherwise: Self) -> Self {
        componentwise!(if_set, index => P::choose(mask, if_set[index], otherwise[index]))
    }

    /// Zero in the other lanes.
    #[inline(always)]
    pub fn only(self, mask: P::Mask) -> Self {
        Self::choose(mask, self, Self([self[0].zero(); N]))
    }

    #[inline(always)]
    pub fn sum(self) -> P {
        let mut sum = self[0];
        for index in 1..N {
            sum = sum + self[index];
        }
        sum
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> P {
        self.times(other).sum()
    }

    #[inline(always)]
    pub fn is_zero(self) -> P::Mask {
        let mut is_zero = self[0].equals(self[0].zero());
        for index in 1..N {
            is_zero = is_zero & self[index].equals(self[0].zero());
        }
        is_zero
    }
}

impl<P: Lanes> Pair<P> {
    #[inline(always)]
    pub fn all(zero: P, value: DVec2) -> Self {
        Self([zero.all(value.x), zero.all(value.y)])
    }

    /// Turned counter-clockwise by a right angle.
    #[inline(always)]
    pub fn perp(self) -> Self {
        Self([-self[1], self[0]])
    }

    #[inline(always)]
    pub fn along(self, axis: usize) -> P {
        if axis == 0 { self[0] } else { self[1] }
    }
}

impl<P: Lanes> Four<P> {
    #[inline(always)]
    pub fn pairs(self) -> [Pair<P>; 2] {
        [Vector([self[0], self[1]]), Vector([self[2], self[3]])]
    }

    /// Fetches a record for each lane.
    #[inline(always)]
    pub fn gather(zero: P, record: impl Fn(usize) -> Quad<P::Real>) -> Self {
        let (mut records, mut rows) = ([[P::Real::default(); 4]; MOST_LANES], [zero; 4]);
        for lane in 0..P::COUNT {
            records[lane] = record(lane).0;
        }
        for row in 0..4 {
            rows[row].numbers_mut().copy_from_slice(&records.as_flattened()[row * P::COUNT..][..P::COUNT]);
        }
        let (low, high) = (rows[0].deinterleave(rows[1]), rows[2].deinterleave(rows[3]));
        let ((x, z), (y, w)) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
        Self([x, y, z, w])
    }

    /// Hands out the records of the first `count` lanes.
    #[inline(always)]
    pub fn scatter(self, count: usize, mut store: impl FnMut(usize, Quad<P::Real>)) {
        let (even, odd) = (self[0].interleave(self[2]), self[1].interleave(self[3]));
        let (low, high) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
        let (mut records, rows) = ([[P::Real::default(); 4]; MOST_LANES], [low.0, low.1, high.0, high.1]);
        for row in 0..4 {
            records.as_flattened_mut()[row * P::COUNT..][..P::COUNT].copy_from_slice(rows[row].numbers());
        }
        for lane in 0..count.min(P::COUNT) {
            store(lane, Quad(records[lane]));
        }
    }
}
