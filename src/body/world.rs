//! All the bodies together, and the order of a step.

use super::contact::{Detector, Overlaps};
use super::drive::Drive;
use super::flight::{Flight, not_finite};
use super::impulses::{Contact, Impulses, Pressed, Problem};
use super::{
    Body, BodySpec, Control, Cushions, Enclosure, Fallbacks, GasLoad, Ledger, Mechanics, Motion, Stride, pace,
};
use crate::{Error, Result};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// The most times that a step solves for the travel anew, as a push runs through a heap.
const REVISIONS: usize = 16;

/// All that changes in a [`World`], for a checkpoint.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WorldState {
    /// The pose and velocity of each body.
    bodies: Vec<[DVec3; 2]>,
    strides: Vec<Stride>,
    ledger: Ledger,
    last_step: f64,
    pressed: Vec<Pressed>,
    overlaps: Overlaps,
    /// Empty in the first checkpoints.
    #[serde(default)]
    controls: Vec<Control>,
}

pub struct World {
    bodies: Vec<Body>,
    mechanics: Mechanics,
    enclosure: Enclosure,
    strides: Vec<Stride>,
    ledger: Ledger,
    /// Zero before the first step.
    last_step: f64,
    pressed: Vec<Pressed>,
    detector: Detector,
    /// One for each of the detector's solids.
    flights: Vec<Flight>,
    contacts: Vec<Contact>,
    wider_contacts: Vec<Contact>,
    impulses: Impulses,
    fallbacks: Fallbacks,
}

fn place(spec: &BodySpec, enclosure: &Enclosure) -> Result<Body> {
    let mut outline = spec.outline.clone();
    let mut radius = 0.0;
    for point in outline.loops.iter_mut().flatten() {
        *point -= spec.center;
        radius = point.length().max(radius);
    }
    let home = spec.center - enclosure.grid.origin;
    let velocity = spec.velocity.extend(spec.angular_velocity);
    let control = Control::default();
    let mut body = Body { spec: spec.clone(), outline, position: home, angle: 0.0, velocity, control, home, radius };
    match &spec.motion {
        Motion::Fixed => body.velocity = DVec3::ZERO,
        motion if motion.is_driven() => body.control.velocity = velocity,
        Motion::Prescribed(path) => {
            let drive = Drive(path);
            let start = drive.at(0.0);
            let nudge = 1e-6 * enclosure.grid.spacing().min_element();
            let moment =
                drive.duration_until(0.0, 0.0, |change| change.truncate().length() + radius * change.z.abs() > nudge);
            body.position += start.truncate();
            body.angle = start.z;
            body.velocity = match moment.is_finite() {
                true => drive.velocity(0.0, 0.25 * moment),
                false => DVec3::ZERO,
            };
            if !(start.is_finite() && body.velocity.is_finite()) {
                return Err(not_finite(&body, 0.0));
            }
        }
        Motion::Hinge(hinge) => body.velocity = body.arm(*hinge).perp().extend(1.0) * velocity.z,
        Motion::Free | Motion::Slide(_) => {}
    }
    if body.is_movable() && !(spec.mass > 0.0 && body.mobility().is_finite()) {
        return Err(Error::Input(format!(
            "body \"{}\" can move, so it needs a positive mass and inertia; give it a density",
            spec.name
        )));
    }
    Ok(body)
}

