//! Lists each mixing group's members, the old gas that it inherits, and the swept gas that it
//! trades with other groups.

use super::films::may_be_thin;
use super::mixing::{Setting, touches_open_side};
use super::nearby::Search;
use super::nodes::{NEW, Nodes, OLD};
use super::swept::{Swept, Transfer};
use crate::cut::{PIECES_PER_TASK, VolumeId};
use crate::device::{Groups, Update};
use crate::gas::Conserved;

/// A smaller shortfall, in cells, is round-off.
const LEAST_SHORTFALL: f64 = 1e-11;
/// How many ports apart two groups may be that settle up, at first and then at most.
const SETTLING_REACH: [usize; 2] = [4, 12];

/// All that decides an update.
#[derive(Clone, Copy)]
pub struct Ingredients<'a> {
    pub setting: Setting<'a>,
    pub nodes: &'a Nodes,
    pub held: &'a [usize],
    pub swept: &'a Swept,
}

#[derive(Default)]
pub struct UpdateWriter {
    numbering: Numbering,
    lister: Lister,
    market: Market,
}

#[derive(Default)]
struct Numbering {
    /// Each node's group, and each group's root.
    groups: Vec<u32>,
    roots: Vec<u32>,
}

#[derive(Default)]
#[repr(align(128))]
struct Lister {
    /// For each group, where its next old and new control volume go.
    cursors: Vec<[u32; 2]>,
    /// The groups that may be films.
    shallow: Vec<usize>,
}

/// Volume of some gas that goes from one group to another, or through an open side.
#[derive(Debug, Clone, Copy)]
struct Trade {
    /// The taker and the giver.
    groups: [u32; 2],
    gas: VolumeId,
    volume: f64,
}

#[derive(Default)]
#[repr(align(128))]
struct Market {
    /// Each group's new volume less the volume that it is brought. Zero, but where walls meet.
    shortfalls: Vec<f64>,
    trades: Vec<Trade>,
    /// For each group, where its next entry goes; and before that, how many it has.
    cursors: Vec<u32>,
    nearby: Search,
}

impl UpdateWriter {
    pub fn write(&mut self, update: &mut Update, groups: &mut Groups, with: Ingredients) {
        let Self { numbering, lister, market } = self;
        numbering.renew(with.nodes);
        with.setting.workers.join(
            with.nodes.count() >= 2 * PIECES_PER_TASK,
            || market.trade(numbering, with, &mut update.swept, &mut update.volumes),
            || lister.list(numbering, with, &mut update.donors, groups),
        );
        // Each cursor has moved on to the start of the next group.
        update.starts.clear();
        update.starts.push([0; 2]);
        update.starts.extend(lister.cursors.iter().zip(&market.cursors).map(|(lists, &trades)| [lists[OLD], trades]));
    }

    pub fn add_sources(&self, update: &mut Update, sources: &[(usize, Conserved)]) {
        update.sources.clear();
        update.sources.resize(if sources.is_empty() { 0 } else { self.numbering.roots.len() }, Conserved::ZERO);
        for &(piece, source) in sources {
            update.sources[self.numbering.groups[piece] as usize] += source;
        }
    }

    pub fn shallow_groups(&self) -> impl Iterator<Item = usize> {
        self.lister.shallow.iter().copied()
    }
}

impl Numbering {
    fn renew(&mut self, nodes: &Nodes) {
        nodes.list_roots(0..nodes.count(), &mut self.roots, |_| true);
        self.groups.resize(nodes.count(), 0);
        let groups = &mut self.groups[..];
        (0..).zip(&self.roots).for_each(|(group, &root)| groups[root as usize] = group);
        (0..groups.len()).for_each(|node| groups[node] = groups[nodes.sets.find(node)]);
    }
}

