//! summary.json.

use super::recorder::Progress;
use crate::simulation::Balance;
use crate::{Case, Conservation, DeviceChoice, Error, Precision, Safeguards, Simulation};
use serde::Serialize;

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Done,
    /// By `--max-steps`.
    Stopped,
    Interrupted,
    Failed,
}

#[derive(Debug, Serialize)]
pub struct Seconds {
    pub setup: f64,
    pub fluid: f64,
    pub coupling: f64,
    pub output: f64,
}

#[derive(Debug, Serialize)]
pub struct BodySummary {
    pub name: String,
    pub mass: f64,
    pub inertia: f64,
    pub x: f64,
    pub y: f64,
    pub angle: f64,
    pub velocity_x: f64,
    pub velocity_y: f64,
    pub angular_velocity: f64,
    pub force_x: f64,
    pub force_y: f64,
    pub torque: f64,
}

#[derive(Debug, Serialize)]
pub struct Summary {
    version: u32,
    pub cutwave_version: &'static str,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    pub steps: u64,
    pub time: f64,
    pub cells: [usize; 2],
    device: DeviceChoice,
    pub device_name: String,
    pub precision: Precision,
    pub cell_steps_per_second: f64,
    pub seconds: Seconds,
    transfer_bytes_per_step: f64,
    waits_per_step: f64,
    /// `None` if the device was lost.
    pub conservation: Option<Conservation>,
    contact_dissipation: Option<f64>,
    /// The same, if it is more than round-off.
    #[serde(skip)]
    pub notable_dissipation: Option<f64>,
    pub deepest_overlap: f64,
    pub safeguards: Safeguards,
    pub bodies: Vec<BodySummary>,
}

impl Summary {
    pub(super) fn new(
        case: &Case,
        simulation: &Simulation,
        progress: &Progress,
        balance: Option<Balance>,
        ending: &Result<Status, Error>,
    ) -> Self {
        let (setup, statistics, steps) = (case.setup(), simulation.statistics(), simulation.steps());
        let ratio = |amount: f64, per: f64| if per > 0.0 { amount / per } else { 0.0 };
        let cell_steps = setup.grid.cell_count() as f64 * steps as f64;
        let bodies = setup.bodies.iter().zip(simulation.bodies()).map(|(body, state)| BodySummary {
            name: body.name.clone(),
            mass: body.mass,
            inertia: body.inertia,
            x: state.position[0],
            y: state.position[1],
            angle: state.angle,
            velocity_x: state.velocity[0],
            velocity_y: state.velocity[1],
            angular_velocity: state.angular_velocity,
            force_x: state.force[0],
            force_y: state.force[1],
            torque: state.torque,
        });
        Self {
            version: 1,
            cutwave_version: env!("CARGO_PKG_VERSION"),
            status: ending.clone().unwrap_or(Status::Failed),
            error: ending.as_ref().err().map(Error::to_string),
            steps,
            time: simulation.time(),
            cells: setup.grid.cells,
            device: simulation.options().device,
            device_name: simulation.device_name().to_owned(),
            precision: simulation.options().precision,
            cell_steps_per_second: ratio(cell_steps, progress.stepping_seconds),
            seconds: Seconds {
                setup: progress.setup_seconds,
                fluid: statistics.fluid_seconds,
                coupling: statistics.coupling_seconds,
                output: progress.output_seconds,
            },
            transfer_bytes_per_step: ratio(statistics.transfer_bytes as f64, steps as f64),
            waits_per_step: ratio(statistics.waits as f64, steps as f64),
            conservation: balance.map(|balance| balance.errors),
            contact_dissipation: balance.map(|balance| balance.contact_dissipation),
            notable_dissipation: balance
                .filter(|balance| balance.contact_dissipation.abs() > 1e-14 * (balance.gas.w + balance.bodies.w))
                .map(|balance| balance.contact_dissipation),
            deepest_overlap: statistics.deepest_overlap,
            safeguards: simulation.safeguards(),
            bodies: bodies.collect(),
        }
    }

    /// Each safeguard's name in summary.json, and how often it acted.
    pub fn safeguard_counts(&self) -> Vec<(String, u64)> {
        let serde_json::Value::Object(counts) = serde_json::json!(self.safeguards) else {
            return Vec::new();
        };
        counts.into_iter().filter_map(|(name, count)| Some((name, count.as_u64()?))).collect()
    }

    /// The conservation errors, each with a name for people.
    pub fn conservation_errors(&self) -> Vec<(&'static str, f64)> {
        let named = self.conservation.iter().flat_map(|errors| {
            let momentum = [("momentum x", errors.momentum_x), ("momentum y", errors.momentum_y)];
            [("mass", errors.mass), momentum[0], momentum[1], ("energy", errors.energy)]
        });
        named.collect()
    }
}
