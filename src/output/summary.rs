//! summary.json.

use super::peaks::Peaks;
use crate::simulation::{Balance, SolidBooks};
use crate::{Case, Conservation, DeviceChoice, Error, Precision, Safeguards, Simulation};
use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// At the case's end.
    Done,
    /// Early, as it was asked to.
    Stopped,
    /// By a signal.
    Interrupted,
    /// With an error.
    Failed,
}

#[derive(Debug, Clone, Serialize)]
pub struct Seconds {
    pub setup: f64,
    pub fluid: f64,
    pub coupling: f64,
    pub output: f64,
}

/// A body at the end of a run, and the most that it went through.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BodySummary {
    /// As in the case.
    pub name: String,
    /// Per unit depth, or of the whole ring in an axisymmetric case.
    pub mass: f64,
    /// About the centre of mass.
    pub inertia: f64,
    /// Of the centre of mass.
    pub x: f64,
    /// Of the centre of mass.
    pub y: f64,
    /// The counter-clockwise turn since t = 0.
    pub angle: f64,
    /// Of the centre of mass.
    pub velocity_x: f64,
    /// Of the centre of mass.
    pub velocity_y: f64,
    /// Counter-clockwise.
    pub angular_velocity: f64,
    /// Of the gas, over the last step.
    pub force_x: f64,
    /// Of the gas, over the last step.
    pub force_y: f64,
    /// Of the gas, about the centre of mass.
    pub torque: f64,
    /// The greatest size of the gas's force.
    pub peak_force: f64,
    /// The time integral of the gas's force along x.
    pub impulse_x: f64,
    /// The time integral of the gas's force along y.
    pub impulse_y: f64,
    /// The greatest speed of the centre of mass.
    pub peak_speed: f64,
}

/// What a probe saw. Overpressure counts from the ambient pressure of the case's blast maps, or else
/// from the probe's first reading.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ProbeSummary {
    /// As in the case.
    pub name: String,
    /// The greatest overpressure, or zero.
    pub peak_overpressure: f64,
    /// The time integral of positive overpressure.
    pub impulse: f64,
    /// When the overpressure first reached that of the blast maps' arrival, or else 1%.
    pub arrival_time: Option<f64>,
}

/// The results of a run. It serializes to all of `summary.json`; [`run`](crate::run) has an example.
#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    version: u32,
    cutwave_version: &'static str,
    /// How the run ended.
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) error: Option<String>,
    /// Since t = 0.
    pub steps: u64,
    /// At which the run ended.
    pub time: f64,
    pub(crate) cells: [usize; 2],
    device: DeviceChoice,
    pub(crate) device_name: String,
    pub(crate) precision: Precision,
    pub(crate) cell_steps_per_second: f64,
    pub(crate) seconds: Seconds,
    transfer_bytes_per_step: f64,
    waits_per_step: f64,
    /// `None` if the device was lost.
    pub conservation: Option<Conservation>,
    contact_dissipation: Option<f64>,
    /// The same, if it is more than round-off.
    #[serde(skip)]
    pub(crate) notable_dissipation: Option<f64>,
    pub(crate) deepest_overlap: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    solids: Option<SolidBooks>,
    /// How often each has acted.
    pub safeguards: Safeguards,
    /// In the case's order.
    pub bodies: Vec<BodySummary>,
    /// In the case's order.
    pub probes: Vec<ProbeSummary>,
}

impl Summary {
    pub(crate) fn new(
        case: &Case,
        simulation: &Simulation,
        peaks: &Peaks,
        [setup_seconds, stepping_seconds, output_seconds]: [f64; 3],
        balance: Option<Balance>,
        ending: &Result<Status, Error>,
    ) -> Self {
        let (setup, statistics, steps) = (case.setup(), simulation.statistics(), simulation.steps());
        let ratio = |amount: f64, per: f64| if per > 0.0 { amount / per } else { 0.0 };
        let cell_steps = setup.grid.cell_count() as f64 * steps as f64;
        let bodies = setup.bodies.iter().zip(simulation.bodies()).zip(&peaks.bodies);
        let bodies = bodies.map(|((body, state), peaks)| BodySummary {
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
            peak_force: peaks.force,
            impulse_x: peaks.impulse.x,
            impulse_y: peaks.impulse.y,
            peak_speed: peaks.speed,
        });
        let probes = setup.probes.iter().zip(&peaks.probes).map(|(probe, peaks)| ProbeSummary {
            name: probe.name.clone(),
            peak_overpressure: peaks.overpressure,
            impulse: peaks.impulse,
            arrival_time: peaks.arrival_time,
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
            cell_steps_per_second: ratio(cell_steps, stepping_seconds),
            seconds: Seconds {
                setup: setup_seconds,
                fluid: statistics.fluid_seconds,
                coupling: statistics.coupling_seconds,
                output: output_seconds,
            },
            transfer_bytes_per_step: ratio(statistics.transfer_bytes as f64, steps as f64),
            waits_per_step: ratio(statistics.waits as f64, steps as f64),
            conservation: balance.map(|balance| balance.errors),
            contact_dissipation: balance.map(|balance| balance.contact_dissipation),
            notable_dissipation: balance
                .filter(|balance| balance.contact_dissipation.abs() > 1e-14 * (balance.gas.w + balance.bodies.w))
                .map(|balance| balance.contact_dissipation),
            deepest_overlap: statistics.deepest_overlap,
            solids: balance.and_then(|balance| balance.solids),
            safeguards: simulation.safeguards(),
            bodies: bodies.collect(),
            probes: probes.collect(),
        }
    }

    /// Each safeguard's name in summary.json, and how often it acted.
    pub(crate) fn safeguard_counts(&self) -> Vec<(String, u64)> {
        let serde_json::Value::Object(counts) = serde_json::json!(self.safeguards) else {
            return Vec::new();
        };
        counts.into_iter().filter_map(|(name, count)| Some((name, count.as_u64()?))).collect()
    }

    /// The conservation errors, each with a name for people.
    pub(crate) fn conservation_errors(&self) -> Vec<(&'static str, f64)> {
        let named = self.conservation.iter().flat_map(|errors| {
            let momentum = [("momentum x", errors.momentum_x), ("momentum y", errors.momentum_y)];
            [("mass", errors.mass), momentum[0], momentum[1], ("energy", errors.energy)]
        });
        named.collect()
    }
}
