//! A facet as gas and body both meet it in a step. `shaders/wall.wgsl` is the twin.
//!
//! Unless said otherwise, lengths are in widths of a cell along both axes.

use super::{Band, FacetLinks, WallMotion};
use crate::cut::Lattice;
use crate::gas::Conserved;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// No facet counts as shorter, for the sake of specks.
pub const SHORTEST: f64 = 1e-15;

/// The length of a facet's area.
#[inline(always)]
pub fn length_of(area: DVec2) -> f64 {
    area.length().max(SHORTEST)
}

/// The velocity of a body's point at `arm` from its centre.
#[inline(always)]
fn velocity_at(velocity: DVec3, arm: DVec2) -> DVec2 {
    velocity.truncate() + velocity.z * arm.perp()
}

/// What a group's conserved state gains over a cell along each axis.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Slope(pub [Conserved; 2]);

impl Slope {
    /// The gain over an offset in cells.
    #[inline(always)]
    pub fn over(&self, offset: DVec2) -> Conserved {
        offset.x * self.0[0] + offset.y * self.0[1]
    }
}

/// A facet at the start of a step.
#[derive(Debug, Clone, Copy)]
pub struct Wall {
    /// In cells, from the centre of its cell.
    pub ends: [DVec2; 2],
    /// The normal into the gas, times the length.
    pub area: DVec2,
    /// At its middle.
    pub depth: f64,
    /// From the body's centre to its ends.
    pub arms: [DVec2; 2],
    pub velocity: DVec3,
    pub links: FacetLinks,
}

impl Wall {
    /// `height` is that of a cell.
    #[inline(always)]
    pub fn of(band: &Band, lattice: &Lattice, height: f64, piece: usize, facet: usize) -> Self {
        let (links, ends, size) = (band.facets[facet], band.ends(facet), DVec2::new(1.0, height));
        let WallMotion { cell, center, velocity } = band.motions[links.motion()];
        let [column, row] = lattice.index(band.cells[piece]);
        let origin = DVec2::new(f64::from(column as u32), f64::from(row as u32)) - cell - center;
        let area = -((ends[1] - ends[0]) * size).perp();
        let depth = lattice.depth_in(band.cells[piece], 0.5 * (ends[0].y + ends[1].y));
        Self { ends, area, depth, arms: [(origin + ends[0]) * size, (origin + ends[1]) * size], velocity, links }
    }

    /// The domain's wall at a port that it shuts.
    #[inline(always)]
    pub fn shutting(band: &Band, lattice: &Lattice, height: f64, piece: usize, port: usize) -> Self {
        let (link, width, depth) = (band.ports[port], band.width(port), band.depth(lattice, piece, port));
        let outwards = link.side().step().as_dvec2();
        let middle = 0.5 * outwards + link.offset(width) * DVec2::AXES[1 - link.side().axis()];
        let area = -width * outwards * DVec2::new(height, 1.0);
        Self {
            ends: [middle; 2],
            area,
            depth,
            arms: [DVec2::ZERO; 2],
            velocity: DVec3::ZERO,
            links: FacetLinks::new(0),
        }
    }

    #[inline(always)]
    pub fn middle_velocity(&self) -> DVec2 {
        velocity_at(self.velocity, 0.5 * (self.arms[0] + self.arms[1]))
    }

    /// How far an end moves in half a step. A loose one stays, so that in uniform gas the wetted
    /// outline and its dry stretches still close.
    #[inline(always)]
    pub fn half_shift(&self, end: usize, dt: f64) -> DVec2 {
        let time = if self.links.joint(end) == FacetLinks::LOOSE { 0.0 } else { 0.5 * dt };
        time * velocity_at(self.velocity, self.arms[end])
    }

    /// The area and its moment about the body's centre, in the middle of the step. A pressure
    /// loads the body with minus this, and its dot product with a velocity is the volume swept.
    #[inline(always)]
    pub fn lever(&self, dt: f64) -> DVec3 {
        let (first, last) = (self.half_shift(0, dt), self.half_shift(1, dt));
        let area = self.area - (last - first).perp();
        let arm = 0.5 * (self.arms[0] + self.arms[1] + first + last - dt * self.velocity.truncate());
        area.extend(arm.perp_dot(area))
    }
}

/// The gas's load on a facet in a step, if the body keeps its velocity.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct WallPressure {
    pub pressure: f64,
    /// What the pressure gains for each unit of speed at which the wall comes on faster.
    pub impedance: f64,
}
