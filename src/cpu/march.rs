//! Sweeps a bundle of lines, one to a SIMD lane.
//!
//! The work goes in blocks, with one short loop for each stage, so that it stays in the cache and
//! the registers, and the loops' iterations overlap.

use super::correction::{REACH, Terms, Wave, correct};
use super::field::{MARK, Site, is_swept};
use super::flux::*;
use super::rings::{ring_gain, spread_flux};
use super::safeguards::{Meeting, count, safeguarded_flux, shock_across};
use crate::grid::HALO;
use crate::lanes::Lanes;

/// The most cells that are updated together. Each block redoes the halo.
const BLOCK: usize = 64;
const SPAN: usize = BLOCK + 2 * HALO;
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

    /// Finds the fastest signal in finished cells, and any unphysical state.
    #[inline(always)]
    pub fn measure<P: Lanes>(&mut self, pass: &Pass<P>, sites: &[Site<P>]) {
        let Some([along, across]) = pass.rates else {
            return;
        };
        let zero = pass.medium.sigma.zero();
        let mut fastest = zero.all(self.rate);
        let known = fastest;
        for site in sites {
            let (gas, swept) = (primitive(&pass.medium, site), is_swept(site[MARK]));
            let rate = ((gas.along.abs() + gas.sound) * along).max((gas.across.abs() + gas.sound) * across);
            let physical =
                site[0].above(zero.all(LEAST_DENSITY)) & gas.pressure.above(zero) & zero.all(1e30).above(rate);
            self.unphysical |= P::any(swept & !physical);
            fastest = P::choose(swept & physical, rate, zero).max(fastest);
        }
        if P::any(fastest.above(known)) {
            for lane in 0..P::COUNT {
                self.rate = self.rate.max(fastest.lane(lane));
            }
        }
    }
}

/// A block's scratch space. Face `k` is between cells `k` and `k + 1`, counted with the halo.
pub struct Marcher<P> {
    cells: Vec<Primitive<P>>,
    faces: Vec<Face<P>>,
    jumps: Vec<P>,
    waves: [Vec<Wave<P>>; 4],
    terms: Vec<Terms<P>>,
    sums: Vec<[P; 2]>,
    /// For each wave, from the low face of the block's first cell.
    amounts: [Vec<P>; 4],
    pub tally: Tally,
}

impl<P: Lanes> Marcher<P> {
    pub fn new(zero: P) -> Self {
        let cell = Primitive { along: zero, across: zero, pressure: zero, sound: zero, root_density: zero };
        let wave = Wave { speed: zero, strength: zero };
        Self {
            cells: vec![cell; SPAN],
            faces: vec![Face { along: zero, across: zero, sound: zero, coldness: zero }; SPAN],
            jumps: vec![zero; SPAN],
            waves: std::array::from_fn(|_| vec![wave; SPAN]),
            terms: vec![Terms::new(wave); SPAN + HALO],
            sums: vec![[zero; 2]; SPAN],
            amounts: std::array::from_fn(|_| vec![zero; SPAN]),
            tally: Tally::default(),
        }
    }

    /// Updates `output` from `line`, which has a halo more at each end. `fluxes` gets the flux
    /// through each output cell's low face, and then that through the last one's high face. A
    /// line along the radius of rings has `radii`, for each of its cells.
    #[inline(always)]
    pub fn march(
        &mut self,
        pass: &Pass<P>,
        line: &[Site<P>],
        radii: Option<&[P]>,
        output: &mut [Site<P>],
        fluxes: &mut [[P; 4]],
    ) {
        let length = output.len().div_ceil(output.len().div_ceil(BLOCK));
        for (block, output) in output.chunks_mut(length).enumerate() {
            let line = &line[block * length..][..output.len() + 2 * HALO];
            let fluxes = &mut fluxes[block * length..][..output.len() + 1];
            let largest_jump = self.split_into_waves(&pass.medium, line);
            self.correct_waves(line);
            if P::any(largest_jump.above(largest_jump.all(SLOW_SHOCK_JUMP[0]))) {
                self.damp_slow_shocks(line);
            }
            self.find_fluxes(&pass.medium, &line[REACH..], fluxes);
            let radii = radii.map(|radii| &radii[block * length + HALO..]);
            if let Some(radii) = radii {
                for ((flux, gases), &radius) in fluxes.iter_mut().zip(self.cells[REACH..].array_windows()).zip(radii) {
                    *flux = spread_flux(&pass.medium, *flux, gases, radius);
                }
            }
            self.update(pass, &line[HALO..], radii, fluxes, output);
            self.tally.measure(pass, output);
        }
    }

