//! Builds a [`CutMesh`] from placed outlines. The work follows their length, and the outcome does
//! not depend on how it is shared out among the threads.

use super::bundle::share_of;
use super::census::Census;
use super::connect::{Connector, Links};
use super::irregular::Divider;
use super::link::PortLink;
use super::mesh::CutMesh;
use super::pieces::{Lists, PieceShape, Pieces};
use super::regular::Measures;
use super::trace::{ChainId, Scene};
use crate::lanes::vectorized;
use crate::workers::{Workers, scratch, share};
use crate::{Error, Result};
use std::mem::take;
use std::sync::Arc;

/// With fewer regular pieces than this, handing work to another thread costs more than it saves.
/// Where bodies are smaller than cells, the work goes with the facets instead.
pub const PIECES_PER_TASK: usize = 192;

/// Holds the scratch space, so that cutting again allocates nothing.
#[derive(Default)]
pub struct Cutter {
    pub census: Census,
    dividers: Vec<Divider>,
}

impl Cutter {
    /// `is_wall` says which faces on the domain's sides are shut. The census takes only one
    /// thread, so the others do `meanwhile`.
    pub fn cut(
        &mut self,
        mesh: &mut CutMesh,
        (scene, is_wall): (Scene, &[bool]),
        workers: &Workers,
        meanwhile: impl FnOnce() + Send,
    ) -> Result<()> {
        let (effort, lattice) = (scene.effort(), mesh.lattice);
        let tasks = workers.tasks(effort, 2 * PIECES_PER_TASK).min(ChainId::MOST_TRACINGS);
        mesh.tracings.resize_with(tasks, Default::default);
        workers.each(&mut mesh.tracings, |task, tracing| tracing.trace(&lattice, scene, share(effort, task, tasks)));
        let chains = mesh.tracings.iter().map(|tracing| tracing.chains.len()).sum();
        check_count(chains, PortLink::SHUT)?;

        // Nothing else holds these by now, so they are not copied.
        let mut pieces = take(Arc::make_mut(&mut mesh.pieces));
        workers.join(tasks > 1, || vectorized!(_ => self.census.take(mesh, &mut pieces.cells)), meanwhile);
        let tasks = workers.tasks(chains, PIECES_PER_TASK);
        mesh.bundles.iter_mut().for_each(|bundles| bundles.resize_with(tasks, Default::default));
        self.measure(mesh, &mut pieces, workers);
        self.number_irregular_pieces(mesh, &mut pieces);
        check_count(pieces.count().max(pieces.facet_count()), PortLink::SHUT)?;
        connect(mesh, pieces, is_wall, workers);
        Ok(())
    }

    /// Measures the regular pieces, and finds the others.
    fn measure(&mut self, mesh: &mut CutMesh, pieces: &mut Pieces, workers: &Workers) {
        let (count, tasks) = (mesh.regulars.len(), mesh.bundles[0].len());
        let (mut volumes, mut lengths, mut bundles) =
            (take(&mut mesh.volumes), take(&mut mesh.lengths), take(&mut mesh.bundles[0]));
        volumes.resize(count, 0.0);
        lengths.resize(count, 0.0);
        pieces.shapes.resize(count, PieceShape::default());
        pieces.widths.resize(count, [0.0; 2]);
        let Pieces { cells, shapes, widths, .. } = pieces;
        let mut all = Measures { cells, volumes: &mut volumes, lengths: &mut lengths, shapes, widths };
        let jobs = scratch(&mut self.dividers, tasks).iter_mut().zip(&mut bundles).enumerate();
        let jobs = jobs.map(|(task, spaces)| (task, spaces, all.split_off(share_of(0..count, task, tasks).len())));
        workers.run(jobs, |(task, (divider, bundles), mut measures)| {
            let (regulars, tracings) = (&mesh.regulars[..], &mesh.tracings[..]);
            bundles.reset(share_of(0..count, task, tasks));
            vectorized!(zero => while let Some(bundle) = bundles.gather(|piece| regulars[piece].facet(piece, tracings)) {
                measures.split_off(bundle.count).take(zero, &mesh.lattice, bundle);
            });
            for irregular in &mesh.irregulars[share(mesh.irregulars.len(), task, tasks)] {
                divider.divide(mesh, irregular);
            }
        });
        (mesh.volumes, mesh.lengths, mesh.bundles[0]) = (volumes, lengths, bundles);
    }

    fn number_irregular_pieces(&mut self, mesh: &mut CutMesh, pieces: &mut Pieces) {
        mesh.forget_irregular_pieces();
        pieces.lists.clear();
        pieces.spans.clear();
        pieces.ends.clear();
        self.dividers.iter_mut().for_each(|divider| divider.hand_over(mesh, pieces));
        let ports = 4 * pieces.regular_count() + pieces.spans.len();
        pieces.lists.push(Lists { first_port: ports as u32, first_facet: pieces.facet_count() as u32 });
    }
}

/// Links the ports, and bundles the irregular facets.
fn connect(mesh: &mut CutMesh, mut pieces: Pieces, is_wall: &[bool], workers: &Workers) {
    let (regular, count, facets) = (pieces.regular_count(), pieces.count(), pieces.facet_count());
    let (mut ports, mut stencils, mut bundles) =
        (take(&mut pieces.ports), take(&mut mesh.stencils), take(&mut mesh.bundles[1]));
    ports.resize(pieces.first_port(count), PortLink::ABSENT);
    stencils.resize(count, [PortLink::ABSENT; 4]);
    *Arc::make_mut(&mut mesh.pieces) = pieces;
    let (connector, tasks) = (Connector { mesh, is_wall }, bundles.len());
    let mut others = Links { pieces: 0..count, ports: &mut ports, stencils: &mut stencils };
    let mut regulars = others.split_off(regular, &mesh.pieces);
    let jobs = bundles.iter_mut().enumerate().map(|(task, bundles)| {
        let [own, listed] = [regular, count - regular].map(|count| share(count, task, tasks).len());
        (task, bundles, regulars.split_off(own, &mesh.pieces), others.split_off(listed, &mesh.pieces))
    });
    workers.run(jobs, |(task, bundles, regulars, others)| {
        connector.connect_regular(regulars);
        connector.connect_irregular(others);
        bundles.reset(share_of(regular..facets, task, tasks));
        while bundles.gather(|facet| mesh.facet(facet)).is_some() {}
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
