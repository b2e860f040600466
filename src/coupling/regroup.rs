//! Forms the mixing groups that carry the gas from the old walls to the new.
//!
//! The stages share one [`Nodes`], whose sets only ever grow. [`Succession`] joins old gas to what
//! it becomes; [`Mixer`] joins the sets that are too small, while [`Swept`] shares out the quads;
//! and [`UpdateWriter`] only reads the outcome.

use super::Frame;
use super::mixing::{Mixer, Setting};
use super::nodes::Nodes;
use super::shift::Shift;
use super::succession::Succession;
use super::swept::Swept;
use super::update::{Ingredients, UpdateWriter};
use crate::Result;
use crate::cut::{CutMesh, PIECES_PER_TASK};
use crate::device::{Groups, Update};
use crate::gas::Conserved;
use crate::workers::Workers;

/// How often a step's geometry needed a way out. Each is conservative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Fallbacks {
    /// Sealed pockets that were joined to other gas.
    pub pockets: u64,
    /// Facets that moved too far for their swept quads to be followed.
    pub lost_quads: u64,
}

/// The walls' move in one step.
#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub frame: &'a Frame,
    pub meshes: [&'a CutMesh; 2],
    pub shifts: &'a [[Shift<'a>; 2]],
    /// Whether a wall may have crossed a cell from side to side.
    pub may_leap: bool,
    pub workers: &'a Workers,
}

#[derive(Default)]
pub struct Regrouper {
    nodes: Nodes,
    succession: Succession,
    swept: Swept,
    mixer: Mixer,
    writer: UpdateWriter,
}

impl Regrouper {
    /// For walls that stay where they are.
    pub fn group_in_place(
        &mut self,
        update: &mut Update,
        groups: &mut Groups,
        frame: &Frame,
        mesh: &CutMesh,
        workers: &Workers,
    ) -> Result<()> {
        let (Self { nodes, succession, swept, mixer, writer }, setting) =
            (self, Setting { meshes: [mesh; 2], frame, workers });
        succession.keep(nodes, mesh, &frame.thinnest_films);
        mixer.group(nodes, setting)?;
        writer.write(update, groups, Ingredients { setting, nodes, held: &mixer.held, swept });
        Ok(())
    }

    /// The first stage of a move, which needs no new mesh.
    pub fn sweep(&mut self, mesh: &CutMesh, shifts: &[[Shift; 2]], workers: &Workers) {
        self.swept.sweep(mesh, shifts, workers);
    }

    /// The second, which all threads share.
    pub fn compare(&mut self, walls: Move) {
        self.succession.compare(&mut self.nodes, walls);
    }

    /// The rest, parts of which take only one thread.
    pub fn regroup(&mut self, update: &mut Update, groups: &mut Groups, walls: Move) -> Result<Fallbacks> {
        let (Self { nodes, succession, swept, mixer, writer }, Move { frame, meshes, workers, .. }) = (self, walls);
        let setting = Setting { meshes, frame, workers };
        succession.trace(nodes, walls);
        let is_large = nodes.count() >= 2 * PIECES_PER_TASK;
        let (pockets, lost_quads) =
            workers.join(is_large, || mixer.group(nodes, setting), || swept.finish(walls, &succession.guides));
        let pockets = pockets?;
        swept.add_nodes(nodes);
        writer.write(update, groups, Ingredients { setting, nodes, held: &mixer.held, swept });
        update.covered.clone_from(&succession.covered);
        Ok(Fallbacks { pockets, lost_quads })
    }

    /// Hands what old pieces gain from cushions to their last groups.
    pub fn add_sources(&self, update: &mut Update, sources: &[(usize, Conserved)]) {
        self.writer.add_sources(update, sources);
    }

    /// Those of the last groups that may be films.
    pub fn shallow_groups(&self) -> impl Iterator<Item = usize> {
        self.writer.shallow_groups()
    }
}
