//! Finds which gas after a step is which gas before it.
//!
//! A cell can hold gas from both sides of a wall, so its number does not tell. The wall does: gas
//! stays on its side, so the search follows a point of the wall and goes on through ports only.

use super::heirs::{Guide, Heirs};
use super::nodes::{NEW, Nodes, OLD, Totals};
use super::regroup::Move;
use super::shift::Shift;
use crate::cut::{CellId, Content, CutMesh, Facet, PIECES_PER_TASK, Side, Volume, VolumeId, cell_of};
use crate::workers::{scratch, share};
use glam::{DVec2, I8Vec2, IVec2};

/// How far off its wall round-off can put a point, in cells.
const ON_THE_WALL: f64 = 1e-6;
/// No search goes further, in cells; the time step keeps walls well within it.
pub const LONGEST_REACH: i32 = 4;
/// A lone piece that fills more of its cell than this is that cell's gas when the wall has left.
const MOST_OF_A_CELL: f64 = 0.75;

/// Old gas, and what it becomes so many cells away.
type Pair = ([VolumeId; 2], I8Vec2);

#[derive(Default)]
pub struct Succession {
    /// The cells that have become solid.
    pub covered: Vec<CellId>,
    /// For each old piece.
    pub guides: Vec<Guide>,
    /// For each node, whether it has been traced to the other time within its cell.
    traced: Vec<bool>,
    /// Gas at each time whose cell holds gas at the other, and that no quick test has traced.
    doubtful: [Vec<VolumeId>; 2],
    /// The new pieces that are nobody's plain heirs.
    orphans: Vec<u32>,
    /// For each task, one each for the old and the new regular cells, and then for the others.
    tracers: Vec<[Tracer; 4]>,
    followers: Vec<Tracer>,
}

/// What one thread finds in its share of one kind of cell.
#[derive(Default)]
#[repr(align(64))]
struct Tracer {
    /// Cells that are whole at one time, with which.
    cells: Vec<(CellId, [bool; 2])>,
    covered: Vec<CellId>,
    pairs: Vec<Pair>,
    doubtful: Vec<VolumeId>,
}

impl Succession {
    /// Makes each piece of a mesh that does not move its own heir.
    pub fn keep(&mut self, nodes: &mut Nodes, mesh: &CutMesh, thinnest_films: &[f64]) {
        nodes.reset([mesh.pieces.count(); 2]);
        for piece in 0..mesh.pieces.count() {
            nodes.totals[piece] = Totals::of_pieces([Some(piece); 2], [mesh; 2], thinnest_films);
            (nodes.gas[piece], nodes.heirs[piece]) = ([VolumeId::piece(piece); 2], piece as u32);
        }
    }

    /// Makes and joins the nodes for what [`Self::compare`] has found.
    pub fn trace(&mut self, nodes: &mut Nodes, walls: Move) {
        let tasks = self.tracers.len();
        self.add_nodes(nodes, walls);
        for kind in 0..4 {
            for task in 0..tasks {
                let mut pairs = std::mem::take(&mut self.tracers[task][kind].pairs);
                pairs.drain(..).for_each(|pair| self.pair(nodes, pair));
                self.tracers[task][kind].pairs = pairs;
            }
        }
        self.follow_new_walls(nodes, walls);
        for index in 0..self.doubtful[OLD].len() {
            let gas = self.doubtful[OLD][index];
            if !self.traced[nodes.of(OLD, gas)] {
                self.follow_neighbours(nodes, walls.meshes, gas);
            }
        }
    }

