//! Opens a run's folder for another run to start from.

use super::checkpoint::Checkpoint;
use crate::output::folder::CHECKPOINTS;
use crate::{Case, DeviceChoice, Error, Options, Result, Simulation};
use std::path::Path;

/// The run as its newest checkpoint has it. The folder is only read.
pub fn last_state(folder: &Path) -> Result<(Case, Simulation)> {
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
    checkpoint.restore(&case, options).map(|simulation| (case, simulation))
}
