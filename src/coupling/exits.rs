//! The ports that lead out of a set, and the choice among them.

use super::nodes::{NEW, Nodes, Totals};
use crate::cut::{CutMesh, Port, VolumeId};
use std::ops::{Deref, DerefMut};

/// Widths and volumes this close are equal.
pub const TIE: f64 = 1e-9;

/// A set is to be joined to the gas at one time.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub root: usize,
    pub time: usize,
    pub gas: VolumeId,
}

/// Each port with its time.
#[derive(Default)]
pub struct Exits(Vec<(usize, Port)>);

impl Deref for Exits {
    type Target = [(usize, Port)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Exits {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Exits {
    #[inline(always)]
    pub fn list(&mut self, nodes: &Nodes, meshes: [&CutMesh; 2], root: usize, times: &[usize]) {
        self.0.clear();
        for &time in times {
            let may_be_own = |gas: &VolumeId| !gas.is_whole() || nodes.totals[root].has_whole[time];
            for volume_id in nodes.volume_ids(root, time) {
                meshes[time].for_each_port(
                    volume_id,
                    #[inline(always)]
                    |port| {
                        if port.beyond.filter(may_be_own).is_none_or(|next| nodes.root_of(time, next) != Some(root)) {
                            self.0.push((time, port));
                        }
                    },
                );
            }
        }
    }

    /// Chooses the widest exit to gas that `accept` takes, then the most gas. All that still tie are chosen.
    #[inline(always)]
    pub fn choose(&self, nodes: &Nodes, root: usize, choices: &mut Vec<Choice>, accept: impl Fn(&Totals) -> bool) {
        let (first, mut best) = (choices.len(), (0.0, 0.0));
        for &(time, port) in &self.0 {
            let Some(gas) = port.beyond.filter(|_| port.width >= best.0 * (1.0 - TIE)) else {
                continue;
            };
            let totals = nodes.root_of(time, gas).map_or(Totals::of_cell([true; 2]), |other| nodes.totals[other]);
            let volume = totals.volumes[NEW].min(1.0);
            if !accept(&totals) {
                continue;
            }
            if port.width > best.0 * (1.0 + TIE) || volume > best.1 * (1.0 + TIE) {
                best = (port.width, volume);
                choices.truncate(first);
            }
            if volume >= best.1 * (1.0 - TIE) {
                choices.push(Choice { root, time, gas });
            }
        }
    }
}
