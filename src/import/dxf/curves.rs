//! Draws the lines, arcs and polylines of a DXF file.

use std::f64::consts::TAU;

use glam::{DAffine2, DVec2};

use super::records::Record;
use crate::import::pen::Pen;

/// Files write a whole turn with as few as five decimals.
const WHOLE_TURN_SLACK: f64 = 1e-5;

/// 1 for an entity that faces the viewer, and -1 for one that is seen from behind.
fn facing(record: &Record) -> Result<f64, String> {
    let (tilt, z) = (record.pair_or([210, 220], 0.0)?, record.number_or(230, 1.0)?);
    if tilt.length() > 1e-6 * z.abs() {
        return Err(record.fault("does not lie in the xy plane; turn or flatten the drawing into it"));
    }
    Ok(z.signum())
}

/// From an entity's own axes to the drawing's: seen from behind, x points left.
pub fn object_axes(record: &Record) -> Result<DAffine2, String> {
    Ok(DAffine2::from_scale(DVec2::new(facing(record)?, 1.0)))
}

/// The counter-clockwise angle from `start` to `end`.
fn sweep(start: f64, end: f64) -> f64 {
    if ((end - start).abs() - TAU).abs() < WHOLE_TURN_SLACK { TAU } else { (end - start).rem_euclid(TAU) }
}

pub fn line(record: &Record, pen: &mut Pen) -> Result<(), String> {
    pen.move_to(record.point(10)?)?;
    pen.line_to(record.point(11)?)
}

pub fn arc(record: &Record, pen: &mut Pen) -> Result<(), String> {
    pen.transform *= object_axes(record)?;
    let radius = record.number(40)?;
    let (start, end) = match record.kind {
        "ARC" => (record.number(50)?.to_radians(), record.number(51)?.to_radians()),
        _ => (0.0, TAU),
    };
    let axes = [radius * DVec2::X, radius * DVec2::Y];
    pen.ellipse(record.point(10)?, axes, start, sweep(start, end))
}

pub fn ellipse(record: &Record, pen: &mut Pen) -> Result<(), String> {
    let major = record.point(11)?;
    let minor = major.perp() * record.number(40)? * facing(record)?;
    let (start, end) = (record.number_or(41, 0.0)?, record.number_or(42, TAU)?);
    let sweep = if start == end { TAU } else { sweep(start, end) };
    pen.ellipse(record.point(10)?, [major, minor], start, sweep)
}

pub fn light_polyline(record: &Record, pen: &mut Pen) -> Result<(), String> {
    pen.transform *= object_axes(record)?;
    let mut bulges = Vec::new();
    for group in &record.groups {
        match (group.code, bulges.last_mut()) {
            (10, _) => bulges.push(0.0),
            (42, Some(bulge)) => *bulge = group.number()?,
            _ => {}
        }
    }
    let vertices: Vec<_> = record.points(10)?.into_iter().zip(bulges).collect();
    bulged(&vertices, record.integer(70)? & 1 != 0, pen)
}

/// The older polyline, whose vertices are the first of the records that follow it.
pub fn polyline(record: &Record, following: &[Record], pen: &mut Pen) -> Result<(), String> {
    const IN_SPACE: i64 = 8;
    const MESH: i64 = 16 | 64;
    const SPLINE_FRAME: i64 = 16;
    let flags = record.integer(70)?;
    if flags & MESH != 0 {
        return Err(record.fault("is a mesh; export its outline as a 2D polyline"));
    }
    if flags & IN_SPACE == 0 {
        pen.transform *= object_axes(record)?;
    }
    let mut vertices = Vec::new();
    for vertex in following.iter().take_while(|next| next.kind == "VERTEX") {
        if vertex.integer(70)? & SPLINE_FRAME == 0 {
            vertices.push((vertex.point(10)?, vertex.number_or(42, 0.0)?));
        }
    }
    bulged(&vertices, flags & 1 != 0, pen)
}

/// A vertex's bulge is the tangent of a quarter of the angle that the edge after it turns by.
fn bulged(vertices: &[(DVec2, f64)], closed: bool, pen: &mut Pen) -> Result<(), String> {
    let Some(first) = vertices.first() else {
        return Ok(());
    };
    pen.move_to(first.0)?;
    let ends = vertices[1..].iter().chain(closed.then_some(first));
    for (&(start, bulge), &(end, _)) in vertices.iter().zip(ends) {
        if bulge.abs() < f64::EPSILON {
            pen.line_to(end)?;
        } else {
            let chord = end - start;
            let radius = -0.5 * chord - 0.25 * (1.0 / bulge - bulge) * chord.perp();
            pen.arc(radius, radius.perp(), 4.0 * bulge.atan(), end)?;
        }
    }
    if closed {
        pen.close();
    }
    Ok(())
}
