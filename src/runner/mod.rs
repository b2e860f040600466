//! Drives runs: their schedules, checkpoints and resuming, grid studies and sweeps.

mod checkpoint;
mod convergence;
mod envelope;
mod loading;
mod recorder;
mod run;
mod saved_state;
pub mod sweep;

pub use convergence::{Convergence, GridResult};
pub use recorder::Preferences;
pub use run::{Continuation, Recording, Run, run};
