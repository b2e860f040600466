//! Peaks, impulses and arrival times, taken over every step.

use super::folder::{BODIES, Folder, PROBES, table_file};
use super::tables::Rows;
use crate::setup::{BlastGauge, Setup};
use crate::simulation::StepRecord;
use glam::DVec2;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct BodyPeaks {
    pub force: f64,
    pub impulse: DVec2,
    pub speed: f64,
    last_time: Option<f64>,
}

impl BodyPeaks {
    /// `force` is the mean over the step that ended at `time`.
    fn note(&mut self, time: f64, force: DVec2, velocity: DVec2) {
        self.force = self.force.max(force.length());
        self.speed = self.speed.max(velocity.length());
        self.impulse += force * (time - self.last_time.replace(time).unwrap_or(time));
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct ProbePeaks {
    pub overpressure: f64,
    pub impulse: f64,
    pub arrival_time: Option<f64>,
    /// The ambient pressure and the overpressure of arrival: those of the blast maps, or else from
    /// the first reading.
    gauge: Option<[f64; 2]>,
    /// The last step's time and overpressure, unless a body covered the probe.
    last: Option<[f64; 2]>,
}

impl ProbePeaks {
    fn note(&mut self, time: f64, pressure: Option<f64>) {
        let last = self.last.take();
        let Some(pressure) = pressure else { return };
        let [ambient, threshold] = *self.gauge.get_or_insert([pressure, BlastGauge::ARRIVAL_SHARE * pressure]);
        let excess = pressure - ambient;
        let [start, earlier] = last.unwrap_or([time, excess]);
        self.overpressure = self.overpressure.max(excess);
        self.impulse += 0.5 * (earlier.max(0.0) + excess.max(0.0)) * (time - start);
        if self.arrival_time.is_none() && excess >= threshold {
            let share = if earlier < threshold { (threshold - earlier) / (excess - earlier) } else { 0.0 };
            self.arrival_time = Some(start + share * (time - start));
        }
        self.last = Some([time, excess]);
    }
}

/// In the case's order.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Peaks {
    pub bodies: Vec<BodyPeaks>,
    pub probes: Vec<ProbePeaks>,
}

impl Peaks {
    pub fn new(setup: &Setup) -> Self {
        let gauge = |maps: BlastGauge| [maps.ambient_pressure, maps.arrival_overpressure];
        let probe = ProbePeaks { gauge: setup.blast_maps.map(gauge), ..ProbePeaks::default() };
        Self { bodies: vec![BodyPeaks::default(); setup.bodies.len()], probes: vec![probe; setup.probes.len()] }
    }

    pub fn fits(&self, setup: &Setup) -> bool {
        (self.bodies.len(), self.probes.len()) == (setup.bodies.len(), setup.probes.len())
    }

    /// For a checkpoint that has none. The tables hold every step, exactly.
    pub fn from_tables(setup: &Setup, folder: &Folder) -> Self {
        let read = |subfolder, name: &str| {
            Rows::read(&folder.join(&table_file(subfolder, name)), u64::MAX).unwrap_or_default()
        };
        let mut peaks = Self::new(setup);
        for (peaks, body) in peaks.bodies.iter_mut().zip(&setup.bodies) {
            let rows = read(BODIES, &body.name);
            let loads = rows.points("time", "time").into_iter().zip(rows.points("force_x", "force_y"));
            for ((time, force), velocity) in loads.zip(rows.points("velocity_x", "velocity_y")) {
                peaks.note(time.x, force, velocity);
            }
        }
        for (peaks, probe) in peaks.probes.iter_mut().zip(&setup.probes) {
            for reading in read(PROBES, &probe.name).points("time", "pressure") {
                peaks.note(reading.x, Some(reading.y).filter(|pressure| !pressure.is_nan()));
            }
        }
        peaks
    }

    pub fn note(&mut self, StepRecord { time, bodies, probes, .. }: StepRecord) {
        for (peaks, body) in self.bodies.iter_mut().zip(bodies) {
            peaks.note(time, body.force.into(), body.velocity.into());
        }
        for (peaks, gas) in self.probes.iter_mut().zip(probes) {
            peaks.note(time, gas.map(|gas| gas.pressure));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_probe_counts_positive_overpressure_while_it_is_uncovered() {
        let mut peaks = ProbePeaks::default();
        let readings = [None, Some(100.0), Some(104.0), Some(100.0), Some(90.0), None, Some(102.0), Some(102.0)];
        (0..).zip(readings).for_each(|(time, pressure)| peaks.note(f64::from(time), pressure));
        assert_eq!((peaks.overpressure, peaks.impulse, peaks.arrival_time), (4.0, 6.0, Some(1.25)));
    }
}
