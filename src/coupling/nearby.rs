//! A search through the ports for the sets near one.

use super::nodes::{NEW, Nodes, OLD};
use crate::cut::{CutMesh, VolumeId};
use rustc_hash::FxHashSet;

/// No search looks at more gas, or a set that runs along a whole film would make it quadratic.
const MOST: usize = 512;

#[derive(Default)]
pub struct Search {
    /// Gas with its time, the nearest first.
    queue: Vec<(usize, VolumeId)>,
    /// The roots that have been met, as pieces, and the whole cells with no node.
    seen: FxHashSet<VolumeId>,
}

impl Search {
    /// Shows `visit` the roots of the sets within `reach` ports of one, the nearest first, while it returns true.
    pub fn run(
        &mut self,
        nodes: &Nodes,
        meshes: [&CutMesh; 2],
        root: usize,
        reach: usize,
        mut visit: impl FnMut(usize) -> bool,
    ) {
        let Self { queue, seen } = self;
        let add_set = |queue: &mut Vec<_>, root| {
            for time in [OLD, NEW] {
                queue.extend(nodes.volume_ids(root, time).take(MOST).map(|gas| (time, gas)));
            }
        };
        queue.clear();
        seen.clear();
        seen.insert(VolumeId::piece(root));
        add_set(queue, root);
        let (mut passed, mut goes_on) = (0, true);
        for _ in 0..reach {
            for index in std::mem::replace(&mut passed, queue.len())..queue.len() {
                let (time, gas) = queue[index];
                meshes[time].for_each_port(gas, |port| {
                    let Some(next) = port.beyond.filter(|_| queue.len() < MOST) else { return };
                    match nodes.root_of(time, next) {
                        Some(root) if seen.insert(VolumeId::piece(root)) => {
                            add_set(queue, root);
                            goes_on = goes_on && visit(root);
                        }
                        None if seen.insert(next) => queue.extend([(OLD, next), (NEW, next)]),
                        _ => {}
                    }
                });
                if !goes_on {
                    return;
                }
            }
        }
    }
}
