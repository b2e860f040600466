//! The gas at t = 0.

use super::coverage::{Share, WHOLE_CELL, Window};
use super::snapshot::Amount;
use super::tiles::Tile;
use super::{Ghost, Snapshot, StateField};
use crate::error::{Checked, Fault};
use crate::expression::Condition;
use crate::gas::{Conserved, Gas, State};
use crate::grid::{Grid, Symmetry};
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
    states: Vec<Source>,
    fronts: Vec<Front>,
    /// The numbers of all layers, for the cells that the tiles do not reach.
    all: Vec<usize>,
    tiles: Option<(Grid, Arc<Tile>)>,
}

/// Where a layer's gas comes from.
#[derive(Debug, Clone)]
enum Source {
    Formulas(StateField),
    Run(Arc<Snapshot>),
}

impl Source {
    fn formulas(&self) -> Option<&StateField> {
        if let Self::Formulas(field) = self { Some(field) } else { None }
    }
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
        self.add(region, Source::Formulas(state));
    }

    pub fn add_run(&mut self, region: Condition, snapshot: Snapshot) {
        self.add(region, Source::Run(Arc::new(snapshot)));
    }

    fn add(&mut self, region: Condition, state: Source) {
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
        self.states.iter().filter_map(|source| source.formulas()?.as_uniform())
    }

    pub fn snapshots(&self) -> impl Iterator<Item = &Snapshot> {
        self.states
            .iter()
            .filter_map(|source| if let Source::Run(snapshot) = source { Some(&**snapshot) } else { None })
    }

    /// The formulas of the top layer at a point, if any reaches it and it has them.
    pub fn field_at(&self, point: DVec2) -> Option<&StateField> {
        self.states[self.regions.iter().rposition(|region| region.holds(point, 0.0))?].formulas()
    }

    /// The gas at `point`, in the top layer that has any at `near`.
    pub fn state_at(&self, gas: Gas, near: DVec2, point: DVec2) -> Option<Checked<State>> {
        let mut layers = self.regions.iter().zip(&self.states).rev().filter(|(region, _)| region.holds(near, 0.0));
        layers.find_map(|(_, source)| match source {
            Source::Formulas(field) => Some(field.state(point, 0.0)),
            Source::Run(snapshot) => Some(Ok(gas.state(snapshot.near(near, 0)?))),
        })
    }

    /// The mean conserved state of a cell, which may lie outside the domain. Bodies are ignored.
    /// An unphysical state is a fault that names the layer and the point.
    pub fn cell(&self, gas: Gas, grid: &Grid, cell: [i64; 2]) -> Checked<Conserved> {
        self.mix(gas, &self.window(grid, cell), &WHOLE_CELL, &|_| 0.0)
    }

    /// The volume-weighted mix of layers over a convex polygon within `cell`. As in [`Self::cell`],
    /// each layer's state is sampled at the cell's centre.
    pub fn region(&self, gas: Gas, grid: &Grid, cell: [i64; 2], polygon: &[DVec2]) -> Checked<Conserved> {
        let window = self.window(grid, cell);
        let polygon: Vec<_> = polygon.iter().map(|&point| window.local(point)).collect();
        self.mix(gas, &window, &polygon, &|_| 0.0)
    }

    /// A ghost cell, with the shocks moved on to `time`. The next shock to leave it is a `Front`.
    pub(super) fn ghost(&self, gas: Gas, grid: &Grid, cell: [i64; 2], time: f64) -> Checked<Ghost> {
        let window = self.window(grid, cell);
        let passage = |front: &Front| {
            let crossing = front.heading.abs() * grid.spacing() / front.speed;
            let middle = (window.center - front.point).dot(front.heading) / front.speed;
            (front.layer, middle - 0.5 * crossing.element_sum(), crossing, middle + 0.5 * crossing.element_sum())
        };
        let coming = self.fronts.iter().map(passage).filter(|&(.., end)| end > time);
        let Some((shock, start, crossing, _)) = coming.min_by(|first, second| first.3.total_cmp(&second.3)) else {
            return self.mix(gas, &window, &WHOLE_CELL, &|_| time).map(Ghost::Given);
        };
        let with_shock_at =
            |moment: f64| self.mix(gas, &window, &WHOLE_CELL, &|layer| if layer == shock { moment } else { time });
        let (before, after) = (with_shock_at(f64::NEG_INFINITY)?, with_shock_at(f64::INFINITY)?);
        Ok(Ghost::Front { before, after, start, crossing: crossing.into() })
    }

    /// `polygon` is in the window's coordinates, and `time_of` tells how far each layer has moved.
    fn mix(&self, gas: Gas, window: &Window, polygon: &[DVec2], time_of: &dyn Fn(usize) -> f64) -> Checked<Conserved> {
        if let Some(layer) = window.sole_layer(&self.regions, time_of)
            && let Source::Formulas(field) = &self.states[layer]
            && let Ok(state) = field.conserved(gas, window.center, 0.0)
        {
            return Ok(state);
        }
        let shares = window.shares(&self.regions, time_of, polygon);
        let (mut mean, mut total) = (Conserved::ZERO, 0.0);
        for share in &shares {
            let Some(layer) = share.layer else {
                if share.area > NEGLIGIBLE_GAP || shares.len() == 1 {
                    return Err(Fault::new(
                        "initial",
                        format_args!("no layer covers {}. Begin with a layer that has no `where`", share.inside),
                    ));
                }
                continue;
            };
            let state = match &self.states[layer] {
                // A formula need not make sense at a centre that is outside its layer, or in a body.
                Source::Formulas(field) => {
                    field.conserved(gas, window.center, 0.0).or_else(|_| field.conserved(gas, share.inside, 0.0))?
                }
                Source::Run(snapshot) => {
                    let beneath = || self.mix(gas, &window.beneath(layer), polygon, time_of);
                    mean_of_run(gas, snapshot, window, share, beneath)?
                }
            };
            let weight = window.weight(share, self.symmetry);
            total += weight;
            mean += (state - mean) * (weight / total);
        }
        Ok(mean)
    }
}

/// The mean of an earlier run's gas over a share of a cell. Where that run had a body, the gas is
/// that of the layers `beneath`, or failing those the nearest.
fn mean_of_run(
    gas: Gas,
    snapshot: &Snapshot,
    window: &Window,
    share: &Share,
    beneath: impl Fn() -> Checked<Conserved>,
) -> Checked<Conserved> {
    /// A smaller share of solid is round-off.
    const NO_SOLID: f64 = 1e-9;
    let mut amount = Amount::default();
    for piece in &share.pieces {
        snapshot.gather(gas, &Vec::from_iter(piece.iter().map(|&point| window.global(point))), &mut amount);
    }
    let (found, solid) = ((amount.volume > 0.0).then(|| amount.content / amount.volume), amount.room - amount.volume);
    if let Some(mean) = found.filter(|_| solid <= NO_SOLID * amount.room) {
        return Ok(mean);
    }
    match beneath() {
        Ok(other) => Ok(found.map_or(other, |mean| mean.lerp(other, solid / amount.room))),
        Err(_) => found.or_else(|| snapshot.near(share.inside, 1)).ok_or_else(|| {
            Fault::new("initial", format_args!(
                "the earlier run had a body at {}, and no other layer puts gas there. Keep the body, or begin with a layer of gas",
                share.inside
            ))
        }),
    }
}
