//! The work next to walls: the twin of `shaders/tape.wgsl` and `shaders/update.wgsl`.

use super::field::*;
use super::ghost::mirrored;
use super::lanes::Lanes;
use super::march::{LEAST_DENSITY, Tally};
use super::sweep::{Sweep, Sweeper};
use crate::cut::{Spot, Volume};
use crate::device::{Action, Band, Constants, Slots, Store, TapeEntry, Update, signal_rate};
use crate::gas::{Conserved, Gas};
use crate::grid::HALO;

/// A tape is folded into lines that update this many entries each.
pub const TAPE_LINE: usize = 117;

/// What the sweep made of one bundle of a tape's lines.
pub struct Fold<P> {
    sites: [Site<P>; TAPE_LINE],
    fluxes: [[P; 4]; TAPE_LINE + 1],
}

impl<P: Lanes> Fold<P> {
    pub const ENTRIES: usize = TAPE_LINE * P::COUNT;

    pub fn new(zero: P) -> Self {
        Self { sites: [padding(zero); TAPE_LINE], fluxes: [[zero; 4]; TAPE_LINE + 1] }
    }
}

pub struct Walls {
    pub band: Band,
    pub update: Update,
    /// Laid out by [`Slots`].
    pub work: Vec<Conserved>,
    pub constants: Constants,
}

impl Walls {
    pub fn make_room(&mut self) {
        let needed = self.update.slot_count().max(self.band.slots().gathered(0) as usize);
        self.work.resize(needed.max(self.work.len()), Conserved::ZERO);
    }

    fn gas(&self) -> Gas {
        Gas { gamma: self.constants.gamma }
    }

    #[inline]
    fn index_of(&self, spot: Spot) -> [usize; 2] {
        self.constants.lattice.index(match spot.volume() {
            Volume::Whole(cell) => cell,
            Volume::Piece(piece) => self.band.piece_cells[piece] & !Band::LARGEST,
        })
    }

    #[inline]
    fn piece_slot(&self, piece: usize, is_first: bool) -> usize {
        (if is_first { Slots::piece(piece) } else { self.band.slots().halfway(piece) }) as usize
    }

    #[inline]
    pub fn state_of<P: Lanes>(&self, field: &Field<P>, spot: Spot, is_first: bool) -> Conserved {
        match spot.volume() {
            Volume::Whole(cell) => field.state(self.constants.lattice.index(cell)),
            Volume::Piece(piece) => self.work[self.piece_slot(piece, is_first)],
        }
    }

    /// Takes the tape's cells from the field's sweep, and samples the pressure on the walls.
    pub fn prepare<P: Lanes>(
        &mut self,
        field: &mut Field<P>,
        axis: usize,
        is_first: bool,
        sigma: f64,
        samples: &mut [[f64; 5]],
    ) {
        for entry in self.band.tapes[axis].iter().filter(|entry| entry.action == Action::OWN) {
            if let Volume::Whole(cell) = entry.source.volume() {
                let index = self.constants.lattice.index(cell);
                field.set_mark(index, field.mark(index).0, Role::Lent);
            }
        }
        for (piece, sample) in samples.iter_mut().enumerate() {
            let state = self.gas().state(self.work[self.piece_slot(piece, is_first)]);
            if is_first {
                sample[..3].copy_from_slice(&[state.density, state.velocity.x, state.velocity.y]);
            }
            sample[3 + axis] = state.pressure;
            self.work[self.band.slots().push(axis, piece) as usize] =
                Conserved::AXES[1 + axis] * (sigma * state.pressure);
        }
    }

    #[inline(always)]
    pub fn sweep_fold<P: Lanes>(&self, sweeper: &mut Sweeper<P>, sweep: &Sweep<P>, number: usize, fold: &mut Fold<P>) {
        let (axis, mut pass) = (sweep.surroundings.axis, sweep.pass);
        let line = &mut sweeper.line[..TAPE_LINE + 2 * HALO];
        line.fill(padding(pass.medium.sigma.zero()));
        for lane in 0..P::COUNT {
            let entries = self.band.tapes[axis].iter().skip(number * Fold::<P>::ENTRIES + lane * TAPE_LINE);
            for (site, &entry) in line.iter_mut().zip(entries) {
                set_lane_state(site, lane, turned(self.read_entry(sweep, entry), axis));
                let role = if entry.action == Action::OWN { Role::Swept } else { Role::Lent };
                site[MARK].set_lane(lane, mark(sweep.field.mark(self.index_of(entry.source)).0, role));
            }
        }
        pass.rates = None;
        let marcher = &mut sweeper.marcher;
        pass.medium.sigma.vectorize(
            #[inline(always)]
            || marcher.march(&pass, line, &mut fold.sites, &mut fold.fluxes),
        );
    }

