//! Checks the grid, the initial layers and the boundaries.

use super::earlier;
use super::fault::{Checked, Fault, each, require};
use super::format::{self, Domain, Layer, Shock, Side, Sides};
use super::limits::LAYERS;
use super::values::{SPACE, region};
use crate::expression::{Condition, VARIABLES};
use crate::gas::Gas;
use crate::grid::{Grid, Symmetry};
use crate::setup::{Boundaries, Boundary, Initial, Setup, StateField, Stretch};
use glam::DVec2;

const SIDE_NAMES: [[&str; 2]; 2] = [["left", "right"], ["bottom", "top"]];

pub fn grid(domain: &Domain) -> Checked<Grid> {
    const FINEST_RELATIVE: f64 = 1e-13;
    const FINEST: f64 = 1e-60;
    let [low, high] = [0, 1].map(|end| DVec2::new(domain.x.0[end], domain.y.0[end]));
    let grid = Grid { origin: low, size: high - low, cells: domain.cells.map(|count| count.0) };
    for (axis, key) in ["domain.x", "domain.y"].into_iter().enumerate() {
        let (spacing, reach) = (grid.spacing()[axis], low.abs().max(high.abs())[axis]);
        let cure = "Move the domain nearer the origin, or use fewer cells or smaller units";
        require(
            spacing > FINEST.max(FINEST_RELATIVE * reach),
            key,
            format_args!("cells of size {spacing:e} are lost in round-off at {reach:e}. {cure}"),
        )?;
    }
    Ok(grid)
}

fn state(given: &format::State, variables: &[&str], place: String) -> Checked<StateField> {
    Ok(StateField {
        density: given.density.compile_positive("density", variables)?,
        velocity: [
            given.velocity[0].compile("velocity[0]", variables)?,
            given.velocity[1].compile("velocity[1]", variables)?,
        ],
        pressure: given.pressure.compile_positive("pressure", variables)?,
        place,
    })
}

pub fn initial(layers: &mut [Layer], gas: Gas, grid: &Grid, symmetry: Symmetry) -> Checked<Initial> {
    require(!layers.is_empty(), "initial", "has no layers. Add one such as {\"density\": 1, \"pressure\": 1}")?;
    require(
        layers.len() <= LAYERS,
        "initial",
        format_args!("has more than the limit of {LAYERS} layers. Join some with `||`"),
    )?;
    require(
        layers.iter().any(|layer| layer.charge.is_none()),
        "initial",
        "has no gas to take the charge. Begin with a layer such as {\"density\": 1.225, \"pressure\": 101325}",
    )?;
    let mut initial = Initial::new(symmetry);
    each("initial", layers.iter_mut().enumerate(), |(index, layer)| {
        let region = region(layer.region.as_deref())?;
        let is_alone = layer.density.is_none() && layer.velocity.is_none() && layer.pressure.is_none();
        if layer.charge.is_some() {
            return require(
                is_alone && layer.shock.is_none() && layer.run.is_none() && layer.region.is_none(),
                "charge",
                "is a layer of its own, with no other key. Put the gas round it in an earlier layer",
            );
        }
        if let Some(run) = layer.earlier_run() {
            require(
                is_alone && layer.shock.is_none(),
                "run",
                "is a layer of its own, with no other key but `where`. Put the gas round it in an earlier layer",
            )?;
            let found = earlier::layer(run, layer.region.as_deref(), (gas, grid, symmetry));
            return found
                .map(|(region, snapshot)| initial.add_run(region, snapshot))
                .map_err(|fault| fault.under("run"));
        }
        if let Some(shock) = &layer.shock {
            require(
                is_alone,
                "shock",
                "a layer is a shock or a state, not both. Put the gas ahead of it in an earlier layer",
            )?;
            return add_shock(&mut initial, shock, region, gas, grid).map_err(|fault| fault.under("shock"));
        }
        let missing = |key| {
            Fault::new(
                key,
                "is missing. A layer has a `density` and a `pressure`, or else a `shock`, a `charge` or a `run`",
            )
        };
        let given = format::State {
            density: layer.density.clone().ok_or_else(|| missing("density"))?,
            velocity: layer.velocity.get_or_insert_default().clone(),
            pressure: layer.pressure.clone().ok_or_else(|| missing("pressure"))?,
        };
        initial.add_state(region, state(&given, SPACE, format!("initial[{index}]"))?);
        Ok(())
    })?;
    initial.prepare_for(grid);
    Ok(initial)
}

fn add_shock(initial: &mut Initial, shock: &Shock, region: Condition, gas: Gas, grid: &Grid) -> Checked<()> {
    const STRONGEST: f64 = 1e9;
    require(
        (1.0..=STRONGEST).contains(&shock.mach),
        "mach",
        format_args!("must be from 1 to {STRONGEST:e}, but is {:?}", shock.mach),
    )?;
    let (point, normal) = (DVec2::from(shock.point), shock.direction.unit());
    // Where a layer ends at the plane, it is the gas ahead that counts.
    let nudge = 1e-9 * grid.size.min_element() + 8.0 * f64::EPSILON * point.abs().max_element();
    let ahead = initial
        .state_at(gas, point + nudge * normal, point)
        .ok_or_else(|| Fault::new("point", "no earlier layer puts gas ahead of it. Give that gas first"))?
        .map_err(|error| Fault::new("point", format_args!("the gas there is not physical: {error}")))?;
    initial.add_shock(gas, region, [point, normal], shock.mach, ahead);
    Ok(())
}

