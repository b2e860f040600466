//! A seeded generator of random scenes, and the check that each must pass.

use cutwave::{Case, Options, Precision, Safeguards, Simulation};
use fastrand::Rng;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// No scene needs nearly this many steps, unless its time step has collapsed.
const MOST_STEPS: u64 = 5000;

pub struct Dice {
    pub rng: Rng,
    spacing: [f64; 2],
    /// Whether all bodies start at rest, and none is driven.
    pub is_calm: bool,
}

impl Dice {
    /// Also gives the cells of the unit box.
    pub fn new(mut rng: Rng) -> (Self, [usize; 2]) {
        let cells = [rng.usize(16..48), rng.usize(16..48)];
        (Self { rng, spacing: cells.map(|count| 1.0 / count as f64), is_calm: false }, cells)
    }

    /// The inside of a vessel that fills most of the box.
    pub fn hollow(&mut self) -> Value {
        let (center, count) = ([0; 2].map(|_| self.between(0.47, 0.53)), self.rng.usize(4..10));
        if self.chance(0.4) {
            return json!({"circle": {"center": center, "radius": self.between(0.3, 0.46)}});
        }
        let corner = |index| {
            let (angle, reach) =
                (TAU * (index as f64 + self.between(0.0, 0.7)) / count as f64, self.between(0.2, 0.46));
            [center[0] + reach * angle.cos(), center[1] + reach * angle.sin()]
        };
        json!({"polygon": (0..count).map(corner).collect::<Vec<_>>()})
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    pub fn spread(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    fn vector(&mut self, longest: f64) -> [f64; 2] {
        let (angle, length) = (self.between(0.0, TAU), self.between(0.0, longest));
        [length * angle.cos(), length * angle.sin()]
    }

    fn on_node(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (point[axis] / self.spacing[axis]).round() * self.spacing[axis])
    }

    /// A shape within `radius` of `center`, or a cell more if it is put on the grid.
    fn shape(&mut self, center: [f64; 2], radius: f64) -> Value {
        let angle = self.between(0.0, TAU);
        let polar = |angle: f64, reach: f64| [center[0] + reach * angle.cos(), center[1] + reach * angle.sin()];
        match self.rng.usize(..8) {
            0 => json!({"circle": {"center": center, "radius": radius}}),
            1 => {
                json!({"circle": {"center": center, "radius": self.spread(0.02, 1.0) * self.spacing[0].min(radius), "sides": self.rng.usize(3..12)}})
            }
            2 => {
                json!({"rectangle": {"center": center, "size": [1.6 * radius, self.between(0.2, 1.2) * radius], "angle": angle}})
            }
            3 => {
                json!({"rectangle": {"center": center, "size": [1.9 * radius, self.spread(1e-3, 0.5) * self.spacing[0].min(radius)], "angle": angle}})
            }
            4 => {
                json!({"capsule": {"from": polar(angle, 0.7 * radius), "to": polar(angle, -0.7 * radius), "radius": self.spread(0.03, 0.3) * radius}})
            }
            5 => {
                let size = self.spacing.map(|spacing| 2.0 * spacing * (0.6 * radius / spacing).floor().max(0.5));
                json!({"rectangle": {"center": self.on_node(center), "size": size}})
            }
            _ => {
                let count = self.rng.usize(4..12);
                let corner = |index| {
                    polar(
                        angle + TAU * (index as f64 + self.between(0.0, 0.7)) / count as f64,
                        radius * self.between(0.15, 1.0),
                    )
                };
                json!({"polygon": (0..count).map(corner).collect::<Vec<_>>()})
            }
        }
    }

    fn body(&mut self, index: usize, center: [f64; 2], radius: f64, may_be_driven: bool) -> Value {
        let mut body = json!({"name": format!("body_{index}"), "shape": self.shape(center, radius), "density": self.spread(1e-6, 1e4)});
        if body["shape"]["circle"]["radius"] == radius && self.chance(0.4) {
            body["holes"] = json!([{"circle": {"center": center, "radius": radius * self.between(0.2, 0.97)}}]);
        }
        let offset = self.vector(0.5 * radius);
        body["motion"] = match self.rng.usize(..10) {
            0 | 1 => json!("fixed"),
            2 => json!({"hinge": [center[0] + offset[0], center[1] + offset[1]]}),
            3 => json!({"slide": offset}),
            4 if may_be_driven && !self.is_calm => {
                let pace = self.between(2.0, 30.0);
                let swing = |reach: f64| format!("{reach} * sin({pace} * t)");
                json!({"prescribed": {"x": swing(offset[0]), "y": swing(offset[1]), "angle": format!("{} * t", self.between(-15.0, 15.0))}})
            }
            _ => {
                if self.chance(0.5) && !self.is_calm {
                    (body["velocity"], body["angular_velocity"]) =
                        (json!(self.vector(3.0)), json!(self.between(-10.0, 10.0)));
                }
                json!("free")
            }
        };
        body
    }

    /// Blocks and discs on a lattice of grid lines, touching each other and the sides.
    pub fn packed_bodies(&mut self) -> Vec<Value> {
        let cells = self.spacing.map(|spacing| (1.0 / spacing).round() as usize);
        let size = [0, 1].map(|axis| self.rng.usize(2..cells[axis] / 3) as f64 * self.spacing[axis]);
        let first = if self.chance(0.5) { 0.0 } else { self.between(0.0, 1.0 - 3.0 * size[0]) };
        let places: Vec<_> = (0..9).filter(|&place| place == 0 || self.chance(0.6)).collect();
        let body = |place: usize| {
            let center = [first + ((place % 3) as f64 + 0.5) * size[0], ((place / 3) as f64 + 0.5) * size[1]];
            let shape = match self.chance(0.6) {
                true => json!({"rectangle": {"center": center, "size": size}}),
                false => json!({"circle": {"center": center, "radius": 0.5 * size[0].min(size[1])}}),
            };
            let motion = if self.chance(0.2) { "fixed" } else { "free" };
            json!({"shape": shape, "motion": motion, "density": self.spread(1e-3, 1e3)})
        };
        places.into_iter().map(body).collect()
    }

    /// Anywhere, so that they may overlap and reach through the sides.
    pub fn strewn_bodies(&mut self) -> Vec<Value> {
        let count = self.rng.usize(1..6);
        let body = |index| {
            let (center, radius) = ([self.rng.f64(), self.rng.f64()], self.between(0.04, 0.25));
            self.body(index, center, radius, false)
        };
        (0..count).map(body).collect()
    }

    pub fn separate_bodies(&mut self) -> Vec<Value> {
        let (wanted, margin) = (self.rng.usize(1..7), self.spacing[0].max(self.spacing[1]));
        let mut circles: Vec<([f64; 2], f64)> = Vec::new();
        for _ in 0..100 {
            let radius = self.between(0.04, 0.2);
            let center = [0; 2].map(|_| self.between(radius + margin, 1.0 - radius - margin));
            let is_clear = circles
                .iter()
                .all(|(other, reach)| (center[0] - other[0]).hypot(center[1] - other[1]) > radius + reach + margin);
            if is_clear && circles.len() < wanted {
                circles.push((center, radius));
            }
        }
        // Two drives could be told to crush a body between them.
        circles
            .iter()
            .enumerate()
            .map(|(index, &(center, radius))| self.body(index, center, radius, index == 0))
            .collect()
    }

    fn gas(&mut self) -> Vec<Value> {
        let flow = if self.chance(0.4) { self.vector(3.0) } else { [0.0; 2] };
        let mut layers = vec![json!({"density": 1, "velocity": flow, "pressure": 1})];
        if self.chance(0.6) {
            let (angle, mach) = (if self.chance(0.3) { 0.0 } else { self.between(0.0, TAU) }, self.spread(1.1, 10.0));
            let point = [0.5 - 0.45 * angle.cos(), 0.5 - 0.45 * angle.sin()];
            layers.push(json!({"shock": {"mach": mach, "point": point, "direction": [angle.cos(), angle.sin()]}}));
        } else {
            let region =
                format!("(x - {})^2 + (y - {})^2 < {}^2", self.rng.f64(), self.rng.f64(), self.between(0.05, 0.3));
            let pressure = self.spread(1e-3, 1e4);
            layers.push(json!({"where": region, "density": pressure * self.spread(0.01, 3.0), "pressure": pressure}));
        }
        layers
    }

    fn sides(&mut self, may_be_outflow: bool) -> [&'static str; 2] {
        let kinds = ["wall", "wall", if may_be_outflow { "outflow" } else { "far_field" }, "initial", "far_field"];
        if self.chance(0.3) { ["periodic"; 2] } else { [0; 2].map(|_| kinds[self.rng.usize(..kinds.len())]) }
    }
}

/// The case file of a scene in the unit box.
pub fn scene(seed: u64) -> Value {
    let (mut dice, cells) = Dice::new(Rng::with_seed(seed));
    // Gas that blows in through a zero-gradient side, into a pocket between bodies, has no bounded solution.
    let is_packed = seed.is_multiple_of(4);
    let ([left, right], [bottom, top]) = (dice.sides(!is_packed), dice.sides(!is_packed));
    let gravity = if dice.chance(0.3) { [0.0, -dice.spread(1.0, 50.0)] } else { [0.0; 2] };
    let bodies = match seed % 4 {
        0 => dice.packed_bodies(),
        1 => dice.strewn_bodies(),
        _ => dice.separate_bodies(),
    };
    json!({
        "version": 1,
        "title": format!("Random scene {seed}"),
        "gas": {"gamma": dice.between(1.15, 1.67)},
        "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
        "boundaries": {"left": left, "right": right, "bottom": bottom, "top": top},
        "initial": dice.gas(),
        "bodies": bodies,
        "gravity": gravity,
        "contact": {"restitution": dice.rng.f64(), "friction": dice.rng.f64()},
        "time": {"end": 0.4},
    })
}

/// A blast or a shock among bodies of which the first, and some others, are brittle.
pub fn breaking_scene(seed: u64) -> Value {
    let mut scene = scene(4 * seed + 2);
    let (mut dice, _) = Dice::new(Rng::with_seed(seed));
    for (index, body) in scene["bodies"].as_array_mut().unwrap().iter_mut().enumerate() {
        if index == 0 || dice.chance(0.5) {
            // Sound in the solid outruns the fastest gas, as in any real one.
            let (density, sound) = (dice.spread(10.0, 3000.0), dice.spread(60.0, 200.0));
            (body["motion"], body["density"]) = (json!("free"), json!(density));
            body["material"] = json!({
                "young": density * sound * sound,
                "poisson": dice.between(0.0, 0.4),
                "particle_size": dice.between(0.025, 0.07),
                "breaking_strain": dice.spread(0.05, 5.0) / (density * sound * sound),
                "damping": if dice.chance(0.5) { 0.1 } else { 0.0 },
            });
        }
    }
    scene["time"]["end"] = json!(0.2);
    scene
}

/// Turns a scene about its bottom side. Bodies then move only along the axis, and some lie on it.
pub fn revolve(scene: &mut Value) {
    let axial = |vector: &mut Value| vector.get_mut(1).map(|radial| *radial = json!(0));
    scene["domain"]["symmetry"] = json!("axisymmetric");
    scene["boundaries"]["bottom"] = json!("wall");
    if scene["boundaries"]["top"] == "periodic" {
        scene["boundaries"]["top"] = json!("wall");
    }
    scene.get_mut("gravity").map(axial);
    for body in scene["bodies"].as_array_mut().unwrap() {
        let body = body.as_object_mut().unwrap();
        body.retain(|key, _| key != "angular_velocity" && key != "inertia");
        body.get_mut("velocity").map(axial);
        if let Some(motion) = body.get_mut("motion").filter(|motion| motion.is_object()) {
            *motion = motion.pointer("/prescribed/x").map_or(json!("free"), |x| json!({"prescribed": {"x": x}}));
        }
    }
}

/// How a scene that passed went.
pub struct Outcome {
    pub steps: u64,
    pub mass_error: f64,
    /// Of momentum and energy.
    pub other_error: f64,
    pub safeguards: Safeguards,
}

/// Runs a scene. It must finish with positive density and pressure, and with its books balanced.
pub fn check(scene: &Value, options: Options) -> Result<Outcome, Box<dyn std::error::Error>> {
    let case = Case::from_json(&scene.to_string())?;
    let mut simulation = Simulation::new(&case, options)?;
    loop {
        let steps = simulation.steps();
        simulation.step()?;
        if simulation.steps() == steps {
            break;
        }
        if steps > MOST_STEPS {
            return Err(format!("only at t = {} after {steps} steps", simulation.time()).into());
        }
    }
    let fields = simulation.fields()?;
    let is_sound =
        |cell: usize| fields.solid_fraction[cell] == 1.0 || (fields.density[cell] > 0.0 && fields.pressure[cell] > 0.0);
    if let Some(cell) = (0..fields.density.len()).find(|&cell| !is_sound(cell)) {
        return Err(format!("cell {cell} is unphysical").into());
    }
    let (errors, tolerance) =
        (simulation.conservation()?, if options.precision == Precision::F64 { 1e-11 } else { 1e-5 });
    let other_error = errors.momentum_x.max(errors.momentum_y).max(errors.energy);
    // RATTLE conserves an elastic solid's energy only to second order in its substep.
    let is_elastic = scene["bodies"].as_array().is_some_and(|all| all.iter().any(|body| body["material"].is_object()));
    let is_balanced = [errors.mass, errors.momentum_x, errors.momentum_y].iter().all(|&error| error <= tolerance);
    if !(is_balanced && errors.energy <= if is_elastic { 1e-4 } else { tolerance }) {
        return Err(format!("{errors:?}").into());
    }
    Ok(Outcome { steps: simulation.steps(), mass_error: errors.mass, other_error, safeguards: simulation.safeguards() })
}
