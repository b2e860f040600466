//! Finds the contacts of a step: with other bodies, with walls and with stops.

mod broad;
mod embedding;
mod hull;
mod landing;
mod leash;
mod narrow;
mod oval;
mod pairing;
mod solid;
mod tree;

use super::flight::Flight;
use super::impulses::{Contact, Pressed, ROUND_OFF};
use super::{Body, Enclosure, Mechanics};
use broad::{Neighbours, Pair};
use embedding::Embedding;
use glam::{DVec2, DVec3};
use landing::DEPTH_ALONG_SIDE;
use leash::Leash;
use narrow::Feature;
use pairing::{Findings, Scene};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use solid::{Freedom, Margin, Solid};

const PAIRS_PER_TASK: usize = 24;
/// Fewer pairs than this are not worth waking other threads for.
const PAIRS_FOR_THREADS: usize = 64;
/// A margin is this many times the expected move, plus the least margin (in cells and radians).
const MARGIN_FACTOR: f64 = 1.5;
const LEAST_MARGIN: Margin = Margin { distance: 0.02, turn: 1e-3 };
/// The longest move, in cells, that is expected of a body, and that is searched at all. The load
/// on a light body that rests on a wall would take it much farther than it will go.
const LONGEST_EXPECTED_MOVE: f64 = 1.0;
const LONGEST_MOVE: f64 = 16.0;
/// An overlap by intent that is deeper than this, in cells, has no friction.
const DEPTH_WITH_FRICTION: f64 = 0.05;

/// What the search carries from step to step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Overlaps {
    /// For each embedding, the overlap that is still by intent. It only shrinks.
    pub allowances: Vec<f64>,
    /// The deepest other overlap at the last search, and at any.
    pub latest: f64,
    pub deepest: f64,
}

pub(super) struct Detector {
    pub overlaps: Overlaps,
    /// The bodies, then the walls.
    solids: Vec<Solid>,
    /// Sorted by their solids.
    embeddings: Vec<Embedding>,
    neighbours: Neighbours,
    findings: Vec<Findings>,
    depths: Vec<f64>,
    /// Those of this step, sorted by their solids.
    leashes: Vec<Leash>,
    cell: f64,
    span: f64,
}

impl Detector {
    pub fn new(bodies: &[Body], mechanics: Mechanics, enclosure: &Enclosure) -> Self {
        let cell = enclosure.grid.spacing().min_element();
        let mut solids: Vec<Solid> = bodies.iter().map(|body| Solid::of_body(body, mechanics)).collect();
        let radii = bodies.iter().filter(|body| body.is_movable()).map(|body| body.radius);
        solids.extend(Solid::walls(enclosure, 4.0 * radii.fold(LONGEST_MOVE * cell, f64::max)));
        for solid in &mut solids {
            solid.margin.distance = LEAST_MARGIN.distance * cell;
        }
        let mut neighbours = Neighbours::new(enclosure);
        neighbours.update(&solids);
        let embed = |pair: &Pair| {
            let solids = pair.solids.map(|solid| &solids[solid]);
            Embedding::find(pair.solids, solids, pairing::place(solids, pair), cell)
        };
        let mut embeddings: Vec<_> = neighbours.pairs.par_iter().filter_map(embed).collect();
        embeddings.dedup_by_key(|embedding| embedding.solids);
        // The first search lowers each allowance to the overlap that it finds.
        let allowances = vec![DEPTH_ALONG_SIDE * cell; embeddings.len()];
        Self {
            overlaps: Overlaps { allowances, ..Overlaps::default() },
            solids,
            embeddings,
            neighbours,
            findings: Vec::new(),
            depths: Vec::new(),
            leashes: Vec::new(),
            cell,
            span: enclosure.grid.size.length(),
        }
    }

    /// The number of solids that contacts name: the bodies, the walls, and the ground that holds stops.
    pub fn solid_count(&self) -> usize {
        self.solids.len() + 1
    }

    /// Takes up the poses at the start of a step, and guesses how far each body will go.
    pub fn follow(&mut self, bodies: &[Body], flights: &[Flight], dt: f64) {
        self.leashes.clear();
        for ((solid, body), flight) in self.solids.iter_mut().zip(bodies).zip(flights) {
            solid.position = body.position;
            solid.turn = DVec2::from_angle(body.angle);
            solid.coasting = dt * flight.start;
            let free = dt * flight.free_travel();
            let restraint = (LONGEST_EXPECTED_MOVE * self.cell / solid.sweep(free)).min(1.0);
            solid.margin = Margin::default();
            widen(solid, solid.coasting, self.cell);
            widen(solid, restraint * free, self.cell);
        }
    }

    /// Widens the margins that the flights' travel has outrun, and says whether there were any.
    pub fn widen_to(&mut self, flights: &[Flight], dt: f64) -> bool {
        let mut has_widened = false;
        for (solid, flight) in self.solids.iter_mut().zip(flights).filter(|(solid, _)| solid.is_movable()) {
            let change = dt * flight.travel();
            let distance = solid.sweep(change).min(LONGEST_MOVE * self.cell);
            if distance > solid.margin.distance || change.z.abs() > solid.margin.turn {
                widen(solid, change, self.cell);
                has_widened = true;
            }
        }
        has_widened
    }

