//! Sweeps one strip of the field.

use super::field::*;
use super::flux::{physical_flux, primitive};
use super::ghost::Surroundings;
use super::march::{Marcher, Pass};
use super::walls::Reel;
use crate::cut::{Depth, Lattice, Side};
use crate::device::GhostKind;
use crate::gas::Conserved;
use crate::grid::HALO;
use crate::lanes::Lanes;
use crate::workers::Workers;
use std::sync::Mutex;

/// Cells are skipped in blocks of this many, where the gas is uniform or solid.
const SKIP_BLOCK: usize = 16;

/// One thread's scratch space.
pub struct Sweeper<P: Lanes> {
    pub marcher: Marcher<P>,
    pub reel: Reel<P>,
    line: Vec<Site<P>>,
    /// In rings, the radius of each cell of a line along y.
    radii: Vec<P>,
    fluxes: Vec<[P; 4]>,
}

/// What all threads share in a sweep.
pub struct Sweep<'a, P> {
    pub pass: Pass<P>,
    pub lattice: Lattice,
    pub surroundings: Surroundings<'a>,
}

impl<P: Lanes> Sweeper<P> {
    pub fn new(zero: P, longest_line: usize, depth: Depth) -> Self {
        let length = longest_line.next_multiple_of(P::COUNT) + 2 * HALO;
        let rings = if depth.has_rings() { length } else { 0 };
        let radii: Vec<_> = (0..rings).map(|place| zero.all(depth.radius(place as f64 - HALO as f64 + 0.5))).collect();
        Self {
            marcher: Marcher::new(zero),
            reel: Reel::new(),
            radii,
            line: vec![padding(zero); length],
            fluxes: vec![[zero; 4]; length],
        }
    }

    /// Each sweeper takes the next job as soon as it is free.
    pub fn take_turns<Job>(
        workers: &Workers,
        sweepers: &mut [Self],
        jobs: impl ExactSizeIterator<Item = Job> + Send,
        work: impl Fn(&mut Self, Job) + Sync,
    ) {
        let (count, jobs) = (sweepers.len().min(jobs.len().max(1)), Mutex::new(jobs));
        workers.each(&mut sweepers[..count], |_, sweeper| {
            while let Some(job) = jobs.lock().ok().and_then(|mut jobs| jobs.next()) {
                work(sweeper, job);
            }
        });
    }

    /// Reads the strip from a field that lies `across` the sweep, or else from `output` itself.
    /// Returns what came in through its two ends.
    #[inline(always)]
    pub fn sweep_strip(
        &mut self,
        sweep: &Sweep<P>,
        across: Option<&Field<P>>,
        strip: usize,
        output: &mut [Site<P>],
    ) -> Conserved {
        let (axis, pass) = (sweep.surroundings.axis, &sweep.pass);
        let length = sweep.lattice.cells[axis];
        match across {
            Some(field) => field.load_across(strip, &mut self.line[HALO..]),
            None => self.line[HALO..][..output.len()].copy_from_slice(output),
        }
        self.fill_halo(sweep, strip);
        output[length..].fill(padding(pass.medium.sigma.zero()));

        let (in_rings, mut start) = (axis == 1 && sweep.lattice.depth.has_rings(), 0);
        while start < length {
            let mut end = start;
            while end < length && !self.is_idle(end, (end + SKIP_BLOCK).min(length), in_rings) {
                end = (end + SKIP_BLOCK).min(length);
            }
            if end > start {
                let (line, fluxes) = (&self.line[start..end + 2 * HALO], &mut self.fluxes[start..=end]);
                let (marcher, radii) = (&mut self.marcher, in_rings.then(|| &self.radii[start..]));
                pass.medium.sigma.vectorize(
                    #[inline(always)]
                    || marcher.march(pass, line, radii, &mut output[start..end], fluxes),
                );
            }
            start = (end + SKIP_BLOCK).min(length);
            if start > end {
                if across.is_some() {
                    output[end..start].copy_from_slice(&self.line[HALO + end..HALO + start]);
                }
                self.pass_over(pass, end, &mut output[end..start], length);
            }
        }
        if sweep.lattice.periodic[axis] {
            return Conserved::ZERO;
        }
        let mut inflow = Conserved::ZERO;
        for side in [0, 1].map(|end| Side::new(axis, end)) {
            let swept = P::bits(is_swept(self.line[HALO + side.end() * (length - 1)][MARK]));
            let faces = &sweep.surroundings.table.faces[sweep.lattice.boundary_face(side, strip * P::COUNT)..];
            for lane in (0..P::COUNT).filter(|lane| swept >> lane & 1 == 1) {
                let heights = [(strip * P::COUNT + lane) as f64 + 0.5, (side.end() * length) as f64];
                inflow -= side.sign()
                    * sweep.lattice.depth.at(heights[axis])
                    * faces[lane].0.booked(lane_state(&self.fluxes[side.end() * length], lane), 0);
            }
        }
        turned(inflow, axis)
    }

