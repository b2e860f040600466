//! Checks the charges among the initial layers.

use super::fault::{Checked, Fault, each, require};
use super::format::{self, Layer};
use crate::grid::{Grid, Symmetry};
use crate::setup::Charge;
use glam::DVec2;

/// In J/kg and kg/m³: the heat of detonation and the density that blast tables assume.
const TNT_ENERGY: f64 = 4.52e6;
const TNT_DENSITY: f64 = 1600.0;
/// In cells. A smaller ball keeps the grid's corners, and a larger one is slow to forget its size.
const USUAL_RADIUS: f64 = 3.5;

pub fn charges(layers: &[Layer], grid: &Grid, symmetry: Symmetry) -> Checked<Vec<Charge>> {
    let found = each("initial", layers.iter().enumerate(), |(index, layer)| {
        let checked = |given| charge(given, index, grid, symmetry).map_err(|fault| fault.under("charge"));
        layer.charge.as_ref().map(checked).transpose()
    })?;
    Ok(found.into_iter().flatten().collect())
}

fn charge(given: &format::Charge, layer: usize, grid: &Grid, symmetry: Symmetry) -> Checked<Charge> {
    let (center, is_round) = (DVec2::from(given.center), symmetry == Symmetry::Axisymmetric);
    require(
        !is_round || center.y >= 0.0,
        "center",
        "has a negative y, which is the radius in an axisymmetric case. Put it at y = 0 for a ball, or above for a ring",
    )?;
    let (energy, mass, own_radius) = match (&given.energy, &given.tnt) {
        (Some(energy), None) => (energy.0, given.mass.as_ref().map_or(0.0, |mass| mass.0), 0.0),
        (None, Some(tnt)) => {
            require(given.mass.is_none(), "mass", "is given as well as `tnt`, which is the mass. Remove it")?;
            require(
                is_round,
                "tnt",
                format_args!(
                    "needs \"symmetry\": \"axisymmetric\" in `domain`, since in the plane a charge is an endless line. For such a line, give its `mass` and `energy` per metre ({TNT_ENERGY:e} J for each kg)"
                ),
            )?;
            let volume = tnt.0 / TNT_DENSITY;
            let ball = (0.75 * volume / std::f64::consts::PI).cbrt();
            let ring = (volume / (std::f64::consts::PI * symmetry.depth(center.y))).sqrt();
            (TNT_ENERGY * tnt.0, tnt.0, ball.min(ring))
        }
        (Some(_), Some(_)) => return Err(Fault::new("tnt", "is given as well as `energy`. Remove one")),
        (None, None) => {
            return Err(Fault::new("energy", "is missing. A charge has an `energy`, or kilograms of `tnt`"));
        }
    };
    let cell = (grid.spacing() * Charge::resolved_axes(grid)).max_element();
    let radius = given.radius.as_ref().map_or(own_radius.max(USUAL_RADIUS * cell), |radius| radius.0.max(cell));
    Ok(Charge { layer, center, radius, energy, mass, is_tnt: given.tnt.is_some() })
}
