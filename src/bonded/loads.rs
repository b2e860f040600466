//! The gas's loads on the skin through one step, and what the gas must be charged for them.
//!
//! Each part of an edge loads the particle whose side it is. The impedance is met by backward Euler
//! in each half substep, so a particle may be far lighter than the gas.

use super::assembly::Assembly;
use super::motion::{Motion, wrench};
use super::skin::{Portion, Skin};
use glam::{DMat3, DVec2, DVec3};
use rustc_hash::FxHashMap;

/// The pressure on a nearly straight stretch of skin is `pressure + impedance (v . n - speed)`.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub body: usize,
    /// At the start of the step, with the solid on the left.
    pub ends: [DVec2; 2],
    /// The normal into the gas times the length, at the surroundings' `load_time`.
    pub area: DVec2,
    pub pressure: f64,
    pub impedance: f64,
    pub speed: f64,
}

/// How a stretch went through a step. With `mean = pressure + impedance gain`, the particles
/// received the impulse `-dt mean area` and the work `-|area| (dt mean travel + impedance heat)`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Answer {
    /// The mean speed along the normal at which the impedance met it, less [`Load::speed`].
    pub gain: f64,
    /// The mean speed along the normal at which the pressure did work.
    pub travel: f64,
    /// What the gas gains as the speed varies along the stretch and within the step.
    pub heat: f64,
}

/// A particle under load.
struct Bearer {
    particle: usize,
    /// The load is `force - damping * velocity`.
    force: DVec3,
    damping: DMat3,
    /// From the velocity without the damping to that with it.
    relief: DMat3,
    /// The parts of `force` that are the body's own prestress, and the ambient pressure where no gas is.
    prestress: DVec3,
    dry: DVec3,
    /// Sums over the half substeps: of the velocity that the damping met, of that at which the load
    /// did work, and of their outer product.
    dragged: DVec3,
    travelled: DVec3,
    product: DMat3,
}

/// The part of a load that one particle bears.
struct Part {
    bearer: usize,
    share: f64,
    /// The area and the unit normal, with their moments.
    lever: DVec3,
    normal: DVec3,
}

/// What a step's loads did, apart from what the gas is charged.
#[derive(Default)]
pub struct Settlement {
    /// From clamps and dry stretches.
    pub momentum: DVec2,
    pub dry_work: f64,
    pub prestress_work: f64,
}

/// The particles and their skin at the start of a step.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub assembly: &'a Assembly,
    pub motions: &'a [Motion],
    pub skin: &'a Skin,
    /// How long after it the loads' areas and arms are taken.
    pub lead: f64,
}

impl Start<'_> {
    /// From its particle's centre to a point of a side.
    fn arm(&self, side: usize, fraction: f64) -> DVec2 {
        let side = &self.assembly.sides[side];
        let motion = &self.motions[side.particle];
        let arm = motion
            .rotation()
            .rotate(side.ends[0] - self.assembly.particles[side.particle].center + fraction * side.run());
        arm + self.lead * motion.velocity.z * arm.perp()
    }
}

#[derive(Default)]
pub struct Loading {
    bearers: Vec<Bearer>,
    bearer_of: FxHashMap<usize, usize>,
    parts: Vec<Part>,
    /// Where each load's parts end.
    part_ends: Vec<usize>,
    half_substep: f64,
}

fn outer(column: DVec3, row: DVec3) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}

impl Loading {
    /// `closed` lists the broken bonds that are not in the skin.
    pub fn gather(&mut self, start: Start, loads: &[Load], closed: &[usize], substep: f64) {
        self.bearers.clear();
        self.bearer_of.clear();
        self.parts.clear();
        self.part_ends.clear();
        self.half_substep = 0.5 * substep;
        self.prestress(start, closed);
        let mut portions = Vec::new();
        for load in loads {
            portions.clear();
            portions.extend(start.skin.portions(load.body, load.ends));
            self.spread(start, load, &portions);
            self.part_ends.push(self.parts.len());
        }
        for bearer in &mut self.bearers {
            let mobility = DMat3::from_diagonal(self.half_substep * start.assembly.mobilities[bearer.particle]);
            bearer.relief = (DMat3::IDENTITY + mobility * bearer.damping).inverse();
            bearer.force += bearer.prestress + bearer.dry;
        }
    }

    fn bearer(&mut self, particle: usize) -> usize {
        let (zero, none) = (DVec3::ZERO, DMat3::ZERO);
        *self.bearer_of.entry(particle).or_insert_with(|| {
            self.bearers.push(Bearer {
                particle,
                force: zero,
                damping: none,
                relief: none,
                prestress: zero,
                dry: zero,
                dragged: zero,
                travelled: zero,
                product: none,
            });
            self.bearers.len() - 1
        })
    }

