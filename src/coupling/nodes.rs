//! The control volumes before and after a step, in sets that will share one state.

use crate::cut::{CellId, CutMesh, Volume, VolumeId};
use crate::lanes::set_bits;
use crate::sets::Sets;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Indexes the mesh at the start of the step.
pub const OLD: usize = 0;
/// Indexes the mesh at its end.
pub const NEW: usize = 1;

/// Of a set, at its root.
#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    /// Old and new.
    pub volumes: [f64; 2],
    /// How many control volumes it has at each time, and whether one is a whole cell.
    pub members: [u32; 2],
    pub has_whole: [bool; 2],
    /// The least new volume that its moving walls allow.
    pub film: f32,
    /// It holds a cell that is whole throughout, or has been joined to gas that can feed it.
    pub sound: bool,
}

impl Totals {
    /// Of a cell that is `whole` at the old time, the new, or both.
    #[inline(always)]
    pub fn of_cell(whole: [bool; 2]) -> Self {
        let (volumes, members) = (whole.map(f64::from), whole.map(u32::from));
        Self { volumes, members, has_whole: whole, film: 0.0, sound: whole == [true; 2] }
    }

    /// Of an old piece, a new one, or both. `thinnest_films` has a depth for each body.
    #[inline(always)]
    pub fn of_pieces(pieces: [Option<usize>; 2], meshes: [&CutMesh; 2], thinnest_films: &[f64]) -> Self {
        let volume = |time: usize| pieces[time].map_or(0.0, |piece| meshes[time].volumes[piece]);
        let film = pieces[NEW].map_or(0.0, |piece| match meshes[NEW].regulars.get(piece) {
            Some(regular) => thinnest_films[regular.body as usize] * f64::from(meshes[NEW].lengths[piece]),
            None => meshes[NEW].facets_of(piece).map(|facet| thinnest_films[facet.body] * facet.chord().length()).sum(),
        });
        let members = [u32::from(pieces[OLD].is_some()), u32::from(pieces[NEW].is_some())];
        Self { volumes: [volume(OLD), volume(NEW)], members, has_whole: [false; 2], film: film as f32, sound: false }
    }

    #[inline(always)]
    pub fn least_volume(&self) -> f64 {
        if self.volumes[OLD] < self.volumes[NEW] { self.volumes[OLD] } else { self.volumes[NEW] }
    }
}

/// A node is gas at one time or both. First come the old pieces, each with its plain heir if it has
/// one; then the other new pieces; and then cells that are whole at one time or both.
#[derive(Default)]
pub struct Nodes {
    pub sets: Sets,
    pub totals: Vec<Totals>,
    /// What each is at the two times, or [`VolumeId::NOWHERE`].
    pub gas: Vec<[VolumeId; 2]>,
    /// The node of each new piece.
    pub heirs: Vec<u32>,
    cells: FxHashMap<CellId, u32>,
}

impl Nodes {
    /// Starts again with a node for each old piece. Those and `heirs` are left to be filled.
    pub fn reset(&mut self, [old, new]: [usize; 2]) {
        self.sets.reset(old);
        self.totals.resize(old, Totals::default());
        self.gas.resize(old, [VolumeId::NOWHERE; 2]);
        self.heirs.resize(new, 0);
        self.cells.clear();
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.totals.len()
    }

    #[inline(always)]
    pub fn piece(&self, time: usize, piece: usize) -> usize {
        if time == OLD { piece } else { self.heirs[piece] as usize }
    }

    /// Fills `heirs` from the old pieces' nodes, and lists the new pieces that are left without one.
    pub fn list_orphans(&mut self, orphans: &mut Vec<u32>) {
        let count = self.heirs.len();
        self.heirs.fill(u32::MAX);
        // A spare place takes what has no heir, which saves a branch.
        self.heirs.push(0);
        let heirs = &mut self.heirs[..];
        for (node, gas) in (0..).zip(&self.gas) {
            heirs[gas[NEW].piece_number().min(count)] = node;
        }
        self.heirs.pop();
        orphans.clear();
        for (first, nodes) in (0..).step_by(64).zip(self.heirs.chunks(64)) {
            let lacking =
                nodes.iter().enumerate().fold(0, |bits, (bit, &node)| bits | u64::from(node == u32::MAX) << bit);
            orphans.extend(set_bits(lacking).map(|bit| first + bit as u32));
        }
    }

    /// Gives a new piece a node of its own.
    #[inline(always)]
    pub fn add_piece(&mut self, piece: usize, totals: Totals) {
        self.heirs[piece] = self.sets.add() as u32;
        self.totals.push(totals);
        self.gas.push([VolumeId::NOWHERE, VolumeId::piece(piece)]);
    }

    /// The node of a cell. `whole` only counts the first time.
    #[inline]
    pub fn cell(&mut self, cell: CellId, whole: [bool; 2]) -> usize {
        *self.cells.entry(cell).or_insert_with(|| {
            self.gas.push(whole.map(|is_whole| if is_whole { VolumeId::whole(cell) } else { VolumeId::NOWHERE }));
            self.totals.push(Totals::of_cell(whole));
            self.sets.add() as u32
        }) as usize
    }

    /// Cells that change have their nodes from the start, so any other is whole throughout.
    #[inline(always)]
    pub fn of(&mut self, time: usize, volume_id: VolumeId) -> usize {
        match volume_id.volume() {
            Volume::Piece(piece) => self.piece(time, piece),
            Volume::Whole(cell) => self.cell(cell, [true; 2]),
        }
    }

    /// A control volume's node, if it has one.
    #[inline(always)]
    pub fn find(&self, time: usize, volume_id: VolumeId) -> Option<usize> {
        match volume_id.volume() {
            Volume::Piece(piece) => Some(self.piece(time, piece)),
            Volume::Whole(cell) => self.cells.get(&cell).map(|&node| node as usize),
        }
    }

    /// The root of its set.
    #[inline(always)]
    pub fn root_of(&self, time: usize, volume_id: VolumeId) -> Option<usize> {
        self.find(time, volume_id).map(|node| self.sets.find(node))
    }

    /// What the members of a set are at one time.
    #[inline(always)]
    pub fn volume_ids(&self, root: usize, time: usize) -> impl Iterator<Item = VolumeId> {
        self.sets.members(root).map(move |node| self.gas[node][time]).filter(|&gas| gas != VolumeId::NOWHERE)
    }

    /// Lists the roots among some nodes whose totals `accept` takes.
    #[inline(always)]
    pub fn list_roots(&self, among: Range<usize>, roots: &mut Vec<u32>, accept: impl Fn(&Totals) -> bool) {
        roots.resize(among.len(), 0);
        let (list, mut count) = (&mut roots[..], 0);
        // No branch, since it could not be foreseen.
        for (node, totals) in among.clone().zip(&self.totals[among]) {
            list[count] = node as u32;
            count += usize::from(self.is_root(node) & accept(totals));
        }
        roots.truncate(count);
    }

    #[inline(always)]
    pub fn is_root(&self, node: usize) -> bool {
        self.sets.find(node) == node
    }

    #[inline(always)]
    pub fn join(&mut self, first: usize, second: usize) {
        if let Some((kept, gone)) = self.sets.join(first, second) {
            let gone = self.totals[gone];
            let kept = &mut self.totals[kept];
            for time in [OLD, NEW] {
                kept.volumes[time] += gone.volumes[time];
                kept.members[time] += gone.members[time];
                kept.has_whole[time] |= gone.has_whole[time];
            }
            kept.film += gone.film;
            kept.sound |= gone.sound;
        }
    }
}