    /// Compares each cut cell with what it is at the other time.
    pub fn compare(&mut self, nodes: &mut Nodes, walls: Move) {
        let (meshes, counts) = (walls.meshes, walls.meshes.map(|mesh| mesh.pieces.count()));
        let (tasks, regular) = (
            walls.workers.tasks(meshes[OLD].pieces.facet_count(), PIECES_PER_TASK),
            meshes.map(|mesh| mesh.regulars.len()),
        );
        nodes.reset(counts);
        self.guides.resize(counts[OLD], Guide::NONE);
        for piece in regular[OLD]..counts[OLD] {
            nodes.totals[piece] = Totals::of_pieces([Some(piece), None], meshes, &[]);
            (nodes.gas[piece], self.guides[piece]) = ([VolumeId::piece(piece), VolumeId::NOWHERE], Guide::NONE);
        }
        let mut all = Heirs { first: 0, totals: &mut nodes.totals, gas: &mut nodes.gas, guides: &mut self.guides };
        self.tracers.resize_with(tasks, Default::default);
        let jobs = self.tracers.iter_mut().enumerate();
        let jobs = jobs.map(|(task, tracers)| (task, tracers, all.split_off(share(regular[OLD], task, tasks).len())));
        let compare_irregular = |tracer: &mut Tracer, time: usize, task: usize| {
            let irregulars = &meshes[time].irregulars;
            for irregular in &irregulars[share(irregulars.len(), task, tasks)] {
                tracer.compare_cell(walls, time, irregular.place as usize);
            }
        };
        walls.workers.run(jobs, |(task, [regular, _, irregular, _], heirs)| {
            heirs.find(walls, |piece| regular.compare_cell(walls, OLD, meshes[OLD].regulars[piece].place as usize));
            compare_irregular(irregular, OLD, task);
        });
        nodes.list_orphans(&mut self.orphans);
        let orphans = &self.orphans[..self.orphans.partition_point(|&piece| (piece as usize) < regular[NEW])];
        walls.workers.each(&mut self.tracers, |task, [_, regular, _, irregular]| {
            for &piece in &orphans[share(orphans.len(), task, tasks)] {
                regular.compare_cell(walls, NEW, meshes[NEW].regulars[piece as usize].place as usize);
            }
            compare_irregular(irregular, NEW, task);
        });
    }

    /// For the orphans, and the cells that change.
    fn add_nodes(&mut self, nodes: &mut Nodes, Move { meshes, frame, may_leap, .. }: Move) {
        for piece in self.orphans.iter().map(|&piece| piece as usize) {
            nodes.add_piece(piece, Totals::of_pieces([None, Some(piece)], meshes, &frame.thinnest_films));
        }
        self.covered.clear();
        self.doubtful.iter_mut().for_each(Vec::clear);
        for kind in 0..4 {
            for tracer in self.tracers.iter_mut().map(|tracers| &mut tracers[kind]) {
                for (cell, whole) in tracer.cells.drain(..) {
                    nodes.cell(cell, whole);
                    self.doubtful[OLD].extend((whole[OLD]).then_some(VolumeId::whole(cell)));
                }
                self.covered.append(&mut tracer.covered);
                self.doubtful[kind % 2].append(&mut tracer.doubtful);
            }
        }
        for row in (0..frame.lattice.cells[1]).take_while(|_| may_leap) {
            self.find_leaps(nodes, meshes, row);
        }
        self.traced.clear();
        self.traced.extend(nodes.gas.iter().map(|gas| !gas.contains(&VolumeId::NOWHERE)));
    }

