//! A SIMD vector of either precision, with plain `f64` constants in its arithmetic.
//!
//! Everything here must be inlined into a function that has the instruction set switched on.

use fearless_simd::prelude::*;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// No instruction set has more lanes.
pub const MOST_LANES: usize = 16;

/// The lanes of the vectors that geometry is done in, whatever the instruction set.
pub const BUNDLE: usize = 8;

/// Evaluates an expression with the best instruction set switched on, and a zero vector of
/// [`BUNDLE`] times f64 at hand.
macro_rules! vectorized {
    ($zero:pat => $work:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
            let $zero = $crate::lanes::Pack::<_, fearless_simd::f64x8<_>>::new(simd);
            $work
        })
    };
}
pub(crate) use vectorized;

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

pub trait Real: Copy + Default + Send + Sync + Into<f64> + 'static {
    fn rounded(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }
}

pub trait Lanes:
    Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
{
    const COUNT: usize;
    type Real: Real;
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;

    /// Runs `work` with this vector's instruction set switched on.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;
    /// Another vector of this kind, with `value` in every lane.
    fn all(self, value: f64) -> Self;
    /// The same, with a value for each lane.
    fn each(self, value: impl FnMut(usize) -> f64) -> Self;
    fn lane(&self, lane: usize) -> f64;
    fn set_lane(&mut self, lane: usize, value: f64);
    /// `self * factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    fn above(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn choose(mask: Self::Mask, if_set: Self, otherwise: Self) -> Self;
    fn bits(mask: Self::Mask) -> u64;
    fn interleave(self, other: Self) -> (Self, Self);
    fn deinterleave(self, other: Self) -> (Self, Self);
    /// The inverse of [`Self::bits`].
    fn mask(self, bits: u64) -> Self::Mask;
    fn numbers(&self) -> &[Self::Real];
    fn numbers_mut(&mut self) -> &mut [Self::Real];

    #[inline(always)]
    fn zero(self) -> Self {
        self.all(0.0)
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        Self::bits(mask) != 0
    }

    #[inline(always)]
    fn every(mask: Self::Mask) -> bool {
        Self::bits(mask) == (1 << Self::COUNT) - 1
    }

    /// `self * factor + addend`, with a constant factor.
    #[inline(always)]
    fn scale_add(self, factor: f64, addend: Self) -> Self {
        self.mul_add(self.all(factor), addend)
    }
}

#[derive(Clone, Copy)]
pub struct Pack<S, V>(V, PhantomData<S>);

impl<S: Simd, V: SimdFloat<S, Element: Real>> Pack<S, V> {
    pub fn new(simd: S) -> Self {
        Self(V::splat(simd, Real::rounded(0.0)), PhantomData)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $symbol:tt),*) => {$(
        impl<S: Simd, V: SimdFloat<S>> $name for Pack<S, V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0 $symbol other.0, PhantomData)
            }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl<S: Simd, V: SimdFloat<S>> Neg for Pack<S, V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, PhantomData)
    }
}

impl<S: Simd, V: SimdFloat<S, Element: Real>> Mul<f64> for Pack<S, V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * self.all(factor)
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(self.0.$method($($argument.0),*), PhantomData)
        }
    )*};
}

impl<S: Simd, V: SimdFloat<S, Element: Real>> Lanes for Pack<S, V> {
    const COUNT: usize = V::LEN;
    type Real = V::Element;
    type Mask = V::Mask;

    forward!(mul_add(factor, addend), min(other), max(other), abs(), sqrt(), floor());

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.token().vectorize(work)
    }

    #[inline(always)]
    fn all(self, value: f64) -> Self {
        Self(V::splat(self.0.token(), Real::rounded(value)), PhantomData)
    }

    #[inline(always)]
    fn each(self, mut value: impl FnMut(usize) -> f64) -> Self {
        let lanes = V::from_fn(
            self.0.token(),
            #[inline(always)]
            |lane| Real::rounded(value(lane)),
        );
        Self(lanes, PhantomData)
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self.0[lane].into()
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, value: f64) {
        self.0[lane] = Real::rounded(value);
    }

    #[inline(always)]
    fn above(self, other: Self) -> V::Mask {
        self.0.simd_gt(other.0)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> V::Mask {
        self.0.simd_eq(other.0)
    }

    #[inline(always)]
    fn choose(mask: V::Mask, if_set: Self, otherwise: Self) -> Self {
        Self(mask.select(if_set.0, otherwise.0), PhantomData)
    }

    #[inline(always)]
    fn bits(mask: V::Mask) -> u64 {
        mask.to_bitmask()
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let (low, high) = self.0.interleave(other.0);
        (Self(low, PhantomData), Self(high, PhantomData))
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        let (even, odd) = self.0.deinterleave(other.0);
        (Self(even, PhantomData), Self(odd, PhantomData))
    }

    #[inline(always)]
    fn mask(self, bits: u64) -> V::Mask {
        V::Mask::from_bitmask(self.0.token(), bits)
    }

    #[inline(always)]
    fn numbers(&self) -> &[V::Element] {
        self.0.as_slice()
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [V::Element] {
        self.0.as_mut_slice()
    }
}

/// Transposes the first `P::COUNT` vectors as a square.
#[inline(always)]
pub fn transpose<P: Lanes>(mut square: [P; MOST_LANES]) -> [P; MOST_LANES] {
    for _ in 0..P::COUNT.ilog2() {
        let before = square;
        for pair in 0..P::COUNT / 2 {
            (square[2 * pair], square[2 * pair + 1]) = before[pair].interleave(before[pair + P::COUNT / 2]);
        }
    }
    square
}
