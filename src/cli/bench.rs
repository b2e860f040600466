//! `cutwave bench`.

use super::arguments::{BenchArguments, Cells};
use super::bench_bodies::{StepCost, blocks, disc, step_cost};
use super::console;
use crate::bonded::Benchmark;
use crate::workers::Workers;
use crate::{Case, DeviceChoice, Error, Options, Precision, Result, Simulation};
use serde::Serialize;
use serde_json::json;
use std::time::Instant;

/// The side of the grid: one that stays in no GPU's cache, and one that a core does in seconds.
const HARDWARE_SIDE: usize = 4096;
const SOFTWARE_SIDE: usize = 512;
const PARTICLES: [usize; 2] = [10_000, 100_000];
const RUNS: usize = 5;
const LEAST_SECONDS_A_RUN: f64 = 0.4;
/// The numbers that a cell's two sweeps move: each reads and writes its state and reads its mark.
const NUMBERS_A_CELL_STEP: f64 = 18.0;

#[derive(Serialize)]
struct Measurement {
    device: String,
    precision: Precision,
    cells: [usize; 2],
    /// The median of the runs.
    cell_steps_per_second: f64,
    /// Bytes read and written a second by a plain copy of the field.
    copy_bandwidth: f64,
    bandwidth_share: f64,
    /// The mean relative difference from the CPU path in f64, for a GPU.
    difference_from_cpu: Option<f64>,
    moving_body: StepCost,
    many_bodies: StepCost,
    /// The seconds of a substep on one thread, for each of [`PARTICLES`] bonded particles. For the CPU.
    particle_substep_seconds: Option<[f64; 2]>,
}

pub fn bench(arguments: &BenchArguments) -> Result<()> {
    let options = arguments.device.options();
    let adapter =
        Simulation::adapters().into_iter().find(|adapter| options.precision == Precision::F32 || adapter.supports_f64);
    let devices = match (options.device, &adapter) {
        (DeviceChoice::Auto, Some(_)) => vec![DeviceChoice::Gpu, DeviceChoice::Cpu],
        (DeviceChoice::Auto, None) => vec![DeviceChoice::Cpu],
        (device, _) => vec![device],
    };
    for device in devices {
        let is_hardware = device == DeviceChoice::Gpu && adapter.as_ref().is_some_and(|adapter| !adapter.software);
        let cells = match arguments.cells {
            Some(Cells::Both(cells)) => cells,
            Some(Cells::Longer(side)) => [side; 2],
            None => [if is_hardware { HARDWARE_SIDE } else { SOFTWARE_SIDE }; 2],
        };
        let measurement = measure(cells, Options { device, ..options })?;
        console::answer(&if arguments.json {
            json!(measurement).to_string()
        } else {
            describe(&measurement, is_hardware)
        })?;
        let tolerance = if options.precision == Precision::F32 { 1e-4 } else { 1e-7 };
        if measurement.difference_from_cpu.is_some_and(|difference| difference.is_nan() || difference > tolerance) {
            return Err(Error::Device(format!(
                "the GPU's answers differ from the CPU's by more than {tolerance:e}. Use --device cpu, and please report the adapter and its driver"
            )));
        }
    }
    Ok(())
}

/// The four-quadrant problem with a ripple on it, so that no region is uniform and none is skipped.
fn rippled_quadrants(cells: [usize; 2]) -> Result<Case> {
    let layer = |region: &str, density: f64, velocity: [f64; 2], pressure: f64| {
        let rippled = |value: f64| format!("{value} * (1 + 0.05 * sin(37 * x + 1) * cos(41 * y))");
        json!({"where": region, "density": rippled(density), "velocity": velocity, "pressure": rippled(pressure)})
    };
    let case = json!({
        "version": 1,
        "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
        "boundaries": {"left": "outflow", "right": "outflow", "bottom": "outflow", "top": "outflow"},
        "initial": [
            layer("x < 9", 1.5, [0.0, 0.0], 1.5),
            layer("x < 0.8", 0.5323, [1.206, 0.0], 0.3),
            layer("y < 0.8", 0.5323, [0.0, 1.206], 0.3),
            layer("x < 0.8 && y < 0.8", 0.138, [1.206, 1.206], 0.029),
        ],
        "time": {"end": 1e6},
    });
    Case::from_json(&case.to_string())
}

