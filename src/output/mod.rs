//! A run and its results: everything that is written to the output folder.

mod checkpoint;
mod coarse;
mod convergence;
mod envelope;
mod files;
mod final_state;
mod folder;
mod frames;
mod glance;
mod last_state;
mod npz;
mod peaks;
mod preview;
mod queue;
mod recorder;
mod report;
mod run;
mod saved_state;
mod space_time;
mod stills;
mod summary;
pub mod sweep;
mod tables;
mod timetable;
mod video;
mod vtk;

pub use convergence::{Convergence, GridResult};
pub use folder::{Destination, Folder};
pub use glance::picture;
pub use last_state::last_state;
pub use preview::Preview;
pub use recorder::Preferences;
pub use run::{Continuation, Recording, Run, run};
pub use summary::{BodySummary, ProbeSummary, Status, Summary};
pub use video::{Video, make_videos, shell_quoted};
