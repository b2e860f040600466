//! What the Python package needs beyond the public surface. It may change in any release.

use crate::output::{Destination, picture};
use crate::{Case, Error, Precision, Recording, Result, Simulation, Status};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub use crate::runner::sweep::{Settings, Study, Variation, changed, note_failure, perform};

/// Reads an object of settings, in which null stands for the default.
pub fn settings(json: &str) -> Result<Settings> {
    fn read<T: DeserializeOwned>(given: &Value, key: &str, wanted: &str) -> Result<Option<T>> {
        Option::deserialize(&given[key])
            .map_err(|_| Error::Input(format!("{key} must be {wanted}, but is {}", given[key])))
    }
    let given: Value = serde_json::from_str(json).map_err(|error| Error::Input(error.to_string()))?;
    let mut settings = Settings::default();
    settings.options.device = read(&given, "device", r#""auto", "gpu" or "cpu""#)?.unwrap_or_default();
    settings.options.precision = read(&given, "precision", r#""f32" or "f64""#)?.unwrap_or_default();
    settings.options.threads =
        read::<std::num::NonZeroUsize>(&given, "threads", "a whole number from 1")?.map(usize::from);
    settings.options.adapter = read(&given, "adapter", "a number from `cutwave devices`")?;
    settings.preferences.checkpoint_seconds = read(&given, "checkpoint_seconds", "a number")?;
    settings.overwrite = read(&given, "overwrite", "true or false")?.unwrap_or_default();
    if settings.preferences.checkpoint_seconds.is_some_and(|seconds| seconds < 0.0) {
        return Err(Error::Input("checkpoint_seconds must not be negative".to_owned()));
    }
    Ok(settings)
}

/// A file or a built-in case, with changes made before anything is checked.
pub fn load(file_or_name: &Path, changes: &[(String, String)]) -> Result<Case> {
    Ok(Case::load_with(file_or_name, changes)?)
}

/// The rows of a study as JSON objects, without the varied values.
pub fn describe_rows(rows: &[crate::SweepRow]) -> String {
    let describe = |row: &crate::SweepRow| json!({"folder": row.folder, "status": row.status_name(), "results": row.results, "error": row.error});
    Value::from_iter(rows.iter().map(describe)).to_string()
}

/// A simulation that may be recorded. A recording lets go of its folder as soon as it has ended.
pub struct Session {
    case: Case,
    /// Exactly one of these two is there.
    recording: Option<Recording>,
    simulation: Option<Simulation>,
    folder: Option<PathBuf>,
}

impl Session {
    fn unrecorded(case: &Case, simulation: Simulation) -> Self {
        Self { case: case.clone(), recording: None, simulation: Some(simulation), folder: None }
    }

    fn recorded(recording: Recording) -> Self {
        let (case, folder) = (recording.run().case().clone(), recording.run().folder().path().to_owned());
        Self { case, recording: Some(recording), simulation: None, folder: Some(folder) }
    }

    /// See [`Simulation::new`].
    pub fn new(case: &Case, settings: Settings) -> Result<Self> {
        Ok(Self::unrecorded(case, Simulation::new(case, settings.options)?))
    }

    /// See [`Simulation::restore`].
    pub fn restore(case: &Case, settings: Settings, path: &Path) -> Result<Self> {
        Ok(Self::unrecorded(case, Simulation::restore(case, settings.options, path)?))
    }

    /// Records into `out`, or into a new folder that is named after the case's `source`.
    pub fn record(case: &Case, settings: Settings, out: Option<PathBuf>, source: &Path) -> Result<Self> {
        let destination = match out {
            Some(path) => Destination::Given { path, overwrite: settings.overwrite },
            None => Destination::Fresh(source.file_stem().unwrap_or_default().to_string_lossy().into_owned()),
        };
        destination.spare(source)?;
        Recording::start_in(case, settings.options, &destination, settings.preferences).map(Self::recorded)
    }

    /// See [`Recording::resume`].
    pub fn resume(folder: &Path) -> Result<Self> {
        Recording::resume(folder).map(Self::recorded)
    }

    /// For reading.
    pub fn simulation(&self) -> &Simulation {
        self.recording.as_deref().or(self.simulation.as_ref()).expect("one of the two is there")
    }

    /// For all but stepping.
    pub fn simulation_mut(&mut self) -> &mut Simulation {
        self.recording.as_deref_mut().or(self.simulation.as_mut()).expect("one of the two is there")
    }

    /// What never changes, as a JSON object.
    pub fn describe(&self) -> String {
        let (simulation, setup) = (self.simulation(), self.case.setup());
        let mut warnings = self.case.warnings(simulation.options().precision == Precision::F32);
        warnings.extend_from_slice(simulation.notices());
        let description = json!({
            "cells": setup.grid.cells,
            "end_time": setup.end_time,
            "bodies": Vec::from_iter(simulation.body_names()),
            "probes": Vec::from_iter(setup.probes.iter().map(|probe| &probe.name)),
            "device_name": simulation.device_name(),
            "warnings": warnings,
        });
        description.to_string()
    }

    /// Where it is recorded.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// Steps until exactly `time`, or for `max_steps`.
    pub fn advance(&mut self, time: f64, max_steps: u64) -> Result<()> {
        if let Some(recording) = &mut self.recording {
            let advanced = recording.advance(time, max_steps);
            self.release();
            advanced
        } else if self.folder.is_none() {
            self.simulation_mut().advance_and_verify(time, max_steps)
        } else {
            self.simulation().check_alive()?;
            if self.simulation().is_finished() { Ok(()) } else { Err(Recording::stopped()) }
        }
    }

    /// Writes the final files, if it is being recorded.
    pub fn stop(&mut self, is_interrupted: bool) -> Result<()> {
        let status = if is_interrupted { Status::Interrupted } else { Status::Stopped };
        let ended = self.recording.as_mut().map_or(Ok(()), |recording| recording.end(Ok(status)).map(drop));
        self.release();
        ended
    }

    fn release(&mut self) {
        if let Some(recording) = self.recording.take_if(|recording| recording.has_ended()) {
            self.simulation = Some(recording.into_simulation());
        }
    }

    /// A PNG of one of the fields that frames can show.
    pub fn picture(&mut self, field: &str) -> Result<Vec<u8>> {
        let quantity = serde_json::from_value(field.into()).map_err(|error| Error::Input(format!("field: {error}")))?;
        picture(&self.case.clone(), self.simulation_mut(), quantity)
    }
}