    /// Returns the largest of the jumps.
    #[inline(always)]
    fn split_into_waves(&mut self, medium: &Medium<P>, line: &[Site<P>]) -> P {
        let count = line.len() - 1;
        let (cells, faces, jumps) = (&mut self.cells[..count + 1], &mut self.faces[..count], &mut self.jumps[..count]);
        for (cell, site) in cells.iter_mut().zip(line) {
            *cell = primitive(medium, site);
        }
        let waves = self.waves.each_mut().map(|waves| &mut waves[..count]);
        let mut largest_jump = medium.sigma.zero();
        for index in 0..count {
            let (left, right) = (&cells[index], &cells[index + 1]);
            let (face, strengths) = roe_face(medium, left, right, line[index + 1][0] - line[index][0]);
            let (speeds, jump) = (wave_speeds(medium, &face), shock_jump(left, right, &face));
            (faces[index], jumps[index], largest_jump) = (face, jump, jump.max(largest_jump));
            for wave in 0..4 {
                waves[wave][index] = Wave { speed: speeds[wave], strength: strengths[wave] };
            }
        }
        largest_jump
    }

    #[inline(always)]
    fn correct_waves(&mut self, line: &[Site<P>]) {
        let (all, inner) = (line.len() - 1, line.len() - 1 - 2 * REACH);
        let Self { waves, terms, sums, amounts, .. } = self;
        for wave in [0, 2, 3] {
            correct(&waves[wave][..all], terms, sums, &mut amounts[wave][..inner], |_| None);
        }
        let sites = &line[REACH..][..inner + 1];
        correct(
            &waves[1][..all],
            terms,
            sums,
            &mut amounts[1][..inner],
            #[inline(always)]
            |face| Some(sites[face][0].min(sites[face + 1][0])),
        );
    }

    #[inline(always)]
    fn damp_slow_shocks(&mut self, line: &[Site<P>]) {
        let Self { cells, jumps, waves, amounts, tally, .. } = self;
        for (index, [before, here, after]) in jumps[REACH - 1..line.len() - REACH].array_windows().enumerate() {
            let (face, jump) = (REACH + index, before.max(*here).max(*after));
            if !P::any(jump.above(jump.all(SLOW_SHOCK_JUMP[0]))) {
                continue;
            }
            let damping = slow_shock_damping(&cells[face - SHOCK_REACH], &cells[face + 1 + SHOCK_REACH], jump);
            let damped = damp_slow_shock(
                [amounts[0][index], amounts[1][index], amounts[2][index], amounts[3][index]],
                [&waves[0][face], &waves[1][face], &waves[2][face], &waves[3][face]],
                damping,
            );
            for wave in 0..4 {
                amounts[wave][index] = damped[wave];
            }
            // A face that the other sweep's sensor marks is counted with its flux.
            let is_marked = shock_across(&line[face], &line[face + 1]).above(jump.zero());
            tally.safeguards[2] += count(damping.flattening.above(jump.zero()) & !is_marked, &line[face], index > 0);
        }
    }

    /// `line` starts with the cell before the first face.
    #[inline(always)]
    fn find_fluxes(&mut self, medium: &Medium<P>, line: &[Site<P>], fluxes: &mut [[P; 4]]) {
        let count = fluxes.len();
        let (line, cells) = (&line[..count + 1], &self.cells[REACH..][..count + 1]);
        let (faces, amounts) = (&self.faces[REACH..][..count], self.amounts.each_ref().map(|wave| &wave[..count]));
        let waves = self.waves.each_ref().map(|wave| &wave[REACH..][..count]);
        for index in 0..count {
            let at = Meeting {
                sites: [&line[index], &line[index + 1]],
                gases: [&cells[index], &cells[index + 1]],
                face: &faces[index],
                waves: [&waves[0][index], &waves[1][index], &waves[2][index], &waves[3][index]],
            };
            let amounts = [amounts[0][index], amounts[1][index], amounts[2][index], amounts[3][index]];
            fluxes[index] = safeguarded_flux(medium, at, amounts, index > 0, &mut self.tally.safeguards);
        }
    }

    #[inline(always)]
    fn update(&self, pass: &Pass<P>, line: &[Site<P>], radii: Option<&[P]>, fluxes: &[[P; 4]], output: &mut [Site<P>]) {
        // Two faces each way, since the sensor serves until the shock has moved on a cell.
        let nearby = fluxes.array_windows().zip(self.jumps[HALO - 2..].array_windows::<4>());
        for (cell, ((updated, site), (faces, jumps))) in output.iter_mut().zip(line).zip(nearby).enumerate() {
            let (swept, mut gain) = (is_swept(site[MARK]), cell_gain(faces));
            if let Some(radii) = radii {
                gain = ring_gain(site, gain, faces, radii[cell]);
            }
            for component in 0..4 {
                updated[component] = P::choose(swept, site[component] + gain[component], site[component]);
            }
            updated[MARK] = site[MARK];
            if pass.is_first {
                let jump = jumps[0].max(jumps[1]).max(jumps[2].max(jumps[3]));
                updated[MARK] = P::choose(swept, shock_level(jump), site[MARK]);
            }
        }
    }
}

#[inline(always)]
fn cell_gain<P: Lanes>([low, high]: &[[P; 4]; 2]) -> [P; 4] {
    [low[0] - high[0], low[1] - high[1], low[2] - high[2], low[3] - high[3]]
}
