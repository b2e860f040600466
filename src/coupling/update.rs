//! Writes the cut-cell update of each mixing group as a sum that a device can evaluate:
//!
//! `new volume * state = old contents + fluxes through ports + wall pressure + transfers`
//!
//! Only the group's content is divided by a volume, so a sliver's may be zero.

use super::Frame;
use super::mixing::touches_open_side;
use super::nodes::{NEW, Nodes, OLD};
use super::swept::Swept;
use super::tape::TapeWriter;
use crate::cut::{CellId, CutMesh, Spot, Volume, count_into};
use crate::device::{Group, Slots, Store, Term, Update};
use crate::gas::Conserved;

/// The group that sums what comes in through the sides of the domain.
const INFLOW: u32 = 0;
/// A smaller shortfall, in cells, is round-off.
const LEAST_SHORTFALL: f64 = 1e-11;
/// How many ports apart two groups may be that settle up, at first and then at most.
const SETTLING_REACH: [usize; 2] = [4, 12];

/// All that decides an update.
pub struct Ingredients<'a> {
    pub frame: &'a Frame,
    pub meshes: [&'a CutMesh; 2],
    pub nodes: &'a Nodes,
    pub held: &'a [usize],
    pub swept: &'a Swept,
    pub covered: &'a [CellId],
    pub tapes: &'a [TapeWriter; 2],
    pub slots: Slots,
    /// For each old piece, what moving walls add beyond the push of its own pressure.
    pub sources: &'a [Conserved],
}

/// Where the terms of a group go.
#[derive(Debug, Clone, Copy)]
struct Account {
    group: u32,
    factor: f64,
    /// The new volume less the volume that the terms bring. Zero, but where walls meet.
    shortfall: f64,
}

#[derive(Default)]
pub struct UpdateWriter {
    /// For each node.
    pub groups: Vec<u32>,
    /// Each group's root.
    pub roots: Vec<usize>,
    accounts: Vec<Account>,
    entries: Vec<(u32, Term, f64)>,
    starts: Vec<u32>,
    nearby: Vec<(usize, Spot)>,
}

impl UpdateWriter {
    pub fn write(&mut self, update: &mut Update, with: &Ingredients) {
        self.open_accounts(update, with);
        self.add_contents(update, with);
        self.add_fluxes(with);
        self.add_transfers(with);
        self.settle_shortfalls(update, with);
        self.add_volume_changes(update, with);
        self.sort_terms(update);
        self.list_stores(update, with);
        let past_pieces = Slots::piece(with.meshes[NEW].pieces.len());
        update.results = with.slots.gathered(update.gathered.len()).max(past_pieces);
    }

    fn open_accounts(&mut self, update: &mut Update, with: &Ingredients) {
        let nodes = with.nodes;
        self.entries.clear();
        self.roots.clear();
        self.roots.push(0);
        self.accounts.clear();
        self.accounts.push(Account { group: INFLOW, factor: 1.0, shortfall: 0.0 });
        self.groups.resize(nodes.count(), 0);
        for root in (0..nodes.count()).filter(|&node| nodes.is_root(node)) {
            let ([old, new], group) = (nodes.totals[root].volumes, self.accounts.len() as u32);
            self.groups[root] = group;
            self.roots.push(root);
            self.accounts.push(Account { group, factor: 1.0 / new, shortfall: new - old });
        }
        for node in 0..nodes.count() {
            self.groups[node] = self.groups[nodes.sets.find(node)];
        }
        for &node in with.held {
            let account = &mut self.accounts[self.groups[node] as usize];
            (account.group, account.factor) = (INFLOW, -1.0);
        }
        update.gathered.clear();
        update.gathered.extend(nodes.cells.iter().map(|&(cell, _)| cell));
        update.groups.clear();
        update.groups.resize(self.accounts.len(), Group { reference: Slots::ZERO, end: 0 });
        update.sources.clear();
        update.sources.resize(self.accounts.len(), Conserved::ZERO);
    }

    #[inline]
    fn add(&mut self, group: u32, weight: f64, plus: u32, minus: u32) {
        let account = self.accounts[group as usize];
        self.entries.push((account.group, Term { plus, minus }, weight * account.factor));
    }

    /// Whole cells come last among the nodes, so they are the references where there are any.
    fn add_contents(&mut self, update: &mut Update, with: &Ingredients) {
        for node in (0..with.nodes.count()).rev() {
            let Some((spot, slot)) = with.old_state(node) else {
                continue;
            };
            let group = self.groups[node];
            match &mut update.groups[group as usize].reference {
                reference @ &mut Slots::ZERO => *reference = slot,
                reference => self.add(group, with.meshes[OLD].volume_of(spot), slot, *reference),
            }
        }
        for (piece, &source) in with.sources.iter().enumerate() {
            let account = self.accounts[self.groups[piece] as usize];
            update.sources[account.group as usize] += source * account.factor;
        }
    }

    /// A piece's walls close its ports, so their push is what its pressure would do on the ports.
    fn add_fluxes(&mut self, with: &Ingredients) {
        let (mesh, slots) = (with.meshes[OLD], with.slots);
        for (piece, &crate::cut::Piece { cell, .. }) in mesh.pieces.iter().enumerate() {
            for index in mesh.port_range(piece).filter(|&index| mesh.ports[index].width > 0.0) {
                let port = &mesh.ports[index];
                let (axis, inwards) = (port.side.axis(), -port.side.sign() * port.width);
                let push = slots.push(axis, piece);
                if port.beyond.is_none() && !with.frame.is_open(cell, port) {
                    self.add(INFLOW, inwards, push, Slots::ZERO);
                    continue;
                }
                let flux = slots.flux(axis, with.tapes[axis].port_fluxes[index]);
                self.add(self.groups[piece], inwards, flux, push);
                if port.beyond.is_none() {
                    self.add(INFLOW, inwards, flux, Slots::ZERO);
                }
            }
        }
        for (axis, tape) in with.tapes.iter().enumerate() {
            for &(entry, inwards) in &tape.boundary_fluxes {
                self.add(INFLOW, inwards, slots.flux(axis, entry), Slots::ZERO);
            }
        }
    }

