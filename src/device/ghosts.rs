//! The boundary conditions, as a table that a device can evaluate.

use super::Scale;
use crate::Result;
use crate::cut::Side;
use crate::gas::{Conserved, Gas};
use crate::grid::HALO;
use crate::setup::{Ghost, Setup};
use glam::DVec4;

/// The numbers are those of `shaders/ghost.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GhostKind {
    Wall = 0,
    Outflow = 1,
    Periodic = 2,
    /// From a [`GhostRecord`] for each depth.
    Given = 3,
    /// The pressure is the first number of a [`GhostRecord`].
    Outlet = 4,
}

/// A state that changes from `before` to `after` as a plane shock crosses the cell.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct GhostRecord {
    pub before: Conserved,
    pub after: Conserved,
    /// When the shock arrives; the shorter and the longer of its times to cross the cell along the
    /// two axes; and the share of its advance that a sweep along x accounts for.
    pub timing: DVec4,
}

#[derive(Debug, Clone, Default)]
pub struct GhostTable {
    /// For each boundary face: its kind, and where its records start.
    pub faces: Vec<(GhostKind, u32)>,
    pub records: Vec<GhostRecord>,
    /// The fastest signal in any record, in cells per unit of time.
    pub rate: f64,
}

impl GhostTable {
    /// Tabulates the boundaries at `time`.
    pub fn fill(&mut self, setup: &Setup, scale: &Scale, time: f64) -> Result<()> {
        self.faces.clear();
        self.records.clear();
        self.rate = 0.0;
        for side in Side::ALL {
            for line in 0..setup.grid.cells[1 - side.axis()] {
                let ghost = |depth| setup.ghost(side.axis(), side.end(), line, depth, time);
                let kind = match ghost(0)? {
                    Ghost::Wall => GhostKind::Wall,
                    Ghost::Outflow => GhostKind::Outflow,
                    Ghost::Periodic => GhostKind::Periodic,
                    Ghost::PressureOutlet(_) => GhostKind::Outlet,
                    Ghost::Given(_) | Ghost::Front { .. } | Ghost::FarField(_) => GhostKind::Given,
                };
                self.faces.push((kind, self.records.len() as u32));
                if matches!(kind, GhostKind::Given | GhostKind::Outlet) {
                    for depth in 0..HALO {
                        self.add_record(ghost(depth)?, setup, scale);
                    }
                }
            }
        }
        Ok(())
    }

    fn add_record(&mut self, ghost: Ghost, setup: &Setup, scale: &Scale) {
        let spacing = setup.grid.spacing();
        let steady = DVec4::new(0.0, 1.0, 1.0, 0.0);
        let (before, after, timing) = match ghost {
            // Against a distant state, Roe's flux takes in only the waves that run inwards.
            Ghost::Given(state) | Ghost::FarField(state) => (state, state, steady),
            Ghost::Front { before, after, start, crossing } => {
                let slowness = glam::DVec2::from(crossing) / spacing;
                let [short, long] = [crossing[0].min(crossing[1]), crossing[0].max(crossing[1])];
                let times = glam::DVec3::new(start, short.max(1e-12 * long), long) / scale.time();
                (before, after, times.extend(slowness.normalize_or_zero().x.powi(2)))
            }
            Ghost::PressureOutlet(pressure) => {
                let before = Conserved::splat(pressure / scale.pressure());
                return self.records.push(GhostRecord { before, after: before, timing: steady });
            }
            Ghost::Wall | Ghost::Outflow | Ghost::Periodic => unreachable!("a line has one kind"),
        };
        let [before, after] = [before, after].map(|state| state / scale.conserved());
        for state in [before, after] {
            self.rate = self.rate.max(signal_rate(setup.gas, state, spacing.x / spacing.y));
        }
        self.records.push(GhostRecord { before, after, timing });
    }
}

/// How many cells the fastest signal of a scaled state crosses in a unit of time.
pub fn signal_rate(gas: Gas, state: Conserved, aspect: f64) -> f64 {
    let state = gas.state(state);
    let speeds = state.velocity.abs() + gas.sound_speed(state);
    speeds.x.max(speeds.y * aspect)
}
