//! The walls that end stencils, and the ghost cells in them: `mirror` of `shaders/lay.wgsl`, and
//! `ghost` of `shaders/tape.wgsl`.
//!
//! A mirror image alone is right only for uniform gas. With what is added, linear gas that slips
//! along the wall goes straight on, whatever the wall's angle, place and curvature.

use super::Walls;
use super::gas::{conserved, extrapolated, momentum_of, over};
use super::runs::{Action, Ending};
use super::vectors::{Four, Pair, Quad, Vector, by_lane, lanes_where};
use super::wall::length_of;
use crate::lanes::{Lanes, MOST_LANES, Real};

#[derive(Clone, Copy, Default)]
struct Mirror<R> {
    /// The normal, the speed along it, and the ending's `sources` if there is a slope to follow.
    plane: Quad<R>,
    /// What the slope adds to the piece's state at the centre of its cell, less the image of that.
    lead: Quad<R>,
    /// What the slope adds over one cell towards the ghosts.
    step: Quad<R>,
}

/// One that changes nothing, and then one for each ending of a tape.
#[derive(Default)]
pub struct Mirrors<R>(Vec<Mirror<R>>);

/// A state's image in a wall: its velocity relative to the wall is reflected.
#[inline(always)]
fn mirrored<P: Lanes>(state: Four<P>, normal: Pair<P>, speed: P) -> Four<P> {
    let kick = (state[0] * speed - momentum_of(state).dot(normal)) * 2.0;
    conserved(state[0], momentum_of(state) + normal * kick, state[3] + speed * kick)
}

impl<R: Real> Mirrors<R> {
    /// Turns the sources into ghosts in the lanes whose action is to mirror them.
    #[inline(always)]
    pub fn reflect<P: Lanes<Real = R>>(&self, sources: Four<P>, actions: &[Action; MOST_LANES]) -> Four<P> {
        let (zero, all) = (sources[0].zero(), &self.0[..]);
        let mirrors = by_lane::<P, _>(|lane| &all[actions[lane].ending()]);
        let [normal, Vector([speed, count])] = Four::gather(zero, |lane| mirrors[lane].plane).pairs();
        let image = mirrored(sources, normal, speed);
        if P::every(count.equals(zero)) {
            return image;
        }
        let (lead, step) =
            (Four::gather(zero, |lane| mirrors[lane].lead), Four::gather(zero, |lane| mirrors[lane].step));
        let outwards = zero.each(|lane| f64::from(actions[lane].depth() + 1));
        let inwards = outwards.min(count) - zero.all(1.0);
        extrapolated(image, lead + step * outwards + mirrored(step, normal, speed) * inwards)
    }
}

impl<P: Lanes> Walls<P> {
    #[inline(always)]
    pub(super) fn find_mirrors(
        &self,
        (axis, is_first): (usize, bool),
        endings: &[Ending],
        Mirrors(found): &mut Mirrors<P::Real>,
    ) {
        let zero = self.zero;
        found.resize(endings.len() + 1, Mirror::default());
        for (endings, mirrors) in endings.chunks(P::COUNT).zip(found[1..].chunks_mut(P::COUNT)) {
            let (count, endings) = (endings.len(), by_lane::<P, _>(|lane| endings[lane.min(endings.len() - 1)]));
            let pieces = by_lane::<P, _>(|lane| endings[lane].piece as usize);
            let sign = P::choose(
                zero.mask(lanes_where::<P>(|lane| endings[lane].side.end() == 1)),
                zero.all(1.0),
                zero.all(-1.0),
            );
            let (normal, speed, offset, blocks) = self.closing_wall(axis, sign, &endings);
            let (slope, sources) = (self.slopes_of(&pieces), zero.each(|lane| endings[lane].sources.into()));
            let follows = blocks & sources.above(zero) & !(slope[0].is_zero() & slope[1].is_zero());
            let mut at_center = over(&slope, offset);
            if !is_first && P::any(follows) {
                at_center = at_center + Four::gather(zero, |lane| self.outsets[pieces[lane]].drift);
            }
            let plane = Vector([normal[0], normal[1], speed, P::choose(follows, sources, zero)]);
            let (lead, step) = (at_center - mirrored(at_center, normal, speed), slope[axis] * sign);
            plane.scatter(count, |lane, plane| mirrors[lane].plane = plane);
            lead.only(follows).scatter(count, |lane, lead| mirrors[lane].lead = lead);
            step.only(follows).scatter(count, |lane, step| mirrors[lane].step = step);
        }
    }

    /// The mean of a piece's facets, by how much each blocks the side with this `sign`. Returns its
    /// normal, its speed along that, the way from it to the cell's centre, and whether any blocks.
    #[inline(always)]
    fn closing_wall(&self, axis: usize, sign: P, endings: &[Ending; MOST_LANES]) -> (Pair<P>, P, Pair<P>, P::Mask) {
        let (zero, walls) = (self.zero, &self.layout.walls);
        let firsts = by_lane::<P, _>(|lane| self.band.first_facet(endings[lane].piece as usize));
        let ends = by_lane::<P, _>(|lane| self.band.first_facet(endings[lane].piece as usize + 1));
        let ([mut normal, mut velocity, mut middle, mut any_velocity], mut total) = ([Vector([zero; 2]); 4], zero);
        for index in 0.. {
            let has_facet = zero.mask(lanes_where::<P>(|lane| firsts[lane] + index < ends[lane]));
            if !P::any(has_facet) {
                break;
            }
            let walls = by_lane::<P, _>(|lane| &walls[(firsts[lane] + index).min(ends[lane].max(1) - 1)]);
            let [area, own_velocity] = Four::gather(zero, |lane| walls[lane].front).pairs();
            let [first, last] = Four::gather(zero, |lane| walls[lane].ends).pairs();
            let blocked = P::choose(has_facet, (-sign * area.along(axis)).max(zero), zero);
            any_velocity = own_velocity.only(has_facet) + any_velocity.only(!has_facet);
            normal = normal + area * (blocked / length_of(area));
            velocity = velocity + own_velocity * blocked;
            middle = middle + (first + last) * blocked;
            total = total + blocked;
        }
        // A shallow notch is one facet, whose chord blocks neither side.
        let length = normal.dot(normal).sqrt();
        let (blocks, facing) =
            (length.above(zero.all(1e-12)), Vector(if axis == 0 { [sign, zero] } else { [zero, sign] }));
        let normal = Pair::choose(blocks, Vector([normal[0] / length, normal[1] / length]), facing);
        let speed = P::choose(blocks, velocity.dot(normal) / total, any_velocity.dot(normal));
        (normal, speed, middle * (zero.all(-0.5) / total), blocks)
    }
}
