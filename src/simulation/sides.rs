//! Tabulates the sides of the domain for a device, to second order in space and time.
//!
//! A sweep takes its ghost cells for gas that obeys the Euler equations, at the start of that
//! sweep. So a given state gains half a step of its residual in those equations, which is zero for
//! a true solution; and for the second sweep it gains what the first would have done to it.

use crate::cut::Side;
use crate::device::{GhostKind, GhostRecord, GhostTable, Scale, signal_rate};
use crate::error::Checked;
use crate::gas::{Conserved, Gas};
use crate::grid::{HALO, Symmetry};
use crate::setup::{Ghost, Setup};
use glam::{DVec2, DVec3};

/// A drift may change the density or the pressure by no more than this share in a step. More is a
/// jump, and no slope.
const GREATEST_DRIFT: f64 = 0.5;

pub fn tabulate(table: &mut GhostTable, setup: &Setup, scale: &Scale, time: f64) -> Checked<()> {
    let earlier = std::mem::take(&mut table.faces);
    table.records.clear();
    for side in Side::ALL {
        for line in 0..setup.grid.cells[1 - side.axis()] {
            let ghost = |depth| setup.ghost(side.axis(), side.end(), line, depth, time);
            // Where a body seals a side whose formula made no sense at first, it stays a wall.
            let is_sealed = earlier.get(table.faces.len()).is_some_and(|face| face.0 == GhostKind::Wall);
            let kind = match if is_sealed { Ghost::Wall } else { ghost(0)? } {
                Ghost::Wall => GhostKind::Wall,
                Ghost::Outflow => GhostKind::Outflow,
                Ghost::Periodic => GhostKind::Periodic,
                Ghost::PressureOutlet(_) => GhostKind::Outlet,
                Ghost::Given(_) | Ghost::Front { .. } | Ghost::FarField(_) => GhostKind::Given,
            };
            table.faces.push((kind, table.records.len() as u32));
            if matches!(kind, GhostKind::Given | GhostKind::Outlet) {
                for depth in 0..HALO {
                    table.records.push(record_of(ghost(depth)?, setup, scale));
                }
            }
        }
    }
    let aspect = setup.grid.spacing().x / setup.grid.spacing().y;
    let given = table.faces.iter().filter(|face| face.0 == GhostKind::Given);
    let records = given.flat_map(|face| &table.records[face.1 as usize..][..HALO]);
    let rates =
        records.flat_map(|record| [record.before, record.after]).map(|state| signal_rate(setup.gas, state, aspect));
    table.rate = rates.fold(0.0, f64::max);
    // No step is longer than the sides' own signals allow. Outlets have none, so they go by the units.
    let step = setup.cfl / if table.rate > 0.0 { table.rate } else { aspect.max(1.0) };
    Side::ALL.into_iter().for_each(|side| add_drifts(table, setup, scale, side, [time, step]));
    Ok(())
}

fn record_of(ghost: Ghost, setup: &Setup, scale: &Scale) -> GhostRecord {
    match ghost {
        // Against a distant state, Roe's flux takes in only the waves that run inwards.
        Ghost::Given(state) | Ghost::FarField(state) => GhostRecord::steady(state / scale.conserved()),
        Ghost::Front { before, after, start, crossing } => {
            let slowness = DVec2::from(crossing) / setup.grid.spacing();
            let [short, long] = [crossing[0].min(crossing[1]), crossing[0].max(crossing[1])];
            let times = DVec3::new(start, short.max(1e-12 * long), long) / scale.time();
            let timing = times.extend(slowness.normalize_or_zero().x.powi(2));
            GhostRecord { after: after / scale.conserved(), timing, ..GhostRecord::steady(before / scale.conserved()) }
        }
        Ghost::PressureOutlet(pressure) => GhostRecord::steady(Conserved::splat(pressure / scale.pressure())),
        Ghost::Wall | Ghost::Outflow | Ghost::Periodic => unreachable!("a line has one kind"),
    }
}