    /// The cells of a row that a wall has crossed from side to side.
    fn find_leaps(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], row: usize) {
        let (lattice, mut cursors, mut column) =
            (meshes[OLD].lattice, meshes.map(|mesh| mesh.cells.row_cursor(row)), 0);
        while column < lattice.cells[0] {
            let [(old, old_end), (new, new_end)] = [cursors[OLD].at(column), cursors[NEW].at(column)];
            let end = old_end.min(new_end);
            if matches!((old, new), (Content::Gas, Content::Solid) | (Content::Solid, Content::Gas)) {
                let cells = (column..end).map(|column| lattice.id([column, row]));
                for cell in cells.filter(|&cell| meshes.iter().all(|mesh| mesh.cells.find(cell).is_none())) {
                    nodes.cell(cell, [old == Content::Gas, new == Content::Gas]);
                    self.covered.extend((new == Content::Solid).then_some(cell));
                }
            }
            column = end;
        }
    }

    /// Joins old and new gas.
    #[inline(always)]
    fn pair(&mut self, nodes: &mut Nodes, (gas, offset): Pair) {
        let (old, new) = (nodes.of(OLD, gas[OLD]), nodes.of(NEW, gas[NEW]));
        nodes.join(old, new);
        if offset == I8Vec2::ZERO {
            self.traced[old] = true;
            self.traced[new] = true;
        }
        if let Volume::Piece(piece) = gas[OLD].volume() {
            let guide = &mut self.guides[piece];
            if guide.gas == VolumeId::NOWHERE || offset == I8Vec2::ZERO {
                *guide = Guide { gas: gas[NEW], offset };
            }
        }
    }

    /// For the new pieces that no old gas has led to.
    fn follow_new_walls(&mut self, nodes: &mut Nodes, walls: Move) {
        self.doubtful[NEW].retain(|&gas| !self.traced[nodes.of(NEW, gas)]);
        let (untraced, mut followers) = (&self.doubtful[NEW], std::mem::take(&mut self.followers));
        let tasks = walls.workers.tasks(untraced.len(), PIECES_PER_TASK / 8);
        walls.workers.each(scratch(&mut followers, tasks), |task, tracer| {
            for gas in &untraced[share(untraced.len(), task, tasks)] {
                let Volume::Piece(piece) = gas.volume() else { continue };
                tracer.follow_walls(walls, NEW, piece, true);
            }
        });
        followers.iter_mut().flat_map(|tracer| tracer.pairs.drain(..)).for_each(|pair| self.pair(nodes, pair));
        self.followers = followers;
    }

    /// For gas whose walls are hidden at the other time: it is what its neighbours lead back to.
    fn follow_neighbours(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], gas: VolumeId) {
        let mut found = Vec::new();
        meshes[OLD].for_each_port(gas, |port| {
            let Some(neighbour) = port.beyond else { return };
            let (cell, root) = (meshes[OLD].cell_of(neighbour), nodes.root_of(OLD, neighbour));
            for heir in meshes[NEW].volume_ids_in(cell).filter(|&heir| nodes.root_of(NEW, heir) == root) {
                meshes[NEW].for_each_neighbour(heir, port.side.opposite(), |back| found.push(back));
            }
        });
        for heir in found {
            if !self.traced[nodes.of(NEW, heir)] {
                self.pair(nodes, ([gas, heir], I8Vec2::ZERO));
            }
        }
    }
}

#[inline(always)]
fn in_order<T>(time: usize, own: T, other: T) -> [T; 2] {
    if time == OLD { [own, other] } else { [other, own] }
}

impl Tracer {
    /// Notes how a cut cell differs at the other time, and pairs its gas where there is no doubt.
    fn compare_cell(&mut self, walls: Move, time: usize, place: usize) {
        let (mesh, other_mesh) = (walls.meshes[time], walls.meshes[1 - time]);
        let (cell, pieces) = (mesh.cells.list[place].cell, mesh.pieces_in(place));
        let other = other_mesh.content(cell);
        let is_covered = if time == OLD {
            other == Content::Solid && !pieces.is_empty()
        } else {
            pieces.is_empty() && other == Content::Gas
        };
        if is_covered {
            self.covered.push(cell);
        }
        if other == Content::Gas {
            self.cells.push((cell, in_order(time, false, true)));
        }
        let counterpart = match other {
            Content::Solid => None,
            Content::Gas => {
                let is_lone = mesh.regular_in(place).is_some() || mesh.lone_wall(place).is_some();
                (is_lone && mesh.volumes[pieces.start] > MOST_OF_A_CELL).then_some(VolumeId::whole(cell))
            }
            Content::Cut(there) => {
                let walls = mesh.lone_wall(place).and_then(|own| Some((own, other_mesh.lone_wall(there)?)));
                let is_same = walls.is_some_and(|(own, theirs)| own.0 == theirs.0 && own.1.dot(theirs.1) > 0.0);
                is_same.then(|| VolumeId::piece(other_mesh.pieces_in(there).start))
            }
        };
        match counterpart {
            Some(gas) if time == NEW && !gas.is_whole() => {}
            Some(gas) => self.pairs.push((in_order(time, VolumeId::piece(pieces.start), gas), I8Vec2::ZERO)),
            None => {
                for piece in pieces {
                    if other != Content::Solid {
                        self.doubtful.push(VolumeId::piece(piece));
                    }
                    // The walls of doubtful new gas are followed later, unless old gas leads to it.
                    if time == OLD || other == Content::Solid {
                        self.follow_walls(walls, time, piece, other != Content::Solid);
                    }
                }
            }
        }
    }