fn measure(cells: [usize; 2], options: Options) -> Result<Measurement> {
    let mut simulation = Simulation::new(&rippled_quadrants(cells)?, options)?;
    let mut time_steps = |steps: u64| {
        let start = Instant::now();
        simulation.advance(f64::MAX, steps, &mut |_| {}).map(|()| start.elapsed().as_secs_f64())
    };
    time_steps(2)?;
    let steps = 2 * (LEAST_SECONDS_A_RUN / time_steps(2)?).ceil().clamp(2.0, 1000.0) as u64;
    let seconds = median(|| time_steps(steps))?;
    let cell_steps_per_second = (cells[0] * cells[1]) as f64 * steps as f64 / seconds;
    let copy_bandwidth = median(|| simulation.copy_bandwidth())?;
    // The grid of the fine lift-off, or one with as many cells as were asked for if that is fewer.
    let count = cells[0] * cells[1];
    let rows = if count < SOFTWARE_SIDE * SOFTWARE_SIDE { (count / 5).isqrt().max(8) } else { 320 };
    Ok(Measurement {
        device: simulation.device_name().to_owned(),
        precision: options.precision,
        cells,
        cell_steps_per_second,
        copy_bandwidth,
        bandwidth_share: cell_steps_per_second * NUMBERS_A_CELL_STEP * options.precision.bytes() as f64
            / copy_bandwidth,
        difference_from_cpu: (options.device == DeviceChoice::Gpu).then(|| difference_from_cpu(options)).transpose()?,
        moving_body: step_cost(&disc(rippled_quadrants([5 * rows, rows])?)?, options)?,
        many_bodies: step_cost(&blocks([(rows / 10).max(1), (rows / 32).max(1)])?, options)?,
        particle_substep_seconds: match options.device {
            DeviceChoice::Cpu => Some([particle_cost(PARTICLES[0])?, particle_cost(PARTICLES[1])?]),
            _ => None,
        },
    })
}

fn particle_cost(particles: usize) -> Result<f64> {
    Workers::new(Some(1))?.install(|| {
        let mut solid = Benchmark::new(particles)?;
        median(|| {
            let start = Instant::now();
            solid.run(PARTICLES[1] / particles).map(|updates| start.elapsed().as_secs_f64() / updates as f64)
        })
    })
}

fn median(mut sample: impl FnMut() -> Result<f64>) -> Result<f64> {
    let mut samples = (0..RUNS).map(|_| sample()).collect::<Result<Vec<_>>>()?;
    samples.sort_by(f64::total_cmp);
    Ok(samples[RUNS / 2])
}

/// Over a short run with shocks and a free body, which uses every kernel of a step.
fn difference_from_cpu(options: Options) -> Result<f64> {
    let body = r#"[{"name": "block", "motion": "free", "density": 2, "shape": {"rectangle": {"center": [0.7, 0.7], "size": [0.3, 0.1], "angle": 0.5}}}]"#;
    let case = rippled_quadrants([100, 70])?.with("bodies", body)?;
    let densities = |options| {
        let mut simulation = Simulation::new(&case, options)?;
        simulation.advance_to(0.05)?;
        simulation.fields().map(|fields| fields.density)
    };
    let reference = densities(Options { device: DeviceChoice::Cpu, precision: Precision::F64, ..options })?;
    let pairs = densities(options)?.into_iter().zip(&reference).filter(|(_, reference)| !reference.is_nan());
    let total: f64 =
        pairs.map(|(density, reference)| if density.is_nan() { 1.0 } else { (density / reference - 1.0).abs() }).sum();
    Ok(total / reference.len() as f64)
}

fn describe(measurement: &Measurement, is_hardware: bool) -> String {
    let Measurement { device, precision, cells: [columns, rows], .. } = measurement;
    let mut text = format!(
        "{device}, f{}, {columns} x {rows}\n  {:.1} million cell-steps a second (the median of {RUNS} runs, with no uniform region)\n  \
         {:.0}% of the {:.1} GB/s that a plain copy of the field reaches",
        8 * precision.bytes(),
        measurement.cell_steps_per_second / 1e6,
        100.0 * measurement.bandwidth_share,
        measurement.copy_bandwidth / 1e9,
    );
    let (is_gpu, blocks) = (measurement.difference_from_cpu.is_some(), &measurement.many_bodies);
    text += &format!("\n  {}", measurement.moving_body.describe("a free disc", is_gpu));
    text += &format!("\n  {}", blocks.describe(&format!("{} free blocks", blocks.bodies), is_gpu));
    if let Some([few, many]) = measurement.particle_substep_seconds.map(|both| both.map(|time| 1e6 * time)) {
        text += &format!(
            "\n  A bonded particle's substep takes {few:.3} µs on one thread among {}, and {many:.3} among {}",
            PARTICLES[0], PARTICLES[1]
        );
    }
    if let Some(difference) = measurement.difference_from_cpu {
        text += &format!("\n  Its answers differ from the CPU path's in f64 by {difference:.1e}");
        if !is_hardware {
            text += "\n  This adapter is software: its speed says nothing of a GPU's";
        } else {
            text += &format!("\n  With the disc, the {} sets the pace", measurement.moving_body.slower_side());
        }
    }
    text
}