    #[inline(always)]
    fn read_entry<P: Lanes>(&self, sweep: &Sweep<P>, TapeEntry { source, action }: TapeEntry) -> Conserved {
        let (axis, lattice) = (sweep.surroundings.axis, self.constants.lattice);
        let mut state = self.state_of(sweep.field, source, sweep.pass.is_first);
        if let Some(wall) = action.mirror_index() {
            state = mirrored(state, self.band.mirrors[axis][wall]);
        } else if let Some(ghost) = action.boundary_index() {
            let face = ghost / HALO;
            let end = usize::from(face >= lattice.boundary_face(crate::cut::Side::new(axis, 1), 0));
            state = sweep.surroundings.beyond(face, end, ghost % HALO, state);
        }
        if action.flips() {
            state[1 + axis] = -state[1 + axis];
        }
        state
    }

    /// Hands the tape's results to the field and the pieces, and keeps its fluxes.
    pub fn scatter<P: Lanes>(
        &mut self,
        field: &mut Field<P>,
        folds: &[Fold<P>],
        axis: usize,
        is_first: bool,
        tally: &mut Tally,
    ) {
        let (slots, constants) = (self.band.slots(), self.constants);
        let lines = self.band.tapes[axis].get(HALO..).unwrap_or_default().chunks(TAPE_LINE);
        for (line, entries) in lines.enumerate() {
            let (fold, lane) = (&folds[line / P::COUNT], line % P::COUNT);
            let fluxes = &mut self.work[slots.flux(axis, (HALO + line * TAPE_LINE) as u32) as usize..];
            for (slot, flux) in fluxes[..entries.len()].iter_mut().zip(&fold.fluxes) {
                *slot = turned(lane_state(flux, lane), axis);
            }
            for (entry, site) in entries.iter().zip(&fold.sites).filter(|(entry, _)| entry.action == Action::OWN) {
                let (state, index) = (turned(lane_state(site, lane), axis), self.index_of(entry.source));
                let shock = site[MARK].lane(lane) as u16;
                match entry.source.volume() {
                    Volume::Whole(_) => {
                        field.set_state(index, state);
                        field.set_mark(index, shock, Role::Swept);
                        if !is_first {
                            measure(&constants, state, tally);
                        }
                    }
                    Volume::Piece(piece) if is_first => {
                        self.work[slots.halfway(piece) as usize] = state;
                        if self.band.piece_cells[piece] & Band::LARGEST != 0 {
                            field.set_mark(index, shock, Role::Cut);
                        }
                    }
                    Volume::Piece(_) => {}
                }
            }
        }
    }

    /// The cut-cell update and the mixing. Returns what came in through the domain's sides.
    #[inline(always)]
    pub fn mix<P: Lanes>(&mut self, field: &mut Field<P>, slots: Slots, tally: &mut Tally) -> Conserved {
        let Self { update, work, constants, .. } = self;
        for (index, &cell) in update.gathered.iter().enumerate() {
            work[slots.gathered(index) as usize] = field.state(constants.lattice.index(cell));
        }
        let mut start = 0;
        for (index, (group, &source)) in update.groups.iter().zip(&update.sources).enumerate() {
            let range = start..group.end as usize;
            let mut change = source;
            for (term, &weight) in update.terms[range.clone()].iter().zip(&update.weights[range]) {
                change += weight * (work[term.plus as usize] - work[term.minus as usize]);
            }
            let mut state = work[group.reference as usize] + change;
            if index > 0 {
                // A piece must hold what its cell shows, in either precision.
                state = state.map(|value| <P::Real as super::lanes::Real>::rounded(value).into());
                measure(constants, state, tally);
            }
            work[update.results as usize + index] = state;
            start = group.end as usize;
        }
        let results = update.results as usize;
        for store in &update.stores {
            let (state, index) = (work[results + store.group as usize], constants.lattice.index(store.cell));
            if store.group == 0 {
                field.set_mark(index, 0, Role::Solid);
                continue;
            }
            let mut role = Role::Swept;
            if let Volume::Piece(piece) = store.target.volume() {
                work[Slots::piece(piece) as usize] = state;
                role = Role::Cut;
            }
            if store.cell != Store::HIDDEN {
                field.set_state(index, state);
                field.set_mark(index, field.mark(index).0, role);
            }
        }
        work.get(results).filter(|_| !update.groups.is_empty()).copied().unwrap_or_default()
    }
}

#[inline(always)]
fn measure(constants: &Constants, state: Conserved, tally: &mut Tally) {
    let gas = Gas { gamma: constants.gamma };
    if state.x > LEAST_DENSITY && gas.state(state).is_physical() {
        tally.rate = tally.rate.max(signal_rate(gas, state, constants.aspect));
    } else {
        tally.unphysical = true;
    }
}
