//! Where a step's time goes when bodies move, for `cutwave bench`.

use crate::simulation::Statistics;
use crate::{Case, DeviceChoice, Options, Result, Simulation};
use serde::Serialize;
use serde_json::json;
use std::time::{Duration, Instant};

/// How long each part is measured, unless it takes `MOST_STEPS` sooner.
const DURATION: Duration = Duration::from_secs(2);
const MOST_STEPS: u64 = 1000;
/// The cells that a block has to itself along each axis.
const PITCH: usize = 24;

/// The means for a step.
#[derive(Serialize)]
pub struct StepCost {
    pub cells: [usize; 2],
    pub bodies: usize,
    pub step_seconds: f64,
    /// For loads, motion, cut cells and groups.
    pub geometry_seconds: f64,
    /// The median for the host's half of that with the device idle, which then takes no cores or caches from it.
    pub host_alone_seconds: f64,
    /// On a GPU: to record and submit commands, and to wait for the device.
    pub command_seconds: f64,
    pub waiting_seconds: f64,
    pub bytes: f64,
}

/// One free disc of 1,240 sides, half the grid's height across, in this gas.
pub fn disc(gas: Case) -> Result<Case> {
    let disc = json!([{
        "motion": "free", "density": 7.6, "velocity": [0.8, 0.2],
        "shape": {"circle": {"center": [1.5, 0.45], "radius": 0.25, "sides": 1240}},
    }]);
    gas.with("domain.x", "[-1, 4]")?.with("bodies", &disc.to_string())
}

/// Free blocks of 14 x 9 cells at all angles, in a sheared stream.
pub fn blocks([columns, rows]: [usize; 2]) -> Result<Case> {
    let block = |index: usize| {
        let center = [(index / rows) as f64 + 0.5 + 0.1 * (index % rows % 2) as f64, (index % rows) as f64 + 0.5];
        let size = [14, 9].map(|cells| f64::from(cells) / PITCH as f64);
        json!({"motion": "free", "density": 5, "shape": {"rectangle": {"center": center, "size": size, "angle": center[0]}}})
    };
    let case = json!({
        "domain": {"x": [0, columns], "y": [0, rows], "cells": [PITCH * columns, PITCH * rows]},
        "boundaries": {"left": "periodic", "right": "periodic", "bottom": "periodic", "top": "periodic"},
        "initial": [{"density": 1, "velocity": ["1 + 0.5 * sin(pi * y)", 0.3], "pressure": 1}],
        "bodies": Vec::from_iter((0..columns * rows).map(block)),
        "time": {"end": 1e6},
    });
    Case::from_json(&case.to_string())
}

pub fn step_cost(case: &Case, options: Options) -> Result<StepCost> {
    let mut simulation = Simulation::new(case, options)?;
    simulation.advance(f64::MAX, 4, &mut |_| {})?;
    let (before, start, mut steps) = (simulation.statistics(), Instant::now(), 0);
    while start.elapsed() < DURATION && steps < MOST_STEPS {
        simulation.advance(f64::MAX, 20, &mut |_| {})?;
        steps += 20;
    }
    let (step_seconds, after) = (start.elapsed().as_secs_f64() / steps as f64, simulation.statistics());
    let a_step = |pick: fn(&Statistics) -> f64| (pick(&after) - pick(&before)) / steps as f64;
    let is_gpu = options.device == DeviceChoice::Gpu;
    Ok(StepCost {
        cells: case.setup().grid.cells,
        bodies: simulation.bodies().len(),
        step_seconds,
        geometry_seconds: a_step(|all| all.coupling_seconds),
        command_seconds: if is_gpu { a_step(|all| all.fluid_seconds - all.waiting_seconds) } else { 0.0 },
        waiting_seconds: a_step(|all| all.waiting_seconds),
        bytes: a_step(|all| all.transfer_bytes as f64),
        host_alone_seconds: simulation.time_host_alone()?,
    })
}

impl StepCost {
    /// `bodies` says what they are.
    pub fn describe(&self, bodies: &str, is_gpu: bool) -> String {
        let [columns, rows] = self.cells;
        let [step, geometry, alone, commands, waiting] = [
            self.step_seconds,
            self.geometry_seconds,
            self.host_alone_seconds,
            self.command_seconds,
            self.waiting_seconds,
        ]
        .map(|time| 1e6 * time);
        let mut text = format!(
            "With {bodies} at {columns} x {rows}, a step takes {step:.0} µs\n    \
             {geometry:.0} µs for the bodies and their cut cells; the host's part takes {alone:.0} on its own"
        );
        if is_gpu {
            text += &format!(
                "\n    {commands:.0} µs to command the device and {waiting:.0} to wait for it\n    \
                 {:.0} kB cross",
                self.bytes / 1e3
            );
        }
        text
    }

    /// Who sets the pace on a card. A software driver does its work within the commands.
    pub fn slower_side(&self) -> &'static str {
        if self.waiting_seconds > self.geometry_seconds + self.command_seconds { "device" } else { "host" }
    }
}