/// `step` is in the device's units.
fn add_drifts(table: &mut GhostTable, setup: &Setup, scale: &Scale, side: Side, [time, step]: [f64; 2]) {
    let (gas, axis, [columns, rows]) = (setup.gas, side.axis(), setup.grid.cells);
    let faces = &table.faces[[0, rows, 2 * rows, 2 * rows + columns][side.index()]..][..setup.grid.cells[1 - axis]];
    let sigmas = [1.0, setup.grid.spacing().x / setup.grid.spacing().y];
    for (line, &(kind, first)) in
        faces.iter().enumerate().filter(|(_, face)| matches!(face.0, GhostKind::Given | GhostKind::Outlet))
    {
        for depth in 0..HALO {
            let record = table.records[first as usize + depth];
            let later = setup
                .boundaries
                .vary_in_time()
                .then(|| setup.ghost(axis, side.end(), line, depth, time + step * scale.time()));
            // A formula that fails later is reported when its time comes.
            let later = later.and_then(Result::ok).map_or(record, |ghost| record_of(ghost, setup, scale));
            let pace = (later.before - record.before) / step;
            let mut drifts = [0.5 * pace; 2];
            if kind == GhostKind::Given {
                let flux = |line: usize, depth: usize, axis: usize| {
                    let face = faces.get(line).filter(|face| face.0 == kind && depth < HALO)?;
                    let state = table.records[face.1 as usize + depth].before;
                    Some(sigmas[axis] * gas.flux(state, gas.state(state), axis))
                };
                let mut across =
                    side.sign() * limited_slope(|shift| flux(line, depth.wrapping_add_signed(shift), axis));
                let mut along = limited_slope(|shift| flux(line.wrapping_add_signed(shift), depth, 1 - axis));
                if setup.symmetry == Symmetry::Axisymmetric {
                    // Gas that moves outwards spreads, as part of the sweep along the radius.
                    let beyond = side.sign() * (depth as f64 + 0.5);
                    let height = [line as f64 + 0.5, (side.end() * rows) as f64 + beyond][axis];
                    let (radius, state) =
                        (setup.grid.origin.y / setup.grid.spacing().y + height, gas.state(record.before));
                    let spreading = sigmas[1] * state.velocity.y / radius.max(0.5)
                        * (record.before + state.pressure * Conserved::W);
                    *(if axis == 0 { &mut along } else { &mut across }) += spreading;
                }
                let half_residual = 0.5 * (pace + across + along);
                drifts = [half_residual, half_residual - along];
                let has_front = record.before != record.after || later.before != later.after;
                if has_front || !drifts.iter().all(|drift| is_gentle(gas, record.before, step * drift)) {
                    continue;
                }
            } else if (step * drifts[0].x).abs() > 0.1 * GREATEST_DRIFT * record.before.x {
                continue;
            }
            table.records[first as usize + depth].drifts = drifts;
        }
    }
}

/// The monotonised central slope of the values at shifts from zero, or next to an end of them the
/// lesser of the two nearest slopes.
fn limited_slope(value: impl Fn(isize) -> Option<Conserved>) -> Conserved {
    let minmod = |a: Conserved, b: Conserved| a.min(b).max(a.max(b).min(Conserved::ZERO));
    let rise = |from: isize| Some(value(from + 1)? - value(from)?);
    match (rise(-1), rise(0)) {
        (Some(before), Some(after)) => minmod(0.5 * (before + after), 2.0 * minmod(before, after)),
        (Some(before), None) => minmod(before, rise(-2).unwrap_or_default()),
        (None, Some(after)) => minmod(after, rise(1).unwrap_or_default()),
        (None, None) => Conserved::ZERO,
    }
}

fn is_gentle(gas: Gas, state: Conserved, change: Conserved) -> bool {
    let (before, after) = (gas.state(state), gas.state(state + change));
    (after.density / before.density - 1.0).abs().max((after.pressure / before.pressure - 1.0).abs()) < GREATEST_DRIFT
}
