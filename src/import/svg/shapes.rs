//! Draws the basic shapes and the paths of SVG.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DMat2, DVec2};
use roxmltree::Node;
use svgtypes::{NumberListParser, PathParser, PathSegment};

use super::viewport::Element;
use crate::import::pen::{Pen, direction};

pub const NAMES: [&str; 7] = ["path", "rect", "circle", "ellipse", "line", "polyline", "polygon"];

/// A rectangle that is sized to fill the page, whatever the page.
pub fn is_backdrop(node: Node) -> bool {
    ["width", "height"].iter().all(|&side| node.attribute(side) == Some("100%"))
}

pub fn draw(element: Element, pen: &mut Pen) -> Result<(), String> {
    match element.node.tag_name().name() {
        "path" => path(element, pen),
        "rect" => rectangle(element, pen),
        "circle" => ellipse(element, DVec2::splat(size(element, "r")?.unwrap_or(0.0)), pen),
        "ellipse" => ellipse(element, radii(element)?, pen),
        "line" => {
            pen.move_to(element.pair("x1", "y1")?)?;
            pen.line_to(element.pair("x2", "y2")?)
        }
        name => polyline(element, name == "polygon", pen),
    }
}

fn size(element: Element, name: &str) -> Result<Option<f64>, String> {
    match element.length(name)? {
        Some(size) if size < 0.0 => Err(element.fault(format!("has a negative {name}; make it positive"))),
        size => Ok(size),
    }
}

fn radii(element: Element) -> Result<DVec2, String> {
    let (x, y) = (size(element, "rx")?, size(element, "ry")?);
    Ok(DVec2::new(x.or(y).unwrap_or(0.0), y.or(x).unwrap_or(0.0)))
}

fn ellipse(element: Element, radii: DVec2, pen: &mut Pen) -> Result<(), String> {
    pen.ellipse(element.pair("cx", "cy")?, [radii * DVec2::X, radii * DVec2::Y], 0.0, TAU)
}

fn rectangle(element: Element, pen: &mut Pen) -> Result<(), String> {
    let low = element.pair("x", "y")?;
    let sides = DVec2::new(size(element, "width")?.unwrap_or(0.0), size(element, "height")?.unwrap_or(0.0));
    let radii = radii(element)?.min(0.5 * sides);
    let corners = [DVec2::X, DVec2::ONE, DVec2::Y, DVec2::ZERO].map(|share| low + share * sides);
    let rounded = radii.min_element() > 0.0;
    pen.move_to(if rounded { low + radii * DVec2::X } else { low })?;
    let mut heading = DVec2::X;
    for corner in corners {
        if rounded {
            let (along, inward) = (heading * radii, heading.perp() * radii);
            pen.line_to(corner - along)?;
            pen.arc(-inward, along, FRAC_PI_2, corner + inward)?;
        } else {
            pen.line_to(corner)?;
        }
        heading = heading.perp();
    }
    pen.close();
    Ok(())
}

fn polyline(element: Element, closed: bool, pen: &mut Pen) -> Result<(), String> {
    let text = element.node.attribute("points").unwrap_or_default().trim();
    let numbers: Result<Vec<f64>, _> = NumberListParser::from(text).collect();
    let numbers = numbers
        .ok()
        .filter(|numbers| numbers.len() % 2 == 0)
        .ok_or_else(|| element.fault("has points that are not pairs of numbers; write them like `0,0 1.5,0 1,2`"))?;
    let mut points = numbers.chunks(2).map(DVec2::from_slice);
    if let Some(first) = points.next() {
        pen.move_to(first)?;
        points.try_for_each(|point| pen.line_to(point))?;
        if closed {
            pen.close();
        }
    }
    Ok(())
}

/// The last control point of the previous segment, which a smooth segment of its kind mirrors.
#[derive(Clone, Copy)]
enum Handle {
    None,
    Cubic(DVec2),
    Quadratic(DVec2),
}

fn path(element: Element, pen: &mut Pen) -> Result<(), String> {
    let (mut here, mut start) = (DVec2::ZERO, DVec2::ZERO);
    let (mut handle, mut just_closed) = (Handle::None, false);
    for segment in PathParser::from(element.node.attribute("d").unwrap_or_default()) {
        let segment =
            segment.map_err(|error| element.fault(format!("has broken path data ({error}); correct its `d`")))?;
        let origin = if segment.is_abs() { DVec2::ZERO } else { here };
        let at = |x, y| origin + DVec2::new(x, y);
        let closes = matches!(segment, PathSegment::ClosePath { .. });
        if just_closed && !closes && !matches!(segment, PathSegment::MoveTo { .. }) {
            pen.move_to(start)?;
        }
        let previous = std::mem::replace(&mut handle, Handle::None);
        match segment {
            PathSegment::MoveTo { x, y, .. } => {
                start = at(x, y);
                pen.move_to(start)?;
            }
            PathSegment::LineTo { x, y, .. } => pen.line_to(at(x, y))?,
            PathSegment::HorizontalLineTo { x, .. } => pen.line_to(here.with_x(origin.x + x))?,
            PathSegment::VerticalLineTo { y, .. } => pen.line_to(here.with_y(origin.y + y))?,
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => {
                handle = Handle::Cubic(at(x2, y2));
                pen.bezier(&[at(x1, y1), at(x2, y2), at(x, y)])?;
            }
            PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                let first = match previous {
                    Handle::Cubic(control) => 2.0 * here - control,
                    _ => here,
                };
                handle = Handle::Cubic(at(x2, y2));
                pen.bezier(&[first, at(x2, y2), at(x, y)])?;
            }
            PathSegment::Quadratic { x1, y1, x, y, .. } => {
                handle = Handle::Quadratic(at(x1, y1));
                pen.bezier(&[at(x1, y1), at(x, y)])?;
            }
            PathSegment::SmoothQuadratic { x, y, .. } => {
                let control = match previous {
                    Handle::Quadratic(control) => 2.0 * here - control,
                    _ => here,
                };
                handle = Handle::Quadratic(control);
                pen.bezier(&[control, at(x, y)])?;
            }
            PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                let major = direction(x_axis_rotation.to_radians());
                let axes = DMat2::from_cols(rx.abs() * major, ry.abs() * major.perp());
                arc(axes, large_arc, sweep, at(x, y), pen)?;
            }
            PathSegment::ClosePath { .. } => pen.close(),
        }
        here = if closes { start } else { pen.position() };
        just_closed = closes;
    }
    Ok(())
}

/// Solved where the ellipse is the unit circle. Radii that are too short grow to reach the end.
fn arc(axes: DMat2, large: bool, forward: bool, end: DVec2, pen: &mut Pen) -> Result<(), String> {
    if axes.determinant() == 0.0 || end == pen.position() {
        return pen.line_to(end);
    }
    let half_chord = axes.inverse() * (0.5 * (end - pen.position()));
    let (along, reach) = half_chord.normalize_and_length();
    // The square root would turn the rounding of a half circle's chord into a shift of its centre.
    let is_half = reach > 1.0 - 1e-14;
    let offset = if is_half { 0.0 } else { (1.0 - reach * reach).sqrt() };
    let side = if large == forward { -1.0 } else { 1.0 };
    let radius = -half_chord - side * offset * along.perp();
    let short = if is_half { PI } else { 2.0 * reach.asin() };
    let sweep = if large { TAU - short } else { short };
    pen.arc(axes * radius, axes * radius.perp(), if forward { sweep } else { -sweep }, end)
}
