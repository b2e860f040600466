//! Sweeps a bundle of lines, one to a SIMD lane.
//!
//! The work goes in blocks through small rings, one short loop for each stage, so that it stays in
//! the first-level cache and the loops' iterations overlap.

use super::field::{MARK, Site, is_swept, shock_of};
use super::flux::*;
use super::lanes::Lanes;
use crate::device::FULL_SHOCK;
use crate::grid::HALO;
use std::ops::Range;

const BLOCK: usize = 16;
const RING: usize = 32;
/// How far psi lags behind the newest face.
const LAG: usize = HALO - 1;
/// Densities below this are about to leave the range of f32.
pub const LEAST_DENSITY: f64 = 1e-30;

/// What one sweep does, and with which constants.
#[derive(Clone, Copy)]
pub struct Pass<P> {
    pub medium: Medium<P>,
    /// The first sweep of a step renews the shock sensor.
    pub is_first: bool,
    /// What turns the speeds along and across the sweep into cells per unit of time, if the
    /// result is to be measured.
    pub rates: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub safeguards: [u64; 3],
    pub rate: f64,
    pub unphysical: bool,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        for (total, count) in self.safeguards.iter_mut().zip(other.safeguards) {
            *total += count;
        }
        self.rate = self.rate.max(other.rate);
        self.unphysical |= other.unphysical;
    }
}

/// Face `k` is between cells `k - 1` and `k`.
pub struct Marcher<P> {
    cells: [Primitive<P>; RING],
    faces: [Face<P>; RING],
    jumps: [P; RING],
    /// For each wave: its signed Courant number; then psi, and later psi less the upwind term.
    speeds: [[P; RING]; 4],
    amounts: [[P; RING]; 4],
    corrections: [Correction<P>; 4],
    pub tally: Tally,
}

#[inline(always)]
fn ring(position: usize) -> usize {
    position % RING
}

impl<P: Lanes> Marcher<P> {
    pub fn new(zero: P) -> Self {
        let cell = Primitive { along: zero, across: zero, pressure: zero, sound: zero, root_density: zero };
        Self {
            cells: [cell; RING],
            faces: [Face { along: zero, across: zero, sound: zero, strengths: [zero; 4] }; RING],
            jumps: [zero; RING],
            speeds: [[zero; RING]; 4],
            amounts: [[zero; RING]; 4],
            corrections: [Correction::new(zero); 4],
            tally: Tally::default(),
        }
    }

    /// Updates `output` from `line`, which has a halo more at each end. `fluxes` gets the flux
    /// through each output cell's low face, and then that through the last one's high face.
    #[inline(always)]
    pub fn march(&mut self, pass: &Pass<P>, line: &[Site<P>], output: &mut [Site<P>], fluxes: &mut [[P; 4]]) {
        self.cells[0] = primitive(&pass.medium, &line[0]);
        for start in (1..line.len()).step_by(BLOCK) {
            let block = start..(start + BLOCK).min(line.len());
            self.split_into_waves(pass, line, block.clone());
            for wave in 0..4 {
                self.correct(wave, block.clone());
            }
            let faces = block.start.max(HALO + LAG) - LAG..block.end.max(HALO + LAG) - LAG;
            for wave in 0..4 {
                self.limit(wave, faces.clone());
            }
            for face in faces.clone() {
                fluxes[face - HALO] = self.flux(&pass.medium, &line[face - 1], &line[face], face);
            }
            let cells = faces.start.max(HALO + 1) - 1..faces.end.max(HALO + 1) - 1;
            for cell in cells.clone() {
                output[cell - HALO] = self.update(pass, &line[cell], &fluxes[cell - HALO..][..2], cell);
            }
            self.measure(pass, &output[cells.start - HALO..cells.end - HALO]);
        }
    }