    /// A body at rest holds the ambient pressure as a stress, which pushes every unbonded face out.
    /// Skin that the gas could reach starts as dry, under that same pressure.
    fn prestress(&mut self, start: Start, closed: &[usize]) {
        let Start { assembly, motions, skin, lead } = start;
        let mut push = |side: usize, offset: DVec2, area: DVec2, is_wet: bool| {
            let particle = assembly.sides[side].particle;
            let pressure = assembly.solid_of(particle).ambient_pressure;
            if pressure != 0.0 {
                let (bearer, load) = (self.bearer(particle), wrench(start.arm(side, 0.5) + offset, pressure * area));
                self.bearers[bearer].prestress += load;
                self.bearers[bearer].dry -= if is_wet { load } else { DVec3::ZERO };
            }
        };
        for (index, edge) in skin.layout.edges.iter().enumerate() {
            push(edge.side, DVec2::ZERO, skin.area(index, lead), edge.is_wet);
        }
        for &bond in closed {
            let side = assembly.faces[bond].side;
            let [first, second] = assembly.bonds[bond].particles.map(|particle| &motions[particle as usize]);
            let area = -first.rotation().midpoint(second.rotation()).rotate(assembly.sides[side].run()).perp();
            let area = area + 0.5 * lead * (first.velocity.z + second.velocity.z) * area.perp();
            // Both act at one point, so that faces which have slipped make no couple.
            let [near, far] = assembly.bonds[bond].arms;
            let offset = 0.5 * (second.shift_at(far) - first.shift_at(near));
            push(side, offset, area, false);
            assembly.sides[side].twin.into_iter().for_each(|twin| push(twin, -offset, -area, false));
        }
    }

    fn spread(&mut self, start: Start, load: &Load, portions: &[Portion]) {
        let area_of = |portion: &Portion| {
            (portion.fractions[1] - portion.fractions[0]) * start.skin.area(portion.edge, start.lead)
        };
        let total: f64 = portions.iter().map(|portion| area_of(portion).length()).sum();
        // The gas's own idea of the area is what counts, so that both feel the same force.
        let missing = load.area - portions.iter().map(area_of).sum::<DVec2>();
        let (normal, length) = (load.area.normalize_or_zero(), load.area.length());
        for portion in portions {
            let (side, area) = (start.skin.layout.edges[portion.edge].side, area_of(portion));
            let share = if total > 0.0 { area.length() / total } else { 1.0 / portions.len() as f64 };
            let arm = start.arm(side, portion.fractions[0].midpoint(portion.fractions[1]));
            let bearer = self.bearer(start.assembly.sides[side].particle);
            let part = Part { bearer, share, lever: wrench(arm, area + share * missing), normal: wrench(arm, normal) };
            let (bearer, resistance) = (&mut self.bearers[bearer], load.impedance * length * share);
            bearer.force += resistance * load.speed * part.normal - load.pressure * part.lever;
            bearer.damping += resistance * outer(part.normal, part.normal);
            bearer.dry += start.assembly.solids[load.body].ambient_pressure * wrench(arm, area);
            self.parts.push(part);
        }
    }

    /// Adds the loads' impulse over the half substep that closes, the one that opens, or both. The
    /// caller then adds that of `forces`, which the impedance has been told of.
    pub fn kick(&mut self, assembly: &Assembly, motions: &mut [Motion], forces: &[DVec3], [closes, opens]: [bool; 2]) {
        for bearer in &mut self.bearers {
            let (mobility, motion) =
                (self.half_substep * assembly.mobilities[bearer.particle], &mut motions[bearer.particle]);
            let (inner, mut velocity) = (mobility * forces[bearer.particle], motion.velocity);
            // The load acts at the instant between substeps, where it changes kinetic energy alone.
            for (_, before, after) in
                [(closes, inner, DVec3::ZERO), (opens, DVec3::ZERO, inner)].into_iter().filter(|half| half.0)
            {
                let dragged = bearer.relief * (velocity + inner + mobility * bearer.force);
                let change = mobility * (bearer.force - bearer.damping * dragged);
                let travelled = velocity + before + 0.5 * change;
                bearer.dragged += dragged;
                bearer.travelled += travelled;
                bearer.product += outer(dragged, travelled);
                velocity += before + change + after;
                motion.velocity += change;
            }
        }
    }

    pub fn settle(&self, assembly: &Assembly, loads: &[Load], dt: f64, answers: &mut Vec<Answer>) -> Settlement {
        let (weight, mut first) = (self.half_substep / dt, 0);
        answers.clear();
        for (load, &end) in loads.iter().zip(&self.part_ends) {
            let (mut dragged, mut swept, mut power) = (0.0, 0.0, 0.0);
            for &Part { bearer, share, lever, normal } in &self.parts[std::mem::replace(&mut first, end)..end] {
                let bearer = &self.bearers[bearer];
                dragged += weight * share * normal.dot(bearer.dragged);
                swept += weight * lever.dot(bearer.travelled);
                power += weight * share * normal.dot(bearer.product * normal - load.speed * bearer.travelled);
            }
            let (gain, travel) = (dragged - load.speed, swept / load.area.length().max(f64::MIN_POSITIVE));
            answers.push(Answer { gain, travel, heat: dt * (power - gain * travel) });
        }
        let mut settlement = Settlement::default();
        for bearer in &self.bearers {
            let held = if assembly.particles[bearer.particle].is_clamped { bearer.force } else { DVec3::ZERO };
            settlement.momentum += dt * (bearer.dry - held).truncate();
            settlement.dry_work += self.half_substep * bearer.dry.dot(bearer.travelled);
            settlement.prestress_work += self.half_substep * bearer.prestress.dot(bearer.travelled);
        }
        settlement
    }
}
