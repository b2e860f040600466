//! Ghost cells: `shaders/ghost.wgsl`'s twin. States are in x and y order.

use crate::device::{GhostKind, GhostRecord, GhostTable};
use crate::gas::{Conserved, Gas, State};

/// The boundaries as one sweep sees them.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub table: &'a GhostTable,
    pub gas: Gas,
    pub axis: usize,
    pub time: f64,
    pub dt: f64,
    pub is_first: bool,
}

impl Surroundings<'_> {
    /// The ghost beyond an open boundary face at the low or high `end`, next to the state `edge`.
    pub fn beyond(&self, face: usize, end: usize, depth: usize, edge: Conserved) -> Conserved {
        let (kind, first) = self.table.faces[face];
        let record = || &self.table.records[first as usize + depth];
        match kind {
            GhostKind::Given => self.given(record()),
            GhostKind::Outlet => self.outlet(self.given(record()).x, [-1.0, 1.0][end], edge),
            GhostKind::Outflow | GhostKind::Wall | GhostKind::Periodic => edge,
        }
    }

    fn given(&self, record: &GhostRecord) -> Conserved {
        let [start, short, long, share_of_x] = record.timing.to_array();
        // The first sweep has already moved the shock on by its axis's share of the step.
        let lead = if self.axis == 1 { share_of_x } else { 1.0 - share_of_x };
        let since = self.time - start + if self.is_first { 0.0 } else { self.dt * lead };
        let (entering, leaving) = (since.clamp(0.0, short), (since - long).clamp(0.0, short));
        let area = (entering * entering - leaving * leaving) / (2.0 * short) + since.clamp(short, short + long) - short;
        let behind = if since >= short + long { 1.0 } else { area / long };
        record.before + behind * (record.after - record.before) + self.dt * record.drifts[usize::from(!self.is_first)]
    }

    /// Takes the gas to the outlet's pressure through a wave that runs inwards.
    fn outlet(&self, pressure: f64, outwards: f64, edge: Conserved) -> Conserved {
        let (inner, gamma) = (self.gas.state(edge), self.gas.gamma);
        if inner.pressure <= 0.0 || outwards * inner.velocity[self.axis] >= self.gas.sound_speed(inner) {
            return edge;
        }
        let high = (gamma + 1.0) * pressure + (gamma - 1.0) * inner.pressure;
        let low = (gamma - 1.0) * pressure + (gamma + 1.0) * inner.pressure;
        let mut velocity = inner.velocity;
        velocity[self.axis] += outwards * (inner.pressure - pressure) * (2.0 / (inner.density * high)).sqrt();
        self.gas.conserved(State { density: inner.density * high / low, velocity, pressure })
    }
}
