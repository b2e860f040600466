//! What a device tells of each row of the field, so that a repair need not read it all.

/// Gas that is thinner is in doubt, and so is gas whose heat is no more than this many times the
/// round-off of its energy. Both are wider than what a repair calls unsound.
pub const DOUBTFUL_DENSITY: f64 = 2e-18;
pub const DOUBTFUL_HEAT: f64 = 4.0;

/// The greatest values among a row's open cells that are in no doubt.
#[derive(Debug, Clone, Copy, Default)]
pub struct RowSurvey {
    /// Of the fastest signal, in cells per unit of time and as a speed.
    pub rate: f64,
    pub speed: f64,
    pub density: f64,
    pub heat: f64,
    pub has_doubt: bool,
}
