//! Gathers small control volumes into groups that can take a whole cell's time step.
//!
//! Groups grow through ports, so none reaches across a wall. In each round all choose before any
//! is joined, so the outcome does not depend on the order and mirror images stay mirror images.

use super::Frame;
use super::nodes::{NEW, Nodes, OLD, Totals};
use crate::cut::{CutMesh, Port, VolumeId};
use crate::{Error, Result};
use glam::IVec2;

/// A group's volume must exceed this share of its widest side. For a lone wall that is the
/// paper's rule, half a cell; it is a hair over so that exact halves all fall on one side.
const LEAST_DEPTH: f64 = 0.5 + 1e-6;
/// The longest step that such groups can take. Deeper ones triple the error at a wall, and even a
/// whole cell is not enough for 0.9.
pub const GREATEST_CFL: f64 = 0.5;
/// Two groups that face each other ring unless the width between them, over each one's volume, adds
/// up to no more than this. Half a cell next to a whole one has 3.
const STIFFEST_PAIR: f64 = 3.0;
/// Below this depth, the dissipation of a side's flux overshoots.
const FRINGE_DEPTH: f64 = 0.25;
/// A film thinner than this, in cells, is too stiff to carry a pressure of its own.
pub const THINNEST_FILM: f64 = 0.01;
/// The same at a bonded body's skin, which has no cushions and does its work through its particles.
pub const THINNEST_CRACK: f64 = 0.1;
/// A group whose volume changes by more than this factor in a step needs more gas.
const GREATEST_CHANGE: f64 = 2.0;
/// Widths and volumes this close are equal.
const TIE: f64 = 1e-9;

#[derive(Default)]
pub struct Mixer {
    /// The nodes of groups that hang on an open side of the domain with no room to grow. They keep
    /// their state, and the side makes up the difference.
    pub held: Vec<usize>,
    fringe: Vec<usize>,
    unsettled: Vec<usize>,
    choices: Vec<(usize, usize, VolumeId)>,
    exits: Vec<(usize, Port)>,
}

