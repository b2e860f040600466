//! Gathers small control volumes into groups that can take a whole cell's time step.
//!
//! Groups grow through ports, so none reaches across a wall. In each round all choose before any
//! is joined, so the outcome does not depend on the order and mirror images stay mirror images.

use super::Frame;
use super::exits::{Choice, Exits, TIE};
use super::nearby::nearest_gas;
use super::nodes::{NEW, Nodes, OLD, Totals};
use super::pairs::{find_suspects, may_ring, pair_up};
use crate::cut::{CutMesh, PIECES_PER_TASK, PortLink, VolumeId};
use crate::workers::{Workers, scratch, share};
use crate::{Error, Result};
use std::hint::select_unpredictable;

/// A group's volume must exceed this share of its widest side. For a lone wall that is the
/// paper's rule, half a cell; it is a hair over so that exact halves all fall on one side.
const LEAST_DEPTH: f64 = 0.5 + 1e-6;
/// The longest step that such groups can take. Deeper ones triple the error at a wall, and even a
/// whole cell is not enough for 0.9.
pub const GREATEST_CFL: f64 = 0.5;
/// Below this depth, the dissipation of a side's flux overshoots.
const FRINGE_DEPTH: f64 = 0.25;
/// A film thinner than this, in cells, is too stiff to carry a pressure of its own.
pub const THINNEST_FILM: f64 = 0.01;
/// The same at a bonded body's skin, which has no cushions and does its work through its particles.
pub const THINNEST_CRACK: f64 = 0.1;
/// A group whose volume changes by more than this factor in a step needs more gas.
const GREATEST_CHANGE: f64 = 2.0;

#[derive(Default)]
pub struct Mixer {
    /// The nodes of groups that hang on an open side of the domain with no room to grow. They keep
    /// their state, and the side makes up the difference.
    pub held: Vec<usize>,
    fringe: Vec<usize>,
    unsettled: Vec<usize>,
    /// For each node. It is all false between two uses.
    is_listed: Vec<bool>,
    choosers: Vec<Chooser>,
}

/// One thread's share of a round. It only reads the sets.
#[derive(Default)]
#[repr(align(128))]
struct Chooser {
    roots: Vec<u32>,
    exits: Exits,
    choices: Vec<Choice>,
    /// Groups with no room to grow, or that are starved.
    noted: Vec<usize>,
}

/// What all rounds work from.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub meshes: [&'a CutMesh; 2],
    pub frame: &'a Frame,
    pub workers: &'a Workers,
}

impl Mixer {
    /// Returns how many sealed pockets had to be joined to the nearest gas.
    pub fn group(&mut self, nodes: &mut Nodes, setting: Setting) -> Result<u64> {
        self.held.clear();
        self.find_fringe(nodes, setting);
        self.widen(nodes, setting);
        self.pair_up(nodes, setting);
        let mut pockets = 0;
        if !self.unsettled.is_empty() {
            let starved = self.unsettled.clone();
            self.feed(nodes, setting.meshes);
            pockets = self.join_pockets(nodes, starved, setting)?;
        }
        self.held.retain(|&node| !nodes.totals[nodes.sets.find(node)].sound);
        self.held.extend(&self.fringe);
        Ok(pockets)
    }

    /// A film along an open side is held from the start: however far its group grew, the side's
    /// fluxes would overwhelm it.
    fn find_fringe(&mut self, nodes: &mut Nodes, Setting { meshes: [mesh, _], .. }: Setting) {
        self.fringe.clear();
        let pieces = &*mesh.pieces;
        for piece in (pieces.regular_count()..pieces.count()).filter(|&piece| mesh.volumes[piece] < FRINGE_DEPTH) {
            if pieces.ports_of(piece).any(|port| pieces.ports[port].leads_outside() && pieces.width(port) > 1.0 - TIE) {
                let root = nodes.sets.find(nodes.piece(OLD, piece));
                if nodes.totals[root].volumes[OLD] < FRINGE_DEPTH {
                    nodes.totals[root].sound = true;
                    self.fringe.push(root);
                }
            }
        }
    }