    #[inline(always)]
    fn split_into_waves(&mut self, pass: &Pass<P>, line: &[Site<P>], block: Range<usize>) {
        let medium = &pass.medium;
        for cell in block.clone() {
            self.cells[ring(cell)] = primitive(medium, &line[cell]);
        }
        for index in block.clone() {
            let (left, right) = (&self.cells[ring(index - 1)], &self.cells[ring(index)]);
            let face = roe_face(medium, left, right, line[index][0] - line[index - 1][0]);
            let (along, sound) = (medium.sigma * face.along, medium.sigma * face.sound);
            self.faces[ring(index)] = face;
            self.speeds[0][ring(index)] = along - sound;
            self.speeds[1][ring(index)] = along;
            self.speeds[2][ring(index)] = along;
            self.speeds[3][ring(index)] = along + sound;
        }
        if pass.is_first {
            for index in block {
                let (left, right) = (&self.cells[ring(index - 1)], &self.cells[ring(index)]);
                self.jumps[ring(index)] = shock_jump(left, right, self.faces[ring(index)].sound);
            }
        }
    }

    /// What an earlier line left in the sums has run out before the first face that is used.
    #[inline(always)]
    fn correct(&mut self, wave: usize, block: Range<usize>) {
        let mut correction = self.corrections[wave];
        let (speeds, amounts) = (&self.speeds[wave], &mut self.amounts[wave]);
        for newest in block {
            let (face, speed) = (ring(newest + RING - LAG), speeds[ring(newest)]);
            let strength = self.faces[ring(newest)].strengths[wave];
            amounts[face] = correction.feed(speed.abs(), strength, speeds[face].above(speed.zero()));
        }
        self.corrections[wave] = correction;
    }

    #[inline(always)]
    fn limit(&mut self, wave: usize, faces: Range<usize>) {
        let all = &self.faces;
        let first = faces.start;
        let (mut before, mut here) = (all[ring(first - 1)].strengths[wave], all[ring(first)].strengths[wave]);
        let mut after = all[ring(first + 1)].strengths[wave];
        let mut bend_before = curvature(before - all[ring(first - 2)].strengths[wave], here - before);
        let mut bend = curvature(here - before, after - here);
        for face in faces {
            let beyond = all[ring(face + 2)].strengths[wave];
            let bend_after = curvature(after - here, beyond - after);
            let speed = self.speeds[wave][ring(face)];
            let (courant, forwards) = (speed.abs(), speed.above(speed.zero()));
            let strengths = [P::choose(forwards, before, after), here];
            let bends = [P::choose(forwards, bend_before, -bend_after), P::choose(forwards, bend, -bend)];
            let amount = &mut self.amounts[wave][ring(face)];
            *amount = limit(*amount, courant, strengths, bends) - courant * here;
            (before, here, after, bend_before, bend) = (here, after, beyond, bend, bend_after);
        }
    }