impl Mixer {
    /// Returns how many sealed pockets had to be joined to the nearest gas.
    pub fn group(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], frame: &Frame) -> Result<u64> {
        self.held.clear();
        self.find_fringe(nodes, meshes[OLD], frame);
        self.widen(nodes, meshes, frame);
        self.pair_up(nodes, meshes);
        let mut pockets = 0;
        if self.feed(nodes, meshes) {
            pockets = self.join_pockets(nodes, meshes, frame)?;
        }
        self.held.retain(|&node| !nodes.totals[nodes.sets.find(node)].sound);
        self.held.extend(&self.fringe);
        Ok(pockets)
    }

    /// A film along an open side is held from the start: however far its group grew, the side's
    /// fluxes would overwhelm it.
    fn find_fringe(&mut self, nodes: &mut Nodes, mesh: &CutMesh, frame: &Frame) {
        self.fringe.clear();
        for (index, piece) in mesh.pieces.iter().enumerate().filter(|(_, piece)| frame.is_on_edge(piece.cell)) {
            let spans_open_side = |port: &Port| port.width > 1.0 - TIE && frame.is_open(piece.cell, port);
            if piece.volume < FRINGE_DEPTH && mesh.ports_of(index).iter().any(spans_open_side) {
                let root = nodes.sets.find(nodes.piece(OLD, index));
                if nodes.totals[root].volumes[OLD] < FRINGE_DEPTH {
                    nodes.totals[root].sound = true;
                    self.fringe.push(root);
                }
            }
        }
    }

    /// Lists the ports that lead out of a set, at the given times.
    #[inline]
    fn list_exits(&mut self, nodes: &Nodes, meshes: [&CutMesh; 2], root: usize, times: &[usize]) {
        self.exits.clear();
        for &time in times {
            for volume_id in nodes.volume_ids(root, time) {
                meshes[time].for_each_port(volume_id, |port| {
                    if port.width > 0.0 && port.beyond.is_none_or(|next| nodes.root_of(time, next) != Some(root)) {
                        self.exits.push((time, port));
                    }
                });
            }
        }
    }

    /// Joins the choices, and leaves the sets that made them in `unsettled`.
    fn join_choices(&mut self, nodes: &mut Nodes) {
        for &(root, time, volume_id) in &self.choices {
            let other = nodes.of(time, volume_id);
            nodes.join(root, other);
        }
        self.unsettled.clear();
        self.unsettled.extend(self.choices.drain(..).map(|(root, ..)| nodes.sets.find(root)));
    }

    /// Grows each group through its widest port until it is deep enough for its fluxes.
    fn widen(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], frame: &Frame) {
        self.unsettled.clear();
        self.unsettled.extend((0..nodes.count()).filter(|&node| nodes.is_root(node)));
        while !self.unsettled.is_empty() {
            for index in 0..self.unsettled.len() {
                let root = self.unsettled[index];
                let Totals { volumes, sound, old_members, film } = nodes.totals[root];
                let volume = volumes[OLD].min(volumes[NEW]);
                if sound || volume > LEAST_DEPTH * f64::from(old_members) {
                    continue;
                }
                self.list_exits(nodes, meshes, root, &[OLD]);
                let mut widths = [0.0; 4];
                let is_open = self.exits.iter().any(|(_, port)| port.beyond.is_none())
                    && touches_open_side(nodes, meshes[OLD], frame, root, OLD);
                for (_, port) in self.exits.iter().filter(|(_, port)| is_open || port.beyond.is_some()) {
                    widths[port.side.index()] += port.width;
                }
                if volume >= LEAST_DEPTH * widths.into_iter().fold(0.0, f64::max) {
                    continue;
                }
                // At a moving wall, of equal ports the one nearer its normal wins. Otherwise a slanted
                // wall that advances would string its groups together.
                for (_, port) in self.exits.iter_mut().filter(|_| film > 0.0) {
                    port.width *= 1.0 - 1e-3 * widths[port.side.opposite().index()].min(1.0);
                }
                let chosen = self.choices.len();
                self.choose(nodes, root, |_| true);
                if self.choices.len() == chosen {
                    self.held.push(root);
                }
            }
            self.join_choices(nodes);
            self.unsettled.retain(|&root| !nodes.totals[root].sound);
            self.unsettled.sort_unstable();
            self.unsettled.dedup();
        }
    }

    /// Joins shallow groups that face each other, as in a gap of about one cell.
    fn pair_up(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2]) {
        let least = |totals: Totals| totals.volumes[OLD].min(totals.volumes[NEW]);
        for root in (0..nodes.count()).filter(|&node| nodes.is_root(node)) {
            let own = nodes.totals[root];
            if own.sound || 2.0 * f64::from(own.old_members) <= STIFFEST_PAIR * least(own) {
                continue;
            }
            self.list_exits(nodes, meshes, root, &[OLD]);
            let facing = |port: &Port| {
                port.beyond
                    .filter(|volume_id| !volume_id.is_whole())
                    .and_then(|volume_id| nodes.root_of(OLD, volume_id))
            };
            for (_, port) in &self.exits {
                let Some((other, volume_id)) = facing(port).zip(port.beyond) else { continue };
                let alike = self.exits.iter().filter(|(_, next)| next.side == port.side && facing(next) == Some(other));
                let (width, volumes) =
                    (alike.map(|(_, next)| next.width).sum::<f64>(), [least(own), least(nodes.totals[other])]);
                if !nodes.totals[other].sound
                    && width * (volumes[0] + volumes[1]) > STIFFEST_PAIR * volumes[0] * volumes[1]
                {
                    self.choices.push((root, OLD, volume_id));
                }
            }
        }
        self.join_choices(nodes);
        self.unsettled.clear();
    }

    /// Chooses the widest of the listed exits to gas that `accept` takes, then the most gas. All
    /// that still tie are chosen.
    #[inline]
    fn choose(&mut self, nodes: &Nodes, root: usize, accept: impl Fn(Totals) -> bool) {
        let first = self.choices.len();
        let mut best = (0.0, 0.0);
        for &(time, port) in &self.exits {
            let Some(volume_id) = port.beyond.filter(|_| port.width >= best.0 * (1.0 - TIE)) else {
                continue;
            };
            let whole = Totals::of_cell([true; 2]);
            let totals = nodes.root_of(time, volume_id).map_or(whole, |other| nodes.totals[other]);
            let volume = totals.volumes[NEW].min(1.0);
            if !accept(totals) {
                continue;
            }
            if port.width > best.0 * (1.0 + TIE) || volume > best.1 * (1.0 + TIE) {
                best = (port.width, volume);
                self.choices.truncate(first);
            }
            if volume >= best.1 * (1.0 - TIE) {
                self.choices.push((root, time, volume_id));
            }
        }
    }

    /// Joins starved groups to the nearest that are not, working inwards along each gap, so that
    /// the two ends of a gap stay apart. Returns whether any was starved.
    fn feed(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2]) -> bool {
        let mut frontier = std::mem::take(&mut self.unsettled);
        frontier.extend((0..nodes.count()).filter(|&node| nodes.is_root(node) && is_starved(nodes.totals[node])));
        let any = !frontier.is_empty();
        while !frontier.is_empty() {
            let tried = frontier.len();
            for index in 0..tried {
                let (root, chosen) = (frontier[index], self.choices.len());
                self.list_exits(nodes, meshes, root, &[OLD, NEW]);
                self.choose(nodes, root, |totals| !is_starved(totals));
                self.choices.truncate(chosen + 1);
                if self.choices.len() > chosen {
                    frontier.extend(self.exits.iter().filter_map(|&(time, port)| nodes.root_of(time, port.beyond?)));
                }
            }
            for (root, time, volume_id) in self.choices.drain(..) {
                let other = nodes.of(time, volume_id);
                nodes.totals[root].sound = true;
                nodes.join(root, other);
            }
            frontier.drain(..tried);
            frontier.retain(|&root| nodes.is_root(root) && is_starved(nodes.totals[root]));
            frontier.sort_unstable();
            frontier.dedup();
        }
        self.unsettled = frontier;
        any
    }

    /// What is still starved is sealed in. Gas trapped where bodies meet leaks through the joint.
    fn join_pockets(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], frame: &Frame) -> Result<u64> {
        let starved = |nodes: &Nodes, node: usize| nodes.is_root(node) && is_starved(nodes.totals[node]);
        for root in (0..nodes.count()).filter(|&node| starved(nodes, node)) {
            self.list_exits(nodes, meshes, root, &[OLD, NEW]);
            self.choices.extend(self.exits.iter().filter_map(|&(time, port)| Some((root, time, port.beyond?))));
        }
        self.join_choices(nodes);
        for root in (0..nodes.count()).filter(|&node| starved(nodes, node)) {
            let volumes = nodes.totals[root].volumes;
            if touches_open_side(nodes, meshes[OLD], frame, root, OLD) {
                self.held.push(root);
            } else if let Some(volume_id) = nearest_gas(nodes, meshes, root) {
                self.choices.push((root, NEW, volume_id));
            } else if volumes.contains(&0.0) {
                let time = usize::from(volumes[OLD] == 0.0);
                let cell = nodes.volume_ids(root, time).next().map_or(0, |volume_id| meshes[time].cell_of(volume_id));
                return Err(Error::Simulation(format!(
                    "the bodies leave no room for the gas at {}. Stop their motion sooner, or give the gas a way out",
                    frame.describe(cell)
                )));
            }
        }
        let pockets = self.choices.len() as u64;
        self.join_choices(nodes);
        Ok(pockets)
    }
}

