//! Moves the stencils next to walls onto a tape, sweeps it, and hands the results back.
//!
//! Each job writes a tape of its own from some of the band's runs, and sweeps it while it is in the
//! cache. The tape is folded into a line for each lane.

use super::Walls;
use super::mirror::Mirrors;
use super::runs::{Action, Entry, Outside, RunWriter, Source, Tape};
use super::vectors::{Four, Quad, Vector, by_lane, lanes_where};
use crate::cpu::field::*;
use crate::cpu::march::{Marcher, Pass};
use crate::cpu::sweep::{Sweep, Sweeper};
use crate::cut::{CellId, Side};
use crate::device::Band;
use crate::gas::Conserved;
use crate::grid::HALO;
use crate::lanes::{Lanes, MOST_LANES, Real};
use crate::workers::{scratch, share};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The lines' halos are a small part of so many.
const ENTRIES_PER_JOB: usize = 3072;

/// The gas of a piece or of a whole cell.
#[derive(Clone, Copy, Default)]
struct Sample<R> {
    state: Quad<R>,
    /// Those of its cell.
    mark: R,
    row: u32,
}

/// One thread's scratch space.
pub struct Reel<P: Lanes> {
    tape: Tape,
    mirrors: Mirrors<P::Real>,
    /// For each entry that is a source.
    samples: Vec<Sample<P::Real>>,
    line: Vec<Site<P>>,
    radii: Vec<P>,
    swept: Vec<Site<P>>,
    fluxes: Vec<[P; 4]>,
}

impl<P: Lanes> Reel<P> {
    pub fn new() -> Self {
        let (tape, mirrors, samples) = Default::default();
        Self { tape, mirrors, samples, line: Vec::new(), radii: Vec::new(), swept: Vec::new(), fluxes: Vec::new() }
    }

    /// The place and the lane of an entry that is past the first halo.
    #[inline(always)]
    fn locate(&self, entry: u32) -> (usize, usize) {
        let (entry, length) = (entry - HALO as u32, self.swept.len() as u32);
        ((entry % length) as usize, (entry / length) as usize % P::COUNT)
    }

    /// Through the low or the high face of an entry.
    #[inline(always)]
    fn flux(&self, (place, lane): (usize, usize), side: Side) -> Conserved {
        turned(lane_state(&self.fluxes[place + side.end()], lane), side.axis())
    }
}

/// What a sweep made of one job's tape.
#[derive(Default)]
#[repr(align(128))]
struct Fold<R> {
    /// Through the two faces of each of its pieces, and through each port that has a run to itself.
    fluxes: Vec<Quad<R>>,
    /// The whole cells that it has updated, with their shock sensors, and their states.
    cells: Vec<(CellId, u16)>,
    states: Vec<Quad<R>>,
    /// The sensors that it has renewed in cut cells.
    sensors: Vec<(CellId, u16)>,
    /// What its whole cells took in through the domain's sides.
    inflow: Conserved,
}

/// What the last sweep made of all tapes.
#[derive(Default)]
pub struct Folds<R> {
    /// Those past `count` are kept for their storage.
    folds: Vec<Fold<R>>,
    count: usize,
    /// For each piece and then each port, the fold that has its fluxes and where. One thread writes each.
    addresses: Vec<AtomicU64>,
}

/// Which of a sweep's fluxes goes through a port.
#[derive(Debug, Clone, Copy)]
pub struct FluxId(u32);

impl FluxId {
    /// Both sides of the port find the same flux.
    #[inline(always)]
    pub fn of(band: &Band, piece: usize, port: usize) -> Self {
        let (link, back) = (band.ports[port], band.ports[port].side().opposite());
        let passes_back =
            |&other: &usize| band.stencil_port(other, back).is_some_and(|port| band.ports[port].passes_into(piece));
        let (owner, end) = if link.is_on_stencil() {
            (piece, link.side().end())
        } else {
            link.neighbour().filter(passes_back).map_or((band.piece_count() + port, 0), |other| (other, back.end()))
        };
        Self((2 * owner + end) as u32)
    }
}

impl<R: Real> Folds<R> {
    #[inline(always)]
    pub fn flux(&self, FluxId(id): FluxId) -> Conserved {
        let address = self.addresses[id as usize / 2].load(Relaxed);
        self.folds[(address >> 32) as usize].fluxes[(address as u32 + id % 2) as usize].get()
    }
}

