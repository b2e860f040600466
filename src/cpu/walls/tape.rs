//! Moves the stencils next to walls onto a tape, sweeps it, and hands the results back.

use super::lay::{Action, Entry};
use super::{Walls, measure};
use crate::cpu::field::*;
use crate::cpu::march::Tally;
use crate::cpu::sweep::{Sweep, Sweeper};
use crate::cut::{Side, Volume};
use crate::device::GhostTable;
use crate::gas::Conserved;
use crate::grid::HALO;
use crate::lanes::Lanes;
use glam::DVec2;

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

    /// The flux through the low face of a tape's entry, which is past the first halo.
    #[inline(always)]
    pub fn flux(folds: &[Self], axis: usize, entry: usize) -> Conserved {
        let (line, place) = ((entry - HALO) / TAPE_LINE, (entry - HALO) % TAPE_LINE);
        turned(lane_state(&folds[line / P::COUNT].fluxes[place], line % P::COUNT), axis)
    }
}

/// A state's image in a wall: its velocity relative to the wall is reflected.
#[inline(always)]
fn mirrored(state: Conserved, normal: DVec2, speed: f64) -> Conserved {
    let kick = 2.0 * (state.x * speed - DVec2::new(state.y, state.z).dot(normal));
    state + kick * Conserved::new(0.0, normal.x, normal.y, speed)
}

impl Walls {
    /// Takes the tape's cells from the field's sweep.
    pub fn lend_cells<P: Lanes>(&self, field: &mut Field<P>, axis: usize) {
        for entry in self.layout.tapes[axis].iter().filter(|entry| entry.action == Action::Own) {
            if let Volume::Whole(cell) = entry.source.volume() {
                field.lend(self.constants.lattice.index(cell));
            }
        }
    }

    #[inline(always)]
    pub fn sweep_fold<P: Lanes>(&self, sweeper: &mut Sweeper<P>, sweep: &Sweep<P>, number: usize, fold: &mut Fold<P>) {
        let (axis, mut pass) = (sweep.surroundings.axis, sweep.pass);
        let line = &mut sweeper.line[..TAPE_LINE + 2 * HALO];
        line.fill(padding(pass.medium.sigma.zero()));
        let (depth, radii) = (self.constants.lattice.depth, &mut sweeper.tape_radii);
        let in_rings = axis == 1 && depth.has_rings();
        for lane in 0..P::COUNT {
            let entries = self.layout.tapes[axis].iter().skip(number * Fold::<P>::ENTRIES + lane * TAPE_LINE);
            for (place, (site, &entry)) in line.iter_mut().zip(entries).enumerate() {
                set_lane_state(site, lane, turned(self.gather_entry(sweep, entry), axis));
                let role = if entry.action == Action::Own { Role::Swept } else { Role::Lent };
                let index = self.constants.lattice.index(self.cell_of(entry.source));
                site[MARK].set_lane(lane, mark(sweep.field.mark(index).0, role));
                if in_rings {
                    radii[place].set_lane(lane, depth.radius(index[1] as f64 + 0.5));
                }
            }
        }
        pass.rates = None;
        let (marcher, radii) = (&mut sweeper.marcher, in_rings.then_some(&radii[..]));
        pass.medium.sigma.vectorize(
            #[inline(always)]
            || marcher.march(&pass, line, radii, &mut fold.sites, &mut fold.fluxes),
        );
    }

    #[inline(always)]
    fn gather_entry<P: Lanes>(&self, sweep: &Sweep<P>, Entry { source, action, flips, depth }: Entry) -> Conserved {
        let (axis, lattice) = (sweep.surroundings.axis, self.constants.lattice);
        let mut state = match source.volume() {
            Volume::Whole(cell) => sweep.field.state(lattice.index(cell)),
            Volume::Piece(piece) => self.budgets[piece].centered,
        };
        match action {
            Action::Read | Action::Own => {}
            Action::Mirror(wall) => state = self.ghost(state, axis, wall as usize, depth, sweep.pass.is_first),
            Action::Boundary(face) => {
                let end = usize::from(face as usize >= lattice.boundary_face(Side::new(axis, 1), 0));
                state = sweep.surroundings.beyond(face as usize, end, depth.into(), state);
            }
        }
        if flips {
            state[1 + axis] = -state[1 + axis];
        }
        state
    }

    /// A mirror image alone is right only for uniform gas. With what is added, linear gas that
    /// slips along the wall goes straight on, whatever the wall's angle, place and curvature.
    #[inline(always)]
    fn ghost(&self, source: Conserved, axis: usize, wall: usize, depth: u8, is_first: bool) -> Conserved {
        let mirror = &self.layout.mirrors[axis][wall / 2][wall % 2];
        let image = mirrored(source, mirror.normal, mirror.speed);
        let Some(piece) = mirror.piece.filter(|&piece| !self.slope_of(piece as usize).is_zero()) else {
            return image;
        };
        let slope = self.slope_of(piece as usize);
        let step = Side::new(axis, wall % 2).sign() * slope.0[axis];
        let drift = if is_first { Conserved::ZERO } else { self.budgets[piece as usize].drift };
        let at_center = slope.over(mirror.offset) + drift;
        let at_source = at_center - f64::from(depth.min(mirror.last)) * step;
        let gain = at_center + f64::from(depth + 1) * step - mirrored(at_source, mirror.normal, mirror.speed);
        self.gas().extrapolated(image, gain)
    }

    /// Hands the tape's results to the field. Returns what its whole cells took in through the
    /// domain's sides.
    pub fn scatter_tape<P: Lanes>(
        &self,
        field: &mut Field<P>,
        folds: &[Fold<P>],
        (axis, is_first): (usize, bool),
        ghosts: &GhostTable,
        tally: &mut Tally,
    ) -> Conserved {
        let (lattice, mut inflow) = (self.constants.lattice, Conserved::ZERO);
        let lines = self.layout.tapes[axis].get(HALO..).unwrap_or_default().chunks(TAPE_LINE);
        for (line, entries) in lines.enumerate() {
            let (fold, lane) = (&folds[line / P::COUNT], line % P::COUNT);
            for (place, entry) in entries.iter().enumerate().filter(|(_, entry)| entry.action == Action::Own) {
                let (site, cell) = (&fold.sites[place], self.cell_of(entry.source));
                let (index, shock) = (lattice.index(cell), site[MARK].lane(lane) as u16);
                if let Volume::Piece(piece) = entry.source.volume() {
                    if is_first && self.band.is_largest(piece) {
                        field.set_mark(index, shock, Role::Cut);
                    }
                    continue;
                }
                let state = turned(lane_state(site, lane), axis);
                field.set_state(index, state);
                field.set_mark(index, shock, Role::Swept);
                if !is_first {
                    measure(&self.constants, state, tally);
                }
                for side in [0, 1].map(|end| Side::new(axis, end)) {
                    if index[axis] == side.end() * (lattice.cells[axis] - 1) {
                        let flux = turned(lane_state(&fold.fluxes[place + side.end()], lane), axis);
                        inflow -= side.sign()
                            * lattice.depth_on(cell, side)
                            * ghosts.faces[lattice.face_of(cell, side)].0.booked(flux, axis);
                    }
                }
            }
        }
        inflow
    }
}
