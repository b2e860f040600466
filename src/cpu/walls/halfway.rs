//! Takes a sweep's fluxes through the ports, and finds each group's state between the sweeps.

use super::lay::{Passage, Passages};
use super::vectors::Quad;
use super::{Budget, Walls, side_by_side, slope_in, tasks_for};
use crate::cpu::field::Field;
use crate::cut::{CellId, Volume};
use crate::gas::Conserved;
use crate::lanes::{Lanes, Real};
use crate::workers::evenly;

/// What one task has found between the sweeps.
#[derive(Default)]
struct Findings {
    limited: u64,
    /// The states of its groups' whole cells.
    cells: Vec<(CellId, Conserved)>,
}

impl<P: Lanes> Walls<P> {
    /// Adds what a sweep with this time step over the cell's size passed through the ports.
    pub fn pass_ports(&mut self, (axis, is_first): (usize, bool), sigma: f64) {
        let mut budgets = std::mem::take(&mut self.budgets);
        side_by_side(
            self.zero,
            &self.workers,
            evenly(self.layout.passages.len(), &mut budgets).zip(&self.layout.passages),
            #[inline(always)]
            |((pieces, budgets), Passages { all, outer })| {
                let (tilts, pushing) = (&self.tilts[axis][..], Conserved::AXES[1 + axis]);
                for passage in &all[axis] {
                    let budget = &mut budgets[passage.piece as usize - pieces.start];
                    // Rounded as the flux is.
                    let push: f64 = P::Real::rounded(sigma * budget.pressure.into()).into();
                    let passed = passage.inwards.into() * (self.flux_through(passage, tilts) - push * pushing);
                    if is_first { &mut budget.halfway } else { &mut budget.gain }.add(passed);
                }
                for passage in outer[axis].iter().map(|&place| &all[axis][place]) {
                    let budget = &mut budgets[passage.piece as usize - pieces.start];
                    budget.inflow.add(passage.inwards.into() * self.flux_through(passage, tilts));
                }
            },
        );
        self.budgets = budgets;
    }

    /// The tape's flux is that at the middle of the cell's side, and not of the port.
    #[inline(always)]
    fn flux_through(&self, passage: &Passage<P::Real>, tilts: &[Quad<P::Real>]) -> Conserved {
        let tilt = tilts[passage.piece as usize].get() + tilts[passage.other as usize].get();
        self.folds.flux(passage.flux) + 0.5 * passage.offset.into() * tilt
    }

    /// A tape takes a piece for a whole cell, so its result is dropped. The second sweep starts
    /// from each group's own balance instead. Returns how many had to be limited.
    pub fn balance_groups(&mut self, field: &mut Field<P>) -> u64 {
        let findings = self.renew(
            |walls| &mut walls.balances,
            self.band.groups.count(),
            #[inline(always)]
            |walls, group, balance, findings| *balance = walls.balance_group(field, group, findings),
        );
        for &(cell, state) in findings.iter().flat_map(|findings| &findings.cells) {
            field.set_state(self.constants.lattice.index(cell), state);
        }
        let (mut budgets, mut outsets) = (std::mem::take(&mut self.budgets), std::mem::take(&mut self.outsets));
        let tasks = tasks_for(budgets.len());
        side_by_side(
            self.zero,
            &self.workers,
            evenly(tasks, &mut budgets).zip(evenly(tasks, &mut outsets)),
            #[inline(always)]
            |((pieces, budgets), (_, outsets))| {
                for ((piece, budget), outset) in pieces.zip(budgets).zip(outsets) {
                    outset.centered = Quad::of(self.take_balance(piece, budget));
                }
            },
        );
        (self.budgets, self.outsets) = (budgets, outsets);
        findings.iter().map(|findings| findings.limited).sum()
    }

    /// The group's mean, and what it could not take and still be physical, over its pieces' volume.
    /// They may be in different groups after the step, so each carries its share.
    #[inline(always)]
    fn balance_group(&self, field: &Field<P>, group: usize, findings: &mut Findings) -> [Quad<P::Real>; 2] {
        let (groups, slope) = (&self.band.groups, slope_in(&self.slopes[group]));
        let (members, is_held) = (groups.members_of(group), groups.is_held(group));
        // Whole cells alone keep what the sweep made of them.
        let Some(Volume::Piece(piece)) = members.first().map(|first| first.volume()) else {
            return Default::default();
        };
        let start = self.states[piece].get() - slope.over(self.layout.reach_of(groups.range(group).start));
        let (mut total, mut cut_volume) = (Conserved::ZERO, 0.0);
        for &member in members {
            let excess = self.state_of(field, member) - start;
            total += match member.volume() {
                Volume::Whole(cell) => self.constants.lattice.depth_in(cell, 0.0) * excess,
                Volume::Piece(piece) => {
                    cut_volume += self.budgets[piece].volume;
                    self.budgets[piece].volume * excess + self.budgets[piece].halfway.get()
                }
            };
        }
        let change = total * self.layout.shapes[group].volume.recip();
        let share = if is_held { 0.0 } else { self.gas().admissible_share(start, change) };
        let (mean, rest) = (if share > 0.0 { start + share * change } else { start }, (1.0 - share) * total);
        findings.limited += u64::from(share < 1.0 && rest != Conserved::ZERO && !is_held);
        for member in groups.range(group).rev() {
            let Volume::Whole(cell) = groups.members[member].volume() else { break };
            findings.cells.push((cell, mean + slope.over(self.layout.reach_of(member))));
        }
        [Quad::of(mean), Quad::of(rest * cut_volume.recip())]
    }

    /// Books a piece's part of its group's balance. Returns its state at the centre of its cell.
    #[inline(always)]
    fn take_balance(&self, piece: usize, budget: &mut Budget<P::Real>) -> Conserved {
        let (group, member) = (self.layout.group_of(piece), self.layout.member_of(piece));
        let ([mean, rest], slope) = (self.balances[group], slope_in(&self.slopes[group]));
        let state = mean.get() + slope.over(self.layout.reach_of(member));
        budget.gain.add(budget.volume * (state - self.states[piece].get() + rest.get()));
        self.gas().extrapolated(state, slope.over(-self.band.shapes[piece].centroid))
    }
}
