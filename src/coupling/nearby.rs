//! Searches for the gas near a set.

use super::nodes::{NEW, Nodes, OLD, Totals};
use crate::cut::{CutMesh, VolumeId};
use glam::IVec2;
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

/// The nearest new gas that `accept` takes, as the crow flies.
pub fn nearest_gas(
    nodes: &Nodes,
    meshes: [&CutMesh; 2],
    root: usize,
    accept: impl Fn(&Totals) -> bool,
) -> Option<VolumeId> {
    let mesh = meshes[NEW];
    let homes = || {
        [OLD, NEW]
            .into_iter()
            .flat_map(|time| nodes.volume_ids(root, time).map(move |volume_id| meshes[time].cell_of(volume_id)))
    };
    let fed = |volume_id: &VolumeId| nodes.root_of(NEW, *volume_id).is_none_or(|other| accept(&nodes.totals[other]));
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