    fn add_transfers(&mut self, with: &Ingredients) {
        for (piece, area) in with.swept.areas.iter().enumerate() {
            self.accounts[self.groups[piece] as usize].shortfall += area;
        }
        for transfer in &with.swept.transfers {
            let (taker, giver) = (self.groups[transfer.piece], self.groups[transfer.other]);
            if taker == giver {
                continue;
            }
            let upwind = with.old_state(transfer.other).filter(|_| transfer.volume > 0.0);
            let slot = upwind.map_or(Slots::piece(transfer.piece), |(_, slot)| slot);
            self.transfer(giver, taker, transfer.volume, slot);
        }
    }

    #[inline]
    fn transfer(&mut self, giver: u32, taker: u32, volume: f64, slot: u32) {
        for (group, volume) in [(taker, volume), (giver, -volume)] {
            self.add(group, volume, slot, Slots::ZERO);
            self.accounts[group as usize].shortfall -= volume;
        }
    }

    /// Round a corner, a quad can lie in a cell whose gas its facet does not lead to. That leaves
    /// one group short of volume and another nearby with as much to spare.
    fn settle_shortfalls(&mut self, update: &Update, with: &Ingredients) {
        self.settle_within(SETTLING_REACH[0], update, with);
        // Along a thin spike, the ends of a chain can be left. Where walls meet nothing would
        // cancel, and a long search would be in vain.
        if self.accounts[1..].iter().map(|account| account.shortfall).sum::<f64>().abs() < LEAST_SHORTFALL {
            self.settle_within(SETTLING_REACH[1], update, with);
        }
    }

    fn settle_within(&mut self, reach: usize, update: &Update, with: &Ingredients) {
        for taker in 1..self.accounts.len() {
            if self.accounts[taker].shortfall <= LEAST_SHORTFALL {
                continue;
            }
            with.nodes.list_nearby(&mut self.nearby, with.meshes, self.roots[taker], reach);
            for index in 0..self.nearby.len() {
                let (time, spot) = self.nearby[index];
                let Some(giver) = with.nodes.root_of(time, spot).map(|root| self.groups[root]) else {
                    continue;
                };
                let volume = self.accounts[taker].shortfall.min(-self.accounts[giver as usize].shortfall);
                if volume > LEAST_SHORTFALL {
                    self.transfer(giver, taker as u32, volume, update.groups[giver as usize].reference);
                }
            }
        }
    }

    fn add_volume_changes(&mut self, update: &Update, with: &Ingredients) {
        for group in 1..self.accounts.len() {
            let (root, reference) = (self.roots[group], update.groups[group].reference);
            let [old, new] = with.nodes.totals[root].volumes;
            let mut gain = old - new;
            // A wall that crosses an open side sweeps gas through it.
            let shortfall = self.accounts[group].shortfall;
            let is_open = |time: usize| touches_open_side(with.nodes, with.meshes[time], with.frame, root, time);
            if shortfall.abs() > 1e-13 && (is_open(OLD) || is_open(NEW)) {
                self.add(INFLOW, shortfall, reference, Slots::ZERO);
                self.accounts[group].shortfall = 0.0;
                gain += shortfall;
            }
            if gain != 0.0 {
                self.add(group as u32, gain, reference, Slots::ZERO);
            }
        }
    }

    fn sort_terms(&mut self, update: &mut Update) {
        count_into(&mut self.starts, update.groups.len(), self.entries.iter().map(|entry| entry.0 as usize));
        update.terms.resize(self.entries.len(), Term { plus: 0, minus: 0 });
        update.weights.resize(self.entries.len(), 0.0);
        for &(group, term, weight) in &self.entries {
            let next = &mut self.starts[group as usize];
            update.terms[*next as usize] = term;
            update.weights[*next as usize] = weight;
            *next += 1;
        }
        for (group, &end) in update.groups.iter_mut().zip(&self.starts) {
            group.end = end;
        }
    }

    fn list_stores(&self, update: &mut Update, with: &Ingredients) {
        let mesh = with.meshes[NEW];
        update.stores.clear();
        update.stores.extend((with.nodes.piece(NEW, 0)..with.nodes.count()).filter_map(|node| {
            let target = with.nodes.spot(node, NEW)?;
            let hidden = matches!(target.volume(), Volume::Piece(piece) if !mesh.is_largest(piece));
            Some(Store {
                group: self.groups[node],
                target,
                cell: if hidden { Store::HIDDEN } else { mesh.cell_of(target) },
            })
        }));
        update.stores.extend(with.covered.iter().map(|&cell| Store { group: 0, target: Spot::NOWHERE, cell }));
    }
}

impl Ingredients<'_> {
    /// A node's old control volume, and the slot of its state.
    #[inline]
    fn old_state(&self, node: usize) -> Option<(Spot, u32)> {
        let slot = self.nodes.cell_number(node).map_or(Slots::piece(node), |number| self.slots.gathered(number));
        Some((self.nodes.spot(node, OLD)?, slot))
    }
}
