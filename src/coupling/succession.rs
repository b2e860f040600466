//! Finds which gas after a step is which gas before it.
//!
//! A cell can hold gas from both sides of a wall, so its number does not tell. The wall does: gas
//! stays on its side, so the search follows a point of the wall and goes on through ports only.

use super::nodes::{NEW, Nodes, OLD};
use super::shift::Shift;
use crate::cut::{CellId, Content, CutMesh, Facet, Side, Volume, VolumeId, cell_of};
use glam::{DVec2, IVec2};

/// How far off its wall round-off can put a point, in cells.
const ON_THE_WALL: f64 = 1e-6;
/// No search goes further, in cells; the time step keeps walls well within it.
pub const LONGEST_REACH: i32 = 4;

#[derive(Default)]
pub struct Succession {
    /// The cells that have become solid.
    pub covered: Vec<CellId>,
    /// For each old piece, new gas on its side of the wall, and how many cells away that is.
    pub guides: Vec<Option<(VolumeId, IVec2)>>,
    /// For each node that exists at one time only, whether it has been traced to the other.
    traced: Vec<bool>,
    found: Vec<VolumeId>,
}

impl Succession {
    /// Joins each piece of a mesh that does not move to itself.
    pub fn keep(&mut self, nodes: &mut Nodes, mesh: &CutMesh) {
        self.covered.clear();
        for piece in 0..mesh.pieces.len() {
            nodes.join(nodes.piece(OLD, piece), nodes.piece(NEW, piece));
        }
    }

