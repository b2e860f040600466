//! Films of gas that sound crosses more than once a step. Their pressure changes faster than a step
//! can follow, so the bodies meet their stiffness implicitly, as cushions.

use super::loads::{Situation, ramp};
use super::mixing::THINNEST_FILM;
use super::nodes::{NEW, Totals};
use super::{Frame, Skins};
use crate::body::{Cushions, Film, FilmSide, Stride};
use crate::cut::{CutMesh, Facet, PortLink, Volume};
use crate::device::{Band, Groups, Wall};
use crate::gas::Conserved;
use glam::{DVec2, DVec3};

/// A film starts to act as a cushion, and fully does, when sound crosses it this often in a step.
const THIN: [f64; 2] = [1.2, 2.4];

/// A group so thin that it is a film if its gas is among the hottest.
#[derive(Debug, Clone, Copy)]
struct ThinGroup {
    group: usize,
    /// In the user's units, as is the length of its moving walls.
    volume: f64,
    wall: f64,
}

#[derive(Default)]
pub struct Films {
    pub cushions: Cushions,
    /// What old pieces gain from the cushions, in the device's units.
    pub sources: Vec<(usize, Conserved)>,
    thin: Vec<ThinGroup>,
    /// The group of each cushion.
    groups: Vec<usize>,
}

fn pieces_of(groups: &Groups, group: usize) -> impl Iterator<Item = usize> {
    groups.members_of(group).iter().map_while(|member| match member.volume() {
        Volume::Piece(piece) => Some(piece),
        Volume::Whole(_) => None,
    })
}

/// A wall's area and its moment, in the user's units.
fn lever_of(frame: &Frame, wall: Wall) -> DVec3 {
    wall.lever(0.0) * wall.depth * frame.lever_unit()
}

/// The inward area of those ports of a piece that lie on the domain's sides and are `chosen` by their `far`.
fn area_on_sides(Situation { frame, band, .. }: Situation, piece: usize, chosen: impl Fn(usize) -> bool) -> DVec2 {
    let ports = band.ports_of(piece).filter(|&port| band.ports[port].gap() == 0 && chosen(band.ports[port].far()));
    ports
        .map(|port| lever_of(frame, Wall::shutting(band, &frame.lattice, frame.height(), piece, port)).truncate())
        .sum()
}

/// Whether a group with these totals can be thin enough. Every moving wall adds to its `film`.
#[inline(always)]
pub fn may_be_thin(frame: &Frame, totals: &Totals) -> bool {
    let longest_wall = 1.001 / THINNEST_FILM * f64::from(totals.film);
    frame.lattice.depth.has_rings() | (frame.cfl * longest_wall > THIN[0] * totals.volumes[NEW])
}

impl Films {
    /// Finds those of the `candidates` that may be films in the next step, and adds a probe for each.
    pub fn watch(
        &mut self,
        frame: &Frame,
        mesh: &CutMesh,
        band: &mut Band,
        skins: &Skins,
        candidates: impl Iterator<Item = usize>,
    ) {
        let Band { groups, probes, .. } = band;
        let reach = frame.cfl * frame.spacing.min_element();
        self.thin.clear();
        for group in candidates {
            let members = groups.members_of(group);
            let volume = frame.volume_unit() * members.iter().map(|&member| mesh.weight_of(member)).sum::<f64>();
            let facets = || pieces_of(groups, group).flat_map(|piece| mesh.facets_of(piece));
            let moving = facets().filter(|facet| frame.moving[facet.body]);
            let depth = |facet: &Facet| frame.lattice.depth.at(f64::from(facet.image.y) + facet.middle().y);
            let wall = frame.depth_unit
                * moving.map(|facet| facet.normal(frame.spacing).length() * depth(&facet)).sum::<f64>();
            // Particles take no cushions.
            let is_on_skin = |facet: Facet| skins.solid(facet.body).is_some();
            if reach * wall > THIN[0] * volume && !facets().any(is_on_skin) {
                self.thin.push(ThinGroup { group, volume, wall });
                probes.push(members[0]);
            }
        }
    }

    /// `states` are those of the probes that [`Self::watch`] added.
    pub fn gather(&mut self, situation: Situation, states: &[Conserved]) {
        let Situation { frame, mesh, band, bodies, .. } = situation;
        let (gas, dt, Cushions { films, sides }) = (frame.gas, situation.dt * frame.scale.time(), &mut self.cushions);
        films.clear();
        sides.clear();
        self.groups.clear();
        for (&ThinGroup { group, volume, wall }, state) in self.thin.iter().zip(states) {
            let state = gas.state(state * frame.scale.conserved());
            let share = ramp(gas.sound_speed(state) * dt * wall / volume, THIN);
            if share == 0.0 {
                continue;
            }
            let (first, mut enclosure) = (sides.len(), DVec2::ZERO);
            for piece in pieces_of(&band.groups, group) {
                for facet in band.facets_of(piece) {
                    let (body, squeeze) = (mesh.facet(facet).body, lever_of(frame, situation.wall(piece, facet)));
                    enclosure += squeeze.truncate();
                    match sides[first..].iter_mut().find(|side| side.body == body) {
                        Some(side) => side.squeeze += squeeze,
                        None => sides.push(FilmSide { body, squeeze }),
                    }
                }
                enclosure += area_on_sides(situation, piece, |far| far == PortLink::SHUT);
            }
            // Gas that moves with the walls, as in the notch of a drifting body, is not squeezed.
            let outflow = enclosure.dot(state.velocity);
            let closing: f64 = sides[first..].iter().map(|side| side.squeeze.dot(bodies[side.body].velocity)).sum();
            let least = THINNEST_FILM * wall * frame.spacing.element_product().sqrt();
            // The last term keeps an opening film from sucking harder than a vacuum.
            let volume = volume.max(least) + gas.gamma * (dt * (outflow - closing)).max(0.0);
            let resistance = share * gas.gamma * state.pressure * dt / volume;
            films.push(Film { sides: first..sides.len(), resistance, outflow, pressure: 0.0 });
            self.groups.push(group);
        }
    }

    /// Charges the gas with what the cushions gave, and adds that to the loads that the bodies
    /// `felt`. Returns the momentum that the domain's sides put into the films.
    pub fn settle(&mut self, situation: Situation, strides: &[Stride], felt: &mut [DVec3]) -> Conserved {
        let Situation { frame, mesh, band, .. } = situation;
        let (dt, mut external) = (situation.dt * frame.scale.time(), Conserved::ZERO);
        let to_device = (frame.scale.conserved() * frame.volume_unit()).recip();
        self.sources.clear();
        for (film, &group) in self.cushions.films.iter().zip(&self.groups) {
            for piece in pieces_of(&band.groups, group) {
                let impulse = dt * film.pressure * area_on_sides(situation, piece, |far| far >= PortLink::SHUT);
                let mut gain = Conserved::new(0.0, impulse.x, impulse.y, 0.0);
                external += gain;
                for facet in band.facets_of(piece) {
                    let (body, push) =
                        (mesh.facet(facet).body, film.pressure * lever_of(frame, situation.wall(piece, facet)));
                    felt[body] -= push;
                    gain += dt * Conserved::new(0.0, push.x, push.y, push.dot(strides[body].travel));
                }
                self.sources.push((piece, gain * to_device));
            }
        }
        external
    }
}