    /// Whether the sweep would leave these cells exactly as they are.
    #[inline(always)]
    fn is_idle(&self, start: usize, end: usize, in_rings: bool) -> bool {
        let mut swept = is_swept(self.line[HALO + start][MARK]);
        let stencil = &self.line[start..end + 2 * HALO];
        let mut first = stencil[0];
        // Rings spread unless they have no radial speed.
        first[1] = if in_rings { first[1].zero() } else { first[1] };
        for site in stencil {
            let same = site[0].equals(first[0])
                & site[1].equals(first[1])
                & site[2].equals(first[2])
                & site[3].equals(first[3]);
            if !P::every(same) {
                for site in &self.line[HALO + start..HALO + end] {
                    swept = swept | is_swept(site[MARK]);
                }
                return !P::any(swept);
            }
        }
        true
    }

    #[inline(always)]
    fn pass_over(&mut self, pass: &Pass<P>, start: usize, output: &mut [Site<P>], length: usize) {
        // Each lane is uniform or not swept, so one site speaks for all.
        let mut sample = self.line[HALO + start];
        for (site, source) in output.iter_mut().zip(&self.line[HALO + start..]) {
            sample[MARK] = sample[MARK].max(source[MARK]);
            if pass.is_first {
                site[MARK] = P::choose(is_swept(source[MARK]), source[MARK].zero(), source[MARK]);
            }
        }
        self.marcher.tally.measure(pass, &[sample]);
        for face in [start, start + output.len()] {
            if face == 0 || face == length {
                self.fluxes[face] = physical_flux(&pass.medium, &sample, &primitive(&pass.medium, &sample));
            }
        }
    }

    /// Goes by depth, because on a short line the ghosts of one end are images of the other's.
    #[inline(always)]
    fn fill_halo(&mut self, sweep: &Sweep<P>, strip: usize) {
        let Sweep { lattice, surroundings, .. } = sweep;
        let (axis, first_line) = (surroundings.axis, strip * P::COUNT);
        let (length, lanes) = (lattice.cells[axis], P::COUNT.min(lattice.cells[1 - axis] - first_line));
        let first_faces = [0, 1].map(|end| lattice.boundary_face(Side::new(axis, end), first_line));
        let kinds = first_faces.map(|face| &surroundings.table.faces[face..face + lanes]);
        let alike = kinds.map(|kinds| kinds.iter().all(|face| face.0 == kinds[0].0));
        for depth in 0..HALO {
            let places = [
                [HALO - 1 - depth, HALO, HALO + depth, HALO + length - 1 - depth],
                [HALO + length + depth, HALO + length - 1, HALO + length - 1 - depth, HALO + depth],
            ];
            for (end, [ghost, edge, facing, wrapped]) in places.into_iter().enumerate() {
                let mut reflected = self.line[facing];
                reflected[1] = -reflected[1];
                self.line[ghost] = match kinds[end][0].0 {
                    GhostKind::Periodic => self.line[wrapped],
                    GhostKind::Wall if alike[end] => reflected,
                    GhostKind::Outflow if alike[end] => self.line[edge],
                    _ => {
                        let mut site = self.line[edge];
                        for (lane, &(kind, _)) in kinds[end].iter().enumerate() {
                            let state = if kind == GhostKind::Wall {
                                lane_state(&reflected, lane)
                            } else {
                                let edge = turned(lane_state(&site, lane), axis);
                                turned(surroundings.beyond(first_faces[end] + lane, end, depth, edge), axis)
                            };
                            set_lane_state(&mut site, lane, state);
                        }
                        site
                    }
                };
            }
        }
    }
}
