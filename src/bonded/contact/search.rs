//! Lists the pairs that are within a margin of each other. The list serves until something has
//! moved by half of that.

use super::overlap::Clipper;
use super::{Contact, Pair, Partner};
use crate::bonded::assembly::Assembly;
use crate::bonded::motion::Motion;
use glam::{DVec2, DVec3, I64Vec2};
use rustc_hash::FxHashMap;

/// The corners of a box about the origin.
pub fn square(half: DVec2) -> [DVec2; 4] {
    [-half, half * DVec2::new(1.0, -1.0), half, half * DVec2::new(-1.0, 1.0)]
}

fn pose_of(motion: &Motion) -> DVec3 {
    motion.shift.extend(motion.angle)
}

fn around() -> impl Iterator<Item = I64Vec2> {
    (-1..=1).flat_map(|y| (-1..=1).map(move |x| I64Vec2::new(x, y)))
}

impl Contact {
    pub fn is_stale(&self, motions: &[Motion]) -> bool {
        let has_left = |motion: &Motion, then: DVec3, radius: f64| {
            let change = pose_of(motion) - then;
            change.truncate().length() + radius * change.z.abs() > 0.5 * self.margin
        };
        let mut barriers = self.barriers.iter().zip(&self.neighbours.poses);
        self.neighbours.exposed.iter().any(|&(at, then)| has_left(&motions[at], then, self.hulls[at].radius))
            || barriers.any(|(barrier, &then)| has_left(&barrier.motion, then, barrier.radius))
    }

    /// They take part from the next search on.
    pub fn expose(&mut self, particles: impl Iterator<Item = usize>) {
        let exposed = &mut self.neighbours.exposed;
        exposed.extend(particles.map(|particle| (particle, DVec3::ZERO)));
        exposed.sort_by_key(|exposed| exposed.0);
        exposed.dedup_by_key(|exposed| exposed.0);
    }

    pub fn search(&mut self, assembly: &Assembly, motions: &[Motion], is_broken: &[bool]) {
        self.neighbours.exposed.iter_mut().for_each(|(particle, pose)| *pose = pose_of(&motions[*particle]));
        self.neighbours.poses = self.barriers.iter().map(|barrier| pose_of(&barrier.motion)).collect();
        let place =
            |&(particle, _): &(usize, DVec3)| (particle, assembly.particles[particle].center + motions[particle].shift);
        let places: Vec<_> = self.neighbours.exposed.iter().map(place).collect();
        let (mut pairs, mut clipper) = (Vec::new(), Clipper::default());
        let mut add = |particle: usize, partner: Partner, image: DVec2| {
            pairs.push(Pair { particle, partner, image, allowance: 0.0, loads: [DVec3::ZERO; 2] });
        };
        self.near_particles(&places, |particle, other, image| {
            let mut links = assembly.links_of(particle).iter();
            let is_bonded = image == DVec2::ZERO
                && links.any(|link| link.other as usize == other && !is_broken[link.bond as usize]);
            if !is_bonded && [particle, other].iter().any(|&at| !assembly.particles[at].is_clamped) {
                add(particle, Partner::Particle(other), image);
            }
        });
        for barrier in 0..self.barriers.len() {
            for &(particle, place) in &places {
                self.near_barrier(barrier, particle, place, &mut clipper, &mut add);
            }
        }
        let known: FxHashMap<_, _> = self.neighbours.pairs.iter().map(|pair| (pair.key(), pair.allowance)).collect();
        for pair in &mut pairs {
            let afresh = || self.overlap_of(assembly, motions, pair, &mut clipper).area.max(0.0);
            pair.allowance = known.get(&pair.key()).copied().unwrap_or_else(afresh);
        }
        self.neighbours.pairs = pairs;
    }

    /// The whole periods that are nearest to an offset.
    fn periods_in(&self, offset: DVec2) -> DVec2 {
        DVec2::select(self.period.cmpgt(DVec2::ZERO), (offset / self.period).round() * self.period, DVec2::ZERO)
    }

    fn near_particles(&self, places: &[(usize, DVec2)], mut visit: impl FnMut(usize, usize, DVec2)) {
        let width = 2.0 * places.iter().map(|place| self.hulls[place.0].radius).fold(0.0, f64::max) + self.margin;
        // Each particle within one period, and its images just beyond that, sorted into rows.
        let mut images = Vec::with_capacity(places.len());
        for &(particle, place) in places {
            for step in self.image_steps() {
                let image = step - self.periods_in(place);
                let is_near =
                    |axis: usize| step[axis] == 0.0 || (place + image)[axis].abs() < 0.5 * self.period[axis] + width;
                if is_near(0) && is_near(1) {
                    images.push((
                        ((place.y + image.y) / width).floor() as i64,
                        place + image,
                        particle,
                        image,
                        step == DVec2::ZERO,
                    ));
                }
            }
        }
        images.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.x.total_cmp(&b.1.x)));
        let mut cursors = [0; 3];
        for &(row, place, particle, own_image, _) in images.iter().filter(|image| image.4) {
            for (cursor, row) in cursors.iter_mut().zip([row.saturating_sub(1), row, row.saturating_add(1)]) {
                *cursor +=
                    images[*cursor..].iter().take_while(|other| (other.0, other.1.x) < (row, place.x - width)).count();
                let near = images[*cursor..].iter().take_while(|other| other.0 == row && other.1.x < place.x + width);
                for &(_, there, other, image, _) in near.filter(|other| other.2 > particle) {
                    let reach = self.hulls[particle].radius + self.hulls[other].radius + self.margin;
                    if place.distance_squared(there) < reach * reach {
                        visit(particle, other, self.periods_in(image - own_image));
                    }
                }
            }
        }
    }

    /// No period, and one each way along the periodic axes.
    fn image_steps(&self) -> impl Iterator<Item = DVec2> {
        let exists = |step: &I64Vec2| (0..2).all(|axis| step[axis] == 0 || self.period[axis] > 0.0);
        around().filter(exists).map(|step| step.as_dvec2() * self.period)
    }

    fn near_barrier(
        &self,
        index: usize,
        particle: usize,
        place: DVec2,
        clipper: &mut Clipper,
        visit: &mut impl FnMut(usize, Partner, DVec2),
    ) {
        let (barrier, reach) = (&self.barriers[index], self.hulls[particle].radius + self.margin);
        let (back, nearest) =
            (barrier.motion.rotation() * DVec2::new(1.0, -1.0), self.periods_in(place - barrier.motion.shift));
        for step in self.image_steps().filter(|&step| index < self.first_wall || step == DVec2::ZERO) {
            let image = self.periods_in(nearest + step);
            let center = back.rotate(place - image - barrier.motion.shift);
            if (center + reach).cmplt(barrier.bounds[0]).any() || (center - reach).cmpgt(barrier.bounds[1]).any() {
                continue;
            }
            let window = square(DVec2::splat(reach)).map(|corner| center + corner);
            let mut near = |points: &Vec<DVec2>| {
                clipper.clip(&window, points.iter().copied()).iter().map(|point| point.0).collect::<Vec<_>>()
            };
            let loops: Vec<_> =
                barrier.obstacle.outline.loops.iter().map(&mut near).filter(|near| !near.is_empty()).collect();
            if !loops.is_empty() {
                visit(particle, Partner::Obstacle(index, loops), image);
            }
        }
    }
}
