//! Slow, quiet, long runs: a faint pulse among random shapes, and faint noise in a stream along a wall.
//! The energy of the sound must end no higher than it began.

use crate::scenes::Dice;
use cutwave::{Case, Fields, Options, Simulation};
use fastrand::Rng;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// Of the pulse's pressure, over the gas's.
const FAINT: f64 = 1e-5;

/// Gas of unit density and pressure in the unit box, but for a pulse.
pub struct QuietScene {
    pub case: Value,
    /// The velocity of the gas.
    stream: [f64; 2],
}

/// Any shapes, at rest in still gas.
pub fn quiet_scene(seed: u64, cfl: f64) -> QuietScene {
    let (mut dice, cells) = Dice::new(Rng::with_seed(seed));
    dice.is_calm = true;
    let [[left, right], [bottom, top]] =
        [0; 2].map(|_| [if dice.chance(0.3) && seed % 5 != 4 { "periodic" } else { "wall" }; 2]);
    let mut bodies = match seed % 5 {
        0 => dice.packed_bodies(),
        1 => dice.strewn_bodies(),
        _ => dice.separate_bodies(),
    };
    if seed % 5 == 4 {
        let hollow = dice.hollow();
        bodies.truncate(dice.rng.usize(..3));
        bodies.iter_mut().for_each(|body| body["motion"] = json!("fixed"));
        bodies.push(json!({"name": "vessel", "shape": {"rectangle": {"center": [0.5, 0.5], "size": [3, 3]}}, "holes": [hollow]}));
    }
    for body in &mut bodies {
        // Bodies that overlap are pushed apart, which is no quiet matter.
        if seed % 5 == 1 {
            body["motion"] = json!("fixed");
        }
        // Given so that the bodies' energy is known.
        let (density, size) =
            (body.as_object_mut().unwrap().remove("density").and_then(|value| value.as_f64()), size_of(&body["shape"]));
        let mass = density.unwrap_or(1.0) * size * size;
        (body["mass"], body["inertia"]) = (json!(mass), json!(mass * size * size * dice.between(0.1, 0.5)));
    }
    let (center, width) = ([0; 2].map(|_| dice.between(0.25, 0.75)), dice.between(0.06, 0.25));
    let pulse = format!("exp(-((x - {})^2 + (y - {})^2) / {width}^2)", center[0], center[1]);
    let gamma = dice.between(1.15, 1.67);
    let case = json!({
        "version": 1,
        "title": format!("Quiet scene {seed}"),
        "gas": {"gamma": gamma},
        "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
        "boundaries": {"left": left, "right": right, "bottom": bottom, "top": top},
        "initial": [{"density": format!("1 + {} * {pulse}", FAINT / gamma), "pressure": format!("1 + {FAINT} * {pulse}")}],
        "bodies": bodies,
        "time": {"end": 1e9, "cfl": cfl},
    });
    QuietScene { case, stream: [0.0; 2] }
}

/// About the radius of a shape.
fn size_of(shape: &Value) -> f64 {
    let first = |pointer: &str| shape.pointer(pointer).and_then(Value::as_f64);
    first("/circle/radius").or(first("/rectangle/size/0").map(|width| 0.5 * width)).unwrap_or(0.1)
}

/// A stream from Mach 0.1 to 2 along endless walls, which go round a periodic box at a rational slope.
pub fn stream_scene(seed: u64, cfl: f64) -> QuietScene {
    let (mut dice, cells) = Dice::new(Rng::with_seed(seed));
    let [run, rise]: [f64; 2] =
        [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0], [1.0, -2.0], [3.0, -1.0]][seed as usize % 6];
    let (length, speed) = (run.hypot(rise), dice.spread(0.1, 2.0) * 1.4_f64.sqrt());
    let thickness = if dice.chance(0.3) { dice.spread(1e-4, 0.03) } else { dice.between(0.1, 0.4) / length };
    let wall = json!({"center": [dice.rng.f64(), dice.rng.f64()], "size": [1.3 * length, thickness], "angle": rise.atan2(run)});
    let stream = [speed * run / length, speed * rise / length];
    let noise = |dice: &mut Dice| {
        format!("{FAINT} * sin({} * x * y + {} * x)", dice.between(50.0, 900.0), dice.between(5.0, 90.0))
    };
    let velocity = stream.map(|speed| format!("{speed} + {}", noise(&mut dice)));
    let case = json!({
        "version": 1,
        "title": format!("Stream scene {seed}"),
        "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
        "boundaries": {"left": "periodic", "right": "periodic", "bottom": "periodic", "top": "periodic"},
        "initial": [{"density": 1, "velocity": velocity, "pressure": format!("1 + {}", noise(&mut dice))}],
        "bodies": [{"shape": {"rectangle": wall}}],
        "time": {"end": 1e9, "cfl": cfl},
    });
    QuietScene { case, stream }
}

impl QuietScene {
    /// The energy of the sound in gas and bodies after so many steps, over that at the start.
    pub fn growth(&self, steps: u64, options: Options) -> cutwave::Result<f64> {
        let mut simulation = Simulation::new(&Case::from_json(&self.case.to_string())?, options)?;
        let before = self.energy(&mut simulation)?;
        simulation.step()?;
        // In one go, so that a GPU can queue its steps. Faint sound does not change their length.
        simulation.advance_to(simulation.time() * steps.min(200) as f64)?;
        while simulation.steps() < steps {
            simulation.advance_to(simulation.time() * (1.0 + 200.0 / simulation.steps() as f64))?;
            if self.energy(&mut simulation)? > 1e4 * before {
                break;
            }
        }
        Ok(self.energy(&mut simulation)? / before)
    }

    fn energy(&self, simulation: &mut Simulation) -> cutwave::Result<f64> {
        let Fields { x, y, velocity_x, velocity_y, pressure, solid_fraction, .. } = simulation.fields()?;
        let gamma = self.case["gas"]["gamma"].as_f64().unwrap_or(1.4);
        let in_cell = |cell: usize| {
            let speed = (velocity_x[cell] - self.stream[0]).hypot(velocity_y[cell] - self.stream[1]);
            let depth = if self.case["domain"]["symmetry"] == "axisymmetric" { TAU * y[cell / x.len()] } else { 1.0 };
            0.5 * depth * (1.0 - solid_fraction[cell]) * (speed * speed + (pressure[cell] - 1.0).powi(2) / gamma)
        };
        let gas: f64 = (0..pressure.len()).filter(|&cell| solid_fraction[cell] < 1.0).map(in_cell).sum();
        let in_body = |(state, body): (&cutwave::BodyState, &Value)| {
            let [mass, inertia] = ["mass", "inertia"].map(|key| body[key].as_f64().unwrap_or(0.0));
            0.5 * (mass * state.velocity[0].hypot(state.velocity[1]).powi(2) + inertia * state.angular_velocity.powi(2))
        };
        let bodies: f64 = simulation.bodies().iter().zip(self.case["bodies"].as_array().unwrap()).map(in_body).sum();
        Ok(gas / pressure.len() as f64 + bodies)
    }
}
