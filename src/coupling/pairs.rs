//! Finds shallow groups that face each other, as in a gap of about one cell.

use super::exits::{Choice, Exits};
use super::nodes::{Nodes, OLD, Totals};
use crate::cut::{CutMesh, Port, VolumeId};
use std::ops::Range;

/// Two groups that face each other ring unless the width between them, over each one's volume, adds
/// up to no more than this. Half a cell next to a whole one has 3.
const STIFFEST_PAIR: f64 = 3.0;

#[inline(always)]
fn is_too_stiff(width: f64, own: &Totals, other: &Totals) -> bool {
    let volumes = [own.least_volume(), other.least_volume()];
    !own.sound & !other.sound & (width * (volumes[0] + volumes[1]) > STIFFEST_PAIR * volumes[0] * volumes[1])
}

/// Whether a set would be too stiff a pair with its like, if all its members faced that.
#[inline(always)]
pub fn may_ring(totals: &Totals) -> bool {
    !totals.sound & (2.0 * f64::from(totals.members[OLD]) > STIFFEST_PAIR * totals.least_volume())
}

/// Chooses the sets that one is too stiff a pair with.
pub fn pair_up(nodes: &Nodes, root: usize, meshes: [&CutMesh; 2], exits: &mut Exits, choices: &mut Vec<Choice>) {
    exits.list(nodes, meshes, root, &[OLD]);
    let facing = |port: &Port| port.beyond.filter(|gas| !gas.is_whole()).and_then(|gas| nodes.root_of(OLD, gas));
    for (_, port) in exits.iter() {
        let Some((other, gas)) = facing(port).zip(port.beyond) else { continue };
        let alike = exits.iter().filter(|(_, next)| next.side == port.side && facing(next) == Some(other));
        if is_too_stiff(alike.map(|(_, next)| next.width).sum(), &nodes.totals[root], &nodes.totals[other]) {
            choices.push(Choice { root, time: OLD, gas });
        }
    }
}

/// Lists the sets of some nodes, and those next to them, for which [`pair_up`] may choose any. On
/// one side, two sets share no more than the widest opening between them times the members of either.
pub fn find_suspects(nodes: &Nodes, mesh: &CutMesh, among: Range<usize>, suspects: &mut Vec<u32>) {
    let (pieces, totals) = (&*mesh.pieces, &nodes.totals[..]);
    let mut check = |piece: usize, next: usize, width: f64| {
        let (root, other) = (nodes.sets.find(piece), nodes.sets.find(next));
        let (own, theirs) = (&totals[root], &totals[other]);
        if (root != other) & is_too_stiff(width * f64::from(own.members[OLD].min(theirs.members[OLD])), own, theirs) {
            suspects.extend([root as u32, other as u32]);
        }
    };
    let within = |end: usize| among.start.min(end)..among.end.min(end);
    let regular = within(pieces.regular_count());
    let ports = &pieces.ports.as_chunks::<4>().0[regular.clone()];
    for ((piece, ports), widths) in regular.clone().zip(ports).zip(&pieces.widths[regular]) {
        // The piece before has checked the other end, and an irregular one checks all its own ports.
        check(piece, ports[1].neighbour().unwrap_or(piece), widths[1]);
        if ports[2].passes_at_once() | ports[3].passes_at_once() {
            ports[2..]
                .iter()
                .filter(|port| port.passes_at_once())
                .filter_map(|port| port.neighbour())
                .for_each(|next| check(piece, next, 1.0));
        }
    }
    for piece in within(pieces.count()).filter(|&piece| piece >= pieces.regular_count()) {
        pieces.ports[pieces.ports_of(piece)]
            .iter()
            .filter_map(|port| port.neighbour())
            .for_each(|next| check(piece, next, 1.0));
    }
    for node in among.start.max(pieces.count())..among.end {
        let root = nodes.sets.find(node);
        if (nodes.gas[node][OLD] != VolumeId::NOWHERE) & may_ring(&totals[root]) {
            suspects.push(root as u32);
        }
    }
}
