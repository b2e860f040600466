//! A quick check of an adapter's answers against those of the CPU path.

use super::without_panic;
use crate::{Case, DeviceChoice, Driver, Error, Options, Precision, Result, Simulation};
use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

/// A slanted shock strikes a free block. The grid spans more than one tile each way.
const CASE: &str = r#"{
    "version": 1,
    "domain": { "x": [0, 1.2], "y": [0, 1], "cells": [44, 36] },
    "boundaries": { "left": "initial", "right": "outflow", "bottom": "wall", "top": "wall" },
    "initial": [
        { "density": 1.4, "pressure": 1 },
        { "shock": { "mach": 2, "point": [0.37, 0.5], "direction": [0.96, 0.28] } }
    ],
    "bodies": [{
        "motion": "free",
        "density": 8,
        "shape": { "rectangle": { "center": [0.56, 0.47], "size": [0.21, 0.29], "angle": 0.4 } }
    }],
    "time": { "end": 1 }
}"#;
const STEPS: usize = 20;
/// The share of a quantity's largest value by which answers may differ. Round-off that tips a
/// limiter stays far below this, and a kernel that goes wrong far above.
const TOLERANCE: f64 = 1e-2;

/// An adapter's number, and what chooses its kernels.
type Subject = (usize, Precision, Driver);

static VERDICTS: Mutex<Vec<(Subject, Result<()>)>> = Mutex::new(Vec::new());

thread_local! {
    /// A trial opens the adapter too, which must not start another.
    static IS_IN_TRIAL: Cell<bool> = const { Cell::new(false) };
}

/// Whether the adapter of this number computes rightly. It is tried once in a process.
pub fn verdict(number: usize, options: Options) -> Result<()> {
    if IS_IN_TRIAL.get() {
        return Ok(());
    }
    let subject = (number, options.precision, options.driver);
    let mut verdicts = VERDICTS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, verdict)) = verdicts.iter().find(|(known, _)| *known == subject) {
        return verdict.clone();
    }
    IS_IN_TRIAL.set(true);
    let verdict = without_panic(|| hold(subject));
    IS_IN_TRIAL.set(false);
    verdicts.push((subject, verdict.clone()));
    verdict
}

fn hold((number, precision, driver): Subject) -> Result<()> {
    let options = Options { precision, driver, adapter: Some(number), threads: Some(1), ..Options::default() };
    let expected = answers(Options { device: DeviceChoice::Cpu, ..options })?;
    let cause = match answers(Options { device: DeviceChoice::Gpu, ..options }) {
        Ok(found) => match first_wrong(&found, &expected) {
            Some(quantity) => format!("its {quantity} is not the CPU's"),
            None => return Ok(()),
        },
        Err(error @ Error::Device(_)) => return Err(error),
        // Its message would be about a case that is not the user's.
        Err(_) => "the run broke down".to_owned(),
    };
    Err(Error::Device(format!(
        "it failed a quick check of its answers ({cause}). Update its driver, or use --device cpu"
    )))
}

/// Quantities, by name.
type Answers = [(&'static str, Vec<f64>); 5];

fn answers(options: Options) -> Result<Answers> {
    let mut simulation = Simulation::new(&Case::self_contained(CASE)?, options)?;
    (0..STEPS).try_for_each(|_| simulation.step())?;
    let (fields, body) = (simulation.fields()?, simulation.bodies()[0]);
    Ok([
        ("time step", vec![simulation.time()]),
        ("density", fields.density),
        ("velocity", [fields.velocity_x, fields.velocity_y].concat()),
        ("pressure", fields.pressure),
        ("body's motion", vec![body.velocity[0], body.velocity[1], body.angular_velocity]),
    ])
}

fn first_wrong(found: &Answers, expected: &Answers) -> Option<&'static str> {
    found.iter().zip(expected).find_map(|((name, found), (_, expected))| {
        let allowed = TOLERANCE * expected.iter().fold(0.0, |largest, value| value.abs().max(largest));
        // Solid cells are NaN in both.
        let agrees = |(found, expected): (&f64, &f64)| {
            (found - expected).abs() <= allowed || (found.is_nan() && expected.is_nan())
        };
        (!found.iter().zip(expected).all(agrees)).then_some(*name)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sound_adapter_passes_with_either_driver() {
        for driver in [Driver::Tiled, Driver::Marching] {
            verdict(0, Options { driver, ..Options::default() }).unwrap();
        }
    }

    #[test]
    fn round_off_passes_by_a_wide_margin_and_one_wrong_number_fails() {
        let [single, double] = [Precision::F32, Precision::F64]
            .map(|precision| answers(Options { device: DeviceChoice::Cpu, precision, ..Options::default() }).unwrap());
        let mut magnified = single.clone();
        for ((_, values), (_, exact)) in magnified.iter_mut().zip(&double) {
            values.iter_mut().zip(exact).for_each(|(value, exact)| *value = exact + 30.0 * (*value - exact));
        }
        assert_eq!(first_wrong(&magnified, &double), None);

        assert!(double[4].1.iter().all(|speed| speed.abs() > 0.01), "the shock has to move the block: {:?}", double[4]);
        for quantity in 0..single.len() {
            for factor in [1.1, f64::NAN, f64::INFINITY] {
                let mut spoiled = single.clone();
                let values = spoiled[quantity].1.iter_mut().filter(|value| value.is_finite());
                *values.max_by(|one, other| one.abs().total_cmp(&other.abs())).unwrap() *= factor;
                assert_eq!(first_wrong(&spoiled, &double), Some(single[quantity].0));
            }
        }
    }
}
