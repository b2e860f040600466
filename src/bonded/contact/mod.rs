//! Contact of exposed particles with each other, with walls and with rigid bodies.
//!
//! The area by which two shapes overlap holds a pressure in proportion to it. That force has a
//! potential, and needs no choice of a corner or a normal.

mod overlap;
mod search;

use super::assembly::Assembly;
use super::chunks;
use super::motion::{Motion, wrench};
use super::spec::{Obstacle, ObstacleMotion, Surface, Surroundings};
use crate::geometry::Outline;
use glam::{DMat3, DVec2, DVec3};
use overlap::{Clipper, Overlap, convex_hull};
use serde::{Deserialize, Serialize};

/// In a pair's reduced mass and the longest substep, which they must leave stable: the stiffness,
/// the greatest damping, and the damping that stands for sticking.
const STIFFNESS: f64 = 0.5;
const DAMPING: f64 = 0.5;
const GRIP: f64 = 0.1;
/// An overlap below this share of a particle is round-off.
const NOISE: f64 = 1e-13;
const PAIRS_PER_TASK: usize = 256;

/// A particle as contact sees it, about its centre.
struct Hull {
    points: Vec<DVec2>,
    radius: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Partner {
    Particle(usize),
    /// With the part of its outline that is near.
    Obstacle(usize, Vec<Vec<DVec2>>),
}

/// Two shapes that may touch before the next search.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Pair {
    particle: usize,
    partner: Partner,
    /// The periods by which the partner is moved.
    image: DVec2,
    /// What overlapped at t = 0, or when a bond broke, pushes nothing apart: that would make energy.
    /// It shrinks as they part.
    allowance: f64,
    /// On the particle and on its partner.
    loads: [DVec3; 2],
}

impl Pair {
    fn key(&self) -> (usize, bool, usize, [u64; 2]) {
        let (is_particle, partner) = match self.partner {
            Partner::Particle(other) => (true, other),
            Partner::Obstacle(barrier, _) => (false, barrier),
        };
        (self.particle, is_particle, partner, (self.image + 0.0).to_array().map(f64::to_bits))
    }
}

/// What contact remembers.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Neighbours {
    pairs: Vec<Pair>,
    /// Each exposed particle, with its shift and angle at the last search.
    exposed: Vec<(usize, DVec3)>,
    /// The poses of the obstacles then.
    poses: Vec<DVec3>,
    /// The load on each obstacle.
    loads: Vec<DVec3>,
}

/// What a rigid body received from the particles in a step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Blow {
    /// With its moment about the body's centre.
    pub impulse: DVec3,
    pub work: f64,
}

/// A rigid body or a wall, followed through the substeps.
struct Barrier {
    obstacle: Obstacle,
    radius: f64,
    bounds: [DVec2; 2],
    motion: Motion,
    mobility: DMat3,
}

pub struct Contact {
    pub neighbours: Neighbours,
    /// For the rigid bodies, and then for the walls.
    pub blows: Vec<Blow>,
    hulls: Vec<Hull>,
    barriers: Vec<Barrier>,
    first_wall: usize,
    /// Zero along an axis that is not periodic.
    period: DVec2,
    margin: f64,
}

fn motion_at(pose: DVec3, velocity: DVec3) -> Motion {
    Motion { shift: pose.truncate(), turn: DVec2::from_angle(pose.z) - DVec2::X, angle: pose.z, velocity }
}

/// Each stretch of wall as a block outside the domain.
fn walls(surroundings: &Surroundings, depth: f64) -> Vec<Obstacle> {
    let mut blocks = Vec::new();
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        for &[mut from, mut to] in &surroundings.walls[axis][end] {
            // A wall that reaches a corner goes on past it, so that nothing catches on its end.
            let length = surroundings.size[1 - axis];
            let reaches = [from < 1e-9 * length, to > (1.0 - 1e-9) * length];
            if !surroundings.periodic[1 - axis] || reaches == [true; 2] {
                from -= if reaches[0] { depth } else { 0.0 };
                to += if reaches[1] { depth } else { 0.0 };
            }
            let (mut center, mut half) = (DVec2::splat(from.midpoint(to)), DVec2::splat(0.5 * (to - from)));
            (center[axis], half[axis]) = ([-depth, surroundings.size[axis] + depth][end], depth);
            let outline = Outline { loops: vec![search::square(half).to_vec()] };
            blocks.push(Obstacle { outline, pose: center.extend(0.0), surface: Surface::default() });
        }
    }
    blocks
}

