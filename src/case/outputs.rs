//! Checks what a case asks to have written.

use super::bodies::Names;
use super::fault::{Checked, Fault, each, require};
use super::format::Layer;
use super::format_output::{self as format, BlastMaps, Field, Frames, Output};
use super::limits::{OUTPUT_TIMES, PROBES};
use super::plan::{FrameField, FramesPlan, OutputPlan, Reference, Schedule};
use super::values::{Positive, SPACE};
use crate::grid::Grid;
use crate::setup::{BlastGauge, Probe};
use glam::DVec2;

pub fn plan(output: &Output, end: f64, references: Vec<Option<Reference>>) -> Checked<OutputPlan> {
    let optional = |key: &str, given: &Option<format::Schedule>| {
        given.as_ref().map_or(Ok(None), |given| schedule(given, end)).map_err(|fault| fault.under(key))
    };
    Ok(OutputPlan {
        frames: output
            .frames
            .as_ref()
            .map_or(Ok(None), |given| frames(given, end))
            .map_err(|fault| fault.under("output.frames"))?,
        snapshots: optional("output.snapshots", &output.snapshots)?,
        checkpoints: optional("output.checkpoints", &output.checkpoints)?,
        references,
    })
}

/// `None` if it asks for nothing.
fn schedule(given: &format::Schedule, end: f64) -> Checked<Option<Schedule>> {
    match (&given.count, &given.every, &given.times) {
        (Some(count), None, None) => Ok((count.0 > 0).then_some(Schedule::Count(count.0))),
        (None, Some(every), None) => {
            require(
                end / every.0 < OUTPUT_TIMES as f64,
                "every",
                format_args!("gives more than the limit of {OUTPUT_TIMES} by the end. Make it longer"),
            )?;
            Ok(Some(Schedule::Every(every.0)))
        }
        (None, None, Some(times)) => {
            require(
                times.len() <= OUTPUT_TIMES,
                "times",
                format_args!("has more than the limit of {OUTPUT_TIMES}. List fewer"),
            )?;
            let mut times: Vec<_> = times.iter().map(|time| time.0).collect();
            times.sort_by(f64::total_cmp);
            times.dedup();
            Ok((!times.is_empty()).then_some(Schedule::Times(times)))
        }
        (None, None, None) => Err(Fault::new("", "does not say when. Add `count`, `every` or `times`")),
        _ => Err(Fault::new(
            "",
            "has more than one of `count`, `every` and `times`. Keep one (with --set, set the other to null)",
        )),
    }
}

fn frames(given: &Frames, end: f64) -> Checked<Option<FramesPlan>> {
    require(!given.fields.is_empty(), "fields", "is empty. List at least one, such as \"density\"")?;
    let mut seen = Vec::new();
    let fields = each("fields", &given.fields, |field| {
        let field = match field {
            Field::Plain(quantity) => FrameField { quantity: *quantity, range: None, contours: 0 },
            Field::Styled(style) => FrameField {
                quantity: style.field,
                range: style.range.as_ref().map(|range| range.0),
                contours: style.contours.map_or(0, |count| count.0),
            },
        };
        require(!seen.contains(&field.quantity), "", "this field is listed twice. Remove one")?;
        seen.push(field.quantity);
        Ok(field)
    })?;
    let when = format::Schedule { count: given.count, every: given.every.clone(), times: given.times.clone() };
    Ok(schedule(&when, end)?.map(|schedule| FramesPlan {
        schedule,
        fields,
        width: given.width.map(|width| width.0 as u32),
    }))
}

pub fn probes(given: &[format::Probe], grid: &Grid) -> Checked<Vec<Probe>> {
    require(
        given.len() <= PROBES,
        "output.probes",
        format_args!("has more than the limit of {PROBES}. Use snapshots for whole fields"),
    )?;
    let mut names = Names::default();
    each("output.probes", given, |probe| {
        names.claim(&probe.name.0)?;
        let (at, far_corner) = (DVec2::from(probe.at), grid.origin + grid.size);
        // The far sides are rounded sums, and a probe may lie right on one.
        let is_inside = at.cmpge(grid.origin).all() && (at - grid.origin).cmple(grid.size).all();
        require(
            is_inside,
            "at",
            format_args!("{at} is outside the domain. Put it between {} and {far_corner}", grid.origin),
        )?;
        Ok(Probe { name: probe.name.0.clone(), at })
    })
}

/// The pressure of the first layer of gas, at the domain's centre.
pub fn background(layers: &[Layer], grid: &Grid) -> Option<f64> {
    let first = layers.iter().find(|layer| layer.charge.is_none())?;
    let pressure = match first.earlier_run() {
        Some(run) => run.ambient_pressure.as_ref()?.0,
        None => first.pressure.as_ref()?.compile("", SPACE).ok()?.evaluate(grid.origin + 0.5 * grid.size, 0.0),
    };
    (pressure > 0.0 && pressure.is_finite()).then_some(pressure)
}

/// Also fills in the defaults.
pub fn blast_gauge(given: &mut BlastMaps, layers: &[Layer], grid: &Grid) -> Checked<BlastGauge> {
    let background = || background(layers, grid).map(Positive);
    let missing = || {
        Fault::new(
            "output.blast_maps.ambient_pressure",
            "is missing, and the first layer has no pressure at the domain's centre. Add it",
        )
    };
    let ambient_pressure = given.ambient_pressure.take().or_else(background).ok_or_else(missing)?.0;
    given.ambient_pressure = Some(Positive(ambient_pressure));
    let arrival_overpressure =
        given.arrival_overpressure.get_or_insert(Positive(BlastGauge::ARRIVAL_SHARE * ambient_pressure)).0;
    Ok(BlastGauge { ambient_pressure, arrival_overpressure })
}
