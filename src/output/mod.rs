//! Writes the files of results.

pub mod coarse;
pub mod files;
pub mod final_state;
pub mod folder;
pub mod frames;
mod glance;
mod npz;
pub mod peaks;
mod preview;
pub mod queue;
pub mod report;
pub mod space_time;
pub mod stills;
pub mod summary;
pub mod tables;
pub mod timetable;
mod video;
pub mod vtk;

pub use folder::{Destination, Folder};
pub use glance::picture;
pub use preview::Preview;
pub use summary::{BodySummary, ProbeSummary, Status, Summary};
pub use video::{Video, make_videos, shell_quoted};
