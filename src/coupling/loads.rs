//! The forces between gas and bodies. Both feel the same ones, on the same facets.
//!
//! The paper's load is the pressure that each sweep started from, which the device applies to the
//! gas by itself. What light bodies and thin films add, and all work, goes to it as a source.

use super::mixing::THINNEST_FILM;
use super::{Frame, Pools, velocity_at};
use crate::body::{Body, Cushions, Film, FilmSide, GasLoad, Stride};
use crate::cut::{CutMesh, Port};
use crate::gas::Conserved;
use glam::{DMat3, DVec2, DVec3, Vec2Swizzles};

/// A body starts to count as light, and fully does, when sound carries off these multiples of its
/// momentum in a step. The paper's explicit load rings beyond 1 and blows up beyond 2.
const LIGHT: [f64; 2] = [0.25, 1.0];
/// Between these, a body with next to no mass gets `SKIN` times the gas's impedance along its
/// wall: nothing else would keep the noise in the torque from spinning a disc.
const WEIGHTLESS: [f64; 2] = [10.0, 100.0];
const SKIN: f64 = 0.01;
/// A body of this radius in cells has no pressure difference across it, and needs the impedance
/// to feel the flow.
const UNRESOLVED: [f64; 2] = [1.0, 0.5];
/// A film starts to act as a cushion, and fully does, when sound crosses it this often in a step.
const THIN: [f64; 2] = [1.2, 2.4];

/// 0 at `from`, 1 at `to`, and level beyond.
fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// A force or a direction at `arm`, with its moment.
fn with_moment(vector: DVec2, arm: DVec2) -> DVec3 {
    vector.extend(arm.perp_dot(vector))
}

fn inward_area(frame: &Frame, port: &Port) -> DVec2 {
    -port.side.step().as_dvec2() * port.width * frame.spacing.yx()
}

/// One facet and the gas on it, in the user's units.
#[derive(Debug, Clone, Copy)]
struct Touch {
    body: usize,
    piece: usize,
    /// Its normal times its length.
    area: DVec2,
    arm: DVec2,
    /// Of the sweeps along x and y.
    pressures: DVec2,
    flow: DVec2,
    /// The gas's impedance times the length.
    resistance: f64,
}

impl Touch {
    /// The paper's force on the body.
    fn push(&self) -> DVec2 {
        -self.pressures * self.area
    }

    /// What a light body feels besides, when its wall moves at `velocity`.
    fn correction(&self, share: Share, velocity: DVec2) -> DVec2 {
        let normal = self.area.normalize_or_zero();
        let (slip, tangent) = (velocity - self.flow, normal.perp());
        // With one pressure for x and another for y, the push is not quite normal to the wall.
        let shear = self.push().dot(tangent) * tangent;
        -share.normal * (shear + self.resistance * slip.dot(normal) * normal)
            - share.tangential * self.resistance * slip.dot(tangent) * tangent
    }
}

/// How much of the gas's impedance a body feels.
#[derive(Debug, Clone, Copy, Default)]
struct Share {
    normal: f64,
    tangential: f64,
    /// The sum of its facets' resistances.
    resistance: f64,
}

/// What the loads are found from.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub frame: &'a Frame,
    pub mesh: &'a CutMesh,
    pub pools: &'a Pools,
    pub bodies: &'a [Body],
    pub samples: &'a [[f64; 5]],
    /// Zero asks for the pressure alone.
    pub dt: f64,
}

#[derive(Default)]
pub struct Loads {
    pub on_bodies: Vec<GasLoad>,
    pub cushions: Cushions,
    /// For each piece, in the device's units.
    pub sources: Vec<Conserved>,
    /// The whole load that each body felt, once settled.
    pub felt: Vec<DVec3>,
    touches: Vec<Touch>,
    shares: Vec<Share>,
    mobilities: Vec<DMat3>,
    /// The load on the parts of each body that the gas does not touch.
    dry: Vec<DVec3>,
    /// For each pool, its film if it is one.
    films: Vec<Option<usize>>,
    /// `(pool, body, facet)` of the facets in films.
    in_films: Vec<(u32, u32, u32)>,
    /// For each pool, the normal times the length of the domain's walls that bound it.
    domain_walls: Vec<DVec2>,
}

impl Loads {
    /// The paper's step 2.
    pub fn gather(&mut self, situation: Situation) {
        self.touch(situation);
        self.weigh(situation);
        for touch in &self.touches {
            let (load, share) = (&mut self.on_bodies[touch.body], self.shares[touch.body]);
            load.force += with_moment(touch.push(), touch.arm);
            if share.normal > 0.0 {
                load.force += with_moment(touch.correction(share, DVec2::ZERO), touch.arm);
                let normal = touch.area.normalize_or_zero();
                for (direction, part) in [(normal, share.normal), (normal.perp(), share.tangential)] {
                    let lever = with_moment(direction, touch.arm);
                    let scaled = lever * (part * touch.resistance);
                    load.damping += DMat3::from_cols(scaled * lever.x, scaled * lever.y, scaled * lever.z);
                }
            }
        }
        self.close_dry_stretches(situation);
        self.find_films(situation);
    }