    fn follow_walls(&mut self, Move { meshes, shifts, .. }: Move, time: usize, piece: usize, may_stay: bool) {
        let (other_mesh, own, first) = (meshes[1 - time], VolumeId::piece(piece), self.pairs.len());
        let mut longest: Option<(f64, VolumeId, IVec2)> = None;
        for facet in meshes[time].facets_of(piece) {
            let Some((other, offset)) = follow(&facet, &shifts[facet.body][time], other_mesh) else {
                continue;
            };
            if may_stay {
                other_mesh.reach(other, -offset, &mut |gas| self.pairs.push((in_order(time, own, gas), I8Vec2::ZERO)));
            }
            let length = facet.chord().length_squared();
            if longest.is_none_or(|(most, ..)| length > most) {
                longest = Some((length, other, offset));
            }
        }
        // Gas that leaves its cell, or comes into it, goes with its wall.
        if let (true, Some((_, other, offset))) = (self.pairs.len() == first, longest) {
            self.pairs.push((in_order(time, own, other), if time == OLD { offset } else { -offset }.as_i8vec2()));
        }
    }
}

/// The gas that touches the middle of a facet at the other time, and how many cells away it is.
#[inline(always)]
fn follow(facet: &Facet, shift: &Shift, other: &CutMesh) -> Option<(VolumeId, IVec2)> {
    let (mut edge, mut longest) = (facet.ends(), 0.0);
    for next in facet.points.array_windows::<2>() {
        let square = next[0].distance_squared(next[1]);
        (edge, longest) = std::hint::select_unpredictable(square >= longest, (*next, square), (edge, longest));
    }
    let point = shift.moved(facet, 0.5 * (edge[0] + edge[1]));
    let offset = cell_of(point);
    if offset.abs().max_element() > LONGEST_REACH {
        return None;
    }
    let find = |offset: IVec2| other.cells.find(other.lattice.wrap(facet.image + offset)?);
    // A regular cell has no other wall that the point could lie on.
    let is_inside = (point - offset.as_dvec2() - 0.5).abs().max_element() < 0.5 - ON_THE_WALL;
    if let (true, Shift::Rigid(_), Some(piece)) =
        (is_inside, shift, find(offset).and_then(|place| other.regular_in(place)))
    {
        return Some((VolumeId::piece(piece), offset));
    }
    let same_wall = |candidate: &Facet, run: DVec2| candidate.body == facet.body && run.dot(edge[1] - edge[0]) > 0.0;
    let look = |offset: IVec2| {
        let place = find(offset).filter(|&place| !other.pieces_in(place).is_empty())?;
        let (found, distance) = other.nearest_facet(place, point - offset.as_dvec2(), same_wall)?;
        (distance < ON_THE_WALL).then(|| (VolumeId::piece(found.piece), offset))
    };
    // A wall along a grid line may have been found on either side of it.
    look(offset).or_else(|| Side::ALL.into_iter().find_map(|side| look(offset + side.step())))
}
