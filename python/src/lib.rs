//! `cutwave._native`: plain calls into the solver, around which the package's Python is written.
//!
//! No call holds the GIL while it works. Small results cross as JSON, and arrays as their bytes.

mod session;
mod study;

use cutwave::bindings;
use pyo3::exceptions::PyRuntimeError;
use pyo3::import_exception;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

import_exception!(cutwave._errors, InputError);
import_exception!(cutwave._errors, SimulationError);
import_exception!(cutwave._errors, DeviceError);
import_exception!(cutwave._errors, DiskError);

/// Does `work` without the GIL, and raises its error.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> cutwave::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(|error| match error {
        cutwave::Error::Input(message) => InputError::new_err(message),
        cutwave::Error::Simulation(message) => SimulationError::new_err(message),
        cutwave::Error::Device(message) => DeviceError::new_err(message),
        cutwave::Error::Disk(message) => DiskError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    })
}

#[pyclass(frozen, module = "cutwave._native")]
struct Case(cutwave::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(py: Python, file_or_name: PathBuf, changes: Vec<(String, String)>) -> PyResult<Self> {
        detached(py, || bindings::load(&file_or_name, &changes).map(Self))
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        detached(py, || cutwave::Case::from_json(text).map(Self))
    }

    fn changed(&self, py: Python, changes: Vec<(String, String)>) -> PyResult<Self> {
        detached(py, || bindings::changed(&self.0, &changes).map(Self))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }
}

/// Runs a command line, and gives its exit code.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| cutwave::cli::main(words))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Case>()?;
    module.add_class::<session::Session>()?;
    module.add_class::<study::Study>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(study::perform, module)?)
}
