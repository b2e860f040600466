//! Adds each charge's energy and mass to the gas round its centre.

use crate::cut::{Content, Volume, VolumeId};
use crate::error::{Checked, Fault};
use crate::gas::Conserved;
use crate::setup::Charge;
use crate::simulation::Simulation;
use crate::{Case, Precision, Result};
use glam::DVec2;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

impl Simulation {
    pub(super) fn add_charges(&mut self, case: &Case) -> Result<()> {
        if self.setup.charges.is_empty() {
            return Ok(());
        }
        let (mut gains, mesh) = (BTreeMap::<usize, Vec<_>>::new(), &self.coupling.mesh);
        for charge in &self.setup.charges {
            for (volume_id, gain) in self.spread(charge).map_err(|fault| case.report(fault))? {
                let [column, row] = mesh.lattice.index(mesh.cell_of(volume_id));
                gains.entry(row).or_default().push((column, volume_id, gain));
            }
        }
        let mut pieces = self.device.read_pieces()?;
        for (row, gains) in gains {
            let mut cells = self.device.read_rows(row..row + 1)?;
            for (column, volume_id, gain) in gains {
                match volume_id.volume() {
                    Volume::Whole(_) => cells[column].state += gain,
                    Volume::Piece(piece) => {
                        pieces[piece] += gain;
                        if mesh.pieces.is_largest(piece) {
                            cells[column].state = pieces[piece];
                        }
                    }
                }
            }
            self.device.write_rows(row, &cells)?;
        }
        self.device.write_pieces(&pieces)?;
        self.gas_was_replaced()
    }

    /// What each control volume gains, in the device's units. The charge floods its ball from the
    /// centre through the ports, so it passes no wall.
    fn spread(&self, charge: &Charge) -> Checked<Vec<(VolumeId, Conserved)>> {
        let (mesh, grid) = (&self.coupling.mesh, &self.setup.grid);
        let refusal = |problem: String| Fault::new(format_args!("initial[{}].charge", charge.layer), problem);
        let (first, _) = self.nearest_gas(charge).filter(|&(_, distance)| distance < charge.radius).ok_or_else(|| {
            refusal(format!(
                "there is no gas within {:.4e} of its centre {}, which is inside a body or outside the domain. Move it into the gas",
                charge.radius, charge.center
            ))
        })?;
        let (mut shares, mut seen, mut volume) = (Vec::new(), FxHashSet::from_iter([first]), 0.0);
        let mut pending = vec![first];
        while let Some(volume_id) = pending.pop() {
            let centroid = self.centroid_of(volume_id);
            let offset = self.offset_from(charge, centroid);
            // The share of the cell that the ball covers, were its edge straight.
            let width = (offset.normalize_or(DVec2::X) * grid.spacing()).length();
            let covered = (0.5 + (charge.radius - offset.length()) / width).clamp(0.0, 1.0);
            let share = if volume_id == first { covered.max(1e-3) } else { covered };
            if share > 0.0 {
                shares.push((volume_id, share));
                volume += share * mesh.volume_of(volume_id) * grid.cell_area() * self.setup.symmetry.depth(centroid.y);
                mesh.for_each_port(volume_id, |port| pending.extend(port.beyond.filter(|&next| seen.insert(next))));
            }
        }
        let gain = Conserved::new(charge.mass, 0.0, 0.0, charge.energy) / volume / self.progress.scale.conserved();
        // The fluxes take products of up to three such numbers.
        let (widest, cure) = match self.options.precision {
            Precision::F32 => (1e12, "Use --precision f64, or give it a larger `radius`"),
            Precision::F64 => (1e18, "Check its units, or give it a larger `radius`"),
        };
        if !gain.cmplt(Conserved::splat(widest)).all() {
            return Err(refusal(format!("is too strong to compute with, beside the gas round it. {cure}")));
        }
        Ok(shares.into_iter().map(|(volume_id, share)| (volume_id, share * gain)).collect())
    }

    /// The gas that is nearest to a charge's centre, and a bound on how far it is.
    fn nearest_gas(&self, charge: &Charge) -> Option<(VolumeId, f64)> {
        let (mesh, grid) = (&self.coupling.mesh, &self.setup.grid);
        let middle = grid.origin + 0.5 * grid.size;
        let center = middle + self.shortest(charge.center - middle);
        let inside = center.clamp(grid.origin, grid.origin + grid.size);
        let (place, outside) = (grid.in_cells(inside), self.offset_from(charge, inside).length());
        let cell = mesh.lattice.id([0, 1].map(|axis| (place[axis] as usize).min(grid.cells[axis] - 1)));
        if mesh.content(cell) == Content::Gas {
            return Some((VolumeId::whole(cell), outside));
        }
        let edges = mesh.facets().flat_map(|(_, facet)| facet.points.windows(2).map(move |ends| (facet, ends)));
        let distances = edges.map(|(facet, ends)| {
            let corner = DVec2::from(mesh.lattice.index(mesh.pieces.cells[facet.piece]).map(|index| index as f64));
            let (start, run) = ((corner + ends[0] - place) * grid.spacing(), (ends[1] - ends[0]) * grid.spacing());
            let along = (-start.dot(run) / run.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            (VolumeId::piece(facet.piece), outside + (start + along * run).length())
        });
        let (volume_id, distance) = distances.min_by(|first, second| first.1.total_cmp(&second.1))?;
        Some((volume_id, if mesh.cell_of(volume_id) == cell { outside } else { distance }))
    }

    fn centroid_of(&self, volume_id: VolumeId) -> DVec2 {
        let (mesh, grid) = (&self.coupling.mesh, &self.setup.grid);
        let center = grid.center(mesh.lattice.index(mesh.cell_of(volume_id)).map(|index| index as i64));
        match volume_id.volume() {
            Volume::Whole(_) => center,
            Volume::Piece(piece) => center + mesh.pieces.shapes[piece].centroid * grid.spacing(),
        }
    }

    fn offset_from(&self, charge: &Charge, point: DVec2) -> DVec2 {
        self.shortest(point - charge.center) * Charge::resolved_axes(&self.setup.grid)
    }

    /// The shorter way round a periodic domain.
    fn shortest(&self, offset: DVec2) -> DVec2 {
        let (size, periodic) = (self.setup.grid.size, self.coupling.mesh.lattice.periodic);
        offset - DVec2::from(periodic.map(f64::from)) * size * (offset / size).round()
    }
}