impl Contact {
    pub fn new(assembly: &Assembly, surroundings: &Surroundings) -> Self {
        let mut corners = vec![Vec::new(); assembly.particles.len()];
        for side in &assembly.sides {
            corners[side.particle].push(side.ends[0] - assembly.particles[side.particle].center);
        }
        let reach = |points: &[DVec2]| points.iter().map(|point| point.length()).fold(0.0, f64::max);
        let hulls: Vec<_> = (corners.into_iter().zip(&assembly.particles))
            .map(|(corners, particle)| Hull { radius: reach(&corners), points: convex_hull(corners, particle.area) })
            .collect();
        let largest = hulls.iter().map(|hull| hull.radius).fold(0.0, f64::max);
        let barriers: Vec<_> = (surroundings.obstacles.iter().cloned().chain(walls(surroundings, 4.0 * largest)))
            .map(|obstacle| Barrier {
                radius: reach(&obstacle.outline.loops.concat()),
                bounds: obstacle.outline.bounds(),
                motion: motion_at(obstacle.pose, DVec3::ZERO),
                mobility: DMat3::ZERO,
                obstacle,
            })
            .collect();
        Self {
            neighbours: Neighbours { loads: vec![DVec3::ZERO; barriers.len()], ..Neighbours::default() },
            blows: vec![Blow::default(); barriers.len()],
            margin: 0.25 * assembly.solids.iter().map(|solid| solid.material.particle_size).fold(largest, f64::min),
            first_wall: surroundings.obstacles.len(),
            period: DVec2::select(surroundings.periodic.into(), surroundings.size, DVec2::ZERO),
            hulls,
            barriers,
        }
    }

    pub fn rigid_blows(&self) -> &[Blow] {
        &self.blows[..self.first_wall]
    }

    /// Whether a saved memory is of the same scene.
    pub fn fits(&self, saved: &Neighbours) -> bool {
        let (particles, barriers) = (self.hulls.len(), self.barriers.len());
        let exists = |pair: &Pair| match pair.partner {
            Partner::Particle(other) => other < particles,
            Partner::Obstacle(barrier, _) => barrier < barriers,
        };
        [saved.loads.len(), saved.poses.len()] == [barriers; 2]
            && saved.exposed.iter().all(|exposed| exposed.0 < particles)
            && saved.pairs.iter().all(|pair| pair.particle < particles && exists(pair))
    }

    pub fn begin_step(&mut self, obstacles: &[ObstacleMotion]) {
        self.blows.fill(Blow::default());
        for (barrier, obstacle) in self.barriers[..self.first_wall].iter_mut().zip(obstacles) {
            (barrier.motion, barrier.mobility) = (motion_at(obstacle.pose, obstacle.velocity), obstacle.mobility);
        }
    }

    /// Gives the obstacles their loads for `kick`, and moves them for `drift`. Returns their impulse.
    pub fn move_obstacles(&mut self, kick: f64, drift: f64) -> DVec2 {
        let mut total = DVec2::ZERO;
        for ((barrier, blow), &load) in self.barriers.iter_mut().zip(&mut self.blows).zip(&self.neighbours.loads) {
            let (impulse, motion) = (kick * load, &mut barrier.motion);
            let change = barrier.mobility * impulse;
            blow.impulse += impulse;
            blow.work += impulse.dot(motion.velocity + 0.5 * change);
            total += impulse.truncate();
            motion.velocity += change;
            if motion.velocity != DVec3::ZERO {
                *motion = motion_at(motion.shift.extend(motion.angle) + drift * motion.velocity, motion.velocity);
            }
        }
        total
    }

    /// Renews the load on each exposed particle. Returns the power of the old and new loads' mean.
    pub fn press(&mut self, assembly: &Assembly, motions: &[Motion], touches: &mut [DVec3]) -> f64 {
        let mut pairs = std::mem::take(&mut self.neighbours.pairs);
        chunks::sum(&mut pairs, PAIRS_PER_TASK, |_, pairs| {
            let mut clipper = Clipper::default();
            for pair in pairs {
                let overlap = self.overlap_of(assembly, motions, pair, &mut clipper);
                pair.allowance = pair.allowance.min(overlap.area.max(0.0));
                pair.loads = self.loads_of(assembly, motions, pair, overlap).unwrap_or_default();
            }
            0_usize
        });
        let Neighbours { exposed, loads, .. } = &mut self.neighbours;
        let power =
            |touches: &[DVec3]| exposed.iter().map(|&(at, _)| touches[at].dot(motions[at].velocity)).sum::<f64>();
        let old_power = power(touches);
        exposed.iter().for_each(|&(particle, _)| touches[particle] = DVec3::ZERO);
        loads.fill(DVec3::ZERO);
        for pair in &pairs {
            touches[pair.particle] += pair.loads[0];
            match pair.partner {
                Partner::Particle(other) => touches[other] += pair.loads[1],
                Partner::Obstacle(barrier, _) => loads[barrier] += pair.loads[1],
            }
        }
        let mean_power = 0.5 * (old_power + power(touches));
        self.neighbours.pairs = pairs;
        mean_power
    }

