//! The control volumes before and after a step, in sets that will share one state.

use crate::cut::{CellId, CutMesh, Sets, Volume, VolumeId};
use rustc_hash::FxHashMap;

/// Indexes the mesh at the start of the step.
pub const OLD: usize = 0;
/// Indexes the mesh at its end.
pub const NEW: usize = 1;

/// Of a set, at its root.
#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    /// Old and new.
    pub volumes: [f64; 2],
    /// The least new volume that its moving walls allow.
    pub film: f64,
    /// It holds a cell that is whole throughout, or has been joined to gas that can feed it.
    pub sound: bool,
    /// How many control volumes it has at the old time.
    pub old_members: u32,
}

impl Totals {
    /// Of a cell that is `whole` at the old time, the new, or both.
    pub fn of_cell(whole: [bool; 2]) -> Self {
        Self { volumes: whole.map(f64::from), film: 0.0, sound: whole == [true; 2], old_members: whole[OLD].into() }
    }
}

/// A node is an old piece, a new piece, or a cell that is whole at one or both times.
#[derive(Default)]
pub struct Nodes {
    pub sets: Sets,
    pub totals: Vec<Totals>,
    /// The cells, each with whether it is whole at the old and the new time.
    pub cells: Vec<(CellId, [bool; 2])>,
    /// Where the new pieces and the cells start.
    starts: [usize; 2],
    cell_nodes: FxHashMap<CellId, u32>,
}

impl Nodes {
    pub fn reset(&mut self, meshes: [&CutMesh; 2], thinnest_films: &[f64]) {
        self.sets.reset(meshes[OLD].pieces.len() + meshes[NEW].pieces.len());
        self.totals.clear();
        self.cells.clear();
        self.cell_nodes.clear();
        for (time, mesh) in meshes.into_iter().enumerate() {
            self.totals.extend(mesh.pieces.iter().map(|piece| Totals {
                volumes: if time == OLD { [piece.volume, 0.0] } else { [0.0, piece.volume] },
                old_members: u32::from(time == OLD),
                ..Totals::default()
            }));
            self.starts[time] = self.totals.len();
        }
        for facet in &meshes[NEW].facets {
            self.totals[self.starts[OLD] + facet.piece as usize].film +=
                thinnest_films[facet.body as usize] * facet.chord().length();
        }
    }

    pub fn count(&self) -> usize {
        self.totals.len()
    }

    #[inline]
    pub fn piece(&self, time: usize, piece: usize) -> usize {
        time * self.starts[0] + piece
    }

    /// The node of a cell. `whole` only counts the first time.
    pub fn cell(&mut self, cell: CellId, whole: [bool; 2]) -> usize {
        *self.cell_nodes.entry(cell).or_insert_with(|| {
            self.cells.push((cell, whole));
            self.totals.push(Totals::of_cell(whole));
            self.sets.add() as u32
        }) as usize
    }

    /// Cells that change have their nodes from the start, so any other is whole throughout.
    #[inline]
    pub fn of(&mut self, time: usize, volume_id: VolumeId) -> usize {
        match volume_id.volume() {
            Volume::Piece(piece) => self.piece(time, piece),
            Volume::Whole(cell) => self.cell(cell, [true; 2]),
        }
    }

    /// The root of a control volume's set, if it has a node.
    #[inline]
    pub fn root_of(&self, time: usize, volume_id: VolumeId) -> Option<usize> {
        let node = match volume_id.volume() {
            Volume::Piece(piece) => self.piece(time, piece),
            Volume::Whole(cell) => *self.cell_nodes.get(&cell)? as usize,
        };
        Some(self.sets.find(node))
    }

    /// A cell's place in `cells`.
    #[inline]
    fn cell_number(&self, node: usize) -> Option<usize> {
        node.checked_sub(self.starts[1])
    }

    /// What a node is at one time.
    #[inline]
    pub fn volume_id(&self, node: usize, time: usize) -> Option<VolumeId> {
        match self.cell_number(node) {
            Some(number) => self.cells[number].1[time].then(|| VolumeId::whole(self.cells[number].0)),
            None => {
                (usize::from(node >= self.starts[0]) == time).then(|| VolumeId::piece(node - time * self.starts[0]))
            }
        }
    }

    /// The nodes that are gas at one time, with what they are then. Pieces come first.
    #[inline]
    pub fn at(&self, time: usize) -> impl Iterator<Item = (usize, VolumeId)> {
        let first = self.piece(time, 0);
        let cells = (self.starts[NEW]..).zip(&self.cells).filter(move |(_, (_, whole))| whole[time]);
        let pieces = (first..self.starts[time]).map(move |node| (node, VolumeId::piece(node - first)));
        pieces.chain(cells.map(|(node, &(cell, _))| (node, VolumeId::whole(cell))))
    }

    /// What the members of a set are at one time.
    #[inline]
    pub fn volume_ids(&self, root: usize, time: usize) -> impl Iterator<Item = VolumeId> {
        self.sets.members(root).filter_map(move |node| self.volume_id(node, time))
    }

    /// Lists the gas, old and new, within `reach` ports of a set. The nearest comes first.
    pub fn list_nearby(&self, list: &mut Vec<(usize, VolumeId)>, meshes: [&CutMesh; 2], root: usize, reach: usize) {
        // A set that runs along a whole film would make the search quadratic.
        const MOST: usize = 512;
        let add_set = |list: &mut Vec<_>, root| {
            let members = [OLD, NEW]
                .into_iter()
                .flat_map(|time| self.volume_ids(root, time).map(move |volume_id| (time, volume_id)));
            list.extend(members.take(MOST));
        };
        list.clear();
        add_set(list, root);
        let mut passed = 0;
        for _ in 0..reach {
            for index in std::mem::replace(&mut passed, list.len())..list.len() {
                let (time, volume_id) = list[index];
                meshes[time].for_each_port(volume_id, |port| {
                    if let Some(next) = port.beyond.filter(|&next| list.len() < MOST && !list.contains(&(time, next))) {
                        match self.root_of(time, next) {
                            Some(root) => add_set(list, root),
                            None => list.extend([(OLD, next), (NEW, next)]),
                        }
                    }
                });
            }
        }
    }

    #[inline]
    pub fn is_root(&self, node: usize) -> bool {
        self.sets.find(node) == node
    }

    #[inline]
    pub fn join(&mut self, first: usize, second: usize) {
        if let Some((kept, gone)) = self.sets.join(first, second) {
            let gone = self.totals[gone];
            let kept = &mut self.totals[kept];
            kept.volumes = [OLD, NEW].map(|time| kept.volumes[time] + gone.volumes[time]);
            kept.film += gone.film;
            kept.old_members += gone.old_members;
            kept.sound |= gone.sound;
        }
    }
}
