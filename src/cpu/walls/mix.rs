//! The cut-cell update of each group, after Monasse et al.:
//!
//! `new volume * mean = old contents + fluxes through ports + wall pressure + swept gas`
//!
//! Only a group's content is divided by a volume, so a sliver's may be zero.

use super::{ITEMS_PER_TASK, Walls, in_stretches, measure};
use crate::cpu::field::{Field, Role};
use crate::cpu::march::Tally;
use crate::cut::{Volume, VolumeId};
use crate::gas::Conserved;
use crate::lanes::{Lanes, Real};
use crate::workers::by_owner;

impl Walls {
    /// Ends the step. Returns what the groups took in through the domain's sides.
    pub fn mix_groups<P: Lanes>(&mut self, zero: P, field: &mut Field<P>, dt: f64, tally: &mut Tally) -> Conserved {
        let mut means = std::mem::take(&mut self.means);
        means.resize(self.band.groups.count(), [Conserved::ZERO; 2]);
        in_stretches(
            zero,
            &self.workers,
            &mut means,
            #[inline(always)]
            |first, means| {
                for (group, mean) in (first..).zip(means) {
                    *mean = self.mix_group(field, group, dt);
                }
            },
        );
        self.means = means;
        for piece in 0..self.band.piece_count() {
            // The slopes must not take a cell that a wall has entered for a whole one.
            field.lend(self.constants.lattice.index(self.band.cells[piece]));
        }
        self.spread_groups(zero, field, tally);
        self.store_members(field);
        self.means.iter().map(|[_, inflow]| inflow).sum()
    }

    /// Fits the slopes to gas that has been written, and leaves that as it is.
    pub fn refit_slopes<P: Lanes>(&mut self, zero: P, field: &Field<P>) {
        let groups = &self.band.groups;
        let mean = |group| {
            let reference = groups.members_of(group).last().map_or(Conserved::ZERO, |&last| self.state_of(field, last));
            let excess = |&member: &VolumeId| match member.volume() {
                Volume::Whole(cell) => {
                    self.constants.lattice.depth_in(cell, 0.0) * (self.state_of(field, member) - reference)
                }
                Volume::Piece(piece) => self.band.shapes[piece].volume * (self.states[piece] - reference),
            };
            reference
                + groups.members_of(group).iter().map(excess).sum::<Conserved>() / self.layout.shapes[group].volume
        };
        self.means = (0..groups.count()).map(|group| [mean(group), Conserved::ZERO]).collect();
        self.spread_groups(zero, field, &mut Tally::default());
    }

    /// The new mean, and the inflow. Sums are of differences, which keeps a uniform flow uniform.
    #[inline(always)]
    fn mix_group<P: Lanes>(&self, field: &Field<P>, group: usize, dt: f64) -> [Conserved; 2] {
        let (update, donors) = (&self.update, self.update.donors_of(group));
        let reference = self.state_of(field, donors[donors.len() - 1]);
        let (mut total, mut inflow) = (update.sources.get(group).copied().unwrap_or_default(), Conserved::ZERO);
        let (mut old_volume, volume) = (0.0, self.layout.shapes[group].volume);
        for &donor in donors {
            let excess = self.state_of(field, donor) - reference;
            let own_volume = match donor.volume() {
                Volume::Whole(cell) => self.constants.lattice.depth_in(cell, 0.0),
                Volume::Piece(piece) => {
                    total += self.budgets[piece].gain + self.answer_of_bodies(piece, dt);
                    inflow += self.budgets[piece].inflow;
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
                inflow += swept * reference;
            } else {
                total += swept * (self.state_of(field, source) - reference);
            }
        }
        total += spare * reference;
        if self.band.groups.is_held(group) { [reference, inflow - total] } else { [reference + total / volume, inflow] }
    }

    /// What an old piece gains as its walls change their speed and do work.
    #[inline(always)]
    fn answer_of_bodies(&self, piece: usize, dt: f64) -> Conserved {
        let (facets, mut gain) = (&self.budgets[piece].facets, Conserved::ZERO);
        if self.update.strides.is_empty() {
            return gain;
        }
        for load in &self.loads[facets.start as usize..facets.end as usize] {
            let (stride, lever) = (&self.update.strides[load.motion as usize], load.lever);
            let rise = load.sample.impedance * lever.dot(stride.gain) / load.length;
            let work = (load.sample.pressure + rise) * lever.dot(stride.travel);
            gain += dt * self.constants.aspect * Conserved::new(0.0, rise * lever.x, rise * lever.y, work);
            gain.w += stride.heat * load.sample.impedance * load.length;
        }
        gain
    }

    /// Fits each group's slope, and gives each member the value of that at its own centroid.
    fn spread_groups<P: Lanes>(&mut self, zero: P, field: &Field<P>, tally: &mut Tally) {
        let (mut slopes, mut results) = (std::mem::take(&mut self.slopes), std::mem::take(&mut self.results));
        let (groups, lattice) = (&self.band.groups, &self.constants.lattice);
        results.resize(groups.members.len(), Conserved::ZERO);
        let tasks = self.workers.tasks(groups.count(), ITEMS_PER_TASK);
        let start_of = |group| if group < groups.count() { groups.range(group).start } else { groups.members.len() };
        let parts = by_owner(tasks, groups.count(), &mut slopes, |group| group);
        let members = by_owner(tasks, groups.count(), &mut results, start_of);
        let mut jobs: Vec<_> = parts.zip(members).map(|job| (job, Tally::default())).collect();
        self.workers.each(&mut jobs, |_, (((numbers, slopes), (_, results)), tally)| {
            zero.vectorize(
                #[inline(always)]
                || {
                    let mut results = results.iter_mut();
                    for (group, slope) in numbers.clone().zip(slopes.iter_mut()) {
                        *slope = self.fit_slope(field, group);
                        for (member, result) in groups.members_of(group).iter().zip(&mut results) {
                            let reach = match member.volume() {
                                Volume::Whole(cell) => self.layout.shapes[group].reach(lattice, cell),
                                Volume::Piece(piece) => self.reach_of(piece),
                            };
                            // A piece must hold what its cell shows, in either precision.
                            *result =
                                (self.means[group][0] + slope.over(reach)).map(|value| P::Real::rounded(value).into());
                            measure(&self.constants, *result, tally);
                        }
                    }
                },
            );
        });
        jobs.into_iter().for_each(|(_, seen)| tally.add(seen));
        (self.slopes, self.results) = (slopes, results);
    }

    /// Gives each control volume its state, and each cell its new role.
    fn store_members<P: Lanes>(&mut self, field: &mut Field<P>) {
        let lattice = self.constants.lattice;
        for (&member, &state) in self.band.groups.members.iter().zip(&self.results) {
            let (index, mut role) = (lattice.index(self.cell_of(member)), Role::Swept);
            if let Volume::Piece(piece) = member.volume() {
                (self.states[piece], role) = (state, Role::Cut);
                if !self.band.is_largest(piece) {
                    continue;
                }
            }
            field.set_state(index, state);
            field.set_mark(index, field.mark(index).0, role);
        }
        for &cell in &self.update.covered {
            field.set_mark(lattice.index(cell), 0, Role::Solid);
        }
    }
}