    /// From the particle's centre to its partner's, and the partner's motion.
    fn partner_of<'a>(&'a self, assembly: &Assembly, motions: &'a [Motion], pair: &Pair) -> (DVec2, &'a Motion) {
        let (home, other) = match pair.partner {
            Partner::Particle(other) => (assembly.particles[other].center, &motions[other]),
            Partner::Obstacle(barrier, _) => (DVec2::ZERO, &self.barriers[barrier].motion),
        };
        let at_rest = home + pair.image - assembly.particles[pair.particle].center;
        (at_rest + (other.shift - motions[pair.particle].shift), other)
    }

    /// In the particle's own frame.
    fn overlap_of(&self, assembly: &Assembly, motions: &[Motion], pair: &Pair, clipper: &mut Clipper) -> Overlap {
        let (own, mut overlap) = (&self.hulls[pair.particle], Overlap::default());
        let (apart, other) = self.partner_of(assembly, motions, pair);
        let back = motions[pair.particle].rotation() * DVec2::new(1.0, -1.0);
        let (center, rotation) = (back.rotate(apart), back.rotate(other.rotation()));
        let mut add = |points: &[DVec2]| {
            clipper.add(&mut overlap, &own.points, points.iter().map(|&point| center + rotation.rotate(point)));
        };
        match &pair.partner {
            Partner::Particle(other) => {
                if center.length_squared() < (own.radius + self.hulls[*other].radius).powi(2) {
                    add(&self.hulls[*other].points);
                }
            }
            Partner::Obstacle(_, loops) => loops.iter().for_each(|points| add(points)),
        }
        overlap
    }

    fn loads_of(&self, assembly: &Assembly, motions: &[Motion], pair: &Pair, overlap: Overlap) -> Option<[DVec3; 2]> {
        let (particle, own) = (&assembly.particles[pair.particle], &motions[pair.particle]);
        let excess = overlap.area - pair.allowance;
        if excess <= NOISE * particle.area {
            return None;
        }
        let ((apart, other), rotation) = (self.partner_of(assembly, motions, pair), own.rotation());
        let (mass, width, surface) = self.terms_of(assembly, pair);
        let (push, substep) =
            (rotation.rotate(overlap.push.truncate()).extend(overlap.push.z), assembly.longest_substep);
        // Of the partner, as a motion about the particle's centre.
        let relative = other.velocity - (other.velocity.z * apart.perp()).extend(0.0) - own.velocity;
        let damping = DAMPING * damping_ratio(surface.restitution) * push.dot(relative);
        let mut load = push * (mass / (substep * width * width) * (STIFFNESS * excess / substep + damping)).max(0.0);
        if let Some(tangent) = push.truncate().perp().try_normalize() {
            let rub = wrench(rotation.rotate(overlap.moment / overlap.area), tangent);
            let most = surface.friction * load.truncate().length();
            load += rub * (GRIP * mass / substep * rub.dot(relative)).min(most).max(-most);
        }
        Some([load, DVec3::Z * apart.perp_dot(load.truncate()) - load])
    }

    /// A pair's reduced mass, the widest that their contact can be, and their mean surface.
    fn terms_of(&self, assembly: &Assembly, pair: &Pair) -> (f64, f64, Surface) {
        let (own, radius) = (assembly.solid_of(pair.particle).surface, self.hulls[pair.particle].radius);
        let (mobility, radius, other) = match pair.partner {
            Partner::Particle(other) => (
                assembly.particles[other].mass.recip(),
                radius.min(self.hulls[other].radius),
                assembly.solid_of(other).surface,
            ),
            Partner::Obstacle(barrier, _) if barrier >= self.first_wall => (0.0, radius, own),
            Partner::Obstacle(barrier, _) => {
                let Barrier { obstacle, mobility, radius: reach, .. } = &self.barriers[barrier];
                (mobility.x_axis.x + mobility.y_axis.y + mobility.z_axis.z * reach * reach, radius, obstacle.surface)
            }
        };
        let surface = Surface {
            restitution: own.restitution.midpoint(other.restitution),
            friction: own.friction.midpoint(other.friction),
        };
        ((assembly.particles[pair.particle].mass.recip() + mobility).recip(), 2.0 * radius, surface)
    }
}

/// That of a spring and a damper which rebound with this restitution.
fn damping_ratio(restitution: f64) -> f64 {
    (1.0 + (std::f64::consts::PI / restitution.ln()).powi(2)).sqrt().recip()
}
