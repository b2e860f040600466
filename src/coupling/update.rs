//! Lists each mixing group's members, the old gas that it inherits, and the swept gas that it
//! trades with other groups.

use super::Frame;
use super::mixing::touches_open_side;
use super::nodes::{NEW, Nodes, OLD};
use super::swept::Swept;
use crate::cut::{CutMesh, VolumeId, count_into};
use crate::device::{Groups, Update};
use crate::gas::Conserved;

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
    /// What old pieces gain from cushions.
    pub sources: &'a [(usize, Conserved)],
}

#[derive(Default)]
pub struct UpdateWriter {
    /// Each node's group, and each group's root.
    groups: Vec<u32>,
    roots: Vec<usize>,
    /// Each group's new volume less the volume that it is brought. Zero, but where walls meet.
    shortfalls: Vec<f64>,
    /// The group, the gas and the volume of each side of each transfer.
    entries: Vec<(u32, VolumeId, f64)>,
    starts: Vec<u32>,
    nearby: Vec<(usize, VolumeId)>,
}

impl UpdateWriter {
    pub fn write(&mut self, update: &mut Update, groups: &mut Groups, with: &Ingredients) {
        self.number_groups(with.nodes);
        self.list(with.nodes, NEW, &mut groups.members);
        groups.starts.clone_from(&self.starts);
        for &node in with.held {
            groups.starts[self.groups[node] as usize] |= Groups::HELD;
        }
        self.list(with.nodes, OLD, &mut update.donors);
        update.starts.clear();
        update.starts.extend(self.starts.iter().map(|&start| [start, 0]));

        let weigh = |time: usize, volume_ids: &[VolumeId]| {
            volume_ids.iter().map(|&volume_id| with.meshes[time].weight_of(volume_id)).sum::<f64>()
        };
        self.shortfalls.clear();
        self.shortfalls.extend(
            (0..self.roots.len())
                .map(|group| weigh(NEW, groups.members_of(group)) - weigh(OLD, update.donors_of(group))),
        );
        self.add_transfers(with);
        self.settle_shortfalls(update, with);
        self.sort_transfers(update);
        update.sources.clear();
        update.sources.resize(if with.sources.is_empty() { 0 } else { self.roots.len() }, Conserved::ZERO);
        for &(piece, source) in with.sources {
            update.sources[self.groups[piece] as usize] += source;
        }
    }

    fn number_groups(&mut self, nodes: &Nodes) {
        self.roots.clear();
        self.roots.extend((0..nodes.count()).filter(|&node| nodes.is_root(node)));
        self.groups.resize(nodes.count(), 0);
        for (group, &root) in self.roots.iter().enumerate() {
            self.groups[root] = group as u32;
        }
        for node in 0..nodes.count() {
            self.groups[node] = self.groups[nodes.sets.find(node)];
        }
    }

    /// Lists the control volumes of one time by group, and leaves where each group starts in `starts`.
    fn list(&mut self, nodes: &Nodes, time: usize, volume_ids: &mut Vec<VolumeId>) {
        let groups = &self.groups;
        count_into(&mut self.starts, self.roots.len(), nodes.at(time).map(|(node, _)| groups[node] as usize));
        volume_ids.resize(self.starts[self.roots.len()] as usize, VolumeId::NOWHERE);
        nodes.at(time).for_each(|(node, volume_id)| {
            let next = &mut self.starts[groups[node] as usize];
            volume_ids[*next as usize] = volume_id;
            *next += 1;
        });
        self.starts.rotate_right(1);
        self.starts[0] = 0;
    }

    fn add_transfers(&mut self, with: &Ingredients) {
        self.entries.clear();
        for (piece, area) in with.swept.areas.iter().enumerate() {
            self.shortfalls[self.groups[piece] as usize] += area;
        }
        for transfer in &with.swept.transfers {
            let (taker, giver) = (self.groups[transfer.piece], self.groups[transfer.other]);
            if taker != giver {
                let upwind = with.nodes.volume_id(transfer.other, OLD).filter(|_| transfer.volume > 0.0);
                self.transfer(giver, taker, transfer.volume, upwind.unwrap_or(VolumeId::piece(transfer.piece)));
            }
        }
    }

    #[inline]
    fn transfer(&mut self, giver: u32, taker: u32, volume: f64, gas: VolumeId) {
        for (group, volume) in [(taker, volume), (giver, -volume)] {
            self.entries.push((group, gas, volume));
            self.shortfalls[group as usize] -= volume;
        }
    }

    /// Round a corner, a quad can lie in a cell whose gas its facet does not lead to. That leaves
    /// one group short of volume and another nearby with as much to spare.
    fn settle_shortfalls(&mut self, update: &Update, with: &Ingredients) {
        self.settle_within(SETTLING_REACH[0], update, with);
        // Along a thin spike, the ends of a chain can be left. Where walls meet nothing would
        // cancel, and a long search would be in vain.
        if self.shortfalls.iter().sum::<f64>().abs() < LEAST_SHORTFALL {
            self.settle_within(SETTLING_REACH[1], update, with);
        }
        // A wall that crosses an open side sweeps gas through it.
        for (group, (&root, &shortfall)) in self.roots.iter().zip(&self.shortfalls).enumerate() {
            let is_open = |time: usize| touches_open_side(with.nodes, with.meshes[time], with.frame, root, time);
            if shortfall.abs() > 1e-13 && (is_open(OLD) || is_open(NEW)) {
                self.entries.push((group as u32, VolumeId::NOWHERE, shortfall));
            }
        }
    }

    fn settle_within(&mut self, reach: usize, update: &Update, with: &Ingredients) {
        for taker in 0..self.roots.len() {
            if self.shortfalls[taker] <= LEAST_SHORTFALL {
                continue;
            }
            with.nodes.list_nearby(&mut self.nearby, with.meshes, self.roots[taker], reach);
            for index in 0..self.nearby.len() {
                let (time, volume_id) = self.nearby[index];
                let Some(giver) = with.nodes.root_of(time, volume_id).map(|root| self.groups[root]) else {
                    continue;
                };
                let volume = self.shortfalls[taker].min(-self.shortfalls[giver as usize]);
                if let (true, Some(&gas)) = (volume > LEAST_SHORTFALL, update.donors_of(giver as usize).last()) {
                    self.transfer(giver, taker as u32, volume, gas);
                }
            }
        }
    }

    fn sort_transfers(&mut self, update: &mut Update) {
        count_into(&mut self.starts, self.roots.len(), self.entries.iter().map(|entry| entry.0 as usize));
        update.starts.iter_mut().zip(&self.starts).for_each(|(starts, &start)| starts[1] = start);
        update.swept.resize(self.entries.len(), VolumeId::NOWHERE);
        update.volumes.resize(self.entries.len(), 0.0);
        for &(group, gas, volume) in &self.entries {
            let next = &mut self.starts[group as usize];
            (update.swept[*next as usize], update.volumes[*next as usize]) = (gas, volume);
            *next += 1;
        }
    }
}
