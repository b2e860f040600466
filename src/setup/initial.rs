//! The gas at t = 0.

use super::coverage::{WHOLE_CELL, Window};
use super::tiles::Tile;
use super::{Ghost, StateField};
use crate::expression::Condition;
use crate::gas::{Conserved, Gas, State};
use crate::grid::{Grid, Symmetry};
use crate::{Error, Result};
use glam::DVec2;
use std::sync::Arc;

/// A gap between layers up to this share of a cell is the error of following a curve.
const NEGLIGIBLE_GAP: f64 = 1e-4;

/// How many cells beyond the sides the tiles reach, for the ghost cells there.
const TILED_MARGIN: i64 = 8;

/// Layers of gas, later over earlier.
#[derive(Debug, Clone, Default)]
pub struct Initial {
    symmetry: Symmetry,
    regions: Vec<Condition>,
    states: Vec<StateField>,
    fronts: Vec<Front>,
    /// The numbers of all layers, for the cells that the tiles do not reach.
    all: Vec<usize>,
    tiles: Option<(Grid, Arc<Tile>)>,
}

/// The plane of a shock that moves.
#[derive(Debug, Clone, Copy)]
struct Front {
    layer: usize,
    point: DVec2,
    /// The way that it moves, which is backwards if the gas sweeps it along.
    heading: DVec2,
    speed: f64,
}

impl Initial {
    pub fn new(symmetry: Symmetry) -> Self {
        Self { symmetry, ..Self::default() }
    }

    pub fn add_state(&mut self, region: Condition, state: StateField) {
        self.tiles = None;
        self.all.push(self.regions.len());
        self.regions.push(region);
        self.states.push(state);
    }

    /// Adds a shock that runs along the unit vector `normal`, at `mach` relative to the gas `ahead`.
    pub fn add_shock(&mut self, gas: Gas, region: Condition, [point, normal]: [DVec2; 2], mach: f64, ahead: State) {
        let (gamma, sound, squared) = (gas.gamma, gas.sound_speed(ahead), mach * mach);
        let behind = State {
            density: ahead.density * (gamma + 1.0) * squared / ((gamma - 1.0) * squared + 2.0),
            velocity: ahead.velocity + normal * (2.0 * sound * (squared - 1.0) / ((gamma + 1.0) * mach)),
            pressure: ahead.pressure * (2.0 * gamma * squared - (gamma - 1.0)) / (gamma + 1.0),
        };
        let (layer, speed) = (self.states.len(), ahead.velocity.dot(normal) + mach * sound);
        let stands = speed.abs() < 1e-12 * mach * sound;
        if !stands {
            self.fronts.push(Front { layer, point, heading: normal * speed.signum(), speed: speed.abs() });
        }
        let region = region.behind_plane(point, normal, if stands { 0.0 } else { speed });
        self.add_state(region, StateField::uniform(behind, format!("initial[{layer}]")));
    }

    /// Makes the cells of this grid quick to fill, however many layers there are. It changes no result.
    pub fn prepare_for(&mut self, grid: &Grid) {
        self.tiles = Some((*grid, Arc::new(Tile::new(&self.regions, grid, TILED_MARGIN))));
    }

    fn window(&self, grid: &Grid, cell: [i64; 2]) -> Window<'_> {
        let is_tiled = (0..2).all(|axis| (-TILED_MARGIN..grid.cells[axis] as i64 + TILED_MARGIN).contains(&cell[axis]));
        let tiles = self.tiles.as_ref().filter(|(tiled, _)| is_tiled && tiled == grid);
        Window::new(grid, cell, tiles.map_or(&self.all, |(_, tiles)| tiles.layers_at(cell)))
    }

    pub fn moving_shocks(&self) -> usize {
        self.fronts.len()
    }

    /// The states of the layers that are the same everywhere, however small their regions.
    pub fn uniform_states(&self) -> impl Iterator<Item = State> {
        self.states.iter().filter_map(StateField::as_uniform)
    }

    /// The state of the top layer at a point, if any reaches it.
    pub fn field_at(&self, point: DVec2) -> Option<&StateField> {
        self.regions.iter().rposition(|region| region.holds(point, 0.0)).map(|layer| &self.states[layer])
    }

    /// The mean conserved state of a cell, which may lie outside the domain. Bodies are ignored.
    /// An unphysical state is an `Error::Input` that names the layer and the point.
    pub fn cell(&self, gas: Gas, grid: &Grid, cell: [i64; 2]) -> Result<Conserved> {
        self.mix(gas, &self.window(grid, cell), &WHOLE_CELL, |_| 0.0)
    }

    /// The volume-weighted mix of layers over a convex polygon within `cell`. As in [`Self::cell`],
    /// each layer's state is sampled at the cell's centre.
    pub fn region(&self, gas: Gas, grid: &Grid, cell: [i64; 2], polygon: &[DVec2]) -> Result<Conserved> {
        let window = self.window(grid, cell);
        let polygon: Vec<_> = polygon.iter().map(|&point| window.local(point)).collect();
        self.mix(gas, &window, &polygon, |_| 0.0)
    }

    /// A ghost cell, with the shocks moved on to `time`. The next shock to leave it is a `Front`.
    pub(super) fn ghost(&self, gas: Gas, grid: &Grid, cell: [i64; 2], time: f64) -> Result<Ghost> {
        let window = self.window(grid, cell);
        let passage = |front: &Front| {
            let crossing = front.heading.abs() * grid.spacing() / front.speed;
            let middle = (window.center - front.point).dot(front.heading) / front.speed;
            (front.layer, middle - 0.5 * crossing.element_sum(), crossing, middle + 0.5 * crossing.element_sum())
        };
        let coming = self.fronts.iter().map(passage).filter(|&(.., end)| end > time);
        let Some((shock, start, crossing, _)) = coming.min_by(|first, second| first.3.total_cmp(&second.3)) else {
            return self.mix(gas, &window, &WHOLE_CELL, |_| time).map(Ghost::Given);
        };
        let with_shock_at =
            |moment: f64| self.mix(gas, &window, &WHOLE_CELL, |layer| if layer == shock { moment } else { time });
        let (before, after) = (with_shock_at(f64::NEG_INFINITY)?, with_shock_at(f64::INFINITY)?);
        Ok(Ghost::Front { before, after, start, crossing: crossing.into() })
    }

    /// `polygon` is in the window's coordinates, and `time_of` tells how far each layer has moved.
    fn mix(&self, gas: Gas, window: &Window, polygon: &[DVec2], time_of: impl Fn(usize) -> f64) -> Result<Conserved> {
        if let Some(layer) = window.sole_layer(&self.regions, &time_of)
            && let Ok(state) = self.states[layer].conserved(gas, window.center, 0.0)
        {
            return Ok(state);
        }
        let shares = window.shares(&self.regions, &time_of, polygon);
        let (mut mean, mut total) = (Conserved::ZERO, 0.0);
        for share in &shares {
            let Some(layer) = share.layer else {
                if share.area > NEGLIGIBLE_GAP || shares.len() == 1 {
                    return Err(Error::Input(format!(
                        "initial: no layer covers {}. Begin with a layer that has no `where`",
                        share.inside
                    )));
                }
                continue;
            };
            // A formula need not make sense at a centre that is outside its layer, or in a body.
            let state = &self.states[layer];
            let state =
                state.conserved(gas, window.center, 0.0).or_else(|_| state.conserved(gas, share.inside, 0.0))?;
            let weight = window.weight(share, self.symmetry);
            total += weight;
            mean += (state - mean) * (weight / total);
        }
        Ok(mean)
    }
}
