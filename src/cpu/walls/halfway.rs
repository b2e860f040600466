//! Takes a sweep's fluxes through the ports, and finds each group's state between the sweeps.

use super::{Budget, Fold, Walls, in_stretches};
use crate::cpu::field::Field;
use crate::cut::{PortLink, Volume, VolumeId};
use crate::gas::Conserved;
use crate::lanes::Lanes;
use glam::DVec2;

impl Walls {
    /// Adds what a sweep with this time step over the cell's size passed through the ports.
    pub fn pass_ports<P: Lanes>(&mut self, zero: P, folds: &[Fold<P>], (axis, is_first): (usize, bool), sigma: f64) {
        let mut passed = std::mem::take(&mut self.passed);
        passed.resize(self.budgets.len(), [Conserved::ZERO; 2]);
        in_stretches(
            zero,
            &self.workers,
            &mut passed,
            #[inline(always)]
            |first, passed| {
                for (piece, passed) in (first..).zip(passed) {
                    *passed = self.through_ports(folds, piece, axis, sigma);
                }
            },
        );
        for (budget, [all, inflow]) in self.budgets.iter_mut().zip(&passed) {
            *(if is_first { &mut budget.halfway } else { &mut budget.gain }) += *all;
            budget.inflow += *inflow;
        }
        self.passed = passed;
    }

    /// What a piece gains, and the part of that which crosses the domain's sides.
    #[inline(always)]
    fn through_ports<P: Lanes>(&self, folds: &[Fold<P>], piece: usize, axis: usize, sigma: f64) -> [Conserved; 2] {
        let (band, budget, mut passed) = (&self.band, &self.budgets[piece], [Conserved::ZERO; 2]);
        for port in band.ports_of(piece) {
            let (link, width) = (band.ports[port], band.area(&self.constants.lattice, piece, port));
            if link.side().axis() != axis || link.far() == PortLink::SHUT {
                continue;
            }
            // The tape's flux is that at the middle of the cell's side, and not of the port.
            let tilt = budget.tilt[axis] + link.neighbour().map_or(budget, |other| &self.budgets[other]).tilt[axis];
            let flux = Fold::flux(folds, axis, self.layout.flux_entry(band, piece, port))
                + 0.5 * link.offset(band.width(port)) * tilt;
            let inwards = -link.side().sign() * width;
            passed[0] += inwards * (flux - sigma * budget.pressure * Conserved::AXES[1 + axis]);
            if link.gap() == 0 && link.far() == PortLink::OUTSIDE {
                passed[1] += inwards * flux;
            }
        }
        passed
    }

    /// A tape takes a piece for a whole cell, so its result is dropped. The second sweep starts
    /// from each group's own balance instead. Returns how many had to be limited.
    pub fn balance_groups<P: Lanes>(&mut self, zero: P, field: &mut Field<P>) -> u64 {
        let (mut means, lattice) = (std::mem::take(&mut self.means), self.constants.lattice);
        means.resize(self.band.groups.count(), [Conserved::ZERO; 2]);
        in_stretches(
            zero,
            &self.workers,
            &mut means,
            #[inline(always)]
            |first, means| {
                for (group, mean) in (first..).zip(means) {
                    *mean = self.balance_group(field, group);
                }
            },
        );
        let mut budgets = std::mem::take(&mut self.budgets);
        in_stretches(
            zero,
            &self.workers,
            &mut budgets,
            #[inline(always)]
            |first, budgets| {
                for (piece, budget) in (first..).zip(budgets) {
                    self.take_balance(piece, &means, budget);
                }
            },
        );
        let mut limited = 0;
        for (group, [mean, rest]) in means.iter().enumerate() {
            limited += u64::from(*rest != Conserved::ZERO && !self.band.groups.is_held(group));
            let members = self.band.groups.members_of(group);
            for member in members.iter().filter(|_| !members[0].is_whole()) {
                if let Volume::Whole(cell) = member.volume() {
                    let reach = self.layout.shapes[group].reach(&lattice, cell);
                    field.set_state(lattice.index(cell), mean + self.slopes[group].over(reach));
                }
            }
        }
        (self.means, self.budgets) = (means, budgets);
        limited
    }

    /// From a piece's group's centroid to its own.
    #[inline(always)]
    pub(super) fn reach_of(&self, piece: usize) -> DVec2 {
        let shape = &self.layout.shapes[self.layout.group_of(piece)];
        shape.reach(&self.constants.lattice, self.band.cells[piece]) + self.band.shapes[piece].centroid
    }

    /// The group's mean, and the amount that it could not take and still be physical.
    #[inline(always)]
    fn balance_group<P: Lanes>(&self, field: &Field<P>, group: usize) -> [Conserved; 2] {
        let members = self.band.groups.members_of(group);
        // Whole cells alone keep what the sweep made of them.
        let Some(Volume::Piece(piece)) = members.first().map(|first| first.volume()) else {
            return [Conserved::ZERO; 2];
        };
        let start = self.states[piece] - self.slopes[group].over(self.reach_of(piece));
        let mut total = Conserved::ZERO;
        for &member in members {
            let excess = self.state_of(field, member) - start;
            total += match member.volume() {
                Volume::Whole(cell) => self.constants.lattice.depth_in(cell, 0.0) * excess,
                Volume::Piece(piece) => self.budgets[piece].volume * excess + self.budgets[piece].halfway,
            };
        }
        let change = total / self.layout.shapes[group].volume;
        let share = if self.band.groups.is_held(group) { 0.0 } else { self.gas().admissible_share(start, change) };
        [if share > 0.0 { start + share * change } else { start }, (1.0 - share) * total]
    }

    #[inline(always)]
    fn take_balance(&self, piece: usize, means: &[[Conserved; 2]], budget: &mut Budget) {
        let group = self.layout.group_of(piece);
        let ([mean, rest], slope) = (means[group], &self.slopes[group]);
        let state = mean + slope.over(self.reach_of(piece));
        budget.gain += budget.volume * (state - self.states[piece]);
        if self.band.groups.members_of(group)[0] == VolumeId::piece(piece) {
            budget.gain += rest;
        }
        budget.centered = self.gas().extrapolated(state, slope.over(-self.band.shapes[piece].centroid));
    }
}