    #[inline(always)]
    fn flux(&mut self, medium: &Medium<P>, left: &Site<P>, right: &Site<P>, index: usize) -> [P; 4] {
        let (face, gases) = (&self.faces[ring(index)], [&self.cells[ring(index - 1)], &self.cells[ring(index)]]);
        let (zero, counted) = (face.sound.zero(), is_swept(right[MARK]));
        let at = ring(index);
        let mut amounts = [self.amounts[0][at], self.amounts[1][at], self.amounts[2][at], self.amounts[3][at]];

        let (stretch, warming) = (gases[1].along - gases[0].along, gases[1].sound - gases[0].sound);
        let spreads = [stretch - warming, stretch + warming];
        let depths =
            [sonic_depth(face.along - face.sound, spreads[0]), sonic_depth(face.along + face.sound, spreads[1])];
        let sonic = depths[0].max(depths[1]).above(zero);
        if P::any(sonic) {
            self.tally.safeguards[0] += u64::from(P::bits(sonic & counted).count_ones());
            amounts[0] = amounts[0] - medium.sigma * entropy_fix(depths[0], spreads[0]) * face.strengths[0];
            amounts[3] = amounts[3] - medium.sigma * entropy_fix(depths[1], spreads[1]) * face.strengths[3];
        }

        let mut dissipation = combine_waves(medium, face, &amounts);
        let (from_left, from_right) = (physical_flux(medium, left, gases[0]), physical_flux(medium, right, gases[1]));
        let mut jump = from_right;
        for component in 0..4 {
            jump[component] = from_right[component] - from_left[component];
        }
        let donors = [
            Donor::new(medium, left, gases[0].pressure, &jump, -1.0),
            Donor::new(medium, right, gases[1].pressure, &jump, 1.0),
        ];
        let shock = shock_of(left[MARK]).max(shock_of(right[MARK]));
        if P::any(shock.above(zero) | !(donors[0].is_safe(&dissipation) & donors[1].is_safe(&dissipation))) {
            let fastest =
                medium.sigma * (gases[0].along.abs() + gases[0].sound).max(gases[1].along.abs() + gases[1].sound);
            let mut rusanov = dissipation;
            for component in 0..4 {
                rusanov[component] = fastest * (left[component] - right[component]);
            }
            let one = zero.all(1.0);
            dissipation = blend(&rusanov, &dissipation, shock.scale_add(-1.0 / f64::from(FULL_SHOCK), one));
            let for_density = safe_share(donors[0].spare_density(&rusanov), donors[0].spare_density(&dissipation))
                .min(safe_share(donors[1].spare_density(&rusanov), donors[1].spare_density(&dissipation)));
            dissipation = blend(&rusanov, &dissipation, for_density);
            let for_energy = safe_share(donors[0].spare_energy(&rusanov), donors[0].spare_energy(&dissipation))
                .min(safe_share(donors[1].spare_energy(&rusanov), donors[1].spare_energy(&dissipation)));
            dissipation = blend(&rusanov, &dissipation, for_energy);
            self.tally.safeguards[1] +=
                u64::from(P::bits(one.above(for_density.min(for_energy)) & counted).count_ones());
            self.tally.safeguards[2] += u64::from(P::bits(shock.above(zero) & counted).count_ones());
        }
        for component in 0..4 {
            dissipation[component] = (from_left[component] + from_right[component] + dissipation[component]) * 0.5;
        }
        dissipation
    }

    #[inline(always)]
    fn update(&self, pass: &Pass<P>, site: &Site<P>, fluxes: &[[P; 4]], cell: usize) -> Site<P> {
        let (mut updated, swept) = (*site, is_swept(site[MARK]));
        for component in 0..4 {
            let change = fluxes[0][component] - fluxes[1][component];
            updated[component] = P::choose(swept, site[component] + change, site[component]);
        }
        if pass.is_first {
            // Two faces each way, since the sensor serves until the shock has moved on a cell.
            let jumps = &self.jumps;
            let jump =
                jumps[ring(cell - 1)].max(jumps[ring(cell)]).max(jumps[ring(cell + 1)].max(jumps[ring(cell + 2)]));
            updated[MARK] = P::choose(swept, shock_level(jump), site[MARK]);
        }
        updated
    }

    /// Finds the fastest signal in finished cells, and any unphysical state.
    #[inline(always)]
    pub fn measure(&mut self, pass: &Pass<P>, sites: &[Site<P>]) {
        let Some([along, across]) = pass.rates else {
            return;
        };
        let zero = pass.medium.sigma.zero();
        let mut fastest = zero.all(self.tally.rate);
        let known = fastest;
        for site in sites {
            let (gas, swept) = (primitive(&pass.medium, site), is_swept(site[MARK]));
            let rate = ((gas.along.abs() + gas.sound) * along).max((gas.across.abs() + gas.sound) * across);
            let physical =
                site[0].above(zero.all(LEAST_DENSITY)) & gas.pressure.above(zero) & zero.all(1e30).above(rate);
            self.tally.unphysical |= P::any(swept & !physical);
            fastest = P::choose(swept & physical, rate, zero).max(fastest);
        }
        if P::any(fastest.above(known)) {
            for lane in 0..P::COUNT {
                self.tally.rate = self.tally.rate.max(fastest.lane(lane));
            }
        }
    }
}
