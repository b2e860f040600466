//! Bounds on an expression over a box, which find even the regions that fall between samples.

use super::Operand;
use super::operator::{Binary, Unary};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Holds, up to round-off, every value that is a number. It is empty if `low > high`.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    /// Whether the value may be NaN somewhere.
    pub has_gaps: bool,
}

impl Interval {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY, has_gaps: true };
    const UNKNOWN: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, has_gaps: true };

    pub fn new(low: f64, high: f64) -> Self {
        Self { low, high, has_gaps: false }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::UNKNOWN;
        }
        Self::new(
            values.into_iter().fold(f64::INFINITY, f64::min),
            values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        )
    }

    fn from_truth(truth: Option<bool>) -> Self {
        Self::new(f64::from(truth == Some(true)), f64::from(truth != Some(false)))
    }

    fn truth(self) -> Option<bool> {
        if self.low >= 0.0 && self.high <= 0.0 {
            Some(false)
        } else {
            (!self.has_gaps && !self.holds_zero()).then_some(true)
        }
    }

    /// Whether every value is below zero (or at it), or none is.
    pub fn is_negative(self, or_zero: bool) -> Option<bool> {
        let holds = |value: f64| value < 0.0 || (or_zero && value == 0.0);
        if holds(self.low) { (holds(self.high) && !self.has_gaps).then_some(true) } else { Some(false) }
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    fn with_gaps(self, has_gaps: bool) -> Self {
        Self { has_gaps: self.has_gaps || has_gaps, ..self }
    }

    /// The part within a function's domain.
    fn within(self, low: f64, high: f64) -> Self {
        let part = Self::new(self.low.max(low), self.high.min(high));
        if part.is_empty() { Self::EMPTY } else { part.with_gaps(self.has_gaps || self.low < low || self.high > high) }
    }

    fn magnitude(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low), ..self }
    }

    /// Whether it holds `phase` plus a whole number of periods.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    fn monotonic(self, operator: Unary) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self::around([self.low.unary(operator), self.high.unary(operator)]).with_gaps(self.has_gaps)
    }

    /// For an operator that is monotonic in each operand.
    fn corners(self, operator: Binary, right: Self) -> Self {
        let pairs = [(self.low, right.low), (self.low, right.high), (self.high, right.low), (self.high, right.high)];
        Self::around(pairs.map(|(left, right)| left.binary(operator, right))).with_gaps(self.has_gaps)
    }

    fn power(self, exponent: Self) -> Self {
        let is_whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
        let base = match is_whole {
            true if exponent.low % 2.0 == 0.0 => self.magnitude(),
            true if exponent.low < 0.0 && self.holds_zero() => return Self::UNKNOWN,
            true => self,
            false if self.low < 0.0 && (exponent.meets(0.0, 1.0) || self.low.is_infinite()) => return Self::UNKNOWN,
            false => self.within(0.0, f64::INFINITY),
        };
        if base.is_empty() { Self::EMPTY } else { base.corners(Binary::Power, exponent) }
    }

    fn logic(self, operator: Binary, right: Self) -> Option<bool> {
        let below = |left: Self, right: Self, or_equal| left.binary(Binary::Subtract, right).is_negative(or_equal);
        let join = |decisive: bool, truths: [Option<bool>; 2]| match truths.contains(&Some(decisive)) {
            true => Some(decisive),
            false => truths[0].and(truths[1]),
        };
        match operator {
            Binary::And | Binary::Or => join(operator == Binary::Or, [self.truth(), right.truth()]),
            Binary::Less | Binary::LessOrEqual => below(self, right, operator == Binary::LessOrEqual),
            Binary::Greater | Binary::GreaterOrEqual => below(right, self, operator == Binary::GreaterOrEqual),
            _ => join(false, [below(self, right, true), below(right, self, true)])
                .map(|is_equal| is_equal == (operator == Binary::Equal)),
        }
    }
}

impl Operand for Interval {
    fn number(value: f64) -> Self {
        if value.is_nan() { Self::EMPTY } else { Self::new(value, value) }
    }

    #[inline]
    fn unary(self, operator: Unary) -> Self {
        match operator {
            Unary::Not => Self::from_truth(self.truth().map(|truth| !truth)),
            _ if self.is_empty() => Self::EMPTY,
            Unary::Abs | Unary::Square | Unary::Cosh => self.magnitude().monotonic(operator),
            Unary::Sqrt | Unary::Log | Unary::Log2 | Unary::Log10 => {
                self.within(0.0, f64::INFINITY).monotonic(operator)
            }
            Unary::Asin | Unary::Acos | Unary::Atanh => self.within(-1.0, 1.0).monotonic(operator),
            Unary::Acosh => self.within(1.0, f64::INFINITY).monotonic(operator),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::UNKNOWN,
            Unary::Sin | Unary::Cos => {
                let crest = if operator == Unary::Sin { FRAC_PI_2 } else { 0.0 };
                let ends = self.monotonic(operator);
                Self {
                    low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
                    high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
                    ..ends
                }
            }
            _ => self.monotonic(operator),
        }
    }

    #[inline]
    fn binary(self, operator: Binary, right: Self) -> Self {
        if operator.is_comparison() || matches!(operator, Binary::And | Binary::Or) {
            return Self::from_truth(self.logic(operator, right));
        }
        let result = match operator {
            _ if self.is_empty() || right.is_empty() => Self::EMPTY,
            Binary::Divide | Binary::Modulo if right.holds_zero() => Self::UNKNOWN,
            Binary::Power => self.power(right),
            Binary::Hypot => self.magnitude().corners(operator, right.magnitude()),
            Binary::Atan2 if self.holds_zero() && right.low <= 0.0 => Self::new(-PI, PI),
            Binary::Modulo => {
                let turns = self.corners(Binary::Divide, right).monotonic(Unary::Floor);
                self.corners(Binary::Subtract, right.corners(Binary::Multiply, turns))
            }
            _ => self.corners(operator, right),
        };
        result.with_gaps(self.has_gaps || right.has_gaps)
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        match self.truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None => Self::new(then.low.min(otherwise.low), then.high.max(otherwise.high))
                .with_gaps(then.has_gaps || otherwise.has_gaps),
        }
    }
}
