//! Loads cases. One may start from an earlier run's folder, which only this layer can open.

use super::checkpoint::Checkpoint;
use crate::case::{LastState, Rejection};
use crate::output::folder::CHECKPOINTS;
use crate::{Case, DeviceChoice, Error, Options, Result};
use glam::DVec2;
use std::path::Path;

impl Case {
    /// Reads a case file, or takes the built-in case of that name.
    pub fn load(file_or_name: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::load_with(file_or_name.as_ref(), &[])?)
    }

    /// Reads a case from its text. Shape files are relative to the current folder.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::parse(text, last_state)
    }

    /// Like [`Self::load`], with `(key path, value)` changes made before anything is checked.
    pub(crate) fn load_with(file_or_name: &Path, changes: &[(String, String)]) -> std::result::Result<Self, Rejection> {
        Self::read(file_or_name, changes, last_state)
    }
}

/// The run as its newest checkpoint has it. The folder is only read.
fn last_state(folder: &Path) -> Result<LastState> {
    let path = folder.join(CHECKPOINTS[0]);
    if !path.is_file() {
        return Err(Error::Input(format!(
            "there is no {} in {}. Name the output folder of a run, relative to the case file",
            CHECKPOINTS[0],
            folder.display()
        )));
    }
    let mut checkpoint = Checkpoint::open(&path).map_err(|error| {
        Error::Input(format!(
            "cannot use {}: {error}. Renew it with `cutwave resume {}`",
            path.display(),
            folder.display()
        ))
    })?;
    let (case, saved) = (checkpoint.case.clone(), checkpoint.header.options);
    let options =
        Options { device: DeviceChoice::Cpu, precision: saved.precision, threads: Some(1), ..Options::default() };
    let mut simulation = checkpoint.restore(&case, options)?;
    let bodies = simulation.bodies().iter().map(|body| (DVec2::from(body.position).extend(body.angle), body.velocity));
    Ok(LastState { case, time: simulation.time(), bodies: bodies.collect(), gas: simulation.snapshot()? })
}