    fn touch(&mut self, Situation { frame, mesh, pools, bodies, samples, dt }: Situation) {
        let (spacing, scale, cell_area) = (frame.spacing, frame.scale, frame.grid.cell_area());
        self.touches.clear();
        self.touches.extend(mesh.facets.iter().map(|facet| {
            let (body, piece) = (facet.body as usize, facet.piece as usize);
            let [density, u, v, pressure_x, pressure_y] = samples[piece];
            let area = facet.normal(spacing);
            let mut resistance = 0.0;
            if frame.dynamic[body] && dt > 0.0 {
                let impedance = (frame.gas.gamma * density * 0.5 * (pressure_x + pressure_y)).abs().sqrt();
                // The gas takes the reaction explicitly, so no more than would bring it to rest.
                let pool = pools.of(piece);
                let most = density * scale.density * pool.volume * cell_area / (pool.wall * dt);
                resistance = (impedance * scale.density * scale.speed).min(most) * area.length();
            }
            Touch {
                body,
                piece,
                area,
                arm: facet.middle(spacing) - bodies[body].position,
                pressures: DVec2::new(pressure_x, pressure_y) * scale.pressure(),
                flow: DVec2::new(u, v) * scale.speed,
                resistance,
            }
        }));
    }

    /// Finds how light each body is.
    fn weigh(&mut self, Situation { frame, bodies, dt, .. }: Situation) {
        self.mobilities.clear();
        self.mobilities.extend(bodies.iter().map(Body::mobility));
        self.shares.clear();
        self.shares.resize(bodies.len(), Share::default());
        for touch in self.touches.iter().filter(|touch| touch.resistance > 0.0) {
            let lever = with_moment(touch.area, touch.arm);
            let response = lever.dot(self.mobilities[touch.body] * lever) / touch.area.length_squared();
            self.shares[touch.body].normal += dt * touch.resistance * response;
            self.shares[touch.body].resistance += touch.resistance;
        }
        self.on_bodies.clear();
        for (share, radius) in self.shares.iter_mut().zip(&frame.radii) {
            let (ratio, is_wet) = (share.normal, share.resistance > 0.0);
            let lightness = ramp(ratio, LIGHT);
            share.normal = if is_wet { lightness.max(ramp(*radius, UNRESOLVED)) } else { 0.0 };
            share.tangential = SKIN * ramp(ratio, WEIGHTLESS);
            self.on_bodies.push(GasLoad { force: DVec3::ZERO, damping: DMat3::ZERO, lightness });
        }
    }

    /// Where an outline runs through another solid or outside the domain, it gets the pressure of
    /// its two wet ends. Otherwise still air would glue a block to the floor.
    fn close_dry_stretches(&mut self, Situation { frame, mesh, bodies, .. }: Situation) {
        let spacing = frame.spacing;
        self.dry.clear();
        self.dry.resize(bodies.len(), DVec3::ZERO);
        let facet = |index: &u32| &mesh.facets[*index as usize];
        for ring in mesh.outline_order.chunk_by(|a, b| mesh.loop_of(facet(a)) == mesh.loop_of(facet(b))) {
            let body = facet(&ring[0]).body as usize;
            if !frame.dynamic[body] {
                continue;
            }
            for (last, next) in ring.iter().zip(ring[1..].iter().chain(ring)) {
                let (from, to) = (facet(last), facet(next));
                let gap = ((to.image - from.image).as_dvec2() + (to.ends[0] - from.ends[1])) * spacing;
                if gap != DVec2::ZERO {
                    let pressures =
                        0.5 * (self.touches[*last as usize].pressures + self.touches[*next as usize].pressures);
                    let middle = (from.image.as_dvec2() + from.ends[1]) * spacing + 0.5 * gap;
                    let pressure = 0.5 * pressures.element_sum();
                    self.dry[body] += with_moment(pressure * gap.perp(), middle - bodies[body].position);
                }
            }
        }
        for (load, dry) in self.on_bodies.iter_mut().zip(&self.dry) {
            load.force += *dry;
        }
    }