    /// Lets the threads choose for their shares of so many sets, then joins the choices. Leaves
    /// the nodes that made them in `unsettled`, and returns how many threads took part.
    fn round(
        &mut self,
        nodes: &mut Nodes,
        (count, workers): (usize, &Workers),
        choose: impl Fn(&mut Chooser, &Nodes, std::ops::Range<usize>) + Sync,
    ) -> usize {
        let tasks = workers.tasks(count, PIECES_PER_TASK / 2);
        workers.each(scratch(&mut self.choosers, tasks), |task, chooser| {
            choose(chooser, nodes, share(count, task, tasks))
        });
        self.unsettled.clear();
        for chooser in &mut self.choosers[..tasks] {
            for choice in chooser.choices.drain(..) {
                let other = nodes.of(choice.time, choice.gas);
                nodes.join(choice.root, other);
                self.unsettled.push(choice.root);
            }
        }
        tasks
    }

    /// Keeps of `unsettled` the sets that `accept` takes, each once.
    fn settle(&mut self, nodes: &Nodes, accept: impl Fn(&Totals) -> bool) {
        self.is_listed.resize(nodes.count(), false);
        let (roots, is_listed, mut kept) = (&mut self.unsettled[..], &mut self.is_listed[..], 0);
        for index in 0..roots.len() {
            let root = nodes.sets.find(roots[index]);
            let is_new = accept(&nodes.totals[root]) & !is_listed[root];
            (roots[kept], is_listed[root]) = (root, is_listed[root] | is_new);
            kept += usize::from(is_new);
        }
        roots[..kept].iter().for_each(|&root| is_listed[root] = false);
        self.unsettled.truncate(kept);
    }

    /// Grows each group through its widest port until it is deep enough for its fluxes.
    fn widen(&mut self, nodes: &mut Nodes, setting: Setting) {
        let mut tasks = self.round(nodes, (nodes.count(), setting.workers), |chooser, nodes, own| {
            let mut roots = std::mem::take(&mut chooser.roots);
            nodes.list_roots(own, &mut roots, may_be_shallow);
            roots.iter().for_each(|&root| chooser.widen(nodes, root as usize, setting));
            chooser.roots = roots;
        });
        loop {
            self.choosers[..tasks].iter_mut().for_each(|chooser| self.held.append(&mut chooser.noted));
            self.settle(nodes, may_be_shallow);
            if self.unsettled.is_empty() {
                return;
            }
            let roots = std::mem::take(&mut self.unsettled);
            tasks = self.round(nodes, (roots.len(), setting.workers), |chooser, nodes, own| {
                roots[own].iter().for_each(|&root| chooser.widen(nodes, root, setting));
            });
        }
    }

    /// Joins shallow groups that face each other, as in a gap of about one cell. Leaves the starved
    /// sets in `unsettled`.
    fn pair_up(&mut self, nodes: &mut Nodes, setting: Setting) {
        let tasks = self.round(nodes, (nodes.count(), setting.workers), |chooser, nodes, own| {
            chooser.roots.clear();
            find_suspects(nodes, setting.meshes[OLD], own.clone(), &mut chooser.roots);
            for (node, totals) in own.clone().zip(&nodes.totals[own]) {
                if nodes.is_root(node) & is_starved(totals) {
                    chooser.noted.push(node);
                }
            }
        });
        let mut starved = Vec::new();
        for chooser in &mut self.choosers[..tasks] {
            self.unsettled.extend(chooser.roots.iter().map(|&root| root as usize));
            starved.append(&mut chooser.noted);
        }
        self.settle(nodes, may_ring);
        let roots = std::mem::take(&mut self.unsettled);
        self.round(nodes, (roots.len(), setting.workers), |chooser, nodes, own| {
            roots[own]
                .iter()
                .for_each(|&root| pair_up(nodes, root, setting.meshes, &mut chooser.exits, &mut chooser.choices));
        });
        // Sets that are not starved do not become so by joining.
        self.unsettled = starved;
        self.settle(nodes, is_starved);
    }