    pub fn trace(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], shifts: &[[Shift; 2]]) {
        self.covered.clear();
        self.guides.clear();
        self.guides.resize(meshes[OLD].pieces.len(), None);
        self.traced.clear();
        self.traced.resize(nodes.count(), false);
        for row in 0..meshes[OLD].lattice.cells[1] {
            self.compare_row(nodes, meshes, row);
        }
        for time in [OLD, NEW] {
            for piece in 0..meshes[time].pieces.len() {
                if !self.traced[nodes.piece(time, piece)] {
                    self.follow_walls(nodes, meshes, shifts, time, piece);
                }
            }
        }
        for node in 0..self.traced.len() {
            if let (false, Some(volume_id)) = (self.traced[node], nodes.volume_id(node, OLD)) {
                self.follow_neighbours(nodes, meshes, volume_id);
            }
        }
    }

    fn compare_row(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], row: usize) {
        let lattice = meshes[OLD].lattice;
        let mut cursors = meshes.map(|mesh| mesh.row_cursor(row));
        let mut column = 0;
        while column < lattice.cells[0] {
            let [(old, old_end), (new, new_end)] = [cursors[OLD].at(column), cursors[NEW].at(column)];
            let end = old_end.min(new_end);
            if !matches!((old, new), (Content::Gas, Content::Gas) | (Content::Solid, Content::Solid)) {
                for column in column..end {
                    self.compare_cell(nodes, meshes, lattice.id([column, row]), [old, new]);
                }
            }
            column = end;
        }
    }

    /// Notes a cell that changes, and settles it at once if there is no doubt.
    fn compare_cell(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], cell: CellId, contents: [Content; 2]) {
        if contents.contains(&Content::Gas) {
            nodes.cell(cell, contents.map(|content| content == Content::Gas));
            self.traced.push(false);
        }
        if contents[NEW] == Content::Solid {
            self.covered.push(cell);
        }
        let lone_facet = |time: usize| match contents[time] {
            Content::Cut(cut) if meshes[time].pieces_in(cut).len() == 1 => match meshes[time].facets_in(cut) {
                [facet] => Some(facet),
                _ => None,
            },
            _ => None,
        };
        let volume_id = |facet: &Facet| VolumeId::piece(facet.piece as usize);
        let is_most = |time: usize, facet| meshes[time].volume_of(volume_id(facet)) > 0.75;
        match (lone_facet(OLD), lone_facet(NEW)) {
            (Some(old), Some(new)) if old.body == new.body && old.chord().dot(new.chord()) > 0.0 => {
                self.pair(nodes, [volume_id(old), volume_id(new)], IVec2::ZERO);
            }
            (Some(old), None) if contents[NEW] == Content::Gas && is_most(OLD, old) => {
                self.pair(nodes, [volume_id(old), VolumeId::whole(cell)], IVec2::ZERO);
            }
            (None, Some(new)) if contents[OLD] == Content::Gas && is_most(NEW, new) => {
                self.pair(nodes, [VolumeId::whole(cell), volume_id(new)], IVec2::ZERO);
            }
            _ => {}
        }
    }

    /// Joins old and new gas. The new is `offset` cells from the old.
    #[inline]
    fn pair(&mut self, nodes: &mut Nodes, volume_ids: [VolumeId; 2], offset: IVec2) {
        let [old, new] = [OLD, NEW].map(|time| nodes.of(time, volume_ids[time]));
        nodes.join(old, new);
        if offset == IVec2::ZERO {
            self.traced[old] = true;
            self.traced[new] = true;
        }
        if let Volume::Piece(piece) = volume_ids[OLD].volume() {
            let guide = &mut self.guides[piece];
            if guide.is_none() || offset == IVec2::ZERO {
                *guide = Some((volume_ids[NEW], offset));
            }
        }
    }

    fn follow_walls(
        &mut self,
        nodes: &mut Nodes,
        meshes: [&CutMesh; 2],
        shifts: &[[Shift; 2]],
        time: usize,
        piece: usize,
    ) {
        let (mesh, other_mesh) = (meshes[time], meshes[1 - time]);
        let in_order = |other: VolumeId| {
            if time == OLD { [VolumeId::piece(piece), other] } else { [other, VolumeId::piece(piece)] }
        };
        let mut longest: Option<(f64, VolumeId, IVec2)> = None;
        self.found.clear();
        for facet in mesh.facets_of(piece) {
            let Some((other, offset)) = follow(mesh, facet, &shifts[facet.body as usize][time], other_mesh) else {
                continue;
            };
            other_mesh.reach(other, -offset, &mut |volume_id| self.found.push(volume_id));
            let length = facet.chord().length_squared();
            if longest.is_none_or(|(most, ..)| length > most) {
                longest = Some((length, other, offset));
            }
        }
        for index in 0..self.found.len() {
            self.pair(nodes, in_order(self.found[index]), IVec2::ZERO);
        }
        // Gas that leaves its cell, or comes into it, goes with its wall.
        if let (true, Some((_, other, offset))) = (self.found.is_empty(), longest) {
            self.pair(nodes, in_order(other), if time == OLD { offset } else { -offset });
        }
    }

    /// For gas whose walls are hidden at the other time: it is what its neighbours lead back to.
    fn follow_neighbours(&mut self, nodes: &mut Nodes, meshes: [&CutMesh; 2], volume_id: VolumeId) {
        self.found.clear();
        meshes[OLD].for_each_port(volume_id, |port| {
            let Some(neighbour) = port.beyond else {
                return;
            };
            let cell = meshes[OLD].cell_of(neighbour);
            let root = nodes.root_of(OLD, neighbour);
            for heir in meshes[NEW].volume_ids_in(cell).filter(|&heir| nodes.root_of(NEW, heir) == root) {
                self.found.extend(meshes[NEW].ports_on(heir, port.side.opposite()).filter_map(|back| back.beyond));
            }
        });
        for index in 0..self.found.len() {
            if !self.traced[nodes.of(NEW, self.found[index])] {
                self.pair(nodes, [volume_id, self.found[index]], IVec2::ZERO);
            }
        }
    }
}

/// The gas that touches the middle of a facet at the other time, and how many cells away it is.
fn follow(mesh: &CutMesh, facet: &Facet, shift: &Shift, other: &CutMesh) -> Option<(VolumeId, IVec2)> {
    let points = mesh.points_of(facet);
    let longer = |a: &&[DVec2], b: &&[DVec2]| a[0].distance_squared(a[1]).total_cmp(&b[0].distance_squared(b[1]));
    let edge = points.windows(2).max_by(longer)?;
    let point = shift.moved(facet, edge[0].midpoint(edge[1]));
    let same_wall = |candidate: &Facet, run: DVec2| candidate.body == facet.body && run.dot(edge[1] - edge[0]) > 0.0;
    let look = |offset: IVec2| {
        let Content::Cut(cut) = other.content(other.lattice.wrap(facet.image + offset)?) else {
            return None;
        };
        let (found, distance) = other.nearest_facet(cut, point - offset.as_dvec2(), same_wall)?;
        (distance < ON_THE_WALL).then(|| (VolumeId::piece(found.piece as usize), offset))
    };
    let offset = cell_of(point);
    if offset.abs().max_element() > LONGEST_REACH {
        return None;
    }
    // A wall along a grid line may have been found on either side of it.
    look(offset).or_else(|| Side::ALL.into_iter().find_map(|side| look(offset + side.step())))
}