impl Lister {
    /// The order of the nodes puts a group's pieces before its whole cells.
    fn list(&mut self, numbering: &Numbering, with: Ingredients, donors: &mut Vec<VolumeId>, groups: &mut Groups) {
        let mut counts = [0; 2];
        self.shallow.clear();
        self.cursors.clear();
        self.cursors.extend(numbering.roots.iter().enumerate().map(|(group, &root)| {
            let (totals, starts) = (&with.nodes.totals[root as usize], counts);
            counts = [counts[OLD] + totals.members[OLD], counts[NEW] + totals.members[NEW]];
            if may_be_thin(with.setting.frame, totals) {
                self.shallow.push(group);
            }
            starts
        }));
        groups.starts.clear();
        groups.starts.extend(self.cursors.iter().chain([&counts]).map(|starts| starts[NEW]));
        for &node in with.held {
            groups.starts[numbering.groups[node] as usize] |= Groups::HELD;
        }
        donors.resize(counts[OLD] as usize, VolumeId::NOWHERE);
        groups.members.resize(counts[NEW] as usize, VolumeId::NOWHERE);
        let (mut lists, cursors) = ([&mut donors[..], &mut groups.members[..]], &mut self.cursors[..]);
        for (gas, &group) in with.nodes.gas.iter().zip(&numbering.groups) {
            for ((list, cursor), &gas) in lists.iter_mut().zip(&mut cursors[group as usize]).zip(gas) {
                if gas != VolumeId::NOWHERE {
                    list[*cursor as usize] = gas;
                    *cursor += 1;
                }
            }
        }
    }
}

impl Market {
    fn trade(&mut self, numbering: &Numbering, with: Ingredients, swept: &mut Vec<VolumeId>, volumes: &mut Vec<f64>) {
        self.weigh(numbering, with);
        self.add_transfers(numbering, with);
        if self.shortfalls.iter().fold(false, |any, shortfall| any | (shortfall.abs() > 1e-13)) {
            self.settle_shortfalls(numbering, with);
        }
        let mut count = 0;
        self.cursors.iter_mut().for_each(|cursor| count += std::mem::replace(cursor, count));
        swept.resize(count as usize, VolumeId::NOWHERE);
        volumes.resize(count as usize, 0.0);
        let (cursors, swept, volumes) = (&mut self.cursors[..], &mut swept[..], &mut volumes[..]);
        for &Trade { groups: [taker, giver], gas, volume } in &self.trades {
            let mut enter = |group: u32, volume: f64| {
                let cursor = &mut cursors[group as usize];
                (swept[*cursor as usize], volumes[*cursor as usize]) = (gas, volume);
                *cursor += 1;
            };
            enter(taker, volume);
            if gas != VolumeId::NOWHERE {
                enter(giver, -volume);
            }
        }
    }

    /// Finds the shortfalls before any trade.
    fn weigh(&mut self, numbering: &Numbering, Ingredients { setting, nodes, swept, .. }: Ingredients) {
        let weigh = |root: usize, time: usize| match setting.frame.lattice.depth.has_rings() {
            true => nodes.volume_ids(root, time).map(|gas| setting.meshes[time].weight_of(gas)).sum(),
            false => nodes.totals[root].volumes[time],
        };
        self.shortfalls.clear();
        self.shortfalls
            .extend(numbering.roots.iter().map(|&root| weigh(root as usize, NEW) - weigh(root as usize, OLD)));
        let (mesh, groups, shortfalls) = (setting.meshes[OLD], &numbering.groups[..], &mut self.shortfalls[..]);
        let mut first = 0;
        for areas in swept.shares().map(|share| &share.areas) {
            for (facet, area) in (first..).zip(areas) {
                shortfalls[groups[mesh.piece_of_facet(facet)] as usize] += area;
            }
            first += areas.len();
        }
    }