    /// Joins starved groups to the nearest that are not, working inwards along each gap, so that
    /// the two ends of a gap stay apart.
    fn feed(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2]) {
        let (frontier, Chooser { exits, choices, .. }) = (&mut self.unsettled, &mut self.choosers[0]);
        while !frontier.is_empty() {
            let tried = frontier.len();
            for index in 0..tried {
                let (root, chosen) = (frontier[index], choices.len());
                exits.list(nodes, meshes, root, &[OLD, NEW]);
                exits.choose(nodes, root, choices, |totals| !is_starved(totals));
                choices.truncate(chosen + 1);
                if choices.len() > chosen {
                    frontier.extend(exits.iter().filter_map(|&(time, port)| nodes.root_of(time, port.beyond?)));
                }
            }
            for Choice { root, time, gas } in choices.drain(..) {
                let other = nodes.of(time, gas);
                nodes.totals[root].sound = true;
                nodes.join(root, other);
            }
            frontier.drain(..tried);
            frontier.retain(|&root| nodes.is_root(root) && is_starved(&nodes.totals[root]));
            frontier.sort_unstable();
            frontier.dedup();
        }
    }

    /// What is still starved is sealed in. Gas trapped where bodies meet leaks through the joint.
    fn join_pockets(&mut self, nodes: &mut Nodes, starved: Vec<usize>, setting: Setting) -> Result<u64> {
        let Setting { meshes, frame, workers } = setting;
        self.unsettled = starved;
        self.settle(nodes, is_starved);
        let starved = std::mem::take(&mut self.unsettled);
        self.round(nodes, (starved.len(), workers), |Chooser { exits, choices, .. }, nodes, own| {
            for &root in &starved[own] {
                exits.list(nodes, meshes, root, &[OLD, NEW]);
                choices.extend(exits.iter().filter_map(|&(time, port)| Some(Choice { root, time, gas: port.beyond? })));
            }
        });
        self.unsettled = starved;
        self.settle(nodes, is_starved);
        let mut joins = Vec::new();
        for &root in &self.unsettled {
            let volumes = nodes.totals[root].volumes;
            if touches_open_side(nodes, meshes[OLD], frame, root, OLD) {
                self.held.push(root);
            } else if let Some(gas) = nearest_gas(nodes, meshes, root, |totals| !is_starved(totals)) {
                joins.push((root, gas));
            } else if volumes.contains(&0.0) {
                let time = usize::from(volumes[OLD] == 0.0);
                let cell = nodes.volume_ids(root, time).next().map_or(0, |volume_id| meshes[time].cell_of(volume_id));
                return Err(Error::Simulation(format!(
                    "the bodies leave no room for the gas at {}. Stop their motion sooner, or give the gas a way out",
                    frame.describe(cell)
                )));
            }
        }
        for &(root, gas) in &joins {
            let other = nodes.of(NEW, gas);
            nodes.join(root, other);
        }
        Ok(joins.len() as u64)
    }
}

impl Chooser {
    #[inline]
    fn widen(&mut self, nodes: &Nodes, root: usize, Setting { meshes, frame, .. }: Setting) {
        let (totals, mesh) = (&nodes.totals[root], meshes[OLD]);
        if let Some((port, width)) = lone_widest_port(nodes, mesh, root) {
            let gas = mesh.beside_regular(root, port.side()).filter(|_| totals.least_volume() < LEAST_DEPTH * width);
            return self.choices.extend(gas.map(|gas| Choice { root, time: OLD, gas }));
        }
        if !is_plainly_deep(nodes, mesh, root) {
            self.widen_by_exits(nodes, root, meshes, frame);
        }
    }

