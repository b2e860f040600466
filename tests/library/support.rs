//! Small cases, and a test for each device.

use cutwave::{Case, DeviceChoice, Error, Options, Precision, Simulation};
use serde_json::{Value, json};

/// Makes a test for each device from a function that takes the options, in double precision.
macro_rules! on_both_devices {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn cpu() {
                super::$name(crate::support::options(cutwave::DeviceChoice::Cpu));
            }
            #[test]
            fn gpu() {
                super::$name(crate::support::options(cutwave::DeviceChoice::Gpu));
            }
        }
    )*};
}
pub(crate) use on_both_devices;

pub fn options(device: DeviceChoice) -> Options {
    let mut options = Options::default();
    (options.device, options.precision, options.threads) = (device, Precision::F64, Some(1));
    options
}

/// Still gas in a closed unit square, with these keys replaced.
pub fn room(keys: Value) -> Case {
    let mut case = json!({
        "version": 1,
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [24, 20]},
        "boundaries": {"left": "wall", "right": "wall", "bottom": "wall", "top": "wall"},
        "initial": [{"density": 1, "pressure": 1}],
        "time": {"end": 0.3},
    });
    case.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    Case::from_json(&case.to_string()).unwrap()
}

pub fn block(name: &str, motion: Value, center: [f64; 2], density: f64) -> Value {
    let shape = json!({"rectangle": {"center": center, "size": [0.2, 0.25]}});
    json!({"name": name, "motion": motion, "density": density, "shape": shape})
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance:e} of {expected}");
}

#[track_caller]
pub fn assert_conserved(simulation: &mut Simulation, tolerance: f64) {
    let errors = simulation.conservation().unwrap();
    let all = [errors.mass, errors.momentum_x, errors.momentum_y, errors.energy];
    assert!(all.iter().all(|error| *error < tolerance), "{errors:?}");
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    match result {
        Err(Error::Input(message)) => assert!(message.contains(words), "{message}"),
        other => panic!("not refused: {:?}", other.err()),
    }
}

/// All that can be read, in a form that tells any two numbers apart.
pub fn state(simulation: &mut Simulation) -> String {
    format!("{:?}", (simulation.time(), simulation.fields().unwrap(), simulation.bodies()))
}