impl<P: Lanes> Walls<P> {
    /// Sweeps the tapes, and takes their cells from the field's own sweep.
    pub fn sweep_tapes(&mut self, field: &mut Field<P>, sweep: &Sweep<P>, sweepers: &mut [Sweeper<P>]) {
        let (axis, lattice) = (sweep.surroundings.axis, self.constants.lattice);
        let (runs, count) = (&self.band.runs[axis], (self.band.tape_lengths[axis] as usize).div_ceil(ENTRIES_PER_JOB));
        self.folds.count = count;
        self.folds.addresses.resize_with(self.band.piece_count() + self.band.port_count(), AtomicU64::default);
        let mut folds = std::mem::take(&mut self.folds.folds);
        let (faces, stencils) = (&sweep.surroundings.table.faces[..], &self.layout.stencils[..]);
        let writer = RunWriter { band: &self.band, lattice, faces, stencils, axis };
        let jobs = scratch(&mut folds, count).iter_mut().enumerate();
        Sweeper::take_turns(&self.workers, sweepers, jobs, |Sweeper { marcher, reel, .. }, (job, fold)| {
            writer.write(&runs[share(runs.len(), job, count)], &mut reel.tape);
            self.zero.vectorize(
                #[inline(always)]
                || {
                    self.sweep_tape(field, sweep, marcher, reel);
                    self.take_fluxes(axis, reel, job, fold);
                    self.take_cells(sweep, reel, fold);
                    if !sweep.pass.is_first {
                        marcher.tally.add(self.measure(&fold.states));
                    }
                },
            );
        });
        for &(cell, _) in folds[..count].iter().flat_map(|fold| &fold.cells) {
            field.set_role(lattice.index(cell), Role::Lent);
        }
        self.folds.folds = folds;
    }

    #[inline(always)]
    fn sweep_tape(&self, field: &Field<P>, sweep: &Sweep<P>, marcher: &mut Marcher<P>, reel: &mut Reel<P>) {
        let Reel { tape, mirrors, samples, line, radii, swept, fluxes } = reel;
        let (zero, lattice, entries) = (self.zero, &self.constants.lattice, tape.entries());
        if entries.is_empty() {
            return;
        }
        let length = (entries.len() - 2 * HALO) / P::COUNT;
        let in_rings = sweep.surroundings.axis == 1 && lattice.depth.has_rings();
        self.find_mirrors((sweep.surroundings.axis, sweep.pass.is_first), &tape.endings, mirrors);
        self.take_samples(field, sweep, tape, samples);
        line.resize(length + 2 * HALO, [zero; 5]);
        swept.resize(length, [zero; 5]);
        fluxes.resize(length + 1, [zero; 4]);
        radii.clear();
        for (place, site) in line.iter_mut().enumerate() {
            let entries = by_lane::<P, _>(|lane| entries[lane * length + place]);
            let samples = by_lane::<P, _>(|lane| &samples[entries[lane].source as usize]);
            *site = self.gather_entries(sweep.surroundings.axis, &entries, &samples, mirrors);
            if in_rings {
                radii.push(zero.each(|lane| lattice.depth.radius(f64::from(samples[lane].row) + 0.5)));
            }
        }
        let (pass, radii) = (Pass { rates: None, ..sweep.pass }, in_rings.then_some(&radii[..]));
        zero.vectorize(
            #[inline(always)]
            || marcher.march(&pass, line, radii, swept, fluxes),
        );
    }

    #[inline(always)]
    fn take_samples(&self, field: &Field<P>, sweep: &Sweep<P>, tape: &Tape, samples: &mut Vec<Sample<P::Real>>) {
        samples.resize(samples.len().max(tape.entries().len()), Sample::default());
        let (lattice, samples) = (self.constants.lattice, &mut samples[..]);
        for (cells, pieces) in tape.cells.iter().zip(&tape.pieces) {
            for &Source { entry, number } in cells {
                let index = lattice.index(number);
                let (state, mark) = (Quad::of(field.state(index)), field.raw_mark(index));
                samples[entry as usize] = Sample { state, mark, row: index[1] as u32 };
            }
            for &Source { entry, number } in pieces {
                let index = lattice.index(self.band.cells[number as usize]);
                let (state, mark) = (self.outsets[number as usize].centered, field.raw_mark(index));
                samples[entry as usize] = Sample { state, mark, row: index[1] as u32 };
            }
        }
        for &Outside { entry, edge, face, end, depth } in &tape.outside {
            let state = Quad::of(sweep.surroundings.beyond(face, end, depth, samples[edge].state.get()));
            samples[entry] = Sample { state, ..samples[edge] };
        }
    }