    #[inline(never)]
    fn widen_by_exits(&mut self, nodes: &Nodes, root: usize, meshes: [&CutMesh; 2], frame: &Frame) {
        let (totals, mesh, mut widths) = (&nodes.totals[root], meshes[OLD], [0.0; 4]);
        self.exits.list(nodes, meshes, root, &[OLD]);
        let is_open = self.exits.iter().any(|(_, port)| port.beyond.is_none())
            && touches_open_side(nodes, mesh, frame, root, OLD);
        for (_, port) in self.exits.iter().filter(|(_, port)| is_open || port.beyond.is_some()) {
            widths[port.side.index()] += port.width;
        }
        if widths.iter().all(|width| totals.least_volume() >= LEAST_DEPTH * width) {
            return;
        }
        // At a moving wall, of equal ports the one nearer its normal wins. Otherwise a slanted
        // wall that advances would string its groups together.
        for (_, port) in self.exits.iter_mut().filter(|_| totals.film > 0.0) {
            port.width *= 1.0 - 1e-3 * widths[port.side.opposite().index()].min(1.0);
        }
        let chosen = self.choices.len();
        self.exits.choose(nodes, root, &mut self.choices, |_| true);
        self.noted.extend((self.choices.len() == chosen).then_some(root));
    }
}

/// The widest port of a set whose only old gas is the regular piece at its root, if no other comes near.
#[inline(always)]
fn lone_widest_port(nodes: &Nodes, mesh: &CutMesh, root: usize) -> Option<(PortLink, f64)> {
    let [first, last] = *mesh.pieces.widths.get(root).filter(|_| nodes.totals[root].members[OLD] == 1)?;
    let ports = mesh.pieces.regular_ports(root);
    let (end, is_full) = (usize::from(last > first), ports[2] != PortLink::ABSENT);
    let widest = select_unpredictable(is_full, (ports[2], 1.0), (ports[end], [first, last][end]));
    ((ports[3] == PortLink::ABSENT) & (is_full | ((first - last).abs() > 4.0 * TIE))).then_some(widest)
}

/// Whether a set of regular pieces is deep enough, even if all its sides that are fully open lead out of it.
#[inline(always)]
fn is_plainly_deep(nodes: &Nodes, mesh: &CutMesh, root: usize) -> bool {
    let mut widths = [0.0; 4];
    for node in nodes.sets.members(root).filter(|&node| nodes.gas[node][OLD] != VolumeId::NOWHERE) {
        let Some(ends) = mesh.pieces.widths.get(node) else { return false };
        let ports = mesh.pieces.regular_ports(node);
        for end in 0..2 {
            let is_inner = nodes.sets.find(ports[end].far().min(nodes.count() - 1)) == root;
            widths[ports[end].side().index()] += select_unpredictable(is_inner, 0.0, ends[end]);
            widths[ports[2 + end].side().index()] += select_unpredictable(ports[2 + end].is_absent(), 0.0, 1.0);
        }
    }
    nodes.totals[root].least_volume() >= LEAST_DEPTH * widths[0].max(widths[1]).max(widths[2].max(widths[3]))
}

#[inline(always)]
fn may_be_shallow(totals: &Totals) -> bool {
    !totals.sound & (totals.least_volume() <= LEAST_DEPTH * f64::from(totals.members[OLD]))
}

#[inline(always)]
fn is_starved(&Totals { volumes: [old, new], film, sound, .. }: &Totals) -> bool {
    !sound & ((new < f64::from(film)) | (old > GREATEST_CHANGE * new) | (new > GREATEST_CHANGE * old))
}

/// Whether a set has a port on a side of the domain that is not a wall.
pub fn touches_open_side(nodes: &Nodes, mesh: &CutMesh, frame: &Frame, root: usize, time: usize) -> bool {
    let mut touches = false;
    for volume_id in nodes.volume_ids(root, time) {
        let cell = mesh.cell_of(volume_id);
        if !mesh.lattice.is_inner(mesh.lattice.index(cell)) {
            mesh.for_each_port(volume_id, |port| touches |= frame.is_open(cell, &port));
        }
    }
    touches
}
