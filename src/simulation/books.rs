//! The books of conservation.

use super::*;
use crate::cut::VolumeId;
use crate::device::{Contents, Query};

impl Simulation {
    /// Sums the fields on the device, and waits for that.
    pub(crate) fn balance(&mut self) -> Result<Balance> {
        self.device.ask(Query { wants_contents: true, shadings: &[] })?;
        // A failed step may have left earlier answers.
        let contents = self.device.answers()?.pop().and_then(|answer| answer.contents);
        Ok(self.balance_of(&contents.expect("a device answers every query")))
    }

    pub(super) fn balance_of(&self, Contents { open_cells, pieces }: &Contents) -> Balance {
        let Coupling { mesh, frame, .. } = &*self.coupling;
        let in_pieces: Conserved =
            pieces.iter().enumerate().map(|(piece, state)| *state * mesh.weight_of(VolumeId::piece(piece))).sum();
        // Round a ring, the radial momentum adds up to nothing.
        let counted = Conserved::new(1.0, 1.0, f64::from(!mesh.lattice.depth.has_rings()), 1.0);
        let progress = &self.progress;
        let gas = (*open_cells + in_pieces) * progress.scale.conserved() * frame.volume_unit() * counted;
        let ((momentum, kinetic), ledger) = (self.world.momentum_and_energy(), self.world.ledger());
        let books = self.coupling.skins.solids.as_ref().map(|solids| solids.books()).unwrap_or_default();
        let (momentum, kinetic, own) = (momentum + books.momentum, kinetic + books.kinetic, books.ledger);
        let bodies = Conserved::new(0.0, momentum.x, momentum.y, kinetic + books.elastic);
        let external = progress.external
            + Conserved::new(0.0, own.momentum.x, own.momentum.y, own.work - own.broken - own.damped - own.contact)
            + Conserved::new(0.0, ledger.momentum.x, ledger.momentum.y, ledger.work - ledger.contact_dissipation);

        let size = (gas + bodies).max(progress.initial_totals);
        let dynamic = self.setup.bodies.iter().zip(&self.coupling.frame.dynamic).filter(|(_, dynamic)| **dynamic);
        let bonded = self.setup.bonded.iter().map(|bonded| self.setup.bodies[bonded.body].mass);
        let body_mass: f64 = dynamic.map(|(body, _)| body.mass).chain(bonded).sum();
        let momentum_size = (2.0 * size.x).sqrt() * size.w.sqrt() + (2.0 * body_mass).sqrt() * kinetic.sqrt();
        let error = (gas + bodies - progress.initial_totals - progress.boundary_inflow - external).abs() * counted;
        let errors = Conservation {
            mass: error.x / size.x,
            momentum_x: error.y / momentum_size,
            momentum_y: error.z / momentum_size,
            energy: error.w / size.w,
        };
        let solids = self.coupling.skins.solids.as_ref().map(|solids| SolidBooks {
            particles: solids.particle_count(),
            substeps: solids.substeps(),
            broken_bonds: solids.broken_bonds(),
            elastic_energy: books.elastic,
            breaking_dissipation: own.broken,
            damping_dissipation: own.damped,
        });
        Balance { gas, bodies, contact_dissipation: ledger.contact_dissipation + own.contact, errors, solids }
    }
}