    /// Replaces `contacts` with those within the margins, sorted by key.
    pub fn search(&mut self, bodies: &[Body], pressed: &[Pressed], contacts: &mut Vec<Contact>) {
        self.neighbours.update(&self.solids);
        let tasks = self.visit_pairs(pressed, |scene, pair, findings| scene.examine(pair, findings));
        let findings = &self.findings[..tasks];

        self.depths.clear();
        self.depths.resize(self.embeddings.len(), 0.0);
        for &(embedding, depth) in findings.iter().flat_map(|findings| &findings.depths) {
            self.depths[embedding] = self.depths[embedding].max(depth);
        }
        for (allowance, &depth) in self.overlaps.allowances.iter_mut().zip(&self.depths) {
            *allowance = if depth > ROUND_OFF * self.cell { allowance.min(depth) } else { 0.0 };
        }
        contacts.clear();
        for &(mut contact, embedding) in findings.iter().flat_map(|findings| &findings.contacts) {
            let allowance = embedding.map_or(0.0, |index| self.overlaps.allowances[index]);
            contact.gap += allowance;
            if allowance > DEPTH_WITH_FRICTION * self.cell {
                contact.friction = 0.0;
            }
            contacts.push(contact);
        }
        self.overlaps.latest = contacts.iter().map(|contact| -contact.gap).fold(0.0, f64::max);
        self.overlaps.deepest = self.overlaps.deepest.max(self.overlaps.latest);
        self.add_stops(bodies, contacts);
        self.renew_leashes(contacts);
    }

    /// Puts a leash on each pair that the flights' travel would take too deep and on each body
    /// that it would take too far, adds those to `contacts`, and says whether there were any.
    pub fn restrain(&mut self, flights: &[Flight], dt: f64, contacts: &mut Vec<Contact>) -> bool {
        let tasks = self.visit_pairs(&[], |scene, pair, findings| {
            let moves = pair.solids.map(|solid| dt * flights[solid].travel());
            findings.leashes.extend(scene.check_path(pair, moves));
        });
        let on_pairs = self.findings[..tasks].iter().flat_map(|findings| &findings.leashes);
        let on_kicked = self.solids.iter().zip(flights).enumerate().filter_map(|(index, (solid, flight))| {
            Leash::against_kick([index, self.solids.len()], solid.radius, flight, dt, self.cell)
        });
        let mut is_any = false;
        for leash in on_pairs.copied().chain(on_kicked) {
            leash.put_on(&mut self.leashes);
            is_any = true;
        }
        if is_any {
            self.renew_leashes(contacts);
        }
        is_any
    }

    fn renew_leashes(&self, contacts: &mut Vec<Contact>) {
        contacts.retain(|contact| contact.is_solid);
        contacts.extend(self.leashes.iter().flat_map(Leash::contacts));
        contacts.sort_unstable_by_key(|contact| contact.key);
    }

    /// Returns how many of `findings` it filled.
    fn visit_pairs(&mut self, pressed: &[Pressed], visit: impl Fn(&Scene, &Pair, &mut Findings) + Sync) -> usize {
        let pairs = &self.neighbours.pairs;
        let tasks = pairs.len().div_ceil(PAIRS_PER_TASK);
        if self.findings.len() < tasks {
            self.findings.resize_with(tasks, Findings::default);
        }
        let scene = Scene {
            solids: &self.solids,
            embeddings: &self.embeddings,
            allowances: &self.overlaps.allowances,
            pressed,
            overlap: self.overlaps.latest,
            cell: self.cell,
            span: self.span,
        };
        let task = |(pairs, findings): (&[Pair], &mut Findings)| {
            findings.contacts.clear();
            findings.depths.clear();
            findings.leashes.clear();
            for pair in pairs {
                visit(&scene, pair, findings);
            }
        };
        if pairs.len() < PAIRS_FOR_THREADS || rayon::current_thread_index().is_none() {
            pairs.chunks(PAIRS_PER_TASK).zip(&mut self.findings).for_each(task);
        } else {
            pairs.par_chunks(PAIRS_PER_TASK).zip(&mut self.findings).for_each(task);
        }
        tasks
    }

    fn add_stops(&self, bodies: &[Body], contacts: &mut Vec<Contact>) {
        for (index, (body, solid)) in bodies.iter().zip(&self.solids).enumerate() {
            let Some(stops) = body.spec.stops else {
                continue;
            };
            for (end, sense) in [(0, 1.0), (1, -1.0)] {
                let (gap, wrench) = match solid.freedom {
                    Freedom::Hinge(_) => {
                        let turn = (sense * (body.angle - stops[end])).clamp(-1.5, 1.5);
                        (solid.reach * turn.sin(), solid.reach * DVec3::Z)
                    }
                    Freedom::Slide(axis) => {
                        let travel = axis.dot(body.position - body.home);
                        (sense * (travel - stops[end]), axis.extend(0.0))
                    }
                    Freedom::Free | Freedom::Immovable => continue,
                };
                if gap <= solid.margin.distance {
                    contacts.push(Contact {
                        key: pairing::key([index, self.solids.len()], Feature::Stop, [end, 0]),
                        gap,
                        normal: [sense * wrench, -sense * wrench],
                        tangent: [DVec3::ZERO; 2],
                        friction: 0.0,
                        restitution: solid.surface.unwrap_or_default()[0],
                        is_smooth: false,
                        is_solid: true,
                    });
                }
            }
        }
    }
}

fn widen(solid: &mut Solid, change: DVec3, cell: f64) {
    let distance = MARGIN_FACTOR * solid.sweep(change).min(LONGEST_MOVE * cell) + LEAST_MARGIN.distance * cell;
    let turn = MARGIN_FACTOR * change.z.abs() + LEAST_MARGIN.turn;
    solid.margin.distance = solid.margin.distance.max(distance);
    solid.margin.turn = solid.margin.turn.max(turn);
}