impl World {
    pub fn new(specs: &[BodySpec], mechanics: Mechanics, enclosure: Enclosure) -> Result<Self> {
        let bodies = specs.iter().map(|spec| place(spec, &enclosure)).collect::<Result<Vec<_>>>()?;
        let detector = Detector::new(&bodies, mechanics, &enclosure);
        Ok(Self {
            strides: vec![Stride::default(); bodies.len()],
            flights: vec![Flight::AT_REST; detector.solid_count()],
            detector,
            wider_contacts: Vec::new(),
            bodies,
            mechanics,
            enclosure,
            ledger: Ledger::default(),
            last_step: 0.0,
            pressed: Vec::new(),
            contacts: Vec::new(),
            impulses: Impulses::default(),
            fallbacks: Fallbacks::default(),
        })
    }

    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }

    /// Sets the force and torque that act on a movable body besides all others.
    pub fn apply_load(&mut self, body: usize, load: DVec3) {
        self.bodies[body].control.load = load;
    }

    /// Sets the velocity of a driven body from the next step on.
    pub fn drive(&mut self, body: usize, velocity: DVec3) {
        self.bodies[body].control.velocity = velocity;
    }

    /// Those since the last call.
    pub fn take_fallbacks(&mut self) -> Fallbacks {
        std::mem::take(&mut self.fallbacks)
    }

    /// The longest step from `time` in which no point of a body should move more than `cfl` cells
    /// along either axis. Infinite if nothing limits it.
    pub fn time_step_limit(&self, time: f64, cfl: f64) -> f64 {
        let (gravity, clock) = (self.mechanics.gravity, [time, self.last_step]);
        let limit = |body| pace::time_step_limit(body, &self.enclosure, gravity, clock, cfl);
        self.bodies.iter().map(limit).fold(f64::INFINITY, f64::min)
    }

    /// Advances from `time` by `dt`, under one load for each body.
    pub fn step(&mut self, time: f64, dt: f64, loads: &[GasLoad], cushions: &mut Cushions) -> Result<()> {
        debug_assert_eq!(loads.len(), self.bodies.len());
        for ((flight, body), load) in self.flights.iter_mut().zip(&self.bodies).zip(loads) {
            *flight = Flight::plan(body, load, self.mechanics.gravity, time, dt)?;
        }
        self.find_travel(dt, cushions);
        let problem = Problem { dt, cell: self.cell(), contacts: &self.contacts };
        self.ledger.momentum += self.impulses.collide(&problem, &mut self.pressed, &mut self.flights);
        self.fallbacks.unconverged_contacts += self.impulses.unconverged;
        for (index, (body, load)) in self.bodies.iter_mut().zip(loads).enumerate() {
            self.fallbacks.clamped_turns += u64::from(self.flights[index].turns_too_far(dt));
            self.strides[index] = self.flights[index].commit(body, load, [time, dt], &mut self.ledger);
            if !(body.velocity.is_finite() && body.position.is_finite()) {
                return Err(not_finite(body, time + dt));
            }
        }
        self.last_step = dt;
        Ok(())
    }

    fn cell(&self) -> f64 {
        self.enclosure.grid.spacing().min_element()
    }

    /// Solves for the travel, and again whenever it takes a body into something that was thought
    /// too far away to matter, or deeper than its contacts foresaw.
    fn find_travel(&mut self, dt: f64, cushions: &mut Cushions) {
        let cell = self.cell();
        self.detector.follow(&self.bodies, &self.flights, dt);
        self.detector.search(&self.bodies, &self.pressed, &mut self.contacts);
        for revisions_left in (0..=REVISIONS).rev() {
            let problem = Problem { dt, cell, contacts: &self.contacts };
            self.impulses.steer(&problem, &self.pressed, cushions, &mut self.flights);
            let is_revised = revisions_left > 0
                && (self.look_farther(dt) || self.detector.restrain(&self.flights, dt, &mut self.contacts));
            if !is_revised {
                break;
            }
        }
    }

    /// Takes up the contacts along the present travel, if it runs into one that was left out.
    fn look_farther(&mut self, dt: f64) -> bool {
        if !self.detector.widen_to(&self.flights, dt) {
            return false;
        }
        self.detector.search(&self.bodies, &self.pressed, &mut self.wider_contacts);
        let is_missed = |contact: &Contact| {
            contact.is_violated(&self.flights, dt, self.cell())
                && self.contacts.binary_search_by_key(&contact.key, |known| known.key).is_err()
        };
        let is_any_missed = self.wider_contacts.iter().any(is_missed);
        if is_any_missed {
            std::mem::swap(&mut self.contacts, &mut self.wider_contacts);
        }
        is_any_missed
    }

    /// How each body went through the last step.
    pub fn strides(&self) -> &[Stride] {
        &self.strides
    }

    /// The momentum and kinetic energy of the free, hinged and sliding bodies. Their change equals
    /// what the gas gave to all bodies (impulse; work less heat) plus the [`Ledger`].
    pub fn momentum_and_energy(&self) -> (DVec2, f64) {
        let movable = self.bodies.iter().filter(|body| body.is_movable());
        movable.fold((DVec2::ZERO, 0.0), |(momentum, energy), body| {
            let own = body.masses() * body.velocity;
            (momentum + own.truncate(), energy + 0.5 * own.dot(body.velocity))
        })
    }

    pub fn ledger(&self) -> Ledger {
        self.ledger
    }

    /// The deepest overlap that contact has allowed so far, in cells.
    pub fn deepest_overlap(&self) -> f64 {
        self.detector.overlaps.deepest / self.cell()
    }

    pub fn save(&self) -> WorldState {
        let state = |body: &Body| [body.position.extend(body.angle), body.velocity];
        WorldState {
            bodies: self.bodies.iter().map(state).collect(),
            strides: self.strides.clone(),
            ledger: self.ledger,
            last_step: self.last_step,
            pressed: self.pressed.clone(),
            overlaps: self.detector.overlaps.clone(),
            controls: self.bodies.iter().map(|body| body.control).collect(),
        }
    }

    pub fn restore(&mut self, state: &WorldState) -> Result<()> {
        let fits = state.bodies.len() == self.bodies.len()
            && state.strides.len() == self.bodies.len()
            && state.bodies.iter().flatten().all(|vector| vector.is_finite())
            && state.overlaps.allowances.len() == self.detector.overlaps.allowances.len()
            && [0, self.bodies.len()].contains(&state.controls.len())
            && state.last_step >= 0.0
            && state.pressed.is_sorted_by_key(|entry| entry.key);
        if !fits {
            return Err(Error::Input(
                "the checkpoint's bodies do not fit this case; resume with the case that wrote it".into(),
            ));
        }
        for (body, &[pose, velocity]) in self.bodies.iter_mut().zip(&state.bodies) {
            (body.position, body.angle, body.velocity) = (pose.truncate(), pose.z, velocity);
        }
        self.bodies.iter_mut().zip(&state.controls).for_each(|(body, control)| body.control = *control);
        self.strides.clone_from(&state.strides);
        self.detector.overlaps.clone_from(&state.overlaps);
        self.ledger = state.ledger;
        self.last_step = state.last_step;
        self.pressed.clone_from(&state.pressed);
        Ok(())
    }
}
