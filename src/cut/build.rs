//! Builds a [`CutMesh`] from placed outlines. The work follows their length, and the outcome does
//! not depend on how it is shared out among the threads.

use super::bundle::share_of;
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
        let (mut bundles, start_of) =
            (std::mem::take(&mut mesh.bundles[0]), |task| share_of(0..count, task, tasks).start.min(count));
        bundles.resize_with(tasks, Default::default);
        let outputs =
            by_owner(tasks, tasks, &mut volumes, start_of).zip(by_owner(tasks, tasks, &mut lengths, start_of));
        let shared = by_owner(tasks, tasks, &mut pieces.shapes, start_of).zip(by_owner(
            tasks,
            tasks,
            &mut pieces.widths,
            start_of,
        ));
        let measures = outputs.zip(shared).map(|(((task, volumes), (_, lengths)), ((_, shapes), (_, widths)))| {
            Measures { cells: &pieces.cells[start_of(task.start)..], volumes, lengths, shapes, widths }
        });
        let dividers = scratch(&mut self.dividers, tasks);
        workers.run(
            measures.zip(dividers.iter_mut().zip(&mut bundles)).enumerate(),
            |(task, (measures, (divider, bundles)))| {
                let (regulars, tracings) = (&mesh.regulars[..], &mesh.tracings[..]);
                vectorized!(zero => {
                    bundles.gather(share_of(0..count, task, tasks), |piece| regulars[piece].facet(piece, tracings));
                    measures.take(zero, mesh.lattice, bundles);
                });
                for irregular in &mesh.irregulars[share(mesh.irregulars.len(), task, tasks)] {
                    divider.divide(mesh, irregular);
                }
            },
        );
        mesh.bundles[0] = bundles;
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
    let (count, tasks, listed) = (pieces.count(), mesh.bundles[0].len(), pieces.regular_count()..pieces.facet_count());
    let (mut ports, mut stencils) = (std::mem::take(&mut pieces.ports), std::mem::take(&mut mesh.stencils));
    let mut bundles = std::mem::take(&mut mesh.bundles[1]);
    ports.resize(pieces.first_port(count), PortLink::ABSENT);
    stencils.resize(count, [PortLink::ABSENT; 4]);
    bundles.resize_with(tasks, Default::default);
    *Arc::make_mut(&mut mesh.pieces) = pieces;
    let first = listed.start;
    let ((regular_ports, other_ports), (regular, others)) =
        (ports.split_at_mut(4 * first), stencils.split_at_mut(first));
    let regular = evenly(tasks, regular_ports.as_chunks_mut().0).zip(evenly(tasks, regular));
    let others = by_owner(tasks, count - first, other_ports, |other| mesh.pieces.first_port(first + other))
        .zip(evenly(tasks, others));
    workers.run(regular.zip(others).zip(bundles.iter_mut().enumerate()), |((regular, others), (task, bundles))| {
        let (connector, ((own, ports), (_, stencils))) = (Connector { mesh, is_wall }, regular);
        connector.connect_regular(own, ports, stencils);
        let ((own, ports), (_, stencils)) = others;
        connector.connect_irregular(first + own.start, ports, stencils);
        bundles.gather(share_of(listed.clone(), task, tasks), |facet| mesh.facet(facet));
    });
    (Arc::make_mut(&mut mesh.pieces).ports, mesh.stencils, mesh.bundles[1]) = (ports, stencils, bundles);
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