fn is_starved(Totals { volumes: [old, new], film, sound, .. }: Totals) -> bool {
    !sound && (new < film || old > GREATEST_CHANGE * new || new > GREATEST_CHANGE * old)
}

/// Whether a set has a port on a side of the domain that is not a wall.
pub fn touches_open_side(nodes: &Nodes, mesh: &CutMesh, frame: &Frame, root: usize, time: usize) -> bool {
    let mut touches = false;
    for volume_id in nodes.volume_ids(root, time) {
        let cell = mesh.cell_of(volume_id);
        if frame.is_on_edge(cell) {
            mesh.for_each_port(volume_id, |port| touches |= frame.is_open(cell, &port));
        }
    }
    touches
}

/// The nearest new gas that is not starved, as the crow flies.
fn nearest_gas(nodes: &Nodes, meshes: [&CutMesh; 2], root: usize) -> Option<VolumeId> {
    let mesh = meshes[NEW];
    let homes = || {
        [OLD, NEW]
            .into_iter()
            .flat_map(|time| nodes.volume_ids(root, time).map(move |volume_id| meshes[time].cell_of(volume_id)))
    };
    let fed =
        |volume_id: &VolumeId| nodes.root_of(NEW, *volume_id).is_none_or(|other| !is_starved(nodes.totals[other]));
    (0..=mesh.lattice.cells[0].max(mesh.lattice.cells[1]) as i32).find_map(|radius| {
        let ring =
            move |home| ring(radius).filter_map(move |offset| Some((offset, mesh.lattice.offset(home, offset)?)));
        let volume_ids = homes()
            .flat_map(ring)
            .flat_map(|(offset, cell)| mesh.volume_ids_in(cell).map(move |volume_id| (offset, volume_id)));
        let merit = |(offset, volume_id): &(IVec2, VolumeId)| {
            mesh.volume_of(*volume_id) - 2.0 * offset.as_dvec2().length_squared()
        };
        volume_ids
            .filter(|(_, volume_id)| fed(volume_id))
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            .map(|(_, volume_id)| volume_id)
    })
}

/// The offsets on the edge of a square.
pub fn ring(radius: i32) -> impl Iterator<Item = IVec2> {
    (-radius..=radius).flat_map(move |y| {
        let step = if y.abs() == radius { 1 } else { 2 * radius as usize };
        (-radius..=radius).step_by(step).map(move |x| IVec2::new(x, y))
    })
}
