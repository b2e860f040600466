//! Forms the mixing groups that carry the gas from the old walls to the new.
//!
//! The stages share one [`Nodes`], whose sets only ever grow. [`Succession`] joins old gas to what
//! it becomes; [`Swept`] adds a node for each cell that trades swept gas, and joins nothing;
//! [`Mixer`] joins the sets that are too small; and [`UpdateWriter`] only reads the outcome.

use super::Frame;
use super::mixing::Mixer;
use super::nodes::Nodes;
use super::shift::Shift;
use super::succession::Succession;
use super::swept::Swept;
use super::update::{Ingredients, UpdateWriter};
use crate::Result;
use crate::cut::CutMesh;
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
    /// What old pieces gain from cushions.
    pub sources: &'a [(usize, Conserved)],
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
    ) -> Result<()> {
        let Self { nodes, succession, swept, mixer, writer } = self;
        let meshes = [mesh; 2];
        nodes.reset(meshes, &frame.thinnest_films);
        succession.keep(nodes, mesh);
        mixer.group(nodes, meshes, frame)?;
        writer.write(update, groups, &Ingredients { frame, meshes, nodes, held: &mixer.held, swept, sources: &[] });
        Ok(())
    }

    pub fn regroup(&mut self, update: &mut Update, groups: &mut Groups, walls: Move) -> Result<Fallbacks> {
        let (Self { nodes, succession, swept, mixer, writer }, Move { frame, meshes, shifts, sources, workers }) =
            (self, walls);
        nodes.reset(meshes, &frame.thinnest_films);
        succession.trace(nodes, meshes, shifts);
        let lost_quads = swept.sweep(nodes, meshes, shifts, succession, workers);
        let pockets = mixer.group(nodes, meshes, frame)?;
        writer.write(update, groups, &Ingredients { frame, meshes, nodes, held: &mixer.held, swept, sources });
        update.covered.clone_from(&succession.covered);
        Ok(Fallbacks { pockets, lost_quads })
    }
}