    #[inline(always)]
    fn gather_entries(
        &self,
        axis: usize,
        entries: &[Entry; MOST_LANES],
        samples: &[&Sample<P::Real>; MOST_LANES],
        mirrors: &Mirrors<P::Real>,
    ) -> Site<P> {
        let zero = self.zero;
        let actions = by_lane::<P, _>(|lane| entries[lane].action);
        let (sources, marks) =
            (Four::gather(zero, |lane| samples[lane].state), zero.each(|lane| samples[lane].mark.into()));
        let Vector([density, x, y, energy]) = mirrors.reflect(sources, &actions);
        let is_own = zero.mask(lanes_where::<P>(|lane| actions[lane] == Action::OWN));
        let marks = shock_of(marks) + P::choose(is_own, zero, zero.all(mark(0, Role::Lent)));
        let (along, across) = if axis == 0 { (x, y) } else { (y, x) };
        let flips = zero.mask(lanes_where::<P>(|lane| actions[lane].flips()));
        [density, P::choose(flips, -along, along), across, energy, marks]
    }

    #[inline(always)]
    fn take_fluxes(&self, axis: usize, reel: &Reel<P>, job: usize, fold: &mut Fold<P::Real>) {
        let (sides, fluxes) = ([Side::new(axis, 0), Side::new(axis, 1)], &mut fold.fluxes);
        let address = |fluxes: &[_]| (job as u64) << 32 | fluxes.len() as u64;
        fluxes.clear();
        for &Source { entry, number } in &reel.tape.pieces[1] {
            self.folds.addresses[number as usize].store(address(fluxes), Relaxed);
            let place = reel.locate(entry);
            fluxes.extend_from_slice(&[Quad::of(reel.flux(place, sides[0])), Quad::of(reel.flux(place, sides[1]))]);
        }
        for &[port, entry] in &reel.tape.ports {
            self.folds.addresses[self.band.piece_count() + port as usize].store(address(fluxes), Relaxed);
            fluxes.push(Quad::of(reel.flux(reel.locate(entry), sides[0])));
        }
    }

    #[inline(always)]
    fn take_cells(&self, sweep: &Sweep<P>, reel: &Reel<P>, fold: &mut Fold<P::Real>) {
        let (axis, lattice) = (sweep.surroundings.axis, &self.constants.lattice);
        let shock = |(place, lane): (usize, usize)| reel.swept[place][MARK].lane(lane) as u16;
        fold.cells.clear();
        fold.states.clear();
        fold.sensors.clear();
        fold.inflow = Conserved::ZERO;
        for &Source { entry, number: cell } in &reel.tape.cells[1] {
            let (place, lane) = reel.locate(entry);
            fold.cells.push((cell, shock((place, lane))));
            fold.states.push(Quad::of(turned(lane_state(&reel.swept[place], lane), axis)));
            for side in [Side::new(axis, 0), Side::new(axis, 1)] {
                if lattice.index(cell)[axis] == side.end() * (lattice.cells[axis] - 1) {
                    let kind = sweep.surroundings.table.faces[lattice.face_of(cell, side)].0;
                    fold.inflow -=
                        side.sign() * lattice.depth_on(cell, side) * kind.booked(reel.flux((place, lane), side), axis);
                }
            }
        }
        for &Source { entry, number } in reel.tape.pieces[1].iter().take_while(|_| sweep.pass.is_first) {
            if self.band.is_largest(number as usize) {
                fold.sensors.push((self.band.cells[number as usize], shock(reel.locate(entry))));
            }
        }
    }

    /// Hands the tapes' results to the field. Returns what their whole cells took in through the
    /// domain's sides.
    pub fn scatter_tapes(&self, field: &mut Field<P>) -> Conserved {
        let (lattice, folds) = (self.constants.lattice, &self.folds.folds[..self.folds.count]);
        for fold in folds {
            for (&(cell, shock), state) in fold.cells.iter().zip(&fold.states) {
                field.set_state(lattice.index(cell), state.get());
                field.set_mark(lattice.index(cell), shock, Role::Swept);
            }
            for &(cell, shock) in &fold.sensors {
                field.set_mark(lattice.index(cell), shock, Role::Cut);
            }
        }
        folds.iter().map(|fold| fold.inflow).sum()
    }
}
