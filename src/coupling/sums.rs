//! Sums the wall pressures over each body's facets, a bundle at a time. It is
//! [`Wall::lever`](crate::device::Wall::lever) in vectors.

use super::loads::Situation;
use crate::cut::{BLOCK, Bundle, Bundles};
use crate::device::{FacetLinks, SHORTEST};
use crate::lanes::{BUNDLE, Lanes, vectorized};
use crate::workers::Workers;
use bytemuck::{Pod, Zeroable, cast};
use glam::DVec3;

/// The sums over one body's facets, in the device's units.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Sums {
    pub force: DVec3,
    /// The damping matrix's diagonal, and its entries xy, yz and zx.
    pub damping: [DVec3; 2],
    /// Of impedance times length, and of that times the squared arm.
    pub resistance: f64,
    pub spin_resistance: f64,
}

/// The numbers of [`Sums`].
const TERMS: usize = 11;
/// A body, and the sums over some of its facets.
type Part = (u32, [f64; TERMS]);

#[derive(Default)]
pub struct Summer {
    /// For each body.
    pub sums: Vec<Sums>,
    /// For each task, those of the regular facets and those of the others.
    parts: Vec<Parts>,
}

#[derive(Default)]
#[repr(align(128))]
struct Parts([Vec<Part>; 2]);

impl Summer {
    pub fn sum(&mut self, situation: Situation, workers: &Workers) {
        let bundles = &situation.mesh.bundles;
        self.parts.resize_with(bundles[0].len(), Default::default);
        workers.each(&mut self.parts, |task, Parts(parts)| {
            for (parts, bundles) in parts.iter_mut().zip(bundles) {
                vectorized!(zero => sum_bundles(zero, situation, &bundles[task], parts));
            }
        });
        self.sums.clear();
        self.sums.resize(situation.bodies.len(), Sums::default());
        for (body, part) in (0..2).flat_map(|kind| self.parts.iter().flat_map(move |parts| &parts.0[kind])) {
            // A fixed body feels no damping.
            let terms = if situation.frame.moving[*body as usize] { TERMS } else { 3 };
            let sums: &mut [f64; TERMS] = bytemuck::cast_mut(&mut self.sums[*body as usize]);
            sums.iter_mut().zip(part).take(terms).for_each(|(sum, term)| *sum += term);
        }
    }
}

#[inline(always)]
fn sum_bundles<P: Lanes>(zero: P, situation: Situation, bundles: &Bundles, parts: &mut Vec<Part>) {
    parts.clear();
    // The sums so far over the full bundles of one body, within a block.
    let mut running: Option<(u32, [P; TERMS])> = None;
    for (number, bundle) in bundles.iter().enumerate() {
        let (terms, is_plain) = (terms_of(zero, situation, bundle), bundle.count == BUNDLE && bundle.is_of_one_body());
        if let Some((body, sums)) =
            running.take_if(|(body, _)| number % BLOCK == 0 || !is_plain || *body != bundle.bodies[0])
        {
            parts.push((body, across_lanes(&sums)));
        }
        if is_plain {
            let sums = &mut running.get_or_insert((bundle.bodies[0], [zero; TERMS])).1;
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = *sum + term;
            }
            continue;
        }
        for (lane, &body) in bundle.bodies[..bundle.count].iter().enumerate() {
            let own = std::array::from_fn(|term| terms[term].lane(lane));
            match parts.last_mut().filter(|last| lane > 0 && last.0 == body) {
                Some((_, sums)) => sums.iter_mut().zip(own).for_each(|(sum, term)| *sum += term),
                None => parts.push((body, own)),
            }
        }
    }
    parts.extend(running.map(|(body, sums)| (body, across_lanes(&sums))));
}

#[inline(always)]
fn across_lanes<P: Lanes>(sums: &[P; TERMS]) -> [f64; TERMS] {
    std::array::from_fn(|term| (0..BUNDLE).map(|lane| sums[term].lane(lane)).sum())
}

#[inline(always)]
fn terms_of<P: Lanes>(zero: P, Situation { frame, band, samples, dt, .. }: Situation, bundle: Bundle) -> [P; TERMS] {
    let [cell_x, cell_y, center_x, center_y, speed_x, speed_y, spin] =
        bundle.of_bodies(zero, |body| cast(band.motions[body]));
    let (image, ends, height) = (bundle.images(zero), bundle.ends(zero), frame.height());
    let (links, samples) = (padded(&band.facets[bundle.first..]), padded(&samples[bundle.first..]));
    let origin = [image[0] - cell_x - center_x - zero.all(0.5), image[1] - cell_y - center_y - zero.all(0.5)];
    let (mut arms, mut shifts) = ([[zero; 2]; 2], [[zero; 2]; 2]);
    for end in 0..2 {
        arms[end] = [origin[0] + ends[end][0], (origin[1] + ends[end][1]) * height];
        let time = zero.each(|lane| if links[lane].joint(end) == FacetLinks::LOOSE { 0.0 } else { 0.5 * dt });
        shifts[end] = [time * (speed_x - spin * arms[end][1]), time * (speed_y + spin * arms[end][0])];
    }
    let area = [
        (ends[1][1] - ends[0][1]) * height + (shifts[1][1] - shifts[0][1]),
        (ends[0][0] - ends[1][0]) + (shifts[0][0] - shifts[1][0]),
    ];
    let arm_x = (arms[0][0] + arms[1][0] + shifts[0][0] + shifts[1][0] - speed_x * dt) * 0.5;
    let arm_y = (arms[0][1] + arms[1][1] + shifts[0][1] + shifts[1][1] - speed_y * dt) * 0.5;
    let depth =
        zero.all(frame.lattice.depth.base) + (image[1] + (ends[0][1] + ends[1][1]) * 0.5) * frame.lattice.depth.rise;
    let [x, y, z] = [area[0] * depth, area[1] * depth, (arm_x * area[1] - arm_y * area[0]) * depth];
    let (suction, impedance) = (zero.each(|lane| -samples[lane].pressure), zero.each(|lane| samples[lane].impedance));
    let length = (x * x + y * y).sqrt().max(zero.all(SHORTEST));
    let (scale, resistance) = (impedance / length, impedance * length);
    let (scaled, square) =
        ([x * scale, y * scale, z * scale], (arms[0][0] * arms[1][0] + arms[0][1] * arms[1][1]).abs());
    let [a, b, c] = scaled;
    [suction * x, suction * y, suction * z, a * x, b * y, c * z, a * y, b * z, c * x, resistance, resistance * square]
}

/// The first items, with the last repeated if there are too few.
#[inline(always)]
fn padded<T: Copy>(items: &[T]) -> [T; BUNDLE] {
    items.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|lane| items[lane.min(items.len() - 1)]))
}