    /// A film's pressure changes faster than a step can follow, so the bodies meet its stiffness
    /// implicitly.
    fn find_films(&mut self, Situation { frame, mesh, pools, bodies, samples, dt }: Situation) {
        let (scale, cell_area) = (frame.scale, frame.grid.cell_area());
        self.cushions.films.clear();
        self.cushions.sides.clear();
        self.films.clear();
        self.films.resize(pools.pools.len(), None);
        let thinness = |piece: usize| {
            let ([density, _, _, pressure, _], pool) = (samples[piece], pools.of(piece));
            let reach = scale.speed * dt * pool.wall / (pool.volume * cell_area);
            (frame.gas.gamma * pressure / density).abs() * reach * reach
        };
        self.in_films.clear();
        for (index, facet) in mesh.facets.iter().enumerate() {
            let pool = pools.by_piece[facet.piece as usize];
            // All pieces of a pool must agree, so one speaks for it.
            if thinness(pools.pools[pool as usize].piece as usize) > THIN[0] * THIN[0] {
                self.in_films.push((pool, facet.body, index as u32));
            }
        }
        if self.in_films.is_empty() {
            return;
        }
        self.domain_walls.clear();
        self.domain_walls.resize(pools.pools.len(), DVec2::ZERO);
        for (piece, &pool) in pools.by_piece.iter().enumerate() {
            let is_wall = |port: &&Port| port.beyond.is_none() && !frame.is_open(mesh.pieces[piece].cell, port);
            for port in mesh.ports_of(piece).iter().filter(is_wall) {
                self.domain_walls[pool as usize] += inward_area(frame, port);
            }
        }
        self.in_films.sort_unstable();
        for film in self.in_films.chunk_by(|a, b| a.0 == b.0) {
            let (pool, first) = (pools.pools[film[0].0 as usize], self.cushions.sides.len());
            let (mut opening, mut enclosure) = (0.0, DVec2::ZERO);
            for side in film.chunk_by(|a, b| a.1 == b.1) {
                let touches = side.iter().map(|&(.., facet)| &self.touches[facet as usize]);
                let squeeze: DVec3 = touches.map(|touch| with_moment(touch.area, touch.arm)).sum();
                opening -= dt * squeeze.dot(bodies[side[0].1 as usize].velocity);
                enclosure += squeeze.truncate();
                self.cushions.sides.push(FilmSide { body: side[0].1 as usize, squeeze });
            }
            // Gas that moves with the walls, as in the notch of a drifting body, is not squeezed.
            let [_, u, v, pressure_x, pressure_y] = samples[pool.piece as usize];
            let outflow = (enclosure + self.domain_walls[film[0].0 as usize]).dot(DVec2::new(u, v)) * scale.speed;
            opening += dt * outflow;
            let stiffness = frame.gas.gamma * 0.5 * (pressure_x + pressure_y).abs() * scale.pressure();
            let least = THINNEST_FILM * pool.wall * cell_area.sqrt();
            // The last term keeps an opening film from sucking harder than a vacuum.
            let volume = (pool.volume * cell_area).max(least) + frame.gas.gamma * opening.max(0.0);
            self.films[film[0].0 as usize] = Some(self.cushions.films.len());
            self.cushions.films.push(Film {
                sides: first..self.cushions.sides.len(),
                resistance: ramp(thinness(pool.piece as usize).sqrt(), THIN) * stiffness * dt / volume,
                outflow,
                pressure: 0.0,
            });
        }
    }

    /// Charges the gas with what the bodies took. Returns the momentum and energy that entered gas
    /// and bodies from elsewhere: through dry stretches, and from the domain's walls into films.
    pub fn settle(&mut self, frame: &Frame, mesh: &CutMesh, pools: &Pools, strides: &[Stride], dt: f64) -> Conserved {
        let mut external = Conserved::ZERO;
        self.felt.clone_from(&self.dry);
        for (dry, stride) in self.dry.iter().zip(strides) {
            external += dt * Conserved::new(0.0, dry.x, dry.y, dry.dot(stride.travel));
        }
        let film_pressure = |piece: usize| {
            self.films[pools.by_piece[piece] as usize].map_or(0.0, |film| self.cushions.films[film].pressure)
        };
        let to_device = (frame.scale.conserved() * frame.grid.cell_area()).recip();
        self.sources.clear();
        self.sources.resize(mesh.pieces.len(), Conserved::ZERO);
        for touch in &self.touches {
            let (share, stride) = (self.shares[touch.body], &strides[touch.body]);
            let (mut extra, mut heat) = (-film_pressure(touch.piece) * touch.area, 0.0);
            if share.normal > 0.0 {
                extra += touch.correction(share, velocity_at(stride.drag_velocity, touch.arm));
                heat = stride.heat * touch.resistance / share.resistance;
            }
            let load = with_moment(touch.push() + extra, touch.arm);
            self.felt[touch.body] += load;
            let gain = Conserved::new(0.0, -dt * extra.x, -dt * extra.y, heat - dt * load.dot(stride.travel));
            self.sources[touch.piece] += gain * to_device;
        }
        if self.cushions.films.is_empty() {
            return external;
        }
        for (piece, source) in self.sources.iter_mut().enumerate() {
            for port in mesh.ports_of(piece).iter().filter(|port| port.beyond.is_none()) {
                let impulse = dt * film_pressure(piece) * inward_area(frame, port);
                let gain = Conserved::new(0.0, impulse.x, impulse.y, 0.0);
                *source += gain * to_device;
                external += gain;
            }
        }
        external
    }
}
