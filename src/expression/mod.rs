//! Arithmetic expressions in `x`, `y` and `t`.

use glam::DVec2;

/// A parsed expression. Cheap to evaluate, `Send` and `Sync`.
#[derive(Debug, Clone)]
pub struct Expression(f64);

impl Expression {
    pub fn constant(value: f64) -> Self {
        Self(value)
    }

    /// The value at a point and a time. It may be NaN or infinite.
    pub fn evaluate(&self, _point: DVec2, _time: f64) -> f64 {
        self.0
    }

    pub fn uses_time(&self) -> bool {
        false
    }
}
