//! The cut-cell update of each group, after Monasse et al.:
//!
//! `new volume * mean = old contents + fluxes through ports + wall pressure + swept gas`
//!
//! Only a group's content is divided by a volume, so a sliver's may be zero.

use super::lay::first_member;
use super::vectors::{Four, Quad, Vector};
use super::{Walls, side_by_side, slope_in, tasks_for};
use crate::cpu::field::{Field, Role};
use crate::cpu::flux::Medium;
use crate::cpu::march::{Pass, Tally};
use crate::cut::{Volume, VolumeId};
use crate::gas::Conserved;
use crate::lanes::Lanes;
use crate::workers::{by_owner, evenly};

impl<P: Lanes> Walls<P> {
    /// Ends the step. Returns what the groups took in through the domain's sides.
    pub fn mix_groups(&mut self, field: &mut Field<P>, dt: f64, tally: &mut Tally) -> Conserved {
        let inflows = self.renew(
            |walls| &mut walls.means,
            self.band.groups.count(),
            #[inline(always)]
            |walls, group, mean, inflow| *mean = Quad::of(walls.mix_group(field, group, dt, inflow)),
        );
        // The slopes must not take a cell that a wall has entered for a whole one.
        for &cell in &self.band.cells {
            field.set_role(self.constants.lattice.index(cell), Role::Cut);
        }
        self.spread_groups(field).into_iter().for_each(|seen| tally.add(seen));
        self.store_members(field);
        inflows.iter().sum()
    }

    /// Fits the slopes to gas that has been written, and leaves that as it is.
    pub fn refit_slopes(&mut self, field: &Field<P>) {
        self.means = (0..self.band.groups.count()).map(|group| Quad::of(self.average_group(field, group))).collect();
        self.spread_groups(field);
    }

    fn average_group(&self, field: &Field<P>, group: usize) -> Conserved {
        let members = self.band.groups.members_of(group);
        let reference = members.last().map_or(Conserved::ZERO, |&last| self.state_of(field, last));
        let excess = |&member: &VolumeId| {
            let volume = match member.volume() {
                Volume::Whole(cell) => self.constants.lattice.depth_in(cell, 0.0),
                Volume::Piece(piece) => self.band.shapes[piece].volume,
            };
            volume * (self.state_of(field, member) - reference)
        };
        reference + members.iter().map(excess).sum::<Conserved>() / self.layout.shapes[group].volume
    }

    /// Returns the new mean, and adds to `inflow`. Sums are of differences, which keeps a uniform flow uniform.
    #[inline(always)]
    fn mix_group(&self, field: &Field<P>, group: usize, dt: f64, inflow: &mut Conserved) -> Conserved {
        let (update, donors) = (&self.update, self.update.donors_of(group));
        let reference = self.state_of(field, donors[donors.len() - 1]);
        let mut total = update.sources.get(group).copied().unwrap_or_default();
        let (mut old_volume, volume) = (0.0, self.layout.shapes[group].volume);
        for &donor in donors {
            let excess = self.state_of(field, donor) - reference;
            let own_volume = match donor.volume() {
                Volume::Whole(cell) => self.constants.lattice.depth_in(cell, 0.0),
                Volume::Piece(piece) => {
                    total += self.budgets[piece].gain.get() + self.answer_of_bodies(piece, dt);
                    *inflow += self.budgets[piece].inflow.get();
                    self.budgets[piece].volume
                }
            };
            total += own_volume * excess;
            old_volume += own_volume;
        }
        let mut spare = old_volume - volume;
        for transfer in update.transfers_of(group) {
            let (source, swept) = (update.swept[transfer], update.volumes[transfer]);
            spare += swept;
            if source == VolumeId::NOWHERE {
                *inflow += swept * reference;
            } else {
                total += swept * (self.state_of(field, source) - reference);
            }
        }
        total += spare * reference;
        if self.band.groups.is_held(group) {
            *inflow -= total;
            return reference;
        }
        reference + total * volume.recip()
    }

    /// What an old piece gains as its walls change their speed and do work.
    #[inline(always)]
    fn answer_of_bodies(&self, piece: usize, dt: f64) -> Conserved {
        let mut gain = Conserved::ZERO;
        if self.update.strides.is_empty() {
            return gain;
        }
        let end = self.budgets.get(piece + 1).map_or(self.loads.len(), |next| next.first_facet as usize);
        for load in &self.loads[self.budgets[piece].first_facet as usize..end] {
            let (stride, impedance) = (&self.update.strides[load.motion as usize], load.impedance.into());
            let (lever, length) = (load.lever.get().truncate(), load.lever.get().w);
            let rise = impedance * lever.dot(stride.gain) / length;
            let work = (load.pressure.into() + rise) * lever.dot(stride.travel);
            gain += dt * self.constants.aspect * Conserved::new(0.0, rise * lever.x, rise * lever.y, work);
            gain.w += stride.heat * impedance * length;
        }
        gain
    }

    /// Fits each group's slope, and gives each member the value of that at its own centroid.
    fn spread_groups(&mut self, field: &Field<P>) -> Vec<Tally> {
        let (mut slopes, mut results) = (std::mem::take(&mut self.slopes), std::mem::take(&mut self.results));
        let (groups, tasks) = (&self.band.groups, tasks_for(self.band.groups.count()));
        results.resize(groups.members.len(), Quad::default());
        let members = by_owner(tasks, groups.count(), &mut results, |group| first_member(&self.band, group));
        let tallies = side_by_side(
            self.zero,
            &self.workers,
            evenly(tasks, &mut slopes).zip(members),
            #[inline(always)]
            |((numbers, slopes), (_, results))| {
                self.fit_slopes(field, numbers.clone(), slopes);
                let mut unfilled = results.iter_mut();
                for (group, slope) in numbers.zip(slopes) {
                    for (member, result) in groups.range(group).zip(&mut unfilled) {
                        *result =
                            Quad::of(self.means[group].get() + slope_in(slope).over(self.layout.reach_of(member)));
                    }
                }
                self.measure(results)
            },
        );
        (self.slopes, self.results) = (slopes, results);
        tallies
    }

    /// Finds the fastest signal in finished gas, and any unphysical state.
    #[inline(always)]
    pub(super) fn measure(&self, states: &[Quad<P::Real>]) -> Tally {
        let (medium, mut tally) = (Medium::new(self.zero, self.constants.gamma, 0.0), Tally::default());
        let pass = Pass { medium, is_first: false, rates: Some([1.0, self.constants.aspect]) };
        for states in states.chunks(P::COUNT) {
            let Vector([density, x, y, energy]) = Four::gather(self.zero, |lane| states[lane.min(states.len() - 1)]);
            tally.measure(&pass, &[[density, x, y, energy, self.zero]]);
        }
        tally
    }

    /// Gives each control volume its state, and each cell that is not cut its new role.
    fn store_members(&mut self, field: &mut Field<P>) {
        let lattice = self.constants.lattice;
        for (&member, &state) in self.band.groups.members.iter().zip(&self.results) {
            match member.volume() {
                Volume::Whole(cell) => {
                    field.set_state(lattice.index(cell), state.get());
                    field.set_role(lattice.index(cell), Role::Swept);
                }
                Volume::Piece(piece) => {
                    self.states[piece] = state;
                    if self.band.is_largest(piece) {
                        field.set_state(lattice.index(self.band.cells[piece]), state.get());
                    }
                }
            }
        }
        for &cell in &self.update.covered {
            field.set_mark(lattice.index(cell), 0, Role::Solid);
        }
    }
}