pub fn boundaries(sides: &Sides, grid: &Grid, initial: &Initial) -> Checked<Boundaries> {
    let axis = |axis: usize, given: [&Side; 2]| {
        let places = SIDE_NAMES[axis].map(|name| format!("boundaries.{name}"));
        let is_periodic = given.map(|side| matches!(side, Side::Whole(format::Boundary::Periodic)));
        let [lone, other] = if is_periodic[0] { [0, 1] } else { [1, 0] };
        require(
            is_periodic[0] == is_periodic[1],
            &places[lone],
            format_args!("is periodic, but {} is not. Make both periodic, or neither", places[other]),
        )?;
        let span = [grid.origin, grid.origin + grid.size].map(|corner| corner[1 - axis]);
        let side = |end: usize| side(given[end], span, &places[end]).map_err(|fault| fault.under(&places[end]));
        Checked::Ok([side(0)?, side(1)?])
    };
    let sides = [axis(0, [&sides.left, &sides.right])?, axis(1, [&sides.bottom, &sides.top])?];
    Ok(Boundaries::new(sides, initial.moving_shocks()))
}

fn side(given: &Side, [low, high]: [f64; 2], place: &str) -> Checked<Vec<Stretch>> {
    let parts = match given {
        Side::Whole(whole) => return Ok(vec![Stretch { until: f64::INFINITY, boundary: boundary(whole, place)? }]),
        Side::Parts(parts) => parts,
    };
    require(!parts.is_empty(), "", "has no parts. Add one such as {\"boundary\": \"wall\"}")?;
    let mut start = low;
    each("", parts.iter().enumerate(), |(index, part)| {
        require(
            !matches!(part.boundary, format::Boundary::Periodic),
            "boundary",
            "only a whole side can be periodic. Write \"periodic\" in place of the list",
        )?;
        let until = if index + 1 == parts.len() {
            let reaches_end = part.until.is_none_or(|until| until >= high - 1e-9 * (high - low));
            require(reaches_end, "until", format_args!("leaves the side bare up to {high}. Remove it, or add a part"))?;
            f64::INFINITY
        } else {
            let until = part
                .until
                .ok_or_else(|| Fault::new("until", "is missing. Every part but the last says where it ends"))?;
            require(
                start < until && until < high,
                "until",
                format_args!("must lie between {start} and {high}, but is {until}"),
            )?;
            until
        };
        start = until;
        let boundary =
            boundary(&part.boundary, &format!("{place}[{index}].boundary")).map_err(|fault| fault.under("boundary"))?;
        Ok(Stretch { until, boundary })
    })
}

fn boundary(given: &format::Boundary, place: &str) -> Checked<Boundary> {
    let state_at =
        |given, key: &str| state(given, &VARIABLES, format!("{place}.{key}")).map_err(|fault| fault.under(key));
    Ok(match given {
        format::Boundary::Wall => Boundary::Wall,
        format::Boundary::Outflow => Boundary::Outflow,
        format::Boundary::Periodic => Boundary::Periodic,
        format::Boundary::Initial => Boundary::Initial,
        format::Boundary::Inflow(given) => Boundary::Inflow(state_at(given, "inflow")?),
        format::Boundary::FarField(given) => {
            Boundary::FarField(given.as_ref().map(|given| state_at(given, "far_field")).transpose()?)
        }
        format::Boundary::PressureOutlet(pressure) => Boundary::PressureOutlet(
            pressure.compile_positive("pressure_outlet", &VARIABLES)?,
            format!("{place}.pressure_outlet"),
        ),
    })
}

/// Some cells along an axis, from the first to the last.
fn spread(grid: &Grid, axis: usize) -> impl Iterator<Item = usize> + use<> {
    const SAMPLES: usize = 33;
    let (cells, count) = (grid.cells[axis], grid.cells[axis].min(SAMPLES));
    (0..count).map(move |sample| sample * (cells - 1) / (count - 1).max(1))
}

/// Cells all over the domain.
pub fn sample_cells(grid: &Grid) -> impl Iterator<Item = [i64; 2]> {
    spread(grid, 1).flat_map(|row| spread(grid, 0).map(move |column| [column as i64, row as i64]))
}

/// Tries the formulas on a sample, so that most of their faults come at once and with a line.
/// The rest are found as the grid is filled.
pub fn try_formulas(setup: &Setup) -> Checked<()> {
    let Setup { gas, grid, initial, .. } = setup;
    for cell in sample_cells(grid) {
        let near_body = || {
            let (center, reach) = (grid.center(cell), grid.spacing().length());
            setup.bodies.iter().any(|body| body.outline.depth(center) > -reach)
        };
        match initial.cell(*gas, grid, cell) {
            Err(error) if !near_body() => return Err(error),
            _ => {}
        }
    }
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        for line in spread(grid, 1 - axis) {
            setup.ghost(axis, end, line, 0, 0.0)?;
        }
    }
    Ok(())
}
