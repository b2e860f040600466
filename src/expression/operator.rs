//! The operators and functions, and their values.

use super::{Operand, Step};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Square,
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Min,
    Max,
    Hypot,
    Atan2,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
    And,
    Or,
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | Unequal)
    }
}

pub const FUNCTIONS: [(&str, Step); 31] = [
    ("sqrt", Step::Unary(Unary::Sqrt)),
    ("cbrt", Step::Unary(Unary::Cbrt)),
    ("exp", Step::Unary(Unary::Exp)),
    ("log", Step::Unary(Unary::Log)),
    ("ln", Step::Unary(Unary::Log)),
    ("log2", Step::Unary(Unary::Log2)),
    ("log10", Step::Unary(Unary::Log10)),
    ("sin", Step::Unary(Unary::Sin)),
    ("cos", Step::Unary(Unary::Cos)),
    ("tan", Step::Unary(Unary::Tan)),
    ("asin", Step::Unary(Unary::Asin)),
    ("acos", Step::Unary(Unary::Acos)),
    ("atan", Step::Unary(Unary::Atan)),
    ("sinh", Step::Unary(Unary::Sinh)),
    ("cosh", Step::Unary(Unary::Cosh)),
    ("tanh", Step::Unary(Unary::Tanh)),
    ("asinh", Step::Unary(Unary::Asinh)),
    ("acosh", Step::Unary(Unary::Acosh)),
    ("atanh", Step::Unary(Unary::Atanh)),
    ("abs", Step::Unary(Unary::Abs)),
    ("sign", Step::Unary(Unary::Sign)),
    ("floor", Step::Unary(Unary::Floor)),
    ("ceil", Step::Unary(Unary::Ceil)),
    ("round", Step::Unary(Unary::Round)),
    ("pow", Step::Binary(Binary::Power)),
    ("mod", Step::Binary(Binary::Modulo)),
    ("min", Step::Binary(Binary::Min)),
    ("max", Step::Binary(Binary::Max)),
    ("hypot", Step::Binary(Binary::Hypot)),
    ("atan2", Step::Binary(Binary::Atan2)),
    ("if", Step::Choose),
];

/// Zero and NaN are false.
pub fn is_true(value: f64) -> bool {
    value.abs() > 0.0
}

impl Operand for f64 {
    fn number(value: f64) -> Self {
        value
    }

    #[inline]
    fn unary(self, operator: Unary) -> Self {
        match operator {
            Unary::Negate => -self,
            Unary::Not => f64::from(!is_true(self)),
            Unary::Square => self * self,
            Unary::Sqrt => self.sqrt(),
            Unary::Cbrt => self.cbrt(),
            Unary::Exp => self.exp(),
            Unary::Log => self.ln(),
            Unary::Log2 => self.log2(),
            Unary::Log10 => self.log10(),
            Unary::Sin => self.sin(),
            Unary::Cos => self.cos(),
            Unary::Tan => self.tan(),
            Unary::Asin => self.asin(),
            Unary::Acos => self.acos(),
            Unary::Atan => self.atan(),
            Unary::Sinh => self.sinh(),
            Unary::Cosh => self.cosh(),
            Unary::Tanh => self.tanh(),
            Unary::Asinh => self.asinh(),
            Unary::Acosh => self.acosh(),
            Unary::Atanh => self.atanh(),
            Unary::Abs => self.abs(),
            Unary::Sign if self == 0.0 => 0.0,
            Unary::Sign => self.signum(),
            Unary::Floor => self.floor(),
            Unary::Ceil => self.ceil(),
            Unary::Round => self.round(),
        }
    }

    #[inline]
    fn binary(self, operator: Binary, right: Self) -> Self {
        match operator {
            Binary::Add => self + right,
            Binary::Subtract => self - right,
            Binary::Multiply => self * right,
            Binary::Divide => self / right,
            Binary::Modulo => self - right * (self / right).floor(),
            Binary::Atan2 => self.atan2(right),
            Binary::Less => f64::from(self < right),
            Binary::LessOrEqual => f64::from(self <= right),
            Binary::Greater => f64::from(self > right),
            Binary::GreaterOrEqual => f64::from(self >= right),
            Binary::Equal => f64::from(self == right),
            Binary::Unequal => f64::from(self != right),
            Binary::And => f64::from(is_true(self) && is_true(right)),
            Binary::Or => f64::from(is_true(self) || is_true(right)),
            // The standard forms of the rest can hide a NaN, which should be reported.
            _ if self.is_nan() || right.is_nan() => f64::NAN,
            Binary::Power => self.powf(right),
            Binary::Min => self.min(right),
            Binary::Max => self.max(right),
            Binary::Hypot => self.hypot(right),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        if is_true(self) { then } else { otherwise }
    }
}