    fn add_transfers(
        &mut self,
        Numbering { groups, roots }: &Numbering,
        Ingredients { nodes, swept, .. }: Ingredients,
    ) {
        let blank = Trade { groups: [0; 2], gas: VolumeId::NOWHERE, volume: 0.0 };
        self.trades
            .resize(swept.shares().map(|share| share.transfers[OLD].len() + share.transfers[NEW].len()).sum(), blank);
        let (trades, mut count) = (&mut self.trades[..], 0);
        for time in [OLD, NEW] {
            for &Transfer { piece, other, volume } in swept.shares().flat_map(|share| &share.transfers[time]) {
                let node = nodes.find(time, other).unwrap_or(piece as usize);
                // The gas comes from upwind. A new piece has none of the old time to give.
                let upwind = if time == OLD || other.is_whole() { nodes.gas[node][OLD] } else { VolumeId::NOWHERE };
                let is_given = (volume > 0.0) & (upwind != VolumeId::NOWHERE);
                let gas = std::hint::select_unpredictable(is_given, upwind, VolumeId::piece(piece as usize));
                let [taker, giver] = [groups[piece as usize], groups[node]];
                trades[count] = Trade { groups: [taker, giver], gas, volume };
                count += usize::from(taker != giver);
            }
        }
        self.trades.truncate(count);
        self.cursors.clear();
        self.cursors.resize(roots.len(), 0);
        self.trades.iter().for_each(|trade| book(&mut self.shortfalls, &mut self.cursors, trade));
    }

    /// Round a corner, a quad can lie in a cell whose gas its facet does not lead to. That leaves
    /// one group short of volume and another nearby with as much to spare.
    fn settle_shortfalls(&mut self, numbering: &Numbering, with: Ingredients) {
        self.settle_within(SETTLING_REACH[0], numbering, with);
        // Along a thin spike, the ends of a chain can be left. Where walls meet nothing would
        // cancel, and a long search would be in vain.
        if self.shortfalls.iter().sum::<f64>().abs() < LEAST_SHORTFALL {
            self.settle_within(SETTLING_REACH[1], numbering, with);
        }
        // A wall that crosses an open side sweeps gas through it.
        let Setting { meshes, frame, .. } = with.setting;
        for (group, (&root, &volume)) in (0..).zip(numbering.roots.iter().zip(&self.shortfalls)) {
            let is_open = |time: usize| touches_open_side(with.nodes, meshes[time], frame, root as usize, time);
            if volume.abs() > 1e-13 && (is_open(OLD) || is_open(NEW)) {
                self.trades.push(Trade { groups: [group; 2], gas: VolumeId::NOWHERE, volume });
                self.cursors[group as usize] += 1;
            }
        }
    }

    fn settle_within(&mut self, reach: usize, Numbering { groups, roots }: &Numbering, with: Ingredients) {
        for (taker, &own) in roots.iter().enumerate() {
            if self.shortfalls[taker] <= LEAST_SHORTFALL {
                continue;
            }
            self.nearby.run(with.nodes, with.setting.meshes, own as usize, reach, |root| {
                let volume = self.shortfalls[taker].min(-self.shortfalls[groups[root] as usize]);
                let size = |gas: &VolumeId| with.setting.meshes[OLD].volume_of(*gas);
                let largest_donor = || with.nodes.volume_ids(root, OLD).max_by(|a, b| size(a).total_cmp(&size(b)));
                if let Some(gas) = (volume > LEAST_SHORTFALL).then(largest_donor).flatten() {
                    let trade = Trade { groups: [taker as u32, groups[root]], gas, volume };
                    book(&mut self.shortfalls, &mut self.cursors, &trade);
                    self.trades.push(trade);
                }
                self.shortfalls[taker] > LEAST_SHORTFALL
            });
        }
    }
}

#[inline(always)]
fn book(shortfalls: &mut [f64], counts: &mut [u32], &Trade { groups: [taker, giver], volume, .. }: &Trade) {
    shortfalls[taker as usize] -= volume;
    shortfalls[giver as usize] += volume;
    counts[taker as usize] += 1;
    counts[giver as usize] += 1;
}
