//! A simulation, for one Python thread at a time.

use crate::{Case, detached};
use cutwave::bindings::{self, settings};
use cutwave::{Fields, Result, Simulation};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};
use serde_json::json;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

type Pair = (f64, f64);
/// In the order of `BodyState`.
type Body = (Pair, f64, Pair, f64, Pair, f64);
type Arrays<'py> = Vec<Bound<'py, PyByteArray>>;

/// Each array is freed as soon as it has been copied.
fn to_python(py: Python, arrays: impl IntoIterator<Item = Vec<f64>>) -> Arrays {
    arrays.into_iter().map(|array| PyByteArray::new(py, bytemuck::cast_slice(&array))).collect()
}

#[pyclass(frozen, module = "cutwave._native")]
pub struct Session(Mutex<bindings::Session>);

impl Session {
    fn open(py: Python, open: impl FnOnce() -> Result<bindings::Session> + Send) -> PyResult<Self> {
        detached(py, open).map(|session| Self(Mutex::new(session)))
    }

    /// The lock is taken without the GIL, so a thread that waits for it holds up no other.
    fn with<T: Send>(&self, py: Python, work: impl FnOnce(&mut bindings::Session) -> Result<T> + Send) -> PyResult<T> {
        detached(py, || work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn read<T: Send>(&self, py: Python, read: impl FnOnce(&Simulation) -> T + Send) -> PyResult<T> {
        self.with(py, |session| Ok(read(session.simulation())))
    }
}

#[pymethods]
impl Session {
    #[staticmethod]
    fn start(py: Python, case: &Case, options: &str) -> PyResult<Self> {
        Self::open(py, || bindings::Session::new(&case.0, settings(options)?))
    }

    #[staticmethod]
    fn record(py: Python, case: &Case, options: &str, out: Option<PathBuf>, source: PathBuf) -> PyResult<Self> {
        Self::open(py, || bindings::Session::record(&case.0, settings(options)?, out, &source))
    }

    #[staticmethod]
    fn restore(py: Python, case: &Case, options: &str, path: PathBuf) -> PyResult<Self> {
        Self::open(py, || bindings::Session::restore(&case.0, settings(options)?, &path))
    }

    #[staticmethod]
    fn resume(py: Python, folder: PathBuf) -> PyResult<Self> {
        Self::open(py, || bindings::Session::resume(&folder))
    }

    fn describe(&self, py: Python) -> PyResult<String> {
        self.with(py, |session| Ok(session.describe()))
    }

    fn folder(&self, py: Python) -> PyResult<Option<PathBuf>> {
        self.with(py, |session| Ok(session.folder().map(PathBuf::from)))
    }

    fn advance(&self, py: Python, time: f64, max_steps: u64) -> PyResult<()> {
        self.with(py, |session| session.advance(time, max_steps))
    }

    fn stop(&self, py: Python, is_interrupted: bool) -> PyResult<()> {
        self.with(py, |session| session.stop(is_interrupted))
    }

    fn time(&self, py: Python) -> PyResult<f64> {
        self.read(py, Simulation::time)
    }

    fn steps(&self, py: Python) -> PyResult<u64> {
        self.read(py, Simulation::steps)
    }

    fn time_step(&self, py: Python) -> PyResult<f64> {
        self.read(py, Simulation::time_step)
    }

    fn bodies(&self, py: Python) -> PyResult<Vec<Body>> {
        let flatten = |body: &cutwave::BodyState| -> Body {
            let [position, velocity, force] = [body.position, body.velocity, body.force].map(Pair::from);
            (position, body.angle, velocity, body.angular_velocity, force, body.torque)
        };
        self.read(py, |simulation| simulation.bodies().iter().map(flatten).collect())
    }

    fn probe(&self, py: Python, name: &str) -> PyResult<Option<(f64, Pair, f64)>> {
        let gas = self.with(py, |session| session.simulation().probe(name))?;
        Ok(gas.map(|gas| (gas.density, gas.velocity.into(), gas.pressure)))
    }

    fn conservation(&self, py: Python) -> PyResult<[f64; 4]> {
        let errors = self.with(py, |session| session.simulation_mut().conservation())?;
        Ok([errors.mass, errors.momentum_x, errors.momentum_y, errors.energy])
    }

    fn safeguards(&self, py: Python) -> PyResult<String> {
        self.read(py, |simulation| json!(simulation.safeguards()).to_string())
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let Fields { x, y, density, velocity_x, velocity_y, pressure, solid_fraction, .. } =
            self.with(py, |session| session.simulation_mut().fields())?;
        Ok(to_python(py, [x, y, density, velocity_x, velocity_y, pressure, solid_fraction]))
    }

    fn blast_maps<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let maps = self.with(py, |session| session.simulation_mut().blast_maps())?;
        Ok(to_python(py, [maps.x, maps.y, maps.peak_overpressure, maps.impulse, maps.arrival_time]))
    }

    fn wall_pressures<'py>(&self, py: Python<'py>, body: &str) -> PyResult<Arrays<'py>> {
        let wall = self.with(py, |session| session.simulation_mut().wall_pressures(body))?;
        let points = wall.iter().flat_map(|part| part.point).collect();
        let normals = wall.iter().flat_map(|part| part.normal).collect();
        let (lengths, pressures) = wall.iter().map(|part| (part.length, part.pressure)).unzip();
        Ok(to_python(py, [points, normals, lengths, pressures]))
    }

    fn picture<'py>(&self, py: Python<'py>, field: &str) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.with(py, |session| session.picture(field))?))
    }

    fn apply_load(&self, py: Python, body: &str, force: [f64; 2], torque: f64) -> PyResult<()> {
        self.with(py, |session| session.simulation_mut().apply_load(body, force, torque))
    }

    fn set_velocity(&self, py: Python, body: &str, velocity: [f64; 2], angular_velocity: f64) -> PyResult<()> {
        self.with(py, |session| session.simulation_mut().set_velocity(body, velocity, angular_velocity))
    }

    /// `None` keeps a field as it is.
    fn set_fields(
        &self,
        py: Python,
        density: Option<&[u8]>,
        velocity_x: Option<&[u8]>,
        velocity_y: Option<&[u8]>,
        pressure: Option<&[u8]>,
    ) -> PyResult<()> {
        self.with(py, |session| {
            let mut fields = session.simulation_mut().fields()?;
            let arrays = [&mut fields.density, &mut fields.velocity_x, &mut fields.velocity_y, &mut fields.pressure];
            for (array, given) in arrays.into_iter().zip([density, velocity_x, velocity_y, pressure]) {
                if let Some(bytes) = given {
                    *array = bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
                }
            }
            session.simulation_mut().set_fields(&fields)
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |session| session.simulation_mut().save(path))
    }
}
