//! Builds a [`CutMesh`] from placed outlines. The work follows their length, and the outcome does
//! not depend on how it is shared out among the threads.

use super::census::Census;
use super::connect::Connector;
use super::irregular::Divider;
use super::link::PortLink;
use super::mesh::CutMesh;
use super::pieces::{Lists, PieceShape, Pieces};
use super::regular::Measures;
use super::trace::{ChainId, Scene};
use crate::lanes::vectorized;
use crate::workers::{Workers, by_owner, evenly, scratch, share};
use crate::{Error, Result};
use std::sync::Arc;

/// With fewer pieces than this, handing work to another thread costs more than it saves.
pub const PIECES_PER_TASK: usize = 192;

/// Holds the scratch space, so that cutting again allocates nothing.
#[derive(Default)]
pub struct Cutter {
    pub census: Census,
    dividers: Vec<Divider>,
}

impl Cutter {
    /// `is_wall` says which faces on the domain's sides are shut.
    pub fn cut(&mut self, mesh: &mut CutMesh, scene: Scene, is_wall: &[bool], workers: &Workers) -> Result<()> {
        let (effort, lattice) = (scene.effort(), mesh.lattice);
        let tasks = workers.tasks(effort, 2 * PIECES_PER_TASK).min(ChainId::MOST_TRACINGS);
        mesh.tracings.resize_with(tasks, Default::default);
        workers.each(&mut mesh.tracings, |task, tracing| tracing.trace(&lattice, scene, share(effort, task, tasks)));
        let chains = mesh.tracings.iter().map(|tracing| tracing.chains.len()).sum();
        check_count(chains, ChainId::MOST_CHAINS / 8)?;

        // The last holder of these let go of them a step ago.
        let mut pieces = std::mem::take(Arc::make_mut(&mut mesh.pieces));
        vectorized!(_ => self.census.take(mesh, &mut pieces.cells));
        self.measure(mesh, &mut pieces, workers);
        check_count(pieces.count().max(pieces.facet_count()), PortLink::SHUT)?;
        connect(mesh, pieces, is_wall, workers);
        Ok(())
    }

    fn measure(&mut self, mesh: &mut CutMesh, pieces: &mut Pieces, workers: &Workers) {
        let (count, tasks) = (mesh.regulars.len(), workers.tasks(mesh.cells.list.len(), PIECES_PER_TASK));
        let (mut volumes, mut lengths) = (std::mem::take(&mut mesh.volumes), std::mem::take(&mut mesh.lengths));
        lengths.resize(count, 0.0);
        volumes.resize(count, 0.0);
        pieces.shapes.resize(count, PieceShape::default());
        pieces.widths.resize(count, [0.0; 2]);
        let outputs = evenly(tasks, &mut volumes).zip(evenly(tasks, &mut lengths));
        let outputs = outputs.zip(evenly(tasks, &mut pieces.shapes).zip(evenly(tasks, &mut pieces.widths)));
        let measures = outputs.map(|(((own, volumes), (_, lengths)), ((_, shapes), (_, widths)))| Measures {
            regulars: &mesh.regulars[own.clone()],
            cells: &pieces.cells[own],
            volumes,
            lengths,
            shapes,
            widths,
        });
        let dividers = scratch(&mut self.dividers, tasks);
        workers.run(measures.zip(dividers.iter_mut()).enumerate(), |(task, (measures, divider))| {
            vectorized!(zero => measures.take(zero, &mesh.lattice, &mesh.tracings));
            for irregular in &mesh.irregulars[share(mesh.irregulars.len(), task, tasks)] {
                divider.divide(mesh, irregular);
            }
        });
        (mesh.volumes, mesh.lengths) = (volumes, lengths);

        mesh.forget_irregular_pieces();
        pieces.lists.clear();
        pieces.spans.clear();
        pieces.ends.clear();
        dividers.iter_mut().for_each(|divider| divider.hand_over(mesh, pieces));
        pieces.lists.push(Lists {
            first_port: (4 * count + pieces.spans.len()) as u32,
            first_facet: pieces.facet_count() as u32,
        });
    }
}

fn connect(mesh: &mut CutMesh, mut pieces: Pieces, is_wall: &[bool], workers: &Workers) {
    let (count, tasks) = (pieces.count(), workers.tasks(pieces.count(), PIECES_PER_TASK));
    let (mut ports, mut stencils) = (std::mem::take(&mut pieces.ports), std::mem::take(&mut mesh.stencils));
    ports.resize(pieces.first_port(count), PortLink::ABSENT);
    stencils.resize(count, [PortLink::ABSENT; 4]);
    *Arc::make_mut(&mut mesh.pieces) = pieces;
    let jobs =
        by_owner(tasks, count, &mut ports, |piece| mesh.pieces.first_port(piece)).zip(evenly(tasks, &mut stencils));
    workers.run(jobs, |((own, ports), (_, stencils))| Connector { mesh, is_wall }.connect(own, ports, stencils));
    (Arc::make_mut(&mut mesh.pieces).ports, mesh.stencils) = (ports, stencils);
}

fn check_count(count: usize, limit: usize) -> Result<()> {
    if count < limit {
        return Ok(());
    }
    Err(Error::Simulation(format!(
        "the bodies cut {count} cells, and one run can hold {}. Use fewer cells or fewer bodies",
        limit - 1
    )))
}
