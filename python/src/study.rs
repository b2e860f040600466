//! A sweep: its plan and its table in one process, and its runs in any.

use crate::{Case, detached};
use cutwave::bindings::{self, Variation, settings};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

#[pyclass(frozen, module = "cutwave._native")]
pub struct Study(bindings::Study);

#[pymethods]
impl Study {
    #[new]
    fn new(py: Python, case: &Case, varied: Vec<(String, Vec<String>)>, out: PathBuf, options: &str) -> PyResult<Self> {
        let variations = varied.into_iter().map(|(key, values)| Variation { key, values }).collect();
        detached(py, || bindings::Study::of_case(case.0.clone(), variations, &out, settings(options)?).map(Self))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    /// The number and the folder of each run that is not done.
    fn due(&self, py: Python) -> Vec<(usize, PathBuf)> {
        let due = (0..self.0.run_count()).filter(|run| !self.0.is_done(*run));
        py.detach(|| due.map(|run| (run, self.0.folder_of(run))).collect())
    }

    /// With its outlines written out, so that a worker needs no other file.
    fn case_json(&self, py: Python, run: usize) -> PyResult<String> {
        detached(py, || Ok(self.0.case_of(run)?.to_json()))
    }

    fn note_failure(&self, py: Python, run: usize, error: &str) -> PyResult<()> {
        detached(py, || bindings::note_failure(&self.0.folder_of(run), error))
    }

    fn tabulate(&self, py: Python) -> PyResult<()> {
        detached(py, || self.0.tabulate().map(drop))
    }

    fn gather(&self, py: Python) -> PyResult<String> {
        detached(py, || Ok(bindings::describe_rows(&self.0.gather()?)))
    }
}

/// Carries out one run, and calls `watch` with the share that is done and the notices. An exception
/// from that, or from a signal, is raised once the run has saved itself.
#[pyfunction]
pub fn perform(py: Python, case_json: &str, folder: PathBuf, options: &str, watch: Py<PyAny>) -> PyResult<()> {
    let (interrupt, mut raised) = (AtomicBool::new(false), None);
    let mut watch = |share: f64, notices: &[String]| {
        if let Err(error) =
            Python::attach(|py| py.check_signals().and_then(|()| watch.call1(py, (share, notices)).map(drop)))
        {
            raised.get_or_insert(error);
            interrupt.store(true, Ordering::Relaxed);
        }
    };
    let performed = detached(py, || {
        bindings::perform(&cutwave::Case::from_json(case_json)?, &folder, settings(options)?, &interrupt, &mut watch)
    });
    raised.map_or(performed.map(drop), Err)
}
